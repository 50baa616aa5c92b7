//! Makes each write show at once, here and on the other replicas.
//!
//! Cache keys hold a generation that a write moves on. That outdates the entries of every credential,
//! and also those that a slower read has yet to bring in. Issues share a fixed number of slots, so
//! nothing grows; sharing one only costs a read.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use oslc_bridge_adapter::Caller;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;
use xxhash_rust::xxh3::xxh3_64;

use crate::cache::Read;
use crate::store::{Lock, Store};

const SLOTS: usize = 1024;

/// Of one backend.
pub struct Writes {
    pub backend: Arc<str>,
    store: Arc<Store>,
    /// By issue or plan.
    generations: Slots,
    issues: AtomicU64,
    lists: AtomicU64,
    /// Of all issues, plans and runs.
    everything: AtomicU64,
    /// Of the bridge's own answers.
    answers: AtomicU64,
    /// By plan. Writes through the bridge change no plan.
    cues: Slots,
    all_cues: AtomicU64,
    /// By credential.
    refusals: Slots,
    /// Rung when there is a new request to follow.
    pub doorbell: Notify,
}

/// Replicas tell each other these as JSON, with the backend's name.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Wrote(Slot),
    Spread,
    Refused(Slot),
    Requested,
    /// The store has changed.
    Stored,
    /// The tool has told of a change to one issue or plan, or to any.
    Cue(Option<Slot>),
    /// From one adapter to its likes.
    Hint(String),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Slot(u16);

struct Slots(Box<[AtomicU64; SLOTS]>);

impl Slot {
    fn of(name: impl AsRef<[u8]>) -> Self {
        Self(xxh3_64(name.as_ref()) as u16)
    }
}

impl Slots {
    fn new() -> Self {
        Self(Box::new(std::array::from_fn(|_| AtomicU64::default())))
    }

    fn at(&self, slot: Slot) -> &AtomicU64 {
        &self.0[usize::from(slot.0) % SLOTS]
    }
}

impl Writes {
    pub fn new(backend: &str, store: Arc<Store>) -> Self {
        let (issues, lists, everything, answers, all_cues, doorbell) = Default::default();
        let (generations, cues, refusals) = (Slots::new(), Slots::new(), Slots::new());
        Self {
            backend: backend.into(),
            store,
            generations,
            issues,
            lists,
            everything,
            answers,
            cues,
            all_cues,
            refusals,
            doorbell,
        }
    }

    pub fn generation(&self, read: &Read, caller: &Caller) -> u64 {
        let count = |counter: &AtomicU64| counter.load(Ordering::SeqCst);
        match read {
            Read::Answer(_) => count(&self.answers) + self.refusals(caller),
            Read::Issue(id) => self.generation_of(id) + count(&self.issues),
            Read::Links(id) | Read::Comments(id) => self.generation_of(id),
            Read::Run { plan, .. } | Read::Runs { plan, .. } => self.generation_of(plan),
            Read::Issues { .. } => count(&self.lists) + count(&self.everything),
            Read::Plan(id) => count(self.cues.at(Slot::of(id))) + count(&self.everything),
            Read::Plans(_) => count(&self.all_cues) + count(&self.everything),
            _ => 0,
        }
    }

    /// Of an issue, or of the runs of a plan.
    pub fn generation_of(&self, id: &str) -> u64 {
        self.generations.at(Slot::of(id)).load(Ordering::SeqCst) + self.everything.load(Ordering::SeqCst)
    }

    /// Moves on whenever the tool refuses this caller anything.
    pub fn refusals(&self, caller: &Caller) -> u64 {
        self.refusals.at(Slot::of(caller.fingerprint())).load(Ordering::SeqCst)
    }

    /// Waits until no other write to the issue, or to the runs of the plan, is under way. What is read of it next is fresh.
    pub async fn take_turn(&self, id: &str) -> sqlx::Result<Lock> {
        let turn = self.store.lock(&["write", &self.backend, id]).await?;
        advance(self.generations.at(Slot::of(id)));
        Ok(turn)
    }

    pub fn wrote(&self, id: &str) {
        self.announce(Event::Wrote(Slot::of(id)));
    }

    /// A tool passes changes on to parents, children and related issues, and from those further. It does not
    /// tell to which, so all are read again.
    pub fn spread(&self) {
        self.announce(Event::Spread);
    }

    pub fn refused(&self, caller: &Caller) {
        self.announce(Event::Refused(Slot::of(caller.fingerprint())));
    }

    pub fn requested(&self) {
        self.announce(Event::Requested);
    }

    pub fn stored(&self) {
        self.announce(Event::Stored);
    }

    pub fn cue(&self, id: Option<&str>) {
        self.announce(Event::Cue(id.map(Slot::of)));
    }

    /// Entries of this replica's cache were replaced before their time.
    pub fn renewed(&self) {
        advance(&self.answers);
    }

    pub fn apply(&self, event: &Event) {
        match *event {
            Event::Refused(slot) => return advance(self.refusals.at(slot)),
            Event::Wrote(slot) => [self.generations.at(slot), &self.lists].into_iter().for_each(advance),
            Event::Cue(Some(slot)) => {
                [self.generations.at(slot), &self.lists, self.cues.at(slot), &self.all_cues]
                    .into_iter()
                    .for_each(advance);
            }
            Event::Cue(None) => advance(&self.everything),
            Event::Spread => advance(&self.issues),
            Event::Requested | Event::Stored | Event::Hint(_) => {}
        }
        // Last, so that no answer under the new count is made from what is outdated.
        advance(&self.answers);
        if matches!(event, Event::Requested | Event::Cue(_)) {
            self.doorbell.notify_one();
        }
    }

    fn announce(&self, event: Event) {
        self.apply(&event);
        self.tell(&event);
    }

    pub fn tell(&self, event: &Event) {
        self.store.peers.tell(|| serde_json::json!([self.backend, event]).to_string());
    }
}

fn advance(counter: &AtomicU64) {
    counter.fetch_add(1, Ordering::SeqCst);
}
