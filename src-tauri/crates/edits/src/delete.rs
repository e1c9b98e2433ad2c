//! Deleting, and what depends on the thing deleted.

use std::cmp::Reverse;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sightline_engine::Words;
use sightline_model::references::{self, Name};
use sightline_model::{Map, Place, Policy, nested};

use crate::id_usage::{IdUsage, tombstone};
use crate::item::Item;
use crate::lists::keeping_lists;
use crate::refused::Refused;
use crate::rename::principal_after;
use crate::require::require_existing;
use crate::slots::{self, IdKind, Slot};

/// A place that names an item.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Dependent {
    pub place: Place,
    pub text: String,
    /// It cannot simply be dropped, so it must be changed before the item is deleted.
    pub blocks: bool,
}

/// Every rule that names the item, those that block its deletion first, and the fields whose values do.
pub fn dependents(policy: &Policy, item: &Item) -> Vec<Dependent> {
    let (words, mut copy) = (Words::new(policy), policy.clone());
    let uses = all_uses(&mut copy, item);
    let parts = item.with_parts(policy);
    let mut in_values = forget_id(&mut copy, item);
    in_values.retain(|own| {
        uses.iter().all(|(place, _)| place != own) && parts.iter().all(|part| !own.is_within(&part.place()))
    });
    let going_too = parts.iter().skip(1).filter(|part| part.exists_in(policy) && part.is_nested_key(policy));
    let others = going_too.map(|part| (part.place(), false));
    let describe = |(place, blocks): (Place, bool)| {
        let effect = match place.keys().as_slice() {
            ["modules", _, "guards", _, "who", _] if blocks => ", which would bind nobody",
            ["modules", _, "guards", _, "who", _] => ", which will stop binding them",
            ["modules", _, "guards", _, "fields", _] if blocks => ", which would limit no field",
            ["modules", _, "fields", _] if in_values.contains(&place) => ", in sample records",
            _ => "",
        };
        let name = if place.0 == ["tests"] { "Records in tests".into() } else { words.place(&place) };
        Dependent { text: format!("{name}{effect}"), place, blocks }
    };
    let values = in_values.iter().map(|place| (place.clone(), false));
    let mut dependents: Vec<_> = others.chain(uses).chain(values).map(describe).collect();
    dependents.dedup_by(|a, b| a.text == b.text && a.blocks == b.blocks);
    dependents.sort_by_key(|dependent| !dependent.blocks);
    dependents
}

pub(crate) fn delete(policy: &mut Policy, item: &Item) -> Result<(), Refused> {
    require_existing(policy, item)?;
    let (uses, parts) = (all_uses(policy, item), item.with_parts(policy));
    if let Some((place, _)) = uses.iter().find(|(_, blocks)| *blocks) {
        let (rule, item) = (Words::new(policy).place(place), item.describe(policy));
        return Err(Refused(format!("Settle this first, since it depends on {item}: {rule}.")));
    }
    forget_id(policy, item);
    parts.iter().for_each(|part| forget_values(policy, part));
    let mut places: Vec<Place> =
        uses.into_iter().map(|(place, _)| what_goes(place)).chain(parts.iter().map(Item::place)).collect();
    // Later list items first, so that the positions of the others still hold.
    places.sort_by_cached_key(|place| Reverse(place.0.iter().map(|key| (key.len(), key.clone())).collect::<Vec<_>>()));
    places.dedup();
    let mut outcome = Ok(());
    keeping_lists(
        policy,
        |principal| parts.iter().try_fold(principal.clone(), |own, part| principal_after(&own, part, None)),
        |policy| {
            outcome = places.iter().try_for_each(|place| remove(policy, &place.keys()));
        },
    );
    outcome.map_err(|error| Refused(format!("That cannot be deleted: {error}.")))
}

