use indexmap::IndexMap;
use oslc_bridge_adapter::{Call, Error, Escape, JsonPath, Record, Reply, Result, Template};
use serde_json::Value;

/// One GET, and where its answer holds what is wanted.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Endpoint {
    path: UrlPath,
    #[serde(default)]
    query: IndexMap<String, Template>,
    /// The record, or the array of records. Left out, it is the whole answer.
    select: Option<JsonPath>,
}

#[derive(Clone, Debug, serde::Deserialize)]
#[serde(try_from = "String")]
struct UrlPath {
    source: String,
    template: Template,
}

impl TryFrom<String> for UrlPath {
    type Error = String;

    fn try_from(source: String) -> std::result::Result<Self, String> {
        if !source.starts_with('/') {
            return Err("a path follows the backend's `url`; start it with `/`".into());
        }
        if source.contains('?') {
            return Err("a path has no `?`; put its parameters under `query`".into());
        }
        Ok(Self { template: source.clone().try_into()?, source })
    }
}

impl Endpoint {
    pub(crate) fn call(&self, inputs: Value) -> Result<Call> {
        let inputs = Record::from(inputs);
        // Leaving a parameter out could widen the list to other projects.
        let lacking = || {
            let path = &self.path.source;
            Error::nonsense(format!("a template of the mapping's call to {path} lacks an input"))
        };
        let path = self.path.template.render(&inputs, Escape::Url).ok_or_else(lacking)?;
        self.query.iter().try_fold(Call::get(path), |call, (name, value)| {
            Ok(call.query(name, value.render(&inputs, Escape::None).ok_or_else(lacking)?))
        })
    }

    pub(crate) fn one<'a>(&self, reply: &Reply, body: &'a Value) -> Result<&'a Value> {
        let Some(path) = &self.select else { return Ok(body) };
        path.first(body).ok_or_else(|| reply.nonsense(&format!("nothing at {path}")))
    }

    pub(crate) fn many(&self, reply: &Reply, body: &Value) -> Result<Vec<Record>> {
        let records = self.one(reply, body)?.as_array();
        let records = records.ok_or_else(|| reply.nonsense("no array where `select` points"))?;
        Ok(records.iter().cloned().map(Record::from).collect())
    }
}
