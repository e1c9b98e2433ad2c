//! A condition, as a filter.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_model::{Comparison, Condition, Field, FieldType, Operator, Term};

use super::profile::Writer;
use crate::sources::konecty::comparison::{Refusal, variable};
use crate::sources::konecty::translator::{Purpose, Translator};
use crate::toolkit::conditions::{all, any};
use crate::toolkit::{Origin, Report};

impl Writer<'_> {
    /// Nothing if it never holds, and no filter if it always does.
    pub(super) fn filter(&self, condition: &Condition, purpose: Purpose) -> Result<Option<Option<Value>>, String> {
        match positive(condition, false)? {
            Condition::Constant(holds) => Ok(holds.then_some(None)),
            other => Ok(Some(Some(self.group(&other, purpose)?))),
        }
    }

    fn group(&self, condition: &Condition, purpose: Purpose) -> Result<Value, String> {
        let (matching, parts) = match condition {
            Condition::All(parts) => ("and", parts.as_slice()),
            Condition::Any(parts) => ("or", parts.as_slice()),
            single => ("and", std::slice::from_ref(single)),
        };
        let (mut conditions, mut filters) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Condition::Compare(comparison) => conditions.push(self.comparison(comparison, purpose)?),
                inner => filters.push(self.group(inner, purpose)?),
            }
        }
        let mut filter = json!({"match": matching, "conditions": conditions});
        if !filters.is_empty() {
            filter["filters"] = filters.into();
        }
        Ok(filter)
    }

    fn comparison(&self, comparison: &Comparison, purpose: Purpose) -> Result<Value, String> {
        let Comparison { left, operator, right } = comparison;
        let (term, field) = match comparison.left_term()? {
            Term::Record(steps) if purpose == Purpose::Candidate => (self.user_path(&steps), None),
            Term::Record(steps) => (self.record_path(&steps), self.field(&steps)),
            _ => return Err(format!("`{left}` is no field, and only a field can stand on the left")),
        };
        let terms = comparison.right_terms()?;
        let is_list = right.is_array()
            || matches!(terms.as_slice(), [Term::AllGroups])
            || right == "$groups"
            || right == "$user.groups";
        let name = match operator {
            Operator::IsSet | Operator::IsEmpty => "",
            Operator::Is | Operator::In => ["equals", "in"][usize::from(is_list)],
            Operator::IsNot | Operator::NotIn => ["not_equals", "not_in"][usize::from(is_list)],
            Operator::AllIn => return Err("there is no operator like `all_in`".into()),
            _ if is_list => return Err(format!("`{}` takes one value", operator.name())),
            Operator::Less => "less_than",
            Operator::AtMost => "less_or_equals",
            Operator::Greater => "greater_than",
            Operator::AtLeast => "greater_or_equals",
            Operator::Contains => "contains",
            Operator::NotContains => "not_contains",
            Operator::StartsWith => "starts_with",
            Operator::EndsWith => "end_with",
        };
        let is_set = *operator == Operator::IsSet;
        let (name, value) = match terms.as_slice() {
            // A path through a null or an empty list does not exist, whereas those themselves do.
            _ if name.is_empty() && term.contains('.') && purpose != Purpose::InMemory => ("exists", is_set.into()),
            _ if is_set && purpose == Purpose::InMemory && field.is_some_and(|field| !field.list) => {
                ("exists", true.into())
            }
            _ if name.is_empty() && (purpose == Purpose::InMemory || field.is_some_and(|field| field.list)) => {
                return Err(format!(
                    "`{}` cannot be tested on a list, or in a rule for reading or creating a field",
                    operator.name()
                ));
            }
            _ if name.is_empty() => (["equals", "not_equals"][usize::from(is_set)], Value::Null),
            [only] if !right.is_array() => (name, self.value(only, right, field, purpose)?),
            _ => (name, terms.iter().map(|term| self.literal(term, field)).collect::<Result<_, _>>()?),
        };
        if !operator.is_exact() && value.as_str().is_some_and(|text| text.contains('|')) {
            return Err("a `|` in a search means \"or\" there".into());
        }
        let written = json!({"term": term, "operator": name, "value": value});
        // Reading it back shows whether Konecty takes this operator on this field, and takes text for text.
        let (dump, module) = (self.dump, self.module.map(|(name, _)| name));
        let mut translator =
            Translator { dump, module, report: &mut Report::default(), user_keys: &mut BTreeSet::new() };
        let names_field = |right: &Value| right.as_str().is_some_and(|text| text.starts_with("$record."));
        match translator.comparison(&written, purpose, &Origin::file("")) {
            Err(Refusal::Invalid(why)) => Err(why),
            Err(Refusal::Inexpressible(why)) => Err(why.into()),
            Ok(Condition::Compare(read)) if names_field(&read.right) != names_field(right) => {
                Err(format!("{value} would not be told apart from a field's name"))
            }
            Ok(_) => Ok(written),
        }
    }

    fn value(&self, term: &Term, written: &Value, field: Option<&Field>, purpose: Purpose) -> Result<Value, String> {
        match term {
            Term::Time(_) => Ok(written.clone()),
            Term::AllGroups if self.engine.policy().groups.values().any(|group| !group.parent.is_empty()) => {
                Err("`$allgroups` does not reach a group's parents there".into())
            }
            Term::AllGroups => Ok(written.clone()),
            Term::User(steps) => Ok(match self.user_path(steps).as_str() {
                "_id" => "$user".into(),
                "group._id" => "$group".into(),
                "groups._id" => "$groups".into(),
                path => format!("$user.{path}").into(),
            }),
            Term::Record(steps) if purpose == Purpose::InMemory => Ok(self.record_path(steps).into()),
            Term::Record(_) => Err("only a rule for reading or creating a field can compare two fields".into()),
            Term::Context(_) | Term::Action(_) => Err(format!("{written} has no counterpart")),
            literal => self.literal(literal, field),
        }
    }

    fn literal(&self, term: &Term, field: Option<&Field>) -> Result<Value, String> {
        let date = |text: &str| match self.engine.parse_time(text) {
            Some(instant) => Ok(json!({"$date": instant.to_string()})),
            None => Err(format!("`{text}` is no date")),
        };
        match term {
            Term::Date(text) => date(text),
            Term::Literal(Value::String(text)) if field.is_some_and(|field| field.kind == FieldType::Date) => {
                date(text)
            }
            Term::Literal(Value::String(text)) if variable(text).is_some() => {
                Err(format!("the text `{text}` would be taken for a special value"))
            }
            Term::Literal(value) => Ok(value.clone()),
            _ => Err("a list cannot hold a variable".into()),
        }
    }

    /// The field that a path of one step names. For a default profile, the first module's that has it.
    fn field(&self, steps: &[String]) -> Option<&Field> {
        let name = steps.first().filter(|_| steps.len() == 1)?;
        match self.module {
            Some((_, module)) => module.fields.get(name),
            None => self.engine.policy().modules.values().find_map(|module| module.fields.get(name)),
        }
    }

    fn record_path(&self, steps: &[String]) -> String {
        let mut path: Vec<_> = steps.iter().map(String::as_str).collect();
        if self.field(steps).is_some_and(|field| field.kind == FieldType::Ref) {
            path.push("_id");
        }
        if path == ["id"] { "_id".into() } else { path.join(".") }
    }

    fn user_path(&self, steps: &[String]) -> String {
        let path = steps.join(".");
        let field = self.engine.policy().modules.get("User").and_then(|users| users.fields.get(&path));
        match path.as_str() {
            "id" => "_id".into(),
            "roles" => "role._id".into(),
            "group" | "groups" => path + "._id",
            _ if field.is_some_and(|field| field.kind == FieldType::Ref) => path + "._id",
            _ => path.strip_prefix("konecty_").unwrap_or(&path).into(),
        }
    }
}

