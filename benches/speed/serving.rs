//! What an answer costs.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use oslc_bridge_simulators::jira::{Dialect, Jira};
use serde_json::{Value, json};

use crate::meter::{alternating, cpu_micros, cpu_micros_each, median, resident_mebibytes, wrk};
use crate::nginx::Nginx;
use crate::support::{Bridge, Folder, Issuer, Tap, client, free_port, with_query};
use crate::{AS_DEPLOYED, row};

const BASE: &str = "/oslc/bugs/projects/BRK/change-requests";
/// All that the mapping makes of an issue's own record.
const MAPPED: &str = "dcterms:identifier,oslc:shortId,oslc:shortTitle,dcterms:title,dcterms:description,dcterms:type,\
    dcterms:subject,dcterms:creator,dcterms:contributor,dcterms:created,dcterms:modified,oslc_cm:closeDate,oslc_cm:status,\
    oslc_cm:state,oslc_cm:closed,oslc_cm:inProgress,oslc_cm:inprogress,oslc_cm:fixed,oslc_cm:priority,oslc:serviceProvider";

/// Its project `BRK` has 100 issues.
pub async fn jira(dialect: Dialect) -> Tap {
    let jira = Jira::new(dialect);
    for number in 0..100 {
        let fields = json!({
            "project": { "key": "BRK" },
            "issuetype": { "name": "Bug" },
            "summary": format!("The pedal's travel is {number} mm too long when cold"),
            "description": "Seen on the rig after a night at -20 °C.\n\nThe second press feels normal, and no code is stored.",
            "labels": ["rear", "safety"],
            "assignee": { "name": "developer" },
        });
        jira.site().add_issue(fields).unwrap();
    }
    Tap::before(jira.router()).await
}

fn on_jira(tool: &Tap, keys: &str) -> String {
    format!(
        "backends:\n  bugs: {{ mapping: jira, url: '{}', credentials: {{ token: bridge-token }}, {keys} }}\n",
        tool.url
    )
}

pub async fn cached() {
    let (tool, nginx, issuer) = (jira(Dialect::DataCenter).await, Nginx::start(), Issuer::start().await);
    let hash = Folder::with(&[]).run_with(&["hash-password"], "long enough").await.1;
    let sign_in = format!(
        "sign_in:\n  secret: 0123456789abcdef0123456789abcdef\n  users: {{ user: {{ password_hash: '{}' }} }}\n  \
         oidc: {{ issuer: '{}', audience: bridge }}",
        hash.trim(),
        issuer.tap.url
    );
    let open = Bridge::serve_within(AS_DEPLOYED, &on_jira(&tool, ""), &[]);
    let guarded =
        Bridge::serve_within(AS_DEPLOYED, &(on_jira(&tool, "rights: { write: [signed-in] }") + &sign_in), &[]);
    let page = format!("{BASE}?oslc.select=*");
    for (work, path) in [("resource", "/oslc/bugs/change-requests/10001"), ("page of 100", &page)] {
        let body = open.get_with(path, &[]).await.body;
        nginx.folder.write("file", &body);
        for (way, bridge, header, most) in [
            ("", &open, "Accept: */*".to_owned(), 1.25),
            (", Basic", &guarded, "Authorization: Basic dXNlcjpsb25nIGVub3VnaA==".into(), 1.5),
            (", bearer", &guarded, format!("Authorization: Bearer {}", issuer.token("ES256", json!({}))), 1.5),
        ] {
            let served = bridge.get_with(path, &[header.split_once(": ").unwrap()]).await.body;
            assert_eq!(served.replace(&bridge.url, &open.url), body);
            let cost = |process, url: &str| {
                let before = cpu_micros(process);
                let requests = wrk(url, &header, 16, 2);
                (cpu_micros(process) - before) / requests
            };
            let theirs = format!("http://127.0.0.1:{}/file", nginx.port);
            let ours = async || cost(bridge.process.id(), &bridge.at(path));
            let costs = alternating(ours, async || cost(nginx.process.id(), &theirs)).await;
            let work = format!("CPU for a cached {work}, {} kB{way}; nginx", body.len() / 1000);
            row(&work, costs, " µs", most);
        }
    }
}

/// The bridge's figure also has its call to the tool, the query, and both ends of HTTP.
pub async fn mapping() {
    let tool = jira(Dialect::DataCenter).await;
    let bridge = Bridge::serve_within(AS_DEPLOYED, &on_jira(&tool, "cache: { ttl: 0 }"), &[]);
    let page = with_query(BASE, &[("select", MAPPED)]);
    assert_eq!(bridge.graph(&page).await.members().len(), 100);
    let search = tool.take().pop().unwrap().replace("GET ", &tool.url);
    let json = client().get(search).bearer_auth("bridge-token").send().await.unwrap().bytes().await.unwrap();
    let parse = |_| {
        let started = Instant::now();
        assert_eq!(serde_json::from_slice::<Value>(&json).unwrap()["total"], 100);
        started.elapsed().as_secs_f64() * 1000.0
    };
    let read = async || assert_eq!(bridge.get_with(&page, &[]).await.status, 200);
    let ours = async || cpu_micros_each(bridge.process.id(), read).await / 1000.0;
    let costs = alternating(ours, async || median((0..100).map(parse).collect())).await;
    let work = format!("CPU for 100 Jira issues, {} kB, to RDF/XML; parsing them", json.len() / 1000);
    row(&work, costs, " ms", 3.0);
}

