use std::sync::Arc;

use futures_util::future::join_all;

use super::provider::provider_summary;
use crate::auth::{REALM, Visitor};
use crate::bridge::{Backend, Bridge};
use crate::failure::{Failure, Result};
use crate::kind::Domain;
use crate::rdf::vocab::{dcterms, jd, jfs, oslc, oslc_auto, oslc_cm1};
use crate::rdf::{Iri, Resource, Value};
use crate::route::{Base, Door, Route, Target};
use crate::service::Service;
use crate::ui::Icon;

const PRODUCT: &str = "oslc-bridge";

pub fn root_services(bridge: &Bridge) -> Resource {
    let domains = domains(bridge.backends.iter());
    let catalog = |domain| bridge.base.iri(&Route::Catalog(Some(domain)));
    let link = |domain| domains.contains(&domain).then(|| catalog(domain));
    let summary = |&domain: &Domain| {
        Resource::named(catalog(domain)).of_type(oslc::SERVICE_PROVIDER_CATALOG_CLASS).with(oslc::DOMAIN, domain.iri())
    };
    let root = Resource::named(bridge.base.iri(&Route::RootServices))
        .with(dcterms::TITLE, PRODUCT)
        .with_some(oslc_cm1::CM_SERVICE_PROVIDERS, link(Domain::Change))
        .with_some(oslc_auto::AUTO_SERVICE_PROVIDERS, link(Domain::Automation))
        .with_all(jd::OSLC_CATALOGS, domains.iter().map(summary))
        .with(oslc::PUBLISHER, bridge.base.iri(&Route::Publisher));
    if bridge.sign_in().is_none() {
        return root;
    }
    let url = |door| bridge.base.iri(&Route::Door(door));
    root.with(jd::JSA_SSO_ENABLED, "false")
        .with(jfs::OAUTH_REALM_NAME, REALM)
        .with(jfs::OAUTH_DOMAIN, bridge.base.iri(&Route::Home).as_str().trim_end_matches('/'))
        .with(jfs::OAUTH_REQUEST_CONSUMER_KEY_URL, url(Door::RequestKey))
        .with(jfs::OAUTH_APPROVAL_MODULE_URL, url(Door::Consumers))
        .with(jfs::OAUTH_REQUEST_TOKEN_URL, url(Door::RequestToken))
        .with(jfs::OAUTH_USER_AUTHORIZATION_URL, url(Door::Authorize))
        .with(jfs::OAUTH_ACCESS_TOKEN_URL, url(Door::AccessToken))
}

pub(super) fn oauth_configuration(bridge: &Bridge) -> Option<Resource> {
    let url = |door| bridge.base.iri(&Route::Door(door));
    bridge.sign_in().map(|_| {
        Resource::blank(oslc::OAUTH_CONFIGURATION_CLASS)
            .with(oslc::OAUTH_REQUEST_TOKEN_URI, url(Door::RequestToken))
            .with(oslc::AUTHORIZATION_URI, url(Door::Authorize))
            .with(oslc::OAUTH_ACCESS_TOKEN_URI, url(Door::AccessToken))
    })
}

pub fn publisher(base: &Base) -> Resource {
    Resource::named(base.iri(&Route::Publisher))
        .of_type(oslc::PUBLISHER_CLASS)
        .with(dcterms::TITLE, Value::rich(PRODUCT))
        .with(dcterms::IDENTIFIER, "urn:oslc-bridge")
        .with(oslc::LABEL, concat!("oslc-bridge ", env!("CARGO_PKG_VERSION")))
        .with(oslc::ICON, base.iri(&Icon::Bridge.route()))
}

/// The providers of one domain, or of both, that the visitor may read.
pub async fn catalog(bridge: &Arc<Bridge>, visitor: &Arc<Visitor>, domain: Option<Domain>) -> Result<Resource> {
    let is_wanted = |backend: &&Arc<Backend>| {
        domain.is_none_or(|domain| backend.mapping().domain == domain) && bridge.right_on(backend, visitor).is_some()
    };
    let backends = || bridge.backends.iter().filter(is_wanted);
    let (mut services, mut personal) = (Vec::new(), Vec::new());
    for backend in backends() {
        // A request for this catalog addresses no backend, so a caller's credential goes to none. Where
        // the providers depend on that credential, the backend's own catalog is linked instead.
        match bridge.access_with(backend, visitor, None).await {
            Ok(access) => services.push(Service::new(access)),
            Err(_) if bridge.names_providers_to(backend, visitor) => {
                services.push(Service::new(bridge.own_access(backend)))
            }
            Err(_) => personal.push(backend),
        }
    }
    let mut listed = Vec::new();
    for (service, outcome) in services.iter().zip(join_all(services.iter().map(providers)).await) {
        match outcome {
            // That one tool refuses the caller does not close the others.
            Err(Failure::Forbidden(_)) => personal.push(&service.access().backend),
            outcome => listed.extend(outcome?),
        }
    }

    let title = domain.map_or(PRODUCT.into(), |domain| format!("{PRODUCT}: {}", domain.title()));
    Ok(outline(bridge.base.iri(&Route::Catalog(domain)), &title, &domains(backends()))
        .with(dcterms::PUBLISHER, publisher(&bridge.base))
        .with_some(oslc::OAUTH_CONFIGURATION, oauth_configuration(bridge))
        .with_all(oslc::SERVICE_PROVIDER, listed)
        .with_all(oslc::SERVICE_PROVIDER_CATALOG, personal.into_iter().map(|backend| backend_outline(backend))))
}

pub async fn backend_catalog(service: &Service) -> Result<Resource> {
    let access = service.access();
    Ok(backend_outline(&access.backend)
        .with(dcterms::PUBLISHER, publisher(&access.bridge.base))
        .with_all(oslc::SERVICE_PROVIDER, providers(service).await?))
}

async fn providers(service: &Service) -> Result<Vec<Resource>> {
    Ok(service.projects().await?.iter().map(|project| provider_summary(&service.access().backend, project)).collect())
}

fn backend_outline(backend: &Backend) -> Resource {
    outline(backend.site.iri(&Target::Catalog), &backend.settings.name, &[backend.mapping().domain])
}

fn outline(id: Iri, title: &str, domains: &[Domain]) -> Resource {
    Resource::named(id)
        .of_type(oslc::SERVICE_PROVIDER_CATALOG_CLASS)
        .with(dcterms::TITLE, Value::rich(title))
        .with_all(oslc::DOMAIN, domains.iter().map(|domain| domain.iri()))
}

fn domains<'a>(backends: impl Iterator<Item = &'a Arc<Backend>>) -> Vec<Domain> {
    let served: Vec<_> = backends.map(|backend| backend.mapping().domain).collect();
    Domain::ALL.into_iter().filter(|domain| served.contains(domain)).collect()
}
