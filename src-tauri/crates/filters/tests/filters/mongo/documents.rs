//! Records as documents in Extended JSON, stored as the manual says that filters expect them.

use serde_json::{Value, json};
use sightline_engine::Engine;
use sightline_model::{FieldType, Module, Table, Values};

pub fn collection<'a>(engine: &'a Engine, module: &'a str) -> &'a str {
    engine.policy().modules[module].storage.as_ref().and_then(|own| own.table.as_deref()).unwrap_or(module)
}

/// Every module's stored records, by collection.
pub fn all(engine: &Engine) -> Value {
    let each = |(name, module): (&String, _)| {
        (collection(engine, name).to_string(), of(engine, module, engine.records(name).unwrap()))
    };
    engine.policy().modules.iter().map(each).collect()
}

pub fn of(engine: &Engine, module: &Module, rows: &Table) -> Value {
    let mapped = |field: &str| module.storage.as_ref()?.columns.get(field).map(String::as_str);
    let document = |(id, values): (&str, Values)| {
        let mut document = json!({});
        for (name, value) in values {
            let key = mapped(&name).unwrap_or(&name).to_string();
            document[key] = stored(engine, module, &name, value);
        }
        document[mapped("id").unwrap_or("_id")] = id.into();
        document
    };
    rows.iter().map(document).collect()
}

fn stored(engine: &Engine, module: &Module, name: &str, value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(|item| stored(engine, module, name, item)).collect(),
        Value::String(text) if module.fields.get(name).is_some_and(|field| field.kind == FieldType::Date) => {
            json!({"$date": {"$numberLong": engine.parse_time(&text).unwrap().as_millisecond().to_string()}})
        }
        // The engine takes any text under this key as an id, but only 24 digits make an ObjectId.
        Value::Object(ref object)
            if let Some(id) = object.get("$oid").filter(|id| id.as_str().is_none_or(|id| id.len() != 24)) =>
        {
            if id.is_string() { id.clone() } else { json!({}) }
        }
        Value::Object(object) => {
            let inner =
                |(key, value): (String, _)| (key.clone(), stored(engine, module, &format!("{name}.{key}"), value));
            object.into_iter().map(inner).collect()
        }
        // The driver would round it.
        Value::Number(number) if number.as_i64().is_some_and(|whole| whole.unsigned_abs() > 1 << 53) => {
            json!({"$numberLong": number.to_string()})
        }
        other => other,
    }
}
