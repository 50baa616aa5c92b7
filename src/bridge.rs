//! The running bridge: its backends, and what they share.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use indexmap::IndexMap;
use oslc_bridge_adapter::{self as adapter, Caller, Client, Record};
use tokio_rustls::rustls::ServerConfig;
use tokio_util::task::TaskTracker;

use crate::access::Access;
use crate::adapters::Adapter;
use crate::auth::{Limits, SignIn, Visitor};
use crate::cache::Cache;
use crate::config::{BackendSettings, ClientLimits, Guard, Network, QueryLimits, Right, Settings};
use crate::kind::Kind;
use crate::load::Load;
use crate::mapping::Mapping;
use crate::metrics::{Meter, Metrics};
use crate::rdf::vocab::oslc;
use crate::rdf::{Iri, Resource, Value, Values};
use crate::route::{Base, Member, ShapeUse, Site, Target};
use crate::store::{Location, Store};
use crate::writes::{Event, Writes};
use crate::yaml::Faults;

pub struct Bridge {
    pub base: Base,
    pub backends: Vec<Arc<Backend>>,
    pub store: Arc<Store>,
    pub metrics: Arc<Metrics>,
    /// Of the requests that address no backend.
    pub meter: Meter,
    pub load: Load,
    /// What a stopping bridge waits for.
    pub tasks: TaskTracker,
    pub limits: QueryLimits,
    pub clients: ClientLimits,
    pub drain: Duration,
    pub tls: Option<Arc<ServerConfig>>,
    pub guard: Guard<SignIn>,
    /// Failed sign-ins, which a reload does not forget.
    pub attempts: Arc<Limits>,
    pub has_open_metrics: bool,
    pub trusted_proxies: Vec<Network>,
    allowed_origins: Vec<String>,
    pub cache: Cache,
}

pub struct Backend {
    pub settings: BackendSettings,
    pub adapter: Adapter,
    /// With the credential of the settings.
    pub caller: Caller,
    pub site: Site,
    pub meter: Meter,
    pub load: Load,
    pub writes: Arc<Writes>,
    /// What a build server has said of each of the `projects`. An id outlasts a rename.
    pub project_ids: IndexMap<String, OnceLock<String>>,
}

/// What a reload hands on.
struct Lasting {
    store: Arc<Store>,
    metrics: Arc<Metrics>,
    attempts: Arc<Limits>,
    load: Load,
    tasks: TaskTracker,
}

impl Bridge {
    pub fn new(settings: Settings, base: Base, store: Store) -> Result<Arc<Self>, String> {
        let (metrics, attempts, load, tasks) = Default::default();
        Self::build(settings, base, Lasting { store: store.into(), metrics, attempts, load, tasks }, &[])
    }

    /// The bridge that takes over with new settings. It starts with an empty cache.
    pub fn successor(&self, settings: Settings) -> Result<Arc<Self>, String> {
        self.store.renew_password(&settings.store);
        let lasting = Lasting {
            store: self.store.clone(),
            metrics: self.metrics.clone(),
            attempts: self.attempts.clone(),
            load: self.load.clone(),
            tasks: self.tasks.clone(),
        };
        Self::build(settings, self.base.clone(), lasting, &self.backends)
    }

    fn build(
        settings: Settings,
        base: Base,
        Lasting { store, metrics, attempts, load, tasks }: Lasting,
        earlier: &[Arc<Backend>],
    ) -> Result<Arc<Self>, String> {
        let backends = settings.backends.into_iter().map(|settings| {
            let earlier = earlier.iter().find(|backend| backend.settings.name == settings.name);
            let (writes, load) = earlier.map_or_else(
                || (Writes::new(&settings.name, store.clone()).into(), Load::default()),
                |own| (own.writes.clone(), own.load.clone()),
            );
            let meter = metrics.of(&settings.name);
            Backend::new(settings, &base, writes, load, meter).map(Arc::new)
        });
        let backends = backends.collect::<Result<_, _>>()?;
        let guard = match settings.guard {
            Guard::Loopback => Guard::Loopback,
            Guard::Open => Guard::Open,
            Guard::Tools => Guard::Tools,
            Guard::SignIn(own) => Guard::SignIn(SignIn::new(*own, store.clone(), attempts.clone())?.into()),
        };
        Ok(Arc::new(Self {
            base,
            backends,
            store,
            meter: metrics.of(""),
            metrics,
            load,
            tasks,
            limits: settings.query,
            clients: settings.clients,
            drain: settings.drain,
            tls: settings.tls,
            guard,
            attempts,
            has_open_metrics: settings.has_open_metrics,
            trusted_proxies: settings.trusted_proxies,
            allowed_origins: settings.allowed_origins,
            cache: Cache::new(settings.cache_bytes),
        }))
    }

