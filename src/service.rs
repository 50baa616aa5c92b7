//! What one backend serves to one caller, whichever its domain.

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::access::Access;
use crate::adapters::Adapter;
use crate::automation::Builds;
use crate::change::Issues;
use crate::discovery;
use crate::failure::{Failure, Result};
use crate::kind::{Kind, Subdomain};
use crate::query::Collection;
use crate::rdf::{Iri, Resource};
use crate::route::{Dialog, Member, PlanPart, RunPart, Target};

/// How many calls one request makes side by side.
pub const CALLS_AT_ONCE: usize = 8;

/// Awaits the reads a few at a time, and gives their outcomes in order.
pub async fn gather<T>(reads: Vec<impl Future<Output = Result<T>>>) -> Result<Vec<T>> {
    stream::iter(reads).buffered(CALLS_AT_ONCE).try_collect().await
}

pub enum Service {
    Builds(Builds),
    Issues(Issues),
}

pub enum Found {
    Here(Resource),
    Moved(Iri),
}

impl Service {
    pub fn new(access: Access) -> Self {
        match &access.backend.adapter {
            Adapter::BuildServer(server) => Self::Builds(Builds { server: server.clone(), access }),
            Adapter::Tracker(tracker) => Self::Issues(Issues { tracker: tracker.clone(), access }),
        }
    }

    pub fn access(&self) -> &Access {
        match self {
            Self::Builds(builds) => &builds.access,
            Self::Issues(issues) => &issues.access,
        }
    }

    pub fn issues(&self) -> Result<&Issues> {
        match self {
            Self::Issues(issues) => Ok(issues),
            Self::Builds(_) => Err(self.access().lacks("change requests")),
        }
    }

    pub fn builds(&self) -> Result<&Builds> {
        match self {
            Self::Builds(builds) => Ok(builds),
            Self::Issues(_) => Err(self.access().lacks("automation plans")),
        }
    }

    /// Whom the tool takes the caller for.
    pub async fn account(&self) -> Result<String> {
        Ok(match self {
            Self::Builds(builds) => builds.account().await?.unwrap_or_else(|| builds.access.caller.stand_in_name()),
            Self::Issues(issues) => issues.access.account().await?.to_string(),
        })
    }

    /// One for each service provider. Only a tracker without `projects` has to be asked.
    pub async fn projects(&self) -> Result<Vec<Option<String>>> {
        match (self, self.access().backend.configured_projects()) {
            (Self::Issues(issues), None) => {
                Ok(issues.projects().await?.iter().map(|project| Some(project.key.clone())).collect())
            }
            (_, configured) => Ok(configured.unwrap_or_default()),
        }
    }

    pub async fn describe(&self, target: &Target) -> Result<Found> {
        let access = self.access();
        let resource = match target {
            Target::Catalog => discovery::backend_catalog(self).await?,
            Target::Provider(project) if self.projects().await?.contains(project) => {
                let factories = match (self, project) {
                    _ if !access.may_write() => Vec::new(),
                    (Self::Issues(issues), Some(key)) => issues.factories(key).await?,
                    _ => vec![discovery::run_factory(&access.backend, project)],
                };
                discovery::provider(access, project, factories)
            }
            Target::Provider(project) => return Err(access.no_such_project(project.as_deref())),
            Target::Shape(kind, shape_use) => {
                discovery::shape(&access.backend, *kind, *shape_use).ok_or_else(|| self.access().lacks("such shape"))?
            }
            Target::Value { property, native } => {
                discovery::value(&access.backend, property, native).ok_or_else(|| self.access().lacks("such value"))?
            }
            Target::PlanPart(id, PlanPart::Run) => {
                let plan = self.builds()?.require_plan(id).await?;
                let refused = || {
                    Failure::NotFound(format!("the plan cannot be run: {}", plan.refusal.clone().unwrap_or_default()))
                };
                self.builds()?.run_action(&plan).ok_or_else(refused)?
            }
            Target::RunPart(name, RunPart::Action(action)) => self.builds()?.describe_action(name, action).await?,
            Target::RunPart(name, RunPart::ActionShape(action)) => self.builds()?.action_shape(name, action).await?,
            Target::Template(id) => self.builds()?.describe_template(id).await?,
            Target::Environment(name) => self.builds()?.describe_environment(name)?,
            Target::Dialog(dialog) => {
                self.require_dialog(dialog).await?;
                discovery::descriptor(&access.backend, dialog)
            }
            Target::DialogPage(_)
            | Target::View(..)
            | Target::QueryBase(..)
            | Target::SubdomainQueryBase(..)
            | Target::Templates
            | Target::PlanPart(..)
            | Target::RunPart(..) => {
                return Err(self.access().lacks("RDF resource at this path"));
            }
            Target::Member(member) => return self.member(member).await,
            Target::Part(id, part) => self.issues()?.describe_part(id, part).await?,
            Target::ProjectPart(key, part) => self.issues()?.describe_project_part(key, *part).await?,
        };
        Ok(Found::Here(resource))
    }

    /// Like [`Self::describe`], by either name of a run.
    pub async fn resolve(&self, target: &Target) -> Result<Resource> {
        let mut found = self.describe(target).await?;
        if let Found::Moved(uri) = &found
            && let Some(moved) = self.access().backend.site.target_of(uri.as_str())
        {
            found = self.describe(&moved).await?;
        }
        if let Found::Here(resource) = found { Ok(resource) } else { Err(self.access().lacks("such resource")) }
    }

    pub async fn require_dialog(&self, dialog: &Dialog) -> Result<()> {
        let access = self.access();
        if !self.projects().await?.contains(&dialog.project) {
            return Err(access.no_such_project(dialog.project.as_deref()));
        }
        let offered = discovery::dialogs(access, &dialog.project, dialog.subdomain);
        if offered.contains(dialog) { Ok(()) } else { Err(access.lacks("such dialog")) }
    }

    pub fn collection(
        &self,
        project: &Option<String>,
        subdomain: Option<Subdomain>,
        kind: Kind,
    ) -> Result<Box<dyn Collection>> {
        match (self, kind) {
            (Self::Issues(issues), Kind::ChangeRequest) if subdomain.is_none() => issues.collection(project.as_deref()),
            (Self::Builds(builds), Kind::Plan | Kind::Request | Kind::Result) => {
                builds.collection(project, subdomain, kind)
            }
            _ => Err(self.access().lacks(kind.slug())),
        }
    }

    async fn member(&self, member: &Member) -> Result<Found> {
        let found = match (self, member) {
            (Self::Issues(issues), Member::ChangeRequest(id)) => Some(Found::Here(issues.read(id).await?.resource)),
            (Self::Builds(builds), Member::Plan(id)) => {
                builds.plan(id).await?.map(|plan| Found::Here(builds.describe_plan(&plan)))
            }
            (Self::Builds(builds), Member::Request(name) | Member::Result(name)) => {
                builds.find(name, member.kind()).await?
            }
            _ => None,
        };
        // One message for what is missing, hidden or outside `projects`, so that none can be told apart.
        found.ok_or_else(|| self.access().lacks(&format!("such {}", member.kind().title().to_lowercase())))
    }
}
