//! What is kept of results besides their requests. The JSON of these types is part of the store's format.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use oslc_bridge_adapter::Contribution;
use serde::{Deserialize, Serialize};

use super::database::Query;
use super::{KeptRun, Store, from_json, signed, to_json};
use crate::rdf::Datatype;

#[derive(Clone, Debug, Default)]
pub struct Annex {
    /// Only of a run that somebody else started.
    pub run: Option<KeptRun>,
    pub added: Vec<Added>,
    pub is_canceled: bool,
    pub is_deleted: bool,
}

/// A contribution of another tool, or a part of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Added {
    Literal { text: String, datatype: Datatype },
    Resource { uri: Option<String>, properties: Vec<(String, Vec<Added>)> },
}

/// Which result is meant.
pub struct Subject<'a> {
    pub name: String,
    pub plan: &'a str,
    /// Only of a run that somebody else started.
    pub sequence: Option<u64>,
}

pub enum Note<'a> {
    Run(&'a KeptRun),
    Contributions(&'a [Contribution]),
    Added(&'a [Added]),
    Canceled,
}

macro_rules! annexes_where {
    ($condition:literal) => {
        concat!("SELECT name, run, added, is_canceled, is_deleted FROM results WHERE backend = $1 AND ", $condition)
    };
}

impl Store {
    pub async fn annex(&self, backend: &str, name: &str) -> sqlx::Result<Annex> {
        let query = sqlx::query(annexes_where!("name = $2")).bind(backend).bind(name);
        Ok(self.annexes(query).await?.remove(name).unwrap_or_default())
    }

    /// Of the requests with these ids and those between, by name.
    pub async fn request_annexes(
        &self,
        backend: &str,
        ids: RangeInclusive<&str>,
    ) -> sqlx::Result<HashMap<String, Annex>> {
        let query = sqlx::query(annexes_where!("name BETWEEN $2 AND $3 AND run_sequence IS NULL"));
        self.annexes(query.bind(backend).bind(*ids.start()).bind(*ids.end())).await
    }

    /// Of a plan's runs that others started, by name.
    pub async fn run_annexes(
        &self,
        backend: &str,
        plan: &str,
        span: RangeInclusive<u64>,
    ) -> sqlx::Result<HashMap<String, Annex>> {
        let query =
            sqlx::query(annexes_where!("plan = $2 AND run_sequence BETWEEN $3 AND $4")).bind(backend).bind(plan);
        self.annexes(query.bind(signed(*span.start())).bind(signed(*span.end()))).await
    }

    async fn annexes(&self, query: Query<'_>) -> sqlx::Result<HashMap<String, Annex>> {
        let named = |(name, run, added, canceled, deleted): (String, Option<String>, Option<String>, i64, i64)| {
            let annex = Annex {
                run: run.as_deref().map(from_json).transpose()?,
                added: added.as_deref().map(from_json).transpose()?.unwrap_or_default(),
                is_canceled: canceled != 0,
                is_deleted: deleted != 0,
            };
            Ok((name, annex))
        };
        self.rows(query).await?.into_iter().map(named).collect()
    }

    pub async fn plans_with_kept_runs(&self, backend: &str) -> sqlx::Result<HashSet<String>> {
        let query = sqlx::query("SELECT DISTINCT plan FROM results WHERE backend = $1 AND run_sequence IS NOT NULL");
        Ok(self.rows(query.bind(backend)).await?.into_iter().map(|(plan,)| plan).collect())
    }

    pub async fn contributions(&self, backend: &str, name: &str) -> sqlx::Result<Option<Vec<Contribution>>> {
        let sql = "SELECT contributions FROM results WHERE backend = $1 AND name = $2 AND contributions IS NOT NULL";
        let found: Option<(String,)> = self.rows(sqlx::query(sql).bind(backend).bind(name)).await?.pop();
        found.map(|(text,)| from_json(&text)).transpose()
    }

    /// Each note changes its own column, so writers need not take turns.
    pub async fn note(&self, backend: &str, notes: &[(Subject<'_>, Note<'_>)], now: i64) -> sqlx::Result<()> {
        let sql = "INSERT INTO results VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 0) \
                   ON CONFLICT (backend, name) DO UPDATE SET modified = excluded.modified, \
                   run = COALESCE(excluded.run, results.run), \
                   contributions = COALESCE(excluded.contributions, results.contributions), \
                   added = COALESCE(excluded.added, results.added), \
                   is_canceled = excluded.is_canceled | results.is_canceled WHERE results.is_deleted = 0";
        let query = |(subject, note): &(Subject, Note)| {
            let (run, contributions, added) = match note {
                Note::Run(run) => (Some(to_json(run)?), None, None),
                Note::Contributions(contributions) => (None, Some(to_json(contributions)?), None),
                Note::Added(added) => (None, None, Some(to_json(added)?)),
                Note::Canceled => (None, None, None),
            };
            let query = subject.bind_to(sqlx::query(sql).bind(backend)).bind(now).bind(run).bind(contributions);
            Ok(query.bind(added).bind(i64::from(matches!(note, Note::Canceled))))
        };
        // In one order, so that two writers cannot wait for each other.
        let mut notes: Vec<_> = notes.iter().collect();
        notes.sort_by_key(|(subject, _)| &subject.name);
        self.change_all(notes.into_iter().map(query).collect::<sqlx::Result<_>>()?).await
    }

    /// Forgets a result with its request. `hidden` is its run, which is not to show up in their place.
    pub async fn delete(&self, backend: &str, name: &str, hidden: Option<Subject<'_>>, now: i64) -> sqlx::Result<()> {
        let about = |sql| sqlx::query(sql).bind(backend);
        let hidden_name = hidden.as_ref().map_or(name, |subject| &subject.name);
        let mut queries = vec![
            about("DELETE FROM results WHERE backend = $1 AND name IN ($2, $3)").bind(name).bind(hidden_name),
            about("DELETE FROM requests WHERE backend = $1 AND id = $2").bind(name),
        ];
        let hide = about("INSERT INTO results VALUES ($1, $2, $3, $4, $5, NULL, NULL, NULL, 0, 1)");
        queries.extend(hidden.map(|subject| subject.bind_to(hide).bind(now)));
        self.change_all(queries).await
    }

    /// Forgets the finished results that have not changed since `before`.
    pub async fn expire(&self, backend: &str, before: i64) -> sqlx::Result<()> {
        let statements = [
            "DELETE FROM results WHERE backend = $1 AND modified < $2 AND is_deleted = 0 AND name NOT IN \
             (SELECT id FROM requests WHERE backend = $1 AND (is_open = 1 OR modified >= $2))",
            "DELETE FROM requests WHERE backend = $1 AND modified < $2 AND is_open = 0 AND id NOT IN \
             (SELECT name FROM results WHERE backend = $1)",
        ];
        self.change_all(statements.map(|sql| sqlx::query(sql).bind(backend).bind(before)).into()).await
    }
}

impl Subject<'_> {
    fn bind_to<'q>(&self, query: Query<'q>) -> Query<'q> {
        query.bind(&self.name).bind(self.plan).bind(self.sequence.map(signed))
    }
}
