//! What `/metrics` tells. A label is a backend's name, a status, or one of a few words: never a caller's text.

use std::sync::Arc;
use std::time::Duration;

use axum::http::{Method, StatusCode};
use oslc_bridge_adapter::Observer;
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::{Metric, Registry};

const BUCKETS: [f64; 12] = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 30.0];
const METHODS: [&str; 7] = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE"];

#[derive(Debug)]
pub struct Metrics {
    registry: Registry,
    requests: Family<OfRequest, Counter>,
    request_seconds: Family<OfBackend, Histogram>,
    calls: Family<OfOutcome, Counter>,
    call_seconds: Family<OfBackend, Histogram>,
    calls_left: Family<OfBackend, Gauge>,
    breakers: Family<OfBackend, Gauge>,
    reads: Family<OfOutcome, Counter>,
    builds: Family<OfBackend, Gauge>,
    cache_bytes: Gauge,
    reloads: Counter,
    failed_reloads: Counter,
    is_current: Gauge,
}

/// The metrics of one backend. Those of the bridge's own routes have no name.
#[derive(Clone, Debug)]
pub struct Meter {
    metrics: Arc<Metrics>,
    backend: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct OfBackend {
    backend: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct OfOutcome {
    backend: Arc<str>,
    outcome: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct OfRequest {
    backend: Arc<str>,
    method: &'static str,
    status: u16,
}

impl Default for Metrics {
    fn default() -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let seconds = || Family::<_, _, fn() -> Histogram>::new_with_constructor(|| Histogram::new(BUCKETS));
        let mut registry = Registry::with_prefix("oslc_bridge");
        let all = &mut registry;
        let metrics = Self {
            requests: add(all, "requests", "Requests that were answered", Family::default()),
            request_seconds: add(all, "request_duration_seconds", "Until the answer began", seconds()),
            calls: add(all, "tool_calls", "Calls to a tool, retries included", Family::default()),
            call_seconds: add(all, "tool_call_duration_seconds", "Until the tool had answered", seconds()),
            calls_left: add(all, "tool_rate_limit_remaining", "As the tool has last told", Family::default()),
            breakers: add(all, "tool_breaker_open", "1 while a failing tool is spared", Family::default()),
            reads: add(all, "cache_reads", "Reads through the cache", Family::default()),
            cache_bytes: add(all, "cache_bytes", "What the cached answers weigh", Gauge::default()),
            builds: add(all, "builds_in_flight", "Open requests that this replica follows", Family::default()),
            reloads: add(all, "config_reloads", "Reloads that took effect", Counter::default()),
            failed_reloads: add(all, "config_reload_failures", "Reloads that were refused", Counter::default()),
            is_current: add(all, "config_last_reload_successful", "1 unless older files are serving", Gauge::default()),
            registry,
        };
        metrics.is_current.set(1);
        metrics
    }
}

impl Metrics {
    pub const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

    pub fn of(self: &Arc<Self>, backend: &str) -> Meter {
        Meter { metrics: self.clone(), backend: backend.into() }
    }

    pub fn note_reload(&self, has_succeeded: bool) {
        if has_succeeded { &self.reloads } else { &self.failed_reloads }.inc();
        self.is_current.set(has_succeeded.into());
        if has_succeeded {
            // They were those of the backends before.
            self.breakers.clear();
        }
    }

    pub fn encode(&self, cache_bytes: u64) -> String {
        self.cache_bytes.set(cache_bytes.try_into().unwrap_or(i64::MAX));
        let mut text = String::new();
        _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}

impl Meter {
    pub fn answered(&self, method: &Method, status: StatusCode, took: Duration) {
        let method = METHODS.into_iter().find(|own| method == own).unwrap_or("other");
        let labels = OfRequest { backend: self.backend.clone(), method, status: status.as_u16() };
        self.metrics.requests.get_or_create(&labels).inc();
        self.metrics.request_seconds.get_or_create(&self.labels()).observe(took.as_secs_f64());
    }

    pub fn read(&self, outcome: &'static str) {
        self.metrics.reads.get_or_create(&OfOutcome { backend: self.backend.clone(), outcome }).inc();
    }

    pub fn follows(&self, builds: usize) {
        self.metrics.builds.get_or_create(&self.labels()).set(builds.try_into().unwrap_or(i64::MAX));
    }

    fn labels(&self) -> OfBackend {
        OfBackend { backend: self.backend.clone() }
    }
}

impl Observer for Meter {
    fn called(&self, outcome: &'static str, took: Option<Duration>) {
        self.metrics.calls.get_or_create(&OfOutcome { backend: self.backend.clone(), outcome }).inc();
        if let Some(took) = took {
            self.metrics.call_seconds.get_or_create(&self.labels()).observe(took.as_secs_f64());
        }
    }

    fn has_left(&self, calls: i64) {
        self.metrics.calls_left.get_or_create(&self.labels()).set(calls);
    }

    fn breaker(&self, is_open: bool) {
        match (self.metrics.breakers.get_or_create(&self.labels()).set(is_open.into()) == 1, is_open) {
            (false, true) => tracing::warn!(backend = &*self.backend, "the tool keeps failing, and is spared"),
            (true, false) => tracing::info!(backend = &*self.backend, "the tool is back"),
            _ => {}
        }
    }
}
