//! Requirements of the specifications that no other test happens to show.

use crate::support::{Bridge, Graph, JenkinsRig, request};

const ISSUE: &str = "/oslc/issues/change-requests/10001";
const PLAN: &str = "/oslc/ci/plans/smoke-test";

#[tokio::test]
async fn a_provider_names_its_domain_and_a_query_capability_with_a_shape() {
    let bridge = Bridge::demo();
    let provider = bridge.graph("/oslc/issues/projects/BRK").await;
    assert_eq!(provider.one(&provider.of_type("oslc:Service")[0], "oslc:domain"), "oslc_cm:");
    let capability = &provider.of_type("oslc:QueryCapability")[0];
    assert!(!bridge.graph(&provider.one(capability, "oslc:queryBase")).await.members().is_empty());
    assert!(
        !bridge.graph(&provider.one(capability, "oslc:resourceShape")).await.of_type("oslc:ResourceShape").is_empty()
    );
}

#[tokio::test]
async fn both_domains_serve_each_form_and_a_subset() {
    let bridge = Bridge::demo();
    let result = bridge.members("/oslc/ci/results", &[]).await.remove(0);
    for uri in [bridge.at(ISSUE), bridge.at(PLAN), result.replace("/results/", "/requests/"), result] {
        for media_type in ["application/rdf+xml", "application/xml", "application/x-oslc-compact+xml"] {
            assert_eq!(bridge.get_with(&uri, &[("accept", media_type)]).await.header("content-type"), media_type);
        }
        let subset = format!("{uri}?oslc.prefix=d=%3Chttp://purl.org/dc/terms/%3E&oslc.properties=d:title");
        assert_eq!(bridge.graph(&subset).await.predicates(&uri), ["dcterms:title", "rdf:type"]);
    }
    for base in ["/oslc/ci/results", "/oslc/issues/projects/BRK/change-requests"] {
        for media_type in ["application/rdf+xml", "application/xml", "application/atom+xml"] {
            assert_eq!(bridge.get_with(base, &[("accept", media_type)]).await.header("content-type"), media_type);
        }
    }
}

#[tokio::test]
async fn parameters_show_in_the_result_with_their_datatypes() {
    let bridge = Bridge::demo();
    let post = async |plan, input| bridge.post("/oslc/ci/requests", &request(plan, &[input])).await.result();
    let result = post("/oslc/ci/plans/platform:deploy", ("VERSION", "'1'")).await;
    assert!(bridge.graph(&result).await.inputs(&result).contains(&"VERSION=1".into()));
    let graph = bridge.graph(&post(PLAN, ("STRICT", "'true'")).await).await;
    let strict = &graph.with("oslc:name", "STRICT")[0];
    let value = graph.0.iter().find(|own| own.subject == *strict && own.predicate == "rdf:value").unwrap();
    assert_eq!((&*value.object, &*value.datatype), ("true", "xsd:boolean"));
}

#[tokio::test]
async fn invalid_known_content_starts_nothing() {
    let rig = JenkinsRig::start().await;
    let with = |more: &str| request("/oslc/ci/plans/plain", &[]).replace(" .", &format!("; {more} ."));
    for (more, words) in [
        ("<http://purl.org/dc/terms/title> <urn:x>", "is text"),
        ("<http://purl.org/dc/terms/description> []", "is text"),
        ("auto:desiredState 'bogus'", "oslc_auto:desiredState"),
    ] {
        rig.bridge.post("/oslc/ci/requests", &with(more)).await.assert_error(400, words);
    }
    assert_eq!(rig.starts("plain"), 0);
    // A saved copy of a canceled request has it.
    let reply = rig.bridge.post("/oslc/ci/requests", &with("auto:desiredState auto:canceled")).await;
    assert!(reply.status == 201 && reply.header("warning").contains("oslc_auto:desiredState was ignored"));
}

/// Those of an action's bindings that post, each with its target and its body.
fn posts(graph: &Graph, action: &str) -> Vec<(String, String)> {
    let bindings = graph.all(action, "oslc:binding").into_iter();
    let posting = bindings.filter(|own| graph.all(own, "http-vocab:mthd") == ["http-methods:POST"]);
    let describe = |binding: String| {
        assert_eq!(graph.one(&binding, "http-vocab:httpVersion"), "1.1");
        assert!(graph.all(&binding, "http-vocab:headers").is_empty());
        (graph.one(&binding, "http-vocab:requestURI"), graph.one(&binding, "http-vocab:body"))
    };
    posting.map(describe).collect()
}

#[tokio::test]
async fn each_action_meets_a_profile_and_executes_its_own_future_action() {
    let rig = JenkinsRig::start().await;
    let result = rig.run("plain", &[]).await;
    let running = rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    let finished = rig.finish(&result).await;
    let uri = rig.bridge.at("/oslc/ci/plans/plain");
    let plan = rig.bridge.graph(&uri).await;
    let futures = plan.all(&uri, "oslc:futureAction");
    for future in &futures {
        assert!(future.starts_with(&uri) && plan.of_type("oslc:Action").contains(future));
        assert!(!plan.one(future, "dcterms:title").is_empty());
    }
    let mut seen = Vec::new();
    for (graph, subject) in [(&plan, &uri), (&running, &result), (&finished, &result)] {
        let mut executed = graph.all("*", "oslc:executes");
        executed.sort();
        assert!(executed.iter().all(|own| futures.contains(own)) && executed.windows(2).all(|two| two[0] != two[1]));
        for action in graph.all(subject, "oslc:action") {
            let (name, posts) = (graph.one(&action, "dcterms:identifier"), posts(graph, &action));
            match name.starts_with("run") {
                true => {
                    assert!(posts.iter().any(|(_, body)| graph.of_type("oslc_auto:AutomationRequest").contains(body)))
                }
                false => assert!(posts.contains(&(action, "rdf:nil".into())), "{name}"),
            }
            seen.push(name);
        }
    }
    assert!(["run", "cancel", "keep", "run-again"].iter().all(|name| seen.contains(&name.to_string())), "{seen:?}");
}

#[tokio::test]
async fn what_the_bridge_adds_has_namespaces_of_its_own_and_claims_no_identity() {
    let bridge = Bridge::demo();
    let results = bridge.graph("/oslc/ci/results?oslc.select=*").await;
    let known = ["rdf", "rdfs", "dcterms", "foaf", "oslc", "oslc_auto", "http-vocab", "wdrs", "jenkins", "bridge"];
    for statement in &results.0 {
        assert!(known.contains(&statement.predicate.split(':').next().unwrap()), "{statement:?}");
    }
    let value = bridge.get("/oslc/issues/values/oslc_cm/priority/Highest").await.body;
    assert!(value.contains("skos:narrower") && !value.contains("sameAs"));
}

#[test]
fn the_manual_names_tests_that_exist() {
    let names = include_str!("../../docs/conformance.md").split('`').skip(1).step_by(2);
    let tests: Vec<_> = names.filter_map(|name| name.rsplit_once("::")).collect();
    assert!(tests.len() > 50);
    for (module, function) in tests {
        let file = if module.ends_with(".rs") {
            module.into()
        } else {
            format!("tests/bridge/{}.rs", module.replace("::", "/"))
        };
        let source = std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(source.contains(&format!("fn {function}(")), "{file} has no {function}");
    }
}
