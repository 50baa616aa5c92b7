//! An issue's comments, as a discussion.

use oslc_bridge_adapter::{Comment, Issue};
use oxrdf::Graph;

use super::Issues;
use super::draft::Draft;
use crate::cache::Read;
use crate::config::Callers;
use crate::failure::{Failure, Result};
use crate::mapping::{ValueType, describe_part};
use crate::rdf::vocab::{dcterms, foaf, oslc, rdf};
use crate::rdf::{Resource, Value};
use crate::route::Part;
use crate::version::Written;

impl Issues {
    pub async fn add_comment(&self, id: &str, graph: &Graph) -> Result<Written> {
        let Self { access, tracker } = self;
        let _turn = access.backend.writes.take_turn(id).await?;
        let (issue, _) = self.find(id).await?;
        let draft = Draft::new(graph, "Comment").map_err(Failure::Invalid)?;
        let [given] = draft.given(&dcterms::DESCRIPTION) else {
            return Err(Failure::Invalid("a comment needs one dcterms:description, with its text".into()));
        };
        let text = given.to_value(ValueType::Xhtml, &access.backend.mapping().prefixes);
        let text = text.map_err(|why| Failure::Invalid(format!("dcterms:description {why}")))?;
        let body = self.class().comment.iter().find(|property| property.predicate == dcterms::DESCRIPTION);
        let unmapped = || Failure::Conflict("the mapping's `comment` has no dcterms:description to write".into());
        let native = body.and_then(|body| body.invert(&text, self.site())).ok_or_else(unmapped)?;
        if matches!(&text, Value::Literal(literal) if literal.text().trim().is_empty()) {
            return Err(Failure::Invalid("the comment's dcterms:description has no text".into()));
        }

        let before = self.comments(&issue).await?;
        let told = self.send(id, tracker.comment(&access.caller, &issue, &native)).await?;
        let unread =
            |failure| Failure::Conflict(format!("the comment was added, but could not be read back: {failure}"));
        let mut added = self.comments(&issue).await.map_err(unread)?;
        added.retain(|comment| {
            told.as_ref().map_or_else(|| before.iter().all(|old| old.id != comment.id), |id| *id == comment.id)
        });
        // Someone else may have commented meanwhile.
        let written = body.and_then(|body| body.as_written(&text, self.site()));
        let added = added.iter().map(|comment| self.comment_resource(id, comment));
        let resource = added.max_by_key(|own| own.values(&dcterms::DESCRIPTION).first() == written.as_ref());
        let ignored =
            || Failure::Conflict("the tool ignored the comment; this account may not comment on this issue".into());

        let others = draft
            .values
            .keys()
            .filter(|own| ![dcterms::DESCRIPTION, rdf::TYPE, oslc::PART_OF_DISCUSSION].contains(own));
        let warnings = others.map(|predicate| format!("{} was ignored", self.name_of(predicate))).collect();
        Ok(Written { resource: resource.ok_or_else(ignored)?, warnings })
    }

    pub(super) async fn discussion(&self, issue: &Issue) -> Result<Resource> {
        let (id, comments) = (&issue.id, self.comments(issue).await?);
        Ok(Resource::named(self.part_uri(id, Part::Discussion))
            .of_type(oslc::DISCUSSION)
            .with(oslc::DISCUSSION_ABOUT, self.site().change_request(id))
            .with_all(oslc::COMMENT, comments.iter().map(|comment| self.comment_resource(id, comment))))
    }

    pub(super) async fn describe_comment(&self, issue: &Issue, wanted: &str) -> Result<Resource> {
        let found = self.comments(issue).await?.into_iter().find(|comment| comment.id == wanted);
        Ok(self.comment_resource(&issue.id, &found.ok_or_else(|| self.access.lacks("such comment"))?))
    }

    /// A shared account would show its private comments to every caller.
    async fn comments(&self, issue: &Issue) -> Result<Vec<Comment>> {
        let Self { access, tracker } = self;
        let settings = &access.backend.settings;
        let shows_private = settings.private_comments || settings.callers == Callers::Passthrough;
        let all = access.cached(Read::Comments(issue.id.clone()), tracker.comments(&access.caller, issue)).await?;
        Ok(all.iter().filter(|comment| shows_private || !comment.is_private).cloned().collect())
    }

    fn comment_resource(&self, id: &str, comment: &Comment) -> Resource {
        // Its shape requires a creator and a text, and a tool may have neither.
        let outline = Resource::named(self.part_uri(id, Part::Comment(comment.id.clone())))
            .of_type(oslc::COMMENT_CLASS)
            .with(dcterms::IDENTIFIER, comment.id.as_str())
            .with(oslc::PART_OF_DISCUSSION, self.part_uri(id, Part::Discussion))
            .with(dcterms::CREATOR, Resource::blank(foaf::PERSON))
            .with(dcterms::DESCRIPTION, Value::rich(""));
        describe_part(outline, &self.class().comment, &comment.record, self.site())
    }
}
