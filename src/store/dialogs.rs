//! What dialogs remember for an hour.

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Store, from_json, to_json};

const LIFETIME_MILLIS: i64 = 3_600_000;
/// Of each kind and backend. It bounds what callers can make the store hold.
const MAX_SLOTS: i64 = 2000;

#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub backend: &'a str,
    pub kind: &'static str,
    pub id: &'a str,
}

impl Store {
    /// False if the slot is taken already.
    pub async fn claim_slot(&self, Slot { backend, kind, id }: Slot<'_>) -> sqlx::Result<bool> {
        let now = Timestamp::now().as_millisecond();
        let sql = "DELETE FROM dialogs WHERE created < $3 OR (backend = $1 AND kind = $2 AND created < (\
                   SELECT created FROM dialogs WHERE backend = $1 AND kind = $2 ORDER BY created DESC LIMIT 1 OFFSET $4))";
        self.change(sqlx::query(sql).bind(backend).bind(kind).bind(now - LIFETIME_MILLIS).bind(MAX_SLOTS)).await?;
        let insert = sqlx::query("INSERT INTO dialogs VALUES ($1, $2, $3, $4, NULL) ON CONFLICT DO NOTHING");
        Ok(self.change(insert.bind(backend).bind(kind).bind(id).bind(now)).await? == 1)
    }

    pub async fn fill_slot(&self, Slot { backend, kind, id }: Slot<'_>, content: &impl Serialize) -> sqlx::Result<()> {
        let update = sqlx::query("UPDATE dialogs SET content = $4 WHERE backend = $1 AND kind = $2 AND id = $3");
        self.change(update.bind(backend).bind(kind).bind(id).bind(to_json(content)?)).await.map(drop)
    }

    /// `None` until it is filled, and once it has expired.
    pub async fn slot<T: DeserializeOwned>(&self, Slot { backend, kind, id }: Slot<'_>) -> sqlx::Result<Option<T>> {
        let sql = "SELECT content FROM dialogs \
                   WHERE backend = $1 AND kind = $2 AND id = $3 AND created >= $4 AND content IS NOT NULL";
        let select = sqlx::query(sql).bind(backend).bind(kind).bind(id);
        let mut found =
            self.rows::<(String,)>(select.bind(Timestamp::now().as_millisecond() - LIFETIME_MILLIS)).await?;
        found.pop().map(|(text,)| from_json(&text)).transpose()
    }
}
