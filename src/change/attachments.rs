//! Attachments: their container and descriptors, and the files, which only pass through.

use oslc_bridge_adapter::{Attachment, Content, Download, Issue, Upload, encode};

use super::{Issues, file_name};
use crate::failure::{Failure, Result};
use crate::mapping::describe_part;
use crate::rdf::vocab::{dcterms, foaf, ldp, oslc, oslc_cm, rdf, wdrs};
use crate::rdf::{Iri, Resource};
use crate::route::Part;

const UNKNOWN_TYPE: &str = "application/octet-stream";

impl Issues {
    pub async fn attachment(&self, id: &str, file: &str) -> Result<Attachment> {
        self.attachment_of(&self.find(id).await?.0, file).cloned()
    }

    /// Gives the descriptor too.
    pub async fn attach(
        &self,
        id: &str,
        name: &str,
        media_type: &str,
        content: Content,
    ) -> Result<(Attachment, Resource)> {
        let (issue, _) = self.find(id).await?;
        let upload = Upload { name: file_name::repair(name), media_type: sound_type(Some(media_type)), content };
        let file = self.send(id, self.tracker.attach(&self.access.caller, &issue, upload)).await?;
        let attached = self.attachment(id, &file).await.map_err(|failure| match failure {
            Failure::NotFound(_) => Failure::Conflict(
                "the tool took the file but did not attach it; this account may not attach to this issue".into(),
            ),
            other => Failure::Conflict(format!("the file was attached, but could not be read back: {other}")),
        })?;
        let descriptor = self.describe_descriptor(id, &attached);
        Ok((attached, descriptor))
    }

    pub async fn download(&self, id: &str, file: &Attachment) -> Result<Content> {
        let (issue, _) = self.find(id).await?;
        let Download { reply, content } =
            self.access.call(self.tracker.download(&self.access.caller, &issue, file)).await?;
        match (content.length, file.bytes) {
            _ if reply.status() == 404 => Err(self.access.lacks("such attachment")),
            _ if reply.status() != 200 => Err(self.access.failure(reply.error())),
            // Such as a login page.
            (Some(sent), Some(size)) if sent != size => {
                Err(self.access.failure(reply.nonsense("something else than the file")))
            }
            _ => Ok(Content { length: content.length.or(file.bytes), ..content }),
        }
    }

    pub async fn detach(&self, id: &str, file: &str) -> Result<()> {
        let _turn = self.access.backend.writes.take_turn(id).await?;
        let (issue, _) = self.find(id).await?;
        self.send(id, self.tracker.detach(&self.access.caller, &issue, self.attachment_of(&issue, file)?)).await?;
        match self.attachment(id, file).await {
            Ok(_) => Err(Failure::Conflict(
                "the tool answered as if it had deleted the attachment, but it is still there".into(),
            )),
            Err(_) => Ok(()),
        }
    }

    /// Only through its issue, so that no id reaches the files of a project that is not served.
    pub(super) fn attachment_of<'i>(&self, issue: &'i Issue, file: &str) -> Result<&'i Attachment> {
        issue.attachments.iter().find(|own| own.id == file).ok_or_else(|| self.access.lacks("such attachment"))
    }

    pub(super) fn attachment_container(&self, issue: &Issue) -> Resource {
        let (id, owner) = (&issue.id, self.site().change_request(&issue.id));
        let members = issue.attachments.iter().map(|file| self.part_uri(id, Part::Attachment(file.id.clone())));
        Resource::named(self.part_uri(id, Part::Attachments))
            .with_all(rdf::TYPE, [oslc::ATTACHMENT_CONTAINER, ldp::CONTAINER, ldp::DIRECT_CONTAINER])
            // In the words of Change Management's draft, and of LDP 1.0.
            .with(ldp::MEMBERSHIP_PREDICATE, oslc_cm::ATTACHMENT)
            .with(ldp::MEMBERSHIP_SUBJECT, Resource::named(owner.clone()).with_all(oslc_cm::ATTACHMENT, members))
            .with(ldp::HAS_MEMBER_RELATION, oslc_cm::ATTACHMENT)
            .with(ldp::MEMBERSHIP_RESOURCE, owner)
            .with_all(ldp::CONTAINS, issue.attachments.iter().map(|file| self.describe_attachment(id, file)))
    }

    pub(super) fn describe_attachment(&self, id: &str, file: &Attachment) -> Resource {
        Resource::named(self.part_uri(id, Part::Attachment(file.id.clone())))
            .with(wdrs::DESCRIBED_BY, self.descriptor(id, file))
    }

    pub(super) fn describe_descriptor(&self, id: &str, file: &Attachment) -> Resource {
        let [content, own] = [Part::Attachment, Part::Descriptor].map(|part| self.part_uri(id, part(file.id.clone())));
        self.descriptor(id, file).with(foaf::PRIMARY_TOPIC, Resource::named(content).with(wdrs::DESCRIBED_BY, own))
    }

    fn descriptor(&self, id: &str, file: &Attachment) -> Resource {
        let media_type = sound_type(file.media_type.as_deref());
        let path: Vec<_> = media_type
            .split(';')
            .take(1)
            .flat_map(|essence| essence.trim().split('/'))
            .map(|part| encode(part).replace("%2B", "+"))
            .collect();
        let descriptor = Resource::named(self.part_uri(id, Part::Descriptor(file.id.clone())))
            .with_all(rdf::TYPE, [oslc_cm::ATTACHMENT_DESCRIPTOR, oslc::ATTACHMENT_DESCRIPTOR])
            .with(dcterms::IDENTIFIER, file.id.as_str())
            .with(dcterms::TITLE, file.name.as_str())
            .with(dcterms::FORMAT, Iri::unchecked(&format!("http://purl.org/NET/mediatypes/{}", path.join("/"))))
            .with_some(oslc_cm::ATTACHMENT_SIZE, file.bytes)
            .with_some(oslc::ATTACHMENT_SIZE, file.bytes);
        describe_part(descriptor, &self.class().attachment, &file.record, self.site())
    }
}

/// The media type, if it is one and nothing more. It goes into headers and URIs.
pub fn sound_type(claimed: Option<&str>) -> String {
    let is_token = |part: &str| {
        !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$&^_.+-".contains(&byte))
    };
    let mut parts = claimed.unwrap_or_default().split(';').map(|part| part.trim().to_ascii_lowercase());
    let essence = parts
        .next()
        .filter(|own| own.len() < 128 && own.split_once('/').is_some_and(|(a, b)| is_token(a) && is_token(b)));
    let charset = parts.find(|part| part.len() < 64 && part.strip_prefix("charset=").is_some_and(is_token));
    match (essence, charset) {
        (Some(essence), Some(charset)) => format!("{essence}; {charset}"),
        (essence, _) => essence.unwrap_or_else(|| UNKNOWN_TYPE.into()),
    }
}
