//! Who gets in, by which way, and what they may then do.

mod bearer;
mod oauth;
mod outside;
mod passwords;
mod routes;
mod settings;
mod tools;

use base64::prelude::{BASE64_STANDARD, Engine};
use oslc_bridge_simulators::jira::{Dialect, Jira};
use reqwest::Method;
use tokio::sync::OnceCell;

use crate::support::{Bridge, Folder, JenkinsRig, Reply, Tap};

const PASSWORD: &str = "Größe: correct horse";
const SECRET: &str = "0123456789abcdef0123456789abcdef";
const FORM: (&str, &str) = ("content-type", "application/x-www-form-urlencoded");
const PLAN: &str = "/oslc/ci/plans/plain";
const ISSUE: &str = "/oslc/bugs/change-requests/10001";
const RIGHTS: &str = "rights: { read: ['user:reader', 'user:reports'], write: ['group:team'] }";

/// A Jenkins as `ci` and a Jira as `bugs`, behind a bridge whose users are named for their rights.
pub struct Guarded {
    pub rig: JenkinsRig,
    pub jira: Tap,
}

/// The `sign_in` of the tests. `more` are further keys of it.
pub async fn sign_in(more: &str) -> String {
    static HASH: OnceCell<String> = OnceCell::const_new();
    let hash = HASH
        .get_or_init(async || Folder::with(&[]).run_with(&["hash-password"], &format!("{PASSWORD}\r\n")).await.1)
        .await;
    let user = |(name, groups)| format!("    {name}: {{ password_hash: '{}', groups: [{groups}] }}\n", hash.trim());
    let users =
        [("admin", ""), ("writer", "team"), ("colleague", "team"), ("reader", ""), ("stranger", "")].map(user).concat();
    format!("sign_in:\n  secret: {SECRET}\n  admins: ['user:admin']\n  users:\n    reports: {{}}\n{users}  {more}\n")
}

fn basic(name: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{name}:{password}")))
}

fn form(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

impl Guarded {
    pub async fn start() -> Self {
        Self::with("", &format!("{}, {RIGHTS}", JenkinsRig::TOKEN), RIGHTS).await
    }

    /// `more` completes `sign_in`, and the others the two backends.
    pub async fn with(more: &str, ci: &str, bugs: &str) -> Self {
        let (mut rig, jira) =
            (JenkinsRig::start().await, Tap::before(Jira::sample(Dialect::DataCenter).router()).await);
        let settings = format!(
            "{}backends:\n  ci: {{ mapping: own.yaml, url: '{}', {ci} }}\n  \
             bugs: {{ mapping: jira, url: '{}', credentials: {{ token: bridge-token }}, {bugs} }}\n",
            sign_in(more).await,
            rig.tap.url,
            jira.url
        );
        let overlay =
            "version: 1\nextends: jenkins\nplan: { subdomains: { build: ['*'] }, environments: { parameter: TARGET } }";
        rig.bridge = Bridge::serve(&settings, &[("own.yaml", overlay)]);
        Self { rig, jira }
    }

    /// By Basic, or as nobody if `user` is empty.
    async fn send(&self, user: &str, method: Method, target: &str, headers: &[(&str, &str)], body: &str) -> Reply {
        let login = basic(user, PASSWORD);
        let all = [&[("authorization", &*login)][..usize::from(!user.is_empty())], headers].concat();
        self.rig.bridge.send(method, target, &all, body).await
    }

    async fn get(&self, user: &str, target: &str) -> Reply {
        self.send(user, Method::GET, target, &[("accept", "text/turtle")], "").await
    }

    async fn post(&self, user: &str, target: &str, turtle: &str) -> Reply {
        self.send(user, Method::POST, target, &[("content-type", "text/turtle")], turtle).await
    }

    /// Gives the value of `Cookie`.
    async fn session(&self, entries: &[(&str, &str)]) -> String {
        let reply = self.send("", Method::POST, "/sign-in", &[FORM], &form(entries)).await;
        assert_eq!(reply.status, 204, "{}", reply.body);
        reply.header("set-cookie").split(';').next().unwrap().into()
    }

    /// All that the store and the log hold.
    fn traces(&self) -> String {
        self.rig.bridge.folder.stored() + &self.rig.bridge.log()
    }
}
