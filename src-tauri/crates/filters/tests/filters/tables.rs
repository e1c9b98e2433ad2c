//! A module's records, stored as the manual says that filters expect them.

use serde_json::Value;
use sightline_engine::Engine;
use sightline_model::{Field, FieldType, Table};

pub struct Stored<'a> {
    pub engine: &'a Engine,
    pub module: &'a str,
    pub rows: &'a Table,
}

impl Stored<'_> {
    pub fn table(&self) -> String {
        let storage = self.engine.policy().modules[self.module].storage.as_ref();
        name(storage.and_then(|storage| storage.table.as_deref()).unwrap_or(self.module))
    }

    pub fn column(&self, field: &str) -> String {
        name(self.mapped(field).unwrap_or(field))
    }

    pub fn postgres(&self) -> String {
        self.sql(["text", "double precision", "boolean", "timestamptz", "jsonb"])
    }

    /// With a collation that a filter must not follow.
    pub fn sqlite(&self) -> String {
        self.sql(["text COLLATE NOCASE", "real", "integer", "text", "text"])
    }

    pub fn fields(&self) -> impl Iterator<Item = (&String, &Field)> {
        self.engine.policy().modules[self.module].fields.iter()
    }

    /// A value as an SQL literal.
    pub fn cell(&self, field: &Field, value: Option<&Value>) -> String {
        match self.with_dates(field, value.cloned().unwrap_or_default(), &Value::from) {
            Value::Null => "NULL".into(),
            value if field.list || field.kind == FieldType::Object => literal(&value.to_string().into()),
            Value::Object(target) => literal(target.get("id").or(target.get("$oid")).unwrap_or_else(|| &target["_id"])),
            value => literal(&value),
        }
    }

    fn mapped(&self, field: &str) -> Option<&str> {
        self.engine.policy().modules[self.module].storage.as_ref()?.columns.get(field).map(String::as_str)
    }

    fn sql(&self, [text, number, boolean, date, json]: [&str; 5]) -> String {
        let column = |(name, field): (&String, &Field)| {
            let kind = match field.kind {
                _ if field.list => json,
                FieldType::Text | FieldType::Ref | FieldType::User | FieldType::Group | FieldType::Role => text,
                FieldType::Number => number,
                FieldType::Boolean => boolean,
                FieldType::Date => date,
                FieldType::Object => json,
            };
            format!(", {} {kind}", self.column(name))
        };
        let columns: String = self.fields().map(column).collect();
        let mut sql = format!("CREATE TABLE {} ({} text PRIMARY KEY{columns});\n", self.table(), self.column("id"));
        for (id, values) in self.rows.iter() {
            let cells: String =
                self.fields().map(|(name, f)| format!(", {}", self.cell(f, values.get(name)))).collect();
            sql += &format!("INSERT INTO {} VALUES ({}{cells});\n", self.table(), literal(&id.into()));
        }
        sql
    }

    fn with_dates(&self, field: &Field, value: Value, write: &dyn Fn(String) -> Value) -> Value {
        match value {
            Value::Array(items) => items.into_iter().map(|item| self.with_dates(field, item, write)).collect(),
            Value::String(text) if field.kind == FieldType::Date => {
                write(format!("{:.3}", self.engine.parse_time(&text).unwrap()))
            }
            other => other,
        }
    }
}

pub fn literal(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| format!("'{}'", text.replace('\'', "''")))
}

fn name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
