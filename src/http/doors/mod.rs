//! The requests that sign in, and that manage what lets someone in.

mod account;
mod oauth;
mod sign_in;

use std::net::IpAddr;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::http::header::{ALLOW, CACHE_CONTROL, ORIGIN};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::identify::Presented;
use super::reply::Reply;
use crate::auth::{Identity, Proof, SignIn, Visitor, Way};
use crate::bridge::Bridge;
use crate::dialog::Entries;
use crate::failure::{Failure, Result};
use crate::http::body;
use crate::rdf::Iri;
use crate::route::{Door, Route};

struct Knock<'a> {
    bridge: &'a Arc<Bridge>,
    sign_in: &'a SignIn,
    head: &'a Parts,
    address: IpAddr,
    body: Bytes,
    query: Entries,
    form: Entries,
}

pub async fn answer(bridge: &Arc<Bridge>, door: Door, head: &Parts, body: Body, address: IpAddr) -> Result<Reply> {
    let sign_in = bridge.sign_in().ok_or_else(|| Failure::NotFound("the settings have no `sign_in`".into()))?;
    let allowed = match door {
        Door::SignIn | Door::RequestKey | Door::Revoke => "POST",
        Door::Issuer | Door::Callback => "GET",
        Door::Account | Door::Consumers | Door::Authorize | Door::RequestToken | Door::AccessToken => "GET, POST",
    };
    if head.method == Method::OPTIONS {
        return Ok(Reply::empty(StatusCode::NO_CONTENT).with(ALLOW, allowed));
    }
    if !allowed.split(", ").any(|own| own == head.method) {
        return Err(Failure::MethodNotAllowed { method: head.method.to_string(), allowed: allowed.into() });
    }
    // The allowed sites may act for a user, but not give themselves or others the right to.
    if head.headers.get(ORIGIN).is_some_and(|origin| origin != bridge.base.origin()) {
        return Err(Failure::Forbidden("only the bridge's own pages may use this".into()));
    }
    let body = body::read(body).await?;
    let (query, form) = (Entries::parse(head.uri.query().unwrap_or_default().as_bytes())?, Entries::parse(&body)?);
    let knock = Knock { bridge, sign_in, head, address, body, query, form };
    let reply = match door {
        Door::SignIn => knock.sign_in().await,
        Door::Issuer => knock.go_to_issuer().await,
        Door::Callback => knock.come_back().await,
        Door::Account => knock.account().await,
        Door::Consumers => knock.consumers().await,
        Door::RequestKey => knock.request_key().await,
        Door::RequestToken => knock.request_token().await,
        Door::Authorize => knock.authorize().await,
        Door::AccessToken => knock.access_token().await,
        Door::Revoke => knock.revoke().await,
    };
    Ok(reply?.without(CACHE_CONTROL).with(CACHE_CONTROL, "no-store"))
}

impl Knock<'_> {
    /// By a session or a password. A token that a program holds cannot be made into another.
    async fn visitor(&self) -> Result<Visitor> {
        let proof = Presented::without_signature(self.bridge, self.head)?
            .judge(self.bridge, self.address, false, false)
            .await?;
        match proof {
            Proof::Known(_, Way::Bearer) => {
                Err(Failure::Forbidden("this takes a browser's session or a password, not a token".into()))
            }
            proof => Ok(Visitor { address: self.address, proof, errand: Arc::default() }),
        }
    }

    async fn person(&self) -> Result<(Visitor, Identity)> {
        let visitor = self.visitor().await?;
        let identity = visitor.identity().cloned().ok_or_else(|| visitor.lacks("go on"))?;
        Ok((visitor, identity))
    }

    fn is_post(&self) -> bool {
        self.head.method == Method::POST
    }

    fn url(&self, door: Door) -> Iri {
        self.bridge.base.iri(&Route::Door(door))
    }
}
