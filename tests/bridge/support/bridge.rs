//! The binary under test, and a client for it.

use std::process::Child;
use std::time::{Duration, Instant};

use reqwest::Method;
use sqlx::{AnyConnection, Connection};

use super::{Folder, Graph, Reply, expand, new_database};

pub struct Bridge {
    /// Where it listens.
    pub url: String,
    pub folder: Folder,
    pub process: Child,
    client: reqwest::Client,
}

impl Bridge {
    pub fn demo() -> Self {
        Self::start(Folder::with(&[]), &["demo", "--listen", "127.0.0.1:0"])
    }

    /// `settings` are those after `version` and `listen`.
    pub fn serve(settings: &str, files: &[(&str, &str)]) -> Self {
        Self::serve_within(&[], settings, files)
    }

    /// With `POSTGRES_URL`, the store is a new database there.
    pub fn serve_within(wrapper: &[&str], settings: &str, files: &[(&str, &str)]) -> Self {
        let settings = format!("version: 1\nlisten: 127.0.0.1:0\n{settings}");
        let mut folder = Folder::with(&[files, &[("bridge.yaml", &settings)]].concat());
        folder.wrapper = wrapper.iter().map(ToString::to_string).collect();
        if let (Ok(url), false) = (std::env::var("POSTGRES_URL"), settings.contains("\nstore:")) {
            folder.use_store(&new_database(&url));
        }
        Self::start(folder, &["serve"])
    }

    pub fn start(folder: Folder, arguments: &[&str]) -> Self {
        let (process, url) = folder.spawn(arguments);
        Self { url, folder, process, client: client() }
    }

    /// Kills the process without warning, runs `meanwhile`, and serves again at the same address.
    pub fn restart(&mut self, meanwhile: impl FnOnce()) {
        self.stop();
        meanwhile();
        let settings = std::fs::read_to_string(self.folder.path("bridge.yaml")).unwrap();
        let listen = self.url.replace("http://", "listen: ");
        std::fs::write(self.folder.path("bridge.yaml"), settings.replace("listen: 127.0.0.1:0", &listen)).unwrap();
        self.process = self.folder.spawn(&["serve"]).0;
        self.client = client();
    }

    /// Serves again with these keys at the top of its settings.
    pub fn restart_with(&mut self, keys: &str) {
        let (path, settings) = (self.folder.path("bridge.yaml"), self.folder.read("bridge.yaml"));
        self.restart(|| std::fs::write(path, format!("{keys}\n{settings}")).unwrap());
    }

    pub fn signal(&self, name: &str) {
        let status = std::process::Command::new("kill").args(["-s", name, &self.process.id().to_string()]).status();
        assert!(status.unwrap().success());
    }

