//! A webhook is a cue to read again, and nothing more.

use aws_lc_rs::hmac;
use oslc_bridge_simulators::github::Edition;
use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use serde_json::{Value, json};

use crate::behaviour::seeded;
use crate::support::{
    Brand, Bridge, Folder, Forge, GitHubRig, JenkinsRig, RedmineRig, Replicas, Tracker, eventually, mock,
};

/// With the body and signature below, it is the example in GitHub's documentation.
const SECRET: &str = "It's a Secret to Everybody";
const KEYS: &str = "webhook_secret: \"It's a Secret to Everybody\"";
const FOR_AN_HOUR: &str = "cache: { ttl: 1h, running: 1h }";
const ISSUE: &str = "/oslc/bugs/change-requests/10001";

fn sign(body: &str) -> String {
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, SECRET.as_bytes()), body.as_bytes());
    tag.as_ref().iter().fold("sha256=".into(), |text: String, byte| format!("{text}{byte:02x}"))
}

async fn deliver(bridge: &Bridge, backend: &str, header: (&str, &str), body: &str) -> u16 {
    bridge.send(Method::POST, &format!("/webhooks/{backend}"), &[header], body).await.status
}

async fn jira() -> Tracker {
    let keys = format!("credentials: {{ token: bridge-token }}, {KEYS}");
    Tracker::jira_with(Jira::sample(Dialect::DataCenter), Dialect::DataCenter, &keys, "").await
}

async fn retitle_in_the_tool(tracker: &Tracker) -> String {
    tracker.native(Method::PUT, "/issue/10001", json!({ "fields": { "summary": "From the tool" } })).await;
    json!({ "webhookEvent": "jira:issue_updated", "issue": { "id": "10001", "fields": { "summary": "From the body" } } })
        .to_string()
}

