//! Everything that can be asked about one module, and which of it is known to be as it was.

use indexmap::IndexSet;
use sightline_engine::{Engine, Request};
use sightline_model::{BasicAction, Module, Scheme};

use super::entries::{Route, Scope};
use super::loops::Placements;
use super::targets::EntityNames;
use super::touched::Touched;
use super::tree_change::TreeChange;
use super::views::{self, Sight};
use super::writes::Writes;

pub(super) struct Topics<'a> {
    pub(super) actions: Vec<Action<'a>>,
    /// Each lookup that leads here, and whether it is as it was and open to the same people.
    pub(super) lookups: Vec<(Route, bool)>,
    /// Whether the profiles offer the same users as owners. Nothing if none limits them.
    pub(super) same_owner_picker: Option<bool>,
    pub(super) writes: Writes<'a>,
    /// Whether guards read what an `update` leaves, and if so whether they are as they were.
    pub(super) same_after_guards: Option<bool>,
    /// The modules whose fields, records or rules its own rules may read.
    pub(super) related: IndexSet<&'a str>,
    /// The modules whose rules are part of its own, or of those of a lookup that leads here.
    pub(super) asked: IndexSet<&'a str>,
    pub(super) has_sites: bool,
    /// Whether some answer may hang on the person's rights in the tree.
    pub(super) reads_tree: bool,
    /// Whether nothing but the tree has a say.
    pub(super) is_tree_alone: bool,
    /// The module, those whose lookups lead here, and those that are `asked`.
    pub(super) involved: IndexSet<&'a str>,
    pub(super) placements: Placements,
}

pub(super) struct Action<'a> {
    pub(super) on_record: Topic<'a>,
    pub(super) on_fields: Vec<Topic<'a>>,
    /// If not, no rule names it, and it may stand for a family of such actions.
    pub(super) is_named: bool,
}

/// An action on whole records, or on one field.
#[derive(Clone, Copy)]
pub(super) struct Topic<'a> {
    pub(super) action: &'a str,
    pub(super) field: Option<&'a str>,
    /// Its rule is as it was, for everyone who is not touched.
    pub(super) is_same: bool,
    /// By side: the field that gives this one too, if only the other side has it as a nested key.
    pub(super) holders: [Option<&'a str>; 2],
    /// By side, for reading a field: how much of it a view shows, if that differs.
    pub(super) sights: Option<[Sight; 2]>,
    /// Its position among the module's topics, action by action.
    pub(super) number: usize,
}

