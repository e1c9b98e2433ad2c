//! Residuals as clauses: "Status is not closed and Owner is Ana Teles".

use sightline_model::{Bare, Condition, Number, Operator, Quantifier, Term};

use super::names::Words;
use super::phrase::{Meaning, bracketed, clause, of_items, verb};
use super::sentence::series;
use crate::inputs::value::Scalar;
use crate::logic::residual::{Constant, Op, Operand, Path, Residual, Root, Test};

impl Words<'_> {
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
                Residual::Test(test) if matches!(test.op, Op::In | Op::Contains | Op::IsSet | Op::HasItem) => {
                    self.test(module, test, true)
                }
                other => format!("not ({})", self.residual(module, other)),
            },
        }
    }

    fn test(&self, module: &str, test: &Test, negated: bool) -> String {
        const MOST_VALUES: usize = 6;
        if let Some((path, items)) = test.items() {
            let target = path.links().last().filter(|_| path.rest().is_empty()).map(|link| link.to.as_str());
            let condition = match target.filter(|_| items.is_about_record) {
                Some(target) => self.residual(target, &items.condition),
                None => self.reading(Bare::Item(target)).residual(module, &items.condition),
            };
            let quantifier = if negated { Quantifier::None } else { Quantifier::Some };
            return of_items(quantifier, &self.path_words(module, path), &condition);
        }
        let mut in_records = test.paths().filter(|path| matches!(path.root(), Root::Record | Root::After | Root::Item));
        let meaning = in_records.find_map(|path| match (path.root(), path.steps()) {
            (Root::Item, _) => self.meaning_of(Some(module), &term_of(path)),
            (_, [id]) if id == "id" => Some(Meaning::Records(module)),
            (_, steps) => self.meaning_of(Some(module), &Term::Record(steps.to_vec())),
        });
        let constant = |constant: &Constant| match constant {
            Constant::Text(text) => self.id(text, meaning.unwrap_or(Meaning::Plain)),
            Constant::Instant(instant) => self.instant(*instant),
            other => self.plain(&other.to_json()),
        };
        let items = |operand: &Operand| match operand {
            Operand::Path(path) => vec![self.path_words(module, path)],
            Operand::Items(_) => Vec::new(),
            Operand::Values(all) => {
                // An id is there as a number and as text, and is named once.
                let is_twin = |own: &&Constant| matches!(own, Constant::Number(Number::Integer(id)) if all.contains(Scalar::Text(&id.to_string())));
                let values: Vec<_> = all.iter().filter(|own| !is_twin(own)).collect();
                let shown = if values.len() > MOST_VALUES { MOST_VALUES - 1 } else { values.len() };
                let more = (shown < values.len()).then(|| format!("{} more", values.len() - shown));
                values.into_iter().take(shown).map(constant).chain(more).collect()
            }
        };
        let operator = match (test.op, negated) {
            (Op::In, false) => Operator::Is,
            (Op::In, true) => Operator::IsNot,
            (Op::Contains, false) => Operator::Contains,
            (Op::Contains, true) => Operator::NotContains,
            (Op::IsSet | Op::HasItem, false) => Operator::IsSet,
            (Op::IsSet | Op::HasItem, true) => Operator::IsEmpty,
            (Op::AllIn, _) => Operator::AllIn,
            (Op::Less, _) => Operator::Less,
            (Op::AtMost, _) => Operator::AtMost,
            (Op::Greater, _) => Operator::Greater,
            (Op::AtLeast, _) => Operator::AtLeast,
            (Op::StartsWith, _) => Operator::StartsWith,
            (Op::EndsWith, _) => Operator::EndsWith,
        };
        let (left, verb) = (series(items(&test.left), "and").to_string(), verb(operator, test.as_dates()));
        if test.op == Op::IsSet {
            format!("{left} {verb}")
        } else {
            clause(&left, verb, test.right.iter().flat_map(items).collect())
        }
    }

    fn path_words(&self, module: &str, path: &Path) -> String {
        let words = self.term(Some(module), &term_of(path), Meaning::Plain);
        match path.root() {
            Root::After => format!("the new {words}"),
            Root::Changed => format!("a change to {words}"),
            _ => words,
        }
    }
}

fn term_of(path: &Path) -> Term {
    let steps = path.steps().to_vec();
    match path.root() {
        _ if let Some([]) = path.in_person() => Term::AllGroups,
        _ if let Some(steps) = path.in_person() => Term::User(steps.to_vec()),
        Root::Record | Root::After | Root::Changed => Term::Record(steps),
        Root::Item => Term::Item(steps),
        Root::User => Term::User(steps[usize::from(!path.links().is_empty())..].to_vec()),
        Root::Context => Term::Context(steps),
        Root::Action => Term::Action(steps),
        Root::Time(variable) => Term::Time(variable),
    }
}
