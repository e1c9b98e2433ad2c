//! Documents as modules, with their profiles.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_model::{Condition, Field, FieldType, Map, Module, Policy, Profile, Term, Values};

use super::document;
use super::kept::source;
use super::profile::fields_tested;
use super::read::{Dump, Object};
use super::translator::Translator;
use super::values::{self, label, text};
use crate::toolkit::secrets::SECRETS;
use crate::toolkit::{Origin, Report};

/// Fills in the modules and profiles. Returns the keys of a user's record that their conditions read.
pub(super) fn convert(dump: &Dump, policy: &mut Policy, report: &mut Report) -> BTreeSet<String> {
    let mut user_keys = BTreeSet::new();
    policy.modules = dump.documents.iter().map(|(name, document)| (name.clone(), module(document, report))).collect();
    let accesses = || dump.accesses.iter().filter_map(|(id, access)| Some((id.split_once(":access:")?, access)));
    for ((owner, name), access) in accesses() {
        let module = Some(owner).filter(|owner| *owner != "Default");
        let profile = Translator { dump, module, report, user_keys: &mut user_keys }.profile(access, None);
        if module.is_none() {
            policy.default_profiles.insert(name.into(), profile);
            continue;
        }
        let module = policy.modules.entry(owner.into()).or_insert_with(|| {
            report.declared(
                "module",
                &access.at,
                format!("The document {owner} was not given, so its module is declared."),
            );
            Module::default()
        });
        declare_fields(module, owner, &profile, &access.at, report);
        module.profiles.get_or_insert_default().insert(name.into(), profile);
    }
    link_lookups(dump, policy, report);
    for ((_, name), access) in accesses().filter(|((owner, _), _)| *owner == "Default") {
        for (owner, module) in policy.modules.iter_mut().filter(|(owner, _)| dump.documents.contains_key(*owner)) {
            let profiles = module.profiles.get_or_insert_default();
            if profiles.contains_key(name) {
                continue;
            }
            // Konecty judges a condition against each module: one on a field that the module lacks denies. Here such a
            // field is merely empty, which `is_not` would let through.
            let here = Translator { dump, module: Some(owner), report, user_keys: &mut user_keys }
                .profile(access, Some(&module.fields));
            let is_same = |shared: &Profile| {
                shared.allow == here.allow
                    && here.fields.iter().all(|(field, rules)| shared.fields.get(field) == Some(rules))
            };
            if !policy.default_profiles.get(name).is_some_and(is_same) {
                let message = format!(
                    "{owner} gets its own copy of this default profile, whose conditions mean something else there."
                );
                report.declared("profile-copy", &access.at, message);
                let note = Some(format!("The default profile {name}, as Konecty applies it to this module."));
                profiles.insert(name.into(), Profile { note, source: source(json!({"copy_of": name})), ..here });
            }
        }
    }
    user_keys
}

pub(super) fn note_script(name: &str, at: &Origin, report: &mut Report) {
    match name {
        "scriptAfterSave" | "validationData" => {
            report.not_carried("script", at, "Scripts are not run here. This one cannot refuse a write.");
        }
        _ => {
            let message = "Scripts are not run here, so whatever one refuses in Konecty is not refused.";
            report.allows_more("script", at, message);
        }
    }
}

fn module(Object { at, keys }: &Object, report: &mut Report) -> Module {
    let mut fields = Map::new();
    for (name, definition) in document::fields(keys) {
        match name {
            "_id" | "" => {}
            "id" => report.not_carried(
                "id-field",
                &at.join("fields.id"),
                "`id` is the record's key here, so this field is left out.",
            ),
            _ => drop(fields.insert(name.to_string(), field(definition))),
        }
    }
    for (key, script) in keys.iter().filter(|(key, _)| key.starts_with("script") || *key == "validationScript") {
        if !script.is_null() && script != "" {
            note_script(key, &at.join(key), report);
        }
    }
    let (mut kept, mut dropped) = (keys.clone(), BTreeSet::new());
    kept.shift_remove("fields");
    values::drop_secrets(&mut kept, &mut dropped);
    for key in dropped {
        report.not_carried("secret", &at.join(key), SECRETS);
    }
    Module {
        label: label(keys),
        creator: fields.contains_key("_createdBy").then(|| "_createdBy".into()),
        fields,
        profiles: Some(Map::new()),
        source: source(kept),
        ..Module::default()
    }
}

