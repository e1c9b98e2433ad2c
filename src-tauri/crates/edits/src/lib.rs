//! Typed edits to a policy.
//!
//! Every change that the window makes, and every fix that it suggests, is an [`Edit`]. Applying one yields a new valid
//! engine or an error, and never touches the old one.

mod apply;
mod delete;
mod describe;
mod edit;
mod id_usage;
pub mod import_warnings;
mod item;
pub mod lists;
mod placement;
mod refused;
mod rename;
mod require;

pub use delete::{Dependent, dependents};
pub use edit::{Edit, MapHolder, ProfileRef, RuleTarget};
pub use id_usage::{IdKind, IdUsage};
pub use item::Item;
pub use refused::Refused;
pub use rename::follow_renames;
