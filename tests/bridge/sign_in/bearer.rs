use reqwest::Method;
use serde_json::json;

use super::{Guarded, ISSUE, PLAN};
use crate::support::{Fault, Issuer, Reply, eventually, request};

impl Issuer {
    /// `ci` is for its users, and `bugs` takes its callers' own credentials.
    async fn guard(&self) -> Guarded {
        let oidc = format!("oidc: {{ issuer: '{}', audience: bridge, groups_claim: realm.roles }}", self.tap.url);
        let ci = "credentials: { username: bridge, token: bridge-token }, rights: { read: ['oidc:u1', 'user:reader'], write: ['group:team'] }";
        Guarded::with(&oidc, ci, "callers: passthrough").await
    }
}

async fn with(guarded: &Guarded, token: &str, target: &str) -> Reply {
    guarded.rig.bridge.get_with(target, &[("authorization", &format!("Bearer {token}"))]).await
}

#[tokio::test]
async fn a_token_is_refused_with_its_reason_and_goes_to_no_tool() {
    let issuer = Issuer::start().await;
    let (guarded, now) = (issuer.guard().await, jiff::Timestamp::now().as_second());
    let (good, signed) = (issuer.token("ES256", json!({})), |changes| issuer.token("ES256", changes));
    with(&guarded, &good, PLAN).await.ok();
    let unsigned = issuer.token("none", json!({})).rsplit_once('.').unwrap().0.to_owned() + ".";
    let forged =
        format!("{}.{}", signed(json!({ "sub": "u2" })).rsplit_once('.').unwrap().0, good.rsplit_once('.').unwrap().1);
    for (token, reason) in [
        (signed(json!({ "exp": now - 120 })), "it has expired"),
        (signed(json!({ "nbf": now + 300 })), "not valid yet"),
        (signed(json!({ "exp": null })), "lacks the claim `exp`"),
        (signed(json!({ "aud": "other" })), "another audience"),
        (signed(json!({ "aud": null })), "lacks the claim `aud`"),
        (unsigned, "no signed JWT"),
        (issuer.token("HS256", json!({})), "`algorithms` does not allow"),
        (issuer.token("RS256", json!({})), "no key of the issuer"),
        (forged, "no key of the issuer"),
    ] {
        for target in [PLAN, ISSUE] {
            let reply = with(&guarded, &token, target).await;
            reply.assert_error(401, reason);
            assert_eq!(reply.all("www-authenticate")[2], "Bearer realm=\"oslc-bridge\", error=\"invalid_token\"");
        }
    }
    with(&guarded, &signed(json!({ "iss": "https://other.test" })), PLAN).await.assert_error(401, "another issuer");
    with(&guarded, &good, ISSUE).await.assert_error(403, "needs your own token");
    with(&guarded, &good, "/account").await.assert_error(403, "not a token");
    assert_eq!(guarded.jira.count(""), 0);
    assert!(!guarded.traces().contains(&good) && issuer.tap.count("/keys") < 4);
}

#[tokio::test]
async fn rights_go_by_subject_and_group() {
    let issuer = Issuer::start().await;
    let guarded = issuer.guard().await;
    // The issuer's `reader` is not the bridge's.
    with(&guarded, &issuer.token("ES256", json!({ "sub": "reader" })), PLAN)
        .await
        .assert_error(403, "oidc:reader may not read");
    for (roles, status) in [(json!(["x", "team"]), 201), (json!("team"), 201), (json!(["teams"]), 403)] {
        let login = format!("Bearer {}", issuer.token("ES256", json!({ "realm": { "roles": roles } })));
        let headers = [("authorization", &*login), ("content-type", "text/turtle")];
        assert_eq!(
            guarded.send("", Method::POST, "/oslc/ci/templates", &headers, &request(PLAN, &[])).await.status,
            status
        );
    }
}

#[tokio::test]
async fn keys_rotate_and_outlast_a_dead_issuer() {
    let issuer = Issuer::start().await;
    issuer.tap.inject("/", Fault::Answer(500, ""));
    let (guarded, old) = (issuer.guard().await, issuer.token("ES256", json!({})));
    with(&guarded, &old, PLAN).await.assert_error(503, "issuer cannot be used");
    assert!(guarded.rig.bridge.folder.run(&["check"]).await.1.contains("error: the OpenID Connect issuer"));
    issuer.tap.heal();
    let is_taken = async |token: &str| with(&guarded, token, PLAN).await.status == 200;
    eventually("the old token is taken", async || is_taken(&old).await).await;
    issuer.rotate("second");
    let new = issuer.token("ES256", json!({}));
    eventually("the new token is taken", async || is_taken(&new).await).await;
    issuer.tap.inject("/", Fault::Answer(500, ""));
    with(&guarded, &old, PLAN).await.assert_error(401, "no key of the issuer");
    with(&guarded, &new, PLAN).await.ok();
}
