use async_trait::async_trait;

use crate::{Caller, Page, Record, Result};

/// Something that the tool can run: a job, a workflow, a builder.
#[derive(Clone, Debug)]
pub struct Plan {
    pub id: String,
    pub record: Record,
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
    pub started_millis: i64,
    pub is_finished: bool,
    pub record: Record,
}

/// A trigger that was sent, or may have been.
#[derive(Clone, Debug)]
pub struct Submission {
    pub plan: String,
    pub sent_millis: i64,
    /// The user name that it was sent in, if known.
    pub account: Option<String>,
    /// Without secret ones.
    pub parameters: Vec<(String, String)>,
}

impl Submission {
    /// How far the tool's clock may differ from ours.
    pub const CLOCK_SKEW_MILLIS: i64 = 5 * 60 * 1000;

    /// Tickets can repeat after the tool has crashed, so the time has to fit as well.
    pub fn led_to(&self, ticket: &str, run: &Run) -> bool {
        run.ticket.as_deref() == Some(ticket) && run.started_millis >= self.sent_millis - Self::CLOCK_SKEW_MILLIS
    }
}

/// What became of a trigger.
#[derive(Clone, Debug)]
pub enum Whereabouts {
    Waiting,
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

    /// False only where the plan's own record shows that it has no runs.
    fn may_have_runs(&self, plan: &Plan) -> bool;

    /// Recognises a record that was saved from the tool, without calling it.
    fn identify_plan(&self, record: Record) -> Option<Plan>;

    fn identify_run(&self, record: Record) -> Option<Run>;
}
