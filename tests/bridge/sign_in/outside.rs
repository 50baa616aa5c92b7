//! Against what others wrote: an OAuth client, nginx, an OpenID Connect issuer, Chromium, OpenSSL and curl.

use std::process::{Child, Command};

use super::{Guarded, PASSWORD, PLAN, RIGHTS};
use crate::browser::{consumer, run};
use crate::support::{Bridge, Folder, JenkinsRig, free_port, variable};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

async fn output(mut command: Command) -> (bool, String) {
    let output = tokio::task::spawn_blocking(move || command.env("no_proxy", "*").output().unwrap()).await.unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

async fn shell(folder: &Folder, script: &str) -> (bool, String) {
    let mut command = Command::new("sh");
    command.args(["-ec", script]).current_dir(folder.path(""));
    output(command).await
}

async fn shake_hands(url: &str) {
    let mut client = Command::new(variable("CLIENTS") + "/venv/bin/python");
    client.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/oauth1.py"), url, PASSWORD]);
    let (is_success, printed) = output(client).await;
    assert!(is_success && printed.contains("all done"), "{printed}");
}

#[tokio::test]
#[ignore = "needs the outside clients"]
async fn requests_oauthlib_completes_the_handshake() {
    let guarded = Guarded::start().await;
    shake_hands(&guarded.rig.bridge.url).await;
}

#[tokio::test]
#[ignore = "needs nginx, and the outside clients"]
async fn also_behind_nginx_which_strips_a_prefix_or_passes_it_on() {
    for path in ["/", ""] {
        let (mut guarded, port) = (Guarded::start().await, free_port());
        let (bridge, url) = (&mut guarded.rig.bridge, format!("http://localhost:{port}/tools/oslc"));
        bridge.restart_with(&format!("public_url: {url}"));
        let temporary =
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|own| format!("{own}_temp_path {own};")).concat();
        let server = format!(
            "server {{ listen 127.0.0.1:{port}; location /tools/oslc/ {{ proxy_pass {}{path}; }} }}",
            bridge.url
        );
        bridge.folder.write(
            "nginx.conf",
            &format!(
                "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary} {server} }}"
            ),
        );
        let mut nginx = Command::new("nginx");
        nginx
            .env("PATH", variable("PATH") + ":/usr/sbin")
            .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
            .arg(bridge.folder.path(""));
        let _nginx = Server(nginx.spawn().unwrap());
        shake_hands(&url).await;
    }
}

#[tokio::test]
#[ignore = "needs Chromium, and the outside clients"]
async fn oidc_provider_issues_the_tokens_and_the_browsers_sign_in() {
    // A third site, so that no cookie is shared by luck.
    let (issuer, consumer) = (format!("http://127.0.0.2:{}", free_port()), consumer(None).await);
    let oidc = format!(
        "oidc: {{ issuer: '{issuer}', audience: 'urn:bridge', client_id: bridge, client_secret: 'a secret+', scopes: [groups] }}"
    );
    let mut guarded = Guarded::with(&oidc, &format!("{}, {RIGHTS}", JenkinsRig::TOKEN), "callers: passthrough").await;
    let url = format!("{}/tools/bridge", guarded.rig.bridge.url);
    guarded.rig.bridge.restart_with(&format!("public_url: {url}\nallowed_origins: ['{consumer}']"));
    run("sign-in", &[("BRIDGE", &url), ("CONSUMER", &consumer), ("ISSUER", &issuer), ("PASSWORD", PASSWORD)]).await;
}

#[tokio::test]
#[ignore = "needs openssl and curl"]
async fn tls_is_served_renewed_and_verified() {
    let mut guarded = Guarded::start().await;
    let new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let issue = |ca: &str| {
        format!(
            "{new} -subj /CN={ca} -keyout ca.key -out {ca}.pem; {new} -subj /CN=bridge -keyout new.key -out new.pem -CA {ca}.pem \
             -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE; cat new.pem new.key >both; mv both own.pem"
        )
    };
    assert!(shell(&guarded.rig.bridge.folder, &issue("first")).await.0);
    guarded.rig.bridge.restart_with("tls: { certificate_file: own.pem, private_key_file: own.pem }");
    let (folder, url) = (&guarded.rig.bridge.folder, guarded.rig.bridge.url.replace("http:", "https:"));
    let _silent = std::net::TcpStream::connect(&url["https://".len()..]).unwrap();
    let curl = |ca: &str| format!("curl -sf -m 8 --cacert {ca}.pem -u 'reader:{PASSWORD}' {url}{PLAN}");
    assert!(shell(folder, &curl("first")).await.1.contains(&format!("rdf:about=\"{url}{PLAN}\"")));

    // This bridge stands in for a tool whose certificate is from a private CA.
    for keys in ["", "ca_file: ca.pem"] {
        let settings = format!("backends: {{ tool: {{ mapping: jenkins, url: '{url}', {keys} }} }}");
        let other = Bridge::serve(&settings, &[("ca.pem", &folder.read("first.pem"))]);
        let reply = other.get("/oslc/tool/plans").await;
        assert_eq!(
            (reply.status, reply.body.contains("401"), reply.body.contains("ca_file")),
            (502, !keys.is_empty(), keys.is_empty()),
            "{}",
            reply.body
        );
    }

    assert!(shell(folder, &issue("second")).await.0);
    assert!(
        shell(folder, &format!("for _ in $(seq 100); do {} && exit; sleep 0.2; done; false", curl("second"))).await.0
    );
}
