//! Every request passes here: who has sent it, and whether they may. What is not listed as open is closed.

use std::net::IpAddr;
use std::sync::Arc;

use axum::body::Body;
use axum::http::header::HOST;
use axum::http::request::Parts;
use oslc_bridge_adapter::is_loopback;
use url::Url;

use super::dispatch::{answer, nothing_here};
use super::identify::{Presented, address_of};
use super::methods::writes;
use super::reply::Reply;
use super::respond::status_of;
use super::{cors, doors, request, reuse, webhook};
use crate::auth::{AUDIT, Identity, Problem, Proof, Visitor, Way};
use crate::bridge::{Backend, Bridge};
use crate::config::{Callers, Guard};
use crate::errand::Errand;
use crate::failure::{Failure, Result};
use crate::route::{Route, Target};

pub async fn admit(
    bridge: &Arc<Bridge>,
    errand: Arc<Errand>,
    route: Option<Route>,
    head: &mut Parts,
    body: Body,
    peer: IpAddr,
) -> Result<Reply> {
    refuse_foreign_host(bridge, head)?;
    if let Some(answer) = cors::preflight(bridge, head) {
        return answer;
    }
    request::core_version(head)?;
    cors::refuse_other_sites(bridge, head)?;
    let address = address_of(bridge, head, peer);
    let route = match route {
        Some(Route::Door(door)) => return Box::pin(doors::answer(bridge, door, head, body, address)).await,
        Some(Route::Webhook(name)) => return webhook::answer(bridge, &name, head, body).await,
        Some(route) if is_open(bridge, &route) => {
            return answer(bridge, &Visitor::nobody().into(), &route, head).await;
        }
        route => route,
    };
    let addressed = if let Some(Route::Backend(name, _)) = &route { bridge.backend(name) } else { None };
    let is_overview = matches!(route, Some(Route::Home | Route::Catalog(_)));
    let may_be_for_tool = addressed.is_some_and(|own| bridge.leaves_to_tool(own));
    let (presented, body) = Presented::take(bridge, head, body).await?;
    let tolerates_strangers = is_overview && bridge.backends.iter().any(|own| bridge.leaves_to_tool(own));
    let visitor = Arc::new(Visitor {
        address,
        proof: presented.judge(bridge, address, may_be_for_tool, tolerates_strangers).await?,
        errand,
    });

    match (&route, addressed) {
        (Some(Route::Backend(_, target)), Some(backend)) => enter(bridge, backend, &visitor, target, head, body).await,
        (Some(route @ Route::Metrics), _) if bridge.is_admin(&visitor) => answer(bridge, &visitor, route, head).await,
        (Some(Route::Metrics), _) => {
            Err(visitor.lacks("read the metrics, which are for admins unless `open_metrics` is set"))
        }
        (Some(route), _) if is_overview && may_look_around(bridge, &visitor) => {
            match answer(bridge, &visitor, route, head).await {
                Err(failure) => Err(about_tool_token(bridge, &visitor, failure).await?),
                reply => reply,
            }
        }
        _ if bridge.is_guarded() && visitor.identity().is_none() => Err(visitor.lacks("use the bridge")),
        _ => Err(nothing_here(bridge)),
    }
}

fn is_open(bridge: &Bridge, route: &Route) -> bool {
    match route {
        Route::RootServices | Route::WellKnownRootServices | Route::WellKnownCatalog | Route::Publisher => true,
        Route::Health | Route::Ready | Route::Icon(_) | Route::Asset { .. } => true,
        Route::Metrics => bridge.has_open_metrics,
        Route::Home | Route::Catalog(_) | Route::Door(_) | Route::Webhook(_) | Route::Backend(..) => false,
    }
}

/// The home page and the catalog show only the backends that the visitor may read.
fn may_look_around(bridge: &Bridge, visitor: &Visitor) -> bool {
    let is_opened =
        |own: &Arc<Backend>| own.settings.callers == Callers::Shared && bridge.right_on(own, visitor).is_some();
    !bridge.is_guarded() || !matches!(visitor.proof, Proof::None) || bridge.backends.iter().any(is_opened)
}

