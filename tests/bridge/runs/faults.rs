//! A repeated POST, a killed bridge and a restarted tool start no second build.

use std::time::Duration;

use futures_util::future::join_all;
use reqwest::Method;

use crate::behaviour::seeded;
use crate::support::{Bridge, Fault, JenkinsRig, Reply, Tap, client, request};

const APP: &str = "/oslc/ci/plans/team:app";

async fn post_with_key(bridge: &Bridge, key: &str, body: &str) -> Reply {
    bridge
        .send(Method::POST, "/oslc/ci/requests", &[("content-type", "text/turtle"), ("idempotency-key", key)], body)
        .await
}

#[tokio::test]
async fn a_post_that_is_repeated_with_its_key_gets_the_same_request() {
    let mut rig = JenkinsRig::start().await;
    let body = request(APP, &[("NOTE", "'a'"), ("KEY", "'hunter2'")]);
    // A refused POST does not use its key up.
    rig.tap.inject_once("POST", Fault::Answer(403, ""));
    assert_eq!(post_with_key(&rig.bridge, "k", &body).await.status, 403);
    rig.tap.take();
    let replies = join_all(["k", "k", "\"k\"", "k"].map(|key| post_with_key(&rig.bridge, key, &body))).await;
    let created = replies[0].created();
    assert!(replies.iter().all(|reply| reply.created() == created));
    rig.bridge.restart(|| ());
    rig.change("team/app", |job| job.is_disabled = true);
    assert_eq!((post_with_key(&rig.bridge, "k", &body).await.created(), rig.tap.count("POST")), (created, 1));
    post_with_key(&rig.bridge, "k", &body.replace("'a'", "'b'")).await.assert_error(409, "another request");
    post_with_key(&rig.bridge, &"k".repeat(256), &body).await.assert_error(400, "Idempotency-Key");
}

/// How many rounds are sure to send their trigger. In the others, that is up to the machine's timing.
pub fn sure_to_trigger(points: &[&str]) -> usize {
    points.iter().filter(|point| **point == "POST").count()
}

/// Each round kills the bridge after the next call with that text, and the client repeats its POST as a careful one
/// would. Gives the note and the result of each.
pub async fn kill_at(
    points: &[&'static str],
    bridge: &mut Bridge,
    tap: &Tap,
    body: impl Fn(&str) -> String,
    mut meanwhile: impl FnMut(),
) -> Vec<(String, String)> {
    let (mut random, mut results) = (seeded(), Vec::new());
    for (round, point) in points.iter().enumerate() {
        let note = format!("round-{round}");
        tap.inject("POST", Fault::Delay(Duration::from_millis(random.u64(..40))));
        let post = client().post(bridge.at("/oslc/ci/requests")).header("content-type", "text/turtle");
        // This runtime has one thread, so the POST starts only once the wait has.
        let first = tokio::spawn(post.header("idempotency-key", &note).body(body(&note)).send());
        tap.await_calls(point, usize::from(!point.is_empty())).await;
        tokio::time::sleep(Duration::from_micros(random.u64(..[20_000, 600_000][usize::from(*point == "GET")]))).await;
        bridge.restart(&mut meanwhile);
        let again = post_with_key(bridge, &note, &body(&note)).await;
        if let Ok(answered) = first.await.unwrap() {
            assert_eq!(answered.headers()["location"], again.created());
        }
        results.push((note, again.result()));
    }
    results
}

#[tokio::test]
async fn killed_at_any_point_each_request_starts_at_most_once_and_tells_the_truth() {
    let (mut rig, mut random) = (JenkinsRig::start().await, seeded());
    rig.change("team/app", |job| job.outcome = |build| if build.number % 2 == 0 { "FAILURE" } else { "SUCCESS" });
    let points = ["", "GET /job/team/job/app/", "POST", "POST", "GET /queue", "GET"].repeat(3);
    let downtime = || rig.jenkins.controller().advance(Duration::from_secs(random.choice([0, 50, 500]).unwrap()));
    let body = |note: &str| request(APP, &[("NOTE", &format!("'{note}'"))]);
    let results = kill_at(&points, &mut rig.bridge, &rig.tap, body, downtime).await;
    rig.advance(JenkinsRig::RUN_TIME * 20);

    let mut found = 0;
    for (note, result) in &results {
        let builds = rig.change("team/app", |job| {
            job.builds
                .iter()
                .filter(|build| build.value("NOTE") == note)
                .map(|build| (build.number, build.result))
                .collect::<Vec<_>>()
        });
        match builds[..] {
            // Killed between the record and the trigger. It is not sent again, and in time says so.
            [] => assert_eq!(rig.bridge.graph(result).await.one(result, "oslc_auto:state"), "oslc_auto:new"),
            [(number, outcome)] => {
                let finished = rig.bridge.await_state(result, "oslc_auto:complete").await;
                let verdict = if outcome == "SUCCESS" { "oslc_auto:passed" } else { "oslc_auto:failed" };
                assert_eq!(
                    ["jenkins:number", "oslc_auto:verdict"].map(|name| finished.one(result, name)),
                    [&number.to_string(), verdict]
                );
                found += 1;
            }
            _ => panic!("{note} has started {builds:?}"),
        }
    }
    assert!(found >= sure_to_trigger(&points) && rig.starts("team/app") == found, "{found}");
    assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await.len(), results.len());
}

