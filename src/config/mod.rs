//! Settings, checked once into a form that cannot be wrong.

mod address;
mod backend;
mod cache;
mod credentials;
mod environment;
mod guard;
mod limits;
mod rights;
mod sign_in;
mod store;
mod tls;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use tokio_rustls::rustls::ServerConfig;
use url::Url;

pub use address::{Listen, Network, Origin};
pub use backend::{BackendSettings, Callers, UnknownParameters};
pub use guard::Guard;
pub use limits::{ClientLimits, QueryLimits};
pub use rights::{Principal, Right, Rights};
pub use sign_in::{OidcSettings, SignInSettings, is_private_way};

use crate::schema;
use crate::store::Location;
use crate::units::{Size, Span};
use crate::yaml::{Faults, Place, Source};
use address::WebUrl;

const DEFAULT_CACHE_BYTES: u64 = 64 << 20;
const DEFAULT_DRAIN: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub struct Settings {
    pub listen: Listen,
    /// Without one, the address that is listened on.
    pub public_url: Option<Url>,
    pub monitor_listen: Option<Listen>,
    pub store: Location,
    pub drain: Duration,
    pub clients: ClientLimits,
    pub tls: Option<Arc<ServerConfig>>,
    pub guard: Guard,
    pub has_open_metrics: bool,
    pub trusted_proxies: Vec<Network>,
    pub allowed_origins: Vec<String>,
    pub cache_bytes: u64,
    pub query: QueryLimits,
    pub backends: Vec<BackendSettings>,
}

/// The settings of oslc-bridge. Paths are relative to this file, and `${NAME}` is that environment variable.
#[derive(Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct SettingsFile {
    /// The version of this format: 1.
    #[serde(rename = "version")]
    #[schemars(with = "u32")]
    _version: Option<IgnoredAny>,
    /// An IP address or `localhost`, and a port. The default is 127.0.0.1:8080.
    #[serde(default)]
    listen: Listen,
    /// The start of every URI. Required unless `listen` is loopback.
    public_url: Option<WebUrl>,
    /// A second address, which serves only the probes and the metrics, in plain HTTP and without sign-in.
    monitor_listen: Option<Listen>,
    /// A SQLite file, or for replicas a postgres:// URL. The default is bridge.db.
    store: Option<String>,
    /// A file that holds the password for PostgreSQL.
    store_password_file: Option<String>,
    /// How long requests in flight get to finish after SIGTERM. The default is 10s.
    drain: Option<Span>,
    #[serde(default)]
    clients: ClientLimits,
    tls: Option<tls::TlsFile>,
    sign_in: Option<sign_in::SignInFile>,
    /// Without `sign_in`: whoever reaches the bridge may act with its credentials, also from another machine.
    #[serde(default)]
    open: bool,
    /// `/metrics` needs no sign-in.
    #[serde(default)]
    open_metrics: bool,
    /// Takes passwords and tokens from other machines although `public_url` is not https.
    #[serde(default)]
    allow_plain_http: bool,
    /// The proxies whose `X-Forwarded-For` names the caller, for the audit log and the limits on failed sign-ins.
    #[serde(default)]
    trusted_proxies: Vec<Network>,
    /// The other sites that may show dialogs and previews, get their answers, and call the bridge from a browser.
    #[serde(default)]
    allowed_origins: Vec<Origin>,
    #[serde(default)]
    cache: CacheFile,
    #[serde(default)]
    query: QueryLimits,
    /// One entry for each tool. Its name goes into URIs.
    #[schemars(with = "IndexMap<String, backend::BackendFile>")]
    backends: IndexMap<String, IgnoredAny>,
}

/// The cache of all backends.
#[derive(Default, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Cache")]
struct CacheFile {
    /// The bound on all cached answers together. The default is 64MiB.
    size: Option<Size>,
}

impl Settings {
    /// For tools that are simulated, or not served: no sign-in, and a store in memory.
    pub fn new(listen: Listen, backends: Vec<BackendSettings>) -> Self {
        Self {
            guard: if listen.is_loopback() { Guard::Loopback } else { Guard::Open },
            listen,
            public_url: None,
            monitor_listen: None,
            store: Location::Memory,
            drain: DEFAULT_DRAIN,
            clients: ClientLimits::default(),
            tls: None,
            has_open_metrics: false,
            trusted_proxies: Vec::new(),
            allowed_origins: Vec::new(),
            cache_bytes: DEFAULT_CACHE_BYTES,
            query: QueryLimits::default(),
            backends,
        }
    }

    /// Gives what could be read. It is whole only if `faults` has no errors afterwards.
    pub fn load(path: &Path, faults: &Faults) -> Option<Self> {
        Self::compile(Source::load(path, faults)?, path.parent().unwrap_or(Path::new("")), faults)
    }

    pub fn schema() -> String {
        schema::of::<SettingsFile>("oslc-bridge settings", schema::Keys::AsDeclared)
    }

    /// Paths in the source start at `folder`.
    pub fn compile(source: Source, folder: &Path, faults: &Faults) -> Option<Self> {
        let mut tree = source.with_secrets().parse(faults)?;
        tree.rewrite(faults, &|text| environment::expand(text, |name| std::env::var(name).ok()));
        let root = Place::root(&tree, faults);
        root.require_version(1);
        let file: SettingsFile = root.read()?;

        if !file.listen.is_loopback() && !root.at("public_url").is_set() {
            root.at("listen")
                .error("is not loopback, so add `public_url`: the address at which clients reach the bridge");
        }
        if file.backends.is_empty() {
            root.at("backends").error("is empty; add a name with a `mapping` and a `url` under it");
        }
        let backend = |name: &String| BackendSettings::compile(name, &root.at("backends").at(name), folder, faults);
        if file.clients.timeout.0 < Duration::from_millis(100) {
            root.at("clients").at("timeout").error("no client is that quick; give a duration such as 75s");
        }
        if file.monitor_listen.as_ref().is_some_and(|own| own.address.port() != 0 && own.address == file.listen.address)
        {
            root.at("monitor_listen").error("is the same as `listen`; choose another port");
        }
        let store =
            store::location(file.store.as_deref().unwrap_or("bridge.db"), file.store_password_file, &root, folder);
        let sign_in = file.sign_in.and_then(|own| own.compile(&root.at("sign_in"), folder));
        let settings = Self {
            listen: file.listen,
            public_url: file.public_url.map(|url| url.0),
            monitor_listen: file.monitor_listen,
            store: store.unwrap_or(Location::Memory),
            drain: file.drain.map_or(DEFAULT_DRAIN, |own| own.0),
            clients: file.clients,
            tls: file.tls.and_then(|own| own.compile(&root.at("tls"), folder)),
            guard: Guard::Loopback,
            has_open_metrics: file.open_metrics,
            trusted_proxies: file.trusted_proxies,
            allowed_origins: file.allowed_origins.into_iter().map(|origin| origin.0).collect(),
            cache_bytes: file.cache.size.map_or(DEFAULT_CACHE_BYTES, |size| size.0),
            query: file.query,
            backends: file.backends.keys().filter_map(backend).collect(),
        };
        let waivers = guard::Waivers { open: file.open, allow_plain_http: file.allow_plain_http };
        Some(Self { guard: Guard::choose(sign_in, &waivers, &settings, &root), ..settings })
    }
}
