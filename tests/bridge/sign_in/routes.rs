//! Every route, as nobody, a stranger, a reader and a writer.

use std::collections::BTreeSet;

use reqwest::Method;

use super::{FORM, Guarded, ISSUE, PLAN, RIGHTS};
use crate::support::{JenkinsRig, eventually, request};

/// Who may GET it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum For {
    All,
    /// It is open, but takes what only a step of a handshake brings.
    Handshake,
    SignedIn,
    Readers,
    /// A reader may also post a query, or a pre-fill.
    Searchers,
    Writers,
    Admins,
}

/// The variants in `src/route` that a path stands for. `{x}` is something that the test has made.
const ROUTES: &[(&str, &str, For)] = &[
    ("Route::Health", "/healthz", For::All),
    ("Route::Ready", "/readyz", For::All),
    ("Route::Icon", "/icons/bridge.svg", For::All),
    ("Route::Asset", "/assets/0/style.css", For::All),
    ("Route::RootServices", "/rootservices", For::All),
    ("Route::WellKnownRootServices", "/.well-known/oslc/rootservices.xml", For::All),
    ("Route::WellKnownCatalog", "/.well-known/oslc/sp-catalog", For::All),
    ("Route::Publisher", "/publisher", For::All),
    ("Route::Door Door::SignIn", "/sign-in", For::Handshake),
    ("Door::Issuer", "/sign-in/oidc", For::Handshake),
    ("Door::Callback", "/sign-in/callback", For::Handshake),
    ("Door::RequestKey", "/oauth/request-key", For::Handshake),
    ("Door::RequestToken", "/oauth/request-token", For::Handshake),
    ("Door::AccessToken", "/oauth/access-token", For::Handshake),
    ("Door::Revoke", "/oauth/revoke", For::Handshake),
    ("Door::Authorize", "/oauth/authorize", For::Handshake),
    ("Route::Webhook", "/webhooks/ci", For::Handshake),
    ("Door::Account", "/account", For::SignedIn),
    ("Route::Home", "/", For::SignedIn),
    ("Route::Catalog", "/catalog/automation", For::SignedIn),
    ("Door::Consumers", "/oauth/consumers", For::Admins),
    ("Route::Metrics", "/metrics", For::Admins),
    ("Route::Backend Target::Catalog", "/oslc/ci/catalog", For::Readers),
    ("Target::Provider", "/oslc/bugs/projects/BRK", For::Readers),
    ("Target::QueryBase", "/oslc/bugs/projects/BRK/change-requests", For::Searchers),
    ("Target::QueryBase", "/oslc/ci/requests", For::Searchers),
    ("Target::SubdomainQueryBase", "/oslc/ci/subdomains/build/requests", For::Searchers),
    ("Target::Shape", "/oslc/ci/shapes/plans", For::Readers),
    ("Target::Value", "/oslc/bugs/values/oslc_cm/priority/Highest", For::Readers),
    ("Target::Environment", "/oslc/ci/environments/bench", For::Readers),
    ("Target::Member Member::ChangeRequest", ISSUE, For::Readers),
    ("Member::Plan", PLAN, For::Readers),
    ("Member::Request", "/oslc/ci/requests/{run}", For::Readers),
    ("Member::Result", "/oslc/ci/results/{run}", For::Readers),
    ("Target::Part Part::Attachments", "{issue}/attachments", For::Readers),
    ("Part::Descriptor", "{issue}/attachments/meta/{file}", For::Readers),
    ("Part::Attachment", "{issue}/attachments/{file}", For::Readers),
    ("Part::Discussion", "{issue}/comments", For::Readers),
    ("Part::Comment", "{issue}/comments/{comment}", For::Readers),
    ("Part::Action", "{issue}/actions/start", For::Writers),
    ("Part::ActionShape", "{issue}/actions/start/shape", For::Writers),
    ("Part::ActionDialog", "{issue}/actions/start/dialog", For::Writers),
    ("Target::ProjectPart ProjectPart::Factory", "/oslc/bugs/projects/BRK/factories/defect", For::Writers),
    ("ProjectPart::InstanceShape", "/oslc/bugs/projects/BRK/shapes/change-requests", For::Readers),
    ("ProjectPart::CreationShape", "/oslc/bugs/projects/BRK/shapes/change-requests/creation", For::Readers),
    ("Target::PlanPart PlanPart::Run", "/oslc/ci/plans/plain/actions/run", For::Writers),
    ("PlanPart::RunDialog", "/oslc/ci/plans/plain/actions/run/dialog", For::Writers),
    ("PlanPart::Deferred", "/oslc/ci/plans/plain/actions/run/deferred", For::Writers),
    ("Target::RunPart RunPart::Action", "/oslc/ci/results/{run}/actions/keep", For::Writers),
    ("RunPart::ActionShape", "/oslc/ci/results/{run}/actions/keep/shape", For::Writers),
    ("RunPart::ActionDialog", "/oslc/ci/results/{run}/actions/keep/dialog", For::Writers),
    ("RunPart::Log", "/oslc/ci/results/{run}/files/log", For::Readers),
    ("RunPart::Artifact", "/oslc/ci/results/{run}/files/artifacts/out.bin", For::Readers),
    ("Target::Templates", "/oslc/ci/templates", For::Writers),
    ("Target::Template", "/oslc/ci/templates/{template}", For::Readers),
    ("Target::Dialog Purpose::Select", "/oslc/ci/dialogs/select-plans", For::Searchers),
    ("Target::DialogPage", "/oslc/ci/dialogs/select-plans/page", For::Searchers),
    ("Purpose::CreateChangeRequest", "/oslc/bugs/projects/BRK/dialogs/create", For::Writers),
    ("Purpose::Run", "/oslc/ci/dialogs/run/page", For::Writers),
    ("Purpose::RunLater", "/oslc/ci/dialogs/run-later/page", For::Writers),
    ("Target::View View::Compact", "/oslc/bugs/views/compact/change-requests/10001", For::Readers),
    ("View::Preview", "/oslc/ci/views/large/results/{run}", For::Readers),
];