impl<'a> Topics<'a> {
    pub(super) fn new(
        engines: [&'a Engine; 2],
        touched: &Touched<'a>,
        name: &'a str,
        scope: Scope<'_>,
        entities: EntityNames,
        tree: &TreeChange,
    ) -> Self {
        let keys = |name: &str| engines.map(|engine| engine.policy().modules.get(name));
        let newest_first = || keys(name).into_iter().rev().flatten();
        let named = engines.into_iter().rev().flat_map(|engine| engine.actions(name).unwrap_or_default());
        let named: IndexSet<&str> = named.map(String::as_str).collect();
        let fields = newest_first().flat_map(|module| module.fields.keys());
        let fields: IndexSet<&str> =
            fields.filter(|own| scope.fields.is_none_or(|only| only.contains(own))).map(String::as_str).collect();

        let (same_rules, mut count) = (touched.spares_rules(name), 0);
        let policies = engines.map(Engine::policy);
        let mut topic = |action: &'a str, field: Option<&'a str>| {
            let holders = field.map_or([None; 2], |field| views::holders(policies, name, field));
            let sights = field.filter(|_| action == "read").and_then(|field| Sight::if_changed(policies, name, field));
            let request = Request::new(action, name).field(field);
            let is_same = holders == [None; 2] && (same_rules || engines[0].has_same_rule(engines[1], &request));
            count += 1;
            Topic { action, field, is_same, holders, sights, number: count - 1 }
        };
        let all: IndexSet<&str> = named.iter().copied().chain(unnamed_actions(keys(name))).collect();
        let actions = all.into_iter().filter(|own| scope.action.is_none_or(|only| only == *own)).map(|action| {
            let fields = fields.iter().filter(|_| BasicAction::from_name(action).is_some());
            Action {
                on_record: topic(action, None),
                on_fields: fields.map(|&field| topic(action, Some(field))).collect(),
                is_named: named.contains(action),
            }
        });

        let lookup = |(holder, field): (&str, &str)| {
            let [old, new] = keys(holder).map(|module| module?.fields.get(field));
            let reads = Request::new("read", holder).field(field);
            let is_same = old == new && (touched.spares_rules(holder) || engines[0].has_same_rule(engines[1], &reads));
            (Route::Lookup { module: holder.into(), field: field.into() }, is_same)
        };
        let [old_offers, new_offers] = engines.map(|engine| {
            let policy = engine.policy();
            let own = policy.modules.get(name).and_then(|module| module.profiles.as_ref());
            let profiles = own.into_iter().flat_map(|own| own.iter().chain(&policy.default_profiles));
            Vec::from_iter(profiles.map(|(name, profile)| (name, profile.assignable_users.as_ref())))
        });
        let limits_owners = old_offers.iter().chain(&new_offers).any(|(_, condition)| condition.is_some());
        let mut names = IndexSet::from_iter(touched.lookups_into(name).map(|(holder, _)| holder).chain([name]));
        let related = IndexSet::from_iter(names.iter().flat_map(|own| touched.reads.related(own)));
        let asked = IndexSet::from_iter(names.iter().flat_map(|own| touched.reads.asked(own)));
        names.extend(&asked);
        let has_after_guards = newest_first().flat_map(|own| &own.guards).any(|guard| guard.covers_after("update"));
        let involved = || names.iter().copied().flat_map(keys).flatten();
        let has_more = |own: &Module| {
            own.profiles.is_some()
                || own.matrix.is_some()
                || own.rules.is_some()
                || own.acl.is_some()
                || !own.guards.is_empty()
        };
        Self {
            actions: actions.collect(),
            lookups: touched.lookups_into(name).map(lookup).collect(),
            same_owner_picker: limits_owners.then(|| old_offers == new_offers && touched.spares_related(name)),
            same_after_guards: has_after_guards.then_some(same_rules),
            writes: Writes::new(engines, name, touched.same_tree, entities),
            has_sites: involved().any(|module| module.matrix.is_some()),
            reads_tree: involved().any(|module| module.tree.is_some())
                || engines.iter().any(|engine| engine.policy().settings.tree.share_referenced),
            is_tree_alone: !involved().any(has_more),
            placements: Placements::new(engines, name, touched.same_tree, tree),
            involved: names,
            related,
            asked,
        }
    }

    /// Whether every rule is as it was, for everyone who is not touched.
    pub(super) fn are_same(&self) -> bool {
        self.actions.iter().flat_map(Action::topics).all(|topic| topic.is_same && topic.sights.is_none())
            && self.same_after_guards != Some(false)
            && self.lookups.iter().all(|(_, is_same)| *is_same)
            && self.same_owner_picker != Some(false)
            && self.writes.are_same()
    }
}

impl<'a> Action<'a> {
    pub(super) fn topics(&self) -> impl Iterator<Item = &Topic<'a>> {
        [&self.on_record].into_iter().chain(&self.on_fields)
    }
}

/// The administrators of `rules` may take any action at all, unless a guard stops them. `*` stands for the actions that
/// nothing names, and a guard's `publish.*` for its family.
fn unnamed_actions(modules: [Option<&Module>; 2]) -> impl Iterator<Item = &str> {
    let modules = modules.into_iter().flatten();
    let has_administrators = modules.clone().flat_map(|own| &own.rules).any(|rules| !rules.administrators.is_empty());
    let guarded = modules.flat_map(|own| &own.guards).flat_map(|guard| guard.actions.iter().flatten());
    guarded.map(String::as_str).chain(["*"]).filter(move |action| has_administrators && Scheme::Rules.knows(action))
}
