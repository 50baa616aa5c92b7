//! Resources for people: as pages, as previews, and as the Compact that leads to those.

mod chart;
mod compact;
mod consumers;
mod home;
mod issue;
mod list;
mod plan;
mod run;
mod sign_in;

use axum::http::StatusCode;
use maud::{Markup, html};

pub use compact::Compact;
pub use consumers::consumers;
pub use home::home;
pub use list::{SUMMARY, list};
pub use run::{is_under_way, watch};
pub use sign_in::{Account, consent, decided, sign_in, signed_in};

use crate::access::Access;
use crate::bridge::Bridge;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::vocab::{dcterms, oslc, rdf, rdfs};
use crate::rdf::{Format, Iri, Resource};
use crate::route::{Member, Route, Size, Target};
use crate::service::Service;
use crate::ui::{Card, Frame, Names, Page, outward, rich_text, sentence, word_for};

/// What the pages show in their own way, or not at all.
const FRAMED: [Iri; 11] = [
    rdf::TYPE,
    rdfs::SEE_ALSO,
    dcterms::TITLE,
    dcterms::DESCRIPTION,
    dcterms::IDENTIFIER,
    dcterms::TYPE,
    oslc::SHORT_TITLE,
    oslc::SHORT_ID,
    oslc::ACTION,
    oslc::SERVICE_PROVIDER,
    oslc::INSTANCE_SHAPE,
];

/// How much is shown.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Extent {
    Glance,
    Summary,
    Whole,
}

/// A change request, plan, request or result that is being shown.
struct Shown<'a> {
    access: &'a Access,
    resource: &'a Resource,
    kind: Kind,
    names: Names<'a>,
    extent: Extent,
}

/// What one kind of resource puts into a page or a preview.
#[derive(Default)]
struct Parts {
    /// Rows of a description list.
    facts: Markup,
    sections: Vec<Markup>,
    is_live: bool,
}

impl From<Size> for Extent {
    fn from(size: Size) -> Self {
        if size == Size::Small { Self::Glance } else { Self::Summary }
    }
}

pub async fn page(service: &Service, target: &Target, resource: &Resource, extent: Extent) -> Result<Page> {
    let access = service.access();
    let kind = match target {
        Target::Member(member) => member.kind(),
        Target::Template(_) => Kind::Request,
        _ => return Ok(plain(&access.bridge, resource)),
    };
    let shown = Shown { access, resource, kind, names: Names::of(&access.bridge, &access.backend, kind), extent };
    let parts = match target {
        Target::Member(Member::ChangeRequest(id)) => shown.issue(service.issues()?, id).await,
        Target::Member(Member::Plan(id)) => shown.plan(service.builds()?, id).await?,
        Target::Member(Member::Result(name)) => shown.result(service.builds()?, name).await?,
        Target::Member(Member::Request(name)) => shown.request(Some(name)),
        _ => shown.request(None),
    };
    let live = parts.is_live.then(|| "?".into());
    let card = Card::of(resource);
    let page = match extent {
        Extent::Whole => Page::new(Frame::Window, card.label(), shown.window(&card, parts)),
        _ => Page::new(Frame::Preview, card.label(), shown.preview(&card, parts)),
    };
    Ok(Page { live, ..page })
}

/// For any resource: its properties as they are.
pub fn plain(bridge: &Bridge, resource: &Resource) -> Page {
    let (names, noun) = (Names::new(bridge), resource.link(&rdf::TYPE).map(word_for));
    let title = resource.text(&dcterms::TITLE).or(noun.clone()).unwrap_or_else(|| "Resource".into());
    let is_minor = |own: &Iri| [oslc::PREFIX_DEFINITION, dcterms::PUBLISHER].contains(own);
    let is_major = |own: &Iri| !is_minor(own) && ![dcterms::TITLE, rdf::TYPE].contains(own);
    let content = html! {
        header { p.quiet { (noun.unwrap_or_default()) } h1 { (title) } }
        dl.facts.panel { (names.facts(resource, is_major)) }
        @if resource.properties().iter().any(|(own, _)| is_minor(own)) {
            details { summary { "Publisher and prefixes" } dl.facts.panel { (names.facts(resource, is_minor)) } }
        }
        (formats(Format::FOR_RESOURCES, ""))
    };
    Page::new(Frame::Window, title, content)
}

/// The title and the body of a page about a failure.
pub fn error(
    bridge: &Bridge,
    frame: Frame,
    request_id: &str,
    status: StatusCode,
    failure: &Failure,
) -> (String, Markup) {
    let title = match (status.as_u16(), failure) {
        (504, _) => "The tool is too slow",
        (_, Failure::Tool { .. }) => "The tool cannot be used just now",
        (401, _) => "Sign in to see this",
        (403, _) => "This is not allowed",
        (404, _) => "There is nothing here",
        (409, _) => "This cannot be done now",
        (429, _) => "Wait a little",
        (500.., _) => "Something went wrong",
        _ => "This request cannot be answered",
    };
    let body = html! {
        p #alert .alert role="alert" { (sentence(crate::text::head(&failure.to_string(), 4000))) }
        p.quiet { "HTTP " (status) ", request " (request_id) }
        p.actions {
            @if status.is_server_error() { button type="button" data-reload { "Try again" } }
            @if frame == Frame::Window { a.button href=(bridge.base.iri(&Route::Home)) { "Home page" } }
        }
    };
    (title.into(), body)
}

