//! Filters and field conditions, as conditions.

use serde_json::Value;
use sightline_model::Condition;

use super::comparison::Refusal;
use super::document;
use super::translator::{Purpose, Translator};
use super::values::{flag, text};
use crate::toolkit::Origin;
use crate::toolkit::conditions::{all, any};

impl Translator<'_> {
    pub(super) fn filter(&mut self, filter: &Value, purpose: Purpose, at: &Origin) -> Condition {
        let filter = match filter {
            Value::Null => return Condition::ALWAYS,
            Value::Object(filter) => filter,
            _ => return self.malformed(at),
        };
        if filter.get("textSearch").is_some_and(|search| !search.is_null()) {
            self.report.not_carried("no-effect", &at.join("textSearch"), "This has no effect in Konecty, nor here.");
        }
        let (Some(conditions), Some(filters)) = (items(filter.get("conditions")), items(filter.get("filters"))) else {
            return self.malformed(at);
        };
        let (mut parts, mut is_valid) = (Vec::new(), true);
        for (key, condition) in conditions.into_iter().filter(|(_, condition)| !is_disabled(condition)) {
            let at = at.join("conditions").join(key);
            match self.comparison(condition, purpose, &at) {
                Ok(part) => parts.push(part),
                Err(refusal) => {
                    is_valid &= !matches!(refusal, Refusal::Invalid(_));
                    parts.push(self.refuse(&refusal, &at));
                }
            }
        }
        for (key, child) in filters {
            let at = at.join("filters").join(key);
            parts.push(if child.is_null() { self.malformed(&at) } else { self.filter(child, purpose, &at) });
        }
        match filter.get("match").and_then(Value::as_str) {
            _ if !is_valid => Condition::NEVER,
            Some("or") if !parts.is_empty() => any(parts),
            _ => all(parts),
        }
    }

    /// The one comparison that narrows a field's rule.
    pub(super) fn field_condition(&mut self, condition: &Value, purpose: Purpose, at: &Origin) -> Condition {
        if is_disabled(condition) {
            if purpose == Purpose::InMemory {
                let message = "Konecty applies this condition although it is disabled. Here it is left out.";
                self.report.allows_more("disabled-read-condition", at, message);
            }
            return Condition::ALWAYS;
        }
        let translated = self.comparison(condition, purpose, at);
        match &translated {
            _ if purpose != Purpose::InMemory => {}
            Ok(_) => {
                let message = "Konecty tests READ and CREATE conditions by other rules than its filters, which can \
                               differ on lists, dates, missing values, case and accents. Here the filters' \
                               rules apply.";
                let may_differ = !self.is_plain_equality(condition);
                self.report.differs_or_allows_more(may_differ, "read-condition-evaluator", at, message);
            }
            Err(Refusal::Invalid(_)) => {
                let message =
                    "Konecty fails the whole request on this invalid condition. Here only the field is denied.";
                self.report.allows_more("invalid-field-condition", at, message);
            }
            Err(Refusal::Inexpressible(_)) => {}
        }
        translated.unwrap_or_else(|refusal| self.refuse(&refusal, at))
    }

    /// Whether it tests one value that is no date for being, or being among, literals. Both evaluators agree on that.
    fn is_plain_equality(&self, condition: &Value) -> bool {
        let is_plain = |value: &Value| match value {
            Value::String(text) => !text.starts_with('$') || text == "$user",
            other => other.is_number() || other.is_boolean(),
        };
        let fits = match (condition["operator"].as_str(), &condition["value"]) {
            (Some("equals" | "not_equals"), value) => is_plain(value),
            (Some("in" | "not_in"), Value::Array(values)) => values.iter().all(is_plain),
            _ => false,
        };
        let name = condition["term"].as_str().and_then(|term| term.split('.').next()).unwrap_or_default();
        // A default profile is judged again on each module.
        let field = self.module.map(|module| document::field(self.dump, module, name));
        let is_single = |field| !document::is_list(field) && !matches!(text(field, "type"), Some("date" | "dateTime"));
        fits && field.is_none_or(|field| field.is_some_and(is_single))
    }

    pub(super) fn malformed(&mut self, at: &Origin) -> Condition {
        self.report.not_carried("malformed", at, "This is not in a form that Konecty defines, so it denies.");
        Condition::NEVER
    }

    fn refuse(&mut self, refusal: &Refusal, at: &Origin) -> Condition {
        let (code, message) = match refusal {
            Refusal::Invalid(why) => {
                ("invalid-condition", format!("The condition is invalid ({why}), so its group denies."))
            }
            Refusal::Inexpressible(why) => ("inexpressible", format!("The condition denies, since {why}.")),
        };
        self.report.not_carried(code, at, message);
        Condition::NEVER
    }
}

/// The members of an array, or of an object whose keys mean nothing.
fn items(list: Option<&Value>) -> Option<Vec<(String, &Value)>> {
    match list {
        None | Some(Value::Null) => Some(Vec::new()),
        Some(Value::Array(items)) => {
            Some(items.iter().enumerate().map(|(key, item)| (key.to_string(), item)).collect())
        }
        Some(Value::Object(items)) => Some(items.iter().map(|(key, item)| (key.clone(), item)).collect()),
        Some(_) => None,
    }
}

fn is_disabled(condition: &Value) -> bool {
    condition.as_object().is_some_and(|condition| flag(condition, "disabled"))
}
