//! Each scheme's keys.

pub(crate) mod acl;
pub(crate) mod matrix;
pub(crate) mod profiles;
pub(crate) mod rules;
pub(crate) mod scheme;
pub(crate) mod tree;
