//! `check`, `map`, `serve` and `demo`, and the faults that they report.

use crate::support::{Bridge, Folder, Graph, JenkinsRig, RedmineRig};

const USES_ACME: &str = "version: 1\nbackends:\n  bugs: { mapping: ./acme.yaml, url: 'http://127.0.0.1:1' }\n";

/// Asserts that `check` fails with just these errors, each given by the start of its line.
async fn assert_faults(files: &[(&str, &str)], expected: &[&str]) {
    let (code, output) = Folder::with(files).run(&["check", "--offline"]).await;
    let mut errors: Vec<_> = output.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
    errors.pop();
    assert_eq!((code, errors.len()), (1, expected.len()), "{output}");
    for (error, start) in errors.iter().zip(expected) {
        assert!(error.starts_with(start), "\n  {error}\ndoes not start with\n  {start}");
    }
}

async fn map(overlay: &str, record: &str) -> Graph {
    let overlay = format!(
        "version: 1\nextends: redmine\nprefixes: {{ acme: 'https://example.org/ns/acme#' }}\nchange_request:\n  properties:\n{overlay}"
    );
    let folder = Folder::with(&[("acme.yaml", &overlay), ("issue.json", record)]);
    let (code, output) = folder.run(&["map", "acme.yaml", "change_request", "issue.json"]).await;
    assert_eq!(code, 0, "{output}");
    Graph::parse(output.split("warning:").next().unwrap(), "text/turtle")
}

#[tokio::test]
async fn every_fault_in_the_settings_is_named_once_with_its_line_and_fix() {
    let settings = "version: 1\nlisten: 8080\nstore: mysql://db/bridge\nbackends:\n  ci:\n    mapping: jenkin\n    \
        url: jenkins.example.org\n    credentails: {}\n    cache: { ttl: 30 }\n  b/2:\n    mapping: redmine\n    \
        url: https://me:hunter2@example.org\n  c:\n    mapping: jenkins\n    ulr: http://example.org\n    callers: passtrough\n    \
        credentials: { token: '${UNSET_VARIABLE}' }\n    projects: a\n  d:\n    credentials: hunter2\n";
    assert_faults(
        &[("bridge.yaml", settings)],
        &[
            "bridge.yaml:2:1: listen: expected an IP address and a port",
            "bridge.yaml:3:1: store: expected a file such as bridge.db, or postgres",
            "bridge.yaml:6:5: backends.ci.mapping: `jenkin` is no built-in mapping; did you mean `jenkins`?",
            "bridge.yaml:7:5: backends.ci.url: expected a URL that starts with http://",
            "bridge.yaml:8:5: backends.ci.credentails: unknown key; did you mean `credentials`?",
            "bridge.yaml:9:14: backends.ci.cache.ttl: expected a duration",
            "bridge.yaml:10:3: backends.b/2: this name goes into URIs",
            "bridge.yaml:12:5: backends.b/2.url: a URL must not hold a user or password",
            "bridge.yaml:15:5: backends.c.ulr: unknown key; did you mean `url`?",
            "bridge.yaml:16:5: backends.c.callers: `passtrough` is not known; did you mean `passthrough`?",
            "bridge.yaml:17:20: backends.c.credentials.token: the environment variable UNSET_VARIABLE is not set",
            "bridge.yaml:18:5: backends.c.projects: expected a list",
            "bridge.yaml:19:3: backends.d.mapping: is missing",
            "bridge.yaml:19:3: backends.d.url: is missing",
            "bridge.yaml:20:5: backends.d.credentials: expected keys with values",
        ],
    )
    .await;
    let (code, output) = Folder::with(&[("bridge.yaml", settings)]).run(&["serve"]).await;
    assert!(code == 1 && output.contains("bridge.yaml:8:5") && !output.contains("hunter2"), "{output}");
}

