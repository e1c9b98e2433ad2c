//! A subject's and a resource's properties, laid over what the bundle knows of them.

use serde::de::DeserializeOwned;
use serde_json::Value;
use sightline_bundle::{Missing, User, Values};
use sightline_model::{Map, Policy, ids_in, time};

use super::no_answer::NoAnswer;

pub(super) const LIST: &str = "a list of text";
const PLACE: &str = "subject.properties";

/// Null counts as absent.
pub(super) fn member<T: DeserializeOwned>(
    values: Option<&Values>,
    place: &'static str,
    key: &'static str,
    shape: &'static str,
) -> Result<Option<T>, NoAnswer> {
    let value: &Value = values.and_then(|values| values.get(key)).unwrap_or(&Value::Null);
    serde::Deserialize::deserialize(value).map_err(|_| NoAnswer::Shape(place, key, shape))
}

pub(super) fn describe(policy: &Policy, id: &str, properties: &Values) -> Result<User, NoAnswer> {
    const OWN: [&str; 8] = ["roles", "group", "groups", "name", "sites", "entities", "active", "attributes"];
    let (mut user, given) = (policy.users.get(id).cloned().unwrap_or_default(), Some(properties));
    user.roles = member(given, PLACE, "roles", LIST)?.unwrap_or(user.roles);
    user.group = member(given, PLACE, "group", "text")?.or(user.group);
    user.groups = member(given, PLACE, "groups", LIST)?.unwrap_or(user.groups);
    user.name = member(given, PLACE, "name", "text")?.or(user.name);
    user.sites = member(given, PLACE, "sites", LIST)?.or(user.sites);
    user.entities = member(given, PLACE, "entities", LIST)?.unwrap_or(user.entities);
    // A claim in an old token must not bring back someone whom the policy has shut out, nor put off an end.
    user.active &= member(given, PLACE, "active", "true or false")?.unwrap_or(true);
    for (key, end) in ends(policy, properties)? {
        // One that cannot be read sorts first, and the engine reports it.
        let instant = |end: &str| time::parse_end(end, &policy.zone());
        if user.until.get(&key).is_none_or(|own| instant(&end) < instant(own)) {
            user.until.insert(key, end);
        }
    }
    let mut attributes = member::<Values>(given, PLACE, "attributes", "an object")?.unwrap_or_default();
    let others = properties.iter().filter(|(key, _)| !OWN.contains(&key.as_str()));
    attributes.extend(others.map(|(key, value)| (key.clone(), value.clone())));
    // An attribute stands in place of the record's field, but no path leads on from it.
    if let Some(module) = policy.people.as_ref().map(|people| &people.module)
        && let Some(key) = attributes.keys().find(|key| policy.relation(module, key).is_some())
    {
        return Err(NoAnswer::RelationAsAttribute { module: module.clone(), key: key.clone() });
    }
    user.attributes.extend(attributes);
    Ok(user)
}

/// The ends under `until`. In format 1 that may as well be an attribute of the caller's own, of any other shape.
fn ends(policy: &Policy, properties: &Values) -> Result<Map<String>, NoAnswer> {
    let can_end = |key: &String| key == User::ACCOUNT || key.starts_with("role:") || key.starts_with("group:");
    let names_holding = properties.get("until").and_then(Value::as_object).is_some_and(|own| own.keys().any(can_end));
    let given = Some(properties).filter(|_| policy.format > 1 || names_holding);
    Ok(member(given, PLACE, "until", "an object of dates")?.unwrap_or_default())
}

pub(super) fn overlay(policy: &Policy, module: &str, id: &str, properties: Option<&Values>) -> Values {
    let mut values = policy.records.get(module).and_then(|table| table.get(id)).unwrap_or_default();
    // In a record that is sent, such a key would be taken to list the records that point here.
    values.retain(|key, _| policy.field(module, key).is_none_or(|field| field.inverse.is_none()));
    values.extend(properties.into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
    values.insert("id".into(), id.into());
    values
}

/// The ids of the records that point at a stored one, if that is what is missing and the bundle can tell.
pub(super) fn known_inverse(policy: &Policy, missing: &Missing, related: Option<&Values>) -> Option<(String, Value)> {
    let (id, key) = missing.id.as_ref().zip(missing.key.as_ref())?;
    let relation =
        policy.relation(&missing.module, key).filter(|own| !policy.left_out.iter().any(|out| out == own.to))?;
    let back = relation.field.inverse.as_ref()?;
    policy.records.get(&missing.module)?.row_of(id)?;
    let sent = related.and_then(|related| related.get(relation.to)?.as_object());
    let mut ids = Vec::new();
    for (other, values) in sent.into_iter().flatten().filter(|(_, values)| !values.is_null()) {
        ids.extend(ids_in(values.get(back)?).contains(id).then_some(other.as_str()));
    }
    if let Some((table, column)) = policy.records.get(relation.to).and_then(|table| Some((table, table.column(back)?)))
    {
        for (row, other) in
            table.ids().enumerate().filter(|(_, other)| !sent.is_some_and(|own| own.contains_key(*other)))
        {
            let mut points_here = false;
            column.cell(row).inspect(|cell| cell.each_id(&mut |own| points_here |= own == Some(id)));
            ids.extend(points_here.then_some(other));
        }
    }
    Some((key.clone(), ids.into()))
}
