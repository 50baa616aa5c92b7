//! The tool is spared, and its faults are never taken for answers.

use std::time::Duration;

use futures_util::future::join_all;

use crate::support::{Bridge, Fault, JenkinsRig, RedmineRig};

const CACHED: &str = "credentials: { token: alice-key }, projects: [demo]";
const ISSUE: &str = "/oslc/bugs/change-requests/1";

#[tokio::test]
async fn equal_reads_share_one_call_and_then_need_none() {
    let rig = RedmineRig::with(1, CACHED, "", "").await;
    rig.tap.inject("/issues/1", Fault::Delay(Duration::from_millis(300)));
    for _ in 0..2 {
        assert!(join_all((0..30).map(|_| rig.bridge.get(ISSUE))).await.iter().all(|reply| reply.status == 200));
    }
    assert_eq!(
        rig.tap.take(),
        [
            "GET /users/current.json",
            "GET /issues/1.json?include=attachments,relations,allowed_statuses",
            "GET /projects/demo.json"
        ]
    );
}

#[tokio::test]
async fn an_entry_expires() {
    let rig = RedmineRig::with(1, &format!("{CACHED}, cache: {{ ttl: 200ms }}"), "", "").await;
    rig.bridge.graph(ISSUE).await;
    rig.redmine.change(|issues| issues[0].subject = "Changed".into());
    tokio::time::sleep(Duration::from_millis(300)).await;
    assert_eq!(rig.bridge.graph(ISSUE).await.one("*", "dcterms:title"), "Changed");
}

#[tokio::test]
async fn the_cache_is_bounded_in_bytes() {
    for (size, is_evicted) in [("1MiB", true), ("64MiB", false)] {
        let rig = RedmineRig::with(150, CACHED, &format!("cache: {{ size: {size} }}"), "").await;
        rig.redmine.change(|issues| issues.iter_mut().for_each(|issue| issue.description = "x".repeat(50_000)));
        for id in (1..=150).chain([1]) {
            rig.bridge.graph(&format!("/oslc/bugs/change-requests/{id}?oslc.properties=rdf:nil")).await;
        }
        assert_eq!(rig.tap.count("/issues/1.json"), 1 + usize::from(is_evicted), "{size}");
    }
}

#[tokio::test]
async fn nothing_is_polled_once_nothing_runs() {
    let rig = JenkinsRig::with(JenkinsRig::TOKEN).await;
    let result = rig.run("plain", &[]).await;
    rig.advance(JenkinsRig::RUN_TIME);
    rig.bridge.await_state(&result, "oslc_auto:complete").await;
    rig.tap.take();
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert_eq!(rig.tap.take(), [""; 0]);
}

#[tokio::test]
async fn a_sick_tool_is_an_error_and_is_not_remembered() {
    let keys = "timeout: 2s";
    let redmine = RedmineRig::with(1, &format!("{CACHED}, {keys}"), "", "").await;
    let jenkins = JenkinsRig::with(&format!("{}, {keys}", JenkinsRig::TOKEN)).await;
    let cases = [
        (&redmine.bridge, &redmine.tap, "/issues", [ISSUE, RedmineRig::BASE]),
        (&jenkins.bridge, &jenkins.tap, "api/json", ["/oslc/ci/plans/plain", "/oslc/ci/results"]),
    ];
    join_all(cases.map(async |(bridge, tap, calls, paths)| {
        for (fault, status, words) in [
            (Fault::Answer(500, ""), 502, "answered 500"),
            (Fault::Answer(200, "<html>Log in</html>"), 502, "no JSON"),
            (Fault::Answer(200, "[]"), 502, "check the backend's `url`"),
            (Fault::Answer(200, "{}"), 502, "check the backend's `url`"),
            (Fault::Answer(302, ""), 502, "final address"),
            (Fault::Answer(401, ""), 502, "credentials"),
            (Fault::Answer(429, ""), 503, "429"),
            (Fault::Delay(Duration::from_secs(60)), 504, "no answer"),
        ] {
            tap.inject(calls, fault);
            for reply in join_all(paths.map(|path| bridge.get(path))).await {
                reply.assert_error(status, words);
                assert_eq!(reply.header("retry-after"), if status == 503 { "5" } else { "" });
            }
        }
        tap.heal();
        join_all(paths.map(|path| bridge.graph(path))).await;
    }))
    .await;
}

#[tokio::test]
async fn a_tool_that_is_down_does_not_stop_the_bridge() {
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let bridge = Bridge::serve(&format!("backends: {{ ci: {{ mapping: jenkins, url: 'http://{closed}' }} }}"), &[]);
    bridge.get("/oslc/ci/plans").await.assert_error(502, "backend `ci`: no connection");
    assert_eq!(bridge.get("/readyz").await.status, 200);
}
