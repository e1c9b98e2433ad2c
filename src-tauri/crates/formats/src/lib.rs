//! Policy files, people's files, and the files of other systems.

pub mod atomic;
pub mod import;
pub mod konecty;
pub mod policy;
pub mod text;
pub mod walk;