#[tokio::test]
async fn faults_in_a_file_as_a_whole() {
    let backends = "backends: { ci: { mapping: jenkins, url: 'http://127.0.0.1:1' } }";
    for (settings, expected) in [
        ("# nothing\n".into(), "bridge.yaml:1:1: the file is empty"),
        ("version: 1\nbackends:\n\tci: {}".into(), "bridge.yaml:3:"),
        ("version: 1\nversion: 1".into(), "bridge.yaml:2:1: `version` is also on line 1"),
        ("version: 1".into(), "bridge.yaml:1:1: `backends` is missing"),
        ("version: 1\nbackend: {}".into(), "bridge.yaml:2:1: backend: unknown key; did you mean `backends`?"),
        (backends.into(), "bridge.yaml:1:1: version: is missing; add `version: 1`"),
        (format!("version: 2\n{backends}"), "bridge.yaml:1:1: version: this program reads version 1"),
        (
            format!("version: 1\nlisten: 0.0.0.0:80\n{backends}"),
            "bridge.yaml:2:1: listen: is not loopback, so add `public_url`",
        ),
        (
            format!("version: 1\n{}", backends.replace("url", "credentials: { token: t }, url")),
            "bridge.yaml:2:37: backends.ci.credentials: Jenkins takes a token only with",
        ),
    ] {
        let (code, output) = Folder::with(&[("bridge.yaml", &settings)]).run(&["check", "--offline"]).await;
        assert!(code == 1 && output.contains(&format!("error: {expected}")), "{settings}\n{output}");
    }
    assert_faults(&[], &["bridge.yaml: cannot be read"]).await;
}

#[tokio::test]
async fn every_fault_in_a_mapping_is_named_once_with_its_line_and_fix() {
    let mapping = r#"version: 1
extends: redmine
prefixes: { acme: "https://example.org/ns/acme#", bad: "https://example.org" }
api:
  paging: { size: many }
change_request:
  properties:
    acme:a: { form: $.a }
    acme:b: { from: "$.b[" }
    acme:c: { template: "{{upper c}}" }
    acme:d: { from: $.d, type: datetme }
    acme:10: { from: $.e }
    acm:f: { from: $.f }
    oslc_cm:severty: { from: $.g }
    oslc_cm:severity: { from: $.h, values: { A: "oslc_cm:Mayor" } }
    oslc_cm:closed: { from: $.i, values: { A: maybe } }
    dcterms:created: { from: $.j, many: true }
    acme:k: { from: $.k, format: html }
    acme:l: { template: "{{l}}", query: { field: l, filter: values } }
    oslc:serviceProvider: { from: $.m }
    acme:n: { from: $.n, type: date, format: epoch_seconds, query: { field: n, filter: range } }
plan: { properties: {} }
"#;
    let at = |line, rest| format!("./acme.yaml:{line}:{rest}").replace("@", "change_request.properties.");
    let expected = [
        at(3, "51: prefixes.bad: a namespace is a URI that ends in"),
        at(5, "13: api.paging.size: expected a whole number"),
        at(8, "15: @acme:a.form: unknown key; did you mean `from`?"),
        at(9, "15: @acme:b.from: `$.b[` is not a JSONPath"),
        at(10, "15: @acme:c.template: `upper` is not a helper"),
        at(11, "26: @acme:d.type: `datetme` is not known; did you mean `datetime`?"),
        at(12, "5: @acme:10: XML cannot write this name"),
        at(13, "5: @acm:f: the prefix `acm` is not defined (did you mean `acme`?)"),
        at(14, "5: @oslc_cm:severty: OSLC has no such property; did you mean `oslc_cm:severity`?"),
        at(15, "46: @oslc_cm:severity.values.A: OSLC has no such value; did you mean `oslc_cm:Major`?"),
        at(16, "44: @oslc_cm:closed.values.A: expected true or false"),
        at(17, "35: @dcterms:created.many: OSLC allows this property one value"),
        at(18, "26: @acme:k.format: this format needs `type: xhtml`"),
        at(19, "34: @acme:l.query: a template cannot be inverted"),
        at(20, "5: @oslc:serviceProvider: the bridge sets this property itself"),
        at(21, "61: @acme:n.query: the tool compares times here"),
        at(22, "1: plan: this adapter serves Change Management only"),
    ];
    assert_faults(&[("bridge.yaml", USES_ACME), ("acme.yaml", mapping)], &expected.each_ref().map(String::as_str))
        .await;
}

