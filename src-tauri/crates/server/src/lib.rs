//! The AuthZEN decision service.
