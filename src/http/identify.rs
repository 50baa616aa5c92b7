//! From a request's headers, cookies and parameters to who has sent it.

use std::net::IpAddr;

use axum::body::{Body, Bytes};
use axum::http::header::{AUTHORIZATION, HeaderName};
use axum::http::request::Parts;
use oslc_bridge_adapter::Credential;

use super::body;
use super::cookies;
use super::request::{self, FORM};
use crate::auth::{Proof, Signed, Way};
use crate::bridge::Bridge;
use crate::failure::{Failure, Result};

const FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");

/// What a request offers as proof.
pub enum Presented {
    Nothing,
    Credential(Credential),
    Signature(Signed),
    /// The values of its session cookies.
    Cookies(Vec<String>),
}

impl Presented {
    /// Removes OAuth's parameters from the request, so that no link and no error repeats them.
    pub async fn take(bridge: &Bridge, head: &mut Parts, mut body: Body) -> Result<(Self, Body)> {
        if bridge.sign_in().is_some() {
            let mut form = Bytes::new();
            // A file can be uploaded under any type, and is not held in memory.
            if request::content_type(head).essence == FORM
                && !head.uri.path().trim_end_matches('/').ends_with("/attachments")
            {
                form = body::read(body).await?;
                body = form.clone().into();
            }
            if let Some(signed) = signature(bridge, head, &form) {
                let query = String::from_utf8_lossy(&without_oauth(head.uri.query().unwrap_or_default().as_bytes()))
                    .into_owned();
                let uri = format!("{}?{query}", head.uri.path());
                head.uri =
                    uri.trim_end_matches('?').parse().map_err(|_| Failure::Invalid("the URL is malformed".into()))?;
                return Ok((Self::Signature(signed), if form.is_empty() { body } else { without_oauth(&form).into() }));
            }
        }
        Ok((Self::without_signature(bridge, head)?, body))
    }

    pub fn without_signature(bridge: &Bridge, head: &Parts) -> Result<Self> {
        match request::credential(head) {
            Some(credential) => Ok(Self::Credential(credential)),
            None if bridge.is_guarded() && head.headers.contains_key(AUTHORIZATION) => Err(Failure::unauthenticated(
                "the Authorization header is malformed, or of a scheme that is not taken here",
            )),
            None => {
                Ok(Some(cookies::sessions(head)).filter(|own| !own.is_empty()).map_or(Self::Nothing, Self::Cookies))
            }
        }
    }

    /// A credential that is not the bridge's is refused, unless it `may_be_for_tool`. Where no tool is addressed, a
    /// request that `tolerates_strangers` goes on as theirs, unless it names one of the bridge's users.
    pub async fn judge(
        self,
        bridge: &Bridge,
        address: IpAddr,
        may_be_for_tool: bool,
        tolerates_strangers: bool,
    ) -> Result<Proof> {
        let Some(sign_in) = bridge.sign_in() else {
            return Ok(if let Self::Credential(credential) = self { Proof::ForTool(credential) } else { Proof::None });
        };
        let credential = match self {
            Self::Nothing => return Ok(Proof::None),
            Self::Signature(signed) => {
                return sign_in.check_signed(&signed).await.map(|(who, key)| Proof::Known(who, Way::OAuth(key)));
            }
            Self::Cookies(tokens) => {
                for token in tokens {
                    if let Some(identity) = sign_in.session(&token).await? {
                        return Ok(Proof::Known(identity, Way::Session));
                    }
                }
                return Ok(Proof::None);
            }
            Self::Credential(credential) => credential,
        };
        let may_be_foreign = may_be_for_tool || tolerates_strangers;
        match &credential {
            Credential::Password { username, password } if sign_in.has_password(username) || !may_be_foreign => {
                match sign_in.check_password(username, password, address).await? {
                    Some(identity) => Ok(Proof::Known(identity, Way::Password)),
                    // People have the same name in both.
                    None if may_be_for_tool => Ok(Proof::ForTool(credential)),
                    None => Err(Failure::unauthenticated("the user name or the password is wrong")),
                }
            }
            Credential::Token { token, .. } if !may_be_foreign || sign_in.is_own_token(token.expose()) => {
                Ok(Proof::Known(sign_in.check_bearer(token.expose()).await?, Way::Bearer))
            }
            _ => Ok(Proof::ForTool(credential)),
        }
    }
}

pub fn signature(bridge: &Bridge, head: &Parts, form: &[u8]) -> Option<Signed> {
    let (url, query) = (bridge.base.url_of_request(head.uri.path()), head.uri.query().unwrap_or_default());
    Signed::find(head.method.as_str(), url, &request::header(head, AUTHORIZATION), query, form)
}

/// The last hop that is not a trusted proxy. A caller can write anything before that.
pub fn address_of(bridge: &Bridge, head: &Parts, peer: IpAddr) -> IpAddr {
    let (forwarded, mut address) = (request::header(head, FORWARDED_FOR), peer.to_canonical());
    for hop in forwarded.rsplit(',').map_while(|own| own.trim().parse::<IpAddr>().ok()) {
        if !bridge.trusted_proxies.iter().any(|proxy| proxy.0.contains(&address)) {
            break;
        }
        address = hop.to_canonical();
    }
    address
}

fn without_oauth(encoded: &[u8]) -> Vec<u8> {
    let is_oauth = |pair: &[u8]| form_urlencoded::parse(pair).any(|(name, _)| name.starts_with("oauth_"));
    encoded.split(|byte| *byte == b'&').filter(|pair| !is_oauth(pair)).collect::<Vec<_>>().join(&b'&')
}
