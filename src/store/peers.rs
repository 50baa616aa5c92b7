//! The other replicas. One connection to PostgreSQL carries the news from and to them, holds this replica's locks, and
//! has a pulse. When it ends, the database frees the locks, and this replica knows that it may have missed news.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use sqlx::AnyPool;
use sqlx::postgres::{PgListener, PgNotification};
use tokio::sync::{Mutex, mpsc, oneshot, watch};
use tokio::time::{MissedTickBehavior, timeout};

use super::database::silence;

const CHANNEL: &str = "oslc_bridge";
/// From a replica that could not send some of its news.
const ANYTHING: &str = "*";
const PULSE: Duration = Duration::from_millis(250);
/// The cache is trusted for this long after the last beat.
const TRUST: Duration = Duration::from_secs(1);
/// After this long without an answer, the replica gives its locks up. The database frees them after twice as long.
const PATIENCE: Duration = Duration::from_secs(5);

const SET_UP: &str = "SET idle_session_timeout = '10s'";
// Two stores may lie in two schemas of one database.
const LOCK: &str = "SELECT pg_try_advisory_lock(hashtextextended(current_schema() || $1, 0))";
const UNLOCK: &str = "SELECT pg_advisory_unlock(hashtextextended(current_schema() || $1, 0))";

/// Without PostgreSQL there are none: every lock is granted, and nothing is told.
pub struct Peers(Option<Line>);

struct Line {
    orders: mpsc::UnboundedSender<Order>,
    contact: watch::Receiver<Contact>,
    news: Mutex<mpsc::UnboundedReceiver<String>>,
}

#[derive(Clone, Copy, Default)]
struct Contact {
    /// Counts the connections that were lost.
    session: u64,
    /// Moves on whenever news may have been missed.
    era: u64,
    /// All that was told before this has arrived. `None` without a connection.
    heard: Option<Instant>,
}

enum Order {
    /// The answer is the session in which it is held.
    Lock(u128, oneshot::Sender<Option<u64>>),
    Unlock(u128),
    Tell(String),
    Flush(oneshot::Sender<()>),
}

/// A lock in the database, until it is dropped.
pub(super) struct Hold(Option<Held>);

struct Held {
    key: u128,
    session: u64,
    orders: mpsc::UnboundedSender<Order>,
    contact: watch::Receiver<Contact>,
}

/// The task that owns the connection.
struct Operator {
    pool: AnyPool,
    orders: mpsc::UnboundedReceiver<Order>,
    contact: watch::Sender<Contact>,
    news: mpsc::UnboundedSender<String>,
    /// Starts its own news, which come back to it too.
    signature: String,
    held: HashSet<u128>,
    has_untold: bool,
}

impl Peers {
    pub(super) fn none() -> Self {
        Self(None)
    }

    pub(super) async fn meet(pool: AnyPool) -> sqlx::Result<Self> {
        let ((to_operator, orders), (news, inbox)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let (contact, signature) = (watch::Sender::default(), uuid::Uuid::new_v4().to_string());
        let line = Line { orders: to_operator, contact: contact.subscribe(), news: inbox.into() };
        let mut operator = Operator { pool, orders, contact, news, signature, held: HashSet::new(), has_untold: false };
        let connection = operator.connect().await?;
        tokio::spawn(operator.run(connection));
        Ok(Self(Some(line)))
    }

    /// What was cached in another era may be out of date, and while there is none, anything may.
    pub fn era(&self) -> Option<u64> {
        let Some(line) = &self.0 else { return Some(0) };
        let Contact { era, heard, .. } = *line.contact.borrow();
        heard.filter(|at| at.elapsed() < TRUST).map(|_| era)
    }

    pub fn tell(&self, news: impl FnOnce() -> String) {
        if let Some(line) = &self.0 {
            _ = line.orders.send(Order::Tell(news()));
        }
    }

    /// Waits a moment for all that was told to be on its way.
    pub async fn flush(&self) {
        let Some(line) = &self.0 else { return };
        let (done, flushed) = oneshot::channel();
        _ = line.orders.send(Order::Flush(done));
        _ = timeout(TRUST, flushed).await;
    }

    /// The next that another replica tells. `None` if no more will come.
    pub async fn news(&self) -> Option<String> {
        self.0.as_ref()?.news.lock().await.recv().await
    }

    /// Returns once there is no connection.
    pub(super) async fn cut_off(&self) {
        match &self.0 {
            Some(line) => _ = line.contact.clone().wait_for(|own| own.heard.is_none()).await,
            None => std::future::pending().await,
        }
    }

    /// `None` if another replica has it. Only one task at a time may ask for a key, or hold it.
    pub(super) async fn try_hold(&self, key: u128) -> sqlx::Result<Option<Hold>> {
        let Some(Line { orders, contact, .. }) = &self.0 else { return Ok(Some(Hold(None))) };
        // Made first, so that a caller who stops waiting leaves nothing locked.
        let mut held = Held { key, session: 0, orders: orders.clone(), contact: contact.clone() };
        let (answer, answered) = oneshot::channel();
        _ = orders.send(Order::Lock(key, answer));
        Ok(answered.await.map_err(|_| silence())?.map(|session| {
            held.session = session;
            Hold(Some(held))
        }))
    }
}

impl Hold {
    pub(super) async fn lost(&self) {
        match &self.0 {
            Some(held) => _ = held.contact.clone().wait_for(|own| own.session != held.session).await,
            None => std::future::pending().await,
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        _ = self.orders.send(Order::Unlock(self.key));
    }
}

impl Operator {
    async fn run(mut self, mut connection: PgListener) {
        while let Err(error) = self.converse(connection).await {
            tracing::error!(%error, "lost the store; the cache is not used until it is back");
            self.contact.send_modify(|own| *own = Contact { session: own.session + 1, era: own.era + 1, heard: None });
            self.held.clear();
            connection = loop {
                while let Ok(order) = self.orders.try_recv() {
                    self.has_untold |= matches!(order, Order::Tell(_));
                }
                match self.connect().await {
                    Ok(connection) => break connection,
                    Err(_) => tokio::time::sleep(PULSE).await,
                }
            };
            tracing::info!("the store is back");
        }
    }

