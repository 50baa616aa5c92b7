//! A few real records of a tool, for `check` and `init`.

use indexmap::{IndexMap, IndexSet};
use oslc_bridge_adapter::{Issue, Plan, Position, Project, Record, Row, Run, Search};

use crate::access::Access;
use crate::automation::Builds;
use crate::change::Issues;
use crate::failure::{Failure, Result};
use crate::mapping::{Filter, Property};
use crate::service::gather;
use crate::text::suggest;

/// How many projects or plans that have records are sampled, and how many are tried for that.
const SAMPLED: usize = 3;
const TRIED: usize = 20;
const PAGES: usize = 5;
/// How many records of each are also read alone, which may give more.
const READ_WHOLE: usize = 8;

#[derive(Default)]
pub(super) struct TrackerSample {
    pub(super) account: String,
    pub(super) projects: Vec<Project>,
    pub(super) issues: Vec<Issue>,
    /// Of the lists that were not empty.
    pub(super) lengths: Vec<usize>,
    /// How many issues came in the list of another project.
    pub(super) strangers: usize,
    pub(super) statuses: Vec<Row>,
    /// The look-up tables that properties name.
    pub(super) tables: IndexMap<String, Vec<Row>>,
    pub(super) unread_tables: IndexMap<String, Failure>,
    pub(super) comments: Vec<Record>,
}

pub(super) struct BuildSample {
    pub(super) account: String,
    pub(super) plans: Vec<Plan>,
    pub(super) runs: Vec<Run>,
}

pub(super) fn tables_of(property: &Property) -> impl Iterator<Item = &String> {
    let queried = match property.pushdown.as_ref().and_then(|pushdown| pushdown.filter.as_ref()) {
        Some(Filter::Lookup(table)) => Some(table),
        _ => None,
    };
    queried.into_iter().chain(property.written_field().and_then(|field| field.lookup.as_ref()))
}

impl TrackerSample {
    pub(super) async fn take(issues: &Issues) -> Result<Self> {
        let (account, projects) = (issues.access.account().await?.to_string(), served_projects(issues).await?);
        let mut sample = Self { account, projects: projects.clone(), ..Self::default() };
        for (index, project) in projects.iter().enumerate().take(TRIED) {
            let listed = first_pages(issues, project).await?;
            if index == 0 || !listed.is_empty() {
                sample.add_tables(issues, project).await?;
                sample.add_issues(issues, project, listed).await?;
            }
            if sample.lengths.len() == SAMPLED {
                break;
            }
        }
        Ok(sample)
    }

    async fn add_issues(
        &mut self,
        Issues { access, tracker }: &Issues,
        project: &Project,
        listed: Vec<Issue>,
    ) -> Result<()> {
        let Some(first) = listed.first() else { return Ok(()) };
        let own = listed.iter().filter(|issue| issue.project.as_ref() == Some(&project.id)).count();
        if listed.iter().all(|issue| self.projects.iter().all(|known| issue.project.as_ref() != Some(&known.id))) {
            return Err(misfit(
                access,
                "lists no issue that is in one of its projects; check `project` in the mapping's `issues`",
            ));
        }
        let reads = listed.iter().take(READ_WHOLE).map(|issue| access.call(tracker.issue(&access.caller, &issue.id)));
        let whole: Vec<_> = gather(reads.collect()).await?.into_iter().flatten().collect();
        let Some(alone) = whole.first() else {
            let advice = "check `get` and `id` in the mapping's `issues`";
            return Err(misfit(access, &format!("lists the issue {}, and does not find it alone; {advice}", first.id)));
        };
        if tracker.capabilities().comments {
            let comments = access.call(tracker.comments(&access.caller, alone)).await?;
            self.comments.extend(comments.into_iter().map(|comment| comment.record));
        }
        self.lengths.push(listed.len());
        self.strangers += listed.len() - own;
        self.issues.extend(whole.into_iter().chain(listed.into_iter().skip(READ_WHOLE)));
        Ok(())
    }

