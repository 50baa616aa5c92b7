//! A tracker that a mapping describes.

mod api;
mod attachments;
mod fields;
mod lookups;
mod parts;
mod records;
mod search;
mod transitions;

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use oslc_bridge_adapter::{
    Attachment, Caller, Capabilities, Change, Client, Comment, Condition, CustomField, Download, Error, ErrorKind,
    Form, Issue, Link, Native, Page, Position, Project, Record, Result, Row, Search, Tracker, Transition, Upload,
    id_in,
};
use serde_json::{Value, json};

pub use api::TrackerApi;

use crate::described;
use crate::json::{id_value, merge, plain, with};
use crate::tool::{Tool, selected};
use fields::to_json;
use records::as_input;
use search::{Filters, Sorting, is_single};

pub struct RestTracker {
    tool: Tool,
    api: Arc<TrackerApi>,
    looks_into_projects: bool,
}

impl RestTracker {
    /// `ttl` is how long a look-up table is reused.
    pub fn new(client: Client, api: Arc<TrackerApi>, ttl: Duration) -> Self {
        Self { tool: Tool::new(client, api.habits(), ttl), looks_into_projects: api.audit().looks_into("project"), api }
    }

    fn filters_of(&self, condition: &Condition) -> &Filters {
        self.api.issues.field_filters.get(&condition.field).unwrap_or(&self.api.issues.filters)
    }

    fn fields(&self, changes: &[Change], issue: &Issue) -> Result<Value> {
        self.api.issues.fields.write(changes, &self.api.issues.empty, issue.record.json())
    }

    async fn probe(&self, caller: &Caller, issue: &Issue, probe: &api::Probe) -> Result<()> {
        let answer = self.tool.try_write(caller, &probe.call, &self.about(caller, issue).await?).await?;
        let is_granted = answer.reply.status() == probe.granted.0;
        match answer.accepted() {
            Ok(_) if !is_granted => Err(Error::new(ErrorKind::Forbidden, "the issue cannot be edited")),
            // With messages, the tool has stopped at something else before it came to the right.
            Err(error) if !is_granted || !error.objections.is_empty() => Err(error),
            _ => Ok(()),
        }
    }
}

/// Whether a path or template may read this member. In doubt it does.
fn mentions(source: &str, member: &str) -> bool {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_whole_word = |(start, _): (usize, _)| {
        !source[..start].ends_with(is_in_word) && !source[start + member.len()..].starts_with(is_in_word)
    };
    source.match_indices(member).any(is_whole_word)
        || ["$..", "$.*", "$[*", "$[?"].iter().any(|any| source.starts_with(any))
}

#[async_trait]
impl Tracker for RestTracker {
    fn capabilities(&self) -> Capabilities {
        let TrackerApi { issues, transitions, attachments, comments, .. } = &*self.api;
        Capabilities {
            create: issues.create.is_some(),
            update: issues.update.is_some(),
            delete: issues.delete.is_some(),
            transitions: transitions.is_some(),
            links: false,
            attachments: attachments.is_some(),
            attach: attachments.as_ref().is_some_and(|own| own.upload.is_some()),
            detach: attachments.as_ref().is_some_and(|own| own.remove.is_some()),
            defers_attachments: attachments.as_ref().is_some_and(|own| self.lists_lack(&own.each.to_string())),
            comments: comments.is_some(),
            comment: comments.as_ref().is_some_and(|own| own.add.is_some()),
            sort_keys: issues.sort.as_ref().map(Sorting::most_keys),
        }
    }

    fn can_filter(&self, conditions: &[Condition]) -> bool {
        let each = conditions.iter().map(|condition| self.filters_of(condition).parameters(condition)?.ok());
        let Some(parameters) = each.collect::<Option<Vec<_>>>().map(|all| all.concat()) else { return false };
        let mut names = HashSet::new();
        parameters.iter().filter(|own| is_single(own)).all(|(name, _)| names.insert(name))
    }

    fn lists_lack(&self, source: &str) -> bool {
        let api = &self.api.issues;
        let reads_lacking = |source: &str| {
            let mut members = api.list_lacks.iter().chain(api.details.keys());
            members.any(|member| mentions(source, member.name()))
        };
        let mut joins = self.api.lookups.values().filter_map(|lookup| lookup.joined());
        api.ids_only
            || reads_lacking(source)
            || joins.any(|(member, key)| mentions(source, member) && reads_lacking(&key.to_string()))
    }

