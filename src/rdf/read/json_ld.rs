use oxjsonld::JsonLdParser;
use oxrdf::{Graph, Triple};

use super::{describe, limits};
use crate::rdf::Iri;

/// The processor recurses with large frames, and a stack overflow would end the whole process.
const STACK_BYTES: usize = 64 << 20;

pub(super) fn read(text: &str, base: &Iri) -> Result<Graph, String> {
    limits::check_json_ld(&serde_json::from_str(text).map_err(describe)?)?;
    let expand = || {
        let parser = JsonLdParser::new().with_base_iri(base.as_str()).map_err(describe)?;
        limits::collect(parser.for_slice(text).map(|quad| quad.map(Triple::from)))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, expand);
        thread.map_err(describe)?.join().unwrap_or_else(|_| Err("the JSON-LD processor failed on it".into()))
    })
}
