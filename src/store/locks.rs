//! Named locks that hold in this process and across replicas, and end with their holder.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use tokio::sync::{Mutex as Queue, OwnedMutexGuard};
use xxhash_rust::xxh3::xxh3_128;

use super::Store;
use super::peers::Hold;

/// Another replica's lock is tried again after a tenth of the wait so far, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Those of this process queue here, so that one at a time asks the database.
#[derive(Default)]
pub(super) struct Locks(Mutex<HashMap<u128, Weak<Queue<()>>>>);

pub struct Lock {
    /// It is dropped first, so the database has its release before the next in the queue asks.
    hold: Hold,
    _turn: OwnedMutexGuard<()>,
}

impl Locks {
    fn queue(&self, key: u128) -> Arc<Queue<()>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let new = Arc::default();
            all.retain(|_, queue| queue.strong_count() > 0);
            all.insert(key, Arc::downgrade(&new));
            new
        })
    }
}

impl Lock {
    /// Returns when the database has been lost, so that another replica may have the lock.
    pub async fn lost(&self) {
        self.hold.lost().await;
    }
}

impl Store {
    pub async fn lock(&self, name: &[&str]) -> sqlx::Result<Lock> {
        let key = key_of(name);
        let (turn, started) = (self.locks.queue(key).lock_owned().await, Instant::now());
        loop {
            match self.peers.try_hold(key).await? {
                Some(hold) => return Ok(Lock { hold, _turn: turn }),
                None => tokio::time::sleep((started.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)).await,
            }
        }
    }

    /// `None` if somebody has it.
    pub async fn try_lock(&self, name: &[&str]) -> sqlx::Result<Option<Lock>> {
        let key = key_of(name);
        let Ok(turn) = self.locks.queue(key).try_lock_owned() else { return Ok(None) };
        Ok(self.peers.try_hold(key).await?.map(|hold| Lock { hold, _turn: turn }))
    }
}

/// Replicas of different versions must agree on it.
fn key_of(name: &[&str]) -> u128 {
    xxh3_128(name.join("\n").as_bytes())
}
