//! What the tools are spared.

use std::time::Duration;

use oslc_bridge_simulators::github::Edition;
use oslc_bridge_simulators::jira::Dialect;

use crate::meter::wrk;
use crate::serving::jira;
use crate::support::{Brand, Bridge, Forge, GitHubRig, JenkinsRig, RedmineRig, Tap, mock, with_query};
use crate::{AS_DEPLOYED, row};

const LONG_AGO: Duration = Duration::from_secs(1000);

pub async fn polling() {
    const SECONDS: u32 = 20;
    let rig = JenkinsRig::start().await;
    rig.jenkins.controller().add_build("plain", Duration::ZERO).unwrap();
    let bridge = serve("jenkins", &rig.tap, JenkinsRig::TOKEN, "");
    let result = bridge.members("/oslc/tool/results", &[]).await.remove(0);
    assert_eq!(bridge.graph(&result).await.one(&result, "oslc_auto:state"), "oslc_auto:inProgress");
    rig.tap.take();
    wrk(&result, "Accept: */*", 1000, SECONDS);
    let calls = (rig.tap.count("") as f64, f64::from(SECONDS / 2));
    row("Calls while 1,000 clients poll a running build; lifetimes that pass", calls, "", 1.0);
}

fn serve(mapping: &str, tool: &Tap, keys: &str, cache: &str) -> Bridge {
    let keys = format!("mapping: {mapping}, url: '{}', {keys}, cache: {{ {cache} }}", tool.url);
    Bridge::serve_within(AS_DEPLOYED, &format!("backends: {{ tool: {{ {keys} }} }}"), &[])
}

/// The second reading, once its pages have expired. For Jenkins, so has the list of jobs, which names their last builds.
async fn page(work: &str, mapping: &str, tool: &Tap, keys: &str, base: &str) {
    let bridge = serve(mapping, tool, keys, if mapping == "jenkins" { "ttl: 0, finished: 10m" } else { "queries: 0" });
    let select =
        if base.ends_with("change-requests") { "dcterms:title,oslc_cm:state" } else { "dcterms:title,oslc_auto:state" };
    let first = with_query(&format!("/oslc/tool/{base}"), &[("select", select), ("paging", "true")]);
    bridge.graph(&first).await;
    tool.take();
    assert_eq!(bridge.graph(&first).await.members().len(), 100);
    row(&format!("Calls for a page of 100, {work}; the limit"), (tool.count("") as f64, 2.0), "", 1.0);
}

pub async fn pages() {
    let (token, issues) = ("credentials: { token: bridge-token }", "projects/BRK/change-requests");
    page("Jira Data Center", "jira", &jira(Dialect::DataCenter).await, token, issues).await;
    let account = "credentials: { username: bridge@example.org, token: bridge-token }";
    page("Jira Cloud", "jira", &jira(Dialect::Cloud).await, account, issues).await;
    let (rig, keys) = (RedmineRig::start(500).await, "credentials: { token: alice-key }");
    page("Redmine", "redmine", &rig.tap, keys, "projects/demo/change-requests").await;
    for (work, mapping, brand) in
        [("GitHub Issues", "github-issues", Brand::GitHub), ("GitLab Issues", "gitlab-issues", Brand::GitLab)]
    {
        let mut forge = Forge::new(brand, 500, &mut fastrand::Rng::with_seed(1));
        let (tool, keys) =
            (mock(move |asked| forge.answer(asked)).await, "credentials: { token: token }, projects: [acme/brakes]");
        page(work, mapping, &tool, keys, "projects/acme:brakes/change-requests").await;
    }
    let rig = JenkinsRig::start().await;
    for job in (0..150).map(|number| format!("job{number}")) {
        rig.jenkins.controller().add_job(&job, JenkinsRig::job());
        rig.jenkins.controller().add_build(&job, LONG_AGO).unwrap();
    }
    page("Jenkins jobs", "jenkins", &rig.tap, JenkinsRig::TOKEN, "plans").await;
    page("builds of as many Jenkins jobs", "jenkins", &rig.tap, JenkinsRig::TOKEN, "results").await;
    let rig = GitHubRig::start(Edition::Current).await;
    for _ in 0..150 {
        rig.github.server().start_run(101, "developer", "push", LONG_AGO).unwrap();
    }
    let keys = format!("{token}, projects: [acme/brakes]");
    page("runs of one GitHub workflow", "github-actions", &rig.tap, &keys, "projects/acme:brakes/results").await;
}
