//! The keys that hold the schemes together, up to the whole policy.

pub(crate) mod actions;
pub(crate) mod directory;
pub(crate) mod lists;
pub(crate) mod module;
pub mod nested;
pub(crate) mod profile_lookup;
pub(crate) mod question;
pub(crate) mod root;
pub(crate) mod route;
pub(crate) mod scope;
pub(crate) mod storage;
