//! Bearer tokens, and a browser's sign-in by the code flow with PKCE.

use std::time::Duration;

use jiff::Timestamp;
use oslc_bridge_adapter::{Call, Credential, encode};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::issuer::Issuer;
use super::vault::{is_same, sha256};
use super::{Identity, SignIn, random_token};
use crate::failure::{Failure, Result};
use crate::rdf::Iri;
use crate::text::head;

const FLOW: &str = "oidc flow";
const FLOW_SECONDS: i64 = 900;

/// A sign-in under way. It travels in a cookie, which ties it to one browser and costs the bridge nothing.
#[derive(Serialize, Deserialize)]
struct Flow {
    state: String,
    nonce: String,
    verifier: String,
    next: Option<String>,
    began: i64,
}

impl SignIn {
    pub fn is_own_token(&self, token: &str) -> bool {
        self.issuer.as_ref().is_some_and(|issuer| issuer.is_named_by(token))
    }

    pub async fn check_bearer(&self, token: &str) -> Result<Identity> {
        let with_audience = self.issuer.as_ref().and_then(|own| Some((own, own.settings.audience.as_ref()?)));
        let (issuer, audience) =
            with_audience.ok_or_else(|| Failure::unauthenticated("the bridge takes no bearer tokens"))?;
        issuer.bearer(token, audience).await
    }

    /// For `check`. `None` without an issuer.
    pub async fn try_issuer(&self) -> Option<Result<&str>> {
        let issuer = self.issuer.as_ref()?;
        Some(issuer.published(Duration::ZERO).await.map(|_| issuer.settings.issuer.as_str()))
    }

    /// Gives where to send the browser, and the value of its cookie. `next` comes back from [`Self::end_flow`].
    pub async fn begin_flow(&self, callback: &Iri, next: Option<String>) -> Result<(Iri, String)> {
        let (issuer, client_id) = self.client()?;
        let (state, nonce, verifier) = (random_token()?, random_token()?, random_token()?);
        let mut url = issuer.endpoint("authorization_endpoint").await?;
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", client_id),
            ("redirect_uri", callback.as_str()),
            ("scope", &issuer.settings.scopes),
            ("state", &state),
            ("nonce", &nonce),
            ("code_challenge", &sha256(&verifier)),
            ("code_challenge_method", "S256"),
        ]);
        let flow = Flow { state, nonce, verifier, next, began: Timestamp::now().as_second() };
        Ok((Iri::unchecked(url.as_str()), self.grants.vault.seal(FLOW, &flow)?))
    }

    /// `answer` looks up what the issuer has sent the browser back with.
    pub async fn end_flow<'a>(
        &self,
        callback: &Iri,
        cookie: &str,
        answer: impl Fn(&str) -> Option<&'a str>,
    ) -> Result<(Identity, Option<String>)> {
        let (issuer, client_id) = self.client()?;
        let refusal = |why: &str| Failure::Forbidden(format!("the sign-in has failed: {why}"));
        let is_ours = |flow: &Flow| {
            Timestamp::now().as_second() - flow.began < FLOW_SECONDS
                && is_same(&flow.state, answer("state").unwrap_or_default())
        };
        let flow = self.grants.vault.open(FLOW, cookie).filter(is_ours);
        let flow = flow.ok_or_else(|| refusal("this browser has not begun it, or too long ago; start again"))?;
        if answer("iss").is_some_and(|own| own != issuer.settings.issuer) {
            return Err(refusal("another issuer has answered"));
        }
        let code = answer("code").ok_or_else(|| {
            refusal(head(answer("error_description").or(answer("error")).unwrap_or("there is no code"), 200))
        })?;

        let mut fields = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", callback.as_str()),
            ("code_verifier", &flow.verifier),
        ];
        let credential = match &issuer.settings.client_secret {
            Some(secret) => Credential::Password {
                username: encode(client_id).into(),
                password: encode(secret.expose()).into_owned().into(),
            },
            None => {
                fields.push(("client_id", client_id));
                Credential::Anonymous
            }
        };
        let fields: Vec<_> = fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
        let tokens = issuer
            .call(issuer.endpoint("token_endpoint").await?, Call::post_form("", &fields).authorize(&credential))
            .await?
            .any_json();
        let unanswered = || {
            refusal(&format!(
                "the issuer gave no ID token: {}",
                head(tokens["error"].as_str().unwrap_or("no reason"), 100)
            ))
        };
        let as_refusal =
            |failure| if let Failure::Unauthenticated { message, .. } = failure { refusal(&message) } else { failure };
        let claims =
            issuer.verify(tokens["id_token"].as_str().ok_or_else(unanswered)?, client_id).await.map_err(as_refusal)?;
        if claims["nonce"] != *flow.nonce || claims.get("azp").is_some_and(|own| own != client_id) {
            return Err(refusal("the ID token is for another sign-in"));
        }
        let claims = with_user_info(issuer, claims, tokens["access_token"].as_str()).await?;
        Ok((issuer.identity(&claims).map_err(as_refusal)?, flow.next))
    }

    fn client(&self) -> Result<(&Issuer, &str)> {
        let client = self.issuer.as_ref().and_then(|own| Some((own, own.settings.client_id.as_deref()?)));
        client.ok_or_else(|| {
            Failure::NotFound("browsers cannot sign in at an issuer; `sign_in.oidc` has no `client_id`".into())
        })
    }
}

/// In the code flow, the standard has an issuer tell most claims only when it is asked.
async fn with_user_info(issuer: &Issuer, mut claims: Json, access_token: Option<&str>) -> Result<Json> {
    let is_whole = matches!(issuer.identity(&claims), Ok(Identity::Oidc { groups, .. }) if !groups.is_empty());
    if let (false, Some(token), Ok(url)) = (is_whole, access_token, issuer.endpoint("userinfo_endpoint").await) {
        let credential = Credential::Token { username: None, token: token.to_owned().into() };
        let more = issuer.call(url, Call::get("").authorize(&credential)).await?.any_json();
        if more["sub"] == claims["sub"]
            && let (Json::Object(claims), Json::Object(more)) = (&mut claims, more)
        {
            more.into_iter().for_each(|(name, value)| _ = claims.entry(name).or_insert(value));
        }
    }
    Ok(claims)
}