/// `query` is that of the page's own URL.
fn formats(formats: &[Format], query: &str) -> Markup {
    let name = |format: &Format| match format {
        Format::RdfXml => "RDF/XML",
        Format::Xml => "XML",
        Format::Turtle => "Turtle",
        Format::JsonLd => "JSON-LD",
        Format::OslcJson => "OSLC JSON",
        Format::Atom => "Atom",
    };
    let link = |format: &Format| {
        let mut link = form_urlencoded::Serializer::for_suffix(format!("?{query}"), 1);
        link.append_pair("_format", format.media_type()).finish()
    };
    html! { nav.formats aria-label="Other formats" { "Also as" @for own in formats { " " a href=(link(own)) { (name(own)) } } } }
}

fn section(heading: &str, content: Markup) -> Markup {
    html! { section { h2 { (heading) } (content) } }
}

/// For a part that failed while the rest can be shown.
fn unread(failure: &Failure) -> Markup {
    html! { p.alert { "This could not be read. " (sentence(&failure.to_string())) } }
}

impl Shown<'_> {
    fn window(&self, card: &Card, parts: Parts) -> Markup {
        let (resource, base) = (self.resource, &self.access.bridge.base);
        let provider = resource.values(&oslc::SERVICE_PROVIDER).first();
        html! {
            header {
                p.quiet {
                    @if let Some((provider, uri)) = provider.and_then(|own| Some((own, own.iri()?))) {
                        a href=(uri) { (self.names.text(provider)) } " / "
                    }
                    (card.noun)
                }
                h1 { (card.image(base)) span { @if let Some(key) = &card.key { span.key { (key) } " " } (card.title) } }
                p.actions { (self.state(card)) (self.actions()) (self.tool_link()) }
            }
            div.columns {
                div { (self.description()) @for part in parts.sections { (part) } }
                dl.facts.panel.stacked { (parts.facts) }
            }
            (formats(Format::FOR_RESOURCES, ""))
        }
    }

    /// The consumer shows the title and the icon, from the Compact.
    fn preview(&self, card: &Card, parts: Parts) -> Markup {
        html! {
            h1.unseen { (card.label()) }
            p.actions { (self.state(card)) span.quiet { (card.noun) } a.end href=(card.uri) { "Open" } }
            dl.facts { (parts.facts) }
            div { @for part in parts.sections { (part) } @if self.extent > Extent::Glance { (self.description()) } }
        }
    }

    fn state(&self, card: &Card) -> Markup {
        html! { @if let Some(badge) = &card.badge { span #state { (badge) } } }
    }

    fn description(&self) -> Markup {
        html! { @if let Some(text) = self.resource.literal(&dcterms::DESCRIPTION) { (section("Description", rich_text(text))) } }
    }

    /// Each opens its dialog, which comes back here when no other tool has opened it.
    fn actions(&self) -> Markup {
        let mut offered = indexmap::IndexMap::new();
        for action in self.resource.parts(&oslc::ACTION) {
            let dialog = action.parts(&oslc::BINDING).find(|own| own.links_to(&oslc::USAGE, &oslc::ACTION_DIALOG));
            let page = dialog.and_then(|own| own.link(&oslc::DIALOG));
            offered
                .extend(action.text(&dcterms::TITLE).zip(page.map(|page| (page, action.text(&dcterms::DESCRIPTION)))));
        }
        html! { @for (title, (page, purpose)) in offered { a.button href={ (page) "#alone" } title=[purpose] { (title) } } }
    }

    fn tool_page(&self) -> Option<&Iri> {
        self.access.backend.mapping().class(self.kind).property(&rdfs::SEE_ALSO)?;
        self.resource.link(&rdfs::SEE_ALSO)
    }

    fn tool_link(&self) -> Markup {
        let label = format!("Open in {}", self.access.backend.mapping().title);
        html! { @if let Some(page) = self.tool_page() { span.end { (outward(page, label)) } } }
    }

    /// At a glance the `main` properties, and else all but the `hidden` ones.
    fn facts(&self, main: &[Iri], hidden: &[Iri]) -> Markup {
        let is_other =
            |own: &Iri| self.extent > Extent::Glance && ![main, hidden, &FRAMED].iter().any(|list| list.contains(own));
        html! {
            @for predicate in main { (self.names.facts(self.resource, |own| own == predicate)) }
            (self.names.facts(self.resource, is_other))
        }
    }
}
