//! One caller's way to one backend, through the cache.

use std::sync::Arc;

use oslc_bridge_adapter::{self as adapter, Caller, ErrorKind};

use crate::adapters::Adapter;
use crate::auth::Visitor;
use crate::bridge::{Backend, Bridge};
use crate::cache::{Cacheable, Key, Lookup, Read, Terms};
use crate::config::Right;
use crate::errand::Freshness;
use crate::failure::{Failure, Result};

#[derive(Clone)]
pub struct Access {
    pub bridge: Arc<Bridge>,
    pub backend: Arc<Backend>,
    pub caller: Caller,
    pub is_callers_own: bool,
    pub visitor: Arc<Visitor>,
    pub right: Right,
}

impl Access {
    pub fn name(&self) -> &str {
        &self.backend.settings.name
    }

    pub async fn cached<T: Cacheable>(
        &self,
        read: Read,
        load: impl Future<Output = adapter::Result<T>>,
    ) -> Result<Arc<T>> {
        let (Backend { writes, meter, settings, .. }, errand) = (&*self.backend, &self.visitor.errand);
        let is_of_a_record = read.is_of_a_record();
        let Some(key) = self.key(read) else {
            meter.read("bypassed");
            return self.call(Box::pin(load)).await.map(Arc::new);
        };
        let refusals = || writes.refusals(&self.caller);
        let terms = Terms { lifetimes: settings.lifetimes, oldest: errand.freshness.oldest(), refusals: refusals() };
        match self.bridge.cache.get(key, terms, load).await {
            Lookup::Hit(value, validity) => {
                meter.read("hit");
                errand.used(validity);
                Ok(value)
            }
            Lookup::Loaded { value, validity, had_it } => {
                meter.read("miss");
                errand.used(validity);
                // A tool hides what a caller may no longer see, and the caller's lists may still have it.
                if is_of_a_record && value.is_absent() && (had_it || self.is_callers_own) {
                    writes.refused(&self.caller);
                }
                Ok(value)
            }
            Lookup::Failed(_, Some(stale))
                if errand.freshness == Freshness::Lenient && stale.refusals == refusals() =>
            {
                meter.read("stale");
                errand.used_stale(stale.age);
                Ok(stale.value)
            }
            Lookup::Failed(error, _) => {
                meter.read("failed");
                Err(self.failure(error))
            }
        }
    }

    /// Like [`Self::cached`], for the pages of a scan. A long scan would push all else out of the
    /// cache, so only its first pages are kept.
    pub async fn scanned<T: Cacheable>(
        &self,
        pages_read: usize,
        read: Read,
        load: impl Future<Output = adapter::Result<T>>,
    ) -> Result<Arc<T>> {
        const CACHED_PAGES: usize = 20;
        if pages_read < CACHED_PAGES {
            return self.cached(read, load).await;
        }
        let lifetimes = self.backend.settings.lifetimes;
        self.visitor.errand.used(lifetimes.validity(lifetimes.queries));
        load.await.map(Arc::new).map_err(|error| self.failure(error))
    }

    /// The name of the caller's account. For a caller's own credential, the tool itself has accepted that.
    pub async fn account(&self) -> Result<Arc<String>> {
        let ask = async {
            match &self.backend.adapter {
                _ if self.is_callers_own => self.backend.probe(&self.caller).await,
                Adapter::BuildServer(server) => server.whoami(&self.caller).await,
                Adapter::Tracker(tracker) => tracker.whoami(&self.caller).await,
            }
        };
        self.cached(Read::Account, ask).await
    }

    /// Past the cache.
    pub async fn call<T>(&self, call: impl Future<Output = adapter::Result<T>>) -> Result<T> {
        self.visitor.errand.make_unique();
        call.await.map_err(|error| self.failure(error))
    }

    pub async fn forget(&self, read: Read) {
        if let Some(key) = self.key(read) {
            self.bridge.cache.forget(&key).await;
        }
    }

    /// A refused credential is the caller's business only if it is the caller's own.
    pub fn failure(&self, error: adapter::Error) -> Failure {
        self.visitor.errand.make_unique();
        let (kind, backend) = (error.kind, self.name().to_owned());
        if matches!(kind, ErrorKind::Unauthenticated | ErrorKind::Forbidden) {
            self.backend.writes.refused(&self.caller);
        }
        let failure = Failure::Tool { backend: backend.clone(), error };
        match kind {
            ErrorKind::Unauthenticated if self.is_callers_own => {
                Failure::Unauthenticated { backend: Some(backend), message: failure.to_string() }
            }
            ErrorKind::Forbidden if self.is_callers_own => Failure::Forbidden(failure.to_string()),
            _ => failure,
        }
    }

    pub fn lacks(&self, what: &str) -> Failure {
        Failure::NotFound(format!("backend `{}` has no {what}; its provider links to what it serves", self.name()))
    }

    pub fn no_such_project(&self, project: Option<&str>) -> Failure {
        Failure::NotFound(match project {
            Some(project) => format!(
                "backend `{}` serves no project `{project}`, or the account cannot see it; \
                 the catalog lists the providers",
                self.name()
            ),
            None => format!("backend `{}` has a provider for each project; the catalog lists them", self.name()),
        })
    }

    /// `None` while the writes of other replicas would go unnoticed.
    pub fn key(&self, read: Read) -> Option<Key> {
        let (era, generation) = (self.bridge.store.peers.era()?, self.backend.writes.generation(&read, &self.caller));
        Some(Key {
            backend: self.backend.writes.backend.clone(),
            credential: self.caller.fingerprint(),
            read,
            generation,
            era,
        })
    }
}
