//! Conditions as clauses: "Status is not closed and Owner is the current user".

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;
use sightline_model::{
    Bare, Comparison, Condition, FieldType, Operator, PathScope, Quantifier, Term, TimeVariable, is_id_step, time,
};

use super::names::{Words, spaced};
use super::sentence::series;

/// What the ids on one side of a comparison stand for, judging by the terms in it.
#[derive(Clone, Copy)]
pub(crate) enum Meaning<'a> {
    Users,
    Groups,
    Roles,
    Records(&'a str),
    Plain,
}

impl Words<'_> {
    /// `module` is nothing for a default profile.
    pub fn condition(&self, module: Option<&str>, condition: &Condition) -> String {
        let joined = |parts: &[Condition], conjunction| {
            let clause = |part: &Condition| {
                let nested = matches!(part, Condition::All(inner) | Condition::Any(inner) if inner.len() > 1);
                bracketed(self.condition(module, part), nested)
            };
            parts.iter().map(clause).collect::<Vec<_>>().join(conjunction)
        };
        match condition {
            Condition::Constant(true) => "always".into(),
            Condition::Constant(false) => "never".into(),
            Condition::All(parts) | Condition::Any(parts) if parts.is_empty() => {
                self.condition(module, &Condition::Constant(matches!(condition, Condition::All(_))))
            }
            Condition::All(parts) => joined(parts, " and "),
            Condition::Any(parts) => joined(parts, " or "),
            Condition::Not(inner) => format!("not ({})", self.condition(module, inner)),
            Condition::Compare(comparison) => self.comparison(module, comparison),
            Condition::Items { path, quantifier, condition } => self.items(module, path, *quantifier, condition),
            Condition::Allows { path, action } => {
                let path = self
                    .scope(module)
                    .left(path)
                    .map_or_else(|_| path.clone(), |term| self.term(module, &term, Meaning::Plain));
                let its = if path.starts_with("the ") { "" } else { "its " };
                format!("the user may {}", self.doing_to(action, &format!("{its}{path}")))
            }
        }
    }

    /// A condition in two or three words, for a cell: "own", "my groups", "not closed".
    pub fn condition_brief(&self, module: Option<&str>, condition: &Condition) -> String {
        let is_test = |part: &&Condition| {
            matches!(part, Condition::Compare(_) | Condition::Items { .. } | Condition::Allows { .. })
        };
        let Condition::Compare(comparison) = condition else {
            return match condition.parts().into_iter().filter(is_test).count() {
                0 | 1 => self.condition(module, condition),
                count => format!("{count} conditions"),
            };
        };
        let (Ok(Term::Record(_)), Ok(right)) = (comparison.left_term(), comparison.right_terms()) else {
            return self.comparison(module, comparison);
        };
        let meaning = self.meaning(module, &self.scope(module).terms(condition));
        let brief = |term: &Term| match term {
            Term::User(path) if path == &["id"] => "own".into(),
            Term::User(path) => format!("my {}", steps(path)),
            Term::AllGroups => "my groups".into(),
            other => self.term(module, other, meaning),
        };
        let values = right.iter().map(brief).collect::<Vec<_>>().join(", ");
        let sign = match comparison.operator {
            _ if right.is_empty() || right.iter().any(|term| matches!(term, Term::Literal(Value::Bool(_)))) => None,
            Operator::Is | Operator::In => Some(""),
            Operator::IsNot | Operator::NotIn => Some("not "),
            Operator::Less => Some("< "),
            Operator::AtMost => Some("≤ "),
            Operator::Greater => Some("> "),
            Operator::AtLeast => Some("≥ "),
            _ => None,
        };
        sign.map_or_else(|| self.comparison(module, comparison), |sign| format!("{sign}{values}"))
    }

    /// An instant in the policy's zone: "18 Mar 2026", with the time unless it is midnight.
    pub fn instant(&self, instant: Timestamp) -> String {
        let local = self.zone().to_datetime(instant);
        local
            .strftime(if local.time() == jiff::civil::Time::midnight() { "%-d %b %Y" } else { "%-d %b %Y %H:%M" })
            .to_string()
    }

    /// A date as a policy writes it, in the same form.
    pub fn date(&self, text: &str) -> String {
        time::parse_instant(text, &self.zone()).map_or_else(|| text.into(), |at| self.instant(at))
    }

    /// One side of a comparison, given as a path or a variable.
    pub(crate) fn side(&self, module: &str, text: &str) -> String {
        Term::parse_left(text).map_or_else(|_| text.into(), |term| self.term(Some(module), &term, Meaning::Plain))
    }

    pub(crate) fn term(&self, module: Option<&str>, term: &Term, meaning: Meaning<'_>) -> String {
        match term {
            Term::Literal(Value::String(text)) => self.id(text, meaning),
            Term::Literal(value) => self.plain(value),
            Term::Date(text) => self.date(text),
            Term::Record(path) => self.path(module, path),
            Term::Old(path) => format!("{} before the change", self.path(module, path)),
            Term::Item(path) => match self.bare {
                Bare::Item(Some(module)) if path != &["id"] => format!("its {}", self.path(Some(module), path)),
                Bare::Item(Some(_)) => "it".into(),
                _ => format!("its {}", steps(path)),
            },
            Term::User(path) if path == &["id"] => "the current user".into(),
            Term::User(path) if path == &["group"] => "the user's main group".into(),
            Term::User(path) if path == &["groups"] => "one of the user's other groups".into(),
            Term::User(path) if path == &["roles"] => "one of the user's roles".into(),
            Term::User(path) => format!("the user's {}", steps(path)),
            Term::AllGroups => "one of the user's groups".into(),
            Term::Context(path) => format!("the request's {}", steps(path)),
            Term::Action(path) => format!("the action's {}", steps(path)),
            Term::Time(variable) => moment(*variable),
        }
    }

    pub(crate) fn id(&self, text: &str, meaning: Meaning<'_>) -> String {
        match meaning {
            _ if text.is_empty() => "“”".into(),
            Meaning::Users => self.user(text),
            Meaning::Groups => self.group(text),
            Meaning::Roles => self.role(text),
            Meaning::Records(module) => self.record(module, text),
            Meaning::Plain => text.into(),
        }
    }

    pub(crate) fn meaning<'s>(&'s self, module: Option<&'s str>, terms: &[Term]) -> Meaning<'s> {
        let each = || terms.iter().filter_map(|term| self.meaning_of(module, term));
        each().find(|meaning| matches!(meaning, Meaning::Users)).or_else(|| each().next()).unwrap_or(Meaning::Plain)
    }

    pub(crate) fn meaning_of<'s>(&'s self, module: Option<&'s str>, term: &Term) -> Option<Meaning<'s>> {
        let route = match (term, self.scope(module).route(term)) {
            (_, Some(route)) => route,
            (Term::AllGroups, _) => return Some(Meaning::Groups),
            (Term::User(path), _) => {
                return match path.first()?.as_str() {
                    "id" => Some(Meaning::Users),
                    "group" | "groups" => Some(Meaning::Groups),
                    "roles" => Some(Meaning::Roles),
                    _ => None,
                };
            }
            (Term::Record(path), _) if path.iter().skip(1).all(|step| is_id_step(step)) => {
                return self.declared(None, path.first()?)?.to.as_deref().map(Meaning::Records);
            }
            _ => return None,
        };
        let name = route.rest.first().filter(|_| route.rest.iter().skip(1).all(|step| is_id_step(step)))?;
        let keys = self.policy.modules.get(route.module)?;
        match keys.fields.get(name).map(|field| (field.kind, field.to.as_deref())) {
            _ if keys.creator.as_ref() == Some(name) => Some(Meaning::Users),
            _ if name == "id" && !route.relations.is_empty() => Some(Meaning::Records(route.module)),
            Some((FieldType::User, _)) => Some(Meaning::Users),
            Some((FieldType::Group, _)) => Some(Meaning::Groups),
            Some((FieldType::Role, _)) => Some(Meaning::Roles),
            other => other?.1.map(Meaning::Records),
        }
    }

    /// "at least one of Tenant's Members matches (its Person is the current user)".
    fn items(&self, module: Option<&str>, path: &str, quantifier: Quantifier, condition: &Condition) -> String {
        let scope = self.scope(module);
        let Ok(term) = scope.left(path) else { return "an unfinished test".into() };
        let inner = self.reading(scope.inside(&term).bare).condition(module, condition);
        of_items(quantifier, &self.term(module, &term, Meaning::Plain), &inner)
    }

    /// "Signed or Dispensed", if all that a condition asks is that this field has none of those values.
    pub(crate) fn ruled_out(&self, module: &str, field: &str, condition: &Condition) -> Option<String> {
        let Condition::Compare(comparison) = condition else { return None };
        let values = comparison.right_terms().ok()?;
        let meaning = self.meaning_of(Some(module), &Term::Record(vec![field.into()])).unwrap_or(Meaning::Plain);
        let is_refusal = comparison.left == field && matches!(comparison.operator, Operator::IsNot | Operator::NotIn);
        (is_refusal && !values.is_empty() && values.iter().all(|value| matches!(value, Term::Literal(_))))
            .then(|| series(values.iter().map(|value| self.term(Some(module), value, meaning)), "or").to_string())
    }

    fn comparison(&self, module: Option<&str>, comparison: &Comparison) -> String {
        let (Ok(left), Ok(right)) = (self.scope(module).left(&comparison.left), comparison.right_terms()) else {
            return "an unfinished comparison".into();
        };
        let meaning = self.meaning(module, &[std::slice::from_ref(&left), &right].concat());
        let dates = [&left].into_iter().chain(&right).any(|term| matches!(term, Term::Time(_) | Term::Date(_)));
        let values = right.iter().map(|term| self.term(module, term, meaning)).collect();
        match (&left, comparison.operator) {
            (Term::User(path), Operator::Is | Operator::In) if path == &["roles"] => {
                clause("the user", "holds", values)
            }
            (Term::User(path), Operator::IsNot | Operator::NotIn) if path == &["roles"] => {
                clause("the user", "does not hold", values)
            }
            (_, operator) if !operator.has_right_side() => {
                format!("{} {}", self.term(module, &left, meaning), verb(operator, dates))
            }
            (_, operator) => clause(&self.term(module, &left, meaning), verb(operator, dates), values),
        }
    }

    /// "Customer's Region". The steps through relations are fields, and so have labels.
    fn path(&self, module: Option<&str>, path: &[String]) -> String {
        let Some((first, rest)) = path.split_first() else { return String::new() };
        let mut words = if first == "id" { "the record".into() } else { self.field(module, first) };
        let mut reached = module.and_then(|module| self.policy.relation(module, first));
        for step in rest.iter().filter(|step| !is_id_step(step)) {
            let name = reached.map_or_else(|| spaced(step), |relation| self.field(Some(relation.to), step));
            words += if words.ends_with('s') { "' " } else { "'s " };
            words += &name;
            reached = reached.and_then(|relation| self.policy.relation(relation.to, step));
        }
        words
    }

    pub(crate) fn scope<'s>(&'s self, module: Option<&'s str>) -> PathScope<'s> {
        PathScope { policy: self.policy, module, bare: self.bare }
    }

    fn zone(&self) -> TimeZone {
        self.policy.zone()
    }
}

