//! Past a limit comes a quick refusal, and the bridge goes on.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use futures_util::future::join_all;
use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::bodies::gzip;
use crate::support::{Bridge, Fault, JenkinsRig, Tap, Tracker, eventually, request};

const PLAN: &str = "/oslc/ci/plans/plain";
const POST: &str = "POST /oslc/ci/requests HTTP/1.1\r\nHost: localhost\r\nContent-Type: text/turtle\r\n";

async fn connect(bridge: &Bridge, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(bridge.url.trim_start_matches("http://")).await.unwrap();
    _ = stream.write_all(sent.as_bytes()).await;
    stream
}

/// All that comes until the bridge hangs up.
async fn rest_of(mut stream: impl AsyncReadExt + Unpin) -> String {
    let mut answer = Vec::new();
    _ = tokio::time::timeout(Duration::from_secs(30), stream.read_to_end(&mut answer)).await.expect("it stays open");
    String::from_utf8(answer).unwrap()
}

#[tokio::test]
#[ignore = "needs prlimit"]
async fn huge_and_deep_input_is_refused_under_a_cap_on_memory_and_time() {
    let rig = JenkinsRig::start().await;
    let chunks = || futures_util::stream::repeat_with(|| std::io::Result::Ok(Bytes::from_static(&[b' '; 1 << 16])));
    let endless = Tap::before(Router::new().fallback(async move || Body::from_stream(chunks()))).await;
    let settings = format!(
        "backends:\n  ci: {{ mapping: jenkins, url: '{}', {} }}\n  endless: {{ mapping: jenkins, url: '{}' }}",
        rig.tap.url,
        JenkinsRig::TOKEN,
        endless.url
    );
    let cap = ["env", "TOKIO_WORKER_THREADS=2", "prlimit", "--data=268435456", "--cpu=40"];
    let bridge = Bridge::serve_within(&cap, &settings, &[]);
    let many = |count: usize, each: &dyn Fn(usize) -> String| (0..count).map(each).collect::<String>();
    let xml = |content: String| {
        format!("<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:a='urn:a:'>{content}</r:RDF>")
    };
    let declaring = |level| format!("<a:b {}>", many(100, &|own| format!("xmlns:n{level}x{own}='urn:n' ")));
    for (media_type, body, words) in [
        ("application/rdf+xml", xml("<a:b>".repeat(100_000)), "100 levels"),
        ("application/rdf+xml", xml(format!("<a:b {}/>", many(50_000, &|own| format!("a:c{own}='' ")))), "attributes"),
        ("application/rdf+xml", xml(many(90, &declaring)), "namespace"),
        ("application/rdf+xml", xml("<a:b/>".repeat(100_000)), "10000 triples"),
        ("application/rdf+xml", format!("<!DOCTYPE a [<!ENTITY a 'aaaa'>]>{}", xml(String::new())), "DOCTYPE"),
        ("text/turtle", format!("<> <p> {}", "[ <p> ".repeat(150_000)), "cannot be read"),
        ("text/turtle", format!("<> <p> {}", "(".repeat(1_000_000)), "cannot be read"),
        ("text/turtle", format!("PREFIX a: <urn:{}> {}", "a".repeat(500_000), "a:a a:a [] .".repeat(9000)), "8 MiB"),
        ("application/json", "[".repeat(1_000_000), "recursion"),
        ("application/ld+json", "{\"urn:a\":".repeat(100_000), "recursion"),
        ("application/ld+json", format!("[{}0]", "0,".repeat(400_000)), "10000 values"),
    ] {
        let reply = bridge.send(Method::POST, "/oslc/ci/requests", &[("content-type", media_type)], body).await;
        reply.assert_error(400, words);
    }
    let packed = [("content-type", "text/turtle"), ("content-encoding", "gzip")];
    let bomb = gzip(&vec![b' '; 1 << 20]).repeat(10);
    bridge.send(Method::POST, "/oslc/ci/requests", &packed, bomb).await.assert_error(413, "1 MiB");
    for (url, header, status) in [(70_000, 0, "HTTP/1.1 414"), (0, 600_000, "HTTP/1.1 431")] {
        let sent = format!("GET /{} HTTP/1.1\r\nA: {}\r\n\r\n", "a".repeat(url), "a".repeat(header));
        assert!(rest_of(connect(&bridge, &sent).await).await.starts_with(status), "{status}");
    }
    bridge.get("/oslc/endless/plans").await.assert_error(502, "over 64 MiB");
    bridge.post("/oslc/ci/requests", &request(PLAN, &[])).await.created();
}

#[tokio::test]
async fn slow_clients_are_let_go() {
    let mut rig = JenkinsRig::start().await;
    rig.bridge.restart_with("clients: { timeout: 500ms }");
    let unfinished = format!("{POST}Content-Length: 100000\r\n\r\n[]");
    for (sent, answer) in [("", ""), (POST, ""), (&unfinished, "HTTP/1.1 408")] {
        assert!(rest_of(connect(&rig.bridge, sent).await).await.starts_with(answer), "{sent}");
    }
    // Each byte comes in time, and the body never does.
    let (reader, mut writer) = connect(&rig.bridge, &unfinished).await.into_split();
    tokio::spawn(async move {
        while writer.write_all(b" ").await.is_ok() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    });
    assert!(rest_of(reader).await.starts_with("HTTP/1.1 408"));
    assert_eq!(rig.starts("plain"), 0);
}

#[tokio::test]
async fn requests_in_flight_are_limited_for_each_backend() {
    let mut rig = JenkinsRig::start().await;
    rig.bridge.restart_with("clients: { reads: 3, writes: 1 }");
    rig.tap.inject("/job/", Fault::Delay(Duration::from_secs(2)));
    let (bridge, body) = (&rig.bridge, request(PLAN, &[]));
    let (reads, writes, probe) = tokio::join!(
        join_all((0..5).map(|_| bridge.get(PLAN))),
        join_all((0..2).map(|_| bridge.post("/oslc/ci/templates", &body))),
        async {
            rig.tap.await_calls("/job/", 1).await;
            bridge.get("/readyz").await.status
        }
    );
    let refused: Vec<_> = reads.iter().chain(&writes).filter(|reply| reply.status >= 300).collect();
    assert_eq!((refused.len(), probe, refused[0].header("retry-after")), (3, 200, "5"));
    refused.iter().for_each(|reply| reply.assert_error(503, "too many requests in flight"));
}

#[tokio::test]
async fn connections_are_limited() {
    let mut rig = JenkinsRig::start().await;
    rig.bridge.restart_with("clients: { connections: 2 }");
    let sent = "GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
    let probe = async || rest_of(connect(&rig.bridge, sent).await).await;
    let idle = [connect(&rig.bridge, "").await, connect(&rig.bridge, "").await];
    assert!(probe().await.starts_with("HTTP/1.1 503"));
    drop(idle);
    eventually("there is room again", async || probe().await.starts_with("HTTP/1.1 200")).await;
}

#[tokio::test]
async fn an_upload_that_stands_still_is_not_blamed_on_the_tool() {
    let (jira, keys) = (Jira::sample(Dialect::DataCenter), "credentials: { token: bridge-token }, timeout: 2s");
    let bridge = Tracker::jira_with(jira, Dialect::DataCenter, keys, "").await.bridge;
    let sent =
        "POST /oslc/bugs/change-requests/10001/attachments HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nx";
    assert!(rest_of(connect(&bridge, sent).await).await.starts_with("HTTP/1.1 400"));
    assert_eq!(bridge.metric("tool_calls_total{backend=\"bugs\",outcome=\"timeout\"}").await, None);
}
