//! Reads requests or results in their own order: first those that were posted to the bridge, newest
//! first; then the runs that others started, plan by plan, newest first.

use std::collections::VecDeque;
use std::sync::Arc;

use async_trait::async_trait;
use oslc_bridge_adapter::{Page, Plan, Position, Run};

use super::execution::{Execution, Origin};
use super::executions::Executions;
use super::{Builds, PlanList, age};
use crate::cache::Read;
use crate::failure::Result;
use crate::query::{Batch, Candidate, Cursor, Key, Part, Scalar, Source, Stop, ToolOrder, Trust, Walk};
use crate::route::RunName;
use crate::service::{CALLS_AT_ONCE, gather};
use crate::store::StoredRequest;

const REQUESTED: Part = Part::Up(Scalar::Number(0));
const NATIVE: Part = Part::Up(Scalar::Number(1));
const STORED_BATCH: u32 = 200;

pub(super) fn key_of(execution: &Execution) -> Key {
    match &execution.origin {
        Origin::Requested(request) => vec![REQUESTED, Part::down(Scalar::Text(request.id.clone()))],
        Origin::Native(run) => native_key(&execution.plan.id, run.sequence, &run.id),
    }
}

/// The id tells a kept run from one that has its sequence since the plan was made anew.
fn native_key(plan: &str, sequence: u64, id: &str) -> Key {
    vec![
        NATIVE,
        Part::Up(Scalar::Text(plan.into())),
        Part::down(Scalar::Number(sequence.into())),
        Part::Up(Scalar::Text(id.into())),
    ]
}

fn sequence_in(key: &Key) -> Option<u64> {
    key.get(2)?.number()?.try_into().ok()
}

/// Whose history is read.
#[derive(Clone)]
pub(super) struct Scope {
    pub(super) executions: Executions,
    pub(super) plans: PlanList,
    /// The query names its plans, so no other can matter.
    pub(super) is_restricted: bool,
}

pub(super) struct History {
    /// `None` once they are all read.
    requested: Option<Requested>,
    native: Native,
}

impl History {
    pub(super) async fn new(scope: Scope, after: Option<&Cursor>, trust: Trust) -> Result<Self> {
        let last_name = after.and_then(|cursor| cursor.key.get(1)?.text());
        let after_run = after.filter(|cursor| cursor.key.first() == Some(&NATIVE));
        let requested = Requested { scope: scope.clone(), before: last_name.map(Into::into) };
        let first_plan = after_run.and(last_name);

        let order = if trust == Trust::Nothing { ToolOrder::Unknown } else { ToolOrder::WholeKey };
        let access = &scope.executions.reach.builds.access;
        let with_kept_runs = access.bridge.store.plans_with_kept_runs(access.name()).await?;
        let is_left =
            |plan: &&Plan| Some(&*plan.id) >= first_plan && (plan.may_have_runs() || with_kept_runs.contains(&plan.id));
        let start = |plan: &Plan| {
            let after = after_run.filter(|_| first_plan == Some(&plan.id));
            Reading {
                plan: plan.clone(),
                walk: Walk::new(order, after),
                floor: after.map(|cursor| cursor.key.clone()),
                page: None,
            }
        };
        let readings = scope.plans.iter().filter(is_left).map(start).collect();
        let native = Native { executions: scope.executions, readings, pages_read: 0 };
        Ok(Self { requested: after_run.is_none().then_some(requested), native })
    }

    /// Only what was posted to the bridge.
    pub(super) fn of_requests(scope: Scope) -> Self {
        let native = Native { executions: scope.executions.clone(), readings: VecDeque::new(), pages_read: 0 };
        Self { requested: Some(Requested { scope, before: None }), native }
    }

    /// Only the runs that others started.
    pub(super) async fn of_others(scope: Scope, trust: Trust) -> Result<Self> {
        Ok(Self { requested: None, ..Self::new(scope, None, trust).await? })
    }
}

#[async_trait]
impl Source for History {
    async fn next(&mut self) -> std::result::Result<Batch, Stop> {
        let Some(requested) = &mut self.requested else { return self.native.next().await };
        let batch = requested.next().await?;
        self.requested.take_if(|_| batch.is_last);
        Ok(Batch { is_last: batch.is_last && self.native.readings.is_empty(), ..batch })
    }
}

struct Requested {
    scope: Scope,
    /// The id of the last one that was read.
    before: Option<String>,
}

impl Requested {
    async fn next(&mut self) -> Result<Batch> {
        let Scope { executions, plans, is_restricted } = &self.scope;
        let (access, settings) = (&executions.reach.builds.access, &executions.reach.builds.access.backend.settings);
        let only = plans.first().filter(|_| *is_restricted && plans.len() == 1).map(|plan| plan.id.as_str());
        let requests = access.bridge.store.requests(access.name(), only, self.before.as_deref(), STORED_BATCH).await?;
        self.before = requests.last().map(|last| last.id.clone());

        // The list of plans comes from the cache, so the plan of a recent request can be newer.
        let is_recent = |request: &&StoredRequest| age(request.created) < settings.lifetimes.ttl + settings.timeout;
        let unlisted =
            requests.iter().filter(is_recent).filter(|request| !is_restricted && plans.find(&request.plan).is_none());
        let newer = executions.reach.plans_among(unlisted.map(|request| request.plan.clone()).collect()).await?;

        let [oldest, newest] =
            [requests.last(), requests.first()].map(|request| request.map_or("", |request| &request.id));
        let mut annexes = access.bridge.store.request_annexes(access.name(), oldest..=newest).await?;
        let read = requests.len() as u64;
        let candidates =
            requests.into_iter().filter_map(|request| {
                let plan = plans.find(&request.plan).or_else(|| newer.find(&request.plan))?.clone();
                let annex = annexes.remove(&request.id).unwrap_or_default();
                Some(executions.candidate(
                    Execution { plan, origin: Origin::Requested(request.into()), annex },
                    Position::default(),
                ))
            });
        Ok(Batch { candidates: candidates.collect(), read, total: None, is_last: read < STORED_BATCH.into() })
    }
}

