use serde_json::Value;

use crate::base::problem::did_you_mean;
use crate::records::links::object_id;

/// One side of a comparison, or one item of its right side, once read.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A boolean, a number or text.
    Literal(Value),
    /// `{date: ISO}`.
    Date(String),
    Record(Vec<String>),
    /// `$old.PATH`: the record as it was before a write.
    Old(Vec<String>),
    /// A bare path under `some`, `every` or `none`. Only a [`PathScope`](crate::PathScope) can tell one from a record's.
    Item(Vec<String>),
    /// `$user.PATH`. `$user`, `$group` and `$groups` are the paths `id`, `group` and `groups`.
    User(Vec<String>),
    AllGroups,
    Context(Vec<String>),
    Action(Vec<String>),
    Time(TimeVariable),
}

/// An instant that follows from the request's time. Offsets are negative for the past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeVariable {
    Hours(i32),
    Days(i32),
    Months(i32),
    StartOfWeek,
    StartOfMonth,
    StartOfYear,
    EndOfDay,
    EndOfWeek,
    EndOfMonth,
    EndOfYear,
}

const FIXED_TIMES: [(&str, TimeVariable); 10] = [
    ("$now", TimeVariable::Hours(0)),
    ("$today", TimeVariable::Days(0)),
    ("$yesterday", TimeVariable::Days(-1)),
    ("$startOfWeek", TimeVariable::StartOfWeek),
    ("$startOfMonth", TimeVariable::StartOfMonth),
    ("$startOfYear", TimeVariable::StartOfYear),
    ("$endOfDay", TimeVariable::EndOfDay),
    ("$endOfWeek", TimeVariable::EndOfWeek),
    ("$endOfMonth", TimeVariable::EndOfMonth),
    ("$endOfYear", TimeVariable::EndOfYear),
];

/// A counted time variable: its name, its sign, the most it may count (a thousand years), and its meaning.
type CountedTime = (&'static str, i32, i32, fn(i32) -> TimeVariable);

const COUNTED_TIMES: [CountedTime; 6] = [
    ("$hoursAgo", -1, 8_760_000, TimeVariable::Hours),
    ("$hoursFromNow", 1, 8_760_000, TimeVariable::Hours),
    ("$daysAgo", -1, 365_000, TimeVariable::Days),
    ("$daysFromNow", 1, 365_000, TimeVariable::Days),
    ("$monthsAgo", -1, 12_000, TimeVariable::Months),
    ("$monthsFromNow", 1, 12_000, TimeVariable::Months),
];

impl Term {
    pub fn parse_left(text: &str) -> Result<Self, String> {
        if text.starts_with('$') { Self::parse_variable(text) } else { steps(text).map(Self::Record) }
    }

    pub fn parse_right(value: &Value) -> Result<Self, String> {
        match value {
            Value::String(text) if text.starts_with("$$") => Ok(Self::Literal(text[1..].into())),
            Value::String(text) if text.starts_with('$') => Self::parse_variable(text),
            Value::String(_) | Value::Bool(_) | Value::Number(_) => Ok(Self::Literal(value.clone())),
            Value::Null => Err("nothing equals null; use is_set or is_empty".into()),
            Value::Array(_) => Err("a list of values cannot hold another list".into()),
            Value::Object(object) => match (object.get("date"), object.len()) {
                (Some(Value::String(date)), 1) => Ok(Self::Date(date.clone())),
                _ if let Some(id) = object_id(object) => Ok(Self::Literal(id.into())),
                _ => Err("the only objects that can be compared are {date: ISO} and {$oid: HEX}".into()),
            },
        }
    }

    /// Writes text so that a comparison reads it as text, even if it starts with a dollar sign.
    pub fn escape(text: &str) -> String {
        if text.starts_with('$') { format!("${text}") } else { text.into() }
    }

    fn parse_variable(text: &str) -> Result<Self, String> {
        if let Some((_, time)) = FIXED_TIMES.iter().find(|(name, _)| *name == text) {
            return Ok(Self::Time(*time));
        }
        let (stem, count) = text.split_once(':').unwrap_or((text, ""));
        if let Some((_, sign, most, time)) = COUNTED_TIMES.iter().find(|(name, ..)| *name == stem) {
            return match count.parse::<i32>() {
                Ok(count) if (0..=*most).contains(&count) => Ok(Self::Time(time(sign * count))),
                _ => Err(format!("`{text}` needs a whole number from 0 to {most}, as in {stem}:3")),
            };
        }
        match (text, text.split_once('.')) {
            ("$user", _) => Ok(Self::User(vec!["id".into()])),
            ("$group" | "$groups", _) => Ok(Self::User(vec![text[1..].into()])),
            ("$allgroups", _) => Ok(Self::AllGroups),
            (_, Some(("$user", path))) => steps(path).map(Self::User),
            (_, Some(("$record", path))) => steps(path).map(Self::Record),
            (_, Some(("$old", path))) => steps(path).map(Self::Old),
            (_, Some(("$context", path))) => steps(path).map(Self::Context),
            (_, Some(("$action", path))) => steps(path).map(Self::Action),
            ("$record" | "$old" | "$context" | "$action", _) => {
                Err(format!("`{text}` needs a path, as in {text}.name"))
            }
            _ => {
                let known = ["$user", "$group", "$groups", "$allgroups", "$record", "$old", "$context", "$action"]
                    .into_iter()
                    .chain(FIXED_TIMES.iter().map(|(name, _)| *name))
                    .chain(COUNTED_TIMES.iter().map(|(name, ..)| *name));
                let hint = did_you_mean(stem.split('.').next().unwrap_or(stem), known);
                let hint = if hint.is_empty() { "; write $$ for a dollar sign".into() } else { hint };
                Err(format!("unknown variable `{text}`{hint}"))
            }
        }
    }
}

fn steps(path: &str) -> Result<Vec<String>, String> {
    if path.split('.').any(str::is_empty) {
        return Err(format!("the path `{path}` has an empty step"));
    }
    Ok(path.split('.').map(String::from).collect())
}
