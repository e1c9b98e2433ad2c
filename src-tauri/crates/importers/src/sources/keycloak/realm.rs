//! A realm's users, groups and roles, as Keycloak represents them.

use indexmap::IndexMap;
use serde_json::Value;
use sightline_model::Values;

use crate::toolkit::people::{Group, Link, Person, Role};
use crate::toolkit::secrets::SECRETS;
use crate::toolkit::{ImportError, Origin, Report};

/// Groups by path, such as `/Sales/North`.
pub(super) type Groups = IndexMap<String, Group>;

/// Nothing for a key that is absent. Anything else but a list is an error, never an empty list.
pub(super) fn list<'a>(object: &'a Value, key: &str, at: &Origin) -> Result<&'a [Value], ImportError> {
    match &object[key] {
        Value::Null => Ok(&[]),
        Value::Array(items) => Ok(items),
        _ => Err(at.error(format!("`{key}` is not a list"))),
    }
}

fn names(object: &Value, key: &str, at: &Origin) -> Result<Vec<String>, ImportError> {
    let name = |item: &Value| item.as_str().or(item["name"].as_str()).map(String::from);
    let names = list(object, key, at)?.iter().map(name).collect::<Option<_>>();
    names.ok_or_else(|| at.error(format!("`{key}` is not a list of names")))
}

/// The realm's roles under one key and the clients' under another. A client's role is called `CLIENT/ROLE`.
fn role_names(object: &Value, [of_realm, of_clients]: [&str; 2], at: &Origin) -> Result<Vec<String>, ImportError> {
    let mut roles = names(object, of_realm, at)?;
    for client in object[of_clients].as_object().into_iter().flat_map(Values::keys) {
        roles.extend(names(&object[of_clients], client, at)?.iter().map(|role| format!("{client}/{role}")));
    }
    Ok(roles)
}

/// An export leaves out what is empty, so there `is_exported` makes an absent list an empty one.
fn held_roles(holder: &Value, is_exported: bool, at: &Origin) -> Result<Option<Vec<String>>, ImportError> {
    let keys = ["realmRoles", "clientRoles"];
    (is_exported || keys.iter().any(|key| !holder[key].is_null())).then(|| role_names(holder, keys, at)).transpose()
}

pub(super) fn roles(realm: &Value, at: &Origin) -> Result<Vec<Role>, ImportError> {
    let (all, at) = (&realm["roles"], at.join("roles"));
    let mut defined: Vec<_> = list(all, "realm", &at)?.iter().map(|role| (String::new(), role)).collect();
    for client in all["client"].as_object().into_iter().flat_map(Values::keys) {
        defined.extend(list(&all["client"], client, &at)?.iter().map(|role| (format!("{client}/"), role)));
    }
    defined.extend(
        realm.get("defaultRole").filter(|role| role["composites"].is_object()).map(|role| (String::new(), role)),
    );
    let role = |(client, role): (String, &Value)| {
        let name = role["name"].as_str().ok_or_else(|| at.error("a role has no `name`"))?;
        let includes = role_names(&role["composites"], ["realm", "client"], &at.join(name))?;
        Ok(Role { name: format!("{client}{name}"), includes: Some(includes) })
    };
    defined.into_iter().map(role).collect()
}

