//! What people call the things in a policy, and the sentences of an explanation.

pub(crate) mod names;
pub(crate) mod phrase;
pub(crate) mod places;
pub(crate) mod residuals;
pub(crate) mod sentence;
