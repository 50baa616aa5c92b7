//! Answers that are given again, byte for byte, until something that they were made from expires or is written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use axum::body::Body;
use axum::http::Method;
use axum::http::header::ACCEPT;
use axum::http::request::Parts;
use tracing::Instrument;

use super::dispatch::answer_of_backend;
use super::reply::{Ready, Reply};
use super::request::{self, CORE_VERSION, PREFER};
use crate::access::Access;
use crate::auth::Visitor;
use crate::cache::{Key, Read, Validity};
use crate::errand::Freshness;
use crate::failure::Result;
use crate::route::Target;

struct Kept {
    ready: Ready,
    validity: Validity,
    is_being_renewed: AtomicBool,
}

/// For a caller who has been let in.
pub async fn answer(access: Access, target: &Target, head: &Parts, body: Body) -> Result<Reply> {
    if let Freshness::Since(_) = access.visitor.errand.freshness {
        let writes = access.backend.writes.clone();
        let reply = Box::pin(answer_of_backend(access, target, head, body)).await;
        // Who has seen the new must not get the old next.
        writes.renewed();
        return reply;
    }
    // A template expires by the clock, and a view is for people.
    let is_reusable =
        matches!(head.method, Method::GET | Method::HEAD) && !matches!(target, Target::Template(_) | Target::View(..));
    let Some(key) = is_reusable.then(|| access.key(Read::Answer(variant(&access, head)))).flatten() else {
        return Box::pin(answer_of_backend(access, target, head, body)).await;
    };
    let now = Instant::now();
    let Some(kept) = access.bridge.cache.find::<Kept>(&key).await.filter(|own| now < own.validity.usable_until) else {
        return Box::pin(make(access, key, target, head)).await;
    };
    access.backend.meter.read("hit");
    if now >= kept.validity.fresh_until && !kept.is_being_renewed.swap(true, Ordering::Relaxed) {
        let (access, target, head) =
            (Access { visitor: Visitor::nobody().into(), ..access }, target.clone(), head.clone());
        let renew = async move {
            if Box::pin(make(access.clone(), key.clone(), &target, &head)).await.is_err() {
                access.bridge.cache.forget(&key).await;
            }
        };
        tokio::spawn(renew.in_current_span());
    }
    Ok(kept.ready.to_reply())
}

/// The `key` is from before, so a write that comes meanwhile outdates what is made.
async fn make(access: Access, key: Key, target: &Target, head: &Parts) -> Result<Reply> {
    let reply = answer_of_backend(access.clone(), target, head, Body::empty()).await?.compressed_for(head);
    let lifetimes = access.backend.settings.lifetimes;
    let validity = access.visitor.errand.validity(lifetimes.validity(lifetimes.ttl));
    match validity.filter(|own| own.fresh_until > Instant::now()).and_then(|own| Some((own, reply.to_ready()?))) {
        Some((validity, ready)) => {
            let (bytes, kept) = (ready.bytes(), Arc::new(Kept { ready, validity, is_being_renewed: false.into() }));
            access.bridge.cache.keep(key, kept, bytes, validity).await;
        }
        None => access.bridge.cache.forget(&key).await,
    }
    Ok(reply)
}

/// All that an answer depends on, besides the credential.
fn variant(access: &Access, head: &Parts) -> Vec<u8> {
    let mut variant = Vec::with_capacity(256);
    variant.extend([
        access.right as u8,
        request::takes_gzip(head).into(),
        head.headers.contains_key(CORE_VERSION).into(),
    ]);
    variant.extend(head.uri.path_and_query().map_or("", |own| own.as_str()).as_bytes());
    for name in [ACCEPT, PREFER] {
        variant.push(b'\n');
        for value in head.headers.get_all(name) {
            variant.extend(value.as_bytes());
            variant.push(b',');
        }
    }
    variant
}
