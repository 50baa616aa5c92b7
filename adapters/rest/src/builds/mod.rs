//! A build server that a mapping describes.

mod api;
mod outputs;
mod queue;
mod records;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use oslc_bridge_adapter::{
    BuildServer, Caller, Client, Content, Contribution, Page, Plan, Position, Record, Rerun, Result, Run, Submission,
    Survey, Ticket, Whereabouts,
};

pub use api::BuildServerApi;

use crate::described;
use crate::endpoint::Endpoint;
use crate::tool::Tool;
use queue::Queue;

pub struct RestBuildServer {
    tool: Arc<Tool>,
    api: Arc<BuildServerApi>,
    looks_into_plans: bool,
}

impl RestBuildServer {
    /// `ttl` is how long the record of a plan is reused for calls about its runs.
    pub fn new(client: Client, api: Arc<BuildServerApi>, ttl: Duration) -> Self {
        Self {
            tool: Tool::new(client, api.habits(), ttl).into(),
            looks_into_plans: api.audit().looks_into("plan"),
            api,
        }
    }

    async fn command(&self, caller: &Caller, run: &Run, endpoint: &Endpoint) -> Result<()> {
        self.tool.write(caller, endpoint, &self.about_run(caller, run).await?).await.map(drop)
    }
}

#[async_trait]
impl BuildServer for RestBuildServer {
    async fn whoami(&self, caller: &Caller) -> Result<String> {
        Ok(self.tool.whoami(caller).await?.unwrap_or_else(|| caller.stand_in_name()))
    }

    async fn project_id(&self, caller: &Caller, project: &str) -> Result<Option<String>> {
        Ok(self.plans(caller, Some(project)).await?.map(|_| project.into()))
    }

    async fn plans(&self, caller: &Caller, project: Option<&str>) -> Result<Option<Vec<Plan>>> {
        let mut plans = self.read_plans(caller).await?;
        plans.retain(|plan| project.is_none_or(|project| plan.id.starts_with(&format!("{project}/"))));
        Ok((project.is_none() || !plans.is_empty()).then_some(plans))
    }

    async fn plan(&self, caller: &Caller, id: &str) -> Result<Option<Plan>> {
        self.read_plan(caller, id).await
    }

    async fn runs(&self, caller: &Caller, plan: &str, at: &Position) -> Result<Page<Run>> {
        self.read_runs(caller, plan, at).await
    }

    async fn run(&self, caller: &Caller, plan: &str, id: &str) -> Result<Option<Run>> {
        self.read_run(caller, plan, id).await
    }

    /// Tickets are never given out again, so this only bounds searches. Two runs may have one time as their sequence.
    async fn watermark(&self, caller: &Caller, plan: &Plan, _: Option<&Rerun>) -> Result<u64> {
        let is_led_to_run = self.api.queue.as_ref().is_some_and(Queue::leads_to_run);
        if self.api.runs.marker.is_none() && (self.api.runs.ticket.is_none() || is_led_to_run) {
            return Ok(0);
        }
        let newest = self.read_runs(caller, &plan.id, &Position::default()).await?.slots.into_iter().flatten().next();
        Ok(newest.map_or(0, |run| run.sequence.saturating_sub(1)))
    }

    async fn trigger(
        &self,
        caller: &Caller,
        plan: &Plan,
        submission: &Submission,
        parameters: &[(String, String)],
    ) -> Result<Ticket> {
        self.send_trigger(caller, plan, submission, parameters).await
    }

    async fn locate(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts> {
        self.follow(caller, submission, ticket).await
    }

    async fn possible_tickets(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>> {
        self.marked_tickets(caller, submission).await
    }

    async fn survey(&self, caller: &Caller, plan: &str, _: u64, _: usize) -> Result<Survey> {
        self.overview(caller, plan).await
    }

    async fn dequeue(&self, caller: &Caller, ticket: &str) -> Result<()> {
        self.cancel_item(caller, ticket).await
    }

    fn can_stop(&self) -> bool {
        self.api.runs.stop.is_some()
    }

    async fn stop(&self, caller: &Caller, run: &Run) -> Result<()> {
        self.command(caller, run, described(&self.api.runs.stop, "stop a run")?).await
    }

    async fn delete(&self, caller: &Caller, run: &Run) -> Result<()> {
        self.command(caller, run, described(&self.api.runs.delete, "delete a run")?).await
    }

    async fn contributions(&self, caller: &Caller, run: &Run) -> Result<Option<Vec<Contribution>>> {
        let (kinds, mut all) = (&self.api.runs.contributions, Vec::new());
        // The lists of a run that is gone would be errors, or empty.
        if !kinds.is_empty() && self.read_run(caller, &run.plan, &run.id).await?.is_none() {
            return Ok(None);
        }
        for kind in kinds.keys() {
            all.extend(self.produced(caller, run, *kind).await?);
        }
        Ok(Some(all))
    }

    fn has_logs(&self) -> bool {
        self.api.runs.log.is_some()
    }

    async fn log(&self, caller: &Caller, run: &Run) -> Result<Option<Content>> {
        self.read_log(caller, run).await
    }

    async fn artifact(&self, caller: &Caller, run: &Run, id: &str) -> Result<Option<Content>> {
        self.read_artifact(caller, run, id).await
    }

    fn identify_plan(&self, record: Record) -> Option<Plan> {
        self.plan_of(record.json().clone(), false)
    }

    fn identify_run(&self, record: Record) -> Option<Run> {
        self.run_of("plan", record.json().clone()).ok()
    }
}
