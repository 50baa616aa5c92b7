//! Metrics, logs, traces, probes, proxies, and the way out.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Bridge, Fault, Folder, JenkinsRig, Said, client, eventually, free_port, mock, request};

const PLAN: &str = "/oslc/ci/plans/plain";
const TRACE: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

#[tokio::test]
async fn metrics_count_what_happens_and_no_caller_adds_a_series() {
    let rig = JenkinsRig::with(JenkinsRig::TOKEN).await;
    for _ in 0..3 {
        rig.bridge.graph(PLAN).await;
    }
    for (series, value) in [
        (r#"requests_total{backend="ci",method="GET",status="200"}"#, 3.0),
        (r#"request_duration_seconds_count{backend="ci"}"#, 3.0),
        (r#"tool_calls_total{backend="ci",outcome="2xx"}"#, 1.0),
        (r#"tool_call_duration_seconds_count{backend="ci"}"#, 1.0),
        (r#"cache_reads_total{backend="ci",outcome="miss"}"#, 1.0),
        (r#"cache_reads_total{backend="ci",outcome="hit"}"#, 2.0),
    ] {
        assert_eq!(rig.bridge.metric(series).await, Some(value), "{series}");
    }
    assert!(rig.bridge.metric("cache_bytes").await.unwrap() > 0.0);
    let follows = async |count| rig.bridge.metric("builds_in_flight{backend=\"ci\"}").await == Some(count);
    let result = rig.run("plain", &[]).await;
    eventually("it is followed", async || follows(1.0).await).await;
    rig.finish(&result).await;
    eventually("none is followed", async || follows(0.0).await).await;

    for path in ["/chosen", "/oslc/chosen/plans", "/oslc/ci/plans/chosen"] {
        rig.bridge.send(Method::from_bytes(b"chosen").unwrap(), path, &[], "").await;
    }
    let text = rig.bridge.get_with("/metrics", &[]).await.body;
    assert!(!text.contains("chosen") && text.ends_with("# EOF\n"));
    for name in text.lines().filter_map(|line| line.strip_prefix("# TYPE oslc_bridge_")?.split(' ').next()) {
        assert!(include_str!("../../../docs/operating.md").contains(&format!("`{name}")), "the manual lacks {name}");
    }
}

#[tokio::test]
async fn one_id_joins_a_request_its_error_and_its_log_lines_and_a_trace_goes_on() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let heard = seen.clone();
    let tool = mock(move |asked| {
        heard.lock().unwrap().push(["traceparent", "tracestate"].map(|name| asked.header(name).to_owned()));
        Said::status(500).with("x-ratelimit-remaining", 41)
    })
    .await;
    let settings =
        format!("version: 1\nlisten: 127.0.0.1:0\nbackends: {{ ci: {{ mapping: jenkins, url: '{}' }} }}", tool.url);
    let bridge = Bridge::start(Folder::with(&[("bridge.yaml", &settings)]), &["serve", "--log-format", "json"]);
    let reply = bridge.get_with(PLAN, &[("traceparent", TRACE), ("tracestate", "a=1"), ("x-request-id", "<b>")]).await;
    let id = reply.header("x-request-id");
    assert!(id.len() == 16 && reply.graph().one("*", "dcterms:identifier") == id);
    let page =
        bridge.get_with(PLAN, &[("accept", "text/html"), ("traceparent", "00-x"), ("x-request-id", "mine-1")]).await;
    assert!(page.header("x-request-id") == "mine-1" && page.body.contains("mine-1"));
    assert_eq!(*seen.lock().unwrap(), [[TRACE, "a=1"], ["", ""]]);
    assert_eq!(bridge.metric("tool_rate_limit_remaining{backend=\"ci\"}").await, Some(41.0));

    let lines: Vec<Value> = bridge.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let own: Vec<_> = lines.iter().filter(|line| line["span"]["request_id"] == id).collect();
    assert_eq!(own.iter().map(|line| &line["message"]).collect::<Vec<_>>(), ["tool", "request failed", "request"]);
    assert_eq!((&own[1]["level"], &own[1]["span"]["trace_id"]), (&json!("WARN"), &json!(TRACE[3..35])));
}

#[tokio::test]
async fn the_monitor_port_serves_probes_and_metrics_and_nothing_else() {
    let (mut rig, port) = (JenkinsRig::with("callers: passthrough").await, free_port());
    rig.bridge.restart_with(&format!("public_url: https://b.test\nmonitor_listen: 127.0.0.1:{port}"));
    rig.tap.inject("GET", Fault::Reset { after_work: false });
    for (path, main, monitor) in [
        ("/healthz", 200, 200),
        ("/readyz", 200, 200),
        ("/metrics", 401, 200),
        ("/rootservices", 200, 404),
        (PLAN, 401, 404),
    ] {
        let on_monitor = rig.bridge.get(&format!("http://127.0.0.1:{port}{path}")).await;
        assert_eq!((rig.bridge.get(path).await.status, on_monitor.status), (main, monitor), "{path}");
    }
}

#[cfg(unix)]
#[tokio::test]
async fn on_sigterm_requests_in_flight_finish_within_the_drain() {
    for (drain, delay, outcome) in [("60s", 1, Some(201)), ("200ms", 600, None)] {
        let mut rig = JenkinsRig::start().await;
        rig.bridge.restart_with(&format!("drain: {drain}"));
        rig.tap.inject("POST", Fault::Delay(Duration::from_secs(delay)));
        let post = client().post(rig.bridge.at("/oslc/ci/requests")).header("content-type", "text/turtle");
        let posting = tokio::spawn(post.body(request(PLAN, &[])).send());
        rig.tap.await_calls("POST", 1).await;
        rig.bridge.signal("TERM");
        assert_eq!(posting.await.unwrap().ok().map(|reply| reply.status().as_u16()), outcome);
        assert!(rig.bridge.process.wait().unwrap().success());

        let request = async |bridge: &Bridge| bridge.members("/oslc/ci/requests", &[]).await.remove(0);
        rig.bridge.restart(|| {});
        let request = request(&rig.bridge).await;
        rig.finish(&request.replace("/requests/", "/results/")).await;
        assert_eq!(rig.starts("plain"), 1);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn tools_are_called_through_the_proxy_of_the_environment() {
    let (rig, proxy) = (JenkinsRig::start().await, mock(|_| Said::status(403)).await);
    // This address is the machine's own too, and is not taken for loopback.
    let near = rig.tap.url.replace("127.0.0.1", "0.0.0.0");
    let backend =
        |(name, url): (&str, &str)| format!("  {name}: {{ mapping: jenkins, url: '{url}', {} }}\n", JenkinsRig::TOKEN);
    let backends = [("far", "https://ci.example"), ("near", &near), ("own", &rig.tap.url)].map(backend).concat();
    let variables = [format!("HTTPS_PROXY={}", proxy.url), format!("HTTP_PROXY={}", proxy.url)];
    let wrapper = ["env", "-i", &variables[0], &variables[1], "NO_PROXY=example.org,0.0.0.0"];
    let bridge = Bridge::serve_within(&wrapper, &format!("backends:\n{backends}"), &[]);
    bridge.graph("/oslc/near/plans").await;
    bridge.graph("/oslc/own/plans").await;
    assert_eq!(proxy.count(""), 0);
    assert_eq!(bridge.get("/oslc/far/plans").await.status, 502);
    assert_eq!(proxy.take()[0], "CONNECT ci.example:443");
}

#[tokio::test]
async fn it_tells_its_version_and_completes_its_commands() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run(&["--version"]).await, (0, format!("oslc-bridge {}\n", env!("CARGO_PKG_VERSION"))));
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&["completions", shell]).await.1.contains("log-format"));
    }
}
