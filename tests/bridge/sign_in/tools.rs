//! Callers whom the tool judges.

use std::time::Duration;

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;

use super::{FORM, Guarded, ISSUE, PASSWORD, PLAN, RIGHTS, basic, form, sign_in};
use crate::support::{Bridge, Fault, Html, JenkinsRig, Said, Tracker, call_redmine, id_of, mock, variable};

async fn personal() -> Guarded {
    Guarded::with(
        "",
        &format!("{}, callers: passthrough", JenkinsRig::TOKEN),
        "callers: passthrough, cache: { ttl: 0 }",
    )
    .await
}

#[tokio::test]
async fn a_credential_goes_to_the_tool_that_is_addressed_and_the_bridges_own_to_none() {
    let guarded = personal().await;
    guarded.get("reader", ISSUE).await.assert_error(403, "needs your own token");
    guarded.get("reader", "/catalog").await.ok();
    let theirs = [("authorization", "Bearer developer-token")];
    assert_eq!(guarded.rig.bridge.get_with("/catalog", &theirs).await.ok().of_type("oslc:ServiceProvider").len(), 0);
    assert_eq!((guarded.jira.count(""), guarded.rig.tap.count("")), (0, 0));
    guarded.rig.bridge.get_with(ISSUE, &theirs).await.ok();

    // It is the same name in both, with the tool's token.
    guarded.rig.jenkins.controller().add_user(oslc_bridge_simulators::jenkins::User::new("reader"));
    guarded.rig.bridge.get_with(PLAN, &[("authorization", &basic("reader", "reader-token"))]).await.ok();
    // These need no call, and are refused all the same.
    for path in ["/oslc/ci/shapes/plans", "/oslc/ci", "/oslc/bugs/shapes/change-requests"] {
        for login in [&*basic("reader", "wrong"), "Bearer wrong"] {
            assert_eq!(
                guarded.rig.bridge.get_with(path, &[("authorization", login)]).await.status,
                401,
                "{path} {login}"
            );
        }
    }
}

#[tokio::test]
async fn a_token_is_given_once_kept_encrypted_and_forgotten_when_refused() {
    let mut guarded = personal().await;
    let cookie = guarded.session(&[("username", "reader"), ("password", PASSWORD)]).await;
    let browser = [("cookie", &*cookie), ("accept", "text/html")];
    let asked = Html { reply: guarded.rig.bridge.get_with(ISSUE, &browser).await, url: ISSUE.into() };
    assert_eq!((asked.reply.status, asked.values("backend"), asked.texts("form").len()), (401, vec!["bugs".into()], 1));
    for (token, status) in [("wrong", 401), ("developer-token", 204)] {
        let body = form(&[("backend", "bugs"), ("password", token)]);
        assert_eq!(guarded.send("", Method::POST, "/sign-in", &[FORM, browser[0]], &body).await.status, status);
    }
    guarded.rig.bridge.restart(|| {});
    guarded
        .post("reader", &format!("{ISSUE}/comments"), "[] <http://purl.org/dc/terms/description> 'x' .")
        .await
        .created();
    assert_eq!(guarded.get("reader", "/catalog/change-management").await.ok().of_type("oslc:ServiceProvider").len(), 2);
    assert!(guarded.rig.bridge.log().contains("who=\"user:reader\" way=\"password\" account=\"developer\""));
    assert!(!guarded.traces().contains("developer-token"));
    assert_eq!([guarded.get("writer", ISSUE).await.status, guarded.get("reader", PLAN).await.status], [403, 403]);

    guarded.jira.inject("/rest/", Fault::Answer(401, ""));
    assert_eq!(guarded.get("reader", ISSUE).await.status, 403);
    guarded.jira.heal();
    guarded.get("reader", ISSUE).await.assert_error(403, "needs your own token");
}

#[tokio::test]
async fn an_account_with_a_tool_opens_that_tool_only() {
    let ci = format!("{}, rights: {{ read: [signed-in] }}", JenkinsRig::TOKEN);
    let guarded = Guarded::with("", &ci, "callers: passthrough").await;
    let cookie = guarded.session(&[("backend", "bugs"), ("password", "developer-token")]).await;
    guarded.rig.bridge.get_with(ISSUE, &[("cookie", &cookie)]).await.ok();
    guarded
        .rig
        .bridge
        .get_with(PLAN, &[("cookie", &cookie)])
        .await
        .assert_error(403, "account:bugs/developer may not read");

    let guarded = Guarded::with("", &ci, &format!("callers: passthrough, {RIGHTS}")).await;
    assert_eq!(guarded.rig.bridge.get_with(ISSUE, &[("authorization", "Bearer developer-token")]).await.status, 401);
    assert_eq!(
        guarded.send("", Method::POST, "/sign-in", &[FORM], "backend=bugs&password=developer-token").await.status,
        401
    );
    assert_eq!(guarded.jira.count(""), 0);
}

