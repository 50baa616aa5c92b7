//! Bounds on what callers can ask of the bridge.

use std::num::NonZeroU32;
use std::time::Duration;

use serde::Deserialize;

use crate::units::Span;

/// Limits on one query.
#[derive(Clone, Copy, Debug, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct QueryLimits {
    /// The most members in one answer. The default is 10000.
    pub max_members: NonZeroU32,
    /// The most records that are read for one answer. The default is 200000.
    pub max_scanned: NonZeroU32,
}

/// Limits on all clients together.
#[derive(Clone, Copy, Debug, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClientLimits {
    /// The most that are open. The default is 8192.
    pub connections: NonZeroU32,
    /// The most reads in flight for each backend. The default is 2048.
    pub reads: NonZeroU32,
    /// The most requests with a body, or DELETE, in flight for each backend. The default is 128.
    pub writes: NonZeroU32,
    /// How long a client may be idle, take for its headers, or stand still in a body. The default is 75s.
    pub timeout: Span,
}

impl Default for QueryLimits {
    fn default() -> Self {
        Self { max_members: limit(10_000), max_scanned: limit(200_000) }
    }
}

impl Default for ClientLimits {
    fn default() -> Self {
        // Proxies reuse a connection for 60 seconds, and it must not be closed under them.
        Self {
            connections: limit(8192),
            reads: limit(2048),
            writes: limit(128),
            timeout: Span(Duration::from_secs(75)),
        }
    }
}

fn limit(number: u32) -> NonZeroU32 {
    NonZeroU32::new(number).unwrap_or(NonZeroU32::MIN)
}
