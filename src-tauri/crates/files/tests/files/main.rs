#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking")]

mod export;
mod format_2;
mod load;

use std::path::{Path, PathBuf};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}
