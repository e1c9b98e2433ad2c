//! `inherits` and transforms, in jsHarmony's order: an heir that comes before its parent misses the parent's patch.

use serde_json::Value;
use sightline_files::policy::DEEPEST;
use sightline_model::{Map, Values};

use super::model::{Model, REMOVED, is_set};
use super::syntax::UNKNOWN;
use crate::toolkit::{ImportError, Report};

/// Leaves only finished models. The others are reported.
pub(super) fn resolve(models: &mut Map<Model>, report: &mut Report) -> Result<(), ImportError> {
    let mut progressed = true;
    while std::mem::take(&mut progressed) {
        for position in 0..models.len() {
            if let Some((id, model)) =
                models.get_index(position).filter(|(_, model)| model.keys.contains_key("inherits"))
            {
                let found = parent(id, model, models, true).and_then(|parent| models.get_key_value(&parent));
                let Some((id, parent)) = found.filter(|(_, parent)| !parent.keys.contains_key("inherits")) else {
                    continue;
                };
                if parent.ancestors.len() >= DEEPEST {
                    return Err(model.at.error(format!("models inherit more than {DEEPEST} deep")));
                }
                let (id, parent) = (id.clone(), parent.clone());
                inherit(&mut models[position], id, parent);
                progressed = true;
            }
            let model = &mut models[position];
            for mut transform in std::mem::take(&mut model.transforms) {
                transform.keys.shift_remove("inherits");
                patch(&mut model.keys, transform.keys);
                clean(&mut model.keys);
            }
        }
    }
    let why = |(id, model): (&String, &Model)| match model.keys.get("inherits") {
        Some(name) if name != UNKNOWN && parent(id, model, models, true).is_none() => {
            Some(("missing-parent", format!("The parent {name} is not among the files, so the model is left out.")))
        }
        Some(name) if name != UNKNOWN => Some((
            "missing-parent",
            format!("The parent {name} is left out or inherits in a loop, so the model is too."),
        )),
        _ => ["inherits", "layout", "actions", "roles", "dev", "unbound", "grid_static", "commitlevel"]
            .iter()
            .find(|key| model.keys.get(**key).is_some_and(is_unknown))
            .map(|key| {
                (
                    "script-macro",
                    format!("`{key}` comes from a script macro or another file, so the model is left out."),
                )
            }),
    };
    let mut faults = models.iter().map(why).collect::<Vec<_>>().into_iter();
    models.retain(|_, model| {
        faults.next().flatten().map(|(code, message)| report.not_carried(code, &model.at, message)).is_none()
    });
    Ok(())
}

pub(super) fn is_unknown(value: &Value) -> bool {
    match value {
        Value::String(text) => text == UNKNOWN,
        Value::Array(items) => items.iter().any(is_unknown),
        Value::Object(object) => object.values().any(is_unknown),
        _ => false,
    }
}

/// The id of the model that this one's `inherits` names.
pub(super) fn parent(id: &str, model: &Model, models: &Map<Model>, not_itself: bool) -> Option<String> {
    let name = model.keys.get("inherits")?.as_str()?;
    let exists = |found: &String| models.contains_key(found) && !(not_itself && found == id);
    if let Some(complete) = name.strip_prefix('/') {
        return Some(complete.to_string()).filter(exists);
    }
    let namespaces = [namespace(id)].into_iter().chain(model.using.iter().map(String::as_str));
    namespaces.map(|namespace| format!("{namespace}{name}")).find(exists)
}

fn namespace(id: &str) -> &str {
    &id[..id.rfind('/').map_or(0, |slash| slash + 1)]
}

fn inherit(model: &mut Model, parent_id: String, parent: Model) {
    let mut keys = parent.keys;
    for (key, own) in std::mem::take(&mut model.keys) {
        let merged = match (key.as_str(), keys.shift_remove(&key), own) {
            ("inherits", ..) => continue,
            ("roles", Some(inherited), own) if !is_set(Some(&own)) => inherited,
            ("fields", Some(Value::Array(inherited)), Value::Array(own)) => Value::Array(merge_fields(inherited, own)),
            (_, _, own) => own,
        };
        keys.insert(key, merged);
    }
    keys.retain(|_, value| value != REMOVED);
    let fields = keys.get_mut("fields").and_then(Value::as_array_mut).into_iter().flatten();
    fields.filter_map(Value::as_object_mut).for_each(|field| field.retain(|_, value| value != REMOVED));
    model.keys = keys;
    model.ancestors = [parent_id].into_iter().chain(parent.ancestors).collect();
}

