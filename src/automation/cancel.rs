//! Cancels an execution, wherever it is by the time that the tool hears of it.

use std::time::Duration;

use oslc_bridge_adapter::{ErrorKind, Run};
use tokio::time::{Instant, sleep};

use super::execution::Execution;
use super::sighting::Sighting;
use super::submit::submission;
use super::{Builds, now_millis};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::vocab::oslc_auto;
use crate::store::{Note, Progress, StoredRequest};

/// How long a run may be between the queue and a state in which it can be stopped.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(250);

enum Attempt {
    Done,
    /// Why not.
    NotYet(String),
}

impl Builds {
    /// The caller holds the plan's turn.
    pub(super) async fn cancel(&self, execution: &Execution) -> Result<()> {
        let (name, deadline) = (execution.name(), Instant::now() + PATIENCE);
        loop {
            let attempt = async { self.try_to_cancel(&self.execution(&name).await?).await }.await;
            self.access.backend.writes.wrote(&execution.plan.id);
            match attempt {
                Ok(Attempt::Done) => return self.note(execution, Note::Canceled).await,
                Ok(Attempt::NotYet(_)) if Instant::now() < deadline => sleep(PAUSE).await,
                Ok(Attempt::NotYet(why)) => return Err(Failure::NotCanceled(format!("{why}; try again"))),
                Err(failure @ Failure::Tool { .. }) => return Err(Failure::NotCanceled(failure.to_string())),
                Err(failure) => return Err(failure),
            }
        }
    }

    async fn try_to_cancel(&self, execution: &Execution) -> Result<Attempt> {
        if !execution.is_open() {
            return match self.describe(execution, Kind::Result).links_to(&oslc_auto::STATE, &oslc_auto::CANCELED) {
                true => Ok(Attempt::Done),
                false => Err(Failure::NotCanceled("it has already finished".into())),
            };
        }
        let Some(request) = execution.request() else { return self.stop(execution.run()).await };
        // A ticket may have been given out again, so the tool is asked before anything is done with it.
        let Some(request) = self.look_again(request).await?.filter(|request| request.progress.ticket().is_some())
        else {
            return Ok(Attempt::NotYet("the tool does not show the run".into()));
        };
        let is_shared = self.sharers(&request).await?.iter().any(|other| other.progress.is_open());
        if request.progress.is_open() && (is_shared || self.shares_foreign_run(&request).await?) {
            self.require_asker(execution.asked()).await?;
            let reason = "The request was canceled. The tool had merged it with another, for which the run goes on.";
            return self.record(&request, Progress::Canceled { reason: reason.into() }).await.map(|_| Attempt::Done);
        }
        let request = match &request.progress {
            Progress::Queued { ticket, .. } => {
                self.access.call(self.server.dequeue(&self.access.caller, ticket)).await?;
                // The tool answers alike whether or not the run had started.
                self.look_again(&request).await?.unwrap_or(request)
            }
            _ => request,
        };
        match request.progress {
            Progress::Canceled { .. } => Ok(Attempt::Done),
            progress => self.stop(progress.run().map(|run| run.to_run(&request.plan))).await,
        }
    }

    /// `None` if the tool shows nothing of it just now.
    async fn look_again(&self, request: &StoredRequest) -> Result<Option<StoredRequest>> {
        match self.look(request).await? {
            Sighting::Seen(progress) if progress == request.progress => Ok(Some(request.clone())),
            Sighting::Seen(progress) => self.record(request, progress).await.map(Some),
            Sighting::Missing { .. } => Ok(None),
        }
    }

    async fn stop(&self, run: Option<Run>) -> Result<Attempt> {
        let Some(run) = run.filter(|run| !run.is_finished) else {
            // If it has just ended, the next attempt says so.
            return Ok(Attempt::NotYet("the tool has left it in its queue".into()));
        };
        match self.server.stop(&self.access.caller, &run).await {
            Ok(()) => Ok(Attempt::Done),
            Err(error) if error.kind == ErrorKind::Conflict => Ok(Attempt::NotYet(error.message)),
            Err(error) => Err(self.access.failure(error)),
        }
    }

    async fn record(&self, request: &StoredRequest, progress: Progress) -> Result<StoredRequest> {
        let request = StoredRequest { progress, modified: now_millis(), ..request.clone() };
        self.access.bridge.store.advance(std::slice::from_ref(&request)).await?;
        Ok(request)
    }

    /// Whether the tool has merged it with a trigger that did not come through the bridge.
    pub(super) async fn shares_foreign_run(&self, request: &StoredRequest) -> Result<bool> {
        let Some(ticket) = request.progress.ticket() else { return Ok(false) };
        let (run, submission) = (request.progress.run().map(|run| run.to_run(&request.plan)), submission(request));
        Ok(request.content.shares_foreign_run
            || self.access.call(self.server.is_shared(&self.access.caller, &submission, ticket, run.as_ref())).await?)
    }

    /// The requests that the tool has merged with this one.
    pub(super) async fn sharers(&self, request: &StoredRequest) -> Result<Vec<StoredRequest>> {
        let Some(ticket) = request.progress.ticket() else { return Ok(Vec::new()) };
        let mut sharers = self.access.bridge.store.sharers(self.access.name(), request, ticket).await?;
        sharers.retain(|other| {
            other.progress.run().zip(request.progress.run()).is_none_or(|(theirs, ours)| theirs.id == ours.id)
        });
        Ok(sharers)
    }
}
