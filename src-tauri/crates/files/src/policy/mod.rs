//! Policy files: YAML or JSON, one file or a folder of them.
//!
//! ```
//! use sightline_files::policy;
//!
//! let loaded = policy::load_files([("shop.yaml", "modules:\n  Order:\n    fields: {title: text}\n")])?;
//! let title = sightline_model::place!["modules", "Order", "fields", "title"];
//! assert_eq!(loaded.sources.locate(&title).map(|at| at.to_string()), Some("shop.yaml:3:14".into()));
//! # Ok::<(), policy::LoadError>(())
//! ```

mod constants;
mod diagnostic;
mod read;
mod schema;
mod sources;
mod upgrade;
mod write;

use constants::MODULE_ORDER;
pub use constants::{DEEPEST, EXTENSIONS, MOST_ALIASED};
pub use diagnostic::{Diagnostic, LoadError, Location};
pub use read::{Loaded, load, load_files, read_value};
pub use schema::schema;
pub use sources::Sources;
pub use upgrade::Upgrade;
pub use write::{Syntax, export, to_files, to_text};