    pub fn stop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }

    /// The most memory that the process has had. Linux only.
    #[allow(dead_code, reason = "only the benchmarks measure")]
    pub fn peak_mebibytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        kibibytes.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path("log")).unwrap()
    }

    pub async fn open_store(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        let file = || format!("sqlite://{}", self.folder.path("bridge.db").display());
        AnyConnection::connect(&self.folder.postgres().unwrap_or_else(file)).await.unwrap()
    }

    /// The value of a series, named with its labels and without `oslc_bridge_`.
    pub async fn metric(&self, series: &str) -> Option<f64> {
        let (text, start) = (self.get_with("/metrics", &[]).await.body, format!("oslc_bridge_{series} "));
        text.lines().find_map(|line| line.strip_prefix(&start)).map(|value| value.parse().unwrap())
    }

    /// A path becomes a URL of this bridge.
    pub fn at(&self, target: &str) -> String {
        if target.starts_with('/') { format!("{}{target}", self.url) } else { target.into() }
    }

    pub async fn send(
        &self,
        method: Method,
        target: &str,
        headers: &[(&str, &str)],
        body: impl Into<Vec<u8>>,
    ) -> Reply {
        let request = self.client.request(method, self.at(target)).body(body.into());
        let response = headers
            .iter()
            .fold(request, |request, (name, value)| request.header(*name, value.as_bytes()))
            .send()
            .await
            .unwrap();
        Reply::of(response).await.unwrap()
    }

    pub async fn get_with(&self, target: &str, headers: &[(&str, &str)]) -> Reply {
        self.send(Method::GET, target, headers, "").await
    }

    pub async fn get(&self, target: &str) -> Reply {
        self.get_with(target, &[("accept", "text/turtle")]).await
    }

    pub async fn post(&self, target: &str, turtle: &str) -> Reply {
        self.send(Method::POST, target, &[("content-type", "text/turtle"), ("accept", "text/turtle")], turtle).await
    }

    /// `statements` are Turtle, and may use the prefixes `auto`, `dcterms` and `acme`.
    pub async fn put(&self, target: &str, headers: &[(&str, &str)], statements: &str) -> Reply {
        let prefixes = ["oslc_auto:", "dcterms:", "acme:"]
            .map(|own| format!("PREFIX {} <{}>\n", own.replace("oslc_", ""), expand(own)));
        self.send(
            Method::PUT,
            target,
            &[headers, &[("content-type", "text/turtle")]].concat(),
            prefixes.concat() + statements,
        )
        .await
    }

    pub async fn cancel(&self, target: &str) -> Reply {
        self.put(target, &[], "<> auto:desiredState auto:canceled .").await
    }

    pub async fn delete(&self, target: &str) -> Reply {
        self.send(Method::DELETE, target, &[], "").await
    }

    pub async fn graph(&self, target: &str) -> Graph {
        let reply = self.get(target).await;
        assert_eq!(reply.status, 200, "{target}: {}", reply.body);
        reply.graph()
    }

    /// Each page of a query, from `first` on.
    pub async fn pages(&self, first: &str) -> Vec<Graph> {
        let (mut pages, mut next) = (Vec::new(), Some(first.to_owned()));
        while let Some(url) = next {
            let page = self.graph(&url).await;
            next = page.next_page();
            pages.push(page);
            assert!(pages.len() < 2000, "{first} never ends");
        }
        pages
    }

    pub async fn members(&self, base: &str, parameters: &[(&str, &str)]) -> Vec<String> {
        self.pages(&with_query(base, parameters)).await.iter().flat_map(Graph::members).collect()
    }

    /// The last segment of each member's URI.
    pub async fn ids(&self, base: &str, parameters: &[(&str, &str)]) -> Vec<String> {
        self.members(base, parameters).await.iter().map(|uri| uri.rsplit('/').next().unwrap().into()).collect()
    }

    pub async fn explain(&self, base: &str, parameters: &[(&str, &str)]) -> String {
        let reply = self.get(&format!("{}&explain=true", with_query(base, parameters))).await;
        assert_eq!(reply.status, 200, "{}", reply.body);
        reply.body
    }

    /// Polls until the resource is in the state, such as `oslc_auto:complete`.
    pub async fn await_state(&self, uri: &str, state: &str) -> Graph {
        let mut last = String::new();
        for () in patience() {
            let graph = self.graph(uri).await;
            last = graph.one(uri, "oslc_auto:state");
            if last == state {
                return graph;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        panic!("{uri} stays {last}, and does not become {state}");
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        self.stop();
        if std::thread::panicking() {
            let log = std::fs::read_to_string(self.folder.path("log")).unwrap_or_default();
            let mut last: Vec<_> =
                log.lines().filter(|line| !line.contains("request method=\"GET\"")).rev().take(25).collect();
            last.reverse();
            eprintln!("The bridge's log ends:\n{}", last.join("\n"));
        }
    }
}

/// The turns of a polling loop. They end only to keep a test from hanging, so a busy machine has time to spare.
pub fn patience() -> impl Iterator<Item = ()> {
    let end = Instant::now() + Duration::from_secs(100);
    std::iter::from_fn(move || (Instant::now() < end).then_some(()))
}

/// Polls until it holds.
pub async fn eventually(what: &str, holds: impl AsyncFn() -> bool) {
    for () in patience() {
        if holds().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    panic!("it never comes true that {what}");
}

/// Below the ports that the system hands out, so that no connection takes it while its server is down.
pub fn free_port() -> u16 {
    let is_free = |port: &u16| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok();
    std::iter::repeat_with(|| fastrand::u16(10_000..32_000)).find(is_free).unwrap()
}

pub fn client() -> reqwest::Client {
    let builder = reqwest::Client::builder().no_proxy().tls_certs_only([]);
    builder.redirect(reqwest::redirect::Policy::none()).build().unwrap()
}

/// Adds `oslc.` parameters.
pub fn with_query(base: &str, parameters: &[(&str, &str)]) -> String {
    let pairs = parameters.iter().map(|(name, value)| (format!("oslc.{name}"), value));
    format!("{base}?{}", form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish())
}
