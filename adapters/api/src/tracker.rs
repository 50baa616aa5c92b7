use async_trait::async_trait;

use crate::{Caller, Page, Record, Result};

#[derive(Clone, Debug)]
pub struct Project {
    /// What issues refer to.
    pub id: String,
    /// What settings and URIs name.
    pub key: String,
    pub record: Record,
}

#[derive(Clone, Debug)]
pub struct Issue {
    pub id: String,
    /// The [`Project::id`] of its project.
    pub project: Option<String>,
    pub record: Record,
}

/// A row of a look-up table, such as one status.
#[derive(Clone, Debug)]
pub struct Row {
    /// What the tool filters by.
    pub id: String,
    /// An issue that holds this row and nothing else.
    pub as_issue: Record,
}

/// What a tracker is asked to do for a query, in its own field names and values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Search {
    /// At most one for each field.
    pub conditions: Vec<Condition>,
    /// Ties, and an unsorted search, come highest id first.
    pub sort: Vec<Sort>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub field: String,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    OneOf(Vec<String>),
    AtLeast(String),
    AtMost(String),
    Between(String, String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sort {
    pub field: String,
    pub descending: bool,
}

#[async_trait]
pub trait Tracker: Send + Sync {
    /// The name of the caller's account. Fails where the tool would take a wrong credential for
    /// none, and then show less without saying so.
    async fn whoami(&self, caller: &Caller) -> Result<String>;

    async fn projects(&self, caller: &Caller) -> Result<Vec<Project>>;

    async fn project(&self, caller: &Caller, key: &str) -> Result<Option<Project>>;

    /// `None` if there is no such issue, or the caller may not see it.
    async fn issue(&self, caller: &Caller, id: &str) -> Result<Option<Issue>>;

    /// The project's issues that meet the search, closed ones included.
    async fn issues(&self, caller: &Caller, project: &Project, search: &Search, offset: u64) -> Result<Page<Issue>>;

    async fn lookup(&self, caller: &Caller, table: &str) -> Result<Vec<Row>>;

    fn can_filter(&self, test: &Test) -> bool;

    /// Without this, issues come in no known order.
    fn can_sort(&self) -> bool;

    /// Recognises a record that was saved from the tool, without calling it.
    fn identify_issue(&self, record: Record) -> Option<Issue>;
}
