//! Sample records: the first rows of each table, and every row that they point at.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use sightline_model::stored_credentials::{self, Holder};
use sightline_model::{Module, Policy, progress};

use super::choice::Source;
use super::options::Sample;
use super::report::Report;
use crate::connection::Database;
use crate::error::{Error, Result};
use crate::rows::layout::{Layout, Records, Slot, ids_at, stored};

/// The key of a module's `source` that is true while its records are not all of its table's rows.
const MARK: &str = "sample";

/// Whether a module was imported from a table, and holds only some of its rows, or none.
pub fn is_sample(policy: &Policy, module: &str) -> bool {
    policy.modules.get(module).and_then(|module| module.source.as_ref()).is_some_and(|source| source[MARK] == true)
}

pub(super) fn mark(module: &mut Module, is_sample: bool) {
    if let Value::Object(source) = module.source.get_or_insert(json!({})) {
        match is_sample {
            true => source.insert(MARK.into(), true.into()),
            false => source.shift_remove(MARK),
        };
    }
    module.source.take_if(|source| *source == json!({}));
}

struct Taken<'a> {
    source: &'a Source,
    layout: Layout,
    records: Records,
    is_whole: bool,
    /// How many of the records have had their refs followed.
    followed: usize,
}

pub(super) fn take(
    database: &Database,
    policy: &mut Policy,
    sources: &[Source],
    sample: Sample,
    report: &mut Report,
) -> Result<()> {
    let _stage = progress::stage("Reading rows", None);
    let has_secret_key = |Source { table, .. }: &Source| {
        table.key.iter().filter_map(|own| table.column(own)).any(|column| table.is_credential(column))
    };
    let secret: Vec<_> = sources.iter().filter(|source| has_secret_key(source)).map(|source| &source.module).collect();
    let mut all = IndexMap::new();
    for source in sources {
        let (table, Some(module)) = (&source.table, policy.modules.get(&source.module)) else { continue };
        if secret.contains(&&source.module) {
            let note = source.is_chosen.then(|| "no rows are taken, since its key looks like a credential".into());
            note.into_iter().for_each(|note| report.note("sample", &table.full_name(), note));
            continue;
        }
        let is_wanted = |Slot { field, column, .. }: &Slot| match &field.to {
            _ if table.is_credential(column) => false,
            Some(to) => !secret.contains(&to),
            None => !column.is_binary(),
        };
        let layout = Layout::new(&source.module, module, table.clone(), &is_wanted)?;
        let mut taken = Taken { source, layout, records: Records::new(), is_whole: false, followed: 0 };
        if source.is_chosen {
            // A bad key in one table is no reason to import none.
            match database.apart(|| taken.first_rows(database, sample, report)) {
                Err(Error::Mismatch(cause)) => {
                    report.note("sample", &table.full_name(), format!("no rows are taken: {cause}"));
                    (taken.records, taken.is_whole) = (Records::new(), false);
                }
                other => other?,
            }
        }
        all.insert(source.module.as_str(), taken);
    }
    while follow_refs(database, &mut all)? {}

    let mut fresh = policy.rules_alone();
    for (name, taken) in &mut all {
        let records = std::mem::take(&mut taken.records).into_iter();
        fresh.records.insert((*name).into(), records.map(|(id, values)| (id, stored(&values))).collect());
    }
    remove_credentials(&mut fresh, report);
    for (name, table) in fresh.records {
        let (Some(taken), Some(module)) = (all.get(name.as_str()), policy.modules.get_mut(&name)) else { continue };
        let kept = policy.records.entry(name).or_default();
        if taken.source.is_chosen {
            *kept = table;
            mark(module, !taken.is_whole);
        } else {
            table.iter().for_each(|(id, values)| kept.insert(id, values));
        }
    }
    policy.records.retain(|_, table| !table.is_empty());
    Ok(())
}

impl Taken<'_> {
    fn first_rows(&mut self, database: &Database, sample: Sample, report: &mut Report) -> Result<()> {
        let (layout, table) = (&self.layout, &self.source.table);
        let ordered = format!("{} ORDER BY {}", layout.select(), layout.key_order());
        let Sample::Rows(count) = sample else {
            self.is_whole = true;
            return database.each_batch((&ordered, &[]), 5_000, &mut |rows| {
                self.records.extend(layout.records(rows)?);
                Ok(())
            });
        };
        // One more than is wanted tells whether there are more.
        let limit = |sql: &str| format!("{sql} LIMIT {}", count.saturating_add(1).min(i64::MAX as usize));
        let mut rows = database.query_if_cheap(&limit(&ordered), count)?;
        if rows.is_none() && table.is_view {
            rows = database.query_if_cheap(&limit(&layout.select()), count)?;
        } else if rows.is_none() {
            rows = Some(database.query(&limit(&layout.select()), &[])?);
        }
        let Some(mut rows) = rows else {
            report.note(
                "sample",
                &table.full_name(),
                "no rows are taken, since even a few would mean reading a large table".into(),
            );
            return Ok(());
        };
        self.is_whole = rows.len() <= count;
        rows.truncate(count);
        self.records = layout.records(rows)?;
        Ok(())
    }
}

/// Takes the rows at which the newest records point. False once there are none.
fn follow_refs(database: &Database, all: &mut IndexMap<&str, Taken<'_>>) -> Result<bool> {
    let mut wanted = IndexMap::<String, IndexSet<String>>::new();
    for taken in all.values_mut() {
        for slot in &taken.layout.slots {
            let Some(to) = slot.field.to.as_ref().filter(|_| !slot.field.embedded) else { continue };
            let ids = taken.records.values().skip(taken.followed).flat_map(|values| ids_at(values, &slot.name));
            wanted.entry(to.clone()).or_default().extend(ids);
        }
        taken.followed = taken.records.len();
    }
    for (module, ids) in wanted {
        // Without an index, finding them would scan the table.
        let Some(taken) = all.get_mut(module.as_str()).filter(|own| !own.is_whole && own.source.is_indexed) else {
            continue;
        };
        let ids: Vec<_> = ids.iter().map(String::as_str).filter(|id| !taken.records.contains_key(*id)).collect();
        taken.records.extend(taken.layout.by_ids(database, &ids)?);
    }
    Ok(all.values().any(|taken| taken.followed < taken.records.len()))
}

/// Those that their columns' names did not give away: a hash under another name, or a token inside JSON.
fn remove_credentials(sampled: &mut Policy, report: &mut Report) {
    let mut found = stored_credentials::find(sampled);
    found.retain(|stored| matches!(stored.holder, Holder::Records(_)));
    for stored in &found {
        if let Holder::Records(module) = &stored.holder {
            let message = format!("values of `{}` that look like credentials are not sampled", stored.path);
            report.note("credential", module, message);
        }
    }
    stored_credentials::remove(sampled, &found);
}
