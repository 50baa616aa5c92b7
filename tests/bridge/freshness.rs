//! When an answer is given again, and when it must not be.

use std::io::Read;
use std::time::Duration;

use futures_util::future::join_all;
use oslc_bridge_simulators::jira::Dialect;

use crate::support::{Bridge, Fault, JenkinsRig, RedmineRig, Tracker, client, eventually};

const ISSUE: &str = "/oslc/bugs/change-requests/1";
const NO_CACHE: (&str, &str) = ("cache-control", "no-cache");

async fn with_cache(cache: &str) -> RedmineRig {
    RedmineRig::with(1, &format!("credentials: {{ token: alice-key }}, projects: [demo], cache: {{ {cache} }}"), "", "")
        .await
}

async fn shows(bridge: &Bridge, target: &str, headers: &[(&str, &str)], text: &str) -> bool {
    let reply = bridge.get_with(target, headers).await;
    assert_eq!(reply.status, 200, "{}", reply.body);
    reply.body.contains(text)
}

#[tokio::test]
async fn no_cache_reads_afresh_and_those_after_it_see_that_too() {
    let (rig, query) = (with_cache("ttl: 1h").await, format!("{}?oslc.select=dcterms:title", RedmineRig::BASE));
    for (target, header, title) in [(ISSUE, NO_CACHE, "Second"), (&query, ("cache-control", "x, Max-Age=0"), "Third")] {
        rig.bridge.get_with(target, &[]).await;
        rig.redmine.change(|issues| issues[0].subject = title.into());
        let seen = async |headers| shows(&rig.bridge, target, headers, title).await;
        assert_eq!([seen(&[]).await, seen(&[header]).await, seen(&[]).await], [false, true, true]);
    }
    rig.redmine.change(|issues| issues[0].subject = "Fourth".into());
    let form = [NO_CACHE, ("content-type", "application/x-www-form-urlencoded")];
    rig.bridge.send(reqwest::Method::POST, RedmineRig::BASE, &form, "oslc.select=dcterms:title").await.ok();
    assert!(shows(&rig.bridge, &query, &[], "Fourth").await);
    rig.tap.inject("GET", Fault::Answer(502, ""));
    assert_eq!(rig.bridge.get_with(ISSUE, &[NO_CACHE]).await.status, 502);
}

#[tokio::test]
async fn no_cache_does_not_join_a_call_from_before_it() {
    let rig = with_cache("ttl: 1h").await;
    rig.tap.inject_once("/issues/1", Fault::Delay(Duration::from_secs(1)));
    let forced = async {
        rig.tap.await_calls("/issues/1", 1).await;
        rig.redmine.change(|issues| issues[0].subject = "Changed".into());
        shows(&rig.bridge, ISSUE, &[NO_CACHE], "Changed").await
    };
    assert!(tokio::join!(forced, rig.bridge.get(ISSUE)).0);
}

#[tokio::test]
async fn a_slower_read_does_not_hide_a_write() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    let (uri, query) = (tracker.create("Defect", "").await, format!("{}?oslc.select=dcterms:title", tracker.base));
    tracker.put(&uri, "dcterms:title", "<> dcterms:title 'Old' .").await.ok();
    let subset = format!("{uri}?oslc.properties=dcterms:title");
    for (target, call, title) in [(&subset, "GET /rest/api/3/issue/1", "Newer"), (&query, "/search", "Newest")] {
        tracker.tap().inject_once(call, Fault::Delay(Duration::from_secs(1)));
        let write = async {
            tracker.tap().await_calls(call, 1).await;
            tracker.put(&uri, "dcterms:title", &format!("<> dcterms:title '{title}' .")).await.ok();
        };
        tokio::join!(write, tracker.bridge.get_with(target, &[NO_CACHE]));
        assert!(shows(&tracker.bridge, target, &[], title).await, "{target}");
    }
}

