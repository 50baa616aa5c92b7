//! The commands that make a password's hash, manage OAuth consumers, and sign a user out. They work while `serve` runs.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::{Outcome, count, load, say};
use crate::auth::{SignIn, Standing, hash_password, random_token};
use crate::config::Guard;
use crate::failure::{Failure, Result};
use crate::store::Store;

const MIN_PASSWORD_CHARACTERS: usize = 8;

#[derive(clap::Args)]
pub(super) struct Consumers {
    /// The settings file
    #[arg(long, value_name = "FILE", default_value = "bridge.yaml", global = true)]
    config: PathBuf,
    #[command(subcommand)]
    task: Task,
}

#[derive(clap::Subcommand)]
enum Task {
    /// List them with their keys
    List,
    /// Add an approved one, and print its key and secret
    Add {
        /// What users are shown when they give their consent
        name: String,
        /// Its key, in place of a random one
        #[arg(long)]
        key: Option<String>,
        /// Read its secret from standard input, in place of making one
        #[arg(long)]
        secret_stdin: bool,
        #[command(flatten)]
        trust: Trust,
    },
    /// Approve one that has asked for a key, or change how far one is trusted
    Approve {
        key: String,
        #[command(flatten)]
        trust: Trust,
    },
    /// End all its tokens, so that each user signs in again
    Revoke { key: String },
    /// Remove one, with its tokens
    Remove { key: String },
}

#[derive(clap::Args)]
struct Trust {
    /// Do not ask users for their consent
    #[arg(long)]
    trusted: bool,
    /// Let it call without a token, as this user of the settings
    #[arg(long, value_name = "NAME", requires = "trusted")]
    user: Option<String>,
}

pub(super) fn print_hash() -> Outcome {
    let password = read_secret("Password: ")?;
    if password.chars().count() < MIN_PASSWORD_CHARACTERS {
        return Err(format!("a password has at least {MIN_PASSWORD_CHARACTERS} characters"));
    }
    if std::io::stdin().is_terminal() && read_secret("Again: ")? != password {
        return Err("the two differ".into());
    }
    say(&format!("{}\n", hash_password(&password)?));
    Ok(())
}

pub(super) async fn consumers(Consumers { config, task }: Consumers) -> Outcome {
    let sign_in = open(&config).await?;
    say(&perform(&sign_in, task).await.map_err(|failure| failure.cause())?);
    Ok(())
}

pub(super) async fn sign_out(config: &Path, user: &str) -> Outcome {
    if !["user:", "oidc:", "account:"].iter().any(|kind| user.starts_with(kind)) {
        return Err("name the user as the audit log does, such as user:NAME or oidc:NAME".into());
    }
    let ended = open(config).await?.sign_out(user).await.map_err(|failure| failure.cause())?;
    say(&format!("Ended {ended} of their sessions and tokens.\n"));
    Ok(())
}

async fn perform(sign_in: &SignIn, task: Task) -> Result<String> {
    let standing = |Trust { trusted, user }| if trusted { Standing::Trusted { user } } else { Standing::Approved };
    Ok(match task {
        Task::List => {
            let all = sign_in.consumers().await?;
            let lines: String =
                all.iter().map(|own| format!("{}  {}: {}\n", own.key, own.name, own.standing.describe())).collect();
            if all.is_empty() { "There are none.\n".into() } else { lines }
        }
        Task::Add { name, key, secret_stdin, trust } => {
            let secret =
                if secret_stdin { read_secret("Secret: ").map_err(Failure::Invalid)? } else { random_token()? };
            let key = sign_in.add_consumer(key, &name, &secret, standing(trust)).await?;
            if secret_stdin { format!("Key: {key}\n") } else { format!("Key: {key}\nSecret: {secret}\n") }
        }
        Task::Approve { key, trust } => {
            let standing = standing(trust);
            let report = format!("It is {}.\n", standing.describe());
            sign_in.approve(&key, standing).await.map(|()| report)?
        }
        Task::Revoke { key } => {
            sign_in.require_consumer(&key).await?;
            format!("Revoked {}.\n", count(sign_in.revoke(&key, None).await? as usize, "token"))
        }
        Task::Remove { key } => sign_in.remove_consumer(&key).await.map(|()| "Removed.\n".into())?,
    })
}

async fn open(config: &Path) -> std::result::Result<SignIn, String> {
    let settings = load(config)?;
    let Guard::SignIn(sign_in) = settings.guard else {
        return Err("the settings have no `sign_in`; add that first".into());
    };
    SignIn::new(*sign_in, Store::open(&settings.store).await?.into(), Default::default())
}

/// Never from an argument, which other users of the machine can see.
fn read_secret(prompt: &str) -> std::result::Result<String, String> {
    let mut line = String::new();
    match std::io::stdin().is_terminal() {
        true => rpassword::prompt_password(prompt),
        false => std::io::stdin()
            .read_line(&mut line)
            .map(|_| line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into()),
    }
    .map_err(|error| format!("cannot read it: {error}"))
}
