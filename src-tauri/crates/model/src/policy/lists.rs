//! The entries of a record's reader and author lists.

use super::root::Policy;
use crate::parts::principal::Principal;

impl Policy {
    /// Whom an entry of a reader or author list names. Beside principals, `*` is everyone and `[NAME]` a role; other
    /// text is the group of that id if there is one, else a user.
    pub fn listed_principal(&self, entry: &str) -> Principal {
        if entry == "*" {
            return Principal::Everyone;
        }
        if let Some(role) = entry.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            return Principal::Role(role.into());
        }
        entry.parse().unwrap_or_else(|_| match self.groups.contains_key(entry) {
            true => Principal::Group(entry.into()),
            false => Principal::User(entry.into()),
        })
    }
}
