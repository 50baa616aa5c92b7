//! Reads requests or results in their own order: first those that were posted to the bridge, newest
//! first; then the runs that others started, plan by plan, newest first.

use std::collections::VecDeque;
use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::try_join_all;
use oslc_bridge_adapter::{Page, Plan, Run};

use super::executions::Executions;
use super::{Builds, PlanList};
use crate::cache::Read;
use crate::failure::Result;
use crate::query::{Batch, Candidate, Cursor, Key, Part, Scalar, Source, Stop, Trust, Walk};
use crate::service::CALLS_AT_ONCE;
use crate::store::StoredRequest;

const REQUESTED: Part = Part::Up(Scalar::Number(0));
const NATIVE: Part = Part::Up(Scalar::Number(1));
const STORED_BATCH: u32 = 200;

pub(super) fn requested_key(request: &StoredRequest) -> Key {
    vec![REQUESTED, Part::down(Scalar::Text(request.id.clone()))]
}

pub(super) fn native_key(run: &Run) -> Key {
    vec![NATIVE, Part::Up(Scalar::Text(run.plan.clone())), Part::down(Scalar::Number(run.sequence.into()))]
}

pub(super) struct History {
    executions: Executions,
    plans: PlanList,
    /// The query names its plans, so no other can matter.
    is_restricted: bool,
    trust: Trust,
    /// While stored requests are left: the id of the last one that was read, if any.
    stored: Option<Option<String>>,
    /// The plans whose runs are still to be read, as positions in `plans`.
    waiting: VecDeque<usize>,
    /// Plans whose next page has been read.
    ready: VecDeque<(usize, Walk, Arc<Page<Run>>)>,
    /// The plan that is being read, if it has further pages.
    unread: Option<(usize, Walk)>,
    cursor: Option<Cursor>,
    pages_read: usize,
}

impl History {
    pub(super) fn new(
        executions: Executions,
        (plans, is_restricted): (PlanList, bool),
        cursor: Option<Cursor>,
        trust: Trust,
    ) -> Self {
        let (stored, first_plan) = match cursor.as_ref().map(|cursor| &cursor.key[..]) {
            Some([segment, plan, ..]) if *segment == NATIVE => (None, plan.text()),
            Some([_, id]) => (Some(id.text().map(Into::into)), None),
            _ => (Some(None), None),
        };
        let is_left =
            |plan: &Plan| Some(plan.id.as_str()) >= first_plan && executions.builds.server.may_have_runs(plan);
        let waiting =
            plans.iter().enumerate().filter(|(_, plan)| is_left(plan)).map(|(position, _)| position).collect();
        Self {
            executions,
            plans,
            is_restricted,
            trust,
            stored,
            waiting,
            ready: VecDeque::new(),
            unread: None,
            cursor,
            pages_read: 0,
        }
    }

    async fn next_stored(&mut self, before: Option<String>) -> Result<Batch> {
        let Executions { builds, kind, .. } = &self.executions;
        let only = match &self.plans[..] {
            [only] if self.is_restricted => Some(only.id.as_str()),
            _ => None,
        };
        let requests =
            builds.access.bridge.store.requests(builds.access.name(), only, before.as_deref(), STORED_BATCH).await?;
        self.stored = requests.get(STORED_BATCH as usize - 1).map(|last| Some(last.id.clone()));

        let is_listed = |id: &str| self.plans.binary_search_by(|plan| plan.id.as_str().cmp(id)).is_ok();
        // A plan can be newer than the list.
        let unlisted = requests.iter().filter(|request| !self.is_restricted && !is_listed(&request.plan));
        let newer = self.executions.visible_plans(unlisted.map(|request| request.plan.clone()).collect()).await?;
        let visible = requests
            .iter()
            .filter(|request| is_listed(&request.plan) || newer.iter().any(|plan| plan.id == request.plan));
        let candidates = visible.map(|request| Candidate {
            key: requested_key(request),
            offset: 0,
            resource: builds.describe_requested(request, *kind),
        });
        Ok(Batch { candidates: candidates.collect(), read: requests.len() as u64, ..Batch::default() })
    }

    async fn next_native(&mut self) -> std::result::Result<Batch, Stop> {
        if let Some((position, walk)) = self.unread.take() {
            let further = self.read(position, walk).await?;
            self.ready.push_front(further);
        } else if self.ready.is_empty() {
            // One plan may fill the page, so reading ahead starts small.
            let count = self.pages_read.clamp(1, CALLS_AT_ONCE).min(self.waiting.len());
            let positions: Vec<_> = self.waiting.drain(..count).collect();
            self.ready = try_join_all(positions.into_iter().map(|position| self.read(position, self.start(position))))
                .await?
                .into();
        }
        let Some((position, mut walk, page)) = self.ready.pop_front() else {
            return Ok(Batch::default());
        };
        self.pages_read += 1;

        let Executions { builds, kind, .. } = &self.executions;
        let plan = &self.plans[position].id;
        let sequences = || page.slots.iter().flatten().map(|run| run.sequence);
        let span = (sequences().min().unwrap_or_default(), sequences().max().unwrap_or_default());
        let claims = builds.access.bridge.store.claims(builds.access.name(), plan, span).await?;
        let candidates = walk.take(&page, &builds.access, |run| {
            // A run that the bridge started is listed under its request.
            let is_ours = claims.iter().any(|claim| claim.covers(run));
            (native_key(run), (!is_ours).then(|| builds.describe_run(run, *kind)))
        })?;
        if !walk.is_done {
            self.unread = Some((position, walk));
        }
        Ok(Batch { candidates, read: page.slots.len() as u64, ..Batch::default() })
    }

    fn start(&self, position: usize) -> Walk {
        let plan = self.plans[position].id.as_str();
        let is_here = |cursor: &&Cursor| cursor.key.starts_with(&[NATIVE, Part::Up(Scalar::Text(plan.into()))]);
        // The last of the key's three parts is the one that relies on the tool's order.
        let ordered_parts = if self.trust == Trust::Nothing { 2 } else { 3 };
        Walk::new(ordered_parts, self.cursor.as_ref().filter(is_here))
    }

    async fn read(&self, position: usize, walk: Walk) -> Result<(usize, Walk, Arc<Page<Run>>)> {
        let (Builds { access, server }, plan, offset) =
            (&self.executions.builds, &self.plans[position].id, walk.offset());
        let read = Read::Runs { plan: plan.clone(), offset };
        let page = access.cached(read, server.runs(&access.caller, plan, offset)).await?;
        Ok((position, walk, page))
    }
}

#[async_trait]
impl Source for History {
    async fn next(&mut self) -> std::result::Result<Batch, Stop> {
        let batch = match self.stored.take() {
            Some(before) => self.next_stored(before).await?,
            None => self.next_native().await?,
        };
        let is_last =
            self.stored.is_none() && self.unread.is_none() && self.ready.is_empty() && self.waiting.is_empty();
        Ok(Batch { is_last, ..batch })
    }
}
