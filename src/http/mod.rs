//! HTTP: from a request to the domain, and from its outcome to a response.

mod automation;
mod body;
mod change;
mod cookies;
mod cors;
mod dispatch;
mod doors;
mod files;
mod gate;
mod identify;
mod methods;
mod negotiate;
mod pages;
mod read;
mod reply;
mod request;
mod respond;
mod reuse;
mod server;
mod webhook;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::Request;
use axum::http::request::Parts;
use axum::response::Response;
use oslc_bridge_adapter::Trace;
use tracing::Instrument;

pub use server::Server;

use crate::auth::Visitor;
use crate::bridge::Bridge;
use crate::errand::Errand;
use crate::failure::{Failure, Result};
use crate::load::Load;
use crate::route::Route;
use reply::Reply;

/// How long a dialog or a preview may stay blank.
const FRAME_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Port {
    Main,
    /// Only the probes and the metrics, for whoever reaches it.
    Monitor,
}

/// Paths are matched by [`Route`], which also builds them, so the two cannot drift apart.
async fn handle(bridge: Arc<Bridge>, port: Port, peer: IpAddr, request: Request) -> Response {
    let (started, (mut head, body)) = (Instant::now(), request.into_parts());
    let (errand, route) = (Arc::new(request::errand(&head)), bridge.base.route_of_request(head.uri.path()));
    let addressed = if let Some(Route::Backend(name, _)) = &route { bridge.backend(name) } else { None };
    let (meter, load) = addressed.map_or((&bridge.meter, &bridge.load), |own| (&own.meter, &own.load));
    // At this level, so that it is there whenever a line is.
    let span = tracing::error_span!("request", request_id = errand.id, trace_id = errand.trace.as_ref().map(Trace::id));
    let answering = async {
        let outcome = match (port, route) {
            (Port::Monitor, Some(route @ (Route::Health | Route::Ready | Route::Metrics))) => {
                dispatch::answer(&bridge, &Visitor::nobody().into(), &route, &head).await
            }
            (Port::Monitor, _) => Err(Failure::NotFound("this port serves /healthz, /readyz and /metrics".into())),
            (Port::Main, route) => run(&bridge, load, &errand, route, &mut head, body, peer).await,
        };
        let response = respond::respond(&bridge, &head, &errand, outcome);
        let (method, path, status, took) = (&head.method, head.uri.path(), response.status(), started.elapsed());
        tracing::debug!(method = method.as_str(), path, status = status.as_u16(), ?took, "request");
        meter.answered(method, status, took);
        response
    };
    answering.instrument(span).await
}

async fn run(
    bridge: &Arc<Bridge>,
    load: &Load,
    errand: &Arc<Errand>,
    route: Option<Route>,
    head: &mut Parts,
    body: Body,
    peer: IpAddr,
) -> Result<Reply> {
    let is_read = head.method.is_safe();
    let (place, body) = (load.enter(is_read, &bridge.clients)?, body::unpack(head, body, bridge.clients.timeout.0)?);
    let is_frame = is_read && pages::is_opening_a_frame(bridge, head);
    if is_read && !is_frame {
        return gate::admit(bridge, errand.clone(), route, head, body, peer).await;
    }
    let (own, errand, mut copy) = (bridge.clone(), errand.clone(), head.clone());
    let work = async move {
        let (outcome, _place) = (gate::admit(&own, errand, route, &mut copy, body, peer).await, place);
        // The other replicas hear of a write even if this one dies as soon as it has answered.
        own.store.peers.flush().await;
        outcome
    };
    // A caller who hangs up must not stop a write half-way. A frame's reads go on too, and its waiting page shares them.
    let task = bridge.tasks.spawn(work.in_current_span());
    let ended = match is_frame {
        true => {
            tokio::time::timeout(FRAME_PATIENCE, task).await.unwrap_or_else(|_| Ok(Ok(pages::waiting(bridge, head))))
        }
        false => task.await,
    };
    ended.unwrap_or_else(|error| Err(Failure::Internal(error.to_string())))
}
