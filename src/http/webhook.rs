//! A tool says that something has changed. Nothing that it says is believed, but that it is worth reading again.

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use serde_json::Value;

use super::body;
use super::reply::Reply;
use crate::adapters::Adapter;
use crate::bridge::Bridge;
use crate::failure::{Failure, Result};

pub async fn answer(bridge: &Bridge, name: &str, head: &Parts, body: Body) -> Result<Reply> {
    if head.method != Method::POST {
        return Err(Failure::MethodNotAllowed { method: head.method.to_string(), allowed: "POST".into() });
    }
    let body = body::read(body).await?;
    // One answer for all that is wrong, so that it does not tell which backends there are.
    let proven = bridge.backend(name).and_then(|backend| {
        let (webhook, secret) = (backend.mapping().webhook.as_ref()?, backend.settings.webhook_secret.as_ref()?);
        webhook.is_proven(secret, &head.headers, &body).then_some((backend, webhook))
    });
    let (backend, webhook) = proven.ok_or_else(|| {
        Failure::unauthenticated("the signature or secret is wrong, or the backend has no `webhook_secret`")
    })?;
    match webhook.subjects(|| json(&body))? {
        None => backend.writes.cue(None),
        Some(subjects) => subjects.into_iter().for_each(|subject| match &backend.adapter {
            Adapter::BuildServer(server) => backend.writes.cue(Some(&server.plan_named_by(subject))),
            Adapter::Tracker(_) => backend.writes.cue(Some(&subject)),
        }),
    }
    Ok(Reply::empty(StatusCode::NO_CONTENT))
}

/// Some tools send it as the field `payload` of a form.
fn json(body: &[u8]) -> Result<Value> {
    let parsed = match form_urlencoded::parse(body).next().filter(|_| body.starts_with(b"payload=")) {
        Some((_, payload)) => serde_json::from_str(&payload),
        None => serde_json::from_slice(body),
    };
    parsed.map_err(|error| Failure::Invalid(format!("the body is no JSON ({error}); have the tool send that")))
}
