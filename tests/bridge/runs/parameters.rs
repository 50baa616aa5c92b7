//! Outputs, secrets, templates, sub-domains and environments.

use std::time::Duration;

use crate::support::{JenkinsRig, request};

const APP: &str = "/oslc/ci/plans/team:app";

#[tokio::test]
async fn outputs_come_with_the_end_and_then_never_change() {
    let mut rig =
        JenkinsRig::with_overlay(JenkinsRig::TOKEN, "result: { outputs: { NAME: { from: $.displayName } } }").await;
    let plan = rig.bridge.graph(APP).await;
    let read_only: Vec<_> = plan.with("oslc:readOnly", "true").iter().map(|own| plan.one(own, "oslc:name")).collect();
    assert_eq!(read_only, ["BUILD_NUMBER", "NAME"]);
    let result = rig.run("team:app", &[("STRICT", "true"), ("KEY", "'hunter2'")]).await;
    let running = rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    assert_eq!(running.all(&result, "oslc_auto:outputParameter").len(), 0);
    let expected = ["STRICT=true", "TARGET=sim", "NOTE=none", "BUILD_NUMBER=1", "NAME=#1"];
    assert_eq!(rig.finish(&result).await.parameters(&result, "oslc_auto:outputParameter"), expected);
    let overlay = rig.bridge.folder.path("own.yaml");
    rig.bridge.restart(|| std::fs::write(overlay, "version: 1\nextends: jenkins").unwrap());
    assert_eq!(rig.bridge.graph(&result).await.parameters(&result, "oslc_auto:outputParameter"), expected);
}

#[tokio::test]
async fn a_secret_that_the_tool_exports_is_not_served_stored_or_logged() {
    let overlay = "plan: { parameters: { type: { from: $.name, values: { NOTE: secret }, default: string } } }";
    let rig = JenkinsRig::with_overlay(JenkinsRig::TOKEN, overlay).await;
    rig.change("team/app", |job| job.parameters[1].default = "hunter1".into());
    rig.jenkins.controller().add_build("team/app", Duration::from_secs(500));
    let result = rig.run("team:app", &[("NOTE", "'hunter2'")]).await;
    rig.finish(&result).await;
    rig.bridge.post(&format!("{result}/actions/keep"), "").await.ok();
    let template = rig.bridge.post("/oslc/ci/templates", &request(APP, &[("NOTE", "'hunter3'")])).await;
    assert!(template.header("warning").contains("is not kept"));

    let mut seen = vec![template.body];
    for base in ["plans", "requests", "results"] {
        seen.push(rig.bridge.get(&format!("/oslc/ci/{base}?oslc.select=*")).await.body);
    }
    seen.extend([rig.bridge.folder.stored(), rig.bridge.log()]);
    assert!(seen[..5].iter().all(|text| text.contains("NOTE")));
    assert_eq!(seen.iter().position(|text| text.contains("hunter")), None);
    assert_eq!(rig.change("team/app", |job| job.builds[1].value("NOTE").clone()), "hunter2");
}

#[tokio::test]
async fn a_template_runs_each_time_that_its_copy_is_posted() {
    let mut rig = JenkinsRig::start().await;
    let template = rig.bridge.post("/oslc/ci/templates", &request(APP, &[("TARGET", "'bench'")])).await.created();
    rig.bridge.restart(|| ());
    let copy = rig.bridge.get(&template).await;
    assert_eq!(copy.ok().one(&template, "oslc_auto:state"), "oslc_auto:new");
    assert_eq!((rig.starts("team/app"), rig.bridge.members("/oslc/ci/requests", &[]).await.len()), (0, 0));
    assert_eq!(rig.bridge.delete(&template).await.status, 204);
    rig.bridge.get(&template).await.assert_error(404, "no such template");
    for number in ["1", "2"] {
        let posted = rig.bridge.post("/oslc/ci/requests", &copy.body).await;
        assert_eq!(posted.header("warning"), "");
        assert_eq!(rig.finish(&posted.result()).await.one("*", "jenkins:number"), number);
    }
    assert_eq!(rig.change("team/app", |job| job.builds[1].value("TARGET").clone()), "bench");
    rig.bridge.post("/oslc/ci/templates", &request(APP, &[("TARGET", "'moon'")])).await.assert_error(400, "one of");

    let with_secret = rig.bridge.post("/oslc/ci/templates", &request(APP, &[("KEY", "'hunter2'")])).await.body;
    rig.bridge.post("/oslc/ci/requests", &with_secret).await.assert_error(400, "`KEY` is secret");
}

