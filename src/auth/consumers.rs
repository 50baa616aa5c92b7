//! The tools that may use OAuth 1.0a, from their request for a key to their removal.

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::grants::Grant;
use super::limits::Attempt;
use super::oauth::{AccessToken, RequestToken};
use super::{AUDIT, SignIn, random_token};
use crate::failure::{Failure, Result};
use crate::store::Holder;
use crate::text::{head, suggest};

const PENDING_LIFETIME: Duration = Duration::from_secs(24 * 3600);
const MAX_PENDING: usize = 20;
const SECRET_BYTES: std::ops::RangeInclusive<usize> = 8..=512;

#[derive(Clone, Serialize, Deserialize)]
pub struct Consumer {
    pub key: String,
    pub name: String,
    pub(super) secret: String,
    pub standing: Standing,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// What it has asked for is only shown to the administrator.
    Pending { address: IpAddr, wants_trust: bool, wants_user: Option<String> },
    /// Each user is asked for their consent.
    Approved,
    /// No user is asked. With a `user`, it may also call in that name without a token.
    Trusted { user: Option<String> },
}

impl Grant for Consumer {
    const KIND: &str = "consumer";
}

impl SignIn {
    /// Anybody may ask. Gives the provisional key.
    pub async fn request_key(&self, request: &serde_json::Value, address: IpAddr) -> Result<String> {
        let attempts = [Attempt::KeyRequestFrom(address)];
        let secret = request["secret"]
            .as_str()
            .ok_or_else(|| Failure::Invalid("send a JSON object with a `secret` and a `name`".into()))?;
        if request["secretType"].as_str().is_some_and(|own| own != "string") {
            return Err(Failure::Invalid("the `secretType` must be \"string\"".into()));
        }
        check_secret(secret)?;
        self.limits.check(&attempts)?;
        self.limits.count(&attempts);
        if self.consumers().await?.iter().filter(|own| matches!(own.standing, Standing::Pending { .. })).count()
            >= MAX_PENDING
        {
            return Err(Failure::Conflict(format!(
                "{MAX_PENDING} keys await approval; an administrator must approve or remove one"
            )));
        }
        let wants_user = request["userId"].as_str().map(tidy).filter(|own| !own.is_empty());
        let standing = Standing::Pending { address, wants_trust: request["trusted"] == true, wants_user };
        let key = self.add_consumer(None, request["name"].as_str().unwrap_or_default(), secret, standing).await?;
        tracing::info!(target: AUDIT, consumer = key, %address, "a key was requested");
        Ok(key)
    }

    /// Gives its key.
    pub async fn add_consumer(
        &self,
        key: Option<String>,
        name: &str,
        secret: &str,
        standing: Standing,
    ) -> Result<String> {
        check_secret(secret)?;
        if key.as_ref().is_some_and(|own| own.is_empty() || !own.bytes().all(|byte| byte.is_ascii_graphic())) {
            return Err(Failure::Invalid("a key has only ASCII characters, and no spaces".into()));
        }
        self.check_standing(&standing)?;
        let lifetime = matches!(standing, Standing::Pending { .. }).then_some(PENDING_LIFETIME);
        let name = Some(tidy(name)).filter(|own| !own.is_empty()).unwrap_or_else(|| "Unnamed".into());
        let consumer = Consumer { key: key.map_or_else(random_token, Ok)?, name, secret: secret.into(), standing };
        // One that cannot be read any more must not hold on to its key.
        if self.consumer(&consumer.key).await?.is_some() {
            return Err(Failure::Conflict("there is a consumer with this key; remove it first".into()));
        }
        self.grants.replace(&consumer.key, &consumer, lifetime).await.map(|()| consumer.key)
    }

    pub async fn approve(&self, key: &str, standing: Standing) -> Result<()> {
        self.check_standing(&standing)?;
        self.grants.replace(key, &Consumer { standing, ..self.require_consumer(key).await? }, None).await
    }

    pub async fn remove_consumer(&self, key: &str) -> Result<()> {
        self.grants.take::<Consumer>(key).await?.ok_or_else(no_such_consumer)?;
        self.revoke(key, None).await.map(drop)
    }

    /// Ends a consumer's tokens: those of one user, or all. Gives how many there were.
    pub async fn revoke(&self, key: &str, user: Option<&str>) -> Result<u64> {
        let holder = Holder { owner: user, consumer: Some(key) };
        Ok(self.grants.remove::<RequestToken>(holder).await? + self.grants.remove::<AccessToken>(holder).await?)
    }

    /// Those that await approval come first.
    pub async fn consumers(&self) -> Result<Vec<Consumer>> {
        let mut all = self.grants.list::<Consumer>(Holder::default()).await?;
        all.sort_by_cached_key(|own| (!matches!(own.standing, Standing::Pending { .. }), own.name.to_lowercase()));
        Ok(all)
    }

    /// Those that hold a token of this user.
    pub async fn consumers_of(&self, user: &str) -> Result<Vec<Consumer>> {
        let tokens = self.grants.list::<AccessToken>(Holder { owner: Some(user), consumer: None }).await?;
        Ok(self
            .consumers()
            .await?
            .into_iter()
            .filter(|own| tokens.iter().any(|token| token.consumer == own.key))
            .collect())
    }

    pub async fn require_consumer(&self, key: &str) -> Result<Consumer> {
        self.consumer(key).await?.ok_or_else(no_such_consumer)
    }

    pub(super) async fn consumer(&self, key: &str) -> Result<Option<Consumer>> {
        self.grants.get(key).await
    }

    fn check_standing(&self, standing: &Standing) -> Result<()> {
        match standing {
            Standing::Trusted { user: Some(name) } if !self.settings.users.contains_key(name) => {
                Err(Failure::Invalid(format!(
                    "`sign_in.users` has no user `{name}`; {}",
                    suggest(name, self.settings.users.keys().map(String::as_str))
                )))
            }
            _ => Ok(()),
        }
    }
}

impl Standing {
    pub fn describe(&self) -> String {
        match self {
            Self::Pending { address, .. } => format!("awaits approval, asked for from {address}"),
            Self::Approved => "approved".into(),
            Self::Trusted { user: None } => "trusted".into(),
            Self::Trusted { user: Some(user) } => format!("trusted, and calls as user:{user}"),
        }
    }
}

/// Strangers choose these, and terminals show them.
fn tidy(text: &str) -> String {
    head(text.trim(), 100).chars().filter(|own| !own.is_control()).collect()
}

fn no_such_consumer() -> Failure {
    Failure::NotFound("there is no consumer with this key; one that is not approved lasts a day".into())
}

fn check_secret(secret: &str) -> Result<()> {
    if !SECRET_BYTES.contains(&secret.len()) {
        return Err(Failure::Invalid(format!(
            "a secret has {} to {} characters",
            SECRET_BYTES.start(),
            SECRET_BYTES.end()
        )));
    }
    Ok(())
}
