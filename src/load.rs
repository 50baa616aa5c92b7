//! Counts the requests in flight, so that those which wait for one tool cannot crowd out the others.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::config::ClientLimits;
use crate::failure::{Failure, Result};

#[derive(Clone, Default)]
pub struct Load {
    reads: Count,
    /// They have bodies, and so take far more memory.
    writes: Count,
}

#[derive(Clone, Default)]
pub struct Count(Arc<AtomicU32>);

/// It is counted until it is dropped.
pub struct Place(Count);

impl Count {
    pub fn enter(&self, most: u32) -> Option<Place> {
        let place = Place(self.clone());
        (self.0.fetch_add(1, Ordering::Relaxed) < most).then_some(place)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Load {
    pub fn enter(&self, is_read: bool, limits: &ClientLimits) -> Result<Place> {
        let (count, most) = if is_read { (&self.reads, limits.reads) } else { (&self.writes, limits.writes) };
        count.enter(most.get()).ok_or(Failure::Overloaded)
    }
}
