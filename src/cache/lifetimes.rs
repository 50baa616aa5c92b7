//! How long each kind of answer is used.

use std::time::{Duration, Instant};

use super::{Cacheable, Read};

/// The account and its projects are needed for every request. A revoked credential shows after this.
const ACCOUNT: Duration = Duration::from_secs(60);

/// Of one tool.
#[derive(Clone, Copy, Debug)]
pub struct Lifetimes {
    pub ttl: Duration,
    pub queries: Duration,
    pub running: Duration,
    pub finished: Duration,
    pub not_found: Duration,
    pub shapes: Duration,
    /// Beyond those, while the tool is being asked again.
    pub revalidating: Duration,
    /// Beyond those, while the tool is down.
    pub stale: Duration,
}

#[derive(Clone, Copy)]
pub struct Validity {
    pub fresh_until: Instant,
    /// While a newer one is on its way.
    pub usable_until: Instant,
}

impl Lifetimes {
    pub(super) fn of(&self, read: &Read, value: &impl Cacheable) -> Duration {
        match read {
            Read::CreationForms(_) | Read::Statuses(_) => self.shapes,
            _ if value.is_absent() => self.not_found,
            _ if value.is_volatile() => self.running,
            Read::Account | Read::Projects | Read::Project(_) => self.ttl.max(ACCOUNT),
            Read::Run { .. } | Read::Contributions { .. } | Read::Tail { is_finished: true, .. } => self.finished,
            // The plan has runs, so an empty page is a tool's passing 404.
            Read::Runs { newest: Some(_), .. } if value.bytes() == 0 => self.not_found,
            // A new run gives its plan another key.
            Read::Runs { newest: Some(_), .. } => self.finished,
            Read::Issues { .. } | Read::Runs { .. } => self.queries,
            _ => self.ttl,
        }
    }

    /// From now on. What is brief stays so, or a caller who polls slowly would always be one answer behind.
    pub fn validity(&self, lifetime: Duration) -> Validity {
        let fresh_until = Instant::now() + lifetime;
        Validity { fresh_until, usable_until: fresh_until + self.revalidating.min(lifetime / 2) }
    }
}

impl Validity {
    /// Of what is made from both.
    pub fn and(self, other: Self) -> Self {
        Self {
            fresh_until: self.fresh_until.min(other.fresh_until),
            usable_until: self.usable_until.min(other.usable_until),
        }
    }
}
