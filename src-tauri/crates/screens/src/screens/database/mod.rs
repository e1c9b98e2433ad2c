//! Starting from an application's database: connect, choose its tables, take starting rules, and enforce them there.

mod connect;
mod enforce;
mod starting;
mod tables;

pub use connect::{Connection, connect, connect_again, connect_example, connect_file, connection, disconnect};
pub use enforce::{Enforcement, Identity, Script, audit, enforcement, install, script, uninstall};
pub use sightline_databases::{Audit, Report};
pub use starting::{StartingRules, apply_starting_rules, starting_rules};
pub use tables::{Catalogue, TableChoice, TableSheet, catalogue, import, tables};
