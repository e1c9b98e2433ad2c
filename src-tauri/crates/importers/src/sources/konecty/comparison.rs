//! One term, operator and value.

use serde_json::{Value, json};
use sightline_model::{Condition, Operator, Term, TimeVariable};

use super::translator::{Purpose, Translator};
use super::{directory, document, values};
use crate::toolkit::Origin;
use crate::toolkit::conditions::{all, any};

/// Why a comparison denies.
pub(super) enum Refusal {
    /// Konecty refuses it too, and with it the group that it stands in.
    Invalid(String),
    /// Konecty accepts it, but no condition here means the same.
    Inexpressible(&'static str),
}

/// The left side of a comparison.
struct Left {
    path: String,
    kind: Option<String>,
}

impl Translator<'_> {
    pub(super) fn comparison(
        &mut self,
        condition: &Value,
        purpose: Purpose,
        at: &Origin,
    ) -> Result<Condition, Refusal> {
        let (Some(term), Some(written), Some(value)) =
            (condition["term"].as_str(), condition["operator"].as_str(), condition.get("value"))
        else {
            return Err(Refusal::Invalid("it needs a term, an operator and a value".into()));
        };
        let name = if written == "lesser_than" { "less_than" } else { written };
        let operator = operator(name).ok_or_else(|| Refusal::Invalid(format!("no field takes `{name}`")))?;
        let left = self.left(term, purpose)?;
        let names_someone =
            value.as_str().is_some_and(|text| matches!(variable(text), Some(Term::User(_) | Term::AllGroups)));
        match left.kind.as_deref() {
            Some("lookup") if names_someone && operator.is_exact() => {
                let message =
                    "Konecty needs `._id` after a lookup, and matches nothing without it. Here the ids are compared.";
                self.report.allows_more("bare-lookup", at, message);
            }
            Some(kind) if !document::takes(kind, name) => {
                return Err(Refusal::Invalid(format!("`{term}` is of the type {kind}, which does not take `{name}`")));
            }
            Some("encrypted") => return Err(Refusal::Inexpressible("encrypted values are not stored")),
            _ => {}
        }
        // The records lose such values, so `not_equals` would hold on all of them.
        if term.split('.').any(values::is_secret) && (name == "exists" || !value.is_boolean()) {
            return Err(Refusal::Inexpressible("credentials are not stored"));
        }
        if name != written {
            self.report.allows_more("lesser-than", at, "Konecty does not know `lesser_than`. Here it means less than.");
        }
        let presence =
            |is_set| Condition::compare(&left.path, if is_set { Operator::IsSet } else { Operator::IsEmpty }, ());
        match (name, value) {
            ("between", _) => self.between(&left, value, at),
            ("exists", Value::Bool(wanted)) => {
                self.report.differs_or_allows_more(
                    !wanted,
                    "null-or-missing",
                    at,
                    "For Konecty a null or an empty list exists. Here neither is set.",
                );
                Ok(presence(*wanted))
            }
            ("exists", _) => Err(Refusal::Inexpressible("`exists` takes true or false")),
            ("equals" | "not_equals" | "in" | "not_in", Value::Null) => Ok(presence(name.starts_with("not"))),
            ("in" | "not_in", Value::Array(items)) => {
                let present = items.iter().filter(|item| !item.is_null());
                let literals: Vec<_> =
                    present.map(|item| self.literal(&left, operator, item, at)).collect::<Result<_, _>>()?;
                let has_null = literals.len() < items.len();
                let listed = Condition::compare(&left.path, operator, literals);
                Ok(match name {
                    _ if !has_null => listed,
                    "in" => any(vec![listed, presence(false)]),
                    _ => all(vec![listed, presence(true)]),
                })
            }
            _ => Ok(Condition::compare(&left.path, operator, self.right(&left, operator, value, purpose, at)?)),
        }
    }

    fn left(&mut self, term: &str, purpose: Purpose) -> Result<Left, Refusal> {
        let mut steps: Vec<_> = term.split('.').collect();
        if let Some(legacy) = steps.iter().skip(1).position(|step| *step == "data") {
            steps.remove(legacy + 1);
        }
        if term.starts_with('$') || steps.contains(&"") {
            return Err(Refusal::Invalid(format!("`{term}` is no field")));
        }
        let module = if purpose == Purpose::Candidate { Some("User") } else { self.module };
        let kind = document::type_at(self.dump, module, &steps).map_err(Refusal::Invalid)?;
        let path = match steps.as_slice() {
            _ if steps.iter().any(|step| step.parse::<usize>().is_ok()) => {
                return Err(Refusal::Inexpressible("a path cannot pick a list's item by position"));
            }
            _ if purpose == Purpose::Candidate => self.user_path(&steps)?,
            ["_id"] => "id".into(),
            ["id" | "_id", ..] => return Err(Refusal::Inexpressible("`id` is the record's key here")),
            _ => steps.join("."),
        };
        Ok(Left { path, kind })
    }

