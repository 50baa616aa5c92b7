//! What a request's headers and body say.

use std::borrow::Cow;
use std::time::Instant;

use axum::http::header::{ACCEPT, ACCEPT_ENCODING, AUTHORIZATION, CACHE_CONTROL, CONTENT_TYPE, HeaderName, IF_MATCH};
use axum::http::request::Parts;
use oslc_bridge_adapter::{Credential, Trace};
use oxrdf::Graph;

use super::negotiate::{Form, MediaType, negotiate};
use crate::errand::{Errand, Freshness};
use crate::failure::{Failure, Result};
use crate::rdf::{Format, Iri, Prefixes, Resource, read};
use crate::version::Precondition;

pub const CORE_VERSION: HeaderName = HeaderName::from_static("oslc-core-version");
pub const PREFER: HeaderName = HeaderName::from_static("prefer");
pub const FORM: &str = "application/x-www-form-urlencoded";
pub const SPARQL_UPDATE: &str = "application/sparql-update";
const IDEMPOTENCY_KEY: HeaderName = HeaderName::from_static("idempotency-key");
pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const TRACE_PARENT: HeaderName = HeaderName::from_static("traceparent");
const TRACE_STATE: HeaderName = HeaderName::from_static("tracestate");

/// All lines of a header, as one list.
pub fn header(head: &Parts, name: HeaderName) -> Cow<'_, str> {
    let lines = head.headers.get_all(name).into_iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
    lines.reduce(|all, line| all + "," + line).unwrap_or_default()
}

pub fn takes_gzip(head: &Parts) -> bool {
    let is_refused = |coding: &MediaType| coding.parameter("q").is_some_and(|weight| weight.parse() == Ok(0.0));
    let codings = header(head, ACCEPT_ENCODING);
    codings.split_terminator(',').map(MediaType::parse).any(|own| own.essence == "gzip" && !is_refused(&own))
}

/// A link cannot set a header, so `_format` in its query stands for `Accept`.
fn accept(head: &Parts) -> String {
    let query = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
    query
        .filter(|(name, _)| name == "_format")
        .last()
        .map_or_else(|| header(head, ACCEPT).into(), |(_, types)| types.replace(' ', "+"))
}

pub fn format(head: &Parts, offered: &[Format]) -> Result<Format> {
    negotiate(&accept(head), offered, Format::media_type).ok_or_else(|| not_acceptable(Format::list(offered)))
}

/// For what can also be had as a page.
pub fn form(head: &Parts, formats: &[Format], has_compact: bool) -> Result<Form> {
    let data: Vec<_> = formats.iter().copied().map(Form::Rdf).chain(has_compact.then_some(Form::Compact)).collect();
    let (accept, all) = (accept(head), [&data[..], &[Form::Html]].concat());
    // Java puts HTML first unless it is told otherwise. It is known by its bare `*`, and others by the version.
    let is_program =
        head.headers.contains_key(CORE_VERSION) || accept.split(',').any(|own| MediaType::parse(own).essence == "*");
    let for_programs = negotiate(&accept, &data, Form::media_type).filter(|_| is_program);
    let chosen = for_programs.or_else(|| negotiate(&accept, &all, Form::media_type));
    chosen.ok_or_else(|| not_acceptable(all.iter().map(|own| own.media_type()).collect::<Vec<_>>().join(", ")))
}

fn not_acceptable(offered: String) -> Failure {
    Failure::NotAcceptable(format!("none of the types in Accept is served here; ask for one of: {offered}"))
}

/// The version to answer with: the caller's, as far as the bridge speaks it.
pub fn core_version(head: &Parts) -> Result<&'static str> {
    let sent = header(head, CORE_VERSION);
    match sent.split(['.', ',']).next().unwrap_or_default().trim().parse::<u32>() {
        _ if sent.trim().is_empty() => Ok("2.0"),
        Ok(2) => Ok("2.0"),
        Ok(3..) => Ok("3.0"),
        _ => Err(Failure::Invalid("this OSLC-Core-Version is not supported; send 2.0 or 3.0".into())),
    }
}

/// A label is a statement that points at its resource. Clients that are not written to OSLC Core take the one
/// resource that nothing points at for the answer, so requests and results have labels only for the others.
pub fn for_this_client(head: &Parts, mut run: Resource) -> Resource {
    if !head.headers.contains_key(CORE_VERSION) {
        run.labels.clear();
    }
    run
}

pub fn credential(head: &Parts) -> Option<Credential> {
    Credential::from_header(head.headers.get(AUTHORIZATION)?.to_str().ok()?)
}

pub fn content_type(head: &Parts) -> MediaType<'_> {
    MediaType::parse(head.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default())
}

/// An ETag starts with the version of the resource, and goes on with what tells its formats apart.
pub fn precondition(head: &Parts) -> Precondition {
    let held = header(head, IF_MATCH);
    // Proxies that compress make a tag weak.
    let version =
        |tag: &str| tag.trim().trim_start_matches("W/").trim_matches('"').split('-').next().unwrap_or_default().into();
    Precondition((!matches!(held.trim(), "" | "*")).then(|| held.split(',').map(version).collect()))
}

pub fn graph(head: &Parts, body: &[u8], base: &Iri, prefixes: &Prefixes) -> Result<Graph> {
    let content_type = content_type(head);
    let unsupported = || {
        Failure::UnsupportedMediaType(format!("set Content-Type to one of: {}", Format::list(Format::FOR_RESOURCES)))
    };
    let format = content_type.format().ok_or_else(unsupported)?;
    read::graph(body, format, content_type.parameter("charset"), base, prefixes)
        .map_err(|why| Failure::Invalid(format!("the body cannot be read as {}: {why}", format.media_type())))
}

pub fn graph_if_any(head: &Parts, body: &[u8], base: &Iri, prefixes: &Prefixes) -> Result<Option<Graph>> {
    (!body.trim_ascii().is_empty()).then(|| graph(head, body, base, prefixes)).transpose()
}

/// The standard form is quoted, and many clients leave the quotes out.
pub fn idempotency_key(head: &Parts) -> Result<Option<&str>> {
    let Some(value) = head.headers.get(IDEMPOTENCY_KEY) else { return Ok(None) };
    let key = value.to_str().ok().map(|key| key.trim().trim_matches('"')).filter(|key| (1..=255).contains(&key.len()));
    key.map(Some)
        .ok_or_else(|| Failure::Invalid("an Idempotency-Key has 1 to 255 ASCII characters; a UUID will do".into()))
}

/// A caller's own `X-Request-Id` is taken if it is a plain word.
pub fn errand(head: &Parts) -> Errand {
    let given = header(head, REQUEST_ID);
    let is_plain = (1..=64).contains(&given.len())
        && given.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
    let id = if is_plain { given.into() } else { format!("{:016x}", fastrand::u64(..)) };
    let wants_fresh =
        |directive: &str| ["no-cache", "max-age=0"].iter().any(|own| directive.trim().eq_ignore_ascii_case(own));
    let freshness = match head.method.is_safe() {
        _ if header(head, CACHE_CONTROL).split(',').any(wants_fresh) => Freshness::Since(Instant::now()),
        true => Freshness::Lenient,
        false => Freshness::ForWriting,
    };
    Errand::new(id, Trace::new(&header(head, TRACE_PARENT), &header(head, TRACE_STATE)), freshness)
}
