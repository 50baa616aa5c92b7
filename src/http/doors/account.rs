//! What a user has given the bridge and others, and what an administrator has approved.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;

use super::Knock;
use crate::auth::{AUDIT, Identity, Standing, Visitor};
use crate::bridge::Backend;
use crate::config::Callers;
use crate::failure::{Failure, Result};
use crate::http::reply::Reply;
use crate::http::{cookies, pages};
use crate::pages::{Account, consumers};
use crate::route::Door;

impl Knock<'_> {
    pub(super) async fn account(&self) -> Result<Reply> {
        let (visitor, identity) = self.person().await?;
        let who = identity.name();
        if !self.is_post() {
            let (tools, consumers) = (self.tools(&visitor, &identity).await?, self.sign_in.consumers_of(&who).await?);
            let account = Account { who, tools, consumers, is_admin: self.bridge.is_admin(&visitor) };
            return Ok(pages::unframed(self.bridge, &account.page(self.bridge)));
        }
        let back = Reply::redirect(StatusCode::SEE_OTHER, &self.url(Door::Account));
        if let Some(backend) = self.form.given("forget").and_then(|name| self.bridge.backend(name)) {
            self.sign_in.forget_tool_token(&identity, backend).await?;
            tracing::info!(target: AUDIT, who, backend = backend.settings.name, "removed their token for a tool");
        } else if let Some(consumer) = self.form.given("revoke") {
            self.sign_in.revoke(consumer, Some(&who)).await?;
            tracing::info!(target: AUDIT, who, consumer, "took their consent back");
        } else if self.form.get("sign-out").is_some() {
            self.sign_in.end_sessions(&who).await?;
            return Ok(cookies::with_session(back, &self.bridge.base, "", Duration::ZERO));
        } else {
            return Err(Failure::Invalid("the form has none of `forget`, `revoke` and `sign-out`".into()));
        }
        Ok(back)
    }

    pub(super) async fn consumers(&self) -> Result<Reply> {
        let (visitor, identity) = self.person().await?;
        if !self.bridge.is_admin(&visitor) {
            return Err(visitor.lacks("approve consumers; `sign_in.admins` lists who may"));
        }
        let key = self.form.given("key").or(self.query.given("key")).or(self.query.given("oauth_consumer_key"));
        if !self.is_post() {
            let listed = match key {
                Some(key) => vec![self.sign_in.require_consumer(key).await?],
                None => self.sign_in.consumers().await?,
            };
            return Ok(pages::unframed(self.bridge, &consumers(self.sign_in, &listed)));
        }
        let (key, decision) = (key.unwrap_or_default(), self.form.get("decision").unwrap_or_default());
        let user = self.form.given("user").map(Into::into);
        let standing =
            if self.form.given("trusted").is_some() { Standing::Trusted { user } } else { Standing::Approved };
        let granted = (decision == "approve").then(|| standing.describe());
        match decision {
            "approve" => self.sign_in.approve(key, standing).await?,
            "revoke" => _ = self.sign_in.revoke(key, None).await?,
            "remove" => self.sign_in.remove_consumer(key).await?,
            _ => return Err(Failure::Invalid("the `decision` is `approve`, `revoke` or `remove`".into())),
        }
        tracing::info!(target: AUDIT, who = identity.name(), consumer = key, decision, granted, "decided on a consumer");
        Ok(Reply::redirect(StatusCode::SEE_OTHER, &self.url(Door::Consumers)))
    }

    /// The backends that need the user's own token, each with whether it has one.
    pub(super) async fn tools(&self, visitor: &Visitor, identity: &Identity) -> Result<Vec<(Arc<Backend>, bool)>> {
        let mut tools = Vec::new();
        for backend in &self.bridge.backends {
            if backend.settings.callers == Callers::Passthrough && self.bridge.right_on(backend, visitor).is_some() {
                tools.push((backend.clone(), self.sign_in.tool_token(identity, backend).await?.is_some()));
            }
        }
        Ok(tools)
    }
}
