use std::borrow::Cow;
use std::error::Error as _;
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use reqwest::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderMap, HeaderValue};
use reqwest::{Method, StatusCode, redirect};
use serde_json::Value;
use tokio::sync::Semaphore;
use url::{Host, Url};

use crate::{Caller, Credential, Error, ErrorKind, Result, Secret};

const MAX_REPLY_BYTES: usize = 64 << 20;
const MAX_CALLS_AT_ONCE: usize = 16;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Percent-encodes text for use as one segment of a path, or one value of a query.
pub fn encode(text: &str) -> Cow<'_, str> {
    utf8_percent_encode(text, RESERVED).into()
}

/// Calls one tool. It follows no redirect, so a credential reaches no other address.
#[derive(Debug)]
pub struct Client {
    http: reqwest::Client,
    base: Url,
    timeout: Duration,
    slots: Semaphore,
}

/// One request, addressed relative to the tool's base URL.
#[derive(Debug)]
pub struct Call {
    method: Method,
    path: String,
    query: Vec<(String, String)>,
    headers: Vec<(String, Secret)>,
    form: Option<String>,
}

#[derive(Debug)]
pub struct Reply {
    /// The method and path that were called, for messages.
    call: String,
    status: StatusCode,
    headers: HeaderMap,
    body: Vec<u8>,
}

impl Client {
    pub fn new(base: Url, timeout: Duration) -> Result<Self> {
        let mut builder = reqwest::Client::builder()
            .redirect(redirect::Policy::none())
            .retry(reqwest::retry::never())
            .connect_timeout(timeout / 2)
            .timeout(timeout)
            .user_agent(concat!("oslc-bridge/", env!("CARGO_PKG_VERSION")));
        if base.scheme() == "http" {
            // Plain HTTP has to work on a machine without CA roots.
            builder = builder.tls_certs_only([]);
        }
        if is_loopback(&base) {
            builder = builder.no_proxy();
        }
        let http = builder.build().map_err(|error| {
            Error::new(ErrorKind::Unreachable, format!("cannot set up TLS: {}", root_cause(&error)))
        })?;
        Ok(Self { http, base, timeout, slots: Semaphore::new(MAX_CALLS_AT_ONCE) })
    }

    pub async fn send(&self, caller: &Caller, call: Call) -> Result<Reply> {
        let label = format!("{} {}", call.method, call.path);
        let url = self.url(&call)?;
        caller.note_call(|| {
            let query = percent_decode_str(url.query().unwrap_or_default()).decode_utf8_lossy();
            format!("{label}?{query}").trim_end_matches('?').to_owned()
        });
        let is_safe = call.method.is_safe();
        let request = self.request(call, url)?;
        let _slot = tokio::time::timeout(self.timeout, self.slots.acquire())
            .await
            .map_err(|_| Error::new(ErrorKind::TimedOut, format!("{label} waited too long behind other calls")))?;

        let started = Instant::now();
        let failed = |error| self.transport_error(&label, &error);
        let mut response = match (request.try_clone().filter(|_| is_safe), request.send().await) {
            // A tool can close a connection that was kept alive just as it is used again.
            (Some(again), Err(error)) if !error.is_timeout() && !error.is_connect() => again.send().await,
            (_, outcome) => outcome,
        }
        .map_err(failed)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            if body.len() + chunk.len() > MAX_REPLY_BYTES {
                let message = format!("{label} answered with over {} MiB", MAX_REPLY_BYTES >> 20);
                return Err(Error::nonsense(message).may_have_acted(true));
            }
            body.extend_from_slice(&chunk);
        }
        let status = response.status();
        tracing::debug!(call = label, status = status.as_u16(), took = ?started.elapsed(), "tool");
        Ok(Reply { call: label, status, headers: std::mem::take(response.headers_mut()), body })
    }

    fn url(&self, call: &Call) -> Result<Url> {
        let is_dots = |segment| matches!(&*percent_decode_str(segment).decode_utf8_lossy(), "." | "..");
        if call.path.split(['/', '\\']).any(is_dots) {
            return Err(Error::nonsense(format!("the path {} would climb", call.path)));
        }
        let mut url = self.base.clone();
        let (base, path) = (self.base.path(), &call.path);
        url.set_path(&format!("{}/{}", base.trim_end_matches('/'), path.trim_start_matches('/')));
        if !call.query.is_empty() {
            url.query_pairs_mut().extend_pairs(&call.query);
        }
        Ok(url)
    }

    fn request(&self, call: Call, url: Url) -> Result<reqwest::RequestBuilder> {
        let mut request = self.http.request(call.method, url).header(ACCEPT, "application/json");
        for (name, secret) in call.headers {
            let mut value = HeaderValue::from_str(secret.expose()).map_err(|_| {
                let message = format!("the {name} header would hold a control character");
                Error::new(ErrorKind::Unauthenticated, message)
            })?;
            value.set_sensitive(true);
            request = request.header(name, value);
        }
        if let Some(form) = call.form {
            let media_type = "application/x-www-form-urlencoded; charset=UTF-8";
            request = request.header(CONTENT_TYPE, media_type).body(form);
        }
        Ok(request)
    }

    fn transport_error(&self, call: &str, error: &reqwest::Error) -> Error {
        if error.is_connect() || error.is_builder() {
            let check = if self.base.scheme() == "https" { ", that it speaks https, and its certificate" } else { "" };
            let message = format!("no connection for {call}: {}; check the backend's `url`{check}", root_cause(error));
            return Error::new(ErrorKind::Unreachable, message);
        }
        let error = if error.is_timeout() {
            Error::new(ErrorKind::TimedOut, format!("no answer to {call} in {:?}", self.timeout))
        } else {
            Error::new(ErrorKind::Unreachable, format!("{call} broke off: {}", root_cause(error)))
        };
        error.may_have_acted(true)
    }
}

