//! Requests that were made without being run.

use super::{Content, Store, from_json, to_json};

pub struct Template {
    pub id: String,
    pub plan: String,
    pub created: i64,
    pub content: Content,
}

impl Store {
    /// Also forgets those that were created before `oldest`.
    pub async fn insert_template(&self, backend: &str, template: &Template, oldest: i64) -> sqlx::Result<()> {
        self.change(sqlx::query("DELETE FROM templates WHERE created < $1").bind(oldest)).await?;
        let Template { id, plan, created, content } = template;
        let query = sqlx::query("INSERT INTO templates VALUES ($1, $2, $3, $4, $5)").bind(id).bind(backend).bind(plan);
        self.change(query.bind(created).bind(to_json(content)?)).await.map(drop)
    }

    pub async fn template(&self, backend: &str, id: &str, oldest: i64) -> sqlx::Result<Option<Template>> {
        let sql = "SELECT plan, created, content FROM templates WHERE backend = $1 AND id = $2 AND created >= $3";
        let row: Option<(String, i64, String)> =
            self.rows(sqlx::query(sql).bind(backend).bind(id).bind(oldest)).await?.pop();
        row.map(|(plan, created, content)| Ok(Template { id: id.into(), plan, created, content: from_json(&content)? }))
            .transpose()
    }

    pub async fn remove_template(&self, id: &str) -> sqlx::Result<()> {
        self.change(sqlx::query("DELETE FROM templates WHERE id = $1").bind(id)).await.map(drop)
    }
}
