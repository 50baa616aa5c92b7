//! The two dialects, and what holds for every call.

use std::time::Duration;

use oslc_bridge_adapter::{Call, Caller, Credential, Error, ErrorKind, Method, Objection, Reply, Result, items};
use serde_json::Value;

use crate::Jira;

/// The longer of the two periods in which Cloud counts the writes to an issue.
const MAX_WAIT: Duration = Duration::from_secs(30);
const MAX_LISTED: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Cloud,
    DataCenter,
}

/// Jira, as one caller talks to it.
#[derive(Clone, Copy)]
pub(crate) struct Session<'a> {
    pub(crate) jira: &'a Jira,
    pub(crate) caller: &'a Caller,
    pub(crate) dialect: Dialect,
}

impl Jira {
    pub(crate) async fn session<'a>(&'a self, caller: &'a Caller) -> Result<Session<'a>> {
        Ok(Session { jira: self, caller, dialect: *self.dialect.get_or_try_init(|| self.detect(caller)).await? })
    }

    /// How a token is sent depends on the dialect, so the first try goes without.
    async fn detect(&self, caller: &Caller) -> Result<Dialect> {
        let call = Call::get("/rest/api/2/serverInfo");
        let mut reply = self.client.send(caller, call.clone()).await?;
        if matches!(reply.status(), 302 | 401 | 403) {
            reply = self.send_either_way(caller, call).await?;
        }
        let info = reply.json()?;
        match info["deploymentType"].as_str() {
            Some("Cloud") => Ok(Dialect::Cloud),
            _ if info["version"].is_string() => Ok(Dialect::DataCenter),
            _ => Err(reply.nonsense("JSON that is not Jira's")),
        }
    }

    /// Bearer comes first, since Data Center counts a failed Basic login towards locking the account.
    async fn send_either_way(&self, caller: &Caller, call: Call) -> Result<Reply> {
        if let Credential::Token { username: Some(_), token } = caller.credential() {
            let bearer = Credential::Token { username: None, token: token.clone() };
            match check(self.client.send(caller, call.clone().authorize(&bearer)).await?) {
                Ok(reply) if reply.is_success() => return Ok(reply),
                Err(error) if error.kind != ErrorKind::Unauthenticated => return Err(error),
                _ => {}
            }
        }
        check(self.client.send(caller, call.authorize(caller.credential())).await?)
    }
}

