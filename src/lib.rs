//! Serves build servers and issue trackers as OSLC providers.
//!
//! The product is the `oslc-bridge` command. `docs/architecture.md` explains the modules.

mod access;
mod adapters;
mod auth;
mod automation;
mod bridge;
mod cache;
mod change;
mod cli;
mod config;
mod dialog;
mod discovery;
mod errand;
mod failure;
mod http;
mod kind;
mod load;
mod mapping;
mod metrics;
mod pages;
mod query;
mod rdf;
mod route;
mod schema;
mod service;
mod store;
mod text;
mod ui;
mod units;
mod version;
mod watch;
mod writes;
mod yaml;

pub use cli::run;
