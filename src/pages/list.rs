//! The answer to a query.

use maud::html;

use super::formats;
use crate::access::Access;
use crate::discovery::provider_title;
use crate::kind::Kind;
use crate::rdf::vocab::{oslc, rdf, rdfs};
use crate::rdf::{Format, Iri, Resource, Value};
use crate::route::Target;
use crate::ui::{Card, Frame, Names, Page};

/// What a row shows, as `oslc.select` names it.
pub const SUMMARY: &str = "dcterms:identifier,dcterms:title,dcterms:type,dcterms:created,dcterms:modified,\
                           oslc:shortTitle,oslc_cm:status,oslc_cm:state,oslc_auto:state,oslc_auto:verdict";

/// `query` is that of the URL that was asked for.
pub fn list(
    access: &Access,
    (project, kind): (&Option<String>, Kind),
    (container, info): (&Resource, &Resource),
    query: &str,
) -> Page {
    let (names, prefixes) = (Names::of(&access.bridge, &access.backend, kind), &access.backend.mapping().prefixes);
    let summarized: Vec<_> =
        SUMMARY.split(',').filter_map(|name| prefixes.expand(name)).chain([rdf::TYPE, oslc::ORDER]).collect();
    let is_extra = |own: &Iri| !summarized.contains(own);
    let (title, provider) = (format!("{}s", kind.title()), provider_title(access.name(), project));
    let content = html! {
        header {
            p.quiet { a href=(access.backend.site.iri(&Target::Provider(project.clone()))) { (provider) } }
            h1 { (title) }
            @if let Some(total) = info.text(&oslc::TOTAL_COUNT) { p.quiet { (total) " in all" } }
        }
        @if container.values(&rdfs::MEMBER).is_empty() { p.panel { "There are none." } } @else {
            ul.rows.panel {
                @for member in container.values(&rdfs::MEMBER) {
                    @let member = if let Value::Inline(own) = member { own.clone() } else { member.iri().cloned().map(Resource::named).unwrap_or_default() };
                    li {
                        div.row { (Card::of(&member).row(&access.bridge.base, true)) }
                        @if member.properties().iter().any(|(own, _)| is_extra(own)) { dl.facts { (names.facts(&member, is_extra)) } }
                    }
                }
            }
        }
        @if let Some(next) = info.link(&oslc::NEXT_PAGE) { p { a.button href=(next) rel="next" { "Next page" } } }
        (formats(Format::FOR_QUERIES, query))
    };
    Page::new(Frame::Window, format!("{title} of {provider}"), content)
}
