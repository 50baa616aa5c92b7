//! A request and its result: two views of one execution.

use oslc_bridge_adapter::{Record, Run};

use super::Builds;
use crate::cache::Read;
use crate::failure::Result;
use crate::kind::Kind;
use crate::rdf::vocab::{dcterms, oslc, oslc_auto};
use crate::rdf::{Iri, Literal, Resource, Value};
use crate::route::{Member, RunName};
use crate::service::Found;
use crate::store::{Progress, StoredRequest};

/// What a request takes from its result, when somebody else started the run.
const DERIVED: [Iri; 5] =
    [dcterms::TITLE, dcterms::CREATED, dcterms::CREATOR, oslc_auto::STATE, oslc_auto::INPUT_PARAMETER];

pub(super) enum Execution {
    Requested(StoredRequest),
    /// Somebody else started it.
    Native(Run),
    /// A native name was given for the run of the request with this id.
    Claimed(String),
}

impl Builds {
    /// The request or the result of this name, as `kind` says.
    pub async fn find(&self, name: &RunName, kind: Kind) -> Result<Option<Found>> {
        Ok(self.execution(name).await?.map(|execution| match execution {
            Execution::Requested(request) => Found::Here(self.describe_requested(&request, kind)),
            Execution::Native(run) => Found::Here(self.describe_run(&run, kind)),
            Execution::Claimed(id) => {
                Found::Moved(self.access.backend.site.member(member(RunName::Requested(id), kind)))
            }
        }))
    }

    /// Only for a caller who may see its plan.
    pub(super) async fn execution(&self, name: &RunName) -> Result<Option<Execution>> {
        let (store, backend) = (&self.access.bridge.store, self.access.name());
        let (plan, id) = match name {
            RunName::Native { plan, run } => (plan, run),
            RunName::Requested(id) => {
                let Some(request) = store.request(backend, id).await? else { return Ok(None) };
                return Ok(self.plan(&request.plan).await?.map(|_| Execution::Requested(request)));
            }
        };
        if self.plan(plan).await?.is_none() {
            return Ok(None);
        }
        let read = Read::Run { plan: plan.clone(), id: id.clone() };
        let run = self.access.cached(read, self.server.run(&self.access.caller, plan, id)).await?;
        let Some(run) = &*run else {
            return Ok(store.owner_of_run(backend, plan, id).await?.map(Execution::Claimed));
        };
        let claims = store.claims(backend, plan, run.sequence..=run.sequence).await?;
        Ok(Some(match claims.into_iter().find(|claim| claim.covers(run)) {
            Some(claim) => Execution::Claimed(claim.request),
            None => Execution::Native(run.clone()),
        }))
    }

    /// A run that somebody else started.
    pub fn describe_run(&self, run: &Run, kind: Kind) -> Resource {
        let name = RunName::Native { plan: run.plan.clone(), run: run.id.clone() };
        let result = self.map_run(&run.record, run.is_finished, &name);
        let resource = if kind == Kind::Result { result } else { derive_request(&result, &name) };
        self.link(resource, name, &run.plan, kind)
    }

    pub(super) fn describe_requested(&self, request: &StoredRequest, kind: Kind) -> Resource {
        let (name, content) = (RunName::Requested(request.id.clone()), &request.content);
        let unstarted = |state: Iri, verdict: Iri, reason: Option<&String>| {
            Resource::blank(oslc_auto::AUTOMATION_RESULT)
                .with(dcterms::IDENTIFIER, request.id.as_str())
                .with(dcterms::TITLE, content.title.clone())
                .with_some(dcterms::DESCRIPTION, reason.map(|reason| Value::rich(reason)))
                .with(oslc_auto::STATE, state)
                .with(oslc_auto::VERDICT, verdict)
        };
        let mut resource = match &request.progress {
            Progress::Started { run, .. } => self.map_run(&run.record.clone().into(), run.is_finished, &name),
            Progress::Sending | Progress::Unconfirmed => unstarted(oslc_auto::NEW, oslc_auto::UNAVAILABLE, None),
            Progress::Queued { .. } => unstarted(oslc_auto::QUEUED, oslc_auto::UNAVAILABLE, None),
            Progress::Canceled { reason } => unstarted(oslc_auto::CANCELED, oslc_auto::UNAVAILABLE, Some(reason)),
            Progress::Lost { reason } => unstarted(oslc_auto::COMPLETE, oslc_auto::ERROR, Some(reason)),
        };
        // What was asked for comes first. Only the result also shows the defaults that the run took.
        let mut inputs: Vec<Value> = content.parameters.iter().map(|given| given.to_resource().into()).collect();
        if kind == Kind::Request {
            resource = derive_request(&resource, &name)
                .with(dcterms::TITLE, content.title.clone())
                .with_some(dcterms::DESCRIPTION, content.description.clone());
            resource.remove(&oslc_auto::INPUT_PARAMETER);
        }
        let is_given = |name: &Literal| content.parameters.iter().any(|given| given.name == name.lexical());
        let is_default =
            |input: &&Value| matches!(input, Value::Inline(own) if !own.literal(&oslc::NAME).is_some_and(is_given));
        inputs.extend(resource.values(&oslc_auto::INPUT_PARAMETER).iter().filter(is_default).cloned());
        let resource = resource
            .with_some(dcterms::CREATED, Literal::epoch_millis(request.created))
            .with_some(dcterms::MODIFIED, Literal::epoch_millis(request.modified))
            .with_all(oslc_auto::INPUT_PARAMETER, inputs);
        self.link(resource, name, &request.plan, kind)
    }

    fn map_run(&self, record: &Record, is_finished: bool, name: &RunName) -> Resource {
        let backend = &self.access.backend;
        let result = backend.mapping().result.describe(record, &name.identifier(), &backend.site);
        let is_standard = |state: &Value| state.iri().is_some_and(|iri| iri.as_str().starts_with(oslc_auto::NAMESPACE));
        match result.values(&oslc_auto::STATE).iter().any(is_standard) {
            true => result,
            // Automation demands one of its own states.
            false => {
                result.with(oslc_auto::STATE, if is_finished { oslc_auto::COMPLETE } else { oslc_auto::IN_PROGRESS })
            }
        }
    }

    fn link(&self, resource: Resource, name: RunName, plan: &str, kind: Kind) -> Resource {
        let backend = &self.access.backend;
        let plan_iri = backend.site.member(Member::Plan(plan.into()));
        let linked = match kind {
            Kind::Request => resource.with(oslc_auto::EXECUTES_AUTOMATION_PLAN, plan_iri),
            _ => resource
                .with(oslc_auto::REPORTS_ON_AUTOMATION_PLAN, plan_iri)
                .with(oslc_auto::PRODUCED_BY_AUTOMATION_REQUEST, backend.site.member(Member::Request(name.clone()))),
        };
        backend.publish(linked, member(name, kind), self.projects_of(plan))
    }
}

fn member(name: RunName, kind: Kind) -> Member {
    if kind == Kind::Request { Member::Request(name) } else { Member::Result(name) }
}

fn derive_request(result: &Resource, name: &RunName) -> Resource {
    let mut request =
        Resource::blank(oslc_auto::AUTOMATION_REQUEST).with(dcterms::IDENTIFIER, name.identifier().as_str());
    for (predicate, values) in result.properties().iter().filter(|(predicate, _)| DERIVED.contains(predicate)) {
        request.set(predicate.clone(), values.clone());
    }
    request
}
