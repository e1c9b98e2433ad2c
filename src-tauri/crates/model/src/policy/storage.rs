use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::shape::{Map, is_default};

/// Where a database keeps a module, and in columns of which types.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Storage {
    #[serde(skip_serializing_if = "is_default")]
    pub schema: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub table: Option<String>,
    /// The table is a view, which row security cannot be put on.
    #[serde(skip_serializing_if = "is_default")]
    pub view: bool,
    /// Column names by field; `id` is the key's.
    #[serde(skip_serializing_if = "is_default")]
    pub columns: Map<String>,
    /// The fields of a key of several columns. A record's id is then their values as a JSON array, such as `[7,"ana"]`.
    #[serde(skip_serializing_if = "is_default")]
    pub key: Vec<String>,
    /// Column types by field, such as `integer`, `uuid`, `enum` or `text[]`; `id` is the key's.
    #[serde(skip_serializing_if = "is_default")]
    pub types: Map<String>,
}

/// A column's type, as far as it bears on comparing its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnType {
    Text,
    /// Its value is the text without the spaces that pad it.
    Char,
    Citext,
    Enum,
    Uuid,
    SmallInt,
    Integer,
    BigInt,
    Numeric,
    Real,
    Double,
    Boolean,
    Date,
    /// A time with no zone, which is read in the policy's.
    Timestamp,
    TimestampTz,
    Json,
    Jsonb,
    ObjectId,
}

impl Storage {
    /// Whether it says more than format 1 can.
    pub(crate) fn needs_format_2(&self) -> bool {
        self.schema.is_some() || self.view || !self.key.is_empty() || !self.types.is_empty()
    }
}

impl ColumnType {
    /// The type that a name under `types` stands for, and whether the column is an array of it. Nothing for a type
    /// that no filter can read.
    ///
    /// ```
    /// use sightline_model::ColumnType;
    ///
    /// assert_eq!(ColumnType::read("varchar(20)[]"), Some((ColumnType::Text, true)));
    /// assert_eq!(ColumnType::read("inet"), None);
    /// ```
    pub fn read(name: &str) -> Option<(Self, bool)> {
        let name = name.trim().to_ascii_lowercase();
        let single = name.trim_end_matches("[]");
        let unsized_name = match single.split_once('(').zip(single.split_once(')')) {
            Some(((before, _), (_, after))) => format!("{}{after}", before.trim_end()),
            None => single.into(),
        };
        let kind = match unsized_name.as_str() {
            "text" | "varchar" | "character varying" => Self::Text,
            "char" | "character" | "bpchar" => Self::Char,
            "citext" => Self::Citext,
            "enum" => Self::Enum,
            "uuid" => Self::Uuid,
            "smallint" | "int2" | "smallserial" => Self::SmallInt,
            "integer" | "int" | "int4" | "serial" => Self::Integer,
            "bigint" | "int8" | "bigserial" => Self::BigInt,
            "numeric" | "decimal" => Self::Numeric,
            "real" | "float4" => Self::Real,
            "double precision" | "float8" => Self::Double,
            "boolean" | "bool" => Self::Boolean,
            "date" => Self::Date,
            "timestamp" | "timestamp without time zone" => Self::Timestamp,
            "timestamptz" | "timestamp with time zone" => Self::TimestampTz,
            "json" => Self::Json,
            "jsonb" => Self::Jsonb,
            "objectid" => Self::ObjectId,
            _ => return None,
        };
        Some((kind, single.len() < name.len()))
    }

    pub fn is_whole_number(self) -> bool {
        matches!(self, Self::SmallInt | Self::Integer | Self::BigInt)
    }
}
