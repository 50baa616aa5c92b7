//! Follows each open request to its end, whether or not anybody polls it. The tool forgets its queue
//! within minutes and its runs in time, so what is not fetched now is lost.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use oslc_bridge_adapter::Survey;
use tokio::time::{Instant, sleep_until};

use super::sighting::Sighting;
use super::submit::sending;
use super::{Builds, age, now_millis};
use crate::failure::Result;
use crate::service::CALLS_AT_ONCE;
use crate::store::{Progress, StoredRequest};

/// A request is looked at again after a tenth of its age, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// After this, the requests of a plan that are still due wait for the next round.
const LONGEST_VISIT: Duration = Duration::from_secs(2);

/// What the follower remembers of a request. None of it is needed after a restart.
struct Watch {
    due: Instant,
    looked: Instant,
    /// Of its plan.
    generation: u64,
    /// Since when it has been missing, and the ending that this would mean.
    missing: Option<(Instant, Progress)>,
    is_failing: bool,
}

struct Followed {
    request: StoredRequest,
    watch: Watch,
}

impl Builds {
    /// Runs for ever. One replica at a time follows a backend's requests, and another takes over when it is gone.
    pub async fn follow(self) {
        loop {
            match self.access.bridge.store.lock(&["follow", self.access.name()]).await {
                Ok(lead) => tokio::select! {
                    () = lead.lost() => self.access.backend.meter.follows(0),
                    () = self.lead() => {}
                },
                Err(_) => tokio::time::sleep(SHORTEST_PAUSE).await,
            }
        }
    }

    /// While no request is open it calls no tool.
    async fn lead(&self) {
        let mut watches = HashMap::new();
        loop {
            let next = self.round(&mut watches).await.unwrap_or_else(|error| {
                tracing::error!(backend = self.access.name(), %error, "cannot follow the open requests");
                None
            });
            // A replica may die before it has rung.
            tokio::select! {
                () = sleep_until(next.unwrap_or_else(|| Instant::now() + LONGEST_PAUSE)) => {}
                () = self.access.backend.writes.doorbell.notified() => {}
            }
        }
    }

    /// Looks at each plan that has a request that is due, and tells when the next one is.
    async fn round(&self, watches: &mut HashMap<String, Watch>) -> sqlx::Result<Option<Instant>> {
        let (store, writes) = (&self.access.bridge.store, &self.access.backend.writes);
        let mut by_plan = HashMap::<_, Vec<_>>::new();
        let (open, mut again) = (store.open_requests(self.access.name()).await?, None);
        self.access.backend.meter.follows(open.len());
        for request in open {
            if request.progress != Progress::Sending {
                let (now, generation) = (Instant::now(), writes.generation_of(&request.plan));
                let new = Watch { due: now, looked: now, generation, missing: None, is_failing: false };
                let mut watch = watches.remove(&request.id).unwrap_or(new);
                // After a webhook, and no more often for a flood of them.
                if std::mem::replace(&mut watch.generation, generation) != generation {
                    watch.due = watch.looked + SHORTEST_PAUSE;
                }
                by_plan.entry(request.plan.clone()).or_default().push(Followed { request, watch });
                continue;
            }
            // If its sender is gone, it may or may not have arrived.
            if store.try_lock(&sending(&request)).await?.is_some() {
                store.abandon(&request.id, now_millis()).await?;
                writes.stored();
            }
            again = Some(Instant::now() + SHORTEST_PAUSE);
        }
        let visits: Vec<_> = by_plan.iter_mut().map(|(plan, followed)| self.visit(plan, followed)).collect();
        stream::iter(visits).buffer_unordered(CALLS_AT_ONCE).try_collect::<()>().await?;
        *watches = by_plan.into_values().flatten().map(|own| (own.request.id, own.watch)).collect();
        // A little late, so that requests of about one age share a round.
        Ok(watches.values().map(|watch| watch.due + SHORTEST_PAUSE / 5).chain(again).min())
    }

    /// One survey serves all the requests of a plan, so the calls do not grow with their number.
    async fn visit(&self, plan: &str, followed: &mut [Followed]) -> sqlx::Result<()> {
        let now = Instant::now();
        if followed.iter().all(|own| own.watch.due > now) {
            return Ok(());
        }
        let below = |request: &StoredRequest| {
            request.progress.run().map_or(request.last_run, |run| run.sequence.saturating_sub(1))
        };
        let survey = match followed.iter().map(|own| below(&own.request)).min().filter(|_| followed.len() > 1) {
            Some(after) => self.access.call(self.server.survey(&self.access.caller, plan, after, followed.len())).await,
            None => Ok(Survey::default()),
        };
        let (mut changed, mut unseen) = (Vec::new(), Vec::new());
        for own in followed {
            let sighting = match survey.as_ref().map(|survey| self.look_in_survey(&own.request, survey)) {
                Ok(Some(sighting)) => Ok(sighting),
                _ if own.watch.due > now => continue,
                Ok(None) => {
                    unseen.push(own);
                    continue;
                }
                Err(failure) => Err(failure.clone()),
            };
            changed.extend(self.take(own, sighting));
        }
        self.save(&changed).await?;
        // These cost calls of their own. Many of them must not hold up the rest, and each is saved as it comes.
        unseen.sort_by_key(|own| own.watch.due);
        let begun = Instant::now();
        for own in unseen.into_iter().take_while(|_| begun.elapsed() < LONGEST_VISIT) {
            let sighting = self.look(&own.request).await;
            self.save(self.take(own, sighting).as_slice()).await?;
        }
        Ok(())
    }

    /// Gives the request if it has changed.
    fn take(&self, own: &mut Followed, sighting: Result<Sighting>) -> Option<StoredRequest> {
        if let (Err(failure), false) = (&sighting, own.watch.is_failing) {
            let (backend, cause) = (self.access.name(), failure.cause());
            tracing::warn!(backend, request = own.request.id, cause, "cannot follow the request; trying on");
        }
        own.take(sighting).then(|| own.request.clone())
    }

    async fn save(&self, changed: &[StoredRequest]) -> sqlx::Result<()> {
        if changed.is_empty() {
            return Ok(());
        }
        let outcome = self.access.bridge.store.advance(changed).await;
        self.access.backend.writes.stored();
        outcome
    }
}

impl Followed {
    /// Tells whether the request has changed.
    fn take(&mut self, sighting: Result<Sighting>) -> bool {
        let Self { request, watch } = self;
        let earlier = watch.missing.take();
        watch.is_failing = sighting.is_err();
        watch.looked = Instant::now();
        watch.due = watch.looked + (age(request.created) / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        let progress = match sighting {
            Err(_) => return false,
            Ok(Sighting::Seen(progress)) => progress,
            Ok(Sighting::Missing { grace, ending }) => {
                let since = earlier.filter(|(_, own)| *own == ending).map_or_else(Instant::now, |(since, _)| since);
                if since.elapsed() < grace {
                    watch.missing = Some((since, ending));
                    return false;
                }
                ending
            }
        };
        let has_changed = progress != request.progress;
        let is_still_queued =
            matches!((&request.progress, &progress), (Progress::Queued { .. }, Progress::Queued { .. }));
        if has_changed && !is_still_queued {
            request.modified = now_millis();
        }
        request.progress = progress;
        has_changed
    }
}
