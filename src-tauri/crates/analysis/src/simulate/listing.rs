//! A person's rows. Searching and sorting read only what that person may read.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_edits::IdUsage;
use sightline_engine::{Engine, RequestError, Residual, Words, fold_text};
use sightline_model::{Field, FieldType, RowSet, Table};

use super::choice::Choice;
use super::shown::{Shown, outermost};
use crate::error::Error;
use crate::viewpoint::Viewpoint;

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ListingQuery {
    pub module: String,
    pub search: String,
    /// The one field to search; nothing for all that the person may read.
    pub search_in: Option<String>,
    pub sort: Option<Sort>,
    /// Adds the rows that the person cannot read, after their own and with no values.
    pub show_hidden: bool,
    pub offset: usize,
    pub limit: usize,
}

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Sort {
    pub field: String,
    pub descending: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Listing {
    /// The fields that the person may read on some record, the title first and the key last. An inverse is none of them.
    pub columns: Vec<Column>,
    pub rows: Vec<ListingRow>,
    /// How many rows the query has, over all pages.
    pub count: usize,
    pub visible: usize,
    pub total: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Column {
    pub field: String,
    pub label: String,
    pub numeric: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ListingRow {
    pub id: String,
    /// For a row that the person cannot read, its title as the administrator knows it.
    pub hidden: Option<String>,
    /// By column. Nothing is a withheld value; an empty one is empty text.
    pub cells: Vec<Option<String>>,
}

/// Without a viewpoint it lists the sample records in full, for the administrator.
pub fn listing(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: Option<&Viewpoint>,
    query: &ListingQuery,
) -> Result<Listing, Error> {
    let module = query.module.as_str();
    let (table, words) = (engine.records(module)?, Words::new(engine.policy()));
    let reader = Reader { engine, viewpoint, module, table, shown: Shown::new(engine, id_usage, viewpoint) };
    let columns = reader.columns();
    let column = |name: &String| match engine.policy().modules[module].fields.get(name) {
        None => Err(Error::from(RequestError::UnknownField { module: module.into(), field: name.clone() })),
        Some(field) if columns.iter().any(|(own, _)| *own == name) => Ok(field),
        Some(_) => Err(Error::HiddenField(words.field(Some(module), name))),
    };

    let visible = reader.readable(None)?;
    let searched: Vec<&String> = match &query.search_in {
        Some(name) => column(name).map(|_| vec![name])?,
        None => columns.iter().map(|(name, _)| *name).collect(),
    };
    let found =
        if query.search.trim().is_empty() { visible.clone() } else { reader.search(&searched, query.search.trim())? };
    let sorted = query.sort.as_ref().map(|sort| reader.sorted(&found, sort, column(&sort.field)?)).transpose()?;
    let hidden = if query.show_hidden && query.search.trim().is_empty() { !visible.clone() } else { RowSet::default() };

    let unsorted = sorted.is_none().then(|| found.iter()).into_iter().flatten();
    let page = sorted.into_iter().flatten().chain(unsorted).chain(hidden.iter()).skip(query.offset).take(query.limit);
    let (columns, rows) =
        reader.show(&columns, page.filter_map(|row| Some((table.id_at(row)?, visible.contains(row)))));
    Ok(Listing { columns, rows, count: found.count() + hidden.count(), visible: visible.count(), total: table.len() })
}

/// The columns and rows for records that a database has chosen. The engine still decides what shows of each.
pub fn listing_of(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    module: &str,
    ids: &[String],
) -> Result<(Vec<Column>, Vec<ListingRow>), Error> {
    let (table, viewpoint) = (engine.records(module)?, Some(viewpoint));
    let reader = Reader { engine, viewpoint, module, table, shown: Shown::new(engine, id_usage, viewpoint) };
    let rows = ids.iter().map(|id| (id.as_str(), reader.shown.may_read(module, id, None, None)));
    Ok(reader.show(&reader.columns(), rows))
}

/// These records, each as the person would see it named.
pub fn titles(engine: &Engine, id_usage: &IdUsage, viewpoint: &Viewpoint, module: &str, ids: &[String]) -> Vec<Choice> {
    let shown = Shown::new(engine, id_usage, Some(viewpoint));
    ids.iter().map(|id| Choice::new(id, shown.title(module, id, None))).collect()
}

struct Reader<'a> {
    engine: &'a Engine,
    viewpoint: Option<&'a Viewpoint>,
    module: &'a str,
    table: &'a Table,
    shown: Shown<'a>,
}

enum SortKey {
    Number(f64),
    Text(String),
}

impl<'a> Reader<'a> {
    fn columns(&self) -> Vec<(&'a String, &'a Field)> {
        let policy = self.engine.policy();
        let is_column = |(name, field): &(&String, &Field)| field.inverse.is_none() && self.may_ever_read(name);
        let mut columns: Vec<_> = policy.modules[self.module].fields.iter().filter(is_column).collect();
        let (keys, title) = (&policy.modules[self.module], Words::new(policy).title_field(self.module));
        columns.sort_by_key(|(name, _)| (Some(name.as_str()) != title, keys.holds_id(name)));
        columns
    }

    /// Each record comes with whether the person may read it.
    fn show<'i>(
        &self,
        columns: &[(&'a String, &'a Field)],
        records: impl Iterator<Item = (&'i str, bool)>,
    ) -> (Vec<Column>, Vec<ListingRow>) {
        let (module, words) = (self.module, Words::new(self.engine.policy()));
        let show: Vec<_> = columns.iter().map(|(name, _)| self.shown.field(module, name)).collect();
        let rows = records.map(|(id, is_visible)| {
            let cells = columns.iter().zip(&show).map(|((name, _), show)| {
                let may_read = self.shown.may_read(module, id, Some(name.as_str()), None);
                may_read.then(|| show(&self.shown.value(module, id, name)))
            });
            ListingRow {
                id: id.into(),
                hidden: (!is_visible).then(|| words.record(module, id)),
                cells: cells.collect(),
            }
        });
        let describe = |(name, field): &(&String, &Field)| Column {
            field: (*name).clone(),
            label: words.field(Some(module), name),
            numeric: field.kind == FieldType::Number,
        };
        (columns.iter().map(describe).collect(), rows.collect())
    }

    fn readable(&self, field: Option<&str>) -> Result<RowSet, Error> {
        Ok(match self.viewpoint {
            Some(viewpoint) => self.engine.select(&viewpoint.request("read", self.module).field(field))?,
            None => RowSet::filled(self.table.len(), true),
        })
    }

    /// Whether what shows of a field can differ between two records that hold the same value.
    fn differs_by_record(&self, field: &str) -> bool {
        let policy = self.engine.policy();
        field == "id" || policy.nested_fields(self.module, outermost(policy, self.module, field)).next().is_some()
    }

    fn value_at(&self, row: usize, field: &str) -> Value {
        self.table.id_at(row).map(|id| self.shown.value(self.module, id, field)).unwrap_or_default()
    }

    fn may_ever_read(&self, field: &str) -> bool {
        self.viewpoint.is_none_or(|viewpoint| {
            self.engine.filter(&viewpoint.request("read", self.module).field(field)) != Ok(Residual::FALSE)
        })
    }

    fn search(&self, fields: &[&'a String], text: &str) -> Result<RowSet, Error> {
        let wanted = fold_text(text);
        let mut matches = Vec::new();
        for field in fields {
            let show = self.shown.field(self.module, field);
            let (holds, readable) =
                (|value: &Value| fold_text(&show(value)).contains(&wanted), self.readable(Some(field))?);
            matches.push(match self.differs_by_record(field) {
                true => {
                    RowSet::from_fn(self.table.len(), |row| readable.contains(row) && holds(&self.value_at(row, field)))
                }
                false => self.table.rows_where(field, holds) & &readable,
            });
        }
        Ok(RowSet::any(self.table.len(), matches.into_iter()))
    }

    /// Withheld and empty values come last, in the order of the table, whichever way the rest is sorted.
    fn sorted(&self, rows: &RowSet, sort: &'a Sort, field: &Field) -> Result<Vec<usize>, Error> {
        let (readable, show) = (self.readable(Some(&sort.field))?, self.shown.field(self.module, &sort.field));
        let differs_by_record = self.differs_by_record(&sort.field);
        let key = |row| {
            let value = if differs_by_record {
                Some(self.value_at(row, &sort.field))
            } else {
                self.table.value_at(row, &sort.field)
            };
            let value = value.filter(|value| readable.contains(row) && !value.is_null())?;
            let instant =
                value.as_str().filter(|_| field.kind == FieldType::Date).and_then(|text| self.engine.parse_time(text));
            let number = value
                .as_f64()
                .filter(|_| !field.kind.holds_ids())
                .or(instant.map(|instant| instant.as_millisecond() as f64));
            Some(number.map_or_else(|| SortKey::Text(fold_text(&show(&value))), SortKey::Number))
        };
        let mut keyed: Vec<_> = rows.iter().map(|row| (key(row), row)).collect();
        keyed.sort_by(|(a, _), (b, _)| match (a, b) {
            (Some(a), Some(b)) if sort.descending => b.order(a),
            (Some(a), Some(b)) => a.order(b),
            _ => a.is_none().cmp(&b.is_none()),
        });
        Ok(keyed.into_iter().map(|(_, row)| row).collect())
    }
}

impl SortKey {
    fn order(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.total_cmp(b),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Number(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Number(_)) => Ordering::Greater,
        }
    }
}
