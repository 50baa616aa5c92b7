//! The bridge in front of a tracker that can be written to, and that tracker's own API to judge by.

use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use super::{Bridge, Reply, Tap, client};

pub const PREFIXES: &str = "@prefix dcterms: <http://purl.org/dc/terms/> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix oslc: <http://open-services.net/ns/core#> .
    @prefix oslc_cm: <http://open-services.net/ns/cm#> . @prefix acme: <https://example.org/ns/acme#> .
    @prefix jira: <urn:oslc-bridge:jira#> . @prefix redmine: <urn:oslc-bridge:redmine#> .
    @prefix native: <urn:oslc-bridge:native#> .\n";

const JIRA_OVERLAY: &str = include_str!("../../../src/cli/demo/issues.yaml");
const REDMINE_OVERLAY: &str = r#"
version: 1
extends: redmine
prefixes: { acme: "https://example.org/ns/acme#" }
change_request:
  properties:
    oslc_cm:severity:
      from: "$.custom_fields[?@.name=='Severity'].value"
      values: { Minor: "oslc_cm:Minor", Major: "oslc_cm:Major", Critical: "oslc_cm:Critical" }
      write: cf_1
    oslc_cm:tracksRequirement:
      { from: "$.custom_fields[?@.name=='Requirement links'].value", many: true, split: "\n", write: cf_2 }
    acme:platform:
      from: "$.custom_fields[?@.name=='Platforms'].value[*]"
      many: true
      write: { field: cf_3, choices: [Linux, Windows, macOS] }
    acme:fixNote: { from: "$.custom_fields[?@.name=='Fix note'].value", title: Fix note, write: cf_4 }
"#;

pub struct Tracker {
    pub bridge: Bridge,
    /// The query base, which is also the factory for any type.
    pub base: String,
    pub tool: Tool,
}

pub enum Tool {
    Jira { jira: Jira, tap: Tap, dialect: Dialect },
    Redmine,
}

pub fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; see docs/testing.md"))
}

/// Calls the real Redmine, with the key that the variable holds.
pub async fn call_redmine(key: &str, method: Method, path: &str, body: Value) -> Value {
    call(method, &(variable("REDMINE_URL") + path), ("x-redmine-api-key", &variable(key)), body).await
}

async fn call(method: Method, url: &str, (name, value): (&str, &str), body: Value) -> Value {
    let mut request = client().request(method, url).header(name, value).header("content-type", "application/json");
    if !body.is_null() {
        request = request.body(body.to_string());
    }
    let response = request.send().await.unwrap();
    let (status, text) = (response.status(), response.text().await.unwrap());
    assert!(status.is_success() || status == 404, "{url}: {status} {text}");
    serde_json::from_str(&text).unwrap_or_default()
}

/// The `Authorization` of an account of the simulated Jira.
pub fn jira_login(dialect: Dialect, account: &str) -> String {
    use base64::prelude::{BASE64_STANDARD, Engine};
    match dialect {
        Dialect::Cloud => format!("Basic {}", BASE64_STANDARD.encode(format!("{account}@example.org:{account}-token"))),
        Dialect::DataCenter => format!("Bearer {account}-token"),
    }
}

pub fn id_of(uri: &str) -> &str {
    uri.rsplit('/').next().unwrap()
}

impl Tracker {
    pub async fn jira(dialect: Dialect) -> Self {
        Self::jira_with(Jira::sample(dialect), dialect, "", "").await
    }

    /// `keys` replace the backend's credentials, and `properties` add to the mapping's.
    pub async fn jira_with(jira: Jira, dialect: Dialect, keys: &str, properties: &str) -> Self {
        let tap = Tap::before(jira.router()).await;
        let keys = match (keys, dialect) {
            ("", Dialect::Cloud) => "credentials: { username: bridge@example.org, token: bridge-token }",
            ("", Dialect::DataCenter) => "credentials: { token: bridge-token }",
            _ => keys,
        };
        let bridge = serve(&tap.url, keys, &format!("{JIRA_OVERLAY}{properties}"));
        Self {
            base: bridge.at("/oslc/bugs/projects/BRK/change-requests"),
            bridge,
            tool: Tool::Jira { jira, tap, dialect },
        }
    }

    pub async fn redmine() -> Self {
        Self::redmine_with(&format!("credentials: {{ token: '{}' }}", variable("REDMINE_API_KEY"))).await
    }