    /// For commands that serve nothing. It leaves the store of the settings alone.
    pub async fn offline(settings: Settings) -> Result<Arc<Self>, String> {
        let url = settings.public_url.clone().map_or_else(|| "http://bridge.example".parse(), Ok);
        let base = Base::new(&url.map_err(|error| error.to_string())?);
        Self::new(settings, base, Store::open(&Location::Memory).await?)
    }

    /// The sites that may frame its pages, call it from a browser, and get the answers of dialogs.
    pub fn trusted_origins(&self) -> impl Iterator<Item = &str> {
        [self.base.origin()].into_iter().chain(self.allowed_origins.iter().map(String::as_str))
    }

    pub fn backend(&self, name: &str) -> Option<&Arc<Backend>> {
        self.backends.iter().find(|backend| backend.settings.name == name)
    }

    /// Acts on what the other replicas tell. A newer one may tell more than this one knows.
    pub fn hear(&self, news: &str) {
        let Ok((name, event)) = serde_json::from_str::<(&str, Event)>(news) else { return };
        let Some(backend) = self.backend(name) else { return };
        match (&event, &backend.adapter) {
            (Event::Hint(hint), Adapter::Tracker(tracker)) => tracker.heed(hint),
            _ => backend.writes.apply(&event),
        }
    }

    /// For the bridge's own work.
    pub fn own_access(self: &Arc<Self>, backend: &Arc<Backend>) -> Access {
        let caller = backend.caller.clone();
        let (visitor, right) = (Visitor::nobody().into(), Right::Admin);
        Access { bridge: self.clone(), backend: backend.clone(), caller, is_callers_own: false, visitor, right }
    }
}

impl Backend {
    fn new(
        settings: BackendSettings,
        base: &Base,
        writes: Arc<Writes>,
        load: Load,
        meter: Meter,
    ) -> Result<Self, String> {
        let client = Client::new(settings.url.clone(), settings.timeout, settings.roots.clone());
        let client = client.map_err(|error| format!("backend `{}`: {error}", settings.name))?;
        Ok(Self {
            adapter: settings
                .mapping
                .adapter
                .build(client.limited(settings.calls).observed_by(meter.clone()), settings.lifetimes.ttl),
            caller: Caller::new(settings.credential.clone()),
            site: Site::new(base, &settings.name, settings.web_url.clone()),
            meter,
            load,
            writes,
            project_ids: settings.projects.iter().flatten().map(|name| (name.clone(), OnceLock::new())).collect(),
            settings,
        })
    }

    pub fn mapping(&self) -> &Mapping {
        &self.settings.mapping
    }

    /// One for each service provider, where the settings alone tell. `None` in the list is a whole
    /// build server.
    pub fn configured_projects(&self) -> Option<Vec<Option<String>>> {
        match (&self.settings.projects, &self.adapter) {
            (Some(projects), _) => Some(projects.iter().cloned().map(Some).collect()),
            (None, Adapter::BuildServer(_)) => Some(vec![None]),
            (None, Adapter::Tracker(_)) => None,
        }
    }

    /// The name of the caller's account, after at least one call: an adapter may have nothing to ask for the name.
    pub async fn probe(&self, caller: &Caller) -> adapter::Result<String> {
        let mut caller = caller.clone();
        caller.record_calls();
        let name = match &self.adapter {
            Adapter::BuildServer(server) => server.whoami(&caller).await?,
            Adapter::Tracker(tracker) => tracker.whoami(&caller).await?,
        };
        match (&self.adapter, self.settings.projects.iter().flatten().next()) {
            _ if !caller.recorded_calls().is_empty() => {}
            (Adapter::BuildServer(server), _) => _ = server.plans(&caller, None).await?,
            (Adapter::Tracker(tracker), Some(key)) => _ = tracker.project(&caller, key).await?,
            (Adapter::Tracker(tracker), None) => _ = tracker.projects(&caller).await?,
        }
        Ok(name)
    }

    /// Warns of what the mapping cannot make sense of in a real record.
    pub fn inspect(&self, kind: Kind, record: &Record, faults: &Faults) {
        self.mapping().class(kind).describe_with_warnings(record, &self.site, faults);
    }

    /// Gives a resource its URI, its shape and the providers that serve it.
    pub fn publish(&self, resource: Resource, member: Member, projects: Vec<Option<String>>) -> Resource {
        let kind = member.kind();
        self.publish_at(resource, self.site.member(member), kind, projects)
    }

    pub fn publish_at(&self, mut resource: Resource, uri: Iri, kind: Kind, projects: Vec<Option<String>>) -> Resource {
        resource.id = Some(uri);
        let providers = projects.into_iter().map(|project| self.site.iri(&Target::Provider(project)).into());
        let providers = match <[Value; 1]>::try_from(providers.collect::<Vec<_>>()) {
            Ok([only]) => Values::One(only),
            Err(others) => Values::Many(others),
        };
        resource.set(oslc::SERVICE_PROVIDER, providers);
        resource.with(oslc::INSTANCE_SHAPE, self.site.iri(&Target::Shape(kind, ShapeUse::Instance)))
    }
}
