use std::time::Duration;

use serde_json::Value;

pub(super) type Values = Vec<(Parameter, Value)>;

#[derive(Clone, Debug)]
pub struct Job {
    pub is_pipeline: bool,
    pub description: String,
    pub parameters: Vec<Parameter>,
    pub run_time: Duration,
    /// The result of a build, given a way to read its parameters.
    pub outcome: fn(&Build) -> &'static str,
    pub is_disabled: bool,
    /// Its queue items wait until this is cleared.
    pub lacks_agent: bool,
    /// Oldest first.
    pub builds: Vec<Build>,
}

impl Default for Job {
    fn default() -> Self {
        Self {
            is_pipeline: true,
            description: String::new(),
            parameters: Vec::new(),
            run_time: Duration::from_secs(3),
            outcome: |_| "SUCCESS",
            is_disabled: false,
            lacks_agent: false,
            builds: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// The class name without `ParameterDefinition`, such as `Choice`.
    pub kind: &'static str,
    pub name: &'static str,
    pub description: &'static str,
    pub default: Value,
    pub choices: Vec<&'static str>,
}

impl Parameter {
    pub fn new(kind: &'static str, name: &'static str, default: impl Into<Value>) -> Self {
        Self { kind, name, description: "", default: default.into(), choices: Vec::new() }
    }

    pub fn choice(name: &'static str, choices: &[&'static str]) -> Self {
        Self { choices: choices.into(), ..Self::new("Choice", name, choices.first().copied()) }
    }

    #[must_use]
    pub fn described(self, description: &'static str) -> Self {
        Self { description, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Build {
    pub number: u64,
    pub queue_id: u64,
    pub started: i64,
    pub duration: i64,
    pub result: &'static str,
    /// Who started it. Without anyone, a commit did.
    pub users: Vec<String>,
    pub(super) values: Values,
}

impl Build {
    pub fn value(&self, name: &str) -> &Value {
        let found = self.values.iter().find(|(parameter, _)| parameter.name == name);
        found.map_or(&Value::Null, |(_, value)| value)
    }

    pub(super) fn ends(&self) -> i64 {
        self.started + self.duration
    }
}

pub(super) fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}
