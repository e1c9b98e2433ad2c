//! A policy's answers, from the database's own rows and people.

mod conditions;
mod excerpt;
mod in_database;
mod in_engine;
mod layouts;
mod listing;
pub(crate) mod people;
pub(crate) mod query;
mod questions;
pub(crate) mod session;
