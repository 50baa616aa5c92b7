//! The handshake of OAuth 1.0a.

use axum::http::StatusCode;

use super::Knock;
use crate::auth::{Authorization, Problem, Signed, Standing};
use crate::failure::{Failure, Result};
use crate::http::identify::signature;
use crate::http::pages;
use crate::http::reply::{Reply, Representation};
use crate::http::request::{self, FORM};
use crate::pages::{consent, decided};
use crate::rdf::Iri;
use crate::text::decode;

impl Knock<'_> {
    /// The body is JSON, whatever it is labelled as.
    pub(super) async fn request_key(&self) -> Result<Reply> {
        let text =
            decode(&self.body, request::content_type(self.head).parameter("charset")).map_err(Failure::Invalid)?;
        let request = serde_json::from_str(&text).map_err(|error| {
            Failure::Invalid(format!("send a JSON object with a `secret` and a `name`; this is none: {error}"))
        })?;
        let key = self.sign_in.request_key(&request, self.address).await?;
        Ok(uncached(Representation {
            content_type: "application/json",
            body: serde_json::json!({ "key": key }).to_string(),
        }))
    }

    pub(super) async fn request_token(&self) -> Result<Reply> {
        let [token, secret] = self.sign_in.issue_request_token(&self.signed()?).await?;
        Ok(tokens(format!("oauth_token={token}&oauth_token_secret={secret}&oauth_callback_confirmed=true")))
    }

    pub(super) async fn authorize(&self) -> Result<Reply> {
        let (visitor, identity) = self.person().await?;
        let token = self.query.get("oauth_token").or(self.form.get("oauth_token")).unwrap_or_default();
        let Authorization { consumer, callback } = self.sign_in.authorization(token).await?;
        let tools = self.tools(&visitor, &identity).await?;
        let lacking: Vec<_> = tools.iter().filter(|(_, has_token)| !has_token).map(|(backend, _)| &**backend).collect();
        let is_allowed = match self.form.get("decision").filter(|_| self.is_post()) {
            Some(decision) => decision == "allow",
            None if matches!(consumer.standing, Standing::Trusted { .. })
                && lacking.is_empty()
                && callback.is_some() =>
            {
                true
            }
            None => {
                let origin = callback.map(|url| url.origin().ascii_serialization());
                let page = consent(self.bridge, &identity.name(), &consumer, origin.as_deref(), &lacking);
                return Ok(pages::leading_to(self.bridge, &page, origin.as_deref()));
            }
        };
        let verifier = self.sign_in.decide(token, is_allowed.then_some(identity)).await?;
        let Some(mut callback) = callback else {
            return Ok(pages::unframed(self.bridge, &decided(&consumer, verifier.as_deref())));
        };
        let outcome = verifier
            .as_deref()
            .map_or(("oauth_problem", Problem::PermissionDenied.word()), |own| ("oauth_verifier", own));
        callback.query_pairs_mut().extend_pairs([("oauth_token", token), outcome]);
        Ok(Reply::redirect(StatusCode::SEE_OTHER, &Iri::unchecked(callback.as_str())))
    }

    pub(super) async fn access_token(&self) -> Result<Reply> {
        let [token, secret] = self.sign_in.issue_access_token(&self.signed()?).await?;
        Ok(tokens(format!("oauth_token={token}&oauth_token_secret={secret}")))
    }

    pub(super) async fn revoke(&self) -> Result<Reply> {
        self.sign_in.give_back(&self.signed()?).await.map(|()| Reply::empty(StatusCode::NO_CONTENT))
    }

    fn signed(&self) -> Result<Signed> {
        let form = if request::content_type(self.head).essence == FORM { &self.body[..] } else { &[] };
        signature(self.bridge, self.head, form)
            .ok_or_else(|| Problem::ParameterAbsent.because("the request is not signed"))
    }
}

fn tokens(body: String) -> Reply {
    uncached(Representation { content_type: FORM, body })
}

fn uncached(content: Representation) -> Reply {
    Reply::empty(StatusCode::OK).with_body(content)
}
