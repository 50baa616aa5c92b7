//! Automation requests. The JSON of these types is part of the store's format.

use std::ops::RangeInclusive;

use oslc_bridge_adapter::{Record, Rerun, Run};
use serde::{Deserialize, Serialize};
use sqlx::any::AnyRow;
use sqlx::{FromRow, Row};

use super::{Store, from_json, signed, to_json};
use crate::mapping::Parameter;
use crate::rdf::Xhtml;

#[derive(Clone, Debug)]
pub struct StoredRequest {
    pub id: String,
    pub plan: String,
    pub created: i64,
    pub modified: i64,
    /// The sequence of the plan's last run before this request.
    pub last_run: u64,
    pub content: Content,
    pub progress: Progress,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Content {
    pub title: Xhtml,
    pub description: Option<Xhtml>,
    pub parameters: Vec<Parameter>,
    /// What the plan gave as the values of the other parameters.
    pub defaults: Vec<Parameter>,
    /// The user name in which the tool was called.
    pub account: Option<String>,
    /// Who was signed in to the bridge.
    #[serde(default)]
    pub user: Option<String>,
    /// The names of the plan's secret parameters.
    #[serde(default)]
    pub secrets: Vec<String>,
    pub rerun: Option<Rerun>,
    /// Tells a repeated POST from another with the same key.
    pub digest: Option<String>,
    /// The tool has merged the trigger into one that did not come from the bridge.
    #[serde(default)]
    pub shares_foreign_run: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "phase", rename_all = "snake_case")]
pub enum Progress {
    /// Recorded, and the trigger is on its way.
    Sending,
    /// The trigger's answer was lost, so the tool may or may not have it.
    Unconfirmed,
    /// `since` is by the tool's clock.
    Queued {
        ticket: String,
        since: Option<i64>,
    },
    Started {
        ticket: String,
        run: KeptRun,
    },
    /// It was dropped before it ran, or has left a run that goes on for others.
    Canceled {
        reason: String,
    },
    /// What became of it can no longer be learned.
    Lost {
        reason: String,
    },
}

/// A run as it was last seen, so that its result outlives the tool's copy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeptRun {
    pub id: String,
    pub sequence: u64,
    pub is_finished: bool,
    /// Without the values of secret parameters.
    pub record: Record,
    /// Settled when it finished.
    #[serde(default)]
    pub outputs: Vec<Parameter>,
}

/// A request that may stand behind a run.
pub struct Claim {
    pub request: String,
    last_run: i64,
    ticket: String,
    run_id: Option<String>,
}

impl Content {
    /// False if it repeats a run that somebody else started.
    pub fn knows_parameters(&self) -> bool {
        self.rerun.is_none() || self.values().next().is_some()
    }

    /// The parameters that its run would have, defaults included and secrets not.
    pub fn values(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().chain(&self.defaults).filter(|parameter| parameter.value.is_some())
    }
}

impl FromRow<'_, AnyRow> for StoredRequest {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            plan: row.try_get("plan")?,
            created: row.try_get("created")?,
            modified: row.try_get("modified")?,
            last_run: row.try_get::<i64, _>("last_run")?.unsigned_abs(),
            content: from_json(row.try_get("content")?)?,
            progress: from_json(row.try_get("progress")?)?,
        })
    }
}

impl Progress {
    pub fn ticket(&self) -> Option<&str> {
        match self {
            Self::Queued { ticket, .. } | Self::Started { ticket, .. } => Some(ticket),
            _ => None,
        }
    }

    pub fn run(&self) -> Option<&KeptRun> {
        if let Self::Started { run, .. } = self { Some(run) } else { None }
    }

    pub fn is_open(&self) -> bool {
        match self {
            Self::Sending | Self::Unconfirmed | Self::Queued { .. } => true,
            Self::Started { run, .. } => !run.is_finished,
            Self::Canceled { .. } | Self::Lost { .. } => false,
        }
    }
}

impl KeptRun {
    pub fn to_run(&self, plan: &str) -> Run {
        let Self { id, sequence, is_finished, record, .. } = self.clone();
        Run { plan: plan.into(), id, sequence, ticket: None, is_finished, record }
    }
}

impl Claim {
    /// A run can be seen before the request has been followed to it. Its ticket tells then.
    pub fn covers(&self, run: &Run) -> bool {
        match &self.run_id {
            Some(id) => *id == run.id,
            None => run.ticket.as_ref() == Some(&self.ticket) && signed(run.sequence) > self.last_run,
        }
    }
}

impl Store {
    pub async fn insert(&self, backend: &str, request: &StoredRequest, key: Option<&str>) -> sqlx::Result<()> {
        let sql = "INSERT INTO requests \
                   (id, backend, plan, created, modified, last_run, content, progress, is_open, idempotency_key) \
                   VALUES ($1, $2, $3, $4, $4, $5, $6, $7, 1, $8)";
        let query = sqlx::query(sql)
            .bind(&request.id)
            .bind(backend)
            .bind(&request.plan)
            .bind(request.created)
            .bind(signed(request.last_run))
            .bind(to_json(&request.content)?)
            .bind(to_json(&request.progress)?)
            .bind(key);
        self.change(query).await.map(drop)
    }

    /// Saves what has become of open requests. One that has ended meanwhile stays as it is.
    pub async fn advance(&self, requests: &[StoredRequest]) -> sqlx::Result<()> {
        self.update(requests, true).await
    }

