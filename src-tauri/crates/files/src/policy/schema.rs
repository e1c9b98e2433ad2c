use schemars::generate::SchemaSettings;
use serde_json::{Value, json};
use sightline_model::Policy;

use super::constants::{MODULE_ORDER, SCHEMA_KEY};

/// The JSON Schema of a policy file. No top-level key is required, so it fits each file of a folder too.
pub fn schema() -> String {
    format!("{:#}\n", schema_value())
}

pub(super) fn schema_value() -> Value {
    // Draft 7 is the newest that every common text editor reads in full.
    let mut schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<Policy>().to_value();
    schema["title"] = "Sightline policy".into();
    schema["properties"][MODULE_ORDER] = json!({
        "description": "The order of the modules, where it is not that of their files.",
        "type": "array",
        "items": {"type": "string"}
    });
    schema["properties"][SCHEMA_KEY] =
        json!({"description": "Where a text editor finds this schema.", "type": "string"});
    schema
}
