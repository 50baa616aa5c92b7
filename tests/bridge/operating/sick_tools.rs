//! Retries, pauses, the breaker and stale answers.

use std::time::Duration;

use futures_util::future::join_all;

use crate::support::{Bridge, Fault, JenkinsRig, RedmineRig, eventually, request};

const PLAN: &str = "/oslc/ci/plans/plain";
const ISSUE: &str = "/oslc/bugs/change-requests/1";
const SHARED: &str = "credentials: { token: alice-key }, projects: [demo]";

#[tokio::test]
async fn a_read_is_sent_again_and_a_write_never() {
    let (reset, bad_gateway) = (Fault::Reset { after_work: true }, Fault::Answer(502, ""));
    for fault in [reset, Fault::Cut, bad_gateway, Fault::Busy(503, 0), Fault::Busy(429, 1)] {
        let rig = JenkinsRig::start().await;
        rig.tap.inject_once("GET", fault.clone());
        rig.bridge.graph(PLAN).await;
        assert_eq!(rig.tap.count("GET"), 2);
        rig.tap.inject_once("POST", fault);
        rig.bridge.post("/oslc/ci/requests", &request(PLAN, &[])).await;
        assert_eq!(rig.tap.count("POST"), 1);
    }
}

#[tokio::test]
async fn retries_are_bounded() {
    for (keys, calls) in [("", 3), (", calls: { retries: 0 }", 1)] {
        let rig = JenkinsRig::with(&format!("{}{keys}", JenkinsRig::TOKEN)).await;
        rig.tap.inject("GET", Fault::Answer(502, ""));
        assert_eq!((rig.bridge.get(PLAN).await.status, rig.tap.count("GET")), (502, calls));
    }
}

#[tokio::test]
async fn a_pause_holds_back_the_credential_that_was_throttled_or_all_if_the_tool_is_busy() {
    for (status, other) in [(429, 200), (503, 503)] {
        let rig = RedmineRig::with(1, "callers: passthrough", "", "").await;
        let get = async |key| rig.bridge.get_with("/oslc/bugs/catalog", &[("authorization", key)]).await;
        rig.tap.inject_once("GET", Fault::Busy(status, 600));
        assert_eq!(get("Bearer alice-key").await.header("retry-after"), "600");
        let held = get("Bearer alice-key").await;
        held.assert_error(503, "asked for a pause");
        assert!((500..=600).contains(&held.header("retry-after").parse::<u32>().unwrap()));
        assert_eq!((rig.tap.count(""), get("Bearer bob-key").await.status), (1, other));
    }
}

#[tokio::test]
async fn a_tool_that_keeps_failing_is_spared_until_it_is_back() {
    let rig = JenkinsRig::start().await;
    let is_open = async || rig.bridge.metric("tool_breaker_open{backend=\"ci\"}").await == Some(1.0);
    rig.tap.inject("GET", Fault::Reset { after_work: false });
    eventually("the breaker opens", async || rig.bridge.get(PLAN).await.status == 502 && is_open().await).await;
    rig.tap.take();
    for _ in 0..30 {
        rig.bridge.get(PLAN).await.assert_error(502, "backend `ci`");
    }
    assert!(rig.tap.count("") < 15, "{}", rig.tap.count(""));
    rig.tap.heal();
    eventually("the tool is called again", async || rig.bridge.get(PLAN).await.status == 200).await;
    assert!(!is_open().await && rig.bridge.log().contains("the tool is back"));
}

#[tokio::test]
async fn a_stalled_tool_gets_few_calls_and_holds_up_no_other() {
    let (sick, well) = (JenkinsRig::start().await, JenkinsRig::start().await);
    let keys = format!("mapping: jenkins, {}, calls: {{ at_once: 4 }}, timeout: 5m", JenkinsRig::TOKEN);
    let backend = |name, rig: &JenkinsRig| format!("  {name}: {{ url: '{}', {keys} }}\n", rig.tap.url);
    let bridge = &Bridge::serve(&format!("backends:\n{}{}", backend("sick", &sick), backend("ci", &well)), &[]);
    sick.tap.inject("GET", Fault::Delay(Duration::from_secs(600)));
    let stalled = join_all((0..100).map(async |number| bridge.get(&format!("/oslc/sick/plans/job-{number}")).await));
    let other = async {
        eventually("the calls are under way", async || sick.tap.count("") >= 4).await;
        bridge.post("/oslc/ci/requests", &request(PLAN, &[])).await.created();
    };
    tokio::select! {
        _ = stalled => panic!("the tool has not answered"),
        () = other => assert_eq!(sick.tap.count(""), 4),
    }
}

#[tokio::test]
async fn while_a_tool_is_down_reads_are_stale_and_say_so_and_writes_fail() {
    let rig = RedmineRig::with(1, &format!("{SHARED}, cache: {{ ttl: 1ms }}"), "", "").await;
    let page = async || rig.bridge.get_with(ISSUE, &[("accept", "text/html")]).await.body;
    let fresh = rig.bridge.get(ISSUE).await;
    assert!(fresh.header("warning").is_empty() && !page().await.contains("cannot be reached"));
    rig.tap.inject("GET", Fault::Answer(502, ""));
    tokio::time::sleep(Duration::from_millis(10)).await;
    let stale = rig.bridge.get(ISSUE).await;
    assert!(stale.body == fresh.body && stale.header("warning").starts_with("110 ") && !stale.header("age").is_empty());
    assert!(page().await.contains("The tool cannot be reached"));
    assert_eq!(rig.bridge.get("/oslc/bugs/change-requests/2").await.status, 502);
    assert_eq!(rig.bridge.put(ISSUE, &[("if-match", fresh.header("etag"))], &fresh.body).await.status, 502);
}

#[tokio::test]
async fn nothing_is_stale_beyond_its_age_or_after_a_refusal() {
    let rig = RedmineRig::with(1, &format!("{SHARED}, cache: {{ ttl: 1ms, stale_if_error: 100ms }}"), "", "").await;
    rig.bridge.graph(ISSUE).await;
    rig.tap.inject("GET", Fault::Answer(502, ""));
    tokio::time::sleep(Duration::from_millis(150)).await;
    assert_eq!(rig.bridge.get(ISSUE).await.status, 502);

    for refusal in [401, 403, 404] {
        let rig = RedmineRig::with(2, "callers: passthrough, projects: [open], cache: { ttl: 1ms }", "", "").await;
        rig.redmine.change(|issues| issues.iter_mut().for_each(|issue| issue.project = 4));
        let get = async |path, key| rig.bridge.get_with(path, &[("authorization", key)]).await.status;
        assert_eq!([get(ISSUE, "Bearer alice-key").await, get(ISSUE, "Bearer bob-key").await], [200, 200]);
        rig.tap.inject_once("/issues/2", Fault::Answer(refusal, ""));
        assert_ne!(get("/oslc/bugs/change-requests/2", "Bearer bob-key").await, 200);
        rig.tap.inject("GET", Fault::Answer(502, ""));
        assert_eq!([get(ISSUE, "Bearer alice-key").await, get(ISSUE, "Bearer bob-key").await], [200, 502], "{refusal}");
    }
}
