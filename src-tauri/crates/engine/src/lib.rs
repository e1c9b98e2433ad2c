//! Sightline's policy model and its one evaluator.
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
//! Servers should depend on `sightline-bundle`, which re-exports the part of this crate that stays stable.

mod asking;
mod decide;
mod directory;
mod engine;
mod explain;
mod fit;
mod ids;
mod invisible;
mod lower;
pub mod model;
mod place;
mod predicate;
mod problem;
pub mod progress;
pub mod references;
mod request;
pub mod residual;
mod samples;
mod schemes;
pub mod stored_credentials;
mod time;
mod validate;
mod value;
mod write;

pub use engine::Engine;
pub use explain::{Explanation, Part, Sentence, Words};
pub use invisible::{invisible_name, reveal};
pub use model::Policy;
pub use place::Place;
pub use problem::{Invalid, Problem, did_you_mean};
pub use request::{Decision, Request, RequestError};
pub use residual::{Residual, RowSet};
pub use schemes::profiles::{Resolution, ResolutionStep};
pub use schemes::tree::{EntityTree, Right};
pub use value::{fold_text, is_id_step};
