//! Fields that govern one key of an object, such as `contact.pin`.

use serde_json::Value;

use super::root::Policy;
use crate::base::shape::Values;
use crate::parts::field::FieldType;

impl Policy {
    /// The object fields in which a field is nested, the outermost first: `contact` for `contact.pin`. Format 1 has none.
    pub fn enclosing_fields<'a>(&self, module: &str, field: &'a str) -> impl Iterator<Item = &'a str> {
        let outer = field.match_indices('.').map(|(dot, _)| &field[..dot]).filter(|_| self.format > 1);
        outer.filter(move |outer| self.field(module, outer).is_some_and(|keys| keys.kind == FieldType::Object))
    }

    /// The fields nested in this one, each with its path inside it: `contact.pin` and `pin` for `contact`.
    pub fn nested_fields<'a>(&'a self, module: &str, field: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let is_object = self.format > 1 && self.field(module, field).is_some_and(|keys| keys.kind == FieldType::Object);
        let names = self.modules.get(module).filter(|_| is_object).into_iter().flat_map(|keys| keys.fields.keys());
        names.filter_map(move |name| Some((name.as_str(), name.strip_prefix(field)?.strip_prefix('.')?)))
    }
}

/// The values at a dotted path inside a value, through any lists on the way. A key may itself hold dots.
pub fn values_at<'a>(value: &'a Value, path: &str) -> Vec<&'a Value> {
    match value {
        Value::Array(items) => items.iter().flat_map(|item| values_at(item, path)).collect(),
        Value::Object(object) => {
            let inner = splits(path).filter_map(|(key, rest)| Some(values_at(object.get(key)?, rest)));
            object.get(path).into_iter().chain(inner.flatten()).collect()
        }
        _ => Vec::new(),
    }
}

/// Removes all that [`values_at`] finds.
pub fn remove_at(value: &mut Value, path: &str) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| remove_at(item, path)),
        Value::Object(object) => {
            object
                .retain(|key, _| key.strip_prefix(path).is_none_or(|rest| !rest.is_empty() && !rest.starts_with('.')));
            for (key, rest) in splits(path) {
                object.get_mut(key).into_iter().for_each(|inner| remove_at(inner, rest));
            }
        }
        _ => {}
    }
}

/// Sets the key at a dotted path, in each item of any list on the way.
pub fn set_at(value: &mut Value, path: &str, new: &Value) {
    match (&mut *value, path.split_once('.')) {
        (Value::Array(items), _) => items.iter_mut().for_each(|item| set_at(item, path, new)),
        (Value::Object(object), None) => drop(object.insert(path.into(), new.clone())),
        (Value::Object(object), Some((key, rest))) => set_at(object.entry(key).or_insert(Value::Null), rest, new),
        _ => {
            *value = Values::new().into();
            set_at(value, path, new);
        }
    }
}

fn splits(path: &str) -> impl Iterator<Item = (&str, &str)> {
    path.match_indices('.').map(|(dot, _)| (&path[..dot], &path[dot + 1..]))
}
