//! An application's own database, in PostgreSQL or SQLite: its tables as modules, its rows as anyone sees them, and
//! what a role really gets.
//!
//! ```no_run
//! use sightline_databases::{Address, Database, ImportOptions, Live, PageQuery, import};
//! use sightline_engine::Request;
//!
//! let database = Database::connect(&Address::parse("postgresql://ana@localhost/shop")?, Database::TIMEOUT)?;
//! let options = ImportOptions { people: Some("employee".into()), ..ImportOptions::default() };
//! let imported = import(&database, &Default::default(), &options)?;
//!
//! let mut live = Live::new(&database, imported.engine.policy())?;
//! let page = live.page(&Request::new("read", "invoice").user("3"), &PageQuery { limit: 50, ..PageQuery::default() })?;
//! println!("{} of {}", page.visible, page.total);
//! # Ok::<(), sightline_databases::Error>(())
//! ```
//!
//! Each folder uses only those before it: `address`, `connection`, `schema`, `rows`, `import`, `live`, `audit`.

mod address;
mod audit;
mod connection;
mod error;
mod import;
mod live;
mod rows;
mod schema;

pub use address::Address;
pub use audit::findings::{Audit, Difference, Door};
pub use audit::session::installed_identity;
pub use audit::{AuditOptions, audit};
pub use connection::Database;
pub use error::Error;
pub use import::options::{ImportOptions, Sample};
pub use import::report::{Note, Report};
pub use import::sample::is_sample;
pub use import::{Imported, import};
pub use live::people::Person;
pub use live::query::{Page, PageQuery};
pub use live::session::Live;
pub use schema::table::{Column, ForeignKey, Table};
pub use sightline_filters::Identity;