#[test]
fn the_table_has_every_route() {
    let (mut declared, mut within) = (BTreeSet::new(), None);
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/route")).unwrap() {
        for line in std::fs::read_to_string(file.unwrap().path()).unwrap().lines() {
            let word = |text: &str| text.chars().take_while(|own| own.is_alphanumeric()).collect::<String>();
            match (line.strip_prefix("pub enum "), &within, line.strip_prefix("    ")) {
                (Some(name), ..) => {
                    within = Some(word(name)).filter(|own| !["RunName", "ShapeUse", "Size"].contains(&&**own))
                }
                (_, _, None) => within = None,
                (_, Some(name), Some(text)) if text.starts_with(char::is_uppercase) => {
                    _ = declared.insert(format!("{name}::{}", word(text)))
                }
                _ => {}
            }
        }
    }
    assert_eq!(declared, ROUTES.iter().flat_map(|(names, ..)| names.split(' ')).map(String::from).collect());
}

#[tokio::test]
async fn each_route_lets_in_only_who_may() {
    let guarded = Guarded::start().await;
    let last = |uri: String| uri.rsplit('/').next().unwrap().to_owned();
    guarded.rig.change("plain", |job| job.artifacts = vec![("out.bin".into(), 1)]);
    let run = last(guarded.post("writer", "/oslc/ci/requests", &request(PLAN, &[])).await.created());
    guarded.rig.advance(JenkinsRig::RUN_TIME * 2);
    let result = format!("/oslc/ci/results/{run}");
    eventually("the run ends", async || guarded.get("reader", &result).await.body.contains("oslc_auto:complete")).await;
    let comment =
        guarded.post("writer", &format!("{ISSUE}/comments"), "[] <http://purl.org/dc/terms/description> 'x' .").await;
    let made = [
        ("{issue}", ISSUE.to_owned()),
        ("{run}", run),
        ("{template}", last(guarded.post("writer", "/oslc/ci/templates", &request(PLAN, &[])).await.created())),
        ("{file}", last(guarded.post("writer", &format!("{ISSUE}/attachments"), "x").await.created())),
        ("{comment}", last(comment.created())),
    ];
    let turtle = ("content-type", "text/turtle");
    let calls = [Method::GET, Method::HEAD, Method::OPTIONS, Method::POST, Method::PUT, Method::PATCH, Method::DELETE];
    let calls: Vec<_> = calls.into_iter().map(|method| (method, turtle)).chain([(Method::POST, FORM)]).collect();
    let written = || {
        guarded.rig.tap.count("POST ")
            + ["PUT ", "DELETE ", "POST /rest/api/2/issue"].map(|own| guarded.jira.count(own)).iter().sum::<usize>()
    };
    let before = written();
    assert!(before >= 3);

    for user in ["", "stranger", "reader", "writer"] {
        assert_eq!(written(), before, "before {user}");
        for (_, path, audience) in ROUTES {
            let path = made.iter().fold(path.to_string(), |path, (name, value)| path.replace(name, value));
            for (method, content_type) in &calls {
                // Nothing that a writer sends here is sound, so the next route finds all as it was.
                let reply = guarded
                    .send(
                        user,
                        method.clone(),
                        &path,
                        &[*content_type, ("if-match", "\"old\"")],
                        if method.is_safe() { "" } else { "x" },
                    )
                    .await;
                let is_search = *method == Method::POST && (*content_type == FORM || path.contains("select"));
                let is_allowed = match (audience, user) {
                    (For::All, _) => true,
                    (For::Handshake, _) => reply.status >= 400 || *method == Method::OPTIONS,
                    (_, "") | (For::Admins, _) => false,
                    (For::SignedIn, _) | (_, "writer") => true,
                    (For::Readers, "reader") => method.is_safe(),
                    (For::Searchers, "reader") => method.is_safe() || is_search,
                    _ => false,
                };
                // These doors tell their methods to anybody.
                let is_screened =
                    ["/account", "/oauth/consumers"].contains(&&*path) && ![Method::GET, Method::POST].contains(method);
                let is_right = match (audience, is_allowed) {
                    _ if is_screened => [204, 405].contains(&reply.status),
                    (For::Handshake, _) => is_allowed,
                    (_, false) if user.is_empty() => reply.status == 401 && reply.all("www-authenticate").len() == 2,
                    (_, false) => reply.status == 403,
                    (_, true) if *method == Method::GET => {
                        reply.status < 400 || (reply.status == 405 && *audience == For::Writers)
                    }
                    (_, true) => ![401, 403].contains(&reply.status),
                };
                assert!(is_right, "{method} {path} ({}) as `{user}`: {} {}", content_type.1, reply.status, reply.body);
            }
        }
    }
    for path in ["/nothing", "/oslc/nothing/catalog"] {
        assert_eq!([guarded.get("", path).await.status, guarded.get("reader", path).await.status], [401, 404]);
    }
}

