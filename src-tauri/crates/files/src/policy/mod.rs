//! Policy files: YAML or JSON, one file or a folder of them.
//!
//! ```
//! use sightline_files::policy;
//!
//! let loaded = policy::load_files([("shop.yaml", "modules:\n  Order:\n    fields: {title: text}\n")])?;
//! let title = sightline_engine::place!["modules", "Order", "fields", "title"];
//! assert_eq!(loaded.sources.locate(&title).map(|at| at.to_string()), Some("shop.yaml:3:14".into()));
//! # Ok::<(), policy::LoadError>(())
//! ```

mod diagnostic;
mod read;
mod schema;
mod sources;
mod write;

pub use diagnostic::{Diagnostic, LoadError, Location};
pub use read::{Loaded, load, load_files, read_value};
pub use schema::schema;
pub use sources::Sources;
pub use write::{Syntax, export, to_files, to_text};

/// How deep lists and maps may nest.
pub const DEEPEST: usize = 100;
/// How many values all the YAML aliases of a policy may stand for. Text counts once for every 64 bytes.
pub const MOST_ALIASED: usize = 1_000_000;

pub const EXTENSIONS: &[&str] = &["yaml", "yml", "json"];
/// A top-level key of files, not of the model: one file a module would otherwise lose the modules' order.
const MODULE_ORDER: &str = "module_order";
/// The top-level key by which a JSON file names its schema.
const SCHEMA_KEY: &str = "$schema";