fn merge_fields(mut fields: Vec<Value>, mut own: Vec<Value>) -> Vec<Value> {
    if let Some(last) = own.iter().rposition(|field| is_set(field.get("__REMOVEALL__"))) {
        fields.clear();
        own.drain(..=last);
    }
    for field in own {
        match fields.iter_mut().find(|inherited| is_set(field.get("name")) && inherited["name"] == field["name"]) {
            Some(inherited) => merge_deeply(inherited, field),
            None => fields.push(field),
        }
    }
    fields.retain(|field| field.get("__REMOVE__").is_none());
    fields
}

fn merge_deeply(old: &mut Value, new: Value) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            new.into_iter().for_each(|(key, new)| merge_deeply(old.entry(key).or_insert(Value::Null), new));
        }
        (old, new) => *old = new,
    }
}

fn patch(base: &mut Values, transform: Values) {
    for (key, new) in transform.into_iter().filter(|(key, _)| key != "__MATCH__") {
        match (base.get_mut(&key), new) {
            (_, new) if new == REMOVED || is_set(new.get("__REMOVE__")) => drop(base.shift_remove(&key)),
            (Some(Value::Array(items)), Value::Array(new)) => {
                new.into_iter().for_each(|item| patch_list(items, item, key == "fields"));
            }
            (Some(Value::Object(old)), Value::Object(new)) if !is_set(new.get("__REPLACE__")) => patch(old, new),
            (Some(Value::String(old)), new) if !is_set(new.get("__REPLACE__")) && wrap(&new, "").is_some() => {
                *old = wrap(&new, old).unwrap_or_default();
            }
            (_, new) => drop(base.insert(key, new)),
        }
    }
}

fn patch_list(items: &mut Vec<Value>, new: Value, by_name: bool) {
    let explicit = new["__MATCH__"].as_str().map(String::from);
    let query = explicit.clone().or_else(|| Some(format!("name:{}", new["name"].as_str().filter(|_| by_name)?)));
    let matches = |item: &Value| match query.as_deref().map(|query| (query, query.split_once(':'))) {
        Some(("*", _)) => true,
        Some((_, Some((key, wanted)))) => item.get(key).is_some_and(|value| wanted == "*" || value == wanted),
        _ => false,
    };
    if explicit.is_none() && !items.iter().any(matches) {
        return items.push(new);
    }
    items.retain_mut(|item| {
        match (matches(item), item, &new) {
            (false, ..) => {}
            _ if is_set(new.get("__REMOVE__")) => return false,
            (_, Value::Object(item), Value::Object(new)) if !is_set(new.get("__REPLACE__")) => patch(item, new.clone()),
            (_, item, _) => item.clone_from(&new),
        }
        true
    });
}

/// The text between a transform's `__PREFIX__` and `__SUFFIX__`, if it has either.
fn wrap(transform: &Value, text: &str) -> Option<String> {
    let (prefix, suffix) = (transform["__PREFIX__"].as_str(), transform["__SUFFIX__"].as_str());
    prefix.or(suffix).map(|_| format!("{}{text}{}", prefix.unwrap_or_default(), suffix.unwrap_or_default()))
}

/// Removes the markers that a transform left behind.
fn clean(object: &mut Values) {
    object.retain(|key, value| key != "__REPLACE__" && value != REMOVED && !is_set(value.get("__REMOVE__")));
    for value in object.values_mut() {
        if let Some(text) = wrap(value, "") {
            *value = text.into();
        }
        match value {
            Value::Object(inner) => clean(inner),
            Value::Array(items) => items.iter_mut().filter_map(Value::as_object_mut).for_each(clean),
            _ => {}
        }
    }
}
