//! Limits on what callers without a right can try. Names and addresses share a fixed number of counters, so nothing grows.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::failure::{Failure, Result};

const SLOTS: u64 = 65_536;
const WINDOW: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, Hash)]
pub(super) enum Attempt<'a> {
    SignInFrom(IpAddr),
    SignInAs(&'a str),
    /// With the name of the backend.
    ToolSignInAs(&'a str, &'a str),
    KeyRequestFrom(IpAddr),
}

pub struct Limits {
    /// Each has the end of its window, and its count. Only those in use take memory.
    counters: Mutex<HashMap<u64, (Instant, u32)>>,
    /// Seeded, so that nobody can aim at another's counter.
    hasher: RandomState,
    /// The callers' own credentials that a tool has accepted lately.
    pub(super) accepted: moka::future::Cache<(String, [u8; 32]), ()>,
    /// Those that are counted: it has refused them, or is being asked.
    pub(super) tried: moka::future::Cache<(String, [u8; 32]), ()>,
}

impl Default for Limits {
    fn default() -> Self {
        let accepted =
            moka::future::Cache::builder().max_capacity(10_000).time_to_idle(Duration::from_secs(3600)).build();
        let tried = moka::future::Cache::builder().max_capacity(10_000).time_to_live(WINDOW).build();
        Self { counters: Mutex::default(), hasher: RandomState::new(), accepted, tried }
    }
}

impl Attempt<'_> {
    fn most(self) -> u32 {
        match self {
            Self::SignInFrom(_) => 30,
            Self::SignInAs(_) | Self::ToolSignInAs(..) => 10,
            Self::KeyRequestFrom(_) => 5,
        }
    }

    /// One subscriber has a whole /64.
    fn widened(self) -> Self {
        let network = |address| match address {
            IpAddr::V6(own) => IpAddr::from((u128::from(own) >> 64 << 64).to_be_bytes()),
            other => other,
        };
        match self {
            Self::SignInFrom(address) => Self::SignInFrom(network(address)),
            Self::KeyRequestFrom(address) => Self::KeyRequestFrom(network(address)),
            named => named,
        }
    }
}

impl Limits {
    /// Fails if one of these has been counted too often.
    pub(super) fn check(&self, attempts: &[Attempt]) -> Result<()> {
        let (counters, now) = (self.counters.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        let wait = |attempt: &Attempt| {
            let (end, count) = counters.get(&self.slot(*attempt))?;
            end.checked_duration_since(now).filter(|_| *count >= attempt.most())
        };
        attempts
            .iter()
            .filter_map(wait)
            .max()
            .map_or(Ok(()), |wait| Err(Failure::TooMany { seconds: wait.as_secs() + 1 }))
    }

    pub(super) fn count(&self, attempts: &[Attempt]) {
        let (mut counters, now) = (self.counters.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        for attempt in attempts {
            let counter = counters.entry(self.slot(*attempt)).or_insert((now, 0));
            *counter = if counter.0 <= now { (now + WINDOW, 1) } else { (counter.0, counter.1.saturating_add(1)) };
        }
    }

    /// For one that was counted, and has turned out well.
    pub(super) fn take_back(&self, attempts: &[Attempt]) {
        let mut counters = self.counters.lock().unwrap_or_else(PoisonError::into_inner);
        for attempt in attempts {
            counters.entry(self.slot(*attempt)).and_modify(|(_, count)| *count = count.saturating_sub(1));
        }
    }

    fn slot(&self, attempt: Attempt) -> u64 {
        self.hasher.hash_one(attempt.widened()) % SLOTS
    }
}
