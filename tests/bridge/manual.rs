//! The examples of the README and the manual, as they are printed.

use std::process::Command;

use crate::support::{Bridge, Folder, RedmineRig};

const README: &str = include_str!("../../README.md");
const AUTOMATION: &str = include_str!("../../docs/automation.md");
const DIALOGS: &str = include_str!("../../docs/dialogs.md");
const QUERIES: &str = include_str!("../../docs/queries.md");

pub fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Runs the script against the bridge, and gives what it prints.
async fn run(script: &str, bridge: &Bridge) -> String {
    let mut bash = Command::new("bash");
    bash.args(["-ec", &script.replace("http://127.0.0.1:8080", &bridge.url)]).env("no_proxy", "*");
    let output = tokio::task::spawn_blocking(move || bash.output().unwrap()).await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(!printed.contains("oslc:Error"), "{printed}");
    printed
}

#[tokio::test]
async fn the_yaml_examples_pass_check() {
    let pages = [
        README,
        include_str!("../../docs/settings.md"),
        include_str!("../../docs/mappings.md"),
        AUTOMATION,
        DIALOGS,
        include_str!("../../docs/buildbot.md"),
        include_str!("../../docs/github-actions.md"),
        include_str!("../../docs/github-and-gitlab-issues.md"),
        include_str!("../../docs/jenkins.md"),
        include_str!("../../docs/jira.md"),
        include_str!("../../docs/redmine.md"),
        include_str!("../../docs/sign-in.md"),
        include_str!("../../docs/ibm-elm.md"),
        include_str!("../../docs/operating.md"),
        include_str!("../../docs/caching.md"),
    ];
    let hash = Folder::with(&[]).run_with(&["hash-password"], "long enough").await.1;
    for page in pages {
        let [example] = blocks(page, "yaml")[..] else { panic!("each of these pages has one example") };
        let example = example.replace("${ADMIN_HASH}", hash.trim()).replace("${BRIDGE_SECRET}", &"5e".repeat(32));
        let example = example.replace("\"${", "\"$${");
        let settings = match example.contains("backends:") {
            true => &example,
            false => "version: 1\nbackends: { tool: { mapping: acme.yaml, url: 'http://127.0.0.1:1' } }",
        };
        let outcome =
            Folder::with(&[("bridge.yaml", settings), ("acme.yaml", &example)]).run(&["check", "--offline"]).await;
        assert!(outcome.0 == 0 && !outcome.1.contains("warning"), "{}", outcome.1);
    }
}

#[tokio::test]
#[ignore = "needs bash and curl"]
async fn the_readme_leads_to_a_verdict_and_to_issues() {
    let [_cargo, plan, post, verdict, issues] = blocks(README, "sh")[..] else { panic!("the README has changed") };
    let printed = run(&[plan, post, verdict].concat(), &Bridge::demo()).await;
    assert!(printed.contains("oslc_auto:verdict oslc_auto:passed"), "{printed}");
    let printed = run(issues, &RedmineRig::start(3).await.bridge).await;
    assert!(printed.contains("<oslc_cm:ChangeRequest") && printed.contains("oslc:totalCount 3"), "{printed}");
}

#[tokio::test]
#[ignore = "needs bash and curl"]
async fn each_query_to_paste_finds_something() {
    let [on_demo, on_redmine] = blocks(QUERIES, "sh")[..] else { panic!("the page has changed") };
    let ((helper, on_demo), (variable, on_redmine)) =
        (on_demo.split_once("\n\n").unwrap(), on_redmine.split_once("\n\n").unwrap());
    for (bridge, examples) in [(&Bridge::demo(), on_demo), (&RedmineRig::start(5).await.bridge, on_redmine)] {
        for example in examples.split("\n\n") {
            let printed = run(&format!("{helper}\n{variable}\n{example}"), bridge).await;
            let signs = ["rdfs:member", "oslc:name \"TARGET\"", "pushed exactly"];
            assert!(signs.iter().any(|sign| printed.contains(sign)), "{example}\n{printed}");
        }
    }
}

#[tokio::test]
#[ignore = "needs bash and curl"]
async fn an_issue_is_filed_closed_linked_and_discussed() {
    let printed = run(&blocks(include_str!("../../docs/change-requests.md"), "sh").concat(), &Bridge::demo()).await;
    let signs = [
        "\"rear\", \"safety\"",
        "oslc_cm:Closed",
        "Stops within 40 m",
        "rdfs:member",
        "raw < PEDAL_MIN",
        "Größe.log",
        "rig</strong>",
    ];
    assert!(signs.iter().all(|sign| printed.contains(sign)), "{printed}");
}

#[tokio::test]
#[ignore = "needs bash and curl"]
async fn a_deployment_is_followed_annotated_torn_down_and_canceled() {
    let printed = run(&blocks(AUTOMATION, "sh").concat(), &Bridge::demo()).await;
    let signs =
        ["Finished: SUCCESS", "Smoke tests passed", "rdf:value \"production\"", "oslc_auto:state oslc_auto:cancel"];
    assert!(signs.iter().all(|sign| printed.contains(sign)), "{printed}");
}

#[tokio::test]
#[ignore = "needs bash and curl"]
async fn the_page_on_dialogs_prefills_one_and_reads_a_compact() {
    let printed = run(&blocks(DIALOGS, "sh").concat(), &Bridge::demo()).await;
    assert!(printed.contains("/create/page?prefill=") && printed.contains("\"shortTitle\": \"BRK-1\""), "{printed}");
}
