//! What belongs to one request as a whole, whichever backends it touches.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use oslc_bridge_adapter::Trace;

#[derive(Default)]
pub struct Errand {
    /// In its log lines and its errors.
    pub id: String,
    pub trace: Option<Trace>,
    /// Only a read may be answered from what has expired.
    pub takes_stale: bool,
    /// The age of the oldest such entry that it has used.
    staleness: Mutex<Option<Duration>>,
}

impl Errand {
    pub fn new(id: String, trace: Option<Trace>, takes_stale: bool) -> Self {
        Self { id, trace, takes_stale, staleness: Mutex::default() }
    }

    pub fn used_stale(&self, age: Duration) {
        let mut oldest = self.staleness.lock().unwrap_or_else(PoisonError::into_inner);
        *oldest = oldest.max(Some(age));
    }

    pub fn staleness(&self) -> Option<Duration> {
        *self.staleness.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
