//! Whether the cost grows as it should: not with the tool, and in step with a body.

use std::cell::Cell;

use reqwest::Method;

use crate::meter::{alternating, cpu_micros_each};
use crate::support::{Bridge, JenkinsRig, RedmineRig, with_query};
use crate::{AS_DEPLOYED, row};

const BUDGET_MEBIBYTES: f64 = 64.0 + 30.0;

/// Reads all pages. What it gives measures the milliseconds for one that is made anew from the cache.
async fn cost_of_a_page(bridge: &Bridge, base: &str) -> impl AsyncFn() -> f64 {
    let (mut urls, mut next) = (Vec::new(), Some(with_query(base, &[("select", "dcterms:title"), ("paging", "true")])));
    while let Some(url) = next {
        next = bridge.graph(&url).await.next_page();
        urls.push(url);
    }
    let (spread, turns): (Vec<_>, _) = (urls.iter().step_by(urls.len().div_ceil(5)).cloned().collect(), Cell::new(0));
    async move || {
        let read = async || {
            let turn = turns.replace(turns.get() + 1);
            let unique = format!("*/*;turn={turn}");
            assert_eq!(bridge.get_with(&spread[turn % spread.len()], &[("accept", &unique)]).await.status, 200);
        };
        cpu_micros_each(bridge.process.id(), read).await / 1000.0
    }
}

/// Serves all jobs as the backend `all`, and each folder as a provider of `teams`.
async fn jenkins(jobs: usize, providers: usize) -> (Bridge, JenkinsRig) {
    let rig = JenkinsRig::start().await;
    for number in 0..jobs {
        rig.jenkins.controller().add_job(&format!("team{}/job{number}", number % providers), JenkinsRig::job());
    }
    let projects: Vec<_> = (0..providers).map(|number| format!("team{number}")).collect();
    let keys = format!("mapping: jenkins, url: '{}', {}", rig.tap.url, JenkinsRig::TOKEN);
    let settings = format!("backends:\n  all: {{ {keys} }}\n  teams: {{ {keys}, projects: {projects:?} }}");
    let bridge = Bridge::serve_within(AS_DEPLOYED, &settings, &[]);
    for project in &projects {
        bridge.graph(&format!("/oslc/teams/projects/{project}/plans")).await;
    }
    (bridge, rig)
}

async fn tracker(issues: u64) -> (Bridge, RedmineRig) {
    let rig = RedmineRig::start(issues).await;
    let keys = format!("mapping: redmine, url: '{}', credentials: {{ token: alice-key }}", rig.tap.url);
    (Bridge::serve_within(AS_DEPLOYED, &format!("backends: {{ bugs: {{ {keys} }} }}"), &[]), rig)
}

pub async fn scale() {
    let pages = async |work, large, small, base| {
        let costs = alternating(cost_of_a_page(large, base).await, cost_of_a_page(small, base).await).await;
        row(&format!("CPU for a page of {work}"), costs, " ms", 1.5);
    };
    let memory = |when, bridge: &Bridge| {
        let work = format!("Peak memory {when}; the cache's 64 MiB and 30");
        row(&work, (bridge.peak_mebibytes(), BUDGET_MEBIBYTES), " MiB", 1.0);
    };
    let (large, small) = (jenkins(10_000, 300).await, jenkins(1000, 30).await);
    pages("10,000 jobs; of 1,000", &large.0, &small.0, "/oslc/all/plans").await;
    pages("one of 300 providers; of 30", &large.0, &small.0, "/oslc/teams/projects/team29/plans").await;
    memory("with these jobs and providers", &large.0);
    let (large, small) = (tracker(100_000).await, tracker(10_000).await);
    pages("100,000 issues; of 10,000", &large.0, &small.0, RedmineRig::BASE).await;
    memory("after all their pages", &large.0);
}

/// The bodies hold no request, so each is read whole and then refused.
pub async fn input() {
    let bridge =
        Bridge::serve_within(AS_DEPLOYED, "backends: { ci: { mapping: jenkins, url: 'http://127.0.0.1:1' } }", &[]);
    let xml = "<r:Description xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:a='urn:a:'>…</r:Description>";
    for (media_type, whole, each, separator) in [
        ("application/rdf+xml", xml, "<a:p#>The value #</a:p#>", ""),
        ("text/turtle", "<> … .", "<urn:a:p#> 'The value #'", ";"),
        ("application/ld+json", "{…}", r#""urn:a:p#": "The value #""#, ","),
        ("application/json", "{…}", r#""oslc:p#": "The value #""#, ","),
    ] {
        let cost = async |count: usize| {
            let parts: Vec<_> = (0..count).map(|number| each.replace(":p#", &format!(":p{number}"))).collect();
            let body = whole.replace('…', &parts.join(separator));
            let post = async || {
                let reply =
                    bridge.send(Method::POST, "/oslc/ci/requests", &[("content-type", media_type)], &*body).await;
                reply.assert_error(400, "holds no oslc_auto:AutomationRequest");
            };
            cpu_micros_each(bridge.process.id(), post).await / 1000.0
        };
        let costs = alternating(async || cost(9000).await, async || cost(900).await).await;
        row(&format!("CPU for 9,000 triples in `{media_type}`; for 900"), costs, " ms", 15.0);
    }
}
