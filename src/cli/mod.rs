//! The commands.

mod access;
mod check;
mod demo;
mod init;
mod logging;
mod map;
mod reload;
mod sample;
mod serve;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::config::{Listen, Origin, Settings};
use crate::mapping::{BUILT_IN, Mapping};
use crate::store;
use crate::yaml::Faults;
use logging::LogFormat;

/// The text for standard error, if the command failed.
type Outcome = Result<(), String>;

/// Serves build servers and issue trackers as OSLC providers
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Serve simulated tools: no set-up, no login, nothing left on disk
    Demo {
        /// The address to listen on
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
        listen: Listen,
        /// A site that may show the dialogs and previews, such as http://localhost:3000; can be repeated
        #[arg(long, value_name = "ORIGIN", value_parser = |text: &str| Origin::try_from(text.to_owned()))]
        allow_origin: Vec<Origin>,
    },
    /// Serve the tools that a settings file names
    Serve {
        /// The settings file
        #[arg(long, value_name = "FILE", default_value = "bridge.yaml")]
        config: PathBuf,
        /// How the log is written
        #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
        log_format: LogFormat,
    },
    /// Report every fault in the settings and mappings, run the mappings' tests, and try each tool
    Check {
        /// The settings file
        #[arg(long, value_name = "FILE", default_value = "bridge.yaml")]
        config: PathBuf,
        /// Do not call the tools
        #[arg(long)]
        offline: bool,
    },
    /// Print as Turtle what a mapping makes of one native JSON record
    Map(map::Arguments),
    /// Look at a live tool, and write settings and a mapping overlay for it
    Init(init::Arguments),
    /// Read a password, and print its hash for the settings
    HashPassword,
    /// Manage the tools that sign in by OAuth 1.0a
    Consumers(access::Consumers),
    /// End a user's sessions and OAuth tokens, and forget their tokens for the tools
    SignOut {
        /// As the audit log names them, such as user:NAME
        user: String,
        /// The settings file
        #[arg(long, value_name = "FILE", default_value = "bridge.yaml")]
        config: PathBuf,
    },
    /// Copy the store into a new SQLite file, also while it is served
    Backup(Copying),
    /// Fill an empty store, in SQLite or PostgreSQL, from a backup
    Restore(Copying),
    /// Print the script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print a built-in mapping
    Show {
        /// Its name
        #[arg(value_parser = BUILT_IN.map(|(name, _)| name))]
        mapping: String,
    },
    /// Print the JSON Schema of the settings or of mappings, for an editor
    Schema { of: Schema },
}

#[derive(clap::Args)]
struct Copying {
    /// The backup
    file: PathBuf,
    /// The settings file
    #[arg(long, value_name = "FILE", default_value = "bridge.yaml")]
    config: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Schema {
    Settings,
    Mapping,
}

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    let command = Command::parse();
    logging::start(if let Command::Serve { log_format, .. } = command { log_format } else { LogFormat::Text });
    let runtime = tokio::runtime::Runtime::new().map_err(|error| format!("cannot start: {error}"));
    let outcome = runtime.and_then(|runtime| runtime.block_on(dispatch(command)));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            complain(&format!("error: {message}\n"));
            ExitCode::FAILURE
        }
    }
}

async fn dispatch(command: Command) -> Outcome {
    let text = match command {
        Command::Demo { listen, allow_origin } => return demo::run(listen, allow_origin).await,
        Command::Serve { config, .. } => return serve::run(&config).await,
        Command::Check { config, offline } => return check::run(&config, offline).await,
        Command::Map(arguments) => return map::run(arguments).await,
        Command::Init(arguments) => return init::run(arguments).await,
        Command::HashPassword => return access::print_hash(),
        Command::Consumers(arguments) => return access::consumers(arguments).await,
        Command::SignOut { user, config } => return access::sign_out(&config, &user).await,
        Command::Backup(Copying { file, config }) => {
            format!("Backed up {}.\n", count(store::back_up(&load(&config)?.store, &file).await?, "record"))
        }
        Command::Restore(Copying { file, config }) => {
            format!("Restored {}.\n", count(store::restore(&file, &load(&config)?.store).await?, "record"))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "oslc-bridge", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
        Command::Show { mapping } => {
            BUILT_IN.iter().filter(|(name, _)| *name == mapping).map(|(_, text)| *text).collect()
        }
        Command::Schema { of: Schema::Settings } => Settings::schema(),
        Command::Schema { of: Schema::Mapping } => Mapping::schema(),
    };
    say(&text);
    Ok(())
}

fn load(config: &Path) -> Result<Settings, String> {
    let faults = Faults::default();
    Settings::load(config, &faults).filter(|_| faults.errors() == 0).ok_or_else(|| {
        complain(&faults.to_string());
        format!("the settings have {}", count(faults.errors(), "fault"))
    })
}

/// Unlike `print!`, does not panic when the reader has gone, as `head` does.
fn say(text: &str) {
    let mut out = std::io::stdout();
    _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
}

fn complain(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
