use async_trait::async_trait;
use serde_json::Value;

use crate::{Caller, Change, Condition, Download, Form, Native, Page, Position, Record, Result, Search, Upload};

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
    /// Unique within its project: what the tool's own order goes by.
    pub rank: String,
    /// The [`Project::id`] of its project.
    pub project: Option<String>,
    /// Those that are open to the caller now. Only [`Tracker::issue`] tells them.
    pub transitions: Vec<Transition>,
    pub attachments: Vec<Attachment>,
    pub record: Record,
    /// Only from [`Tracker::issue`], where a write needs it.
    pub original: Option<Original>,
}

/// An issue as the tool sent it, before the adapter added to it.
#[derive(Clone, Debug)]
pub struct Original {
    pub record: Record,
    pub etag: Option<String>,
}

/// A row of a look-up table, such as one status.
#[derive(Clone, Debug)]
pub struct Row {
    /// What the tool filters and writes by.
    pub id: String,
    pub name: String,
    /// An issue that holds this row and nothing else.
    pub as_issue: Record,
    /// Issues may still hold it, but it cannot be chosen.
    pub is_retired: bool,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub id: String,
    pub name: String,
    /// The status that it leads to.
    pub to: Row,
    /// The fields that it takes. `None` if it takes all that can be edited.
    pub form: Option<Form>,
}

#[derive(Clone, Debug)]
pub struct Attachment {
    pub id: String,
    pub name: String,
    pub media_type: Option<String>,
    pub bytes: Option<u64>,
    pub record: Record,
}

#[derive(Clone, Debug)]
pub struct Comment {
    pub id: String,
    /// Not everyone who sees the issue may see it.
    pub is_private: bool,
    pub record: Record,
}

/// A link from an issue to something outside the tool.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// The URI of its kind.
    pub relation: String,
    pub url: String,
    pub label: Option<String>,
    /// The tool's id for it. Only [`Tracker::links`] tells it.
    pub id: Option<String>,
}

impl Link {
    pub fn new(relation: &str, url: &str, label: Option<&str>) -> Self {
        Self { relation: relation.into(), url: url.into(), label: label.map(Into::into), id: None }
    }
}

/// What a tracker can do besides reading issues.
#[derive(Clone, Copy, Debug, Default)]
pub struct Capabilities {
    pub create: bool,
    pub update: bool,
    pub delete: bool,
    pub transitions: bool,
    /// It has a place for [`Link`]s.
    pub links: bool,
    pub attachments: bool,
    pub attach: bool,
    pub detach: bool,
    /// Its lists leave the attachments out.
    pub defers_attachments: bool,
    pub comments: bool,
    pub comment: bool,
    /// By how many keys of a query it can sort. `None` if issues come in no known order.
    pub sort_keys: Option<usize>,
}

/// A field that one site has added to its tracker.
#[derive(Clone, Debug, PartialEq)]
pub struct CustomField {
    pub name: String,
    /// A JSONPath to its values in an issue.
    pub path: String,
    /// What a [`Change`] calls it.
    pub field: Option<String>,
    /// A value of the kind that it holds, or the values that were seen.
    pub samples: Vec<Value>,
}

/// A write is sent once. It may succeed without taking effect, so its caller reads back.
#[async_trait]
pub trait Tracker: Send + Sync {
    fn capabilities(&self) -> Capabilities;

    /// By all of them at once.
    fn can_filter(&self, conditions: &[Condition]) -> bool;

    /// Whether this path or template may read something that only [`Self::issue`] gives.
    fn lists_lack(&self, _source: &str) -> bool {
        false
    }

    /// What it has noted about writes since the last call, and other replicas need too. Each is a short text.
    fn take_hints(&self) -> Vec<String> {
        Vec::new()
    }

    /// One of another replica's hints. That replica may be newer, so what is not understood is ignored.
    fn heed(&self, _hint: &str) {}

    /// Recognises a record that was saved from the tool, without calling it.
    fn identify_issue(&self, record: Record) -> Option<Issue>;

    /// The name of the caller's account. Fails where the tool would take a wrong credential for
    /// none, and then show less without saying so.
    async fn whoami(&self, caller: &Caller) -> Result<String>;

    async fn projects(&self, caller: &Caller) -> Result<Vec<Project>>;

    async fn project(&self, caller: &Caller, key: &str) -> Result<Option<Project>>;

    /// `None` if there is no such issue, or the caller may not see it.
    async fn issue(&self, caller: &Caller, id: &str) -> Result<Option<Issue>>;

    /// The project's issues that meet the search, closed ones included.
    async fn issues(&self, caller: &Caller, project: &Project, search: &Search, at: &Position) -> Result<Page<Issue>>;

    async fn lookup(&self, caller: &Caller, project: &Project, table: &str) -> Result<Vec<Row>>;

    /// Every status that a transition in the project can lead to.
    async fn statuses(&self, caller: &Caller, project: &Project) -> Result<Vec<Row>>;

    /// As far as the tool, or these issues of it, tell.
    async fn custom_fields(&self, caller: &Caller, samples: &[Issue]) -> Result<Vec<CustomField>>;

    /// One for each type of issue, the usual one first. `None` if the tool does not tell.
    async fn creation_forms(&self, caller: &Caller, project: &Project) -> Result<Option<Vec<Form>>>;

    /// `None` if the tool does not tell.
    async fn edit_form(&self, caller: &Caller, issue: &Issue) -> Result<Option<Form>>;

    /// Gives the new issue's id.
    async fn create(&self, caller: &Caller, project: &Project, changes: &[Change]) -> Result<String>;

    /// Without changes, it only fails for a caller who may not edit the issue.
    async fn update(&self, caller: &Caller, issue: &Issue, changes: &[Change]) -> Result<()>;

    async fn delete(&self, caller: &Caller, issue: &Issue) -> Result<()>;

    async fn transition(&self, caller: &Caller, issue: &Issue, by: &Transition, changes: &[Change]) -> Result<()>;

    /// Makes one of the tool's own relations, to another of its issues.
    async fn relate(&self, caller: &Caller, issue: &Issue, relation: &str, other: &str) -> Result<()>;

    /// Removes the relations with another issue: those of one kind, or of all.
    async fn unrelate(&self, caller: &Caller, issue: &Issue, relation: Option<&str>, other: &str) -> Result<()>;

    /// Only those that [`Self::link`] made.
    async fn links(&self, caller: &Caller, id: &str) -> Result<Vec<Link>>;

    /// Adds the link, or replaces its label. `wording` names its relation for people.
    async fn link(&self, caller: &Caller, id: &str, link: &Link, wording: &str) -> Result<()>;

    /// Removes one that [`Self::links`] gave.
    async fn unlink(&self, caller: &Caller, id: &str, link: &Link) -> Result<()>;

    /// Gives the new attachment's id.
    async fn attach(&self, caller: &Caller, issue: &Issue, upload: Upload) -> Result<String>;

    async fn download(&self, caller: &Caller, issue: &Issue, attachment: &Attachment) -> Result<Download>;

    async fn detach(&self, caller: &Caller, issue: &Issue, attachment: &Attachment) -> Result<()>;

    /// Oldest first.
    async fn comments(&self, caller: &Caller, issue: &Issue) -> Result<Vec<Comment>>;

    /// Gives the new comment's id, where the tool tells it.
    async fn comment(&self, caller: &Caller, issue: &Issue, text: &Native) -> Result<Option<String>>;
}
