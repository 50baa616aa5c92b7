//! What is particular to Jira, on the simulator of both dialects.

use std::time::Duration;

use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use serde_json::{Value, json};

use crate::behaviour::{behaves, phrase, seeded};
use crate::support::{Fault, START, Tool, Tracker, jira_login, with_query};

const DIALECTS: [Dialect; 2] = [Dialect::Cloud, Dialect::DataCenter];
const FIRST: &str = "/oslc/bugs/change-requests/10001";

fn simulator(tracker: &Tracker) -> &Jira {
    let Tool::Jira { jira, .. } = &tracker.tool else { unreachable!() };
    jira
}

async fn with_issues(dialect: Dialect, count: usize) -> Tracker {
    let jira = Jira::new(dialect);
    for number in 0..count {
        let fields = json!({ "project": { "key": "BRK" }, "issuetype": { "name": "Bug" }, "summary": format!("Issue {number}") });
        jira.site().add_issue(fields).unwrap();
    }
    Tracker::jira_with(jira, dialect, "", "").await
}

async fn random_queries_are_exact(dialect: Dialect) {
    let (random, jira) = (&mut seeded(), Jira::new(dialect));
    for _ in 0..130 {
        let (project, status) = match random.u8(..8) {
            0 => ("OPS", "Done"),
            _ => ("BRK", random.choice(["To Do", "In Progress", "Resolved", "Closed", "Declined"]).unwrap()),
        };
        let mut fields = json!({
            "project": { "key": project },
            "issuetype": { "name": random.choice(["Bug", "Story", "Task", "Epic", "Review"]) },
            "summary": phrase(random) + random.choice(["", " with this", " lights on"]).unwrap(),
            "status": { "name": status },
            "priority": { "name": random.choice(["Highest", "High", "Medium", "Low"]) },
            "labels": random.choose_multiple(["rear", "Rear", "a\"b\\", "12", "größe"], 2),
            "customfield_10010": { "value": random.choice(["Major", "Minor", "Cosmetic"]) },
            "created": START + random.i64(0..200_000),
            "updated": START + random.i64(0..900_000),
        });
        if random.bool() {
            fields["duedate"] = format!("2026-02-0{}", random.u8(1..5)).into();
        }
        jira.site().add_issue(fields).unwrap();
    }
    // Its id is then out of step with its key.
    for project in ["OPS", "BRK"] {
        jira.site().move_issue("10001", project);
    }
    jira.site().max_page = 37;
    let tracker = Tracker::jira_with(jira, dialect, "", "").await;
    assert!(behaves(&tracker.bridge, &tracker.base, 120, random).await > 25);
}

#[tokio::test]
async fn random_queries_are_exact_on_cloud() {
    random_queries_are_exact(Dialect::Cloud).await;
}

#[tokio::test]
async fn random_queries_are_exact_on_data_center() {
    random_queries_are_exact(Dialect::DataCenter).await;
}

#[tokio::test]
async fn a_page_costs_at_most_two_searches_and_no_call_for_each_member() {
    for dialect in DIALECTS {
        let tracker = with_issues(dialect, 450).await;
        let mut next =
            Some(with_query(&tracker.base, &[("select", "dcterms:title,oslc_cm:state"), ("paging", "true")]));
        let mut members = 0;
        while let Some(url) = next {
            let page = tracker.bridge.graph(&url).await;
            (next, members) = (page.next_page(), members + page.members().len());
            let calls = tracker.tap().take();
            assert!(calls.len() <= if members == 100 { 6 } else { 2 }, "{calls:?}");
        }
        assert_eq!(members, 450);
    }
}

