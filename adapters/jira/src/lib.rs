//! The Jira adapter, for Cloud and Data Center.

mod api;
mod fields;
mod files;
mod jql;
mod links;
mod recent;
mod records;
mod search;
mod values;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use oslc_bridge_adapter::{
    Attachment, Caller, Capabilities, Change, Client, Comment, Condition, CustomField, Download, Error, ErrorKind,
    Form, Issue, Link, Method, Native, Page, Position, Project, Record, Result, Row, Search, Tracker, Transition,
    Upload, encode, items, scalar_text,
};
use serde_json::{Value, json};
use tokio::sync::OnceCell;

pub use api::Api;
use wire::{Dialect, as_conflict};

pub const LOOKUP_TABLES: [&str; 4] = ["statuses", "types", "priorities", "resolutions"];

pub struct Jira {
    client: Client,
    /// The fields that are read, by id or name.
    wanted: Vec<String>,
    dialect: OnceCell<Dialect>,
    /// By the caller's fingerprint.
    fields: moka::future::Cache<[u8; 32], Arc<fields::Fields>>,
    recent: recent::Recent,
}

impl Jira {
    pub fn new(client: Client, api: &Api) -> Self {
        let fields = moka::future::Cache::builder().max_capacity(64).time_to_live(Duration::from_secs(300)).build();
        Self { client, wanted: api.wanted(), dialect: OnceCell::new(), fields, recent: recent::Recent::default() }
    }
}

fn project_key(issue: &Issue) -> &str {
    issue.record.json()["fields"]["project"]["key"].as_str().unwrap_or_default()
}

