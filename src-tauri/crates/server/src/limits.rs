//! What one caller may ask of the service. `docs/service.md` states each of these.

use std::time::Duration;

pub(crate) const BODY_BYTES: usize = 1 << 20;
pub(crate) const HEADER_BYTES: usize = 64 << 10;
pub(crate) const NESTING: usize = 64;
pub(crate) const BATCH: usize = 1_000;
pub(crate) const PAGE: usize = 1_000;
pub(crate) const CONNECTIONS: usize = 10_000;

/// For a TLS handshake, or a body.
pub(crate) const SENDING: Duration = Duration::from_secs(10);
/// For the next request's headers. It is longer than the usual minute of a load balancer's idle connections.
pub(crate) const IDLE: Duration = Duration::from_secs(75);
/// For requests under way when the service is told to stop.
pub(crate) const GRACE: Duration = Duration::from_secs(10);
