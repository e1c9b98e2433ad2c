//! Saved responses of Entu's API, as a policy of the `tree` scheme: a module a type.
//!
//! A module's and a field's `source.entu.sharing` is the `_sharing` of its definition. An entity has
//! `source.entu.inferred` if its grants were worked out from its children.

mod found;
mod rights;
mod types;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::Value;
use sightline_model::{TreeLevel, TreeSettings, Values, Visibility};

use self::found::{CREATOR, Entities, Found, module_name};
use crate::toolkit::json::each_value;
use crate::toolkit::names;
use crate::toolkit::secrets::{SECRETS, is_secret};
use crate::toolkit::{self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, merge};

pub(super) struct Entu;

impl Importer for Entu {
    fn kind(&self) -> Kind {
        Kind { name: "entu", label: "Entu entities", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        let marks = ["\"_type\":[{", "\"entity\":{\"_id\":", "\"entities\":[{\"_id\":"];
        (file.is_json() && marks.iter().any(|mark| file.has(mark))).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let found = read(paths, run)?;
        merge::name(&mut run.policy, "Entu");
        let (inherit_visibility, delete_needs) = (false, TreeLevel::Owner);
        run.policy.settings.tree = TreeSettings { inherit_visibility, delete_needs, ..TreeSettings::default() };
        types::declare(&found, run);
        // Whether a property is a list shows only once every entity has been seen.
        for entity in found.values() {
            let module = entity.module(&found);
            for key in entity.properties().filter(|key| !is_credential(key)) {
                types::field(&mut run.policy, &module, key, entity.all(key));
            }
        }
        for (id, entity) in &found {
            add(id, entity, &found, run);
        }
        types::share(&mut run.policy);
        let whole = Origin::of(&paths[0]);
        rights::recover(&found, &whole, run)?;
        note_choices(&found, &whole, run);
        Ok(())
    }
}

/// What the import chose, and how a new entity differs from one made in Entu.
fn note_choices(found: &Entities, whole: &Origin, run: &mut Run<'_>) {
    for (setting, reason) in [
        ("delete_needs: owner", "only owners delete in Entu"),
        ("inherit_visibility: false", "an entity's own sharing decides in Entu, even under a private parent"),
        ("forced_propagation: true", "in Entu an inheriting entity takes all its parents' rights"),
        ("share_referenced: false", "a reference gives no rights in Entu"),
    ] {
        run.report.declared("setting", whole, format!("The tree has the setting `{setting}`, since {reason}."));
    }
    let message = "Each person and grantee is an active user. An entity without `_sharing` is private, and one \
                   without `_inheritrights` inherits nothing.";
    run.report.declared("defaults", whole, message);
    let message = "In Entu anyone signed in may create an entity without a parent, and a new entity takes its parents' \
                   sharing. Here it needs a parent, and starts private.";
    run.report.differs("create", whole, message);
    let keeps_rights = |(id, entity): (&String, &Found)| {
        let module = entity.module(found);
        let own = run.policy.entities.get(&format!("{module}:{id}"))?;
        (!own.inherit && !own.grants.is_empty()).then_some(module)
    };
    let modules: BTreeSet<_> = found.iter().filter_map(keeps_rights).collect();
    if !modules.is_empty() {
        let message = format!(
            "In Entu a new entity inherits rights only if a parent has `_inheritrights`, which some entities of {} \
             lack. Here a record that is new, or not among the policy's entities, always inherits.",
            Vec::from_iter(modules).join(", ")
        );
        run.report.allows_more("new-entity", whole, message);
    }
}

fn read(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Entities, Stop> {
    let mut found = Entities::new();
    for file in toolkit::files(paths, &["json", "jsonl", "ndjson"])? {
        let (at, mut entities, mut count) = (Origin::of(&file), Vec::new(), None);
        let take = &mut |mut value: Value| {
            count = count.max(value["count"].as_u64());
            match value.get_mut("entities").map(Value::take) {
                Some(Value::Array(listed)) => entities.extend(listed),
                _ => entities
                    .push(value.get_mut("entity").filter(|inner| inner.is_object()).map(Value::take).unwrap_or(value)),
            }
        };
        each_value(&run.read(&file)?, take).map_err(|error| at.error(error))?;
        if let Some(count) = count.filter(|count| *count > entities.len() as u64) {
            let message = format!("This is one page of a list: {} of {count} entities.", entities.len());
            run.report.not_carried("page", &at, message);
        }
        for entity in entities {
            let id = entity["_id"].as_str().filter(|id| !id.is_empty()).map(String::from);
            match (id, entity) {
                // A `props=` query gives only some keys, so the responses for one entity add up.
                (Some(id), Value::Object(keys)) if keys.values().any(Value::is_array) => {
                    found
                        .entry(id.clone())
                        .or_insert_with(|| Found { at: at.join(id), keys: Values::new() })
                        .keys
                        .extend(keys);
                }
                _ => run.report.not_carried("no-entity", &at, "What is no Entu entity is left out."),
            }
        }
    }
    if found.is_empty() {
        return Err(ImportError::Nothing("no Entu entity was found".into()).into());
    }
    Ok(found)
}

/// The entity's record, and its place in the tree.
fn add(id: &str, entity: &Found, found: &Entities, run: &mut Run<'_>) {
    let (module, mut record) = (entity.module(found), Values::new());
    for key in entity.properties() {
        if is_credential(key) {
            run.report.not_carried("secret", &Origin::file(&entity.at.file).join(key), SECRETS);
            continue;
        }
        let is_list = types::field(&mut run.policy, &module, key, entity.all(key));
        let mut values: Vec<_> = entity.all(key).iter().filter_map(plain).collect();
        record.insert(key.clone(), if values.len() == 1 && !is_list { values.remove(0) } else { values.into() });
    }
    record
        .extend(entity.all(CREATOR).first().and_then(|by| by.get("reference")).map(|by| (CREATOR.into(), by.clone())));
    run.policy.records.entry(module.clone()).or_default().insert(id, record);
    let parents = entity.all("_parent").iter().filter_map(|parent| place(parent, entity, found, run)).collect();
    let own = run.policy.entities.entry(format!("{module}:{id}")).or_default();
    (own.label, own.parents) = (entity.label("name"), parents);
    own.inherit = entity.all("_inheritrights").first().is_some_and(|flag| flag["boolean"] == true);
    own.visibility = match entity.text("_sharing") {
        Some("public") => Visibility::Public,
        Some("domain") => Visibility::Domain,
        _ => Visibility::Private,
    };
    if module == "person" {
        let parts: Vec<_> = ["forename", "surname"].iter().filter_map(|key| entity.text(key)).collect();
        let name = entity.text("name").map(String::from).or((!parts.is_empty()).then(|| parts.join(" ")));
        let user = run.policy.users.entry(id.into()).or_default();
        user.name = name.or(user.name.take());
    }
}

/// The `Module:ID` of a parent. One that the files lack is declared, private and with no rights of its own.
fn place(link: &Value, child: &Found, found: &Entities, run: &mut Run<'_>) -> Option<String> {
    let id = link["reference"].as_str().filter(|id| !id.is_empty())?;
    if let Some(parent) = found.get(id) {
        return Some(format!("{}:{id}", parent.module(found)));
    }
    let module = module_name(link["entity_type"].as_str());
    let name = format!("{module}:{id}");
    if !run.policy.entities.contains_key(&name) {
        let shown = link["string"].as_str();
        run.report.declared(
            "parent",
            &child.at,
            format!("The parent {} was not given, so it is declared.", shown.unwrap_or(id)),
        );
        types::module(&mut run.policy, &module);
        types::field(&mut run.policy, &module, "name", &[]);
        let record = shown.map(|name| ("name".to_string(), name.into()));
        run.policy.records.entry(module).or_default().insert(id, record.into_iter().collect());
        run.policy.entities.entry(name.clone()).or_default().label = names::label(shown, id);
    }
    Some(name)
}

fn is_credential(key: &str) -> bool {
    is_secret(key) || matches!(key, "entu_user" | "entu_passkey")
}

fn plain(value: &Value) -> Option<Value> {
    let keys = ["reference", "number", "boolean", "datetime", "date", "string", "filename"];
    keys.iter().find_map(|key| value.get(key)).cloned()
}
