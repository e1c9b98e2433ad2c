//! Which fields and attributes hold the ids of users, groups, roles or records.
//!
//! A policy declares this for fields of type `ref`, `user`, `group` and `role`. The rest follows from use: a field that is compared with `$user`
//! holds users, and so does anything compared with that field.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use sightline_engine::Words;
use sightline_model::{
    FieldType, Module, PathScope, Place, Policy, Principal, Term, ids_in, is_id_step, object_id, place, spelt_id,
};

use crate::item::Item;
use crate::lists;
use crate::slots::{IdKind, Slot, change_values, each_comparison, path_of, values_in_tests};

/// The places that hold values, linked where the policy compares them.
#[derive(Default)]
pub struct IdUsage {
    links: HashMap<Slot, Vec<Slot>>,
    /// By module and field, what a type says, which no use can overrule.
    certain: HashMap<(String, String), IdKind>,
    /// Where a rule reads a value's spelling or order, which any other name could change.
    spelt: Vec<(Slot, Place)>,
    /// Where a rule compares with a whole number, which a value no longer equals once it has a new id.
    numbered: Vec<(Slot, String, Place)>,
    /// Reader and author lists, whose values name people whatever else they are the ids of.
    lists: Vec<(Slot, Place)>,
}

impl IdUsage {
    pub fn of(policy: &Policy) -> Self {
        let mut id_usage = Self::default();
        for (name, module) in &policy.modules {
            id_usage.declared(policy, name, module);
        }
        if let Some(people) = &policy.people {
            id_usage.link(Slot::Ids(IdKind::Users), Slot::Ids(IdKind::Records(people.module.clone())));
        }
        each_comparison(&mut policy.rules_alone(), |comparison, slots, place| {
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
        let certain = self.certain.get(&(module.into(), field.into())).cloned();
        certain.or_else(|| self.held_by(Slot::field(module, vec![field.into()])))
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
        let twin = held.item(ids[0]).twin(policy).as_ref().and_then(IdKind::of);
        let is_person = *held == IdKind::Users || twin.is_some();
        let is_listed_as_itself = |id| is_person && policy.listed_principal(id) == Principal::User(id.into());
        if let Some((_, place)) = self.lists.iter().find(|(slot, _)| class.contains(slot))
            && !ids.into_iter().all(is_listed_as_itself)
        {
            return Some(format!("{} is also read as a list of people", Words::new(policy).place(place)));
        }
        let others = class.iter().filter_map(|slot| match slot {
            Slot::Ids(other) if other != held && Some(other) != twin.as_ref() => Some(other),
            _ => None,
        });
        let clash = others.flat_map(|other| ids.map(|id| other.item(id))).find(|item| item.exists_in(policy))?;
        Some(format!("the same values also name {}", clash.describe(policy)))
    }

    /// Replaces an id wherever values of its kind are held, or removes it. Returns the fields, users, tests and
    /// conditions that it touched.
    pub(crate) fn replace(&self, policy: &mut Policy, held: &IdKind, old: &str, new: Option<&str>) -> Vec<Place> {
        let class = self.class(Slot::Ids(held.clone()));
        let mut touched = Vec::new();
        let stand_in = tombstone(old);
        for slot in &class {
            // A reader or author list that lost its last entry would open the record, or hand it to its creator.
            let new = new.or(self.lists.iter().any(|(list, _)| list == slot).then_some(&stand_in));
            match slot {
                Slot::Attribute(path) => {
                    for (id, user) in &mut policy.users {
                        let value = path.first().and_then(|key| user.attributes.get_mut(key));
                        if value.is_some_and(|value| rewrite(value, &path[1..], old, new) > 0) {
                            touched.push(place!["users", id, "attributes"]);
                        }
                    }
                }
                Slot::Field { module, path } => {
                    if change_values(policy, module, path, &mut |value| rewrite(value, &path[1..], old, new) > 0) > 0 {
                        touched.push(place!["modules", module, "fields", path[0]]);
                    }
                }
                Slot::Ids(IdKind::Records(module)) => {
                    if rename_in_tests(policy, module, old, new.unwrap_or(&stand_in)) {
                        touched.push(place!["tests"]);
                    }
                }
                Slot::Ids(_) => {}
            }
        }
        touched.sort();
        // A condition keeps naming a deleted record, since dropping a value from `not_in` would open access.
        let literal = Term::escape(new.unwrap_or(&stand_in));
        let spells_old = |item: &Value| matches!(Term::parse_right(item), Ok(Term::Literal(own)) if spelt_id(&own).as_deref() == Some(old));
        each_comparison(policy, |comparison, slots, place| {
            if comparison.operator.is_exact() && slots.iter().any(|slot| class.contains(slot)) {
                for item in comparison.right_items_mut().iter_mut().filter(|item| spells_old(item)) {
                    *item = literal.clone().into();
                    touched.push(place.clone());
                }
            }
        });
        touched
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

    fn link_all(&mut self, slots: Vec<Slot>) {
        slots.windows(2).for_each(|pair| self.link(pair[0].clone(), pair[1].clone()));
    }

    fn declared(&mut self, policy: &Policy, name: &str, module: &Module) {
        let field = |field: &String| Slot::field(name, path_of(policy, name, field));
        for (own, keys) in &module.fields {
            let held = match (keys.kind, &keys.to) {
                (FieldType::User, _) => IdKind::Users,
                (FieldType::Group, _) => IdKind::Groups,
                (FieldType::Role, _) => IdKind::Roles,
                (_, Some(target)) => IdKind::Records(target.clone()),
                _ => continue,
            };
            // In format 1, a ref is all that there is for a person, so its use says more than its target.
            if policy.format > 1 && !keys.embedded {
                self.certain.insert((name.into(), own.clone()), held.clone());
            }
            self.link(field(own), Slot::Ids(held));
        }
        let parent = module.parent.iter().map(|parent| (parent, IdKind::Records(name.into())));
        for (own, held) in parent.chain(module.creator.iter().map(|creator| (creator, IdKind::Users))) {
            self.link(field(own), Slot::Ids(held));
        }
        self.lists.extend(lists::fields(module).map(|own| (field(own), place!["modules", name, "fields", own])));
        let rule_lists = module
            .rules
            .iter()
            .flat_map(|rules| [&rules.grants].into_iter().chain(rules.fields.values().map(|own| &own.grants)));
        for rule in rule_lists.flat_map(|grants| grants.values().flatten()) {
            let same = rule.same_value.iter().map(|same| (&same.user, same.record.as_str()));
            let term = rule.term.iter().map(|term| (&term.user, term.field.as_deref().unwrap_or("id")));
            for (user, record) in same.chain(term) {
                let steps = |path: &str| path.split('.').map(String::from).collect();
                let (terms, scope) =
                    ([Term::User(steps(user)), Term::Record(steps(record))], PathScope::new(policy, Some(name)));
                self.link_all(terms.iter().flat_map(|term| Slot::read_by(term, &scope, &[])).collect());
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
    (!value.is_array()).then(|| ids_in(value).pop()).flatten()
}

/// Gives another id to the records that tests spell out. Says whether there were any.
fn rename_in_tests(policy: &mut Policy, module: &str, old: &str, new: &str) -> bool {
    let ids = values_in_tests(&mut policy.tests, module).filter_map(|values| values.get_mut("id"));
    let mut count: usize = ids.map(|id| rewrite(id, &[], old, Some(new))).sum();
    for records in policy.tests.iter_mut().filter_map(|test| test.related.as_mut()?.get_mut(module)?.as_object_mut()) {
        if let Some(values) = records.shift_remove(old) {
            records.insert(new.into(), values);
            count += 1;
        }
    }
    count > 0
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
        (Value::Object(object), Some(new)) if object_id(object).is_none() => {
            object.iter_mut().filter(|(key, _)| is_id_step(key)).for_each(|(_, id)| *id = new.into());
        }
        _ => *value = new.into(),
    }
    1
}
