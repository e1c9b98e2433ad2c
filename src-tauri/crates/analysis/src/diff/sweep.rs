//! The last look at a module, for what no line has named anybody for. All that it finds is a doubt.
//!
//! It asks about people of whom nothing is known: they may have a listed user's id, and any profile. An open filter
//! cannot leave open what the tree, a record's lists or a changed role give, so there is one such person for each of those.

use indexmap::{IndexMap, IndexSet};
use sightline_engine::{Engine, OpenPerson, Residual};
use sightline_model::progress::{self, Cancelled};
use sightline_model::{AccessMap, Entity, MapEntry, Table, split_entity};

use super::asker::Asker;
use super::case::Case;
use super::doubts::Doubts;
use super::edited::EditedSamples;
use super::entries::Direction;
use super::held::{Held, Kind};
use super::part::Part;
use super::person::{Found, Search};
use super::stand_ins::{StandIn, StandIns};
use super::topics::Action;
use super::tree_change::TreeChange;

/// The most people who are made up by combining what the tree names.
const MOST_TRIED: usize = 64;

const DESCRIBED: &str = "the rule changed for someone whom a server could describe: with an access map of their own, \
    a listed user's id, or several roles and groups at once";
const SAMPLES: &str = "sample records changed, and a server could describe someone whose access to them changes";
const REPEATED: &str = "a record has another creator, parent or link, and a write may always repeat what it says";
const BLOCKS: &str = "the tree changed among so many blocks that not every set of roles and groups was tried";
const ENDS: &str = "so many grants end at different times that not every period between them was tried";
const LEFT_OUT: &str = "only one of the policies leaves out records that the rules may read";
const LOOPS: &str = "so much of the tree changed that not every row was tried beneath its own descendants";

/// Many people have the same case. By direction, if it has been worked out: why it could flip, if it could.
type Known = foldhash::HashMap<Case, [Option<Option<&'static str>>; 2]>;

pub(super) struct Sweep<'a> {
    pub(super) part: &'a Part<'a>,
    pub(super) stand_ins: &'a StandIns<'a>,
    pub(super) tree: &'a TreeChange,
    /// Whether the module is as it was for everyone who is not touched.
    pub(super) spares_others: bool,
    /// Whether grants end at more moments than are compared.
    pub(super) has_untried_ends: bool,
}