#[tokio::test]
async fn tools_alone_can_guard_a_public_bridge_and_are_spared_guesses() {
    let mut rig = JenkinsRig::with(&format!("{}, callers: passthrough, projects: [team]", JenkinsRig::TOKEN)).await;
    rig.bridge.restart_with("public_url: https://b.test");
    let with = async |path: &str, password: &str| {
        rig.bridge.get_with(path, &[("authorization", &basic("bridge", password))]).await
    };
    for path in ["/", "/catalog", "/metrics", "/oslc/ci/catalog"] {
        assert_eq!(rig.bridge.get(path).await.status, 401, "{path}");
    }
    assert!(!with("/catalog", "wrong").await.body.contains("team") && !with("/", "wrong").await.body.contains("team"));
    assert!(with("/oslc/ci/catalog", "bridge-token").await.body.contains("team"));
    rig.tap.take();
    for _ in 0..40 {
        assert_eq!(with("/oslc/ci/catalog", "one that has expired").await.status, 401);
    }
    rig.tap.take();
    rig.tap.inject("whoAmI", Fault::Delay(Duration::from_millis(200)));
    let guess = async |name: String, number: usize| {
        rig.bridge.get_with("/oslc/ci/catalog", &[("authorization", &basic(&name, &number.to_string()))]).await.status
    };
    let asked = |statuses: Vec<u16>| statuses.iter().filter(|status| **status != 429).count();
    assert_eq!(asked(join_all((0..40).map(|number| guess("bridge".into(), number))).await), 9);
    assert_eq!(asked(join_all((0..40).map(|number| guess(format!("user{number}"), number))).await), 20);
    assert_eq!((rig.tap.count("whoAmI"), with("/oslc/ci/catalog", "bridge-token").await.status), (29, 200));
}

#[tokio::test]
async fn a_mapping_without_whoami_still_has_its_tool_judge_each_credential() {
    let tool = mock(|asked| match asked.header("authorization") {
        "Bearer one" | "Bearer other" => Said::ok(json!([])),
        _ => Said::status(401),
    })
    .await;
    let mut guarded = Guarded::start().await;
    let backends =
        format!("backends: {{ bugs: {{ mapping: github-issues, url: '{}', callers: passthrough }} }}", tool.url);
    guarded.rig.bridge = Bridge::serve(&(sign_in("").await + &backends), &[]);
    let bridge = &guarded.rig.bridge;
    assert_eq!(
        bridge.get_with("/oslc/bugs/shapes/change-requests", &[("authorization", "Bearer x")]).await.status,
        401
    );
    for (token, status) in [("x".into(), 401), ("x".repeat(9000), 400)] {
        let body = form(&[("backend", "bugs"), ("password", &token)]);
        assert_eq!(guarded.send("", Method::POST, "/sign-in", &[FORM], &body).await.status, status);
    }
    let session = async |token| guarded.session(&[("backend", "bugs"), ("password", token)]).await;
    let cookies = [session("one").await, session("other").await];
    assert_eq!(bridge.send(Method::POST, "/account", &[FORM, ("cookie", &cookies[0])], "sign-out=").await.status, 303);
    for (cookie, status) in cookies.iter().zip([401, 200]) {
        assert_eq!(bridge.get_with("/oslc/bugs/catalog", &[("cookie", cookie)]).await.status, status);
    }
}

#[tokio::test]
async fn a_kept_token_does_not_block_the_catalog_or_pass_to_the_next_user_of_its_name() {
    let mut guarded = personal().await;
    let give = async |guarded: &Guarded| {
        let reply = guarded.send("reader", Method::POST, "/sign-in", &[FORM], "backend=bugs&password=developer-token");
        assert_eq!(reply.await.status, 204);
    };
    give(&guarded).await;
    for (refusal, statuses) in [(403, [200, 200]), (401, [403, 200])] {
        guarded.jira.inject("/rest/", Fault::Answer(refusal, ""));
        guarded.rig.bridge.restart(|| {});
        assert_eq!(
            [guarded.get("reader", "/catalog").await.status, guarded.get("reader", "/catalog").await.status],
            statuses
        );
    }
    guarded.jira.heal();
    give(&guarded).await;
    guarded.get("reader", ISSUE).await.ok();

    let folder = &guarded.rig.bridge.folder;
    let (settings, new_hash) = (folder.read("bridge.yaml"), folder.run_with(&["hash-password"], PASSWORD).await.1);
    let old_hash = settings.split('\'').find(|own| own.starts_with("$argon2")).unwrap();
    folder.write("bridge.yaml", &settings.replace(old_hash, new_hash.trim()));
    guarded.rig.bridge.restart(|| {});
    guarded.get("reader", ISSUE).await.assert_error(403, "needs your own token");
}

