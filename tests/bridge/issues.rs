//! Issues as change requests, through the `rest` adapter.

use serde_json::json;

use crate::support::{Fault, RedmineRig};

const BASE: &str = RedmineRig::BASE;

#[tokio::test]
async fn only_the_configured_projects_are_served_and_subprojects_are_not() {
    let rig = RedmineRig::start(10).await;
    rig.redmine.change(|issues| (issues[1].project, issues[2].project) = (2, 3));
    let get =
        async |id| rig.bridge.get_with(&format!("/oslc/bugs/change-requests/{id}"), &[("x-request-id", "same")]).await;
    let missing = get("999").await;
    missing.assert_error(404, "no such change request");
    for id in ["2", "3", "01", "~2E~2E", "1~3Fx", "1:..:2"] {
        assert_eq!(get(id).await.body, missing.body, "{id}");
    }
    rig.bridge.get("/oslc/bugs/projects/secret/change-requests").await.assert_error(404, "no project");
    let expected = ["10", "9", "8", "7", "6", "5", "4", "1"];
    assert_eq!(rig.bridge.ids(BASE, &[]).await, expected);

    // A tool that mixes subprojects in all the same.
    rig.tap.inject("/issues.json", Fault::Replace("%21*", "*"));
    assert_eq!(rig.bridge.ids(BASE, &[("pageSize", "3")]).await, expected);
    assert_eq!(rig.bridge.graph(BASE).await.one("*", "oslc:totalCount"), "8");
}

#[tokio::test]
async fn a_wrong_key_is_an_error_and_not_a_shorter_list() {
    let rig = RedmineRig::with(1, "credentials: { token: wrong }, projects: [open]", "", "").await;
    for path in ["/oslc/bugs/projects/open/change-requests", "/oslc/bugs/change-requests/1"] {
        rig.bridge.get(path).await.assert_error(502, "credentials are missing or wrong");
    }
}

#[tokio::test]
async fn without_credentials_public_issues_are_served() {
    let rig = RedmineRig::with(2, "", "", "").await;
    rig.redmine.change(|issues| issues[1].project = 4);
    assert_eq!(rig.bridge.ids("/oslc/bugs/projects/open/change-requests", &[]).await, ["2"]);
    assert_eq!(rig.bridge.get("/oslc/bugs/change-requests/1").await.status, 404);
}

#[tokio::test]
async fn with_passthrough_the_tool_judges_each_caller_and_the_cache_keeps_them_apart() {
    let rig = RedmineRig::with(1, "credentials: { token: alice-key }, callers: passthrough", "", "").await;
    for (key, status) in [("Bearer alice-key", 200), ("Bearer bob-key", 404), ("Bearer wrong", 401), ("", 401)] {
        for path in ["/oslc/bugs/change-requests/1", BASE, "/oslc/bugs/projects/demo"] {
            let reply = rig.bridge.get_with(path, &[("authorization", key)]).await;
            assert_eq!(reply.status, status, "{key} {path}");
            assert_eq!(reply.header("www-authenticate").starts_with("Basic realm=\"bugs\""), status == 401);
        }
    }
    rig.tap.take();
    let bob = [("authorization", "Bearer bob-key")];
    let nested = rig.bridge.get_with("/catalog", &bob).await.graph().one("*", "oslc:serviceProviderCatalog");
    assert_eq!(rig.tap.take(), [""; 0]);
    assert_eq!(rig.bridge.get_with(&nested, &bob).await.graph().all("*", "oslc:serviceProvider").len(), 2);
}

#[tokio::test]
async fn a_value_that_no_table_lists_is_served() {
    let rig = RedmineRig::start(1).await;
    rig.redmine.change(|issues| issues[0].priority = 6);
    let issue = rig.bridge.graph("/oslc/bugs/change-requests/1").await;
    for (predicate, class, title) in
        [("oslc_cm:state", "oslc_cm:State", "New"), ("oslc_cm:priority", "oslc_cm:Priority", "Some day")]
    {
        let uri = issue.one("*", predicate);
        let value = rig.bridge.graph(&uri).await;
        assert_eq!([value.one(&uri, "rdf:type"), value.one(&uri, "dcterms:title")], [class, title]);
    }
    assert_eq!(rig.bridge.get("/oslc/bugs/values/oslc_cm/priority/High").await.status, 404);
}

#[tokio::test]
async fn one_odd_record_does_not_take_the_list_down() {
    let rig = RedmineRig::start(5).await;
    rig.tap.inject("/issues.json", Fault::Edit(|page| {
        for issue in page["issues"].as_array_mut().unwrap() {
            match issue["id"].as_u64().unwrap() {
                4 => *issue = json!("?"),
                3 => *issue = json!({ "id": 3, "project": { "id": 1 }, "subject": { "a": 1 }, "created_on": "never", "status": 7 }),
                _ => {}
            }
        }
    }));
    let page = rig.bridge.graph(&format!("{BASE}?oslc.select=*")).await;
    assert_eq!(
        page.members().iter().map(|uri| page.one(uri, "dcterms:title")).collect::<Vec<_>>(),
        ["Issue 5", "3", "Issue 2", "Issue 1"]
    );
    assert_eq!(page.one("*", "oslc:totalCount"), "4");
    assert_eq!(rig.bridge.ids(BASE, &[("orderBy", "+dcterms:created"), ("pageSize", "1")]).await, ["1", "2", "5", "3"]);
}
