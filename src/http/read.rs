//! The requests that read one resource or a query, in whichever form is asked for.

use axum::http::header::HeaderName;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::negotiate::{Form, MediaType};
use super::pages::{of_tool, reply};
use super::reply::{Reply, Representation};
use super::request::{self, PREFER};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::pages::{self, Compact, Extent};
use crate::query::{self, Answer, Parameters, QueryRequest};
use crate::rdf::vocab::{foaf, oslc};
use crate::rdf::{Document, Format, Iri, Prefixes, Resource};
use crate::route::{Target, View};
use crate::service::{Found, Service};
use crate::version::version;

const PREFERENCE_APPLIED: HeaderName = HeaderName::from_static("preference-applied");

pub async fn resource(service: &Service, target: &Target, head: &Parts, parameters: &Parameters) -> Result<Reply> {
    let (access, form) = (service.access(), request::form(head, Format::FOR_RESOURCES, target.has_views())?);
    let resource = match service.describe(target).await? {
        Found::Moved(location) => {
            return Ok(Reply::redirect(StatusCode::MOVED_PERMANENTLY, &with_query(location, head)));
        }
        Found::Here(resource) => resource,
    };
    let prefixes = &access.backend.mapping().prefixes;
    let format = match form {
        Form::Rdf(format) => format,
        Form::Html => return Ok(of_tool(access, pages::page(service, target, &resource, Extent::Whole).await?)),
        Form::Compact => {
            let compact = Compact::of(access, target, &resource).about(access.backend.site.iri(target));
            let body = Document::Resource(compact).write(Format::RdfXml, prefixes);
            return Ok(Reply::content(Representation { content_type: Compact::MEDIA_TYPE, body }));
        }
    };
    let version = matches!(target, Target::Member(own) if own.kind() != Kind::Plan).then(|| version(&resource));
    let compact = (target.has_views() && prefers_compact(head)).then(|| Compact::of(access, target, &resource));
    let resource =
        if matches!(service, Service::Builds(_)) { request::for_this_client(head, resource) } else { resource };
    let picks = parameters.properties(prefixes).map_err(Failure::Invalid)?;
    let shows_others = compact.is_some() || picks.iter().flatten().any(|pick| pick.nested.is_some());
    let applied = compact.is_some().then_some("return=representation");

    let resource = query::select_properties(access, parameters, resource).await?;
    let content = match compact {
        Some(compact) => with_compact(resource, compact, format, prefixes),
        None => Representation::rdf(Document::Resource(resource), format, prefixes),
    };
    let reply = match version {
        Some(version) => Reply::versioned(content, &version, shows_others),
        None => Reply::content(content),
    };
    Ok(applied.into_iter().fold(reply, |reply, applied| reply.with(PREFERENCE_APPLIED, applied)))
}

pub async fn view(service: &Service, view: View, target: &Target, head: &Parts) -> Result<Reply> {
    let (access, resource) = (service.access(), service.resolve(target).await?);
    let compact = match view {
        View::Preview(size) => {
            return Ok(of_tool(access, pages::page(service, target, &resource, size.into()).await?));
        }
        View::Compact => Compact::of(access, target, &resource),
    };
    Ok(match request::form(head, Format::FOR_COMPACT, false)? {
        Form::Rdf(format @ Format::OslcJson) => Reply::content(Representation {
            content_type: format.media_type(),
            body: format!("{:#}\n", compact.to_json()),
        }),
        Form::Rdf(format) => Reply::content(Representation::rdf(
            Document::Resource(compact.into_resource()),
            format,
            &Prefixes::default(),
        )),
        Form::Html | Form::Compact => reply(&access.bridge, &pages::plain(&access.bridge, &compact.into_resource())),
    })
}

pub async fn query(service: &Service, target: &Target, head: &Parts, parameters: &Parameters) -> Result<Reply> {
    let access = service.access();
    let (project, subdomain, kind) = target.as_query_base().ok_or_else(|| access.lacks("such query base"))?;
    let form = if parameters.wants_explanation() {
        Form::Rdf(Format::RdfXml)
    } else {
        request::form(head, Format::FOR_QUERIES, false)?
    };
    let (format, parameters) = match form {
        Form::Rdf(format) => (format, parameters),
        Form::Html | Form::Compact => (Format::RdfXml, &parameters.for_a_page(pages::SUMMARY)),
    };
    let collection = service.collection(project, subdomain, kind)?;
    let base = access.backend.site.iri(target);
    let request = QueryRequest { kind, uri: with_query(base.clone(), head), base, parameters, format };
    Ok(match request.answer(access, &*collection).await? {
        Answer::Members(Document::Query { container, response_info }) if form == Form::Html => {
            let query = head.uri.query().unwrap_or_default();
            of_tool(access, pages::list(access, (project, kind), (&container, &response_info), query))
        }
        Answer::Members(document) => {
            Reply::content(Representation::rdf(document, format, &access.backend.mapping().prefixes))
        }
        Answer::Explanation(text) => Reply::content(Representation::text(text)),
        Answer::Paged(first) if head.method == Method::POST => Reply::redirect(StatusCode::SEE_OTHER, &first),
        Answer::Paged(first) => Reply::redirect(StatusCode::FOUND, &first),
    })
}

fn prefers_compact(head: &Parts) -> bool {
    request::header(head, PREFER).split(',').map(MediaType::parse).any(|preference| {
        let included = preference.parameter("include").unwrap_or_default();
        preference.essence.replace([' ', '"'], "") == "return=representation"
            && included.split_whitespace().any(|own| own == oslc::PREFER_COMPACT.as_str())
    })
}

/// JSON gets a member `compact`. OSLC has no predicate for that, so in RDF the Compact holds the resource.
fn with_compact(resource: Resource, compact: Compact, format: Format, prefixes: &Prefixes) -> Representation {
    if format != Format::OslcJson {
        return Representation::rdf(
            Document::Resource(compact.into_resource().with(foaf::PRIMARY_TOPIC, resource)),
            format,
            prefixes,
        );
    }
    let written = Document::Resource(resource).write(format, prefixes);
    let members = written.trim_start().trim_start_matches('{');
    Representation {
        content_type: format.media_type(),
        body: format!("{{\n  \"compact\": {},{members}", compact.to_json()),
    }
}

fn with_query(uri: Iri, head: &Parts) -> Iri {
    head.uri.query().and_then(|query| Iri::repair(&format!("{uri}?{query}"))).unwrap_or(uri)
}
