use serde_json::Value;
use sightline_edits::{IdKind, IdUsage, lists};
use sightline_engine::{Engine, Words};
use sightline_model::FieldType;

use crate::viewpoint::Viewpoint;

/// Turns stored values into what people read: names for ids, and dates in the policy's zone.
pub(super) struct Shown<'a> {
    engine: &'a Engine,
    id_usage: &'a IdUsage,
    /// Whose eyes: a linked record shows its title only to someone who may read that. Nothing is the administrator.
    viewpoint: Option<&'a Viewpoint>,
}

impl<'a> Shown<'a> {
    pub(super) fn new(engine: &'a Engine, id_usage: &'a IdUsage, viewpoint: Option<&'a Viewpoint>) -> Self {
        Self { engine, id_usage, viewpoint }
    }

    /// The way to show the values of one field.
    pub(super) fn field(&self, module: &'a str, field: &'a str) -> impl Fn(&Value) -> String + use<'_, 'a> {
        let (held, via) = (self.id_usage.field(module, field), format!("{module}.{field}"));
        let keys = self.engine.policy().modules.get(module);
        let kind = keys.and_then(|keys| keys.fields.get(field)).map(|field| field.kind);
        let is_list = keys.into_iter().flat_map(lists::fields).any(|own| own == field);
        let words = Words::new(self.engine.policy());
        let one = move |value: &Value| match (value, &held) {
            (Value::String(text), _) if kind == Some(FieldType::Date) => {
                self.engine.parse_time(text).map_or_else(|| text.clone(), |instant| words.instant(instant))
            }
            (Value::String(entry), _) if is_list => words.principal(&self.engine.policy().listed_principal(entry)),
            (Value::String(id), Some(IdKind::Users)) => words.user(id),
            (Value::String(id), Some(IdKind::Groups)) => words.group(id),
            (Value::String(id), Some(IdKind::Roles)) => words.role(id),
            (Value::String(_) | Value::Number(_), Some(IdKind::Records(target))) => {
                self.title(target, &words.plain(value), (kind == Some(FieldType::Ref)).then_some(via.as_str()))
            }
            _ => words.plain(value),
        };
        move |value| match value {
            Value::Array(items) => items.iter().map(&one).collect::<Vec<_>>().join(", "),
            single => one(single),
        }
    }

    /// A record's title if it may be read, else its id.
    pub(super) fn title(&self, module: &str, id: &str, via: Option<&str>) -> String {
        let words = Words::new(self.engine.policy());
        let may_read = |viewpoint: &Viewpoint| {
            self.engine.allows(&viewpoint.request("read", module).record(id).field(words.title_field(module)).via(via))
        };
        if self.viewpoint.is_none_or(may_read) { words.record(module, id) } else { id.into() }
    }
}
