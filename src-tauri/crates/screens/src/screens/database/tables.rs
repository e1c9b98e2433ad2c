//! A database's tables, choosing among them, and the modules that they have become.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sightline_databases::{ImportOptions, Report, Sample, Table};
use sightline_engine::{Engine, Words};
use sightline_model::credentials::words;
use sightline_model::{FORMAT, Label, Map, Module, Policy, progress};

use crate::error::{Error, Result};
use crate::session::draft::Draft;
use crate::session::window::Session;

/// A box of the diagram.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TableSheet {
    pub name: String,
    pub label: String,
    pub is_view: bool,
    /// The database's estimate, or a module's records.
    pub rows: Option<usize>,
    pub is_sample: bool,
    /// Each column that points at another table, with that table's name.
    pub links: Vec<(String, String)>,
    /// For a table without a key, the columns from which to choose one.
    pub key_from: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Catalogue {
    pub name: String,
    pub tables: Vec<TableSheet>,
    /// What the workspace has already, or else a guess.
    pub choice: TableChoice,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TableChoice {
    pub tables: Vec<String>,
    pub people: Option<String>,
    /// The columns that tell the rows apart, for each table without a key.
    pub keys: Map<Vec<String>>,
    /// How many rows of each table to copy into the workspace.
    pub sample: usize,
}

const SAMPLE: usize = 200;
const USUAL_SCHEMA: &str = "public";

pub fn catalogue(session: &Session) -> Result<Catalogue> {
    let link = session.link()?;
    let all = link.with("Reading the tables", |database| Ok(database.tables(&database.schemas()?)?))?;
    let is_usual = |table: &Table| table.schema.as_deref().is_none_or(|schema| schema == USUAL_SCHEMA);
    let sheet = |table: &Table| {
        let link = |key: &sightline_databases::ForeignKey| {
            let target = all.iter().find(|own| own.name == key.table && own.schema == key.schema)?;
            Some((key.columns.join(", "), target.full_name()))
        };
        TableSheet {
            name: table.full_name(),
            label: if is_usual(table) { table.name.clone() } else { table.full_name() },
            is_view: table.is_view,
            rows: table.estimated_rows,
            is_sample: false,
            links: table.foreign_keys.iter().filter_map(link).collect(),
            key_from: table.columns.iter().filter(|_| table.key.is_empty()).map(|own| own.name.clone()).collect(),
        }
    };
    let draft = session.draft().ok();
    let modules = draft.iter().flat_map(|draft| &draft.policy().modules);
    let known: Vec<_> =
        modules.filter_map(|(name, keys)| Some((name, all.iter().find(|own| is_kept_in(name, keys, own))?))).collect();
    let mut chosen: Vec<&Table> = known.iter().map(|(_, table)| *table).collect();
    if chosen.is_empty() {
        let has_usual = all.iter().any(is_usual);
        chosen = all.iter().filter(|table| !table.key.is_empty() && (is_usual(table) || !has_usual)).collect();
    }
    let people = match draft.as_ref().and_then(|draft| draft.policy().people.as_ref()) {
        Some(people) => known.iter().find(|(name, _)| **name == people.module).map(|(_, table)| *table),
        None => likely_people(&chosen),
    };
    let choice = TableChoice {
        tables: chosen.iter().map(|table| table.full_name()).collect(),
        people: people.map(Table::full_name),
        keys: Map::new(),
        sample: SAMPLE,
    };
    Ok(Catalogue { name: link.name(), tables: all.iter().map(sheet).collect(), choice })
}

/// Makes a workspace of the tables, or brings the open one up to date as one step of undo.
pub fn import(session: &Session, choice: TableChoice) -> Result<Report> {
    if choice.tables.is_empty() {
        return Err(Error::refused("Choose at least one table."));
    }
    let (link, base) = (session.link()?, session.draft().ok());
    let new = Policy { format: FORMAT, name: link.name(), ..Policy::default() };
    let TableChoice { tables, people, keys, sample } = choice;
    let sample = if sample == 0 { Sample::None } else { Sample::Rows(sample) };
    let imported = link.with("Importing the tables", |database| {
        let options = ImportOptions { schemas: database.schemas()?, tables, people, keys, sample };
        Ok(sightline_databases::import(database, base.as_ref().map_or(&new, |draft| draft.policy()), &options)?)
    })?;
    let engine = with_links_labelled(imported.engine.policy(), &imported.report.added)?;
    progress::check()?;
    match base {
        None => {
            session.start_with(engine)?;
            session.set_link(Some(link));
        }
        Some(base) => session.with(|workspace| match Arc::ptr_eq(&base, &workspace.draft()) {
            true => workspace.replace(&format!("Import tables from {}", link.name()), engine),
            false => Err(Error::refused("The draft changed meanwhile, so nothing was imported. Import again.")),
        })?,
    }
    let mut report = imported.report;
    // The importer's own advice is an option of the command.
    for note in report.notes.iter_mut().filter(|note| note.code == "no-key") {
        note.message =
            "left out, since it has no key. Import again, and choose the columns that tell its rows apart".into();
    }
    Ok(report)
}

/// The modules that say where a database keeps them.
pub fn tables(draft: &Draft) -> Vec<TableSheet> {
    let (policy, words) = (draft.policy(), draft.words());
    let sheet = |(name, keys): (&String, &Module)| {
        let relations = keys.fields.keys().filter_map(|field| policy.relation(name, field));
        Some(TableSheet {
            name: name.clone(),
            label: words.module(name),
            is_view: keys.storage.as_ref()?.view,
            rows: Some(policy.records.get(name).map_or(0, |table| table.len())),
            is_sample: sightline_databases::is_sample(policy, name),
            links: relations
                .filter(|own| own.field.inverse.is_none())
                .map(|own| (own.name.into(), own.to.into()))
                .collect(),
            key_from: Vec::new(),
        })
    };
    policy.modules.iter().filter_map(sheet).collect()
}

/// The window shows a link by its record's title, so `manager_id` reads better as "Manager".
fn with_links_labelled(policy: &Policy, new_modules: &[String]) -> Result<Engine> {
    let (words, mut labelled) = (Words::new(policy), policy.clone());
    for (module, keys) in labelled.modules.iter_mut().filter(|(name, _)| new_modules.contains(name)) {
        let taken: Vec<_> = keys.fields.keys().map(|name| words.field(Some(module), name)).collect();
        for ((_, field), label) in keys.fields.iter_mut().zip(&taken).filter(|((_, field), _)| field.to.is_some()) {
            let short = label.strip_suffix(" id").filter(|short| taken.iter().all(|other| other != short));
            field.label = short.map(|short| Label::Text(short.into())).or(field.label.take());
        }
    }
    Engine::new(labelled).map_err(Error::refused)
}

fn is_kept_in(name: &str, module: &Module, table: &Table) -> bool {
    module.storage.as_ref().is_some_and(|storage| {
        storage.table.as_deref().unwrap_or(name) == table.name
            && storage.schema.as_deref().unwrap_or(USUAL_SCHEMA) == table.schema.as_deref().unwrap_or(USUAL_SCHEMA)
    })
}

fn likely_people<'a>(tables: &[&'a Table]) -> Option<&'a Table> {
    const NAMES: [&str; 8] = ["user", "person", "people", "employee", "staff", "profile", "account", "member"];
    let is_called = |table: &Table, name: &str| {
        words(&table.name).last().is_some_and(|word| word.strip_suffix('s').unwrap_or(word) == name)
    };
    NAMES.iter().find_map(|name| {
        let called = tables.iter().filter(|table| table.key.len() == 1 && is_called(table, name));
        called.min_by_key(|table| table.name.len()).copied()
    })
}