#[tokio::test]
async fn faults_of_extends() {
    let files = [
        ("bridge.yaml", USES_ACME),
        ("acme.yaml", "version: 1\nextends: b.yaml"),
        ("b.yaml", "version: 1\nextends: acme.yaml"),
    ];
    assert_faults(&files, &["./b.yaml:2:1: extends: acme.yaml leads back to this file"]).await;
    let untitled = "version: 1\nextends: redmine\nchange_request:\n  properties:\n    dcterms:title: null";
    assert_faults(
        &[files[0], ("acme.yaml", untitled)],
        &["./acme.yaml:4:3: change_request.properties.dcterms:title: OSLC requires this"],
    )
    .await;
    assert_faults(&files[..1], &["bridge.yaml:3:11: backends.bugs.mapping: there is no file ./acme.yaml"]).await;
}

#[tokio::test]
async fn a_mappings_tests_run_and_can_fail() {
    let mapping = "version: 1\nextends: redmine\nchange_request:\n  properties:\n    dcterms:subject: { from: '$.tags[*]' }\n    \
        dcterms:source: { from: $.tag, values: { a: 'oslc_cm:High' } }\n\
        tests:\n  - given: { id: 1, subject: A, tags: [x, y] }\n    expect: { 'dcterms:subject': x, 'dcterms:title': A }\n  \
        - given: { priority: { name: Low } }\n    expect: { 'oslc_cm:priority': 'oslc_cm:High' }\n";
    let (code, output) =
        Folder::with(&[("bridge.yaml", USES_ACME), ("acme.yaml", mapping)]).run(&["check", "--offline"]).await;
    assert_eq!(code, 1);
    for line in [
        "bugs: 1 of 2 mapping tests passed",
        "dcterms:source: its `values` look like resources",
        "warning: ./acme.yaml:5:5: change_request.properties.dcterms:subject: matches several values",
        "error: ./acme.yaml:11:15: tests[1].expect.oslc_cm:priority: the test expects `oslc_cm:High`, but the mapping gives `oslc_cm:Low`",
    ] {
        assert!(output.contains(line), "{output}");
    }
}

#[tokio::test]
async fn check_tries_each_tool_and_leaves_no_store() {
    let (jenkins, redmine) = (JenkinsRig::start().await, RedmineRig::start(1).await);
    let check = async |token: &str, project: &str| {
        let settings = format!(
            "version: 1\nbackends:\n  ci: {{ mapping: jenkins, url: '{}/', credentials: {{ username: bridge, token: {token} }} }}\n  \
             bugs: {{ mapping: redmine, url: '{}', credentials: {{ token_file: key }}, projects: [{project}] }}",
            jenkins.tap.url, redmine.tap.url
        );
        let folder = Folder::with(&[("bridge.yaml", &settings), ("key", "alice-key\r\n")]);
        let outcome = folder.run(&["check"]).await;
        assert!(!folder.path("bridge.db").exists());
        outcome
    };
    let (code, output) = check("bridge-token", "demo").await;
    assert!(
        code == 0 && output.contains("shows 2 plans to bridge") && output.contains("shows 1 project to alice"),
        "{output}"
    );
    assert!(output.contains("ci: 4 of 4 mapping tests passed") && !output.contains("warning"), "{output}");
    let (code, output) = check("'${TEST_SECRET}'", "deno").await;
    assert!(
        code == 1 && output.contains("credentials are missing or wrong") && output.contains("did you mean `demo`?"),
        "{output}"
    );
    assert!(!output.contains("from-the-environment"));
}

