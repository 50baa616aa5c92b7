use std::collections::HashMap;

use aws_lc_rs::hmac;
use base64::prelude::{BASE64_STANDARD, Engine};
use oslc_bridge_adapter::encode;
use reqwest::Method;

use super::{FORM, Guarded, ISSUE, PASSWORD, PLAN, RIGHTS, form};
use crate::support::{Html, JenkinsRig, Replicas, Reply};

const SECRET: &str = "a secret & more";

#[derive(Clone)]
struct Consumer<'a> {
    guarded: &'a Guarded,
    key: String,
    /// With its secret.
    token: Option<(String, String)>,
}

fn pairs(text: &str) -> HashMap<String, String> {
    form_urlencoded::parse(text.as_bytes()).into_owned().collect()
}

#[track_caller]
fn assert_problem(reply: &Reply, status: u16, word: &str) {
    assert_eq!((reply.status, &*pairs(&reply.body)["oauth_problem"]), (status, word));
    assert!(
        status != 401
            || reply.header("www-authenticate") == format!("OAuth realm=\"oslc-bridge\", oauth_problem=\"{word}\"")
    );
}

impl<'a> Consumer<'a> {
    async fn by_hand(guarded: &'a Guarded, flags: &[&str]) -> Self {
        let arguments = [&["consumers", "add", "Tests", "--secret-stdin"], flags].concat();
        let (_, printed) = guarded.rig.bridge.folder.run_with(&arguments, SECRET).await;
        Self { guarded, key: printed.trim().strip_prefix("Key: ").expect(&printed).into(), token: None }
    }

    /// The parameters of a GET with their signature. `more` add to them, or replace them.
    fn sign(&self, path: &str, more: &[(&str, &str)]) -> String {
        let (nonce, now) = (fastrand::u64(..).to_string(), jiff::Timestamp::now().as_second().to_string());
        let mut all = vec![
            ("oauth_consumer_key", &*self.key),
            ("oauth_nonce", &nonce),
            ("oauth_timestamp", &now),
            ("oauth_signature_method", "HMAC-SHA1"),
        ];
        all.extend(self.token.iter().map(|(token, _)| ("oauth_token", token.as_str())));
        all.retain(|(name, _)| more.iter().all(|(own, _)| own != name));
        all.extend(more);
        all.sort();
        let listed = all.iter().map(|(name, value)| format!("{name}={}", encode(value))).collect::<Vec<_>>().join("&");
        let key = format!("{}&{}", encode(SECRET), self.token.as_ref().map_or("", |(_, secret)| secret));
        let base = format!("GET&{}&{}", encode(&self.guarded.rig.bridge.at(path)), encode(&listed));
        let signature =
            hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, key.as_bytes()), base.as_bytes());
        format!("{path}?{listed}&oauth_signature={}", encode(&BASE64_STANDARD.encode(signature)))
    }

    async fn get(&self, path: &str, more: &[(&str, &str)]) -> Reply {
        self.guarded.get("", &self.sign(path, more)).await
    }

    async fn exchange(&self, path: &str, more: &[(&str, &str)]) -> Self {
        let reply = self.get(path, more).await;
        assert_eq!(reply.status, 200, "{}", reply.body);
        let answer = pairs(&reply.body);
        Self { token: Some((answer["oauth_token"].clone(), answer["oauth_token_secret"].clone())), ..self.clone() }
    }

    async fn begin(&self) -> Self {
        Self { token: None, ..self.clone() }
            .exchange("/oauth/request-token", &[("oauth_callback", "https://elm.example/back?a=1")])
            .await
    }

    fn consent_page(&self) -> String {
        format!("/oauth/authorize?oauth_token={}", self.token.as_ref().unwrap().0)
    }

    /// Gives what the callback is told.
    async fn decide(&self, user: &str, decision: &str) -> HashMap<String, String> {
        let reply =
            self.guarded.send(user, Method::POST, &self.consent_page(), &[FORM], &format!("decision={decision}")).await;
        pairs(reply.header("location").strip_prefix("https://elm.example/back?a=1&").expect(&reply.body))
    }

    async fn sign_in(&self, user: &str) -> Self {
        let begun = self.begin().await;
        begun
            .exchange(
                "/oauth/access-token",
                &[("oauth_verifier", &begun.decide(user, "allow").await["oauth_verifier"])],
            )
            .await
    }
}

