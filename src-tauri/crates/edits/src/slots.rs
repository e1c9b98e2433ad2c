//! The places that hold values, and which of them each comparison reads.

use serde::Serialize;
use serde_json::Value;
use sightline_model::{
    Comparison, Condition, PathScope, Place, Policy, RecordRef, Term, Test, Values, is_id_step, references,
};

/// What some values are the ids of.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", content = "module", rename_all = "snake_case")]
pub enum IdKind {
    Users,
    Groups,
    Roles,
    Records(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Ids(IdKind),
    Field { module: String, path: Vec<String> },
    Attribute(Vec<String>),
}

impl Slot {
    pub(crate) fn field(module: &str, path: Vec<String>) -> Self {
        match without_id_steps(path) {
            path if path == ["id"] => Self::Ids(IdKind::Records(module.into())),
            path => Self::Field { module: module.into(), path },
        }
    }

    fn user(path: Vec<String>) -> Self {
        match path.first().map(String::as_str) {
            Some("id") => Self::Ids(IdKind::Users),
            Some("group" | "groups") => Self::Ids(IdKind::Groups),
            Some("roles") => Self::Ids(IdKind::Roles),
            _ => Self::Attribute(without_id_steps(path)),
        }
    }

    /// What a term reads. `$user.PATH` reads the person's record or else their attribute, and so may be two slots.
    /// `objects` are where the items under `some`, `every` or `none` are kept, if they are no records.
    pub(crate) fn read_by(term: &Term, scope: &PathScope<'_>, objects: &[Self]) -> Vec<Self> {
        let in_record = scope.route(term).map(|route| Self::field(route.module, route.rest));
        let others = match term {
            Term::User(path) => vec![Self::user(path.clone())],
            Term::AllGroups => vec![Self::Ids(IdKind::Groups)],
            Term::Item(steps) => objects.iter().filter_map(|outer| outer.inner(steps)).collect(),
            _ => Vec::new(),
        };
        in_record.into_iter().chain(others).collect()
    }

    fn inner(&self, steps: &[String]) -> Option<Self> {
        match self {
            Self::Field { module, path } => Some(Self::field(module, [path.as_slice(), steps].concat())),
            Self::Attribute(path) => Some(Self::user([path.as_slice(), steps].concat())),
            Self::Ids(_) => None,
        }
    }
}

/// The steps to a field's values, of which a nested key has several.
pub(crate) fn path_of(policy: &Policy, module: &str, field: &str) -> Vec<String> {
    match policy.enclosing_fields(module, field).next() {
        Some(outer) => [outer].into_iter().chain(field[outer.len() + 1..].split('.')).map(String::from).collect(),
        None => vec![field.into()],
    }
}

/// Visits each comparison once for each module that it can apply to, with the slots that it reads, the left first.
pub(crate) fn each_comparison(policy: &mut Policy, mut visit: impl FnMut(&mut Comparison, &[Slot], &Place)) {
    let rules = policy.rules_alone();
    references::visit_conditions(policy, &mut |condition, module, place| {
        let modules = match place.0.first().is_some_and(|section| section == "default_profiles") {
            true => rules
                .modules
                .iter()
                .filter(|(_, own)| own.profiles.is_some())
                .map(|(name, _)| Some(name.as_str()))
                .collect(),
            false => vec![module],
        };
        for module in modules {
            let scope = PathScope::at(&rules, module, place);
            each_in(condition, &scope, &[], &mut |comparison, slots| visit(comparison, slots, place));
        }
    });
}

fn each_in(
    condition: &mut Condition,
    scope: &PathScope<'_>,
    objects: &[Slot],
    visit: &mut dyn FnMut(&mut Comparison, &[Slot]),
) {
    let terms = scope.terms(condition);
    let mut slots: Vec<_> = terms.iter().flat_map(|term| Slot::read_by(term, scope, objects)).collect();
    match condition {
        Condition::Constant(_) | Condition::Allows { .. } => {}
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter_mut().for_each(|part| each_in(part, scope, objects, visit));
        }
        Condition::Not(inner) => each_in(inner, scope, objects, visit),
        Condition::Compare(comparison) => visit(comparison, &slots),
        Condition::Items { condition, .. } => {
            let Some(term) = terms.first() else { return };
            if scope.records_at(term).is_some() {
                slots.retain(|slot| matches!(slot, Slot::Attribute(_)));
            }
            each_in(condition, &scope.inside(term), &slots, visit);
        }
    }
}

/// Runs `change` on each value under the first step of a path, in sample records and in tests. It says whether it
/// changed the value. Returns how many it did.
pub(crate) fn change_values(
    policy: &mut Policy,
    module: &str,
    path: &[String],
    change: &mut dyn FnMut(&mut Value) -> bool,
) -> usize {
    let Some(key) = path.first() else { return 0 };
    let in_tests = values_in_tests(&mut policy.tests, module).filter_map(|values| values.get_mut(key));
    let mut count: usize = in_tests.map(|value| usize::from(change(value))).sum();
    if let Some(table) = policy.records.get_mut(module) {
        for row in table.rows_where(key, |value| change(&mut value.clone())).iter() {
            let mut value = table.value_at(row, key).unwrap_or_default();
            count += usize::from(change(&mut value));
            table.set(row, key, value);
        }
    }
    count
}

/// The records of a module that tests spell out: those asked about, their changes, and those sent as `related`.
pub(crate) fn values_in_tests<'a>(tests: &'a mut [Test], module: &str) -> impl Iterator<Item = &'a mut Values> {
    tests.iter_mut().flat_map(move |test| {
        let inline = match &mut test.record {
            Some(RecordRef::Inline(values)) => Some(values),
            _ => None,
        };
        let is_asked_about = test.module == module;
        let related = test.related.as_mut().and_then(|related| related.get_mut(module)?.as_object_mut());
        let related = related.into_iter().flat_map(|records| records.values_mut()).filter_map(Value::as_object_mut);
        inline.into_iter().chain(&mut test.changes).filter(move |_| is_asked_about).chain(related)
    })
}

/// `owner` and `owner._id` are the same value.
fn without_id_steps(mut path: Vec<String>) -> Vec<String> {
    while path.len() > 1 && path.last().is_some_and(|step| is_id_step(step)) {
        path.pop();
    }
    path
}
