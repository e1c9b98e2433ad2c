//! Writes what has changed since the import as one file of transforms.

use foldhash::HashMap;
use indexmap::IndexSet;
use serde_json::{Value, json};
use sightline_model::{Letters, MatrixEntry, MatrixField, MatrixRoles, Module, Policy, Values};

use super::model::{ADMINISTRATORS, EXPORTED, REMOVED, base, roles_named};
use crate::toolkit::export::{Exported, Refused};
use crate::toolkit::{Origin, Report};

/// One file, to be put at the top of the model folder. It patches the models and leaves their files alone.
pub fn export(policy: &Policy) -> Result<Exported, Refused> {
    let (mut refused, mut report) = (Refused::new("jsHarmony"), Report::default());
    let at = |name: &str| Origin::file("policy").join("modules").join(name);
    let mut models = Vec::new();
    for (name, module) in &policy.modules {
        if module.matrix.is_some() {
            check(name, module, policy, &mut refused);
            for field in narrowed_fields(module).filter(|_| !policy.settings.administrators_obey_field_roles) {
                let message = "jsHarmony gives administrators only the letters that this field's roles have. Here \
                               they have all, since `administrators_obey_field_roles` is off.";
                report.differs("field-administrators", &at(name).join("matrix.fields").join(field), message);
            }
            models.push((kept(module)["id"].as_str().unwrap_or(name), name, module));
        } else if !kept(module).is_null() {
            refused.add(format!("modules.{name}"), "it no longer has a role matrix");
        } else {
            report.not_carried("other-scheme", &at(name), "A module without a role matrix is left out.");
        }
    }
    if models.is_empty() {
        let names: Vec<_> = policy.modules.keys().map(String::as_str).collect();
        refused.add("modules", format!("none has a role matrix ({})", names.join(", ")));
    } else if !policy.settings.administrators_everywhere {
        refused
            .add("settings.administrators_everywhere", "it is off, and jsHarmony lets administrators in on every site");
    }

    let source = policy.source.as_ref().map_or(&Value::Null, |source| &source["jsharmony"]);
    let mut changes: HashMap<&str, IndexSet<String>> =
        models.iter().map(|(id, _, module)| (*id, changed(module))).collect();
    let mut transforms = Values::new();
    let imported = source["models"].as_object().into_iter().flat_map(Values::keys);
    for id in imported.filter(|id| !changes.contains_key(id.as_str())).collect::<Vec<_>>() {
        report.declared("removed", &at(id), "This module was deleted, so its model is left with no actions.");
        transforms.insert(key(id), json!({"inherits": base(id), "actions": ""}));
        changes.insert(id, ["actions".into()].into());
    }
    for (id, name, module) in models {
        // An heir would get its parent's patch, so it states its own value of whatever that sets.
        let ancestors = kept(module)["ancestors"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let wanted: IndexSet<_> =
            [id].into_iter().chain(ancestors).filter_map(|id| changes.get(id)).flatten().collect();
        if wanted.is_empty() {
            continue;
        }
        if kept(module).is_null() {
            let message = "This module was not imported. jsHarmony starts only if it has a model of this name.";
            report.declared("new-model", &at(name), message);
        }
        let transform = transform(id, name, module, &wanted, &mut refused);
        if transforms.insert(key(id), transform).is_some() {
            refused.add(format!("modules.{name}"), format!("another module also stands for the model {id}"));
        }
    }
    if !refused.reasons.is_empty() {
        return Err(refused);
    }
    // Files are read in order of name, and a transform must follow its model.
    let name = match source["last"].as_str().filter(|last| *last > EXPORTED && !last.contains(['/', '\\'])) {
        Some(last) if last.ends_with(EXPORTED) => last.into(),
        Some(last) => format!("{last}_{EXPORTED}"),
        None => EXPORTED.into(),
    };
    let text =
        format!("// Written by Sightline. The next export replaces this file.\n{:#}\n", Value::Object(transforms));
    Ok(Exported { files: vec![(name, text)], report })
}

/// Everything that a transform can set, by name.
pub(super) fn parts(module: &Module) -> Values {
    let Some(matrix) = &module.matrix else { return Values::new() };
    let is_dev = !matrix.administrators.iter().any(|role| role == ADMINISTRATORS[0]);
    let actions = json!({"written": module.actions, "ceiling": module.ceiling()});
    let mut parts = Values::from_iter([
        ("actions".into(), actions),
        ("roles".into(), json!(matrix.roles)),
        ("dev".into(), is_dev.into()),
    ]);
    for name in module.fields.keys() {
        parts.insert(format!("fields.{name}"), json!(matrix.fields.get(name).cloned().unwrap_or_default()));
    }
    parts
}

/// The names of the parts that a transform sets.
pub(super) fn parts_in(transform: &Values) -> Vec<String> {
    let fields = transform.get("fields").and_then(Value::as_array).into_iter().flatten();
    let fields = fields.filter_map(|field| Some(format!("fields.{}", field["name"].as_str()?)));
    ["actions", "roles", "dev"]
        .into_iter()
        .filter(|key| transform.contains_key(*key))
        .map(String::from)
        .chain(fields)
        .collect()
}

/// The fields on which, on some site, no role has a letter that the field allows.
fn narrowed_fields(module: &Module) -> impl Iterator<Item = &String> {
    let is_narrowed = |field: &MatrixField| {
        let lacks = |roles: &MatrixRoles, site: &str| {
            let entries = roles.on_site(site);
            let is_missing = |action| entries.values().all(|(letters, _)| !letters.contains(action));
            !entries.is_empty() && field.actions.unwrap_or(Letters::ALL).iter().any(is_missing)
        };
        field.roles.iter().any(|roles| roles.sites().any(|site| lacks(roles, site)))
    };
    let fields = module.matrix.iter().flat_map(|matrix| &matrix.fields);
    fields.filter(move |(_, field)| is_narrowed(field)).map(|(name, _)| name)
}

/// On a field that has roles for `main`, jsHarmony ignores those without a site, so they move there.
fn under_main(mut roles: MatrixRoles) -> MatrixRoles {
    if matches!(roles.0.get("main"), Some(MatrixEntry::Site(_))) {
        let main = roles.on_site("main").into_iter().map(|(role, (letters, _))| (role.into(), letters)).collect();
        roles.0.retain(|_, entry| matches!(entry, MatrixEntry::Site(_)));
        roles.0.insert("main".into(), MatrixEntry::Site(main));
    }
    roles
}

fn kept(module: &Module) -> &Value {
    module.source.as_ref().map_or(&Value::Null, |source| &source["jsharmony"])
}

fn changed(module: &Module) -> IndexSet<String> {
    let (kept, now) = (kept(module), parts(module));
    let before = &kept["access"];
    let is_changed = |(key, value): &(&String, &Value)| before.get(key).unwrap_or(&json!({})) != *value;
    let gone = before.as_object().into_iter().flat_map(Values::keys).filter(|key| !now.contains_key(*key));
    let wrote = kept["wrote"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let edited = now.iter().filter(is_changed).map(|(key, _)| key);
    let mut all: IndexSet<String> = edited.chain(gone).cloned().chain(wrote.map(String::from)).collect();
    if kept.is_null() {
        all.insert("roles".into());
    }
    all
}

fn transform(id: &str, name: &str, module: &Module, wanted: &IndexSet<&String>, refused: &mut Refused) -> Value {
    let (mut transform, mut fields) = (json!({"inherits": base(id)}), Vec::new());
    let (matrix, before) = (module.matrix.clone().unwrap_or_default(), &kept(module)["access"]);
    let replacing = |roles: &MatrixRoles| {
        let mut roles = json!(roles);
        roles["__REPLACE__"] = true.into();
        roles
    };
    for part in wanted {
        match (part.as_str(), part.strip_prefix("fields.")) {
            ("actions", _) => {
                // What the database decides, such as that a grid's table is a view, stays for it to decide.
                let was_automatic = before["actions"] == json!({"written": null, "ceiling": module.ceiling()});
                let is_automatic = module.actions.is_none() && was_automatic;
                transform["actions"] = if is_automatic { REMOVED.into() } else { json!(module.ceiling()) };
            }
            ("roles", _) => transform["roles"] = replacing(&matrix.roles),
            ("dev", _) => transform["dev"] = u8::from(parts(module)["dev"] == true).into(),
            (_, Some(field)) => match (module.fields.get(field), before.get(part)) {
                (None, None) => {}
                (None, Some(_)) => fields.push(json!({"name": field, "actions": "", "roles": REMOVED})),
                (Some(_), None) if !before.is_null() => {
                    refused.add(format!("modules.{name}.fields.{field}"), "the model has no field of this name");
                }
                (Some(own), _) => {
                    let rules = matrix.fields.get(field).cloned().unwrap_or_default();
                    let marks = own.source.as_ref().and_then(|source| source["jsharmony"]["letters"].as_str());
                    let actions = rules.actions.map_or("BIUD".into(), |letters| letters.to_string());
                    let roles = rules.roles.map(under_main).as_ref().map_or(REMOVED.into(), replacing);
                    fields.push(json!({"name": field, "actions": actions + marks.unwrap_or_default(), "roles": roles}));
                }
            },
            _ => {}
        }
    }
    if !fields.is_empty() {
        transform["fields"] = fields.into();
    }
    transform
}

fn check(name: &str, module: &Module, policy: &Policy, refused: &mut Refused) {
    refused.check_alone(name, module);
    let Some(matrix) = &module.matrix else { return };
    let place = format!("modules.{name}.matrix");
    let is_known = |role: &String| ADMINISTRATORS.contains(&role.as_str());
    if !matrix.administrators.iter().all(is_known)
        || !matrix.administrators.iter().any(|role| role == ADMINISTRATORS[1])
    {
        refused.add(format!("{place}.administrators"), "they can only be SYSADMIN and DEV, or DEV alone");
    }
    let field_roles = || matrix.fields.iter().filter_map(|(field, rules)| Some((field, rules.roles.as_ref()?)));
    for (field, roles) in field_roles() {
        if matches!(roles.0.get("*"), Some(MatrixEntry::Site(_))) {
            refused.add(format!("{place}.fields.{field}.roles"), "a field's roles cannot be for the site `*`");
        }
    }
    let named: IndexSet<_> = (roles_named(&matrix.roles)
        .chain(field_roles().flat_map(|(_, roles)| roles_named(roles))))
    .chain(&matrix.administrators)
    .collect();
    for (role, keys) in &policy.roles {
        if let Some(included) = keys.includes.iter().find(|included| named.contains(included)) {
            let reason =
                format!("roles.{role}.includes: a role cannot include {included}; give it those letters itself");
            refused.reasons.extend(Some(reason).filter(|reason| !refused.reasons.contains(reason)));
        }
    }
}

/// A relative key and parent hold under whatever prefix the folder is loaded with.
fn key(id: &str) -> String {
    if matches!(id, "layout" | "inherits") { format!("/{id}") } else { id.into() }
}
