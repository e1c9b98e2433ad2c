//! Puts the people and groups that a source lists into the policy.
//!
//! An importer fills a [`Listing`] and applies it. All the rest happens here: following renamed accounts, taking away
//! what the source took away, keeping what was given by hand, and asking about those who have gone.

pub(crate) mod active_directory;
mod apply;
mod attributes;
pub(crate) mod dn;
mod doubts;
mod group_ids;
mod groups;
mod identity;
mod listing;
mod membership;
mod memory;
mod notes;
pub(crate) mod standing;
pub(crate) mod states;
mod users;

pub(crate) use listing::{Group, Link, Listing, Person, Role};
pub(crate) use notes::some_of;