#[tokio::test]
async fn discovery_and_actions_show_only_what_the_caller_may_use() {
    let ci = format!("{}, rights: {{ read: [anyone], write: [signed-in] }}", JenkinsRig::TOKEN);
    let guarded = Guarded::with("", &ci, &format!("{RIGHTS}, read_only: true")).await;
    for (user, providers) in [("", 1), ("stranger", 1), ("reader", 3)] {
        assert_eq!(guarded.get(user, "/catalog").await.ok().of_type("oslc:ServiceProvider").len(), providers);
        assert_eq!(guarded.get(user, "/").await.body.contains("BRK"), providers > 1);
    }
    for (user, provider, resource, may_write) in [
        ("", "/oslc/ci", PLAN, false),
        ("stranger", "/oslc/ci", PLAN, true),
        ("admin", "/oslc/bugs/projects/BRK", ISSUE, false),
    ] {
        let (provider, resource) = (guarded.get(user, provider).await.ok(), guarded.get(user, resource).await.ok());
        let offers = [
            provider.all("*", "oslc:creationFactory"),
            provider.all("*", "oslc:creationDialog"),
            resource.all("*", "oslc:action"),
        ];
        assert_eq!(offers.map(|own| !own.is_empty()), [may_write; 3], "{user}");
        assert!(!provider.all("*", "oslc:selectionDialog").is_empty());
    }
    assert_eq!(guarded.send("admin", Method::OPTIONS, ISSUE, &[], "").await.header("allow"), "GET, HEAD, OPTIONS");
    guarded.send("admin", Method::DELETE, ISSUE, &[], "").await.assert_error(403, "is read-only");
    guarded.post("", "/oslc/ci/requests", &request(PLAN, &[])).await.assert_error(401, "sign in to write");
}

#[tokio::test]
async fn nesting_does_not_reach_into_a_backend_that_the_caller_may_not_read() {
    let guarded =
        Guarded::with("", &format!("{}, rights: {{ read: ['user:writer'] }}", JenkinsRig::TOKEN), RIGHTS).await;
    let update = format!("INSERT DATA {{ <> <urn:x:builtBy> <{}> }}", guarded.rig.bridge.at(PLAN));
    guarded.send("writer", Method::PATCH, ISSUE, &[("content-type", "application/sparql-update")], &update).await.ok();
    for (user, sees) in [("writer", true), ("reader", false)] {
        let nested = guarded.get(user, &format!("{ISSUE}?oslc.properties=*%7Bdcterms:title%7D")).await.ok();
        assert_eq!(nested.all("*", "dcterms:title").contains(&"plain".into()), sees);
        let query = "/oslc/bugs/projects/BRK/change-requests?oslc.where=*%7Bdcterms:title=%22plain%22%7D";
        assert_eq!(guarded.get(user, query).await.ok().members().len(), usize::from(sees));
    }
}

#[tokio::test]
async fn what_one_writer_has_asked_for_is_theirs_and_the_admins() {
    let guarded = Guarded::start().await;
    let mut templates = Vec::new();
    for _ in 0..2 {
        templates.push(guarded.post("writer", "/oslc/ci/templates", &request(PLAN, &[])).await.created());
    }
    for (user, template, status) in [("colleague", 0, 403), ("writer", 0, 204), ("admin", 1, 204)] {
        assert_eq!(guarded.send(user, Method::DELETE, &templates[template], &[], "").await.status, status, "{user}");
    }
    let (headers, body) = ([("content-type", "text/turtle"), ("idempotency-key", "1")], request(PLAN, &[]));
    let run = async |user| guarded.send(user, Method::POST, "/oslc/ci/requests", &headers, &body).await.created();
    let [first, again, others] = [run("writer").await, run("writer").await, run("colleague").await];
    assert!(first == again && first != others);

    guarded.post("reader", "/oslc/ci/requests", &body).await.assert_error(403, "user:reader may not write");
    let (log, uri) = (guarded.rig.bridge.log(), guarded.rig.bridge.at("/oslc/ci/requests"));
    let line = |who, end: &str| {
        format!("write who=\"user:{who}\" way=\"password\" address=127.0.0.1 method=\"POST\" uri=\"{uri}\" {end}")
    };
    assert!(
        log.contains(&line("colleague", &format!("status=201 created=\"{others}\"")))
            && log.contains(&line("reader", "status=403")),
        "{log}"
    );
}
