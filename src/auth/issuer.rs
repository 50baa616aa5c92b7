//! An OpenID Connect issuer: where its endpoints are, which keys it has now, and whether a token is its own.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{DecodingKey, Validation};
use oslc_bridge_adapter::{Call, Caller, Client, Credential, Reply};
use serde_json::Value as Json;
use tokio::sync::Mutex;
use url::Url;

use super::Identity;
use crate::config::{OidcSettings, is_private_way};
use crate::failure::{Failure, Result};

const TIMEOUT: Duration = Duration::from_secs(10);
/// A key that the issuer has withdrawn is trusted this long at most, while the issuer answers.
const FRESH: Duration = Duration::from_secs(300);
/// And this long while it does not.
const USABLE: Duration = Duration::from_secs(6 * 3600);
/// Tokens with unknown keys cannot make the bridge ask more often than this.
const PAUSE: Duration = Duration::from_secs(3);
const REMEMBERED_TOKENS: u64 = 2000;
const LEEWAY_SECONDS: u64 = 60;

pub(super) struct Issuer {
    pub(super) settings: OidcSettings,
    client: Client,
    known: RwLock<Option<Arc<Published>>>,
    /// When it was last asked, and how that ended.
    asked: Mutex<Option<(Instant, Result<()>)>>,
}

pub(super) struct Published {
    pub(super) document: Json,
    keys: Vec<(Option<String>, DecodingKey)>,
    read: Instant,
    /// The bearer tokens that these keys have proven, each with its `exp`.
    proven: moka::future::Cache<String, (Identity, i64)>,
}

impl Issuer {
    pub(super) fn new(settings: OidcSettings) -> std::result::Result<Self, String> {
        let client = Client::new(settings.url.clone(), TIMEOUT, settings.roots.clone());
        let client = client.map_err(|error| format!("`sign_in.oidc`: {error}"))?;
        Ok(Self { settings, client, known: RwLock::default(), asked: Mutex::default() })
    }

    /// Whether the token says that it is from here. That proves nothing, but such a token goes to no tool.
    pub(super) fn is_named_by(&self, token: &str) -> bool {
        let claims = token.split('.').nth(1).and_then(|part| BASE64_URL_SAFE_NO_PAD.decode(part).ok());
        claims
            .and_then(|own| serde_json::from_slice::<Json>(&own).ok())
            .is_some_and(|own| own["iss"] == *self.settings.issuer)
    }