#[tokio::test]
async fn the_old_answer_serves_while_one_call_renews_it() {
    let rig = with_cache("ttl: 4s, stale_while_revalidate: 2s").await;
    rig.bridge.get_with(ISSUE, &[]).await;
    rig.redmine.change(|issues| issues[0].subject = "Changed".into());
    rig.tap.inject("/issues/1", Fault::Delay(Duration::from_secs(2)));
    tokio::time::sleep(Duration::from_millis(4050)).await;
    assert_eq!(join_all((0..20).map(|_| shows(&rig.bridge, ISSUE, &[], "Changed"))).await, [false; 20]);
    eventually("it is renewed", async || shows(&rig.bridge, ISSUE, &[], "Changed").await).await;
    assert_eq!(rig.tap.count("/issues/1"), 2);
}

#[tokio::test]
async fn lists_and_what_is_missing_have_lifetimes_of_their_own() {
    let rig = with_cache("ttl: 1h, queries: 0, not_found: 0").await;
    for _ in 0..2 {
        join_all([ISSUE, "/oslc/bugs/change-requests/2", RedmineRig::BASE].map(|own| rig.bridge.get(own))).await;
    }
    assert_eq!(["/issues/1", "/issues/2", "/issues.json"].map(|own| rig.tap.count(own)), [1, 2, 2]);
}

#[tokio::test]
async fn finished_runs_outlast_running_ones_and_their_lists_cost_no_call_for_each_job() {
    let rig = JenkinsRig::with(&format!("{}, cache: {{ ttl: 0, finished: 1h }}", JenkinsRig::TOKEN)).await;
    let add = |job: &str, ago| _ = rig.jenkins.controller().add_build(job, Duration::from_secs(ago)).unwrap();
    for job in (0..20).map(|number| format!("old{number}")) {
        rig.jenkins.controller().add_job(&job, JenkinsRig::job());
        add(&job, 1000);
    }
    add("plain", 0);
    let list = async || rig.bridge.members("/oslc/ci/results", &[]).await;
    rig.tap.inject_once("/job/old3/", Fault::Answer(404, ""));
    list().await;
    let results = list().await;
    rig.tap.take();
    assert_eq!((list().await.len(), rig.tap.count("")), (21, 2));
    add("old7", 500);
    assert_eq!(list().await.len(), 22);
    for result in [&results[0], &results[20]].repeat(3) {
        rig.bridge.graph(&result.replace("/results/", "/requests/")).await;
    }
    assert_eq!(["/job/old0/1/api", "/job/plain/1/api"].map(|own| rig.tap.count(own)), [1, 3]);
}

#[tokio::test]
async fn answers_are_compressed_on_request_and_stay_out_of_shared_caches() {
    let rig = with_cache("ttl: 1h").await;
    for accept in ["application/rdf+xml", "text/html"] {
        let get = async |encoding, etag: &str| {
            let request =
                client().get(rig.bridge.at(ISSUE)).header("accept", accept).header("accept-encoding", encoding);
            request.header("if-none-match", etag).send().await.unwrap()
        };
        let (packed, plain) = (get("br, GZIP;q=0.5", "").await, get("gzip;q=0", "").await);
        let etag = packed.headers()["etag"].to_str().unwrap().to_owned();
        assert!(plain.headers()["etag"] != etag && !plain.headers().contains_key("content-encoding"));
        assert_eq!(
            ["content-encoding", "cache-control"].map(|own| &packed.headers()[own]),
            ["gzip", "private, no-cache"]
        );
        let mut unpacked = String::new();
        flate2::read::GzDecoder::new(&*packed.bytes().await.unwrap()).read_to_string(&mut unpacked).unwrap();
        assert_eq!(unpacked, plain.text().await.unwrap());
        assert_eq!([get("gzip", &etag).await.status(), get("", &etag).await.status()], [304, 200]);
    }
}

#[tokio::test]
async fn the_tag_of_a_compressed_answer_guards_a_write() {
    let (tracker, uri) = (Tracker::jira(Dialect::DataCenter).await, "/oslc/bugs/change-requests/10001");
    let packed = tracker.bridge.get_with(uri, &[("accept-encoding", "gzip")]).await;
    let (target, held) = (format!("{uri}?oslc.properties=dcterms:title"), [("if-match", packed.header("etag"))]);
    for status in [200, 412] {
        assert_eq!(tracker.bridge.put(&target, &held, "<> dcterms:title 'New' .").await.status, status);
    }
}
