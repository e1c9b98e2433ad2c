//! Which tables are imported, as which modules, and by which keys.

use std::collections::HashSet;

use sightline_model::{Policy, did_you_mean};

use super::options::ImportOptions;
use super::report::Report;
use crate::connection::Database;
use crate::error::{Error, Result};
use crate::schema::key_of;
use crate::schema::table::Table;

/// A table with a module.
pub(super) struct Source {
    pub(super) module: String,
    /// Its key is the one that the module is to have.
    pub(super) table: Table,
    /// Whether an index has the rows in the key's order.
    pub(super) is_indexed: bool,
    /// If not, it has a module already, which stays as it is but can be pointed at.
    pub(super) is_chosen: bool,
}

pub(super) struct Choice {
    pub(super) sources: Vec<Source>,
    /// The module of people, if a table was named.
    pub(super) people: Option<String>,
    /// The modules that were imported from these schemas, and whose tables are gone.
    pub(super) gone: Vec<String>,
}

pub(super) fn choose(
    database: &Database,
    policy: &Policy,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<Choice> {
    let asked =
        if options.schemas.is_empty() && database.is_postgres() { &["public".into()][..] } else { &options.schemas };
    let named = || options.tables.iter().chain(&options.people).chain(options.keys.keys());
    let is_named =
        |schema: &String| named().any(|name| name.strip_prefix(schema).is_some_and(|rest| rest.starts_with('.')));
    let known = database.schemas()?;
    let others = known.iter().filter(|schema| is_named(schema) || asked.contains(schema));
    let all = database.tables(&options.schemas.iter().chain(others).cloned().collect::<Vec<_>>())?;
    let is_asked = |schema: &Option<String>| schema.as_ref().is_none_or(|schema| asked.contains(schema));
    let find = |name: &String| find(&all, name, &is_asked);
    let people = options.people.as_ref().map(find).transpose()?;
    let mut chosen = options.tables.iter().map(find).collect::<Result<Vec<_>>>()?;
    if chosen.is_empty() {
        chosen = all.iter().filter(|table| is_asked(&table.schema)).collect();
    }
    chosen.extend(people);
    if chosen.is_empty() {
        let known = known.join(", ");
        let hint = if known.is_empty() { known } else { format!(" in {}; its schemas are {known}", asked.join(", ")) };
        return Err(Error::Mismatch(format!("{} has no tables{hint}", database.name())));
    }
    let keys = options.keys.iter().map(|(name, key)| Ok((find(name)?, key))).collect::<Result<Vec<_>>>()?;

    let (mut sources, mut gone) = (Vec::new(), Vec::new());
    for ((name, module), table) in policy.modules.iter().zip(database.tables_of(policy)?) {
        let was_imported = module.storage.as_ref().is_some_and(|own| {
            !own.types.is_empty() && own.schema.is_some() == database.is_postgres() && is_asked(&own.schema)
        });
        match table {
            Some(table) => {
                let is_chosen = chosen.iter().any(|own| is_same(own, &table));
                sources.push(Source { module: name.clone(), is_indexed: false, is_chosen, table });
            }
            None if was_imported && options.tables.is_empty() => gone.push(name.clone()),
            None => {}
        }
    }
    let mut taken: HashSet<String> = policy.modules.keys().cloned().collect();
    // Of two tables with one name, that of `public` keeps it.
    chosen.sort_by_key(|table| table.schema.as_ref().is_some_and(|schema| schema != "public"));
    for table in chosen {
        if !sources.iter().any(|source| is_same(&source.table, table)) {
            let module = module_name(table, &mut taken, report);
            sources.push(Source { module, table: table.clone(), is_indexed: false, is_chosen: true });
        }
    }
    for source in &mut sources {
        let given = keys.iter().find(|(table, _)| is_same(table, &source.table)).map(|(_, key)| key.as_slice());
        let key = key(source, given, policy, report)?;
        source.is_indexed = key == source.table.key;
        source.table.key = key;
    }
    sources.retain(|source| !source.table.key.is_empty());
    let module_of = |table: &Table| match sources.iter().find(|source| is_same(&source.table, table)) {
        Some(source) if source.table.key.len() == 1 => Ok(source.module.clone()),
        _ => Err(Error::Mismatch(format!("people need a key of one column, which {} lacks", table.full_name()))),
    };
    Ok(Choice { people: people.map(module_of).transpose()?, sources, gone })
}

fn is_same(a: &Table, b: &Table) -> bool {
    a.name == b.name && a.schema == b.schema
}

/// By its full name, else by its own, else by that in any case.
fn find<'a>(all: &'a [Table], name: &str, is_asked: &dyn Fn(&Option<String>) -> bool) -> Result<&'a Table> {
    let tests: [&dyn Fn(&&Table) -> bool; 3] =
        [&|table| table.full_name() == name, &|table| table.name == name && is_asked(&table.schema), &|table| {
            table.name.eq_ignore_ascii_case(name) && is_asked(&table.schema)
        }];
    let found = tests.iter().map(|test| all.iter().filter(test).collect::<Vec<_>>()).find(|found| !found.is_empty());
    match found.unwrap_or_default().as_slice() {
        [only] => Ok(only),
        [] => {
            let hint = did_you_mean(name, all.iter().map(|table| &table.name));
            Err(Error::Mismatch(format!("there is no table `{name}`{hint}")))
        }
        several => {
            let names: Vec<_> = several.iter().map(|table| table.full_name()).collect();
            Err(Error::Mismatch(format!("`{name}` could be {}; write one of those", names.join(" or "))))
        }
    }
}

