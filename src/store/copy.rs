//! A backup is a SQLite file, whichever database it is of. So restoring one also moves a store between the two.

use std::path::Path;

use futures_util::TryStreamExt;
use sqlx::any::{AnyRow, AnyTypeInfoKind};
use sqlx::{AnyConnection, AssertSqlSafe, Column, Row};

use super::Location;
use super::database::{Database, beside};
use super::migrations::{TABLES, VERSION};

/// Of one moment, also while the store is served. Gives the number of rows.
pub async fn back_up(store: &Location, file: &Path) -> Result<usize, String> {
    if file.exists() {
        return Err(format!("{} exists already; choose another name", file.display()));
    }
    let source = existing(store).await?;
    // Upgrading it would pull it from under the bridge that serves it.
    if source.version().await? < VERSION {
        return Err(format!("the store {store} is from an older oslc-bridge; back it up with that one"));
    }
    let partial = beside(file, &format!(".{}.partial", std::process::id()));
    let copying = async {
        let rows = copy(&source, &Database::connect(&Location::File(partial.clone())).await?).await?;
        std::fs::rename(&partial, file).map(|()| rows).map_err(|error| format!("{}: {error}", file.display()))
    };
    copying.await.inspect_err(|_| _ = std::fs::remove_file(&partial))
}

/// All or nothing, into a store that is empty. Gives the number of rows.
pub async fn restore(file: &Path, store: &Location) -> Result<usize, String> {
    let (source, _claim) = (existing(&Location::File(file.into())).await?, store.claim()?);
    source.migrate().await?;
    copy(&source, &Database::connect(store).await?).await
}

async fn existing(location: &Location) -> Result<Database, String> {
    let missing = || format!("there is no store at {location}");
    if matches!(location, Location::File(path) if !path.exists()) {
        return Err(missing());
    }
    let database = Database::connect(location).await?;
    if database.version().await? == 0 { Err(missing()) } else { Ok(database) }
}

async fn copy(source: &Database, target: &Database) -> Result<usize, String> {
    let (unread, unwritten) = (|error| source.failed(error), |error| target.failed(error));
    target.migrate().await?;
    let snapshot = match source.location.is_postgres() {
        true => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = 0",
        false => "BEGIN",
    };
    let mut reading = source.pool.begin_with(snapshot).await.map_err(unread)?;
    let (mut writing, mut count) = (target.pool.begin().await.map_err(unwritten)?, 0);
    for table in TABLES {
        let first = sqlx::query(AssertSqlSafe(format!("SELECT 1 FROM {table} LIMIT 1")));
        if first.fetch_optional(&mut *writing).await.map_err(unwritten)?.is_some() {
            return Err(format!("the store {} is not empty; restore into a new one", target.location));
        }
        let mut rows = sqlx::query(AssertSqlSafe(format!("SELECT * FROM {table}"))).fetch(&mut *reading);
        while let Some(row) = rows.try_next().await.map_err(unread)? {
            insert(&mut writing, table, &row).await.map_err(unwritten)?;
            count += 1;
        }
    }
    writing.commit().await.map_err(unwritten)?;
    target.close().await;
    Ok(count)
}

/// Every column is a number or text.
async fn insert(target: &mut AnyConnection, table: &str, row: &AnyRow) -> sqlx::Result<()> {
    let places: Vec<_> = (1..=row.len()).map(|number| format!("${number}")).collect();
    let mut query = sqlx::query(AssertSqlSafe(format!("INSERT INTO {table} VALUES ({})", places.join(", "))));
    for column in row.columns() {
        query = match column.type_info().kind() {
            AnyTypeInfoKind::BigInt => query.bind(row.try_get::<Option<i64>, _>(column.ordinal())?),
            _ => query.bind(row.try_get::<Option<String>, _>(column.ordinal())?),
        };
    }
    query.execute(target).await.map(drop)
}
