//! Where the tree changed, and the most that anybody could get from that, read from its shape without asking anyone.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use jiff::Timestamp;
use sightline_engine::{Engine, Request};
use sightline_model::{Entity, Grant, Policy, Principal, TreeLevel, split_entity, time};

use super::entries::Direction;
use super::held::{Held, Kind};
use super::stand_ins::StandIns;
use super::touched::Touched;

/// ```text
/// "Folder:2026" grants editor to one more group:
///     entities: Folder:2026      gained: up to editor      lost: nothing
/// ```
#[derive(Default)]
pub(super) struct TreeChange {
    /// Those whose grants, blocks, parents or visibility may work otherwise for somebody.
    pub(super) entities: IndexSet<String>,
    /// By side: the highest level that somebody may have there and lack on the other.
    opens: [Option<TreeLevel>; 2],
    /// The modules of those entities and of all beneath them.
    modules: BTreeSet<String>,
    /// Whom the grants name that can reach any of that, and whom the blocks on the way name.
    pub(super) granted: IndexSet<Held>,
    pub(super) blocked: IndexSet<Held>,
}

impl TreeChange {
    /// `moments` are all at which the policies are compared, by person.
    pub(super) fn new(
        engines: [&Engine; 2],
        touched: &Touched<'_>,
        stand_ins: &StandIns<'_>,
        moments: &dyn Fn(&str) -> Vec<Timestamp>,
    ) -> Self {
        let (mut change, policies) = (Self::default(), engines.map(Engine::policy));
        if policies.iter().all(|policy| policy.entities.is_empty()) {
            return change;
        }
        let (shifts, unlisted) = (Shifts::new(engines, touched, stand_ins, moments), Entity::default());
        if touched.same_tree && shifts.only_on.iter().all(BTreeSet::is_empty) {
            return change;
        }
        let [old, new] = policies.map(|policy| &policy.settings.tree);
        let same_settings = (old.forced_propagation, old.share_referenced, old.inherit_visibility)
            == (new.forced_propagation, new.share_referenced, new.inherit_visibility);
        let end = |side: usize, grant: &Grant| {
            grant
                .until
                .as_ref()
                .and_then(|end| time::parse_end(end, engines[side].time_zone()))
                .unwrap_or(Timestamp::MAX)
        };
        for (has, lacks) in [(1, 0), (0, 1)] {
            let shifted = |side: usize, to: &Principal| {
                Held::of(to).is_some_and(|own| shifts.only_on[side].contains(stand_ins.renamed.on(1, &own)))
            };
            let on = |side: usize, to: &Principal| {
                Held::of(to).map_or_else(|| to.clone(), |own| stand_ins.renamed.on(side, &own).principal())
            };
            for name in policies[has].entities.keys().chain(policies[lacks].entities.keys()) {
                let [own, other] = [has, lacks].map(|side| policies[side].entities.get(name).unwrap_or(&unlisted));
                let opened = own.grants.iter().filter(|grant| {
                    let to = on(lacks, &grant.to);
                    let mut alike = other
                        .grants
                        .iter()
                        .filter(|own| own.to == to && own.level >= grant.level && end(lacks, own) >= end(has, grant));
                    let by_shifted = grant.by.as_ref().is_some_and(|by| shifts.users.contains(by.as_str()));
                    !same_settings
                        || shifted(has, &grant.to)
                        || !alike.any(|own| new.forced_propagation || (own.by == grant.by && !by_shifted))
                });
                let lets_more_in =
                    other.blocked.iter().any(|to| shifted(lacks, to) || !own.blocked.contains(&on(has, to)))
                        || (own.inherit && !other.inherit)
                        || own.parents.iter().any(|parent| !other.parents.contains(parent));
                let is_more_visible = own.visibility > other.visibility;
                let levels = [lets_more_in.then_some(TreeLevel::Owner), is_more_visible.then_some(TreeLevel::Viewer)];
                change.add(has, name, opened.map(|grant| grant.level).chain(levels.into_iter().flatten()).max());
            }
            if !touched.same_tree {
                change.add_links(engines, has);
            }
        }
        change.surround(engines, stand_ins);
        change
    }

    /// Whether the change could give or take this action on the module, for all that its shape tells.
    pub(super) fn may_flip(&self, policy: &Policy, module: &str, action: &str, direction: Direction) -> bool {
        let Some((keys, tree)) = policy.modules.get(module).and_then(|keys| Some((keys, keys.tree.as_ref()?))) else {
            return false;
        };
        let needs = match action {
            "read" => TreeLevel::Viewer,
            "create" | "add_child" => TreeLevel::Expander,
            "update" => TreeLevel::Editor,
            "design" if tree.definition.is_some() => TreeLevel::Editor,
            "delete" => policy.settings.tree.delete_needs,
            "manage_access" => TreeLevel::Owner,
            _ => return false,
        };
        let by_field = tree.parent_field.iter().filter_map(|field| keys.fields.get(field)?.to.as_deref());
        let named = tree.default_parents.iter().chain(&tree.definition).filter_map(|own| Some(split_entity(own)?.0));
        let is_reached = by_field.chain(named).chain([module]).any(|own| self.modules.contains(own))
            || (action == "read" && policy.settings.tree.share_referenced);
        is_reached && self.opens[direction.sides().0] >= Some(needs)
    }

