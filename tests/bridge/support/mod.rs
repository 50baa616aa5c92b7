mod bridge;
mod graph;
mod jenkins;
mod redmine;
mod tap;

pub use bridge::{Bridge, Folder, client, with_query};
pub use graph::{Graph, expand};
pub use jenkins::{JenkinsRig, request};
pub use redmine::{Issue, RedmineRig, START};
pub use tap::{Fault, Tap};
