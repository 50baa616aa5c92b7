//! Formats, negotiation and the rest of HTTP.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Bridge, Graph, JenkinsRig, RedmineRig, expand, request};

const PLAN: &str = "/oslc/ci/plans/smoke-test";

#[tokio::test]
async fn all_formats_carry_the_same_statements_for_any_text() {
    let rig = RedmineRig::start(1).await;
    let subject = "a & b <c> \"d\" ]]> 🚀 \u{1b}[0m";
    rig.redmine
        .change(|issues| (issues[0].subject, issues[0].description) = (subject.into(), "one\r\n<script>two".into()));
    let uri = rig.bridge.at("/oslc/bugs/change-requests/1");
    let statements = |graph: Graph| {
        let blank = |node: String| if node.starts_with("_:") { "_".into() } else { node };
        let mut all: Vec<_> = graph
            .0
            .into_iter()
            .map(|own| [blank(own.subject), own.predicate, blank(own.object), own.datatype])
            .collect();
        all.sort();
        all
    };
    let turtle = rig.bridge.graph(&uri).await;
    assert_eq!(turtle.one(&uri, "dcterms:title"), subject.replace('\u{1b}', "\u{fffd}"));
    assert_eq!(turtle.one(&uri, "dcterms:description"), "one\n<script>two");
    let expected = statements(turtle);
    for media_type in ["application/rdf+xml", "application/xml", "application/ld+json"] {
        let reply = rig.bridge.get_with(&uri, &[("accept", media_type)]).await;
        assert_eq!(reply.header("content-type"), media_type);
        assert_eq!(statements(reply.graph()), expected, "{media_type}");
    }
}

