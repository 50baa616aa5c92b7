//! How conditions and sort keys become query parameters.

use indexmap::IndexMap;
use oslc_bridge_adapter::{Call, Condition, Error, Escape, Record, Result, Sort, Template, Test};
use serde::Deserialize;
use serde_json::json;

/// The parameters for each kind of test. Names and values are templates.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Filters {
    one_of: Option<Parameters>,
    at_least: Option<Parameters>,
    at_most: Option<Parameters>,
    between: Option<Parameters>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "IndexMap<String, Template>")]
struct Parameters(Vec<(Template, Template)>);

impl TryFrom<IndexMap<String, Template>> for Parameters {
    type Error = String;

    fn try_from(written: IndexMap<String, Template>) -> std::result::Result<Self, String> {
        let pairs = written.into_iter().map(|(name, value)| Ok((name.try_into()?, value)));
        pairs.collect::<std::result::Result<_, _>>().map(Self)
    }
}

impl Filters {
    pub(crate) fn supports(&self, test: &Test) -> bool {
        self.parts(test).0.is_some()
    }

    /// A parameter that uses `{{value}}` is sent once for each value; any other, once.
    pub(crate) fn apply(&self, mut call: Call, condition: &Condition) -> Result<Call> {
        let field = &condition.field;
        let lacking = || Error::nonsense(format!("the mapping's `filters` cannot filter on {field}"));
        let (parameters, values) = self.parts(&condition.test);
        let plain = Record::from(json!({ "field": field }));
        for (name, template) in &parameters.ok_or_else(lacking)?.0 {
            let name = name.render(&plain, Escape::None).ok_or_else(lacking)?;
            if let Some(text) = template.render(&plain, Escape::None) {
                call = call.query(name, text);
                continue;
            }
            for value in &values {
                let inputs = Record::from(json!({ "field": field, "value": value }));
                call = call.query(&name, template.render(&inputs, Escape::None).ok_or_else(lacking)?);
            }
        }
        Ok(call)
    }

    fn parts<'a>(&self, test: &'a Test) -> (Option<&Parameters>, Vec<&'a String>) {
        match test {
            Test::OneOf(values) => (self.one_of.as_ref(), values.iter().collect()),
            Test::AtLeast(least) => (self.at_least.as_ref(), vec![least]),
            Test::AtMost(most) => (self.at_most.as_ref(), vec![most]),
            Test::Between(least, most) => (self.between.as_ref(), vec![least, most]),
        }
    }
}

/// One parameter that holds all sort keys, with commas between them.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sorting {
    parameter: String,
    ascending: Template,
    descending: Template,
    /// The field that sorts by id. It ends every sort, to keep pages stable.
    id: String,
}

impl Sorting {
    pub(crate) fn apply(&self, call: Call, sort: &[Sort]) -> Call {
        let last = Sort { field: self.id.clone(), descending: true };
        let keys = sort.iter().chain([&last]).filter_map(|key| {
            let template = if key.descending { &self.descending } else { &self.ascending };
            template.render(&json!({ "field": key.field }).into(), Escape::None)
        });
        call.query(&self.parameter, keys.collect::<Vec<_>>().join(","))
    }
}
