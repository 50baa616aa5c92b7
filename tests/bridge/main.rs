//! Tests through the real binary, over HTTP.
//!
//! Those that need a real server or recordings are ignored unless asked for; `.ci/run` runs them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

mod behaviour;
mod browser;
mod build_faults;
mod buildbot;
mod builds;
mod caching;
mod changes;
mod clients;
mod commands;
mod conformance;
mod discovery;
mod forges;
mod freshness;
mod github;
mod init;
mod issues;
mod jira;
mod manual;
mod operating;
mod oracle;
mod pages;
mod paging;
mod plans;
mod protocol;
mod pushdown;
mod queries;
mod real_redmine;
mod recordings;
mod reload;
mod rest;
mod runs;
mod schemas;
mod sign_in;
mod support;
mod trying;
mod tutorial;
mod webhooks;
