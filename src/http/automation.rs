//! The requests that start, change or delete runs.

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::body;
use super::reply::{Reply, Representation};
use super::request;
use crate::automation::{Builds, Created, Performed, Posted};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::{Document, Format, Iri, Prefixes, Resource};
use crate::route::{RunName, Target};
use crate::version::{Written, version};

pub struct Runs<'a> {
    builds: &'a Builds,
    head: &'a Parts,
    /// What was addressed. Relative URIs in the body start here.
    uri: Iri,
    /// Settled before anything starts, so that a 406 never hides a running build.
    format: Format,
}

impl<'a> Runs<'a> {
    pub fn new(builds: &'a Builds, target: &Target, head: &'a Parts) -> Result<Self> {
        let format =
            if head.method == Method::DELETE { Format::RdfXml } else { request::format(head, Format::FOR_RESOURCES)? };
        Ok(Self { builds, head, uri: builds.access.backend.site.iri(target), format })
    }

    pub async fn submit(&self, project: &Option<String>, body: Body) -> Result<Reply> {
        let (posted, key) = (self.posted(body).await?, request::idempotency_key(self.head)?);
        Ok(self.created(self.builds.submit(project, posted, key).await?))
    }

    pub async fn create_template(&self, body: Body) -> Result<Reply> {
        Ok(self.created(self.builds.create_template(self.posted(body).await?).await?))
    }

    pub async fn put(&self, name: &RunName, kind: Kind, body: Body) -> Result<Reply> {
        let graph = request::graph(self.head, &body::read(body).await?, &self.uri, self.prefixes())?;
        let Written { resource, warnings } =
            self.builds.put(name, kind, &request::precondition(self.head), &graph).await?;
        Ok(self.versioned(resource).with_warnings(&warnings))
    }

    pub async fn delete(&self, name: &RunName, kind: Kind) -> Result<Reply> {
        self.builds.delete(name, kind, &request::precondition(self.head)).await?;
        Ok(Reply::empty(StatusCode::NO_CONTENT))
    }

    pub async fn perform(&self, name: &RunName, action: &str, body: Body) -> Result<Reply> {
        let graph = request::graph_if_any(self.head, &body::read(body).await?, &self.uri, self.prefixes())?;
        let (precondition, key) = (request::precondition(self.head), request::idempotency_key(self.head)?);
        Ok(match self.builds.perform(name, action, &precondition, graph.as_ref(), key).await? {
            Performed::Started(created) => self.created(created),
            Performed::Changed(result) => {
                let uri = result.id.clone().unwrap_or_else(|| self.uri.clone());
                self.versioned(result).content_of(&uri)
            }
        })
    }

    async fn posted(&self, body: Body) -> Result<Posted> {
        let graph = request::graph(self.head, &body::read(body).await?, &self.uri, self.prefixes())?;
        Posted::find(&graph, self.prefixes()).map_err(Failure::Invalid)
    }

    fn created(&self, Created { request, warnings }: Created) -> Reply {
        let location = request.id.clone().unwrap_or_else(|| self.uri.clone());
        self.versioned(request).created(&location).with_warnings(&warnings)
    }

    fn versioned(&self, resource: Resource) -> Reply {
        let (version, resource) = (version(&resource), request::for_this_client(self.head, resource));
        Reply::versioned(
            Representation::rdf(Document::Resource(resource), self.format, self.prefixes()),
            &version,
            false,
        )
    }

    fn prefixes(&self) -> &Prefixes {
        &self.builds.access.backend.mapping().prefixes
    }
}