#[tokio::test]
async fn map_shows_types_formats_tables_and_templates() {
    let overlay = r#"
    acme:tag: { from: $.tags, many: true }
    acme:board: { template: "https://boards.example.org/{{name}}?p={{project.id}}", type: resource }
    acme:lacking: { template: "x{{nothing}}" }
    acme:script: { from: $.script, type: resource }
    acme:seen: { from: $.seen, type: datetime, format: epoch_seconds }
    acme:day: { from: $.seen, type: date, format: epoch_seconds }
    acme:cost: { from: $.cost, type: decimal }
    acme:count: { from: $.cost, type: integer }
    acme:owner: { from: $.owner, type: person, person: { name: $.full, email: $.mail } }
    acme:version: { from: $.version, values: { 1.10: no, 7: on } }
    acme:level: { from: $.name, type: resource, values: { a: "acme:A" }, default: "acme:Other" }
    dcterms:description: { from: $.text, format: markdown }
    oslc:shortTitle: null
"#;
    let record = r#"{"issue": {"id": 7, "project": {"id": 3}, "tags": ["a", "", null, "b", "a"], "name": "x/y z", "nothing": null,
        "script": "javascript:x()", "seen": 1700000000, "cost": "1.50", "owner": {"full": "Test account", "mail": "t@example.org"},
        "version": "1.10", "text": "*Hot* <script>x()</script>", "tracker": {"name": "Bug"}}}"#;
    let graph = map(overlay, record).await;
    for (predicate, expected) in [
        ("acme:tag", "a|b"),
        ("acme:board", "https://boards.example.org/x%2Fy%20z?p=3"),
        ("acme:lacking", ""),
        ("acme:script", ""),
        ("acme:seen", "2023-11-14T22:13:20Z"),
        ("acme:day", "2023-11-14"),
        ("acme:cost", "1.5"),
        ("acme:count", ""),
        ("foaf:mbox", "t@example.org"),
        ("acme:version", "no"),
        ("acme:level", "acme:Other"),
        ("dcterms:description", "Hot "),
        ("oslc:shortTitle", ""),
    ] {
        assert_eq!(graph.all("*", predicate).join("|"), expected, "{predicate}");
    }
}

#[tokio::test]
async fn map_names_what_is_wrong_with_its_arguments() {
    let folder = Folder::with(&[("list.json", r#"{"issues": [], "total_count": 0}"#), ("cut.json", "{")]);
    for (arguments, words) in [
        (["redmine", "plan", "list.json"], "give change_request"),
        (["redmine", "change_request", "list.json"], "not one change_request record"),
        (["redmine", "change_request", "cut.json"], "cut.json: not JSON"),
        (["redmine", "change_request", "none.json"], "none.json: cannot be read"),
        (["redmin", "change_request", "list.json"], "did you mean `redmine`?"),
    ] {
        let (code, output) = folder.run(&[&["map"][..], &arguments].concat()).await;
        assert!(code == 1 && output.contains(words), "{output}");
    }
}

#[tokio::test]
async fn files_are_read_as_editors_save_them() {
    let clean = "version: 1\n# Größe\nbackends:\n  a: &a { mapping: jenkins, url: 'http://127.0.0.1:1' }\n  b: { <<: *a, projects: [1.10] }\n";
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = clean.chars().map(|character| character as u8).collect();
    for (bytes, expected) in [
        (format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(), "ok"),
        (utf16, "ok"),
        (latin1, "save it as UTF-8"),
    ] {
        let folder = Folder::with(&[]);
        std::fs::write(folder.path("bridge.yaml"), bytes).unwrap();
        let (_, output) = folder.run(&["check", "--offline"]).await;
        assert!(output.lines().any(|line| line.ends_with(expected)), "{output}");
    }
}

#[tokio::test]
async fn the_demo_leaves_nothing_on_disk() {
    let bridge = Bridge::demo();
    bridge.post("/oslc/ci/requests", &crate::support::request("/oslc/ci/plans/smoke-test", &[])).await.created();
    let files: Vec<_> =
        std::fs::read_dir(bridge.folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert_eq!(files, ["log"]);
}
