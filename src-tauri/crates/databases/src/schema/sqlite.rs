//! SQLite's tables, from its pragmas.

use serde_json::Value;

use super::table::{Column, ForeignKey, Table};
use crate::connection::{Database, quote};
use crate::error::{Error, Result};

const TABLES: &str = "SELECT name, type <> 'table', wr FROM pragma_table_list
    WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' AND name <> 'sightline_fold'
    ORDER BY name";
const COLUMNS: &str = "SELECT name, type FROM pragma_table_xinfo(?1) WHERE hidden <> 1 ORDER BY cid";
const PRIMARY_KEY: &str = "SELECT name FROM pragma_table_info(?1) WHERE pk > 0 ORDER BY pk";
const UNIQUE_KEY: &str = r#"SELECT name FROM pragma_index_info((
    SELECT i.name FROM pragma_index_list(?1) i, pragma_index_info(i.name) k LEFT JOIN pragma_table_info(?1) c ON c.name = k.name
    WHERE i."unique" AND NOT i.partial GROUP BY i.name HAVING min(coalesce(c."notnull", 0)) ORDER BY count(*), i.name LIMIT 1))
    ORDER BY seqno"#;
const FOREIGN_KEYS: &str = r#"SELECT f.id, coalesce(t.name, f."table"), f."from",
      (SELECT name FROM pragma_table_info(f."table") WHERE iif(f."to" IS NULL, pk = f.seq + 1, name = f."to" COLLATE NOCASE))
    FROM pragma_foreign_key_list(?1) f LEFT JOIN sqlite_schema t ON t.type = 'table' AND t.name = f."table" COLLATE NOCASE
    ORDER BY f.id DESC, f.seq"#;

/// The tables whose names are wanted. A view that cannot be read has no columns.
pub(super) fn tables(database: &Database, is_wanted: &dyn Fn(&str) -> bool) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    for row in database.query(TABLES, &[])?.iter().filter(|row| is_wanted(&text(&row[0]))) {
        let (name, is_view, params) = (text(&row[0]), row[1] == 1, &row[..1]);
        let columns = match database.query(COLUMNS, params) {
            Err(Error::Statement { .. }) if is_view => Vec::new(),
            other => other?,
        };
        let column = |row: &Vec<Value>| Column {
            name: text(&row[0]),
            type_name: type_name(&text(&row[1])),
            ..Column::default()
        };
        let mut table = Table { name, is_view, columns: columns.iter().map(column).collect(), ..Table::default() };
        if !is_view {
            table.key = database.texts(PRIMARY_KEY, params)?;
            if table.key.is_empty() {
                table.key = database.texts(UNIQUE_KEY, params)?;
            }
            table.foreign_keys = foreign_keys(&database.query(FOREIGN_KEYS, params)?);
            table.estimated_rows = if row[2] == 0 { span_of_row_ids(database, &table.name)? } else { None };
        }
        tables.push(table);
    }
    Ok(tables)
}

fn foreign_keys(rows: &[Vec<Value>]) -> Vec<ForeignKey> {
    let key = |rows: &[Vec<Value>]| ForeignKey {
        columns: rows.iter().map(|row| text(&row[2])).collect(),
        schema: None,
        table: text(&rows[0][1]),
        to_columns: rows.iter().map(|row| text(&row[3])).collect(),
    };
    rows.chunk_by(|a, b| a[0] == b[0]).map(key).collect()
}

fn span_of_row_ids(database: &Database, table: &str) -> Result<Option<usize>> {
    let sql = format!(
        "SELECT coalesce((SELECT max(_rowid_) FROM {0}) - (SELECT min(_rowid_) FROM {0}) + 1, 0)",
        quote(table)
    );
    Ok(database.value(&sql, &[])?.as_u64().and_then(|rows| rows.try_into().ok()))
}

/// SQLite takes any words for a type, and goes by what they contain.
fn type_name(declared: &str) -> String {
    const PARTS: [(&str, &str); 17] = [
        ("bigint", "bigint"),
        ("int", "integer"),
        ("char", "text"),
        ("clob", "text"),
        ("text", "text"),
        ("uuid", "text"),
        ("guid", "text"),
        ("blob", "blob"),
        ("bool", "boolean"),
        ("datetime", "timestamp"),
        ("timestamp", "timestamp"),
        ("date", "date"),
        ("real", "double precision"),
        ("floa", "double precision"),
        ("doub", "double precision"),
        ("num", "numeric"),
        ("dec", "numeric"),
    ];
    let declared = declared.to_ascii_lowercase();
    match PARTS.iter().find(|(part, _)| declared.contains(part)) {
        Some((_, name)) => (*name).into(),
        None if declared == "any" => String::new(),
        None => declared,
    }
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}
