//! What a request's headers and body say.

use axum::body::{Body, Bytes};
use axum::http::header::{ACCEPT, AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE, HeaderName};
use axum::http::request::Parts;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use oslc_bridge_adapter::Credential;

use super::negotiate::{MediaType, negotiate};
use crate::failure::{Failure, Result};
use crate::rdf::Format;

pub const CORE_VERSION: HeaderName = HeaderName::from_static("oslc-core-version");
pub const FORM: &str = "application/x-www-form-urlencoded";
const MAX_BODY_BYTES: usize = 1 << 20;

/// All lines of a header, as one list.
pub fn header(head: &Parts, name: HeaderName) -> String {
    let lines: Vec<_> =
        head.headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes())).collect();
    lines.join(",")
}

pub fn format(head: &Parts, offered: &[Format]) -> Result<Format> {
    negotiate(&header(head, ACCEPT), offered).ok_or_else(|| {
        Failure::NotAcceptable(format!(
            "none of the types in Accept is served here; ask for one of: {}",
            Format::list(offered)
        ))
    })
}

/// The version to answer with: the caller's, as far as the bridge speaks it.
pub fn core_version(head: &Parts) -> Result<&'static str> {
    let sent = header(head, CORE_VERSION);
    match sent.split(['.', ',']).next().unwrap_or_default().trim().parse::<u32>() {
        _ if sent.trim().is_empty() => Ok("2.0"),
        Ok(2) => Ok("2.0"),
        Ok(3..) => Ok("3.0"),
        _ => Err(Failure::Invalid("this OSLC-Core-Version is not supported; send 2.0 or 3.0".into())),
    }
}

pub fn credential(head: &Parts) -> Option<Credential> {
    Credential::from_header(head.headers.get(AUTHORIZATION)?.to_str().ok()?)
}

pub fn content_type(head: &Parts) -> MediaType<'_> {
    MediaType::parse(head.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default())
}

pub async fn body(head: &Parts, body: Body) -> Result<Bytes> {
    if !matches!(header(head, CONTENT_ENCODING).to_ascii_lowercase().as_str(), "" | "identity") {
        return Err(Failure::UnsupportedMediaType(
            "a compressed body is not supported; send it without Content-Encoding".into(),
        ));
    }
    match Limited::new(body, MAX_BODY_BYTES).collect().await {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => {
            Err(Failure::TooLarge(format!("the body is over the limit of {} MiB", MAX_BODY_BYTES >> 20)))
        }
        Err(_) => Err(Failure::Invalid("the body was cut off; send it again".into())),
    }
}