    fn between(&mut self, left: &Left, bounds: &Value, at: &Origin) -> Result<Condition, Refusal> {
        let Some(bounds) = bounds.as_object().filter(|bounds| !bounds.is_empty()) else {
            self.report.differs("between-nothing", at, "In Konecty a `between` without bounds matches everything.");
            return Err(Refusal::Inexpressible("`between` has no bounds"));
        };
        let mut parts = Vec::new();
        for (key, bound) in bounds {
            let operator = match key.as_str() {
                "greater_or_equals" => Operator::AtLeast,
                "less_or_equals" => Operator::AtMost,
                other => {
                    let message = format!("Konecty ignores `{other}` inside `between`. Here it restricts.");
                    self.report.differs("between-lesser-than", at, message);
                    match other {
                        "lesser_than" | "less_than" => Operator::Less,
                        "greater_than" => Operator::Greater,
                        _ => return Err(Refusal::Inexpressible("`between` has a bound of an unknown kind")),
                    }
                }
            };
            if bound.as_str().and_then(variable).is_some() {
                let message = "Konecty takes a special value inside `between` for text, and matches nothing. \
                               Here it has its value.";
                self.report.allows_more("between-special-value", at, message);
            }
            parts.push(Condition::compare(
                &left.path,
                operator,
                self.right(left, operator, bound, Purpose::Query, at)?,
            ));
        }
        Ok(all(parts))
    }

    /// A whole value: a special value, another field, or a literal.
    fn right(
        &mut self,
        left: &Left,
        operator: Operator,
        value: &Value,
        purpose: Purpose,
        at: &Origin,
    ) -> Result<Value, Refusal> {
        let searches =
            matches!(operator, Operator::Contains | Operator::NotContains | Operator::StartsWith | Operator::EndsWith);
        let Some(text) = value.as_str() else {
            return if searches {
                Err(Refusal::Inexpressible("it searches for no text"))
            } else {
                self.literal(left, operator, value, at)
            };
        };
        if searches && text.contains('|') {
            let message = "Konecty reads `|` in a search as \"or\". Here it is a character.";
            self.report.differs_or_allows_more(is_negative(operator), "pipe-in-text", at, message);
        }
        if searches && text.to_lowercase().contains(['a', 'o', 's']) {
            let message = "In Konecty's searches a also matches æ, and o matches ø, œ and ñ. Here only case and \
                           accents are ignored.";
            match is_negative(operator) {
                true => self.report.allows_more("text-folding", at, message),
                false => self.report.differs("text-folding", &Origin::file(&at.file), message),
            }
        }
        match variable(text) {
            Some(Term::Time(time)) => {
                self.time(time, at);
                Ok(text.into())
            }
            Some(term) => self.about_user(left, operator, &term, at),
            None if purpose == Purpose::InMemory && self.names_field(text) => {
                Ok(format!("$record.{}", self.left(text, purpose)?.path).into())
            }
            None => self.literal(left, operator, value, at),
        }
    }

    fn about_user(&mut self, left: &Left, operator: Operator, term: &Term, at: &Origin) -> Result<Value, Refusal> {
        let path = match term {
            Term::User(steps) => {
                let steps: Vec<_> = steps.iter().map(String::as_str).collect();
                let kind = document::type_at(self.dump, Some("User"), &steps).ok().flatten();
                match kind.as_deref() {
                    Some("password" | "encrypted") => return Err(Refusal::Inexpressible("credentials are not stored")),
                    Some("lookup") if left.kind != kind => {
                        return Err(Refusal::Inexpressible("it compares with a whole lookup"));
                    }
                    _ => Some(self.user_path(&steps)?),
                }
            }
            _ => None,
        };
        let (variable, is_list) = match path.as_deref() {
            None => ("$allgroups".into(), true),
            Some("groups") => ("$groups".into(), true),
            Some("id") => return Ok("$user".into()),
            Some("group") => ("$group".into(), false),
            Some(path) => (format!("$user.{path}"), false),
        };
        if is_list && !matches!(operator, Operator::In | Operator::NotIn) {
            return Err(Refusal::Inexpressible("only `in` and `not_in` take a list"));
        }
        if !is_list {
            let message = "For a user who lacks this value, Konecty compares with null, which a missing field equals. \
                           Here nothing equals it.";
            self.report.differs_or_allows_more(is_negative(operator), "unset-special-value", at, message);
        }
        Ok(Value::String(variable))
    }