async fn enter(
    bridge: &Arc<Bridge>,
    backend: &Arc<Backend>,
    visitor: &Arc<Visitor>,
    target: &Target,
    head: &Parts,
    body: Body,
) -> Result<Reply> {
    let (is_write, mut account) = (writes(target, head), None);
    let outcome = async {
        let access = bridge.access(backend, visitor).await?;
        if access.is_callers_own && (bridge.is_guarded() || !head.method.is_safe()) {
            account = Some(match visitor.proof {
                Proof::ForTool(_) => access.judge_presented().await?,
                _ => access.judge_caller().await?,
            });
        }
        if is_write {
            access.require_write()?;
        }
        let outcome = reuse::answer(access, target, head, body).await;
        if is_write && !head.method.is_safe() {
            backend.writes.stored();
        }
        outcome
    };
    let outcome = match outcome.await {
        Err(failure) => Err(about_tool_token(bridge, visitor, failure).await?),
        reply => reply,
    };
    if is_write
        && !head.method.is_safe()
        && (visitor.identity().is_some() || !matches!(outcome, Err(Failure::Unauthenticated { .. })))
    {
        audit(bridge, visitor, account, head, &outcome);
    }
    outcome
}

/// A kept token that its tool has refused is forgotten. Each kind of caller is then led to give another.
async fn about_tool_token(bridge: &Bridge, visitor: &Visitor, failure: Failure) -> Result<Failure> {
    let (Some(sign_in), Proof::Known(identity, way)) = (bridge.sign_in(), &visitor.proof) else { return Ok(failure) };
    let name = match failure {
        Failure::Unauthenticated { backend: Some(name), .. } => {
            if let Some(backend) = bridge.backend(&name) {
                sign_in.forget_tool_token(identity, backend).await?;
            }
            name
        }
        Failure::NoToolToken(name) => name,
        other => return Ok(other),
    };
    Ok(match (way, Failure::NoToolToken(name)) {
        (Way::Session, failure) => failure,
        // The consumer begins a new handshake, whose consent page asks for the token.
        (Way::OAuth(_), failure) => Problem::InvalidExpiredToken.because(failure.to_string()),
        (Way::Password | Way::Bearer, failure) => Failure::Forbidden(failure.to_string()),
    })
}

fn audit(bridge: &Bridge, visitor: &Visitor, account: Option<String>, head: &Parts, outcome: &Result<Reply>) {
    let (status, created) = match outcome {
        Ok(reply) => (reply.status(), reply.created_uri()),
        Err(failure @ Failure::Incomplete { created, .. }) => (status_of(failure), Some(created.as_str())),
        Err(failure) => (status_of(failure), None),
    };
    let (way, consumer) = match &visitor.proof {
        Proof::None => ("none", None),
        Proof::ForTool(_) => (if account.is_some() { "tool" } else { "none" }, None),
        Proof::Known(_, Way::Password) => ("password", None),
        Proof::Known(_, Way::Bearer) => ("bearer", None),
        Proof::Known(_, Way::Session) => ("session", None),
        Proof::Known(_, Way::OAuth(key)) => ("oauth", Some(key.as_str())),
    };
    tracing::info!(
        target: AUDIT,
        who = visitor.identity().map_or_else(|| "anyone".into(), Identity::name),
        way,
        consumer,
        account,
        address = %visitor.address,
        method = head.method.as_str(),
        uri = bridge.base.url_of_request(head.uri.path()),
        status = status.as_u16(),
        created,
        "write"
    );
}

/// A site could otherwise point its own name at this machine, and its pages would be the bridge's equals.
fn refuse_foreign_host(bridge: &Bridge, head: &Parts) -> Result<()> {
    let is_local = |host: &str| {
        bridge.base.origin().split_once("://").is_some_and(|(_, own)| own == host)
            || Url::parse(&format!("http://{host}")).is_ok_and(|url| is_loopback(&url) && url.username().is_empty())
    };
    let mut hosts = head
        .headers
        .get_all(HOST)
        .iter()
        .map(|own| own.to_str().unwrap_or_default())
        .chain(head.uri.authority().map(|own| own.as_str()));
    match !matches!(bridge.guard, Guard::Loopback) || hosts.all(is_local) {
        true => Ok(()),
        false => Err(Failure::Forbidden(
            "without `sign_in`, the bridge answers only as `localhost` or a loopback address".into(),
        )),
    }
}
