//! The one place where outcomes and failures become responses.

use std::time::Duration;

use axum::body::Body;
use axum::http::header::{
    AGE, ALLOW, CACHE_CONTROL, CONTENT_LENGTH, CONTENT_LOCATION, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG,
    HeaderName, IF_NONE_MATCH, LINK, LOCATION, RETRY_AFTER, VARY, WARNING, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use oslc_bridge_adapter::{self as adapter, Credential, ErrorKind};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::negotiate::Form;
use super::request::{self, CORE_VERSION, REQUEST_ID};
use super::{cors, pages};
use crate::auth::{REALM, SignIn};
use crate::bridge::Bridge;
use crate::config::Callers;
use crate::errand::Errand;
use crate::failure::{Failure, Result};
use crate::rdf::vocab::{dcterms, oslc};
use crate::rdf::{Document, Format, Iri, Prefixes, Resource};
use crate::text::head;

const DEFAULT_RETRY_AFTER: Duration = Duration::from_secs(5);
const MAX_WARNINGS: usize = 10;
const STALE: &str = "110 oslc-bridge \"the tool cannot be reached, so this is what it has answered earlier\"";

pub struct Reply {
    status: StatusCode,
    headers: Vec<(HeaderName, String)>,
    etag: Option<String>,
    /// For the audit log.
    created: Option<String>,
    body: Body,
}

pub struct Representation {
    pub content_type: &'static str,
    pub body: String,
}

impl Representation {
    pub fn rdf(document: Document, format: Format, prefixes: &Prefixes) -> Self {
        // XML and JSON say or fix their encoding. Without a charset, many clients read `text/*` as Latin-1.
        let content_type = if format == Format::Turtle { "text/turtle; charset=utf-8" } else { format.media_type() };
        Self { content_type, body: document.write(format, prefixes) }
    }

    pub fn text(body: String) -> Self {
        Self { content_type: "text/plain; charset=utf-8", body }
    }

    fn hash(&self) -> u128 {
        xxh3_128_with_seed(self.body.as_bytes(), xxh3_64(self.content_type.as_bytes()))
    }
}

impl Reply {
    pub fn empty(status: StatusCode) -> Self {
        Self { status, headers: Vec::new(), etag: None, created: None, body: Body::empty() }
    }

    pub fn content(content: Representation) -> Self {
        Self { etag: Some(format!("\"{:032x}\"", content.hash())), ..Self::empty(StatusCode::OK) }.with_body(content)
    }

    /// For what `If-Match` guards. The tag is the same for any choice of the resource's own
    /// properties, and also follows the content if that `shows_others`.
    pub fn versioned(content: Representation, version: &str, shows_others: bool) -> Self {
        let variant =
            if shows_others { content.hash() as u32 } else { xxh3_64(content.content_type.as_bytes()) as u32 };
        Self { etag: Some(format!("\"{version}-{variant:08x}\"")), ..Self::empty(StatusCode::OK) }.with_body(content)
    }

    pub fn stream(body: Body, etag: Option<String>) -> Self {
        Self { etag, body, ..Self::empty(StatusCode::OK) }
    }

    pub fn redirect(status: StatusCode, location: &Iri) -> Self {
        Self::empty(status).with(LOCATION, location)
    }

    pub fn created(self, location: &Iri) -> Self {
        Self { status: StatusCode::CREATED, ..self }.with(LOCATION, location).having_made(Some(location.to_string()))
    }

    pub fn having_made(self, created: Option<String>) -> Self {
        Self { created, ..self }
    }

    pub fn created_uri(&self) -> Option<&str> {
        self.created.as_deref()
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    pub fn without(mut self, name: HeaderName) -> Self {
        self.headers.retain(|(own, _)| *own != name);
        self
    }

    /// Only a success can be revalidated.
    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, etag: self.etag.filter(|_| status.is_success()), ..self }
    }

    /// Says that the body and its ETag are those of another resource.
    pub fn content_of(self, uri: &Iri) -> Self {
        self.with(CONTENT_LOCATION, uri)
    }

    pub fn with(mut self, name: HeaderName, value: impl ToString) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }

    pub fn with_body(self, content: Representation) -> Self {
        Self { body: content.body.into(), ..self }.with(CONTENT_TYPE, content.content_type)
    }

    pub fn with_link(self, target: &Iri, relation: &str) -> Self {
        self.with(LINK, format!("<{target}>; rel=\"{relation}\""))
    }

    pub fn with_warnings(self, warnings: &[String]) -> Self {
        warnings.iter().take(MAX_WARNINGS).fold(self, |reply, text| reply.with(WARNING, warning(text)))
    }
}

