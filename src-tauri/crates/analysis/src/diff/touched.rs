//! Which people and modules an edit can have touched. Everything else is spared the comparison.
//!
//! Things are compared whole, so a key that is added to one counts without more ado. Where keys are told apart, the
//! pattern names them all, so that a new key does not compile until it has its place.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sightline_engine::{Engine, Request};
use sightline_model::{Group, Map, Module, Policy, Role, User};

use super::moments::{Moments, conditions_on_a_person};
use super::reads::Reads;

pub(super) struct Touched<'a> {
    old: &'a Policy,
    new: &'a Policy,
    /// Every user of either side, then a visitor, each with whether their entry, record, roles or groups differ.
    pub(super) people: Vec<(Option<&'a str>, bool)>,
    pub(super) reads: Reads<'a>,
    same_basis: bool,
    /// Whether paths follow relations alike, and lead to the same people.
    same_format: bool,
    same_profiles: bool,
    same_acls: bool,
    same_terms: bool,
    /// Whether everyone who is not touched has the same rights on the same entities.
    pub(super) same_tree: bool,
    /// The `ref` fields that name a profile on either side, with their modules, by the module that they point at.
    lookups: HashMap<&'a str, IndexSet<(&'a str, &'a str)>>,
}

impl<'a> Touched<'a> {
    /// `requests` have the moment that is compared.
    pub(super) fn new(engines: [&'a Engine; 2], requests: [Request<'_>; 2], moments: &Moments<'_>) -> Self {
        let [old, new] = engines.map(Engine::policy);
        let Policy {
            time_zone: _, // The engine's reading of it is compared.
            settings,
            format,
            people: people_keys,
            left_out: _, // By module.
            roles,
            groups,
            users,
            modules,
            default_profiles,
            acls,
            entities,
            records: _, // By module.
            // These decide nothing.
            name: _,
            label: _,
            note: _,
            tests: _,
            source: _,
        } = new;
        // A condition on a person can read anything, so each one's outcome is compared.
        let has_conditions =
            [old, new].iter().any(|own| own.people.is_some() || conditions_on_a_person(own).next().is_some());
        let same_directory = (&old.roles, &old.groups) == (roles, groups) && !has_conditions;
        let same_zone = engines[0].time_zone() == engines[1].time_zone();
        let same_membership = |id| {
            [None].into_iter().chain(moments.of(Some(id)).map(Some)).all(|moment| {
                let [before, after] = [0, 1].map(|side| {
                    let (engine, request) = (engines[side], requests[side].user(id));
                    let request = moment.map_or(request, |moment| request.now(moment));
                    let held = [engine.roles_held(&request), engine.groups_joined(&request)];
                    (held.map(|own| own.map(HashSet::from_iter)), engine.is_active(&request))
                });
                before == after
            })
        };
        let same_record = |id| {
            let [before, after] = [old, new].map(|own| own.people_records().and_then(|table| table.get(id)));
            before == after
        };
        let same_people = old.people == *people_keys;
        let same_records = old.people_records() == new.people_records();
        let present = new.user_ids().enumerate().map(|(position, id)| {
            let entry = |users: &'a Map<User>| {
                users.get_index(position).filter(|(own, _)| *own == id).map(|(_, user)| user).or_else(|| users.get(id))
            };
            let is_same = entry(&old.users) == entry(users) && same_people && (same_records || same_record(id));
            let has_fixed_standing =
                same_directory && (same_zone || entry(users).is_none_or(|own| own.until.is_empty()));
            (Some(id), !(is_same && (has_fixed_standing || same_membership(id))))
        });
        let mut people: Vec<_> = present.chain([(None, false)]).collect();
        // Whoever is not touched is on both sides.
        if people.iter().filter(|(id, is_touched)| id.is_some() && !is_touched).count() < old.user_ids().count() {
            people.extend(old.user_ids().filter(|id| !new.has_user(id)).map(|id| (Some(id), true)));
        }

        let same_among = |wanted: fn(&Module) -> bool| {
            let among = |policy: &'a Policy| policy.modules.iter().filter(move |(_, module)| wanted(module));
            among(old).eq(among(new)) && among(new).all(|(name, _)| old.records.get(name) == new.records.get(name))
        };
        // A role that only one side has counts only for its holders, and they are touched. So it is with `held_when`.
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
            reads: Reads::new([old, new]),
            same_format: old.format == *format && old.people == *people_keys,
            same_basis: old.settings == *settings && same_zone,
            same_profiles: same_maps && old.default_profiles == *default_profiles,
            // In a reader list, a bare id means a group if there is one.
            same_acls: old.acls == *acls && old.groups.keys().eq(groups.keys()),
            same_terms: same_among(|module| module.parent.is_some()),
            // Without forced propagation, one user's rights can hang on another's.
            same_tree: old.entities == *entities
                && old.settings.tree == settings.tree
                && (same_zone || entities.values().flat_map(|own| &own.grants).all(|own| own.until.is_none()))
                && same_among(|module| module.tree.is_some())
                && (settings.tree.forced_propagation || people.iter().all(|(_, is_touched)| !is_touched)),
            people,
            lookups,
        }
    }

    /// Whether the module's filters are the same as before for everyone who is not touched.
    pub(super) fn spares_rules(&self, name: &str) -> bool {
        self.spares_own_rules(name) && self.spares_related(name)
    }

    /// Whether all that its paths can reach is as it was.
    pub(super) fn spares_related(&self, name: &str) -> bool {
        let is_spared = |own: &str| self.spares_own_rules(own) && self.spares_records(own);
        self.same_format && self.reads.related(name).into_iter().all(is_spared)
    }

    fn spares_own_rules(&self, name: &str) -> bool {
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
        let [was_left_out, is_left_out] = [self.old, self.new].map(|own| own.left_out.iter().any(|own| own == name));
        self.same_basis && was_left_out == is_left_out && self.old.records.get(name) == self.new.records.get(name)
    }
}