#[tokio::test]
async fn xml_is_abbreviated() {
    let body = Bridge::demo().get_with(PLAN, &[("accept", "application/xml")]).await.body;
    let document = roxmltree::Document::parse(&body).unwrap();
    let name = document.descendants().find(|node| node.tag_name().name() == "name").unwrap();
    let path: Vec<_> = name.ancestors().map(|node| node.tag_name().name()).collect();
    assert_eq!(path, ["name", "Property", "parameterDefinition", "AutomationPlan", "RDF", ""]);
    assert!(body.contains(r#"<dcterms:title rdf:parseType="Literal">smoke-test<"#));
}

#[tokio::test]
async fn oslc_json_has_its_own_form() {
    let bridge = Bridge::demo();
    let plan: Value =
        serde_json::from_str(&bridge.get_with(PLAN, &[("accept", "application/json")]).await.body).unwrap();
    assert_eq!(plan["prefixes"]["dcterms"], expand("dcterms:"));
    assert_eq!(plan["rdf:about"], bridge.at(PLAN));
    assert_eq!(plan["rdf:type"], json!([{ "rdf:resource": expand("oslc_auto:AutomationPlan") }]));
    assert_eq!(plan["oslc:serviceProvider"], json!({ "rdf:resource": bridge.at("/oslc/ci") }));
    assert_eq!(plan["oslc_auto:parameterDefinition"][2]["oslc:defaultValue"], false);
}

#[tokio::test]
async fn a_saved_request_can_be_posted_again_in_each_format() {
    let rig = JenkinsRig::start().await;
    let body = request("/oslc/ci/plans/team:app", &[("NOTE", r#""a & <b> \"c\" é\r\n""#), ("STRICT", "true")])
        .replace("[] a", "[] <http://purl.org/dc/terms/title> 'R & D <1>'; a");
    let original = rig.bridge.post("/oslc/ci/requests", &body).await.created();
    for media_type in
        ["application/rdf+xml", "application/xml", "text/turtle", "application/ld+json", "application/json"]
    {
        let copy = rig.bridge.get_with(&original, &[("accept", media_type)]).await.body;
        let reply = rig
            .bridge
            .send(Method::POST, "/oslc/ci/requests", &[("content-type", &media_type.to_uppercase())], copy)
            .await;
        let (uri, graph) = (reply.created(), reply.graph());
        assert_ne!(uri, original);
        assert_eq!(graph.one(&uri, "dcterms:title"), "R & D <1>", "{media_type}");
        assert_eq!(graph.inputs(&uri), ["NOTE=a & <b> \"c\" é\r\n", "STRICT=true"], "{media_type}");
    }
}

#[tokio::test]
async fn bad_bodies_start_nothing() {
    let rig = JenkinsRig::start().await;
    let plan = rig.bridge.at("/oslc/ci/plans/plain");
    let xml = format!(
        "<r:RDF xmlns:r='{}' xmlns:a='{}'><a:AutomationRequest><a:executesAutomationPlan r:resource='{plan}'/></a:AutomationRequest></r:RDF>",
        expand("rdf:"),
        expand("oslc_auto:")
    );
    let (turtle, title) = (request(&plan, &[]), expand("dcterms:title"));
    let chain_of_terms = |length| {
        let links: String = (0..length).map(|term| format!(r#""a{term}": "a{}:", "#, term + 1)).collect();
        format!(r#"{{"@context": {{{links} "a{length}": "urn:x:"}}, "a0": 1}}"#)
    };
    for (media_type, body, status, words) in [
        ("application/rdf+xml", xml.replace("</r:RDF>", ""), 400, "ends before"),
        ("application/rdf+xml", format!("<!DOCTYPE r:RDF []>{xml}"), 400, "DOCTYPE"),
        ("application/rdf+xml", format!("{xml}{xml}"), 400, "second document element"),
        ("application/rdf+xml", "<a>".repeat(500), 400, "100 levels"),
        ("application/rdf+xml", String::new(), 400, "empty"),
        ("text/turtle", turtle.trim_end_matches('.').into(), 400, "cannot be read as text/turtle"),
        ("text/turtle", "<a> <b> <c> .".into(), 400, "no oslc_auto:AutomationRequest"),
        ("text/turtle", format!("{turtle}{turtle}"), 400, "several automation requests"),
        ("text/turtle; charset=klingon", turtle.clone(), 400, "klingon"),
        (
            "text/turtle",
            format!("PREFIX p: <urn:{}> p:a p:b {} 0.", "x".repeat(50_000), "1,".repeat(8000)),
            400,
            "8 MiB",
        ),
        ("text/turtle", turtle.replace("[] a", &format!("[] <{title}> '{}'; a", "x".repeat(40_000))), 400, "32 KiB"),
        ("application/ld+json", format!("{}1{}", r#"{"urn:a":"#.repeat(126), "}".repeat(126)), 400, "no oslc_auto:"),
        ("application/json", format!("{}1{}", r#"{"rdf:a":"#.repeat(126), "}".repeat(126)), 400, "no oslc_auto:"),
        ("text/turtle", format!("<a> <b> {}", "[ <b> ".repeat(100_000)), 400, "cannot be read"),
        ("application/ld+json", chain_of_terms(5000), 400, "256 terms"),
        ("application/ld+json", chain_of_terms(255), 400, "no oslc_auto:AutomationRequest"),
        ("application/ld+json", r#"{"@context": "http://127.0.0.1:1/context", "a": 1}"#.into(), 400, "cannot be read"),
        ("application/json", r#"{"oslc_aut:executesAutomationPlan": 1}"#.into(), 400, "did you mean `oslc_auto`"),
        ("application/json", "[".repeat(1000), 400, "recursion limit"),
        ("text/plain", turtle.clone(), 415, "text/turtle"),
        ("application/x-www-form-urlencoded", turtle.clone(), 415, "set Content-Type"),
    ] {
        rig.bridge
            .send(Method::POST, "/oslc/ci/requests", &[("content-type", media_type)], body)
            .await
            .assert_error(status, words);
    }
    let headers = [("content-type", "text/turtle"), ("accept", "image/png")];
    rig.bridge.send(Method::POST, "/oslc/ci/requests", &headers, turtle).await.assert_error(406, "application/rdf+xml");
    assert_eq!(rig.starts("plain"), 0);
    rig.bridge.send(Method::POST, "/oslc/ci/requests", &[("content-type", "application/rdf+xml")], xml).await.created();
}

#[tokio::test]
async fn a_body_over_the_limit_is_refused() {
    Bridge::demo().post("/oslc/ci/requests", &" ".repeat((1 << 20) + 1)).await.assert_error(413, "1 MiB");
}

#[tokio::test]
async fn an_etag_belongs_to_one_format_and_one_state() {
    let rig = RedmineRig::start(1).await;
    let uri = "/oslc/bugs/change-requests/1";
    let first = rig.bridge.get(uri).await;
    assert_eq!(first.header("vary"), "Accept, Accept-Encoding, OSLC-Core-Version, Origin, Prefer");
    let held = format!("\"other\", W/{}", first.header("etag"));
    let ask = async |accept| rig.bridge.get_with(uri, &[("accept", accept), ("if-none-match", &held)]).await;
    let unchanged = ask("text/turtle").await;
    assert_eq!((unchanged.status, unchanged.body.as_str(), unchanged.header("etag")), (304, "", first.header("etag")));
    assert_eq!(ask("application/json").await.status, 200);
    rig.redmine.change(|issues| issues[0].subject.push('!'));
    assert_eq!(ask("text/turtle").await.status, 200);
}

#[tokio::test]
async fn head_options_and_other_methods() {
    let bridge = Bridge::demo();
    let (get, head) = (bridge.get_with(PLAN, &[]).await, bridge.send(Method::HEAD, PLAN, &[], "").await);
    assert_eq!((head.status, head.body.as_str()), (200, ""));
    for name in ["etag", "content-type", "content-length"] {
        assert_eq!(head.header(name), get.header(name));
    }
    let options = bridge.send(Method::OPTIONS, "/oslc/ci/requests", &[], "").await;
    assert_eq!(options.header("allow"), "GET, HEAD, OPTIONS, POST");
    assert!(options.header("accept-post").contains("text/turtle"));
    let refused = bridge.send(Method::DELETE, PLAN, &[], "").await;
    refused.assert_error(405, "DELETE");
    assert_eq!(refused.header("allow"), "GET, HEAD, OPTIONS");
}

#[tokio::test]
async fn the_core_version_is_the_callers() {
    let bridge = Bridge::demo();
    for (sent, answered) in [("", "2.0"), ("2.0", "2.0"), ("3.0", "3.0")] {
        assert_eq!(bridge.get_with(PLAN, &[("oslc-core-version", sent)]).await.header("oslc-core-version"), answered);
    }
    bridge.get_with(PLAN, &[("oslc-core-version", "1.0")]).await.assert_error(400, "2.0 or 3.0");
}

#[tokio::test]
async fn errors_come_in_the_format_asked_for() {
    let bridge = Bridge::demo();
    for media_type in ["application/rdf+xml", "application/xml", "text/turtle", "application/ld+json"] {
        let reply = bridge.get_with("/nowhere", &[("accept", media_type)]).await;
        assert!(reply.header("content-type").starts_with(media_type));
        reply.assert_error(404, "/rootservices");
    }
    let reply = bridge.get_with("/oslc/ci/change-requests", &[("accept", "application/json")]).await;
    assert_eq!(serde_json::from_str::<Value>(&reply.body).unwrap()["oslc:statusCode"], "404");
    bridge.get_with(PLAN, &[("accept", "application/atom+xml")]).await.assert_error(406, "text/turtle");
}

#[tokio::test]
async fn a_json_key_without_a_prefix_and_a_parameter_without_a_value_are_warnings() {
    let rig = JenkinsRig::start().await;
    let body = json!({
        "oslc_auto:executesAutomationPlan": { "rdf:resource": "plans/team:app" },
        "oslc_auto:inputParameter": { "oslc:name": "NOTE", "rdf:value": null },
        "remarks": "checked",
    });
    let headers = [("content-type", "application/json")];
    let reply = rig.bridge.send(Method::POST, "/oslc/ci/requests", &headers, body.to_string()).await;
    reply.created();
    let warnings = format!("{:?}", reply.headers.get_all("warning").iter().collect::<Vec<_>>());
    assert!(warnings.contains("remarks> was ignored") && warnings.contains("`NOTE` has no rdf:value"), "{warnings}");
}