#[tokio::test]
async fn a_page_link_outlives_the_token_in_it() {
    let mut tracker = with_issues(Dialect::Cloud, 350).await;
    let pages = tracker.bridge.pages(&with_query(&tracker.base, &[("paging", "true")])).await;
    tracker.bridge.restart(|| {});
    tracker.tap().inject_once("nextPageToken", Fault::Answer(400, r#"{"errorMessages":["expired"]}"#));
    assert_eq!(tracker.bridge.graph(&pages[1].next_page().unwrap()).await.members(), pages[2].members());
}

#[tokio::test]
async fn a_write_shows_in_queries_although_the_search_lags() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    simulator(&tracker).site().search_lag = Duration::from_secs(3600);
    let uri = tracker.create("Defect", "dcterms:subject 'fresh'; oslc_cm:affectsRequirement <urn:r:1>").await;
    for condition in ["dcterms:subject=\"fresh\"", "oslc_cm:affectsRequirement=<urn:r:1>"] {
        assert_eq!(tracker.bridge.members(&tracker.base, &[("where", condition)]).await, [uri.as_str()]);
    }
}

#[tokio::test]
async fn a_bad_token_is_an_error_and_not_an_empty_project() {
    for (dialect, credentials) in
        DIALECTS.into_iter().zip(["username: bridge@example.org, token: wrong", "token: wrong"])
    {
        let keys = format!("credentials: {{ {credentials} }}, projects: [BRK]");
        let tracker = Tracker::jira_with(Jira::sample(dialect), dialect, &keys, "").await;
        for target in [&tracker.base, FIRST] {
            tracker.bridge.get(target).await.assert_error(502, "credentials");
        }
        assert_eq!(tracker.bridge.folder.run(&["check"]).await.0, 1);
    }
}

#[tokio::test]
async fn a_token_that_expires_while_its_account_is_cached_is_an_error_too() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    tracker.bridge.graph(FIRST).await;
    tracker.tap().inject("/rest/api/3/", Fault::Authorize("Basic YnJpZGdlQGV4YW1wbGUub3JnOmV4cGlyZWQ="));
    for target in [&tracker.base, "/oslc/bugs/change-requests/10002"] {
        tracker.bridge.get(target).await.assert_error(502, "did not accept the credentials");
    }
}

#[tokio::test]
async fn a_uri_holds_the_id_and_survives_a_move() {
    let tracker = Tracker::jira(Dialect::DataCenter).await;
    let key = simulator(&tracker).site().move_issue("10001", "OPS").unwrap();
    let uri = tracker.bridge.at(FIRST);
    assert_eq!(tracker.values(&uri, "oslc:shortTitle").await, [key.as_str()]);
    assert!(tracker.values(&uri, "oslc:serviceProvider").await[0].ends_with("/OPS"));
    tracker.bridge.get(&format!("/oslc/bugs/change-requests/{key}")).await.assert_error(404, "no such");
    for (sought, found) in [(key.as_str(), 1), ("BRK-1", 0), ("no \\\" key", 0)] {
        let condition = format!("oslc:shortId=\"{sought}\"");
        assert_eq!(
            tracker.bridge.ids("/oslc/bugs/projects/OPS/change-requests", &[("where", &condition)]).await.len(),
            found
        );
    }
}

#[tokio::test]
async fn custom_fields_go_by_id_or_by_a_name_that_is_unique() {
    let by_id = "    acme:team: { from: $.fields.customfield_10015, write: customfield_10015 }\n    \
        acme:found: { from: \"$.fields['Found at']\", type: datetime, write: Found at }\n    \
        acme:cause: { from: \"$.fields['Root cause']\", type: xhtml, format: atlassian, write: Root cause }\n";
    for dialect in DIALECTS {
        let tracker = Tracker::jira_with(Jira::sample(dialect), dialect, "", by_id).await;
        let more = "acme:team 'Red'; acme:found '2026-03-01T08:30:00Z'; acme:points 2.5; acme:cause 'a *b*'";
        let uri = tracker.create("Defect", more).await;
        let graph = tracker.bridge.graph(&uri).await;
        let values = ["acme:team", "acme:found", "acme:points", "acme:cause"].map(|own| graph.one(&uri, own));
        assert_eq!(values, ["Red", "2026-03-01T08:30:00Z", "2.5", "a *b*"]);
    }
    let ambiguous = "    acme:team: { from: $.fields.Team }\n";
    let tracker = Tracker::jira_with(Jira::sample(Dialect::Cloud), Dialect::Cloud, "", ambiguous).await;
    tracker.bridge.get(FIRST).await.assert_error(502, "customfield_10014, customfield_10015");
}

