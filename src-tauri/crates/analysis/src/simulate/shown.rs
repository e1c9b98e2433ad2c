use serde_json::Value;
use sightline_edits::{IdKind, IdUsage, lists};
use sightline_engine::{Engine, Words};
use sightline_model::nested::values_at;
use sightline_model::{Field, FieldType, Policy, spelt_id};

use crate::viewpoint::Viewpoint;

/// Turns stored values into what people read: names for ids, dates in the policy's zone, and objects without the keys
/// that are hidden from them. Every view reads records through it.
///
/// ```text
/// let shown = Shown::new(engine, id_usage, Some(&ana));
/// let contact = shown.value("Shop", "s1", "contact");     // {city: Aarhus}, without the pin
/// let text = shown.field("Shop", "contact")(&contact);    // "Aarhus"
/// ```
pub(super) struct Shown<'a> {
    pub(super) engine: &'a Engine,
    id_usage: &'a IdUsage,
    /// Whose eyes: a linked record shows its title only to someone who may read that. Nothing is the administrator.
    viewpoint: Option<&'a Viewpoint>,
}

impl<'a> Shown<'a> {
    pub(super) fn new(engine: &'a Engine, id_usage: &'a IdUsage, viewpoint: Option<&'a Viewpoint>) -> Self {
        Self { engine, id_usage, viewpoint }
    }

    pub(super) fn may_read(&self, module: &str, id: &str, field: Option<&str>, via: Option<&str>) -> bool {
        self.viewpoint.is_none_or(|viewpoint| {
            self.engine.allows(&viewpoint.request("read", module).record(id).field(field).via(via))
        })
    }

    /// As much of a stored value as a reader of that field is shown.
    pub(super) fn value(&self, module: &str, id: &str, field: &str) -> Value {
        self.value_via(module, id, field, None)
    }

    fn value_via(&self, module: &str, id: &str, field: &str, via: Option<&str>) -> Value {
        let policy = self.engine.policy();
        let shown = || {
            let (table, outer) = (policy.records.get(module)?, outermost(policy, module, field));
            let stored = table.value_at(table.row_of(id)?, outer).or_else(|| own_id(policy, module, field, id))?;
            let whole =
                self.engine.shown_value(module, outer, stored, &|key| self.may_read(module, id, Some(key), via))?;
            self.engine.shown_value(module, field, part(policy, module, field, &whole), &|_| true)
        };
        shown().unwrap_or_default()
    }

    pub(super) fn holds(&self, module: &str, field: &str) -> Option<IdKind> {
        // A record's own key shows as it is, and not as a link to that record.
        let keys = self.engine.policy().modules.get(module).filter(|keys| keys.holds_id(field));
        let is_own_key = keys.and_then(|keys| keys.fields.get(field)).is_some_and(|own| !own.kind.holds_ids());
        self.id_usage.field(module, field).filter(|_| !is_own_key)
    }

    /// The way to show the values of one field. It cannot tell which nested keys are hidden: [`Self::value`] does.
    pub(super) fn field(&self, module: &'a str, field: &'a str) -> impl Fn(&Value) -> String + use<'_, 'a> {
        let (policy, held, via) = (self.engine.policy(), self.holds(module, field), format!("{module}.{field}"));
        let kind = policy.field(module, field).map(|field| field.kind);
        let is_list = policy.modules.get(module).into_iter().flat_map(lists::fields).any(|own| own == field);
        let words = Words::new(policy);
        let one = move |value: &Value| match (value, held.as_ref().zip(spelt_id(value))) {
            (Value::String(text), _) if kind == Some(FieldType::Date) => {
                self.engine.parse_time(text).map_or_else(|| text.clone(), |instant| words.instant(instant))
            }
            (Value::String(entry), _) if is_list => words.principal(&policy.listed_principal(entry)),
            (_, Some((held, id))) => match (held, kind) {
                (IdKind::Users, Some(FieldType::User)) if !policy.has_user(&id) && !self.is_viewer(&id) => {
                    format!("{id} (matches nobody)")
                }
                (IdKind::Groups, Some(FieldType::Group)) if !policy.groups.contains_key(&id) => {
                    format!("{id} (matches no group)")
                }
                (IdKind::Roles, Some(FieldType::Role)) if !policy.roles.contains_key(&id) => {
                    format!("{id} (matches no role)")
                }
                (IdKind::Users, _) => self.person(&id).unwrap_or(id),
                (IdKind::Groups, _) => words.group(&id),
                (IdKind::Roles, _) => words.role(&id),
                (IdKind::Records(target), _) => {
                    self.title(target, &id, (kind == Some(FieldType::Ref)).then_some(via.as_str()))
                }
            },
            _ => words.plain(value),
        };
        move |value| match self.engine.shown_value(module, field, value.clone(), &|_| true).unwrap_or_default() {
            Value::Array(items) => items.iter().map(&one).collect::<Vec<_>>().join(", "),
            single => one(&single),
        }
    }

