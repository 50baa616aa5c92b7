//! Request bodies, read into a graph.

mod oslc_json;
mod xml;

use oxjsonld::JsonLdParser;
use oxrdf::{Graph, Triple};
use oxttl::TurtleParser;

use super::{Format, Iri, Prefixes};
use crate::text::decode;

/// Relative IRIs resolve against `base`. OSLC JSON may use `prefixes` without declaring them.
pub fn graph(
    body: &[u8],
    (format, charset): (Format, Option<&str>),
    base: &Iri,
    prefixes: &Prefixes,
) -> Result<Graph, String> {
    let is_xml = matches!(format, Format::RdfXml | Format::Xml | Format::Atom);
    let text = decode(body, charset.or_else(|| xml::declared_encoding(body).filter(|_| is_xml)))?;
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    match format {
        Format::RdfXml | Format::Xml | Format::Atom => xml::read(&text, base),
        Format::Turtle => {
            let parser = TurtleParser::new().with_base_iri(base.as_str()).map_err(describe)?;
            parser.for_slice(&*text).collect::<Result<_, _>>().map_err(describe)
        }
        Format::JsonLd => {
            // Bounds the depth before the JSON-LD processor recurses into it.
            serde_json::from_str::<serde_json::Value>(&text).map_err(describe)?;
            let parser = JsonLdParser::new().with_base_iri(base.as_str()).map_err(describe)?;
            parser.for_slice(&*text).map(|quad| quad.map(Triple::from)).collect::<Result<_, _>>().map_err(describe)
        }
        Format::OslcJson => oslc_json::read(&serde_json::from_str(&text).map_err(describe)?, base, prefixes),
    }
}

fn describe(error: impl ToString) -> String {
    error.to_string()
}

#[cfg(test)]
mod tests;
