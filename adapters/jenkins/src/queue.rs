//! From a trigger to its build.

use oslc_bridge_adapter::{Caller, Result, Run, Submission, Whereabouts, scalar_text};
use serde_json::Value;

use crate::api::BUILD_FIELDS;
use crate::names::full_name_in;
use crate::{Jenkins, items, items_within};

const ORIGIN: &str = "actions[parameters[name,value],causes[userId]]";

/// How much older than a trigger a build may look and still be taken for its work. Far tighter
/// than for a known ticket, since here only the time tells it from an earlier equal build.
const LOOKALIKE_SKEW_MILLIS: i64 = 2000;

impl Jenkins {
    pub(crate) async fn follow(&self, caller: &Caller, submission: &Submission, ticket: &str) -> Result<Whereabouts> {
        let job = &submission.plan;
        let tree = "cancelled,inQueueSince,executable[number]";
        let item = self.read(caller, &format!("queue/item/{ticket}/"), tree).await?;
        // After a crash, Jenkins can give the same id to a later item.
        let latest = submission.sent_millis + Submission::CLOCK_SKEW_MILLIS;
        if let Some(item) = item.filter(|item| item["inQueueSince"].as_i64() <= Some(latest)) {
            if item["cancelled"] == true {
                return Ok(Whereabouts::Canceled);
            }
            let Some(number) = item["executable"]["number"].as_u64() else {
                return Ok(Whereabouts::Waiting);
            };
            let is_ours = |run: &Run| run.ticket.as_deref().is_none_or(|own| own == ticket);
            if let Some(run) = self.build(caller, job, number).await?.filter(is_ours) {
                return Ok(Whereabouts::Started(run));
            }
        }
        // An item is forgotten five minutes after it has left the queue. Its build remembers it.
        let since = submission.sent_millis - Submission::CLOCK_SKEW_MILLIS;
        let recent = self.builds_since(caller, job, &self.build_tree, since).await?;
        let run = recent.into_iter().find(|run| submission.led_to(ticket, run));
        Ok(run.map_or(Whereabouts::NoTrace, Whereabouts::Started))
    }

    pub(crate) async fn lookalikes(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>> {
        // The queue comes first: an item that leaves it between the two reads is then seen twice,
        // and not missed.
        let tree = format!("items[id,task[url],{ORIGIN}]");
        let queue = self.read_fixture(caller, "queue/", &tree).await?;
        let job_of = |item: &Value| full_name_in(item["task"]["url"].as_str()?);
        let waiting = items(&queue["items"])
            .filter(|item| job_of(item).as_ref() == Some(&submission.plan))
            .filter(|item| looks_like(item, submission))
            .filter_map(|item| Some(item["id"].as_u64()?.to_string()));

        let fields = format!("{},{ORIGIN}", BUILD_FIELDS.join(","));
        let since = submission.sent_millis - LOOKALIKE_SKEW_MILLIS;
        let started = self.builds_since(caller, &submission.plan, &fields, since).await?;
        let started = started.into_iter().filter(|run| looks_like(run.record.json(), submission));

        let mut tickets: Vec<_> = waiting.chain(started.filter_map(|run| run.ticket)).collect();
        tickets.sort();
        tickets.dedup();
        Ok(tickets)
    }

    async fn builds_since(&self, caller: &Caller, job: &str, fields: &str, since_millis: i64) -> Result<Vec<Run>> {
        let (mut runs, mut offset) = (Vec::<Run>::new(), 0);
        loop {
            let page = self.builds(caller, job, fields, offset).await?;
            offset += page.slots.len() as u64;
            let known = runs.len();
            let oldest = runs.last().map_or(u64::MAX, |run| run.sequence);
            runs.extend(page.slots.into_iter().flatten().filter(|run| run.sequence < oldest));
            let has_passed = runs.last().is_some_and(|run| run.started_millis < since_millis);
            if page.is_last || has_passed || runs.len() == known {
                runs.retain(|run| run.started_millis >= since_millis);
                return Ok(runs);
            }
        }
    }
}

/// Whether a queue item or build has the submission's account and parameter values.
fn looks_like(candidate: &Value, submission: &Submission) -> bool {
    let actions = &candidate["actions"];
    let by_account = items_within(actions, "causes").filter_map(|cause| cause.get("userId")).any(|user| {
        match (user.as_str(), &submission.account) {
            (Some(user), Some(account)) => user.eq_ignore_ascii_case(account),
            (_, account) => account.is_none(),
        }
    });
    let has_value = |(name, value): &(String, String)| {
        items_within(actions, "parameters")
            .find(|parameter| parameter["name"] == **name)
            .is_some_and(|found| scalar_text(&found["value"]).unwrap_or_default().trim() == value.trim())
    };
    by_account && submission.parameters.iter().all(has_value)
}
