//! The two kinds of search: by token on Cloud, and by offset on Data Center.

use oslc_bridge_adapter::{Issue, Page, PagedBy, Position, Project, Result, Search, encode, scalar_text};
use serde_json::Value;

use crate::wire::{Dialect, Session};
use crate::{jql, records};

impl Session<'_> {
    pub(crate) fn note(&self, project: &str, issue: &str) {
        if self.dialect == Dialect::Cloud {
            self.jira.recent.note(self.caller, project, issue);
        }
    }

    pub(crate) fn note_issue(&self, issue: &Issue) {
        self.note(issue.project.as_deref().unwrap_or_default(), &issue.id);
    }

    /// The path of an issue that is about to be written.
    pub(crate) fn written(&self, issue: &Issue) -> String {
        self.note_issue(issue);
        format!("/issue/{}", encode(&issue.id))
    }

    /// The other end may be in another project. If that cannot be read, only its search lags.
    pub(crate) async fn note_both(&self, issue: &Issue, other: &str) {
        self.note_issue(issue);
        if self.dialect == Dialect::Cloud
            && let Ok(Some(json)) =
                self.find(self.get(&format!("/issue/{}", encode(other))).query("fields", "project")).await
            && let Some(project) = scalar_text(&json["fields"]["project"]["id"])
        {
            self.note(&project, other);
        }
    }

    pub(crate) async fn search(&self, project: &Project, search: &Search, at: &Position) -> Result<Page<Issue>> {
        let fields = self.fields().await?;
        let Some(jql) = jql::write(project, search, &fields)? else {
            return Ok(Page { slots: Vec::new(), total: Some(0), is_last: true, paged_by: PagedBy::Offset });
        };
        // All pages of a search must name the same issues to reconcile, so the list travels with the token.
        let (reconciled, token) = match at {
            Position::Token(both) => {
                both.split_once(' ').map_or((String::new(), None), |(ids, token)| (ids.into(), Some(token)))
            }
            Position::Offset(_) => (self.jira.recent.joined(self.caller, &project.id), None),
        };
        let call = match self.dialect {
            Dialect::Cloud => {
                let ids = reconciled.split_terminator(',').map(|id| ("reconcileIssues", id));
                let more = ids.chain(token.map(|token| ("nextPageToken", token)));
                more.fold(self.get("/search/jql"), |call, (name, value)| call.query(name, value))
            }
            // A value that does not exist is then no error, but matches nothing.
            Dialect::DataCenter => {
                self.get("/search").query("validateQuery", "false").query("startAt", at.offset().to_string())
            }
        };
        let call = call.query("jql", jql).query("fields", &fields.wanted).query("maxResults", "100");
        let reply = self.ask(call).await?;
        let mut body = reply.json()?;
        let Some(Value::Array(issues)) = body.get_mut("issues").map(Value::take) else {
            return Err(reply.nonsense("no `issues`"));
        };
        let identify = |mut issue| {
            fields.alias(&mut issue);
            records::issue(issue)
        };
        let slots: Vec<_> = issues.into_iter().map(identify).collect();
        if slots.len() > 1 && slots.iter().all(Option::is_none) {
            return Err(reply.nonsense("issues that have no ids or fields"));
        }
        if self.dialect == Dialect::DataCenter {
            let total = body["total"].as_u64().ok_or_else(|| reply.nonsense("no `total`"))?;
            let is_last = slots.is_empty() || at.offset() + slots.len() as u64 >= total;
            return Ok(Page { slots, total: Some(total), is_last, paged_by: PagedBy::Offset });
        }
        let next = body["nextPageToken"].as_str().filter(|_| body["isLast"] != true);
        if body["isLast"] == false && next.is_none() {
            return Err(reply.nonsense("no token for the next page"));
        }
        let next = next.map(|token| format!("{reconciled} {token}").into());
        Ok(Page { slots, total: None, is_last: next.is_none(), paged_by: PagedBy::Token { next } })
    }
}
