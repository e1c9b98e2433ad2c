//! Conditions and rules that can never hold, whoever asks.

use serde_json::Value;
use sightline_engine::Request;
use sightline_engine::residual::Path;
use sightline_model::{
    Bare, Comparison, Condition, Field, FieldType, Operator, PathScope, Quantifier, Rule, Scope, Term, TermRule,
};

use super::linter::{Linter, labelled};
use super::user_reads::{PlacedRule, each_rule};
use super::written::Written;

pub(super) fn check(linter: &mut Linter<'_>) {
    for written in linter.conditions().iter() {
        // A comparison that can never match is the likely cause, and has its own warning and fix.
        if !linter.findings.iter().any(|found| found.code == "never-equal" && found.place == written.place) {
            never_holds(linter, written);
        }
    }
    for placed in each_rule(linter.engine.policy()).filter(|placed| placed.action == "create") {
        term_of_draft(linter, placed);
    }
}

fn never_holds(linter: &mut Linter<'_>, written: &Written) -> Option<()> {
    let keys = written.place.keys();
    let is_draft =
        matches!(keys.as_slice(), [.., "create"] | [.., "grants", "create", _] | [.., "grants", "create", _, "when"]);
    // The whole condition, and each one on items. In a default profile it must fail on every module.
    let failing = |scope: &PathScope<'_>| {
        let mut wholes = vec![(&written.condition, *scope)];
        let mut failing = Vec::new();
        while let Some((whole, scope)) = wholes.pop() {
            for part in whole.parts() {
                if let Condition::Items { path, condition, .. } = part {
                    wholes.extend(scope.left(path).map(|term| (&**condition, scope.inside(&term))));
                }
            }
            let has_tests = whole.parts().iter().any(|part| !scope.terms(part).is_empty());
            if has_tests && !(Anyone { scope, is_draft }).can_meet(linter, whole) {
                failing.push(linter.words.reading(scope.bare).condition(written.module.as_deref(), whole));
            }
        }
        failing.into_iter().next()
    };
    let words = written.scopes(linter.engine.policy()).iter().map(failing).collect::<Option<Vec<_>>>()?.pop()?;
    let subject = match Bare::at(&written.place) {
        Bare::Person => "Nobody",
        _ if is_draft => "No new record",
        _ => "No record",
    };
    linter.warn("never-holds", written.place.clone(), format!("{subject} can meet the condition “{words}”."), None);
    Some(())
}

/// Reads a condition as it is for anyone at any time.
struct Anyone<'a> {
    scope: PathScope<'a>,
    is_draft: bool,
}

