//! The SQL that finds rows by their ids, through an index, and raises nothing whatever an id holds.

use serde_json::Value;
use sightline_model::ColumnType;

use super::values::{expression, plain};
use crate::schema::table::Column;

/// A condition on the row `t`, with its parameters. It may find more rows than have exactly these ids.
pub(super) fn among(columns: &[&Column], ids: &[&str], is_postgres: bool) -> (String, Vec<Value>) {
    let parts = |id: &&str| match columns {
        [_] => Some(vec![Value::from(*id)]),
        _ => serde_json::from_str::<Vec<Value>>(id).ok().filter(|parts| parts.len() == columns.len()),
    };
    let keys: Vec<_> = ids.iter().filter_map(parts).collect();
    if is_postgres { in_postgres(columns, &keys) } else { in_sqlite(columns, keys) }
}

fn in_postgres(columns: &[&Column], keys: &[Vec<Value>]) -> (String, Vec<Value>) {
    let literals =
        |key: &Vec<Value>| columns.iter().zip(key).map(|(column, part)| literal(column, plain(part))).collect();
    let keys: Vec<Vec<String>> = keys.iter().filter_map(literals).collect();
    let (mut own, mut given, mut params) = (Vec::new(), Vec::new(), Vec::new());
    for (at, column) in columns.iter().enumerate() {
        let cast = if is_compared_as_text(column) { "text" } else { &column.base_type };
        own.push(format!("{}::{cast}", expression(column, true)));
        given.push(format!("${}::{cast}[]", at + 1));
        params.push(keys.iter().map(|key| key[at].as_str()).collect());
    }
    let (own, given) = (own.join(", "), given.join(", "));
    match columns {
        [_] => (format!("{own} = ANY ({given})"), params),
        _ => (format!("({own}) IN (SELECT * FROM unnest({given}))"), params),
    }
}

fn is_compared_as_text(column: &Column) -> bool {
    column.is_array() || matches!(column.kind(), None | Some(ColumnType::Json | ColumnType::Jsonb))
}

/// The text as PostgreSQL reads a value of the column, if it is one.
fn literal(column: &Column, text: String) -> Option<String> {
    let is_uuid =
        |(at, byte): (usize, u8)| if [8, 13, 18, 23].contains(&at) { byte == b'-' } else { byte.is_ascii_hexdigit() };
    let is_in_range = |least, most| text.parse::<f64>().is_ok_and(|n| n == 0.0 || (least..most).contains(&n.abs()));
    let is_valid = match column.kind().filter(|_| !is_compared_as_text(column)) {
        Some(ColumnType::SmallInt) => text.parse::<i16>().is_ok(),
        Some(ColumnType::Integer) => text.parse::<i32>().is_ok(),
        Some(ColumnType::BigInt) => text.parse::<i64>().is_ok(),
        Some(ColumnType::Real) => text.len() < 40 && is_in_range(1e-37, 3e38),
        Some(ColumnType::Numeric | ColumnType::Double) => text.len() < 400 && is_in_range(1e-307, 1e308),
        Some(ColumnType::Boolean) => text.parse::<bool>().is_ok(),
        Some(ColumnType::Uuid) => text.len() == 36 && text.bytes().enumerate().all(is_uuid),
        Some(ColumnType::Enum) => column.options.contains(&text),
        Some(ColumnType::Date | ColumnType::Timestamp | ColumnType::TimestampTz) => {
            return match text.as_str() {
                "9999-12-31T23:59:59Z" => Some("infinity".into()),
                "0001-01-01T00:00:00Z" => Some("-infinity".into()),
                // The session's zone is UTC.
                _ => text.parse::<jiff::civil::DateTime>().ok().filter(|at| at.year() > 0).map(|at| at.to_string()),
            };
        }
        _ => !text.contains('\0'),
    };
    is_valid.then_some(text)
}

fn in_sqlite(columns: &[&Column], mut keys: Vec<Vec<Value>>) -> (String, Vec<Value>) {
    // A column without a type does not take "7" for 7.
    if columns.len() == 1 {
        let numbers = keys.iter().filter_map(|key| plain(&key[0]).parse::<serde_json::Number>().ok());
        keys.extend(numbers.map(|number| vec![number.into()]).collect::<Vec<_>>());
    }
    let own: Vec<_> = columns.iter().map(|column| expression(column, false)).collect();
    let given: Vec<_> = (0..columns.len()).map(|at| format!("value ->> {at}")).collect();
    (format!("({}) IN (SELECT {} FROM json_each(?1))", own.join(", "), given.join(", ")), vec![keys.into()])
}
