//! Sightline's one evaluator.
//!
//! Every scheme lowers to the same small predicate. Fixing the user, site and time leaves a [`Residual`] over the
//! record alone. Checks, listings, explanations and database filters all read those two, so they cannot disagree.
//!
//! ```
//! use sightline_engine::{Engine, Request};
//!
//! let engine = Engine::new(serde_json::from_value(serde_json::json!({
//!     "roles": {"Buyer": {}},
//!     "users": {"ana": {"roles": ["Buyer"]}},
//!     "modules": {"Order": {"matrix": {"roles": {"Buyer": "BU"}}}},
//! }))?)?;
//! assert!(engine.check(&Request::new("update", "Order").user("ana"))?.allow);
//! assert!(!engine.check(&Request::new("update", "Order"))?.allow);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It has four layers, each of which uses only those before it: `inputs`, `logic`, `schemes` and `questions`.
//!
//! Servers should depend on `sightline-bundle`, which re-exports the part of this crate that stays stable.

mod inputs;
mod logic;
mod questions;
mod schemes;

pub use inputs::reach::Missing;
pub use inputs::request::{Decision, Request, RequestError};
pub use inputs::value::fold_text;
pub use logic::predicate::open::{Open, OpenPerson};
pub use logic::residual::{self, Residual};
pub use logic::words::names::Words;
pub use logic::words::sentence::{Explanation, Part, Sentence};
pub use questions::database_filters::{Asker, LastingRule};
pub use questions::engine::Engine;
pub use schemes::tree::{EntityTree, Right};
pub use sightline_model::is_id_step;
