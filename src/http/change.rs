//! The requests that read or write a change request, an action or a comment.

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::body;
use super::reply::{Reply, Representation};
use super::request::{self, SPARQL_UPDATE};
use crate::change::{Issues, Update};
use crate::failure::{Failure, Result};
use crate::kind::{Kind, Subtype};
use crate::query::{Name, Parameters, Pick};
use crate::rdf::{Document, Format, Iri, Prefixes, Resource, read};
use crate::route::{Part, Target};
use crate::text::decode;
use crate::version::{Written, version};

pub struct Exchange<'a> {
    issues: &'a Issues,
    head: &'a Parts,
    /// Settled before anything is written, so that a 406 never hides a change.
    format: Format,
}

impl<'a> Exchange<'a> {
    pub fn new(issues: &'a Issues, head: &'a Parts) -> Result<Self> {
        let format =
            if head.method == Method::DELETE { Format::RdfXml } else { request::format(head, Format::FOR_RESOURCES)? };
        Ok(Self { issues, head, format })
    }

    pub async fn create(&self, project: &str, subtype: Option<Subtype>, body: Body) -> Result<Reply> {
        let factory =
            self.issues.access.backend.site.iri(&Target::QueryBase(Some(project.into()), Kind::ChangeRequest));
        let graph = request::graph(self.head, &body::read(body).await?, &factory, self.prefixes())?;
        let written = self.issues.create(project, subtype, &graph).await?;
        let location = written.resource.id.clone().unwrap_or(factory);
        Ok(self.reply(written).created(&location))
    }

    pub async fn update(&self, id: &str, parameters: &Parameters, body: Body) -> Result<Reply> {
        let (uri, bytes) = (self.uri(id), body::read(body).await?);
        let content_type = request::content_type(self.head);
        let graph;
        let update = if self.head.method == Method::PUT {
            graph = request::graph(self.head, &bytes, &uri, self.prefixes())?;
            Update::Put(&graph, self.named(parameters)?)
        } else if content_type.essence == SPARQL_UPDATE {
            let operations = decode(&bytes, content_type.parameter("charset"))
                .and_then(|text| read::operations(&text, &uri, self.prefixes()));
            Update::Patch(operations.map_err(|why| Failure::Invalid(format!("the update cannot be read: {why}")))?)
        } else {
            return Err(Failure::UnsupportedMediaType(format!("set Content-Type to {SPARQL_UPDATE}")));
        };
        Ok(self.reply(self.issues.update(id, &request::precondition(self.head), &update).await?))
    }

    pub async fn delete(&self, id: &str) -> Result<Reply> {
        self.issues.delete(id, &request::precondition(self.head)).await?;
        Ok(Reply::empty(StatusCode::NO_CONTENT))
    }

    pub async fn perform(&self, id: &str, action: &str, body: Body) -> Result<Reply> {
        let (uri, bytes) = (self.uri(id), body::read(body).await?);
        let graph = request::graph_if_any(self.head, &bytes, &uri, self.prefixes())?;
        let written = self.issues.perform(id, action, &request::precondition(self.head), graph.as_ref()).await?;
        Ok(self.reply(written).content_of(&uri))
    }

    pub async fn comment(&self, id: &str, body: Body) -> Result<Reply> {
        let discussion = self.issues.part_uri(id, Part::Discussion);
        let graph = request::graph(self.head, &body::read(body).await?, &discussion, self.prefixes())?;
        let Written { resource, warnings } = self.issues.add_comment(id, &graph).await?;
        let location = resource.id.clone().unwrap_or(discussion);
        Ok(Reply::content(self.represent(resource)).created(&location).with_warnings(&warnings))
    }

    /// The properties that a PUT is limited to.
    fn named(&self, parameters: &Parameters) -> Result<Option<Vec<Iri>>> {
        parameters.check_limit().map_err(Failure::Invalid)?;
        let predicate = |pick: Pick| if let Name::Property(predicate) = pick.name { Some(predicate) } else { None };
        let picks = parameters.properties(self.prefixes()).map_err(Failure::Conflict)?;
        Ok(picks.and_then(|picks| picks.into_iter().map(predicate).collect()))
    }

    fn reply(&self, written: Written) -> Reply {
        let version = version(&written.resource);
        Reply::versioned(self.represent(written.resource), &version, false).with_warnings(&written.warnings)
    }

    fn represent(&self, resource: Resource) -> Representation {
        Representation::rdf(Document::Resource(resource), self.format, self.prefixes())
    }

    fn uri(&self, id: &str) -> Iri {
        self.issues.access.backend.site.change_request(id)
    }

    fn prefixes(&self) -> &Prefixes {
        &self.issues.access.backend.mapping().prefixes
    }
}
