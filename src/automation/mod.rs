//! Automation: a build server's plans, the requests to run them, and their results.

mod actions;
mod added;
mod bindings;
mod cancel;
mod check;
mod contributions;
mod describe;
mod edit;
mod execution;
mod executions;
mod follow;
mod history;
mod inputs;
mod latest;
mod plan;
mod plans;
mod posted;
mod repeat;
mod retention;
mod sighting;
mod submit;
mod tail;
mod templates;

use std::sync::Arc;
use std::time::Duration;

use oslc_bridge_adapter::{BuildServer, Plan};

pub use actions::{OpenAction, Performed};
pub use contributions::File;
pub use execution::Execution;
pub use posted::Posted;
pub use submit::Created;
pub use tail::Tail;

use crate::access::Access;
use crate::auth::Identity;
use crate::cache::Read;
use crate::config::Right;
use crate::failure::{Failure, Result};
use crate::kind::{Kind, Subdomain};
use crate::mapping::Mapping;
use crate::query::Collection;
use crate::route::Site;
use crate::service::gather;
use crate::store::Content;

#[derive(Clone)]
pub struct Builds {
    pub access: Access,
    pub server: Arc<dyn BuildServer>,
}

/// A project's plans in the order of their ids.
#[derive(Clone)]
pub struct PlanList(Arc<Option<Vec<Plan>>>);

impl std::ops::Deref for PlanList {
    type Target = [Plan];

    fn deref(&self) -> &[Plan] {
        self.0.as_deref().unwrap_or_default()
    }
}

/// The plans that a query base is about.
#[derive(Clone)]
struct Reach {
    builds: Builds,
    project: Option<String>,
    subdomain: Option<Subdomain>,
}

impl PlanList {
    fn sorted(mut plans: Vec<Plan>) -> Self {
        plans.sort_by(|a, b| a.id.cmp(&b.id));
        Self(Arc::new(Some(plans)))
    }

    fn find(&self, id: &str) -> Option<&Plan> {
        self.get(self.binary_search_by(|plan| plan.id.as_str().cmp(id)).ok()?)
    }
}

impl Reach {
    fn covers(&self, plan: &Plan) -> bool {
        self.builds.is_in(&plan.id, &self.project)
            && self.subdomain.is_none_or(|wanted| self.builds.subdomains_of(plan).any(|own| own == wanted))
    }

    async fn plans(&self) -> Result<PlanList> {
        let all = self.builds.plans(&self.project).await?;
        let covered = || PlanList::sorted(all.iter().filter(|plan| self.covers(plan)).cloned().collect());
        Ok(if self.subdomain.is_some() { covered() } else { all })
    }

    /// Those of these that the caller may see.
    async fn plans_among(&self, mut ids: Vec<String>) -> Result<PlanList> {
        ids.sort();
        ids.dedup();
        let plans = gather(ids.iter().map(|id| self.builds.plan(id)).collect()).await?;
        Ok(PlanList::sorted(plans.into_iter().flatten().filter(|plan| self.covers(plan)).collect()))
    }
}

impl Builds {
    /// A plan that is served, and that the caller may see.
    pub async fn plan(&self, id: &str) -> Result<Option<Plan>> {
        if self.projects_of(id).is_empty() {
            gather(self.access.backend.project_ids.keys().map(|name| self.project_id(name)).collect()).await?;
            if self.projects_of(id).is_empty() {
                return Ok(None);
            }
        }
        let plan = self.access.cached(Read::Plan(id.into()), self.server.plan(&self.access.caller, id)).await?;
        Ok(Option::clone(&plan))
    }

    pub async fn plans(&self, project: &Option<String>) -> Result<PlanList> {
        let missing = || self.access.no_such_project(project.as_deref());
        let id = match project {
            Some(name) => Some(self.project_id(name).await?.ok_or_else(missing)?),
            None => None,
        };
        let load = async {
            let mut plans = self.server.plans(&self.access.caller, id.as_deref()).await?;
            plans.iter_mut().for_each(|plans| plans.sort_by(|a, b| a.id.cmp(&b.id)));
            Ok(plans)
        };
        let plans = self.access.cached(Read::Plans(project.clone()), load).await?;
        if plans.is_some() { Ok(PlanList(plans)) } else { Err(missing()) }
    }

