//! One folder for each kind of file, and the list of them.

mod drupal;
mod entu;
pub mod jsharmony;
mod keycloak;
pub mod konecty;
mod ldif;
pub(crate) mod matrix;
mod plomino;
mod policy;
mod records;
mod scim;
mod users;

use crate::toolkit::{Importer, Kind};

/// Where two have equal evidence for a file, the earlier has it.
pub(crate) const IMPORTERS: &[&dyn Importer] = &[
    &plomino::Plomino,
    &entu::Entu,
    &konecty::Konecty,
    &jsharmony::Jsharmony,
    &drupal::Drupal,
    &policy::PolicyFiles,
    &matrix::AccessMatrix,
    &users::Users,
    &records::Records,
    &ldif::Ldif,
    &scim::Scim,
    &keycloak::Keycloak,
];

/// Everything that can be imported.
pub fn kinds() -> impl Iterator<Item = Kind> {
    IMPORTERS.iter().map(|importer| importer.kind())
}
