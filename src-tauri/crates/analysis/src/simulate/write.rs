//! A form's values as the request that a server would make of them.

use serde_json::Value;
use sightline_engine::{Engine, Request};
use sightline_model::nested::{remove_at, set_at};
use sightline_model::{Guard, GuardCheck, Place, Policy, Values};

use super::shown::{is_in_a_list, outermost, part};
use crate::viewpoint::Viewpoint;

/// A `create`, or an `update` by id.
///
/// ```text
/// let write = Write::update(engine, &ana, "Shop", "s1", &typed);     // typed: {contact: {city: Vejle}}
/// write.changes                                                      // {contact: {city: Vejle, pin: "4711"}}
/// engine.check(&write.request())
/// ```
pub(super) struct Write<'a> {
    pub(super) engine: &'a Engine,
    pub(super) module: &'a str,
    /// Nothing for a new record.
    pub(super) id: Option<&'a str>,
    /// The request without its changes.
    pub(super) bare: Request<'a>,
    pub(super) changes: Values,
}

impl<'a> Write<'a> {
    pub(super) fn create(
        engine: &'a Engine,
        viewpoint: &'a Viewpoint,
        module: &'a str,
        values: &Values,
        parents: &'a [String],
    ) -> Self {
        let changes = values.clone().into_iter().filter(|(_, value)| !value.is_null()).collect();
        Self { engine, module, id: None, bare: viewpoint.request("create", module).parents(parents), changes }
    }

    /// An object keeps the keys that the form did not show as part of it.
    pub(super) fn update(
        engine: &'a Engine,
        viewpoint: &'a Viewpoint,
        module: &'a str,
        id: &'a str,
        typed: &Values,
    ) -> Self {
        let (policy, read) = (engine.policy(), viewpoint.request("read", module).record(id));
        let stored = policy.records.get(module).and_then(|table| table.get(id)).unwrap_or_default();
        let whole = |(field, value): (&String, &Value)| {
            let held = stored.get(outermost(policy, module, field)).map(|own| part(policy, module, field, own));
            let (held, is_readable) = (held.unwrap_or_default(), |key: &str| engine.allows(&read.field(key)));
            let seen = in_its_row(policy, module, field, held.clone(), &is_readable);
            (field.clone(), with_unseen(&held, &seen, value.clone()))
        };
        let changes = typed.iter().map(whole).collect();
        Self { engine, module, id: Some(id), bare: read.action("update"), changes }
    }

    pub(super) fn request(&self) -> Request<'_> {
        self.bare.changes(&self.changes)
    }

    /// The changes as the record stores them, with each nested key inside its object.
    pub(super) fn to_store(&self) -> Values {
        let policy = self.engine.policy();
        let stored = self.id.and_then(|id| policy.records.get(self.module)?.get(id)).unwrap_or_default();
        let (nested, plain): (Vec<_>, Vec<_>) =
            self.changes.iter().partition(|(field, _)| outermost(policy, self.module, field) != *field);
        let mut values: Values = plain.into_iter().map(|(field, value)| (field.clone(), value.clone())).collect();
        for (field, value) in nested {
            let outer = outermost(policy, self.module, field);
            let object = values.entry(outer).or_insert_with(|| stored.get(outer).cloned().unwrap_or_default());
            match value {
                Value::Null => remove_at(object, &field[outer.len() + 1..]),
                _ => set_at(object, &field[outer.len() + 1..], value),
            }
        }
        values
    }
}

/// A field's value as its row of a form holds it: without the nested keys that are hidden or have a row of their own.
pub(super) fn in_its_row(
    policy: &Policy,
    module: &str,
    field: &str,
    mut value: Value,
    is_readable: &dyn Fn(&str) -> bool,
) -> Value {
    for (name, path) in policy.nested_fields(module, field) {
        if !is_in_a_list(policy, module, name) || !is_readable(name) {
            remove_at(&mut value, path);
        }
    }
    value
}

/// What was `typed` over `seen`, with all put back that `stored` has and `seen` lacks.
fn with_unseen(stored: &Value, seen: &Value, typed: Value) -> Value {
    match (stored, seen, typed) {
        (_, _, typed) if stored == seen => typed,
        (Value::Object(_), _, Value::Null) => with_unseen(stored, seen, Values::new().into()),
        (Value::Object(stored), Value::Object(seen), Value::Object(mut typed)) => {
            for (key, value) in stored.iter().filter(|(key, value)| seen.get(*key) != Some(*value)) {
                let own = typed.get(key).cloned();
                let kept = match seen.get(key) {
                    Some(seen) => with_unseen(value, seen, own.unwrap_or_default()),
                    None => own.unwrap_or_else(|| value.clone()),
                };
                typed.insert(key.clone(), kept);
            }
            typed.into()
        }
        (Value::Array(stored), Value::Array(seen), Value::Array(typed)) => {
            let origins = origins(seen, &typed);
            let item =
                |(own, origin): (Value, Option<usize>)| match origin.and_then(|at| stored.get(at).zip(seen.get(at))) {
                    Some((stored, seen)) => with_unseen(stored, seen, own),
                    None => own,
                };
            typed.into_iter().zip(origins).map(item).collect()
        }
        (_, _, typed) => typed,
    }
}

/// Which item each of an edited list was: the one in its place, unless either is found unchanged somewhere else.
fn origins(old: &[Value], new: &[Value]) -> Vec<Option<usize>> {
    let (mut origins, mut is_free) = (vec![None; new.len()], vec![true; old.len()]);
    let rounds: [&dyn Fn(usize, usize) -> bool; 3] =
        [&|from, to| from == to && old[from] == new[to], &|from, to| old[from] == new[to], &|from, to| from == to];
    for is_origin in rounds {
        for (to, origin) in origins.iter_mut().enumerate().filter(|(_, origin)| origin.is_none()) {
            *origin = (0..old.len()).find(|&from| is_free[from] && is_origin(from, to));
            if let Some(from) = *origin {
                is_free[from] = false;
            }
        }
    }
    origins
}

/// An engine that tells whether an `update` is worth trying, if this one cannot.
///
/// A record may already break a guard on what a write leaves. An update that changes nothing is then refused, though one
/// that mends the record is not, so this engine lacks those guards.
pub(super) fn for_mending(engine: &Engine, update: &Request<'_>) -> Option<Engine> {
    let (policy, module) = (engine.policy(), update.module_name());
    let is_mendable = |guard: &Guard| guard.check == GuardCheck::After && guard.fields.is_none();
    if !policy.modules.get(module)?.guards.iter().any(is_mendable) || engine.allows(update) {
        return None;
    }
    let (_, why) = engine.explain(update).ok()?;
    why.places().filter_map(|place| guard_at(policy, module, place)).find(|guard| is_mendable(guard))?;
    let mut policy = policy.clone();
    policy.modules.get_mut(module)?.guards.retain(|guard| !is_mendable(guard));
    Engine::new(policy).ok()
}

pub(super) fn guard_at<'a>(policy: &'a Policy, module: &str, place: &Place) -> Option<&'a Guard> {
    match *place.keys().as_slice() {
        ["modules", own, "guards", position] if own == module => {
            policy.modules.get(module)?.guards.get(position.parse::<usize>().ok()?)
        }
        _ => None,
    }
}
