//! How long results last.

use std::time::Duration;

use crate::support::{Fault, JenkinsRig, Reply, eventually, with_query};

const RESULTS: &str = "/oslc/ci/results";
const LONG_AGO: Duration = Duration::from_secs(500);

#[tokio::test]
async fn results_that_were_served_outlive_their_runs_and_keep_their_places() {
    let mut rig = JenkinsRig::start().await;
    rig.change("plain", |job| job.failed_tests = Some(1));
    (0..250).for_each(|_| _ = rig.jenkins.controller().add_build("plain", LONG_AGO));
    let before = rig.bridge.members(RESULTS, &[]).await;
    let read = rig.bridge.get(&before[7]).await.body;
    rig.change("plain", |job| job.builds.retain(|build| build.number % 7 > 1 && (20..240).contains(&build.number)));
    rig.bridge.restart(|| ());
    for size in ["1000", "100", "33"] {
        assert_eq!(rig.bridge.members(RESULTS, &[("pageSize", size)]).await, before, "{size}");
    }
    rig.change("plain", |job| job.builds.clear());
    assert_eq!(rig.bridge.members(RESULTS, &[("pageSize", "100")]).await, before);
    assert_eq!(rig.bridge.get(&before[7]).await.body, read);
    rig.bridge.get(&format!("{}/files/log", before[7])).await.assert_error(404, "no longer has");
    rig.tap.inject("/job/plain/", Fault::Answer(404, ""));
    rig.bridge.get(&before[7]).await.assert_error(404, "no such");
}

#[tokio::test]
async fn only_what_was_served_is_kept() {
    let rig = JenkinsRig::start().await;
    (0..3).for_each(|_| _ = rig.jenkins.controller().add_build("plain", LONG_AGO));
    let second = rig.bridge.members(RESULTS, &[("where", "jenkins:number=2")]).await;
    rig.change("plain", |job| job.builds.clear());
    assert_eq!((second.len(), rig.bridge.members(RESULTS, &[]).await), (1, second));
}

#[tokio::test]
async fn retention_ends_finished_results_only() {
    let rig = JenkinsRig::with(&format!("{}, cache: {{ ttl: 0 }}, retention: 3s", JenkinsRig::TOKEN)).await;
    rig.change("team/app", |job| job.lacks_agent = true);
    let (waiting, result) = (rig.run("team:app", &[]).await, rig.run("plain", &[]).await);
    rig.finish(&result).await;
    rig.change("plain", |job| job.builds.clear());
    eventually("the result is gone", async || rig.bridge.get(&result).await.status == 404).await;
    assert_eq!(rig.bridge.graph(&with_query(RESULTS, &[])).await.members(), [waiting]);
}

#[tokio::test]
async fn delete_reaches_the_tool_only_if_the_settings_say_so() {
    for (setting, builds_left) in [("false", 2), ("true", 0)] {
        let rig =
            JenkinsRig::with(&format!("{}, cache: {{ ttl: 1h }}, delete_runs: {setting}", JenkinsRig::TOKEN)).await;
        rig.jenkins.controller().add_build("plain", LONG_AGO);
        let own = rig.run("plain", &[]).await;
        rig.bridge.delete(&own).await.assert_error(409, "has not finished");
        rig.finish(&own).await;
        for result in rig.bridge.members(RESULTS, &[]).await {
            let request = result.replace("/results/", "/requests/");
            assert_eq!(rig.bridge.delete(if result == own { &request } else { &result }).await.status, 204);
            let after =
                [rig.bridge.get(&result).await, rig.bridge.get(&request).await, rig.bridge.delete(&result).await];
            assert_eq!(after.map(|reply: Reply| reply.status), [404; 3]);
        }
        assert_eq!((rig.bridge.members(RESULTS, &[]).await.len(), rig.starts("plain")), (0, builds_left));
    }
}

#[tokio::test]
async fn with_passthrough_only_the_asker_deletes_a_result() {
    let rig = JenkinsRig::with(&format!("{}, callers: passthrough", JenkinsRig::TOKEN)).await;
    rig.jenkins.controller().add_user(oslc_bridge_simulators::jenkins::User::new("dev"));
    rig.change("plain", |job| job.lacks_agent = true);
    // bridge:bridge-token and dev:dev-token
    let [asker, other] =
        ["Basic YnJpZGdlOmJyaWRnZS10b2tlbg==", "Basic ZGV2OmRldi10b2tlbg=="].map(|own| ("authorization", own));
    let body = crate::support::request("/oslc/ci/plans/plain", &[]);
    let created = rig
        .bridge
        .send(reqwest::Method::POST, "/oslc/ci/requests", &[asker, ("content-type", "text/turtle")], body)
        .await
        .created();
    rig.bridge.put(&created, &[asker], "<> auto:desiredState auto:canceled .").await.ok();
    rig.bridge.send(reqwest::Method::DELETE, &created, &[other], "").await.assert_error(403, "only the account");
    assert_eq!(rig.bridge.send(reqwest::Method::DELETE, &created, &[asker], "").await.status, 204);
}
