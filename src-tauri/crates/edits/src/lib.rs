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
mod matching;
mod placement;
mod refused;
mod rename;
mod require;
mod slots;
pub mod transitions;
mod upgrade;

pub use delete::{Dependent, dependents};
pub use edit::{Edit, GrantEnd, MapHolder, ProfileRef, RuleTarget};
pub use id_usage::IdUsage;
pub use item::Item;
pub use matching::{Unmatched, match_names, unmatched, unmatched_in};
pub use refused::Refused;
pub use rename::follow_renames;
pub use slots::IdKind;
