use super::catalog::oauth_configuration;
use super::{descriptor, dialogs, publisher};
use crate::access::Access;
use crate::bridge::Backend;
use crate::change::USAGES;
use crate::kind::{Domain, Kind, Subdomain};
use crate::rdf::vocab::{dcterms, oslc, oslc_auto};
use crate::rdf::{Iri, Resource, Value};
use crate::route::{Purpose, ShapeUse, Target};

/// The usage of a service that is for no sub-domain.
const ANY_AUTOMATION: Iri = Iri::fixed("http://open-services.net/ns/auto");

/// Clients look a provider up by its title, so that is unique.
pub fn provider_title(backend: &str, project: &Option<String>) -> String {
    project.as_ref().map_or_else(|| backend.into(), |project| format!("{backend}: {project}"))
}

/// What a catalog says of a provider.
pub(super) fn provider_summary(backend: &Backend, project: &Option<String>) -> Resource {
    let description = match project {
        Some(project) => format!("{project} in {}", backend.mapping().title),
        None => format!("All of {}", backend.mapping().title),
    };
    let id = backend.site.iri(&Target::Provider(project.clone()));
    Resource::named(id.clone())
        .of_type(oslc::SERVICE_PROVIDER_CLASS)
        .with(dcterms::TITLE, Value::rich(&provider_title(&backend.settings.name, project)))
        .with(dcterms::DESCRIPTION, Value::rich(&description))
        .with_all(oslc::DETAILS, [id])
}

#[derive(Clone)]
pub struct Factory {
    pub title: String,
    pub creation: Iri,
    pub shape: Iri,
    pub types: Vec<Iri>,
    pub usages: Vec<Iri>,
}

pub fn run_factory(backend: &Backend, project: &Option<String>) -> Factory {
    Factory {
        title: "Run a plan".into(),
        creation: backend.site.iri(&Target::QueryBase(project.clone(), Kind::Request)),
        shape: backend.site.iri(&Target::Shape(Kind::Request, ShapeUse::Creation)),
        types: vec![Kind::Request.class()],
        usages: vec![oslc::DEFAULT, oslc_auto::IMMEDIATE_EXECUTION],
    }
}

pub fn provider(access: &Access, project: &Option<String>, factories: Vec<Factory>) -> Resource {
    let definition = |(prefix, namespace): (&str, &str)| {
        Resource::blank(oslc::PREFIX_DEFINITION_CLASS)
            .with(oslc::PREFIX, prefix)
            .with(oslc::PREFIX_BASE, Iri::unchecked(namespace))
    };
    let subdomains = access.backend.mapping().plan.subdomains.iter().map(|(subdomain, _)| Some(*subdomain));
    let services = [None].into_iter().chain(subdomains).map(|own| service(access, project, own, factories.clone()));
    provider_summary(&access.backend, project)
        .with(dcterms::PUBLISHER, publisher(&access.bridge.base))
        .with_some(oslc::OAUTH_CONFIGURATION, oauth_configuration(&access.bridge))
        .with_all(oslc::SERVICE, services)
        .with_all(oslc::PREFIX_DEFINITION, access.backend.mapping().prefixes.iter().map(definition))
}

/// Clients pick a capability by its domain, then its resource type, then the default usage.
fn service(
    access: &Access,
    project: &Option<String>,
    subdomain: Option<Subdomain>,
    factories: Vec<Factory>,
) -> Resource {
    let backend = &access.backend;
    let (domain, site) = (backend.mapping().domain, &backend.site);
    let query = |&kind: &Kind| {
        let (title, base) = match subdomain {
            Some(own) => {
                (format!("{}s: {}", kind.title(), own.slug()), Target::SubdomainQueryBase(project.clone(), own, kind))
            }
            None => (format!("{}s", kind.title()), Target::QueryBase(project.clone(), kind)),
        };
        let purposes = USAGES.into_iter().filter(|_| domain == Domain::Change);
        capability(oslc::QUERY_CAPABILITY_CLASS, &title, vec![kind.class()])
            .with(oslc::QUERY_BASE, site.iri(&base))
            .with(oslc::RESOURCE_SHAPE, site.iri(&Target::Shape(kind, ShapeUse::QueryResult)))
            .with_all(oslc::USAGE, [subdomain.map_or(oslc::DEFAULT, Subdomain::usage)].into_iter().chain(purposes))
    };
    let usages = match (domain, subdomain) {
        (Domain::Change, _) => Vec::new(),
        (Domain::Automation, None) => vec![ANY_AUTOMATION, oslc::DEFAULT],
        (Domain::Automation, Some(subdomain)) => vec![subdomain.usage()],
    };
    let (selections, creations): (Vec<_>, Vec<_>) =
        dialogs(access, project, subdomain).into_iter().partition(|own| matches!(own.purpose, Purpose::Select(_)));
    Resource::blank(oslc::SERVICE_CLASS)
        .with(oslc::DOMAIN, domain.iri())
        .with_all(oslc::USAGE, usages)
        .with_all(oslc::CREATION_FACTORY, factories.into_iter().map(factory))
        .with_all(oslc::QUERY_CAPABILITY, domain.kinds().iter().map(query))
        .with_all(oslc::SELECTION_DIALOG, selections.iter().map(|own| descriptor(backend, own)))
        .with_all(oslc::CREATION_DIALOG, creations.iter().map(|own| descriptor(backend, own)))
}

pub(super) fn factory(factory: Factory) -> Resource {
    capability(oslc::CREATION_FACTORY_CLASS, &factory.title, factory.types)
        .with(oslc::CREATION, factory.creation)
        .with_all(oslc::RESOURCE_SHAPE, [factory.shape])
        .with_all(oslc::USAGE, factory.usages)
}

fn capability(class: Iri, title: &str, types: Vec<Iri>) -> Resource {
    Resource::blank(class)
        .with(dcterms::TITLE, Value::rich(title))
        .with(oslc::LABEL, title)
        .with_all(oslc::RESOURCE_TYPE, types)
}
