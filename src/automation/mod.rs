//! Automation: a build server's plans, the requests to run them, and their results.

mod execution;
mod executions;
mod follow;
mod history;
mod inputs;
mod plans;
mod posted;
mod sighting;
mod submit;

use std::sync::Arc;
use std::time::Duration;

use oslc_bridge_adapter::{BuildServer, Plan};

use crate::bridge::Access;
use crate::cache::Read;
use crate::failure::Result;
use crate::kind::Kind;
use crate::query::Collection;
use crate::rdf::Resource;
use crate::route::Member;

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

impl PlanList {
    fn has(&self, id: &str) -> bool {
        self.binary_search_by(|plan| plan.id.as_str().cmp(id)).is_ok()
    }
}

impl Builds {
    /// A plan that is served, and that the caller may see.
    pub async fn plan(&self, id: &str) -> Result<Option<Plan>> {
        if self.projects_of(id).is_empty() {
            return Ok(None);
        }
        let plan = self.access.cached(Read::Plan(id.into()), self.server.plan(&self.access.caller, id)).await?;
        Ok(Option::clone(&plan))
    }

    pub async fn plans(&self, project: &Option<String>) -> Result<PlanList> {
        let load = async {
            let mut plans = self.server.plans(&self.access.caller, project.as_deref()).await?;
            plans.iter_mut().for_each(|plans| plans.sort_by(|a, b| a.id.cmp(&b.id)));
            Ok(plans)
        };
        let plans = self.access.cached(Read::Plans(project.clone()), load).await?;
        if plans.is_some() { Ok(PlanList(plans)) } else { Err(self.access.no_such_project(project.as_deref())) }
    }

    pub fn describe_plan(&self, plan: &Plan) -> Resource {
        let backend = &self.access.backend;
        let resource = backend.mapping().plan.describe(&plan.record, &plan.id, &backend.site);
        backend.publish(resource, Member::Plan(plan.id.clone()), self.projects_of(&plan.id))
    }

    pub fn collection(&self, project: &Option<String>, kind: Kind) -> Result<Box<dyn Collection>> {
        self.require_project(project)?;
        let (builds, project) = (self.clone(), project.clone());
        Ok(match kind {
            Kind::Plan => Box::new(plans::Plans { builds, project }),
            _ => Box::new(executions::Executions { builds, project, kind }),
        })
    }

    fn require_project(&self, project: &Option<String>) -> Result<()> {
        match self.access.backend.configured_projects().is_some_and(|served| served.contains(project)) {
            true => Ok(()),
            false => Err(self.access.no_such_project(project.as_deref())),
        }
    }

    /// The providers that serve a plan: several where one folder lies in another.
    fn projects_of(&self, plan: &str) -> Vec<Option<String>> {
        let mut projects = self.access.backend.configured_projects().unwrap_or_default();
        projects.retain(|project| self.is_in(plan, project));
        projects
    }

    fn is_in(&self, plan: &str, project: &Option<String>) -> bool {
        project.as_ref().is_none_or(|project| self.server.is_in_project(plan, project))
    }
}

fn now_millis() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}

fn age(since_millis: i64) -> Duration {
    Duration::from_millis((now_millis() - since_millis).try_into().unwrap_or_default())
}
