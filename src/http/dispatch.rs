//! What each method does on each route.

use std::sync::Arc;

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::home;
use super::request::{self, FORM};
use super::respond::{Reply, Representation};
use crate::bridge::Bridge;
use crate::discovery;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::query::{self, Answer, Parameters, QueryRequest};
use crate::rdf::{Document, Format, Iri, Prefixes, read};
use crate::route::{Route, Target};
use crate::service::{Found, Service};

pub async fn dispatch(bridge: &Arc<Bridge>, head: &Parts, body: Body) -> Result<Reply> {
    let nothing_here = || {
        Failure::NotFound(format!("there is nothing at this path; start at {}", bridge.base.iri(&Route::RootServices)))
    };
    let route = bridge.base.route_of_request(head.uri.path()).ok_or_else(nothing_here)?;
    if matches!(&route, Route::Backend(name, _) if bridge.backend(name).is_none()) {
        return Err(nothing_here());
    }
    request::core_version(head)?;
    let accepted = accepted_posts(&route);
    let allowed = if accepted.is_some() { "GET, HEAD, OPTIONS, POST" } else { "GET, HEAD, OPTIONS" };
    match head.method {
        Method::OPTIONS => return Ok(Reply::Options { allowed, accepted }),
        Method::GET | Method::HEAD => {}
        Method::POST if accepted.is_some() => {}
        _ => return Err(Failure::MethodNotAllowed { method: head.method.to_string(), allowed }),
    }

    let rdf = |document| {
        Ok(Reply::Content(Representation::rdf(
            document,
            request::format(head, Format::FOR_RESOURCES)?,
            &Prefixes::default(),
        )))
    };
    let elsewhere = |route| Ok(Reply::Redirect(StatusCode::TEMPORARY_REDIRECT, bridge.base.iri(&route)));
    match route {
        Route::Home => Ok(Reply::Content(home::page(bridge))),
        Route::Icon => Ok(Reply::Content(home::icon())),
        Route::Health => Ok(Reply::Content(Representation::text("ok\n".into()))),
        Route::Ready => Ok(bridge.store.ping().await.map(|()| Reply::Content(Representation::text("ok\n".into())))?),
        Route::WellKnownRootServices => elsewhere(Route::RootServices),
        Route::WellKnownCatalog => elsewhere(Route::Catalog(None)),
        Route::RootServices => rdf(Document::Bare(discovery::root_services(bridge))),
        Route::Publisher => rdf(Document::Resource(discovery::publisher(&bridge.base))),
        Route::Catalog(domain) => rdf(Document::Resource(discovery::catalog(bridge, domain).await?)),
        Route::Backend(name, target) => {
            let mut access =
                bridge.access(bridge.backend(&name).ok_or_else(nothing_here)?, request::credential(head))?;
            let mut parameters = Parameters::default();
            parameters.extend(head.uri.query().unwrap_or_default().as_bytes());
            let Target::QueryBase(project, kind) = &target else {
                return get(&Service::new(access), &target, head, &parameters).await;
            };
            if head.method == Method::POST {
                if request::content_type(head).essence != FORM {
                    return create(&Service::new(access), project, *kind, head, body).await;
                }
                parameters
                    .extend_with_form(&request::body(head, body).await?)
                    .map_err(Failure::UnsupportedMediaType)?;
            }
            if parameters.wants_explanation() {
                access.caller.record_calls();
            }
            search(&Service::new(access), project, *kind, head, &parameters).await
        }
    }
}

/// The media types that a POST may have, where one is allowed.
fn accepted_posts(route: &Route) -> Option<String> {
    match route {
        Route::Backend(_, Target::QueryBase(_, Kind::Request)) => {
            Some(format!("{}, {FORM}", Format::list(Format::FOR_RESOURCES)))
        }
        Route::Backend(_, Target::QueryBase(..)) => Some(FORM.into()),
        _ => None,
    }
}

async fn get(service: &Service, target: &Target, head: &Parts, parameters: &Parameters) -> Result<Reply> {
    let (access, format) = (service.access(), request::format(head, Format::FOR_RESOURCES)?);
    Ok(match service.describe(target).await? {
        Found::Moved(location) => Reply::Redirect(StatusCode::MOVED_PERMANENTLY, with_query(location, head)),
        Found::Here(resource) => {
            let document = Document::Resource(query::select_properties(access, parameters, resource).await?);
            Reply::Content(Representation::rdf(document, format, &access.backend.mapping().prefixes))
        }
    })
}

async fn search(
    service: &Service,
    project: &Option<String>,
    kind: Kind,
    head: &Parts,
    parameters: &Parameters,
) -> Result<Reply> {
    let access = service.access();
    let format =
        if parameters.wants_explanation() { Format::RdfXml } else { request::format(head, Format::FOR_QUERIES)? };
    let collection = service.collection(project, kind)?;
    let base = access.backend.site.iri(&Target::QueryBase(project.clone(), kind));
    let request = QueryRequest { kind, uri: with_query(base.clone(), head), base, parameters, format };
    Ok(match request.answer(access, &*collection).await? {
        Answer::Members(document) => {
            Reply::Content(Representation::rdf(document, format, &access.backend.mapping().prefixes))
        }
        Answer::Explanation(text) => Reply::Content(Representation::text(text)),
        Answer::Paged(first) if head.method == Method::POST => Reply::Redirect(StatusCode::SEE_OTHER, first),
        Answer::Paged(first) => Reply::Redirect(StatusCode::FOUND, first),
    })
}

async fn create(service: &Service, project: &Option<String>, kind: Kind, head: &Parts, body: Body) -> Result<Reply> {
    let (Service::Builds(builds), Kind::Request) = (service, kind) else {
        return Err(Failure::UnsupportedMediaType(format!(
            "nothing can be created here; a POST is a query, sent as {FORM}"
        )));
    };
    let (backend, content_type) = (&builds.access.backend, request::content_type(head));
    let Some(sent_as) = content_type.format() else {
        return Err(Failure::UnsupportedMediaType(format!(
            "set Content-Type to one of: {}",
            Format::list(Format::FOR_RESOURCES)
        )));
    };
    // Before anything starts, so that a 406 never hides a running build.
    let format = request::format(head, Format::FOR_RESOURCES)?;
    let factory = backend.site.iri(&Target::QueryBase(project.clone(), kind));
    let (bytes, prefixes) = (request::body(head, body).await?, &backend.mapping().prefixes);
    let graph = read::graph(&bytes, sent_as, content_type.parameter("charset"), &factory, prefixes)
        .map_err(|why| Failure::Invalid(format!("the body cannot be read as {}: {why}", sent_as.media_type())))?;
    let (created, warnings) = builds.submit(project, &graph).await?;
    let location = created.id.clone().unwrap_or(factory);
    Ok(Reply::Created {
        location,
        warnings,
        content: Representation::rdf(Document::Resource(created), format, prefixes),
    })
}

fn with_query(uri: Iri, head: &Parts) -> Iri {
    head.uri.query().and_then(|query| Iri::repair(&format!("{uri}?{query}"))).unwrap_or(uri)
}
