//! Plomino's designs and documents, as a policy of the `acl` scheme: an ACL a database, and a module a form.
//!
//! The policy's `source.plomino.DATABASE.roles` says what each of a database's roles is called here, and a module's
//! `source.plomino` names its `database` and `form`.

mod acl;
mod database;
mod documents;
mod form;
mod formula;
mod items;
mod layout;
mod rules;
mod xml;

use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_model::Map;

use self::database::{Database, Document, Export, kept, module_name};
use crate::toolkit::json::each_value;
use crate::toolkit::{self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, merge};

pub(super) struct Plomino;

impl Importer for Plomino {
    fn kind(&self) -> Kind {
        Kind { name: "plomino", label: "A Plomino export", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        if file.is_xml() {
            return file.has("<plominodatabase").then_some(Evidence::Declared);
        }
        let is_design = file.has("\"design\":{") && (file.has("\"Plomino") || file.has("\"dbsettings\":"));
        let is_documents = file.has("\"lastmodified\":") && file.has("\"items\":{");
        (file.is_json() && (is_design || is_documents)).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let mut exports = Vec::new();
        for file in toolkit::files(paths, &["xml", "json"])? {
            let at = Origin::of(&file);
            match read(&run.read(&file)?, &file).map_err(|error| at.error(error))? {
                Some(export) => exports.push((at, export)),
                None => run.report.not_carried("unknown-file", &at, "The file holds no Plomino design or document."),
            }
        }
        if exports.is_empty() {
            return Err(ImportError::Nothing("no Plomino design or document was found".into()).into());
        }
        let databases = gather(exports, run)?;
        let levels: Vec<_> =
            databases.iter().map(|(id, database)| acl::ask(id, database, databases.len(), run)).collect();
        for ((id, database), levels) in databases.iter().zip(levels.into_iter().collect::<Result<Vec<_>, _>>()?) {
            merge::name(&mut run.policy, id);
            let mut people = acl::apply(id, database, levels, run);
            for (form, (at, element)) in
                database.elements.iter().filter(|(_, (_, element))| element["type"] == "PlominoForm")
            {
                let module = form::convert(id, form, element, database, &mut people, at, run);
                let name = module_name(&run.policy, id, form);
                // The rules that an earlier import made of hide-when formulas are not the administrator's own.
                if let Some(old) = run.policy.modules.get_mut(&name).filter(|old| kept(old)["rules"] == true) {
                    old.rules = None;
                }
                merge::module(&mut run.policy, name, module);
            }
            documents::add(id, database, &mut people, run);
            people.finish(run);
        }
        Ok(())
    }
}

fn read(text: &str, file: &Path) -> Result<Option<Export>, String> {
    if text.trim_start().starts_with('<') || sightline_files::walk::has_extension(file, &["xml"]) {
        return xml::read(text);
    }
    let mut export = Export::default();
    let take = &mut |mut value: Value| {
        let id = value["id"].as_str().map(String::from);
        if let Some(Value::Object(design)) = value.get_mut("design").map(Value::take) {
            export.database = id;
            export.design.extend(design);
        } else if let (Some(id), Some(items)) = (id, value["items"].as_object()) {
            let plain = |(name, item): (&String, &Value)| (name.clone(), item.get("value").unwrap_or(item).clone());
            export.documents.push((id, items.iter().map(plain).collect()));
        }
    };
    each_value(text, take)?;
    Ok(Some(export).filter(|export| !export.design.is_empty() || !export.documents.is_empty()))
}

/// Sorts the files by database. 2.x documents do not name theirs.
fn gather(exports: Vec<(Origin, Export)>, run: &mut Run<'_>) -> Result<Map<Database>, Stop> {
    let mut named: indexmap::IndexSet<_> = exports.iter().filter_map(|(_, export)| export.database.clone()).collect();
    if named.is_empty() {
        named.extend(
            run.policy.modules.values().filter_map(|module| kept(module)["database"].as_str()).map(String::from),
        );
    }
    let mut databases = Map::new();
    for (at, export) in exports {
        let id = match export.database {
            Some(id) => id,
            None if named.len() <= 1 => named.first().map_or("plomino", String::as_str).into(),
            None => {
                let text = format!("{} does not name its database. Which is it from?", at.file);
                run.ask(toolkit::Question::new("database", text, named.iter().map(|id| (id, id))))?
            }
        };
        let new = || Database { at: at.clone(), settings: None, elements: Map::new(), documents: Vec::new() };
        let database = databases.entry(id).or_insert_with(new);
        for (id, element) in export.design {
            match id.as_str() {
                "resources" => {}
                "dbsettings" => database.settings = Some((at.join(id), element)),
                _ => drop(database.elements.insert(id.clone(), (at.join(id), element))),
            }
        }
        let documents = export.documents.into_iter().map(|(id, items)| Document { at: at.join(&id), id, items });
        database.documents.extend(documents);
    }
    Ok(databases)
}