async fn request_key(guarded: &Guarded, from: &str) -> Reply {
    let body = serde_json::json!({ "name": "<b>ELM\u{1b}", "secret": SECRET, "secretType": "string", "trusted": true, "userId": "admin" });
    guarded.send("", Method::POST, "/oauth/request-key", &[FORM, ("x-forwarded-for", from)], &body.to_string()).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn each_step_of_the_handshake_may_reach_another_replica() {
    let mut guarded = Guarded::start().await;
    let _replicas = Replicas::in_place_of(&mut guarded.rig.bridge, 2).await;
    let consumer = Consumer::by_hand(&guarded, &[]).await;
    let signed = consumer.sign_in("reader").await.sign(PLAN, &[]);
    guarded.get("", &signed).await.ok();
    assert_problem(&guarded.get("", &signed).await, 401, "nonce_used");
    let cookie = guarded.session(&[("username", "reader"), ("password", PASSWORD)]).await;
    guarded.rig.bridge.get_with(PLAN, &[("cookie", &cookie)]).await.ok();
}

#[tokio::test]
async fn a_key_is_worth_nothing_until_an_admin_approves_it() {
    let guarded = Guarded::start().await;
    let (reply, folder) = (request_key(&guarded, "").await, &guarded.rig.bridge.folder);
    let key = serde_json::from_str::<serde_json::Value>(&reply.body).unwrap()["key"].as_str().unwrap().to_owned();
    let consumer = Consumer { guarded: &guarded, key: key.clone(), token: None };
    assert_problem(
        &consumer.get("/oauth/request-token", &[("oauth_callback", "oob")]).await,
        401,
        "consumer_key_rejected",
    );
    assert_eq!(
        folder.run(&["consumers", "list"]).await.1,
        format!("{key}  <b>ELM: awaits approval, asked for from 127.0.0.1\n")
    );

    let url = format!("/oauth/consumers?key={key}");
    let page = Html { reply: guarded.get("admin", &url).await, url };
    assert!(
        page.texts("h2") == ["<b>ELM"]
            && page.reply.header("content-security-policy").ends_with("frame-ancestors 'none'")
    );
    // What it has asked for is not granted by a mere click.
    assert_eq!((page.values("trusted"), page.values("user")), (vec![], vec![String::new()]));
    assert_eq!(guarded.send("writer", Method::POST, &page.url, &[FORM], "decision=approve").await.status, 403);
    assert_eq!(guarded.send("admin", Method::POST, &page.url, &[FORM], "decision=approve").await.status, 303);

    let signed_in = consumer.sign_in("reader").await;
    signed_in.get(PLAN, &[]).await.ok();
    assert_problem(&consumer.get(PLAN, &[]).await, 401, "permission_denied");
    assert_eq!(signed_in.get("/oauth/consumers", &[]).await.status, 401);
    let (token, secret) = signed_in.token.clone().unwrap();
    assert!([SECRET, &token, &secret].iter().all(|own| !guarded.traces().contains(own)));

    assert_eq!(folder.run(&["consumers", "approve", &key, "--trusted", "--user", "reports"]).await.0, 0);
    for more in [&[][..], &[("oauth_token", "")]] {
        consumer.get(PLAN, more).await.ok();
    }
    let begun = consumer.begin().await;
    assert!(guarded.get("reader", &begun.consent_page()).await.header("location").contains("oauth_verifier="));

    assert_eq!(folder.run(&["consumers", "remove", &key]).await.0, 0);
    assert_problem(&signed_in.get(PLAN, &[]).await, 401, "consumer_key_unknown");
}

#[tokio::test]
async fn each_fault_has_its_word() {
    let guarded = Guarded::start().await;
    let (consumer, other) =
        (Consumer::by_hand(&guarded, &[]).await, Consumer::by_hand(&guarded, &["--key", "other"]).await);
    let signed_in = consumer.sign_in("reader").await;
    let early = (jiff::Timestamp::now().as_second() - 400).to_string();
    for (more, status, word) in [
        (("oauth_timestamp", &*early), 401, "timestamp_refused"),
        (("oauth_token", "unknown"), 401, "invalid_expired_token"),
        (("oauth_consumer_key", &other.key), 401, "invalid_expired_token"),
        (("oauth_nonce", ""), 400, "parameter_absent"),
        (("oauth_signature_method", "PLAINTEXT"), 400, "signature_method_rejected"),
        (("oauth_version", "2.0"), 400, "version_rejected"),
    ] {
        assert_problem(&signed_in.get(PLAN, &[more]).await, status, word);
    }
    let url = signed_in.sign("/oslc/ci/plans", &[("oslc.pageSize", "1")]);
    assert_problem(&guarded.get("", &url.replace("pageSize=1", "pageSize=2")).await, 401, "signature_invalid");
    let page = guarded.get("", &url).await;
    assert!(page.ok().next_page().is_some() && !page.body.contains("oauth_"));
    assert_problem(&guarded.get("", &url).await, 401, "nonce_used");

    let begun = consumer.begin().await;
    assert_problem(&begun.get(PLAN, &[]).await, 401, "invalid_expired_token");
    let verifier = begun.decide("reader", "allow").await.remove("oauth_verifier").unwrap();
    assert_eq!(guarded.get("writer", &begun.consent_page()).await.status, 404);
    assert_problem(&begun.get("/oauth/access-token", &[("oauth_verifier", "guess")]).await, 401, "permission_denied");
    assert_problem(&begun.get("/oauth/access-token", &[("oauth_verifier", &verifier)]).await, 401, "token_rejected");
    assert_eq!(consumer.begin().await.decide("reader", "deny").await["oauth_problem"], "permission_denied");
    let script = [("oauth_callback", "javascript:alert(1)")];
    assert_problem(&consumer.get("/oauth/request-token", &script).await, 400, "parameter_rejected");
}

#[tokio::test]
async fn a_token_is_revoked_by_its_user_or_an_admin_and_expires() {
    let guarded = Guarded::start().await;
    let consumer = Consumer::by_hand(&guarded, &[]).await;
    let (reader, writer) = (consumer.sign_in("reader").await, consumer.sign_in("writer").await);
    guarded.send("reader", Method::POST, "/account", &[FORM], &form(&[("revoke", &consumer.key)])).await;
    assert_problem(&reader.get(PLAN, &[]).await, 401, "invalid_expired_token");
    writer.get(PLAN, &[]).await.ok();
    assert_eq!(guarded.rig.bridge.folder.run(&["consumers", "revoke", &consumer.key]).await.1, "Revoked 1 token.\n");
    assert_problem(&writer.get(PLAN, &[]).await, 401, "invalid_expired_token");

    let guarded = Guarded::with("lifetime: 1s", &format!("{}, {RIGHTS}", JenkinsRig::TOKEN), RIGHTS).await;
    let brief = Consumer::by_hand(&guarded, &[]).await.sign_in("reader").await;
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    assert_problem(&brief.get(PLAN, &[]).await, 401, "invalid_expired_token");
}

#[tokio::test]
async fn a_user_without_a_token_for_the_tool_is_led_to_give_one() {
    let guarded = Guarded::with("", RIGHTS, "callers: passthrough").await;
    let consumer = Consumer::by_hand(&guarded, &["--trusted"]).await;
    let signed_in = consumer.sign_in("reader").await;
    assert_problem(&signed_in.get(ISSUE, &[]).await, 401, "invalid_expired_token");

    let url = consumer.begin().await.consent_page();
    assert_eq!(Html { reply: guarded.get("reader", &url).await, url }.values("backend"), ["bugs"]);
    let cookie = guarded.session(&[("username", "reader"), ("password", PASSWORD)]).await;
    guarded
        .send("", Method::POST, "/sign-in", &[FORM, ("cookie", &cookie)], "backend=bugs&password=developer-token")
        .await;
    signed_in.get(ISSUE, &[]).await.ok();
}

#[tokio::test]
async fn anonymous_key_requests_are_limited_in_rate_and_number() {
    let mut guarded = Guarded::start().await;
    guarded.rig.bridge.restart_with("trusted_proxies: [127.0.0.1]");
    let mut statuses = Vec::new();
    for from in (1..=6).map(|own| format!("2001:db8::{own}")).chain((1..=16).map(|own| format!("192.0.2.{own}"))) {
        statuses.push(request_key(&guarded, &from).await.status);
    }
    assert_eq!(statuses, [&[200; 5][..], &[429], &[200; 15], &[409]].concat());
}