    /// A record's title if it may be read, else its id.
    pub(super) fn title(&self, module: &str, id: &str, via: Option<&str>) -> String {
        let (policy, words) = (self.engine.policy(), Words::new(self.engine.policy()));
        let of_a_person =
            policy.people.as_ref().filter(|people| people.module == module).and_then(|own| own.name.as_deref());
        let field = of_a_person
            .or_else(|| words.title_field(module))
            .filter(|field| self.may_read(module, id, Some(field), via));
        let title = field.map(|field| words.plain(&self.value_via(module, id, field, via)));
        title.filter(|title| !title.is_empty()).unwrap_or_else(|| id.into())
    }

    /// A user's name. One that comes from their record is withheld where the rules of that module withhold it.
    pub(super) fn person(&self, id: &str) -> Option<String> {
        let policy = self.engine.policy();
        if let Some(viewpoint) = self.viewpoint.filter(|_| self.is_viewer(id)) {
            return Some(viewpoint.person.name(policy));
        }
        let is_named = policy.users.get(id).is_some_and(|user| user.name.is_some() || user.label.is_some());
        let has_rules = |module: &str| policy.modules.get(module).is_some_and(|keys| keys.schemes().next().is_some());
        match policy.people.as_ref().filter(|people| !is_named && has_rules(&people.module)) {
            Some(people) if !self.may_read(&people.module, id, people.name.as_deref(), None) => None,
            _ => Some(Words::new(policy).user(id)),
        }
    }

    fn is_viewer(&self, id: &str) -> bool {
        self.viewpoint.is_some_and(|viewpoint| viewpoint.person.id() == Some(id))
    }
}

/// A record does not repeat its id among its values, though a table's column `id` is a field like any other.
fn own_id(policy: &Policy, module: &str, field: &str, id: &str) -> Option<Value> {
    let kind = policy.field(module, field).filter(|_| field == "id")?.kind;
    Some(id.parse::<i64>().ok().filter(|_| kind == FieldType::Number).map_or_else(|| id.into(), Value::from))
}

/// The field under which a record holds this one: `contact` for `contact.pin`, and otherwise the field itself.
pub(super) fn outermost<'a>(policy: &Policy, module: &str, field: &'a str) -> &'a str {
    policy.enclosing_fields(module, field).next().unwrap_or(field)
}

/// A field's value, given that of its [outermost] field.
pub(super) fn part(policy: &Policy, module: &str, field: &str, whole: &Value) -> Value {
    let Some(path) = field.get(outermost(policy, module, field).len() + 1..) else { return whole.clone() };
    match values_at(whole, path).as_slice() {
        [] => Value::Null,
        [only] => (*only).clone(),
        several => several.iter().copied().cloned().collect(),
    }
}

/// Whether a nested key has a value in each item of some list, rather than one value.
pub(super) fn is_in_a_list(policy: &Policy, module: &str, field: &str) -> bool {
    policy.enclosing_fields(module, field).filter_map(|outer| policy.field(module, outer)).any(|keys: &Field| keys.list)
}