    fn add(&mut self, has: usize, entity: &str, level: Option<TreeLevel>) {
        self.entities.extend(level.map(|_| entity.to_string()));
        self.opens[has] = self.opens[has].max(level);
    }

    /// The parents, referrers and visibility that a side gives an entity and the other does not.
    fn add_links(&mut self, engines: [&Engine; 2], has: usize) {
        let [old, new] = engines.map(Engine::policy);
        let mut in_tree = new.modules.iter().chain(&old.modules).filter(|(_, own)| own.tree.is_some());
        let same_links = old.settings.tree == new.settings.tree
            && in_tree.all(|(name, _)| {
                (old.modules.get(name), old.records.get(name)) == (new.modules.get(name), new.records.get(name))
            });
        let (own, other) = (engines[has].tree(), engines[1 - has].tree());
        // Then only an entry can differ.
        let with_entries = || old.entities.keys().chain(new.entities.keys()).filter_map(|name| own.find(name));
        let nodes = if same_links { Vec::from_iter(with_entries()) } else { Vec::from_iter(0..own.count()) };
        for node in nodes {
            let name = own.name(node);
            let Some(twin) = other.find(&name) else { continue };
            let has_more = |links: &[usize], others: &[usize]| {
                let others = foldhash::HashSet::from_iter(others.iter().copied());
                links.iter().any(|&link| other.find(&own.name(link)).is_none_or(|link| !others.contains(&link)))
            };
            let shows_more = has_more(own.referrers(node), other.referrers(twin))
                || own.visibility(node).0 > other.visibility(twin).0;
            self.add(has, &name, shows_more.then_some(TreeLevel::Viewer));
            self.add(has, &name, has_more(own.parents(node), other.parents(twin)).then_some(TreeLevel::Owner));
        }
    }

    fn surround(&mut self, engines: [&Engine; 2], stand_ins: &StandIns<'_>) {
        let mut highest = TreeLevel::Viewer;
        for engine in engines {
            let tree = engine.tree();
            let changed = self.entities.iter().filter_map(|name| tree.find(name));
            let beneath = reach(changed.collect(), |node| tree.children(node).into());
            let modules = beneath.iter().filter_map(|&node| Some(split_entity(&tree.name(node))?.0.to_string()));
            self.modules.extend(modules);
            let referrers = beneath.iter().flat_map(|&node| tree.referrers(node));
            for node in reach(beneath.iter().chain(referrers).copied().collect(), |node| tree.parents(node).into()) {
                let Some(entry) = engine.policy().entities.get(&tree.name(node)) else { continue };
                self.granted.extend(entry.grants.iter().filter_map(|grant| stand_ins.named(&grant.to)));
                self.blocked.extend(entry.blocked.iter().filter_map(|to| stand_ins.named(to)));
                highest = entry.grants.iter().map(|grant| grant.level).fold(highest, Ord::max);
            }
        }
        self.opens = self.opens.map(|level| level.map(|level| level.min(highest)));
    }
}

/// Those nodes, and all to which `next` leads from them.
pub(super) fn reach(mut nodes: IndexSet<usize>, next: impl Fn(usize) -> Vec<usize>) -> IndexSet<usize> {
    let mut at = 0;
    while let Some(&own) = nodes.get_index(at) {
        nodes.extend(next(own));
        at += 1;
    }
    nodes
}

/// Who holds other things than they did.
#[derive(Default)]
struct Shifts<'a> {
    /// By side: what some user, or whoever holds some role or group, has only there.
    only_on: [BTreeSet<Held>; 2],
    users: BTreeSet<&'a str>,
}

impl<'a> Shifts<'a> {
    fn new(
        engines: [&Engine; 2],
        touched: &Touched<'a>,
        stand_ins: &StandIns<'_>,
        moments: &dyn Fn(&str) -> Vec<Timestamp>,
    ) -> Self {
        let mut shifts = Self::default();
        for held in &stand_ins.touched {
            shifts.add([0, 1].map(|side| stand_ins.implied(side, held).into_iter().collect()));
        }
        let users = touched.people.iter().filter_map(|(id, is_touched)| id.filter(|_| *is_touched));
        for (id, moment) in users.flat_map(|id| moments(id).into_iter().map(move |moment| (id, moment))) {
            let held = engines.map(|engine| {
                let request = Request::new("read", "").user(id).now(moment);
                let entities = engine
                    .policy()
                    .users
                    .get(id)
                    .into_iter()
                    .flat_map(|own| &own.entities)
                    .map(|own| Held::new(Kind::Entity, own));
                let roles = engine.roles_held(&request).ok()?.into_iter().map(|own| Held::new(Kind::Role, own));
                let groups = engine.groups_joined(&request).ok()?.into_iter().map(|own| Held::new(Kind::Group, own));
                Some(roles.chain(groups).chain(entities).map(|own| stand_ins.renamed.on(1, &own).clone()).collect())
            });
            if let [Some(old), Some(new)] = held
                && shifts.add([old, new])
            {
                shifts.users.insert(id);
            }
        }
        shifts
    }

    /// Returns whether the two differ.
    fn add(&mut self, held: [BTreeSet<Held>; 2]) -> bool {
        (0..2).for_each(|side| self.only_on[side].extend(held[side].difference(&held[1 - side]).cloned()));
        held[0] != held[1]
    }
}
