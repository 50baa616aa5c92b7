//! `oslc.select` and `oslc.properties`.

use super::Parameters;
use super::links::{Links, View};
use super::syntax::{Name, Pick};
use crate::access::Access;
use crate::failure::{Failure, Result};
use crate::rdf::vocab::rdf;
use crate::rdf::{Resource, Value};

/// Applies the `oslc.properties` of a request for one resource.
pub async fn select_properties(access: &Access, parameters: &Parameters, resource: Resource) -> Result<Resource> {
    let picks = parameters.properties(&access.backend.mapping().prefixes).map_err(Failure::Invalid)?;
    let Some(picks) = picks else { return Ok(resource) };
    Ok(select(access, vec![resource], &picks).await?.pop().unwrap_or_default())
}

pub(super) async fn select(access: &Access, resources: Vec<Resource>, picks: &[Pick]) -> Result<Vec<Resource>> {
    if matches!(picks, [Pick { name: Name::Any, nested: None }]) {
        return Ok(resources);
    }
    // Wildcards in wildcards multiply, so what nesting copies has a limit.
    let limit = access.bridge.limits.max_scanned.get();
    let picks: Vec<_> = picks.iter().collect();
    let mut links = Links::new(access);
    let selected = links.settle(&resources, |resources, view| {
        let mut selector = Selector { view, budget: limit };
        resources.iter().map(|resource| selector.resource(resource, &picks, false)).collect::<Option<_>>()
    });
    selected.await?.ok_or_else(|| {
        Failure::Invalid(format!(
            "the selection nests more than {limit} values (`query.max_scanned`); \
             name the nested properties, or ask for smaller pages"
        ))
    })
}

struct Selector<'s, 'v> {
    view: &'s mut View<'v>,
    budget: u32,
}

impl<'v> Selector<'_, 'v> {
    /// The type is always kept: clients choose a class by it. `None` when the budget is spent.
    fn resource(&mut self, whole: &'v Resource, picks: &[&Pick], is_nested: bool) -> Option<Resource> {
        let mut part = Resource::default();
        part.id.clone_from(&whole.id);
        part.labels.clone_from(&whole.labels);
        for (predicate, values) in whole.properties() {
            let own: Vec<_> = picks.iter().filter(|pick| pick.name.covers(predicate)).collect();
            if own.is_empty() && *predicate != rdf::TYPE {
                continue;
            }
            if is_nested {
                self.budget = self.budget.checked_sub(values.as_slice().len().try_into().ok()?)?;
            }
            let nested: Vec<_> = own.iter().filter_map(|pick| pick.nested.as_ref()).flatten().collect();
            let is_also_whole = own.iter().any(|pick| pick.nested.is_none());
            let mut kept = values.clone();
            for (slot, value) in kept.as_mut_slice().iter_mut().zip(values.as_slice()) {
                let stays = nested.is_empty()
                    || *predicate == rdf::TYPE
                    || (is_also_whole && matches!(value, Value::Inline(_)));
                if !stays && let Some(target) = self.view.follow(value) {
                    *slot = self.resource(target, &nested, true)?.into();
                }
            }
            part.set(predicate.clone(), kept);
        }
        Some(part)
    }
}
