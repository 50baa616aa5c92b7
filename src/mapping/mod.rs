//! Mappings: the only thing that knows both a tool's JSON and RDF. Compiled once, at load.

mod built_in;
mod class;
mod examples;
mod goals;
mod invert;
mod load;
mod outputs;
mod parameters;
mod plans;
mod property;
mod pushdown;
mod review;
mod rule;
mod terms;
mod webhook;
mod writing;

use serde::de::IgnoredAny;

pub use built_in::BUILT_IN;
pub use class::{Class, describe_part};
pub use goals::{Goal, Stop, progress};
pub use invert::person_of;
pub use parameters::{Definition, Parameter, ParameterType};
pub use plans::FollowUp;
pub use property::{NativeFormat, Property};
pub use pushdown::Filter;
pub use terms::{ValueType, is_free_for_links, link_terms, link_title};
pub use writing::Writing;

use crate::adapters::{AdapterName, ApiSection, Blueprint};
use crate::kind::{Domain, Kind};
use crate::rdf::{Iri, Prefixes, is_name};
use crate::schema;
use crate::text::suggest;
use crate::yaml::{Faults, Node, Place};
use examples::Example;
use webhook::Webhook;

#[derive(Debug)]
pub struct Mapping {
    /// The tool's name, for people.
    pub title: String,
    pub domain: Domain,
    pub adapter: Blueprint,
    pub prefixes: Prefixes,
    /// Those of the other domain are empty.
    pub change_request: Class,
    pub plan: Class,
    pub result: Class,
    pub webhook: Option<Webhook>,
    examples: Vec<Example>,
}

/// What a property is compiled against.
#[derive(Clone, Copy)]
struct Scope<'a> {
    kind: Kind,
    prefixes: &'a Prefixes,
    /// `None` when the `api` section has faults of its own.
    lookup_tables: Option<&'a [&'a str]>,
    is_writable: bool,
}

impl Scope<'_> {
    fn check_table(&self, table: &str, place: &Place) {
        if let Some(tables) = self.lookup_tables.filter(|tables| !tables.contains(&table)) {
            place.error(format!("there is no such look-up table; {}", suggest(table, tables.iter().copied())));
        }
    }
}

// Its sections are read one by one, so that a fault in one hides nothing in another.
/// A mapping of oslc-bridge: how a tool's JSON becomes RDF, and back.
#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[expect(dead_code, reason = "the ignored fields name the keys that are allowed")]
struct MappingFile {
    /// The version of this format: 1.
    #[schemars(with = "u32")]
    version: Option<IgnoredAny>,
    /// A built-in name or a path, to start from. Maps merge by key, null drops one, and a property is replaced whole.
    #[schemars(with = "String")]
    extends: Option<IgnoredAny>,
    /// The tool's name, for people.
    title: Option<String>,
    adapter: AdapterName,
    /// Your own namespaces, by their prefixes.
    #[serde(default)]
    prefixes: indexmap::IndexMap<String, String>,
    /// What the adapter needs to know.
    #[schemars(with = "ApiSection")]
    api: Option<IgnoredAny>,
    /// A tracker's issues.
    #[schemars(with = "class::ClassFile")]
    change_request: Option<IgnoredAny>,
    /// What a build server can run.
    #[schemars(with = "class::ClassFile")]
    plan: Option<IgnoredAny>,
    /// A build server's runs.
    #[schemars(with = "class::ClassFile")]
    result: Option<IgnoredAny>,
    #[schemars(with = "webhook::WebhookFile")]
    webhook: Option<IgnoredAny>,
    /// Run by `check`.
    #[schemars(with = "Vec<examples::ExampleFile>")]
    tests: Option<Vec<IgnoredAny>>,
}

/// The kinds that a mapping describes, by their keys. Requests are derived from results.
pub const KINDS: [(&str, Kind); 3] =
    [("change_request", Kind::ChangeRequest), ("plan", Kind::Plan), ("result", Kind::Result)];

