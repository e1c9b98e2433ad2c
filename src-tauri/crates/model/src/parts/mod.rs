//! The pieces that schemes and modules are written with.

pub(crate) mod action;
pub(crate) mod comparison;
pub(crate) mod condition;
pub(crate) mod field;
pub(crate) mod fit;
pub(crate) mod guard;
pub(crate) mod label;
pub(crate) mod layout;
pub(crate) mod principal;
pub(crate) mod term;
