//! Starting builds, and following them to their verdicts.

use std::time::Duration;

use oslc_bridge_simulators::jenkins::{Parameter, User};

use crate::support::{Bridge, Fault, JenkinsRig, request};

const RUN_TIME: Duration = JenkinsRig::RUN_TIME;

#[tokio::test]
async fn a_request_moves_through_the_queue_to_its_verdict() {
    let rig = JenkinsRig::start().await;
    rig.change("team/app", |job| (job.lacks_agent, job.is_pipeline) = (true, false));
    rig.change("team/app", |job| job.outcome = |_| "FAILURE");
    let body = request(
        "/oslc/ci/plans/team:app",
        &[("TARGET", "'bench'"), ("STRICT", "'TRUE'"), ("NOTE", "'a&amp;b=c é'^^rdf:XMLLiteral")],
    );
    let reply = rig.bridge.post("/oslc/ci/requests", &body).await;
    let (request, created) = (reply.created(), reply.graph());
    assert_eq!(created.of_type("oslc_auto:AutomationRequest"), [request.as_str()]);
    assert_eq!(created.one(&request, "oslc_auto:state"), "oslc_auto:queued");
    assert_eq!(reply.header("etag"), rig.bridge.get(&request).await.header("etag"));
    let result = rig.bridge.members("/oslc/ci/results", &[]).await.remove(0);

    rig.change("team/app", |job| job.lacks_agent = false);
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    let build = rig.change("team/app", |job| job.builds[0].clone());
    assert_eq!(
        ["TARGET", "STRICT", "NOTE"].map(|name| build.value(name).to_string()),
        ["\"bench\"", "true", "\"a&b=c é\""]
    );

    // By now Jenkins says SUCCESS and `building: false`, but the build is still in progress.
    rig.advance(RUN_TIME * 8 / 10);
    rig.tap.await_calls("/job/app/1/", 2).await;
    assert_eq!(rig.bridge.graph(&result).await.one(&result, "oslc_auto:verdict"), "oslc_auto:unavailable");

    rig.advance(RUN_TIME);
    let finished = rig.bridge.await_state(&result, "oslc_auto:complete").await;
    assert_eq!(finished.one(&result, "oslc_auto:verdict"), "oslc_auto:failed");
    assert_eq!(finished.one(&result, "oslc_auto:producedByAutomationRequest"), request);
    assert_eq!(finished.inputs(&result), ["TARGET=bench", "NOTE=a&b=c é", "STRICT=true", "KEY"]);
    assert_eq!(rig.bridge.graph(&request).await.one(&request, "oslc_auto:state"), "oslc_auto:complete");
    assert_eq!(rig.starts("team/app"), 1);
}

#[tokio::test]
async fn our_run_is_listed_once_and_its_native_name_redirects() {
    let rig = JenkinsRig::start().await;
    // The run is seen before the request has been followed to it.
    rig.tap.inject("/queue/item/", Fault::Answer(503, ""));
    let result = rig.run("plain", &[]).await;
    let native = format!("/oslc/ci/results/plain/1-{}", rig.change("plain", |job| job.builds[0].started));
    let assert_single = async || {
        assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await, [result.as_str()]);
        let moved = rig.bridge.get(&native).await;
        assert_eq!((moved.status, moved.header("location")), (301, &*result));
    };
    assert_single().await;

    rig.tap.heal();
    rig.advance(RUN_TIME);
    rig.bridge.await_state(&result, "oslc_auto:complete").await;
    assert_single().await;

    rig.change("plain", |job| job.builds.clear());
    assert_single().await;
    assert_eq!(rig.bridge.graph(&result).await.one(&result, "oslc_auto:verdict"), "oslc_auto:passed");
}

#[tokio::test]
async fn merged_requests_share_a_run_and_keep_their_own_results() {
    for plan in ["plain", "team/app"] {
        let rig = JenkinsRig::start().await;
        rig.change(plan, |job| job.lacks_agent = true);
        let results = [rig.run(&plan.replace('/', ":"), &[]).await, rig.run(&plan.replace('/', ":"), &[]).await];
        rig.change(plan, |job| job.lacks_agent = false);
        rig.advance(RUN_TIME * 2);
        for result in &results {
            assert_eq!(rig.bridge.await_state(result, "oslc_auto:complete").await.one(result, "jenkins:number"), "1");
        }
        assert_eq!(rig.bridge.members("/oslc/ci/results", &[]).await, [results[1].as_str(), &results[0]]);
    }
}

