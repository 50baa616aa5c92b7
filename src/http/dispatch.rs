//! What each method does on each route.

use std::sync::Arc;

use axum::body::Body;
use axum::http::header::HeaderName;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};

use super::automation::Runs;
use super::body;
use super::change::Exchange;
use super::methods::Methods;
use super::negotiate::Form;
use super::reply::{Reply, Representation};
use super::request::{self, FORM};
use super::{files, pages, read};
use crate::access::Access;
use crate::auth::Visitor;
use crate::bridge::Bridge;
use crate::discovery;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::metrics::Metrics;
use crate::pages::{home, plain};
use crate::query::Parameters;
use crate::rdf::vocab::{ldp, oslc};
use crate::rdf::{Document, Format, Prefixes};
use crate::route::{Member, Part, ProjectPart, Route, RunPart, Target, View};
use crate::service::Service;

const ACCEPT_PATCH: HeaderName = HeaderName::from_static("accept-patch");
const ACCEPT_POST: HeaderName = HeaderName::from_static("accept-post");

/// What belongs to no backend can only be read.
pub async fn answer(bridge: &Arc<Bridge>, visitor: &Arc<Visitor>, route: &Route, head: &Parts) -> Result<Reply> {
    match Methods::reading().screen(&head.method)? {
        Some(options) => Ok(options),
        None => Box::pin(read_own(bridge, visitor, route, head)).await,
    }
}

pub async fn answer_of_backend(access: Access, target: &Target, head: &Parts, body: Body) -> Result<Reply> {
    let methods = Methods::of(&access, target);
    let reply = match methods.screen(&head.method)? {
        Some(options) => options,
        None => act(access.clone(), target, head, body).await?,
    };
    Ok(advertise(reply, &access, target, &methods))
}

/// Adds the headers through which a client learns what it can do here.
fn advertise(mut reply: Reply, access: &Access, target: &Target, methods: &Methods) -> Reply {
    let site = &access.backend.site;
    for (name, types) in [(ACCEPT_POST, methods.posted.as_deref()), (ACCEPT_PATCH, methods.patched())] {
        reply = types.into_iter().fold(reply, |reply, types| reply.with(name.clone(), types));
    }
    if target.has_views() {
        reply = reply.with_link(&site.iri(&target.view(View::Compact)), oslc::COMPACT.as_str());
    }
    match target {
        Target::Member(Member::ChangeRequest(id)) => {
            let container = Target::Part(id.clone(), Part::Attachments);
            match Methods::of(access, &container).allows(&Method::POST) {
                true => reply.with_link(&site.iri(&container), oslc::ATTACHMENT_CONTAINER.as_str()),
                false => reply,
            }
        }
        Target::Part(_, Part::Attachments) => reply.with_link(&ldp::DIRECT_CONTAINER, "type"),
        _ => reply,
    }
}

async fn read_own(bridge: &Arc<Bridge>, visitor: &Arc<Visitor>, route: &Route, head: &Parts) -> Result<Reply> {
    let rdf = |document: Document| {
        Ok(match request::form(head, Format::FOR_RESOURCES, false)? {
            Form::Rdf(format) => Reply::content(Representation::rdf(document, format, &Prefixes::default())),
            Form::Html | Form::Compact => pages::reply(bridge, &plain(bridge, document.top())),
        })
    };
    let elsewhere = |route| Ok(Reply::redirect(StatusCode::TEMPORARY_REDIRECT, &bridge.base.iri(&route)));
    match route {
        Route::Home => Ok(pages::reply(bridge, &home(bridge, visitor).await)),
        Route::Icon(name) => pages::icon(name).ok_or_else(|| nothing_here(bridge)),
        Route::Asset { version, name } => pages::asset(version, name).ok_or_else(|| nothing_here(bridge)),
        Route::Health => Ok(Reply::content(Representation::text("ok\n".into()))),
        Route::Ready => Ok(bridge.store.ping().await.map(|()| Reply::content(Representation::text("ok\n".into())))?),
        Route::Metrics => Ok(Reply::content(Representation {
            content_type: Metrics::MEDIA_TYPE,
            body: bridge.metrics.encode(bridge.cache.bytes().await),
        })),
        Route::WellKnownRootServices => elsewhere(Route::RootServices),
        Route::WellKnownCatalog => elsewhere(Route::Catalog(None)),
        Route::RootServices => rdf(Document::Bare(discovery::root_services(bridge))),
        Route::Publisher => rdf(Document::Resource(discovery::publisher(&bridge.base))),
        Route::Catalog(domain) => rdf(Document::Resource(discovery::catalog(bridge, visitor, *domain).await?)),
        Route::Door(_) | Route::Webhook(_) | Route::Backend(..) => Err(nothing_here(bridge)),
    }
}