impl Sweep<'_> {
    pub(super) fn run(&self, doubts: &mut Doubts<'_>) -> Result<(), Cancelled> {
        let (part, none) = (self.part, Table::default());
        let tables = part.engines.map(|engine| engine.records(part.module).unwrap_or(&none));
        let edited = EditedSamples::new(tables, part.engines.map(Engine::time_zone));
        let among_blocks = if part.topics.reads_tree { self.among_blocks() } else { Some(Vec::new()) };
        let (people, lone_profiles) = (self.people(among_blocks.iter().flatten(), &edited), self.lone_profiles());
        let repeatable = if self.spares_others { Vec::new() } else { self.repeatable(&edited) };
        let mut known = Known::default();
        for person in &people {
            progress::check()?;
            let is_touched = person.held.iter().any(|held| self.stand_ins.touched.contains(held));
            let requests = [0, 1].map(|side| person.request(side, part.requests[side]));
            let asker = Asker { unheld: &lone_profiles, ..part.asker(requests, is_touched, OpenPerson::Identity) };
            self.ask(asker, &edited, &mut known, doubts);
            self.ask_to_repeat(asker, &repeatable, doubts);
        }
        let untried = [
            (among_blocks.is_none(), BLOCKS),
            (part.topics.placements.are_cut_short, LOOPS),
            (self.has_untried_ends && !people.is_empty(), ENDS),
        ];
        for (_, why) in untried.into_iter().filter(|(is_so, _)| *is_so) {
            for direction in Direction::BOTH {
                let policy = part.engines[direction.sides().0].policy();
                let by_others = !part.topics.asked.is_empty() || (why == ENDS && !part.topics.is_tree_alone);
                let may_flip = |own: &str| by_others || self.tree.may_flip(policy, part.module, own, direction);
                doubts.raise_on_actions(may_flip, direction, why);
            }
        }
        // What is left out is refused until a server sends it, so the side that has it may allow more.
        for direction in Direction::BOTH {
            let (has, lacks) = direction.sides();
            let [own, other] = [has, lacks].map(|side| &part.engines[side].policy().left_out);
            if other.iter().any(|name| !own.contains(name) && part.topics.related.contains(name.as_str())) {
                doubts.raise_on_actions(|_| true, direction, LEFT_OUT);
            }
        }
        Ok(())
    }

    fn ask(&self, asker: Asker<'_>, edited: &EditedSamples<'_>, known: &mut Known, doubts: &mut Doubts<'_>) {
        let (part, mut found) = (self.part, Vec::new());
        let is_said =
            |action: &Action<'_>| Direction::BOTH.iter().all(|&own| doubts.is_said(&action.on_record, None, own));
        let unsaid = Vec::from_iter(part.topics.actions.iter().filter(|action| !is_said(action)));
        if unsaid.iter().any(|action| action.on_record.action != "create") {
            part.search_loops(None, asker, &mut found);
        }
        Search { person: None, asker, same_records: part.same_records, found: &mut found }.run_on(part.topics, unsaid);
        for Found { topic, route, case, .. } in found {
            let mut answers = known.get(&case).copied().unwrap_or_default();
            for (direction, answer) in Direction::BOTH.into_iter().zip(&mut answers) {
                if !doubts.is_said(topic, route.as_deref(), direction)
                    && let Some(why) = answer.get_or_insert_with(|| self.why_it_could_flip(&case, edited, direction))
                {
                    doubts.raise(topic, route.as_deref(), direction, why);
                }
            }
            known.insert(case, answers);
        }
    }

    fn why_it_could_flip(&self, case: &Case, edited: &EditedSamples<'_>, direction: Direction) -> Option<&'static str> {
        let (has, lacks) = direction.sides();
        let implied = |held: &Held| self.stand_ins.implied(lacks, held);
        // Each of the two may say yes when in doubt, so either can rule it out.
        if case.could_flip(has, lacks) && case.witness(has, lacks, &implied).is_some() {
            return Some(if case.reads_other_records() { SAMPLES } else { DESCRIBED });
        }
        case.has_witness_on(edited, has, lacks, &implied).then_some(SAMPLES)
    }

    fn ask_to_repeat(&self, asker: Asker<'_>, repeatable: &[(Option<&str>, Residual)], doubts: &mut Doubts<'_>) {
        let updates = self.part.topics.actions.iter().filter(|action| action.on_record.action == "update");
        for topic in updates.flat_map(Action::topics) {
            let Some((_, rows)) = repeatable.iter().find(|(field, _)| *field == topic.field) else { continue };
            let sides = asker.sides(topic, None, false);
            if sides.iter().all(|rule| !rule.is_exact || Residual::all([rows.clone(), rule.open.clone()]).can_hold()) {
                Direction::BOTH.into_iter().for_each(|direction| doubts.raise(topic, None, direction, REPEATED));
            }
        }
    }

    fn people<'s>(
        &self,
        among_blocks: impl Iterator<Item = &'s Vec<Held>>,
        edited: &EditedSamples<'_>,
    ) -> Vec<StandIn> {
        let (part, stand_ins) = (self.part, self.stand_ins);
        if self.spares_others && stand_ins.touched.is_empty() {
            return Vec::new();
        }
        // With a map of their own that is empty, every profile is left open, whatever roles they hold.
        let open = |held: Vec<Held>| stand_ins.holding(held).with_access(AccessMap::default());
        let mut changed = Vec::from_iter(stand_ins.shifted().map(|held| open(vec![held.clone()])));
        if part.topics.involved.iter().any(|name| self.profiles(name).iter().any(|own| !own.is_empty())) {
            let by_roles = IndexSet::<_>::from_iter(stand_ins.shifted().cloned().chain(self.remapped_roles()));
            changed.extend(by_roles.into_iter().map(|held| stand_ins.holding(vec![held])));
            changed.extend(self.remapped_maps().map(|map| stand_ins.holding(Vec::new()).with_access(map)));
        }
        // One person may come to meet several conditions at once.
        for side in 0..2 {
            let roles = Vec::from_iter(stand_ins.touched.iter().filter(|own| own.kind == Kind::RoleOn(side)).cloned());
            changed.extend((roles.len() > 1).then(|| open(roles)));
        }
        let mut in_tree = IndexSet::<_>::from_iter(among_blocks.cloned());
        let mut mixed = Vec::new();
        if !self.spares_others {
            changed.extend(part.with_moved_terms(stand_ins));
            changed.extend(self.named_in_lists(edited).into_iter().map(|held| open(vec![held])));
            in_tree.insert(Vec::new());
        }
        if part.topics.reads_tree {
            let [granted, blocked] = stand_ins.granted_and_blocked();
            if !self.spares_others {
                in_tree.extend(granted.iter().chain(blocked).map(|held| vec![held.clone()]));
                in_tree.insert(blocked.iter().filter(|own| own.kind != Kind::User).cloned().collect());
            }
            // What changed may count only together with a right in the tree.
            if !part.topics.is_tree_alone {
                let is_few = changed.len() * granted.len() <= MOST_TRIED;
                let granted = if is_few { granted.iter().collect() } else { self.best_granted(granted) };
                mixed.extend(
                    granted.iter().flat_map(|held| changed.iter().map(|own| stand_ins.also_holding(own, held))),
                );
            }
        }
        in_tree.into_iter().map(open).chain(changed).chain(mixed).collect()
    }

    /// Whom the reader and author lists of the edited samples name.
    fn named_in_lists(&self, edited: &EditedSamples<'_>) -> IndexSet<Held> {
        let mut named = IndexSet::new();
        let part = self.part;
        let asked = part.topics.asked.iter().filter_map(|&module| Some((module, part.related.edits_in(module)?)));
        for (module, edited) in asked.chain((!part.same_records).then_some((part.module, edited))) {
            for (side, policy) in part.engines.map(Engine::policy).into_iter().enumerate() {
                let acl = policy.modules.get(module).and_then(|own| own.acl.as_ref());
                let lists = acl.into_iter().flat_map(|own| own.readers.iter().chain(&own.authors));
                let entries = lists.flat_map(|field| edited.entries(side, field));
                named.extend(entries.filter_map(|entry| self.stand_ins.named(&policy.listed_principal(&entry))));
            }
        }
        named
    }

    /// On each side, whoever has the highest right in each module that matters here, and elsewhere.
    fn best_granted<'g>(&self, granted: &'g IndexSet<Held>) -> IndexSet<&'g Held> {
        let (part, mut best) = (self.part, IndexMap::new());
        for (held, side) in granted.iter().flat_map(|held| [(held, 0), (held, 1)]) {
            let (tree, person) = (part.engines[side].tree(), self.stand_ins.holding(vec![held.clone()]));
            for (node, level) in tree.levels(&person.request(side, part.requests[side])).unwrap_or_default() {
                let module = split_entity(&tree.name(node)).and_then(|(own, _)| part.topics.involved.get_index_of(own));
                best.entry((side, module)).and_modify(|own| *own = (level, held).max(*own)).or_insert((level, held));
            }
        }
        best.sort_keys();
        best.into_values().map(|(_, held)| held).collect()
    }

    /// Each thing that is granted near the change, with each set of what is blocked there. Nothing if they are too many.
    fn among_blocks(&self) -> Option<Vec<Vec<Held>>> {
        let with_holders = |named: &IndexSet<Held>| {
            let brings = |held: &&Held| {
                (0..2).flat_map(|side| self.stand_ins.implied(side, held)).any(|own| named.contains(&own))
            };
            IndexSet::<_>::from_iter(named.iter().chain(self.stand_ins.shifted().filter(brings)).cloned())
        };
        let (granted, blocked) = (with_holders(&self.tree.granted), with_holders(&self.tree.blocked));
        // Listed users who changed are compared as they are.
        if blocked.is_empty() || (self.spares_others && self.stand_ins.shifted().next().is_none()) {
            return Some(Vec::new());
        }
        let is_one_person = |set: &Vec<Held>| set.iter().filter(|own| own.kind == Kind::User).count() < 2;
        let mut sets = Vec::from_iter(granted.into_iter().map(|held| vec![held]).chain([Vec::new()]));
        let singles = sets.len();
        for held in &blocked {
            let lacking = sets.iter().filter(|set| !set.contains(held));
            let more = Vec::from_iter(lacking.map(|set| [set, &[held.clone()][..]].concat()).filter(is_one_person));
            sets.extend(more);
            if sets.len() - singles > MOST_TRIED {
                return None;
            }
        }
        Some(sets.split_off(singles))
    }

    /// By side: the profiles that can apply on a module.
    fn profiles(&self, module: &str) -> [IndexSet<Held>; 2] {
        self.part.engines.map(|engine| {
            let policy = engine.policy();
            let Some(own) = policy.modules.get(module).and_then(|keys| keys.profiles.as_ref()) else {
                return IndexSet::new();
            };
            let shared = policy.default_profiles.keys().map(|name| Held::new(Kind::DefaultProfile, name));
            own.keys().map(|name| Held::new(Kind::Profile, name)).chain(shared).collect()
        })
    }

    /// Those that only one side has. A map that a server sends is taken to name none of them, or else adding, renaming
    /// or deleting any profile would count as a gain.
    fn lone_profiles(&self) -> Vec<Held> {
        let of_module = |name: &&str| match self.profiles(name) {
            [old, new] if old.is_empty() || new.is_empty() => Vec::new(),
            [old, new] => old.symmetric_difference(&new).cloned().collect(),
        };
        self.part.topics.involved.iter().flat_map(of_module).collect()
    }

    /// Whether the maps, by side, lead to different profiles on a module that matters here.
    fn lead_apart(&self, maps: [Option<&AccessMap>; 2]) -> bool {
        self.part.topics.involved.iter().any(|module| {
            let [old, new] = [0, 1].map(|side| {
                let found = self.part.engines[side].policy().resolve_profile(module, maps[side]?.names_for(module))?;
                Some((found.name, found.step))
            });
            old != new
        })
    }

    fn remapped_roles(&self) -> impl Iterator<Item = Held> {
        let (policies, renamed) = (self.part.engines.map(Engine::policy), self.part.renamed);
        let roles = policies.into_iter().flat_map(|policy| policy.roles.keys());
        roles.map(move |name| renamed.on(1, &Held::new(Kind::Role, name)).clone()).filter(move |role| {
            self.lead_apart([0, 1].map(|side| policies[side].roles.get(&renamed.on(side, role).name)?.access.as_ref()))
        })
    }

    /// Maps of one name or two that both sides know, but take for different profiles.
    fn remapped_maps(&self) -> impl Iterator<Item = AccessMap> {
        let [old, new] = self.part.engines.map(|engine| engine.policy().settings.profile_lookup);
        let mut lists = IndexSet::new();
        for [before, after] in self.part.topics.involved.iter().map(|name| self.profiles(name)) {
            if before == after && old == new {
                continue;
            }
            let known = before.iter().map(|own| &own.name).filter(|name| after.iter().any(|own| own.name == **name));
            let known = Vec::from_iter(known);
            lists.extend(known.iter().map(|&name| vec![name.clone()]));
            lists.extend(
                known.iter().flat_map(|&first| known.iter().map(move |&next| vec![first.clone(), next.clone()])),
            );
        }
        let maps = lists.into_iter().map(|names| AccessMap { defaults: MapEntry(names), ..AccessMap::default() });
        maps.filter(|map| self.lead_apart([Some(map); 2]))
    }

    /// The fields in which a write may repeat something else than before, each with the records that may be so. No
    /// field stands for an entity's `parents`.
    fn repeatable(&self, edited: &EditedSamples<'_>) -> Vec<(Option<&str>, Residual)> {
        let Part { engines, module, topics, same_records, .. } = self.part;
        let [old, new] = engines.map(|engine| &engine.policy().entities);
        let parents = |entry: Option<&Entity>| entry.map(|own| own.parents.clone()).unwrap_or_default();
        let moved_id = |name| {
            let (_, id) = split_entity(String::as_str(name)).filter(|(own, _)| own == module)?;
            (parents(old.get(name)) != parents(new.get(name))).then_some(id)
        };
        let moved = Vec::from_iter(old.keys().chain(new.keys()).filter_map(moved_id));
        let fields = topics.writes.guarded.iter().filter(|field| !same_records && edited.has_edited(field));
        let by_entry = (!moved.is_empty()).then(|| (None, Residual::id_among(moved)));
        by_entry.into_iter().chain(fields.map(|&field| (Some(field), Residual::TRUE))).collect()
    }
}
