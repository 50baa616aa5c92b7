//! What lets someone in, until it expires or is revoked.

use jiff::Timestamp;

use super::Store;

pub struct GrantRow<'a> {
    pub kind: &'a str,
    pub id: &'a str,
    pub holder: Holder<'a>,
    pub expires: i64,
    pub content: &'a str,
}

/// A user's name and a consumer's key. In a search, `None` is any.
#[derive(Clone, Copy, Default)]
pub struct Holder<'a> {
    pub owner: Option<&'a str>,
    pub consumer: Option<&'a str>,
}

fn now() -> i64 {
    Timestamp::now().as_second()
}

impl Store {
    /// False if there is one with this id already, and it `replaces` none.
    pub async fn put_grant(&self, row: GrantRow<'_>, replaces: bool) -> sqlx::Result<bool> {
        self.change(sqlx::query("DELETE FROM grants WHERE expires <= $1").bind(now())).await?;
        let sql = "INSERT INTO grants VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (kind, id) \
                   DO UPDATE SET owner = $3, consumer = $4, expires = $5, content = $6 WHERE $7 = 1";
        let query = sqlx::query(sql).bind(row.kind).bind(row.id);
        let query = query.bind(row.holder.owner.unwrap_or_default()).bind(row.holder.consumer.unwrap_or_default());
        Ok(self.change(query.bind(row.expires).bind(row.content).bind(i64::from(replaces))).await? == 1)
    }

    pub async fn grant(&self, kind: &str, id: &str) -> sqlx::Result<Option<String>> {
        let sql = "SELECT content FROM grants WHERE kind = $1 AND id = $2 AND expires > $3";
        Ok(self.rows(sqlx::query(sql).bind(kind).bind(id).bind(now())).await?.pop().map(|(content,)| content))
    }

    /// Of several who try at once, one gets it.
    pub async fn take_grant(&self, kind: &str, id: &str) -> sqlx::Result<Option<String>> {
        let sql = "DELETE FROM grants WHERE kind = $1 AND id = $2 AND expires > $3 RETURNING content";
        Ok(self.rows(sqlx::query(sql).bind(kind).bind(id).bind(now())).await?.pop().map(|(content,)| content))
    }

    /// The id and the content of each.
    pub async fn grants(&self, kind: &str, holder: Holder<'_>) -> sqlx::Result<Vec<(String, String)>> {
        let sql = "SELECT id, content FROM grants WHERE kind = $1 AND owner = COALESCE($2, owner) \
                   AND consumer = COALESCE($3, consumer) AND expires > $4 ORDER BY id";
        self.rows(sqlx::query(sql).bind(kind).bind(holder.owner).bind(holder.consumer).bind(now())).await
    }

    /// Gives how many there were.
    pub async fn remove_grants(&self, kind: &str, holder: Holder<'_>) -> sqlx::Result<u64> {
        let sql = "DELETE FROM grants WHERE kind = $1 AND owner = COALESCE($2, owner) \
                   AND consumer = COALESCE($3, consumer) AND expires > $4";
        let query = sqlx::query(sql).bind(kind).bind(holder.owner).bind(holder.consumer).bind(now());
        self.change(query).await
    }
}
