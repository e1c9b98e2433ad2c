//! Runs filters and exports in the systems that they are for, and holds the results to the engine's check.
//!
//! `tests/databases/setup.sh` installs those systems.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "test helpers fail by panicking")]

mod cases;
mod databases;
mod edges;
mod format_2;
mod ids;
mod mongo;
mod openfga;
mod pitfalls;
mod policies;
mod postgres;
mod probes;
mod program;
mod random;
mod real_tables;
mod row_security;
mod tables;
mod typed;
mod typed_tables;

use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_engine::Engine;

use crate::program::run;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..")
}

fn engine(policy: Value) -> Engine {
    Engine::new(serde_json::from_value(policy).unwrap()).unwrap_or_else(|invalid| panic!("{invalid}"))
}

/// The visitor, then every user.
fn people(engine: &Engine) -> impl Iterator<Item = Option<&str>> {
    [None].into_iter().chain(engine.policy().users.keys().map(|id| Some(id.as_str())))
}

fn example(name: &str) -> Engine {
    sightline_files::policy::load(&repository().join("policies").join(name)).unwrap().engine
}
