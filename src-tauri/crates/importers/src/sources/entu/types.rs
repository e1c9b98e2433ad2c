//! Types and their properties, as modules and fields.

use serde_json::{Value, json};
use sightline_model::{Field, FieldType, Module, Policy};

use super::found::{CREATOR, Entities, module_name};
use crate::toolkit::{Origin, Run, names};

pub(super) fn declare(found: &Entities, run: &mut Run<'_>) {
    let Run { policy, report, .. } = run;
    for (id, entity) in found {
        let own = entity.module(found);
        module(policy, &own);
        let (Some(name), at) = (entity.text("name").filter(|name| !name.is_empty()), &entity.at) else { continue };
        let source = Some(json!({"entu": {"sharing": entity.text("_sharing")}}));
        if own == "entity" {
            let defined = module(policy, &module_name(Some(name)));
            (defined.label, defined.source) = (entity.label("label"), source);
            defined.tree.get_or_insert_default().definition = Some(format!("entity:{id}"));
            if !entity.all("default_parent").is_empty() {
                let message =
                    "Entu adds a default parent only when an entity is made. Here a new one gets the parents named.";
                report.not_carried("default-parent", &at.join("default_parent"), message);
            }
            if !entity.all("add_from").is_empty() {
                let message =
                    "`add_from` only fills Entu's Add menu, so any type may be put under any other, as there.";
                report.not_carried("add-from", &Origin::file(&at.file), message);
            }
        } else if own == "property" && name != "id" && !name.starts_with('_') {
            let kind = match entity.text("type").unwrap_or_default() {
                "number" | "counter" => FieldType::Number,
                "boolean" => FieldType::Boolean,
                "date" | "datetime" => FieldType::Date,
                "reference" => FieldType::Ref,
                _ => FieldType::Text,
            };
            let list = entity.all("list").first().is_some_and(|flag| flag["boolean"] == true);
            for parent in entity.all("_parent") {
                let owner = match parent["reference"].as_str().and_then(|id| found.get(id)) {
                    Some(owner) => owner.text("name").filter(|_| owner.module(found) == "entity"),
                    None => parent["string"]
                        .as_str()
                        .filter(|_| parent["entity_type"].as_str().is_none_or(|own| own == "entity")),
                };
                if owner.is_some() {
                    let field = Field { label: entity.label("label"), list, source: source.clone(), ..kind.into() };
                    module(policy, &module_name(owner)).fields.insert(name.into(), field);
                }
            }
        }
    }
    for entity in found.values() {
        let name = entity.module(found);
        if policy.modules.get(&name).is_some_and(|module| module.source.is_none()) {
            let message = format!("The type {name} was not given, so only those with rights see its properties.");
            report.declared("module", &Origin::file(&entity.at.file), message);
        }
    }
}

/// The module of a type, declared if need be.
pub(super) fn module<'a>(policy: &'a mut Policy, name: &str) -> &'a mut Module {
    let module = policy.modules.entry(name.into()).or_default();
    module.tree.get_or_insert_default();
    module.creator.get_or_insert_with(|| {
        module.fields.insert(CREATOR.into(), Field { label: names::label(Some("Created by"), ""), ..Field::default() });
        CREATOR.into()
    });
    module
}

/// Declares a property that has no definition, and returns whether the field is a list.
pub(super) fn field(policy: &mut Policy, module: &str, name: &str, values: &[Value]) -> bool {
    let has = |key| values.first().is_some_and(|value| value.get(key).is_some());
    let kinds = [("reference", FieldType::Ref), ("number", FieldType::Number), ("boolean", FieldType::Boolean)];
    let kinds = kinds.into_iter().chain([("date", FieldType::Date), ("datetime", FieldType::Date)]);
    let kind = kinds.clone().find(|(key, _)| has(*key)).map_or(FieldType::Text, |(_, kind)| kind);
    let field = self::module(policy, module).fields.entry(name.into()).or_insert_with(|| kind.into());
    field.list |= values.len() > 1;
    field.list
}

/// Works out what people without rights see, from the sharing of each type and of its properties.
pub(super) fn share(policy: &mut Policy) {
    let sharing = |source: &Option<Value>| {
        Some(source.as_ref()?.get("entu")?["sharing"].as_str().unwrap_or_default().to_string())
    };
    for module in policy.modules.values_mut() {
        let (Some(own), Some(tree)) = (sharing(&module.source), &mut module.tree) else { continue };
        tree.public_fields.clear();
        tree.domain_fields.clear();
        for (name, field) in &module.fields {
            match (own.as_str(), sharing(&field.source).as_deref()) {
                ("private" | "public", Some("public")) => tree.public_fields.push(name.clone()),
                ("private" | "public" | "domain", Some("public" | "domain")) => tree.domain_fields.push(name.clone()),
                _ => {}
            }
        }
    }
}
