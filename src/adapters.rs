//! The one place that knows which adapters there are.

use std::sync::Arc;

use oslc_bridge_adapter::{BuildServer, Client, Credential, Tracker};
use oslc_bridge_jenkins::Jenkins;
use oslc_bridge_rest::RestTracker;

use crate::kind::Domain;
use crate::yaml::Place;

/// A mapping's `adapter`.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AdapterName {
    Jenkins,
    Rest,
}

/// An adapter with its `api` section, which lacks only a tool to talk to.
#[derive(Debug)]
pub enum Blueprint {
    Jenkins(oslc_bridge_jenkins::Api),
    Rest(Box<oslc_bridge_rest::Api>),
}

pub enum Adapter {
    BuildServer(Arc<dyn BuildServer>),
    Tracker(Arc<dyn Tracker>),
}

impl AdapterName {
    pub fn domain(self) -> Domain {
        match self {
            Self::Jenkins => Domain::Automation,
            Self::Rest => Domain::Change,
        }
    }

    pub fn read_api(self, api: &Place) -> Option<Blueprint> {
        match self {
            Self::Jenkins => api.read().map(Blueprint::Jenkins),
            Self::Rest => api.read().map(Blueprint::Rest),
        }
    }
}

impl Blueprint {
    pub fn build(&self, client: Client) -> Adapter {
        match self {
            Self::Jenkins(api) => Adapter::BuildServer(Arc::new(Jenkins::new(client, api))),
            Self::Rest(api) => Adapter::Tracker(Arc::new(RestTracker::new(client, (**api).clone()))),
        }
    }

    pub fn lookup_tables(&self) -> Vec<&str> {
        match self {
            Self::Jenkins(_) => Vec::new(),
            Self::Rest(api) => api.lookup_tables(),
        }
    }

    pub fn check_credential(&self, credential: &Credential) -> Result<(), String> {
        match (self, credential) {
            (Self::Jenkins(_), Credential::Token { username: None, .. }) => {
                Err("Jenkins takes a token only with the `username` that it belongs to; add that".into())
            }
            _ => Ok(()),
        }
    }
}
