//! Deleting, and what depends on the thing deleted.

use std::cmp::Reverse;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sightline_engine::Words;
use sightline_model::references::{self, Name};
use sightline_model::{Map, Place, Policy};

use crate::id_usage::{IdKind, IdUsage, tombstone};
use crate::item::Item;
use crate::lists::keeping_lists;
use crate::refused::Refused;
use crate::rename::principal_after;
use crate::require::require_existing;

/// A place that names an item.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Dependent {
    pub place: Place,
    pub text: String,
    /// It cannot simply be dropped, so it must be changed before the item is deleted.
    pub blocks: bool,
}

/// Every rule that names the item, those that block its deletion first.
pub fn dependents(policy: &Policy, item: &Item) -> Vec<Dependent> {
    let words = Words::new(policy);
    let uses = uses(&mut policy.clone(), item);
    let mut dependents: Vec<_> =
        uses.into_iter().map(|(place, blocks)| Dependent { text: words.place(&place), place, blocks }).collect();
    dependents.dedup_by(|a, b| a.text == b.text && a.blocks == b.blocks);
    dependents.sort_by_key(|dependent| !dependent.blocks);
    dependents
}

pub(crate) fn delete(policy: &mut Policy, item: &Item) -> Result<(), Refused> {
    require_existing(policy, item)?;
    let uses = uses(policy, item);
    if let Some((place, _)) = uses.iter().find(|(_, blocks)| *blocks) {
        let (rule, item) = (Words::new(policy).place(place), item.describe(policy));
        return Err(Refused(format!("Settle this first, since it depends on {item}: {rule}.")));
    }
    if let Some(held) = IdKind::of(item) {
        let stand_in = (!matches!(held, IdKind::Records(_))).then(|| tombstone(item.name()));
        IdUsage::of(policy).replace(policy, &held, item.name(), stand_in.as_deref());
    }
    let mut places: Vec<Place> = uses.into_iter().map(|(place, _)| what_goes(place)).chain([item.place()]).collect();
    // Later list items first, so that the positions of the others still hold.
    places.sort_by_cached_key(|place| Reverse(place.0.iter().map(|key| (key.len(), key.clone())).collect::<Vec<_>>()));
    places.dedup();
    let mut outcome = Ok(());
    keeping_lists(
        policy,
        |principal| principal_after(principal, item, None),
        |policy| {
            outcome = places.iter().try_for_each(|place| remove(policy, &place.keys()));
        },
    );
    if let Item::Field { module, name } = item {
        policy.records.get_mut(module).into_iter().for_each(|table| table.retain_keys(|key| key != name));
    }
    outcome.map_err(|error| Refused(format!("That cannot be deleted: {error}.")))
}

/// The places outside the item that name it, and whether each blocks its deletion.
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
    // A condition inside a rule that goes anyway blocks nothing.
    let going: Vec<Place> = uses.iter().filter(|(_, blocks)| !blocks).map(|(place, _)| place.clone()).collect();
    let goes_anyway = |place: &Place| going.iter().any(|outer| place.is_within(outer));
    uses.retain(|(place, blocks)| !(place.is_within(&item.place()) || (*blocks && goes_anyway(place))));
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
