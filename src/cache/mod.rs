//! What the tools have answered lately. Equal reads in flight share one call.

mod lifetimes;
mod sizes;

use std::any::Any;
use std::sync::Arc;
use std::time::{Duration, Instant};

use moka::policy::EvictionPolicy;
use oslc_bridge_adapter::{Error, Position, Result, Search};

pub use lifetimes::{Lifetimes, Validity};

const LARGE_ENTRY_BYTES: usize = 64 << 10;
const ENTRY_OVERHEAD_BYTES: usize = 512;

pub struct Cache(moka::future::Cache<Key, Entry>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub backend: Arc<str>,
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
    Issues {
        project: String,
        search: Search,
        at: Position,
    },
    Lookup {
        project: String,
        table: String,
    },
    Statuses(String),
    CreationForms(String),
    Plans(Option<String>),
    Plan(String),
    /// `newest` is the plan's last run, where the tool tells that.
    Runs {
        plan: String,
        newest: Option<u64>,
        at: Position,
    },
    Run {
        plan: String,
        id: String,
    },
    Contributions {
        plan: String,
        run: String,
    },
    Tail {
        plan: String,
        run: String,
        is_finished: bool,
    },
    Health,
    /// One of the bridge's own, by all that the request has said.
    Answer(Vec<u8>),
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
    /// When the call began.
    asked: Instant,
    validity: Validity,
    /// From here on it is not served even while the tool is down.
    ends: Instant,
    /// See [`crate::writes::Writes::refusals`].
    refusals: u64,
}

/// What a read asks of an entry.
#[derive(Clone, Copy)]
pub struct Terms {
    pub lifetimes: Lifetimes,
    /// See [`crate::errand::Freshness::oldest`].
    pub oldest: Option<Instant>,
    /// See [`crate::writes::Writes::refusals`].
    pub refusals: u64,
}

pub enum Lookup<T> {
    /// Also where it has waited for the call of another read.
    Hit(Arc<T>, Validity),
    /// `had_it` if the entry before was of something that exists.
    Loaded {
        value: Arc<T>,
        validity: Validity,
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
                let bytes = ENTRY_OVERHEAD_BYTES + key.read.bytes() + entry.answer().map_or(0, |own| own.bytes);
                // The allocator holds on to more, between what lives, once entries of many sizes have come and gone.
                (bytes + bytes / 2).try_into().unwrap_or(u32::MAX)
            })
            .expire_after(Ends);
        Self(cache.build())
    }

    /// A failure is shared with the reads that wait, and the next read tries again.
    pub async fn get<T: Cacheable>(&self, key: Key, terms: Terms, load: impl Future<Output = Result<T>>) -> Lookup<T> {
        let (mut found, mut load, mut had_it) = (self.0.get(&key).await, Some(load), None);
        let entry = loop {
            let earlier = match found {
                Some(entry) if entry.is_fresh(terms.oldest) => break entry,
                expired => expired.and_then(|own| own.answer().cloned()),
            };
            let renew = async {
                let asked = Instant::now();
                let Some(load) = load.take() else {
                    return Entry::Failed(Error::nonsense("a read was repeated"), None);
                };
                let outcome = load.await;
                had_it = Some(earlier.as_ref().and_then(Answer::value::<T>).is_some_and(|own| !own.is_absent()));
                match outcome {
                    Ok(value) => Entry::Answered(Answer::new(value, &key.read, asked, terms)),
                    Err(error) if error.is_outage() => Entry::Failed(error, earlier),
                    Err(error) => Entry::Failed(error, None),
                }
            };
            let renewing =
                self.0.entry_by_ref(&key).or_insert_with_if(Box::pin(renew), |own| !own.is_fresh(terms.oldest));
            match renewing.await.into_value() {
                // It has joined a call that was under way too early for it.
                Entry::Answered(answer) if Some(answer.asked) < terms.oldest => found = Some(Entry::Answered(answer)),
                entry => break entry,
            }
        };
        if let (Some(answer), Some(_)) = (entry.answer(), had_it) {
            self.make_room(answer.bytes).await;
        }
        match entry {
            Entry::Answered(answer) => match (answer.value(), had_it) {
                (Some(value), None) => Lookup::Hit(value, answer.validity),
                (Some(value), Some(had_it)) => Lookup::Loaded { value, validity: answer.validity, had_it },
                (None, _) => Lookup::Failed(Error::nonsense("a cache key was used for two types"), None),
            },
            Entry::Failed(error, earlier) => Lookup::Failed(error, earlier.and_then(Answer::into_stale)),
        }
    }

    /// What [`Self::keep`] was given.
    pub async fn find<T: Any + Send + Sync>(&self, key: &Key) -> Option<Arc<T>> {
        let Entry::Answered(answer) = self.0.get(key).await? else { return None };
        answer.value.downcast().ok()
    }

    pub async fn keep(&self, key: Key, value: Arc<dyn Any + Send + Sync>, bytes: usize, validity: Validity) {
        let answer = Answer { value, bytes, asked: Instant::now(), validity, ends: validity.usable_until, refusals: 0 };
        self.0.insert(key, Entry::Answered(answer)).await;
        self.make_room(bytes).await;
    }

    /// moka evicts only now and then, and by that time large entries have overrun the budget.
    async fn make_room(&self, added: usize) {
        if added > LARGE_ENTRY_BYTES {
            self.0.run_pending_tasks().await;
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
    /// Whether `None` means that the tool lacks or hides a record, and not that it has no such thing at all.
    pub fn is_of_a_record(&self) -> bool {
        matches!(self, Self::Project(_) | Self::Issue(_) | Self::Plans(_) | Self::Plan(_) | Self::Run { .. })
    }

    /// Callers choose its text, so that counts too.
    fn bytes(&self) -> usize {
        if let Self::Answer(variant) = self { variant.capacity() } else { format!("{self:?}").len() }
    }
}

impl Entry {
    fn answer(&self) -> Option<&Answer> {
        match self {
            Self::Answered(answer) => Some(answer),
            Self::Failed(_, earlier) => earlier.as_ref(),
        }
    }

    fn is_fresh(&self, oldest: Option<Instant>) -> bool {
        matches!(self, Self::Answered(own) if Instant::now() < own.validity.fresh_until && Some(own.asked) >= oldest)
    }
}

impl Answer {
    fn new<T: Cacheable>(value: T, read: &Read, asked: Instant, Terms { lifetimes, refusals, .. }: Terms) -> Self {
        let validity = lifetimes.validity(lifetimes.of(read, &value));
        // What was missing may be there by now, and a failing tool is never shown as a 404.
        let ends = validity.fresh_until + if value.is_absent() { Duration::ZERO } else { lifetimes.stale };
        Self { bytes: value.bytes(), value: Arc::new(value), asked, validity, ends, refusals }
    }

    fn value<T: Cacheable>(&self) -> Option<Arc<T>> {
        self.value.clone().downcast().ok()
    }

    fn into_stale<T: Cacheable>(self) -> Option<Stale<T>> {
        let value = self.value().filter(|_| Instant::now() < self.ends)?;
        Some(Stale { value, age: self.asked.elapsed(), refusals: self.refusals })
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
