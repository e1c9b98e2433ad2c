//! The fields that a site has added, and their permission modes.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_model::{Field, FieldMode, FieldRules, FieldType, Map, Module, Principal};

use super::config::{Bundle, Object};
use super::permissions::{Permissions, Roles};
use crate::toolkit::{Origin, Report, names};

pub(super) fn add(
    bundle: &Bundle,
    module: &mut Module,
    config: &Map<Object>,
    bundles: &[Bundle],
    roles: &mut Roles,
    report: &mut Report,
) {
    let prefix = format!("field.field.{}.{}.", bundle.entity, bundle.id);
    for (name, Object { at, keys }) in
        config.iter().filter_map(|(name, field)| Some((name.strip_prefix(&prefix)?, field)))
    {
        let storage = config.get(&format!("field.storage.{}.{name}", bundle.entity));
        module
            .fields
            .insert(name.into(), field(name, keys, storage.map_or(&Value::Null, |found| &found.keys), bundles));
        let mode = storage.map(|storage| &storage.keys["third_party_settings"]["field_permissions"]["permission_type"]);
        let mut permissions = Permissions::new();
        match mode.map(|mode| mode.as_str().unwrap_or(if mode.is_null() { "public" } else { "" })) {
            _ if keys["field_type"] == "comment" => {
                roles.permit(&mut permissions, "read", &["access comments", "post comments"]);
                roles.permit(&mut permissions, "create", &["administer comments"]);
                roles.permit(&mut permissions, "update", &["administer comments"]);
            }
            // Only Layout Builder itself reaches a page's own layout.
            _ if keys["field_type"] == "layout_section" => {}
            Some("public") => continue,
            // A term has no owner, and then a private field admits everybody.
            Some("private") if module.creator.is_none() => continue,
            Some("private") => {
                permissions.insert(Principal::Everyone, ["create", "read:own", "update:own"].map(String::from).into());
                roles.permit(&mut permissions, "read", &["access private fields"]);
                roles.permit(&mut permissions, "update", &["access private fields"]);
            }
            Some("custom") => {
                roles.permit(&mut permissions, "create", &[&format!("create {name}")]);
                for (action, verb) in [("read", "view"), ("update", "edit")] {
                    roles.permit(&mut permissions, action, &[&format!("{verb} {name}")]);
                    roles.permit(&mut permissions, &format!("{action}:own"), &[&format!("{verb} own {name}")]);
                }
            }
            Some(other) => {
                let message = format!("The rules of the mode `{other}` are not in an export, so the field is closed.");
                report.not_carried("field-mode", storage.map_or(at, |storage| &storage.at), message);
            }
            None => {
                let message = "The field's storage file, which holds its mode, was not given, so the field is closed.";
                report.not_carried("field-storage", at, message);
            }
        }
        let exempt =
            roles.exempt().filter(|_| keys["field_type"] != "comment" && keys["field_type"] != "layout_section");
        permissions.extend(exempt.map(|who| (who, ["create", "read", "update"].map(String::from).into())));
        let is_hidden = permissions.len() == 1 && permissions.contains_key(&Principal::Everyone);
        let rules = match is_hidden {
            true => FieldRules { mode: Some(FieldMode::Hidden), ..FieldRules::default() },
            false => FieldRules { mode: Some(FieldMode::Custom), permissions, ..FieldRules::default() },
        };
        module.rules.get_or_insert_default().fields.insert(name.into(), rules);
    }
}

/// Drupal lets only those who may use a text's format edit that text.
pub(super) fn note_text_formats(config: &Map<Object>, roles: &mut Roles, whole: &Origin, report: &mut Report) {
    let is_formatted = |field: &&Object| {
        matches!(field.keys["field_type"].as_str(), Some("text" | "text_long" | "text_with_summary"))
            && matches!(field.keys["entity_type"].as_str(), Some("node" | "taxonomy_term" | "user"))
    };
    let fields = config.values().filter(is_formatted).filter_map(|field| field.keys["field_name"].as_str());
    let fields: IndexSet<_> = fields.collect();
    let mut formats: IndexSet<_> =
        roles.listed().filter_map(|name| name.strip_prefix("use text format ")).map(String::from).collect();
    formats.retain(|id| !roles.holders(&[&format!("use text format {id}")]).contains(&Principal::Authenticated));
    if !fields.is_empty() && !formats.is_empty() {
        let message = format!(
            "In Drupal, text in the format {} is edited only by roles that may use that format. Here anyone who may \
             update the field may edit it: {}.",
            Vec::from_iter(formats).join(" or "),
            Vec::from_iter(fields).join(", ")
        );
        report.allows_more("text-format", whole, message);
    }
}

fn field(name: &str, instance: &Value, storage: &Value, bundles: &[Bundle]) -> Field {
    let kind = match instance["field_type"].as_str().unwrap_or_default() {
        "boolean" => FieldType::Boolean,
        "integer" | "decimal" | "float" | "list_integer" | "list_float" => FieldType::Number,
        "datetime" | "timestamp" => FieldType::Date,
        "entity_reference" | "entity_reference_revisions" => FieldType::Ref,
        _ => FieldType::Text,
    };
    let entity = &storage["settings"]["target_type"];
    let allowed = instance["settings"]["handler_settings"]["target_bundles"].as_object();
    let is_target =
        |bundle: &&Bundle| *entity == bundle.entity && allowed.is_none_or(|ids| ids.contains_key(&bundle.id));
    let targets: Vec<_> = bundles.iter().filter(is_target).collect();
    let options = storage["settings"]["allowed_values"].as_array().into_iter().flatten();
    Field {
        label: names::label(instance["label"].as_str(), name),
        list: storage["cardinality"].as_i64().is_some_and(|most| most != 1),
        options: options.filter_map(|option| option.get("value").cloned()).collect(),
        to: targets
            .first()
            .filter(|_| targets.len() == 1 && kind == FieldType::Ref)
            .map(|bundle| bundle.module.clone()),
        ..kind.into()
    }
}