#[tokio::test]
async fn a_template_lives_for_an_hour() {
    let rig = JenkinsRig::start().await;
    let template = rig.bridge.post("/oslc/ci/templates", &request(APP, &[])).await.created();
    for (minutes, status) in [(59, 200), (2, 404)] {
        let older = sqlx::query("UPDATE templates SET created = created - $1").bind(minutes * 60_000);
        older.execute(&mut rig.bridge.open_store().await).await.unwrap();
        assert_eq!(rig.bridge.get(&template).await.status, status);
    }
}

#[tokio::test]
async fn each_subdomain_is_a_service_with_its_own_plans_and_results() {
    let rig =
        JenkinsRig::with_overlay(JenkinsRig::TOKEN, "plan: { subdomains: { deploy: ['team/*'], test: [plain] } }")
            .await;
    let results = [rig.run("team:app", &[]).await, rig.run("plain", &[]).await];
    let provider = rig.bridge.graph("/oslc/ci").await;
    assert_eq!(
        provider.rows("oslc:Service", &["oslc:usage"]),
        ["http://open-services.net/ns/auto | oslc:default", "oslc_auto:Deploy", "oslc_auto:Test"]
    );
    let capabilities = provider.all(&provider.of_type("oslc:Service")[1], "oslc:queryCapability");
    let [plans, _, deployed] = [0, 1, 2].map(|index| provider.one(&capabilities[index], "oslc:queryBase"));
    assert_eq!(rig.bridge.ids(&plans, &[]).await, ["team:app"]);
    assert_eq!(rig.bridge.members(&deployed, &[]).await, results[..1]);
    let other = format!("oslc_auto:producedByAutomationRequest=<{}>", results[1].replace("/results/", "/requests/"));
    assert_eq!(rig.bridge.members(&deployed, &[("where", &other)]).await.len(), 0);
    assert_eq!(rig.bridge.ids("/oslc/ci/plans", &[("where", "oslc:usage=oslc_auto:Test")]).await, ["plain"]);
}

#[tokio::test]
async fn an_environment_is_chosen_by_its_uri() {
    let overlay = "plan: { environments: { parameter: TARGET, uris: { bench: 'https://qm.example/bench' } } }";
    let rig = JenkinsRig::with_overlay(JenkinsRig::TOKEN, overlay).await;
    let plan = rig.bridge.graph(APP).await;
    let environments = plan.all("*", "oslc_auto:usesExecutionEnvironment");
    assert_eq!(rig.bridge.graph(&environments[0]).await.one("*", "dcterms:title"), "sim");
    assert_eq!(plan.one(&plan.rule("oslc_auto:ExecutionEnvironment"), "oslc:name"), "TARGET");
    let result = rig.run("team:app", &[("TARGET", &format!("<{}>", environments[1]))]).await;
    assert_eq!(rig.finish(&result).await.inputs(&result)[0], "TARGET=bench");
    rig.bridge
        .post("/oslc/ci/requests", &request(APP, &[("TARGET", "<urn:moon>")]))
        .await
        .assert_error(400, "<https://qm.example/bench>");
}

#[tokio::test]
async fn links_have_labels_for_a_client_that_names_its_oslc_version() {
    let rig = JenkinsRig::start().await;
    let result = rig.run("team:app", &[]).await;
    let labels = rig.bridge.get_with(&result, &[("oslc-core-version", "2.0")]).await.ok().labels();
    assert_eq!(labels.iter().map(|(_, label)| label).collect::<Vec<_>>(), ["Run team » app", "team » app"]);
    assert_eq!(rig.bridge.graph(&result).await.labels(), []);
}
