//! The one place where outcomes and failures become responses.

use std::time::Duration;

use axum::http::header::{
    AGE, ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, RETRY_AFTER, VARY, WARNING, WWW_AUTHENTICATE,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use oslc_bridge_adapter::{self as adapter, Credential, ErrorKind};

use super::negotiate::Form;
use super::reply::{Reply, Representation};
use super::request::{self, CORE_VERSION, REQUEST_ID};
use super::{cors, pages};
use crate::auth::{REALM, SignIn};
use crate::bridge::Bridge;
use crate::config::Callers;
use crate::errand::Errand;
use crate::failure::{Failure, Result};
use crate::rdf::vocab::{dcterms, oslc};
use crate::rdf::{Document, Format, Prefixes, Resource};
use crate::text::head;

const DEFAULT_RETRY_AFTER: Duration = Duration::from_secs(5);
const STALE: &str = "110 oslc-bridge \"the tool cannot be reached, so this is what it has answered earlier\"";

pub fn respond(bridge: &Bridge, request: &Parts, errand: &Errand, outcome: Result<Reply>) -> Response {
    let reply = match (outcome, errand.staleness()) {
        (Ok(reply), Some(age)) => reply.with(WARNING, STALE).with(AGE, age.as_secs()),
        (Ok(reply), None) => reply,
        (Err(failure), _) => fail(bridge, request, &errand.id, &failure),
    };
    let reply = cors::share(bridge, request, reply.compressed_for(request).with(REQUEST_ID, &errand.id));
    let mut response = reply.into_response(request);
    let headers = response.headers_mut();
    for (name, value) in [
        (CORE_VERSION, request::core_version(request).unwrap_or("2.0")),
        (VARY, "Accept, Accept-Encoding, OSLC-Core-Version, Origin, Prefer"),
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
    let with_headers = |reply| headers.into_iter().fold(reply, |reply: Reply, (name, value)| reply.with(name, value));
    if let Failure::OAuth { problem, advice } = failure {
        let body = format!("oauth_problem={}&oauth_problem_advice={}", problem.word(), adapter::encode(advice));
        return with_headers(Reply::empty(status)).with_body(Representation { content_type: request::FORM, body });
    }
    if status.is_server_error() {
        tracing::warn!(path = request.uri.path(), status = status.as_u16(), cause = failure.cause(), "request failed");
    }
    if is_page {
        return with_headers(pages::failure(bridge, request, id, status, failure));
    }
    let error = Resource::blank(oslc::ERROR)
        .with(dcterms::IDENTIFIER, id)
        .with(oslc::STATUS_CODE, status.as_str())
        .with(oslc::MESSAGE, head(&failure.to_string(), 4000));
    let format = request::format(request, Format::FOR_RESOURCES).unwrap_or(Format::RdfXml);
    with_headers(Reply::empty(status)).with_body(Representation::rdf(
        Document::Resource(error),
        format,
        &Prefixes::default(),
    ))
}
