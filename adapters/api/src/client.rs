use std::error::Error as _;
use std::num::NonZeroU16;
use std::time::{Duration, Instant};

use percent_encoding::percent_decode_str;
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderValue};
use reqwest::{Certificate, RequestBuilder, Response, redirect};
use tokio::sync::Semaphore;
use url::{Host, Url};

use crate::health::Health;
use crate::{Call, Caller, Error, ErrorKind, Observer, Reply, Result, climbs};

const MAX_REPLY_BYTES: usize = 64 << 20;
/// Before the first retry. Each further one waits three times as long, and all vary by half.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// A caller is told of a longer `Retry-After`, and not made to wait for it.
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Calls one tool. It follows no redirect, so a credential reaches no other address.
#[derive(Debug)]
pub struct Client {
    http: reqwest::Client,
    pub(crate) base: Url,
    pub(crate) timeout: Duration,
    pub(crate) roots: Roots,
    pub(crate) health: Health,
    slots: Semaphore,
    retries: u8,
}

/// How hard a tool is pressed.
#[derive(Clone, Copy, Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CallLimits {
    /// The most calls that are under way at a time, besides files. The default is 16.
    at_once: NonZeroU16,
    /// How often a read is sent again if the tool is down or busy. The default is 2.
    retries: u8,
}

impl Default for CallLimits {
    fn default() -> Self {
        Self { at_once: NonZeroU16::MIN.saturating_add(15), retries: 2 }
    }
}

/// The certificates of a private CA, which are trusted besides the system's.
#[derive(Clone, Debug, Default)]
pub struct Roots(Vec<Certificate>);

impl Roots {
    pub fn from_pem(pem: &[u8]) -> Option<Self> {
        Certificate::from_pem_bundle(pem).ok().filter(|all| !all.is_empty()).map(Self)
    }
}

impl Client {
    pub fn new(base: Url, timeout: Duration, roots: Roots) -> Result<Self> {
        let (http, CallLimits { at_once, retries }) = (http_client(&base, timeout, &roots)?, CallLimits::default());
        let slots = Semaphore::new(at_once.get().into());
        Ok(Self { http, base, timeout, roots, health: Health::default(), slots, retries })
    }

    #[must_use]
    pub fn limited(self, CallLimits { at_once, retries }: CallLimits) -> Self {
        Self { slots: Semaphore::new(at_once.get().into()), retries, ..self }
    }

    #[must_use]
    pub fn observed_by(mut self, observer: impl Observer + 'static) -> Self {
        self.health.observer = Some(Box::new(observer));
        self
    }

    pub fn base(&self) -> &Url {
        &self.base
    }

    /// A client with the same patience and trust, for another address.
    pub fn at(&self, base: Url) -> Result<Self> {
        Self::new(base, self.timeout, self.roots.clone())
    }

    pub async fn send(&self, caller: &Caller, call: Call) -> Result<Reply> {
        let (label, is_safe) = (call.label(), call.is_reading);
        let names_its_own = call.has_header(ACCEPT.as_str());
        let call = if names_its_own { call } else { call.header(ACCEPT.as_str(), "application/json".to_owned()) };
        let (mut request, started, mut attempt) = (self.request(caller, call)?, Instant::now(), 0);
        loop {
            let again = request.try_clone().filter(|_| is_safe && attempt < self.retries);
            let outcome = self.exchange(caller, request, &label).await;
            match again.zip(pause_after(&outcome, attempt)) {
                Some((again, pause)) if started.elapsed() + pause < self.timeout => {
                    tokio::time::sleep(pause).await;
                    (request, attempt) = (again, attempt + 1);
                }
                _ => return outcome,
            }
        }
    }

    async fn exchange(&self, caller: &Caller, request: RequestBuilder, label: &str) -> Result<Reply> {
        let waiting = tokio::time::timeout(self.timeout, self.slots.acquire());
        // It is admitted last, since the tool may have failed during the wait.
        let _slot = waiting
            .await
            .map_err(|_| Error::new(ErrorKind::TimedOut, format!("{label} waited too long behind other calls")))?;
        let exchange = async {
            let sent = request.timeout(self.timeout).send().await;
            self.read(sent.map_err(|error| self.transport_error(label, &error))?, label.into()).await
        };
        self.watched(caller, label, exchange, |reply| reply).await
    }

    /// Makes the call unless the tool is to be spared, and notes how it went.
    pub(crate) async fn watched<T>(
        &self,
        caller: &Caller,
        label: &str,
        call: impl Future<Output = Result<T>>,
        reply_of: fn(&T) -> &Reply,
    ) -> Result<T> {
        self.health.admit(caller, label)?;
        let (started, outcome) = (Instant::now(), call.await);
        let (reply, took) = (outcome.as_ref().map(reply_of), started.elapsed());
        tracing::debug!(call = label, status = reply.ok().map(Reply::status), ?took, "tool");
        self.health.record(caller, reply, took);
        outcome
    }

