//! From a query's parameters to what is sent back.

use std::fmt::Write;

use super::cursor::Cursor;
use super::engine;
use super::outcome::Outcome;
use super::parameters::Paging;
use super::select::select;
use super::syntax::{Name, Pick};
use super::{Collection, Handling, Need, Parameters, Query};
use crate::access::Access;
use crate::discovery::fields;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::vocab::{dcterms, oslc, rdf, rdfs};
use crate::rdf::{Document, Format, Iri, Resource, Value};

pub enum Answer {
    Members(Document),
    /// There are too many members for one answer, and here are their pages.
    Paged(Iri),
    Explanation(String),
}

pub struct QueryRequest<'a> {
    pub kind: Kind,
    /// As it was asked for, parameters included.
    pub uri: Iri,
    pub base: Iri,
    pub parameters: &'a Parameters,
    pub format: Format,
}

impl QueryRequest<'_> {
    pub async fn answer(self, access: &Access, collection: &dyn Collection) -> Result<Answer> {
        let Self { kind, uri, ref base, parameters, format } = self;
        let mapping = access.backend.mapping();
        let fields = fields(&access.backend, kind);
        let query = parameters.query(base, &mapping.prefixes, &fields).map_err(Failure::Invalid)?;
        let can_match = query.terms.iter().all(|term| {
            fields.iter().any(|field| term.name.covers(&field.predicate)) || engine::needs_deferred(collection, term)
        });
        let mut outcome = engine::run(access, collection, &query, can_match).await?;

        let is_over_cap = outcome.has_more && !matches!(query.paging, Paging::Pages(_));
        if is_over_cap && !parameters.wants_explanation() {
            let cap = access.bridge.limits.max_members;
            return match query.paging {
                Paging::Declined => Err(Failure::Invalid(format!(
                    "the query has more members than the limit of {cap} for one answer (`query.max_members`); \
                     ask for oslc.paging=true, or narrow it"
                ))),
                _ => Ok(Answer::Paged(parameters.paged_url(base, None))),
            };
        }
        let next_page = next_cursor(&query, &outcome).map(|cursor| parameters.paged_url(base, Some(&cursor)));
        let need = |pick: &Pick| Need { name: pick.name.clone(), among: None };
        let selected: Vec<_> = picks(&query, format).iter().map(need).collect();
        collection.complete(outcome.members.values_mut().map(|member| &mut member.entry).collect(), &selected).await?;
        collection.serving(outcome.members.values().map(|member| &member.entry).collect()).await;
        let members = describe_members(access, &query, &mut outcome, format).await?;
        if parameters.wants_explanation() {
            return Ok(Answer::Explanation(explain(access, &query, &outcome, members.len())));
        }
        let response_info = Resource::named(uri)
            .of_type(oslc::RESPONSE_INFO_CLASS)
            .with(dcterms::TITLE, Value::rich(&format!("{}s", kind.title())))
            .with_some(oslc::TOTAL_COUNT, outcome.total)
            .with_some(oslc::NEXT_PAGE, next_page);
        let container = Resource::named(base.clone()).with_all(rdfs::MEMBER, members);
        Ok(Answer::Members(Document::Query { container, response_info }))
    }
}

fn served_before(query: &Query) -> u32 {
    query.cursor.as_ref().map_or(0, |cursor| cursor.served)
}

fn next_cursor(query: &Query, outcome: &Outcome) -> Option<Cursor> {
    let (key, last) = outcome.members.last_key_value().filter(|_| outcome.has_more)?;
    let served = served_before(query).saturating_add(outcome.members.len().try_into().unwrap_or(u32::MAX));
    // A position in a list of another order would say nothing.
    let position = Some(last.position.clone()).filter(|_| outcome.was_streamed).unwrap_or_default();
    Some(Cursor { key: key.clone(), position, served, query: query.hash })
}

async fn describe_members(access: &Access, query: &Query, outcome: &mut Outcome, format: Format) -> Result<Vec<Value>> {
    let members = std::mem::take(&mut outcome.members).into_values();
    let (resources, scores): (Vec<_>, Vec<_>) = members.map(|member| (member.entry.resource, member.score)).unzip();
    let resources = match picks(query, format) {
        picks if picks.is_empty() => {
            resources.into_iter().filter_map(|resource| resource.id).map(Resource::named).collect()
        }
        picks => select(access, resources, &picks).await?,
    };
    let annotate = |(position, (resource, score)): (u64, (Resource, _))| {
        let order = (!query.is_unordered()).then_some(position);
        let member = resource.with_some(oslc::SCORE, score).with_some(oslc::ORDER, order);
        match member.id.clone() {
            Some(id) if member.properties().is_empty() => Value::Link(id),
            _ => Value::Inline(member),
        }
    };
    Ok((u64::from(served_before(query)) + 1..).zip(resources.into_iter().zip(scores)).map(annotate).collect())
}

fn picks(query: &Query, format: Format) -> Vec<Pick> {
    let pick = |name| Pick { name, nested: None };
    let mut picks = query.picks.clone().unwrap_or_default();
    picks.retain(|pick| !matches!(&pick.name, Name::Property(name) if *name == rdf::NIL));
    match (format, &query.picks) {
        (Format::Atom, None) => picks.push(pick(Name::Any)),
        // Every entry of a feed has a title and a time.
        (Format::Atom, Some(_)) => picks.extend([dcterms::TITLE, dcterms::MODIFIED].map(Name::Property).map(pick)),
        _ => {}
    }
    picks
}

fn explain(access: &Access, query: &Query, outcome: &Outcome, members: usize) -> String {
    let mut text = String::new();
    for (term, handling) in query.terms.iter().zip(&outcome.handling) {
        let how = match handling {
            Handling::Bridge => "evaluated in the bridge".into(),
            Handling::Narrowed(means) => {
                format!("narrowed by {means}, then evaluated in the bridge")
            }
            Handling::Exact(means) => format!("pushed exactly, as {means}"),
        };
        _ = writeln!(text, "where {}: {how}", term.text);
    }
    let order = match (outcome.was_streamed, query.is_unordered()) {
        (true, true) => "the collection's own; reading stops when the page is full",
        (true, false) => "pushed; reading stops when the page is full",
        (false, _) => "sorted in the bridge; every candidate is read",
    };
    let calls = access.caller.recorded_calls();
    _ = writeln!(text, "order: {order}\nrecords read: {}\nmembers: {members}", outcome.records_read);
    _ = writeln!(text, "calls to the tool: {}", calls.len());
    calls.iter().for_each(|call| _ = writeln!(text, "  {call}"));
    text
}