struct Native {
    executions: Executions,
    /// The plans whose runs are not all read.
    readings: VecDeque<Reading>,
    pages_read: usize,
}

struct Reading {
    plan: Plan,
    walk: Walk<Run>,
    /// The key up to which all has been given out.
    floor: Option<Key>,
    /// The page at the walk's position, once it is fetched.
    page: Option<Arc<Page<Run>>>,
}

impl Native {
    async fn next(&mut self) -> std::result::Result<Batch, Stop> {
        self.read_ahead().await?;
        let Some(Reading { plan, mut walk, floor, page: Some(page) }) = self.readings.pop_front() else {
            return Ok(Batch { is_last: true, ..Batch::default() });
        };
        self.pages_read += 1;
        let (access, start) = (&self.executions.reach.builds.access, walk.position());
        let listed =
            walk.take(&page, access, |run| Some((native_key(&run.plan, run.sequence, &run.id), run.clone())))?;
        let reached = listed.last().map(|last| last.key.clone());
        let candidates = match (walk.is_done(), &reached) {
            (false, None) => Vec::new(),
            (is_done, _) => {
                self.with_kept(&plan, listed, (floor.as_ref(), reached.as_ref().filter(|_| !is_done)), start).await?
            }
        };
        if !walk.is_done() {
            self.readings.push_front(Reading { plan, walk, floor: reached.or(floor), page: None });
        }
        Ok(Batch { candidates, read: page.slots.len() as u64, total: None, is_last: self.readings.is_empty() })
    }

    /// The runs that the tool lists after one key and up to another, and the kept ones that it has deleted from there.
    async fn with_kept(
        &self,
        plan: &Plan,
        listed: Vec<Candidate<Run>>,
        (after, up_to): (Option<&Key>, Option<&Key>),
        start: Position,
    ) -> Result<Vec<Candidate>> {
        let builds = &self.executions.reach.builds;
        let (store, backend) = (&builds.access.bridge.store, builds.access.name());
        let span = up_to.and_then(sequence_in).unwrap_or_default()..=after.and_then(sequence_in).unwrap_or(u64::MAX);
        let claims = store.claims(backend, &plan.id, span.clone()).await?;
        let mut annexes = store.run_annexes(backend, &plan.id, span).await?;
        // A run that the bridge started is listed under its request.
        let is_ours = |run: &Run| claims.iter().any(|claim| claim.covers(run));

        let (secrets, mut candidates) = (builds.secrets_of(plan), Vec::new());
        for Candidate { entry: run, position, .. } in listed {
            let name = RunName::Native { plan: plan.id.clone(), run: run.id.clone() };
            let annex = annexes.remove(&name.identifier()).unwrap_or_default();
            let execution =
                Execution::native(plan.clone(), Some(builds.to_keep(&run, &secrets)), annex).filter(|_| !is_ours(&run));
            candidates.extend(execution.map(|execution| self.executions.candidate(execution, position)));
        }
        let is_within = |key: Key| after.is_none_or(|after| key > *after) && up_to.is_none_or(|up_to| key <= *up_to);
        let deleted = annexes.into_values().filter_map(|annex| Execution::native(plan.clone(), None, annex));
        let deleted = deleted.filter(|own| is_within(key_of(own)) && !own.run().as_ref().is_some_and(is_ours));
        candidates.extend(deleted.map(|execution| self.executions.candidate(execution, start.clone())));
        candidates.sort_by(|a, b| a.key.cmp(&b.key));
        Ok(candidates)
    }

    /// Fetches the first plan's page, and with it those of the next few. One plan may fill the
    /// answer, so this starts small.
    async fn read_ahead(&mut self) -> Result<()> {
        if self.readings.front().is_none_or(|first| first.page.is_some()) {
            return Ok(());
        }
        let Builds { access, server } = &self.executions.reach.builds;
        let fetch = async |reading: &mut Reading| {
            let (plan, at) = (&reading.plan.id, reading.walk.position());
            let read = Read::Runs { plan: plan.clone(), newest: reading.plan.last_sequence, at: at.clone() };
            reading.page = Some(access.cached(read, server.runs(&access.caller, plan, &at)).await?);
            Ok(())
        };
        let next_few = self.readings.iter_mut().take(self.pages_read.clamp(1, CALLS_AT_ONCE));
        gather(next_few.filter(|reading| reading.page.is_none()).map(&fetch).collect()).await.map(drop)
    }
}
