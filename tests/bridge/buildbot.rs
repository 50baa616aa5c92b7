//! Against the server that `tests/servers/buildbot start` sets up. Its output is the environment.

use std::time::Duration;

use serde_json::Value;
use tokio::sync::{Mutex, MutexGuard};

use crate::behaviour::{behaves, seeded};
use crate::runs::faults::{kill_at, sure_to_trigger};
use crate::support::{Bridge, Fault, Folder, Tap, client, patience, request, variable};

/// A builder runs one build at a time, and replaces waiting requests. So one test has it at a time.
static TURN: Mutex<()> = Mutex::const_new(());

struct Rig {
    bridge: Bridge,
    tap: Tap,
    _turn: MutexGuard<'static, ()>,
}

impl Rig {
    /// `account` is `BUILDBOT` or `BUILDBOT_LIMITED`.
    async fn start(account: &str) -> Self {
        let (_turn, tap) = (TURN.lock().await, Tap::before_url(variable("BUILDBOT_URL")).await);
        let [user, password] = ["USER", "PASSWORD"].map(|name| variable(&format!("{account}_{name}")));
        let keys = format!("url: '{}', credentials: {{ username: {user}, password: '{password}' }}", tap.url);
        Self { bridge: Bridge::serve(&format!("backends:\n  ci: {{ mapping: buildbot, {keys} }}"), &[]), tap, _turn }
    }

    async fn run(&self, plan: &str, inputs: &[(&str, &str)]) -> String {
        self.bridge.post("/oslc/ci/requests", &request(&format!("/oslc/ci/plans/{plan}"), inputs)).await.result()
    }
}

