//! What every adapter implements, and what all of them share.
//!
//! An adapter speaks its tool's API and hands over the tool's JSON as [`Record`]s. It knows no RDF.

mod build_server;
mod call;
mod caller;
mod change;
mod client;
mod error;
mod health;
mod page;
mod path;
mod record;
mod rehearsal;
mod reply;
mod search;
mod template;
mod tracker;
mod transfer;
mod words;

pub use build_server::{
    BuildServer, Contribution, ContributionKind, Plan, Rerun, Run, Submission, Survey, Ticket, TicketKind, Whereabouts,
};
pub use call::{Call, climbs, encode};
pub use caller::{Caller, Credential, Secret, Trace};
pub use change::{Change, Form, FormField, Native, Person};
pub use client::{CallLimits, Client, Roots, is_loopback};
pub use error::{Error, ErrorKind, Objection, Result};
pub use health::Observer;
pub use page::{Page, PagedBy, Position};
pub use path::JsonPath;
pub use record::{Record, id_in, items, scalar_text};
pub use rehearsal::{Rehearsal, Withheld};
pub use reply::Reply;
pub use reqwest::Method;
pub use search::{Condition, Linked, Search, Sort, Test};
pub use template::{Escape, Template};
pub use tracker::{
    Attachment, Capabilities, Comment, CustomField, Issue, Link, Original, Project, Row, Tracker, Transition,
};
pub use transfer::{Content, Download, Upload};
pub use words::note_if_unknown;
