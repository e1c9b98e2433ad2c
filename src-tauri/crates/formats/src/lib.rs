//! Policy files, people's files, and the files of other systems.

pub mod atomic;
mod conditions;
mod directory;
mod drupal;
mod entu;
pub mod export;
pub mod import;
pub mod jsharmony;
pub mod konecty;
mod plomino;
pub mod policy;
mod tables;
pub mod text;
pub mod walk;