    /// On a project of its own with the members of `demo`, whose issues other tests count.
    pub async fn redmine_with(keys: &str) -> Self {
        static PROJECT: OnceCell<()> = OnceCell::const_new();
        let admin = async |method, path: &str, body| call_redmine("REDMINE_ADMIN_API_KEY", method, path, body).await;
        PROJECT
            .get_or_init(async || {
                if admin(Method::GET, "/projects/writes.json", Value::Null).await.is_null() {
                    let project =
                        json!({ "name": "Writes", "identifier": "writes", "is_public": false, "tracker_ids": [1, 2] });
                    admin(Method::POST, "/projects.json", json!({ "project": project })).await;
                    let members = admin(Method::GET, "/projects/demo/memberships.json", Value::Null).await;
                    for member in members["memberships"].as_array().unwrap() {
                        let copy = json!({ "user_id": member["user"]["id"], "role_ids": [member["roles"][0]["id"]] });
                        admin(Method::POST, "/projects/writes/memberships.json", json!({ "membership": copy })).await;
                    }
                }
            })
            .await;
        let bridge = serve(&variable("REDMINE_URL"), &format!("{keys}, projects: [writes, demo]"), REDMINE_OVERLAY);
        Self { base: bridge.at("/oslc/bugs/projects/writes/change-requests"), bridge, tool: Tool::Redmine }
    }

    /// The first for Jira, the second for Redmine.
    pub fn either<T>(&self, jira: T, redmine: T) -> T {
        if matches!(self.tool, Tool::Redmine) { redmine } else { jira }
    }

    pub fn tap(&self) -> &Tap {
        let Tool::Jira { tap, .. } = &self.tool else { panic!("the real Redmine has no tap") };
        tap
    }

    /// Calls the tool itself, below the root of its API.
    pub async fn native(&self, method: Method, path: &str, body: Value) -> Value {
        let Tool::Jira { tap, dialect, .. } = &self.tool else {
            return call_redmine("REDMINE_API_KEY", method, path, body).await;
        };
        let version = if *dialect == Dialect::Cloud { 3 } else { 2 };
        let url = format!("{}/rest/api/{version}{path}", tap.url);
        call(method, &url, ("authorization", &jira_login(*dialect, "developer")), body).await
    }

    /// The texts at one of two JSONPaths into the issue as the tool shows it, with all that hangs on it.
    pub async fn shown(&self, uri: &str, jira: &str, redmine: &str) -> Vec<String> {
        let id = id_of(uri);
        let path = self.either(
            format!("/issue/{id}?expand=changelog"),
            format!("/issues/{id}.json?include=journals,attachments,relations"),
        );
        let mut issue = self.native(Method::GET, &path, Value::Null).await;
        if let (Tool::Jira { .. }, false) = (&self.tool, issue["id"].is_null()) {
            issue["remote"] = self.native(Method::GET, &format!("/issue/{id}/remotelink"), Value::Null).await;
        }
        let path: oslc_bridge_adapter::JsonPath = self.either(jira, redmine).parse().unwrap();
        let found = path.all(self.either(&issue, &issue["issue"])).into_iter().filter(|value| !value.is_null());
        found.map(|value| value.as_str().map_or(value.to_string(), Into::into)).collect()
    }

    /// All that the tool knows of the issue, its history and modified time included.
    pub async fn snapshot(&self, uri: &str) -> Vec<String> {
        self.shown(uri, "$", "$").await
    }

    pub async fn status(&self, uri: &str) -> String {
        self.shown(uri, "$.fields.status.name", "$.status.name").await.concat()
    }

    /// `statements` are Turtle about `<>`.
    pub async fn send(&self, method: Method, target: &str, headers: &[(&str, &str)], statements: &str) -> Reply {
        let all = [&[("content-type", "text/turtle"), ("accept", "text/turtle")], headers].concat();
        self.bridge.send(method, target, &all, format!("{PREFIXES}{statements}")).await
    }

    pub async fn post(&self, target: &str, statements: &str) -> Reply {
        self.send(Method::POST, target, &[], statements).await
    }

    /// `more` are further predicates and objects.
    pub async fn create(&self, class: &str, more: &str) -> String {
        self.post(&self.base, &format!("<> a oslc_cm:{class}; dcterms:title 'Made by a test'; {more} ."))
            .await
            .created()
    }

    /// A PUT that is limited to the properties.
    pub async fn put(&self, uri: &str, properties: &str, statements: &str) -> Reply {
        self.send(Method::PUT, &format!("{uri}?oslc.properties={properties}"), &[], statements).await
    }

    pub async fn patch(&self, uri: &str, update: &str) -> Reply {
        let headers = [("content-type", "application/sparql-update"), ("accept", "text/turtle")];
        self.bridge.send(Method::PATCH, uri, &headers, update).await
    }

    /// An empty POST, without a media type.
    pub async fn act(&self, uri: &str, action: &str) -> Reply {
        self.bridge.send(Method::POST, &format!("{uri}/actions/{action}"), &[("accept", "text/turtle")], "").await
    }

    /// Sorted.
    pub async fn values(&self, uri: &str, predicate: &str) -> Vec<String> {
        let mut values = self.bridge.graph(uri).await.all(uri, predicate);
        values.sort();
        values
    }
}

/// The long time-to-live shows that no write waits for the cache.
fn serve(url: &str, keys: &str, overlay: &str) -> Bridge {
    let settings = format!("backends:\n  bugs: {{ mapping: acme.yaml, url: '{url}', cache: {{ ttl: 1h }}, {keys} }}");
    Bridge::serve(&settings, &[("acme.yaml", overlay)])
}
