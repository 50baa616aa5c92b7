//! Which other sites may call the bridge from a browser.

use axum::http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_METHOD,
    HeaderName, ORIGIN,
};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::reply::Reply;
use super::request::header;
use crate::bridge::Bridge;
use crate::failure::{Failure, Result};
use crate::route::Route;

const FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");
const ALLOWED: &str = "Accept, Authorization, Cache-Control, Configuration-Context, Content-Type, Idempotency-Key, \
                       If-Match, If-None-Match, OSLC-Core-Version, Prefer, Slug, traceparent, tracestate, \
                       X-Jazz-CSRF-Prevent, X-Request-Id";
const EXPOSED: &str = "Accept-Patch, Accept-Post, Age, Allow, Content-Disposition, Content-Location, ETag, Link, Location, \
                       OSLC-Core-Version, Preference-Applied, Retry-After, Warning, WWW-Authenticate, X-Request-Id";

/// The answer to a browser that asks before it calls. It needs no login, and tells nothing of what is at the path.
pub fn preflight(bridge: &Bridge, head: &Parts) -> Option<Result<Reply>> {
    (head.method == Method::OPTIONS && head.headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD)).then(|| {
        trusted(bridge, head).ok_or_else(|| refusal(head, "call"))?;
        Ok(Reply::empty(StatusCode::NO_CONTENT)
            .with(ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, OPTIONS, POST, PUT, PATCH, DELETE")
            .with(ACCESS_CONTROL_ALLOW_HEADERS, ALLOWED)
            .with(ACCESS_CONTROL_MAX_AGE, 600))
    })
}

/// Any page that the user has open could otherwise post a form to the bridge.
pub fn refuse_other_sites(bridge: &Bridge, head: &Parts) -> Result<()> {
    let is_from_a_page =
        head.headers.contains_key(ORIGIN) || matches!(&*header(head, FETCH_SITE), "cross-site" | "same-site");
    match head.method.is_safe() || !is_from_a_page || trusted(bridge, head).is_some() {
        true => Ok(()),
        false => Err(refusal(head, "write through")),
    }
}

pub fn share(bridge: &Bridge, head: &Parts, reply: Reply) -> Reply {
    let is_door = || matches!(bridge.base.route_of_request(head.uri.path()), Some(Route::Door(_)));
    let Some(origin) = trusted(bridge, head).filter(|_| !is_door()) else { return reply };
    reply
        .with(ACCESS_CONTROL_ALLOW_ORIGIN, origin)
        .with(ACCESS_CONTROL_ALLOW_CREDENTIALS, true)
        .with(ACCESS_CONTROL_EXPOSE_HEADERS, EXPOSED)
}

fn trusted<'a>(bridge: &'a Bridge, head: &Parts) -> Option<&'a str> {
    let origin = head.headers.get(ORIGIN)?;
    bridge.trusted_origins().find(|own| origin == own)
}

fn refusal(head: &Parts, verb: &str) -> Failure {
    let origin = Some(header(head, ORIGIN)).filter(|own| !own.is_empty()).unwrap_or_else(|| "another site".into());
    Failure::Forbidden(format!("a page of {origin} may not {verb} the bridge; `allowed_origins` lists those that may"))
}
