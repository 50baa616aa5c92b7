use std::collections::BTreeSet;
use std::time::Duration;

use async_trait::async_trait;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Caller, Content, Error, Page, Position, Record, Result};

/// Something that the tool can run: a job, a workflow, a builder.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Starts with its project's [`BuildServer::project_id`] and a slash.
    pub id: String,
    /// What people and mappings call it.
    pub name: String,
    /// The [`Run::sequence`] of its last run: 0 if it has none, and `None` if the tool does not say.
    pub last_sequence: Option<u64>,
    /// Why it cannot be run now.
    pub refusal: Option<String>,
    /// False if its parameters and refusal are known only once it is read alone.
    pub is_whole: bool,
    pub record: Record,
}

impl Plan {
    pub fn may_have_runs(&self) -> bool {
        self.last_sequence != Some(0)
    }
}

/// One execution of a plan.
#[derive(Clone, Debug)]
pub struct Run {
    pub plan: String,
    /// Unique within the plan, for ever.
    pub id: String,
    /// The order in which the tool lists the plan's runs, highest first.
    pub sequence: u64,
    /// What the trigger of this run was answered with, where the tool tells.
    pub ticket: Option<String>,
    pub is_finished: bool,
    pub record: Record,
}

/// Has the tool repeat one of its runs, with the same inputs. The store keeps this as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rerun {
    pub run: String,
    pub is_of_failed_jobs: bool,
}

/// A trigger that is about to be sent, was sent, or may have been.
#[derive(Clone, Debug)]
pub struct Submission {
    /// The id of the request, which no other trigger has.
    pub request: String,
    pub plan: String,
    /// From [`BuildServer::watermark`]. It tells which runs came after, whatever the tool's clock says.
    pub last_sequence: u64,
    /// The `since` of the first [`Whereabouts::Waiting`].
    pub queued_millis: Option<i64>,
    pub age: Duration,
    /// The account that it was sent in, if known.
    pub account: Option<String>,
    /// The values that its run would have, defaults included and secrets not.
    pub parameters: Vec<(String, String)>,
    /// The names of those that are numbers or booleans.
    pub unquoted: Vec<String>,
    pub rerun: Option<Rerun>,
}

/// What a trigger is followed by.
#[derive(Clone, Debug)]
pub struct Ticket {
    pub id: String,
    pub kind: TicketKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TicketKind {
    Issued,
    /// The tool has merged the trigger into an earlier one.
    Merged,
    /// The tool named none, and this is the only new one that fits.
    Inferred,
}

/// What became of a trigger.
#[derive(Clone, Debug)]
pub enum Whereabouts {
    /// `since` is by the tool's clock.
    Waiting {
        since: Option<i64>,
    },
    Started(Run),
    Canceled,
    /// Neither the tool's queue nor its runs know the ticket.
    NoTrace,
}

/// What is going on in one plan, from a number of calls that does not grow with its runs. It may lack any.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub runs: Vec<Run>,
    /// Tickets, each with its `since`.
    pub waiting: Vec<(String, Option<i64>)>,
}

/// Something that a run has produced or used. The store keeps this as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contribution {
    pub kind: ContributionKind,
    /// Unique among those of its kind and run.
    pub id: String,
    pub name: String,
    pub record: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ContributionKind {
    Artifact,
    Commit,
    Stage,
    Tests,
    FailedTest,
}

impl ContributionKind {
    pub const ALL: [Self; 5] = [Self::Artifact, Self::Commit, Self::Stage, Self::Tests, Self::FailedTest];

    /// Its name in mappings and URIs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Artifact => "artifact",
            Self::Commit => "commit",
            Self::Stage => "stage",
            Self::Tests => "tests",
            Self::FailedTest => "failed_test",
        }
    }
}

#[async_trait]
pub trait BuildServer: Send + Sync {
    /// The name of the account that the tool takes the caller for.
    async fn whoami(&self, caller: &Caller) -> Result<String>;

    /// What the ids of a project's plans start with. `None` if there is no such project.
    async fn project_id(&self, caller: &Caller, project: &str) -> Result<Option<String>>;

    /// Whether no ticket can be among the [`Self::possible_tickets`] of both. That spares asking for them.
    fn tells_apart(&self, _one: &Submission, _other: &Submission) -> bool {
        false
    }

