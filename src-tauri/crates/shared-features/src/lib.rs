//! This crate holds no code. Its `Cargo.toml` asks for the library features that Tauri asks for.
//!
//! Cargo compiles a library once for each set of features, and with it everything that uses it. Without this crate the
//! command would be built on one `serde_json` and the window on another, and so every crate of Sightline twice.
//! `tests/structure` says when the list has fallen behind.
