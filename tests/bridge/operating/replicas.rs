//! Replicas on PostgreSQL are one bridge.

use std::time::Duration;

use futures_util::future::join_all;
use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use serde_json::json;

use crate::support::{Bridge, JenkinsRig, Replicas, Tracker, eventually, request, with_query};

const ISSUE: &str = "/oslc/bugs/change-requests/10001";

async fn title(bridge: &Bridge) -> String {
    let graph = bridge.graph(ISSUE).await;
    graph.one(&graph.of_type("oslc_cm:ChangeRequest")[0], "dcterms:title")
}

async fn retitle(bridge: &Bridge, headers: &[(&str, &str)], title: &str) -> u16 {
    let target = format!("{ISSUE}?oslc.properties=dcterms:title");
    bridge.put(&target, headers, &format!("<> dcterms:title '{title}' .")).await.status
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn any_replica_gives_the_next_page_and_sees_the_writes_of_another() {
    for dialect in [Dialect::DataCenter, Dialect::Cloud] {
        let jira = Jira::sample(dialect);
        jira.site().search_lag = Duration::from_secs(if dialect == Dialect::Cloud { 3600 } else { 0 });
        let mut tracker = Tracker::jira_with(jira, dialect, "", "").await;
        let base = "/oslc/bugs/projects/BRK/change-requests";
        let all = tracker.bridge.ids(base, &[]).await;
        let replicas = Replicas::in_place_of(&mut tracker.bridge, 2).await;
        assert_eq!(tracker.bridge.ids(base, &[("paging", "true"), ("pageSize", "3")]).await, all);

        let [first, second] = &replicas.all[..] else { unreachable!() };
        let query = with_query(base, &[("where", "dcterms:title=\"New\"")]);
        assert!(title(second).await != "New" && second.graph(&query).await.members().is_empty());
        // The entries would last for an hour.
        assert_eq!(retitle(first, &[], "New").await, 200);
        eventually("the other sees it", async || title(second).await == "New").await;
        assert_eq!(second.graph(&query).await.members().len(), 1, "{dialect:?}");

        let etag = first.get(ISSUE).await.header("etag").to_owned();
        let race =
            async |turn: usize| retitle(&replicas.all[turn % 2], &[("if-match", &etag)], &format!("By {turn}")).await;
        let mut statuses = join_all((0..6).map(&race)).await;
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 412, 412, 412, 412, 412]);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn one_replica_follows_a_build_and_another_takes_over() {
    let mut rig = JenkinsRig::start().await;
    let mut replicas = Replicas::in_place_of(&mut rig.bridge, 3).await;
    let (body, headers) =
        (request("/oslc/ci/plans/plain", &[]), [("content-type", "text/turtle"), ("idempotency-key", "k")]);
    let replies = join_all((0..6).map(|_| rig.bridge.send(Method::POST, "/oslc/ci/requests", &headers, &*body))).await;
    let result = replies[0].result();
    assert!(replies.iter().all(|reply| reply.result() == result));
    rig.advance(JenkinsRig::RUN_TIME / 2);
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;

    let following = join_all(replicas.all.iter().map(|own| own.metric("builds_in_flight{backend=\"ci\"}"))).await;
    assert_eq!(following.iter().flatten().sum::<f64>(), 1.0);
    drop(replicas.all.remove(following.iter().position(|own| *own == Some(1.0)).unwrap()));
    rig.advance(JenkinsRig::RUN_TIME);
    for survivor in &replicas.all {
        let verdict = async || survivor.graph(replicas.path(&result)).await.one(&result, "oslc_auto:verdict");
        eventually("the build has passed", async || verdict().await == "oslc_auto:passed").await;
    }
    assert_eq!(rig.tap.count("POST"), 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_replica_that_loses_the_database_stops_trusting_its_cache() {
    let mut tracker = Tracker::jira(Dialect::DataCenter).await;
    let replicas = Replicas::in_place_of(&mut tracker.bridge, 1).await;
    let (bridge, before) = (&tracker.bridge, title(&tracker.bridge).await);
    tracker.native(Method::PUT, "/issue/10001", json!({ "fields": { "summary": "Unheard of" } })).await;
    assert_eq!(title(bridge).await, before);

    replicas.postgres.crash();
    eventually("it is not ready", async || bridge.get("/readyz").await.status == 503).await;
    assert_eq!((bridge.get("/healthz").await.status, retitle(bridge, &[], "Lost").await), (200, 503));
    let meanwhile = bridge.get(ISSUE).await;
    assert!(meanwhile.status == 503 || meanwhile.body.contains("Unheard of"), "{}", meanwhile.body);

    replicas.postgres.resume();
    eventually("it is back", async || replicas.all[0].log().contains("the store is back")).await;
    assert_eq!(title(bridge).await, "Unheard of");
    assert_eq!(retitle(bridge, &[], "Kept").await, 200);
}
