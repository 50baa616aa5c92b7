//! GitHub Actions, on its simulator.

use std::time::Duration;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::KeyPair as _;
use base64::prelude::{BASE64_STANDARD, Engine};
use oslc_bridge_simulators::github::Edition;
use reqwest::Method;

use crate::behaviour::{behaves, seeded};
use crate::support::{Fault, Folder, GitHubRig, request};

const PLAN: &str = GitHubRig::PLAN;
const VERSION: [(&str, &str); 1] = [("version", "'1.10'")];
const LONG_AGO: Duration = Duration::from_secs(500);

#[tokio::test]
async fn a_workflow_is_a_plan_with_its_inputs_and_the_ref() {
    let rig = GitHubRig::start(Edition::Current).await;
    assert_eq!(rig.bridge.ids("/oslc/ci/plans", &[]).await, ["5000000001:101", "5000000001:102", "5000000002:201"]);
    assert_eq!(rig.tap.count("/contents/"), 0);
    assert_eq!(
        rig.bridge.ids("/oslc/ci/plans", &[("where", "oslc_auto:parameterDefinition{oslc:name=\"channel\"}")]).await,
        ["5000000001:101"]
    );
    let facets = ["oslc:name", "oslc:valueType", "oslc:occurs", "oslc:allowedValue", "oslc:defaultValue"];
    assert_eq!(
        rig.bridge.graph(PLAN).await.rows("oslc:Property", &facets)[..4],
        [
            "ref | xsd:string | oslc:Zero-or-one | main",
            "version | xsd:string | oslc:Exactly-one",
            "channel | xsd:string | oslc:Zero-or-one | beta | stable | beta",
            "dry_run | xsd:boolean | oslc:Zero-or-one | false",
        ]
    );
}

#[tokio::test]
async fn a_dispatch_reaches_its_verdict_on_either_edition() {
    for edition in [Edition::Current, Edition::OldEnterprise] {
        let rig = GitHubRig::start(edition).await;
        rig.github.server().start_run(101, "bridge", "workflow_dispatch", Duration::from_secs(1));
        let (posted, ()) = tokio::join!(rig.dispatch(&[("version", "'1.10'"), ("dry_run", "true")]), async {
            rig.tap.await_calls("POST", 1).await;
            rig.github.server().start_run(101, "developer", "workflow_dispatch", Duration::ZERO);
        });
        let result = posted.result();
        let finished = rig.finish(&result).await;
        let (id, inputs) = rig
            .github
            .server()
            .runs(101)
            .iter()
            .find(|run| run.inputs.contains(&("version".into(), "1.10".into())))
            .map(|run| (run.id, run.inputs.clone()))
            .unwrap();
        assert!(inputs.contains(&("dry_run".into(), "true".into())));
        assert_eq!(finished.inputs(&result), ["version=1.10", "dry_run=true", "ref=main", "channel=beta"]);
        assert!(finished.parameters(&result, "oslc_auto:outputParameter").contains(&format!("run_id={id}")));
        assert_eq!(
            ["oslc_auto:verdict", "github:event"].map(|name| finished.one(&result, name)),
            ["oslc_auto:passed", "workflow_dispatch"]
        );
        assert_eq!(rig.bridge.get(&format!("/oslc/ci/results/5000000001:101/{id}-1")).await.header("location"), result);
        assert_eq!((rig.bridge.members("/oslc/ci/results", &[]).await.len(), rig.tap.count("POST")), (3, 1));
    }
}

#[tokio::test]
async fn an_old_server_never_makes_it_guess_between_two_runs() {
    let rig = GitHubRig::start(Edition::OldEnterprise).await;
    let (first, second) = tokio::join!(rig.dispatch(&VERSION), rig.dispatch(&VERSION));
    let numbers = [rig.finish(&first.result()).await, rig.finish(&second.result()).await]
        .map(|own| own.one("*", "github:number"));
    assert_ne!(numbers[0], numbers[1]);

    let (posted, ()) = tokio::join!(rig.dispatch(&VERSION), async {
        rig.tap.await_calls("POST", 1).await;
        rig.github.server().start_run(101, "bridge", "workflow_dispatch", Duration::ZERO);
    });
    let lost = rig.bridge.await_state(&posted.result(), "oslc_auto:complete").await;
    assert_eq!(lost.one("*", "oslc_auto:verdict"), "oslc_auto:error");
    assert!(lost.one(&posted.result(), "dcterms:description").contains("several runs could be its own"));
}

