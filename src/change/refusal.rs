//! Why a write did not happen, or only a part of it, in the caller's terms.

use oslc_bridge_adapter::{self as adapter, ErrorKind, Objection};

use super::Issues;
use super::edit::{Subject, Wanted};
use super::given::is_meant;
use super::rules::{Rules, field_advice};
use crate::failure::{Failure, Result};
use crate::mapping::{Property, ValueType};
use crate::rdf::{Resource, Value};
use crate::writes::Event;

const MAX_LISTED: usize = 20;

impl Issues {
    /// Sends a write that concerns no field.
    pub(super) async fn send<T>(&self, id: &str, write: impl Future<Output = adapter::Result<T>>) -> Result<T> {
        let outcome = write.await;
        self.wrote(id);
        outcome.map_err(|error| {
            let reasons = error.objections.iter().map(|objection| objection.text.clone()).collect();
            self.refusal(error, reasons)
        })
    }

    /// Like [`Self::send`], for a write that can change other issues too.
    pub(super) async fn send_spreading<T>(
        &self,
        id: &str,
        write: impl Future<Output = adapter::Result<T>>,
    ) -> Result<T> {
        let outcome = self.send(id, write).await;
        self.access.backend.writes.spread();
        outcome
    }

    fn wrote(&self, id: &str) {
        let writes = &self.access.backend.writes;
        self.tracker.take_hints().into_iter().for_each(|hint| writes.tell(&Event::Hint(hint)));
        writes.wrote(id);
    }

    fn refusal(&self, mut error: adapter::Error, reasons: Vec<String>) -> Failure {
        let why = if reasons.is_empty() { error.to_string() } else { reasons.join(". ") };
        let message = format!("{} refused the change: {why}", self.access.backend.mapping().title);
        match error.kind {
            ErrorKind::Invalid => Failure::Invalid(message),
            ErrorKind::Conflict => Failure::Conflict(message),
            ErrorKind::Forbidden => Failure::Forbidden(format!("{message}; the account lacks a permission")),
            ErrorKind::TooLarge => Failure::TooLarge(message),
            _ => {
                if error.may_have_acted {
                    error.message += ". It is not known whether the change was made; look before you send it again";
                }
                self.access.failure(error)
            }
        }
    }
}

impl Rules<'_> {
    /// Like [`Issues::send_spreading`], and names the properties that the tool objects to.
    pub(super) async fn send<T>(
        &self,
        id: &str,
        sent: &[Wanted<'_>],
        write: impl Future<Output = adapter::Result<T>>,
    ) -> Result<T> {
        let outcome = write.await;
        self.issues.wrote(id);
        self.issues.access.backend.writes.spread();
        let error = match outcome {
            Ok(answer) => return Ok(answer),
            Err(error) => error,
        };
        let mut reasons = Vec::new();
        for objection in &error.objections {
            reasons.push(self.explain(objection, sent).await);
        }
        Err(self.issues.refusal(error, reasons))
    }

    async fn explain(&self, objection: &Objection, sent: &[Wanted<'_>]) -> String {
        let text = objection.text.trim_end_matches('.');
        if let Some(property) = self.blamed(objection) {
            let is_blamed = |own: &&Wanted| matches!(own.field, Subject::Mapped(other) if other.name == property.name);
            // Of several values, some may be fine.
            let refused = sent.iter().find(is_blamed).map(|own| &own.values[..]).filter(|values| values.len() == 1);
            let advice = self.advice(property, refused.unwrap_or_default()).await.unwrap_or_default();
            return format!("{}: {text}{advice}", property.name);
        }
        match self.unmapped().find(|field| objection.field.as_ref() == Some(&field.id)) {
            Some(field) => format!("native:{}: {text}{}", field.id, field_advice(field)),
            None => text.into(),
        }
    }

    /// By the field's id, or else by the longest label that the message starts with.
    fn blamed(&self, objection: &Objection) -> Option<&Property> {
        let fitting = self.issues.class().properties.iter().rev().filter_map(|property| {
            let field = property.written_field()?;
            let fits = match &objection.field {
                Some(id) => *id == self.form_field(property).map_or(&field.name, |own| &own.id).as_str(),
                None => objection.text.starts_with(&field.label),
            };
            fits.then_some((field.label.len(), property))
        });
        fitting.max_by_key(|(length, _)| *length).map(|(_, property)| property)
    }
}

impl Wanted<'_> {
    /// Whether the tool has taken it. `before` is empty for a new issue.
    pub(super) fn is_in_effect(&self, before: &Resource, after: &Resource) -> bool {
        // The bridge cannot read what it does not map.
        let Subject::Mapped(property) = self.field else { return true };
        let (then, now) = (before.values(&property.predicate), after.values(&property.predicate));
        let has_all = self.values.iter().all(|wanted| now.iter().any(|value| is_meant(wanted, value)));
        if has_all && (now.len() == self.values.len() || (!property.is_many && !self.values.is_empty())) {
            return true;
        }
        // Tools round numbers and times, convert markup, and describe people in their own way.
        let is_loose = matches!(
            property.value_type,
            ValueType::Xhtml | ValueType::Person | ValueType::DateTime | ValueType::Decimal
        );
        let reads_the_same = property.value_type == ValueType::Xhtml && letters(now) == letters(&self.values);
        reads_the_same || (is_loose && now != then && now.len() == self.values.len())
    }
}

fn letters(values: &[Value]) -> String {
    let texts =
        values.iter().filter_map(|value| if let Value::Literal(literal) = value { Some(literal.text()) } else { None });
    texts.map(|text| text.replace(char::is_whitespace, "")).collect()
}

/// Once a part of a request is done, sending it again is no longer harmless, whatever stopped it.
pub(super) fn after(done: &[String], failure: Failure) -> Failure {
    match done.split_at_checked(MAX_LISTED) {
        _ if done.is_empty() => failure,
        Some((first, rest @ [_, ..])) => Failure::Conflict(format!(
            "only a part was done: {}, and {} more. Then: {failure}",
            first.join(", "),
            rest.len()
        )),
        _ => Failure::Conflict(format!("only a part was done: {}. Then: {failure}", done.join(", "))),
    }
}