/// Adds the group and those below it. `above` is its parent's path, if it is known.
pub(super) fn add_group(
    group: &Value,
    (above, is_exported): (Option<&str>, bool),
    file: &Origin,
    (groups, report): (&mut Groups, &mut Report),
) -> Result<(), ImportError> {
    let name = group["name"].as_str().ok_or_else(|| file.error("a group has no `name`"))?;
    let path = group["path"].as_str().map_or_else(|| format!("{}/{name}", above.unwrap_or_default()), String::from);
    let at = file.join(&path);
    let above = above.or_else(|| path.strip_suffix(name)?.strip_suffix('/')).unwrap_or_default();
    let parents = (!above.is_empty()).then(|| link(above, file, groups)).into_iter().collect();
    if group["attributes"].as_object().is_some_and(|attributes| !attributes.is_empty()) {
        report.not_carried(
            "group-attributes",
            &at,
            "A group's attributes are left out, and its members do not get them.",
        );
    }
    let (roles, stable_id) = (held_roles(group, is_exported, &at)?, group["id"].as_str().map(|id| format!("id:{id}")));
    groups.insert(
        path.clone(),
        Group { stable_id, parents: Some(parents), roles, ..Group::new(name, &path, at.clone()) },
    );
    let below = list(group, "subGroups", &at)?;
    below.iter().try_for_each(|below| add_group(below, (Some(&path), is_exported), file, (groups, report)))
}

/// The group at a path. If the files do not describe it, the path still tells which groups are above it.
fn link(path: &str, file: &Origin, groups: &mut Groups) -> Link {
    let path = format!("/{}", path.trim_start_matches('/'));
    if !groups.contains_key(&path) {
        // `~/` is a slash within a name.
        let ends = path.match_indices('/').map(|(at, _)| at).filter(|at| *at > 0 && !path[..*at].ends_with('~'));
        let mut start = 0;
        for end in ends.chain([path.len()]) {
            let parents = Some((start > 0).then(|| Link::keyed(&path[..start])).into_iter().collect());
            let (own, name) = (&path[..end], path[start + 1..end].replace("~/", "/"));
            groups.entry(own.into()).or_insert_with(|| Group { parents, ..Group::new(name, own, file.join(own)) });
            start = end;
        }
    }
    Link::keyed(path)
}

pub(super) fn person(
    user: &Value,
    (id_key, is_exported): (&str, bool),
    at: Origin,
    (groups, report): (&mut Groups, &mut Report),
) -> Result<Person, ImportError> {
    let text = |key: &str| user[key].as_str().map(str::trim).filter(|text| !text.is_empty());
    let id = text(id_key).ok_or_else(|| at.error(format!("the user has no `{id_key}`")))?;
    let file = Origin::file(&at.file);
    let active = match &user["enabled"] {
        Value::Bool(flag) => Some(*flag),
        Value::String(flag) if flag == "true" || flag == "false" => Some(flag == "true"),
        Value::Null if is_exported => {
            report.declared(
                "blocked",
                &at,
                "Without `enabled`, Keycloak takes a user as disabled, so they are inactive.",
            );
            Some(false)
        }
        Value::Null => None,
        _ => return Err(at.error("`enabled` is not true or false")),
    };
    if user["credentials"].as_array().is_some_and(|all| !all.is_empty()) {
        report.not_carried("secret", &file.join("credentials"), SECRETS);
    }
    let mut attributes = Values::new();
    for (name, value) in user["attributes"].as_object().into_iter().flatten() {
        let only = value.as_array().filter(|values| values.len() == 1).and_then(|values| values.first());
        attributes.insert(name.clone(), only.unwrap_or(value).clone());
    }
    // People may be able to set their own attributes, so none stands in for one of these.
    for key in ["username", "email", "emailVerified", "firstName", "lastName", "serviceAccountClientId"] {
        attributes.shift_remove(key);
        attributes.extend(user.get(key).map(|value| (key.into(), value.clone())));
    }
    let name = ["firstName", "lastName"].into_iter().filter_map(text).collect::<Vec<_>>().join(" ");
    let paths = (is_exported || !user["groups"].is_null()).then(|| names(user, "groups", &at)).transpose()?;
    Ok(Person {
        key: text("id").unwrap_or(id).into(),
        name: (!name.is_empty()).then_some(Some(name)),
        active,
        roles: held_roles(user, is_exported, &at)?,
        groups: paths.map(|paths| paths.iter().map(|path| link(path, &file, groups)).collect()),
        attributes,
        ..Person::new(id, at).with_stable_id("id", text("id").unwrap_or_default())
    })
}
