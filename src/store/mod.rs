//! What the tools cannot keep: in SQLite for one process, or in PostgreSQL for replicas. Both take the same SQL.

mod copy;
mod database;
mod dialogs;
mod grants;
mod links;
mod locks;
mod migrations;
mod peers;
mod requests;
mod results;
mod templates;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use copy::{back_up, restore};
pub use database::Location;
pub use dialogs::Slot;
pub use grants::{GrantRow, Holder};
pub use links::{LinkRow, LinkWrite};
pub use locks::Lock;
pub use peers::Peers;
pub use requests::{Content, KeptRun, Progress, StoredRequest};
pub use results::{Added, Annex, Note, Subject};
pub use templates::Template;

use database::Database;
use locks::Locks;

pub struct Store {
    database: Database,
    locks: Locks,
    pub peers: Peers,
    /// Its lock keeps a second bridge from serving the same SQLite file.
    _claim: Option<std::fs::File>,
}

impl Store {
    /// For a command. Creates the store if need be, and brings it up to date.
    pub async fn open(location: &Location) -> Result<Self, String> {
        let database = Database::connect(location).await?;
        database.upgrade().await?;
        Ok(Self { database, locks: Locks::default(), peers: Peers::none(), _claim: None })
    }

    /// For a bridge that is to serve it: alone if it is a file, and else as one of its replicas.
    pub async fn join(location: &Location) -> Result<Self, String> {
        let (claim, store) = (location.claim()?, Self::open(location).await?);
        let peers = match location {
            Location::Postgres { .. } => Peers::meet(store.database.pool.clone()).await,
            _ => Ok(Peers::none()),
        };
        Ok(Self { peers: peers.map_err(|error| store.database.failed(error))?, _claim: claim, ..store })
    }

    /// New connections use the password that `location` has now.
    pub fn renew_password(&self, location: &Location) {
        self.database.renew_password(location);
    }

    pub async fn ping(&self) -> sqlx::Result<()> {
        self.rows::<(i64,)>(sqlx::query("SELECT version FROM migrations LIMIT 1")).await.map(drop)
    }

    pub async fn close(&self) {
        self.peers.flush().await;
        self.database.close().await;
    }
}

fn to_json(value: &impl Serialize) -> sqlx::Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(Box::new(error)))
}

fn from_json<T: DeserializeOwned>(text: &str) -> sqlx::Result<T> {
    serde_json::from_str(text).map_err(|error| sqlx::Error::Decode(Box::new(error)))
}

fn signed(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}
