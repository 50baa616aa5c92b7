//! Brings a store up to date.

use sqlx::{AnyConnection, AssertSqlSafe};

use super::database::Database;

/// A store's version is the number of these that it has had. A released one never changes.
const MIGRATIONS: &[&str] = &[
    include_str!("migrations/0001_requests.sql"),
    include_str!("migrations/0002_links.sql"),
    include_str!("migrations/0003_results.sql"),
    include_str!("migrations/0004_dialogs.sql"),
    include_str!("migrations/0005_grants.sql"),
];

pub(super) const VERSION: usize = MIGRATIONS.len();
pub(super) const TABLES: [&str; 6] = ["requests", "links", "results", "templates", "dialogs", "grants"];

impl Database {
    /// 0 for one that is empty. One from a newer oslc-bridge is an error.
    pub(super) async fn version(&self) -> Result<usize, String> {
        let read = async { self.read_version(&mut *self.pool.acquire().await?).await };
        match read.await.map_err(|error| self.failed(error))? {
            version @ ..=VERSION => Ok(version),
            version => Err(format!(
                "the store {} is from a newer oslc-bridge (store version {version}); upgrade this one",
                self.location
            )),
        }
    }

    /// Readies it for serving. One that is too new is left untouched.
    pub(super) async fn upgrade(&self) -> Result<(), String> {
        self.migrate().await?;
        if !self.location.is_postgres() {
            sqlx::raw_sql("PRAGMA journal_mode = WAL").execute(&self.pool).await.map_err(|error| self.failed(error))?;
        }
        Ok(())
    }

    /// Replicas may start at once, so one does it while the others wait.
    pub(super) async fn migrate(&self) -> Result<(), String> {
        if self.version().await? == VERSION {
            return Ok(());
        }
        let (begin, text) = match self.location.is_postgres() {
            // Text sorts by its bytes, as in SQLite.
            true => ("BEGIN; SELECT pg_advisory_xact_lock(hashtext('oslc-bridge'))", " TEXT COLLATE \"C\""),
            false => ("BEGIN IMMEDIATE", " TEXT"),
        };
        let migrating = async {
            let mut transaction = self.pool.begin_with(begin).await?;
            let table = "CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)";
            sqlx::raw_sql(table).execute(&mut *transaction).await?;
            for (version, migration) in (1_i64..).zip(MIGRATIONS).skip(self.read_version(&mut transaction).await?) {
                sqlx::raw_sql(AssertSqlSafe(migration.replace(" TEXT", text))).execute(&mut *transaction).await?;
                sqlx::query("INSERT INTO migrations VALUES ($1)").bind(version).execute(&mut *transaction).await?;
            }
            transaction.commit().await
        };
        migrating.await.map_err(|error| self.failed(error))
    }

    async fn read_version(&self, connection: &mut AnyConnection) -> sqlx::Result<usize> {
        let table = match self.location.is_postgres() {
            true => "SELECT 1 WHERE to_regclass('migrations') IS NOT NULL",
            false => "SELECT 1 FROM sqlite_schema WHERE name = 'migrations'",
        };
        if sqlx::query(table).fetch_optional(&mut *connection).await?.is_none() {
            return Ok(0);
        }
        let newest = sqlx::query_scalar::<_, i64>("SELECT COALESCE(MAX(version), 0) FROM migrations");
        Ok(usize::try_from(newest.fetch_one(connection).await?).unwrap_or(usize::MAX))
    }
}
