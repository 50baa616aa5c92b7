//! Changed files take effect without a restart.

use std::os::unix::fs::symlink;
use std::time::Duration;

use crate::support::{Bridge, Folder, JenkinsRig, RedmineRig, patience};

const ISSUE: &str = "/oslc/bugs/change-requests/1";

fn overlay(title: &str) -> String {
    format!(
        "version: 1\nextends: redmine\nchange_request:\n  properties:\n    dcterms:title: {{ template: '{title}' }}\n"
    )
}

async fn await_metric(bridge: &Bridge, line: &str) -> String {
    for () in patience() {
        let metrics = bridge.get("/metrics").await.body;
        if metrics.contains(&format!("oslc_bridge_config_{line}\n")) {
            return metrics;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    panic!("{line} never shows: {}", bridge.log());
}

async fn title(bridge: &Bridge) -> String {
    bridge.graph(ISSUE).await.one(&bridge.at(ISSUE), "dcterms:title")
}

#[tokio::test]
async fn a_swapped_link_takes_effect_and_a_broken_file_does_not() {
    let rig = RedmineRig::start(1).await;
    let keys = "credentials: { token_file: key }, cache: { ttl: 1h }";
    let settings = format!(
        "version: 1\nlisten: 127.0.0.1:0\nbackends:\n  bugs: {{ mapping: acme.yaml, url: '{}', {keys} }}",
        rig.tap.url
    );
    let folder = Folder::with(&[("bridge.yaml", &settings), ("key", "alice-key")]);
    // As Kubernetes updates a ConfigMap.
    let publish = |folder: &Folder, version: &str, text: &str| {
        std::fs::create_dir(folder.path(version)).unwrap();
        folder.write(&format!("{version}/acme.yaml"), text);
        symlink(version, folder.path("..data_tmp")).unwrap();
        std::fs::rename(folder.path("..data_tmp"), folder.path("..data")).unwrap();
    };
    publish(&folder, "..1", &overlay("First {{subject}}"));
    symlink("..data/acme.yaml", folder.path("acme.yaml")).unwrap();
    let bridge = Bridge::start(folder, &["serve"]);
    assert!(title(&bridge).await.starts_with("First"));

    rig.redmine.change(|issues| issues[0].subject = "changed".into());
    publish(&bridge.folder, "..2", &overlay("Second {{subject}}"));
    await_metric(&bridge, "reloads_total 1").await;
    assert_eq!(title(&bridge).await, "Second changed");

    publish(&bridge.folder, "..3", &overlay("Third {{subject"));
    assert!(await_metric(&bridge, "reload_failures_total 1").await.contains("last_reload_successful 0"));
    assert_eq!(title(&bridge).await, "Second changed");
    assert!(bridge.log().contains("acme.yaml:5:") && bridge.log().contains("go on serving"), "{}", bridge.log());

    bridge.folder.write("acme.yaml", &overlay("Fourth"));
    assert!(await_metric(&bridge, "reloads_total 2").await.contains("last_reload_successful 1"));
    assert_eq!(title(&bridge).await, "Fourth");
    bridge.folder.write("key", "revoked");
    await_metric(&bridge, "reloads_total 3").await;
    bridge.get(ISSUE).await.assert_error(502, "missing or wrong");
}

#[tokio::test]
async fn sighup_reloads_and_builds_are_followed_on() {
    let rig = JenkinsRig::start().await;
    let result = rig.run("plain", &[]).await;
    rig.bridge.await_state(&result, "oslc_auto:inProgress").await;
    let hangup =
        std::process::Command::new("sh").args(["-c", &format!("kill -HUP {}", rig.bridge.process.id())]).status();
    assert!(hangup.unwrap().success());
    await_metric(&rig.bridge, "reloads_total 1").await;
    rig.finish(&result).await;
    rig.finish(&rig.run("plain", &[]).await).await;
    assert_eq!(rig.starts("plain"), 2);
}
