//! Layer 1: what a decision reads. Values, people, the clock, the policy by name, and the request.

pub(crate) mod clock;
pub(crate) mod index;
pub(crate) mod people;
pub(crate) mod request;
pub(crate) mod resolved;
pub(crate) mod value;