    /// The id of the plan that a webhook means by this.
    fn plan_named_by(&self, subject: String) -> String {
        subject
    }

    /// What the settings could name as the projects of these plans.
    fn projects_among(&self, plans: &[Plan]) -> Vec<String> {
        let folders = plans.iter().filter_map(|plan| Some(plan.id.split_once('/')?.0.to_owned()));
        folders.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// All plans of the project with this id, or of the whole server. `None` if there is no such project.
    async fn plans(&self, caller: &Caller, project: Option<&str>) -> Result<Option<Vec<Plan>>>;

    async fn plan(&self, caller: &Caller, id: &str) -> Result<Option<Plan>>;

    /// The plan as it would run with these parameters, where one of them chooses its definition.
    async fn plan_for(&self, _: &Caller, plan: Plan, _parameters: &[(String, String)]) -> Result<Plan> {
        Ok(plan)
    }

    /// A plan's runs, newest first.
    async fn runs(&self, caller: &Caller, plan: &str, at: &Position) -> Result<Page<Run>>;

    async fn run(&self, caller: &Caller, plan: &str, id: &str) -> Result<Option<Run>>;

    /// Whether the run of a trigger is known only by its time, so that the plan's triggers must take turns.
    async fn infers_runs(&self, _: &Caller, _: &Plan) -> Result<bool> {
        Ok(false)
    }

    /// A sequence that the run of the next trigger will be above.
    async fn watermark(&self, _: &Caller, plan: &Plan, _: Option<&Rerun>) -> Result<u64> {
        Ok(plan.last_sequence.unwrap_or_default())
    }

    /// Asks for one run. Never sends the trigger twice. `parameters` are those that were given, secrets included.
    async fn trigger(
        &self,
        caller: &Caller,
        plan: &Plan,
        submission: &Submission,
        parameters: &[(String, String)],
    ) -> Result<Ticket>;

    async fn locate(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts>;

    /// The tickets that could belong to a trigger whose answer was lost.
    async fn possible_tickets(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>>;

    /// About `expected` runs are of interest, all above the sequence `after`.
    async fn survey(&self, caller: &Caller, plan: &str, after: u64, expected: usize) -> Result<Survey>;

    /// False if a run that has the submission's ticket is plainly another's. A tool may give a ticket out twice.
    fn could_be_of(&self, _: &Run, _: &Submission) -> bool {
        true
    }

    /// Whether the tool has merged a trigger of another origin with the submission's. `run` is its run, if it has one.
    async fn is_shared(&self, _: &Caller, _: &Submission, _ticket: &str, _run: Option<&Run>) -> Result<bool> {
        Ok(false)
    }

    /// Takes a waiting trigger out of the queue. It is no error if it has left already.
    async fn dequeue(&self, caller: &Caller, ticket: &str) -> Result<()>;

    fn can_stop(&self) -> bool {
        true
    }

    /// Asks a run to stop, which may take a while. A conflict means that it cannot be asked just now.
    async fn stop(&self, caller: &Caller, run: &Run) -> Result<()>;

    async fn delete(&self, caller: &Caller, run: &Run) -> Result<()>;

    /// Whether [`Self::trigger`] takes a [`Rerun`]. Otherwise a run is repeated by its parameters.
    fn can_rerun(&self) -> bool {
        false
    }

    fn can_keep(&self) -> bool {
        false
    }

    fn is_kept(&self, _: &Run) -> bool {
        false
    }

    /// Exempts a run from the tool's rotation.
    async fn keep(&self, _: &Caller, _: &Run) -> Result<()> {
        Err(Error::unsupported("keep a run"))
    }

    /// Of a finished run. `None` if the run is gone.
    async fn contributions(&self, caller: &Caller, run: &Run) -> Result<Option<Vec<Contribution>>>;

    fn has_logs(&self) -> bool {
        true
    }

    /// The log so far, as UTF-8. `None` if it is gone.
    async fn log(&self, caller: &Caller, run: &Run) -> Result<Option<Content>>;

    async fn artifact(&self, caller: &Caller, run: &Run, id: &str) -> Result<Option<Content>>;

    /// Recognises a record that was saved from the tool, without calling it.
    fn identify_plan(&self, record: Record) -> Option<Plan>;

    fn identify_run(&self, record: Record) -> Option<Run>;
}