impl Mapping {
    pub fn schema() -> String {
        schema::of::<MappingFile>("oslc-bridge mapping", schema::Keys::AllOptional)
    }

    pub fn class(&self, kind: Kind) -> &Class {
        match kind {
            Kind::ChangeRequest => &self.change_request,
            Kind::Plan => &self.plan,
            Kind::Request | Kind::Result => &self.result,
        }
    }

    fn compile(tree: &Node, faults: &Faults) -> Option<Self> {
        let root = Place::root(tree, faults);
        let file: MappingFile = root.read()?;
        let domain = file.adapter.domain(&root);
        let adapter = file.adapter.read_api(domain, &root.at("api"));

        let mut prefixes = Prefixes::default();
        for (prefix, namespace) in &file.prefixes {
            root.at("prefixes").at(prefix).ok(check_prefix(prefix, namespace));
            prefixes.define(prefix, namespace);
        }

        let tables = adapter.as_ref().map(Blueprint::lookup_tables);
        let [change_request, plan, result] = KINDS.map(|(key, kind)| {
            let place = root.at(key);
            if domain.kinds().contains(&kind) {
                let is_writable = kind == Kind::ChangeRequest;
                return Class::compile(
                    &place,
                    &Scope { kind, prefixes: &prefixes, lookup_tables: tables.as_deref(), is_writable },
                );
            }
            if place.is_set() {
                place.error(format!("this adapter serves {} only; remove the section", domain.title()));
            }
            Class::empty(kind)
        });

        let webhook = file.webhook.and_then(|_| Webhook::compile(&root.at("webhook")));
        let mut adapter = adapter?;
        check_needs(&change_request, &adapter, &root.at("change_request"));
        change_request.properties.iter().for_each(|property| adapter.note_source(&property.source()));
        let title = file.title.unwrap_or_else(|| "the tool".into());
        let mut mapping =
            Self { title, domain, adapter, prefixes, change_request, plan, result, webhook, examples: Vec::new() };
        mapping.examples =
            root.at("tests").items().iter().filter_map(|test| Example::compile(test, &mapping)).collect();
        Some(mapping)
    }
}

/// What the properties and actions need of the `api` section, and that of them.
fn check_needs(class: &Class, adapter: &Blueprint, place: &Place) {
    let (properties, (can_write, has_transitions)) = (place.at("properties"), adapter.writes_and_transitions());
    if let Some(written) =
        class.properties.iter().find(|own| own.writing.is_some() && !own.spot.is_built_in() && !can_write)
    {
        properties
            .at(&written.name)
            .at("write")
            .warning("nothing can be written; add `create` or `update` to `api.issues`");
    }
    if !class.goals.is_empty() && !has_transitions && !place.at("actions").spot().is_built_in() {
        place.at("actions").warning("no action is ever open; add `transitions` to `api`");
    }
    if has_transitions && !properties.at("oslc_cm:status").is_set() {
        properties.at("oslc_cm:status").error("transitions need this property, with the name of the status; add it");
    }
}

fn check_prefix(prefix: &str, namespace: &str) -> Result<(), String> {
    // JSON-LD would take a URI with such a scheme for a prefixed name.
    let is_reserved = ["http", "https", "urn", "mailto"].contains(&prefix) || prefix.starts_with("xml");
    if !is_name(prefix) || prefix.starts_with('_') || is_reserved {
        return Err("this cannot be a prefix; use a short word such as `acme`".into());
    }
    if let Some(standard) = Prefixes::default().namespace(prefix).filter(|standard| *standard != namespace) {
        return Err(format!("this prefix always means {standard}; choose another"));
    }
    if Iri::parse(namespace).is_none() || !namespace.ends_with(['#', '/', ':']) {
        return Err("a namespace is a URI that ends in `#` or `/`, such as \"https://example.org/ns#\"".into());
    }
    Ok(())
}
