//! PUT and DELETE of a request or result.

use std::collections::BTreeSet;

use oxrdf::{Graph, NamedOrBlankNodeRef, TermRef};

use super::execution::Execution;
use super::{Builds, added, now_millis};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::read::node;
use crate::rdf::vocab::{dcterms, oslc_auto, rdf};
use crate::rdf::{Iri, Resource, text_of_posted};
use crate::route::RunName;
use crate::store::{Lock, Note, Subject};
use crate::version::{Precondition, Written};

impl Builds {
    /// Cancels if the body desires that, and takes its contributions. All else is the tool's to say.
    pub async fn put(&self, name: &RunName, kind: Kind, precondition: &Precondition, graph: &Graph) -> Result<Written> {
        let (_turn, execution) = self.take_turn(name, kind, precondition).await?;
        let uri = self.site().member(execution.member(kind));
        let subject = subject_of(graph, &uri)?;
        let says = |predicate: &Iri| graph.objects_for_subject_predicate(subject, node(predicate)).collect::<Vec<_>>();
        let desired = says(&oslc_auto::DESIRED_STATE);
        if desired.iter().any(|state| *state != node(&oslc_auto::CANCELED).into()) {
            return Err(Failure::Invalid("oslc_auto:desiredState can only be the resource oslc_auto:canceled".into()));
        }
        let mut contributions = execution.annex.added.clone();
        if kind == Kind::Result {
            // Only a whole and current copy shows that what it leaves out was meant to go.
            let may_remove = precondition.is_stated() && !says(&dcterms::IDENTIFIER).is_empty();
            let given = added::read(graph, subject, &uri, &self.access.bridge.base).map_err(Failure::Invalid)?;
            contributions = added::merge(&contributions, given, may_remove).map_err(Failure::Invalid)?;
        }
        if !contributions.starts_with(&execution.annex.added) {
            self.require_asker(execution.asked()).await?;
        }
        // A copy that was read after a cancel repeats the desire, and may be meant to add a contribution.
        let is_repeated = execution.annex.is_canceled && !says(&dcterms::IDENTIFIER).is_empty();
        if !desired.is_empty() && !is_repeated {
            self.cancel(&execution).await?;
        }
        if contributions != execution.annex.added {
            self.note(&execution, Note::Added(&contributions)).await?;
        }
        let resource = self.serve(&self.execution(name).await?, kind).await?;
        Ok(Written { warnings: self.ignored(graph, subject, &resource, desired.is_empty()), resource })
    }

    /// Deletes the request together with its result.
    pub async fn delete(&self, name: &RunName, kind: Kind, precondition: &Precondition) -> Result<()> {
        let (_turn, execution) = self.take_turn(name, kind, precondition).await?;
        if execution.is_open() {
            return Err(Failure::Conflict("it has not finished; cancel it, or wait for its end".into()));
        }
        let (access, store) = (&self.access, &self.access.bridge.store);
        let is_shared = match execution.request() {
            Some(request) => !self.sharers(request).await?.is_empty() || self.shares_foreign_run(request).await?,
            None => false,
        };
        let run = execution.run();
        let doomed = run.as_ref().filter(|_| access.backend.settings.delete_runs && !is_shared);
        if doomed.is_none() || !access.is_callers_own {
            self.require_asker(execution.asked()).await?;
        }
        if let Some(run) = doomed {
            self.write(self.server.delete(&access.caller, run)).await?;
        }
        let hidden = run.filter(|_| !is_shared).map(|run| Subject {
            name: RunName::Native { plan: run.plan, run: run.id }.identifier(),
            plan: &execution.plan.id,
            sequence: Some(run.sequence),
        });
        Ok(store.delete(access.name(), &execution.name().identifier(), hidden, now_millis()).await?)
    }

    /// Waits until no other write to the plan's runs is under way, and reads the execution afresh.
    pub(super) async fn take_turn(
        &self,
        name: &RunName,
        kind: Kind,
        precondition: &Precondition,
    ) -> Result<(Lock, Execution)> {
        let turn = self.access.backend.writes.take_turn(&self.execution(name).await?.plan.id).await?;
        let execution = self.execution(name).await?;
        if precondition.is_stated() {
            precondition.check(&self.serve(&execution, kind).await?)?;
        }
        Ok((turn, execution))
    }

    /// Names what is not served, and what differs from it. A copy that cancels is bound to differ by now.
    fn ignored(&self, graph: &Graph, subject: NamedOrBlankNodeRef, served: &Resource, is_edit: bool) -> Vec<String> {
        let is_served = |predicate: &str| served.properties().iter().any(|(own, _)| own.as_str() == predicate);
        let is_changed = |predicate: &Iri| {
            let given = graph.object_for_subject_predicate(subject, node(predicate));
            match given {
                Some(TermRef::NamedNode(given)) => !served.links_to(predicate, &Iri::unchecked(given.as_str())),
                Some(TermRef::Literal(given)) => {
                    served.literal(predicate).is_some_and(|own| own.text() != text_of_posted(given.value()))
                }
                _ => false,
            }
        };
        let predicates: BTreeSet<_> =
            graph.triples_for_subject(subject).map(|triple| triple.predicate.as_str()).collect();
        let changed = [dcterms::TITLE, dcterms::DESCRIPTION, oslc_auto::STATE, oslc_auto::VERDICT];
        let is_ignored = |predicate: &&str| {
            !is_served(predicate) || changed.iter().any(|own| is_edit && own.as_str() == *predicate && is_changed(own))
        };
        predicates
            .into_iter()
            .filter(is_ignored)
            .map(|predicate| format!("{} was ignored", self.mapping().prefixes.shorten(predicate)))
            .collect()
    }
}

/// The resource by its URI, or else the body's one blank node that nothing points to.
fn subject_of<'a>(graph: &'a Graph, uri: &'a Iri) -> Result<NamedOrBlankNodeRef<'a>> {
    if graph.triples_for_subject(node(uri)).next().is_some() {
        return Ok(node(uri).into());
    }
    let is_root = |subject: &NamedOrBlankNodeRef| {
        subject.is_blank_node()
            && graph.triples_for_object(*subject).next().is_none()
            && graph.object_for_subject_predicate(*subject, node(&rdf::SUBJECT)).is_none()
    };
    let mut roots = graph.iter().map(|triple| triple.subject).filter(is_root);
    let first = roots.next().filter(|first| roots.all(|other| other == *first));
    first.ok_or_else(|| Failure::Invalid(format!("the body says nothing about <{uri}>; make that its subject")))
}
