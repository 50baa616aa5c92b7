//! From a checked request to a triggered run.

use std::time::Duration;

use oslc_bridge_adapter::{self as adapter, ErrorKind, Plan, Rerun, Submission, Ticket, TicketKind};
use oxrdf::Term;
use xxhash_rust::xxh3::xxh3_128;

use super::check::Checked;
use super::execution::{Execution, Origin};
use super::{Builds, Posted, age, now_millis};
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::{Datatype, Resource};
use crate::route::RunName;
use crate::store::{Annex, Content, Lock, Progress, StoredRequest};

const UNCONFIRMED: &str =
    "the tool did not confirm the trigger; the bridge looks for the run and does not send it again";
const STORE_WAIT: Duration = Duration::from_secs(5);

pub(super) struct Order<'a> {
    pub(super) posted: Posted,
    pub(super) way: Way<'a>,
}

pub(super) enum Way<'a> {
    /// `project` is the provider that was posted to, if one was.
    Run { project: Option<&'a Option<String>> },
    /// The tool repeats a run. `earlier` is what that was asked for with.
    Rerun { rerun: Rerun, earlier: Option<&'a Content> },
}

pub struct Created {
    pub request: Resource,
    pub warnings: Vec<String>,
}

impl Builds {
    /// A POST with the `key` of an earlier one gives that one's request.
    pub async fn submit(&self, project: &Option<String>, posted: Posted, key: Option<&str>) -> Result<Created> {
        self.require_project(project)?;
        self.start(Order { posted, way: Way::Run { project: Some(project) } }, key).await
    }

    pub(super) async fn start(&self, order: Order<'_>, key: Option<&str>) -> Result<Created> {
        let (access, store) = (&self.access, &self.access.bridge.store);
        let key = match key {
            Some(key) if access.is_callers_own => {
                let of_token = || format!("{:032x}", xxh3_128(&access.caller.fingerprint()));
                Some(format!("{}\n{key}", self.account().await?.unwrap_or_else(of_token)))
            }
            key => key.map(|key| self.user().map_or_else(|| key.into(), |user| format!("{user}\n{key}"))),
        };
        // A repeat waits for the tool's answer to the first, which may yet be refused.
        let mut _turn = None;
        if let Some(key) = &key {
            _turn = Some(store.lock(&["key", access.name(), key]).await?);
            if let Some(earlier) = store.request_with_key(access.name(), key).await? {
                return self.replay(&earlier, &order).await;
            }
        }
        let mut checked = match &order.way {
            Way::Run { project } => self.check(&order.posted, *project).await?,
            Way::Rerun { rerun, earlier } => self.check_rerun(&order.posted, rerun, earlier.cloned()).await?,
        };
        checked.content.digest = key.is_some().then(|| order.digest(&checked.content.secrets));
        let Checked { plan, content, sent, mut warnings } = checked;
        let _alone = match self.write(self.server.infers_runs(&access.caller, &plan)).await? {
            true => Some(store.lock(&["trigger", access.name(), &plan.id]).await?),
            false => None,
        };
        let last_run = self.write(self.server.watermark(&access.caller, &plan, content.rerun.as_ref())).await?;
        let (id, now) = (uuid::Uuid::now_v7().to_string(), now_millis());
        let request = StoredRequest {
            id,
            plan: plan.id.clone(),
            created: now,
            modified: now,
            last_run,
            content,
            progress: Progress::Sending,
        };
        // The request is on record before the tool hears of it.
        let sending = store.lock(&sending(&request)).await?;
        store.insert(access.name(), &request, key.as_deref()).await?;
        // The follower is to know of it before it can be orphaned.
        access.backend.writes.requested();
        let request = self.trigger(request, sending, &plan, &sent).await?;
        if request.progress == Progress::Unconfirmed {
            warnings.insert(0, UNCONFIRMED.into());
        }
        let execution = Execution { plan, origin: Origin::Requested(request.into()), annex: Annex::default() };
        Ok(Created { request: self.describe(&execution, Kind::Request), warnings })
    }

    /// Goes as far as the trigger, for a caller whose writes are withheld.
    pub async fn rehearse(&self, plan: Plan, posted: &Posted) -> Result<()> {
        let Checked { plan, content, sent, .. } = self.check_against(plan, posted).await?;
        let (id, plan_id) = (uuid::Uuid::now_v7().to_string(), plan.id.clone());
        let request = StoredRequest {
            id,
            plan: plan_id,
            created: 0,
            modified: 0,
            last_run: 0,
            content,
            progress: Progress::Sending,
        };
        self.write(self.server.trigger(&self.access.caller, &plan, &submission(&request), &sent)).await.map(drop)
    }

    async fn replay(&self, earlier: &StoredRequest, order: &Order<'_>) -> Result<Created> {
        if earlier.content.digest != Some(order.digest(&earlier.content.secrets)) {
            return Err(Failure::Conflict(
                "this Idempotency-Key was used for another request; give each its own".into(),
            ));
        }
        let execution = self.execution(&RunName::Requested(earlier.id.clone())).await?;
        Ok(Created { request: self.describe(&execution, Kind::Request), warnings: Vec::new() })
    }

    /// Sends the trigger, once.
    async fn trigger(
        &self,
        mut request: StoredRequest,
        sending: Lock,
        plan: &Plan,
        parameters: &[(String, String)],
    ) -> Result<StoredRequest> {
        let access = &self.access;
        request.progress = match self.server.trigger(&access.caller, plan, &submission(&request), parameters).await {
            Ok(ticket) => self.accept(&mut request, ticket).await.unwrap_or(Progress::Unconfirmed),
            Err(error) if error.may_have_acted => {
                tracing::warn!(backend = access.name(), request = request.id, %error, "the trigger's fate is unknown");
                Progress::Unconfirmed
            }
            Err(mut error) => {
                // A tool may quote what it refuses.
                let secrets = parameters
                    .iter()
                    .filter(|(name, value)| request.content.secrets.contains(name) && !value.is_empty());
                secrets.for_each(|(_, value)| error.message = error.message.replace(value, "…"));
                self.settle(request, sending, Fate::Refused).await;
                return Err(self.refusal(error));
            }
        };
        tracing::info!(backend = access.name(), request = request.id, plan = plan.id, "accepted a request");
        self.settle(request.clone(), sending, Fate::Accepted).await;
        Ok(request)
    }

    async fn accept(&self, request: &mut StoredRequest, Ticket { id, kind }: Ticket) -> sqlx::Result<Progress> {
        if kind != TicketKind::Issued {
            let (store, backend) = (&self.access.bridge.store, self.access.name());
            let mut others = store.open_requests(backend).await?;
            others.retain(|other| other.plan == request.plan && other.id != request.id);
            let has = |progress| others.iter().any(|other| other.progress == progress);
            let sharers = store.sharers(backend, request, &id).await?;
            if kind == TicketKind::Merged {
                request.content.shares_foreign_run =
                    !has(Progress::Sending) && sharers.iter().all(|other| other.content.shares_foreign_run);
            } else if has(Progress::Unconfirmed) || has(Progress::Sending) || !sharers.is_empty() {
                // It may be the late run of another request.
                return Ok(Progress::Unconfirmed);
            }
        }
        Ok(Progress::Queued { ticket: id, since: None })
    }

    /// For calls that do what a caller asks for. That the tool refuses them is no fault of the tool's.
    pub(super) async fn write<T>(&self, call: impl Future<Output = adapter::Result<T>>) -> Result<T> {
        call.await.map_err(|error| self.refusal(error))
    }

    fn refusal(&self, error: adapter::Error) -> Failure {
        let (kind, failure) = (error.kind, self.access.failure(error));
        match kind {
            ErrorKind::Forbidden => Failure::Forbidden(failure.to_string()),
            ErrorKind::Invalid => Failure::Invalid(failure.to_string()),
            _ => failure,
        }
    }

    /// Writes down what the tool has answered, trying until the store takes it. The caller gets that
    /// answer even if the store is slow: an error would invite a second build.
    async fn settle(&self, request: StoredRequest, sending: Lock, fate: Fate) {
        let access = self.access.clone();
        let writing = self.access.bridge.tasks.spawn(async move {
            let store = &access.bridge.store;
            while let Err(error) = match fate {
                Fate::Accepted => store.advance(std::slice::from_ref(&request)).await,
                Fate::Refused => store.remove(&request.id).await,
            } {
                tracing::error!(request = request.id, %error, "cannot write to the store; trying on");
                tokio::time::sleep(STORE_WAIT).await;
            }
            drop(sending);
            access.backend.writes.requested();
        });
        _ = tokio::time::timeout(STORE_WAIT, writing).await;
    }
}

impl Order<'_> {
    /// The values of secrets stay out of it, since a short one could be guessed from its hash.
    fn digest(&self, secrets: &[String]) -> String {
        let (posted, rerun) = (&self.posted, if let Way::Rerun { rerun, .. } = &self.way { Some(rerun) } else { None });
        let shown = |(name, value): &(String, Option<Term>)| {
            (name.clone(), value.as_ref().filter(|_| !secrets.contains(name)).map(Term::to_string))
        };
        let mut inputs: Vec<_> = posted.inputs.iter().map(shown).collect();
        inputs.sort();
        format!(
            "{:032x}",
            xxh3_128(serde_json::json!([posted.plan, posted.title, inputs, rerun]).to_string().as_bytes())
        )
    }
}

/// The name of the lock that is held while a request is being sent.
pub(super) fn sending(request: &StoredRequest) -> [&str; 2] {
    ["sending", &request.id]
}

pub(super) fn submission(request: &StoredRequest) -> Submission {
    let unquoted = request.content.values().filter(|own| own.datatype != Datatype::String);
    Submission {
        request: request.id.clone(),
        unquoted: unquoted.map(|own| own.name.clone()).collect(),
        plan: request.plan.clone(),
        last_sequence: request.last_run,
        queued_millis: if let Progress::Queued { since, .. } = request.progress { since } else { None },
        age: age(request.created),
        account: request.content.account.clone(),
        parameters: request.content.values().filter_map(|own| Some((own.name.clone(), own.value.clone()?))).collect(),
        rerun: request.content.rerun.clone(),
    }
}

#[derive(Clone, Copy)]
enum Fate {
    Accepted,
    Refused,
}
