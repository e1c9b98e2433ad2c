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
mod random;
mod real_tables;
mod row_security;
mod tables;
mod typed;
mod typed_tables;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use sightline_engine::Engine;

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

/// A program's output, or its complaint.
fn run(command: &mut Command, input: &str) -> Result<String, String> {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}; run tests/databases/setup.sh"));
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input.as_bytes()));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

fn example(name: &str) -> Engine {
    sightline_files::policy::load(&repository().join("policies").join(name)).unwrap().engine
}