pub fn respond(bridge: &Bridge, request: &Parts, errand: &Errand, outcome: Result<Reply>) -> Response {
    let reply = match (outcome, errand.staleness()) {
        (Ok(reply), Some(age)) => reply.with(WARNING, STALE).with(AGE, age.as_secs()),
        (Ok(reply), None) => reply,
        (Err(failure), _) => fail(bridge, request, &errand.id, &failure),
    };
    let mut reply = cors::share(bridge, request, reply.with(REQUEST_ID, &errand.id));
    if reply.etag.as_ref().is_some_and(|etag| is_current(request, etag)) {
        reply.headers.retain(|(name, _)| name != CONTENT_TYPE && name != CONTENT_LENGTH);
        (reply.status, reply.body) = (StatusCode::NOT_MODIFIED, Body::empty());
    }
    let mut response = Response::new(reply.body);
    *response.status_mut() = reply.status;
    let headers = response.headers_mut();
    for (name, value) in reply.headers.into_iter().chain(reply.etag.map(|etag| (ETAG, etag))) {
        if let Ok(value) = HeaderValue::try_from(value) {
            headers.append(name, value);
        }
    }
    for (name, value) in [
        (CORE_VERSION, request::core_version(request).unwrap_or("2.0")),
        (VARY, "Accept, OSLC-Core-Version, Origin, Prefer"),
        (CACHE_CONTROL, "private, no-cache"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // Browsers run XHTML that they find in any XML.
        (CONTENT_SECURITY_POLICY, "default-src 'none'; img-src 'self'; style-src 'unsafe-inline'"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

pub fn status_of(failure: &Failure) -> StatusCode {
    match failure {
        Failure::Invalid(_) => StatusCode::BAD_REQUEST,
        Failure::OAuth { problem, .. } if problem.is_of_form() => StatusCode::BAD_REQUEST,
        Failure::Unauthenticated { .. } | Failure::NoToolToken(_) | Failure::OAuth { .. } => StatusCode::UNAUTHORIZED,
        Failure::Forbidden(_) => StatusCode::FORBIDDEN,
        Failure::NotFound(_) => StatusCode::NOT_FOUND,
        Failure::MethodNotAllowed { .. } => StatusCode::METHOD_NOT_ALLOWED,
        Failure::NotAcceptable(_) => StatusCode::NOT_ACCEPTABLE,
        Failure::Conflict(_) | Failure::Incomplete { .. } => StatusCode::CONFLICT,
        Failure::Stale => StatusCode::PRECONDITION_FAILED,
        Failure::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
        Failure::UnsupportedMediaType(_) => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        Failure::TooMany { .. } => StatusCode::TOO_MANY_REQUESTS,
        Failure::NotCanceled(_) | Failure::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
        Failure::TooSlow => StatusCode::REQUEST_TIMEOUT,
        Failure::Issuer(_) | Failure::Overloaded | Failure::StoreDown(_) => StatusCode::SERVICE_UNAVAILABLE,
        Failure::StoreFull(_) => StatusCode::INSUFFICIENT_STORAGE,
        Failure::Tool { error, .. } => match error.kind {
            ErrorKind::Conflict => StatusCode::CONFLICT,
            ErrorKind::TimedOut => StatusCode::GATEWAY_TIMEOUT,
            ErrorKind::Busy { .. } => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Unreachable
            | ErrorKind::Nonsense
            | ErrorKind::Unauthenticated
            | ErrorKind::Forbidden
            | ErrorKind::Invalid
            | ErrorKind::TooLarge => StatusCode::BAD_GATEWAY,
        },
    }
}

/// OAuth comes first, since Jazz reads only that one. A browser that is offered Basic hides the page behind its prompt.
fn challenges(bridge: &Bridge, request: &Parts, failure: &Failure, is_page: bool) -> Vec<String> {
    let (realm, problem) = match failure {
        Failure::Unauthenticated { backend: Some(name), .. } if bridge.sign_in().is_none() => (name.as_str(), None),
        Failure::OAuth { problem, .. } => (REALM, Some(format!(", oauth_problem=\"{}\"", problem.word()))),
        _ => (REALM, None),
    };
    let takes_tools = bridge.backends.iter().any(|own| own.settings.callers == Callers::Passthrough);
    let had_token = matches!(request::credential(request), Some(Credential::Token { .. }));
    let offers = [
        (bridge.sign_in().is_some(), format!("OAuth realm=\"{realm}\"{}", problem.unwrap_or_default())),
        (!is_page || bridge.sign_in().is_none(), format!("Basic realm=\"{realm}\", charset=\"UTF-8\"")),
        (
            takes_tools || bridge.sign_in().is_some_and(SignIn::takes_bearer_tokens),
            format!("Bearer realm=\"{realm}\"{}", if had_token { ", error=\"invalid_token\"" } else { "" }),
        ),
    ];
    offers.into_iter().filter_map(|(applies, challenge)| applies.then_some(challenge)).collect()
}

fn fail(bridge: &Bridge, request: &Parts, id: &str, failure: &Failure) -> Reply {
    let status = status_of(failure);
    let is_page = request::form(request, Format::FOR_RESOURCES, true).is_ok_and(|form| form == Form::Html);
    let headers = match failure {
        _ if status == StatusCode::UNAUTHORIZED => {
            challenges(bridge, request, failure, is_page).into_iter().map(|own| (WWW_AUTHENTICATE, own)).collect()
        }
        Failure::MethodNotAllowed { allowed, .. } => vec![(ALLOW, allowed.clone())],
        Failure::TooMany { seconds } => vec![(RETRY_AFTER, seconds.to_string())],
        Failure::Tool { error: adapter::Error { kind: ErrorKind::Busy { retry_after: Some(wait) }, .. }, .. } => {
            vec![(RETRY_AFTER, wait.as_secs_f64().ceil().to_string())]
        }
        _ if status == StatusCode::SERVICE_UNAVAILABLE => {
            vec![(RETRY_AFTER, DEFAULT_RETRY_AFTER.as_secs().to_string())]
        }
        _ => Vec::new(),
    };
    if let Failure::OAuth { problem, advice } = failure {
        let body = format!("oauth_problem={}&oauth_problem_advice={}", problem.word(), adapter::encode(advice));
        return Reply { headers, ..Reply::empty(status) }
            .with_body(Representation { content_type: request::FORM, body });
    }
    if status.is_server_error() {
        tracing::warn!(path = request.uri.path(), status = status.as_u16(), cause = failure.cause(), "request failed");
    }
    if is_page {
        let page = pages::failure(bridge, request, id, status, failure);
        return headers.into_iter().fold(page, |page, (name, value)| page.with(name, value));
    }
    let error = Resource::blank(oslc::ERROR)
        .with(dcterms::IDENTIFIER, id)
        .with(oslc::STATUS_CODE, status.as_str())
        .with(oslc::MESSAGE, head(&failure.to_string(), 4000));
    let format = request::format(request, Format::FOR_RESOURCES).unwrap_or(Format::RdfXml);
    Reply { headers, ..Reply::empty(status) }.with_body(Representation::rdf(
        Document::Resource(error),
        format,
        &Prefixes::default(),
    ))
}

pub fn is_current(request: &Parts, etag: &str) -> bool {
    let held = request::header(request, IF_NONE_MATCH);
    request.method.is_safe()
        && held.split(',').map(str::trim).any(|tag| tag == "*" || tag.trim_start_matches("W/") == etag)
}

fn warning(text: &str) -> String {
    const UNSAFE: &AsciiSet = &CONTROLS.add(b'"').add(b'\\');
    format!("299 oslc-bridge \"{}\"", utf8_percent_encode(head(text, 300), UNSAFE))
}
