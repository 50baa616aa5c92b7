//! What a consumer needs to show a link: a title, an icon and the previews.

use quick_xml::escape::partial_escape;
use serde_json::{Map, Value as Json};

use crate::access::Access;
use crate::rdf::vocab::{dcterms, oslc, rdf};
use crate::rdf::{Iri, Resource, Value};
use crate::route::{Size, Target, View};
use crate::ui::Card;

pub struct Compact(Resource);

impl Compact {
    pub const MEDIA_TYPE: &str = "application/x-oslc-compact+xml";

    pub fn of(access: &Access, target: &Target, resource: &Resource) -> Self {
        let (card, site) = (Card::of(resource), &access.backend.site);
        let preview = |size, width: &str, height: &str| {
            Resource::blank(oslc::PREVIEW)
                .with(oslc::DOCUMENT, site.iri(&target.view(View::Preview(size))))
                .with(oslc::HINT_WIDTH, width)
                .with(oslc::HINT_HEIGHT, height)
        };
        // Consumers show these two as markup.
        let markup = |text: String| Value::from(&*partial_escape(&text));
        let meaning = card.badge.as_ref().filter(|_| card.key.is_none()).map_or(&card.noun, |badge| &badge.text);
        let compact = Resource::named(site.iri(&target.view(View::Compact)))
            .of_type(oslc::COMPACT)
            .with(dcterms::TITLE, markup(card.label()))
            .with_some(oslc::SHORT_TITLE, card.key.clone().or_else(|| resource.text(&oslc::SHORT_TITLE)).map(markup))
            .with(oslc::ICON, access.bridge.base.iri(&card.icon.route()))
            .with(oslc::ICON_TITLE, meaning.as_str())
            .with(oslc::ICON_ALT_LABEL, meaning.as_str())
            .with(oslc::SMALL_PREVIEW, preview(Size::Small, "440px", "300px"))
            .with(oslc::LARGE_PREVIEW, preview(Size::Large, "640px", "520px"));
        Self(compact)
    }

    pub fn into_resource(self) -> Resource {
        self.0
    }

    /// In OSLC 2.0 it has the URI of what it is about.
    pub fn about(mut self, uri: Iri) -> Resource {
        self.0.id = Some(uri);
        self.0
    }

    /// The form of OSLC 3.0, whose keys have no prefixes.
    pub fn to_json(&self) -> Json {
        to_json(&self.0)
    }
}

fn to_json(resource: &Resource) -> Json {
    let members =
        resource.properties().iter().filter(|(own, _)| *own != rdf::TYPE).filter_map(|(predicate, values)| {
            let value = match values.as_slice().first()? {
                Value::Link(iri) => iri.as_str().into(),
                Value::Literal(literal) => literal.lexical().into(),
                Value::Inline(nested) => to_json(nested),
            };
            Some((predicate.as_str().rsplit(['#', '/']).next()?.to_owned(), value))
        });
    members.collect::<Map<_, _>>().into()
}