    async fn add_tables(&mut self, Issues { access, tracker }: &Issues, project: &Project) -> Result<()> {
        if tracker.capabilities().transitions {
            add_rows(&mut self.statuses, access.call(tracker.statuses(&access.caller, project)).await?);
        }
        let names: IndexSet<_> =
            access.backend.mapping().change_request.properties.iter().flat_map(tables_of).collect();
        for name in names {
            match access.call(tracker.lookup(&access.caller, project, name)).await {
                Ok(rows) => add_rows(self.tables.entry(name.clone()).or_default(), rows),
                Err(failure) => _ = self.unread_tables.entry(name.clone()).or_insert(failure),
            }
        }
        Ok(())
    }

    pub(super) fn records(&self) -> Vec<Record> {
        self.issues.iter().map(|issue| issue.record.clone()).collect()
    }

    /// The rows of the property's tables, and then the issues: all that shows which values it can have.
    pub(super) fn records_for(&self, property: &Property) -> Vec<Record> {
        let rows = tables_of(property).filter_map(|name| self.tables.get(name)).flatten().chain(&self.statuses);
        rows.map(|row| row.as_issue.clone()).chain(self.records()).collect()
    }
}

/// More than one, so that a fault in the paging shows too.
async fn first_pages(Issues { access, tracker }: &Issues, project: &Project) -> Result<Vec<Issue>> {
    let (mut listed, mut at) = (Vec::<Issue>::new(), Position::default());
    for _ in 0..PAGES {
        let page = access.call(tracker.issues(&access.caller, project, &Search::default(), &at)).await?;
        at = page.next(&at);
        let new: Vec<_> = page.slots.into_iter().flatten().collect();
        // One may come again because another was made meanwhile.
        if new.iter().filter(|issue| listed.iter().any(|own| own.id == issue.id)).count() * 2 > new.len().max(1) {
            return Err(misfit(access, "gives issues of one page again on the next; check the mapping's `paging`"));
        }
        listed.extend(new);
        if page.is_last {
            break;
        }
    }
    Ok(listed)
}

fn misfit(access: &Access, what: &str) -> Failure {
    Failure::Conflict(format!("backend `{}` {what}", access.name()))
}

fn add_rows(known: &mut Vec<Row>, rows: Vec<Row>) {
    let new: Vec<_> = rows.into_iter().filter(|row| known.iter().all(|own| own.id != row.id)).collect();
    known.extend(new);
}

async fn served_projects(issues: &Issues) -> Result<Vec<Project>> {
    let Some(keys) = &issues.access.backend.settings.projects else { return Ok(issues.projects().await?.to_vec()) };
    let mut projects = Vec::new();
    for key in keys {
        let Some(project) = issues.project(key).await? else {
            let shown = issues.projects().await.unwrap_or_default();
            let advice = match shown.is_empty() {
                true => "it shows none, so check `url` and `credentials`".into(),
                false => suggest(key, shown.iter().map(|project| project.key.as_str())),
            };
            let name = issues.access.name();
            return Err(Failure::NotFound(format!(
                "backend `{name}`: the tool shows this account no project `{key}`; {advice}"
            )));
        };
        projects.push(project);
    }
    Ok(projects)
}

impl BuildSample {
    pub(super) async fn take(builds: &Builds) -> Result<Self> {
        let Builds { access, server } = builds;
        let account = access.call(server.whoami(&access.caller)).await?;
        let (mut plans, mut runs) = (Vec::new(), Vec::new());
        for project in access.backend.configured_projects().unwrap_or_default() {
            for (index, listed) in builds.plans(&project).await?.iter().enumerate() {
                let whole = if index < SAMPLED && !listed.is_whole { builds.plan(&listed.id).await? } else { None };
                plans.push(whole.unwrap_or_else(|| listed.clone()));
            }
        }
        let mut filled = 0;
        for plan in plans.iter().filter(|plan| plan.may_have_runs()).take(TRIED) {
            let page = access.call(server.runs(&access.caller, &plan.id, &Position::default())).await?;
            filled += usize::from(!page.slots.is_empty());
            runs.extend(page.slots.into_iter().flatten());
            if filled == SAMPLED {
                break;
            }
        }
        Ok(Self { account, plans, runs })
    }
}