impl Session<'_> {
    pub(crate) fn call(&self, method: Method, path: &str) -> Call {
        let version = if self.dialect == Dialect::Cloud { 3 } else { 2 };
        self.sign(Call::new(method, format!("/rest/api/{version}{path}")))
    }

    pub(crate) fn get(&self, path: &str) -> Call {
        self.call(Method::GET, path)
    }

    pub(crate) fn sign(&self, call: Call) -> Call {
        // Mappings know statuses and fields by name, and Jira would translate those for each account.
        let call = call.header("accept-language", "en".to_owned()).header("x-force-accept-language", "true".to_owned());
        match (self.dialect, self.caller.credential()) {
            (Dialect::DataCenter, Credential::Token { token, .. }) => {
                call.authorize(&Credential::Token { username: None, token: token.clone() })
            }
            (_, credential) => call.authorize(credential),
        }
    }

    pub(crate) async fn send(&self, call: Call) -> Result<Reply> {
        check(self.jira.client.send(self.caller, call).await?)
    }

    /// Like [`Self::send`], for a read that Jira may object to.
    pub(crate) async fn ask(&self, call: Call) -> Result<Reply> {
        match self.send(call).await? {
            reply if reply.status() == 400 => {
                let error = reply.refusal(objections(&reply.any_json()));
                let reasons: Vec<_> = error.objections.iter().map(|objection| objection.text.as_str()).collect();
                Err(Error::new(error.kind, format!("{error}: {}", reasons.join(" "))))
            }
            reply => Ok(reply),
        }
    }

    /// `None` for what is missing or hidden.
    pub(crate) async fn find(&self, call: Call) -> Result<Option<Value>> {
        let reply = self.send(call).await?;
        match reply.status() {
            403 | 404 => Ok(None),
            401 if self.caller.credential().is_anonymous() => Ok(None),
            _ => reply.json().map(Some),
        }
    }

    pub(crate) async fn array(&self, call: Call) -> Result<Vec<Value>> {
        let reply = self.send(call).await?;
        match reply.json()? {
            Value::Array(items) => Ok(items),
            _ => Err(reply.nonsense("JSON that is no array")),
        }
    }

    /// All of a list that is paged by `startAt`. Its items are under `member`, or under `values`.
    pub(crate) async fn all(&self, call: Call, member: &str) -> Result<Vec<Value>> {
        let mut all = Vec::new();
        while all.len() < MAX_LISTED {
            let reply =
                self.ask(call.clone().query("startAt", all.len().to_string()).query("maxResults", "100")).await?;
            let page = reply.json()?;
            let list = page[member].as_array().or(page["values"].as_array());
            let list = list.ok_or_else(|| reply.nonsense(&format!("no `{member}`")))?;
            all.extend_from_slice(list);
            let is_whole = page["total"].as_u64().is_some_and(|total| all.len() as u64 >= total);
            if list.is_empty() || page["isLast"].as_bool().unwrap_or(is_whole) {
                return Ok(all);
            }
        }
        Err(Error::nonsense(format!("a list of Jira has over {MAX_LISTED} items")))
    }

    /// Sent once. After a collision, the same write could undo the one that it collided with.
    pub(crate) async fn write(&self, call: Call) -> Result<Reply> {
        let reply = self.send(call).await?;
        let has_collided = reply.status() == 409;
        accepted(reply).map_err(|mut error| {
            let text = "It collided with another write; read the change request again, and repeat the change";
            error.objections.extend(has_collided.then(|| Objection { field: None, text: text.into() }));
            error
        })
    }

    /// Waits out throttling. Links come in bulk, and writing one late overwrites nobody's change.
    pub(crate) async fn write_link(&self, call: Call) -> Result<Reply> {
        let mut patience = MAX_WAIT;
        loop {
            match self.write(call.clone()).await {
                Err(Error { kind: ErrorKind::Busy { retry_after: Some(wait) }, may_have_acted: false, .. })
                    if wait <= patience =>
                {
                    patience -= wait;
                    tokio::time::sleep(wait).await;
                }
                outcome => return outcome,
            }
        }
    }

    /// Cloud wants a media type even where there is no body.
    pub(crate) fn delete(&self, path: &str) -> Call {
        self.call(Method::DELETE, path).header("content-type", "application/json".to_owned())
    }
}

/// Fails for a credential that Jira did not accept, even where it went on as if there were none.
pub(crate) fn check(reply: Reply) -> Result<Reply> {
    let is_login_refused =
        reply.headers("x-seraph-loginreason").any(|why| why.contains("_FAILED") && why.contains("AUTHENTICAT"))
            || reply.header("x-authentication-denied-reason").is_some()
            || (reply.status() == 403 && reply.any_json()["error"].is_string());
    if is_login_refused {
        let message = "Jira did not accept the credentials; Cloud takes an e-mail address as `username` with an API \
                       token, and Data Center a personal access token";
        return Err(Error::new(ErrorKind::Unauthenticated, message));
    }
    match reply.status() {
        429 | 503 => Err(at_least_a_second(reply.error())),
        _ => Ok(reply),
    }
}

/// Data Center sends `Retry-After: 0`.
fn at_least_a_second(mut error: Error) -> Error {
    if let ErrorKind::Busy { retry_after: Some(wait) } = &mut error.kind {
        *wait = Duration::max(*wait, Duration::from_secs(1));
    }
    error
}

pub(crate) fn accepted(reply: Reply) -> Result<Reply> {
    match reply.is_success() {
        // A proxy's login page comes with 200.
        true if reply.text().trim_start().starts_with('<') => Err(reply.nonsense("a page")),
        true => Ok(reply),
        false => Err(reply.refusal(objections(&reply.any_json()))),
    }
}

fn objections(body: &Value) -> Vec<Objection> {
    let general = items(&body["errorMessages"])
        .chain([&body["message"], &body["errorMessage"]])
        .chain(items(&body["errors"]).map(|error| &error["message"]))
        .map(|text| (None, text));
    let by_field = body["errors"].as_object().into_iter().flatten().map(|(field, text)| (Some(field.clone()), text));
    general.chain(by_field).filter_map(|(field, text)| Some(Objection { field, text: text.as_str()?.into() })).collect()
}

/// Jira refuses with 400 whatever the cause. Where it blames no field, the cause is the state.
pub(crate) fn as_conflict(error: Error) -> Error {
    let blames_no_field = error.objections.iter().all(|objection| objection.field.is_none());
    if error.kind == ErrorKind::Invalid && blames_no_field {
        Error { kind: ErrorKind::Conflict, ..error }
    } else {
        error
    }
}
