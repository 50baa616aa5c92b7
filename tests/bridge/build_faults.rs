//! A build starts at most once, and its result is never lost.

use std::time::Duration;

use serde_json::Value;

use crate::support::{Fault, JenkinsRig, request};

const RUN_TIME: Duration = JenkinsRig::RUN_TIME;
const QUEUE_MEMORY: Duration = Duration::from_secs(301);

#[tokio::test]
async fn a_build_is_found_after_a_restart_although_its_queue_item_has_expired() {
    let mut rig = JenkinsRig::start().await;
    rig.change("plain", |job| job.lacks_agent = true);
    let result = rig.run("plain", &[]).await;
    let jenkins = rig.jenkins.clone();
    rig.bridge.restart(|| {
        let mut controller = jenkins.controller();
        controller.job("plain").unwrap().lacks_agent = false;
        controller.advance(RUN_TIME + QUEUE_MEMORY);
        (0..150).for_each(|_| controller.add_build("plain", Duration::ZERO).unwrap().result = "FAILURE");
    });
    let finished = rig.bridge.await_state(&result, "oslc_auto:complete").await;
    assert_eq!(
        ["jenkins:number", "oslc_auto:verdict"].map(|name| finished.one(&result, name)),
        ["1", "oslc_auto:passed"]
    );
}

#[tokio::test]
async fn a_request_that_the_tool_dropped_ends_canceled() {
    for (wait, words) in [(Duration::ZERO, "was canceled"), (QUEUE_MEMORY, "no run has come of it")] {
        let rig = JenkinsRig::start().await;
        rig.change("plain", |job| job.lacks_agent = true);
        let result = rig.run("plain", &[]).await;
        {
            let mut controller = rig.jenkins.controller();
            controller.cancel_waiting_items();
            controller.advance(wait);
        }
        let canceled = rig.bridge.await_state(&result, "oslc_auto:canceled").await;
        assert_eq!(canceled.one(&result, "oslc_auto:verdict"), "oslc_auto:unavailable");
        assert!(canceled.one(&result, "dcterms:description").contains(words));
    }
}

#[tokio::test]
async fn a_trigger_whose_answer_was_lost_is_found_and_not_sent_again() {
    for (fault, is_queued) in [
        (Fault::LoseAnswer(502), false),
        (Fault::LoseAnswer(503), false),
        (Fault::Delay(Duration::from_secs(60)), true),
    ] {
        let rig = JenkinsRig::with(&format!("{}, timeout: 2s", JenkinsRig::TOKEN)).await;
        rig.jenkins.controller().add_build("team/app", RUN_TIME * 2);
        rig.change("team/app", |job| job.lacks_agent = is_queued);
        rig.tap.inject("POST", fault);
        let reply =
            rig.bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/team:app", &[("STRICT", "true")])).await;
        assert!(reply.header("warning").contains("did not confirm"));
        let result = reply.created().replace("/requests/", "/results/");
        rig.bridge.await_state(&result, if is_queued { "oslc_auto:queued" } else { "oslc_auto:inProgress" }).await;
        rig.change("team/app", |job| job.lacks_agent = false);
        rig.advance(RUN_TIME * 2);
        assert_eq!(rig.bridge.await_state(&result, "oslc_auto:complete").await.one(&result, "jenkins:number"), "2");
        assert_eq!(rig.tap.count("POST"), 1);
    }
}

#[tokio::test]
async fn two_runs_that_could_be_ours_are_not_guessed_between() {
    let rig = JenkinsRig::start().await;
    rig.tap.inject("POST", Fault::LoseAnswer(504));
    rig.tap.inject("GET /queue/api", Fault::Answer(503, ""));
    let result = rig.run("plain", &[]).await;
    rig.jenkins.controller().add_build("plain", Duration::ZERO).unwrap().users = vec!["bridge".into()];
    rig.tap.heal();
    let lost = rig.bridge.await_state(&result, "oslc_auto:complete").await;
    assert_eq!(lost.one(&result, "oslc_auto:verdict"), "oslc_auto:error");
    assert!(lost.one(&result, "dcterms:description").contains("several runs"));
}

#[tokio::test]
async fn a_kill_during_the_trigger_loses_nothing() {
    let mut rig = JenkinsRig::start().await;
    rig.tap.inject("POST", Fault::Delay(Duration::from_secs(60)));
    let body = request("/oslc/ci/plans/plain", &[]);
    tokio::select! {
        _ = rig.bridge.post("/oslc/ci/requests", &body) => panic!("the trigger was answered"),
        () = async { while rig.starts("plain") == 0 { tokio::time::sleep(Duration::from_millis(10)).await } } => {}
    }
    rig.bridge.restart(|| {});
    let result = rig.bridge.members("/oslc/ci/results", &[]).await.remove(0);
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await, [result]);
    assert_eq!(rig.tap.count("POST"), 1);
}

