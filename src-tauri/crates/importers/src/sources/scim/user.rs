//! A SCIM user as a person.

use serde_json::Value;
use sightline_model::Values;

use super::resource::{get, items, text};
use crate::toolkit::people::{Link, Person};
use crate::toolkit::{ImportError, Origin};

/// The attribute by which a later file of groups finds its members.
pub(super) const SERVICE_ID: &str = "scim_id";

/// A service may give a user and a group the same id, so a user's key is set apart.
pub(super) fn key(id: &str) -> String {
    format!("user:{id}")
}

pub(super) fn person(resource: &Value, id_key: &str, at: Origin) -> Result<Person, ImportError> {
    let id = text(resource, id_key).ok_or_else(|| at.error(format!("the user has no `{id_key}`")))?;
    let active = match text(resource, "active").map(|active| active.to_lowercase()).as_deref() {
        None => None,
        Some("true" | "1") => Some(true),
        Some("false" | "0") => Some(false),
        Some(other) => return Err(at.error(format!("`active` is `{other}`, not true or false"))),
    };
    let parts = get(resource, "name").unwrap_or(&Value::Null);
    let joined = ["givenName", "familyName"].iter().filter_map(|key| text(parts, key)).collect::<Vec<_>>().join(" ");
    let name = text(resource, "displayName").or_else(|| text(parts, "formatted"));
    let service_id = text(resource, "id");
    let mut attributes = Values::new();
    add_attributes(
        resource,
        &["schemas", "meta", "id", "name", "displayname", "active", "roles", "groups"],
        &mut attributes,
    );
    attributes.extend(service_id.clone().map(|id| (SERVICE_ID.into(), id.into())));
    Ok(Person {
        key: key(service_id.as_ref().unwrap_or(&id)),
        name: name.or(Some(joined).filter(|name| !name.is_empty())).map(Some),
        active,
        roles: items(resource, "roles").map(|roles| roles.iter().filter_map(role).collect()),
        groups: items(resource, "groups").map(|groups| groups.iter().filter_map(group).collect()),
        attributes,
        ..Person::new(id, at).with_stable_id(SERVICE_ID, &service_id.unwrap_or_default())
    })
}

fn role(role: &Value) -> Option<String> {
    let name = role.as_str().map(String::from).or_else(|| text(role, "value").or_else(|| text(role, "display")))?;
    // Entra may write a whole role, as JSON, into the value.
    let inner = name.starts_with('{').then(|| serde_json::from_str::<Value>(&name).ok()).flatten();
    inner.map_or(Some(name), |inner| text(&inner, "value").or_else(|| text(&inner, "displayName")))
}

fn group(group: &Value) -> Option<Link> {
    match (text(group, "value"), text(group, "display")) {
        (Some(key), name) => Some(Link { name: name.or_else(|| Some(key.clone())), key }),
        (None, name) => name.or(group.as_str().map(String::from)).map(Link::named),
    }
}

/// An extension's attributes stand beside the others, and `{"value": ..}` is its value.
fn add_attributes(object: &Value, used: &[&str], attributes: &mut Values) {
    let plain = |value: &Value| get(value, "value").unwrap_or(value).clone();
    for (key, value) in object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
        // An extension's attribute may also be written by its whole name.
        let name = key.rsplit(':').next().filter(|_| key.starts_with("urn:")).unwrap_or(key).to_string();
        match value {
            _ if used.contains(&key.to_lowercase().as_str()) => {}
            Value::Object(_) if key.starts_with("urn:") => add_attributes(value, &[], attributes),
            Value::Array(items) => drop(attributes.insert(name, items.iter().map(plain).collect())),
            _ => drop(attributes.insert(name, plain(value))),
        }
    }
}