#[tokio::test]
async fn a_dispatch_whose_answer_was_lost_is_found() {
    let rig = GitHubRig::start(Edition::Current).await;
    rig.tap.inject("POST", Fault::LoseAnswer(502));
    let result = rig.dispatch(&VERSION).await.result();
    assert_eq!(
        (rig.finish(&result).await.one(&result, "oslc_auto:verdict"), rig.tap.count("POST")),
        ("oslc_auto:passed".into(), 1)
    );
}

#[tokio::test]
async fn one_run_for_two_lost_dispatches_goes_to_neither() {
    let rig = GitHubRig::start(Edition::Current).await;
    rig.tap.inject("POST", Fault::Answer(502, ""));
    let results = [rig.dispatch(&VERSION).await.result(), rig.dispatch(&[("version", "'2'")]).await.result()];
    rig.github.server().start_run(101, "bridge", "workflow_dispatch", Duration::ZERO);
    for result in results {
        let lost = rig.bridge.await_state(&result, "oslc_auto:complete").await;
        assert!(lost.one(&result, "dcterms:description").contains("could be another request's"));
    }
}

#[tokio::test]
async fn with_passthrough_only_the_tool_says_who_a_caller_is() {
    let rig = GitHubRig::with(Edition::Current, &format!("{}, callers: passthrough", GitHubRig::TOKEN), &[]).await;
    let post = async |key| {
        let headers =
            [("authorization", "Bearer developer-token"), ("content-type", "text/turtle"), ("idempotency-key", key)];
        rig.bridge.send(Method::POST, "/oslc/ci/requests", &headers, request(PLAN, &VERSION)).await
    };
    rig.tap.inject_once("GET /user", Fault::Answer(500, ""));
    assert_eq!((post("k").await.status, rig.tap.count("POST")), (502, 0));
    let result = post("k").await.result();

    // developer:guest-token, for which GitHub names no account.
    let posing = [("authorization", "Basic ZGV2ZWxvcGVyOmd1ZXN0LXRva2Vu")];
    rig.tap.inject("GET /user", Fault::Answer(403, ""));
    let titled = |title| format!("<> auto:contribution <urn:report> . <urn:report> dcterms:title '{title}' .");
    rig.bridge.put(&result, &posing, &titled("first")).await.ok();
    rig.bridge.put(&result, &posing, &titled("second")).await.assert_error(403, "only the account");
    rig.bridge.put(&result, &[("authorization", "Bearer developer-token")], &titled("second")).await.ok();
}

#[tokio::test]
async fn what_cannot_be_dispatched_says_why() {
    let rig = GitHubRig::start(Edition::Current).await;
    rig.dispatch(&[]).await.assert_error(400, "`version` is required");
    rig.dispatch(&[VERSION[0], ("chanel", "'beta'")])
        .await
        .assert_error(400, "it defines: ref, version, channel, dry_run");
    rig.dispatch(&[VERSION[0], ("ref", "'nowhere'")]).await.assert_error(400, "no branch or tag `nowhere`");
    rig.bridge
        .post("/oslc/ci/requests", &request("/oslc/ci/plans/5000000001:102", &[]))
        .await
        .assert_error(409, "no workflow_dispatch trigger");
    rig.github.server().workflow(101).unwrap().state = "disabled_manually".into();
    rig.dispatch(&VERSION).await.assert_error(409, "disabled manually");
    assert_eq!((rig.tap.count("POST"), rig.bridge.members("/oslc/ci/requests", &[]).await.len()), (0, 0));
}

