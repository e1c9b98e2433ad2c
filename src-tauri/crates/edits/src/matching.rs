//! Turns the names that people type, or that a spreadsheet holds, into the ids that rules compare.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;
use sightline_engine::{Words, fold_text};
use sightline_model::{FieldType, Map, Policy, Term, ids_in, nested};

use crate::refused::Refused;
use crate::{lists, slots};

/// A value of a Person, Group or Role field that is nobody's id.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Unmatched {
    pub value: String,
    /// How many records hold it.
    pub records: usize,
    /// The id of the first of them.
    pub first: String,
    /// The ids of all who go by that name.
    pub candidates: Vec<String>,
}

/// Replaces each name in a field of type `user`, `group` or `role` with the id of the only one who goes by it, and
/// returns the values that are left. Any other field is left alone.
///
/// ```text
/// doctor: "dan  drake"   becomes   doctor: dan
/// doctor: "Sam Lee"      stays, if two people are called that, or nobody is
/// ```
///
/// An id stands for itself. Otherwise ids, names, labels and `email` count, whatever their case and spacing. The
/// values in tests, and those with which rules compare the field, follow, so that they match the same records.
pub fn match_names(policy: &mut Policy, module: &str, field: &str) -> Vec<Unmatched> {
    let Some(names) = Names::of(policy, module, field) else { return Vec::new() };
    replace_names(policy, module, field, &names);
    unmatched(policy, module, field)
}

/// As [`match_names`], with the id that someone has chosen for each of some values.
pub(crate) fn match_as_chosen(
    policy: &mut Policy,
    module: &str,
    field: &str,
    chosen: &Map<String>,
) -> Result<(), Refused> {
    let unfit = || Refused(format!("“{field}” is no Person, Group or Role field."));
    let mut names = Names::of(policy, module, field).ok_or_else(unfit)?;
    for (value, id) in chosen {
        if !kind_of(policy, module, field).is_some_and(|kind| is_id(policy, kind, id)) {
            return Err(Refused(format!("“{field}” cannot hold “{id}”, since nobody has that id.")));
        }
        names.by_id.entry(value.clone()).or_insert([id.clone()]);
    }
    replace_names(policy, module, field, &names);
    Ok(())
}

fn replace_names(policy: &mut Policy, module: &str, field: &str, names: &Names) {
    let path = slots::path_of(policy, module, field);
    slots::change_values(policy, module, &path, &mut |value| names.replace(value, &path[1..]));
    let own = slots::Slot::Field { module: module.into(), path };
    slots::each_comparison(policy, |comparison, read, _| {
        if comparison.operator.is_exact() && read.first() == Some(&own) {
            for item in comparison.right_items_mut() {
                if let Ok(Term::Literal(Value::String(name))) = Term::parse_right(item)
                    && let [id] = names.ids_of(&name)
                {
                    *item = Term::escape(id).into();
                }
            }
        }
    });
}

/// The values of a field of type `user`, `group` or `role` that are no id, in the order of the records.
pub fn unmatched(policy: &Policy, module: &str, field: &str) -> Vec<Unmatched> {
    let Some(table) = kind_of(policy, module, field).and(policy.records.get(module)) else { return Vec::new() };
    let path = slots::path_of(policy, module, field);
    let strangers = |value: &Value| match &path[1..] {
        [] => unmatched_in(policy, module, field, value),
        steps => {
            let inner = nested::values_at(value, &steps.join("."));
            inner.into_iter().flat_map(|own| unmatched_in(policy, module, field, own)).collect()
        }
    };
    let mut found = IndexMap::<String, (usize, usize)>::new();
    for row in table.rows_where(&path[0], |value| !strangers(value).is_empty()).iter() {
        for value in table.value_at(row, &path[0]).iter().flat_map(strangers) {
            found.entry(value).or_insert((0, row)).0 += 1;
        }
    }
    let Some(names) = (!found.is_empty()).then(|| Names::of(policy, module, field)).flatten() else {
        return Vec::new();
    };
    let describe = |(value, (records, row)): (String, (usize, usize))| Unmatched {
        candidates: names.ids_of(&value).to_vec(),
        first: table.id_at(row).unwrap_or_default().into(),
        value,
        records,
    };
    found.into_iter().map(describe).collect()
}

