use async_trait::async_trait;

use crate::{Caller, Page, Record, Result};

/// Something that the tool can run: a job, a workflow, a builder.
#[derive(Clone, Debug)]
pub struct Plan {
    pub id: String,
    /// The [`Run::sequence`] of its last run: 0 if it has none, and `None` if the tool does not say.
    pub last_sequence: Option<u64>,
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
    /// Grows from each run of the plan to the next.
    pub sequence: u64,
    /// What the trigger of this run was answered with, where the tool tells.
    pub ticket: Option<String>,
    pub is_finished: bool,
    pub record: Record,
}

/// A trigger that was sent, or may have been.
#[derive(Clone, Debug)]
pub struct Submission {
    pub plan: String,
    /// Of the plan's last run before the trigger, or 0. It tells which runs came after, whatever
    /// the tool's clock says.
    pub last_sequence: u64,
    /// The `since` of the first [`Whereabouts::Waiting`].
    pub queued_millis: Option<i64>,
    /// The user name that it was sent in, if known.
    pub account: Option<String>,
    /// The values that its run would have, defaults included and secrets not.
    pub parameters: Vec<(String, String)>,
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

#[async_trait]
pub trait BuildServer: Send + Sync {
    /// The name of the account that the tool takes the caller for.
    async fn whoami(&self, caller: &Caller) -> Result<String>;

    /// All plans of a project, or of the whole server. `None` if there is no such project.
    async fn plans(&self, caller: &Caller, project: Option<&str>) -> Result<Option<Vec<Plan>>>;

    async fn plan(&self, caller: &Caller, id: &str) -> Result<Option<Plan>>;

    /// A plan's runs, newest first.
    async fn runs(&self, caller: &Caller, plan: &str, offset: u64) -> Result<Page<Run>>;

    async fn run(&self, caller: &Caller, plan: &str, id: &str) -> Result<Option<Run>>;

    /// Asks for one run, and gives the ticket to follow it by. Never sends the trigger twice.
    async fn trigger(&self, caller: &Caller, plan: &Plan, parameters: &[(String, String)]) -> Result<String>;

    async fn locate(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts>;

    /// The tickets that could belong to a trigger whose answer was lost.
    async fn possible_tickets(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>>;

    fn is_in_project(&self, plan: &str, project: &str) -> bool;

    /// Recognises a record that was saved from the tool, without calling it.
    fn identify_plan(&self, record: Record) -> Option<Plan>;

    fn identify_run(&self, record: Record) -> Option<Run>;
}
