//! Which people and modules an edit can have touched. Everything else is spared the comparison.
//!
//! Things are compared whole, so a key that is added to one counts without more ado. Where keys are told apart, the
//! pattern names them all, so that a new key does not compile until it has its place.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sightline_engine::{Engine, Request};
use sightline_model::{Group, Module, Policy, Role};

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
    /// Whether everyone who is not touched has the same rights on the same entities.
    pub(super) same_tree: bool,
    /// The `ref` fields that name a profile on either side, with their modules, by the module that they point at.
    lookups: HashMap<&'a str, IndexSet<(&'a str, &'a str)>>,
}

impl<'a> Touched<'a> {
    pub(super) fn new(engines: [&'a Engine; 2]) -> Self {
        let [old, new] = engines.map(Engine::policy);
        let Policy {
            time_zone: _, // The engine's reading of it is compared.
            settings,
            people: _,
            left_out: _,
            roles,
            groups,
            users,
            modules,
            default_profiles,
            acls,
            entities,
            records: _, // By module.
            // These decide nothing.
            format: _,
            name: _,
            label: _,
            note: _,
            tests: _,
            source: _,
        } = new;
        let same_directory = (&old.roles, &old.groups) == (roles, groups);
        let same_membership = |id| {
            let request = Request::new("read", "").user(id);
            let [before, after] = engines.map(|engine| {
                [engine.roles_held(&request), engine.groups_joined(&request)].map(|own| own.map(HashSet::from_iter))
            });
            before == after
        };
        let present = users.iter().enumerate().map(|(position, (id, user))| {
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
        let same_maps = roles.iter().all(|(name, Role { access, includes: _, held_when: _, label: _, note: _ })| {
            old.roles.get(name).is_none_or(|own| own.access == *access)
        });
        // A group gives nothing but membership, which is compared above.
        let Group { parent: _, roles: _, label: _, note: _ } = Group::default();
        let mut lookups = HashMap::<_, IndexSet<_>>::default();
        for (holder, module) in modules.iter().chain(&old.modules) {
            for (name, field) in module.fields.iter().filter(|(_, field)| field.profile.is_some()) {
                if let Some(target) = field.to.as_deref() {
                    lookups.entry(target).or_default().insert((holder.as_str(), name.as_str()));
                }
            }
        }
        Self {
            old,
            new,
            same_basis: old.settings == *settings && engines[0].time_zone() == engines[1].time_zone(),
            same_profiles: same_maps && old.default_profiles == *default_profiles,
            // In a reader list, a bare id means a group if there is one.
            same_acls: old.acls == *acls && old.groups.keys().eq(groups.keys()),
            same_terms: same_among(|module| module.parent.is_some()),
            // Without forced propagation, one user's rights can hang on another's.
            same_tree: old.entities == *entities
                && old.settings.tree == settings.tree
                && same_among(|module| module.tree.is_some())
                && (settings.tree.forced_propagation || people.iter().all(|(_, is_touched)| !is_touched)),
            people,
            lookups,
        }
    }

    /// Whether the module's filters are the same as before for everyone who is not touched.
    pub(super) fn spares_rules(&self, name: &str) -> bool {
        self.new.modules.get(name).is_some_and(|module| {
            // A scheme also reads keys that stand outside its module. The others are read only from the module itself.
            let Module {
                profiles,
                acl,
                rules,
                tree,
                matrix: _,
                fields: _,
                creator: _,
                parent: _,
                actions: _,
                layout: _,
                guards: _,
                combine: _,
                storage: _,
                label: _,
                note: _,
                source: _,
            } = module;
            self.same_basis
                && self.old.modules.get(name) == Some(module)
                && (profiles.is_none() || self.same_profiles)
                && (acl.is_none() || self.same_acls)
                && (rules.is_none() || self.same_terms)
                && (tree.is_none() || self.same_tree)
        })
    }

    /// The lookups that lead to a module, each as its own module and field.
    pub(super) fn lookups_into(&self, name: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.lookups.get(name).into_iter().flatten().copied()
    }

    /// Whether nothing at all about the module can differ for anyone who is not touched.
    pub(super) fn spares_module(&self, name: &str) -> bool {
        self.spares_rules(name)
            && self.spares_records(name)
            && self.lookups_into(name).all(|(holder, _)| self.spares_rules(holder))
            && (self.same_tree || !self.new.settings.tree.share_referenced)
    }

    /// Whether a filter selects the same records of the module as before.
    pub(super) fn spares_records(&self, name: &str) -> bool {
        self.same_basis && self.old.records.get(name) == self.new.records.get(name)
    }
}
