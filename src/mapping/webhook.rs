//! How a tool proves a webhook, and where that names what has changed.

use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::hmac;
use axum::http::{HeaderMap, HeaderName};
use oslc_bridge_adapter::{Credential, Escape, Record, Secret, Template};
use serde_json::Value;

use crate::yaml::Place;

#[derive(Debug)]
pub struct Webhook {
    proof: Proof,
    header: HeaderName,
    subjects: Vec<Template>,
}

#[derive(Clone, Copy, Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Proof {
    /// The header has the HMAC of the body, in hexadecimal, with or without `sha256=`.
    HmacSha256,
    /// The header has the secret: bare, as a bearer token, or as the password of Basic.
    Secret,
}

/// What the tool sends when something has changed.
#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Webhook")]
pub(super) struct WebhookFile {
    proof: Proof,
    /// The header that has the proof.
    header: String,
    /// Templates over the body, each for the id of an issue or a plan. Without them, all is read again.
    #[serde(default)]
    subjects: Vec<Template>,
}

impl Webhook {
    pub(super) fn compile(place: &Place) -> Option<Self> {
        let WebhookFile { proof, header, subjects } = place.read()?;
        let header = place.at("header").ok(header.parse().map_err(|_| "is not the name of a header".into()))?;
        Some(Self { proof, header, subjects })
    }

    /// In constant time.
    pub fn is_proven(&self, secret: &Secret, headers: &HeaderMap, body: &[u8]) -> bool {
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret.expose().as_bytes());
        let given = headers.get(&self.header).map_or("", |own| str::from_utf8(own.as_bytes()).unwrap_or_default());
        match self.proof {
            Proof::HmacSha256 => {
                let right: String = hmac::sign(&key, body).as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
                let given = given.to_ascii_lowercase();
                verify_slices_are_equal(right.as_bytes(), given.trim_start_matches("sha256=").as_bytes()).is_ok()
            }
            Proof::Secret => {
                let credential = Credential::from_header(given);
                let given = credential.as_ref().and_then(Credential::secret).map_or(given, Secret::expose);
                // By their HMACs, so that not even its length shows.
                hmac::verify(&key, given.as_bytes(), hmac::sign(&key, secret.expose().as_bytes()).as_ref()).is_ok()
            }
        }
    }

    /// `None` if it can be about anything. Its body is then not read.
    pub fn subjects<E>(&self, body: impl FnOnce() -> Result<Value, E>) -> Result<Option<Vec<String>>, E> {
        if self.subjects.is_empty() {
            return Ok(None);
        }
        let record = Record::from(body()?);
        Ok(Some(self.subjects.iter().filter_map(|own| own.render(&record, Escape::None)).collect()))
    }
}
