//! A real PostgreSQL.

use std::process::Command;

use super::{Folder, free_port};

/// A server of the test's own, which it can crash.
pub struct Postgres {
    folder: Folder,
    port: u16,
    pub url: String,
}

impl Postgres {
    pub fn start() -> Self {
        let mut postgres = Self { folder: Folder::with(&[]), port: free_port(), url: String::new() };
        postgres.url = postgres.resume();
        postgres
    }

    pub fn crash(&self) {
        output(script().arg("stop").arg(self.folder.path("")));
    }

    /// Gives its URL.
    pub fn resume(&self) -> String {
        let printed = output(script().args(["start", &self.port.to_string()]).arg(self.folder.path("")));
        printed.trim().strip_prefix("POSTGRES_URL=").unwrap().into()
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}

/// The URL of a new database on the server at `url`.
pub fn new_database(url: &str) -> String {
    let name = format!("test_{:x}", fastrand::u64(..));
    output(Command::new("psql").args([url, "-Xqc", &format!("CREATE DATABASE {name}")]));
    format!("{}/{name}", url.rsplit_once('/').unwrap().0)
}

/// Without the lines that differ in each.
pub fn dump(url: &str) -> String {
    output(Command::new("pg_dump").arg(url)).lines().filter(|line| !line.contains("restrict ")).collect()
}

fn script() -> Command {
    Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/servers/postgres"))
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