pub(crate) fn steps(path: &[String]) -> String {
    path.iter()
        .enumerate()
        .filter(|(at, step)| *at == 0 || !is_id_step(step))
        .map(|(_, step)| spaced(step))
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn of_items(quantifier: Quantifier, items: &str, condition: &str) -> String {
    let how_many = match quantifier {
        Quantifier::Some => "at least one",
        Quantifier::Every => "each",
        Quantifier::None => "none",
    };
    format!("{how_many} of {items} matches ({condition})")
}

pub(super) fn clause(left: &str, verb: &str, values: Vec<String>) -> String {
    if values.is_empty() {
        format!("{left} {verb} one of an empty list")
    } else {
        format!("{left} {verb} {}", series(values, "or"))
    }
}

pub(super) fn bracketed(text: String, needed: bool) -> String {
    if needed { format!("({text})") } else { text }
}

pub(super) fn verb(operator: Operator, dates: bool) -> &'static str {
    let by_kind = |for_dates, for_others| if dates { for_dates } else { for_others };
    match operator {
        Operator::Is | Operator::In => "is",
        Operator::IsNot | Operator::NotIn => "is not",
        Operator::AllIn => "holds nothing but",
        Operator::Less => by_kind("is before", "is less than"),
        Operator::AtMost => by_kind("is no later than", "is at most"),
        Operator::Greater => by_kind("is after", "is more than"),
        Operator::AtLeast => by_kind("is no earlier than", "is at least"),
        Operator::Contains => "contains",
        Operator::NotContains => "does not contain",
        Operator::StartsWith => "starts with",
        Operator::EndsWith => "ends with",
        Operator::IsSet => "is set",
        Operator::IsEmpty => "is empty",
    }
}

fn moment(variable: TimeVariable) -> String {
    let counted = |count: i32, unit: &str| {
        let plural = if count.abs() == 1 { "" } else { "s" };
        format!("{} {unit}{plural} {}", count.abs(), if count < 0 { "ago" } else { "from now" })
    };
    match variable {
        TimeVariable::Hours(0) => "now".into(),
        TimeVariable::Days(0) | TimeVariable::Months(0) => "the start of today".into(),
        TimeVariable::Days(-1) => "the start of yesterday".into(),
        TimeVariable::Hours(count) => counted(count, "hour"),
        TimeVariable::Days(count) => counted(count, "day"),
        TimeVariable::Months(count) => counted(count, "month"),
        TimeVariable::StartOfWeek => "the start of this week".into(),
        TimeVariable::StartOfMonth => "the start of this month".into(),
        TimeVariable::StartOfYear => "the start of this year".into(),
        TimeVariable::EndOfDay => "the end of today".into(),
        TimeVariable::EndOfWeek => "the end of this week".into(),
        TimeVariable::EndOfMonth => "the end of this month".into(),
        TimeVariable::EndOfYear => "the end of this year".into(),
    }
}
