use std::path::Path;
use std::time::Duration;

use oslc_bridge_adapter::{CallLimits, Credential, Roots, Secret};
use serde::Deserialize;
use url::Url;

use super::address::WebUrl;
use super::cache::CacheFile;
use super::credentials::{CredentialsFile, roots, secret};
use super::{Rights, is_private_way};
use crate::cache::Lifetimes;
use crate::kind::Domain;
use crate::mapping::Mapping;
use crate::units::Span;
use crate::yaml::{Faults, Place};

const SHORTEST_SECRET: usize = 16;

#[derive(Debug)]
pub struct BackendSettings {
    pub name: String,
    pub mapping: Mapping,
    pub url: Url,
    pub web_url: Url,
    pub credential: Credential,
    pub roots: Roots,
    pub callers: Callers,
    pub rights: Option<Rights>,
    pub is_read_only: bool,
    /// Without them, all that the tool shows.
    pub projects: Option<Vec<String>>,
    pub webhook_secret: Option<Secret>,
    pub lifetimes: Lifetimes,
    pub timeout: Duration,
    pub calls: CallLimits,
    pub unknown_parameters: UnknownParameters,
    /// How long finished results are kept. Without it, for ever.
    pub retention: Option<Duration>,
    /// Whether deleting a result also deletes its run in the tool.
    pub delete_runs: bool,
    /// Whether the backend's own account passes on the comments that not everyone may see.
    pub private_comments: bool,
}

/// Whose credential the tool sees for a caller's request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Callers {
    /// The backend's own.
    #[default]
    Shared,
    /// The caller's own, which the tool judges.
    Passthrough,
}

/// What happens to a posted parameter that the plan does not define.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum UnknownParameters {
    /// The request is refused.
    #[default]
    Refuse,
    /// It is left out, and named in a Warning header.
    Warn,
}

/// One tool.
#[derive(Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Backend")]
pub(super) struct BackendFile {
    /// A built-in name, or the path of a mapping file.
    #[schemars(with = "String")]
    mapping: Option<String>,
    /// Where the bridge calls the tool.
    #[schemars(with = "WebUrl")]
    url: Option<WebUrl>,
    /// Where people open the tool, if not at `url`.
    web_url: Option<WebUrl>,
    /// Left out, the tool is called anonymously.
    credentials: Option<CredentialsFile>,
    /// The certificates of a private CA, in PEM, which are trusted besides the system's.
    ca_file: Option<String>,
    #[serde(default)]
    callers: Callers,
    rights: Option<Rights>,
    /// Nobody can write through the bridge, whatever their rights.
    #[serde(default)]
    read_only: bool,
    /// What is served, one service provider each. The default is all.
    projects: Option<Vec<String>>,
    /// What the tool proves its webhooks with, best as `${NAME}`. Without it, none is taken.
    webhook_secret: Option<Secret>,
    /// A file that holds that secret.
    webhook_secret_file: Option<String>,
    #[serde(default)]
    cache: CacheFile,
    /// The longest wait for one call. The default is 30s.
    timeout: Option<Span>,
    #[serde(default)]
    calls: CallLimits,
    #[serde(default)]
    unknown_parameters: UnknownParameters,
    /// How long finished results are kept. The default is for ever.
    retention: Option<Span>,
    /// Deleting a request or result also deletes its run in the tool.
    #[serde(default)]
    delete_runs: bool,
    /// With `callers: shared`, also serves the private comments that the account sees.
    #[serde(default)]
    private_comments: bool,
}

impl BackendSettings {
    /// An anonymous backend with the defaults.
    pub fn new(name: &str, mapping: Mapping, url: Url) -> Self {
        Self {
            name: name.into(),
            mapping,
            web_url: url.clone(),
            url,
            credential: Credential::Anonymous,
            roots: Roots::default(),
            callers: Callers::default(),
            rights: None,
            is_read_only: false,
            projects: None,
            webhook_secret: None,
            lifetimes: CacheFile::default().compile(),
            calls: CallLimits::default(),
            timeout: Duration::from_secs(30),
            unknown_parameters: UnknownParameters::default(),
            retention: None,
            delete_runs: false,
            private_comments: false,
        }
    }