#[tokio::test]
async fn queued_and_running_builds_outlast_a_restart_of_jenkins() {
    let rig = JenkinsRig::start().await;
    rig.change("team/app", |job| job.lacks_agent = true);
    let results = [rig.run("plain", &[]).await, rig.run("team:app", &[]).await];
    rig.bridge.await_state(&results[0], "oslc_auto:inProgress").await;
    rig.jenkins.controller().restart(Duration::from_secs(60));
    rig.tap.await_calls("GET", 6).await;
    rig.advance(Duration::from_secs(61));
    rig.change("team/app", |job| job.lacks_agent = false);
    for result in &results {
        assert_eq!(rig.finish(result).await.one(result, "oslc_auto:verdict"), "oslc_auto:passed");
    }
    assert_eq!(rig.tap.count("POST"), 2);
}

#[tokio::test]
async fn many_builds_of_a_job_are_followed_together_and_then_nothing_is_called() {
    let rig = JenkinsRig::with(JenkinsRig::TOKEN).await;
    let mut requests = Vec::new();
    for index in 0..30 {
        // The first half run side by side, and the others wait in the queue.
        rig.change("team/app", |job| (job.is_concurrent, job.lacks_agent) = (true, index >= 15));
        requests.push(
            rig.bridge.post("/oslc/ci/requests", &request(APP, &[("NOTE", &format!("'{index}'"))])).await.created(),
        );
    }
    rig.advance(Duration::from_secs(10));
    rig.bridge.await_state(&requests[14], "oslc_auto:inProgress").await;
    rig.tap.take();
    rig.tap.await_calls("allBuilds", 2).await;
    rig.change("team/app", |job| job.lacks_agent = false);
    rig.advance(JenkinsRig::RUN_TIME * 2);
    for request in &requests {
        rig.bridge.await_state(request, "oslc_auto:complete").await;
    }
    let calls = rig.tap.take();
    assert!(calls.len() < 15, "{calls:#?}");
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert_eq!(rig.tap.take(), [""; 0]);
}

#[tokio::test]
async fn a_proxy_that_names_jenkins_is_not_taken_for_it() {
    let rig = JenkinsRig::start().await;
    rig.tap.inject("POST", Fault::Answer(503, "Jenkins is unavailable"));
    let body = request(APP, &[]);
    let created = post_with_key(&rig.bridge, "k", &body).await.created();
    assert_eq!((post_with_key(&rig.bridge, "k", &body).await.created(), rig.tap.count("POST")), (created, 1));
}

#[tokio::test]
async fn somebody_elses_build_with_a_reused_queue_id_is_not_taken() {
    let rig = JenkinsRig::start().await;
    rig.change("team/app", |job| job.lacks_agent = true);
    let [dropped, _] = [rig.run("team:app", &[]).await, rig.run("team:app", &[("NOTE", "'other'")]).await];
    {
        let mut controller = rig.jenkins.controller();
        controller.cancel_waiting_items();
        controller.advance(Duration::from_secs(1000));
        let foreign = controller.add_build("team/app", Duration::from_secs(200)).unwrap();
        (foreign.queue_id, foreign.users) = (foreign.queue_id - 2, vec!["dev".into()]);
    }
    rig.bridge.await_state(&dropped, "oslc_auto:canceled").await;
}

#[tokio::test]
async fn lost_answers_cost_calls_in_step_with_their_number() {
    let (rig, mut requests) = (JenkinsRig::with(JenkinsRig::TOKEN).await, Vec::new());
    rig.change("team/app", |job| job.is_concurrent = true);
    rig.tap.inject("POST", Fault::LoseAnswer(502));
    rig.tap.inject("GET /queue", Fault::Answer(500, ""));
    for index in 0..20 {
        requests.push(
            post_with_key(&rig.bridge, &index.to_string(), &request(APP, &[("NOTE", &format!("'{index}'"))]))
                .await
                .created(),
        );
    }
    rig.advance(JenkinsRig::RUN_TIME * 2);
    rig.tap.take();
    rig.tap.heal();
    for request in &requests {
        rig.bridge.await_state(request, "oslc_auto:complete").await;
    }
    assert!(rig.tap.count("") < 100, "{}", rig.tap.count(""));
}
