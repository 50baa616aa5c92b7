//! Requests and results as resources.

use oslc_bridge_adapter::{Plan, Run};

use super::Builds;
use super::execution::{Execution, Origin};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::mapping::Parameter;
use crate::rdf::vocab::{dcterms, oslc, oslc_auto};
use crate::rdf::{Iri, Label, Literal, Resource, Value};
use crate::route::Member;
use crate::store::{Annex, Content, KeptRun, Progress, StoredRequest};

/// What a request takes from its result.
const SHARED: [Iri; 8] = [
    dcterms::IDENTIFIER,
    dcterms::TITLE,
    dcterms::CREATED,
    dcterms::MODIFIED,
    dcterms::CREATOR,
    oslc_auto::STATE,
    oslc_auto::DESIRED_STATE,
    oslc_auto::INPUT_PARAMETER,
];

impl Builds {
    /// Whole, for a caller.
    pub(super) async fn serve(&self, execution: &Execution, kind: Kind) -> Result<Resource> {
        let resource = self.describe(execution, kind);
        self.remember(vec![execution]).await;
        if kind == Kind::Request {
            return Ok(resource);
        }
        let contributions = match self.produced(execution).await {
            // A broken report must not hide the verdict.
            Err(failure @ Failure::Tool { .. }) => {
                [self.contributions(execution, &[]), vec![self.gap(execution, &failure)]].concat()
            }
            produced => self.contributions(execution, &produced?),
        };
        let actions = self.actions(execution).await?;
        Ok(resource.with_all(oslc_auto::CONTRIBUTION, contributions).with_all(oslc::ACTION, actions))
    }

    /// A saved record, of which the plan is not known.
    pub fn describe_run(&self, run: &Run, kind: Kind) -> Resource {
        let (id, record) = (run.plan.clone(), serde_json::Value::Null.into());
        let plan = Plan { name: id.clone(), id, last_sequence: None, refusal: None, is_whole: false, record };
        self.describe(
            &Execution { plan, origin: Origin::Native(self.to_keep(run, &[])), annex: Annex::default() },
            kind,
        )
    }

    /// Without contributions and actions, which cost further reads.
    pub(super) fn describe(&self, execution: &Execution, kind: Kind) -> Resource {
        if execution.is_open() {
            // The replica that follows it may die before it has told of its end.
            let lifetimes = self.access.backend.settings.lifetimes;
            self.access.visitor.errand.used(lifetimes.validity(lifetimes.running));
        }
        let (plan, result) = (&execution.plan, self.result_of(execution));
        let resource = if kind == Kind::Request {
            let request = Resource::blank(oslc_auto::AUTOMATION_REQUEST);
            let mut request = result.properties().iter().filter(|(own, _)| SHARED.contains(own)).fold(
                request,
                |mut request, (predicate, values)| {
                    request.set(predicate.clone(), values.clone());
                    request
                },
            );
            if let Some(asked) = execution.request() {
                request = with_content(request, &asked.content);
            }
            self.with_plan(request, oslc_auto::EXECUTES_AUTOMATION_PLAN, plan)
        } else {
            let own_title = || result.literal(&dcterms::TITLE).cloned();
            let title = execution.request().map(|asked| asked.content.title.clone().into()).or_else(own_title);
            let label = title.map(|title: Literal| title.text().into_owned()).unwrap_or_default();
            let request = self.site().member(execution.member(Kind::Request));
            let result = with_link(result, oslc_auto::PRODUCED_BY_AUTOMATION_REQUEST, request, &label);
            self.with_plan(result, oslc_auto::REPORTS_ON_AUTOMATION_PLAN, plan)
        };
        self.access.backend.publish(resource, execution.member(kind), self.projects_of(&plan.id))
    }

    pub(super) fn with_plan(&self, resource: Resource, predicate: Iri, plan: &Plan) -> Resource {
        with_link(resource, predicate, self.site().member(Member::Plan(plan.id.clone())), &self.title_of(plan))
    }

