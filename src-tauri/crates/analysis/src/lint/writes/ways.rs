//! The ways to be allowed an action, as the guards, profiles and rules of a module write them.

use indexmap::IndexMap;
use sightline_engine::residual::{Op, Operand, Root, Test};
use sightline_engine::{Engine, Residual};
use sightline_model::{
    BasicAction, Condition, FieldMode, Guard, Map, Module, Operator, PathScope, Permissions, Place, Policy, Principal,
    Profile, Rule, Scope, Term, TermRule, place,
};

use crate::lint::change::{Change, reads_time};
use crate::lint::people::StandIn;
use crate::lint::written::{all_of, conjuncts, same_value};

/// One guard, profile, rule or permission.
#[derive(Default)]
pub(super) struct Way<'a> {
    pub(super) who: Vec<Principal>,
    /// All that it asks of the record.
    pub(super) asks: Vec<Ask<'a>>,
    pub(super) guard: Option<(usize, &'a Guard)>,
}

pub(super) struct Ask<'a> {
    pub(super) test: Asked<'a>,
    pub(super) place: Place,
    /// Whether it is a rule of the field, rather than of the whole record.
    pub(super) is_on_field: bool,
}

pub(super) enum Asked<'a> {
    Condition(Condition),
    /// One whose scope no condition can spell.
    Term(&'a TermRule),
}

impl Way<'_> {
    /// All that it asks, if a condition can say that.
    pub(super) fn condition(&self) -> Option<Condition> {
        let parts = self.asks.iter().map(|ask| match &ask.test {
            Asked::Condition(condition) => Some(conjuncts(condition)),
            Asked::Term(_) => None,
        });
        Some(all_of(parts.collect::<Option<Vec<_>>>()?.into_iter().flatten().cloned().collect()))
    }
}

/// Finds the ways of one module.
pub(super) struct Ways<'a> {
    name: &'a str,
    module: &'a Module,
    /// The profiles that access maps lead to, with the holders of those maps.
    profiles: IndexMap<Place, (&'a Profile, Vec<Principal>)>,
}

impl<'a> Ways<'a> {
    pub(super) fn new(policy: &'a Policy, name: &'a str, module: &'a Module) -> Self {
        let roles =
            policy.roles.iter().filter_map(|(name, role)| Some((role.access.as_ref()?, Principal::Role(name.clone()))));
        let users =
            policy.users.iter().filter_map(|(id, user)| Some((user.access.as_ref()?, Principal::User(id.clone()))));
        let mut profiles = IndexMap::<_, (_, Vec<_>)>::new();
        for (map, holder) in module.profiles.is_some().then(|| roles.chain(users)).into_iter().flatten() {
            if let Some(found) = policy.resolve_profile(name, map.names_for(name)) {
                profiles.entry(found.place(name)).or_insert((found.profile, Vec::new())).1.push(holder);
            }
        }
        Self { name, module, profiles }
    }

    /// The ways to do something to a field, in lists within which any one is enough.
    pub(super) fn to(&self, action: BasicAction, field: &str) -> Vec<Vec<Way<'a>>> {
        let here = place!["modules", self.name];
        let guards = self.module.guards.iter().enumerate().filter(|(_, guard)| guard.covers_before(action.name()));
        let mut lists: Vec<_> = guards.map(|(position, guard)| vec![of_guard(&here, position, guard)]).collect();
        lists.push(self.profiles.iter().filter_map(|(place, own)| of_profile(place, own, action, field)).collect());
        let Some(rules) = &self.module.rules else { return lists };
        let here = here.join("rules");
        let administrators =
            || Way { who: rules.administrators.iter().cloned().map(Principal::Role).collect(), ..Way::default() };
        let on_record = granted(&rules.grants, &here, action, false).chain(self.permitted(&rules.permissions, action));
        lists.push(on_record.chain([administrators()]).collect());
        if let Some(own) = rules.fields.get(field).filter(|own| own.mode == Some(FieldMode::Rules)) {
            let here = here.join("fields").join(field);
            lists.push(granted(&own.grants, &here, action, true).chain([administrators()]).collect());
        }
        lists
    }

    fn permitted(&self, permissions: &Permissions, action: BasicAction) -> Vec<Way<'a>> {
        let way = |to: &Principal, written: &String| {
            let own = written.strip_suffix(":own");
            let mut way =
                (own.unwrap_or(written) == action.name()).then(|| Way { who: vec![to.clone()], ..Way::default() })?;
            if own.is_some() {
                let test = Asked::Condition(Condition::compare(self.module.creator.as_ref()?, Operator::Is, "$user"));
                way.asks.push(Ask { test, place: place!["modules", self.name, "creator"], is_on_field: false });
            }
            Some(way)
        };
        permissions
            .iter()
            .flat_map(|(to, actions)| actions.iter().filter_map(move |written| way(to, written)))
            .collect()
    }
}

