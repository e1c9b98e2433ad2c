//! The one form to which every scheme lowers. Start at [`node::Predicate`].

pub(crate) mod alike;
pub(crate) mod by_role;
pub(crate) mod comparison;
pub(crate) mod every_record;
pub(crate) mod fact;
pub(crate) mod indexing;
pub(crate) mod items;
pub(crate) mod node;
pub(crate) mod open;
pub(crate) mod plan;
pub(crate) mod planning;
pub(crate) mod source;
pub(crate) mod tables;
