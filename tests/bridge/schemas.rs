//! The checked-in schemas, and the manual's tables of keys.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Folder;

const SCHEMAS: [(&str, &str, &str); 2] = [
    (
        "settings",
        include_str!("../../schemas/settings.schema.json"),
        concat!(
            include_str!("../../docs/settings.md"),
            include_str!("../../docs/sign-in.md"),
            include_str!("../../docs/operating.md"),
            include_str!("../../docs/caching.md")
        ),
    ),
    (
        "mapping",
        include_str!("../../schemas/mapping.schema.json"),
        concat!(
            include_str!("../../docs/mappings.md"),
            include_str!("../../docs/rest.md"),
            include_str!("../../docs/caching.md"),
            include_str!("../../docs/automation.md")
        ),
    ),
];

/// Each key of each object, with its own schema.
fn keys(schema: &Value) -> Vec<(&String, &Value)> {
    let own = schema["properties"].as_object().into_iter().flatten();
    let below: Vec<_> =
        match schema {
            Value::Object(members) => members
                .iter()
                .flat_map(|(key, member)| {
                    if key == "properties" { member.as_object().unwrap().values().collect() } else { vec![member] }
                })
                .collect(),
            Value::Array(items) => items.iter().collect(),
            _ => Vec::new(),
        };
    own.chain(below.into_iter().flat_map(keys)).collect()
}

#[tokio::test]
async fn the_schemas_are_current() {
    for (name, checked_in, _) in SCHEMAS {
        let (_, printed) = Folder::with(&[]).run(&["schema", name]).await;
        assert!(printed == checked_in, "run: cargo run -- schema {name} >schemas/{name}.schema.json");
    }
}

#[test]
fn every_key_is_explained_in_its_schema_and_named_in_the_manual() {
    for (_, schema, manual) in SCHEMAS {
        let schema: Value = serde_json::from_str(schema).unwrap();
        let named: BTreeSet<_> =
            manual.split('`').skip(1).step_by(2).flat_map(|code| code.split(['.', ':', ' '])).collect();
        let is_explained = |own: &Value| own["description"].is_string() || own.to_string().contains("$ref");
        let mut lacking = keys(&schema);
        assert!(lacking.len() > 20);
        lacking.retain(|(key, own)| {
            !named.contains(key.as_str()) || !(is_explained(own) || own["additionalProperties"].is_object())
        });
        assert!(lacking.is_empty(), "{:?}", lacking.iter().map(|(key, _)| key).collect::<Vec<_>>());
    }
}

#[tokio::test]
async fn each_built_in_mapping_is_printed_and_works_as_a_file() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/mappings")).unwrap() {
        let path = entry.unwrap().path();
        let (_, printed) = Folder::with(&[]).run(&["show", path.file_stem().unwrap().to_str().unwrap()]).await;
        assert_eq!(printed, std::fs::read_to_string(&path).unwrap());
        let settings = "version: 1\nbackends: { tool: { mapping: own.yaml, url: 'http://127.0.0.1:1' } }";
        let (code, output) =
            Folder::with(&[("bridge.yaml", settings), ("own.yaml", &printed)]).run(&["check", "--offline"]).await;
        assert!(code == 0 && !output.contains("warning") && !output.contains(" of 0 "), "{output}");
    }
}
