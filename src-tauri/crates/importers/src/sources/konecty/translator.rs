//! What a translation of Konecty's filters works with.

use std::collections::BTreeSet;

use super::read::Dump;
use crate::toolkit::Report;

/// What a condition is for. Konecty reads the same condition differently in each.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// A row filter, or a field's UPDATE or DELETE condition.
    Query,
    /// A field's READ or CREATE condition.
    InMemory,
    /// A filter on the users whom the owner picker offers.
    Candidate,
}

pub(super) struct Translator<'a> {
    pub(super) dump: &'a Dump,
    /// The module whose fields the terms name. A default profile has none.
    pub(super) module: Option<&'a str>,
    pub(super) report: &'a mut Report,
    /// The keys of a user's record that conditions read as attributes.
    pub(super) user_keys: &'a mut BTreeSet<String>,
}
