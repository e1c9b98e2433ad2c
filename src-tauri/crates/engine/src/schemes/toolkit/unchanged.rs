//! Whether a write leaves a field as it is.

use serde_json::Value;
use sightline_model::nested::values_at;
use sightline_model::{FieldType, Number, Operator, Term, ids_in, spelt_id};

use super::lowering::Lowering;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Row, Scalar, any_json};
use crate::logic::predicate::node::{Predicate, Relation, Verdict};
use crate::logic::predicate::source::Source;
use crate::logic::residual::{Constant, Constants, Op, Path, Reading, Residual};

impl Lowering<'_> {
    /// The field holds this value already. For one plain value that is a comparison, which a filter can say too.
    pub(crate) fn already_holds(&self, field: &str, value: &Value) -> Predicate {
        let keys = self.module.keys.fields.get(field);
        let is_plain = keys.is_some_and(|keys| !keys.list && !keys.embedded && keys.kind != FieldType::Object);
        let constant = Scalar::plain(value).and_then(|value| Constant::prepare(value, Op::In));
        let values: Constants = match constant {
            _ if is_nothing(value) => {
                return self.conditions().compare(Term::Record(vec![field.into()]), Operator::IsEmpty, Vec::new());
            }
            Some(constant) if is_plain => [constant].into_iter().collect(),
            _ => return self.holds_exactly(field, None, value),
        };
        let values = if self.holds_ids(field) { values.in_both_spellings() } else { values };
        Predicate::compare(
            self.conditions().field_source(field),
            Op::AllIn,
            vec![Source::Constants(values)],
            Reading::Plain,
        )
    }

    /// The field, or what lies at a path `inside` it, is what it would be if the field held this value.
    pub(crate) fn holds_exactly(&self, field: &str, inside: Option<&str>, value: &Value) -> Predicate {
        let name = inside.map_or_else(|| field.into(), |path| format!("{field}.{path}"));
        Predicate::relation(Unchanged {
            field: field.into(),
            inside: inside.map(String::from),
            value: value.clone(),
            is_id: self.module.keys.holds_id(&name),
            holds_ids: self.holds_ids(&name),
            gives_only_id: self.module.keys.fields.get(&name).is_some_and(|keys| self.policy().gives_only_id(keys)),
        })
    }

    fn holds_ids(&self, field: &str) -> bool {
        self.module.keys.holds_id(field)
            || self.policy().leads_to_ids(&self.policy().route(self.module.name, &[field.into()]))
    }
}

pub(crate) fn is_nothing(value: &Value) -> bool {
    value.is_null() || value.as_array().is_some_and(Vec::is_empty)
}

/// No filter can compare whole lists and objects, so its residual selects nothing.
struct Unchanged {
    field: String,
    inside: Option<String>,
    value: Value,
    /// The field is the record's id under some name.
    is_id: bool,
    holds_ids: bool,
    gives_only_id: bool,
}

impl Unchanged {
    fn same(&self, old: &Value, new: &Value) -> bool {
        match (old, new) {
            _ if is_nothing(old) || is_nothing(new) => is_nothing(old) == is_nothing(new),
            _ if self.gives_only_id => ids_in(old) == ids_in(new),
            (Value::Array(old), Value::Array(new)) => {
                old.len() == new.len() && old.iter().zip(new).all(|(a, b)| self.same(a, b))
            }
            _ => is_same(old, new) || (self.holds_ids && spelt_id(old).is_some_and(|id| Some(id) == spelt_id(new))),
        }
    }
}

/// Equal as JSON, except that `100` is `100.0`.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => Number::from(a) == Number::from(b),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => a == b,
    }
}

impl Relation for Unchanged {
    fn holds(&self, _: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        let own = row.value(&self.field).filter(|own| !own.is_null());
        let old = own.or_else(|| row.id().filter(|_| self.is_id).map(Value::from)).unwrap_or_default();
        let Some(path) = &self.inside else { return self.same(&old, &self.value) };
        let [old, new] = [&old, &self.value].map(|value| by_item(value, path));
        old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| old.0 == new.0 && self.same(old.1, new.1))
    }

    fn residual(&self, _: &ResolvedRequest<'_>) -> Residual {
        Residual::FALSE
    }

    fn as_comparisons(&self) -> Option<Predicate> {
        let held = self.inside.is_none().then(|| Source::Record(Path::to_field(&self.field), None))?;
        if is_nothing(&self.value) {
            return Some(Predicate::compare(held, Op::IsSet, Vec::new(), Reading::Plain).not());
        }
        let value: Constants = [Constant::prepare(Scalar::plain(&self.value)?, Op::In)?].into_iter().collect();
        let value = if self.holds_ids { value.in_both_spellings() } else { value };
        Some(Predicate::compare(held, Op::In, vec![Source::Constants(value)], Reading::Plain))
    }

    fn doubts(&self, verdict: Verdict, _: &ResolvedRequest<'_>) -> Residual {
        let mut values = Vec::new();
        any_json(&self.value, &[], &mut |value| {
            values.extend(Constant::prepare(value, Op::In));
            false
        });
        match verdict {
            Verdict::Holds => Residual::FALSE,
            Verdict::Fails if self.field == "id" => {
                spelt_id(&self.value).map_or(Residual::TRUE, |id| Residual::id_among([&*id]))
            }
            Verdict::Fails if self.is_id || self.inside.is_some() || values.is_empty() => Residual::TRUE,
            Verdict::Fails => Residual::among(
                &Path::to_field(&self.field),
                values.into_iter().collect::<Constants>().in_both_spellings(),
            ),
        }
    }
}

/// The values at a path, each with the position of its item, so that moving one to another item is a change.
fn by_item<'v>(value: &'v Value, path: &str) -> Vec<(usize, &'v Value)> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().enumerate();
    items
        .flat_map(|(at, item)| values_at(item, path).into_iter().map(move |own| (at, own)))
        .filter(|(_, own)| !is_nothing(own))
        .collect()
}