/// Takes an id out of the values and conditions that spell it, and returns where those are.
fn forget_id(policy: &mut Policy, item: &Item) -> Vec<Place> {
    let Some(held) = IdKind::of(item) else { return Vec::new() };
    let is_plain_record = matches!(held, IdKind::Records(_)) && item.twin(policy).is_none();
    let stand_in = (!is_plain_record).then(|| tombstone(item.name()));
    IdUsage::of(policy).replace(policy, &held, item.name(), stand_in.as_deref())
}

/// A nested key's values go too, or else whoever reads the object would come to see them.
fn forget_values(policy: &mut Policy, item: &Item) {
    let Item::Field { module, name } = item else { return };
    let path = slots::path_of(policy, module, name);
    if path.len() > 1 {
        let inner = path[1..].join(".");
        slots::change_values(policy, module, &path, &mut |value| {
            let is_there = !nested::values_at(value, &inner).is_empty();
            nested::remove_at(value, &inner);
            is_there
        });
    }
    policy.records.get_mut(module).into_iter().for_each(|table| table.retain_keys(|key| key != name));
}

/// The [`uses`] of the item and of all that goes with it.
fn all_uses(policy: &mut Policy, item: &Item) -> Vec<(Place, bool)> {
    let parts = item.with_parts(policy);
    let mut all: Vec<_> = parts.iter().flat_map(|part| uses(policy, part)).collect();
    if let (Item::Field { module, name }, true) = (item, item.is_nested_key(policy)) {
        let key = slots::path_of(policy, module, name);
        let is_it =
            |slot: &Slot| matches!(slot, Slot::Field { module: own, path } if own == module && path.starts_with(&key));
        slots::each_comparison(policy, |_, read, place| {
            all.extend(read.iter().any(is_it).then(|| (place.clone(), true)))
        });
    }
    // A condition inside a rule that goes anyway blocks nothing.
    let going: Vec<Place> = all.iter().filter(|(_, blocks)| !blocks).map(|(place, _)| place.clone()).collect();
    let goes_anyway = |place: &Place| going.iter().any(|outer| place.is_within(outer));
    all.retain(|(place, blocks)| {
        !(parts.iter().any(|part| place.is_within(&part.place())) || (*blocks && goes_anyway(place)))
    });
    for (place, blocks) in &mut all {
        *blocks |= leaves_guard_idle(policy, place, &going);
    }
    all
}

/// Whether this is in a guard's `who` or `fields`, and nothing would be left there.
fn leaves_guard_idle(policy: &Policy, place: &Place, going: &[Place]) -> bool {
    let ["modules", module, "guards", at, key, _] = place.keys()[..] else { return false };
    let guard = policy.modules.get(module).and_then(|module| module.guards.get(at.parse::<usize>().ok()?));
    let length = match key {
        "who" => guard.and_then(|guard| guard.who.as_ref()).map(Vec::len),
        "fields" => guard.and_then(|guard| guard.fields.as_ref()).map(Vec::len),
        _ => None,
    };
    let list = Place(place.0[..5].to_vec());
    length.is_some_and(|length| (0..length).all(|at| going.contains(&list.join(at))))
}

