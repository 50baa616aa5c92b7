//! Follows links for nested conditions, sort keys and selections.

use std::collections::{HashMap, HashSet};

use crate::access::Access;
use crate::failure::{Failure, Result};
use crate::rdf::{Iri, Resource, Value};
use crate::route::Route;
use crate::service::{Found, Service, gather};

/// Beyond this many, what was loaded for earlier batches is let go.
const REMEMBERED: usize = 2000;

/// Wildcards in wildcards multiply, so a query may compare this often for each record that it may read.
const COMPARISONS_PER_RECORD: u64 = 500;

pub struct Links<'a> {
    access: &'a Access,
    /// `None` for what is not the bridge's own, or not there.
    loaded: HashMap<Iri, Option<Resource>>,
    /// How many resources have been read, in all.
    pub read: u64,
    comparisons_left: u64,
}

/// The links that are loaded so far. It notes the ones that were asked for in vain.
pub struct View<'a> {
    loaded: Option<&'a HashMap<Iri, Option<Resource>>>,
    wanted: HashSet<Iri>,
    comparisons_left: u64,
}

/// Follows no link, and has no limit.
impl Default for View<'_> {
    fn default() -> Self {
        Self { loaded: None, wanted: HashSet::new(), comparisons_left: u64::MAX }
    }
}

impl<'a> View<'a> {
    /// False once the limit is reached. The outcome is then not used.
    pub fn spend(&mut self, comparisons: u64) -> bool {
        self.comparisons_left = self.comparisons_left.saturating_sub(comparisons);
        self.comparisons_left > 0
    }

    pub fn follow(&mut self, value: &'a Value) -> Option<&'a Resource> {
        match value {
            Value::Inline(resource) => Some(resource),
            Value::Literal(_) => None,
            Value::Link(iri) => self.loaded?.get(iri).map(Option::as_ref).unwrap_or_else(|| {
                self.wanted.insert(iri.clone());
                None
            }),
        }
    }
}

impl<'a> Links<'a> {
    pub fn new(access: &'a Access) -> Self {
        let comparisons_left = u64::from(access.bridge.limits.max_scanned.get()) * COMPARISONS_PER_RECORD;
        Self { access, loaded: HashMap::new(), read: 0, comparisons_left }
    }

    /// Repeats `compute` until all the links that it follows are loaded: once for each level of
    /// nesting. Evaluation thus stays synchronous, and a whole batch's links load side by side.
    pub async fn settle<I: ?Sized + Sync, T>(
        &mut self,
        input: &I,
        compute: impl for<'v> Fn(&'v I, &mut View<'v>) -> T,
    ) -> Result<T> {
        if self.loaded.len() > REMEMBERED {
            self.loaded.clear();
        }
        loop {
            let wanted = {
                let mut view = View {
                    loaded: Some(&self.loaded),
                    wanted: HashSet::new(),
                    comparisons_left: self.comparisons_left,
                };
                let outcome = compute(input, &mut view);
                self.comparisons_left = view.comparisons_left;
                if self.comparisons_left == 0 {
                    return Err(too_much_work());
                }
                if view.wanted.is_empty() {
                    return Ok(outcome);
                }
                Vec::from_iter(view.wanted)
            };
            let found = gather(wanted.iter().map(|iri| load(self.access, iri)).collect()).await?;
            self.read += found.iter().flatten().count() as u64;
            self.loaded.extend(wanted.into_iter().zip(found));
        }
    }
}

fn too_much_work() -> Failure {
    Failure::Invalid(format!(
        "the query compares values more often than the limit of {COMPARISONS_PER_RECORD} times `query.max_scanned`; \
         name properties in place of `*`, or list fewer values"
    ))
}

async fn load(access: &Access, iri: &Iri) -> Result<Option<Resource>> {
    let bridge = &access.bridge;
    let document = iri.as_str().split('#').next().unwrap_or_default();
    let Some(Route::Backend(name, target)) = bridge.base.route_of(document) else {
        return Ok(None);
    };
    let own_request = |name: &str| {
        Failure::Invalid(format!("nesting cannot follow {iri}: backend `{name}` needs a request of its own"))
    };
    if name != access.name() {
        access.visitor.errand.make_unique();
    }
    let access = match bridge.backend(&name) {
        None => return Ok(None),
        Some(_) if name == access.name() => access.clone(),
        Some(other) if bridge.right_on(other, &access.visitor).is_none() => return Ok(None),
        // The caller's credential was meant for one backend, and goes to no other.
        Some(other) => bridge.access_with(other, &access.visitor, None).await.map_err(|_| own_request(&name))?,
    };
    match Service::new(access).describe(&target).await {
        Ok(Found::Here(resource)) if document == iri.as_str() => Ok(Some(resource)),
        Ok(Found::Here(resource)) => Ok(resource.nested(iri).cloned()),
        Ok(Found::Moved(_)) | Err(Failure::NotFound(_)) => Ok(None),
        Err(failure) => Err(failure),
    }
}
