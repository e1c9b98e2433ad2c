//! SCIM users and groups: list responses, arrays, or a resource a line.

use std::path::PathBuf;

use foldhash::HashMap;
use serde_json::Value;
use sightline_engine::model::Values;

use crate::toolkit::json::each_value;
use crate::toolkit::people::{Group, Link, Listing, Person};
use crate::toolkit::secrets::{SECRETS, drop_secrets_in, is_secret};
use crate::toolkit::{
    self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Question, Report, Run, Stop, Subject,
};

/// The attribute by which a later file of groups finds its members.
const KEY: &str = "scim_id";

pub(super) struct Scim;

impl Importer for Scim {
    fn kind(&self) -> Kind {
        Kind { name: "scim", label: "SCIM users and groups", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        (file.is_json() && (file.has("urn:ietf:params:scim:") || file.has("urn:scim:schemas:")))
            .then_some(Evidence::Declared)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let choices = [("userName", "The user name"), ("id", "The service's id"), ("externalId", "The external id")];
        let question = Question::new("id_column", "What identifies a user?", choices);
        let id_key = run.ask(question.by_default(Some("userName")))?;
        let earlier = run.policy.users.iter().filter_map(|(id, user)| Some((user.attributes.get(KEY)?.as_str()?, id)));
        let earlier: HashMap<String, String> = earlier.map(|(key, id)| (key.into(), id.clone())).collect();
        let mut directory = Listing::new("scim", &Origin::of(&paths[0]));
        (directory.omits_empty, directory.stable_id_attribute) = (true, Some(KEY));
        for file in toolkit::files(paths, &["json", "jsonl", "ndjson"])? {
            let (at, mut resources) = (Origin::of(&file), Vec::new());
            let take = &mut |value: Value| match (get(&value, "Resources"), get(&value, "totalResults")) {
                (None, None) => resources.push(value),
                (listed, _) => resources.extend(listed.and_then(Value::as_array).into_iter().flatten().cloned()),
            };
            each_value(&run.read(&file)?, take).map_err(|error| at.error(error))?;
            for (position, resource) in resources.iter().enumerate() {
                let at = at.join(format!("resource {}", position + 1));
                let is_group = get(resource, "schemas").is_some_and(|schemas| schemas.to_string().contains(":Group\""));
                if text(resource, "userName").is_some() {
                    directory.people.push(person(resource, &id_key, at, &mut run.report)?);
                } else if let Some(name) =
                    text(resource, "displayName").filter(|_| is_group || get(resource, "members").is_some())
                {
                    let member = |member: &Value| {
                        let key = text(member, "value")?;
                        Some(Link { name: earlier.get(&key).cloned(), key })
                    };
                    let members = items(resource, "members").map(|members| members.iter().filter_map(member).collect());
                    let key = text(resource, "id").unwrap_or_else(|| name.clone());
                    directory.groups.push(Group { members, ..Group::new(name, key, at) });
                } else {
                    return Err(at
                        .error("this is neither a user with a `userName` nor a group with a `displayName`")
                        .into());
                }
            }
        }
        Ok(directory.apply(run)?)
    }
}

fn person(resource: &Value, id_key: &str, at: Origin, report: &mut Report) -> Result<Person, ImportError> {
    let id = text(resource, id_key).ok_or_else(|| at.error(format!("the user has no `{id_key}`")))?;
    let active = match text(resource, "active").map(|active| active.to_lowercase()).as_deref() {
        None => None,
        Some(flag @ ("true" | "false")) => Some(flag == "true"),
        Some(other) => return Err(at.error(format!("`active` is `{other}`, not true or false"))),
    };
    let parts = get(resource, "name").unwrap_or(&Value::Null);
    let joined = ["givenName", "familyName"].iter().filter_map(|key| text(parts, key)).collect::<Vec<_>>().join(" ");
    let name = text(resource, "displayName").or_else(|| text(parts, "formatted"));
    let role = |role: &Value| {
        role.as_str().map(String::from).or_else(|| text(role, "value").or_else(|| text(role, "display")))
    };
    let group = |group: &Value| {
        let key = text(group, "value").or_else(|| text(group, "display"))?;
        Some(Link { name: text(group, "display").or_else(|| Some(key.clone())), key })
    };
    let mut attributes = Values::new();
    let file = Origin::file(&at.file);
    add_attributes(resource, &mut attributes, &file, report);
    for (name, value) in &mut attributes {
        drop_secrets_in(value, &mut |key| report.not_carried("secret", &file.join(name).join(key), SECRETS));
    }
    attributes.extend(text(resource, "id").map(|key| (KEY.into(), key.into())));
    Ok(Person {
        key: text(resource, "id").unwrap_or_else(|| id.clone()),
        name: name.or(Some(joined).filter(|name| !name.is_empty())).map(Some),
        active,
        roles: items(resource, "roles").map(|roles| roles.iter().filter_map(role).collect()),
        groups: items(resource, "groups").map(|groups| groups.iter().filter_map(group).collect()),
        attributes,
        ..Person::new(id, at).with_stable_id(KEY, &text(resource, "id").unwrap_or_default())
    })
}

/// An extension's attributes stand beside the others, and `{"value": ..}` is its value.
fn add_attributes(object: &Value, attributes: &mut Values, file: &Origin, report: &mut Report) {
    const USED: [&str; 9] = ["schemas", "meta", "id", "name", "displayname", "active", "roles", "group", "groups"];
    let plain = |value: &Value| get(value, "value").unwrap_or(value).clone();
    for (key, value) in object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
        match value {
            _ if USED.contains(&key.to_lowercase().as_str()) => {}
            _ if is_secret(key) => report.not_carried("secret", &file.join(key), SECRETS),
            Value::Object(_) if key.starts_with("urn:") => add_attributes(value, attributes, file, report),
            Value::Array(items) => drop(attributes.insert(key.clone(), items.iter().map(plain).collect())),
            _ => drop(attributes.insert(key.clone(), plain(value))),
        }
    }
}

/// SCIM's names ignore case.
fn get<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find(|(own, value)| own.eq_ignore_ascii_case(key) && !value.is_null())
        .map(|found| found.1)
}

fn text(object: &Value, key: &str) -> Option<String> {
    let value = get(object, key)?;
    Some(value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into())).filter(|text| !text.is_empty())
}

fn items<'a>(object: &'a Value, key: &str) -> Option<&'a Vec<Value>> {
    get(object, key)?.as_array()
}
