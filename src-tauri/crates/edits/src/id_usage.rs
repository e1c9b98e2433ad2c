//! Which fields and attributes hold the ids of users, groups, roles or records.
//!
//! A policy declares this only for `ref` fields. The rest follows from use: a field that is compared with `$user`
//! holds users, and so does anything compared with that field.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use serde_json::Value;
use sightline_engine::{Words, is_id_step};
use sightline_model::{Comparison, Module, Place, Policy, Principal, Term, Values, place, references};

use crate::{Item, lists};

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

/// The places that hold values, linked where the policy compares them.
#[derive(Default)]
pub struct IdUsage {
    links: HashMap<Slot, Vec<Slot>>,
    /// Where a rule reads a value's spelling or order, which any other name could change.
    spelt: Vec<(Slot, Place)>,
    /// Where a rule compares with a whole number, which a value no longer equals once it has a new id.
    numbered: Vec<(Slot, String, Place)>,
    /// Reader and author lists, whose values name people whatever else they are the ids of.
    lists: Vec<(Slot, Place)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Ids(IdKind),
    Field { module: String, path: Vec<String> },
    Attribute(Vec<String>),
}

impl IdUsage {
    pub fn of(policy: &Policy) -> Self {
        let mut id_usage = Self::default();
        for (name, module) in &policy.modules {
            id_usage.declared(name, module);
        }
        // Only these two sections have conditions, so only they are copied for the walk.
        let mut rules = Policy {
            modules: policy.modules.clone(),
            default_profiles: policy.default_profiles.clone(),
            ..Policy::default()
        };
        each_comparison(&mut rules, |comparison, slots, place| {
            match (comparison.operator.is_exact(), slots.split_first()) {
                (true, Some((first, rest))) => {
                    rest.iter().for_each(|other| id_usage.link(first.clone(), other.clone()));
                    let numbers = comparison.right_items().iter().filter(|item| item.is_number()).filter_map(id_of);
                    id_usage.numbered.extend(numbers.map(|id| (first.clone(), id, place.clone())));
                }
                _ if comparison.operator.has_right_side() => {
                    id_usage.spelt.extend(slots.iter().map(|slot| (slot.clone(), place.clone())))
                }
                _ => {}
            }
        });
        id_usage
    }

    pub fn field(&self, module: &str, field: &str) -> Option<IdKind> {
        self.held_by(field_slot(module, vec![field.into()]))
    }

