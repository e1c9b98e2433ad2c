//! The workspace file, in SQLite. Every change is one transaction, on disk before it is acknowledged.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shop.sightline");
//! use sightline_model::Policy;
//! use sightline_store::{Store, Travel};
//!
//! let (old, new) = (Policy::default(), Policy { name: "Shop".into(), ..Policy::default() });
//! let mut store = Store::create(&path, &old, false)?;
//! store.commit("Name the policy", &old, &new)?;
//! assert!(store.travel(Travel::Undo, &new)?.is_some_and(|undone| *undone.policy() == old));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod create;
mod error;
mod file;
mod items;
mod journal;
mod placing;
mod versions;

pub use error::{Error, Result};
pub use file::Store;
pub use journal::{Step, Travel};
pub use versions::{Version, read_version};