    pub fn collection(
        &self,
        project: &Option<String>,
        subdomain: Option<Subdomain>,
        kind: Kind,
    ) -> Result<Box<dyn Collection>> {
        self.require_project(project)?;
        let reach = Reach { builds: self.clone(), project: project.clone(), subdomain };
        Ok(match kind {
            Kind::Plan => Box::new(plans::Plans(reach)),
            _ => Box::new(executions::Executions { reach, kind }),
        })
    }

    /// The name of the caller's account. Only the tool's word counts for a caller's own credential, since a tool
    /// may ignore the name that comes with a token.
    pub async fn account(&self) -> Result<Option<String>> {
        let credential = self.access.caller.credential();
        if credential.is_anonymous() {
            return Ok(None);
        }
        match self.access.account().await {
            Ok(name) => Ok(Some(Arc::unwrap_or_clone(name))),
            Err(_) if !self.access.is_callers_own => Ok(credential.username().map(Into::into)),
            // A token need not belong to an account.
            Err(Failure::Forbidden(_)) => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    /// Where the tool has no say in a change, only who asked for a run may make it, or an admin.
    async fn require_asker(&self, asked: Option<&Content>) -> Result<()> {
        let (user, account) = (asked.and_then(|own| own.user.as_ref()), asked.and_then(|own| own.account.as_ref()));
        let is_asker = (user.is_some() && user == self.user().as_ref())
            || (self.access.is_callers_own && account.is_some() && account == self.account().await?.as_ref());
        match is_asker || self.access.right == Right::Admin {
            true => Ok(()),
            false => {
                Err(Failure::Forbidden("only the account that posted the request, or an admin, may do this".into()))
            }
        }
    }

    /// Who is signed in to the bridge.
    fn user(&self) -> Option<String> {
        self.access.visitor.identity().map(Identity::key)
    }

    pub fn require_project(&self, project: &Option<String>) -> Result<()> {
        match self.access.backend.configured_projects().is_some_and(|served| served.contains(project)) {
            true => Ok(()),
            false => Err(self.access.no_such_project(project.as_deref())),
        }
    }

    async fn project_id(&self, name: &str) -> Result<Option<String>> {
        let Some(known) = self.access.backend.project_ids.get(name) else { return Ok(None) };
        if known.get().is_none() {
            let load = self.server.project_id(&self.access.caller, name);
            if let Some(id) = &*self.access.cached(Read::Project(name.into()), load).await? {
                _ = known.set(id.clone());
            }
        }
        Ok(known.get().cloned())
    }

    /// The providers that serve a plan: several where one folder lies in another.
    pub fn projects_of(&self, plan: &str) -> Vec<Option<String>> {
        let backend = &self.access.backend;
        if backend.settings.projects.is_none() {
            return vec![None];
        }
        let holding = backend.project_ids.iter().filter(|(name, id)| is_below(plan, id.get().unwrap_or(name)));
        holding.map(|(name, _)| Some(name.clone())).collect()
    }

    /// Until the tool has been asked, a project's name stands for its id.
    fn is_in(&self, plan: &str, project: &Option<String>) -> bool {
        let ids = &self.access.backend.project_ids;
        project.as_ref().is_none_or(|name| is_below(plan, ids.get(name).and_then(|known| known.get()).unwrap_or(name)))
    }

    fn mapping(&self) -> &Mapping {
        self.access.backend.mapping()
    }

    fn site(&self) -> &Site {
        &self.access.backend.site
    }
}

fn is_below(plan: &str, project_id: &str) -> bool {
    plan.as_bytes().get(project_id.len()) == Some(&b'/') && plan.starts_with(project_id)
}

fn millis_ago(span: Duration) -> i64 {
    now_millis().saturating_sub(span.as_millis().try_into().unwrap_or(i64::MAX))
}

fn now_millis() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}

fn age(since_millis: i64) -> Duration {
    Duration::from_millis((now_millis() - since_millis).try_into().unwrap_or_default())
}
