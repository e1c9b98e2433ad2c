//! What follows from a policy: what a person sees, who can do what, what a change does, and what looks wrong.
//!
//! Nothing here decides access. Every answer comes from the engine's checks, filters and explanations.

mod counts;
pub mod coverage;
pub mod diff;
mod error;
mod explain;
pub mod fixes;
pub mod lint;
mod people;
pub mod report;
pub mod simulate;
pub mod starting;
pub mod tests;
mod viewpoint;
pub mod who_can;

use counts::counted;
pub use error::Error;
pub use explain::Explainer;
pub use people::everyone;
pub use viewpoint::{Person, Setting, Viewpoint};