    /// The attributes that rules compare with something, as dotted paths, and what each holds.
    pub fn attributes(&self) -> Vec<(String, Option<IdKind>)> {
        let slots = self.links.keys().chain(self.spelt.iter().map(|(slot, _)| slot));
        let attribute = |slot: &Slot| match slot {
            Slot::Attribute(path) => Some((path.join("."), self.held_by(slot.clone()))),
            _ => None,
        };
        slots.filter_map(attribute).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Why the item's id cannot be changed without changing somebody's access, if it cannot.
    pub(crate) fn obstacle(&self, policy: &Policy, held: &IdKind, ids: [&str; 2]) -> Option<String> {
        let class = self.class(Slot::Ids(held.clone()));
        if let Some((_, place)) = self.spelt.iter().find(|(slot, _)| class.contains(slot)) {
            return Some(format!("{} reads how it is spelt", Words::new(policy).place(place)));
        }
        if let Some((.., place)) = self.numbered.iter().find(|(slot, id, _)| id == ids[0] && class.contains(slot)) {
            return Some(format!("{} compares it as a number", Words::new(policy).place(place)));
        }
        let is_listed_as_itself =
            |id| *held == IdKind::Users && policy.listed_principal(id) == Principal::User(id.into());
        if let Some((_, place)) = self.lists.iter().find(|(slot, _)| class.contains(slot))
            && !ids.into_iter().all(is_listed_as_itself)
        {
            return Some(format!("{} is also read as a list of people", Words::new(policy).place(place)));
        }
        let others = class.iter().filter_map(|slot| match slot {
            Slot::Ids(other) if other != held => Some(other),
            _ => None,
        });
        let clash = others.flat_map(|other| ids.map(|id| other.item(id))).find(|item| item.exists_in(policy))?;
        Some(format!("the same values also name {}", clash.describe(policy)))
    }

    /// Replaces an id wherever values of its kind are held, or removes it. Returns how many values it touched.
    pub(crate) fn replace(&self, policy: &mut Policy, held: &IdKind, old: &str, new: Option<&str>) -> usize {
        let class = self.class(Slot::Ids(held.clone()));
        let mut count = 0;
        let stand_in = tombstone(old);
        for slot in &class {
            // A reader or author list that lost its last entry would open the record, or hand it to its creator.
            let new = new.or(self.lists.iter().any(|(list, _)| list == slot).then_some(&stand_in));
            let mut in_values = |values: &mut Values, path: &[String]| {
                count += path
                    .first()
                    .and_then(|key| values.get_mut(key))
                    .map_or(0, |value| rewrite(value, &path[1..], old, new));
            };
            match slot {
                Slot::Attribute(path) => {
                    policy.users.values_mut().for_each(|user| in_values(&mut user.attributes, path))
                }
                Slot::Field { module, path } => {
                    lists::values_in_tests(&mut policy.tests, module).for_each(|values| in_values(values, path));
                    let (Some(table), Some(key)) = (policy.records.get_mut(module), path.first()) else { continue };
                    for row in 0..table.len() {
                        let mut values: Values =
                            table.value_at(row, key).map(|value| (key.clone(), value)).into_iter().collect();
                        in_values(&mut values, path);
                        values.into_iter().for_each(|(key, value)| table.set(row, &key, value));
                    }
                }
                Slot::Ids(_) => {}
            }
        }
        // A condition keeps naming a deleted record, since dropping a value from `not_in` would open access.
        let literal = Term::escape(new.unwrap_or(&stand_in));
        each_comparison(policy, |comparison, slots, _| {
            if comparison.operator.is_exact() && slots.iter().any(|slot| class.contains(slot)) {
                for item in comparison.right_items_mut().iter_mut().filter(|item| **item == Term::escape(old)) {
                    *item = literal.clone().into();
                    count += 1;
                }
            }
        });
        count
    }

    fn held_by(&self, slot: Slot) -> Option<IdKind> {
        let ids = |slot| match slot {
            Slot::Ids(held) => Some(held),
            _ => None,
        };
        let direct = self.links.get(&slot).into_iter().flatten().cloned().filter_map(ids).min();
        direct.or_else(|| self.class(slot).into_iter().filter_map(ids).min())
    }

    fn class(&self, start: Slot) -> HashSet<Slot> {
        let (mut class, mut pending) = (HashSet::new(), vec![start]);
        while let Some(slot) = pending.pop() {
            if !class.contains(&slot) {
                pending.extend(self.links.get(&slot).into_iter().flatten().cloned());
                class.insert(slot);
            }
        }
        class
    }

    fn link(&mut self, a: Slot, b: Slot) {
        self.links.entry(a.clone()).or_default().push(b.clone());
        self.links.entry(b).or_default().push(a);
    }

    fn declared(&mut self, name: &str, module: &Module) {
        let steps = |path: &str| path.split('.').map(String::from).collect::<Vec<_>>();
        let field = |field: &String| field_slot(name, vec![field.clone()]);
        let targets = module.fields.iter().filter_map(|(own, keys)| Some((own, IdKind::Records(keys.to.clone()?))));
        let parent = module.parent.iter().map(|parent| (parent, IdKind::Records(name.into())));
        for (own, held) in targets.chain(parent).chain(module.creator.iter().map(|creator| (creator, IdKind::Users))) {
            self.link(field(own), Slot::Ids(held));
        }
        self.lists.extend(lists::fields(module).map(|own| (field(own), place!["modules", name, "fields", own])));
        let rule_lists = module
            .rules
            .iter()
            .flat_map(|rules| [&rules.grants].into_iter().chain(rules.fields.values().map(|own| &own.grants)));
        for rule in rule_lists.flat_map(|grants| grants.values().flatten()) {
            if let Some(same) = &rule.same_value {
                self.link(user_slot(steps(&same.user)), field_slot(name, steps(&same.record)));
            }
            if let Some(term) = &rule.term {
                self.link(user_slot(steps(&term.user)), field_slot(name, steps(term.field.as_deref().unwrap_or("id"))));
            }
        }
    }
}

impl IdKind {
    pub(crate) fn of(item: &Item) -> Option<Self> {
        match item {
            Item::User { .. } => Some(Self::Users),
            Item::Group { .. } => Some(Self::Groups),
            Item::Role { .. } => Some(Self::Roles),
            Item::Record { module, .. } => Some(Self::Records(module.clone())),
            _ => None,
        }
    }