    /// For a request whose sender is gone. If that has had the last word after all, it stands.
    pub async fn abandon(&self, id: &str, now: i64) -> sqlx::Result<()> {
        let sql = "UPDATE requests SET modified = $2, progress = $3 WHERE id = $1 AND progress = $4";
        let query = sqlx::query(sql).bind(id).bind(now).bind(to_json(&Progress::Unconfirmed)?);
        self.change(query.bind(to_json(&Progress::Sending)?)).await.map(drop)
    }

    /// Saves a request that has ended.
    pub async fn amend(&self, request: StoredRequest) -> sqlx::Result<()> {
        self.update(&[request], false).await
    }

    async fn update(&self, requests: &[StoredRequest], was_open: bool) -> sqlx::Result<()> {
        let sql = "UPDATE requests SET modified = $2, content = $3, progress = $4, is_open = $5, ticket = $6, \
                   run_id = $7, run_sequence = $8 WHERE id = $1 AND is_open = $9";
        let query = |StoredRequest { id, modified, content, progress, .. }: &StoredRequest| {
            Ok(sqlx::query(sql)
                .bind(id)
                .bind(modified)
                .bind(to_json(content)?)
                .bind(to_json(progress)?)
                .bind(i64::from(progress.is_open()))
                .bind(progress.ticket())
                .bind(progress.run().map(|run| &run.id))
                .bind(progress.run().map(|run| signed(run.sequence)))
                .bind(i64::from(was_open)))
        };
        self.change_all(requests.iter().map(query).collect::<sqlx::Result<_>>()?).await
    }

    pub async fn remove(&self, id: &str) -> sqlx::Result<()> {
        self.change(sqlx::query("DELETE FROM requests WHERE id = $1").bind(id)).await.map(drop)
    }

    pub async fn request(&self, backend: &str, id: &str) -> sqlx::Result<Option<StoredRequest>> {
        let query = sqlx::query("SELECT * FROM requests WHERE backend = $1 AND id = $2");
        Ok(self.rows(query.bind(backend).bind(id)).await?.pop())
    }

    pub async fn request_with_key(&self, backend: &str, key: &str) -> sqlx::Result<Option<StoredRequest>> {
        let query = sqlx::query("SELECT * FROM requests WHERE backend = $1 AND idempotency_key = $2");
        Ok(self.rows(query.bind(backend).bind(key)).await?.pop())
    }

    /// Newest first, of one plan or of all, starting after the request `before`.
    pub async fn requests(
        &self,
        backend: &str,
        plan: Option<&str>,
        before: Option<&str>,
        most: u32,
    ) -> sqlx::Result<Vec<StoredRequest>> {
        let sql = match plan {
            Some(_) => "SELECT * FROM requests WHERE backend = $1 AND id < $2 AND plan = $4 ORDER BY id DESC LIMIT $3",
            None => "SELECT * FROM requests WHERE backend = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
        };
        // `z` sorts after every UUID.
        let query = sqlx::query(sql).bind(backend).bind(before.unwrap_or("z")).bind(i64::from(most));
        self.rows(plan.into_iter().fold(query, |query, plan| query.bind(plan))).await
    }

    pub async fn open_requests(&self, backend: &str) -> sqlx::Result<Vec<StoredRequest>> {
        self.rows(sqlx::query("SELECT * FROM requests WHERE backend = $1 AND is_open = 1").bind(backend)).await
    }

    /// The requests that may stand behind runs of the plan with these sequence numbers, oldest first.
    pub async fn claims(&self, backend: &str, plan: &str, span: RangeInclusive<u64>) -> sqlx::Result<Vec<Claim>> {
        let sql = "SELECT id, last_run, ticket, run_id FROM requests WHERE backend = $1 AND plan = $2 \
                   AND (run_sequence BETWEEN $3 AND $4 OR (run_sequence IS NULL AND ticket IS NOT NULL)) ORDER BY id";
        let query = sqlx::query(sql).bind(backend).bind(plan).bind(signed(*span.start())).bind(signed(*span.end()));
        let claim = |(request, last_run, ticket, run_id)| Claim { request, last_run, ticket, run_id };
        Ok(self.rows(query).await?.into_iter().map(claim).collect())
    }

    /// The first request that was followed to this run.
    pub async fn owner_of_run(&self, backend: &str, plan: &str, run: &str) -> sqlx::Result<Option<String>> {
        let sql = "SELECT id FROM requests WHERE backend = $1 AND plan = $2 AND run_id = $3 ORDER BY id LIMIT 1";
        Ok(self.rows(sqlx::query(sql).bind(backend).bind(plan).bind(run)).await?.pop().map(|(id,)| id))
    }

    /// The other requests that were answered with this ticket, and have no run from before `request`. A tool
    /// may number its tickets anew after a restart.
    pub async fn sharers(
        &self,
        backend: &str,
        request: &StoredRequest,
        ticket: &str,
    ) -> sqlx::Result<Vec<StoredRequest>> {
        let sql = "SELECT * FROM requests WHERE backend = $1 AND plan = $2 AND ticket = $3 AND id <> $4 \
                   AND (run_sequence IS NULL OR run_sequence > $5)";
        let query = sqlx::query(sql).bind(backend).bind(&request.plan).bind(ticket).bind(&request.id);
        self.rows(query.bind(signed(request.last_run))).await
    }
}