/// Buildbot's own word. Under load it breaks some answers, which shows only if it closes the connection.
async fn builds(builder: &str) -> Vec<Value> {
    let url = format!("{}/api/v2/builders/{builder}/builds?property=*", variable("BUILDBOT_URL"));
    let read = async || client().get(&url).header("connection", "close").send().await?.bytes().await;
    for () in patience() {
        if let Some(answer) = read().await.ok().and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok()) {
            return answer["builds"].as_array().unwrap().clone();
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    panic!("{url} gives no whole answer");
}

#[tokio::test]
#[ignore = "needs Buildbot"]
async fn parameters_reach_the_build_and_each_outcome_has_its_verdict_and_log() {
    let Rig { bridge, .. } = &Rig::start("BUILDBOT").await;
    let plan = bridge.graph("/oslc/ci/plans/smoke").await;
    let definitions =
        plan.rows("oslc:Property", &["oslc:name", "oslc:valueType", "oslc:defaultValue", "oslc:allowedValue"]);
    for expected in [
        "verbose | xsd:boolean | true",
        "seconds | xsd:integer | 0",
        "outcome | xsd:string | pass | pass | warn | fail",
        "branch | xsd:string",
    ] {
        assert!(definitions.iter().any(|own| own == expected), "{definitions:?}");
    }
    let others = builds("release").await.len();
    for (outcome, verdict) in [("pass", "passed"), ("warn", "warning"), ("fail", "failed")] {
        let inputs = [
            ("outcome", &*format!("'{outcome}'")),
            ("message", "'\"$(x)\" <é>'"),
            ("verbose", &*(outcome == "pass").to_string()),
        ];
        let result = bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/smoke", &inputs)).await.result();
        let finished = bridge.await_state(&result, "oslc_auto:complete").await;
        assert_eq!(finished.one(&result, "oslc_auto:verdict"), format!("oslc_auto:{verdict}"));
        assert_eq!(
            finished.rows("bridge:Stage", &["dcterms:title", "bridge:outcome"])[3],
            format!("verdict | oslc_auto:{verdict}")
        );
        let build = builds("smoke").await.pop().unwrap();
        assert_eq!(build["properties"]["verbose"][0], outcome == "pass");
        assert_eq!(finished.one(&result, "buildbot:number"), build["number"].to_string());
        assert_eq!(bridge.get(&format!("/oslc/ci/results/smoke/{}", build["number"])).await.header("location"), result);
        let log = bridge.get(&format!("{result}/files/log")).await.body;
        assert!(log.contains("Größe 日本語 \"$(x)\" <é>") && log.contains("==== verdict: stdio"), "{log}");
    }
    let refused = bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/smoke", &[("ticket", "'none'")])).await;
    refused.assert_error(400, "ticket");
    assert_eq!(builds("release").await.len(), others);
    bridge.get("/oslc/ci/plans/1").await.assert_error(404, "no such");
}

#[tokio::test]
#[ignore = "needs Buildbot"]
async fn waiting_collapsed_and_running_builds_end_canceled() {
    let rig = Rig::start("BUILDBOT").await;
    let running = rig.run("release", &[("seconds", "60")]).await;
    rig.bridge.await_state(&running, "oslc_auto:inProgress").await;
    let (collapsed, waiting) = (rig.run("release", &[]).await, rig.run("release", &[]).await);
    rig.bridge.await_state(&collapsed, "oslc_auto:canceled").await;
    let started = builds("release").await.len();
    for result in [&waiting, &running] {
        rig.bridge.cancel(result).await.ok();
        assert_eq!(
            rig.bridge.await_state(result, "oslc_auto:canceled").await.one(result, "oslc_auto:verdict"),
            "oslc_auto:unavailable"
        );
    }
    let all = builds("release").await;
    assert_eq!((all.len(), &all[started - 1]["results"]), (started, &6.into()));
}

#[tokio::test]
#[ignore = "needs Buildbot"]
async fn an_account_gets_no_more_than_buildbot_gives_it() {
    let rig = Rig::start("BUILDBOT_LIMITED").await;
    rig.bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/release", &[])).await.assert_error(403, "403");
    let result = rig.run("smoke", &[]).await;
    rig.bridge.await_state(&result, "oslc_auto:complete").await;
    rig.bridge.get(&format!("{result}/files/log")).await.assert_error(502, "lacks a permission");

    let folder = Folder::with(&[]);
    let url = variable("BUILDBOT_URL");
    let (code, output) =
        folder.run(&["init", "buildbot", &url, "--username", "alice", "--password-env", "TEST_SECRET"]).await;
    assert!(code == 1 && output.contains("missing or wrong") && !folder.path("bridge.yaml").exists(), "{output}");
    assert_eq!(folder.run(&["init", "buildbot", &url]).await.0, 0);
    assert!(folder.read("buildbot-overlay.yaml").contains("test:\n      - smoke  # guess"));
    let (code, output) = folder.run(&["check"]).await;
    assert!(code == 0 && output.contains("shows 2 plans to alice") && !output.contains("warning"), "{output}");
}

#[tokio::test]
#[ignore = "needs Buildbot"]
async fn killed_at_any_point_it_starts_each_build_at_most_once_and_then_behaves() {
    let mut rig = Rig::start("BUILDBOT").await;
    // Another branch keeps a request from replacing the one before.
    let run = uuid::Uuid::now_v7();
    let branch = |note: &str| format!("{run}-{note}");
    let outcome = |note: &str| {
        if note.ends_with(['1', '4', '7']) { ("'fail'", "oslc_auto:failed") } else { ("'pass'", "oslc_auto:passed") }
    };
    let body = |note: &str| {
        request("/oslc/ci/plans/smoke", &[("branch", &format!("'{}'", branch(note))), ("outcome", outcome(note).0)])
    };
    let points = ["", "/forceschedulers", "POST", "POST", "/buildrequests", "GET"].repeat(2);
    let mut results = kill_at(&points, &mut rig.bridge, &rig.tap, body, || {}).await;
    rig.tap.inject("POST", Fault::LoseAnswer(502));
    results.push(("lost".into(), rig.bridge.post("/oslc/ci/requests", &body("lost")).await.result()));
    // Requests run in order, so the last one ends last.
    rig.bridge.await_state(&results.last().unwrap().1, "oslc_auto:complete").await;

    let (all, mut found) = (builds("smoke").await, 0);
    for (note, result) in &results {
        match all.iter().filter(|build| build["properties"]["branch"][0] == branch(note)).collect::<Vec<_>>()[..] {
            [] => assert_eq!(rig.bridge.graph(result).await.one(result, "oslc_auto:state"), "oslc_auto:new"),
            [build] => {
                let finished = rig.bridge.await_state(result, "oslc_auto:complete").await;
                assert_eq!(
                    ["buildbot:number", "oslc_auto:verdict"].map(|name| finished.one(result, name)),
                    [&build["number"].to_string(), outcome(note).1]
                );
                found += 1;
            }
            ref several => panic!("{note} has started {several:?}"),
        }
    }
    assert!(found >= sure_to_trigger(&points), "{found}");

    // Another bridge sees these builds as somebody else's, and none of them changes any more.
    drop(rig);
    let rig = Rig::start("BUILDBOT").await;
    let own = rig.run("release", &[]).await;
    rig.bridge.await_state(&own, "oslc_auto:complete").await;
    for base in ["/oslc/ci/requests", "/oslc/ci/results"] {
        behaves(&rig.bridge, base, 40, &mut seeded()).await;
    }
}