impl Call {
    /// `path` is already percent-encoded.
    pub fn get(path: impl Into<String>) -> Self {
        let (query, headers) = Default::default();
        Self { method: Method::GET, path: path.into(), query, headers, form: None }
    }

    pub fn post_form(path: impl Into<String>, fields: &[(String, String)]) -> Self {
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        Self { method: Method::POST, form: Some(form), ..Self::get(path) }
    }

    #[must_use]
    pub fn query(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.query.push((name.into(), value.into()));
        self
    }

    #[must_use]
    pub fn header(mut self, name: &str, value: impl Into<Secret>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// Adds the credential as an `Authorization` header.
    #[must_use]
    pub fn authorize(self, credential: &Credential) -> Self {
        match credential.to_header() {
            Some(value) => self.header(AUTHORIZATION.as_str(), value),
            None => self,
        }
    }
}

impl Reply {
    pub fn status(&self) -> u16 {
        self.status.as_u16()
    }

    pub fn headers(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.get_all(name).into_iter().filter_map(|value| value.to_str().ok())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers(name).next()
    }

    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }

    /// The JSON of a successful answer.
    pub fn json(&self) -> Result<Value> {
        if !self.status.is_success() {
            return Err(self.error());
        }
        let body = self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body);
        serde_json::from_slice(body).map_err(|error| self.nonsense(&format!("no JSON ({error})")))
    }

    /// The error for a successful answer whose content is `what`, and should not be.
    pub fn nonsense(&self, what: &str) -> Error {
        Error::nonsense(format!("{} answered with {what}; check the backend's `url`", self.call))
    }

    /// What the status means, where the adapter has no better reading of it.
    pub fn error(&self) -> Error {
        let retry_after = self.header("retry-after").and_then(|text| text.trim().parse().ok());
        let (kind, advice) = match self.status() {
            300..=399 => (ErrorKind::Nonsense, "; set the backend's `url` to the final address"),
            401 => (ErrorKind::Unauthenticated, "; the credentials are missing or wrong"),
            403 => (ErrorKind::Forbidden, "; the account lacks a permission"),
            404 => (ErrorKind::Nonsense, "; check the backend's `url`"),
            408 | 504 => (ErrorKind::TimedOut, ""),
            429 | 503 => (ErrorKind::Busy { retry_after: retry_after.map(Duration::from_secs) }, ""),
            _ => (ErrorKind::Nonsense, ""),
        };
        // A proxy that reports a failure may have passed the call on before it gave up.
        let may_have_acted = matches!(self.status(), 200..=299 | 500..);
        Error::new(kind, format!("{} answered {}{advice}", self.call, self.status)).may_have_acted(may_have_acted)
    }
}

fn is_loopback(url: &Url) -> bool {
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