#[tokio::test]
async fn each_attempt_is_its_own_result() {
    let rig = GitHubRig::start(Edition::Current).await;
    rig.github.server().workflow(102).unwrap().conclusion = "failure".into();
    rig.github.server().start_run(102, "developer", "push", LONG_AGO);
    rig.github.server().workflow(102).unwrap().conclusion = "success".into();
    let first = rig.bridge.members("/oslc/ci/results", &[]).await.remove(0);
    assert_eq!(rig.bridge.graph(&first).await.actions(&first), ["run-again", "rerun-failed"]);
    let second = rig.bridge.post(&format!("{first}/actions/rerun-failed"), "").await.result();
    rig.github.server().advance(Duration::from_secs(5));
    rig.bridge.post(&format!("{first}/actions/run-again"), "").await.assert_error(409, "under way");
    let facts = ["github:attempt", "oslc_auto:verdict"];
    assert_eq!(rig.finish(&second).await.rows("oslc_auto:AutomationResult", &facts), ["2 | oslc_auto:passed"]);
    rig.bridge.post(&format!("{first}/actions/rerun-failed"), "").await.assert_error(409, "later attempt");
    rig.finish(&rig.bridge.post(&format!("{first}/actions/run-again"), "").await.result()).await;
    let all = rig.bridge.graph("/oslc/ci/results?oslc.select=*").await;
    assert_eq!(
        all.rows("oslc_auto:AutomationResult", &facts),
        ["3 | oslc_auto:passed", "2 | oslc_auto:passed", "1 | oslc_auto:failed"]
    );
}

#[tokio::test]
async fn a_run_has_its_jobs_log_commit_and_artifact_and_can_be_canceled_and_deleted() {
    let rig = GitHubRig::with(Edition::Current, &format!("{}, delete_runs: true", GitHubRig::TOKEN), &[]).await;
    let result = rig.dispatch(&VERSION).await.result();
    let finished = rig.finish(&result).await;
    let (stages, log) = (
        finished.rows("bridge:Stage", &["dcterms:title"]),
        rig.bridge.get(&finished.of_type("bridge:Log")[0]).await.body,
    );
    assert!(stages.len() > 1 && stages.iter().all(|name| log.contains(&format!("== {name}\n"))), "{stages:?} {log}");
    assert_eq!(finished.rows("bridge:Commit", &["bridge:revision"]), [finished.one(&result, "github:sha")]);
    let artifact = rig.bridge.get(&finished.of_type("bridge:Artifact")[0]).await;
    assert!(artifact.body.starts_with("PK") && artifact.header("content-disposition").ends_with(".zip"));

    let second = rig.dispatch(&VERSION).await.result();
    rig.bridge.cancel(&second).await.ok();
    rig.github.server().advance(Duration::from_secs(20));
    assert_eq!(
        rig.bridge.await_state(&second, "oslc_auto:canceled").await.one(&second, "github:conclusion"),
        "cancelled"
    );
    assert_eq!((rig.bridge.delete(&second).await.status, rig.github.server().runs(101).len()), (204, 1));
}

#[tokio::test]
async fn a_status_that_is_not_known_is_in_progress_and_logged() {
    let rig = GitHubRig::start(Edition::Current).await;
    let id = rig.github.server().start_run(102, "developer", "push", Duration::from_secs(10)).unwrap();
    let result = rig.bridge.at(&format!("/oslc/ci/results/5000000001:102/{id}-1"));
    for (status, state) in [("waiting", "oslc_auto:queued"), ("pondering", "oslc_auto:inProgress")] {
        rig.github.server().set_status(id, status);
        assert_eq!(rig.bridge.graph(&result).await.one(&result, "oslc_auto:state"), state);
    }
    assert!(std::fs::read_to_string(rig.bridge.folder.path("log")).unwrap().contains("pondering"));
}

#[tokio::test]
async fn uris_and_projects_outlast_a_rename() {
    let mut rig =
        GitHubRig::with(Edition::Current, &format!("{}, projects: [acme/brakes]", GitHubRig::TOKEN), &[]).await;
    for _ in 0..2 {
        assert_eq!(
            rig.bridge.graph(PLAN).await.one("*", "oslc:serviceProvider"),
            rig.bridge.at("/oslc/ci/projects/acme:brakes")
        );
        assert_eq!(rig.bridge.ids("/oslc/ci/projects/acme:brakes/plans", &[]).await.len(), 2);
        rig.bridge.get("/oslc/ci/plans/5000000002:201").await.assert_error(404, "no such");
        rig.github.server().rename("acme/brakes", "acme/stoppers");
        rig.bridge.restart(|| ());
    }
    rig.bridge.post("/oslc/ci/projects/acme:brakes/requests", &request(PLAN, &VERSION)).await.created();
    assert_eq!(rig.bridge.graph(PLAN).await.one("*", "github:repository"), "acme/stoppers");
}

