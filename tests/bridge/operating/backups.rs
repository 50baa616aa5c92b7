//! The store outlasts backups, moves, newer versions and a full disk.

use futures_util::future::join_all;
use sqlx::Connection;

use crate::support::{Bridge, Folder, JenkinsRig, Postgres, new_database, request};

const PLAIN: &str = "/oslc/ci/plans/plain";
const NO_TOOL: &str = "backends: { ci: { mapping: jenkins, url: 'http://127.0.0.1:1' } }";

async fn everything(bridge: &Bridge, template: &str) -> Vec<String> {
    let read = async |path| {
        let reply = bridge.get(path).await;
        reply.ok();
        reply.body
    };
    join_all(["/oslc/ci/results?oslc.select=*", "/oslc/ci/requests?oslc.select=*", template].map(read)).await
}

/// Backs up while serving, and serves on from each of the `stores` in turn.
async fn moves_through(stores: &[&str]) {
    let mut rig = JenkinsRig::start().await;
    let result = rig.run("team:app", &[("NOTE", "'Größe 🚀'")]).await;
    rig.finish(&result).await;
    rig.bridge.put(&result, &[], "<> auto:contribution <urn:report:1> .").await.ok();
    let template = rig.bridge.post("/oslc/ci/templates", &request(PLAIN, &[])).await.created();
    let before = everything(&rig.bridge, &template).await;
    assert!(before[0].contains("urn:report:1"));

    for (index, store) in stores.iter().enumerate() {
        let (file, folder) = (format!("backup-{index}"), &rig.bridge.folder);
        assert_eq!(folder.run(&["backup", &file]).await, (0, "Backed up 3 records.\n".into()));
        assert!(folder.run(&["backup", &file]).await.1.contains("exists already"));
        rig.bridge.stop();
        let folder = &rig.bridge.folder;
        assert!(folder.run(&["restore", &file]).await.1.contains("is not empty"));
        folder.use_store(store);
        assert_eq!(folder.run(&["restore", &file]).await, (0, "Restored 3 records.\n".into()));
        rig.bridge.restart(|| {});
        assert_eq!(everything(&rig.bridge, &template).await, before, "{store}");
    }
    rig.bridge.restart_with("public_url: http://localhost/new");
    let moved = everything(&rig.bridge, &template).await;
    assert_eq!(moved.concat(), before.concat().replace(&rig.bridge.url, "http://localhost/new"));
}

#[tokio::test]
async fn a_backup_that_is_made_while_serving_is_restored_whole() {
    moves_through(&["restored.db"]).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_store_moves_to_postgres_and_back() {
    let postgres = Postgres::start();
    moves_through(&[&postgres.url, &new_database(&postgres.url), "back.db"]).await;
}

#[tokio::test]
async fn a_backup_has_every_table() {
    let bridge = Bridge::serve(&format!("store: bridge.db\n{NO_TOOL}"), &[]);
    let mut store = bridge.open_store().await;
    let sql = "SELECT t.name, COUNT(*) FROM sqlite_schema t, pragma_table_info(t.name) \
               WHERE t.type = 'table' AND t.name != 'migrations' GROUP BY t.name";
    let tables: Vec<(String, i64)> = sqlx::query_as(sql).fetch_all(&mut store).await.unwrap();
    for (table, columns) in &tables {
        let insert = format!("INSERT INTO {table} VALUES ({})", vec!["1"; *columns as usize].join(", "));
        sqlx::query(sqlx::AssertSqlSafe(insert)).execute(&mut store).await.unwrap();
    }
    assert_eq!(bridge.folder.run(&["backup", "copy"]).await.1, format!("Backed up {} records.\n", tables.len()));
}

#[tokio::test]
async fn a_store_from_a_newer_version_is_refused_untouched() {
    let mut bridge = Bridge::serve(NO_TOOL, &[]);
    bridge.stop();
    let mut store = bridge.open_store().await;
    sqlx::query("INSERT INTO migrations VALUES (999)").execute(&mut store).await.unwrap();
    store.close().await.unwrap();
    let before = bridge.folder.stored();
    for command in [&["serve"][..], &["backup", "copy"]] {
        let (code, output) = bridge.folder.run(command).await;
        assert!(code == 1 && output.contains("from a newer oslc-bridge"), "{output}");
    }
    assert!(bridge.folder.stored() == before);
}

#[tokio::test]
async fn what_cannot_be_served_or_restored_is_named() {
    let bridge = Bridge::serve(&format!("store: bridge.db\n{NO_TOOL}"), &[]);
    assert!(bridge.folder.run(&["serve"]).await.1.contains("replicas need PostgreSQL"));
    for (store, command, words) in [
        ("postgres://bridge:hunter2@127.0.0.1:1/db", "serve", "cannot open the store postgres://bridge@127.0.0.1:1/db"),
        ("postgres://bridge:hunter2@127.0.0.1:1/db?sslmode=maybe", "serve", "ssl_mode"),
        ("postgres://bridge@127.0.0.1:1/db?password=hunter2", "serve", "store_password_file"),
        ("mysql://bridge:hunter2@127.0.0.1:1/db", "serve", "postgres://USER@HOST/DATABASE"),
        ("new.db", "backup copy", "there is no store at"),
        ("new.db", "restore missing", "there is no store at missing"),
        ("new.db", "restore bridge.yaml", "not a database"),
    ] {
        let settings = format!("version: 1\nlisten: 127.0.0.1:0\nstore: {store}\n{NO_TOOL}");
        let arguments: Vec<_> = command.split(' ').collect();
        let (code, output) = Folder::with(&[("bridge.yaml", &settings)]).run(&arguments).await;
        assert!(code == 1 && output.contains(words) && !output.contains("hunter2"), "{output}");
    }
}

#[tokio::test]
#[ignore = "needs Linux, and leave to unshare"]
async fn a_full_disk_refuses_writes_and_loses_none() {
    let rig = JenkinsRig::start().await;
    rig.change("team/app", |job| job.is_concurrent = true);
    let mount =
        "mkdir disk && mount -t tmpfs -o size=8m tmpfs disk && head -c 7500000 /dev/zero >disk/filler && exec \"$@\"";
    let backends = format!("backends: {{ ci: {{ mapping: jenkins, url: '{}', {} }} }}", rig.tap.url, JenkinsRig::TOKEN);
    let wrapper = ["unshare", "-rm", "sh", "-c", mount, "-"];
    let bridge = Bridge::serve_within(&wrapper, &format!("store: disk/bridge.db\n{backends}"), &[]);
    let post = async |number: usize| {
        bridge.post("/oslc/ci/requests", &request("/oslc/ci/plans/team:app", &[("NOTE", &format!("'{number}'"))])).await
    };
    let mut accepted = Vec::new();
    let refused = loop {
        match post(accepted.len()).await {
            reply if reply.status == 201 && accepted.len() < 200 => accepted.push(reply.created()),
            reply => break reply,
        }
    };
    refused.assert_error(507, "no room left");
    assert!(!accepted.is_empty() && rig.starts("team/app") == accepted.len());
    rig.advance(JenkinsRig::RUN_TIME * 100);
    let listed = bridge.members("/oslc/ci/requests", &[]).await;
    assert!(accepted.iter().all(|own| listed.contains(own)));

    std::fs::remove_file(format!("/proc/{}/cwd/disk/filler", bridge.process.id())).unwrap();
    for request in &accepted {
        bridge.await_state(request, "oslc_auto:complete").await;
    }
    post(1000).await.created();
}
