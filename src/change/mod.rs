//! Change Management: a tracker's issues as change requests.

mod collection;

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use oslc_bridge_adapter::{Issue, Project, Tracker};

use crate::bridge::Access;
use crate::cache::Read;
use crate::failure::Result;
use crate::rdf::Resource;
use crate::route::Member;
use crate::service::CALLS_AT_ONCE;

#[derive(Clone)]
pub struct Issues {
    pub access: Access,
    pub tracker: Arc<dyn Tracker>,
}

impl Issues {
    /// Comes before any read, since some trackers take a wrong credential for none and show less.
    pub async fn account(&self) -> Result<Arc<String>> {
        self.access.cached(Read::Account, self.tracker.whoami(&self.access.caller)).await
    }

    /// All that the tool shows, whatever the settings name.
    pub async fn projects(&self) -> Result<Arc<Vec<Project>>> {
        self.account().await?;
        self.access.cached(Read::Projects, self.tracker.projects(&self.access.caller)).await
    }

    /// A project that is served, by its key.
    pub async fn project(&self, key: &str) -> Result<Option<Project>> {
        let Some(configured) = &self.access.backend.settings.projects else {
            return Ok(self.projects().await?.iter().find(|project| project.key == key).cloned());
        };
        if !configured.iter().any(|name| name == key) {
            return Ok(None);
        }
        self.account().await?;
        let project =
            self.access.cached(Read::Project(key.into()), self.tracker.project(&self.access.caller, key)).await?;
        // The tool may know the project by several names. URIs use the one in the settings.
        Ok(Option::clone(&project).map(|project| Project { key: key.into(), ..project }))
    }

    pub async fn change_request(&self, id: &str) -> Result<Option<Resource>> {
        self.account().await?;
        let issue = self.access.cached(Read::Issue(id.into()), self.tracker.issue(&self.access.caller, id)).await?;
        let Some(issue @ Issue { project: Some(project_id), .. }) = &*issue else {
            return Ok(None);
        };
        Ok(self.project_key(project_id).await?.map(|key| self.describe(issue, Some(&key))))
    }

    /// The key of the project with this id, if it is served.
    async fn project_key(&self, id: &str) -> Result<Option<String>> {
        let Some(configured) = &self.access.backend.settings.projects else {
            let key_in = |projects: Arc<Vec<Project>>| {
                projects.iter().find(|project| project.id == id).map(|project| project.key.clone())
            };
            if let Some(key) = key_in(self.projects().await?) {
                return Ok(Some(key));
            }
            // The tool has shown an issue of it, so the project is newer than the list.
            self.access.forget(Read::Projects).await;
            return Ok(key_in(self.projects().await?));
        };
        let reads: Vec<_> = configured.iter().map(|key| self.project(key)).collect();
        let mut projects = stream::iter(reads).buffered(CALLS_AT_ONCE);
        while let Some(project) = projects.next().await {
            if let Some(project) = project?.filter(|project| project.id == id) {
                return Ok(Some(project.key));
            }
        }
        Ok(None)
    }

    pub fn describe(&self, issue: &Issue, project_key: Option<&str>) -> Resource {
        let backend = &self.access.backend;
        let resource = backend.mapping().change_request.describe(&issue.record, &issue.id, &backend.site);
        backend.publish(
            resource,
            Member::ChangeRequest(issue.id.clone()),
            project_key.map(|key| Some(key.into())).into_iter().collect(),
        )
    }
}
