//! JSON values to and from PostgreSQL's driver.

use bytes::BytesMut;
use serde_json::Value;
use tokio_postgres::types::{Format, FromSql, IsNull, ToSql, Type, to_sql_checked};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// It travels as text, which the server reads as whichever type the statement needs. A list is an array.
#[derive(Debug)]
pub(super) struct Parameter<'a>(pub(super) &'a Value);

/// A result of type `json`, `boolean`, `bigint` or `text`. Queries cast all else to one of those.
pub(super) struct Cell(pub(super) Value);

impl ToSql for Parameter<'_> {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Failure> {
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let item = |value| format!("\"{}\"", plain(value).replace('\\', "\\\\").replace('"', "\\\""));
        let text = match self.0 {
            Value::Null => return Ok(IsNull::Yes),
            Value::Array(items) => format!("{{{}}}", items.iter().map(item).collect::<Vec<_>>().join(",")),
            other => plain(other),
        };
        out.extend_from_slice(text.as_bytes());
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}

impl<'a> FromSql<'a> for Cell {
    fn from_sql(kind: &Type, raw: &'a [u8]) -> Result<Self, Failure> {
        Ok(Self(match *kind {
            Type::JSON => serde_json::from_slice(raw)?,
            Type::BOOL => bool::from_sql(kind, raw)?.into(),
            Type::INT8 => i64::from_sql(kind, raw)?.into(),
            _ => std::str::from_utf8(raw)?.into(),
        }))
    }

    fn from_sql_null(_: &Type) -> Result<Self, Failure> {
        Ok(Self(Value::Null))
    }

    fn accepts(kind: &Type) -> bool {
        matches!(*kind, Type::JSON | Type::BOOL | Type::INT8 | Type::TEXT | Type::NAME)
    }
}
