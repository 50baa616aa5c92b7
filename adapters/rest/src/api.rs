//! The `api` section of a mapping: all that the adapter knows of its tool.

use indexmap::IndexMap;
use oslc_bridge_adapter::JsonPath;
use serde::Deserialize;

use crate::auth::Auth;
use crate::endpoint::Endpoint;
use crate::paging::Paging;
use crate::search::{Filters, Sorting};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Api {
    #[serde(default)]
    pub(crate) auth: Auth,
    /// Gives the name of the caller's account, and fails for a wrong credential.
    pub(crate) whoami: Option<Endpoint>,
    pub(crate) paging: Paging,
    pub(crate) projects: Projects,
    pub(crate) issues: Issues,
    #[serde(default)]
    pub(crate) lookups: IndexMap<String, Lookup>,
}

impl Api {
    pub fn lookup_tables(&self) -> Vec<&str> {
        self.lookups.keys().map(String::as_str).collect()
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Projects {
    pub(crate) list: Endpoint,
    pub(crate) get: Endpoint,
    pub(crate) id: JsonPath,
    pub(crate) key: JsonPath,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Issues {
    pub(crate) list: Endpoint,
    pub(crate) get: Endpoint,
    pub(crate) id: JsonPath,
    pub(crate) project: JsonPath,
    #[serde(default)]
    pub(crate) filters: Filters,
    pub(crate) sort: Option<Sorting>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lookup {
    pub(crate) list: Endpoint,
    pub(crate) id: JsonPath,
    /// The member of an issue that holds one of these rows.
    pub(crate) member: String,
}
