//! Which people and modules an edit can have touched. Everything else is spared the comparison.

use foldhash::HashSet;
use sightline_engine::model::Module;
use sightline_engine::{Engine, Policy, Request};

use super::renames::only_in;

pub(super) struct Touched<'a> {
    old: &'a Policy,
    new: &'a Policy,
    /// Every user of either side, then a visitor, each with whether their entry, roles or groups differ.
    pub(super) people: Vec<(Option<&'a str>, bool)>,
    same_basis: bool,
    same_profiles: bool,
    same_acls: bool,
    same_terms: bool,
    same_tree: bool,
}

impl<'a> Touched<'a> {
    pub(super) fn new(engines: [&'a Engine; 2]) -> Self {
        let [old, new] = engines.map(Engine::policy);
        let same_directory = (&old.roles, &old.groups) == (&new.roles, &new.groups);
        let same_membership = |id| {
            let request = Request::new("read", "").user(id);
            let [before, after] = engines.map(|engine| {
                [engine.roles_held(&request), engine.groups_joined(&request)].map(|own| own.map(HashSet::from_iter))
            });
            before == after
        };
        let present = new.users.iter().enumerate().map(|(position, (id, user))| {
            let in_place = old.users.get_index(position).filter(|(own, _)| *own == id).map(|(_, user)| user);
            let is_same = in_place.or_else(|| old.users.get(id)) == Some(user);
            (Some(id.as_str()), !(is_same && (same_directory || same_membership(id.as_str()))))
        });
        let mut people: Vec<_> = present.chain([(None, false)]).collect();
        // Whoever is not touched is on both sides.
        if people.iter().filter(|(id, is_touched)| id.is_some() && !is_touched).count() < old.users.len() {
            people.extend(only_in(&old.users, &new.users).map(|id| (Some(id.as_str()), true)));
        }

        let same_among = |wanted: fn(&Module) -> bool| {
            let among = |policy: &'a Policy| policy.modules.iter().filter(move |(_, module)| wanted(module));
            among(old).eq(among(new)) && among(new).all(|(name, _)| old.records.get(name) == new.records.get(name))
        };
        // A role that only one side has counts only for its holders, and they are touched.
        let same_maps =
            new.roles.iter().all(|(name, role)| old.roles.get(name).is_none_or(|own| own.access == role.access));
        Self {
            old,
            new,
            same_basis: (&old.settings, &old.time_zone) == (&new.settings, &new.time_zone),
            same_profiles: same_maps && old.default_profiles == new.default_profiles,
            // In a reader list, a bare id means a group if there is one.
            same_acls: old.acls == new.acls && old.groups.keys().eq(new.groups.keys()),
            same_terms: same_among(|module| module.parent.is_some()),
            // Without forced propagation, one user's rights can hang on another's.
            same_tree: old.entities == new.entities
                && same_among(|module| module.tree.is_some())
                && (new.settings.tree.forced_propagation || people.iter().all(|(_, is_touched)| !is_touched)),
            people,
        }
    }

    /// Whether the module's filters are the same as before for everyone who is not touched.
    pub(super) fn spares_rules(&self, name: &str) -> bool {
        self.new.modules.get(name).is_some_and(|module| {
            self.same_basis
                && self.old.modules.get(name) == Some(module)
                && (module.profiles.is_none() || self.same_profiles)
                && (module.acl.is_none() || self.same_acls)
                && (module.rules.is_none() || self.same_terms)
                && (module.tree.is_none() || self.same_tree)
        })
    }

    /// Whether a filter selects the same records of the module as before.
    pub(super) fn spares_records(&self, name: &str) -> bool {
        self.same_basis && self.old.records.get(name) == self.new.records.get(name)
    }
}
