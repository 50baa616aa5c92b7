//! Starting a run, and learning which one it is.

use std::time::Duration;

use oslc_bridge_adapter::{
    Call, Caller, Error, ErrorKind, Method, Plan, Reply, Rerun, Result, Run, Submission, Ticket, TicketKind, items,
};
use serde_json::{Map, Value, json};

use crate::GitHub;
use crate::app::Owner;
use crate::records::{Workflow, attempt_of, run_and_attempt};
use crate::wire::refusal;
use crate::workflows::reference_of;

/// The first Enterprise Server that tells the id of the run that it starts.
const FIRST_TO_TELL: (u32, u32) = (3, 21);
const LOOKS: u32 = 12;
const LOOK_EVERY: Duration = Duration::from_secs(1);

impl GitHub {
    /// The ticket is the id of the run's first attempt.
    pub(crate) async fn dispatch(
        &self,
        caller: &Caller,
        plan: &Plan,
        submission: &Submission,
        given: &[(String, String)],
    ) -> Result<Ticket> {
        let not_yet = |error: Error| error.may_have_acted(false);
        let (workflow, (name, default)) =
            Workflow::of(&plan.id).zip(reference_of(plan)).ok_or_else(|| Error::unsupported("dispatch it"))?;
        let mut inputs: Map<_, _> = given.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
        let mut body = json!({ "ref": inputs.remove(name).unwrap_or_else(|| default.into()), "inputs": inputs });
        let path = format!("{}/dispatches", workflow.path());
        if self.tells_run_ids(caller, &workflow).await.map_err(not_yet)? {
            body["return_run_details"] = true.into();
            let reply = self.post(caller, &workflow, &path, &body).await?;
            let id = reply.any_json()["workflow_run_id"].as_u64();
            return id
                .map(|id| Ticket { id: format!("{id}-1"), kind: TicketKind::Issued })
                .ok_or_else(|| reply.nonsense("no run"));
        }

        self.post(caller, &workflow, &path, &body).await?;
        let mut seen = Vec::new();
        for _ in 0..LOOKS {
            tokio::time::sleep(LOOK_EVERY).await;
            // A candidate counts once a second look has found no other.
            let earlier =
                std::mem::replace(&mut seen, self.candidates(caller, plan, submission).await.unwrap_or_default());
            match &seen[..] {
                [only] if earlier == seen => return Ok(Ticket { id: only.clone(), kind: TicketKind::Inferred }),
                [] | [_] => {}
                _ => break,
            }
        }
        Err(Error::nonsense("the dispatch was accepted, and its run is not known").may_have_acted(true))
    }

    /// Gives the id of the attempt that will follow.
    pub(crate) async fn rerun(&self, caller: &Caller, submission: &Submission, rerun: &Rerun) -> Result<String> {
        let ((workflow, (run, attempt)), latest) = (
            Workflow::of(&submission.plan)
                .zip(run_and_attempt(&rerun.run))
                .ok_or_else(|| Error::unsupported("repeat it"))?,
            attempt_of(submission.last_sequence),
        );
        if rerun.is_of_failed_jobs && attempt != latest {
            return Err(Error::new(
                ErrorKind::Conflict,
                format!("the run has had a later attempt ({latest}); re-run the failed jobs of that"),
            ));
        }
        let path = format!(
            "{}/{}",
            workflow.run_path(run),
            if rerun.is_of_failed_jobs { "rerun-failed-jobs" } else { "rerun" }
        );
        self.post(caller, &workflow, &path, &json!({})).await?;
        Ok(format!("{run}-{}", latest + 1))
    }

