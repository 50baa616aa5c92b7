use std::time::Duration;

use crate::cache::Lifetimes;
use crate::units::Span;

const BRIEF: Duration = Duration::from_secs(2);

/// The cache of this tool's answers.
#[derive(Default, serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "BackendCache")]
pub(super) struct CacheFile {
    /// How long an issue, a plan or a look-up table is reused. The default is 30s, and the other defaults follow from it.
    ttl: Option<Span>,
    /// For pages of issues and of runs. The default is a third of `ttl`.
    queries: Option<Span>,
    /// For builds that are running. The default is 2s, or `ttl` if that is less.
    running: Option<Span>,
    /// For builds that have finished. The default is 20 times `ttl`.
    finished: Option<Span>,
    /// For what was not found. The default is 2s, or `ttl` if that is less.
    not_found: Option<Span>,
    /// For a project's forms and statuses. The default is 10 times `ttl`, and at least 1m.
    shapes: Option<Span>,
    /// How much longer an answer is served while the tool is asked again. The default is a sixth of `ttl`.
    stale_while_revalidate: Option<Span>,
    /// How much longer it is served, marked as stale, while the tool is down. The default is 5m, or none if `ttl` is 0.
    stale_if_error: Option<Span>,
}

impl CacheFile {
    pub(super) fn compile(&self) -> Lifetimes {
        let or = |given: Option<Span>, usual| given.map_or(usual, |own| own.0);
        let ttl = or(self.ttl, Duration::from_secs(30));
        Lifetimes {
            ttl,
            queries: or(self.queries, ttl / 3),
            running: or(self.running, ttl.min(BRIEF)),
            finished: or(self.finished, ttl * 20),
            not_found: or(self.not_found, ttl.min(BRIEF)),
            shapes: or(self.shapes, (ttl * 10).max(Duration::from_secs(60))),
            revalidating: or(self.stale_while_revalidate, ttl / 6),
            stale: or(self.stale_if_error, Duration::from_secs(if ttl.is_zero() { 0 } else { 300 })),
        }
    }
}
