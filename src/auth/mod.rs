//! Who is calling, and what they may do.

mod consumers;
mod grants;
mod identity;
mod issuer;
mod limits;
mod oauth;
mod oidc;
mod password;
mod rights;
mod sessions;
mod signature;
mod tools;
mod vault;

use std::collections::HashMap;
use std::sync::Arc;

use oslc_bridge_adapter::Secret;

pub use consumers::{Consumer, Standing};
pub use identity::{Identity, Proof, Visitor, Way};
pub use limits::Limits;
pub use oauth::{Authorization, Problem};
pub use password::hash_password;
pub use signature::Signed;
pub use vault::random_token;

use crate::config::SignInSettings;
use crate::store::Store;
use grants::Grants;
use issuer::Issuer;
use password::Passwords;
use vault::Vault;

/// In challenges, and in root services.
pub const REALM: &str = "oslc-bridge";
/// The target of the audit log's lines.
pub const AUDIT: &str = "oslc_bridge::audit";

/// The bridge's own sign-in.
pub struct SignIn {
    pub settings: SignInSettings,
    grants: Grants,
    passwords: Passwords,
    /// Of each user's password.
    stamps: HashMap<String, String>,
    issuer: Option<Issuer>,
    limits: Arc<Limits>,
}

impl SignIn {
    pub fn new(mut settings: SignInSettings, store: Arc<Store>, limits: Arc<Limits>) -> Result<Self, String> {
        let vault = Vault::new(&settings.secret).map_err(|_| "cannot derive a key from `sign_in.secret`")?;
        let stamp = |hash: Option<&Secret>| vault.stamp(&["password", hash.map_or("", Secret::expose)]);
        Ok(Self {
            stamps: settings
                .users
                .iter()
                .map(|(name, user)| (name.clone(), stamp(user.password_hash.as_ref())))
                .collect(),
            grants: Grants::new(store, vault),
            passwords: Passwords::default(),
            issuer: settings.oidc.take().map(Issuer::new).transpose()?,
            limits,
            settings,
        })
    }

    pub fn takes_passwords(&self) -> bool {
        self.settings.users.values().any(|user| user.password_hash.is_some())
    }

    pub fn takes_bearer_tokens(&self) -> bool {
        self.issuer.as_ref().is_some_and(|own| own.settings.audience.is_some())
    }

    /// The host at which a browser can sign in.
    pub fn browser_issuer(&self) -> Option<&str> {
        self.issuer.as_ref().filter(|own| own.settings.client_id.is_some())?.settings.url.host_str()
    }
}
