//! Everything that the window can ask: a [`Session`] holds what is open, and each screen has a module of functions over it.
//!
//! The Tauri shell passes each command straight to one of those functions, so all of it is tested without a window.

mod error;
mod screens;
mod session;

pub use error::{Error, Result};
pub use screens::names::Named;
pub use screens::paging::{Page, Range};
pub use screens::{
    access_maps, acl, assure, conditions, database, directory, entity, export, forest, import, limits, matrix, module,
    outline, pickers, profile, review, rules, simulator,
};
pub use session::draft::Draft;
pub use session::home::{Example, Home, Recent, Signer, StartScreen};
pub use session::jobs::{Job, Jobs};
pub use session::pending::Plan;
pub use session::publish::{Publication, Published};
pub use session::window::Session;
pub use session::workspace::Workspace;
pub use sightline_store::{Step, Version};