    pub(crate) async fn read(&self, mut response: Response, call: String) -> Result<Reply> {
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|error| self.transport_error(&call, &error))? {
            if body.len() + chunk.len() > MAX_REPLY_BYTES {
                let message = format!("{call} answered with over {} MiB", MAX_REPLY_BYTES >> 20);
                return Err(Error::nonsense(message).may_have_acted(true));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(Reply {
            call,
            status: response.status(),
            headers: std::mem::take(response.headers_mut()),
            body: body.into(),
        })
    }

    fn url(&self, call: &Call) -> Result<Url> {
        if climbs(&call.path) {
            return Err(Error::nonsense(format!("the path {} would climb", call.path)));
        }
        let mut url = self.base.clone();
        let (base, path) = (self.base.path(), &call.path);
        if !path.is_empty() {
            url.set_path(&format!("{}/{}", base.trim_end_matches('/'), path.trim_start_matches('/')));
        }
        if !call.query.is_empty() {
            url.query_pairs_mut().extend_pairs(&call.query);
        }
        Ok(url)
    }

    pub(crate) fn request(&self, caller: &Caller, call: Call) -> Result<RequestBuilder> {
        let mut url = self.url(&call)?;
        caller.rehearsal().map_or(Ok(()), |rehearsal| rehearsal.screen(&call, &url))?;
        caller.note_call(|| {
            let query = percent_decode_str(url.query().unwrap_or_default()).decode_utf8_lossy();
            format!("{}?{query}", call.label()).trim_end_matches('?').to_owned()
        });
        for (name, secret) in &call.secret_query {
            url.query_pairs_mut().append_pair(name, secret.expose());
        }
        let mut request = self.http.request(call.method, url);
        for (name, secret) in call.headers {
            let mut value = HeaderValue::from_str(secret.expose()).map_err(|_| {
                let message = format!("the {name} header would hold a control character");
                Error::new(ErrorKind::Unauthenticated, message)
            })?;
            value.set_sensitive(true);
            request = request.header(name, value);
        }
        if let Some(trace) = &caller.trace {
            request = request.header("traceparent", &trace.parent);
            request = trace.state.iter().fold(request, |request, state| request.header("tracestate", state));
        }
        if let Some((media_type, body)) = call.body {
            request = request.header(CONTENT_TYPE, media_type).body(body);
        }
        Ok(request)
    }

    pub(crate) fn transport_error(&self, call: &str, error: &reqwest::Error) -> Error {
        if error.is_connect() || error.is_builder() {
            let check = if self.base.scheme() == "https" {
                ", that it speaks https, and its certificate or `ca_file`"
            } else {
                ""
            };
            let message = format!("no connection for {call}: {}; check the backend's `url`{check}", root_cause(error));
            return Error::new(ErrorKind::Unreachable, message);
        }
        if error.is_timeout() {
            return self.silence(call);
        }
        Error::new(ErrorKind::Unreachable, format!("{call} broke off: {}", root_cause(error))).may_have_acted(true)
    }

    pub(crate) fn silence(&self, call: &str) -> Error {
        Error::new(ErrorKind::TimedOut, format!("no answer to {call} in {:?}", self.timeout)).may_have_acted(true)
    }
}

/// `None` if another attempt promises nothing.
fn pause_after(outcome: &Result<Reply>, attempt: u8) -> Option<Duration> {
    let kind = match outcome {
        Ok(reply) if matches!(reply.status(), 502 | 503) => reply.error().kind,
        Ok(reply) if reply.status() == 429 && reply.retry_after().is_some() => reply.error().kind,
        Ok(_) => return None,
        Err(error) => error.kind,
    };
    let asked = match kind {
        ErrorKind::Busy { retry_after } => retry_after.unwrap_or_default(),
        ErrorKind::Unreachable => Duration::ZERO,
        _ => return None,
    };
    let own = FIRST_PAUSE.saturating_mul(3_u32.saturating_pow(attempt.into())).min(LONGEST_PAUSE);
    (asked <= LONGEST_PAUSE).then(|| asked + own.mul_f64(0.5 + fastrand::f64()))
}

pub(crate) fn http_client(base: &Url, timeout: Duration, roots: &Roots) -> Result<reqwest::Client> {
    let mut builder = reqwest::Client::builder()
        .redirect(redirect::Policy::none())
        .retry(reqwest::retry::never())
        .connect_timeout(timeout / 2)
        .user_agent(concat!("oslc-bridge/", env!("CARGO_PKG_VERSION")));
    if base.scheme() == "http" {
        // Plain HTTP has to work on a machine without CA roots.
        builder = builder.tls_certs_only([]);
    } else {
        builder = builder.tls_certs_merge(roots.0.iter().cloned());
    }
    if is_loopback(base) {
        builder = builder.no_proxy();
    }
    builder
        .build()
        .map_err(|error| Error::new(ErrorKind::Unreachable, format!("cannot set up TLS: {}", root_cause(&error))))
}

/// A tool can close a connection that was kept alive just as it is used again.
pub(crate) async fn send_again_if_dropped(request: RequestBuilder) -> reqwest::Result<Response> {
    match (request.try_clone(), request.send().await) {
        (Some(again), Err(error)) if !error.is_timeout() && !error.is_connect() => again.send().await,
        (_, outcome) => outcome,
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// The innermost cause: it says what happened, and does not repeat the URL.
fn root_cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(error.source(), |cause| (*cause).source());
    causes.last().map_or_else(|| "unknown cause".into(), ToString::to_string)
}