async fn act(mut access: Access, target: &Target, head: &Parts, body: Body) -> Result<Reply> {
    let mut parameters = Parameters::default();
    parameters.extend(head.uri.query().unwrap_or_default().as_bytes());
    let is_creation = head.method == Method::POST && request::content_type(head).essence != FORM;
    if target.as_query_base().is_some() && !is_creation {
        if head.method == Method::POST {
            parameters.extend_with_form(&body::read(body).await?).map_err(Failure::UnsupportedMediaType)?;
        }
        if parameters.wants_explanation() {
            access.caller.record_calls();
        }
        return read::query(&Service::new(access), target, head, &parameters).await;
    }

    let service = Service::new(access);
    let exchange = || Exchange::new(service.issues()?, head);
    let runs = || Runs::new(service.builds()?, target, head);
    match (target, &head.method) {
        _ if target.is_dialog_page() => pages::dialog(&service, target, head, body).await,
        (Target::Dialog(dialog), &Method::POST) => {
            pages::dialog(&service, &Target::DialogPage(dialog.clone()), head, body).await
        }
        (Target::View(view, target), _) => read::view(&service, *view, target, head).await,
        (Target::QueryBase(Some(project), Kind::ChangeRequest), _)
            if service.issues()?.tracker.capabilities().create =>
        {
            exchange()?.create(project, None, body).await
        }
        (Target::QueryBase(project, Kind::Request), _) => runs()?.submit(project, body).await,
        (Target::QueryBase(..) | Target::SubdomainQueryBase(..), _) => Err(Failure::UnsupportedMediaType(format!(
            "nothing can be created here; a POST is a query, sent as {FORM}"
        ))),
        (Target::Member(member @ (Member::Request(name) | Member::Result(name))), &Method::PUT) => {
            runs()?.put(name, member.kind(), body).await
        }
        (Target::Member(member @ (Member::Request(name) | Member::Result(name))), &Method::DELETE) => {
            runs()?.delete(name, member.kind()).await
        }
        (Target::RunPart(name, RunPart::Action(action)), &Method::POST) => runs()?.perform(name, action, body).await,
        (Target::RunPart(name, RunPart::Log), _) => Ok(files::of_run(service.builds()?.file(name, None).await?)),
        (Target::RunPart(name, RunPart::Artifact(id)), _) => {
            Ok(files::of_run(service.builds()?.file(name, Some(id)).await?))
        }
        (Target::Templates, _) => runs()?.create_template(body).await,
        (Target::Template(id), &Method::DELETE) => {
            service.builds()?.delete_template(id).await.map(|()| Reply::empty(StatusCode::NO_CONTENT))
        }
        (Target::ProjectPart(project, ProjectPart::Factory(subtype)), &Method::POST) => {
            exchange()?.create(project, Some(*subtype), body).await
        }
        (Target::Member(Member::ChangeRequest(id)), &(Method::PUT | Method::PATCH)) => {
            exchange()?.update(id, &parameters, body).await
        }
        (Target::Member(Member::ChangeRequest(id)), &Method::DELETE) => exchange()?.delete(id).await,
        (Target::Part(id, Part::Action(action)), &Method::POST) => exchange()?.perform(id, action, body).await,
        (Target::Part(id, Part::Discussion), &Method::POST) => exchange()?.comment(id, body).await,
        (Target::Part(id, Part::Attachments), &Method::POST) => files::upload(service.issues()?, id, head, body).await,
        (Target::Part(id, Part::Attachment(file)), &Method::DELETE) => {
            service.issues()?.detach(id, file).await.map(|()| Reply::empty(StatusCode::NO_CONTENT))
        }
        (Target::Part(id, Part::Attachment(file)), _) => files::download(service.issues()?, id, file, head).await,
        _ => read::resource(&service, target, head, &parameters).await,
    }
}

pub fn nothing_here(bridge: &Bridge) -> Failure {
    Failure::NotFound(format!("there is nothing at this path; start at {}", bridge.base.iri(&Route::RootServices)))
}
