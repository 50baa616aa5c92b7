//! Automation requests. The JSON of these types is part of the store's format.

use std::ops::RangeInclusive;

use oslc_bridge_adapter::{Run, Submission};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::sqlite::SqliteRow;

use super::Store;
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
    pub defaults: Vec<(String, String)>,
    /// The user name in which the tool was called.
    pub account: Option<String>,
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
    /// The tool dropped it before it ran.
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
    pub record: serde_json::Value,
}

/// A request that may stand behind a run.
pub struct Claim {
    pub request: String,
    last_run: i64,
    ticket: String,
    run_id: Option<String>,
}

impl StoredRequest {
    pub fn submission(&self) -> Submission {
        let given = self.content.parameters.iter().filter_map(|given| Some((given.name.clone(), given.value.clone()?)));
        Submission {
            plan: self.plan.clone(),
            last_sequence: self.last_run,
            queued_millis: if let Progress::Queued { since, .. } = self.progress { since } else { None },
            account: self.content.account.clone(),
            parameters: given.chain(self.content.defaults.iter().cloned()).collect(),
        }
    }

    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        let decode = |error| sqlx::Error::Decode(Box::new(error));
        Ok(Self {
            id: row.try_get("id")?,
            plan: row.try_get("plan")?,
            created: row.try_get("created")?,
            modified: row.try_get("modified")?,
            last_run: row.try_get::<i64, _>("last_run")?.unsigned_abs(),
            content: serde_json::from_str(row.try_get("content")?).map_err(decode)?,
            progress: serde_json::from_str(row.try_get("progress")?).map_err(decode)?,
        })
    }
}

impl Progress {
    fn is_open(&self) -> bool {
        match self {
            Self::Sending | Self::Unconfirmed | Self::Queued { .. } => true,
            Self::Started { run, .. } => !run.is_finished,
            Self::Canceled { .. } | Self::Lost { .. } => false,
        }
    }
}

impl From<&Run> for KeptRun {
    fn from(run: &Run) -> Self {
        Self {
            id: run.id.clone(),
            sequence: run.sequence,
            is_finished: run.is_finished,
            record: run.record.json().clone(),
        }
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
    pub async fn insert(&self, backend: &str, request: &StoredRequest) -> sqlx::Result<()> {
        let sql = "INSERT INTO requests (id, backend, plan, created, modified, last_run, content, progress, is_open) \
                   VALUES ($1, $2, $3, $4, $4, $5, $6, $7, 1)";
        sqlx::query(sql)
            .bind(&request.id)
            .bind(backend)
            .bind(&request.plan)
            .bind(request.created)
            .bind(signed(request.last_run))
            .bind(json(&request.content)?)
            .bind(json(&request.progress)?)
            .execute(&self.pool)
            .await
            .map(drop)
    }

    /// Saves the request's progress and its time.
    pub async fn update(&self, request: &StoredRequest) -> sqlx::Result<()> {
        let (ticket, run) = match &request.progress {
            Progress::Queued { ticket, .. } => (Some(ticket), None),
            Progress::Started { ticket, run } => (Some(ticket), Some(run)),
            _ => (None, None),
        };
        let sql = "UPDATE requests SET modified = $2, progress = $3, is_open = $4, ticket = $5, \
                   run_id = $6, run_sequence = $7 WHERE id = $1";
        sqlx::query(sql)
            .bind(&request.id)
            .bind(request.modified)
            .bind(json(&request.progress)?)
            .bind(i64::from(request.progress.is_open()))
            .bind(ticket)
            .bind(run.map(|run| &run.id))
            .bind(run.map(|run| signed(run.sequence)))
            .execute(&self.pool)
            .await
            .map(drop)
    }

    pub async fn remove(&self, id: &str) -> sqlx::Result<()> {
        sqlx::query("DELETE FROM requests WHERE id = $1").bind(id).execute(&self.pool).await.map(drop)
    }

    pub async fn request(&self, backend: &str, id: &str) -> sqlx::Result<Option<StoredRequest>> {
        let query = sqlx::query("SELECT * FROM requests WHERE backend = $1 AND id = $2").bind(backend).bind(id);
        query.fetch_optional(&self.pool).await?.as_ref().map(StoredRequest::from_row).transpose()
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
        let query = plan.into_iter().fold(query, |query, plan| query.bind(plan));
        query.fetch_all(&self.pool).await?.iter().map(StoredRequest::from_row).collect()
    }

    pub async fn open_requests(&self, backend: &str) -> sqlx::Result<Vec<StoredRequest>> {
        let query = sqlx::query("SELECT * FROM requests WHERE backend = $1 AND is_open = 1").bind(backend);
        query.fetch_all(&self.pool).await?.iter().map(StoredRequest::from_row).collect()
    }

    /// The requests that may stand behind runs of the plan with these sequence numbers, oldest first.
    pub async fn claims(&self, backend: &str, plan: &str, span: RangeInclusive<u64>) -> sqlx::Result<Vec<Claim>> {
        let sql = "SELECT id, last_run, ticket, run_id FROM requests WHERE backend = $1 AND plan = $2 \
                   AND (run_sequence BETWEEN $3 AND $4 OR (run_sequence IS NULL AND ticket IS NOT NULL)) ORDER BY id";
        let query = sqlx::query_as(sql).bind(backend).bind(plan).bind(signed(*span.start())).bind(signed(*span.end()));
        let claim = |(request, last_run, ticket, run_id)| Claim { request, last_run, ticket, run_id };
        Ok(query.fetch_all(&self.pool).await?.into_iter().map(claim).collect())
    }

    /// The first request that was followed to this run.
    pub async fn owner_of_run(&self, backend: &str, plan: &str, run: &str) -> sqlx::Result<Option<String>> {
        let sql = "SELECT id FROM requests WHERE backend = $1 AND plan = $2 AND run_id = $3 ORDER BY id LIMIT 1";
        sqlx::query_scalar(sql).bind(backend).bind(plan).bind(run).fetch_optional(&self.pool).await
    }

    pub async fn has_ticket(&self, backend: &str, plan: &str, ticket: &str) -> sqlx::Result<bool> {
        let query = sqlx::query("SELECT 1 FROM requests WHERE backend = $1 AND plan = $2 AND ticket = $3 LIMIT 1");
        Ok(query.bind(backend).bind(plan).bind(ticket).fetch_optional(&self.pool).await?.is_some())
    }
}

fn json(value: &impl Serialize) -> sqlx::Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(Box::new(error)))
}

fn signed(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}
