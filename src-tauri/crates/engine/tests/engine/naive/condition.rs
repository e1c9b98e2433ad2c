use std::cmp::Ordering;

use jiff::civil::{Date, DateTime, Weekday};
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Case, items, texts};

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Boolean(bool),
    Number(f64),
    Text(String),
    Instant(Timestamp),
    /// An object without an id, or text that had to be a date. It is a value, but matches nothing.
    Other,
}

impl Case<'_> {
    pub(super) fn holds(&self, condition: &Value) -> bool {
        match condition {
            Value::Bool(value) => *value,
            Value::Array(parts) if let Some(holds) = self.of_items(parts) => holds,
            Value::Array(parts) => self.compare(parts[0].as_str().unwrap(), parts[1].as_str().unwrap(), &condition[2]),
            _ if condition["all"].is_array() => items(&condition["all"]).all(|part| self.holds(part)),
            _ if condition["any"].is_array() => items(&condition["any"]).any(|part| self.holds(part)),
            _ => !self.holds(condition.get("not").unwrap()),
        }
    }

    /// The values of a path into the record, or of a variable.
    pub(super) fn side(&self, text: &str) -> Vec<Atom> {
        let (head, path) = text.split_once('.').unwrap_or((text, ""));
        let (person, keys) = (self.person, self.person.keys);
        match head {
            _ if let Some((module, start, path)) = self.start(text) => self.values_from(module, &start, path),
            "$group" => values(keys, "group"),
            "$groups" => values(keys, "groups"),
            "$allgroups" => values(&json!(person.groups), ""),
            "$user" => match path {
                "" | "id" => values(&json!(person.id), ""),
                "roles" => values(&json!(person.roles), ""),
                _ => values(keys, path),
            },
            _ => vec![Atom::Instant(self.time(text))],
        }
    }

    fn compare(&self, left_text: &str, operator: &str, right: &Value) -> bool {
        let opposites = [("is_not", "is"), ("not_in", "in"), ("not_contains", "contains"), ("is_empty", "is_set")];
        if let Some((_, positive)) = opposites.iter().find(|(negative, _)| *negative == operator) {
            return !self.compare(left_text, positive, right);
        }
        let term = |term: &Value| match term {
            Value::String(text) if text.starts_with("$$") => vec![Atom::Text(text[1..].into())],
            Value::String(text) if text.starts_with('$') => self.side(text),
            Value::Object(date) => vec![Atom::Instant(self.instant(date["date"].as_str().unwrap()).unwrap())],
            literal => values(literal, ""),
        };
        let mut variables =
            right.as_str().into_iter().chain(texts(right)).filter(|own| own.starts_with('$') && !own.starts_with("$$"));
        let as_ids = matches!(operator, "is" | "in" | "all_in")
            && (self.is_id(left_text) || variables.any(|own| self.is_id(own)));
        let mut left = self.side(left_text);
        let mut right = if right.is_array() { items(right).flat_map(term).collect() } else { term(right) };
        if self.type_at(left_text) == "date" || left.iter().chain(&right).any(Atom::is_instant) {
            for atom in left.iter_mut().chain(&mut right).filter(|atom| !atom.is_instant()) {
                *atom = atom.text().and_then(|text| self.instant(text)).map_or(Atom::Other, Atom::Instant);
            }
        } else if as_ids {
            for atom in left.iter_mut().chain(&mut right) {
                if matches!(atom, Atom::Number(number) if number.fract() == 0.0) {
                    *atom = Atom::Text(ids(vec![atom.clone()]).collect());
                }
            }
        }
        match operator {
            "is_set" => !left.is_empty(),
            "all_in" => all_in(&left, &right),
            _ => left.iter().any(|left| right.iter().any(|right| left.meets(operator, right))),
        }
    }

    fn zone(&self) -> TimeZone {
        TimeZoneDatabase::bundled().get(self.policy["time_zone"].as_str().unwrap_or("UTC")).unwrap()
    }

    pub(super) fn instant(&self, text: &str) -> Option<Timestamp> {
        text.parse().ok().or_else(|| self.zone().to_timestamp(text.parse::<DateTime>().ok()?).ok())
    }

    fn time(&self, variable: &str) -> Timestamp {
        let now = self.instant(self.question["now"].as_str().unwrap()).unwrap();
        let today = self.zone().to_datetime(now).date();
        let (name, count) =
            variable.split_once(':').map_or((variable, 0), |(name, n)| (name, n.parse::<i64>().unwrap()));
        let midnight = |day: Date| self.zone().to_timestamp(day.at(0, 0, 0, 0)).unwrap();
        let just_before = |day: Date| midnight(day) - 1.millisecond();
        let monday = today.series((-1).day()).find(|day| day.weekday() == Weekday::Monday).unwrap();
        match name {
            "$now" | "$hoursFromNow" => now + count.hours(),
            "$hoursAgo" => now - count.hours(),
            "$today" | "$daysFromNow" => midnight(today + count.days()),
            "$yesterday" => midnight(today - 1.day()),
            "$daysAgo" => midnight(today - count.days()),
            "$monthsAgo" => midnight(today - count.months()),
            "$monthsFromNow" => midnight(today + count.months()),
            "$startOfWeek" => midnight(monday),
            "$startOfMonth" => midnight(today.first_of_month()),
            "$startOfYear" => midnight(today.first_of_year()),
            "$endOfDay" => just_before(today + 1.day()),
            "$endOfWeek" => just_before(monday + 7.days()),
            "$endOfMonth" => just_before(today.first_of_month() + 1.month()),
            "$endOfYear" => just_before(today.first_of_year() + 1.year()),
            _ => panic!("unknown variable {variable}"),
        }
    }
}

