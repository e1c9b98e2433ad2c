#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking")]

mod directories;
mod drupal;
mod entu;
mod flow;
mod format_2;
mod jsharmony;
mod konecty;
mod konecty_export;
mod matrix;
mod plomino;
mod support;
mod tables;
mod warnings;

use std::path::{Path, PathBuf};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}
