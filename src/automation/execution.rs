//! One execution of a plan, of which a request and a result are two views, and how it is found.

use oslc_bridge_adapter::{Plan, Run};

use super::{Builds, now_millis};
use crate::cache::Read;
use crate::failure::Result;
use crate::kind::Kind;
use crate::route::{Member, RunName};
use crate::service::Found;
use crate::store::{Annex, Content, KeptRun, Note, StoredRequest, Subject};

pub struct Execution {
    pub(super) plan: Plan,
    pub(super) origin: Origin,
    pub(super) annex: Annex,
}

pub(super) enum Origin {
    Requested(Box<StoredRequest>),
    /// Somebody else started it.
    Native(KeptRun),
}

pub(super) enum Lookup {
    Here(Box<Execution>),
    /// A native name was given for the run of the request with this id.
    Claimed(String),
}

impl Execution {
    /// `listed` is what the tool has now. `None` if there is nothing to serve.
    pub(super) fn native(plan: Plan, listed: Option<KeptRun>, annex: Annex) -> Option<Self> {
        let run = match (listed, &annex.run) {
            _ if annex.is_deleted => return None,
            (Some(run), Some(kept)) if run.is_finished => KeptRun { outputs: kept.outputs.clone(), ..run },
            (listed, kept) => kept.clone().or(listed)?,
        };
        Some(Self { plan, origin: Origin::Native(run), annex })
    }

    pub(super) fn name(&self) -> RunName {
        match &self.origin {
            Origin::Requested(request) => RunName::Requested(request.id.clone()),
            Origin::Native(run) => RunName::Native { plan: self.plan.id.clone(), run: run.id.clone() },
        }
    }

    pub(super) fn member(&self, kind: Kind) -> Member {
        member(self.name(), kind)
    }

    pub(super) fn request(&self) -> Option<&StoredRequest> {
        if let Origin::Requested(request) = &self.origin { Some(request) } else { None }
    }

    pub(super) fn asked(&self) -> Option<&Content> {
        self.request().map(|request| &request.content)
    }

    pub(super) fn kept_run(&self) -> Option<&KeptRun> {
        match &self.origin {
            Origin::Requested(request) => request.progress.run(),
            Origin::Native(run) => Some(run),
        }
    }

    pub(super) fn run(&self) -> Option<Run> {
        self.kept_run().map(|run| run.to_run(&self.plan.id))
    }

    pub(super) fn is_open(&self) -> bool {
        match &self.origin {
            Origin::Requested(request) => request.progress.is_open(),
            Origin::Native(run) => !run.is_finished,
        }
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        let sequence = if let Origin::Native(run) = &self.origin { Some(run.sequence) } else { None };
        Subject { name: self.name().identifier(), plan: &self.plan.id, sequence }
    }
}

impl Builds {
    /// The request or the result of this name, as `kind` says.
    pub async fn find(&self, name: &RunName, kind: Kind) -> Result<Option<Found>> {
        Ok(match self.look_up(name).await? {
            Some(Lookup::Here(execution)) => Some(Found::Here(self.serve(&execution, kind).await?)),
            Some(Lookup::Claimed(id)) => Some(Found::Moved(self.site().member(member(RunName::Requested(id), kind)))),
            None => None,
        })
    }

    /// By either of its names.
    pub async fn execution(&self, name: &RunName) -> Result<Execution> {
        let found = match self.look_up(name).await? {
            Some(Lookup::Claimed(id)) => self.look_up(&RunName::Requested(id)).await?,
            found => found,
        };
        match found {
            Some(Lookup::Here(execution)) => Ok(*execution),
            _ => Err(self.access.lacks("such automation request or result")),
        }
    }

    /// Only for a caller who may see its plan.
    pub(super) async fn look_up(&self, name: &RunName) -> Result<Option<Lookup>> {
        let (store, backend) = (&self.access.bridge.store, self.access.name());
        let here = |execution| Lookup::Here(Box::new(execution));
        let (plan, id) = match name {
            RunName::Native { plan, run } => (plan, run),
            RunName::Requested(id) => {
                let Some(request) = store.request(backend, id).await? else { return Ok(None) };
                let Some(plan) = self.plan(&request.plan).await? else { return Ok(None) };
                let annex = store.annex(backend, id).await?;
                return Ok(Some(here(Execution { plan, origin: Origin::Requested(request.into()), annex })));
            }
        };
        let Some(plan) = self.plan(plan).await? else { return Ok(None) };
        let read = Read::Run { plan: plan.id.clone(), id: id.clone() };
        let run = self.access.cached(read, self.server.run(&self.access.caller, &plan.id, id)).await?;
        let owner = match &*run {
            Some(run) => {
                let claims = store.claims(backend, &plan.id, run.sequence..=run.sequence).await?;
                claims.into_iter().find(|claim| claim.covers(run)).map(|claim| claim.request)
            }
            None => store.owner_of_run(backend, &plan.id, id).await?,
        };
        if let Some(owner) = owner {
            return Ok(Some(Lookup::Claimed(owner)));
        }
        let listed = Option::as_ref(&run).map(|run| self.to_keep(run, &self.secrets_of(&plan)));
        Ok(Execution::native(plan, listed, store.annex(backend, &name.identifier()).await?).map(here))
    }

    /// The form in which a run is stored and served.
    pub(super) fn to_keep(&self, run: &Run, secrets: &[String]) -> KeptRun {
        let class = &self.mapping().result;
        let record = class.redact(&run.record, secrets);
        let mut outputs = Vec::new();
        if run.is_finished {
            outputs.extend(class.inputs(&record).into_iter().filter(|input| input.value.is_some()));
            let declared = class.outputs.iter().filter_map(|output| output.read(&record));
            let declared: Vec<_> = declared.filter(|new| outputs.iter().all(|own| own.name != new.name)).collect();
            outputs.extend(declared);
        }
        KeptRun { id: run.id.clone(), sequence: run.sequence, is_finished: run.is_finished, record, outputs }
    }

    /// A finished result that is served once stays readable after the tool has deleted its run.
    pub(super) async fn remember(&self, served: Vec<&Execution>) {
        let new = served.into_iter().filter_map(|execution| match &execution.origin {
            Origin::Native(run) if run.is_finished && execution.annex.run.is_none() => {
                Some((execution.subject(), Note::Run(run)))
            }
            _ => None,
        });
        self.keep_if_possible(&new.collect::<Vec<_>>()).await;
    }

    /// For what a read has learned. A full disk must not fail the read, and the next one tries again.
    pub(super) async fn keep_if_possible(&self, notes: &[(Subject<'_>, Note<'_>)]) {
        if !notes.is_empty()
            && let Err(error) = self.access.bridge.store.note(self.access.name(), notes, now_millis()).await
        {
            tracing::error!(backend = self.access.name(), %error, "cannot keep a finished result");
        }
    }

    pub(super) async fn note(&self, execution: &Execution, note: Note<'_>) -> Result<()> {
        Ok(self.access.bridge.store.note(self.access.name(), &[(execution.subject(), note)], now_millis()).await?)
    }
}

fn member(name: RunName, kind: Kind) -> Member {
    if kind == Kind::Request { Member::Request(name) } else { Member::Result(name) }
}
