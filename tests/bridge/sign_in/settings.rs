use super::{Guarded, PLAN, SECRET, sign_in};
use crate::support::{Bridge, Folder, JenkinsRig, eventually};

const SHARED: &str = "backends: { ci: { mapping: jenkins, url: 'http://127.0.0.1:1' } }";

#[tokio::test]
async fn settings_that_would_leave_the_bridge_open_are_refused() {
    let with = |keys: &str| SHARED.replace("mapping:", &format!("{keys}, mapping:"));
    let (https, http, users) =
        ("listen: 0.0.0.0:0\npublic_url: https://b.test\n", "public_url: http://b.test\n", sign_in("").await);
    let (own, read) =
        (with("callers: passthrough, credentials: { username: a, token: b }"), with("rights: { read: [signed-in] }"));
    let oidc = |keys: &str| format!("sign_in: {{ secret: {SECRET}, oidc: {{ {keys} }} }}\n{read}");
    for (settings, fault) in [
        (format!("{https}{SHARED}"), "listen: is not loopback, and whoever reaches"),
        (format!("{http}{SHARED}"), "public_url: is not loopback, and whoever reaches"),
        (format!("{https}open: true\n{SHARED}"), ""),
        (format!("{https}{own}"), ""),
        (format!("{https}{users}{read}"), ""),
        (format!("{http}{users}{read}"), "would cross the network in the clear"),
        (format!("{http}open: true\n{own}"), "would cross the network in the clear"),
        (format!("{http}allow_plain_http: true\n{users}{read}"), ""),
        (format!("open: true\n{users}{read}"), "open: contradicts `sign_in`"),
        (read.clone(), "rights: nobody can sign in"),
        (format!("{users}{}", with("rights: { write: ['user:writr'] }")), "did you mean `writer`?"),
        (format!("{users}{}", with("rights: { write: [writer] }")), "expected `anyone`"),
        (format!("sign_in: {{ secret: hunter2 }}\n{read}"), "at least 32 random characters"),
        (format!("sign_in: {{ secret: {SECRET}, admins: [anyone] }}\n{read}"), "name users or groups"),
        (
            format!("sign_in: {{ secret: {SECRET}, users: {{ a: {{ password_hash: hunter2 }} }} }}\n{read}"),
            "is no Argon2id hash",
        ),
        (oidc("issuer: 'http://id.test', audience: a"), "expected an https URL"),
        (oidc("issuer: 'https://id.test'"), "add `audience`"),
        (oidc("issuer: 'https://id.test', audience: a, algorithms: [HS256]"), "algorithms"),
        (with("ca_file: bridge.yaml"), "ca_file: holds no certificate"),
        (
            format!("tls: {{ certificate_file: bridge.yaml, private_key_file: none }}\n{SHARED}"),
            "private_key_file: cannot read",
        ),
    ] {
        let folder = Folder::with(&[("bridge.yaml", &format!("version: 1\n{settings}"))]);
        let (code, report) = folder.run(&["check", "--offline"]).await;
        assert!(code == i32::from(!fault.is_empty()) && report.contains(fault), "{settings}\n{report}");
        assert!(!report.contains("hunter2") && !report.contains(SECRET), "{report}");
        if !fault.is_empty() {
            let (code, report) = folder.run(&["serve"]).await;
            assert!(code == 1 && report.contains(fault), "{report}");
        }
    }
}

#[tokio::test]
async fn without_a_sign_in_a_foreign_host_is_refused() {
    let mut rig = JenkinsRig::start().await;
    let status = async |bridge: &Bridge, host| bridge.get_with(PLAN, &[("host", host)]).await.status;
    for (host, expected) in [
        ("localhost:80", 200),
        ("[::1]:1", 200),
        ("rebound.example", 403),
        ("localhost.example:80", 403),
        ("a@localhost", 403),
    ] {
        assert_eq!(status(&rig.bridge, host).await, expected, "{host}");
    }
    rig.bridge.restart_with("open: true");
    assert_eq!(status(&rig.bridge, "rebound.example").await, 200);
}

#[tokio::test]
async fn a_reload_cannot_take_the_sign_in_from_a_public_address() {
    let mut guarded = Guarded::start().await;
    guarded.rig.bridge.restart_with("public_url: https://b.test\nopen_metrics: true");
    let bridge = &guarded.rig.bridge;
    let ci = format!("ci: {{ mapping: jenkins, url: '{}', {} }}", guarded.rig.tap.url, JenkinsRig::TOKEN);
    bridge.folder.write(
        "bridge.yaml",
        &format!("version: 1\nlisten: {}\nbackends: {{ {ci} }}", bridge.url.replace("http://", "")),
    );
    let has_failed = async || bridge.get("/metrics").await.body.contains("last_reload_successful 0\n");
    eventually("the reload fails", has_failed).await;
    assert!(bridge.log().contains("takes a restart"), "{}", bridge.log());
    assert_eq!(bridge.get(PLAN).await.status, 401);
}