#[tokio::test]
async fn a_required_field_that_is_not_mapped_is_in_the_shape_and_can_be_given() {
    for dialect in DIALECTS {
        let tracker = Tracker::jira(dialect).await;
        let shape = tracker.bridge.graph("/oslc/bugs/projects/OPS/shapes/change-requests/creation").await;
        let rule = shape.rule("native:customfield_10016");
        assert_eq!(shape.one(&rule, "oslc:occurs"), "oslc:Exactly-one");
        assert_eq!(shape.all(&rule, "oslc:allowedValue"), ["Build farm", "Test rig"]);

        let post = async |more| {
            tracker.post("/oslc/bugs/projects/OPS/change-requests", &format!("<> dcterms:title 'T'; {more} .")).await
        };
        post("").await.assert_error(400, "native:customfield_10016 (Service) is required; use one of: \"Build farm\"");
        post("native:customfield_10016 'Test rig'; native:customfield_10014 'x'")
            .await
            .assert_error(400, "customfield_10014");
        let uri = post("native:customfield_10016 'Test rig'").await.created();
        assert_eq!(tracker.shown(&uri, "$.fields.customfield_10016.value", "$").await, ["Test rig"]);
        tracker.act(&uri, "close").await.ok();
        assert_eq!(tracker.status(&uri).await, "Done");
    }
}

#[tokio::test]
async fn the_tool_is_the_truth_of_links_and_those_of_other_tools_are_left_alone() {
    let mut tracker = Tracker::jira(Dialect::Cloud).await;
    let uri = tracker.bridge.at(FIRST);
    let theirs = tracker.shown(&uri, "$.remote[*]", "$").await;
    tracker.patch(&uri, "INSERT DATA { <> oslc_cm:tracksRequirement <urn:r:1>, <urn:r:2> }").await.ok();
    let second = tracker.shown(&uri, "$.remote[?@.object.url=='urn:r:2'].id", "$").await.concat();
    tracker.native(Method::DELETE, &format!("/issue/10001/remotelink/{second}"), Value::Null).await;

    sqlx::query("DELETE FROM links").execute(&mut tracker.bridge.open_store().await).await.unwrap();
    tracker.bridge.restart(|| {});
    assert_eq!(tracker.values(&uri, "oslc_cm:tracksRequirement").await, ["urn:r:1"]);
    assert_eq!(tracker.bridge.ids(&tracker.base, &[("where", "oslc_cm:tracksRequirement=<urn:r:1>")]).await, ["10001"]);
    tracker.put(&uri, "oslc_cm:tracksRequirement", "").await.ok();
    assert_eq!(tracker.shown(&uri, "$.remote[*]", "$").await, theirs);

    simulator(&tracker).site().linking = false;
    let both = "<> dcterms:title 'New'; oslc_cm:tracksRequirement <urn:r:3> .";
    tracker.put(&uri, "oslc_cm:tracksRequirement", both).await.assert_error(403, "refused");
    tracker
        .put(&uri, "dcterms:title,oslc_cm:tracksRequirement", both)
        .await
        .assert_error(409, "only a part was done: dcterms:title was set");
}

#[tokio::test]
async fn only_what_changed_is_sent() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    let uri = tracker.bridge.at(FIRST);
    let description = tracker.shown(&uri, "$.fields.description", "$").await;
    let read = tracker.bridge.get(&uri).await.body;
    tracker.send(Method::PUT, &uri, &[], &format!("{read} <> dcterms:subject 'added' .")).await.ok();
    assert_eq!(tracker.shown(&uri, "$.changelog.histories[-1].items[*].field", "$").await, ["labels"]);
    assert_eq!(tracker.shown(&uri, "$.fields.description", "$").await, description);
}