#[tokio::test]
async fn an_outage_or_a_hidden_job_is_not_taken_for_a_deleted_run() {
    let rig = JenkinsRig::with(JenkinsRig::TOKEN).await;
    let result = rig.run("plain", &[]).await;
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    for status in [503, 404] {
        rig.tap.inject("GET", Fault::Answer(status, "<html>"));
        rig.tap.await_calls("/job/plain/1/", 2).await;
    }
    rig.tap.heal();
    rig.advance(RUN_TIME);
    assert_eq!(
        rig.bridge.await_state(&result, "oslc_auto:complete").await.one(&result, "oslc_auto:verdict"),
        "oslc_auto:passed"
    );
}

#[tokio::test]
async fn a_run_that_was_deleted_unseen_says_so() {
    let rig = JenkinsRig::start().await;
    let result = rig.run("plain", &[]).await;
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    rig.change("plain", |job| job.builds.clear());
    let lost = rig.bridge.await_state(&result, "oslc_auto:complete").await;
    assert!(lost.one(&result, "dcterms:description").contains("outcome is unknown"));
}

#[tokio::test]
async fn a_lost_trigger_does_not_take_a_build_with_other_values_or_an_earlier_one() {
    let rig = JenkinsRig::start().await;
    rig.jenkins.controller().add_build("team/app", Duration::ZERO).unwrap().users = vec!["bridge".into()];
    rig.tap.inject("POST", Fault::Answer(502, ""));
    let result = rig.run("team:app", &[]).await;
    rig.change("team/app", |job| job.parameters[0].default = "bench".into());
    rig.jenkins.controller().add_build("team/app", Duration::ZERO).unwrap().users = vec!["bridge".into()];
    rig.tap.await_calls("GET /queue/api", 2).await;
    assert_eq!(rig.bridge.graph(&result).await.one(&result, "oslc_auto:state"), "oslc_auto:new");
}

#[tokio::test]
async fn the_tools_clock_does_not_matter() {
    let rig = JenkinsRig::start().await;
    rig.advance(Duration::from_secs(86_400));
    rig.change("plain", |job| job.lacks_agent = true);
    let result = rig.run("plain", &[]).await;
    rig.tap.await_calls("/queue/item/", 2).await;
    assert_eq!(rig.tap.count("allBuilds"), 0, "the waiting item was not believed");
    rig.change("plain", |job| job.lacks_agent = false);
    rig.advance(RUN_TIME + QUEUE_MEMORY);
    assert_eq!(rig.bridge.await_state(&result, "oslc_auto:complete").await.one(&result, "jenkins:number"), "1");
}

#[tokio::test]
async fn a_queue_id_that_was_given_out_again_is_not_followed() {
    let edits: [fn(&mut Value); 2] = [
        |item| item["task"]["url"] = "https://x/job/other/".into(),
        |item| item["inQueueSince"] = (1_i64 << 50).into(),
    ];
    for edit in edits {
        let rig = JenkinsRig::start().await;
        rig.change("plain", |job| job.lacks_agent = true);
        let result = rig.run("plain", &[]).await;
        rig.tap.await_calls("/queue/item/", 2).await;
        rig.tap.inject("/queue/item/", Fault::Edit(edit));
        let canceled = rig.bridge.await_state(&result, "oslc_auto:canceled").await;
        assert!(canceled.one(&result, "dcterms:description").contains("no run has come of it"));
    }
}

#[tokio::test]
async fn one_not_found_does_not_end_a_request() {
    let rig = JenkinsRig::start().await;
    rig.change("plain", |job| job.lacks_agent = true);
    let result = rig.run("plain", &[]).await;
    for (call, state) in [("/queue/item/", "oslc_auto:inProgress"), ("/job/plain/1/", "oslc_auto:complete")] {
        rig.tap.inject(call, Fault::Answer(404, ""));
        rig.tap.await_calls(call, 2).await;
        rig.tap.heal();
        rig.advance(RUN_TIME);
        rig.change("plain", |job| job.lacks_agent = false);
        rig.bridge.await_state(&result, state).await;
    }
    assert_eq!(rig.bridge.graph(&result).await.one(&result, "oslc_auto:verdict"), "oslc_auto:passed");
}

#[tokio::test]
async fn a_store_that_is_locked_after_the_trigger_does_not_fail_the_request() {
    use sqlx::Connection;
    let rig = JenkinsRig::start().await;
    rig.tap.inject("POST", Fault::Delay(Duration::from_secs(1)));
    let mut store = rig.bridge.open_store().await;
    let lock = async {
        rig.tap.await_calls("POST", 1).await;
        let lock = rig.bridge.folder.postgres().map_or("BEGIN IMMEDIATE", |_| "BEGIN; LOCK requests");
        sqlx::raw_sql(lock).execute(&mut store).await.unwrap();
    };
    let body = request("/oslc/ci/plans/plain", &[]);
    let ((), reply) = tokio::join!(lock, rig.bridge.post("/oslc/ci/requests", &body));
    store.close().await.unwrap();
    rig.bridge.await_state(&reply.created(), "oslc_auto:inProgress").await;
}
