#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking, in its helpers too")]

mod cases;
mod conditions;
mod consistency;
mod docs;
mod examples;
mod explanations;
mod naive;
mod pitfalls;
mod questions;
mod random;
mod random_related;
mod related;
mod relations;
mod scale;
mod support;
mod tables;
mod validation;
mod writes;