#[tokio::test]
async fn a_create_whose_outcome_is_unknown_is_not_sent_again() {
    let tracker = Tracker::jira(Dialect::DataCenter).await;
    tracker.tap().inject("POST /rest/api/2/issue", Fault::LoseAnswer(502));
    tracker.post(&tracker.base, "<> dcterms:title 'Once' .").await.assert_error(502, "It is not known whether");
    assert_eq!(tracker.bridge.members(&tracker.base, &[("where", "dcterms:title=\"Once\"")]).await.len(), 1);

    tracker.tap().heal();
    tracker.tap().inject("GET /rest/api/2/issue/1", Fault::Answer(503, ""));
    let created = tracker.post(&tracker.base, "<> dcterms:title 'Twice' .").await;
    assert!(
        created.created().contains("/change-requests/1")
            && created.header("warning").contains("could not be read back")
    );
}

#[tokio::test]
async fn a_caller_who_hangs_up_does_not_stop_a_lenient_action() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    let uri = tracker.create("Defect", "").await;
    tracker.tap().inject("/transitions", Fault::Delay(Duration::from_millis(200)));
    let close = format!("{uri}/actions/close");
    tokio::select! {
        _ = tracker.post(&close, "<> jira:resolution 'Done' .") => panic!("it has three steps"),
        () = tracker.tap().await_calls("/transitions", 1) => {}
    }
    tracker.act(&uri, "close").await.assert_error(409, "stands in Closed");
}

#[tokio::test]
async fn with_passthrough_a_reader_cannot_write() {
    for dialect in DIALECTS {
        let tracker = Tracker::jira_with(Jira::sample(dialect), dialect, "callers: passthrough", "").await;
        let (guest, uri) = (jira_login(dialect, "guest"), tracker.bridge.at(FIRST));
        let (guest, before) = ([("authorization", guest.as_str())], tracker.snapshot(&uri).await);
        assert!(tracker.bridge.get_with(&uri, &guest).await.graph().all(&uri, "oslc:action").is_empty());
        for (method, target, body, status) in [
            (Method::PUT, format!("{uri}?oslc.properties=dcterms:title"), "<> dcterms:title 'T' .", 409),
            (Method::PUT, format!("{uri}?oslc.properties=acme:x"), "<> acme:x <urn:x> .", 403),
            (Method::POST, format!("{uri}/actions/start"), "", 409),
            (Method::POST, format!("{uri}/attachments"), "", 403),
            (Method::POST, tracker.base.clone(), "<> dcterms:title 'T' .", 403),
            (Method::DELETE, uri.clone(), "", 403),
        ] {
            tracker.send(method, &target, &guest, body).await.assert_error(status, "");
        }
        assert_eq!(tracker.snapshot(&uri).await, before);
    }
}

#[tokio::test]
async fn a_write_that_collides_is_not_sent_again() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    let uri = tracker.create("Defect", "").await;
    let (before, read) = (tracker.snapshot(&uri).await, tracker.bridge.get(&uri).await);
    simulator(&tracker).site().collisions = 2;
    let put = tracker.send(Method::PUT, &uri, &[("if-match", read.header("etag"))], "<> dcterms:title 'Mine' .").await;
    put.assert_error(409, "read the change request again");
    tracker.act(&uri, "start").await.assert_error(409, "collided");
    for target in [tracker.base.clone(), format!("{uri}/comments")] {
        tracker.tap().take();
        tracker.tap().inject_once("POST", Fault::Answer(409, "{}"));
        tracker.post(&target, "<> dcterms:title 'T'; dcterms:description 'D' .").await.assert_error(409, "collided");
        assert_eq!(tracker.tap().count("POST"), 1);
    }
    assert_eq!(tracker.snapshot(&uri).await, before);
}