fn of_guard<'a>(module: &Place, position: usize, guard: &'a Guard) -> Way<'a> {
    let (test, place) = (Asked::Condition(guard.unless.clone()), module.join("guards").join(position));
    let who = guard.who.clone().unwrap_or_else(|| vec![Principal::Everyone]);
    Way { who, asks: vec![Ask { test, place, is_on_field: false }], guard: Some((position, guard)) }
}

fn of_profile<'a>(
    here: &Place,
    (profile, who): &(&Profile, Vec<Principal>),
    action: BasicAction,
    field: &str,
) -> Option<Way<'a>> {
    let on_record = profile.allow.get(action.name())?;
    let on_field = profile.fields.get(field).and_then(|rules| rules.get(&action));
    let on_field = on_field.cloned().unwrap_or(Condition::Constant(profile.field_defaults.contains(&action)));
    let ask = |condition, place: Place, is_on_field| Ask {
        test: Asked::Condition(condition),
        place: place.join(action.name()),
        is_on_field,
    };
    let asks =
        vec![ask(on_field, here.join("fields").join(field), true), ask(on_record.clone(), here.join("allow"), false)];
    Some(Way { who: who.clone(), asks, guard: None })
}

fn granted<'a>(
    grants: &'a Map<Vec<Rule>>,
    here: &Place,
    action: BasicAction,
    is_on_field: bool,
) -> impl Iterator<Item = Way<'a>> {
    grants.get(action.name()).into_iter().flatten().enumerate().map(move |(position, rule)| {
        let place = here.join("grants").join(action.name()).join(position);
        let mut parts: Vec<_> = rule.same_value.iter().map(same_value).chain(rule.when.clone()).collect();
        let term = match &rule.term {
            Some(TermRule { user, field: Some(field), scope: Scope::Term }) => {
                parts.push(Condition::compare(field, Operator::Is, format!("$user.{user}")));
                None
            }
            other => other.as_ref().map(Asked::Term),
        };
        let tests = term.into_iter().chain([Asked::Condition(all_of(parts))]);
        Way {
            who: rule.who.clone().unwrap_or_else(|| vec![Principal::Authenticated]),
            asks: tests.map(|test| Ask { test, place: place.clone(), is_on_field }).collect(),
            guard: None,
        }
    })
}

/// Every term of a condition on this module, also within its tests of items.
pub(super) fn terms(policy: &Policy, module: &str, condition: &Condition) -> Vec<Term> {
    let mut terms = Vec::new();
    PathScope::new(policy, Some(module)).each_part(condition, &mut |part, scope| terms.extend(scope.terms(part)));
    terms
}

/// What is true of any record that the person creates with a value in this field.
pub(super) fn draft(engine: &Engine, person: &StandIn, module: &str, change: Change<'_>) -> Residual {
    let is_creator = change.module.creator.iter().map(|creator| Condition::compare(creator, Operator::Is, "$user"));
    let facts = is_creator.chain([Condition::compare(change.field, Operator::IsSet, ())]);
    person.meets(engine, "read", module, &Condition::All(facts.collect()))
}

/// What some tests of a record amount to. The later ones are the likelier to be meant for new values too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Nature {
    /// `due` is past.
    Timing,
    /// `status` is not Closed.
    State,
    /// `amount` is at most 500, or the user's limit.
    Bound,
    /// `tenant` is the user's, or `order` allows an update.
    Scope,
}

impl Nature {
    /// That of the tests which are wanted. Nothing if there are none.
    pub(super) fn of(condition: &Residual, is_wanted: impl Fn(&Test) -> bool) -> Option<Self> {
        let nature = |test: &Test| {
            let reads_asker = test.paths().any(|path| path.in_person().is_some() || path.root() == Root::Context);
            match test.op {
                _ if reads_time(test) => Self::Timing,
                op if op.is_order() => Self::Bound,
                _ if reads_asker || test.paths().any(|path| !path.links().is_empty()) => Self::Scope,
                Op::In if matches!(test.right.as_slice(), [Operand::Path(_)]) => Self::Bound,
                _ => Self::State,
            }
        };
        condition.tests().into_iter().filter(|test| is_wanted(test)).map(nature).max()
    }
}
