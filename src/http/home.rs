//! The page for people, and the product's icon.

use quick_xml::escape::escape;

use super::respond::Representation;
use crate::bridge::Bridge;
use crate::route::{Route, Target};

pub fn page(bridge: &Bridge) -> Representation {
    let rows = bridge.backends.iter().map(|backend| {
        let (catalog, mapping) = (backend.site.iri(&Target::Catalog), backend.mapping());
        let (link, name, tool) = (escape(catalog.as_str()), &backend.settings.name, escape(&mapping.title));
        format!("<tr><td><a href=\"{link}\">{name}</a><td>{tool}<td>OSLC {}\n", mapping.domain.title())
    });
    let body = include_str!("home.html")
        .replace("{icon}", &escape(bridge.base.iri(&Route::Icon).as_str()))
        .replace("{root_services}", &escape(bridge.base.iri(&Route::RootServices).as_str()))
        .replace("{rows}", &rows.collect::<String>());
    Representation { content_type: "text/html; charset=utf-8", body }
}

pub fn icon() -> Representation {
    Representation { content_type: "image/svg+xml", body: include_str!("icon.svg").into() }
}
