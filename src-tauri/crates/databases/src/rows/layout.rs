//! How one module's records are read from its table.

use indexmap::IndexMap;
use serde_json::Value;
use sightline_model::{Field, FieldType, Module, Values, ids_in, progress};

use super::{matching, values};
use crate::connection::{Database, Rows, quote};
use crate::error::{Error, Result};
use crate::schema::table::{Column, Table};
use crate::schema::{column_of, key_of};

/// By id. A null is there as a null, and the id is not among the values.
pub(crate) type Records = IndexMap<String, Values>;

/// How many ids go into one query.
const IDS_AT_ONCE: usize = 5_000;
/// How many rows of one table are held for the rules to read.
const MOST_HELD: usize = 200_000;

/// The queries that it writes call the table `t`.
pub(crate) struct Layout {
    pub(crate) module: String,
    pub(crate) table: Table,
    key: Vec<Slot>,
    pub(crate) slots: Vec<Slot>,
    is_postgres: bool,
}

/// A field and its column.
pub(crate) struct Slot {
    pub(crate) name: String,
    pub(crate) field: Field,
    pub(crate) column: Column,
}

impl Layout {
    /// It reads each field that has a column and is wanted.
    pub(crate) fn new(name: &str, module: &Module, table: Table, is_wanted: &dyn Fn(&Slot) -> bool) -> Result<Self> {
        let slot = |(name, field): (&String, &Field)| {
            let column = table.column(column_of(module, name)).filter(|_| field.inverse.is_none())?;
            Some(Slot { name: name.clone(), field: field.clone(), column: column.clone() })
        };
        let slots = module.fields.iter().filter(|(name, _)| *name != "id").filter_map(slot).filter(is_wanted).collect();
        let key_fields = module.storage.as_ref().map(|storage| &storage.key);
        let part = |(at, column): (usize, &str)| {
            let lacking = || {
                let table = table.full_name();
                Error::Mismatch(format!("{table} has no column `{column}`, which is {name}'s key; import it again"))
            };
            let field = key_fields.and_then(|key| module.fields.get(key.get(at)?)).cloned();
            let column = table.column(column).ok_or_else(lacking)?.clone();
            Ok(Slot { name: "id".into(), field: field.unwrap_or(FieldType::Ref.into()), column })
        };
        let key = key_of(module).into_iter().enumerate().map(part).collect::<Result<_>>()?;
        Ok(Self { module: name.into(), key, slots, is_postgres: table.schema.is_some(), table })
    }

    pub(crate) fn slot(&self, field: &str) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.name == field)
    }

    /// The key, if it is one column.
    pub(crate) fn id_slot(&self) -> Option<&Slot> {
        self.key.first().filter(|_| self.key.len() == 1)
    }

    pub(crate) fn key_columns(&self) -> impl Iterator<Item = &Column> {
        self.key.iter().map(|slot| &slot.column)
    }

    /// `SELECT ... FROM table AS t`, whose rows [`records`](Self::records) reads.
    pub(crate) fn select(&self) -> String {
        self.select_of(self.key.iter().chain(&self.slots), &self.table.sql())
    }

    /// The same for the key alone, from the table or from a view of it.
    pub(crate) fn select_ids(&self, from: &str) -> String {
        self.select_of(self.key.iter(), from)
    }

    /// The key's columns, for `ORDER BY`.
    pub(crate) fn key_order(&self) -> String {
        self.key.iter().map(Slot::sql).collect::<Vec<_>>().join(", ")
    }

    /// A condition that holds for the rows with these ids, and perhaps for some that spell them otherwise.
    pub(crate) fn among(&self, ids: &[&str]) -> (String, Vec<Value>) {
        matching::among(&self.key_columns().collect::<Vec<_>>(), ids, self.is_postgres)
    }

    /// It is an error if the key does not tell the rows apart.
    pub(crate) fn records(&self, rows: Rows) -> Result<Records> {
        let mut records = Records::new();
        for row in rows {
            progress::step()?;
            let mut cells =
                self.key.iter().chain(&self.slots).zip(row).map(|(slot, value)| (slot, self.value(slot, value)));
            let id = values::id(cells.by_ref().take(self.key.len()).map(|(_, value)| value).collect());
            let id = id.ok_or_else(|| self.bad_key("is null in some row"))?;
            let values: Values = cells.map(|(slot, value)| (slot.name.clone(), value)).collect();
            if records.get(&id).is_some_and(|other| *other != values) {
                return Err(self.bad_key("is the same in two different rows"));
            }
            records.insert(id, values);
        }
        Ok(records)
    }

    /// The records with exactly these ids, in their order.
    pub(crate) fn by_ids(&self, database: &Database, ids: &[&str]) -> Result<Records> {
        let mut found = Records::new();
        for ids in ids.chunks(IDS_AT_ONCE) {
            let (condition, params) = self.among(ids);
            found.extend(self.records(database.query(&format!("{} WHERE {condition}", self.select()), &params)?)?);
        }
        Ok(ids.iter().filter_map(|id| found.swap_remove_entry(*id)).collect())
    }

    /// The records whose field points at one of these ids, and perhaps others. It is an error if there are too many.
    pub(crate) fn pointing_at(&self, database: &Database, slot: &Slot, ids: &[&str]) -> Result<Records> {
        let (condition, params) = match slot.field.list || slot.column.is_array() {
            true => (format!("{} IS NOT NULL", slot.sql()), Vec::new()),
            false => matching::among(&[&slot.column], ids, self.is_postgres),
        };
        self.all_where(database, &condition, &params)
    }

    /// It is an error if there are too many to hold.
    pub(crate) fn all_where(&self, database: &Database, condition: &str, params: &[Value]) -> Result<Records> {
        let sql = format!("{} WHERE {condition} ORDER BY {} LIMIT {}", self.select(), self.key_order(), MOST_HELD + 1);
        match database.query(&sql, params)? {
            rows if rows.len() <= MOST_HELD => self.records(rows),
            _ => Err(Error::Mismatch(format!(
                "the rules read more than {MOST_HELD} rows of {} for one answer, which is the limit",
                self.table.full_name()
            ))),
        }
    }

    fn select_of<'a>(&self, slots: impl Iterator<Item = &'a Slot>, from: &str) -> String {
        let item = |slot: &Slot| match values::expression(&slot.column, self.is_postgres) {
            own if self.is_postgres => format!("pg_catalog.to_json({own})"),
            own => own,
        };
        format!("SELECT {} FROM {from} AS t", slots.map(item).collect::<Vec<_>>().join(", "))
    }

    fn value(&self, slot: &Slot, value: Value) -> Value {
        let read = if self.is_postgres { values::from_postgres } else { values::from_sqlite };
        read(value, &slot.column, &slot.field)
    }

    fn bad_key(&self, fault: &str) -> Error {
        let key: Vec<_> = self.key_columns().map(|column| column.name.as_str()).collect();
        Error::Mismatch(format!("the key of {} ({}) {fault}; choose another", self.table.full_name(), key.join(", ")))
    }
}

impl Slot {
    pub(crate) fn sql(&self) -> String {
        format!("t.{}", quote(&self.column.name))
    }
}

/// The ids at which a record's field points.
pub(crate) fn ids_at(values: &Values, field: &str) -> Vec<String> {
    values.get(field).map(ids_in).unwrap_or_default()
}

/// As a policy stores them, without their nulls.
pub(crate) fn stored(values: &Values) -> Values {
    values.iter().filter(|(_, value)| !value.is_null()).map(|(key, value)| (key.clone(), value.clone())).collect()
}
