//! The GitHub Actions adapter: workflows are plans, each attempt of a workflow run is a run, and its id is the ticket.

mod app;
mod dispatch;
mod inputs;
mod outputs;
mod records;
mod runs;
mod wire;
mod workflows;

use std::sync::Arc;
use std::time::{Duration, Instant};

use async_trait::async_trait;
use moka::future::Cache;
use oslc_bridge_adapter::{
    BuildServer, Call, Caller, Client, Content, Contribution, Credential, Error, ErrorKind, Method, Page, Plan,
    Position, Record, Rerun, Result, Run, Secret, Submission, Survey, Ticket, TicketKind, Whereabouts, encode,
};
use serde_json::json;

use app::Owner;
pub use app::check_private_key;
use records::{Workflow, run_and_attempt};

const CALLS_AT_ONCE: usize = 4;
/// Of the JSON text of the answers that are kept for revalidation.
const KNOWN_BYTES: u64 = 4 << 20;
/// How long a run that GitHub has accepted may take to be found.
const TIME_TO_APPEAR: Duration = Duration::from_secs(60);

/// Each cache keeps credentials apart by their fingerprints.
#[derive(Clone)]
pub struct GitHub {
    client: Arc<Client>,
    known: Cache<([u8; 32], String), Arc<wire::Known>>,
    /// Until when a rate limit holds.
    pauses: Cache<[u8; 32], Instant>,
    installations: Cache<([u8; 32], String), u64>,
    tokens: Cache<([u8; 32], u64), Secret>,
}

impl GitHub {
    pub fn new(client: Client) -> Self {
        let weigh = |(_, address): &(_, String), known: &Arc<wire::Known>| {
            (address.len() + known.bytes).try_into().unwrap_or(u32::MAX)
        };
        // A token of an installation lasts an hour.
        let within_the_hour = Duration::from_secs(50 * 60);
        Self {
            client: Arc::new(client),
            known: Cache::builder().max_capacity(KNOWN_BYTES).weigher(weigh).build(),
            pauses: Cache::new(1000),
            installations: Cache::builder().max_capacity(10_000).time_to_live(within_the_hour).build(),
            tokens: Cache::builder().max_capacity(1000).time_to_live(within_the_hour).build(),
        }
    }
}

/// The run's workflow, and the path of the run that it is an attempt of.
fn address(run: &Run) -> Result<(Workflow, String)> {
    let (workflow, (id, _)) =
        Workflow::of(&run.plan).zip(run_and_attempt(&run.id)).ok_or_else(|| Error::unsupported("address the run"))?;
    let path = workflow.run_path(id);
    Ok((workflow, path))
}

#[async_trait]
impl BuildServer for GitHub {
    async fn whoami(&self, caller: &Caller) -> Result<String> {
        let (path, member, suffix) = match caller.credential() {
            Credential::Anonymous => return Ok("anonymous".into()),
            Credential::App { .. } => ("/app", "slug", "[bot]"),
            _ => ("/user", "login", ""),
        };
        let account = self.read(caller, Owner::None, Call::get(path)).await?;
        let name = account.as_ref().and_then(|account| account.json[member].as_str());
        let not_github = || Error::nonsense(format!("{path} is not what GitHub serves; check the backend's `url`"));
        name.map(|name| format!("{name}{suffix}")).ok_or_else(not_github)
    }

    async fn project_id(&self, caller: &Caller, repository: &str) -> Result<Option<String>> {
        Ok(self.repository_id(caller, repository).await?.map(|id| id.to_string()))
    }

    fn projects_among(&self, plans: &[Plan]) -> Vec<String> {
        let names = plans.iter().filter_map(|plan| plan.record.json()["repository"]["full_name"].as_str());
        names.collect::<std::collections::BTreeSet<_>>().into_iter().map(Into::into).collect()
    }

    async fn plans(&self, caller: &Caller, project: Option<&str>) -> Result<Option<Vec<Plan>>> {
        self.workflows(caller, project).await
    }

    async fn plan(&self, caller: &Caller, id: &str) -> Result<Option<Plan>> {
        self.workflow(caller, id, None).await
    }

    /// The file on the branch is what runs.
    async fn plan_for(&self, caller: &Caller, plan: Plan, parameters: &[(String, String)]) -> Result<Plan> {
        let other = workflows::reference_of(&plan).and_then(|(name, default)| {
            parameters.iter().find(|(own, value)| own == name && value != default).map(|(_, value)| value)
        });
        let Some(reference) = other else { return Ok(plan) };
        let Some(there) = self.workflow(caller, &plan.id, Some(reference)).await? else { return Ok(plan) };
        let name = |plan| workflows::reference_of(plan).map(|(name, _)| name);
        if there.refusal.is_none() && name(&there) != name(&plan) {
            let why = format!(
                "only one of `{reference}` and the default branch has an input `ref`, so the ref cannot be told from it"
            );
            return Err(Error::new(ErrorKind::Conflict, why));
        }
        Ok(there)
    }

