//! One look at the tool, for what has become of a request.

use std::time::Duration;

use oslc_bridge_adapter::{Run, Survey, Whereabouts};

use super::Builds;
use super::submit::submission;
use crate::failure::Result;
use crate::store::{Progress, StoredRequest};

/// One "not found" can be a proxy's, or the tool's while it reloads.
const RUN_GRACE: Duration = Duration::from_secs(3);
/// How long a trigger whose answer was lost may take to show in the tool.
const TRIGGER_GRACE: Duration = Duration::from_secs(120);
/// A plan is also missing while the rights of the backend's account are being edited.
const PLAN_GRACE: Duration = Duration::from_secs(3600);
/// How many of a plan's latest requests are searched for one that a run could also belong to.
const RIVALS: u32 = 1000;

pub(super) enum Sighting {
    Seen(Progress),
    /// If it stays missing for `grace`, this is how the request ends.
    Missing {
        grace: Duration,
        ending: Progress,
    },
}

impl Builds {
    pub(super) async fn look(&self, request: &StoredRequest) -> Result<Sighting> {
        let sighting = match &request.progress {
            Progress::Unconfirmed => self.look_for_ticket(request).await?,
            Progress::Queued { ticket, since } => self.look_in_queue(request, ticket, *since).await?,
            Progress::Started { ticket, run } => {
                let run = self.access.call(self.server.run(&self.access.caller, &request.plan, &run.id)).await?;
                let deleted = "The tool deleted the run before its end was seen";
                run.map_or(Sighting::Missing { grace: RUN_GRACE, ending: lost(deleted) }, |run| {
                    self.started(request, ticket, &run)
                })
            }
            settled => Sighting::Seen(settled.clone()),
        };
        // A plan that the account cannot see looks just like one whose run is gone.
        if matches!(sighting, Sighting::Missing { .. })
            && self.access.call(self.server.plan(&self.access.caller, &request.plan)).await?.is_none()
        {
            tracing::debug!(request = request.id, plan = request.plan, "the backend's account cannot see the plan");
            return Ok(Sighting::Missing { grace: PLAN_GRACE, ending: lost("The plan has been deleted or hidden") });
        }
        Ok(sighting)
    }

    /// `None` if the survey does not tell.
    pub(super) fn look_in_survey(&self, request: &StoredRequest, survey: &Survey) -> Option<Sighting> {
        let ticket = request.progress.ticket()?;
        let is_its = |run: &&Run| match request.progress.run() {
            Some(known) => run.id == known.id,
            None => {
                run.ticket.as_deref() == Some(ticket)
                    && run.sequence > request.last_run
                    && self.server.could_be_of(run, &submission(request))
            }
        };
        if let Some(run) = survey.runs.iter().find(is_its) {
            return Some(self.started(request, ticket, run));
        }
        // Only a closer look tells an item that has got the same ticket after a restart.
        let Progress::Queued { since: first, .. } = request.progress else { return None };
        let (_, since) =
            survey.waiting.iter().find(|(own, since)| own == ticket && (first.is_none() || *since == first))?;
        Some(Sighting::Seen(Progress::Queued { ticket: ticket.into(), since: *since }))
    }

    fn started(&self, request: &StoredRequest, ticket: &str, run: &Run) -> Sighting {
        Sighting::Seen(Progress::Started { ticket: ticket.into(), run: self.to_keep(run, &request.content.secrets) })
    }

    async fn look_in_queue(&self, request: &StoredRequest, ticket: &str, first: Option<i64>) -> Result<Sighting> {
        let canceled = |reason: &str| Progress::Canceled { reason: reason.into() };
        Ok(match self.access.call(self.server.locate(&self.access.caller, &submission(request), ticket)).await? {
            Whereabouts::Waiting { since } => {
                Sighting::Seen(Progress::Queued { ticket: ticket.into(), since: first.or(since) })
            }
            Whereabouts::Started(run) => self.started(request, ticket, &run),
            Whereabouts::Canceled => Sighting::Seen(canceled("The request was canceled in the tool's queue.")),
            Whereabouts::NoTrace => {
                let ending = canceled("The request has left the tool's queue, and no run has come of it.");
                Sighting::Missing { grace: RUN_GRACE, ending }
            }
        })
    }

    /// Never guesses between two candidates, and never takes another request's.
    async fn look_for_ticket(&self, request: &StoredRequest) -> Result<Sighting> {
        let (access, store) = (&self.access, &self.access.bridge.store);
        let possible = access.call(self.server.possible_tickets(&access.caller, &submission(request))).await?;
        // A request that is being sent may own one of these, and not know it yet.
        let is_rival = |other: &StoredRequest| other.plan == request.plan && other.progress == Progress::Sending;
        if store.open_requests(access.name()).await?.iter().any(is_rival) {
            return Ok(Sighting::Seen(Progress::Unconfirmed));
        }
        let mut unclaimed = Vec::new();
        for ticket in possible {
            if store.sharers(access.name(), request, &ticket).await?.is_empty() {
                unclaimed.push(ticket);
            }
        }
        let unconfirmed = |why| lost(&format!("The tool never confirmed the trigger, and {why}"));
        Ok(match &unclaimed[..] {
            [] => Sighting::Missing { grace: TRIGGER_GRACE, ending: unconfirmed("no run of its own has appeared") },
            [only] if self.is_contested(request, only).await? => {
                Sighting::Seen(unconfirmed("the run that fits could be another request's"))
            }
            [only] => Sighting::Seen(Progress::Queued { ticket: only.clone(), since: None }),
            _ => Sighting::Seen(unconfirmed("several runs could be its own")),
        })
    }

    /// Whether the ticket also fits a request that has none, or has been given up since this one was made.
    async fn is_contested(&self, request: &StoredRequest, ticket: &str) -> Result<bool> {
        let access = &self.access;
        let is_rival = |other: &&StoredRequest| match other.progress {
            Progress::Unconfirmed => other.id != request.id,
            Progress::Lost { .. } => other.modified >= request.created,
            _ => false,
        };
        let (own, latest) = (
            submission(request),
            access.bridge.store.requests(access.name(), Some(&request.plan), None, RIVALS).await?,
        );
        let rivals = latest.iter().filter(is_rival).map(submission);
        for rival in rivals.filter(|rival| !self.server.tells_apart(&own, rival)).collect::<Vec<_>>() {
            if access.call(self.server.possible_tickets(&access.caller, &rival)).await?.iter().any(|own| own == ticket)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn lost(why: &str) -> Progress {
    Progress::Lost { reason: format!("{why}, so the outcome is unknown.") }
}