    fn identify_issue(&self, record: Record) -> Option<Issue> {
        let mut json = Some(record.json().clone()).filter(Value::is_object)?;
        for lookup in self.api.lookups.values() {
            lookup.fixed_rows().iter().for_each(|rows| lookup.join(&mut json, rows));
        }
        let steps = self.api.transitions.iter().flat_map(|api| {
            let lookup = self.api.lookups.get(&api.lookup);
            lookup.map(|own| api.steps(&json, own, &own.fixed_rows().unwrap_or_default())).unwrap_or_default()
        });
        let transitions = steps.map(|step| step.transition).collect();
        Some(Issue { transitions, ..self.identify(json, None)? })
    }

    async fn whoami(&self, caller: &Caller) -> Result<String> {
        Ok(self.tool.whoami(caller).await?.unwrap_or_else(|| caller.stand_in_name()))
    }

    async fn projects(&self, caller: &Caller) -> Result<Vec<Project>> {
        self.read_projects(caller).await
    }

    async fn project(&self, caller: &Caller, key: &str) -> Result<Option<Project>> {
        self.read_project(caller, key).await
    }

    async fn issue(&self, caller: &Caller, id: &str) -> Result<Option<Issue>> {
        self.read_issue(caller, id).await
    }

    async fn issues(&self, caller: &Caller, project: &Project, search: &Search, at: &Position) -> Result<Page<Issue>> {
        self.read_issues(caller, project, search, at).await
    }

    async fn lookup(&self, caller: &Caller, project: &Project, table: &str) -> Result<Vec<Row>> {
        self.rows(caller, table, &as_input(project)).await
    }

    async fn statuses(&self, caller: &Caller, project: &Project) -> Result<Vec<Row>> {
        self.lookup(caller, project, &described(&self.api.transitions, "change a status")?.lookup).await
    }

    async fn custom_fields(&self, _: &Caller, samples: &[Issue]) -> Result<Vec<CustomField>> {
        Ok(self.api.custom_fields.as_ref().map(|api| api.in_issues(samples)).unwrap_or_default())
    }

    async fn creation_forms(&self, _: &Caller, _: &Project) -> Result<Option<Vec<Form>>> {
        Ok(None)
    }

    async fn edit_form(&self, _: &Caller, _: &Issue) -> Result<Option<Form>> {
        Ok(None)
    }

    async fn create(&self, caller: &Caller, project: &Project, changes: &[Change]) -> Result<String> {
        let (api, endpoint) = (&self.api.issues, described(&self.api.issues.create, "create an issue")?);
        let fields = api.create_fields.as_ref().unwrap_or(&api.fields).write(changes, &api.empty, &Value::Null)?;
        let answer = self.tool.write(caller, endpoint, &with(&fields, "project", as_input(project))).await?;
        let created = selected(endpoint, &answer).unwrap_or_default().into_iter().next().unwrap_or_default();
        // An answer such as `true` or "OK" is no id.
        let told = plain(&created)
            .filter(|_| endpoint.select.is_some() || created.is_number())
            .or_else(|| api.id.text(&created));
        let id = told.or_else(|| answer.reply.header("location").and_then(id_in).map(Into::into));
        let id = id.ok_or_else(|| answer.misfit("no id where `select` points, and no Location"))?;
        Ok(self.whole_id(Some(&project.id), &id))
    }

    async fn update(&self, caller: &Caller, issue: &Issue, changes: &[Change]) -> Result<()> {
        if let (Some(probe), []) = (&self.api.issues.may_edit, changes) {
            return self.probe(caller, issue, probe).await;
        }
        let endpoint = described(&self.api.issues.update, "edit an issue")?;
        self.write_about(caller, issue, endpoint, self.fields(changes, issue)?).await.map(drop)
    }

    async fn delete(&self, caller: &Caller, issue: &Issue) -> Result<()> {
        self.write_about(caller, issue, described(&self.api.issues.delete, "delete an issue")?, json!({}))
            .await
            .map(drop)
    }