    fn item(&self, id: &str) -> Item {
        let name = id.to_string();
        match self {
            Self::Users => Item::User { name },
            Self::Groups => Item::Group { name },
            Self::Roles => Item::Role { name },
            Self::Records(module) => Item::Record { module: module.clone(), name },
        }
    }
}

/// What stands in sample data for something deleted, so that the value is not empty and no namesake takes it over.
pub(crate) fn tombstone(id: &str) -> String {
    format!("{id} (deleted)")
}

/// The id that a value points at.
pub(crate) fn id_of(value: &Value) -> Option<String> {
    match value {
        Value::String(id) => Some(id.clone()),
        Value::Number(id) if !id.is_f64() => Some(id.to_string()),
        Value::Object(object) => ["id", "_id"].iter().find_map(|&key| id_of(object.get(key)?)),
        _ => None,
    }
}

/// Replaces or removes each value at `steps` that points at `old`, and counts them.
pub(crate) fn rewrite(value: &mut Value, steps: &[String], old: &str, new: Option<&str>) -> usize {
    let points_at_old = steps.is_empty() && id_of(value).as_deref() == Some(old);
    match (&mut *value, new) {
        (Value::Array(items), _) => {
            let count = items.iter_mut().map(|item| rewrite(item, steps, old, new)).sum();
            items.retain(|item| count == 0 || !item.is_null());
            return count;
        }
        (Value::Object(object), _) if !steps.is_empty() => {
            return object.get_mut(&steps[0]).map_or(0, |inner| rewrite(inner, &steps[1..], old, new));
        }
        _ if !points_at_old => return 0,
        (Value::Object(object), Some(new)) => {
            object.iter_mut().filter(|(key, _)| is_id_step(key)).for_each(|(_, id)| *id = new.into());
        }
        _ => *value = new.into(),
    }
    1
}

/// Visits each comparison once for each module that it can apply to, with the slots that its terms read.
fn each_comparison(policy: &mut Policy, mut visit: impl FnMut(&mut Comparison, &[Slot], &Place)) {
    let with_profiles: Vec<String> =
        policy.modules.iter().filter(|(_, own)| own.profiles.is_some()).map(|(name, _)| name.clone()).collect();
    references::visit_conditions(policy, &mut |condition, module, place| {
        let about_users = place.0.last().is_some_and(|key| key == "assignable_users");
        let modules: Vec<&str> =
            module.map_or_else(|| with_profiles.iter().map(String::as_str).collect(), |module| vec![module]);
        for comparison in condition.comparisons_mut() {
            for module in &modules {
                let left = match comparison.left_term() {
                    Ok(Term::Record(path)) if about_users && !comparison.left.starts_with('$') => Ok(Term::User(path)),
                    other => other,
                };
                let slots: Vec<Slot> = left
                    .into_iter()
                    .chain(comparison.right_terms().unwrap_or_default())
                    .filter_map(|term| match term {
                        Term::Record(path) => Some(field_slot(module, path)),
                        Term::User(path) => Some(user_slot(path)),
                        Term::AllGroups => Some(Slot::Ids(IdKind::Groups)),
                        _ => None,
                    })
                    .collect();
                visit(comparison, &slots, place);
            }
        }
    });
}

fn field_slot(module: &str, path: Vec<String>) -> Slot {
    match without_id_steps(path) {
        path if path == ["id"] => Slot::Ids(IdKind::Records(module.into())),
        path => Slot::Field { module: module.into(), path },
    }
}

fn user_slot(path: Vec<String>) -> Slot {
    match path.first().map(String::as_str) {
        Some("id") => Slot::Ids(IdKind::Users),
        Some("group" | "groups") => Slot::Ids(IdKind::Groups),
        Some("roles") => Slot::Ids(IdKind::Roles),
        _ => Slot::Attribute(without_id_steps(path)),
    }
}

/// `owner` and `owner._id` are the same value.
fn without_id_steps(mut path: Vec<String>) -> Vec<String> {
    while path.len() > 1 && path.last().is_some_and(|step| is_id_step(step)) {
        path.pop();
    }
    path
}
