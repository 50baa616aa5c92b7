//! Callers' own credentials for a tool: asking the tool about one, and keeping one for a user who has signed in.

use std::sync::Arc;

use oslc_bridge_adapter::{Credential, Error, ErrorKind, Secret};
use serde::{Deserialize, Serialize};

use super::grants::Grant;
use super::limits::Attempt;
use super::{AUDIT, Identity, SignIn};
use crate::access::Access;
use crate::bridge::Backend;
use crate::failure::{Failure, Result};
use crate::service::Service;

#[derive(Serialize, Deserialize)]
pub(super) struct ToolToken {
    owner: Identity,
    /// As the value of `Authorization`.
    header: String,
}

impl Grant for ToolToken {
    const KIND: &str = "tool token";

    fn owner(&self) -> Option<String> {
        Some(self.owner.name())
    }
}

impl SignIn {
    /// One from before a new password is not used, since the name may have gone to somebody else.
    pub async fn tool_token(&self, identity: &Identity, backend: &Backend) -> Result<Option<Credential>> {
        Ok(self
            .grants
            .get::<ToolToken>(&place(identity, backend))
            .await?
            .filter(|own| self.is_current(&own.owner))
            .and_then(|own| Credential::from_header(&own.header)))
    }

    pub async fn keep_tool_token(&self, identity: &Identity, backend: &Backend, credential: &Credential) -> Result<()> {
        let token = ToolToken { owner: identity.clone(), header: header_of(credential) };
        // Who signs in by this credential brings it again. It has to outlast a session, and an OAuth token after that.
        let lifetime = matches!(identity, Identity::Account { .. }).then(|| self.settings.lifetime * 3);
        self.grants.replace(&place(identity, backend), &token, lifetime).await
    }

    pub async fn forget_tool_token(&self, identity: &Identity, backend: &Backend) -> Result<()> {
        self.grants.take::<ToolToken>(&place(identity, backend)).await.map(drop)
    }

    /// For someone whom only the tool knows, under this `name`.
    pub fn account(&self, backend: &Backend, name: String, credential: &Credential) -> Identity {
        let backend = backend.settings.name.clone();
        Identity::Account {
            stamp: self.grants.vault.stamp(&["account", &backend, &header_of(credential)]),
            backend,
            name,
        }
    }
}

impl Access {
    /// Has the tool judge a credential that the caller has just sent, within the limits on guesses.
    pub async fn judge_presented(&self) -> Result<String> {
        let (limits, address) = (&self.bridge.attempts, self.visitor.address);
        let key = (self.name().to_owned(), self.caller.fingerprint());
        let named = self.caller.credential().username().map(|name| Attempt::ToolSignInAs(self.name(), name));
        let attempts: Vec<_> = named.into_iter().chain([Attempt::SignInFrom(address)]).collect();
        let was_accepted = limits.accepted.get(&key).await.is_some();
        // Counted first, so that guesses side by side are limited too. A stale token that keeps coming counts once.
        let count = async { limits.check(&attempts).map(|()| limits.count(&attempts)) };
        let is_counted = !was_accepted
            && limits
                .tried
                .entry_by_ref(&key)
                .or_try_insert_with(count)
                .await
                .map_err(Arc::unwrap_or_clone)?
                .is_fresh();
        let account = self.judge_caller().await;
        if let Err(Failure::Unauthenticated { .. }) = account {
            limits.accepted.invalidate(&key).await;
            tracing::info!(target: AUDIT, backend = self.name(), %address, "the tool has refused a credential");
        } else if is_counted {
            limits.take_back(&attempts);
            limits.tried.invalidate(&key).await;
        }
        if account.is_ok() && !was_accepted {
            limits.accepted.insert(key, ()).await;
        }
        account
    }

    /// Gives the name of the caller's own account. Not all that is served needs the tool, so without this a wrong
    /// credential would be shown some of it.
    pub async fn judge_caller(&self) -> Result<String> {
        match Service::new(self.clone()).account().await? {
            // Some tools take a credential that they do not understand for none.
            name if name == "anonymous" => {
                Err(self.failure(Error::new(ErrorKind::Unauthenticated, "the tool takes this credential for none")))
            }
            name => Ok(name),
        }
    }
}

/// With the tool's address, so that a token does not follow a backend's name to another host.
fn place(identity: &Identity, backend: &Backend) -> String {
    serde_json::json!([identity.key(), backend.settings.name, backend.settings.url.as_str()]).to_string()
}

fn header_of(credential: &Credential) -> String {
    credential.to_header().as_ref().map_or("", Secret::expose).into()
}
