//! What a query says.

use std::cmp::Ordering;

use super::operand::Operand;
use crate::rdf::Iri;

#[derive(Clone, Debug)]
pub enum Name {
    Any,
    Property(Iri),
}

/// One condition of `oslc.where`.
#[derive(Clone, Debug)]
pub struct Term {
    pub name: Name,
    pub test: Test,
    /// As it was written.
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Test {
    /// Holds if it does for any operand. Only `in` has several.
    Compare(Operator, Vec<Operand>),
    Nested(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// One entry of `oslc.select` or `oslc.properties`.
#[derive(Clone, Debug)]
pub struct Pick {
    pub name: Name,
    pub nested: Option<Vec<Pick>>,
}

/// One key of `oslc.orderBy`.
#[derive(Clone, Debug)]
pub struct SortKey {
    pub path: Vec<Iri>,
    pub descending: bool,
}

impl Name {
    pub fn covers(&self, predicate: &Iri) -> bool {
        match self {
            Self::Any => true,
            Self::Property(own) => own == predicate,
        }
    }
}

impl Term {
    /// The operands, if this term says that `predicate` equals one of them.
    pub fn equality(&self, predicate: &Iri) -> Option<&[Operand]> {
        match (&self.name, &self.test) {
            (Name::Property(own), Test::Compare(Operator::Equal, operands)) if own == predicate => Some(operands),
            _ => None,
        }
    }
}

impl Operator {
    /// Values that cannot be compared are unequal, and nothing else.
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        let Some(ordering) = ordering else { return self == Self::NotEqual };
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }
}
