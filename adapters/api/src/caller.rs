use std::sync::{Arc, Mutex, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};

use crate::Rehearsal;

/// A password or token. It cannot be printed by accident.
#[derive(Clone, Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(from = "String")]
#[schemars(with = "String", inline)]
pub struct Secret(SecretString);

impl Secret {
    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

#[derive(Clone, Debug, Default)]
pub enum Credential {
    #[default]
    Anonymous,
    Password {
        username: String,
        password: Secret,
    },
    Token {
        username: Option<String>,
        token: Secret,
    },
    /// An application that signs in with its key, in PEM.
    App {
        id: String,
        private_key: Secret,
    },
}

impl Credential {
    /// Reads the value of a Basic or bearer `Authorization` header.
    pub fn from_header(value: &str) -> Option<Self> {
        let (scheme, rest) = value.trim().split_once(' ')?;
        if scheme.eq_ignore_ascii_case("bearer") {
            return Some(Self::Token { username: None, token: rest.trim().to_owned().into() });
        }
        if !scheme.eq_ignore_ascii_case("basic") {
            return None;
        }
        let pair = String::from_utf8(BASE64_STANDARD.decode(rest.trim()).ok()?).ok()?;
        let (username, password) = pair.split_once(':')?;
        Some(Self::Password { username: username.into(), password: password.to_owned().into() })
    }

    /// The usual `Authorization` header: Basic where there is a user name, else bearer.
    pub fn to_header(&self) -> Option<Secret> {
        let secret = self.secret()?.expose();
        let value = match self.username() {
            Some(user) => format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{secret}"))),
            None => format!("Bearer {secret}"),
        };
        Some(value.into())
    }

    pub fn username(&self) -> Option<&str> {
        match self {
            Self::Anonymous | Self::App { .. } => None,
            Self::Password { username, .. } => Some(username),
            Self::Token { username, .. } => username.as_deref(),
        }
    }

    pub fn is_anonymous(&self) -> bool {
        matches!(self, Self::Anonymous)
    }

    fn fingerprint(&self) -> [u8; 32] {
        if let Self::App { id, private_key } = self {
            return Sha256::digest(format!("App {id} {}", private_key.expose())).into();
        }
        let header = self.to_header();
        Sha256::digest(header.as_ref().map_or("", Secret::expose)).into()
    }

    pub fn secret(&self) -> Option<&Secret> {
        match self {
            Self::Anonymous | Self::App { .. } => None,
            Self::Password { password: secret, .. } | Self::Token { token: secret, .. } => Some(secret),
        }
    }
}

/// The W3C trace context of a request, which the calls that are made for it pass on.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(crate) parent: String,
    pub(crate) state: Option<String>,
}

impl Trace {
    /// From the values of `traceparent` and `tracestate`. `None` if the first is malformed.
    pub fn new(parent: &str, state: &str) -> Option<Self> {
        let is_hex = |part: &str| part.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        let parts: Vec<_> = parent.split('-').collect();
        let is_sound = parts.iter().map(|own| own.len()).eq([2, 32, 16, 2])
            && parts.iter().all(|own| is_hex(own))
            && parts[0] != "ff"
            && parts[1..3].iter().all(|id| id.contains(|digit| digit != '0'));
        let is_kept = (1..=512).contains(&state.len()) && state.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        is_sound.then(|| Self { parent: parent.into(), state: is_kept.then(|| state.into()) })
    }

    pub fn id(&self) -> &str {
        self.parent.split('-').nth(1).unwrap_or_default()
    }
}

/// In whose name a tool is called.
#[derive(Clone, Debug)]
pub struct Caller {
    credential: Credential,
    fingerprint: [u8; 32],
    calls: Option<Arc<Mutex<Vec<String>>>>,
    rehearsal: Option<Arc<Rehearsal>>,
    pub(crate) trace: Option<Trace>,
}

impl Caller {
    pub fn new(credential: Credential) -> Self {
        Self { fingerprint: credential.fingerprint(), credential, calls: None, rehearsal: None, trace: None }
    }

    #[must_use]
    pub fn within(self, trace: Option<Trace>) -> Self {
        Self { trace, ..self }
    }

    pub fn credential(&self) -> &Credential {
        &self.credential
    }

    /// Tells credentials apart without holding their secrets.
    pub fn fingerprint(&self) -> [u8; 32] {
        self.fingerprint
    }

    /// For an account that the tool does not name. Requests and sessions belong to accounts, so these must differ too.
    pub fn stand_in_name(&self) -> String {
        format!("the unnamed account {}", self.mark())
    }

    /// The start of the fingerprint, as text.
    pub fn mark(&self) -> String {
        self.fingerprint[..6].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// From here on, remembers each call made for this caller and its clones.
    pub fn record_calls(&mut self) {
        self.calls = Some(Arc::default());
    }

    pub fn recorded_calls(&self) -> Vec<String> {
        let calls = self.calls.as_ref();
        calls.map(|calls| calls.lock().unwrap_or_else(PoisonError::into_inner).clone()).unwrap_or_default()
    }

    /// The same caller, whose calls are not recorded: those of a login hold secrets.
    #[must_use]
    pub fn unrecorded(&self) -> Self {
        Self { calls: None, ..self.clone() }
    }

    /// From here on, no write is sent for this caller and its clones.
    pub fn rehearse(&mut self, rehearsal: Arc<Rehearsal>) {
        self.rehearsal = Some(rehearsal);
    }

    pub(crate) fn rehearsal(&self) -> Option<&Rehearsal> {
        self.rehearsal.as_deref()
    }

    pub(crate) fn note_call(&self, describe: impl FnOnce() -> String) {
        if let Some(calls) = &self.calls {
            calls.lock().unwrap_or_else(PoisonError::into_inner).push(describe());
        }
    }
}
