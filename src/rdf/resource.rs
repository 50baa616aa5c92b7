//! Resources as trees. OSLC clients depend on nesting, which a bare set of triples does not keep.

use std::collections::HashSet;

use super::vocab::rdf;
use super::{Iri, Literal, Xhtml};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resource {
    /// `None` for a blank node.
    pub id: Option<Iri>,
    /// Each predicate once, and none without a value.
    properties: Vec<(Iri, Values)>,
}

/// OSLC JSON writes a many-valued property as an array even when it has one value.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    One(Value),
    Many(Vec<Value>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Link(Iri),
    Inline(Resource),
    Literal(Literal),
}

/// What one answer holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Document {
    Resource(Resource),
    /// Without `rdf:RDF` around it in RDF/XML: some clients find root services by XPath.
    Bare(Resource),
    Query {
        container: Resource,
        response_info: Resource,
    },
}

impl Resource {
    pub fn named(id: Iri) -> Self {
        Self { id: Some(id), properties: Vec::new() }
    }

    pub fn blank(class: Iri) -> Self {
        Self::default().of_type(class)
    }

    #[must_use]
    pub fn of_type(self, class: Iri) -> Self {
        self.with_all(rdf::TYPE, [class])
    }

    /// Sets a single-valued property.
    #[must_use]
    pub fn with(mut self, predicate: Iri, value: impl Into<Value>) -> Self {
        self.set(predicate, Values::One(value.into()));
        self
    }

    #[must_use]
    pub fn with_some(self, predicate: Iri, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(predicate, value),
            None => self,
        }
    }

    /// Sets a many-valued property.
    #[must_use]
    pub fn with_all(mut self, predicate: Iri, values: impl IntoIterator<Item: Into<Value>>) -> Self {
        self.set(predicate, Values::Many(values.into_iter().map(Into::into).collect()));
        self
    }

    pub fn set(&mut self, predicate: Iri, values: Values) {
        match self.properties.iter_mut().find(|(known, _)| *known == predicate) {
            _ if values.as_slice().is_empty() => {}
            Some((_, old)) => *old = values,
            None => self.properties.push((predicate, values)),
        }
    }

    pub fn remove(&mut self, predicate: &Iri) {
        self.properties.retain(|(known, _)| known != predicate);
    }

    pub fn properties(&self) -> &[(Iri, Values)] {
        &self.properties
    }

    pub fn values(&self, predicate: &Iri) -> &[Value] {
        let found = self.properties.iter().find(|(known, _)| known == predicate);
        found.map_or(&[], |(_, values)| values.as_slice())
    }

    pub fn literal(&self, predicate: &Iri) -> Option<&Literal> {
        match self.values(predicate).first()? {
            Value::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn links_to(&self, predicate: &Iri, target: &Iri) -> bool {
        self.values(predicate).iter().any(|value| value.iri() == Some(target))
    }

    fn drop_repeated_blank_nodes(&mut self, seen: &mut HashSet<(Iri, Iri)>) {
        let is_blank = |value: &Value| matches!(value, Value::Inline(Self { id: None, .. }));
        if let Some(id) = &self.id {
            self.properties.retain(|(predicate, values)| {
                !values.as_slice().iter().any(is_blank) || seen.insert((id.clone(), predicate.clone()))
            });
        }
        for value in self.properties.iter_mut().flat_map(|(_, values)| values.as_mut_slice()) {
            if let Value::Inline(nested) = value {
                nested.drop_repeated_blank_nodes(seen);
            }
        }
    }
}

impl Values {
    pub fn as_slice(&self) -> &[Value] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Many(values) => values,
        }
    }

    pub fn as_mut_slice(&mut self) -> &mut [Value] {
        match self {
            Self::One(value) => std::slice::from_mut(value),
            Self::Many(values) => values,
        }
    }
}

impl Value {
    pub fn iri(&self) -> Option<&Iri> {
        match self {
            Self::Link(iri) => Some(iri),
            Self::Inline(resource) => resource.id.as_ref(),
            Self::Literal(_) => None,
        }
    }

    /// Plain text as XHTML, which is what OSLC wants of titles and descriptions.
    pub fn rich(text: &str) -> Self {
        Literal::from(Xhtml::from_text(text)).into()
    }
}

impl Document {
    pub fn resources(&self) -> Vec<&Resource> {
        match self {
            Self::Resource(resource) | Self::Bare(resource) => vec![resource],
            Self::Query { container, response_info } => vec![container, response_info],
        }
    }

    /// A resource that is nested twice would, read as a graph, have each of its blank nodes twice.
    pub(super) fn drop_repeated_blank_nodes(&mut self) {
        let (Self::Resource(top) | Self::Bare(top) | Self::Query { container: top, .. }) = self;
        top.drop_repeated_blank_nodes(&mut HashSet::new());
    }
}

impl From<Iri> for Value {
    fn from(iri: Iri) -> Self {
        Self::Link(iri)
    }
}

impl From<Resource> for Value {
    fn from(resource: Resource) -> Self {
        Self::Inline(resource)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Literal(Literal::string(text))
    }
}

impl<T: Into<Literal>> From<T> for Value {
    fn from(literal: T) -> Self {
        Self::Literal(literal.into())
    }
}
