//! The adapter for any JSON API. All that it knows of a tool is the mapping's [`Api`] section.

mod api;
mod auth;
mod endpoint;
mod paging;
mod search;

use async_trait::async_trait;
use oslc_bridge_adapter::{
    Call, Caller, Client, Error, Issue, Page, Project, Record, Reply, Result, Row, Search, Test, Tracker, scalar_text,
};
use serde_json::json;

pub use api::Api;
use endpoint::Endpoint;

/// Ends the walk over a list that never ends.
const MAX_PROJECTS: u64 = 100_000;

pub struct RestTracker {
    client: Client,
    api: Api,
}

impl RestTracker {
    pub fn new(client: Client, api: Api) -> Self {
        Self { client, api }
    }

    async fn send(&self, caller: &Caller, call: Call) -> Result<Reply> {
        self.client.send(caller, self.api.auth.apply(call, caller.credential())).await
    }

    /// The record that `name` stands for in the endpoint's templates, as `variable`.
    async fn get<T>(
        &self,
        caller: &Caller,
        endpoint: &Endpoint,
        variable: &str,
        name: &str,
        identify: impl FnOnce(Record) -> Option<T>,
    ) -> Result<Option<T>> {
        if matches!(name, "" | "." | "..") {
            return Ok(None);
        }
        let reply = self.send(caller, endpoint.call(json!({ variable: name }))?).await?;
        match reply.status() {
            // What is hidden must look like what is missing.
            403 | 404 | 410 => Ok(None),
            401 if caller.credential().is_anonymous() => Ok(None),
            _ => identify(endpoint.one(&reply, &reply.json()?)?.clone().into())
                .map(Some)
                .ok_or_else(|| reply.nonsense("a record without an id")),
        }
    }

    async fn page<T>(
        &self,
        caller: &Caller,
        endpoint: &Endpoint,
        call: Call,
        offset: u64,
        identify: impl Fn(Record) -> Option<T>,
    ) -> Result<Page<T>> {
        let reply = self.send(caller, self.api.paging.apply(call, offset)).await?;
        let body = reply.json()?;
        let slots: Vec<_> = endpoint.many(&reply, &body)?.into_iter().map(identify).collect();
        if slots.len() > 1 && slots.iter().all(Option::is_none) {
            return Err(reply.nonsense("records that have no ids"));
        }
        if slots.iter().any(Option::is_none) {
            tracing::warn!(offset, "skipping a record without an id");
        }
        Ok(self.api.paging.page(&body, offset, slots))
    }

    fn identify_project(&self, record: Record) -> Option<Project> {
        let (api, json) = (&self.api.projects, record.json());
        Some(Project { id: api.id.text(json)?, key: api.key.text(json)?, record })
    }
}

#[async_trait]
impl Tracker for RestTracker {
    async fn whoami(&self, caller: &Caller) -> Result<String> {
        let endpoint = match &self.api.whoami {
            _ if caller.credential().is_anonymous() => return Ok("anonymous".into()),
            None => return Ok("an unnamed account".into()),
            Some(endpoint) => endpoint,
        };
        let reply = self.send(caller, endpoint.call(json!({}))?).await?;
        let body = reply.json()?;
        let name = scalar_text(endpoint.one(&reply, &body)?);
        name.map(Into::into).ok_or_else(|| reply.nonsense("no account name"))
    }

    async fn projects(&self, caller: &Caller) -> Result<Vec<Project>> {
        let endpoint = &self.api.projects.list;
        let (mut projects, mut offset) = (Vec::new(), 0);
        while offset < MAX_PROJECTS {
            let call = endpoint.call(json!({}))?;
            let page = self.page(caller, endpoint, call, offset, |record| self.identify_project(record)).await?;
            offset += page.slots.len() as u64;
            projects.extend(page.slots.into_iter().flatten());
            if page.is_last {
                projects.sort_by(|a, b| a.key.cmp(&b.key));
                projects.dedup_by(|a, b| a.key == b.key);
                return Ok(projects);
            }
        }
        Err(Error::nonsense(format!("over {MAX_PROJECTS} projects; name yours in `projects`")))
    }

    async fn project(&self, caller: &Caller, key: &str) -> Result<Option<Project>> {
        let identify = |record| self.identify_project(record);
        self.get(caller, &self.api.projects.get, "key", key, identify).await
    }

    async fn issue(&self, caller: &Caller, id: &str) -> Result<Option<Issue>> {
        let identify = |record| self.identify_issue(record);
        let issue = self.get(caller, &self.api.issues.get, "id", id, identify).await?;
        // A tool may also find issue 7 as `07`, which would be a second URI for it.
        Ok(issue.filter(|issue| issue.id == id))
    }

    async fn issues(&self, caller: &Caller, project: &Project, search: &Search, offset: u64) -> Result<Page<Issue>> {
        let api = &self.api.issues;
        let mut call = api.list.call(json!({ "project": project.record.json() }))?;
        for condition in &search.conditions {
            call = api.filters.apply(call, condition)?;
        }
        if let Some(sorting) = &api.sort {
            call = sorting.apply(call, &search.sort);
        }
        self.page(caller, &api.list, call, offset, |record| self.identify_issue(record)).await
    }

    async fn lookup(&self, caller: &Caller, table: &str) -> Result<Vec<Row>> {
        let lookup = self.api.lookups.get(table);
        let lookup = lookup.ok_or_else(|| Error::nonsense(format!("no look-up table {table}")))?;
        let reply = self.send(caller, lookup.list.call(json!({}))?).await?;
        let to_row = |record: Record| {
            let id = lookup.id.text(record.json()).ok_or_else(|| reply.nonsense("a row without an id"))?;
            Ok(Row { id, as_issue: json!({ &lookup.member: record.json() }).into() })
        };
        lookup.list.many(&reply, &reply.json()?)?.into_iter().map(to_row).collect()
    }

    fn can_filter(&self, test: &Test) -> bool {
        self.api.issues.filters.supports(test)
    }

    fn can_sort(&self) -> bool {
        self.api.issues.sort.is_some()
    }

    fn identify_issue(&self, record: Record) -> Option<Issue> {
        let (api, json) = (&self.api.issues, record.json());
        Some(Issue { id: api.id.text(json)?, project: api.project.text(json), record })
    }
}
