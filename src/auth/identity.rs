//! Who has sent a request, and how that is known.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use oslc_bridge_adapter::Credential;
use serde::{Deserialize, Serialize};

use super::SignIn;
use crate::errand::Errand;

/// The store keeps this as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Identity {
    /// One of the settings. `stamp` is of their password's hash, so a new password ends what the old one began.
    User {
        name: String,
        stamp: String,
    },
    Oidc {
        name: String,
        issuer: String,
        subject: String,
        groups: Vec<String>,
    },
    /// Known only to a tool. `stamp` is of their credential, since not every tool proves the name.
    Account {
        backend: String,
        name: String,
        stamp: String,
    },
}

pub struct Visitor {
    pub address: IpAddr,
    pub proof: Proof,
    pub errand: Arc<Errand>,
}

pub enum Proof {
    None,
    /// A credential that is not the bridge's to judge.
    ForTool(Credential),
    Known(Identity, Way),
}

#[derive(Clone, PartialEq)]
pub enum Way {
    Password,
    Bearer,
    Session,
    /// Through the consumer with this key.
    OAuth(String),
}

impl Identity {
    /// As the rights and the audit log have it.
    pub fn name(&self) -> String {
        match self {
            Self::User { name, .. } => format!("user:{name}"),
            Self::Oidc { name, .. } => format!("oidc:{name}"),
            Self::Account { backend, name, .. } => format!("account:{backend}/{name}"),
        }
    }

    /// What their tokens and requests are kept under. No other can come to have it.
    pub fn key(&self) -> String {
        match self {
            Self::User { .. } => self.name(),
            Self::Oidc { issuer, subject, .. } => format!("oidc:{issuer} {subject}"),
            Self::Account { stamp, .. } => format!("account:{stamp}"),
        }
    }
}

impl Visitor {
    /// For the bridge's own work.
    pub fn nobody() -> Self {
        Self { address: Ipv4Addr::UNSPECIFIED.into(), proof: Proof::None, errand: Arc::default() }
    }

    pub fn identity(&self) -> Option<&Identity> {
        if let Proof::Known(identity, _) = &self.proof { Some(identity) } else { None }
    }
}

impl SignIn {
    pub(super) fn user(&self, name: &str) -> Option<Identity> {
        Some(Identity::User { name: name.into(), stamp: self.stamps.get(name)?.clone() })
    }

    /// Whether the settings still allow for one that has been kept.
    pub(super) fn is_current(&self, identity: &Identity) -> bool {
        match identity {
            Identity::User { name, stamp } => {
                matches!(self.user(name), Some(Identity::User { stamp: now, .. }) if now == *stamp)
            }
            Identity::Oidc { issuer, .. } => self.issuer.as_ref().is_some_and(|own| own.settings.issuer == *issuer),
            Identity::Account { .. } => true,
        }
    }
}
