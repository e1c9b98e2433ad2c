//! Layer 3: the five schemes, each of which lowers its own keys to the predicate.
//!
//! `toolkit` is what they share. `permission` puts them together with the `guards`, and `write` adds what a write
//! needs. `people` lowers the conditions on a person.

pub(crate) mod acl;
pub(crate) mod guards;
pub(crate) mod matrix;
pub(crate) mod people;
pub(crate) mod permission;
pub(crate) mod profiles;
pub(crate) mod rules;
pub(crate) mod toolkit;
pub(crate) mod tree;
pub(crate) mod write;
