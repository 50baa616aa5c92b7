//! Which actions a result has, and what each does.

use oslc_bridge_adapter::{Plan, Rerun, Run};
use oxrdf::Graph;

use super::execution::{Execution, Origin};
use super::{Builds, Created};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::mapping::{FollowUp, Parameter};
use crate::rdf::vocab::oslc_auto;
use crate::rdf::{Iri, Resource};
use crate::route::RunName;
use crate::store::{KeptRun, Note, Progress, StoredRequest};
use crate::version::Precondition;

#[derive(Clone, Copy)]
pub(super) enum Action<'m> {
    Cancel,
    Keep,
    RunAgain,
    RerunFailed,
    FollowUp(&'m FollowUp),
}

/// How an action that is open now would be done.
pub(super) enum Offer {
    /// To the result itself, at once.
    Direct,
    Start {
        plan: Plan,
        rerun: Option<Rerun>,
    },
}

/// An action that can be performed now, as a dialog presents it.
pub struct OpenAction {
    pub title: String,
    pub description: Option<String>,
    pub result: Resource,
    /// The plan that it runs and the parameters that it carries over, if these can be changed.
    pub runs: Option<(Plan, Vec<Parameter>)>,
}

pub enum Performed {
    Changed(Resource),
    Started(Created),
}

impl<'m> Action<'m> {
    pub(super) fn name(self) -> &'m str {
        match self {
            Self::Cancel => "cancel",
            Self::Keep => "keep",
            Self::RunAgain => "run-again",
            Self::RerunFailed => "rerun-failed",
            Self::FollowUp(follow_up) => &follow_up.name,
        }
    }

    /// Its title and description.
    pub(super) fn words(self) -> (&'m str, Option<&'m str>) {
        match self {
            Self::Cancel => ("Cancel", Some("Takes the run out of the queue, or stops it.")),
            Self::Keep => ("Keep", Some("Keeps the run, with its log and artifacts, when the tool discards old ones.")),
            Self::RunAgain => ("Run again", Some("Runs the plan again with the same parameters.")),
            Self::RerunFailed => {
                ("Re-run failed jobs", Some("Runs the jobs that did not pass, and those that need them."))
            }
            Self::FollowUp(follow_up) => (&follow_up.title, follow_up.description.as_deref()),
        }
    }
}