#[tokio::test]
async fn jira_outdates_the_issue_and_its_queries_and_no_other() {
    let tracker = jira().await;
    let (bridge, query) = (&tracker.bridge, format!("{}?oslc.select=dcterms:title", tracker.base));
    let seen =
        async || [bridge.get(ISSUE).await, bridge.get(&query).await].map(|own| own.body.contains("From the tool"));
    bridge.graph("/oslc/bugs/change-requests/10002").await;
    seen().await;
    let body = retitle_in_the_tool(&tracker).await;
    tracker.tap().take();

    for (backend, signature) in
        [("bugs", ""), ("bugs", "sha256="), ("bugs", SECRET), ("bugs", &sign("{}")), ("none", &sign(&body))]
    {
        assert_eq!(deliver(bridge, backend, ("x-hub-signature", signature), &body).await, 401);
    }
    for (other, status) in [("{}", 204), ("<xml/>", 400)] {
        assert_eq!(deliver(bridge, "bugs", ("x-hub-signature", &sign(other)), other).await, status);
    }
    assert_eq!(seen().await, [false; 2]);
    for _ in 0..3 {
        assert_eq!(deliver(bridge, "bugs", ("x-hub-signature", &sign(&body)), &body).await, 204);
    }
    assert_eq!(tracker.tap().count(""), 0);
    assert_eq!(seen().await, [true; 2]);
    bridge.graph("/oslc/bugs/change-requests/10002").await;
    assert_eq!(tracker.tap().count("10002"), 0);
    assert!(!bridge.log().contains("Secret"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_cue_reaches_every_replica() {
    let mut tracker = jira().await;
    let replicas = Replicas::in_place_of(&mut tracker.bridge, 2).await;
    let [first, second] = &replicas.all[..] else { unreachable!() };
    second.graph(ISSUE).await;
    let body = retitle_in_the_tool(&tracker).await;
    assert_eq!(deliver(first, "bugs", ("x-hub-signature", &sign(&body)), &body).await, 204);
    eventually("the other sees it", async || second.get(ISSUE).await.body.contains("From the tool")).await;
}

#[tokio::test]
async fn jenkins_proves_it_by_basic_and_names_its_job_by_url() {
    let rig = JenkinsRig::with(&format!("{}, {KEYS}, {FOR_AN_HOUR}", JenkinsRig::TOKEN)).await;
    rig.jenkins.controller().add_build("team/app", std::time::Duration::ZERO).unwrap();
    let result = rig.bridge.members("/oslc/ci/results", &[]).await.remove(0);
    let state = async || rig.bridge.graph(&result).await.one(&result, "oslc_auto:state");
    state().await;
    rig.advance(JenkinsRig::RUN_TIME * 2);
    let body = json!({ "name": "app", "url": "job/team/job/app/", "build": { "number": 1, "phase": "FINALIZED" } });
    for (login, status, seen) in [
        ("Basic amVua2luczp3cm9uZw==", 401, "oslc_auto:inProgress"),
        ("Basic amVua2luczpJdCdzIGEgU2VjcmV0IHRvIEV2ZXJ5Ym9keQ==", 204, "oslc_auto:complete"),
    ] {
        assert_eq!(deliver(&rig.bridge, "ci", ("authorization", login), &body.to_string()).await, status);
        assert_eq!(state().await, seen);
    }
    // The list of jobs has said that this one has no builds.
    assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await.len(), 1);
    rig.jenkins.controller().add_build("plain", std::time::Duration::ZERO).unwrap();
    assert_eq!(deliver(&rig.bridge, "ci", ("authorization", SECRET), r#"{"url": "job/plain/"}"#).await, 204);
    assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await.len(), 2);
}

#[tokio::test]
async fn a_cue_has_an_old_request_looked_at_without_its_pause() {
    let mut rig = JenkinsRig::with(&format!("{}, {KEYS}", JenkinsRig::TOKEN)).await;
    let result = rig.run("plain", &[]).await;
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    // It is then looked at every five seconds.
    let older = sqlx::query("UPDATE requests SET created = created - 3600000");
    older.execute(&mut rig.bridge.open_store().await).await.unwrap();
    rig.bridge.restart(|| {});
    let mut cues = 0;
    rig.tap.take();
    while rig.tap.count("/job/plain/1/") < 5 {
        assert_eq!(deliver(&rig.bridge, "ci", ("authorization", SECRET), r#"{"url": "job/plain/"}"#).await, 204);
        tokio::time::sleep(std::time::Duration::from_millis(300)).await;
        cues += 1;
    }
    assert!(cues < 20, "{cues}");
}

#[tokio::test]
async fn github_actions_may_send_a_form() {
    let keys = format!("credentials: {{ token: bridge-token }}, {KEYS}, {FOR_AN_HOUR}");
    let rig = GitHubRig::with(Edition::Current, &keys, &[]).await;
    let count = async || rig.bridge.members("/oslc/ci/results", &[]).await.len();
    count().await;
    rig.github.server().start_run(101, "developer", "push", std::time::Duration::ZERO).unwrap();
    assert_eq!(count().await, 0);
    let event = json!({ "workflow_run": { "workflow_id": 101 }, "repository": { "id": 5_000_000_001_u64 } });
    let body = form_urlencoded::Serializer::new(String::new()).append_pair("payload", &event.to_string()).finish();
    assert_eq!(deliver(&rig.bridge, "ci", ("x-hub-signature-256", &sign(&body)), &body).await, 204);
    assert_eq!(count().await, 1);
}

#[tokio::test]
async fn the_mappings_of_the_forges_name_their_issue() {
    let github = json!({ "repository": { "id": 42 }, "issue": { "number": 3 } });
    let gitlab = |member: &str| json!({ "project": { "id": 42 }, member: { "iid": 3 } });
    let cases: [(_, _, _, Value); 3] = [
        (Brand::GitHub, "github-issues", ("x-hub-signature-256", sign(&github.to_string())), github),
        (Brand::GitLab, "gitlab-issues", ("x-gitlab-token", SECRET.into()), gitlab("object_attributes")),
        (Brand::GitLab, "gitlab-issues", ("x-gitlab-token", SECRET.into()), gitlab("issue")),
    ];
    for (brand, mapping, (header, proof), body) in cases {
        let mut forge = Forge::new(brand, 5, &mut seeded());
        let tap = mock(move |asked| forge.answer(asked)).await;
        let keys = format!("mapping: {mapping}, credentials: {{ token: token }}, projects: [acme/brakes], {KEYS}");
        let bridge = Bridge::serve(&format!("backends:\n  bugs: {{ url: '{}', {keys} }}", tap.url), &[]);
        for _ in 0..2 {
            bridge.graph("/oslc/bugs/change-requests/42:3").await;
            assert_eq!(deliver(&bridge, "bugs", (header, &proof), &body.to_string()).await, 204);
        }
        assert_eq!(tap.count("/issues/3"), 2, "{mapping}");
    }
}

#[tokio::test]
async fn an_overlay_declares_one_and_without_subjects_all_is_read_again() {
    let keys = format!("credentials: {{ token: alice-key }}, {KEYS}");
    let rig = RedmineRig::with(1, &keys, "", "webhook: { proof: hmac-sha256, header: X-Signature }").await;
    rig.bridge.graph("/oslc/bugs/change-requests/1").await;
    rig.redmine.change(|issues| issues[0].subject = "Changed".into());
    let signature = "757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";
    assert_eq!(deliver(&rig.bridge, "bugs", ("x-signature", signature), "Hello, World!").await, 204);
    assert_eq!(rig.bridge.graph("/oslc/bugs/change-requests/1").await.one("*", "dcterms:title"), "Changed");
}

#[tokio::test]
async fn a_secret_that_cannot_serve_is_a_fault() {
    for (keys, words) in
        [("jira, webhook_secret: short", "could be guessed"), (&format!("redmine, {KEYS}"), "no `webhook`")]
    {
        let settings = format!("version: 1\nbackends:\n  bugs: {{ url: 'http://127.0.0.1:1', mapping: {keys} }}");
        let (code, output) = Folder::with(&[("bridge.yaml", &settings)]).run(&["check", "--offline"]).await;
        assert!(
            code == 1 && output.contains(words) && !output.contains("short") && !output.contains("Every"),
            "{output}"
        );
    }
}