    /// The runs that could be those of a trigger whose answer named none.
    pub(crate) async fn lookalikes(&self, caller: &Caller, submission: &Submission) -> Result<Vec<String>> {
        let Some(rerun) = &submission.rerun else {
            let plan = self.workflow(caller, &submission.plan, None).await?;
            return match plan {
                Some(plan) => self.candidates(caller, &plan, submission).await,
                None => Ok(Vec::new()),
            };
        };
        let next =
            run_and_attempt(&rerun.run).map(|(run, _)| format!("{run}-{}", attempt_of(submission.last_sequence) + 1));
        let attempt = self.attempt(caller, &submission.plan, &next.unwrap_or_default()).await?;
        Ok(attempt.filter(|run| is_by(run, "triggering_actor", submission)).map(|run| run.id).into_iter().collect())
    }

    pub(crate) async fn last_sequence(&self, caller: &Caller, plan: &str) -> Result<u64> {
        Ok(self.listed(caller, plan, &[], 1, 1).await?.0.first().map_or(0, |run| run.sequence))
    }

    /// Nothing here compares GitHub's clock with ours.
    async fn candidates(&self, caller: &Caller, plan: &Plan, submission: &Submission) -> Result<Vec<String>> {
        let value =
            |name: &str| submission.parameters.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str());
        let reference = reference_of(plan).and_then(|(name, _)| value(name));
        let branch = reference.map(|name| name.trim_start_matches("refs/heads/").trim_start_matches("refs/tags/"));
        let in_title: Vec<_> =
            items(&plan.record.json()["inputs_in_title"]).filter_map(|name| value(name.as_str()?)).collect();
        let fits = |run: &Run| {
            let (json, is_new) =
                (run.record.json(), run.sequence - attempt_of(run.sequence) > submission.last_sequence);
            let title = json["display_title"].as_str().unwrap_or_default();
            is_new
                && is_by(run, "actor", submission)
                && branch.is_none_or(|branch| json["head_branch"] == branch)
                && in_title.iter().all(|value| title.contains(value))
        };
        let runs =
            self.since(caller, &plan.id, &[("event", "workflow_dispatch".into())], submission.last_sequence).await?;
        let mut ids: Vec<_> = runs
            .into_iter()
            .filter(fits)
            .filter_map(|run| Some(format!("{}-1", run_and_attempt(&run.id)?.0)))
            .collect();
        ids.dedup();
        Ok(ids)
    }

    pub(crate) async fn tells_run_ids(&self, caller: &Caller, workflow: &Workflow) -> Result<bool> {
        let meta = self.read(caller, Owner::Repository(&workflow.repository), Call::get("/meta")).await?;
        let Some(version) = meta.as_ref().and_then(|meta| meta.json["installed_version"].as_str()) else {
            return Ok(true);
        };
        let mut parts = version.split('.').map(|part| part.parse().unwrap_or_default());
        Ok((parts.next().unwrap_or_default(), parts.next().unwrap_or_default()) >= FIRST_TO_TELL)
    }

    pub(crate) async fn post(&self, caller: &Caller, workflow: &Workflow, path: &str, body: &Value) -> Result<Reply> {
        let reply = self
            .send(caller, Owner::Repository(&workflow.repository), Call::new(Method::POST, path).json(body))
            .await?;
        if reply.is_success() {
            return Ok(reply);
        }
        let (error, said) = (refusal(&reply), reply.text().to_lowercase());
        // The same statuses also stand for a workflow or run that is in no state for it.
        let is_about_state = match reply.status() {
            403 => path.contains("/rerun") && reply.header("x-accepted-github-permissions").is_none(),
            422 => said.contains("disabled") || said.contains("workflow_dispatch"),
            status => status == 404,
        };
        let why = reply.any_json()["message"].as_str().unwrap_or("no reason given").to_owned();
        Err(if is_about_state { Error::new(ErrorKind::Conflict, format!("GitHub refuses it: {why}")) } else { error })
    }
}

fn is_by(run: &Run, role: &str, submission: &Submission) -> bool {
    let login = run.record.json()[role]["login"].as_str();
    login.zip(submission.account.as_ref()).is_none_or(|(login, account)| login.eq_ignore_ascii_case(account))
}
