use oslc_bridge_adapter::{Call, Credential};

/// How a token is sent. A password always goes as Basic.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Auth {
    /// Without one, the token goes in `Authorization`.
    token_header: Option<String>,
}

impl Auth {
    pub(crate) fn apply(&self, call: Call, credential: &Credential) -> Call {
        match (&self.token_header, credential) {
            (Some(header), Credential::Token { token, .. }) => call.header(header, token.clone()),
            _ => call.authorize(credential),
        }
    }
}
