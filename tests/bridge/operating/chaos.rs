//! A mixed load while the tools misbehave, and replicas and their database are killed.

use std::collections::{BTreeMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use fastrand::Rng;
use futures_util::future::join_all;
use oslc_bridge_simulators::jira::Dialect;
use reqwest::Method;
use serde_json::json;

use crate::behaviour::seeded;
use crate::support::{Bridge, Fault, JenkinsRig, Replicas, Reply, Tracker, client, eventually, request, with_query};

const WORKERS: usize = 8;
const OPERATIONS_BETWEEN_KILLS: usize = 100;
/// Of a hundred calls to a tool.
const FAULTY_CALLS: u8 = 5;
const BASE: &str = "/oslc/bugs/projects/BRK/change-requests";
/// Within this, a write shows on the other replicas.
const LAG: Duration = Duration::from_secs(1);

/// What all workers share.
struct Load {
    urls: Vec<String>,
    public_url: String,
    client: reqwest::Client,
    operations: usize,
    begun: AtomicUsize,
    issues: usize,
    tally: Mutex<BTreeMap<&'static str, usize>>,
}

/// It alone writes to its issue, so it knows what that may be.
struct Worker<'a> {
    load: &'a Load,
    random: Rng,
    issue: String,
    /// Each that was sent, and when a later one was acknowledged.
    titles: Vec<(String, Option<Instant>)>,
    /// Those that were acknowledged.
    comments: Vec<String>,
    links: Vec<String>,
    /// The note of each, and the path of its result.
    builds: Vec<(String, String)>,
}

fn fault(random: &mut Rng) -> Option<Fault> {
    let all = [
        Fault::Reset { after_work: false },
        Fault::Reset { after_work: true },
        Fault::Delay(Duration::from_secs(5)),
        Fault::Cut,
        Fault::Answer(200, "<html>Please log in</html>"),
        Fault::Busy(429, 0),
        Fault::Answer(503, ""),
        Fault::LoseAnswer(503),
    ];
    (random.u8(..100) < FAULTY_CALLS).then(|| random.choice(all).unwrap())
}

impl Load {
    fn count(&self, what: &'static str) {
        *self.tally.lock().unwrap().entry(what).or_default() += 1;
    }
}

