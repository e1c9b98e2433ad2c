//! Layer 4: the [`Engine`](engine::Engine), and the questions that it answers.

pub(crate) mod alike;
pub(crate) mod check;
pub(crate) mod database_filters;
pub(crate) mod engine;
pub(crate) mod open_filters;
pub(crate) mod samples;
pub(crate) mod views;
