//! The creation factory: from a posted request to a triggered run.

use std::time::Duration;

use oslc_bridge_adapter::{ErrorKind, Plan};
use oxrdf::Graph;

use super::posted::Posted;
use super::{Builds, inputs, now_millis};
use crate::cache::Read;
use crate::failure::{Failure, Result};
use crate::kind::Kind;
use crate::rdf::vocab::dcterms;
use crate::rdf::{Resource, Xhtml};
use crate::route::{Member, Target};
use crate::store::{Content, Progress, StoredRequest};

const UNCONFIRMED: &str =
    "the tool did not confirm the trigger; the bridge looks for the run and does not send it again";
const STORE_WAIT: Duration = Duration::from_secs(5);

impl Builds {
    /// Gives the created request, and warnings for the caller.
    pub async fn submit(&self, project: &Option<String>, graph: &Graph) -> Result<(Resource, Vec<String>)> {
        self.require_project(project)?;
        let backend = &self.access.backend;
        let posted = Posted::find(graph, &backend.mapping().prefixes).map_err(Failure::Invalid)?;
        let plan = self.fresh_plan(posted.plan, project).await?;
        let definitions = backend.mapping().plan.definitions(&plan.record);
        let inputs = inputs::check(&posted.inputs, &definitions, backend.settings.unknown_parameters)
            .map_err(Failure::Invalid)?;

        let now = now_millis();
        let content = Content {
            title: posted.title.unwrap_or_else(|| self.default_title(&plan)),
            description: posted.description,
            parameters: inputs.kept,
            defaults: inputs.defaults,
            account: self.access.caller.credential().username().map(Into::into),
        };
        let id = uuid::Uuid::now_v7().to_string();
        let request = StoredRequest {
            id,
            plan: plan.id.clone(),
            created: now,
            modified: now,
            last_run: plan.last_sequence.unwrap_or_default(),
            content,
            progress: Progress::Sending,
        };
        // In a task of its own, so that a caller who hangs up cannot leave it half done.
        let task = tokio::spawn(self.clone().record_and_trigger(request, plan, inputs.sent));
        let request = task.await.map_err(|error| Failure::Internal(error.to_string()))??;

        let mut warnings = [posted.warnings, inputs.warnings].concat();
        if request.progress == Progress::Unconfirmed {
            warnings.insert(0, UNCONFIRMED.into());
        }
        Ok((self.describe_requested(&request, Kind::Request), warnings))
    }

    /// Parameters are judged by what the plan is now.
    async fn fresh_plan(&self, uri: &str, project: &Option<String>) -> Result<Plan> {
        let site = &self.access.backend.site;
        let plan = match site.target_of(uri) {
            Some(Target::Member(Member::Plan(id))) if self.is_in(&id, project) => {
                self.access.forget(Read::Plan(id.clone())).await;
                self.plan(&id).await?
            }
            _ => None,
        };
        let plans = site.iri(&Target::QueryBase(project.clone(), Kind::Plan));
        plan.ok_or_else(|| Failure::Invalid(format!("<{uri}> is no plan of this provider; {plans} lists them")))
    }

    fn default_title(&self, plan: &Plan) -> Xhtml {
        let described = self.describe_plan(plan);
        let title = described.literal(&dcterms::TITLE).map_or(plan.id.as_str().into(), |title| title.text());
        Xhtml::from_text(&format!("Run {title}"))
    }

    /// The request is on record before the tool hears of it, and the trigger is sent once.
    async fn record_and_trigger(
        self,
        mut request: StoredRequest,
        plan: Plan,
        parameters: Vec<(String, String)>,
    ) -> Result<StoredRequest> {
        let access = &self.access;
        access.bridge.store.insert(access.name(), &request).await?;
        request.progress = match self.server.trigger(&access.caller, &plan, &parameters).await {
            Ok(ticket) => Progress::Queued { ticket, since: None },
            Err(error) if error.may_have_acted => {
                tracing::warn!(backend = access.name(), request = request.id, %error, "the trigger's fate is unknown");
                Progress::Unconfirmed
            }
            Err(error) => {
                self.settle(request, Fate::Refused).await;
                let is_forbidden = error.kind == ErrorKind::Forbidden;
                let failure = access.failure(error);
                return Err(if is_forbidden { Failure::Forbidden(failure.to_string()) } else { failure });
            }
        };
        tracing::info!(backend = access.name(), request = request.id, plan = plan.id, "accepted a request");
        self.settle(request.clone(), Fate::Accepted).await;
        Ok(request)
    }

    /// Writes down what the tool has answered, trying until the store takes it. The caller gets that
    /// answer even if the store is slow: an error would invite a second build.
    async fn settle(&self, request: StoredRequest, fate: Fate) {
        let access = self.access.clone();
        let writing = tokio::spawn(async move {
            let store = &access.bridge.store;
            while let Err(error) = match fate {
                Fate::Accepted => store.update(&request).await,
                Fate::Refused => store.remove(&request.id).await,
            } {
                tracing::error!(request = request.id, %error, "cannot write to the store; trying on");
                tokio::time::sleep(STORE_WAIT).await;
            }
            access.backend.doorbell.notify_one();
        });
        _ = tokio::time::timeout(STORE_WAIT, writing).await;
    }
}

#[derive(Clone, Copy)]
enum Fate {
    Accepted,
    Refused,
}
