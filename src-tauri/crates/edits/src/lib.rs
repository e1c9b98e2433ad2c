//! Typed edits to a policy.
//!
//! Every change that the window makes, and every fix that it suggests, is an [`Edit`]. Applying one yields a new valid
//! engine or an error, and never touches the old one.

mod apply;
mod delete;
mod describe;
mod edit;
mod holdings;
pub mod import_warnings;
mod item;
pub mod lists;
mod placement;
mod rename;

pub use delete::{Dependent, dependents};
pub use edit::{Edit, MapHolder, ProfileRef, RuleTarget};
pub use holdings::{Held, Holdings};
pub use item::Item;
pub use rename::follow_renames;
use sightline_engine::{Engine, Invalid};

/// Why an edit was refused, in words for the person who made it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refused(pub String);

impl Edit {
    /// The engine for the edited policy.
    pub fn apply(&self, engine: &Engine) -> Result<Engine, Refused> {
        let mut policy = engine.policy().clone();
        apply::apply(self, &mut policy)?;
        Ok(Engine::new(policy)?)
    }
}

impl From<Invalid> for Refused {
    fn from(invalid: Invalid) -> Self {
        let first = invalid.0.first().map_or("the policy would be invalid", |problem| &problem.message);
        Self(format!("That cannot be saved: {first}{}", if first.ends_with('?') { "" } else { "." }))
    }
}
