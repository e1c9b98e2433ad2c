//! A table as the database describes it.

use serde::{Deserialize, Serialize};
use sightline_model::{ColumnType, credentials};

use crate::connection::quote;

/// A table or a view. A partitioned table is one, and its partitions are none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// Nothing in SQLite.
    pub schema: Option<String>,
    pub name: String,
    /// It is true of a materialized view and of a foreign or virtual table too.
    pub is_view: bool,
    pub comment: Option<String>,
    pub columns: Vec<Column>,
    /// The primary key's columns, else those of a unique index that allows no nulls, else none.
    pub key: Vec<String>,
    pub foreign_keys: Vec<ForeignKey>,
    /// From the database's statistics, where it has any.
    pub estimated_rows: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// As `storage.types` records it. It is empty where that has no entry: for a domain over an enum, and for a SQLite
    /// column without a type.
    pub type_name: String,
    /// PostgreSQL's own name for the type beneath any domain.
    pub base_type: String,
    pub comment: Option<String>,
    /// An enum's labels.
    pub options: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ForeignKey {
    pub columns: Vec<String>,
    pub schema: Option<String>,
    pub table: String,
    pub to_columns: Vec<String>,
}

impl Table {
    /// `schema.name`, or the name alone in SQLite.
    pub fn full_name(&self) -> String {
        full_name(self.schema.as_deref(), &self.name)
    }

    pub(crate) fn sql(&self) -> String {
        full_name(self.schema.as_deref().map(quote).as_deref(), &quote(&self.name))
    }

    /// SQLite's names match in either case.
    pub(crate) fn column(&self, name: &str) -> Option<&Column> {
        let matches = |own: &str| own == name || self.schema.is_none() && own.eq_ignore_ascii_case(name);
        self.columns.iter().find(|column| matches(&column.name))
    }

    /// Whether a column holds passwords, tokens or keys, going by its name and type.
    pub(crate) fn is_credential(&self, column: &Column) -> bool {
        let links =
            self.key.contains(&column.name) || self.foreign_keys.iter().any(|key| key.columns.contains(&column.name));
        let could_be = match column.kind() {
            Some(ColumnType::Boolean | ColumnType::Enum) => false,
            Some(ColumnType::Date | ColumnType::Timestamp | ColumnType::TimestampTz) => false,
            // `password_reset_id` points at a row.
            _ => !links || credentials::words(&column.name).last().is_none_or(|last| last != "id"),
        };
        // Whoever knows a session's key is signed in.
        let is_session_key = self.key == [column.name.as_str()]
            && column.kind() == Some(ColumnType::Text)
            && credentials::words(&self.name).last().is_some_and(|last| last == "session" || last == "sessions");
        let naming = credentials::by_name(&column.name);
        let is_text =
            matches!(column.kind(), Some(ColumnType::Text | ColumnType::Char | ColumnType::Citext | ColumnType::Uuid));
        // `password_reset_token` tells of a credential as `password_reset_count` does, but as text it is one too.
        is_session_key || could_be && (naming.is_credential() || naming.is_suspect() && is_text)
    }
}

impl Column {
    /// The type of its value, or of its items. Nothing for one that no rule can read.
    pub(crate) fn kind(&self) -> Option<ColumnType> {
        match self.type_name.as_str() {
            "" if self.options.is_empty() => Some(ColumnType::Text),
            "" => Some(ColumnType::Enum),
            name => ColumnType::read(name).map(|(kind, _)| kind),
        }
    }

    pub(crate) fn is_array(&self) -> bool {
        self.base_type.ends_with("[]")
    }

    pub(crate) fn is_binary(&self) -> bool {
        matches!(self.type_name.as_str(), "bytea" | "bytea[]" | "blob")
    }
}

pub(crate) fn full_name(schema: Option<&str>, name: &str) -> String {
    schema.map_or_else(|| name.into(), |schema| format!("{schema}.{name}"))
}
