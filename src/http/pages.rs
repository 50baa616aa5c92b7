//! HTML on the wire: pages, dialogs, and what they load.

use axum::body::Body;
use axum::http::header::{ACCEPT, CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use maud::{Markup, html};

use super::body;
use super::reply::{Reply, Representation};
use super::request::{self, FORM};
use crate::access::Access;
use crate::bridge::Bridge;
use crate::dialog::{Answer, Entries, Visit};
use crate::failure::{Failure, Result};
use crate::pages;
use crate::route::{Door, Route, Target, View};
use crate::service::Service;
use crate::ui::{Asset, Frame, Icon, Page, dialog_frame};

pub fn reply(bridge: &Bridge, page: &Page) -> Reply {
    with_policy(bridge, page, None, &bridge.trusted_origins().collect::<Vec<_>>().join(" "))
}

/// For a page that shows what a tool has said. Nobody reads the headers of a page, so it says itself if it is stale.
pub fn of_tool(access: &Access, page: Page) -> Reply {
    let Some(age) = access.visitor.errand.staleness() else { return reply(&access.bridge, &page) };
    let minutes = age.as_secs() / 60 + 1;
    let content = html! {
        p.alert role="status" { "The tool cannot be reached. This is up to " (minutes) " min old." }
        (page.content)
    };
    reply(&access.bridge, &Page { content, ..page })
}

/// Like [`unframed`], for a page whose form is answered with a redirect to this `origin`.
pub fn leading_to(bridge: &Bridge, page: &Page, origin: Option<&str>) -> Reply {
    with_policy(bridge, page, origin, "'none'")
}

/// For a page that not even the allowed sites may lay under their own.
pub fn unframed(bridge: &Bridge, page: &Page) -> Reply {
    with_policy(bridge, page, None, "'none'")
}

fn with_policy(bridge: &Bridge, page: &Page, form_target: Option<&str>, ancestors: &str) -> Reply {
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         frame-src 'self'; form-action 'self' {}; base-uri 'none'; frame-ancestors {ancestors}",
        form_target.unwrap_or_default()
    );
    let reply = Reply::content(Representation { content_type: "text/html; charset=utf-8", body: page.render(bridge) })
        .with(CONTENT_SECURITY_POLICY, policy)
        .with(REFERRER_POLICY, "same-origin");
    // Each form has a token of its own.
    if page.frame == Frame::Dialog { reply.with(CACHE_CONTROL, "no-store") } else { reply }
}

/// Browsers ask for XHTML too when they open a page, and not when its script reads one.
pub fn is_opening_a_frame(bridge: &Bridge, head: &Parts) -> bool {
    request::header(head, ACCEPT).contains("application/xhtml+xml") && frame_of(bridge, head).0 != Frame::Window
}

/// Stands in for a page that a slow tool holds up. Its script loads that.
pub fn waiting(bridge: &Bridge, head: &Parts) -> Reply {
    let body = html! { p #pending .quiet role="status" { "The tool is slow. Still waiting…" } };
    notice(bridge, head, "Loading", body)
}

pub fn failure(bridge: &Bridge, head: &Parts, id: &str, status: StatusCode, failure: &Failure) -> Reply {
    let route = bridge.base.route_of_request(head.uri.path());
    if let Some(sign_in) =
        bridge.sign_in().filter(|_| status == StatusCode::UNAUTHORIZED && route != Some(Route::Door(Door::SignIn)))
    {
        let addressed = if let Some(Route::Backend(name, _)) = &route { bridge.backend(name) } else { None };
        let body = pages::sign_in(bridge, sign_in, addressed.map(|own| &**own), failure);
        let title = if matches!(failure, Failure::NoToolToken(_)) { "Your token for the tool" } else { "Sign in" };
        return notice(bridge, head, title, body).with_status(status);
    }
    let (title, body) = pages::error(bridge, frame_of(bridge, head).0, id, status, failure);
    notice(bridge, head, &title, body).with_status(status)
}

/// In a dialog it can be canceled.
fn notice(bridge: &Bridge, head: &Parts, title: &str, body: Markup) -> Reply {
    let (frame, target) = frame_of(bridge, head);
    let content = match target.filter(|_| frame == Frame::Dialog) {
        Some(dialog) => {
            let cancel = Answer::unanswered(&dialog, None, Some(bridge.base.iri(&Route::Home).to_string()));
            html! { div { (dialog_frame(title, body, cancel.button("Cancel"))) } }
        }
        None => html! { h1 { (title) } (body) },
    };
    reply(bridge, &Page::new(frame, title, content))
}

fn frame_of(bridge: &Bridge, head: &Parts) -> (Frame, Option<Target>) {
    match bridge.base.route_of_request(head.uri.path()) {
        Some(Route::Backend(_, Target::View(View::Preview(_), _))) => (Frame::Preview, None),
        Some(Route::Backend(_, target)) if target.is_dialog_page() => (Frame::Dialog, Some(target)),
        _ => (Frame::Window, None),
    }
}

/// A POST is the dialog's own form, or RDF to pre-fill it with.
pub async fn dialog(service: &Service, target: &Target, head: &Parts, body: Body) -> Result<Reply> {
    let (visit, access) = (Visit { service, target }, service.access());
    let shown = match head.method {
        Method::POST if request::content_type(head).essence != FORM => {
            let (uri, prefixes) = (access.backend.site.iri(target), &access.backend.mapping().prefixes);
            let graph = request::graph_if_any(head, &body::read(body).await?, &uri, prefixes)?;
            let (location, warnings) = visit.prefill(&graph.unwrap_or_default()).await?;
            return Ok(Reply::empty(StatusCode::CREATED).created(&location).with_warnings(&warnings));
        }
        Method::POST => visit.submit(Entries::parse(&body::read(body).await?)?).await?,
        _ => visit.open(Entries::parse(head.uri.query().unwrap_or_default().as_bytes())?).await?,
    };
    Ok(reply(&access.bridge, &shown.page).having_made(shown.created).with_status(if shown.is_refusal {
        StatusCode::UNPROCESSABLE_ENTITY
    } else {
        StatusCode::OK
    }))
}

pub fn asset(version: &str, name: &str) -> Option<Reply> {
    let Asset { content_type, text, is_as_asked } = Asset::find(version, name)?;
    let reply = Reply::content(Representation { content_type, body: text.into() });
    Some(if is_as_asked { reply.with(CACHE_CONTROL, "public, max-age=31536000, immutable") } else { reply })
}

pub fn icon(name: &str) -> Option<Reply> {
    let reply = Reply::content(Representation { content_type: "image/svg+xml", body: Icon::svg(name)? });
    Some(reply.with(CACHE_CONTROL, "public, max-age=86400"))
}