#[async_trait]
impl Tracker for Jira {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            create: true,
            update: true,
            delete: true,
            transitions: true,
            links: true,
            attachments: true,
            attach: true,
            detach: true,
            defers_attachments: false,
            comments: true,
            comment: true,
            sort_keys: Some(usize::MAX),
        }
    }

    fn can_filter(&self, _: &[Condition]) -> bool {
        true
    }

    fn take_hints(&self) -> Vec<String> {
        self.recent.take_hints()
    }

    fn heed(&self, hint: &str) {
        self.recent.heed(hint);
    }

    fn identify_issue(&self, record: Record) -> Option<Issue> {
        records::saved_issue(record.json().clone())
    }

    async fn whoami(&self, caller: &Caller) -> Result<String> {
        let session = self.session(caller).await?;
        if caller.credential().is_anonymous() {
            return Ok("anonymous".into());
        }
        let reply = session.send(session.get("/myself")).await?;
        // Not the display name, which anybody can give themselves.
        let account = reply.json()?;
        let name = ["name", "accountId"].iter().find_map(|key| account[key].as_str());
        name.map(Into::into).ok_or_else(|| reply.nonsense("no account name"))
    }

    async fn projects(&self, caller: &Caller) -> Result<Vec<Project>> {
        let session = self.session(caller).await?;
        let listed = match session.dialect {
            Dialect::Cloud => session.all(session.get("/project/search"), "values").await?,
            Dialect::DataCenter => session.array(session.get("/project")).await?,
        };
        let mut projects: Vec<_> = listed.into_iter().filter_map(records::project).collect();
        projects.sort_by(|a, b| a.key.cmp(&b.key));
        projects.dedup_by(|a, b| a.key == b.key);
        Ok(projects)
    }

    async fn project(&self, caller: &Caller, key: &str) -> Result<Option<Project>> {
        let session = self.session(caller).await?;
        let found = session.find(session.get(&format!("/project/{}", encode(key)))).await?;
        found.map(|json| records::project(json).ok_or_else(|| Error::nonsense("a project has no id"))).transpose()
    }

    async fn issue(&self, caller: &Caller, id: &str) -> Result<Option<Issue>> {
        // Jira also finds an issue by its key, which would be a second URI for it.
        if !id.parse::<i64>().is_ok_and(|number| number > 0 && number.to_string() == id) {
            return Ok(None);
        }
        let session = self.session(caller).await?;
        let fields = session.fields().await?;
        let call = session.get(&format!("/issue/{id}")).query("fields", &fields.wanted);
        let Some(mut json) = session.find(call.query("expand", "transitions,transitions.fields")).await? else {
            return Ok(None);
        };
        fields.alias(&mut json);
        records::issue(json)
            .map(Some)
            .ok_or_else(|| Error::nonsense(format!("issue {id} came without its id or fields")))
    }

    async fn issues(&self, caller: &Caller, project: &Project, search: &Search, at: &Position) -> Result<Page<Issue>> {
        self.session(caller).await?.search(project, search, at).await
    }

    async fn lookup(&self, caller: &Caller, project: &Project, table: &str) -> Result<Vec<Row>> {
        let session = self.session(caller).await?;
        let by_type = session.get(&format!("/project/{}/statuses", encode(&project.id)));
        let (field, call) = match table {
            "statuses" => ("status", by_type),
            "types" => ("issuetype", by_type),
            "priorities" => ("priority", session.get("/priority")),
            _ => ("resolution", session.get("/resolution")),
        };
        let mut listed = session.array(call).await?;
        if table == "statuses" {
            listed = listed.iter().flat_map(|issue_type| items(&issue_type["statuses"])).cloned().collect();
        }
        let mut rows: Vec<Row> = Vec::new();
        for json in &listed {
            let row =
                records::row(field, json).ok_or_else(|| Error::nonsense(format!("one of the {table} has no id")))?;
            rows.extend(rows.iter().all(|other| other.id != row.id).then_some(row));
        }
        Ok(rows)
    }

    async fn statuses(&self, caller: &Caller, project: &Project) -> Result<Vec<Row>> {
        self.lookup(caller, project, "statuses").await
    }

    async fn custom_fields(&self, caller: &Caller, _: &[Issue]) -> Result<Vec<CustomField>> {
        Ok(self.session(caller).await?.fields().await?.custom())
    }

    async fn creation_forms(&self, caller: &Caller, project: &Project) -> Result<Option<Vec<Form>>> {
        let session = self.session(caller).await?;
        let path = format!("/issue/createmeta/{}/issuetypes", encode(&project.id));
        let mut types = match session.all(session.get(&path), "issueTypes").await {
            // The account may not create.
            Err(error) if matches!(error.kind, ErrorKind::Forbidden | ErrorKind::Invalid) => Vec::new(),
            types => types?,
        };
        types.sort_by_key(|issue_type| (issue_type["subtask"] == true, issue_type["name"] != "Task"));
        let mut forms = Vec::new();
        for issue_type in &types {
            let id = scalar_text(&issue_type["id"]).unwrap_or_default();
            let fields = session.all(session.get(&format!("{path}/{}", encode(&id))), "fields").await?;
            forms.push(records::creation_form(issue_type, &fields));
        }
        Ok(Some(forms))
    }

    async fn edit_form(&self, caller: &Caller, issue: &Issue) -> Result<Option<Form>> {
        let session = self.session(caller).await?;
        let meta = session.find(session.get(&format!("/issue/{}/editmeta", encode(&issue.id)))).await?;
        Ok(Some(records::keyed_form(&meta.unwrap_or_default()["fields"])))
    }

    async fn create(&self, caller: &Caller, project: &Project, changes: &[Change]) -> Result<String> {
        let session = self.session(caller).await?;
        let key = project.record.json()["key"].as_str().unwrap_or(&project.key);
        let mut fields = session.field_values(key, changes).await?;
        fields.insert("project".into(), json!({ "id": project.id }));
        let reply = session.write(session.call(Method::POST, "/issue").json(&json!({ "fields": fields }))).await?;
        let id = scalar_text(&reply.json()?["id"]).ok_or_else(|| reply.nonsense("no id"))?.into_owned();
        session.note(&project.id, &id);
        Ok(id)
    }

    async fn update(&self, caller: &Caller, issue: &Issue, changes: &[Change]) -> Result<()> {
        let session = self.session(caller).await?;
        let body = json!({ "fields": session.field_values(project_key(issue), changes).await? });
        session.write(session.call(Method::PUT, &session.written(issue)).json(&body)).await.map(drop)
    }

    async fn delete(&self, caller: &Caller, issue: &Issue) -> Result<()> {
        let session = self.session(caller).await?;
        session.write(session.delete(&session.written(issue))).await.map(drop).map_err(as_conflict)
    }

    async fn transition(&self, caller: &Caller, issue: &Issue, by: &Transition, changes: &[Change]) -> Result<()> {
        let session = self.session(caller).await?;
        let mut body = json!({ "transition": { "id": by.id } });
        if !changes.is_empty() {
            body["fields"] = session.field_values(project_key(issue), changes).await?.into();
        }
        let call = session.call(Method::POST, &format!("{}/transitions", session.written(issue)));
        session.write(call.json(&body)).await.map(drop).map_err(as_conflict)
    }

    async fn relate(&self, caller: &Caller, issue: &Issue, relation: &str, other: &str) -> Result<()> {
        let session = self.session(caller).await?;
        session.note_both(issue, other).await;
        let body =
            json!({ "type": { "name": relation }, "inwardIssue": { "id": issue.id }, "outwardIssue": { "id": other } });
        session.write_link(session.call(Method::POST, "/issueLink").json(&body)).await.map(drop)
    }

    async fn unrelate(&self, caller: &Caller, issue: &Issue, relation: Option<&str>, other: &str) -> Result<()> {
        let session = self.session(caller).await?;
        session.note_both(issue, other).await;
        let is_meant = |link: &&Value| {
            (link["inwardIssue"]["id"] == other || link["outwardIssue"]["id"] == other)
                && relation.is_none_or(|name| link["type"]["name"] == name)
        };
        let links: Vec<_> = items(&issue.record.json()["fields"]["issuelinks"]).filter(is_meant).collect();
        for link in links {
            let path = format!("/issueLink/{}", encode(&scalar_text(&link["id"]).unwrap_or_default()));
            session.write_link(session.delete(&path)).await?;
        }
        Ok(())
    }

    async fn links(&self, caller: &Caller, id: &str) -> Result<Vec<Link>> {
        self.session(caller).await?.links(&encode(id)).await
    }

    async fn link(&self, caller: &Caller, id: &str, link: &Link, wording: &str) -> Result<()> {
        self.session(caller).await?.link(&encode(id), link, wording).await
    }

    async fn unlink(&self, caller: &Caller, id: &str, link: &Link) -> Result<()> {
        self.session(caller).await?.unlink(&encode(id), link).await
    }

    async fn attach(&self, caller: &Caller, issue: &Issue, upload: Upload) -> Result<String> {
        let session = self.session(caller).await?;
        session.note_issue(issue);
        session.attach(&encode(&issue.id), upload).await
    }

    async fn download(&self, caller: &Caller, _: &Issue, attachment: &Attachment) -> Result<Download> {
        self.session(caller).await?.download(attachment).await
    }

    async fn detach(&self, caller: &Caller, issue: &Issue, attachment: &Attachment) -> Result<()> {
        let session = self.session(caller).await?;
        session.note_issue(issue);
        session.write(session.delete(&format!("/attachment/{}", encode(&attachment.id)))).await.map(drop)
    }

    async fn comments(&self, caller: &Caller, Issue { id, .. }: &Issue) -> Result<Vec<Comment>> {
        let session = self.session(caller).await?;
        let call = session.get(&format!("/issue/{}/comment", encode(id))).query("orderBy", "created");
        let call = call.query("expand", "properties");
        Ok(session.all(call, "comments").await?.into_iter().filter_map(records::comment).collect())
    }

    async fn comment(&self, caller: &Caller, issue: &Issue, text: &Native) -> Result<Option<String>> {
        let session = self.session(caller).await?;
        let call = session.call(Method::POST, &format!("{}/comment", session.written(issue)));
        let reply = session.write(call.json(&json!({ "body": session.rich_text(text) }))).await?;
        Ok(scalar_text(&reply.any_json()["id"]).map(Into::into))
    }
}
