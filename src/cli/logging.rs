//! The log, on standard error.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::auth::AUDIT;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum LogFormat {
    #[default]
    Text,
    /// One object on each line
    Json,
}

/// `RUST_LOG` takes a level, or a list such as `info,oslc_bridge=debug`. It cannot silence the audit log.
pub(super) fn start(format: LogFormat) {
    let chosen = std::env::var("RUST_LOG").ok().filter(|text| !text.is_empty()).and_then(|text| text.parse().ok());
    let filter =
        chosen.unwrap_or_else(|| Targets::new().with_default(Level::ERROR).with_target("oslc_bridge", Level::INFO));
    let lines = tracing_subscriber::fmt::layer().log_internal_errors(false).with_writer(std::io::stderr);
    let lines = match format {
        LogFormat::Text => lines.boxed(),
        LogFormat::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(filter.with_target(AUDIT, Level::INFO)).init();
}