/// The same condition without `not`, which filters lack, and without constants inside.
fn positive(condition: &Condition, negated: bool) -> Result<Condition, String> {
    let each = |parts: &[Condition]| parts.iter().map(|part| positive(part, negated)).collect::<Result<Vec<_>, _>>();
    Ok(match condition {
        Condition::Constant(holds) => Condition::Constant(*holds != negated),
        Condition::Not(inner) => positive(inner, !negated)?,
        Condition::All(parts) if !negated => all(each(parts)?),
        Condition::Any(parts) if negated => all(each(parts)?),
        Condition::All(parts) | Condition::Any(parts) => any(each(parts)?),
        Condition::Items { .. } | Condition::Allows { .. } => {
            return Err("it cannot test items or related records".into());
        }
        Condition::Compare(_) if !negated => condition.clone(),
        Condition::Compare(comparison) => {
            use Operator::{Contains, In, Is, IsEmpty, IsNot, IsSet, NotContains, NotIn};
            let pairs = [(Is, IsNot), (In, NotIn), (Contains, NotContains), (IsSet, IsEmpty)];
            let mut opposites = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
            let Some((_, operator)) = opposites.find(|(own, _)| *own == comparison.operator) else {
                return Err(format!("there is no opposite of `{}`", comparison.operator.name()));
            };
            Condition::Compare(Comparison { operator, ..comparison.clone() })
        }
    })
}
