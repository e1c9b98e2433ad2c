//! How much an import adds and changes.

mod changes;

use std::fmt;

use serde::Serialize;
use sightline_edits::Item;
use sightline_model::{Map, Policy, Table};

use self::changes::{OldIds, PersonChange, Renames};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportCounts")]
#[non_exhaustive]
pub struct Counts {
    pub modules: Count,
    pub default_profiles: Count,
    pub acls: Count,
    pub roles: Count,
    pub groups: Count,
    pub users: Count,
    pub entities: Count,
    pub records: Count,
    /// What happens to the users, groups and roles that were here before, the gravest first.
    pub people: Vec<PersonChange>,
}

/// An import deletes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportCount")]
pub struct Count {
    pub added: u32,
    pub changed: u32,
}

impl Counts {
    pub(super) fn between(old: &Policy, new: &Policy, renamed: &[(Item, String)]) -> Self {
        let (mut records, renames) = (Count::default(), Renames::new(renamed));
        for (module, table) in &new.records {
            records.add_rows(old.records.get(module).unwrap_or(&Table::default()), table);
        }
        Self {
            modules: Count::between(&old.modules, &new.modules),
            default_profiles: Count::between(&old.default_profiles, &new.default_profiles),
            acls: Count::between(&old.acls, &new.acls),
            roles: Count::between(&old.roles, &new.roles),
            groups: Count::following(&old.groups, &new.groups, &renames.groups),
            users: Count::following(&old.users, &new.users, &renames.users),
            entities: Count::between(&old.entities, &new.entities),
            records,
            people: changes::between(old, new, &renames),
        }
    }
}

impl Count {
    fn between<T: PartialEq>(old: &Map<T>, new: &Map<T>) -> Self {
        Self::following(old, new, &OldIds::default())
    }

    fn following<T: PartialEq>(old: &Map<T>, new: &Map<T>, ids: &OldIds<'_>) -> Self {
        let mut count = Self::default();
        for (name, now) in new {
            match ids.of(name).and_then(|id| old.get_key_value(id)) {
                None => count.added += 1,
                Some((id, before)) => count.changed += u32::from(id != name || before != now),
            }
        }
        count
    }

    fn add_rows(&mut self, old: &Table, new: &Table) {
        if old.shares_all_with(new) {
            return;
        }
        let is_unchanged = new.is_also_in(old);
        for (row, id) in new.ids().enumerate() {
            match old.row_of(id) {
                None => self.added += 1,
                Some(_) => self.changed += u32::from(!is_unchanged(row)),
            }
        }
    }
}

impl fmt::Display for Counts {
    /// As in "roles: 2 added; users: 5 added, 1 changed".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = [
            ("modules", self.modules),
            ("default profiles", self.default_profiles),
            ("ACLs", self.acls),
            ("roles", self.roles),
            ("groups", self.groups),
            ("users", self.users),
            ("entities", self.entities),
            ("records", self.records),
        ];
        let describe = |(name, count): (&str, Count)| match (count.added, count.changed) {
            (0, 0) => None,
            (added, 0) => Some(format!("{name}: {added} added")),
            (0, changed) => Some(format!("{name}: {changed} changed")),
            (added, changed) => Some(format!("{name}: {added} added, {changed} changed")),
        };
        let parts: Vec<_> = all.into_iter().filter_map(describe).collect();
        if parts.is_empty() { f.write_str("nothing added or changed") } else { f.write_str(&parts.join("; ")) }
    }
}