    async fn runs(&self, caller: &Caller, plan: &str, at: &Position) -> Result<Page<Run>> {
        self.page(caller, plan, at).await
    }

    async fn run(&self, caller: &Caller, plan: &str, id: &str) -> Result<Option<Run>> {
        self.attempt(caller, plan, id).await
    }

    async fn watermark(&self, caller: &Caller, plan: &Plan, rerun: Option<&Rerun>) -> Result<u64> {
        let Some(rerun) = rerun else { return self.last_sequence(caller, &plan.id).await };
        match self.latest_attempt(caller, &plan.id, &rerun.run).await? {
            Some(latest) if latest.is_finished => Ok(latest.sequence),
            Some(_) => Err(Error::new(ErrorKind::Conflict, "another attempt of the run is under way")),
            None => Err(Error::new(ErrorKind::Conflict, "GitHub has deleted the run")),
        }
    }

    async fn infers_runs(&self, caller: &Caller, plan: &Plan) -> Result<bool> {
        let Some(workflow) = Workflow::of(&plan.id) else { return Ok(false) };
        Ok(!self.tells_run_ids(caller, &workflow).await?)
    }

    async fn trigger(
        &self,
        caller: &Caller,
        plan: &Plan,
        submission: &Submission,
        parameters: &[(String, String)],
    ) -> Result<Ticket> {
        match &submission.rerun {
            Some(rerun) => Ok(Ticket { id: self.rerun(caller, submission, rerun).await?, kind: TicketKind::Issued }),
            None => self.dispatch(caller, plan, submission, parameters).await,
        }
    }

    async fn locate(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts> {
        Ok(match self.attempt(caller, &submission.plan, ticket).await? {
            Some(run) => Whereabouts::Started(run),
            None if submission.age < TIME_TO_APPEAR => Whereabouts::Waiting { since: None },
            None => Whereabouts::NoTrace,
        })
    }

    async fn possible_tickets(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>> {
        self.lookalikes(caller, submission).await
    }

    async fn survey(&self, caller: &Caller, plan: &str, after: u64, _: usize) -> Result<Survey> {
        Ok(Survey { runs: self.since(caller, plan, &[], after).await?, waiting: Vec::new() })
    }

    /// There is no queue apart from the runs. One that waits has only yet to appear.
    async fn dequeue(&self, _: &Caller, _: &str) -> Result<()> {
        Ok(())
    }

    async fn stop(&self, caller: &Caller, run: &Run) -> Result<()> {
        let (workflow, path) = address(run)?;
        self.post(caller, &workflow, &format!("{path}/cancel"), &json!({})).await.map(drop)
    }

    /// GitHub deletes a run only with all of its attempts.
    async fn delete(&self, caller: &Caller, run: &Run) -> Result<()> {
        let (workflow, path) = address(run)?;
        if self.latest_attempt(caller, &run.plan, &run.id).await?.is_some_and(|latest| latest.id != run.id) {
            return Err(Error::new(
                ErrorKind::Conflict,
                "the run has a later attempt, which would be deleted too; delete that one",
            ));
        }
        let reply = self.send(caller, Owner::Repository(&workflow.repository), Call::new(Method::DELETE, path)).await?;
        if reply.is_success() || reply.status() == 404 { Ok(()) } else { Err(wire::refusal(&reply)) }
    }

    fn can_rerun(&self) -> bool {
        true
    }

    async fn contributions(&self, caller: &Caller, run: &Run) -> Result<Option<Vec<Contribution>>> {
        self.produced(caller, run).await
    }

    async fn log(&self, caller: &Caller, run: &Run) -> Result<Option<Content>> {
        self.joined_logs(caller, run).await
    }

    async fn artifact(&self, caller: &Caller, run: &Run, id: &str) -> Result<Option<Content>> {
        let repository = address(run)?.0.repository;
        self.file(caller, &repository, &format!("{repository}/actions/artifacts/{}/zip", encode(id))).await
    }

    /// A saved workflow names its repository only in URLs, so that is given the id 1.
    fn identify_plan(&self, record: Record) -> Option<Plan> {
        let json = record.json();
        let full_name = json["url"].as_str()?.split_once("/repos/")?.1.split_once("/actions/workflows/")?.0;
        workflows::to_plan(json.clone(), &json!({ "id": 1, "full_name": full_name }))
    }

    fn identify_run(&self, record: Record) -> Option<Run> {
        records::to_run(records::slim(record.json().clone()))
    }
}
