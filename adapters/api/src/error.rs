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
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), may_have_acted: false }
    }

    pub fn nonsense(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Nonsense, message)
    }

    #[must_use]
    pub fn may_have_acted(self, may_have_acted: bool) -> Self {
        Self { may_have_acted, ..self }
    }
}
