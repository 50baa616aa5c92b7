//! A temporary folder that commands run in.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use super::postgres::dump;

pub struct Folder {
    files: tempfile::TempDir,
    /// A command that runs the binary, such as `env` with its variables.
    pub wrapper: Vec<String>,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self { files: tempfile::tempdir().unwrap(), wrapper: Vec::new() };
        files.iter().for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.files.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn use_store(&self, location: &str) {
        let settings = self.read("bridge.yaml");
        let others: Vec<_> = settings.lines().filter(|line| !line.starts_with("store: ")).collect();
        self.write("bridge.yaml", &format!("{}\nstore: {location}\n", others.join("\n")));
    }

    /// The URL of the store, if that is in PostgreSQL.
    pub fn postgres(&self) -> Option<String> {
        let settings = self.read("bridge.yaml");
        settings.lines().find_map(|line| line.strip_prefix("store: ").filter(|own| own.contains("://"))).map(Into::into)
    }

    /// All that the store holds, as text.
    pub fn stored(&self) -> String {
        let files = ["bridge.db", "bridge.db-wal"].map(|name| std::fs::read(self.path(name)).unwrap_or_default());
        let text = self.postgres().map_or_else(|| String::from_utf8_lossy(&files.concat()).into(), |url| dump(&url));
        assert!(text.contains("migrations"));
        text
    }

    /// The exit code, and all output.
    pub async fn run(&self, arguments: &[&str]) -> (i32, String) {
        self.run_with(arguments, "").await
    }

    pub async fn run_with(&self, arguments: &[&str], input: &str) -> (i32, String) {
        let mut command = self.command(arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = tokio::task::spawn_blocking(move || child.wait_with_output().unwrap()).await.unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut words = self.wrapper.iter().map(String::as_str).chain([env!("CARGO_BIN_EXE_oslc-bridge")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(arguments).current_dir(self.files.path()).env("TEST_SECRET", "from-the-environment");
        command
    }

    /// Gives the process and the first address that it prints.
    pub(super) fn spawn(&self, arguments: &[&str]) -> (Child, String) {
        let log = std::fs::File::options().create(true).append(true).open(self.path("log")).unwrap();
        let mut command = self.command(arguments);
        let mut process =
            command.env("RUST_LOG", "oslc_bridge=debug").stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let address = BufReader::new(process.stdout.take().unwrap()).lines().find_map(|line| {
            let line = line.unwrap();
            Some(line[line.find("127.0.0.1:")?..].trim_end_matches('/').to_owned())
        });
        let address = address.unwrap_or_else(|| panic!("{}", std::fs::read_to_string(self.path("log")).unwrap()));
        (process, format!("http://{address}"))
    }
}
