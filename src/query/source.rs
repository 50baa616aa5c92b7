//! What the engine needs of a collection.

use std::any::Any;
use std::sync::Arc;

use async_trait::async_trait;
use oslc_bridge_adapter::Position;

use super::{Key, Name, Operand, Query};
use crate::failure::{Failure, Result};
use crate::rdf::Resource;

#[async_trait]
pub trait Collection: Send + Sync {
    async fn scan(&self, query: &Query, trust: Trust) -> Result<Scan>;

    /// Whether candidates come without some values of this name, because those cost further reads.
    /// These values are resources.
    fn defers(&self, _: &Name) -> bool {
        false
    }

    /// Like [`Self::defers`], for values of any kind.
    fn defers_any(&self, _: &Name) -> bool {
        false
    }

    /// Adds the deferred values that are needed, and perhaps others.
    async fn complete(&self, _: Vec<&mut Entry>, _: &[Need<'_>]) -> Result<()> {
        Ok(())
    }

    /// Hears of the members of an answer before that is sent.
    async fn serving(&self, _: Vec<&Entry>) {}
}

pub struct Entry {
    pub resource: Resource,
    /// What the collection made it from, if the collection wants that back.
    pub origin: Option<Arc<dyn Any + Send + Sync>>,
}

impl Entry {
    pub fn origin<T: Any>(&self) -> Option<&T> {
        self.origin.as_ref()?.downcast_ref()
    }
}

impl From<Resource> for Entry {
    fn from(resource: Resource) -> Self {
        Self { resource, origin: None }
    }
}

pub struct Need<'a> {
    pub name: Name,
    /// If only values that equal one of these matter.
    pub among: Option<&'a [Operand]>,
}

/// How far the tool's order is relied on. It steps down when the tool is caught out of order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    Nothing,
    OwnOrder,
    Sorting,
}

/// A superset of a query's members, and how it came about.
pub struct Scan {
    pub source: Box<dyn Source>,
    /// For each of the query's terms.
    pub handling: Vec<Handling>,
    /// The source gives the query's order, and starts after its cursor. Otherwise it gives all
    /// candidates, with the keys of the collection's own order.
    pub is_ordered: bool,
    /// The properties on which a condition would have reduced the candidates.
    pub narrowing: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Handling {
    Bridge,
    /// By the named means, the source leaves out some or all that fail the term.
    Narrowed(String),
    Exact(String),
}

#[async_trait]
pub trait Source: Send {
    /// Not called again after the last batch.
    async fn next(&mut self) -> std::result::Result<Batch, Stop>;
}

#[derive(Default)]
pub struct Batch {
    pub candidates: Vec<Candidate>,
    /// How many records were read for it.
    pub read: u64,
    /// The number of candidates from the very first on, if it is known.
    pub total: Option<u64>,
    pub is_last: bool,
}

pub struct Candidate<T = Entry> {
    pub key: Key,
    /// From where in the tool's list this candidate would be found again.
    pub position: Position,
    pub entry: T,
}

pub enum Stop {
    Failed(Failure),
    OutOfOrder,
}

impl Stop {
    /// For when there is no lower [`Trust`] to start again with.
    pub fn into_failure(self) -> Failure {
        match self {
            Self::Failed(failure) => failure,
            Self::OutOfOrder => Failure::Internal("a list was out of order although no order was relied on".into()),
        }
    }
}

impl<T: Into<Failure>> From<T> for Stop {
    fn from(failure: T) -> Self {
        Self::Failed(failure.into())
    }
}

/// Candidates that are all at hand.
#[derive(Default)]
pub struct Listed(pub Vec<Candidate>);

#[async_trait]
impl Source for Listed {
    async fn next(&mut self) -> std::result::Result<Batch, Stop> {
        let count = self.0.len() as u64;
        Ok(Batch { candidates: std::mem::take(&mut self.0), read: count, total: Some(count), is_last: true })
    }
}
