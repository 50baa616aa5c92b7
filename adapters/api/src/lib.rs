//! What every adapter implements, and what all of them share.
//!
//! An adapter speaks its tool's API and hands over the tool's JSON as [`Record`]s. It knows no RDF.

mod build_server;
mod caller;
mod client;
mod error;
mod page;
mod path;
mod record;
mod template;
mod tracker;

pub use build_server::{BuildServer, Plan, Run, Submission, Whereabouts};
pub use caller::{Caller, Credential, Secret};
pub use client::{Call, Client, Reply, encode};
pub use error::{Error, ErrorKind, Result};
pub use page::Page;
pub use path::JsonPath;
pub use record::{Record, scalar_text};
pub use template::{Escape, Template};
pub use tracker::{Condition, Issue, Project, Row, Search, Sort, Test, Tracker};
