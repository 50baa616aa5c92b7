use std::fmt;
use std::str::FromStr;

use jsonpath_rust::parser::errors::JsonPathError;
use jsonpath_rust::parser::model::JpQuery;
use jsonpath_rust::parser::parse_json_path;
use jsonpath_rust::query::js_path_process;
use serde_json::Value;

use crate::scalar_text;

/// A JSONPath (RFC 9535), such as `$.status.name`.
#[derive(Clone, Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct JsonPath {
    source: String,
    query: JpQuery,
    shortcut: Option<Shortcut>,
}

/// Most paths only name members, and are followed many times faster without the library.
#[derive(Clone, Debug)]
enum Shortcut {
    /// `$.a.b`
    Nested(Vec<String>),
    /// `$['a','b']`
    Each(Vec<String>),
}

impl JsonPath {
    pub fn all<'a>(&self, json: &'a Value) -> Vec<&'a Value> {
        match &self.shortcut {
            Some(Shortcut::Nested(names)) => {
                names.iter().try_fold(json, |within, name| within.get(name)).into_iter().collect()
            }
            Some(Shortcut::Each(names)) => names.iter().filter_map(|name| json.get(name)).collect(),
            None => js_path_process(&self.query, json).unwrap_or_default().into_iter().map(|found| found.val).collect(),
        }
    }

    /// Like [`Self::all`], but an array stands for its items.
    pub fn items<'a>(&self, json: &'a Value) -> Vec<&'a Value> {
        let items = |found: &'a Value| found.as_array().map_or(std::slice::from_ref(found), Vec::as_slice);
        self.all(json).into_iter().flat_map(items).collect()
    }

    pub fn first<'a>(&self, json: &'a Value) -> Option<&'a Value> {
        self.all(json).into_iter().next()
    }

    /// Whether it has no match only because a list is empty or all is filtered out, and not because it goes astray.
    pub fn leads_to_nothing_in(&self, json: &Value) -> bool {
        let plain = ["[*", "[?", ".*", "[0]"].iter().filter_map(|wide| self.source.find(wide)).min();
        plain.and_then(|end| self.source[..end].parse::<Self>().ok()).is_some_and(|start| start.first(json).is_some())
    }

    /// False if it could match several values.
    pub fn is_singular(&self) -> bool {
        let mut unquoted = self.source.split(['\'', '"']).step_by(2);
        !unquoted.any(|part| part.contains(['*', '?', ',', ':']) || part.contains(".."))
    }

    pub fn text(&self, json: &Value) -> Option<String> {
        scalar_text(self.first(json)?).map(Into::into)
    }
}

impl FromStr for JsonPath {
    type Err = String;

    fn from_str(source: &str) -> Result<Self, String> {
        let advice = match parse_json_path(source) {
            Ok(query) => return Ok(Self { source: source.into(), query, shortcut: Shortcut::of(source) }),
            Err(_) if !source.starts_with('$') => format!("start it at the record: `$.{source}`"),
            Err(JsonPathError::PestError(_)) => {
                "check its brackets and quotes; paths look like `$.a.b`, `$.list[*]` or \
                 `$.list[?@.name=='x'].value`"
                    .into()
            }
            Err(other) => other.to_string(),
        };
        Err(format!("`{source}` is not a JSONPath; {advice}"))
    }
}

impl Shortcut {
    fn of(source: &str) -> Option<Self> {
        let is_plain =
            |name: &&str| !name.is_empty() && name.bytes().all(|own| own.is_ascii_alphanumeric() || own == b'_');
        let names = |text: &str, between| {
            text.split(between).map(|own| Some(own).filter(is_plain).map(Into::into)).collect::<Option<_>>()
        };
        match source.strip_prefix("$.") {
            Some(rest) => names(rest, ".").map(Self::Nested),
            None => names(source.strip_prefix("$['")?.strip_suffix("']")?, "','").map(Self::Each),
        }
    }
}

impl TryFrom<String> for JsonPath {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        source.parse()
    }
}

impl fmt::Display for JsonPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.source)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_shortcut_finds_what_the_library_does() {
        for source in ["$.a", "$.a.b", "$.a.b.c", "$.none", "$['b','none','a']"] {
            let path: JsonPath = source.parse().unwrap();
            assert!(path.shortcut.is_some());
            let long_way = JsonPath { shortcut: None, ..path.clone() };
            for json in [json!({ "a": { "b": null }, "b": 1 }), json!({ "a": [{ "b": 1 }] }), json!([1]), json!("a")] {
                assert_eq!(path.all(&json), long_way.all(&json), "{source} in {json}");
            }
        }
    }
}
