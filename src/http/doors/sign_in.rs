//! A browser signs in: by a password, by a credential for a tool, or at the issuer.

use axum::http::StatusCode;
use oslc_bridge_adapter::Credential;

use super::Knock;
use crate::auth::{AUDIT, Identity};
use crate::config::Callers;
use crate::failure::{Failure, Result};
use crate::http::reply::Reply;
use crate::http::{cookies, pages};
use crate::pages::signed_in;
use crate::rdf::Iri;
use crate::route::{Door, Route};

/// With the rest of the cookie, a longer one would not fit.
const MAX_NEXT_BYTES: usize = 2000;
const MAX_TOKEN_BYTES: usize = 8 << 10;

impl Knock<'_> {
    pub(super) async fn sign_in(&self) -> Result<Reply> {
        let (name, secret) =
            (self.form.get("username").unwrap_or_default().trim(), self.form.get("password").unwrap_or_default());
        let identity = match (self.form.given("ticket"), self.form.given("backend")) {
            (Some(ticket), _) => self.sign_in.redeem_ticket(ticket).await?,
            (None, Some(backend)) => return self.give_tool_token(backend, name, secret.trim()).await,
            (None, None) => self.sign_in.check_password(name, &secret.to_owned().into(), self.address).await?,
        };
        let identity = identity.ok_or_else(|| Failure::unauthenticated("the user name or the password is wrong"))?;
        self.with_session(Reply::empty(StatusCode::NO_CONTENT), identity).await
    }

    pub(super) async fn go_to_issuer(&self) -> Result<Reply> {
        let home = self.bridge.base.iri(&Route::Home);
        let is_own = |url: &Iri| url.as_str().starts_with(home.as_str()) && url.as_str().len() <= MAX_NEXT_BYTES;
        let next =
            self.query.get("next").map(|own| Iri::repair(own).filter(is_own).unwrap_or(home.clone()).to_string());
        let (url, flow) = self.sign_in.begin_flow(&self.url(Door::Callback), next).await?;
        Ok(cookies::with_flow(Reply::redirect(StatusCode::SEE_OTHER, &url), &self.bridge.base, Some(&flow)))
    }

    /// Without a page to go on to, this is a pop-up, and the frame that has opened it gets a ticket.
    pub(super) async fn come_back(&self) -> Result<Reply> {
        let (callback, flow) = (self.url(Door::Callback), cookies::flow(self.head).unwrap_or_default());
        let (identity, next) = self.sign_in.end_flow(&callback, &flow, |name| self.query.get(name)).await?;
        let reply = match next {
            Some(next) => Reply::redirect(StatusCode::SEE_OTHER, &Iri::unchecked(&next)),
            None => pages::unframed(self.bridge, &signed_in(&self.sign_in.issue_ticket(identity.clone()).await?)),
        };
        self.with_session(cookies::with_flow(reply, &self.bridge.base, None), identity).await
    }

    /// It is kept for whoever is signed in. Anybody else is signed in by it.
    async fn give_tool_token(&self, backend: &str, name: &str, secret: &str) -> Result<Reply> {
        let backend = self.bridge.backend(backend).filter(|own| own.settings.callers == Callers::Passthrough);
        let backend =
            backend.ok_or_else(|| Failure::Invalid("no backend of this name takes its callers' own tokens".into()))?;
        let credential = match (name, secret.to_owned().into()) {
            _ if secret.is_empty() => return Err(Failure::Invalid("enter a token or a password".into())),
            _ if name.len() + secret.len() > MAX_TOKEN_BYTES => {
                return Err(Failure::Invalid("this is too long for a token".into()));
            }
            ("", token) => Credential::Token { username: None, token },
            (_, password) => Credential::Password { username: name.into(), password },
        };
        let visitor = self.visitor().await?.into();
        let access = self.bridge.access_with(backend, &visitor, Some(credential.clone())).await?;
        let account = access.judge_presented().await.map_err(|failure| match failure {
            Failure::Unauthenticated { .. } => {
                Failure::unauthenticated(format!("{} does not accept this token or password", backend.mapping().title))
            }
            other => other,
        })?;
        let identity =
            visitor.identity().cloned().unwrap_or_else(|| self.sign_in.account(backend, account.clone(), &credential));
        self.sign_in.keep_tool_token(&identity, backend, &credential).await?;
        tracing::info!(target: AUDIT, who = identity.name(), backend = backend.settings.name, account, "gave a token for a tool");
        let done = Reply::empty(StatusCode::NO_CONTENT);
        if visitor.identity().is_some() { Ok(done) } else { self.with_session(done, identity).await }
    }

    async fn with_session(&self, reply: Reply, identity: Identity) -> Result<Reply> {
        tracing::info!(target: AUDIT, who = identity.name(), address = %self.address, "signed in");
        let token = self.sign_in.begin_session(identity).await?;
        Ok(cookies::with_session(reply, &self.bridge.base, &token, self.sign_in.settings.lifetime))
    }
}
