//! What the tools have answered lately. Equal reads in flight share one call.

mod sizes;

use std::any::Any;
use std::sync::Arc;
use std::time::{Duration, Instant};

use moka::policy::EvictionPolicy;
use oslc_bridge_adapter::{Error, Position, Result, Search};

/// For what is about to change: a running build, or a record that was not found.
const BRIEF: Duration = Duration::from_secs(2);
/// For what hardly ever changes, and is needed for every request or costs many calls.
const STEADY: Duration = Duration::from_secs(60);
const ENTRY_OVERHEAD_BYTES: usize = 512;

pub struct Cache(moka::future::Cache<Key, Entry>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub backend: String,
    /// What one credential may see, another may not.
    pub credential: [u8; 32],
    pub read: Read,
    /// See [`crate::writes::Writes`].
    pub generation: u64,
    /// See [`crate::store::Peers::era`].
    pub era: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Read {
    Account,
    Projects,
    Project(String),
    Issue(String),
    Links(String),
    Comments(String),
    Issues { project: String, search: Search, at: Position },
    Lookup { project: String, table: String },
    Statuses(String),
    CreationForms(String),
    Plans(Option<String>),
    Plan(String),
    Runs { plan: String, at: Position },
    Run { plan: String, id: String },
    Contributions { plan: String, run: String },
    Tail { plan: String, run: String, is_finished: bool },
    Health,
}

/// How long the answers of one tool are used.
#[derive(Clone, Copy, Debug)]
pub struct Lifetimes {
    pub ttl: Duration,
    /// Beyond that, while the tool is down.
    pub stale: Duration,
}

/// How the last call went, and what can still be served.
#[derive(Clone)]
enum Entry {
    Answered(Answer),
    Failed(Error, Option<Answer>),
}

#[derive(Clone)]
struct Answer {
    value: Arc<dyn Any + Send + Sync>,
    bytes: usize,
    arrived: Instant,
    expires: Instant,
    /// From here on it is not served even while the tool is down.
    ends: Instant,
    /// See [`crate::writes::Writes::refusals`].
    refusals: u64,
}

pub enum Lookup<T> {
    /// Also where it has waited for the call of another read.
    Hit(Arc<T>),
    /// `had_it` if the entry before was of something that exists.
    Loaded {
        value: Arc<T>,
        had_it: bool,
    },
    Failed(Error, Option<Stale<T>>),
}

pub struct Stale<T> {
    pub value: Arc<T>,
    pub age: Duration,
    /// As they were counted before it was asked for.
    pub refusals: u64,
}

pub trait Cacheable: Send + Sync + 'static {
    fn bytes(&self) -> usize;

    fn is_volatile(&self) -> bool {
        false
    }

    /// The tool has none, or hides it.
    fn is_absent(&self) -> bool {
        false
    }
}

impl Cache {
    pub fn new(bytes: u64) -> Self {
        let cache = moka::future::Cache::builder()
            .max_capacity(bytes)
            .eviction_policy(EvictionPolicy::lru())
            .weigher(|key: &Key, entry: &Entry| {
                // Callers choose the text in a key, so it counts too.
                let bytes =
                    ENTRY_OVERHEAD_BYTES + format!("{:?}", key.read).len() + entry.answer().map_or(0, |own| own.bytes);
                bytes.try_into().unwrap_or(u32::MAX)
            })
            .expire_after(Ends);
        Self(cache.build())
    }

    /// A failure is shared with the reads that wait, and the next read tries again.
    pub async fn get<T: Cacheable>(
        &self,
        key: Key,
        lifetimes: Lifetimes,
        refusals: u64,
        load: impl Future<Output = Result<T>>,
    ) -> Lookup<T> {
        let (entry, had_it) = match self.0.get(&key).await {
            Some(entry) if entry.is_fresh() => (entry, None),
            expired => {
                let (earlier, mut had_it) = (expired.and_then(|own| own.answer().cloned()), None);
                let is_steady = key.read.is_steady();
                let renew = async {
                    let outcome = load.await;
                    had_it = Some(earlier.as_ref().and_then(Answer::value::<T>).is_some_and(|own| !own.is_absent()));
                    match outcome {
                        Ok(value) => Entry::Answered(Answer::new(value, is_steady, lifetimes, refusals)),
                        Err(error) if error.is_outage() => Entry::Failed(error, earlier),
                        Err(error) => Entry::Failed(error, None),
                    }
                };
                (self.0.entry(key).or_insert_with_if(Box::pin(renew), |own| !own.is_fresh()).await.into_value(), had_it)
            }
        };
        match entry {
            Entry::Answered(answer) => match (answer.value(), had_it) {
                (Some(value), None) => Lookup::Hit(value),
                (Some(value), Some(had_it)) => Lookup::Loaded { value, had_it },
                (None, _) => Lookup::Failed(Error::nonsense("a cache key was used for two types"), None),
            },
            Entry::Failed(error, earlier) => Lookup::Failed(error, earlier.and_then(Answer::into_stale)),
        }
    }

    pub async fn forget(&self, key: &Key) {
        self.0.invalidate(key).await;
    }

    pub async fn bytes(&self) -> u64 {
        self.0.run_pending_tasks().await;
        self.0.weighted_size()
    }
}

impl Read {
    fn is_steady(&self) -> bool {
        matches!(self, Self::Account | Self::Projects | Self::Project(_) | Self::CreationForms(_))
    }
}

impl Entry {
    fn answer(&self) -> Option<&Answer> {
        match self {
            Self::Answered(answer) => Some(answer),
            Self::Failed(_, earlier) => earlier.as_ref(),
        }
    }

    fn is_fresh(&self) -> bool {
        matches!(self, Self::Answered(answer) if Instant::now() < answer.expires)
    }
}

impl Answer {
    fn new<T: Cacheable>(value: T, is_steady: bool, Lifetimes { ttl, stale }: Lifetimes, refusals: u64) -> Self {
        let lifetime = match (value.is_volatile(), is_steady) {
            (true, _) => ttl.min(BRIEF),
            (false, true) => ttl.max(STEADY),
            (false, false) => ttl,
        };
        let (arrived, bytes) = (Instant::now(), value.bytes());
        // What was missing may be there by now, and a failing tool is never shown as a 404.
        let stale = if value.is_absent() { Duration::ZERO } else { stale };
        Self {
            value: Arc::new(value),
            bytes,
            arrived,
            expires: arrived + lifetime,
            ends: arrived + lifetime + stale,
            refusals,
        }
    }

    fn value<T: Cacheable>(&self) -> Option<Arc<T>> {
        self.value.clone().downcast().ok()
    }

    fn into_stale<T: Cacheable>(self) -> Option<Stale<T>> {
        let value = self.value().filter(|_| Instant::now() < self.ends)?;
        Some(Stale { value, age: self.arrived.elapsed(), refusals: self.refusals })
    }
}

struct Ends;

impl moka::Expiry<Key, Entry> for Ends {
    fn expire_after_create(&self, _: &Key, entry: &Entry, now: Instant) -> Option<Duration> {
        Some(entry.answer().map_or(Duration::ZERO, |own| own.ends.saturating_duration_since(now)))
    }

    fn expire_after_update(&self, key: &Key, entry: &Entry, now: Instant, _: Option<Duration>) -> Option<Duration> {
        self.expire_after_create(key, entry, now)
    }
}
