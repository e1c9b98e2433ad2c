use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::action::BasicAction::{Create, Delete, Read, Update};
use super::action::Letters;
use crate::base::shape::is_default;

/// How a module is shown, from which its ceiling follows when it has no `actions`.
///
/// A property counts as set unless it is missing, null, `false`, `0` or empty text.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Layout {
    /// `grid`, `form`, `form-m`, `exec`, `report` or `multisel`. Any other kind counts as a form.
    #[serde(skip_serializing_if = "is_default")]
    pub kind: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub table: Value,
    /// Whether the database says that `table` is a view.
    #[serde(skip_serializing_if = "is_default")]
    pub table_is_view: bool,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub unbound: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub grid_static: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub commitlevel: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub sqlselect: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub sqlinsert: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub sqlupdate: Value,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Json))]
    pub sqldelete: Value,
}

impl Layout {
    /// The actions that this layout allows, and the reason as a clause: "it is a static grid".
    pub fn automatic_actions(&self) -> (Letters, &'static str) {
        let browse = Letters::NONE.with(Read, true);
        let run = browse.with(Update, true);
        let by_sql = browse
            .with(Create, is_set(&self.sqlinsert))
            .with(Update, is_set(&self.sqlupdate))
            .with(Delete, is_set(&self.sqldelete));
        let has_table = is_set(&self.table);
        let commits_nothing = self.commitlevel == "none" || !(self.commitlevel.is_null() || is_set(&self.commitlevel));
        match self.kind.as_deref() {
            Some("exec") => (run, "it runs a command"),
            Some("report") => (run, "it is a report"),
            Some("multisel") => (run, "it is a multiple selection"),
            Some("grid") if is_set(&self.grid_static) => (browse, "it is a static grid"),
            Some("grid") if !has_table && is_set(&self.sqlselect) => {
                (by_sql, "it is a grid without a table, which writes only through its own SQL")
            }
            Some("grid") if commits_nothing => (browse, "it is a grid that commits nothing"),
            Some("grid") if self.commitlevel.is_null() && has_table && self.table_is_view => {
                (browse, "it is a grid over a database view")
            }
            Some("grid") => (Letters::ALL, "it is an editable grid"),
            _ if is_set(&self.unbound) => (run, "it is an unbound form"),
            _ if !has_table => (by_sql, "it is a form without a table, which writes only through its own SQL"),
            _ => (Letters::ALL, "it is a form over a table"),
        }
    }
}

fn is_set(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(set) => *set,
        Value::Number(number) => number.as_f64() != Some(0.0),
        Value::String(text) => !text.is_empty(),
        Value::Array(_) | Value::Object(_) => true,
    }
}