    /// A repeat caller does not pay for the signature again.
    pub(super) async fn bearer(&self, token: &str, audience: &str) -> Result<Identity> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner).clone();
        let proven = known.as_ref().filter(|own| own.read.elapsed() < FRESH).map(|own| &own.proven);
        if let Some(proven) = proven
            && let Some((identity, expires)) = proven.get(token).await
            && jiff::Timestamp::now().as_second() < expires
        {
            return Ok(identity);
        }
        let claims = Box::pin(self.verify(token, audience)).await?;
        let identity = self.identity(&claims)?;
        if let Some((proven, expires)) = proven.zip(claims["exp"].as_i64()) {
            proven.insert(token.into(), (identity.clone(), expires)).await;
        }
        Ok(identity)
    }

    /// Gives its claims. A failure says why it is refused.
    pub(super) async fn verify(&self, token: &str, audience: &str) -> Result<Json> {
        let refusal = |why: &str| Failure::unauthenticated(format!("the token is refused: {why}"));
        let header = jsonwebtoken::decode_header(token).map_err(|_| refusal("it is no signed JWT"))?;
        if !self.settings.algorithms.contains(&header.alg) {
            return Err(refusal(&format!("it is signed with {:?}, which `algorithms` does not allow", header.alg)));
        }
        let mut validation = Validation::new(header.alg);
        validation.set_issuer(&[&self.settings.issuer]);
        validation.set_audience(&[audience]);
        validation.set_required_spec_claims(&["iss", "aud", "exp", "sub"]);
        (validation.validate_nbf, validation.leeway) = (true, LEEWAY_SECONDS);

        let attempt = |published: &Published| {
            let keys = published.keys.iter().filter(|(id, _)| header.kid.is_none() || *id == header.kid);
            let mut outcomes = keys.map(|(_, key)| {
                jsonwebtoken::decode::<Json>(token, key, &validation).map_err(|error| error.into_kind())
            });
            outcomes.find(|own| {
                !matches!(
                    own,
                    Err(ErrorKind::InvalidSignature | ErrorKind::InvalidAlgorithm | ErrorKind::InvalidKeyFormat)
                )
            })
        };
        let outcome = match attempt(&*self.published(FRESH).await?) {
            // The issuer may have a new key.
            None => attempt(&*self.published(Duration::ZERO).await?),
            outcome => outcome,
        };
        outcome.ok_or_else(|| refusal("no key of the issuer has signed it"))?.map(|own| own.claims).map_err(|kind| {
            match kind {
                ErrorKind::ExpiredSignature => refusal("it has expired"),
                ErrorKind::ImmatureSignature => refusal("it is not valid yet"),
                ErrorKind::InvalidIssuer => refusal("it is from another issuer"),
                ErrorKind::InvalidAudience => refusal("it is for another audience"),
                ErrorKind::MissingRequiredClaim(name) => refusal(&format!("it lacks the claim `{name}`")),
                _ => refusal("it is malformed"),
            }
        })
    }

    pub(super) fn identity(&self, claims: &Json) -> Result<Identity> {
        let OidcSettings { issuer, name_claim, groups_claim, .. } = &self.settings;
        // The name of a claim may itself have dots, as a URL does.
        let claim =
            |name: &str| claims.get(name).unwrap_or_else(|| name.split('.').fold(claims, |within, step| &within[step]));
        let text = |name: &str| {
            let lacking = || Failure::unauthenticated(format!("the token is refused: it lacks the claim `{name}`"));
            claim(name).as_str().filter(|own| !own.is_empty()).map(String::from).ok_or_else(lacking)
        };
        if name_claim == "email" && claims["email_verified"] == false {
            return Err(Failure::unauthenticated("the token is refused: its mail address is not verified"));
        }
        let groups = claim(groups_claim);
        let groups =
            groups.as_array().map_or(std::slice::from_ref(groups), Vec::as_slice).iter().filter_map(Json::as_str);
        Ok(Identity::Oidc {
            name: text(name_claim)?,
            issuer: issuer.clone(),
            subject: text("sub")?,
            groups: groups.map(Into::into).collect(),
        })
    }

    pub(super) async fn endpoint(&self, name: &str) -> Result<Url> {
        url_in(&self.published(FRESH).await?.document, name)
    }

    pub(super) async fn call(&self, url: Url, call: Call) -> Result<Reply> {
        let sent = async { self.client.at(url)?.send(&Caller::new(Credential::Anonymous), call).await };
        sent.await
            .map_err(|error| Failure::Issuer(error.message.replace("the backend's `url`", "`sign_in.oidc.issuer`")))
    }

    /// Asks again if what is known is older than `age`.
    pub(super) async fn published(&self, age: Duration) -> Result<Arc<Published>> {
        let known = |age| {
            self.known.read().unwrap_or_else(PoisonError::into_inner).clone().filter(|own| own.read.elapsed() < age)
        };
        let mut asked = match (known(age), known(USABLE), self.asked.try_lock()) {
            (Some(fresh), ..) => return Ok(fresh),
            (_, _, Ok(asked)) => asked,
            // Another caller is asking, and this one can do without the answer.
            (_, Some(usable), _) if !age.is_zero() => return Ok(usable),
            _ => self.asked.lock().await,
        };
        if asked.as_ref().is_none_or(|(at, _)| at.elapsed() >= PAUSE) {
            let outcome = self
                .read()
                .await
                .map(|own| *self.known.write().unwrap_or_else(PoisonError::into_inner) = Some(own.into()));
            *asked = Some((Instant::now(), outcome.inspect_err(|failure| tracing::warn!("{failure}"))));
        }
        let failure = asked.as_ref().and_then(|(_, outcome)| outcome.clone().err());
        known(USABLE).ok_or_else(|| failure.unwrap_or_else(|| Failure::Issuer("its keys are not known".into())))
    }

    async fn read(&self) -> Result<Published> {
        let json = async |url: Url, path: &str| {
            let reply = self.call(url, Call::get(path)).await?;
            (if reply.is_success() { reply.json() } else { Err(reply.error()) })
                .map_err(|error| Failure::Issuer(error.message))
        };
        let document = json(self.settings.url.clone(), "/.well-known/openid-configuration").await?;
        if document["issuer"] != *self.settings.issuer {
            return Err(Failure::Issuer(format!(
                "it calls itself {}; write exactly that as `issuer`",
                document["issuer"]
            )));
        }
        // One key of a kind that is not known must not spoil the others.
        let key = |json: &Json| {
            let jwk: Jwk = serde_json::from_value(json.clone()).ok()?;
            let signs = jwk.common.public_key_use.as_ref().is_none_or(|own| *own == PublicKeyUse::Signature);
            Some((jwk.common.key_id.clone(), DecodingKey::from_jwk(&jwk).ok().filter(|_| signs)?))
        };
        let keys = json(url_in(&document, "jwks_uri")?, "").await?["keys"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(key)
            .collect();
        Ok(Published { document, keys, read: Instant::now(), proven: moka::future::Cache::new(REMEMBERED_TOKENS) })
    }
}

fn url_in(document: &Json, name: &str) -> Result<Url> {
    let url = document[name].as_str().and_then(|own| Url::parse(own).ok()).filter(is_private_way);
    url.ok_or_else(|| Failure::Issuer(format!("its configuration has no https URL as `{name}`")))
}
