//! Layer 1: what a decision reads. Values, people, the clock, the policy by name, related records, and the request.

pub(crate) mod by_user;
pub(crate) mod clock;
pub(crate) mod index;
pub(crate) mod links;
pub(crate) mod membership;
pub(crate) mod people;
pub(crate) mod reach;
pub(crate) mod request;
pub(crate) mod resolved;
pub(crate) mod value;
