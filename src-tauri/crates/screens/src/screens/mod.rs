//! What each screen shows, a page at a time. The window never gets the whole policy, and never decides access.

pub mod access_maps;
pub mod acl;
pub mod assure;
pub mod conditions;
pub mod database;
pub mod directory;
pub mod entity;
pub mod export;
pub mod forest;
pub mod import;
pub mod limits;
pub(crate) mod live;
pub mod matrix;
pub mod module;
pub(crate) mod names;
pub mod outline;
pub(crate) mod paging;
pub mod pickers;
pub mod profile;
pub mod review;
pub mod rules;
pub mod simulator;
