//! What a request has led to, before the headers that all responses have.

use std::io::Write;

use axum::body::{Body, Bytes};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_LOCATION, CONTENT_TYPE, ETAG, HeaderName, IF_NONE_MATCH,
    LINK, LOCATION, WARNING,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::Response;
use flate2::Compression;
use flate2::write::GzEncoder;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::request;
use crate::rdf::{Document, Format, Iri, Prefixes};
use crate::text::head;

const MAX_WARNINGS: usize = 10;
/// A smaller body fits into one packet anyway.
const SMALLEST_COMPRESSED: usize = 1024;

pub struct Reply {
    status: StatusCode,
    headers: HeaderMap,
    /// For the audit log.
    created: Option<String>,
    body: Content,
}

enum Content {
    Whole(Bytes),
    Stream(Body),
}

/// A reply that can be given again.
pub struct Ready {
    headers: HeaderMap,
    body: Bytes,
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
        Self { status, headers: HeaderMap::new(), created: None, body: Content::Whole(Bytes::new()) }
    }

    pub fn content(content: Representation) -> Self {
        Self::empty(StatusCode::OK).with(ETAG, format!("\"{:032x}\"", content.hash())).with_body(content)
    }

    /// For what `If-Match` guards. The tag is the same for any choice of the resource's own
    /// properties, and also follows the content if that `shows_others`.
    pub fn versioned(content: Representation, version: &str, shows_others: bool) -> Self {
        let variant =
            if shows_others { content.hash() as u32 } else { xxh3_64(content.content_type.as_bytes()) as u32 };
        Self::empty(StatusCode::OK).with(ETAG, format!("\"{version}-{variant:08x}\"")).with_body(content)
    }

    pub fn stream(body: Body, etag: Option<String>) -> Self {
        let reply = Self { body: Content::Stream(body), ..Self::empty(StatusCode::OK) };
        etag.into_iter().fold(reply, |reply, etag| reply.with(ETAG, etag))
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
        self.headers.remove(name);
        self
    }

    /// Only a success can be revalidated.
    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..if status.is_success() { self } else { self.without(ETAG) } }
    }

    /// Says that the body and its ETag are those of another resource.
    pub fn content_of(self, uri: &Iri) -> Self {
        self.with(CONTENT_LOCATION, uri)
    }

    pub fn with(mut self, name: HeaderName, value: impl ToString) -> Self {
        if let Ok(value) = HeaderValue::try_from(value.to_string()) {
            self.headers.append(name, value);
        }
        self
    }

    pub fn with_body(self, content: Representation) -> Self {
        Self { body: Content::Whole(content.body.into()), ..self }.with(CONTENT_TYPE, content.content_type)
    }

    pub fn with_link(self, target: &Iri, relation: &str) -> Self {
        self.with(LINK, format!("<{target}>; rel=\"{relation}\""))
    }

    pub fn with_warnings(self, warnings: &[String]) -> Self {
        warnings.iter().take(MAX_WARNINGS).fold(self, |reply, text| reply.with(WARNING, warning(text)))
    }

    /// What is not to be stored may hold a secret beside a caller's text, and its size would then give that away.
    pub fn compressed_for(mut self, request: &Parts) -> Self {
        let Content::Whole(plain) = &self.body else { return self };
        if plain.len() < SMALLEST_COMPRESSED
            || !request::takes_gzip(request)
            || self.headers.contains_key(CONTENT_ENCODING)
            || self.headers.get(CACHE_CONTROL).is_some_and(|own| own == "no-store")
        {
            return self;
        }
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        let Ok(packed) = encoder.write_all(plain).and_then(|()| encoder.finish()) else { return self };
        self.body = Content::Whole(packed.into());
        let etag = self.headers.remove(ETAG).and_then(|own| Some(own.to_str().ok()?.strip_suffix('"')?.to_owned()));
        etag.into_iter().fold(self, |reply, open| reply.with(ETAG, open + "-gzip\"")).with(CONTENT_ENCODING, "gzip")
    }

    /// `None` for a file, and for what people read, which tells the time and holds tokens.
    pub fn to_ready(&self) -> Option<Ready> {
        let media_type = self.headers.get(CONTENT_TYPE)?.as_bytes();
        let is_data = !media_type.starts_with(b"text/html") && !media_type.starts_with(b"text/plain");
        let Content::Whole(body) = &self.body else { return None };
        // A copy, since the body has room to grow, and shrinking it in place would leave a hole that no later one fits.
        let ready = || Ready { headers: self.headers.clone(), body: Bytes::copy_from_slice(body) };
        (self.status == StatusCode::OK && is_data).then(ready)
    }

    /// A 304 if the caller has it already.
    pub fn into_response(mut self, request: &Parts) -> Response {
        if self.headers.get(ETAG).is_some_and(|etag| is_current(request, etag.to_str().unwrap_or_default())) {
            self = [CONTENT_TYPE, CONTENT_LENGTH, CONTENT_ENCODING].into_iter().fold(self, Self::without);
            (self.status, self.body) = (StatusCode::NOT_MODIFIED, Content::Whole(Bytes::new()));
        }
        let mut response = Response::new(match self.body {
            Content::Whole(bytes) => bytes.into(),
            Content::Stream(body) => body,
        });
        (*response.status_mut(), *response.headers_mut()) = (self.status, self.headers);
        response
    }
}

impl Ready {
    pub fn to_reply(&self) -> Reply {
        Reply { headers: self.headers.clone(), body: Content::Whole(self.body.clone()), ..Reply::empty(StatusCode::OK) }
    }

    pub fn bytes(&self) -> usize {
        self.body.len() + self.headers.values().map(|own| own.len() + 128).sum::<usize>()
    }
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