pub async fn miss() {
    let (folder, script) = (Folder::with(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/servers/redmine"));
    let started = Command::new(script).args(["start", &free_port().to_string()]).arg(folder.path("")).output().unwrap();
    let printed = String::from_utf8(started.stdout).unwrap();
    let value = |name: &str| printed.lines().find_map(|line| line.strip_prefix(name)).expect("Redmine has not started");
    let (url, key) = (value("REDMINE_URL="), value("REDMINE_API_KEY="));
    let serve = |url: &str| {
        let keys = format!("mapping: redmine, url: '{url}', credentials: {{ token: '{key}' }}, cache: {{ ttl: 0 }}");
        Bridge::serve_within(AS_DEPLOYED, &format!("backends: {{ bugs: {{ {keys} }} }}"), &[])
    };
    let tap = Tap::before_url(url.into()).await;
    let (watched, bridge, direct) = (serve(&tap.url), serve(url), client());
    let page =
        with_query("/oslc/bugs/projects/demo/change-requests", &[("select", "dcterms:title"), ("paging", "true")]);
    for (work, path) in [("an issue", "/oslc/bugs/change-requests/1"), ("a page of 100", &page)] {
        watched.graph(path).await;
        tap.take();
        watched.graph(path).await;
        let (calls, mut ours, mut theirs) = (tap.take(), Vec::new(), Vec::new());
        for _ in 0..60 {
            let started = Instant::now();
            assert_eq!(bridge.get_with(path, &[]).await.status, 200);
            ours.push(started.elapsed().as_secs_f64() * 1000.0);
            let started = Instant::now();
            for call in &calls {
                let reply = direct.get(call.replace("GET ", url)).header("x-redmine-api-key", key).send().await;
                reply.unwrap().error_for_status().unwrap().bytes().await.unwrap();
            }
            theirs.push(started.elapsed().as_secs_f64() * 1000.0);
        }
        row(&format!("Latency of a miss on Redmine, {work}; its calls"), (median(ours), median(theirs)), " ms", 1.1);
    }
    Command::new(script).arg("stop").arg(folder.path("")).status().unwrap();
}

/// Gives the milliseconds until then, and the memory a moment later.
fn first_answer(started: Instant, port: u16, path: &str, process: u32) -> (f64, f64) {
    let ask = || {
        let (mut stream, mut answer) = (std::net::TcpStream::connect(("127.0.0.1", port))?, String::new());
        write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")?;
        stream.read_to_string(&mut answer).map(|_| answer.starts_with("HTTP/1.1 200"))
    };
    while !ask().unwrap_or_default() {
        assert!(started.elapsed() < Duration::from_secs(10));
        std::thread::sleep(Duration::from_micros(200));
    }
    let took = started.elapsed().as_secs_f64() * 1000.0;
    std::thread::sleep(Duration::from_millis(500));
    (took, resident_mebibytes(process))
}

/// With a build server and a tracker, which it does not call. The median leaves out the start that creates the store.
pub async fn idle() {
    let (port, tool) = (free_port(), "url: 'https://tool.example', credentials: { username: bridge, token: token }");
    let backends = format!("backends: {{ ci: {{ mapping: jenkins, {tool} }}, bugs: {{ mapping: jira, {tool} }} }}");
    let folder = Folder::with(&[("bridge.yaml", &format!("version: 1\nlisten: 127.0.0.1:{port}\n{backends}"))]);
    let round = |_| {
        let (started, mut command) = (Instant::now(), Command::new(env!("CARGO_BIN_EXE_oslc-bridge")));
        let mut bridge = command.arg("serve").current_dir(folder.path("")).stdout(Stdio::null()).spawn().unwrap();
        let ours = first_answer(started, port, "/rootservices", bridge.id());
        bridge.kill().and_then(|()| bridge.wait()).unwrap();
        let (started, nginx) = (Instant::now(), Nginx::start());
        (ours, first_answer(started, nginx.port, "/nginx.conf", nginx.process.id()))
    };
    let (ours, theirs): ((Vec<_>, Vec<_>), (Vec<_>, Vec<_>)) = (0..9).map(round).unzip();
    row("Memory at idle; nginx", (median(ours.1), median(theirs.1)), " MiB", 2.0);
    row("Time to the first answer; nginx", (median(ours.0), median(theirs.0)), " ms", 5.0);
}
