//! All properties that a kind of resource can have: the mapping's, and the bridge's own.

use crate::kind::Kind;
use crate::mapping::{Mapping, Property, ValueType};
use crate::rdf::vocab::{dcterms, foaf, oslc, oslc_auto, rdf};
use crate::rdf::{Iri, Value};

#[derive(Clone)]
pub struct Field {
    pub predicate: Iri,
    pub value_type: ValueType,
    pub(super) title: String,
    pub(super) description: Option<String>,
    pub(super) occurs: Occurs,
    pub(super) range: Option<Iri>,
    pub(super) is_inline: bool,
    /// Empty unless there can be no others.
    pub(super) allowed: Vec<Value>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occurs {
    Once,
    Optional,
    Many,
}

pub fn fields(mapping: &Mapping, kind: Kind) -> Vec<Field> {
    let mut fields = own_fields(kind);
    let is_served = |property: &&Property| kind != Kind::Request || property.predicate == dcterms::CREATOR;
    for property in mapping.class(kind).properties.iter().filter(is_served) {
        let mapped = Field::of(property);
        match fields.iter_mut().find(|own| own.predicate == property.predicate) {
            Some(own) => (own.title, own.description) = (mapped.title, mapped.description),
            None => fields.push(mapped),
        }
    }
    fields
}

/// What a posted request may hold.
pub(super) fn creation_fields() -> Vec<Field> {
    let writable =
        [dcterms::TITLE, dcterms::DESCRIPTION, oslc_auto::EXECUTES_AUTOMATION_PLAN, oslc_auto::INPUT_PARAMETER];
    let mut fields = own_fields(Kind::Request);
    fields.retain(|field| writable.contains(&field.predicate));
    fields
        .iter_mut()
        .filter(|field| field.predicate == dcterms::TITLE)
        .for_each(|title| title.occurs = Occurs::Optional);
    fields
}

fn own_fields(kind: Kind) -> Vec<Field> {
    use Occurs::{Many, Once, Optional};
    let link = |predicate, title, range| Field {
        range: Some(range),
        ..Field::new(predicate, title, ValueType::Resource, Once)
    };
    let inline = |predicate, title, range| Field { occurs: Many, is_inline: true, ..link(predicate, title, range) };
    let execution = || {
        vec![
            Field::new(dcterms::DESCRIPTION, "Description", ValueType::Xhtml, Optional),
            Field::new(dcterms::CREATED, "Created", ValueType::DateTime, Optional),
            Field::new(dcterms::MODIFIED, "Modified", ValueType::DateTime, Optional),
            Field::new(oslc_auto::STATE, "State", ValueType::Resource, Once),
            inline(oslc_auto::INPUT_PARAMETER, "Input parameters", oslc_auto::PARAMETER_INSTANCE),
        ]
    };
    let mut fields = vec![
        Field::new(rdf::TYPE, "Types", ValueType::Resource, Many),
        Field::new(dcterms::IDENTIFIER, "Identifier", ValueType::String, Once),
        Field::new(dcterms::TITLE, "Title", ValueType::Xhtml, Once),
        Field { occurs: Many, ..link(oslc::SERVICE_PROVIDER, "Service provider", oslc::SERVICE_PROVIDER_CLASS) },
        link(oslc::INSTANCE_SHAPE, "Shape", oslc::RESOURCE_SHAPE_CLASS),
    ];
    match kind {
        Kind::ChangeRequest => {}
        Kind::Plan => fields.push(inline(oslc_auto::PARAMETER_DEFINITION, "Parameters", oslc::PROPERTY_CLASS)),
        Kind::Request => {
            fields.extend(execution());
            fields.push(link(oslc_auto::EXECUTES_AUTOMATION_PLAN, "Plan", oslc_auto::AUTOMATION_PLAN));
        }
        Kind::Result => {
            fields.extend(execution());
            fields.push(Field::new(oslc_auto::VERDICT, "Verdict", ValueType::Resource, Once));
            fields.push(link(oslc_auto::REPORTS_ON_AUTOMATION_PLAN, "Plan", oslc_auto::AUTOMATION_PLAN));
            fields.push(link(oslc_auto::PRODUCED_BY_AUTOMATION_REQUEST, "Request", oslc_auto::AUTOMATION_REQUEST));
        }
    }
    fields
}

impl Field {
    pub(super) fn new(predicate: Iri, title: &str, value_type: ValueType, occurs: Occurs) -> Self {
        let (title, allowed) = (title.into(), Vec::new());
        Self { predicate, value_type, title, description: None, occurs, range: None, is_inline: false, allowed }
    }

    fn of(property: &Property) -> Self {
        let is_person = property.value_type == ValueType::Person && !property.has_table();
        let mut allowed = Vec::new();
        if let Some(default) = property.default().filter(|_| property.value_type != ValueType::Boolean) {
            for value in property.listed().values().chain([default]) {
                allowed.extend((!allowed.contains(value)).then(|| value.clone()));
            }
        }
        let occurs = if property.is_many { Occurs::Many } else { Occurs::Optional };
        Self {
            description: property.description.clone(),
            range: if is_person { Some(foaf::PERSON) } else { property.range.clone() },
            is_inline: is_person,
            allowed,
            ..Self::new(property.predicate.clone(), &property.title, property.value_type, occurs)
        }
    }
}
