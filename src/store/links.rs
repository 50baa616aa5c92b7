//! The links of change requests.

use oslc_bridge_adapter::Link;
use sqlx::AssertSqlSafe;

use super::Store;
use super::database::Query;

/// Well below the number of parameters that a statement can have.
const AT_ONCE: usize = 500;

pub struct LinkRow {
    pub issue: String,
    pub link: Link,
    /// A field of the issue holds the link, and has no place for its label.
    pub is_label_only: bool,
}

#[derive(Clone, Debug)]
pub enum LinkWrite {
    /// Adds the link, or replaces its label.
    Keep(Link),
    /// Sets or removes the label of a link that a field holds.
    Label(Link),
    Remove(Link),
}

impl Store {
    pub async fn links(&self, backend: &str, issues: &[&str]) -> sqlx::Result<Vec<LinkRow>> {
        let sql = "SELECT issue, predicate, target, label, is_label_only FROM links \
                   WHERE backend = $1 AND issue IN (…) ORDER BY predicate, target";
        let mut found = Vec::new();
        for issues in issues.chunks(AT_ONCE) {
            let rows = self.rows::<(_, _, _, _, i64)>(with_list(sql, &[backend], issues)).await?;
            found.extend(rows.into_iter().map(|(issue, relation, url, label, flag)| LinkRow {
                issue,
                link: Link { relation, url, label, id: None },
                is_label_only: flag != 0,
            }));
        }
        Ok(found)
    }

    /// The issues that link to any of the targets. One may come twice.
    pub async fn linking_to(&self, backend: &str, predicate: &str, targets: &[&str]) -> sqlx::Result<Vec<String>> {
        let sql =
            "SELECT DISTINCT issue FROM links WHERE backend = $1 AND predicate = $2 AND target IN (…) ORDER BY issue";
        let mut issues = Vec::new();
        for targets in targets.chunks(AT_ONCE) {
            issues.extend(self.rows(with_list(sql, &[backend, predicate], targets)).await?.into_iter().map(|(id,)| id));
        }
        Ok(issues)
    }

    /// All or none.
    pub async fn write_links(&self, backend: &str, issue: &str, writes: &[LinkWrite]) -> sqlx::Result<()> {
        const UPSERT: &str = "INSERT INTO links VALUES ($1, $2, $3, $4, $5, $6) \
            ON CONFLICT (backend, issue, predicate, target) DO UPDATE SET label = $5, is_label_only = $6";
        const DELETE: &str = "DELETE FROM links WHERE backend = $1 AND issue = $2 AND predicate = $3 AND target = $4";
        let about = |sql, link: &Link| sqlx::query(sql).bind(backend).bind(issue).bind(&link.relation).bind(&link.url);
        let query = |write: &LinkWrite| match write {
            LinkWrite::Keep(link) => about(UPSERT, link).bind(&link.label).bind(0_i64),
            LinkWrite::Label(link) if link.label.is_some() => about(UPSERT, link).bind(&link.label).bind(1_i64),
            LinkWrite::Label(link) | LinkWrite::Remove(link) => about(DELETE, link),
        };
        self.change_all(writes.iter().map(query).collect()).await
    }

    pub async fn forget_links(&self, backend: &str, issue: &str) -> sqlx::Result<()> {
        let query = sqlx::query("DELETE FROM links WHERE backend = $1 AND issue = $2").bind(backend).bind(issue);
        self.change(query).await.map(drop)
    }
}

/// Binds the `first` values to their numbers, and the `list` in place of the `…`.
fn with_list(sql: &'static str, first: &[&str], list: &[&str]) -> Query<'static> {
    let places: Vec<_> = (first.len() + 1..).take(list.len()).map(|number| format!("${number}")).collect();
    let query = sqlx::query(AssertSqlSafe(sql.replace('…', &places.join(", "))));
    first.iter().chain(list).fold(query, |query, value| query.bind(*value))
}