impl Worker<'_> {
    async fn work(&mut self) {
        while let number = self.load.begun.fetch_add(1, Ordering::Relaxed)
            && number < self.load.operations
        {
            let mark = format!("mark{number}");
            match self.random.u8(..10) {
                0 | 1 => self.retitle(mark).await,
                2 => self.comment(mark).await,
                3 => self.link(mark).await,
                4 => self.build(mark).await,
                5 | 6 => self.read_issue().await,
                7 => self.list_issues().await,
                _ => self.read_result().await,
            }
        }
    }

    /// To any replica. `None` for a failure that says that it is one; a 4xx would blame the caller.
    async fn send(&mut self, method: Method, path: &str, key: &str, body: String) -> Option<Reply> {
        let media_type = if method == Method::PATCH { "application/sparql-update" } else { "text/turtle" };
        let url = format!("{}{path}", self.random.choice(&self.load.urls).unwrap());
        let request = self.load.client.request(method.clone(), url).header("content-type", media_type);
        let request = if key.is_empty() { request } else { request.header("idempotency-key", key) };
        let exchange = async { Reply::of(request.body(body).send().await?).await };
        let is_half_done =
            |reply: &Reply| ["only a part was done", "not be read back"].iter().any(|own| reply.body.contains(own));
        let has_failed =
            |reply: &Reply| matches!(reply.status, 502..=504) || (reply.status == 409 && is_half_done(reply));
        let reply = exchange.await.ok().filter(|reply| !has_failed(reply));
        self.load.count(match &reply {
            None => "requests that failed",
            Some(reply) if reply.header("warning").starts_with("110") => "stale answers",
            Some(_) if method == Method::GET => "fresh answers",
            Some(_) => "acknowledged writes",
        });
        match &reply {
            Some(reply) => assert!(reply.status < 300, "{method} {path}: {} {}", reply.status, reply.body),
            // A client that does not wait would spend all its operations on one outage.
            None => tokio::time::sleep(Duration::from_millis(100)).await,
        }
        reply
    }

    async fn get(&mut self, path: &str) -> Option<Reply> {
        self.send(Method::GET, path, "", String::new()).await
    }

    async fn retitle(&mut self, title: String) {
        let path = format!("{}?oslc.properties=dcterms:title", self.issue);
        if self.send(Method::PUT, &path, "", format!("<> <http://purl.org/dc/terms/title> '{title}' .")).await.is_some()
        {
            self.titles.iter_mut().for_each(|(_, replaced)| _ = replaced.get_or_insert_with(Instant::now));
        }
        self.titles.push((title, None));
    }

    async fn comment(&mut self, text: String) {
        let body = format!("[] <http://purl.org/dc/terms/description> '{text}' .");
        let reply = self.send(Method::POST, &format!("{}/comments", self.issue), "", body).await;
        self.comments.extend(reply.map(|_| text));
    }

    async fn link(&mut self, mark: String) {
        let update = format!("INSERT DATA {{ <> <http://open-services.net/ns/cm#tracksRequirement> <urn:{mark}> }}");
        let reply = self.send(Method::PATCH, &self.issue.clone(), "", update).await;
        self.links.extend(reply.map(|_| format!("urn:{mark}")));
    }

    /// It is repeated with its key, as a careful client would.
    async fn build(&mut self, note: String) {
        let body = request("/oslc/ci/plans/team:app", &[("NOTE", &format!("'{note}'"))]);
        for _ in 0..3 {
            if let Some(reply) = self.send(Method::POST, "/oslc/ci/requests", &note, body.clone()).await {
                return self.builds.push((note, reply.result().replace(&self.load.public_url, "")));
            }
        }
    }

    async fn read_issue(&mut self) {
        let (asked, uri) = (Instant::now(), format!("{}{}", self.load.public_url, self.issue));
        let Some(reply) = self.get(&self.issue.clone()).await else { return };
        let (title, is_stale) = (reply.graph().one(&uri, "dcterms:title"), !reply.header("warning").is_empty());
        let (_, replaced) = self.titles.iter().find(|(own, _)| *own == title).unwrap();
        assert!(is_stale || replaced.is_none_or(|at| asked < at + LAG), "{title} is outdated");
    }

    async fn list_issues(&mut self) {
        let Some(reply) = self.get(&with_query(BASE, &[("select", "dcterms:title")])).await else { return };
        assert_eq!(reply.graph().members().len(), self.load.issues);
    }

    async fn read_result(&mut self) {
        let Some((note, path)) = self.random.choice(&self.builds).cloned() else { return self.read_issue().await };
        let Some(reply) = self.get(&path).await else { return };
        let (graph, uri) = (reply.graph(), format!("{}{path}", self.load.public_url));
        assert!(graph.inputs(&uri).contains(&format!("NOTE={note}")));
        let wrong = if passes(&note) { "oslc_auto:failed" } else { "oslc_auto:passed" };
        assert_ne!(graph.one(&uri, "oslc_auto:verdict"), wrong, "{note}");
    }

    /// Against what the tools themselves show.
    async fn verify(&self, tracker: &Tracker, rig: &JenkinsRig) {
        let shown = async |path| tracker.shown(&self.issue, path, "$").await;
        assert!(self.titles.contains(&(shown("$.fields.summary").await.concat(), None)), "a title is lost");
        let comments = shown("$.fields.comment.comments[*].body").await;
        assert_eq!(comments.iter().collect::<HashSet<_>>().len(), comments.len(), "a comment was made twice");
        assert!(self.comments.iter().all(|own| comments.contains(own)), "a comment is lost");
        let links = shown("$.remote[*].object.url").await;
        assert!(self.links.iter().all(|own| links.contains(own)), "a link is lost");
        for (note, path) in &self.builds {
            let result = tracker.bridge.at(path);
            let number = rig.change("team/app", |job| {
                job.builds.iter().find(|own| own.value("NOTE") == note).map(|own| own.number)
            });
            let Some(number) = number else {
                // Its trigger never arrived, and is not sent again.
                self.load.count("accepted requests whose trigger was lost");
                assert!(tracker.bridge.graph(&result).await.all(&result, "jenkins:number").is_empty(), "{note}");
                continue;
            };
            let finished = tracker.bridge.await_state(&result, "oslc_auto:complete").await;
            let verdict = if passes(note) { "oslc_auto:passed" } else { "oslc_auto:failed" };
            assert_eq!(
                ["jenkins:number", "oslc_auto:verdict"].map(|own| finished.one(&result, own)),
                [&number.to_string(), verdict]
            );
        }
    }
}

