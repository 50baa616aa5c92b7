//! When a tool is not to be called: while it has asked for a pause, and while it does nothing but fail.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::{Caller, Error, ErrorKind, Reply, Result};

/// The breaker opens after this many failures in a row, if they span this long. One hiccup fails all calls in flight.
const FAILURES: u32 = 5;
const FAILING_FOR: Duration = Duration::from_secs(3);
/// It then lets one call through after a quarter of the outage so far, up to this.
const LONGEST_REST: Duration = Duration::from_secs(10);
/// A wrong header must not shut a tool off for good.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

/// Is told of each call to a tool.
pub trait Observer: Send + Sync + std::fmt::Debug {
    /// `outcome` is one of a few words. `took` is `None` for a call that was not sent.
    fn called(&self, outcome: &'static str, took: Option<Duration>);

    /// How many calls the tool says are left within its rate limit.
    fn has_left(&self, calls: i64);

    fn breaker(&self, is_open: bool);
}

#[derive(Debug, Default)]
pub(crate) struct Health {
    state: Mutex<State>,
    pub(crate) observer: Option<Box<dyn Observer>>,
}

#[derive(Debug, Default)]
struct State {
    /// Until when, for one credential or for all.
    pauses: HashMap<Option<[u8; 32]>, Instant>,
    outage: Option<Outage>,
}

#[derive(Debug)]
struct Outage {
    since: Instant,
    failures: u32,
    cause: String,
    /// Set while the breaker is open.
    next_trial: Option<Instant>,
}

impl Outage {
    fn rest(&mut self) {
        self.next_trial = Some(Instant::now() + (self.since.elapsed() / 4).min(LONGEST_REST));
    }
}

impl Health {
    pub(crate) fn admit(&self, caller: &Caller, call: &str) -> Result<()> {
        let (mut state, now) = (self.state(), Instant::now());
        let pause = [None, Some(caller.fingerprint())].iter().filter_map(|whose| state.pauses.get(whose)).max();
        let refusal = match (pause.and_then(|end| end.checked_duration_since(now)), &mut state.outage) {
            (Some(wait), _) => Error::new(
                ErrorKind::Busy { retry_after: Some(wait) },
                format!("{call} was not sent, since the tool has asked for a pause"),
            ),
            (_, Some(Outage { next_trial: Some(at), cause, .. })) if *at > now => Error::new(
                ErrorKind::Unreachable,
                format!("{call} was not sent, since the tool keeps failing; last, {cause}"),
            ),
            (_, outage) => {
                outage.iter_mut().filter(|own| own.next_trial.is_some()).for_each(Outage::rest);
                return Ok(());
            }
        };
        self.observer.iter().for_each(|own| own.called("not_sent", None));
        Err(refusal)
    }

    pub(crate) fn record(&self, caller: &Caller, outcome: std::result::Result<&Reply, &Error>, took: Duration) {
        // A file that its sender has cut off says nothing of the tool.
        if outcome.is_err_and(|error| error.kind == ErrorKind::Invalid) {
            return;
        }
        let mut state = self.state();
        if let Ok(reply) = outcome
            && let (status @ (429 | 503), Some(wait)) = (reply.status(), reply.retry_after())
        {
            let now = Instant::now();
            state.pauses.retain(|_, end| *end > now);
            let end = state.pauses.entry((status == 429).then(|| caller.fingerprint())).or_insert(now);
            *end = (*end).max(now + wait.min(LONGEST_PAUSE));
        }
        // A 500 may be about one record only.
        let failure = match outcome {
            Ok(reply) => matches!(reply.status(), 502..=504).then(|| reply.error().message),
            Err(error) => error.is_outage().then(|| error.message.clone()),
        };
        let earlier = state.outage.take();
        state.outage = failure.map(|cause| {
            let (since, failures) =
                earlier.map_or((Instant::now(), 1), |own| (own.since, own.failures.saturating_add(1)));
            let mut outage = Outage { since, failures, cause, next_trial: None };
            if failures >= FAILURES && since.elapsed() >= FAILING_FOR {
                outage.rest();
            }
            outage
        });
        let Some(observer) = &self.observer else { return };
        observer.breaker(state.outage.as_ref().is_some_and(|own| own.next_trial.is_some()));
        observer.called(word_for(outcome), Some(took));
        let left =
            |reply: &Reply| reply.header("x-ratelimit-remaining").or(reply.header("ratelimit-remaining"))?.parse().ok();
        outcome.ok().and_then(left).into_iter().for_each(|calls| observer.has_left(calls));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn word_for(outcome: std::result::Result<&Reply, &Error>) -> &'static str {
    match outcome.map(Reply::status).map_err(|error| error.kind) {
        Ok(..300) => "2xx",
        Ok(300..400) => "3xx",
        Ok(429) => "429",
        Ok(400..500) => "4xx",
        Ok(_) => "5xx",
        Err(ErrorKind::TimedOut) => "timeout",
        Err(_) => "broken",
    }
}
