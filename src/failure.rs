use oslc_bridge_adapter as adapter;

use crate::auth::Problem;
use crate::rdf::Iri;

pub type Result<T> = std::result::Result<T, Failure>;

/// Why a request cannot be answered. Each message says what to do about it.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Invalid(String),
    /// `backend` is set if that wants the caller's own credential.
    #[error("{message}")]
    Unauthenticated { backend: Option<String>, message: String },
    /// The bridge knows the user, but has no credential of theirs for this backend.
    #[error("backend `{0}` needs your own token for its tool; give it on the bridge's account page")]
    NoToolToken(String),
    #[error("{advice}")]
    OAuth { problem: Problem, advice: String },
    #[error("there were too many attempts; try again in {seconds} seconds")]
    TooMany { seconds: u64 },
    #[error("the OpenID Connect issuer cannot be used: {0}")]
    Issuer(String),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    NotFound(String),
    #[error("{method} is not allowed here; use one of: {allowed}")]
    MethodNotAllowed { method: String, allowed: String },
    #[error("{0}")]
    NotAcceptable(String),
    #[error("{0}")]
    Conflict(String),
    /// A resource was created, and then a part of the request failed.
    #[error("{message}")]
    Incomplete { created: Iri, message: String },
    #[error("the resource has changed since its ETag was read; read it again, and repeat the change")]
    Stale,
    #[error("the run was not canceled: {0}")]
    NotCanceled(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    UnsupportedMediaType(String),
    #[error("backend `{backend}`: {error}")]
    Tool { backend: String, error: adapter::Error },
    #[error("the body came too slowly; send it again")]
    TooSlow,
    #[error("the bridge has too many requests in flight; try again shortly")]
    Overloaded,
    #[error("the bridge cannot reach its store; try again shortly")]
    StoreDown(String),
    #[error("the bridge's store has no room left; its administrator must make some")]
    StoreFull(String),
    /// The cause is for the log, not for the caller.
    #[error("the bridge could not complete the request; its log has the cause")]
    Internal(String),
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        let cause = format!("store: {error}");
        let sqlx::Error::Database(error) = error else {
            let is_down = matches!(error, sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed);
            return if is_down { Self::StoreDown(cause) } else { Self::Internal(cause) };
        };
        // PostgreSQL's codes have five characters, and SQLite's are numbers whose low byte is their kind.
        let code = error.code().unwrap_or_default();
        match (&*code, code.parse::<u32>().ok().filter(|_| code.len() < 5).map(|own| own % 256)) {
            ("53100", _) | (_, Some(13)) => Self::StoreFull(cause),
            ("22021", _) => Self::Invalid("a name or a link has a NUL character; remove it".into()),
            ("54000", _) => Self::TooLarge("a name or a link is too long for the store's index".into()),
            (_, Some(5 | 10)) => Self::StoreDown(cause),
            (_, None) if ["08", "25", "28", "40", "53", "57"].iter().any(|class| code.starts_with(class)) => {
                Self::StoreDown(cause)
            }
            _ => Self::Internal(cause),
        }
    }
}

impl Failure {
    pub fn unauthenticated(message: impl Into<String>) -> Self {
        Self::Unauthenticated { backend: None, message: message.into() }
    }

    /// For the log.
    pub fn cause(&self) -> String {
        match self {
            Self::Internal(cause) | Self::StoreDown(cause) | Self::StoreFull(cause) => cause.clone(),
            other => other.to_string(),
        }
    }
}