    /// A path into a Konecty user's record, as a path under `$user.`.
    fn user_path(&mut self, steps: &[&str]) -> Result<String, Refusal> {
        match steps {
            ["_id"] => Ok("id".into()),
            ["name"] => Ok("name".into()),
            [key @ ("group" | "groups")] | [key @ ("group" | "groups"), "_id"] => Ok((*key).into()),
            ["role"] | ["role", "_id"] => Ok("roles".into()),
            [] | ["id" | "_id", ..] => Err(Refusal::Inexpressible("`id` is the user's key here")),
            _ if steps[0] == "services" || steps.iter().any(|step| values::is_secret(step)) => {
                Err(Refusal::Inexpressible("credentials are not stored"))
            }
            [key, rest @ ..] => {
                self.user_keys.insert((*key).into());
                Ok([&[directory::attribute_name(key).as_str()], rest].concat().join("."))
            }
        }
    }

    fn time(&mut self, time: TimeVariable, at: &Origin) {
        if !matches!(time, TimeVariable::Hours(_)) {
            let message =
                "Konecty counts days in its server's time zone. Here they are in UTC until you set `time_zone`.";
            self.report.allows_more("time-zone", at, message);
        }
        if matches!(time, TimeVariable::Months(_)) {
            let message =
                "In Konecty a day that the month lacks runs into the next month. Here it is the month's last.";
            self.report.allows_more("month-overflow", at, message);
        }
    }

    fn literal(&mut self, left: &Left, operator: Operator, value: &Value, at: &Origin) -> Result<Value, Refusal> {
        match value {
            Value::String(text) => {
                if variable(text).is_some() {
                    self.report.not_carried(
                        "special-value-in-list",
                        at,
                        "Inside a list a special value is plain text, as in Konecty.",
                    );
                } else if matches!(left.kind.as_deref(), Some("date" | "dateTime")) {
                    self.report.differs_or_allows_more(
                        !is_negative(operator),
                        "plain-date",
                        at,
                        "Konecty matches no date with text that lacks `$date`. Here it is read as a date.",
                    );
                }
                Ok(Term::escape(text).into())
            }
            Value::Bool(_) | Value::Number(_) => Ok(value.clone()),
            _ => match (values::date(value), values::unwrapped(value)) {
                (Some(date), _) => Ok(json!({"date": date})),
                (_, Some(plain)) => self.literal(left, operator, &plain, at),
                _ => Err(Refusal::Inexpressible("its value is not text, a number, a boolean or a date")),
            },
        }
    }

    /// Whether text names a field, which a READ or CREATE condition then compares with.
    fn names_field(&self, text: &str) -> bool {
        let steps: Vec<_> = text.split('.').collect();
        let is_in = |module: &str| {
            !steps.contains(&"") && matches!(document::type_at(self.dump, Some(module), &steps), Ok(Some(_)))
        };
        self.module.map_or_else(
            || self.dump.documents.keys().all(|module| is_in(module)) && !self.dump.documents.is_empty(),
            is_in,
        )
    }
}

/// Whether matching fewer values makes it hold on more records.
fn is_negative(operator: Operator) -> bool {
    matches!(operator, Operator::IsNot | Operator::NotIn | Operator::NotContains)
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "equals" => Operator::Is,
        "not_equals" => Operator::IsNot,
        "in" => Operator::In,
        "not_in" => Operator::NotIn,
        "contains" => Operator::Contains,
        "not_contains" => Operator::NotContains,
        "starts_with" => Operator::StartsWith,
        "end_with" => Operator::EndsWith,
        "less_than" => Operator::Less,
        "less_or_equals" => Operator::AtMost,
        "greater_than" => Operator::Greater,
        "greater_or_equals" | "between" => Operator::AtLeast,
        "exists" => Operator::IsSet,
        _ => return None,
    })
}

/// One of Konecty's special values. A user's path is the one into their Konecty record. Any other `$word` is text.
pub(super) fn variable(text: &str) -> Option<Term> {
    let user = |path: &str| Some(Term::User(path.split('.').map(String::from).collect()));
    match text {
        "$user" => user("_id"),
        "$group" => user("group._id"),
        "$groups" => user("groups._id"),
        _ => Term::parse_left(text).ok().filter(|term| matches!(term, Term::User(_) | Term::AllGroups | Term::Time(_))),
    }
}
