//! What a column holds, by its type under `storage`, and an expression that gives the engine's value of it.

use sightline_model::{ColumnType, FieldType};

use super::clause::Place;
use super::dialect::Dialect;
use super::writer::{Table, Writer};
use crate::error::Result;
use crate::storage::{Kind, Shape, quote_name};

/// Where a path's values are.
#[derive(Clone)]
pub(super) enum Source {
    /// Nowhere: no row has any.
    Nothing,
    One(Typed),
    /// In some JSON, after these steps.
    Json {
        json: String,
        steps: Vec<String>,
    },
    /// The elements of a PostgreSQL array, each of which is read as this.
    Array(Column, Kind),
    /// In each of some related rows.
    Rows {
        from: String,
        on: String,
        inner: Box<Source>,
    },
}

/// One value of a path: a column, or the alias of a row that a JSON walk yields.
#[derive(Clone)]
pub(super) enum Item {
    Typed(Typed),
    Json(String),
}

/// An expression that is NULL unless the value is of this kind.
#[derive(Clone)]
pub(super) struct Typed {
    pub(super) sql: String,
    pub(super) kind: Kind,
    /// It keeps every digit, as a PostgreSQL `numeric` does; an instant is then in seconds since 1970.
    pub(super) decimal: bool,
    /// What it is made from. An index serves only a comparison of that.
    pub(super) column: Option<Column>,
}

#[derive(Clone)]
pub(super) struct Column {
    pub(super) sql: String,
    /// Nothing if `storage` does not say.
    pub(super) kind: Option<ColumnType>,
    /// Nothing for a value that a subquery gives.
    pub(super) place: Option<Place>,
}

/// Two sides that are equal if two values are, and of which an index can serve the first.
pub(super) struct Sought {
    pub(super) column: String,
    pub(super) value: String,
    /// Whether they are equal only then.
    pub(super) is_exact: bool,
}

impl Typed {
    pub(super) fn new(sql: String, kind: Kind) -> Self {
        Self { sql, kind, decimal: false, column: None }
    }

    pub(super) fn column_type(&self) -> Option<ColumnType> {
        self.column.as_ref()?.kind
    }

    pub(super) fn is_whole_number(&self) -> bool {
        self.column_type().is_some_and(ColumnType::is_whole_number)
    }

    pub(super) fn place(&self) -> Option<Place> {
        self.column.as_ref()?.place.clone()
    }

    /// The column itself, if there is one.
    pub(super) fn bare(&self) -> &str {
        self.column.as_ref().map_or(&self.sql, |column| &column.sql)
    }
}

impl Writer<'_> {
    /// The values of a field, or of `id`.
    pub(super) fn field(&mut self, table: &Table<'_>, field: &str) -> Result<Source> {
        let storage = table.storage;
        let Some(shape) = storage.shape(field) else { return Ok(Source::Nothing) };
        if field == "id" && !storage.key().is_empty() {
            return self.joint_id(table).map(Source::One);
        }
        let (column, is_array) = self.column(table, field)?;
        let json = |json| Source::Json { json, steps: Vec::new() };
        Ok(match (self.dialect, column.kind) {
            (Dialect::Postgres, Some(ColumnType::Jsonb)) if !is_array => json(column.sql),
            (Dialect::Postgres, Some(ColumnType::Json | ColumnType::Jsonb)) => {
                json(format!("to_jsonb({})", column.sql))
            }
            (Dialect::Postgres, Some(held)) if is_array => Source::Array(column, kind_in(held, shape)),
            (Dialect::Postgres, Some(held)) => Source::One(self.value_of(column, kind_in(held, shape))),
            (_, held) => match shape.kind().filter(|_| !shape.list) {
                None => json(column.sql),
                Some(kind) => {
                    let whole = held.filter(|held| held.is_whole_number() && kind == Kind::Text);
                    Source::One(self.value_of(column, whole.map_or(kind, |held| kind_in(held, shape))))
                }
            },
        })
    }

    /// The column by which the table's key is sorted first, unless no rule could read it.
    pub(super) fn first_key_column(&mut self, table: &Table<'_>) -> Option<Column> {
        let found = self.column(table, table.storage.key().first().map_or("id", String::as_str));
        found.ok().filter(|(_, is_array)| !is_array).map(|(column, _)| column)
    }

    pub(super) fn value_of(&self, column: Column, kind: Kind) -> Typed {
        let (sql, decimal) = match self.dialect {
            Dialect::Postgres => self.postgres_value(&column, kind),
            Dialect::Sqlite => (self.sqlite_value(&column, kind), false),
        };
        Typed { sql, kind, decimal, column: Some(column) }
    }

    /// With whether it is an array.
    fn column(&mut self, table: &Table<'_>, field: &str) -> Result<(Column, bool)> {
        let (storage, name) = (table.storage, table.storage.column(field)?);
        let kind = storage.column_type(field)?;
        if kind.is_some_and(|(kind, _)| kind == ColumnType::ObjectId) {
            return Err(storage.refuse_field(field, "its type is objectid, which only MongoDB has"));
        }
        if let Some(read) = self.columns_read.as_mut().and_then(|read| read.get_mut(storage.name)) {
            read.insert(name.into());
        }
        let dot = if table.alias.is_empty() { "" } else { "." };
        let place = Some(Place { table: storage.full_name()?, column: name.into() });
        let column =
            Column { sql: format!("{}{dot}{}", table.alias, quote_name(name)), kind: kind.map(|own| own.0), place };
        Ok((column, kind.is_some_and(|(_, is_array)| is_array)))
    }

    /// The id of a row whose key has several columns.
    fn joint_id(&mut self, table: &Table<'_>) -> Result<Typed> {
        let mut parts = Vec::new();
        for field in table.storage.key() {
            let source = if field == "id" { Source::Nothing } else { self.field(table, field)? };
            parts.push(match source {
                Source::One(own) if own.kind == Kind::Text => own.sql,
                Source::One(own) if own.column_type() != Some(ColumnType::TimestampTz) => own.bare().into(),
                _ => {
                    return Err(table
                        .storage
                        .refuse_field(field, "a rule reads the id, and this part of the key has no one spelling"));
                }
            });
        }
        let sql = match self.dialect {
            Dialect::Postgres => {
                let parts: Vec<_> = parts.iter().map(|part| format!("to_jsonb({part})::text")).collect();
                format!("('[' || {} || ']')", parts.join(" || ',' || "))
            }
            Dialect::Sqlite => format!("json_array({})", parts.join(", ")),
        };
        Ok(Typed::new(sql, Kind::Text))
    }
}

/// What a driver makes of a column of this type, except that a field of text, and so an id, is always text.
fn kind_in(held: ColumnType, shape: Shape) -> Kind {
    use ColumnType::{BigInt, Boolean, Date, Double, Integer, Numeric, Real, SmallInt, Timestamp, TimestampTz};
    match held {
        _ if shape.declared == FieldType::Text => Kind::Text,
        SmallInt | Integer | BigInt | Numeric | Real | Double => Kind::Number,
        Boolean => Kind::Bool,
        Date | Timestamp | TimestampTz if shape.declared == FieldType::Date => Kind::Instant,
        _ => Kind::Text,
    }
}
