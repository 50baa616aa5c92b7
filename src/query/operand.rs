//! The right-hand side of a comparison.

use std::cmp::Ordering;

use super::key::{Scalar, instant, number};
use crate::rdf::vocab::{oslc_cm, rdf, xsd};
use crate::rdf::{Datatype, Iri, Prefixes, Value, parse_boolean, text_of};

/// Each way in which the operand can be read. The value that it meets picks one, which is how an
/// untyped string takes on the property's type.
#[derive(Clone, Debug, Default)]
pub struct Operand {
    pub link: Option<Iri>,
    pub text: Option<String>,
    pub boolean: Option<bool>,
    pub number: Option<i128>,
    pub instant: Option<i128>,
}

impl Operand {
    /// The drafts of Change Management spell some states differently from its vocabulary.
    pub fn link(iri: Iri) -> Self {
        let iri = match iri.as_str().strip_prefix(oslc_cm::NAMESPACE) {
            Some("In-progress" | "In-progress-state") => oslc_cm::INPROGRESS,
            Some("Resolved-state") => oslc_cm::FIXED,
            _ => iri,
        };
        Self { link: Some(iri), ..Self::default() }
    }

    pub fn untyped(text: &str, prefixes: &Prefixes) -> Self {
        let link = prefixes.expand(text).or_else(|| Iri::parse(text));
        Self {
            text: Some(text.into()),
            boolean: parse_boolean(text),
            number: number(text),
            instant: instant(text),
            ..link.map(Self::link).unwrap_or_default()
        }
    }

    pub fn typed(text: &str, datatype: &Iri, prefixes: &Prefixes) -> Result<Self, String> {
        let all = Self::untyped(text, prefixes);
        let none = Self::default();
        let (operand, wanted) = match datatype.as_str().strip_prefix(xsd::NAMESPACE) {
            _ if *datatype == rdf::XML_LITERAL => return Ok(Self { text: Some(text_of(text).into()), ..none }),
            Some("string" | "anyURI") => return Ok(all),
            Some("boolean") => (Self { boolean: all.boolean, ..none }, Datatype::Boolean),
            Some("date" | "dateTime" | "dateTimeStamp") => (Self { instant: all.instant, ..none }, Datatype::DateTime),
            Some("integer" | "int" | "long" | "short" | "decimal" | "double" | "float") => {
                (Self { number: all.number, ..none }, Datatype::Decimal)
            }
            _ => {
                return Err(
                    "a datatype such as xsd:string, xsd:boolean, xsd:integer, xsd:decimal or xsd:dateTime".into()
                );
            }
        };
        if operand.fits(wanted) { Ok(operand) } else { Err(wanted.noun().into()) }
    }

    /// Whether a property of this datatype could ever compare with the operand.
    pub fn fits(&self, datatype: Datatype) -> bool {
        match datatype {
            Datatype::String | Datatype::Xhtml => true,
            Datatype::Boolean => self.boolean.is_some(),
            Datatype::Integer | Datatype::Decimal => self.number.is_some(),
            Datatype::Date | Datatype::DateTime => self.instant.is_some(),
        }
    }

    /// OSLC has no term for "open", so this draft name stands for every state that the bridge serves.
    pub fn is_open_state(&self) -> bool {
        self.link.as_ref().and_then(|iri| iri.as_str().strip_prefix(oslc_cm::NAMESPACE)) == Some("Open-state")
    }

    /// How `value` stands to the operand.
    pub fn compare(&self, value: &Value) -> Option<Ordering> {
        if let Some(iri) = value.iri() {
            let is_open = self.is_open_state() && iri.as_str().contains("/values/oslc_cm/state/");
            return Some(if is_open { Ordering::Equal } else { iri.as_str().cmp(self.link.as_ref()?.as_str()) });
        }
        Some(match Scalar::of(value)? {
            Scalar::Boolean(flag) => flag.cmp(&self.boolean?),
            Scalar::Number(own) => own.cmp(&self.number?),
            Scalar::Instant(own) => own.cmp(&self.instant?),
            Scalar::Text(own) => match &self.text {
                Some(text) => own.cmp(text),
                // `dcterms:identifier>100` means the number, although identifiers are strings.
                None => number(&own)?.cmp(&self.number?),
            },
        })
    }
}
