//! The change requests of one project, for the query engine. Their own order is highest id first.

use std::collections::HashMap;

use async_trait::async_trait;
use oslc_bridge_adapter::{Issue, Project, Search};

use super::Issues;
use crate::cache::Read;
use crate::failure::Result;
use crate::query::pushdown::Planner;
use crate::query::{
    Batch, Collection, Listed, Part, Query, Scalar, Scan, SortKey, Source, Stop, ToolOrder, Trust, Walk,
};

struct ChangeRequests {
    issues: Issues,
    project: String,
}

struct Pages {
    issues: Issues,
    project: Project,
    search: Search,
    /// The query's keys, if the tool sorts by them.
    order: Vec<SortKey>,
    walk: Walk,
    pages_read: usize,
    /// False once the tool has counted a record that is no member.
    is_total_right: bool,
}

impl Issues {
    pub fn collection(&self, project: Option<&str>) -> Result<Box<dyn Collection>> {
        let project = project.ok_or_else(|| self.access.no_such_project(None))?.into();
        Ok(Box::new(ChangeRequests { issues: self.clone(), project }))
    }
}

#[async_trait]
impl Collection for ChangeRequests {
    async fn scan(&self, query: &Query, trust: Trust) -> Result<Scan> {
        let Issues { access, tracker } = &self.issues;
        let project =
            self.issues.project(&self.project).await?.ok_or_else(|| access.no_such_project(Some(&self.project)))?;
        let planner = Planner {
            class: &access.backend.mapping().change_request,
            site: &access.backend.site,
            tracker: &**tracker,
        };
        let mut tables = HashMap::new();
        for table in planner.lookup_tables(query) {
            let rows = access.cached(Read::Lookup(table.into()), tracker.lookup(&access.caller, table)).await?;
            tables.insert(table, rows);
        }
        let pushed = planner.filters(query, &tables);

        let sort = planner.sort(query).filter(|_| trust == Trust::Sorting).unwrap_or_default();
        let order = if sort.is_empty() { Vec::new() } else { query.order.clone() };
        let is_ordered = query.is_unordered() || !sort.is_empty();
        let tool_order = match sort.is_empty() {
            _ if !tracker.can_sort() || trust == Trust::Nothing => ToolOrder::Unknown,
            true => ToolOrder::WholeKey,
            false => ToolOrder::SortKeys,
        };
        let walk = Walk::new(tool_order, query.cursor.as_ref().filter(|_| is_ordered));
        let source: Box<dyn Source> = match pushed.can_match.then_some(Search { conditions: pushed.conditions, sort }) {
            Some(search) => Box::new(Pages {
                issues: self.issues.clone(),
                project,
                search,
                order,
                walk,
                pages_read: 0,
                is_total_right: true,
            }),
            None => Box::new(Listed::default()),
        };
        Ok(Scan { source, handling: pushed.handling, is_ordered, narrowing: planner.filterable() })
    }
}

#[async_trait]
impl Source for Pages {
    async fn next(&mut self) -> std::result::Result<Batch, Stop> {
        let (Issues { access, tracker }, offset) = (&self.issues, self.walk.offset());
        let read = Read::Issues { project: self.project.id.clone(), search: self.search.clone(), offset };
        let load = tracker.issues(&access.caller, &self.project, &self.search, offset);
        let page = access.scanned(self.pages_read, read, load).await?;
        self.pages_read += 1;

        // A tool may mix in other projects, such as subprojects.
        let is_member = |issue: &Issue| issue.project.as_ref() == Some(&self.project.id);
        self.is_total_right &= page.slots.iter().all(|slot| slot.as_ref().is_some_and(is_member));
        let candidates = self.walk.take(&page, access, |issue| {
            let resource = self.issues.describe(issue, Some(&self.project.key));
            let sorted = self.order.iter().map(|key| key.own_part(&resource));
            let key = sorted.chain([Part::down(Scalar::of_id(&issue.id))]).collect();
            (key, is_member(issue).then_some(resource))
        })?;
        let total = page.total.filter(|_| self.is_total_right);
        Ok(Batch { candidates, read: page.slots.len() as u64, total, is_last: self.walk.is_done() })
    }
}
