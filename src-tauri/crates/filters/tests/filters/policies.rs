//! The engine's generators of random policies.

#[path = "../../../engine/tests/engine/random.rs"]
pub mod random;
#[path = "../../../engine/tests/engine/random_related.rs"]
pub mod random_related;