#[tokio::test]
#[ignore = "needs the real Redmine"]
async fn on_the_real_redmine_what_one_has_cached_the_other_can_neither_see_nor_change() {
    let own = Tracker::redmine().await;
    let (hidden, visible) =
        (own.create("Defect", "dcterms:description 'Classified'").await, own.create("Defect", "").await);
    let title = format!("Classified {}", id_of(&hidden));
    let private = json!({ "issue": { "is_private": true, "subject": title, "notes": "Classified" } });
    call_redmine("REDMINE_ADMIN_API_KEY", Method::PUT, &format!("/issues/{}.json", id_of(&hidden)), private).await;

    let bugs = format!(
        "bugs: {{ mapping: redmine, url: '{}', callers: passthrough, cache: {{ ttl: 1h }} }}",
        variable("REDMINE_URL")
    );
    let mut guarded = Guarded::start().await;
    guarded.rig.bridge = Bridge::serve(&format!("{}backends: {{ {bugs} }}", sign_in("").await), &[]);
    for (user, key) in [("writer", "REDMINE_API_KEY"), ("reader", "REDMINE_LIMITED_API_KEY")] {
        let body = form(&[("backend", "bugs"), ("password", &variable(key))]);
        assert_eq!(guarded.send(user, Method::POST, "/sign-in", &[FORM], &body).await.status, 204);
    }
    let [hidden, visible] = [hidden, visible].map(|uri| uri.replace(&own.bridge.url, &guarded.rig.bridge.url));
    let patch = async |user, uri: &str, triple: &str| {
        let update = format!("INSERT DATA {{ <> {triple} }}");
        guarded.send(user, Method::PATCH, uri, &[("content-type", "application/sparql-update")], &update).await.status
    };
    let requirement = format!("urn:classified:{}", id_of(&hidden));
    assert_eq!(patch("writer", &hidden, &format!("<urn:x:about> <{requirement}>")).await, 200);
    assert_eq!(patch("writer", &visible, &format!("<urn:x:after> <{hidden}>")).await, 200);
    let file = guarded
        .send("writer", Method::POST, &format!("{hidden}/attachments"), &[("slug", "Classified.txt")], "Classified")
        .await
        .created();

    let base = "/oslc/bugs/projects/writes/change-requests";
    let query = |filter: String| {
        crate::support::with_query(base, &[("where", &filter), ("select", "dcterms:title"), ("paging", "true")])
    };
    let (by_title, by_link) = (query(format!("dcterms:title=\"{title}\"")), query(format!("*=<{requirement}>")));
    let reads = [
        (hidden.clone(), "text/turtle"),
        (hidden.clone(), "text/html"),
        (hidden.clone(), "application/x-oslc-compact+xml"),
        (hidden.replace("/change-requests", "/views/large/change-requests"), "text/html"),
        (format!("{hidden}/comments"), "text/turtle"),
        (format!("{hidden}/attachments"), "text/turtle"),
        (file.clone(), "*/*"),
        (format!("{visible}?oslc.properties=*%7Bdcterms:title%7D"), "text/turtle"),
        (visible.clone(), "text/html"),
        (by_link.clone(), "text/turtle"),
        (query(format!("dcterms:identifier=\"{}\"", id_of(&hidden))), "application/atom+xml"),
        (
            format!("/oslc/bugs/projects/writes/dialogs/select-change-requests/page?skip=0&search={}", id_of(&hidden)),
            "text/html",
        ),
    ];
    let limited = format!("Bearer {}", variable("REDMINE_LIMITED_API_KEY"));
    for (target, accept) in &reads {
        let sees = async |user, more: &[(&str, &str)]| {
            guarded
                .send(user, Method::GET, target, &[&[("accept", *accept)], more].concat(), "")
                .await
                .body
                .contains(if target.contains("/projects/") { &title } else { "Classified" })
        };
        assert_eq!(
            [sees("writer", &[]).await, sees("reader", &[]).await, sees("", &[("authorization", &limited)]).await],
            [true, false, false],
            "{target}"
        );
    }
    for target in [&by_title, &by_link] {
        let count = async |user| guarded.get(user, target).await.ok().one("*", "oslc:totalCount");
        assert_eq!([count("writer").await, count("reader").await], ["1", "0"], "{target}");
    }
    assert_eq!(patch("reader", &hidden, "<urn:x:about> <urn:other>").await, 404);
    // Of the public project, in which only the writer is a member.
    let public = "/oslc/bugs/change-requests/7";
    assert_eq!(patch("reader", public, "<urn:x:about> <urn:other>").await, 403);
    assert_eq!(guarded.send("reader", Method::DELETE, &file, &[], "").await.status, 404);
    assert!(
        !guarded.get("writer", public).await.body.contains("urn:other")
            && guarded.get("writer", &file).await.status == 200
    );
}
