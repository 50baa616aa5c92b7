//! The Jenkins adapter: jobs are plans, builds are runs, and a queue item's id is the ticket.

mod api;
mod builds;
mod control;
mod jobs;
mod names;
mod outputs;
mod queue;
mod trigger;

use async_trait::async_trait;
use oslc_bridge_adapter::{
    BuildServer, Call, Caller, Client, Content, Contribution, Error, Page, Plan, Position, Record, Result, Run,
    Submission, Survey, Ticket, Whereabouts, items,
};
use serde_json::Value;

pub use api::Api;

pub struct Jenkins {
    client: Client,
    job_tree: String,
    build_tree: String,
}

impl Jenkins {
    pub fn new(client: Client, api: &Api) -> Self {
        Self { client, job_tree: api.job_tree(), build_tree: api.build_tree() }
    }

    /// The selected fields of the object at `path`, or `None` if it is missing or hidden.
    async fn read(&self, caller: &Caller, path: &str, tree: &str) -> Result<Option<Value>> {
        let call = Call::get(format!("/{path}api/json")).query("tree", tree);
        let reply = self.client.send(caller, call.authorize(caller.credential())).await?;
        if reply.status() == 404 {
            return Ok(None);
        }
        match reply.json()? {
            object @ Value::Object(_) => Ok(Some(object)),
            _ => Err(reply.nonsense("JSON that is no object")),
        }
    }

    /// Like [`Self::read`], for what every Jenkins has.
    async fn read_fixture(&self, caller: &Caller, path: &str, tree: &str) -> Result<Value> {
        self.read(caller, path, tree).await?.ok_or_else(|| not_jenkins(path))
    }
}

fn not_jenkins(path: &str) -> Error {
    Error::nonsense(format!("/{path}api/json is not what Jenkins serves; check the backend's `url`"))
}

/// The members of `key` in all of an object's `actions` or `property` entries.
fn items_within<'a>(entries: &'a Value, key: &'a str) -> impl Iterator<Item = &'a Value> {
    items(entries).flat_map(move |entry| items(&entry[key]))
}

#[async_trait]
impl BuildServer for Jenkins {
    async fn whoami(&self, caller: &Caller) -> Result<String> {
        let account = self.read_fixture(caller, "whoAmI/", "name").await?;
        account["name"].as_str().map(Into::into).ok_or_else(|| not_jenkins("whoAmI/"))
    }

    fn plan_named_by(&self, subject: String) -> String {
        names::full_name_in(&subject).unwrap_or(subject)
    }

    async fn project_id(&self, _: &Caller, folder: &str) -> Result<Option<String>> {
        Ok(Some(folder.into()))
    }

    async fn plans(&self, caller: &Caller, project: Option<&str>) -> Result<Option<Vec<Plan>>> {
        self.jobs_under(caller, project).await
    }

    async fn plan(&self, caller: &Caller, id: &str) -> Result<Option<Plan>> {
        self.job(caller, id).await
    }

    async fn runs(&self, caller: &Caller, plan: &str, at: &Position) -> Result<Page<Run>> {
        self.builds(caller, plan, &self.build_tree, at.offset(), builds::PAGE_SIZE).await
    }

    async fn run(&self, caller: &Caller, plan: &str, id: &str) -> Result<Option<Run>> {
        self.run_by_id(caller, plan, id).await
    }

    async fn trigger(
        &self,
        caller: &Caller,
        plan: &Plan,
        _: &Submission,
        parameters: &[(String, String)],
    ) -> Result<Ticket> {
        self.start(caller, plan, parameters).await
    }

    async fn locate(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts> {
        self.follow(caller, submission, ticket).await
    }

    async fn possible_tickets(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>> {
        self.lookalikes(caller, submission).await
    }

    async fn survey(&self, caller: &Caller, plan: &str, after: u64, expected: usize) -> Result<Survey> {
        self.overview(caller, plan, after, expected).await
    }

    fn tells_apart(&self, one: &Submission, other: &Submission) -> bool {
        let differs = |(name, value): &(String, String)| {
            other.parameters.iter().any(|own| own.0 == *name && own.1.trim() != value.trim())
        };
        one.parameters.iter().any(differs)
    }

    fn could_be_of(&self, run: &Run, submission: &Submission) -> bool {
        queue::could_be_of(run, submission)
    }

    async fn is_shared(
        &self,
        caller: &Caller,
        submission: &Submission,
        ticket: &str,
        run: Option<&Run>,
    ) -> Result<bool> {
        self.has_other_cause(caller, submission, ticket, run).await
    }

    async fn dequeue(&self, caller: &Caller, ticket: &str) -> Result<()> {
        self.cancel_item(caller, ticket).await
    }

    async fn stop(&self, caller: &Caller, run: &Run) -> Result<()> {
        self.command(caller, run, "stop").await
    }

    async fn delete(&self, caller: &Caller, run: &Run) -> Result<()> {
        self.delete_build(caller, run).await
    }

    fn can_keep(&self) -> bool {
        true
    }

    fn is_kept(&self, run: &Run) -> bool {
        control::is_kept(run)
    }

    async fn keep(&self, caller: &Caller, run: &Run) -> Result<()> {
        self.keep_forever(caller, run).await
    }

    async fn contributions(&self, caller: &Caller, run: &Run) -> Result<Option<Vec<Contribution>>> {
        self.produced(caller, run).await
    }

    async fn log(&self, caller: &Caller, run: &Run) -> Result<Option<Content>> {
        self.file(caller, run, "consoleText").await
    }

    async fn artifact(&self, caller: &Caller, run: &Run, id: &str) -> Result<Option<Content>> {
        self.file(caller, run, &format!("artifact/{id}")).await
    }

    fn identify_plan(&self, record: Record) -> Option<Plan> {
        let json = record.json();
        let id = match json["fullName"].as_str() {
            Some(name) => name.to_owned(),
            None => names::full_name_in(json["url"].as_str()?)?,
        };
        jobs::to_plan(id, json.clone())
    }

    fn identify_run(&self, record: Record) -> Option<Run> {
        let job = names::full_name_in(record.json()["url"].as_str()?)?;
        builds::to_run(&job, record.json().clone())
    }
}
