//! The issues that were written lately, which Cloud's search may still know in an older state. Their ids
//! end up in page links, so each is given only to who wrote it, and for its own project.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use oslc_bridge_adapter::Caller;

/// As many as Cloud reconciles in one search, for longer than its index usually lags.
const MAX_RECENT: usize = 50;
const RECENT: Duration = Duration::from_secs(600);
/// For all projects and callers together.
const MAX_NOTED: usize = 5000;

#[derive(Default)]
pub(crate) struct Recent(Mutex<VecDeque<Written>>);

struct Written {
    at: Instant,
    /// The writer, the project and the issue.
    hint: String,
    is_told: bool,
}

impl Recent {
    pub(crate) fn note(&self, caller: &Caller, project: &str, issue: &str) {
        self.add(scope(caller, project) + issue, false);
    }

    pub(crate) fn heed(&self, hint: &str) {
        self.add(hint.into(), true);
    }

    pub(crate) fn take_hints(&self) -> Vec<String> {
        let tell = |own: &mut Written| (!std::mem::replace(&mut own.is_told, true)).then(|| own.hint.clone());
        self.all().iter_mut().filter_map(tell).collect()
    }

    pub(crate) fn joined(&self, caller: &Caller, project: &str) -> String {
        let (all, scope) = (self.all(), scope(caller, project));
        let own = all.iter().filter(|own| own.at.elapsed() < RECENT).filter_map(|own| own.hint.strip_prefix(&scope));
        own.take(MAX_RECENT).collect::<Vec<_>>().join(",")
    }

    fn add(&self, hint: String, is_told: bool) {
        let mut all = self.all();
        all.retain(|own| own.hint != hint && own.at.elapsed() < RECENT);
        all.push_front(Written { at: Instant::now(), hint, is_told });
        all.truncate(MAX_NOTED);
    }

    fn all(&self) -> MutexGuard<'_, VecDeque<Written>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn scope(caller: &Caller, project: &str) -> String {
    format!("{} {project} ", caller.mark())
}