fn module_name(table: &Table, taken: &mut HashSet<String>, report: &mut Report) -> String {
    let plain = Some(table.name.trim().replace(':', "_")).filter(|name| !name.is_empty()).unwrap_or("table".into());
    let with_schema = table.schema.as_ref().map(|schema| format!("{}_{plain}", schema.replace(':', "_")));
    let name = free_name([plain].into_iter().chain(with_schema).collect(), &|name| taken.contains(name));
    if name != table.name {
        report.note("renamed", &table.full_name(), format!("its module is called {name}"));
    }
    taken.insert(name.clone());
    name
}

/// The first of these that is free, else the last with a number.
pub(super) fn free_name(wishes: Vec<String>, is_taken: &dyn Fn(&str) -> bool) -> String {
    let last = wishes.last().cloned().unwrap_or_default();
    let numbered = (2..usize::MAX).map(|number| format!("{last}_{number}"));
    wishes.into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

/// Empty if there is none. A module keeps its key while the columns exist, since ids elsewhere depend on it.
fn key(source: &Source, given: Option<&[String]>, policy: &Policy, report: &mut Report) -> Result<Vec<String>> {
    let (table, name) = (&source.table, source.table.full_name());
    let column = |own: &str| {
        let hint = || did_you_mean(own, table.columns.iter().map(|column| &column.name));
        let found = table.column(own).ok_or_else(|| Error::Mismatch(format!("{name} has no column `{own}`{}", hint())));
        Ok(found?.name.clone())
    };
    if let Some(given) = given {
        return given.iter().map(|own| column(own)).collect();
    }
    let kept = policy.modules.get(&source.module).map(|module| key_of(module).into_iter().map(column).collect());
    let is_link = |own: &String| table.foreign_keys.iter().any(|key| key.columns.contains(own));
    let all: Vec<_> = table.columns.iter().map(|column| column.name.clone()).collect();
    let is_widened = |kept: &[String]| kept.len() < table.key.len() && kept.iter().all(|own| table.key.contains(own));
    let guess = match kept {
        // A key that has gained a column no longer tells rows apart without it.
        Some(Ok::<Vec<_>, Error>(kept)) if !source.is_chosen || !is_widened(&kept) => return Ok(kept),
        _ if !source.is_chosen => return Ok(Vec::new()),
        _ if !table.key.is_empty() => return Ok(table.key.clone()),
        _ if table.is_view => Vec::new(),
        _ if all.iter().all(is_link) => all,
        _ => column("id").into_iter().collect(),
    };
    if guess.is_empty() {
        let example = table.column("id").map_or("COLUMN", |column| &column.name);
        let message =
            format!("left out, since it has no key. Name the columns that tell its rows apart: --key {name}={example}");
        report.note("no-key", &name, message);
    } else {
        report.note(
            "guessed-key",
            &name,
            format!("it has no key, so {} is taken to tell its rows apart", guess.join(" with ")),
        );
    }
    Ok(guess)
}
