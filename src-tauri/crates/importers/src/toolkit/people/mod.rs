//! Puts the people and groups that a source lists into the policy.

mod directory;
mod membership;

pub(crate) use directory::{Circle, Directory, Link, Person};
pub(crate) use membership::Names;