/// The places that name the item, and whether each blocks its deletion.
fn uses(policy: &mut Policy, item: &Item) -> Vec<(Place, bool)> {
    let with_profiles =
        || policy.modules.iter().filter_map(|(name, module)| Some((name, module, module.profiles.as_ref()?)));
    // What a name that several things may share would still mean without the item.
    let (is_shared, reaches_defaults, meanings) = match item {
        Item::Field { module, name } => (
            with_profiles().any(|(other, keys, _)| other != module && keys.fields.contains_key(name)),
            with_profiles().any(|(own, ..)| own == module),
            Vec::new(),
        ),
        Item::Profile { module, name } => {
            let means_it = |own: &String, has_own: bool| module.as_ref().map_or(!has_own, |module| module == own);
            let modules = with_profiles().filter(|(own, _, profiles)| means_it(own, profiles.contains_key(name)));
            let on_others =
                with_profiles().any(|(own, _, profiles)| Some(own) != module.as_ref() && profiles.contains_key(name));
            (
                on_others || (module.is_some() && policy.default_profiles.contains_key(name)),
                false,
                modules.map(|(own, ..)| own.clone()).collect(),
            )
        }
        _ => (false, false, Vec::new()),
    };
    let mut uses = Vec::new();
    references::visit(policy, &mut |reference| {
        let names_it = match (item, reference.name) {
            (Item::Field { name, .. }, Name::Field { module: None, field }) => {
                name == field && reaches_defaults && (reference.in_condition || !is_shared)
            }
            (Item::Profile { name, .. }, Name::Profile { module, name: own }) => {
                name == own && module.map_or(!is_shared, |module| meanings.iter().any(|own| own == module))
            }
            _ => item.is(reference.name),
        };
        if names_it {
            let place = reference.place();
            let blocks = reference.in_condition || matches!(place.keys().as_slice(), ["modules", _, "fields", _, "to"]);
            uses.push((place, blocks));
        }
        None
    });
    uses
}

/// A test goes whole when anything that it names does, and a grant when its grantee does.
fn what_goes(place: Place) -> Place {
    let length = match place.keys().as_slice() {
        ["tests", ..] => 2,
        ["entities", _, "grants", _, "to"] => 4,
        keys => keys.len(),
    };
    Place(place.0[..length].to_vec())
}

fn remove(policy: &mut Policy, keys: &[&str]) -> Result<(), serde_json::Error> {
    match *keys {
        ["users", name, ref rest @ ..] => remove_in(&mut policy.users, name, rest)?,
        ["groups", name, "parent", position] => {
            if let (Some(group), Ok(position)) = (policy.groups.get_mut(name), position.parse()) {
                group.parent.0.remove(position);
            }
        }
        ["left_out", position] => {
            position.parse().into_iter().for_each(|position| _ = policy.left_out.remove(position))
        }
        ["groups", name, ref rest @ ..] => remove_in(&mut policy.groups, name, rest)?,
        ["roles", name, ref rest @ ..] => remove_in(&mut policy.roles, name, rest)?,
        ["modules", name, ref rest @ ..] => remove_in(&mut policy.modules, name, rest)?,
        ["default_profiles", name, ref rest @ ..] => remove_in(&mut policy.default_profiles, name, rest)?,
        ["acls", name, ref rest @ ..] => remove_in(&mut policy.acls, name, rest)?,
        ["entities", name, ref rest @ ..] => remove_in(&mut policy.entities, name, rest)?,
        ["records", module] => _ = policy.records.shift_remove(module),
        ["records", module, id] => policy.records.get_mut(module).into_iter().for_each(|table| table.remove(id)),
        ["tests", position] => position.parse().into_iter().for_each(|position| _ = policy.tests.remove(position)),
        _ => {}
    }
    Ok(())
}

/// Removes what stands at `keys` inside one entry, by way of its JSON form, to which places refer.
fn remove_in<T: Serialize + DeserializeOwned>(
    map: &mut Map<T>,
    name: &str,
    keys: &[&str],
) -> Result<(), serde_json::Error> {
    let (Some((last, outer)), Some(entry)) = (keys.split_last(), map.get_mut(name)) else {
        map.shift_remove(name);
        return Ok(());
    };
    let mut json = serde_json::to_value(&*entry)?;
    let holder = outer.iter().try_fold(&mut json, |value, key| match value {
        Value::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
        other => other.get_mut(*key),
    });
    match holder {
        Some(Value::Array(items)) => {
            if let Some(position) = last.parse().ok().filter(|&position: &usize| position < items.len()) {
                items.remove(position);
            }
        }
        Some(Value::Object(object)) => _ = object.shift_remove(*last),
        // An access map's entry with a single name.
        Some(single @ Value::String(_)) => *single = false.into(),
        _ => {}
    }
    *entry = serde_json::from_value(json)?;
    Ok(())
}
