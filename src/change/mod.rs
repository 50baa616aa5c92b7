//! Change Management: a tracker's issues as change requests.

mod actions;
mod attachments;
mod collection;
mod comments;
mod draft;
mod edit;
mod file_name;
mod forms;
mod given;
mod links;
mod perform;
mod refusal;
mod rehearse;
mod resource;
mod rules;
mod shapes;
mod steps;
mod write;

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use oslc_bridge_adapter::{Issue, Project, Row, Tracker};

pub use attachments::sound_type;
pub use forms::{CreationForm, TransitionForm};
pub use shapes::USAGES;
pub use write::Update;

use crate::access::Access;
use crate::cache::Read;
use crate::failure::Result;
use crate::mapping::Class;
use crate::rdf::read::bare_key;
use crate::rdf::{Iri, Resource};
use crate::route::{Part, Site, Target};
use crate::service::CALLS_AT_ONCE;

#[derive(Clone)]
pub struct Issues {
    pub access: Access,
    pub tracker: Arc<dyn Tracker>,
}

impl Issues {
    /// All that the tool shows, whatever the settings name.
    pub async fn projects(&self) -> Result<Arc<Vec<Project>>> {
        self.access.account().await?;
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
        self.access.account().await?;
        let project =
            self.access.cached(Read::Project(key.into()), self.tracker.project(&self.access.caller, key)).await?;
        // The tool may know the project by several names. URIs use the one in the settings.
        Ok(Option::clone(&project).map(|project| Project { key: key.into(), ..project }))
    }

    pub async fn describe_part(&self, id: &str, part: &Part) -> Result<Resource> {
        if !self.offers(part) {
            return Err(self.access.lacks("such part of a change request"));
        }
        let (issue, project) = self.find(id).await?;
        match part {
            Part::Action(name) => self.describe_action(&issue, &project, name),
            Part::ActionShape(name) => self.action_shape(&issue, &project, name).await,
            Part::ActionDialog(_) => Err(self.access.lacks("RDF resource at this path")),
            Part::Attachments => Ok(self.attachment_container(&issue)),
            Part::Attachment(file) => Ok(self.describe_attachment(id, self.attachment_of(&issue, file)?)),
            Part::Descriptor(file) => Ok(self.describe_descriptor(id, self.attachment_of(&issue, file)?)),
            Part::Discussion => self.discussion(&issue).await,
            Part::Comment(comment) => self.describe_comment(&issue, comment).await,
        }
    }

    pub fn offers(&self, part: &Part) -> bool {
        let can = self.tracker.capabilities();
        match part {
            Part::Action(_) | Part::ActionShape(_) | Part::ActionDialog(_) => can.transitions,
            Part::Attachments | Part::Attachment(_) | Part::Descriptor(_) => can.attachments,
            Part::Discussion | Part::Comment(_) => can.comments,
        }
    }

    pub fn part_uri(&self, id: &str, part: Part) -> Iri {
        self.site().iri(&Target::Part(id.into(), part))
    }

    /// One answer for what is missing, hidden or outside `projects`, so that none can be told apart.
    pub async fn find(&self, id: &str) -> Result<(Issue, Project)> {
        self.access.account().await?;
        let missing = || self.access.lacks("such change request");
        let issue = Option::clone(&*self.issue(id).await?).ok_or_else(missing)?;
        let project = self.project_with_id(issue.project.as_ref().ok_or_else(missing)?).await?;
        Ok((issue, project.ok_or_else(missing)?))
    }

    async fn issue(&self, id: &str) -> Result<Arc<Option<Issue>>> {
        self.access.cached(Read::Issue(id.into()), self.tracker.issue(&self.access.caller, id)).await
    }

    async fn served_project(&self, key: &str) -> Result<Project> {
        self.project(key).await?.ok_or_else(|| self.access.no_such_project(Some(key)))
    }

    async fn project_with_id(&self, id: &str) -> Result<Option<Project>> {
        let Some(configured) = &self.access.backend.settings.projects else {
            let find_in = |projects: Arc<Vec<Project>>| projects.iter().find(|project| project.id == id).cloned();
            if let Some(project) = find_in(self.projects().await?) {
                return Ok(Some(project));
            }
            // The tool has shown an issue of it, so the project is newer than the list.
            self.access.forget(Read::Projects).await;
            return Ok(find_in(self.projects().await?));
        };
        let reads: Vec<_> = configured.iter().map(|key| self.project(key)).collect();
        let mut projects = stream::iter(reads).buffered(CALLS_AT_ONCE);
        while let Some(project) = projects.next().await {
            if let Some(project) = project?.filter(|project| project.id == id) {
                return Ok(Some(project));
            }
        }
        Ok(None)
    }

    async fn lookup(&self, project: &Project, table: &str) -> Result<Arc<Vec<Row>>> {
        let read = Read::Lookup { project: project.id.clone(), table: table.into() };
        self.access.cached(read, self.tracker.lookup(&self.access.caller, project, table)).await
    }

    pub fn class(&self) -> &Class {
        &self.access.backend.mapping().change_request
    }

    fn site(&self) -> &Site {
        &self.access.backend.site
    }

    /// For messages.
    fn name_of(&self, term: &Iri) -> String {
        match bare_key(term) {
            Some(key) => format!("the key `{key}`, which has no prefix,"),
            None => self.access.backend.mapping().prefixes.shorten(term.as_str()),
        }
    }
}