#[tokio::test]
async fn what_has_not_changed_costs_no_quota_and_a_rate_limit_stops_the_calls() {
    for is_primary in [true, false] {
        let rig = GitHubRig::start(Edition::Current).await;
        let (body, remaining) = (rig.bridge.get(PLAN).await.body, rig.github.server().remaining);
        assert_eq!((rig.bridge.get(PLAN).await.body, rig.github.server().remaining), (body, remaining));
        if is_primary {
            rig.github.server().remaining = 0
        } else {
            rig.github.server().secondary_limit = 1
        }
        let limited = rig.bridge.get("/oslc/ci/plans").await;
        limited.assert_error(503, "rate limit");
        assert!(limited.header("retry-after").parse::<u32>().unwrap() > 0);
        rig.tap.take();
        assert_eq!((rig.dispatch(&VERSION).await.status, rig.tap.take().len()), (503, 0));
    }
}

#[tokio::test]
async fn an_app_signs_in_with_its_key_and_renews_its_token() {
    let [key, other] = [(); 2].map(|()| KeyPair::generate(KeySize::Rsa2048).unwrap());
    let pem = format!(
        "-----BEGIN PRIVATE KEY-----\n{}\n-----END PRIVATE KEY-----\n",
        BASE64_STANDARD.encode(key.as_der().unwrap().as_ref())
    );
    let keys = "credentials: { app_id: 4242, private_key_file: app.pem }, cache: { ttl: 0 }";
    let rig = GitHubRig::with(Edition::Current, keys, &[("app.pem", &pem)]).await;
    rig.github.server().app_key = Some(other.public_key().as_ref().into());
    assert_eq!(rig.bridge.get(PLAN).await.status, 502);
    rig.github.server().app_key = Some(key.public_key().as_ref().into());
    assert_eq!(rig.bridge.ids("/oslc/ci/plans", &[]).await.len(), 3);
    let result = rig.dispatch(&VERSION).await.result();
    assert!(rig.finish(&result).await.all("*", "foaf:nick")[0].ends_with("[bot]"));
    assert_eq!(rig.github.server().tokens_issued, 1);
    rig.github.server().advance(Duration::from_secs(3700));
    rig.bridge.graph(PLAN).await;
    assert_eq!(rig.github.server().tokens_issued, 2);
}

#[tokio::test]
async fn it_behaves_like_every_adapter() {
    let rig = GitHubRig::with(Edition::Current, "credentials: { token: bridge-token }, cache: { ttl: 1h }", &[]).await;
    let random = &mut seeded();
    for index in 0..115 {
        let mut server = rig.github.server();
        let workflow = if index % 12 == 0 { 201 } else { 102 };
        server.workflow(workflow).unwrap().conclusion =
            random.choice(["success", "failure", "cancelled", "skipped"]).unwrap().into();
        server.start_run(
            workflow,
            random.choice(["developer", "bridge"]).unwrap(),
            "push",
            Duration::from_secs(2000 - index / 3),
        );
    }
    rig.finish(&rig.dispatch(&VERSION).await.result()).await;
    assert_eq!(rig.bridge.members("/oslc/ci/results", &[("pageSize", "50")]).await.len(), 116);
    assert!(behaves(&rig.bridge, "/oslc/ci/results", 40, random).await > 0);
}

#[tokio::test]
async fn check_refuses_what_github_cannot_take() {
    for (keys, words) in [
        ("mapping: github-actions, projects: [brakes]", "owner/name"),
        ("mapping: github-actions, credentials: { app_id: 1, private_key_file: bridge.yaml }", "no RSA key"),
        ("mapping: github-actions, credentials: { app_id: 1, token: t }", "give both, and no more"),
        ("mapping: jenkins, credentials: { app_id: 1, private_key_file: bridge.yaml }", "only GitHub has apps"),
    ] {
        let settings = format!("version: 1\nbackends: {{ ci: {{ url: 'http://127.0.0.1:1', {keys} }} }}");
        let (code, report) = Folder::with(&[("bridge.yaml", &settings)]).run(&["check", "--offline"]).await;
        assert!(code == 1 && report.contains(words), "{report}");
    }
}