impl Anyone<'_> {
    /// The module whose fields bare paths read.
    fn module(&self) -> Option<&str> {
        match self.scope.bare {
            Bare::Record => self.scope.module,
            Bare::Item(module) => module,
            Bare::Person => self.scope.policy.people.as_ref().map(|people| people.module.as_str()),
        }
    }

    fn can_meet(&self, linter: &Linter<'_>, condition: &Condition) -> bool {
        let policy = self.scope.policy;
        // Where bare paths read no record they are renamed, and so any module will do.
        let Some(module) = self.module().or(policy.modules.keys().next().map(String::as_str)) else { return true };
        let is_single = |path: &Path| {
            !path.field().starts_with('·')
                && path.steps().len() == 1
                && policy.field(module, path.field()).is_none_or(|field| !field.list)
        };
        let rest = linter.engine.condition_filter(&Request::new("read", module), &self.read(condition));
        rest.map_or(true, |rest| rest.can_hold_with(&is_single))
    }

    /// With each test of a variable or of items replaced by an unknown that may be true or false, and with literals
    /// dropped that are not of their field's type.
    fn read(&self, condition: &Condition) -> Condition {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.read(part)).collect();
        match condition {
            Condition::Constant(_) => condition.clone(),
            Condition::All(parts) => Condition::All(each(parts)),
            Condition::Any(parts) => Condition::Any(each(parts)),
            Condition::Not(inner) => Condition::Not(Box::new(self.read(inner))),
            Condition::Items { path, quantifier, .. } if self.is_empty(path) => {
                Condition::Constant(*quantifier != Quantifier::Some)
            }
            Condition::Items { path, quantifier: Quantifier::None, condition } => {
                unknown(&format!("{path} Some {condition:?}"), false)
            }
            Condition::Items { path, quantifier, condition } => {
                unknown(&format!("{path} {quantifier:?} {condition:?}"), true)
            }
            Condition::Allows { path, .. } if self.is_empty(path) => Condition::NEVER,
            Condition::Allows { path, action } => unknown(&format!("{path} allows {action}"), true),
            Condition::Compare(comparison) => self.comparison(comparison),
        }
    }

    fn comparison(&self, comparison: &Comparison) -> Condition {
        let (policy, Comparison { left, operator, .. }) = (self.scope.policy, comparison);
        let (positive, holds) = match operator {
            Operator::Is | Operator::In => (Operator::In, true),
            Operator::IsNot | Operator::NotIn => (Operator::In, false),
            Operator::NotContains => (Operator::Contains, false),
            Operator::IsEmpty => (Operator::IsSet, false),
            other => (*other, true),
        };
        if self.is_empty(left) {
            return Condition::Constant(!holds);
        }
        let is_known = |term: Term| match term {
            Term::Record(_) => self.scope.bare == Bare::Record,
            other => matches!(other, Term::Literal(_) | Term::Date(_)),
        };
        let is_own = !left.starts_with('$') || comparison.left_term().is_ok_and(is_known);
        if !is_own || !comparison.right_terms().unwrap_or_default().into_iter().all(is_known) {
            return unknown(&format!("{left} {} {:?}", positive.name(), comparison.right_items()), holds);
        }
        let is_built_in =
            self.scope.bare == Bare::Person && left.split('.').next().is_some_and(sightline_model::User::is_built_in);
        let Some(module) = self.module().filter(|_| !is_built_in) else {
            return Condition::Compare(Comparison { left: format!("·{left}"), ..comparison.clone() });
        };
        let route = policy.route(module, &Vec::from_iter(left.split('.').map(String::from)));
        let field = policy.field_at(&route).filter(|_| !policy.leads_to_ids(&route));
        let fits = |item: &&Value| field.is_none_or(|field| could_hold(field, item));
        let right = comparison.right_items().iter().filter(fits).cloned().collect();
        Condition::Compare(Comparison { right, ..comparison.clone() })
    }

    /// Nothing points at a draft yet.
    fn is_empty(&self, path: &str) -> bool {
        let is_inverse = |name: &String| Some(self.scope.policy.field(self.scope.module?, name)?.inverse.is_some());
        self.is_draft && matches!(self.scope.left(path), Ok(Term::Record(steps)) if is_inverse(&steps[0]) == Some(true))
    }
}

/// A test of a field that stands for something, and for its opposite, alone.
fn unknown(what: &str, holds: bool) -> Condition {
    Condition::compare(
        format!("?{what}").replace('.', "·"),
        if holds { Operator::IsSet } else { Operator::IsEmpty },
        (),
    )
}

fn could_hold(field: &Field, item: &Value) -> bool {
    match (Term::parse_right(item), field.kind) {
        (Ok(Term::Literal(value)), FieldType::Number) => value.is_number(),
        (Ok(Term::Literal(value)), FieldType::Boolean) => value.is_boolean(),
        (Ok(Term::Literal(value)), FieldType::Text) => value.is_string(),
        _ => true,
    }
}

/// Without `field`, a term rule looks for the record itself in the vocabulary, where a new one is not yet.
fn term_of_draft(linter: &mut Linter<'_>, placed: PlacedRule<'_>) -> Option<()> {
    let term = placed.rule.term.as_ref().filter(|term| term.field.is_none())?;
    let module = linter.engine.policy().modules.get(placed.module)?;
    let parent = module.parent.as_ref()?;
    let label = linter.words.field(Some(placed.module), parent);
    let message = format!(
        "This term rule asks where the {} record itself stands. A new one stands nowhere yet, so it lets nobody create any.",
        linter.words.module(placed.module),
    );
    // A new term under an ancestor would be a cousin, and so outside the lineage.
    let scope = if term.scope == Scope::Lineage { Scope::Descendants } else { term.scope };
    let term = Some(TermRule { user: term.user.clone(), field: Some(parent.clone()), scope });
    let fix = labelled(format!("Ask where its {label} stands"), placed.replacing(Rule { term, ..placed.rule.clone() }))
        .filter(|_| module.fields.get(parent).is_some_and(|field| field.to.as_deref() == Some(placed.module)));
    linter.warn("term-on-create", placed.place(), message, fix);
    Some(())
}
