//! The one place where outcomes and failures become responses.

use std::time::Duration;

use axum::body::Body;
use axum::http::header::{
    ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, HeaderName, IF_NONE_MATCH, LOCATION,
    RETRY_AFTER, VARY, WARNING, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::Response;
use oslc_bridge_adapter::ErrorKind;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::request::{self, CORE_VERSION};
use crate::failure::{Failure, Result};
use crate::rdf::vocab::oslc;
use crate::rdf::{Document, Format, Iri, Prefixes, Resource};
use crate::text::head;

const DEFAULT_RETRY_AFTER: Duration = Duration::from_secs(5);
const MAX_WARNINGS: usize = 10;
const ACCEPT_POST: HeaderName = HeaderName::from_static("accept-post");

pub enum Reply {
    Content(Representation),
    Created { location: Iri, warnings: Vec<String>, content: Representation },
    Redirect(StatusCode, Iri),
    Options { allowed: &'static str, accepted: Option<String> },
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

    fn etag(&self) -> String {
        format!("\"{:032x}\"", xxh3_128_with_seed(self.body.as_bytes(), xxh3_64(self.content_type.as_bytes())))
    }
}

pub fn respond(request: &Parts, outcome: Result<Reply>) -> Response {
    let mut response = Builder(Response::default());
    response.set(CORE_VERSION, request::core_version(request).unwrap_or("2.0"));
    response.set(VARY, "Accept, OSLC-Core-Version");
    response.set(CACHE_CONTROL, "private, no-cache");
    response.set(X_CONTENT_TYPE_OPTIONS, "nosniff");
    // Browsers run XHTML that they find in any XML.
    response.set(CONTENT_SECURITY_POLICY, "default-src 'none'; img-src 'self'; style-src 'unsafe-inline'");
    match outcome {
        Ok(Reply::Content(content)) => {
            let etag = content.etag();
            response.set(ETAG, &etag);
            if is_current(request, &etag) {
                response.empty(StatusCode::NOT_MODIFIED)
            } else {
                response.with(StatusCode::OK, content)
            }
        }
        Ok(Reply::Created { location, warnings, content }) => {
            response.set(LOCATION, location.as_str());
            response.set(ETAG, &content.etag());
            warnings.iter().take(MAX_WARNINGS).for_each(|text| response.set(WARNING, &warning(text)));
            response.with(StatusCode::CREATED, content)
        }
        Ok(Reply::Redirect(status, location)) => {
            response.set(LOCATION, location.as_str());
            response.empty(status)
        }
        Ok(Reply::Options { allowed, accepted }) => {
            response.set(ALLOW, allowed);
            accepted.iter().for_each(|types| response.set(ACCEPT_POST, types));
            response.empty(StatusCode::NO_CONTENT)
        }
        Err(failure) => fail(request, response, &failure),
    }
}

fn fail(request: &Parts, mut response: Builder, failure: &Failure) -> Response {
    let status = match failure {
        Failure::Invalid(_) => StatusCode::BAD_REQUEST,
        Failure::Unauthenticated { realm, .. } => {
            response.set(WWW_AUTHENTICATE, &format!("Basic realm=\"{realm}\", charset=\"UTF-8\""));
            response.set(WWW_AUTHENTICATE, &format!("Bearer realm=\"{realm}\""));
            StatusCode::UNAUTHORIZED
        }
        Failure::Forbidden(_) => StatusCode::FORBIDDEN,
        Failure::NotFound(_) => StatusCode::NOT_FOUND,
        Failure::MethodNotAllowed { allowed, .. } => {
            response.set(ALLOW, allowed);
            StatusCode::METHOD_NOT_ALLOWED
        }
        Failure::NotAcceptable(_) => StatusCode::NOT_ACCEPTABLE,
        Failure::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
        Failure::UnsupportedMediaType(_) => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        Failure::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
        Failure::Tool { error, .. } => match error.kind {
            ErrorKind::Conflict => StatusCode::CONFLICT,
            ErrorKind::TimedOut => StatusCode::GATEWAY_TIMEOUT,
            ErrorKind::Busy { retry_after } => {
                response.set(RETRY_AFTER, &retry_after.unwrap_or(DEFAULT_RETRY_AFTER).as_secs().to_string());
                StatusCode::SERVICE_UNAVAILABLE
            }
            ErrorKind::Unreachable | ErrorKind::Nonsense | ErrorKind::Unauthenticated | ErrorKind::Forbidden => {
                StatusCode::BAD_GATEWAY
            }
        },
    };
    if status.is_server_error() {
        tracing::warn!(path = request.uri.path(), status = status.as_u16(), cause = failure.cause(), "request failed");
    }
    let error = Resource::blank(oslc::ERROR)
        .with(oslc::STATUS_CODE, status.as_str())
        .with(oslc::MESSAGE, head(&failure.to_string(), 4000));
    let format = request::format(request, Format::FOR_RESOURCES).unwrap_or(Format::RdfXml);
    response.with(status, Representation::rdf(Document::Resource(error), format, &Prefixes::default()))
}

fn is_current(request: &Parts, etag: &str) -> bool {
    let held = request::header(request, IF_NONE_MATCH);
    request.method != Method::POST
        && held.split(',').map(str::trim).any(|tag| tag == "*" || tag.trim_start_matches("W/") == etag)
}

fn warning(text: &str) -> String {
    const UNSAFE: &AsciiSet = &CONTROLS.add(b'"').add(b'\\');
    format!("299 oslc-bridge \"{}\"", utf8_percent_encode(head(text, 300), UNSAFE))
}

struct Builder(Response);

impl Builder {
    fn set(&mut self, name: HeaderName, value: &str) {
        if let Ok(value) = HeaderValue::from_str(value) {
            self.0.headers_mut().append(name, value);
        }
    }

    fn empty(mut self, status: StatusCode) -> Response {
        *self.0.status_mut() = status;
        self.0
    }

    fn with(mut self, status: StatusCode, content: Representation) -> Response {
        self.set(CONTENT_TYPE, content.content_type);
        *self.0.body_mut() = Body::from(content.body);
        self.empty(status)
    }
}