fn passes(note: &str) -> bool {
    !note.contains('7')
}

/// It blocks, and goes on until the load is through.
fn kill(replicas: &mut Replicas, load: &Load, mut random: Rng, has_ended: impl Fn() -> bool) {
    for round in 1..load.operations / OPERATIONS_BETWEEN_KILLS {
        while load.begun.load(Ordering::Relaxed) < round * OPERATIONS_BETWEEN_KILLS {
            if has_ended() {
                return;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        if round % 4 == 2 {
            replicas.postgres.crash();
            replicas.postgres.resume();
            load.count("kills of the database");
        } else {
            replicas.all[random.usize(..load.urls.len())].restart(|| {});
            load.count("kills of a replica");
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs PostgreSQL"]
async fn no_write_is_lost_no_build_starts_twice_and_no_answer_is_wrong() {
    let (mut tracker, rig, mut random) =
        (Tracker::jira(Dialect::DataCenter).await, JenkinsRig::start().await, seeded());
    rig.change("team/app", |job| {
        (job.is_concurrent, job.run_time) = (true, Duration::from_millis(300));
        job.outcome = |build| if passes(build.value("NOTE").as_str().unwrap()) { "SUCCESS" } else { "FAILURE" };
    });
    let mut issues = Vec::new();
    for _ in 0..WORKERS {
        let fields = json!({ "project": { "key": "BRK" }, "issuetype": { "name": "Bug" }, "summary": "First" });
        let made = tracker.native(Method::POST, "/issue", json!({ "fields": fields })).await;
        issues.push(format!("/oslc/bugs/change-requests/{}", made["id"].as_str().unwrap()));
    }
    let settings = format!(
        "backends:\n  ci: {{ mapping: jenkins, url: '{}', {}, timeout: 1s, cache: {{ ttl: 3s }} }}\n  \
         bugs: {{ mapping: jira, url: '{}', credentials: {{ token: bridge-token }}, timeout: 1s, cache: {{ ttl: 3s }} }}",
        rig.tap.url,
        JenkinsRig::TOKEN,
        tracker.tap().url
    );
    tracker.bridge = Bridge::serve(&settings, &[]);
    let count = tracker.bridge.members(BASE, &[]).await.len();
    let mut replicas = Replicas::in_place_of(&mut tracker.bridge, 3).await;
    let load = &Load {
        urls: replicas.all.iter().map(|own| own.url.clone()).collect(),
        public_url: replicas.url.clone(),
        client: client(),
        operations: std::env::var("OPERATIONS").map_or(500, |own| own.parse().unwrap()),
        begun: AtomicUsize::new(0),
        issues: count,
        tally: Mutex::default(),
    };
    for tap in [&rig.tap, tracker.tap()] {
        let mut random = random.fork();
        tap.disturb(move || fault(&mut random));
    }
    let worker = |issue| {
        let (titles, comments, links, builds) = (vec![("First".into(), None)], Vec::new(), Vec::new(), Vec::new());
        Worker { load, random: random.fork(), issue, titles, comments, links, builds }
    };
    let mut workers: Vec<_> = issues.into_iter().map(worker).collect();
    let runtime = tokio::runtime::Handle::current();
    std::thread::scope(|scope| {
        let working = scope.spawn(|| runtime.block_on(join_all(workers.iter_mut().map(Worker::work))));
        kill(&mut replicas, load, random, || working.is_finished());
    });

    [&rig.tap, tracker.tap()].iter().for_each(|tap| tap.heal());
    rig.advance(JenkinsRig::RUN_TIME);
    for replica in &replicas.all {
        for path in ["/readyz", "/oslc/ci/plans/unheard-of"] {
            eventually("it has recovered", async || replica.get(path).await.status < 500).await;
        }
    }
    let notes =
        rig.change("team/app", |job| job.builds.iter().map(|own| own.value("NOTE").to_string()).collect::<Vec<_>>());
    assert_eq!(notes.iter().collect::<HashSet<_>>().len(), notes.len(), "a build was started twice");
    for worker in &workers {
        worker.verify(&tracker, &rig).await;
    }
    let tally = load.tally.lock().unwrap();
    println!("{} operations, {} builds: {tally:#?}", load.operations, notes.len());
    assert!(tally["acknowledged writes"] > load.operations / 20 && tally["requests that failed"] > 0);
}