impl Builds {
    /// All that a result of this plan may come to have.
    pub(super) fn actions_of(&self, plan: &Plan) -> Vec<Action<'_>> {
        let own = [
            (Action::Cancel, self.server.can_stop()),
            (Action::RunAgain, true),
            (Action::RerunFailed, self.server.can_rerun()),
            (Action::Keep, self.server.can_keep()),
        ];
        let follow_ups = self.mapping().plan.follow_ups.iter().filter(|follow_up| follow_up.after.cover(&plan.name));
        own.into_iter()
            .filter_map(|(action, is_possible)| is_possible.then_some(action))
            .chain(follow_ups.map(Action::FollowUp))
            .collect()
    }

    /// `None` if the action is not open now.
    pub(super) async fn offer(&self, execution: &Execution, action: Action<'_>) -> Result<Option<Offer>> {
        if execution.is_open() {
            return Ok(matches!(action, Action::Cancel).then_some(Offer::Direct));
        }
        let run = execution.run();
        let has_verdict = |verdict: &Iri| self.describe(execution, Kind::Result).links_to(&oslc_auto::VERDICT, verdict);
        let rerun = |is_of_failed_jobs| {
            run.as_ref().filter(|_| self.server.can_rerun()).map(|run| Rerun { run: run.id.clone(), is_of_failed_jobs })
        };
        let (plan, rerun) = match (action, &run) {
            (Action::Keep, Some(run)) => return Ok((!self.server.is_kept(run)).then_some(Offer::Direct)),
            (Action::RerunFailed, Some(_)) if [oslc_auto::FAILED, oslc_auto::ERROR].iter().any(has_verdict) => {
                (Some(execution.plan.clone()), rerun(true))
            }
            (Action::RunAgain, _) => (Some(execution.plan.clone()), rerun(false)),
            (Action::FollowUp(follow_up), Some(_))
                if follow_up.verdicts.is_empty() || follow_up.verdicts.iter().any(has_verdict) =>
            {
                (self.plan_named(&follow_up.runs).await?, None)
            }
            _ => return Ok(None),
        };
        // The tool repeats a run of its own whatever started that.
        Ok(plan.filter(|plan| rerun.is_some() || plan.refusal.is_none()).map(|plan| Offer::Start { plan, rerun }))
    }

    pub(super) fn action_named(&self, execution: &Execution, name: &str) -> Result<Action<'_>> {
        self.actions_of(&execution.plan)
            .into_iter()
            .find(|action| action.name() == name)
            .ok_or_else(|| self.access.lacks("such action"))
    }

    /// `closed` makes the failure for an action that is not open now.
    pub(super) async fn require_offer(
        &self,
        execution: &Execution,
        action: Action<'_>,
        closed: fn(String) -> Failure,
    ) -> Result<Offer> {
        self.offer(execution, action).await?.ok_or_else(|| closed(not_open(action)))
    }

    pub async fn open_action(&self, name: &RunName, action: &str) -> Result<OpenAction> {
        let execution = self.execution(name).await?;
        let action = self.action_named(&execution, action)?;
        let runs = match self.require_offer(&execution, action, Failure::Conflict).await? {
            Offer::Start { plan, rerun: None } => Some((plan.clone(), self.carried(&execution, &plan))),
            Offer::Start { .. } | Offer::Direct => None,
        };
        let (title, description) = action.words();
        let result = self.describe(&execution, Kind::Result);
        Ok(OpenAction { title: title.into(), description: description.map(Into::into), result, runs })
    }

    /// `body` may hold a request, with parameters in place of the result's.
    pub async fn perform(
        &self,
        name: &RunName,
        action: &str,
        precondition: &Precondition,
        body: Option<&Graph>,
        key: Option<&str>,
    ) -> Result<Performed> {
        let (turn, execution) = self.take_turn(name, Kind::Result, precondition).await?;
        let action = self.action_named(&execution, action)?;
        match (action, self.offer(&execution, action).await?, execution.run()) {
            (Action::Cancel, ..) => self.cancel(&execution).await?,
            (Action::Keep, _, Some(run)) if run.is_finished => self.keep(&execution, &run).await?,
            (_, Some(Offer::Start { plan, rerun }), _) => {
                drop(turn);
                return self.repeat(&execution, &plan, rerun, body, key).await.map(Performed::Started);
            }
            (Action::FollowUp(follow_up), ..) if self.plan_named(&follow_up.runs).await?.is_none() => {
                return Err(Failure::Conflict(format!(
                    "the mapping has this action run `{}`, and there is no such plan",
                    follow_up.runs
                )));
            }
            _ => return Err(Failure::Conflict(not_open(action))),
        }
        Ok(Performed::Changed(self.serve(&self.execution(name).await?, Kind::Result).await?))
    }

    async fn keep(&self, execution: &Execution, run: &Run) -> Result<()> {
        let Self { access, server } = self;
        self.write(server.keep(&access.caller, run)).await?;
        access.backend.writes.wrote(&run.plan);
        let marked = access.call(server.run(&access.caller, &run.plan, &run.id)).await?;
        let secrets = [
            self.secrets_of(&execution.plan),
            execution.request().map(|own| own.content.secrets.clone()).unwrap_or_default(),
        ]
        .concat();
        let Some((marked, before)) = marked.zip(execution.kept_run()) else { return Ok(()) };
        let run = KeptRun { outputs: before.outputs.clone(), ..self.to_keep(&marked, &secrets) };
        match &execution.origin {
            Origin::Native(_) => self.note(execution, Note::Run(&run)).await,
            Origin::Requested(request) => {
                let progress = Progress::Started { ticket: request.progress.ticket().unwrap_or_default().into(), run };
                Ok(access.bridge.store.amend(StoredRequest { progress, ..*request.clone() }).await?)
            }
        }
    }

    async fn plan_named(&self, name: &str) -> Result<Option<Plan>> {
        for project in self.access.backend.configured_projects().unwrap_or_default() {
            let plans = match self.plans(&project).await {
                Err(Failure::NotFound(_)) => continue,
                plans => plans?,
            };
            if let Some(plan) = plans.iter().find(|plan| plan.name == name) {
                return if plan.is_whole { Ok(Some(plan.clone())) } else { self.plan(&plan.id).await };
            }
        }
        Ok(None)
    }
}

fn not_open(action: Action) -> String {
    format!("`{}` is not open now; the result lists the actions that are", action.name())
}
