//! The connections to either database, and the three ways in which the store uses one.

use std::fmt;
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use oslc_bridge_adapter::{Secret, encode};
use sqlx::any::{AnyArguments, AnyConnectOptions, AnyPoolOptions, AnyRow};
use sqlx::pool::PoolConnection;
use sqlx::{Any, AnyConnection, AnyPool, ConnectOptions, Connection, FromRow};
use tokio::sync::Mutex;
use tokio::time::error::Elapsed;
use tokio::time::timeout;
use url::Url;

use super::Store;

/// The longest wait for a connection, and then for its answer.
const PATIENCE: Duration = Duration::from_secs(15);

pub(super) type Query<'a> = sqlx::query::Query<'a, Any, AnyArguments>;

#[derive(Clone, Debug)]
pub enum Location {
    Memory,
    File(PathBuf),
    /// The `url` has no password.
    Postgres {
        url: Url,
        password: Option<Secret>,
    },
}

pub(super) struct Database {
    pub(super) pool: AnyPool,
    pub(super) location: Location,
    /// A database in memory lives only as long as a connection to it.
    _keeper: Option<Mutex<AnyConnection>>,
}

impl Location {
    pub(super) fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres { .. })
    }

    /// On a file of its own, since closing a second handle of the database would drop SQLite's locks.
    pub(super) fn claim(&self) -> Result<Option<File>, String> {
        let Self::File(path) = self else { return Ok(None) };
        let file = touch(&beside(path, "-lock")).map_err(|error| format!("cannot open the store {self}: {error}"))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(format!("another oslc-bridge serves the store {self}; replicas need PostgreSQL"))
            }
            // Some file systems have no such locks.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(file)),
        }
    }

    fn options(&self) -> sqlx::Result<AnyConnectOptions> {
        let url = match self {
            Self::Memory => format!("sqlite:file:{}?mode=memory&cache=shared", uuid::Uuid::new_v4()),
            Self::File(path) => format!("sqlite:{}", encode(&path.to_string_lossy())),
            Self::Postgres { url, password } => {
                let mut url = url.clone();
                password.iter().for_each(|own| _ = url.query_pairs_mut().append_pair("password", own.expose()));
                url.into()
            }
        };
        Ok(url.parse::<AnyConnectOptions>()?.disable_statement_logging())
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Memory => out.write_str("in memory"),
            Self::File(path) => path.display().fmt(out),
            Self::Postgres { url, .. } => url.fmt(out),
        }
    }
}

impl Database {
    /// Changes nothing, but that a missing file is created empty.
    pub(super) async fn connect(location: &Location) -> Result<Self, String> {
        let failed = |error: sqlx::Error| format!("cannot open the store {location}: {error}");
        sqlx::any::install_default_drivers();
        if let Location::File(path) = location
            && !path.exists()
        {
            touch(path).map_err(|error| failed(error.into()))?;
        }
        let options = location.options().map_err(failed)?;
        // The pool would try on, and then tell only that it has waited.
        let first = timeout(PATIENCE, options.connect()).await.unwrap_or_else(|_| Err(silence())).map_err(failed)?;
        let (connections, set_up) = match location {
            Location::Memory => (1, ""),
            // A request must be on disk before its build is triggered.
            Location::File(_) => (4, "PRAGMA synchronous = FULL; PRAGMA busy_timeout = 10000"),
            // A replica that freezes must not hold rows for ever.
            Location::Postgres { .. } => (8, "SET idle_in_transaction_session_timeout = '15s'"),
        };
        let pool = AnyPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(PATIENCE)
            .test_before_acquire(location.is_postgres())
            .after_connect(move |own, _| Box::pin(async move { sqlx::raw_sql(set_up).execute(own).await.map(drop) }))
            .connect_lazy_with(options);
        let keeper = match location {
            Location::Memory => Some(first.into()),
            _ => first.close().await.map(|()| None).map_err(failed)?,
        };
        Ok(Self { pool, location: location.clone(), _keeper: keeper })
    }

    pub(super) fn renew_password(&self, location: &Location) {
        if let (true, Ok(options)) = (location.is_postgres(), location.options()) {
            self.pool.set_connect_options(options);
        }
    }

    pub(super) async fn close(&self) {
        _ = timeout(Duration::from_secs(2), self.pool.close()).await;
    }

    pub(super) fn failed(&self, error: sqlx::Error) -> String {
        format!("cannot use the store {}: {error}", self.location)
    }
}

impl Store {
    pub(super) async fn rows<T: for<'r> FromRow<'r, AnyRow>>(&self, query: Query<'_>) -> sqlx::Result<Vec<T>> {
        let mut connection = self.connection().await?;
        let outcome = timeout(PATIENCE, query.fetch_all(&mut *connection)).await;
        give_back(connection, outcome)?.iter().map(T::from_row).collect()
    }

    /// Gives the number of rows that have changed.
    pub(super) async fn change(&self, query: Query<'_>) -> sqlx::Result<u64> {
        let mut connection = self.connection().await?;
        let outcome = timeout(PATIENCE, query.execute(&mut *connection)).await;
        Ok(give_back(connection, outcome)?.rows_affected())
    }

    /// All or none.
    pub(super) async fn change_all(&self, queries: Vec<Query<'_>>) -> sqlx::Result<()> {
        let mut connection = self.connection().await?;
        let changing = async {
            let mut transaction = connection.begin().await?;
            for query in queries {
                query.execute(&mut *transaction).await?;
            }
            transaction.commit().await
        };
        let outcome = timeout(PATIENCE, changing).await;
        give_back(connection, outcome)
    }

    /// Nobody waits for a database that is known to be gone.
    async fn connection(&self) -> sqlx::Result<PoolConnection<Any>> {
        tokio::select! {
            biased;
            connection = self.database.pool.acquire() => connection,
            () = self.peers.cut_off() => Err(io::Error::new(io::ErrorKind::NotConnected, "no connection").into()),
        }
    }
}

/// A connection that has gone silent is dropped, so that it cannot clog the pool.
fn give_back<T>(connection: PoolConnection<Any>, outcome: Result<sqlx::Result<T>, Elapsed>) -> sqlx::Result<T> {
    outcome.unwrap_or_else(|_| {
        drop(connection.detach());
        Err(silence())
    })
}

pub(super) fn silence() -> sqlx::Error {
    io::Error::new(io::ErrorKind::TimedOut, "no answer in time").into()
}

pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    [path.as_os_str(), suffix.as_ref()].into_iter().collect::<std::ffi::OsString>().into()
}

/// A new one is for its owner only.
fn touch(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}
