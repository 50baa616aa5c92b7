//! The requests or results of one query base, for the query engine, and what narrows them.

use std::sync::Arc;

use async_trait::async_trait;
use oslc_bridge_adapter::Position;

use super::Reach;
use super::execution::{Execution, Lookup};
use super::history::{History, Scope, key_of};
use crate::failure::Result;
use crate::kind::Kind;
use crate::query::{Candidate, Collection, Entry, Handling, Listed, Name, Need, Query, Scan, Term, Trust};
use crate::rdf::vocab::{dcterms, oslc, oslc_auto};
use crate::rdf::{Iri, Value, Values};
use crate::route::{Member, RunName, Target};
use crate::service::gather;

#[derive(Clone)]
pub(super) struct Executions {
    pub(super) reach: Reach,
    pub(super) kind: Kind,
}

#[async_trait]
impl Collection for Executions {
    async fn scan(&self, query: &Query, trust: Trust) -> Result<Scan> {
        let mut handling = vec![Handling::Bridge; query.terms.len()];
        let is_ordered = query.is_unordered();
        let named = query.terms.iter().enumerate().find_map(|(index, term)| Some((index, self.names_in(term)?)));
        let planned = query.terms.iter().enumerate().find_map(|(index, term)| Some((index, self.plans_in(term)?)));
        let narrowing = self.narrowing(planned.is_some());
        if let Some((index, names)) = named {
            handling[index] = Handling::Narrowed("reading the named runs".into());
            return Ok(Scan {
                source: Box::new(self.read_named(names).await?),
                handling,
                is_ordered: false,
                narrowing,
            });
        }
        let (plans, is_restricted) = match planned {
            Some((index, ids)) => {
                handling[index] = Handling::Narrowed("listing the named plans only".into());
                (self.reach.plans_among(ids).await?, true)
            }
            None => (self.reach.plans().await?, false),
        };
        let scope = Scope { executions: self.clone(), plans, is_restricted };
        let source = History::new(scope, query.cursor.as_ref().filter(|_| is_ordered), trust).await?;
        Ok(Scan { source: Box::new(source), handling, is_ordered, narrowing })
    }

    fn defers(&self, name: &Name) -> bool {
        self.kind == Kind::Result && (name.covers(&oslc_auto::CONTRIBUTION) || name.covers(&oslc::ACTION))
    }

    async fn complete(&self, entries: Vec<&mut Entry>, needs: &[Need<'_>]) -> Result<()> {
        let builds = &self.reach.builds;
        let is_needed = |predicate| self.kind == Kind::Result && needs.iter().any(|need| need.name.covers(&predicate));
        let complete = async |entry: &mut Entry| {
            let Some(execution) = entry.origin::<Execution>() else { return Ok(()) };
            let contributions = if is_needed(oslc_auto::CONTRIBUTION) {
                builds.contributions(execution, &builds.produced(execution).await?)
            } else {
                Vec::new()
            };
            let actions = if is_needed(oslc::ACTION) { builds.actions(execution).await? } else { Vec::new() };
            entry.resource.set(oslc_auto::CONTRIBUTION, Values::Many(contributions));
            entry.resource.set(oslc::ACTION, Values::Many(actions.into_iter().map(Value::from).collect()));
            Ok(())
        };
        gather(entries.into_iter().map(&complete).collect()).await.map(drop)
    }

    async fn serving(&self, entries: Vec<&Entry>) {
        self.reach.builds.remember(entries.into_iter().filter_map(Entry::origin).collect()).await;
    }
}

impl Executions {
    fn plan_predicate(&self) -> Iri {
        if self.kind == Kind::Request {
            oslc_auto::EXECUTES_AUTOMATION_PLAN
        } else {
            oslc_auto::REPORTS_ON_AUTOMATION_PLAN
        }
    }

    fn narrowing(&self, is_plan_named: bool) -> Vec<String> {
        let plan = (!is_plan_named).then(|| self.plan_predicate());
        let request = (self.kind == Kind::Result).then_some(oslc_auto::PRODUCED_BY_AUTOMATION_REQUEST);
        let predicates = plan.into_iter().chain([dcterms::IDENTIFIER]).chain(request);
        predicates.map(|predicate| self.reach.builds.mapping().prefixes.shorten(predicate.as_str())).collect()
    }

    /// The bridge's own resources that a term demands a link to.
    fn linked_in(&self, term: &Term, predicate: &Iri) -> Option<Vec<Member>> {
        let member = |iri: &Iri| match self.reach.builds.site().target_of(iri.as_str())? {
            Target::Member(member) => Some(member),
            _ => None,
        };
        Some(term.equality(predicate)?.iter().filter_map(|operand| member(operand.link.as_ref()?)).collect())
    }

    fn names_in(&self, term: &Term) -> Option<Vec<RunName>> {
        if let Some(operands) = term.equality(&dcterms::IDENTIFIER) {
            return operands.iter().map(|operand| operand.text.as_deref().map(RunName::from_identifier)).collect();
        }
        let requests = self.linked_in(term, &oslc_auto::PRODUCED_BY_AUTOMATION_REQUEST)?.into_iter();
        Some(requests.filter_map(|member| if let Member::Request(name) = member { Some(name) } else { None }).collect())
    }

    fn plans_in(&self, term: &Term) -> Option<Vec<String>> {
        let plans = self.linked_in(term, &self.plan_predicate())?.into_iter();
        Some(plans.filter_map(|member| if let Member::Plan(id) = member { Some(id) } else { None }).collect())
    }

    async fn read_named(&self, mut names: Vec<RunName>) -> Result<Listed> {
        names.sort_by_key(RunName::identifier);
        names.dedup();
        let found = gather(names.iter().map(|name| self.reach.builds.look_up(name)).collect()).await?;
        let candidates = found.into_iter().filter_map(|found| match found? {
            Lookup::Here(execution) if self.reach.covers(&execution.plan) => {
                Some(self.candidate(*execution, Position::default()))
            }
            _ => None,
        });
        Ok(Listed(candidates.collect()))
    }

    pub(super) fn candidate(&self, execution: Execution, position: Position) -> Candidate {
        let (key, resource) = (key_of(&execution), self.reach.builds.describe(&execution, self.kind));
        Candidate { key, position, entry: Entry { resource, origin: Some(Arc::new(execution)) } }
    }
}
