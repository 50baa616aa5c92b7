use std::time::Duration;

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call to a tool failed. Messages never hold a credential.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    /// The tool may have carried the call out, so a write must not be sent again.
    pub may_have_acted: bool,
    /// Why the tool refused a write, in its own words.
    pub objections: Vec<Objection>,
}

#[derive(Clone, Debug)]
pub struct Objection {
    /// The id of the field, where the tool tells.
    pub field: Option<String>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Unreachable,
    TimedOut,
    /// The tool is throttling, or starting up.
    Busy {
        retry_after: Option<Duration>,
    },
    /// The answer is not what the tool's API promises.
    Nonsense,
    /// The tool does not accept the credential.
    Unauthenticated,
    /// The account lacks a right.
    Forbidden,
    /// The tool understood, and cannot do this in its present state.
    Conflict,
    /// The tool does not accept a value that it was sent.
    Invalid,
    TooLarge,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), may_have_acted: false, objections: Vec::new() }
    }

    pub fn nonsense(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Nonsense, message)
    }

    /// For a call that the adapter's capabilities rule out.
    pub fn unsupported(what: &str) -> Self {
        Self::new(ErrorKind::Conflict, format!("the mapping has no way to {what}"))
    }

    /// The tool is down or busy, and has said nothing about the caller or what they have asked for.
    pub fn is_outage(&self) -> bool {
        matches!(self.kind, ErrorKind::Unreachable | ErrorKind::TimedOut | ErrorKind::Busy { .. })
    }

    #[must_use]
    pub fn may_have_acted(self, may_have_acted: bool) -> Self {
        Self { may_have_acted, ..self }
    }
}
