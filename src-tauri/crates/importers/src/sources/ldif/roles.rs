//! The roles of 389 Directory Server.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::entry::Entry;
use crate::toolkit::Report;
use crate::toolkit::people::{Link, Role};

/// A person names their own roles in `nsRoleDN`, and the server adds those that follow in `nsRole`.
const HELD: [&str; 2] = ["nsroledn", "nsrole"];

pub(super) struct Roles {
    /// By DN's key.
    names: HashMap<String, String>,
    /// The keys of the roles that lock their holders out.
    disabled: HashSet<String>,
}

impl Roles {
    pub(super) fn new(definitions: &[&Entry], people: &[&Entry]) -> Self {
        let defined = definitions.iter().map(|entry| Link { name: Some(entry.name().clone()), ..entry.dn.clone() });
        let named = definitions.iter().chain(people).flat_map(|entry| held(entry));
        let mut names = HashMap::<String, String>::default();
        for Link { key, name } in defined.chain(named) {
            names.entry(key).or_insert_with_key(|key| name.unwrap_or_else(|| key.clone()));
        }
        let mut disabled: HashSet<String> = names.keys().filter(|key| is_for_locking(key)).cloned().collect();
        // Locking a role nests it in `nsDisabledRole`.
        loop {
            let locked = definitions.iter().filter(|entry| disabled.contains(&entry.dn.key));
            let more: Vec<_> =
                locked.flat_map(|entry| held(entry)).filter(|role| !disabled.contains(&role.key)).collect();
            if more.is_empty() {
                break;
            }
            disabled.extend(more.into_iter().map(|role| role.key));
        }
        // Namesakes in different branches are different roles.
        let mut uses = HashMap::<String, usize>::default();
        names.values().for_each(|name| *uses.entry(name.clone()).or_default() += 1);
        names.iter_mut().filter(|(_, name)| uses[&**name] > 1).for_each(|(key, name)| name.clone_from(key));
        names.retain(|key, _| !is_for_locking(key));
        Self { names, disabled }
    }

    pub(super) fn of(&self, person: &Entry) -> Option<Vec<String>> {
        let roles: Vec<_> = held(person).filter_map(|role| self.names.get(&role.key).cloned()).collect();
        (!roles.is_empty()).then_some(roles)
    }

    pub(super) fn lock_out(&self, person: &Entry) -> bool {
        held(person).any(|role| self.disabled.contains(&role.key))
    }

    /// A nested role lists the roles whose holders also hold it, so each of those includes it.
    pub(super) fn listed(&self, definitions: &[&Entry], report: &mut Report) -> Vec<Role> {
        let mut includes = IndexMap::<&String, Vec<String>>::new();
        for entry in definitions {
            let Some(name) = self.names.get(&entry.dn.key) else { continue };
            includes.entry(name).or_default();
            for inner in held(entry).filter_map(|role| self.names.get(&role.key)) {
                includes.entry(inner).or_default().push(name.clone());
            }
            if entry.first(&["nsrolefilter"]).is_some() {
                let message = "A filter chooses this role's holders. Only those whose `nsRole` names it get it here";
                match self.disabled.contains(&entry.dn.key) {
                    true => report.allows_more("filtered-role", &entry.at, format!("{message}, and are locked out.")),
                    false => report.not_carried("filtered-role", &entry.at, format!("{message}.")),
                }
            }
        }
        includes.into_iter().map(|(name, includes)| Role { name: name.clone(), includes: Some(includes) }).collect()
    }
}

fn held(entry: &Entry) -> impl Iterator<Item = Link> {
    HELD.iter().flat_map(|key| entry.links(key))
}

fn is_for_locking(key: &str) -> bool {
    key.starts_with("cn=nsdisabledrole,") || key.starts_with("cn=nsmanageddisabledrole,")
}
