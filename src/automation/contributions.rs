//! What a run has produced or used, as the tool tells it.

use oslc_bridge_adapter::{Content, Contribution, ContributionKind, encode};

use super::Builds;
use super::added;
use super::execution::Execution;
use crate::cache::Read;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::mapping::describe_part;
use crate::rdf::vocab::{bridge, dcterms};
use crate::rdf::{Iri, Resource, Value};
use crate::route::{RunName, RunPart, Target};
use crate::store::Note;

/// A log or an artifact.
pub struct File {
    /// `None` for the log.
    pub name: Option<String>,
    pub content: Content,
}

impl Builds {
    /// The tool's, then those of others.
    pub(super) fn contributions(&self, execution: &Execution, produced: &[Contribution]) -> Vec<Value> {
        let mut all = Vec::new();
        if execution.kept_run().is_some() {
            let log = Resource::named(self.part_uri(execution, RunPart::Log)).of_type(bridge::LOG);
            let log = log.with(dcterms::TITLE, Value::rich("Console log")).with(dcterms::FORMAT, "text/plain");
            all.extend(self.server.has_logs().then(|| log.into()));
            all.extend(produced.iter().filter_map(|own| self.describe_contribution(execution, own)).map(Value::from));
        }
        all.extend(execution.annex.added.iter().filter_map(added::to_value));
        all
    }

    /// Stands in for the contributions that could not be read.
    pub(super) fn gap(&self, execution: &Execution, failure: &Failure) -> Value {
        Resource::named(self.site().member(execution.member(Kind::Result)).with_fragment("unread"))
            .of_type(bridge::UNREAD)
            .with(dcterms::TITLE, Value::rich("The tool's other contributions could not be read"))
            .with(dcterms::DESCRIPTION, Value::rich(&failure.to_string()))
            .into()
    }

    /// `artifact` is its id, or `None` for the log.
    pub async fn file(&self, name: &RunName, artifact: Option<&str>) -> Result<File> {
        let (execution, caller) = (self.execution(name).await?, &self.access.caller);
        let run = execution.run().ok_or_else(|| Failure::NotFound("there is no run, so there are no files".into()))?;
        let (name, content) = match artifact {
            None => (None, self.access.call(self.server.log(caller, &run)).await?),
            Some(id) => {
                let is_it = |own: &Contribution| own.kind == ContributionKind::Artifact && own.id == id;
                let listed = self.produced(&execution).await?.into_iter().find(is_it);
                let name = listed.ok_or_else(|| self.access.lacks("such artifact"))?.name;
                (Some(name), self.access.call(self.server.artifact(caller, &run, id)).await?)
            }
        };
        let gone =
            || Failure::NotFound("the tool no longer has this file; the bridge keeps results, not their files".into());
        Ok(File { name, content: content.ok_or_else(gone)? })
    }

    pub(super) fn part_uri(&self, execution: &Execution, part: RunPart) -> Iri {
        self.site().iri(&Target::RunPart(execution.name(), part))
    }

    /// Read once, when the run has finished, and then kept.
    pub(super) async fn produced(&self, execution: &Execution) -> Result<Vec<Contribution>> {
        let Some(run) = &execution.run().filter(|run| run.is_finished) else { return Ok(Vec::new()) };
        let store = &self.access.bridge.store;
        if let Some(kept) = store.contributions(self.access.name(), &execution.name().identifier()).await? {
            return Ok(kept);
        }
        let read = Read::Contributions { plan: run.plan.clone(), run: run.id.clone() };
        let found = self.access.cached(read, self.server.contributions(&self.access.caller, run)).await?;
        let Some(found) = &*found else { return Ok(Vec::new()) };
        self.keep_if_possible(&[(execution.subject(), Note::Contributions(found))]).await;
        Ok(found.clone())
    }

    /// `None` if the mapping does not have its kind.
    fn describe_contribution(&self, execution: &Execution, contribution: &Contribution) -> Option<Resource> {
        let Contribution { kind, id, name, record } = contribution;
        let properties = self.mapping().result.contributions.get(kind)?;
        let within = || {
            self.site().member(execution.member(Kind::Result)).with_fragment(&format!("{}-{}", kind.name(), encode(id)))
        };
        let (class, uri) = match kind {
            ContributionKind::Artifact => (bridge::ARTIFACT, self.part_uri(execution, RunPart::Artifact(id.clone()))),
            ContributionKind::Commit => (bridge::COMMIT, within()),
            ContributionKind::Stage => (bridge::STAGE, within()),
            ContributionKind::Tests => (bridge::TEST_SUMMARY, within()),
            ContributionKind::FailedTest => (bridge::FAILED_TEST, within()),
        };
        let outline = Resource::named(uri).of_type(class).with(dcterms::TITLE, Value::rich(name));
        Some(describe_part(outline, properties, &record.clone().into(), self.site()))
    }
}
