//! Follows each open request to its end, whether or not anybody polls it. The tool forgets its queue
//! within minutes and its runs in time, so what is not fetched now is lost.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use tokio::time::{Instant, sleep_until};

use super::sighting::Sighting;
use super::{Builds, age, now_millis};
use crate::failure::Result;
use crate::service::CALLS_AT_ONCE;
use crate::store::{Progress, StoredRequest};

/// A request is looked at again after a tenth of its age, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// What the follower remembers of a request. None of it is needed after a restart.
struct Watch {
    due: Instant,
    /// Since when it has been missing, and the ending that this would mean.
    missing: Option<(Instant, Progress)>,
    is_failing: bool,
}

impl Builds {
    /// A request that was still being sent when the bridge stopped may or may not have arrived.
    /// To be called before new requests are taken.
    pub async fn recover(&self) -> sqlx::Result<()> {
        let store = &self.access.bridge.store;
        for mut request in store.open_requests(self.access.name()).await? {
            if request.progress == Progress::Sending {
                (request.progress, request.modified) = (Progress::Unconfirmed, now_millis());
                store.update(&request).await?;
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
        let mut visits = Vec::new();
        for request in self.access.bridge.store.open_requests(self.access.name()).await? {
            if request.progress != Progress::Sending {
                let new = Watch { due: Instant::now(), missing: None, is_failing: false };
                let watch = watches.remove(&request.id).unwrap_or(new);
                visits.push(self.visit(request, watch));
            }
        }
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
            let (backend, cause) = (self.access.name(), failure.cause());
            tracing::warn!(backend, request = request.id, cause, "cannot follow the request; trying on");
        }
        watch.is_failing = outcome.is_err();
        watch.due = Instant::now() + (age(request.created) / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        (request.id, watch)
    }

    async fn advance(&self, request: &mut StoredRequest, watch: &mut Watch) -> Result<()> {
        let earlier = watch.missing.take();
        let progress = match self.look(request).await? {
            Sighting::Seen(progress) => progress,
            Sighting::Missing { grace, ending } => {
                let since = earlier.filter(|(_, own)| *own == ending).map_or_else(Instant::now, |(since, _)| since);
                if since.elapsed() < grace {
                    watch.missing = Some((since, ending));
                    return Ok(());
                }
                ending
            }
        };
        if progress == request.progress {
            return Ok(());
        }
        let is_still_queued =
            matches!((&request.progress, &progress), (Progress::Queued { .. }, Progress::Queued { .. }));
        if !is_still_queued {
            request.modified = now_millis();
        }
        request.progress = progress;
        Ok(self.access.bridge.store.update(request).await?)
    }
}
