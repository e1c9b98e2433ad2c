//! Verify a signed Sightline bundle, and enforce it with the engine that the editor simulates with.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/fixtures/format-1"))?;
//! use sightline_bundle::{Bundle, PublicKey, Request, Values};
//!
//! let trusted = PublicKey::read("publisher.pub")?;
//! let bundle = Bundle::read("harbour.slbundle", &[trusted])?;
//!
//! let order: Values = serde_json::from_str(r#"{"id": "o7", "title": "Rope", "margin": 12, "opened_by": "ana"}"#)?;
//! let request = Request::new("update", "Order").user("ana").values(&order);
//! assert!(bundle.check(&request)?.allow);
//!
//! let visible = bundle.redact(&request)?.ok_or("she may not read it")?;
//! assert!(visible.contains_key("title") && !visible.contains_key("margin"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bundle;
mod file;
mod keys;
#[cfg(feature = "internal")]
mod signing;

pub use bundle::Bundle;
pub use file::{BundleError, FORMAT, Manifest};
pub use jiff::Timestamp;
pub use keys::{KeyError, PublicKey};
pub use sightline_engine::{Decision, Missing, Request, RequestError};
pub use sightline_filters::{
    Error as FilterError, Filter, FilterOptions, Placeholders, SqlFilter, Target, setup as filter_setup,
};
pub use sightline_model::{User, Values};
#[cfg(feature = "internal")]
pub use signing::{PrivateKey, Release, sign};
