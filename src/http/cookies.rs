//! The cookies of a session, and of a sign-in that is under way.

use std::time::Duration;

use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::request::Parts;

use super::reply::Reply;
use crate::route::{Base, Route};

const SESSION: &str = "oslc_bridge_session";
/// A frame within another site gets no ordinary cookie. This one is kept apart for each such site.
const FRAMED_SESSION: &str = "oslc_bridge_framed";
const FLOW: &str = "oslc_bridge_flow";

pub fn sessions(head: &Parts) -> Vec<String> {
    let mut tokens: Vec<_> = [SESSION, FRAMED_SESSION].iter().filter_map(|name| read(head, name)).collect();
    tokens.dedup();
    tokens
}

pub fn flow(head: &Parts) -> Option<String> {
    read(head, FLOW)
}

/// A lifetime of zero removes them.
pub fn with_session(reply: Reply, base: &Base, token: &str, lifetime: Duration) -> Reply {
    let framed = format!("{}; SameSite=None; Secure; Partitioned", common(base, FRAMED_SESSION, token, lifetime));
    reply.with(SET_COOKIE, ordinary(base, SESSION, token, lifetime)).with(SET_COOKIE, framed)
}

pub fn with_flow(reply: Reply, base: &Base, flow: Option<&str>) -> Reply {
    let lifetime = Duration::from_secs(if flow.is_some() { 900 } else { 0 });
    reply.with(SET_COOKIE, ordinary(base, FLOW, flow.unwrap_or_default(), lifetime))
}

fn ordinary(base: &Base, name: &str, value: &str, lifetime: Duration) -> String {
    let secure = if base.origin().starts_with("https:") { "; Secure" } else { "" };
    format!("{}; SameSite=Lax{secure}", common(base, name, value, lifetime))
}

fn common(base: &Base, name: &str, value: &str, lifetime: Duration) -> String {
    let home = base.path(&Route::Home);
    let path = Some(home.trim_end_matches('/')).filter(|own| !own.is_empty()).unwrap_or("/");
    format!("{name}={value}; Path={path}; Max-Age={}; HttpOnly", lifetime.as_secs())
}

fn read(head: &Parts, name: &str) -> Option<String> {
    let pairs = head.headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs
        .filter_map(|pair| std::str::from_utf8(pair).ok()?.trim().split_once('='))
        .find(|(own, _)| *own == name)
        .map(|(_, value)| value.into())
}