    async fn transition(&self, caller: &Caller, issue: &Issue, by: &Transition, changes: &[Change]) -> Result<()> {
        let api = described(&self.api.transitions, "change a status")?;
        let Some(call) = &api.call else {
            let status = Change::one(described(&api.field, "change a status")?, Native::Id(by.id.clone()));
            return self.update(caller, issue, &[changes, &[status]].concat()).await;
        };
        let step = self.steps(caller, issue).await?.into_iter().find(|step| step.transition.id == by.id);
        let step = step.ok_or_else(|| Error::new(ErrorKind::Conflict, "the transition is no longer open"))?;
        let named = |json: &Value, id: &str, name: &str| with(&with(json, "id", id_value(id)), "name", name.into());
        let (transition, status) =
            (named(&step.offered, &by.id, &by.name), named(&step.status, &by.to.id, &by.to.name));
        let mut inputs = self.fields(changes, issue)?;
        merge(&mut inputs, json!({ "transition": transition, "status": status }));
        self.write_about(caller, issue, call, inputs).await.map(drop)
    }

    async fn relate(&self, caller: &Caller, issue: &Issue, relation: &str, other: &str) -> Result<()> {
        let endpoint = &described(&self.api.relations, "relate issues")?.add;
        let project = self.split(other).and_then(|(project, _)| project).map(id_value);
        let inputs = json!({ "kind": relation, "other": id_value(self.own_id(other)), "other_project": project });
        self.write_about(caller, issue, endpoint, inputs).await.map(drop)
    }

    async fn unrelate(&self, caller: &Caller, issue: &Issue, relation: Option<&str>, other: &str) -> Result<()> {
        let relations = described(&self.api.relations, "relate issues")?;
        let is_neighbour = self.whole_id(issue.project.as_deref(), self.own_id(other)) == other;
        let names = [other, if is_neighbour { self.own_id(other) } else { other }];
        // Each removal may move the others, or change the issue's version.
        for _ in relations.between(issue.record.json(), relation, &names) {
            let Some(now) = self.read_issue(caller, &issue.id).await? else { break };
            let Some((index, record)) = relations.between(now.record.json(), relation, &names).pop() else { break };
            self.write_about(caller, &now, &relations.remove, json!({ "relation": record, "index": index })).await?;
        }
        Ok(())
    }

    async fn links(&self, _: &Caller, _: &str) -> Result<Vec<Link>> {
        Err(Error::unsupported("keep links in the tool"))
    }

    async fn link(&self, _: &Caller, _: &str, _: &Link, _: &str) -> Result<()> {
        Err(Error::unsupported("keep links in the tool"))
    }

    async fn unlink(&self, _: &Caller, _: &str, _: &Link) -> Result<()> {
        Err(Error::unsupported("keep links in the tool"))
    }

    async fn attach(&self, caller: &Caller, issue: &Issue, upload: Upload) -> Result<String> {
        self.send_file(caller, issue, upload).await
    }

    async fn download(&self, caller: &Caller, issue: &Issue, attachment: &Attachment) -> Result<Download> {
        let endpoint = &described(&self.api.attachments, "read an attachment")?.download;
        let inputs = with(&self.about(caller, issue).await?, "attachment", attachment.record.json().clone());
        self.tool.download(caller, endpoint, &inputs).await
    }

    async fn detach(&self, caller: &Caller, issue: &Issue, attachment: &Attachment) -> Result<()> {
        let endpoint =
            described(&described(&self.api.attachments, "delete an attachment")?.remove, "delete an attachment")?;
        self.write_about(caller, issue, endpoint, json!({ "attachment": attachment.record.json() })).await.map(drop)
    }

    async fn comments(&self, caller: &Caller, issue: &Issue) -> Result<Vec<Comment>> {
        let api = described(&self.api.comments, "read comments")?;
        let records = self.tool.list(caller, &api.list, &self.about(caller, issue).await?).await?;
        let comments = records.into_iter().filter(|json| api.counts(json)).map(|json| api.identify(json));
        let lacks_id =
            || Error::nonsense("the tool gave a comment without an id; check `select` and `id` in `comments`");
        comments.collect::<Option<_>>().ok_or_else(lacks_id)
    }

    async fn comment(&self, caller: &Caller, issue: &Issue, text: &Native) -> Result<Option<String>> {
        let api = described(&self.api.comments, "add a comment")?;
        let add = described(&api.add, "add a comment")?;
        let answer = self.write_about(caller, issue, add, json!({ "text": to_json(text) })).await?;
        // An answer that the mapping selects nothing of may be the issue, whose id is no comment's.
        let added = add.select.as_ref().and_then(|path| path.first(&answer.json));
        Ok(added.and_then(|added| plain(added).or_else(|| api.id.text(added))))
    }
}