#[tokio::test]
async fn bad_parameters_start_nothing() {
    let rig = JenkinsRig::start().await;
    for (inputs, words) in [
        (&[("TARGET", "'moon'")][..], r#"`TARGET` must be one of: ["sim","bench"]"#),
        (&[("STRICT", "'yes'")], "`STRICT` must be true or false"),
        (&[("STRICT", "1")], "`STRICT` must be true or false"),
        (&[("NOTE", "[]")], "`NOTE` must be text"),
        (&[("NOTE", "1.1e0")], "put the number in quotes"),
        (&[("NOTE", "'a'"), ("NOTE", "'b'")], "more than once"),
        (&[("NOTE", "'a', 'b'")], "rdf:value has several values"),
        (&[("IMAGE", "'x'")], "cannot be set through OSLC"),
        (&[("target", "'sim'")], "did you mean `TARGET`? it defines: TARGET, NOTE, STRICT, KEY"),
        (&[("TARGET", "''"), ("STRICT", "'x'")], "]; the parameter `STRICT`"),
    ] {
        rig.bridge
            .post("/oslc/ci/requests", &request("/oslc/ci/plans/team:app", inputs))
            .await
            .assert_error(400, words);
    }
    for plan in ["/oslc/ci/plans/missing", "http://elsewhere.example/oslc/ci/plans/plain", "/oslc/ci/results"] {
        rig.bridge.post("/oslc/ci/requests", &request(plan, &[])).await.assert_error(400, "/oslc/ci/plans lists them");
    }
    assert_eq!(rig.tap.count("POST"), 0);
    assert_eq!(rig.bridge.members("/oslc/ci/requests", &[]).await.len(), 0);
}

#[tokio::test]
async fn a_required_parameter_cannot_be_left_out_or_empty() {
    let bridge = Bridge::demo();
    let plan = "/oslc/ci/plans/platform:deploy";
    assert_eq!(bridge.graph(plan).await.with("oslc:occurs", "oslc:Exactly-one").len(), 1);
    for inputs in [&[][..], &[("VERSION", "''")]] {
        bridge.post("/oslc/ci/requests", &request(plan, inputs)).await.assert_error(400, "`VERSION` is required");
    }
    bridge.post("/oslc/ci/requests", &request(plan, &[("VERSION", "'2.4.1'")])).await.created();
}

#[tokio::test]
async fn parameters_are_judged_by_the_plan_as_it_is_now() {
    let rig = JenkinsRig::with(JenkinsRig::TOKEN).await;
    rig.bridge.graph("/oslc/ci/plans/plain").await;
    rig.change("plain", |job| job.parameters.push(Parameter::new("String", "delay", "1")));
    rig.run("plain", &[("delay", "'0'")]).await;
    assert_eq!(rig.change("plain", |job| job.builds[0].value("delay").clone()), "0");
}

#[tokio::test]
async fn what_is_ignored_is_named_in_a_warning() {
    let rig = JenkinsRig::with(&format!("{}, unknown_parameters: warn", JenkinsRig::TOKEN)).await;
    let body = request("/oslc/ci/plans/plain", &[("Grüße\\r\\n", "1")]).replace("[] a", "[] oslc:shortId 1; a");
    let reply = rig.bridge.post("/oslc/ci/requests", &body).await;
    reply.created();
    let warnings: Vec<_> = reply.headers.get_all("warning").iter().map(|value| value.to_str().unwrap()).collect();
    assert_eq!(warnings[0], "299 oslc-bridge \"oslc:shortId was ignored\"");
    assert!(warnings[1].contains("no parameter `Gr%C3%BC%C3%9Fe%0D%0A`"), "{warnings:?}");
}

#[tokio::test]
async fn a_secret_reaches_the_tool_and_nothing_else() {
    let rig = JenkinsRig::start().await;
    let result = rig.run("team:app", &[("KEY", "'hunter2'")]).await;
    rig.advance(RUN_TIME);
    let inputs = rig.bridge.await_state(&result, "oslc_auto:complete").await.inputs(&result);
    assert_eq!(inputs, ["KEY", "TARGET=sim", "NOTE=none", "STRICT=false"]);
    assert_eq!(rig.change("team/app", |job| job.builds[0].value("KEY").clone()), "hunter2");
    let traces = rig.bridge.folder.stored() + &rig.bridge.log();
    assert!(!traces.contains("hunter2") && !traces.contains("bridge-token"));
    let copy = rig.bridge.get(&result.replace("/results/", "/requests/")).await.body;
    rig.bridge.post("/oslc/ci/requests", &copy).await.assert_error(400, "`KEY` is secret");
}

#[tokio::test]
async fn a_password_or_no_credential_brings_a_crumb_and_a_token_does_not() {
    for (keys, crumbs) in [
        (JenkinsRig::TOKEN, 0),
        ("credentials: { username: bridge, password: bridge-password }", 1),
        ("credentials: { username: bridge, token: bridge-password }", 1),
        ("", 1),
    ] {
        let rig = JenkinsRig::with(keys).await;
        rig.jenkins.controller().add_user(User::new("anonymous"));
        rig.run("plain", &[]).await;
        assert_eq!((rig.tap.count("crumbIssuer"), rig.starts("plain")), (crumbs, 1), "{keys}");
    }
}

#[tokio::test]
async fn a_refused_trigger_leaves_no_request() {
    let rig = JenkinsRig::with("credentials: { username: reader, token: reader-token }, cache: { ttl: 0 }").await;
    rig.jenkins.controller().add_user(User { may_build: false, ..User::new("reader") });
    let post = async || rig.bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/plain", &[])).await;
    post().await.assert_error(403, "lacks a permission");
    for (answer, status, words) in [(302, 409, "vetoed"), (409, 409, "disabled"), (500, 502, "500"), (503, 503, "503")]
    {
        rig.tap.inject("POST", Fault::Answer(answer, "Please wait while Jenkins is getting ready to work"));
        post().await.assert_error(status, words);
    }
    rig.change("plain", |job| job.is_disabled = true);
    post().await.assert_error(409, "disabled");
    assert_eq!(rig.bridge.members("/oslc/ci/requests", &[]).await.len(), 0);
}