    async fn connect(&mut self) -> sqlx::Result<PgListener> {
        let url = self.pool.connect_options().database_url.clone();
        let connecting = async {
            let mut connection = PgListener::connect(url.as_str()).await?;
            connection.eager_reconnect(false);
            connection.listen(CHANNEL).await?;
            sqlx::query(SET_UP).execute(&mut connection).await?;
            if self.has_untold {
                self.tell(&mut connection, ANYTHING).await?;
            }
            Ok(connection)
        };
        let connection = timeout(PATIENCE, connecting).await.unwrap_or_else(|_| Err(silence()))?;
        self.contact.send_modify(|own| own.heard = Some(Instant::now()));
        Ok(connection)
    }

    /// Until the connection fails, or the store is dropped.
    async fn converse(&mut self, mut connection: PgListener) -> sqlx::Result<()> {
        let mut pulse = tokio::time::interval(PULSE);
        pulse.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let order = tokio::select! {
                heard = connection.try_recv() => {
                    self.hear(&heard?.ok_or_else(|| std::io::Error::from(std::io::ErrorKind::ConnectionReset))?);
                    continue;
                }
                order = self.orders.recv() => match order {
                    None => return Ok(()),
                    order => order,
                },
                _ = pulse.tick() => None,
            };
            timeout(PATIENCE, self.carry_out(&mut connection, order)).await.unwrap_or_else(|_| Err(silence()))?;
        }
    }

    /// Without an order, it takes the pulse.
    async fn carry_out(&mut self, connection: &mut PgListener, order: Option<Order>) -> sqlx::Result<()> {
        match order {
            Some(Order::Lock(key, answer)) => {
                let is_held: bool = sqlx::query_scalar(LOCK).bind(key.to_string()).fetch_one(connection).await?;
                self.held.extend(is_held.then_some(key));
                _ = answer.send(is_held.then(|| self.contact.borrow().session));
            }
            Some(Order::Unlock(key)) if self.held.remove(&key) => {
                sqlx::query(UNLOCK).bind(key.to_string()).execute(connection).await?;
            }
            Some(Order::Unlock(_)) => {}
            Some(Order::Tell(news)) => self.tell(connection, &news).await?,
            Some(Order::Flush(done)) => _ = done.send(()),
            None => {
                let asked = Instant::now();
                sqlx::query("SELECT 1").execute(&mut *connection).await?;
                std::iter::from_fn(|| connection.next_buffered()).for_each(|own| self.hear(&own));
                self.contact.send_modify(|own| own.heard = Some(asked));
            }
        }
        Ok(())
    }

    async fn tell(&mut self, connection: &mut PgListener, news: &str) -> sqlx::Result<()> {
        self.has_untold = true;
        let notify = sqlx::query("SELECT pg_notify($1, $2)").bind(CHANNEL).bind(format!("{} {news}", self.signature));
        notify.execute(connection).await?;
        self.has_untold = false;
        Ok(())
    }

    fn hear(&self, notification: &PgNotification) {
        match notification.payload().split_once(' ').filter(|(sender, _)| *sender != self.signature) {
            Some((_, ANYTHING)) => self.contact.send_modify(|own| own.era += 1),
            Some((_, news)) => _ = self.news.send(news.into()),
            None => {}
        }
    }
}
