use std::borrow::Cow;
use std::time::Duration;

use bytes::Bytes;
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use reqwest::StatusCode;
use reqwest::header::HeaderMap;
use serde_json::Value;

use crate::{Error, ErrorKind, Objection, Result};

#[derive(Clone, Debug)]
pub struct Reply {
    /// The method and path that were called, for messages.
    pub(crate) call: String,
    pub(crate) status: StatusCode,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

impl Reply {
    pub fn status(&self) -> u16 {
        self.status.as_u16()
    }

    /// The method and path that were called.
    pub fn call(&self) -> &str {
        &self.call
    }

    /// For a tool that means another status than it sends.
    #[must_use]
    pub fn with_status(self, status: u16) -> Self {
        Self { status: StatusCode::from_u16(status).unwrap_or(self.status), ..self }
    }

    /// This answer, as the tool has just confirmed it with a 304.
    #[must_use]
    pub fn confirmed_by(mut self, not_modified: Self) -> Self {
        self.headers.extend(not_modified.headers);
        self
    }

    pub fn body_bytes(&self) -> usize {
        self.body.len()
    }

    pub fn is_success(&self) -> bool {
        self.status.is_success()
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
        if !self.is_success() {
            return Err(self.error());
        }
        self.parse().map_err(|error| self.nonsense(&format!("no JSON ({error})")))
    }

    /// The JSON of any answer, or null.
    pub fn any_json(&self) -> Value {
        self.parse().unwrap_or_default()
    }

    fn parse(&self) -> serde_json::Result<Value> {
        serde_json::from_slice(self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body))
    }

    /// What the status means in answer to a write, given what the tool objects to in the body.
    pub fn refusal(&self, objections: Vec<Objection>) -> Error {
        let kind = match self.status() {
            400 | 422 => ErrorKind::Invalid,
            403 => ErrorKind::Forbidden,
            404 | 409 | 410 | 412 | 423 => ErrorKind::Conflict,
            413 => ErrorKind::TooLarge,
            _ => return self.error(),
        };
        Error { objections, ..Error::new(kind, format!("{} answered {}", self.call, self.status)) }
    }

    /// The error for a successful answer whose content is `what`, and should not be.
    pub fn nonsense(&self, what: &str) -> Error {
        Error::nonsense(format!("{} answered with {what}; check the backend's `url`", self.call)).may_have_acted(true)
    }

    /// In seconds, or as a time by the tool's own clock.
    pub(crate) fn retry_after(&self) -> Option<Duration> {
        let (text, time) =
            (self.header("retry-after")?.trim(), |text| DateTimeParser::new().parse_timestamp(text).ok());
        text.parse().map(Duration::from_secs).ok().or_else(|| {
            time(text)?
                .duration_since(self.header("date").and_then(time).unwrap_or_else(Timestamp::now))
                .try_into()
                .ok()
        })
    }

    /// What the status means, where the adapter has no better reading of it.
    pub fn error(&self) -> Error {
        let (kind, advice) = match self.status() {
            300..=399 => (ErrorKind::Nonsense, "; set the backend's `url` to the final address"),
            401 => (ErrorKind::Unauthenticated, "; the credentials are missing or wrong"),
            403 => (ErrorKind::Forbidden, "; the account lacks a permission"),
            404 => (ErrorKind::Nonsense, "; check the backend's `url`"),
            408 | 504 => (ErrorKind::TimedOut, ""),
            429 | 503 => (ErrorKind::Busy { retry_after: self.retry_after() }, ""),
            502 => (ErrorKind::Unreachable, ""),
            _ => (ErrorKind::Nonsense, ""),
        };
        // A proxy that reports a failure may have passed the call on before it gave up, and a form may
        // redirect once it is done.
        let may_have_acted = matches!(self.status(), 200..=299 | 302 | 303 | 500..);
        Error::new(kind, format!("{} answered {}{advice}", self.call, self.status)).may_have_acted(may_have_acted)
    }
}