/// The items of one value of such a field that are no id.
pub fn unmatched_in(policy: &Policy, module: &str, field: &str, value: &Value) -> Vec<String> {
    let Some(kind) = kind_of(policy, module, field) else { return Vec::new() };
    ids_in(value).into_iter().filter(|id| !id.is_empty() && !is_id(policy, kind, id)).collect()
}

/// A reader or author list names groups and roles too, whatever its type.
fn kind_of(policy: &Policy, module: &str, field: &str) -> Option<FieldType> {
    let is_list = lists::fields(policy.modules.get(module)?).any(|own| own == field);
    Some(policy.field(module, field)?.kind).filter(|kind| kind.holds_ids() && *kind != FieldType::Ref && !is_list)
}

fn is_id(policy: &Policy, kind: FieldType, id: &str) -> bool {
    match kind {
        FieldType::Group => policy.groups.contains_key(id),
        FieldType::Role => policy.roles.contains_key(id),
        _ => policy.has_user(id),
    }
}

/// The users, groups or roles, by all that they are called.
struct Names {
    by_id: HashMap<String, [String; 1]>,
    by_name: HashMap<String, Vec<String>>,
}

impl Names {
    fn of(policy: &Policy, module: &str, field: &str) -> Option<Self> {
        let (words, mut names) = (Words::new(policy), Self { by_id: HashMap::new(), by_name: HashMap::new() });
        match kind_of(policy, module, field)? {
            FieldType::Group => policy.groups.keys().for_each(|id| names.add(id, vec![words.group(id)])),
            FieldType::Role => policy.roles.keys().for_each(|name| names.add(name, vec![words.role(name)])),
            _ => policy.user_ids().for_each(|id| names.add(id, names_of_user(policy, id))),
        }
        Some(names)
    }

    fn add(&mut self, id: &str, names: Vec<String>) {
        self.by_id.insert(id.into(), [id.into()]);
        for name in names.iter().map(String::as_str).chain([id]).map(plain).filter(|name| !name.is_empty()) {
            let ids = self.by_name.entry(name).or_default();
            if ids.last().is_none_or(|last| last != id) {
                ids.push(id.into());
            }
        }
    }

    fn ids_of(&self, name: &str) -> &[String] {
        match self.by_id.get(name) {
            Some(id) => id,
            None => self.by_name.get(&plain(name)).map_or(&[], Vec::as_slice),
        }
    }

    fn replace(&self, value: &mut Value, steps: &[String]) -> bool {
        match (value, steps) {
            (Value::Array(items), _) => {
                items.iter_mut().filter_map(|item| self.replace(item, steps).then_some(())).count() > 0
            }
            (Value::Object(object), [key, rest @ ..]) => object.get_mut(key).is_some_and(|own| self.replace(own, rest)),
            (Value::String(name), []) => match self.ids_of(name) {
                [id] if id != name => {
                    name.clone_from(id);
                    true
                }
                _ => false,
            },
            _ => false,
        }
    }
}

fn names_of_user(policy: &Policy, id: &str) -> Vec<String> {
    let (entry, name_field) = (policy.users.get(id), policy.people.as_ref().and_then(|people| people.name.as_deref()));
    let recorded = |field: &str| policy.people_records().and_then(|table| table.value_at(table.row_of(id)?, field));
    let values =
        [name_field.and_then(recorded), recorded("email"), entry.and_then(|own| own.attributes.get("email").cloned())];
    let texts = values.into_iter().filter_map(|value| value?.as_str().map(String::from));
    texts.chain(entry.and_then(|own| own.name.clone())).chain([Words::new(policy).user(id)]).collect()
}

fn plain(name: &str) -> String {
    fold_text(&name.split_whitespace().collect::<Vec<_>>().join(" "))
}