    fn result_of(&self, execution: &Execution) -> Resource {
        let mut result = match &execution.origin {
            Origin::Native(run) => self.map_run(run, &execution.name().identifier()),
            Origin::Requested(request) => self.result_of_request(request),
        };
        let is_waiting =
            [oslc_auto::NEW, oslc_auto::QUEUED].iter().any(|state| result.links_to(&oslc_auto::STATE, state));
        if !execution.is_open() || is_waiting {
            result = result.with(oslc_auto::PROGRESS, if execution.is_open() { 0 } else { 100 });
        }
        if execution.is_open() {
            // Whatever the mapping says, only an execution that has ended has a verdict.
            result = result.with(oslc_auto::VERDICT, oslc_auto::UNAVAILABLE);
        }
        let is_canceled = execution.annex.is_canceled;
        result
            .with_some(oslc_auto::DESIRED_STATE, is_canceled.then_some(oslc_auto::CANCELED))
            .with_some(oslc_auto::STATE, (is_canceled && execution.is_open()).then_some(oslc_auto::CANCELING))
            .with_all(oslc_auto::OUTPUT_PARAMETER, execution.outputs().iter().map(Parameter::to_resource))
    }

    fn result_of_request(&self, request: &StoredRequest) -> Resource {
        let unstarted = |state: Iri, verdict: Iri, reason: Option<&String>| {
            Resource::blank(oslc_auto::AUTOMATION_RESULT)
                .with(dcterms::IDENTIFIER, request.id.as_str())
                .with(dcterms::TITLE, request.content.title.clone())
                .with_some(dcterms::DESCRIPTION, reason.map(|reason| Value::rich(reason)))
                .with(oslc_auto::STATE, state)
                .with(oslc_auto::VERDICT, verdict)
        };
        let result = match &request.progress {
            Progress::Started { run, .. } => self.map_run(run, &request.id),
            Progress::Sending | Progress::Unconfirmed => unstarted(oslc_auto::NEW, oslc_auto::UNAVAILABLE, None),
            Progress::Queued { .. } => unstarted(oslc_auto::QUEUED, oslc_auto::UNAVAILABLE, None),
            Progress::Canceled { reason } => unstarted(oslc_auto::CANCELED, oslc_auto::UNAVAILABLE, Some(reason)),
            Progress::Lost { reason } => unstarted(oslc_auto::COMPLETE, oslc_auto::ERROR, Some(reason)),
        };
        // What was asked for comes first, then the defaults that the run took.
        let taken = request.progress.run().map(|run| self.mapping().result.inputs(&run.record));
        let defaults = request.content.defaults.iter().filter(|_| taken.is_some()).cloned();
        let inputs = first_of_each_name(
            request.content.parameters.iter().chain(taken.iter().flatten()).cloned().chain(defaults),
        );
        result
            .with_some(dcterms::CREATED, Literal::epoch_millis(request.created))
            .with_some(dcterms::MODIFIED, Literal::epoch_millis(request.modified))
            .with_all(oslc_auto::INPUT_PARAMETER, inputs.iter().map(Parameter::to_resource))
    }

    pub(super) fn map_run(&self, run: &KeptRun, identifier: &str) -> Resource {
        let result = self.mapping().result.describe(&run.record, identifier, self.site());
        let is_standard = |state: &Value| state.iri().is_some_and(|iri| iri.as_str().starts_with(oslc_auto::NAMESPACE));
        match result.values(&oslc_auto::STATE).iter().any(is_standard) {
            true => result,
            // Automation demands one of its own states.
            false => result
                .with(oslc_auto::STATE, if run.is_finished { oslc_auto::COMPLETE } else { oslc_auto::IN_PROGRESS }),
        }
    }
}

impl Execution {
    /// The final values of its parameters that are not secret, and what the mapping declares.
    pub(super) fn outputs(&self) -> Vec<Parameter> {
        let Some(run) = self.kept_run().filter(|run| run.is_finished) else { return Vec::new() };
        let asked = self.request().into_iter().flat_map(|request| request.content.values());
        first_of_each_name(asked.chain(&run.outputs).cloned())
    }
}

/// Makes a request say what was asked for, and no more.
pub(super) fn with_content(mut request: Resource, content: &Content) -> Resource {
    request.remove(&oslc_auto::INPUT_PARAMETER);
    request
        .with(dcterms::TITLE, content.title.clone())
        .with_some(dcterms::DESCRIPTION, content.description.clone())
        .with_all(oslc_auto::INPUT_PARAMETER, content.parameters.iter().map(Parameter::to_resource))
}

fn with_link(mut resource: Resource, predicate: Iri, target: Iri, label: &str) -> Resource {
    resource.labels.push(Label { predicate: predicate.clone(), target: target.clone(), text: Literal::string(label) });
    resource.with(predicate, target)
}

fn first_of_each_name(parameters: impl Iterator<Item = Parameter>) -> Vec<Parameter> {
    let mut seen = std::collections::HashSet::new();
    parameters.filter(|parameter| seen.insert(parameter.name.clone())).collect()
}
