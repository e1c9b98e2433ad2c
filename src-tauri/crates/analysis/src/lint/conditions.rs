//! Conditions that can never hold, whoever asks.

use serde_json::Value;
use sightline_engine::Request;
use sightline_engine::residual::Path;
use sightline_model::{Comparison, Condition, Field, FieldType, Module, Operator, Policy, Term, references};

use super::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    let (engine, policy) = (linter.engine, linter.engine.policy());
    let mut rules = Policy {
        modules: policy.modules.clone(),
        default_profiles: policy.default_profiles.clone(),
        ..Policy::default()
    };
    references::visit_conditions(&mut rules, &mut |condition, module, place| {
        if condition.comparisons().is_empty() || place.0.last().is_some_and(|key| key == "assignable_users") {
            return;
        }
        let mut modules = policy
            .modules
            .iter()
            .filter(|(name, keys)| module.map_or(keys.profiles.is_some(), |own| own == *name))
            .peekable();
        let applies = modules.peek().is_some();
        let can_hold = |(name, keys): (&String, &Module)| {
            let is_single =
                |path: &Path| path.steps().len() == 1 && keys.fields.get(path.field()).is_none_or(|field| !field.list);
            engine
                .condition_filter(&Request::new("read", name), &for_anyone(condition, keys))
                .is_ok_and(|rest| rest.can_hold_with(&is_single))
        };
        if applies && !modules.any(can_hold) {
            linter.warn(
                "never-holds",
                place.clone(),
                format!("No record can meet the condition “{}”.", linter.words.condition(module, condition)),
                None,
            );
        }
    });
}

/// The condition with each comparison that reads a variable replaced by an unknown that may be true or false, and with
/// literals dropped that are not of their field's type.
fn for_anyone(condition: &Condition, module: &Module) -> Condition {
    let each = |parts: &[Condition]| parts.iter().map(|part| for_anyone(part, module)).collect();
    match condition {
        Condition::Constant(_) | Condition::Items { .. } | Condition::Allows { .. } => condition.clone(),
        Condition::All(parts) => Condition::All(each(parts)),
        Condition::Any(parts) => Condition::Any(each(parts)),
        Condition::Not(inner) => Condition::Not(Box::new(for_anyone(inner, module))),
        Condition::Compare(comparison) => {
            let mut terms = comparison.left_term().into_iter().chain(comparison.right_terms().unwrap_or_default());
            if terms.any(|term| !matches!(term, Term::Record(_) | Term::Literal(_) | Term::Date(_))) {
                return unknown(comparison);
            }
            let fits = |item: &&Value| module.fields.get(&comparison.left).is_none_or(|field| could_hold(field, item));
            Condition::Compare(Comparison {
                right: comparison.right_items().iter().filter(fits).cloned().collect(),
                ..comparison.clone()
            })
        }
    }
}

/// A test of a field that stands for this comparison, and for its opposite, alone.
fn unknown(comparison: &Comparison) -> Condition {
    let (positive, holds) = match comparison.operator {
        Operator::Is | Operator::In => (Operator::In, true),
        Operator::IsNot | Operator::NotIn => (Operator::In, false),
        Operator::NotContains => (Operator::Contains, false),
        Operator::IsEmpty => (Operator::IsSet, false),
        other => (other, true),
    };
    let name = format!("?{} {} {:?}", comparison.left, positive.name(), comparison.right_items()).replace('.', "·");
    Condition::compare(name, if holds { Operator::IsSet } else { Operator::IsEmpty }, ())
}

fn could_hold(field: &Field, item: &Value) -> bool {
    match (Term::parse_right(item), field.kind) {
        (Ok(Term::Literal(value)), FieldType::Number) => value.is_number(),
        (Ok(Term::Literal(value)), FieldType::Boolean) => value.is_boolean(),
        (Ok(Term::Literal(value)), FieldType::Text) => value.is_string(),
        _ => true,
    }
}
