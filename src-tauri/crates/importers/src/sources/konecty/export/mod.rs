//! Writes profiles back as access objects, and access maps as the `access` of roles and users.
//!
//! Whatever still means what it did at the import is written as it was read.

mod condition;
mod maps;
mod meaning;
mod profile;

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_engine::Engine;
use sightline_model::{FieldType, Letters, Module, Profile, Values};

use self::meaning::{is_same, kept, translate};
use self::profile::Writer;
use super::kept::is_copy;
use super::read::{Dump, Object};
use crate::toolkit::export::{Exported, Refused};
use crate::toolkit::{Origin, Report};

/// `access.json` for `MetaObjects`, `Role.access.json` and `User.access.json` to merge into those records, and
/// `documents.json`, with which the folder can be imported again.
pub fn export(engine: &Engine) -> Result<Exported, Refused> {
    let policy = engine.policy();
    let (mut refused, mut report) = (Refused::new("Konecty"), Report::default());
    let at = |place: &str| Origin::file("policy").join(place);
    let mut modules = Vec::new();
    for (name, module) in &policy.modules {
        if module.profiles.is_some() {
            check(name, module, &mut refused);
            modules.push((name, module));
        } else if !kept(&module.source).is_null() {
            refused.add(format!("modules.{name}"), "it no longer has profiles");
        } else {
            report.not_carried("other-scheme", &at("modules").join(name), "A module without profiles is left out.");
        }
    }
    if modules.is_empty() && policy.default_profiles.is_empty() {
        let names: Vec<_> = policy.modules.keys().map(String::as_str).collect();
        refused.add("modules", format!("none has profiles ({})", names.join(", ")));
    }
    // A module that the import only declared has a document in Konecty, which was not seen.
    let is_declared = |module: &Module| {
        let mut profiles = module.profiles.iter().flat_map(|profiles| profiles.values());
        kept(&module.source).is_null() && profiles.any(|profile| !kept(&profile.source).is_null())
    };
    let mut dump = Dump::default();
    for (name, module) in modules.iter().filter(|(_, module)| !is_declared(module)) {
        dump.documents.insert((*name).clone(), Object { at: at(name), keys: document(name, module) });
    }

    let (mut accesses, mut written) = (Vec::new(), BTreeSet::new());
    let own = modules.iter().flat_map(|(owner, module)| {
        module.profiles.iter().flatten().map(move |(name, profile)| (Some((owner.as_str(), *module)), name, profile))
    });
    for (module, name, profile) in
        policy.default_profiles.iter().map(|(name, profile)| (None, name, profile)).chain(own)
    {
        let shared = policy.default_profiles.get(name).filter(|_| is_copy(profile));
        if shared.is_some_and(|shared| stands_in(profile, shared, module, &dump)) {
            continue;
        }
        let place =
            module.map_or(format!("default_profiles.{name}"), |(owner, _)| format!("modules.{owner}.profiles.{name}"));
        let writer = Writer { engine, dump: &dump, module, place, refused: &mut refused, report: &mut report };
        let access = writer.access(name, profile, shared.unwrap_or(profile));
        written.extend(access["_id"].as_str().map(String::from));
        accesses.push(access);
    }
    let source = kept(&policy.source);
    for id in source["accesses"].as_object().into_iter().flat_map(Values::keys).filter(|id| !written.contains(*id)) {
        let message =
            "This profile is no longer in the policy. Delete it from MetaObjects, or Konecty goes on using it.";
        report.differs("removed", &Origin::file("MetaObjects").join(id), message);
    }
    let (roles, users) = maps::write(engine, &written, &mut refused);
    if !refused.reasons.is_empty() {
        return Err(refused);
    }
    let documents: Vec<_> = dump.documents.into_values().map(|document| Value::Object(document.keys)).collect();
    let files = [
        ("access.json", accesses),
        ("documents.json", documents),
        ("Role.access.json", roles),
        ("User.access.json", users),
    ];
    let files = files.into_iter().map(|(name, items)| (name.into(), format!("{:#}\n", Value::Array(items))));
    Ok(Exported { files: files.collect(), report })
}

/// Whether a module's copy of a default profile is still what Konecty makes of that profile there.
fn stands_in(copy: &Profile, shared: &Profile, module: Option<(&str, &Module)>, dump: &Dump) -> bool {
    let (Some(access), Some((name, module))) = (kept(&shared.source).as_object(), module) else { return false };
    let read = |name, only| translate(access, dump, name, only, &mut Report::default());
    is_same(shared, &read(None, None)) && is_same(copy, &read(Some(name), Some(module)))
}

fn check(name: &str, module: &Module, refused: &mut Refused) {
    refused.check_alone(name, module);
    let place = format!("modules.{name}");
    if module.ceiling() != Letters::ALL {
        refused.add(format!("{place}.actions"), "a module has no ceiling; take the actions from its profiles");
    }
    if let Some(own) =
        kept(&module.source)["_id"].as_str().filter(|own| *own != name).or((name == "Default").then_some(""))
    {
        refused.add(&place, format!("it is not called by the name of its document {own}"));
    }
    for (field, keys) in &module.fields {
        let definition = kept(&keys.source);
        if let Some(own) = definition["name"].as_str().filter(|own| own != field && !module.fields.contains_key(*own)) {
            refused.add(format!("{place}.fields.{field}"), format!("the document calls this field `{own}`"));
        }
        if keys.to.is_some() && !definition.is_null() && definition["access"].as_str() != keys.profile.as_deref() {
            refused.add(
                format!("{place}.fields.{field}.profile"),
                "a lookup's profile is in the document, which is not written back",
            );
        }
    }
}

/// The module's document as it was read, or one that describes a module made here.
fn document(name: &str, module: &Module) -> Values {
    let read = kept(&module.source).as_object();
    let mut document = read.cloned().unwrap_or_else(|| {
        Values::from_iter([
            ("_id".into(), name.into()),
            ("type".into(), "document".into()),
            ("name".into(), name.into()),
        ])
    });
    document.entry("_id").or_insert(name.into());
    document.entry("type").or_insert("document".into());
    let definition = |(name, field): (&String, &sightline_model::Field)| {
        let kind = match field.kind {
            FieldType::Text | FieldType::User | FieldType::Group | FieldType::Role => "text",
            FieldType::Number => "number",
            FieldType::Boolean => "boolean",
            FieldType::Date => "dateTime",
            FieldType::Ref => "lookup",
            FieldType::Object => "json",
        };
        let mut made = json!({
            "name": name, "type": kind, "isList": field.list, "document": field.to, "access": field.profile,
            "descriptionFields": field.shows,
        });
        made.as_object_mut()?.retain(|_, value| !value.is_null() && *value != false);
        let written = Some(kept(&field.source).clone()).filter(Value::is_object);
        Some((name.clone(), written.or(read.is_none().then_some(made))?))
    };
    document.insert("fields".into(), Value::Object(module.fields.iter().filter_map(definition).collect()));
    document
}
