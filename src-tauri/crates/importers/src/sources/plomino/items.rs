//! What the items of a form's documents can hold, which decides what Python's operators give on them.

use serde_json::Value;
use sightline_model::{Field, FieldType, Map};

use super::database::{AUTHORS, CREATOR, Database, READERS, setting};
use crate::toolkit::names::label;
use crate::toolkit::secrets::is_secret;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Text,
    Number,
    Boolean,
    /// It is true, and equals no literal.
    Date,
    /// Several choices, each of them text.
    List,
    /// Text, a number or a boolean: no form says which.
    Single,
}

/// The items that one form's formulas can ask about.
pub(super) struct Items<'a> {
    pub(super) form: &'a str,
    /// The definitions of its fields, its subforms' included.
    pub(super) fields: &'a Map<&'a Value>,
    pub(super) database: &'a Database,
    /// What has been worked out, since a formula is followed many times.
    pub(super) shapes: std::cell::RefCell<Map<Option<Shape>>>,
}

impl Items<'_> {
    /// The form's own definition of a field, or else another form's: a document keeps its items from form to form.
    pub(super) fn definition(&self, name: &str) -> Option<&Value> {
        let mut others = self.database.elements.values().map(|(_, form)| &form["elements"][name]);
        self.fields.get(name).copied().or_else(|| others.find(|keys| keys["type"] == "PlominoField"))
    }

    /// Nothing if a condition cannot test the item as Python would.
    pub(super) fn shape(&self, name: &str) -> Option<Shape> {
        *self.shapes.borrow_mut().entry(name.into()).or_insert_with(|| self.find_shape(name))
    }

    fn find_shape(&self, name: &str) -> Option<Shape> {
        let is_path = name.is_empty() || name.contains('.') || name.starts_with('$');
        if is_path || is_secret(name) || matches!(name, "id" | READERS | AUTHORS | CREATOR) {
            return None;
        }
        let shape = match self.definition(name).map(|keys| (field(name, keys), keys)) {
            Some((Field { kind: FieldType::Object, .. }, _)) => return None,
            Some((Field { kind: FieldType::Date, .. }, _)) => Shape::Date,
            Some((Field { list: true, .. }, _)) => Shape::List,
            Some((Field { kind: FieldType::Number, .. }, _)) => Shape::Number,
            Some((Field { kind: FieldType::Boolean, .. }, _)) => Shape::Boolean,
            Some((_, keys)) if !is_computed(keys) => Shape::Text,
            _ => Shape::Single,
        };
        let fits = |value: &Value| match value {
            Value::String(text) => {
                matches!(shape, Shape::Text | Shape::Single) || shape == Shape::Date && !text.is_empty()
            }
            Value::Number(_) => matches!(shape, Shape::Number | Shape::Single),
            Value::Bool(_) => matches!(shape, Shape::Boolean | Shape::Single),
            Value::Array(choices) => shape == Shape::List && choices.iter().all(Value::is_string),
            // A record does not tell `None` from a missing item, and Python does.
            Value::Null | Value::Object(_) => false,
        };
        let own = self.database.documents.iter().filter(|document| document.form() == self.form);
        own.filter_map(|document| document.items.get(name)).all(fits).then_some(shape)
    }

    /// Whether `context.NAME` is that item, and not something that Zope finds first or finds instead.
    pub(super) fn is_attribute(&self, name: &str) -> bool {
        const ZOPE: &str = "title description subject language rights creators contributors creation_date \
            modification_date effective_date expiration_date created modified effective expires items keys values \
            portal_type meta_type icon view edit save delete refresh send documents resources scripts";
        self.definition(name).is_some()
            && !self.database.elements.contains_key(name)
            && !ZOPE.split_whitespace().any(|taken| taken == name)
    }
}

/// Whether a formula gives the field its value, rather than whoever fills in the form.
pub(super) fn is_computed(keys: &Value) -> bool {
    !matches!(setting(keys, &["FieldMode", "field_mode"]), "" | "EDITABLE")
}

pub(super) fn field(name: &str, keys: &Value) -> Field {
    let kind = match setting(keys, &["FieldType", "field_type"]) {
        "NUMBER" => FieldType::Number,
        "DATETIME" => FieldType::Date,
        "BOOLEAN" => FieldType::Boolean,
        "DATAGRID" | "ATTACHMENT" => FieldType::Object,
        _ => FieldType::Text,
    };
    let list = matches!(setting(keys, &["widget"]), "MULTISELECT" | "CHECKBOX" | "PICKLIST") && kind == FieldType::Text;
    Field {
        label: label(keys["title"].as_str(), name),
        list: list || setting(keys, &["type"]) == "MULTI",
        ..kind.into()
    }
}
