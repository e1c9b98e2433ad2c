//! The SQLite workspace, and everything that the window can ask of it.
//!
//! The Tauri shell holds a [`Session`] and passes each command straight to a function here, so all of it is tested
//! without a window.

mod draft;
mod error;
pub mod export;
mod home;
pub mod import;
mod jobs;
mod lock;
mod past;
mod publish;
pub mod screens;
mod session;
mod store;
mod workspace;

pub use draft::Draft;
pub use error::{Error, Result};
pub use home::{Example, Home, Recent, Signer, StartScreen};
pub use jobs::{Job, Jobs};
pub use publish::{Publication, Published};
pub use session::Session;
pub use store::{Step, Version};
pub use workspace::Workspace;