#[tokio::test]
async fn an_internal_comment_of_service_management_is_private() {
    let tracker = Tracker::jira(Dialect::DataCenter).await;
    let mark = |page: &mut Value| {
        for (index, is_internal) in [(0, true), (2, false)] {
            page["comments"][index]["properties"] =
                json!([{ "key": "sd.public.comment", "value": { "internal": is_internal } }]);
        }
    };
    tracker.tap().inject("expand=properties", Fault::Edit(mark));
    let discussion = tracker.bridge.at(&format!("{FIRST}/comments"));
    let shown = tracker.values(&discussion, "oslc:comment").await;
    assert_eq!(shown.len(), 1);
    assert!(tracker.values(&shown[0], "dcterms:description").await[0].contains("Nightly"));
}

#[tokio::test]
async fn a_search_reconciles_only_the_callers_writes_in_its_project() {
    let tracker = Tracker::jira_with(Jira::sample(Dialect::Cloud), Dialect::Cloud, "callers: passthrough", "").await;
    let writer = jira_login(Dialect::Cloud, "developer");
    let target = format!("{FIRST}?oslc.properties=dcterms:title");
    tracker.send(Method::PUT, &target, &[("authorization", &writer)], "<> dcterms:title 'T' .").await.ok();
    for (account, project, count) in [("developer", "BRK", 1), ("developer", "OPS", 0), ("guest", "BRK", 0)] {
        tracker.tap().take();
        let (base, login) =
            (format!("/oslc/bugs/projects/{project}/change-requests"), jira_login(Dialect::Cloud, account));
        tracker.bridge.get_with(&base, &[("authorization", &login)]).await.ok();
        assert_eq!(tracker.tap().count("reconcileIssues=10001"), count, "{account} in {project}");
    }
}

#[tokio::test]
async fn a_transition_to_the_same_status_is_hidden_only_if_it_is_known_to_be_global() {
    for (dialect, count) in DIALECTS.into_iter().zip([0, 1]) {
        let tracker = Tracker::jira(dialect).await;
        let body = "<> dcterms:title 'T'; native:customfield_10016 'Test rig' .";
        let uri = tracker.post("/oslc/bugs/projects/OPS/change-requests", body).await.created();
        let loops = tracker.bridge.graph(&uri).await.with("dcterms:identifier", "transition-11");
        assert_eq!(loops.len(), count);
        for action in loops {
            assert_eq!(tracker.post(&action, "").await.ok().one(&uri, "oslc_cm:status"), "To Do");
        }
    }
}

#[tokio::test]
async fn the_dialect_is_found_where_the_server_tells_it_only_to_accounts() {
    for (dialect, username) in DIALECTS.into_iter().zip(["bridge@example.org", "bridge"]) {
        let keys = format!("credentials: {{ username: {username}, token: bridge-token }}");
        let mut tracker = Tracker::jira_with(Jira::sample(dialect), dialect, &keys, "").await;
        let tap = tracker.tap().clone();
        tracker.bridge.restart(|| tap.inject_once("serverInfo", Fault::Answer(401, "")));
        tracker.bridge.graph(FIRST).await;
    }
}

#[tokio::test]
async fn links_in_bulk_wait_for_the_limit_on_writes() {
    let tracker = Tracker::jira(Dialect::Cloud).await;
    let uri = tracker.create("Defect", "").await;
    simulator(&tracker).site().limits_writes = true;
    let links: String = (0..30).map(|number| format!("<> acme:link <urn:r:{number}> .")).collect();
    assert_eq!(tracker.put(&uri, "acme:link", &links).await.ok().all(&uri, "acme:link").len(), 30);
    tracker.tap().take();
    assert!(tracker.put(&uri, "acme:link", "").await.ok().all(&uri, "acme:link").is_empty());
    let calls = tracker.tap().take();
    assert_eq!(calls.iter().filter(|call| call.starts_with("GET") && call.ends_with("/remotelink")).count(), 3);
}
