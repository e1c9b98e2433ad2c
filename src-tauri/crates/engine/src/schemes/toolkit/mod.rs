//! What every scheme lowers its rules with, and explains them with.

pub(crate) mod administrators;
pub(crate) mod conditions;
pub(crate) mod evidence;
pub(crate) mod links;
pub(crate) mod lowering;
pub(crate) mod narrator;
pub(crate) mod tell;
pub(crate) mod unchanged;
