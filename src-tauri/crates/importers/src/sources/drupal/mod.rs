//! A Drupal configuration export, as a policy of the `rules` scheme.

mod fields;
mod permissions;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sightline_engine::model::{Field, FieldType, Map, Module};

use self::permissions::Roles;
use crate::toolkit::{
    self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, merge, names,
};
use sightline_files::{policy, walk};

const PREFIXES: [&str; 7] = [
    "user.role.",
    "node.type.",
    "taxonomy.vocabulary.",
    "field.storage.",
    "field.field.",
    "system.site.",
    "core.extension.",
];

/// Modules that decide access by rules which an export does not hold, or which are not read.
const ACCESS_MODULES: [&str; 9] = [
    "domain_access",
    "content_moderation",
    "content_access",
    "group",
    "node_view_permissions",
    "permissions_by_term",
    "tac_lite",
    "workbench_access",
    "view_unpublished",
];

struct Object {
    at: Origin,
    keys: Value,
}

/// A content type, a vocabulary, or the user accounts.
struct Bundle {
    /// `node`, `taxonomy_term` or `user`.
    entity: &'static str,
    id: String,
    module: String,
    label: Option<String>,
}

fn is_config(path: &Path) -> bool {
    walk::has_extension(path, &["yml", "yaml"]) && PREFIXES.iter().any(|prefix| name(path).starts_with(prefix))
}

pub(super) struct Drupal;

impl Importer for Drupal {
    fn kind(&self) -> Kind {
        Kind { name: "drupal", label: "Drupal configuration", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        is_config(file.path).then_some(Evidence::FileName)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let mut config = Map::new();
        // Translations are files of the same names under `language/`, and hold only labels.
        let is_translation = |file: &Path| file.ancestors().nth(2).is_some_and(|folder| folder.ends_with("language"));
        for file in
            toolkit::files(paths, &["yml", "yaml"])?.iter().filter(|file| is_config(file) && !is_translation(file))
        {
            let at = Origin::of(file);
            let keys = policy::read_value(run.read(file)?).map_err(|error| at.error(error))?;
            if !keys.is_object() {
                return Err(at.error("the file holds no configuration").into());
            }
            let name = name(file).rsplit_once('.').map(|(name, _)| name.to_string()).unwrap_or_default();
            if let Some(first) = config.get(&name).filter(|first: &&Object| first.keys != keys) {
                return Err(at.error(format!("it is defined differently in {}", first.at.file)).into());
            }
            config.insert(name, Object { at, keys });
        }
        let (mut roles, bundles) = (Roles::read(&config)?, bundles(&config));
        if !config.keys().any(|name| name.starts_with("user.role.")) {
            return Err(ImportError::Nothing("no Drupal role (user.role.*.yml) was found".into()).into());
        }
        let whole = Origin::of(&paths[0]);
        let Run { policy, report, .. } = run;
        merge::name(policy, config.get("system.site").and_then(|site| site.keys["name"].as_str()).unwrap_or("Drupal"));
        roles.declare(policy);
        for bundle in &bundles {
            let mut module = base(bundle);
            roles.govern(bundle, &mut module, &whole, report);
            fields::add(bundle, &mut module, &config, &bundles, &mut roles, report);
            merge::module(policy, bundle.module.clone(), module);
        }
        roles.note_unused(report);
        for (name, object) in &config {
            let listed =
                object.keys["dependencies"]["module"].as_array().into_iter().flatten().filter_map(Value::as_str);
            let enabled = object.keys["module"].as_object().into_iter().flatten().map(|(module, _)| module.as_str());
            for module in
                listed.chain(enabled).filter(|module| ACCESS_MODULES.contains(module) || module.starts_with("primo"))
            {
                let message = format!("The module {module} also decides access. Its rules are not carried over.");
                report.allows_more("access-module", &whole, message);
            }
            let owner = (&object.keys["entity_type"], &object.keys["bundle"]);
            if name.starts_with("field.field.")
                && !bundles.iter().any(|own| owner.0 == own.entity && *owner.1 == own.id)
            {
                report.not_carried(
                    "other-field",
                    &object.at,
                    "The field is on no content type or vocabulary in the files.",
                );
            }
        }
        report.differs("user-1", &whole, "Drupal's user 1 has every permission. Here they have those of their roles.");
        report.not_carried(
            "rule-lists",
            &whole,
            "An export holds no Idea Hub rule lists. Add them under each module's rules.",
        );
        Ok(())
    }
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn bundles(config: &Map<Object>) -> Vec<Bundle> {
    let mut bundles: Vec<Bundle> = Vec::new();
    let mut add = |entity, id: &str, label: Option<&str>| {
        let is_taken = bundles.iter().any(|other| other.module == id);
        let module = if is_taken { format!("{entity}/{id}") } else { id.into() };
        bundles.push(Bundle { entity, id: id.into(), module, label: label.map(String::from) });
    };
    for (prefix, entity) in [("node.type.", "node"), ("taxonomy.vocabulary.", "taxonomy_term")] {
        for (id, object) in config.iter().filter_map(|(name, object)| Some((name.strip_prefix(prefix)?, object))) {
            add(entity, id, object.keys["name"].as_str());
        }
    }
    add("user", "user", Some("User accounts"));
    bundles
}

/// A module with the fields that Drupal gives every entity of its kind.
fn base(bundle: &Bundle) -> Module {
    let field = |name: &str, kind: FieldType, label| {
        (name.to_string(), Field { label: names::label(Some(label), name), ..kind.into() })
    };
    let mut module = Module {
        label: names::label(bundle.label.as_deref(), &bundle.module),
        source: Some(json!({"drupal": {"entity_type": bundle.entity, "bundle": bundle.id}})),
        ..Module::default()
    };
    let (name, published) = (field("name", FieldType::Text, "Name"), field("status", FieldType::Boolean, "Published"));
    match bundle.entity {
        "node" => {
            module.fields.extend([
                field("title", FieldType::Text, "Title"),
                field("uid", FieldType::Text, "Author"),
                published,
            ]);
            module.creator = Some("uid".into());
        }
        "taxonomy_term" => {
            let (key, parent) = field("parent", FieldType::Ref, "Parent");
            module.fields.extend([name, (key, Field { to: Some(bundle.module.clone()), ..parent }), published]);
            module.parent = Some("parent".into());
        }
        _ => {
            module.fields.extend([name, field("status", FieldType::Boolean, "Active")]);
            // An account is its own owner.
            module.creator = Some("id".into());
        }
    }
    module
}