impl Atom {
    pub(super) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(super) fn meets(&self, operator: &str, other: &Self) -> bool {
        let order = match (self, other) {
            (Self::Boolean(left), Self::Boolean(right)) => return matches!(operator, "is" | "in") && left == right,
            (Self::Number(left), Self::Number(right)) => left.partial_cmp(right),
            (Self::Text(left), Self::Text(right)) => Some(left.chars().cmp(right.chars())),
            (Self::Instant(left), Self::Instant(right)) => Some(left.cmp(right)),
            _ => None,
        };
        let folded = || Some((fold(self.text()?), fold(other.text()?)));
        match operator {
            "is" | "in" => order.is_some_and(Ordering::is_eq),
            "<" => order.is_some_and(Ordering::is_lt),
            "<=" => order.is_some_and(Ordering::is_le),
            ">" => order.is_some_and(Ordering::is_gt),
            ">=" => order.is_some_and(Ordering::is_ge),
            "contains" => folded().is_some_and(|(left, right)| left.contains(&right)),
            "starts_with" => folded().is_some_and(|(left, right)| left.starts_with(&right)),
            "ends_with" => folded().is_some_and(|(left, right)| left.ends_with(&right)),
            _ => panic!("unknown operator {operator}"),
        }
    }

    fn is_instant(&self) -> bool {
        matches!(self, Self::Instant(_))
    }
}

fn all_in(left: &[Atom], right: &[Atom]) -> bool {
    !left.is_empty() && left.iter().all(|left| right.iter().any(|right| left.meets("is", right)))
}

pub(super) fn values(value: &Value, path: &str) -> Vec<Atom> {
    let (step, rest) = path.split_once('.').unwrap_or((path, ""));
    match value {
        Value::Null => Vec::new(),
        Value::Array(list) => list.iter().flat_map(|item| values(item, path)).collect(),
        Value::Object(_) if value["$oid"].is_string() => values(&value["$oid"], path),
        Value::Object(_) if !path.is_empty() => values(&value[step], rest),
        Value::Object(_) => {
            let id = [&value["id"], &value["_id"]].into_iter().find(|id| !id.is_null());
            id.map_or(vec![Atom::Other], |id| values(id, ""))
        }
        _ if step == "id" || step == "_id" => values(value, rest),
        _ if !path.is_empty() => Vec::new(),
        Value::Bool(value) => vec![Atom::Boolean(*value)],
        Value::Number(number) => vec![Atom::Number(number.as_f64().unwrap())],
        Value::String(text) => vec![Atom::Text(text.clone())],
    }
}

/// The ids at which values point. A whole number points at the id that it spells.
pub(super) fn ids(atoms: Vec<Atom>) -> impl Iterator<Item = String> {
    atoms.into_iter().filter_map(|atom| match atom {
        Atom::Text(text) => Some(text),
        Atom::Number(number) => Some(number.to_string()),
        _ => None,
    })
}

fn fold(text: &str) -> String {
    caseless::default_case_fold_str(text).nfd().filter(|&letter| !is_combining_mark(letter)).collect()
}
