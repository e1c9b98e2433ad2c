//! Records' reader and author lists, taken apart as the engine reads them.

use serde_json::Value;
use sightline_model::{Module, Policy, Principal, Values, ids_in};

use crate::slots::values_in_tests;

/// The entries of a value. Lists within lists count as one, and null is no entry.
pub fn entries(value: &Value) -> Vec<&Value> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(items) => items.iter().flat_map(entries).collect(),
        single => vec![single],
    }
}

/// The text of an entry. An object stands for its id.
pub fn text(entry: &Value) -> Option<&str> {
    ["id", "_id"].into_iter().filter_map(|key| entry.get(key)).find(|id| !id.is_null()).unwrap_or(entry).as_str()
}

/// The text of an entry. An object stands for its id, and a whole number for its digits.
pub fn id(entry: &Value) -> Option<String> {
    ids_in(entry).pop()
}

/// One list of a record, to be changed. An empty author list stands for the creator, who is written out so that they
/// keep the record when somebody joins them.
pub fn written_out(module: &Module, record: &Values, field: &str) -> Vec<Value> {
    let of = |field: &str| record.get(field).into_iter().flat_map(entries);
    let is_authors = module.acl.as_ref().is_some_and(|acl| acl.authors.as_deref() == Some(field));
    match &module.creator {
        Some(creator) if is_authors && of(field).next().is_none() => {
            of(creator).filter_map(id).map(|id| Principal::User(id).to_string().into()).collect()
        }
        _ => of(field).cloned().collect(),
    }
}

/// The fields that are a module's lists.
pub fn fields(module: &Module) -> impl Iterator<Item = &String> {
    module.acl.iter().flat_map(|acl| acl.readers.iter().chain(&acl.authors))
}

/// Runs `change`, then rewrites each entry, in sample records and in tests, that no longer names whom `expected` says
/// it should. Nothing from `expected` drops the entry. Returns how many lists it rewrote.
pub(crate) fn keeping_lists(
    policy: &mut Policy,
    expected: impl Fn(&Principal) -> Option<Principal>,
    change: impl FnOnce(&mut Policy),
) -> usize {
    let before = Policy { groups: policy.groups.clone(), ..Policy::default() };
    change(policy);
    let after = Policy { groups: policy.groups.clone(), ..Policy::default() };
    let mended_entry = |entry: &Value| {
        let Some(text) = id(entry) else { return Some(entry.clone()) };
        let wanted = expected(&before.listed_principal(&text))?;
        Some(if wanted == after.listed_principal(&text) { entry.clone() } else { wanted.to_string().into() })
    };
    let mut count = 0;
    let mut mended = |list: &Value| {
        let old = entries(list);
        let mut new: Vec<Value> = old.iter().copied().filter_map(&mended_entry).collect();
        if new.iter().eq(old) {
            return None;
        }
        count += 1;
        // An empty list restricts nobody, so one that has lost its last entry names `nobody`.
        new.extend(new.is_empty().then(|| Principal::Nobody.to_string().into()));
        if list.is_array() { Some(new.into()) } else { new.pop() }
    };
    for (name, module) in &policy.modules {
        for field in fields(module) {
            if let Some(table) = policy.records.get_mut(name) {
                for row in 0..table.len() {
                    if let Some(new) = table.value_at(row, field).and_then(|list| mended(&list)) {
                        table.set(row, field, new);
                    }
                }
            }
            for list in values_in_tests(&mut policy.tests, name).filter_map(|values| values.get_mut(field)) {
                if let Some(new) = mended(list) {
                    *list = new;
                }
            }
        }
    }
    count
}
