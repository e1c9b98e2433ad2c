//! Columns and tables that are gone. What a rule names stays, and is reported; the rest goes.

use std::collections::HashMap;

use sightline_model::references::{self, Name};
use sightline_model::{Module, Place, Policy};

use super::choice::Choice;
use super::report::Report;
use crate::schema::column_of;

/// A module, or one of its fields.
type Item = (String, Option<String>);

pub(super) fn remove(policy: &mut Policy, choice: &Choice, report: &mut Report) {
    let mut dropped: Vec<(Item, String)> = Vec::new();
    for source in choice.sources.iter().filter(|source| source.is_chosen) {
        let Some(module) = policy.modules.get(&source.module) else { continue };
        let has_column = |field: &str| field == "id" || source.table.column(column_of(module, field)).is_some();
        let is_nested = |field: &str| field.split_once('.').is_some_and(|(outer, _)| has_column(outer));
        let gone =
            module.fields.iter().filter(|(own, field)| field.inverse.is_none() && !has_column(own) && !is_nested(own));
        dropped.extend(gone.map(|(own, _)| ((source.module.clone(), Some(own.clone())), source.table.full_name())));
    }
    dropped.extend(choice.gone.iter().map(|module| ((module.clone(), None), module.clone())));
    if dropped.is_empty() {
        return;
    }
    // Fields come first, since a dropped ref is no reason to keep the module at which it pointed.
    for are_fields in [true, false] {
        let named = named(policy);
        for (item, table) in dropped.iter().filter(|((_, field), _)| field.is_some() == are_fields) {
            let (module, field) = item;
            let inverses = inverses(policy, item);
            let mut places: Vec<_> =
                inverses.iter().chain([item]).filter_map(|own| named.get(own)).flatten().cloned().collect();
            let has_rules = |own: &Module| own.schemes().next().is_some() || !own.guards.is_empty();
            if field.is_none() && policy.modules.get(module).is_some_and(has_rules) {
                places.insert(0, sightline_model::place!["modules", module]);
            }
            let what = field.as_ref().map_or("the table".into(), |field| format!("the column of `{field}`"));
            if places.is_empty() {
                inverses.iter().chain([item]).for_each(|own| take_out(policy, own));
                report.changed.push(format!("{module} is brought up to date: {what} is gone"));
            } else {
                let places: Vec<_> = places.iter().map(Place::to_string).collect();
                let message = format!("{what} is gone, but it is kept because rules name it: {}", places.join(", "));
                report.note("dropped", table, message);
            }
        }
    }
}

/// Where each module and field is named, apart from in `storage`, in samples and in the inverses that imports make.
fn named(policy: &mut Policy) -> HashMap<Item, Vec<Place>> {
    let (mut named, shape) = (HashMap::<_, Vec<_>>::new(), policy.rules_alone());
    references::visit(policy, &mut |reference| {
        let place = reference.place();
        let is_own = match place.keys().as_slice() {
            ["modules", _, "storage", ..] | ["modules", _, "fields", _, "inverse"] | ["records" | "left_out", ..] => {
                true
            }
            ["modules", module, "fields", field, "to"] => {
                reference.name == Name::Module(module)
                    || shape.field(module, field).is_some_and(|own| own.inverse.is_some())
            }
            _ => false,
        };
        let items: Vec<Item> = match reference.name {
            _ if is_own => return None,
            Name::Module(module) => vec![(module.into(), None)],
            Name::Field { module: Some(module), field } => {
                vec![(module.into(), Some(field.into())), (module.into(), None)]
            }
            Name::Field { module: None, field } => {
                let with_profiles = shape.modules.iter().filter(|(_, module)| module.profiles.is_some());
                with_profiles.map(|(module, _)| (module.clone(), Some(field.into()))).collect()
            }
            _ => return None,
        };
        items.into_iter().for_each(|item| named.entry(item).or_default().push(place.clone()));
        None
    });
    named.values_mut().for_each(Vec::dedup);
    named
}

/// The inverses that cannot outlive an item.
fn inverses(policy: &Policy, (module, field): &Item) -> Vec<Item> {
    let mut found = Vec::new();
    for (holder, own) in &policy.modules {
        for (name, keys) in &own.fields {
            if keys.to.as_ref() == Some(module) && keys.inverse.is_some() && (field.is_none() || keys.inverse == *field)
            {
                found.push((holder.clone(), Some(name.clone())));
            }
        }
    }
    found
}

fn take_out(policy: &mut Policy, (name, field): &Item) {
    let Some(field) = field else {
        policy.modules.shift_remove(name);
        policy.records.shift_remove(name);
        return policy.left_out.retain(|own| own != name);
    };
    if let Some(module) = policy.modules.get_mut(name) {
        module.fields.shift_remove(field);
        if let Some(storage) = &mut module.storage {
            storage.columns.shift_remove(field);
            storage.types.shift_remove(field);
        }
    }
    policy.records.get_mut(name).into_iter().for_each(|table| table.retain_keys(|key| key != field));
}