fn field(definition: &Values) -> Field {
    let kind = match text(definition, "type").unwrap_or("text") {
        "text" | "richText" | "url" | "picklist" | "time" | "password" | "encrypted" => FieldType::Text,
        "number" | "autoNumber" | "percentage" => FieldType::Number,
        "boolean" => FieldType::Boolean,
        "date" | "dateTime" => FieldType::Date,
        "lookup" => FieldType::Ref,
        _ => FieldType::Object,
    };
    let options = definition.get("options").and_then(Value::as_object).into_iter().flat_map(Values::keys);
    Field {
        label: label(definition),
        list: document::is_list(definition),
        options: options.map(|option| option.as_str().into()).collect(),
        source: source(definition.clone()),
        ..kind.into()
    }
}

fn declare_fields(module: &mut Module, owner: &str, profile: &Profile, at: &Origin, report: &mut Report) {
    let conditions = || profile.allow.values().chain(profile.fields.values().flat_map(|rules| rules.values()));
    for name in conditions().flat_map(fields_tested).chain(profile.fields.keys().cloned()) {
        if !module.fields.contains_key(&name) {
            report.declared("field", at, format!("{owner} does not define `{name}`, so it is declared."));
            let kind = match name.as_str() {
                "_user" | "_createdBy" | "_updatedBy" => FieldType::Ref,
                "_createdAt" | "_updatedAt" => FieldType::Date,
                _ => guess_type(&name, conditions()),
            };
            module.fields.insert(name.clone(), Field { list: name == "_user", ..kind.into() });
        }
    }
}

/// A declared field's type, from the first comparison that tells.
fn guess_type<'a>(name: &str, conditions: impl Iterator<Item = &'a Condition>) -> FieldType {
    let told = conditions.flat_map(Condition::comparisons).find_map(|comparison| {
        let rest = comparison.left.strip_prefix(name).filter(|rest| rest.is_empty() || rest.starts_with('.'))?;
        match (rest, comparison.right_terms().ok()?.first()) {
            ("", Some(Term::Date(_) | Term::Time(_))) => Some(FieldType::Date),
            ("", Some(Term::Literal(Value::Number(_)))) => Some(FieldType::Number),
            ("", Some(Term::Literal(Value::Bool(_)))) => Some(FieldType::Boolean),
            ("", _) => None,
            _ => Some(if rest.ends_with("._id") { FieldType::Ref } else { FieldType::Object }),
        }
    });
    told.unwrap_or_default()
}

fn link_lookups(dump: &Dump, policy: &mut Policy, report: &mut Report) {
    for (owner, document) in &dump.documents {
        for (name, definition) in document::fields(&document.keys) {
            let Some(to) = text(definition, "document").filter(|_| text(definition, "type") == Some("lookup")) else {
                continue;
            };
            let at = document.at.join("fields").join(name);
            let Some(target) = policy.modules.get(to) else {
                report.not_carried(
                    "lookup-target",
                    &at,
                    format!("The document {to} was not given, so this lookup points at no module."),
                );
                continue;
            };
            let profile = text(definition, "access");
            if profile.is_some_and(|profile| !dump.accesses.contains_key(&format!("{to}:access:{profile}"))) {
                let message = format!(
                    "{to} has no profile of this name, so Konecty goes on to the person's own entry for it. \
                     Here only this name is tried."
                );
                let has_default = profile.is_some_and(|profile| policy.default_profiles.contains_key(profile));
                report.differs_or_allows_more(has_default, "lookup-access", &at.join("access"), message);
            }
            let shows = profile.map(|_| shown_fields(definition, target, &at, report));
            if let Some(field) = policy.modules.get_mut(owner).and_then(|module| module.fields.get_mut(name)) {
                (field.to, field.profile, field.shows) = (Some(to.into()), profile.map(String::from), shows);
            }
        }
    }
}

/// The fields of `target` that a lookup's search returns whole. A policy cannot show a part of a field.
fn shown_fields(lookup: &Values, target: &Module, at: &Origin, report: &mut Report) -> Vec<String> {
    let listed = |key: &str| -> Vec<&str> {
        lookup.get(key).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str).collect()
    };
    let paths = listed("descriptionFields");
    if paths.is_empty() {
        report.declared("lookup-shows", at, "A lookup without `descriptionFields` shows only ids, as in Konecty.");
    }
    for (path, (field, _)) in paths.iter().filter_map(|path| Some((path, path.split_once('.')?))) {
        if !paths.contains(&field) && !target.fields.contains_key(*path) {
            let message =
                format!("A lookup cannot show `{path}` without the rest of `{field}`, so it shows none of it.");
            report.not_carried("nested-description", &at.join("descriptionFields"), message);
        }
    }
    if listed("detailFields").iter().any(|path| !paths.contains(path)) {
        let message = "A lookup's profile reaches only its `descriptionFields`. `detailFields` open nothing.";
        report.not_carried("detail-fields", &at.join("detailFields"), message);
    }
    target.fields.keys().filter(|field| paths.contains(&field.as_str())).cloned().collect()
}
