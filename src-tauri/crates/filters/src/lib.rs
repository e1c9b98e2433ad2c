//! Row filters for PostgreSQL, SQLite and MongoDB, and exports to other enforcement engines.
//!
//! Each is a translation of the engine's residual. What a target cannot say exactly is refused with the reason.
//!
//! ```
//! use sightline_engine::{Engine, Request};
//! use sightline_filters::{Filter, Target, filter};
//!
//! let engine = Engine::new(serde_json::from_value(serde_json::json!({
//!     "users": {"ana": {}},
//!     "modules": {"Note": {
//!         "fields": {"author": "text"},
//!         "creator": "author",
//!         "rules": {"permissions": {"authenticated": ["read:own"]}},
//!     }},
//! }))?)?;
//! let request = Request::new("read", "Note").user("ana");
//! if let Filter::Sql(clause) = filter(&engine, &request, Target::Postgres)? {
//!     assert_eq!(clause.sql, r#""Note"."author"::text = $1::text"#);
//!     assert_eq!(clause.params, ["ana"]);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod export;
mod filter;
mod folding;
mod grid;
mod mongo;
mod openfga;
mod rls;
mod sql;
mod storage;
mod target;

pub use error::Error;
pub use export::Export;
pub use filter::{Filter, FilterOptions, SqlFilter, filter, filter_with, readable, setup};
pub use openfga::openfga;
pub use rls::{Identity, POSTGRES_UNINSTALL, postgres_rls};
pub use sql::Placeholders;
pub use target::Target;
