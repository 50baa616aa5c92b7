//! Follows each open request to its end, whether or not anybody polls it. The tool forgets its queue
//! within minutes and its runs in time, so what is not fetched now is lost.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use oslc_bridge_adapter::{Run, Whereabouts};
use tokio::time::{Instant, sleep_until};

use super::{Builds, now_millis};
use crate::failure::{Failure, Result};
use crate::service::CALLS_AT_ONCE;
use crate::store::{Progress, StoredRequest};

/// A request is looked at again after a tenth of its age, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// How long a trigger whose answer was lost may take to show in the tool.
const UNCONFIRMED_GRACE: Duration = Duration::from_secs(120);
/// A plan can vanish for a while, as when the tool reloads or an account's rights are being edited.
const VANISHED_GRACE: Duration = Duration::from_secs(3600);

/// What the follower remembers of a request. None of it is needed after a restart.
struct Watch {
    due: Instant,
    vanished_since: Option<Instant>,
    is_failing: bool,
}

impl Builds {
    /// A request that was still being sent when the bridge stopped may or may not have arrived.
    /// To be called before new requests are taken.
    pub async fn recover(&self) -> sqlx::Result<()> {
        let store = &self.access.bridge.store;
        for mut request in store.open_requests(self.access.name()).await? {
            if request.progress == Progress::Sending {
                store.advance(&mut request, Progress::Unconfirmed, now_millis()).await?;
            }
        }
        Ok(())
    }

    /// Runs for ever. While no request is open it calls nothing.
    pub async fn follow(self) {
        let (doorbell, mut watches) = (&self.access.backend.doorbell, HashMap::new());
        loop {
            let next = self.round(&mut watches).await.unwrap_or_else(|error| {
                tracing::error!(backend = self.access.name(), %error, "cannot read the open requests");
                Some(Instant::now() + LONGEST_PAUSE)
            });
            match next {
                Some(due) => tokio::select! {
                    () = sleep_until(due) => {}
                    () = doorbell.notified() => {}
                },
                None => doorbell.notified().await,
            }
        }
    }

    /// Looks at each request that is due, and tells when the next one is.
    async fn round(&self, watches: &mut HashMap<String, Watch>) -> sqlx::Result<Option<Instant>> {
        let mut open = self.access.bridge.store.open_requests(self.access.name()).await?;
        open.retain(|request| request.progress != Progress::Sending);
        let mut earlier = std::mem::take(watches);
        let visits = open.into_iter().map(|request| {
            let watch = earlier.remove(&request.id);
            self.visit(request, watch.unwrap_or(Watch { due: Instant::now(), vanished_since: None, is_failing: false }))
        });
        let visits: Vec<_> = visits.collect();
        *watches = stream::iter(visits).buffer_unordered(CALLS_AT_ONCE).collect().await;
        // A little late, so that requests of about one age share a round.
        Ok(watches.values().map(|watch| watch.due + SHORTEST_PAUSE / 5).min())
    }

    async fn visit(&self, mut request: StoredRequest, mut watch: Watch) -> (String, Watch) {
        if watch.due > Instant::now() {
            return (request.id, watch);
        }
        let outcome = self.advance(&mut request, &mut watch).await;
        if let (Err(failure), false) = (&outcome, watch.is_failing) {
            tracing::warn!(
                backend = self.access.name(),
                request = request.id,
                cause = failure.cause(),
                "cannot follow the request; trying on"
            );
        }
        watch.is_failing = outcome.is_err();
        watch.due = Instant::now() + (age(request.created) / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        (request.id, watch)
    }

    async fn advance(&self, request: &mut StoredRequest, watch: &mut Watch) -> Result<()> {
        let progress = self.look(request).await?;
        let is_absence = matches!(progress, Progress::Canceled { .. } | Progress::Lost { .. });
        // A plan that the account cannot see looks just like one whose run is gone.
        if is_absence
            && self.server.plan(&self.access.caller, &request.plan).await.map_err(|e| self.access.failure(e))?.is_none()
        {
            if watch.vanished_since.get_or_insert_with(Instant::now).elapsed() < VANISHED_GRACE {
                return Err(Failure::NotFound(format!("the backend's account cannot see the plan {}", request.plan)));
            }
            let lost =
                Progress::Lost { reason: "The plan has been deleted or hidden, so the outcome is unknown.".into() };
            return Ok(self.access.bridge.store.advance(request, lost, now_millis()).await?);
        }
        watch.vanished_since = None;
        if progress != request.progress {
            self.access.bridge.store.advance(request, progress, now_millis()).await?;
        }
        Ok(())
    }

    async fn look(&self, request: &StoredRequest) -> Result<Progress> {
        let (caller, failure) = (&self.access.caller, |error| self.access.failure(error));
        let started = |ticket: &String, run: Run| Progress::Started { ticket: ticket.clone(), run: (&run).into() };
        let canceled = |reason: &str| Progress::Canceled { reason: reason.into() };
        Ok(match &request.progress {
            Progress::Unconfirmed => self.look_for_ticket(request).await?,
            Progress::Queued { ticket } => {
                match self.server.locate(caller, &request.submission(), ticket).await.map_err(failure)? {
                    Whereabouts::Waiting => request.progress.clone(),
                    Whereabouts::Started(run) => started(ticket, run),
                    Whereabouts::Canceled => canceled("The request was canceled in the tool's queue."),
                    Whereabouts::NoTrace => {
                        canceled("The request has left the tool's queue, and no run has come of it.")
                    }
                }
            }
            Progress::Started { ticket, run } => {
                match self.server.run(caller, &request.plan, &run.id).await.map_err(failure)? {
                    Some(run) => started(ticket, run),
                    None => Progress::Lost {
                        reason: "The tool deleted the run before its end was seen, so the outcome is unknown.".into(),
                    },
                }
            }
            settled => settled.clone(),
        })
    }

    /// Never guesses between two candidates.
    async fn look_for_ticket(&self, request: &StoredRequest) -> Result<Progress> {
        let access = &self.access;
        let possible = self.server.possible_tickets(&access.caller, &request.submission()).await;
        let mut unclaimed = Vec::new();
        for ticket in possible.map_err(|error| access.failure(error))? {
            if !access.bridge.store.has_ticket(access.name(), &request.plan, &ticket).await? {
                unclaimed.push(ticket);
            }
        }
        let lost = |why| Progress::Lost {
            reason: format!("The tool never confirmed the trigger, and {why}. Its fate is unknown."),
        };
        Ok(match (unclaimed.pop(), unclaimed.is_empty()) {
            (Some(ticket), true) => Progress::Queued { ticket },
            (Some(_), false) => lost("several runs could be its own"),
            (None, _) if age(request.modified) < UNCONFIRMED_GRACE => Progress::Unconfirmed,
            (None, _) => lost("no run of its own has appeared"),
        })
    }
}

fn age(since_millis: i64) -> Duration {
    Duration::from_millis((now_millis() - since_millis).try_into().unwrap_or_default())
}
