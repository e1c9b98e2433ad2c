//! Conditions and residuals as clauses: "Status is not closed and Owner is the current user".

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;
use sightline_model::{Comparison, Condition, Operator, Term, TimeVariable, time};

use super::names::{Words, spaced};
use super::sentence::series;
use crate::inputs::value::is_id_step;
use crate::logic::residual::{Constant, Op, Operand, Residual, Root, Test};

/// What the ids on one side of a comparison stand for, judging by the terms in it.
#[derive(Clone, Copy)]
pub(crate) enum Meaning<'a> {
    Users,
    Groups,
    Roles,
    Records(&'a str),
    Plain,
}

impl<'a> Words<'a> {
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
        }
    }

    /// A condition in two or three words, for a cell: "own", "my groups", "not closed".
    pub fn condition_brief(&self, module: Option<&str>, condition: &Condition) -> String {
        let comparisons = condition.comparisons();
        let Condition::Compare(comparison) = condition else {
            return match comparisons.len() {
                0 | 1 => self.condition(module, condition),
                count => format!("{count} conditions"),
            };
        };
        let (Ok(Term::Record(_)), Ok(right)) = (comparison.left_term(), comparison.right_terms()) else {
            return self.comparison(module, comparison);
        };
        let meaning = self.meaning(module, comparison);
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

    pub fn residual(&self, module: &str, residual: &Residual) -> String {
        let joined = |parts: &[Residual], conjunction| {
            let clause =
                |part| bracketed(self.residual(module, part), matches!(part, Residual::All(_) | Residual::Any(_)));
            parts.iter().map(clause).collect::<Vec<_>>().join(conjunction)
        };
        match residual {
            Residual::Constant(value) => self.condition(None, &Condition::Constant(*value)),
            Residual::All(parts) => joined(parts, " and "),
            Residual::Any(parts) => joined(parts, " or "),
            Residual::Test(test) => self.test(module, test, false),
            Residual::Not(inner) => match &**inner {
                Residual::Test(test) if matches!(test.op, Op::In | Op::Contains | Op::IsSet) => {
                    self.test(module, test, true)
                }
                other => format!("not ({})", self.residual(module, other)),
            },
        }
    }

    /// An instant in the policy's zone: "18 Mar 2026", with the time unless it is midnight.
    pub fn instant(&self, instant: Timestamp) -> String {
        let local = self.zone().to_datetime(instant);
        local
            .strftime(if local.time() == jiff::civil::Time::midnight() { "%-d %b %Y" } else { "%-d %b %Y %H:%M" })
            .to_string()
    }

    /// One side of a comparison, given as a path or a variable.
    pub(crate) fn side(&self, module: &str, text: &str) -> String {
        Term::parse_left(text).map_or_else(|_| text.into(), |term| self.term(Some(module), &term, Meaning::Plain))
    }

    pub(crate) fn term(&self, module: Option<&str>, term: &Term, meaning: Meaning<'_>) -> String {
        match term {
            Term::Literal(Value::String(text)) => self.id(text, meaning),
            Term::Literal(value) => self.plain(value),
            Term::Date(text) => {
                time::parse_instant(text, &self.zone()).map_or_else(|| text.clone(), |at| self.instant(at))
            }
            Term::Record(path) => self.path(module, path),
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

    pub(crate) fn meaning(&self, module: Option<&str>, comparison: &Comparison) -> Meaning<'a> {
        let terms = comparison.left_term().into_iter().chain(comparison.right_terms().unwrap_or_default());
        terms.into_iter().find_map(|term| self.meaning_of(module, &term)).unwrap_or(Meaning::Plain)
    }

    pub(crate) fn meaning_of(&self, module: Option<&str>, term: &Term) -> Option<Meaning<'a>> {
        match term {
            Term::AllGroups => Some(Meaning::Groups),
            Term::User(path) => match path.first()?.as_str() {
                "id" => Some(Meaning::Users),
                "group" | "groups" => Some(Meaning::Groups),
                "roles" => Some(Meaning::Roles),
                _ => None,
            },
            Term::Record(path) if path.iter().skip(1).all(|step| is_id_step(step)) => {
                let creator = module.and_then(|module| self.policy.modules.get(module)?.creator.as_ref());
                if creator == path.first() {
                    return Some(Meaning::Users);
                }
                self.declared(module, path.first()?)?.to.as_deref().map(Meaning::Records)
            }
            _ => None,
        }
    }

    fn comparison(&self, module: Option<&str>, comparison: &Comparison) -> String {
        let (Ok(left), Ok(right)) = (comparison.left_term(), comparison.right_terms()) else {
            return "an unfinished comparison".into();
        };
        let meaning = self.meaning(module, comparison);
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

    fn test(&self, module: &str, test: &Test, negated: bool) -> String {
        const MOST_VALUES: usize = 6;
        let meaning = test.paths().filter(|path| path.root() == Root::Record).find_map(|path| match path.steps() {
            [id] if id == "id" => Some(Meaning::Records(module)),
            steps => self.meaning_of(Some(module), &Term::Record(steps.to_vec())),
        });
        let constant = |constant: &Constant| match constant {
            Constant::Text(text) => self.id(text, meaning.unwrap_or(Meaning::Plain)),
            Constant::Instant(instant) => self.instant(*instant),
            other => self.plain(&other.to_json()),
        };
        let items = |operand: &Operand| match operand {
            Operand::Path(path) => {
                let term = match path.root() {
                    _ if let Some([]) = path.in_person() => Term::AllGroups,
                    _ if let Some(steps) = path.in_person() => Term::User(steps.to_vec()),
                    Root::Record => Term::Record(path.steps().to_vec()),
                    Root::Context => Term::Context(path.steps().to_vec()),
                    Root::Action => Term::Action(path.steps().to_vec()),
                    Root::Time(variable) => Term::Time(variable),
                };
                vec![self.term(Some(module), &term, Meaning::Plain)]
            }
            Operand::Values(values) if values.len() > MOST_VALUES => {
                let first = values.iter().take(MOST_VALUES - 1).map(constant);
                first.chain([format!("{} more", values.len() - MOST_VALUES + 1)]).collect()
            }
            Operand::Values(values) => values.iter().map(constant).collect(),
        };
        let operator = match (test.op, negated) {
            (Op::In, false) => Operator::Is,
            (Op::In, true) => Operator::IsNot,
            (Op::Contains, false) => Operator::Contains,
            (Op::Contains, true) => Operator::NotContains,
            (Op::IsSet, false) => Operator::IsSet,
            (Op::IsSet, true) => Operator::IsEmpty,
            (Op::AllIn, _) => Operator::AllIn,
            (Op::Less, _) => Operator::Less,
            (Op::AtMost, _) => Operator::AtMost,
            (Op::Greater, _) => Operator::Greater,
            (Op::AtLeast, _) => Operator::AtLeast,
            (Op::StartsWith, _) => Operator::StartsWith,
            (Op::EndsWith, _) => Operator::EndsWith,
        };
        let (left, verb) = (series(items(&test.left), "and").to_string(), verb(operator, test.as_dates));
        if test.op == Op::IsSet {
            format!("{left} {verb}")
        } else {
            clause(&left, verb, test.right.iter().flat_map(items).collect())
        }
    }

    fn path(&self, module: Option<&str>, path: &[String]) -> String {
        let Some((first, rest)) = path.split_first() else { return String::new() };
        let field = if first == "id" { "the record".into() } else { self.field(module, first) };
        rest.iter().filter(|step| !is_id_step(step)).fold(field, |owner, step| format!("{owner}'s {}", spaced(step)))
    }

    fn zone(&self) -> TimeZone {
        self.policy.time_zone.as_deref().and_then(time::zone_named).unwrap_or(TimeZone::UTC)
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

fn clause(left: &str, verb: &str, values: Vec<String>) -> String {
    if values.is_empty() {
        format!("{left} {verb} one of an empty list")
    } else {
        format!("{left} {verb} {}", series(values, "or"))
    }
}

fn bracketed(text: String, needed: bool) -> String {
    if needed { format!("({text})") } else { text }
}

fn verb(operator: Operator, dates: bool) -> &'static str {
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
