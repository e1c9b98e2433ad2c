//! Finds what an edit is about, and refuses it if that is missing or unfit.

use sightline_model::{Condition, FieldType, Map, Module, Policy};

use crate::item::Item;
use crate::refused::Refused;

pub(crate) fn find<'a, T>(map: &'a mut Map<T>, kind: &str, name: &str) -> Result<&'a mut T, Refused> {
    map.get_mut(name).ok_or_else(|| Refused(format!("There is no {kind} “{name}”.")))
}

pub(crate) fn module<'a>(policy: &'a mut Policy, name: &str) -> Result<&'a mut Module, Refused> {
    find(&mut policy.modules, "module", name)
}

pub(crate) fn require_existing(policy: &Policy, item: &Item) -> Result<(), Refused> {
    if item.exists_in(policy) {
        Ok(())
    } else {
        Err(Refused(format!("There is no {} “{}”.", item.kind(), item.name())))
    }
}

/// The item's name is fit for its kind, and not taken.
pub(crate) fn require_free(policy: &Policy, item: &Item) -> Result<(), Refused> {
    let (kind, name) = (item.kind(), item.name());
    let is_field = matches!(item, Item::Field { .. });
    Err(Refused(match name {
        _ if name.trim().is_empty() => format!("The {kind} needs a name."),
        _ if name.trim() != name => "A name cannot start or end with a space.".into(),
        _ if item.exists_in(policy) => format!("The {kind} “{name}” already exists."),
        "id" if is_field => "Every record already has an id.".into(),
        _ if is_field && name.starts_with('$') => {
            "A field's name cannot start with a dollar sign, since conditions could not name it.".into()
        }
        _ if is_field && name.contains('.') && !names_a_key(policy, item) => {
            "A field's name can hold a dot only to name a key inside a structure, as contact.pin does.".into()
        }
        _ => return Ok(()),
    }))
}

/// Whether a field would be a nested key, were the policy of format 2.
fn names_a_key(policy: &Policy, item: &Item) -> bool {
    let Item::Field { module, name } = item else { return false };
    let is_object = |outer| policy.field(module, outer).is_some_and(|field| field.kind == FieldType::Object);
    !name.split('.').any(str::is_empty) && name.match_indices('.').any(|(dot, _)| is_object(&name[..dot]))
}

/// An empty `all` always holds, and so does `not_in` an empty list. Neither is what someone half way through means.
pub(crate) fn require_finished(condition: &Condition) -> Result<(), Refused> {
    let is_finished = match condition {
        Condition::Constant(_) | Condition::Allows { .. } => true,
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().try_for_each(require_finished)?;
            !parts.is_empty()
        }
        Condition::Not(inner) | Condition::Items { condition: inner, .. } => return require_finished(inner),
        Condition::Compare(comparison) => !comparison.operator.has_right_side() || !comparison.right_items().is_empty(),
    };
    if is_finished { Ok(()) } else { Err(Refused("The condition is unfinished, so it was not saved.".into())) }
}

pub(crate) fn set_or_remove<K: std::hash::Hash + Eq, T>(map: &mut indexmap::IndexMap<K, T>, key: K, value: Option<T>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.shift_remove(&key),
    };
}
