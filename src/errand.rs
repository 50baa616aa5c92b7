//! What belongs to one request as a whole, whichever backends it touches.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use oslc_bridge_adapter::Trace;

use crate::cache::Validity;

/// A write is checked against forms, and must not be refused for long for what an administrator has since allowed.
const OLDEST_FOR_WRITES: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Errand {
    /// In its log lines and its errors.
    pub id: String,
    pub trace: Option<Trace>,
    pub freshness: Freshness,
    sources: Mutex<Sources>,
}

/// What it takes from the cache.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Freshness {
    /// What has not expired.
    #[default]
    Current,
    /// Also what has, while the tool is down.
    Lenient,
    ForWriting,
    /// Only what the tool was asked for from then on.
    Since(Instant),
}

/// Of all that it has used so far.
#[derive(Default)]
struct Sources {
    /// The age of the oldest that had expired.
    staleness: Option<Duration>,
    validity: Option<Validity>,
    is_unique: bool,
}

impl Freshness {
    pub fn oldest(self) -> Option<Instant> {
        match self {
            Self::Current | Self::Lenient => None,
            Self::ForWriting => Instant::now().checked_sub(OLDEST_FOR_WRITES),
            Self::Since(then) => Some(then),
        }
    }
}

impl Errand {
    pub fn new(id: String, trace: Option<Trace>, freshness: Freshness) -> Self {
        Self { id, trace, freshness, sources: Mutex::default() }
    }

    pub fn used(&self, validity: Validity) {
        let mut sources = self.sources();
        sources.validity = Some(sources.validity.map_or(validity, |own| own.and(validity)));
    }

    pub fn used_stale(&self, age: Duration) {
        let mut sources = self.sources();
        (sources.staleness, sources.is_unique) = (sources.staleness.max(Some(age)), true);
    }

    /// Its answer rests on something of which nobody will hear when it changes.
    pub fn make_unique(&self) {
        self.sources().is_unique = true;
    }

    pub fn staleness(&self) -> Option<Duration> {
        self.sources().staleness
    }

    /// How long its answer can be given again, within `longest`.
    pub fn validity(&self, longest: Validity) -> Option<Validity> {
        let sources = self.sources();
        (!sources.is_unique).then(|| sources.validity.map_or(longest, |own| own.and(longest)))
    }

    fn sources(&self) -> MutexGuard<'_, Sources> {
        self.sources.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
