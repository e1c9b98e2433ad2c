#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking, in its helpers too"
)]

mod aim;
mod any_change;
mod consistency;
mod credentials;
mod diffs;
mod doubts;
mod edits;
mod edits_in_format_2;
mod fixes;
mod lint;
#[path = "../../../engine/tests/engine/random.rs"]
mod random;
#[path = "../../../engine/tests/engine/random_related.rs"]
mod random_related;
mod relations;
mod reports;
mod routes;
mod simulator;
mod starting;
mod support;
mod try_it;
mod unlisted;