    pub(super) fn compile(name: &str, place: &Place, folder: &Path, faults: &Faults) -> Option<Self> {
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)) {
            place.error("this name goes into URIs; use letters, digits, `-` and `_` only");
        }
        let file: BackendFile = place.read()?;
        // Neither is required by its type, so that the lack of one hides no other fault.
        place.require("mapping", "a built-in name or a file");
        place.require("url", "the tool's address");
        let mapping = file.mapping.and_then(|name| Mapping::load(&name, folder, place.at("mapping").spot(), faults));
        let credential = file.credentials.and_then(|written| written.compile(&place.at("credentials"), folder));
        let projects = file.projects.and_then(|projects| place.at("projects").ok(tidy_projects(&projects)));
        if file.timeout.is_some_and(|timeout| timeout.0.is_zero()) {
            place.at("timeout").error("no call can be answered in no time; give a duration such as 30s");
        }
        if file.retention.is_some_and(|retention| retention.0 < Duration::from_secs(1)) {
            place.at("retention").error("no result could be read in this time; leave it out to keep them for ever");
        }

        let key = if file.webhook_secret.is_some() { "webhook_secret" } else { "webhook_secret_file" };
        let webhook_secret =
            secret(file.webhook_secret, file.webhook_secret_file, "webhook_secret", place, folder).flatten();
        if webhook_secret.as_ref().is_some_and(|own| own.expose().len() < SHORTEST_SECRET) {
            place.at(key).error(format!("could be guessed; give it at least {SHORTEST_SECRET} random characters"));
        }
        if webhook_secret.is_some() && mapping.as_ref().is_some_and(|own| own.webhook.is_none()) {
            place.at(key).error("the mapping has no `webhook` section; add one in an overlay, or remove this");
        }

        let (mapping, credential) = (mapping?, credential.unwrap_or_default());
        place.at("credentials").ok(mapping.adapter.check_credential(&credential));
        place.at("projects").ok(projects.iter().flatten().try_for_each(|name| mapping.adapter.check_project(name)));
        if mapping.domain == Domain::Automation && file.callers == Callers::Passthrough && credential.is_anonymous() {
            place
                .at("callers")
                .warning("builds are followed anonymously; add `credentials` unless anyone may read them");
        }
        let defaults = Self::new(name, mapping, file.url?.0);
        if file.callers == Callers::Passthrough && !is_private_way(&defaults.url) {
            place.at("url").warning("callers' own passwords and tokens cross the network in the clear; use https");
        }
        Some(Self {
            web_url: file.web_url.map_or(defaults.web_url, |url| url.0),
            credential,
            roots: roots(file.ca_file, place, folder),
            callers: file.callers,
            rights: file.rights,
            is_read_only: file.read_only,
            projects,
            webhook_secret,
            lifetimes: file.cache.compile(),
            calls: file.calls,
            timeout: file.timeout.map_or(defaults.timeout, |timeout| timeout.0),
            unknown_parameters: file.unknown_parameters,
            retention: file.retention.map(|retention| retention.0),
            delete_runs: file.delete_runs,
            private_comments: file.private_comments,
            ..defaults
        })
    }
}

fn tidy_projects(written: &[String]) -> Result<Vec<String>, String> {
    let projects: Vec<String> = written.iter().map(|name| name.trim().trim_matches('/').into()).collect();
    if projects.is_empty() || projects.iter().any(String::is_empty) {
        return Err("names no project, so nothing would be served; leave `projects` out to serve all".into());
    }
    match projects.iter().enumerate().find(|(index, name)| projects[..*index].contains(name)) {
        Some((_, name)) => Err(format!("`{name}` is listed twice; remove one")),
        None => Ok(projects),
    }
}
