//! What the rules of a policy read of the user.

use serde_json::Value;
use sightline_model::{FieldMode, FieldType, Map, Policy, Rule, Term, references};

/// One path under `$user.` that some rule reads.
#[derive(PartialEq)]
pub(super) struct UserRead {
    pub(super) path: Vec<String>,
    /// The type of what it is compared with, where the policy tells.
    pub(super) compared_with: Option<FieldType>,
}

/// A rule of the `rules` scheme, and what it grants.
#[derive(Clone, Copy)]
pub(super) struct PlacedRule<'a> {
    pub(super) module: &'a str,
    pub(super) field: Option<&'a str>,
    pub(super) action: &'a str,
    pub(super) rule: &'a Rule,
}

pub(super) fn each_rule(policy: &Policy) -> impl Iterator<Item = PlacedRule<'_>> {
    fn within<'a>(
        module: &'a str,
        field: Option<&'a str>,
        grants: &'a Map<Vec<Rule>>,
    ) -> impl Iterator<Item = PlacedRule<'a>> {
        grants
            .iter()
            .flat_map(move |(action, rules)| rules.iter().map(move |rule| PlacedRule { module, field, action, rule }))
    }
    policy.modules.iter().filter_map(|(name, module)| Some((name, module.rules.as_ref()?))).flat_map(|(name, rules)| {
        let fields = rules.fields.iter().filter(|(_, field)| field.mode == Some(FieldMode::Rules));
        within(name, None, &rules.grants)
            .chain(fields.flat_map(move |(field, own)| within(name, Some(field), &own.grants)))
    })
}

pub(super) fn user_reads(policy: &Policy) -> Vec<UserRead> {
    let mut reads = Vec::new();
    let mut note = |path: Vec<String>, compared_with| {
        let read = UserRead { path, compared_with };
        if !reads.contains(&read) {
            reads.push(read);
        }
    };
    let steps = |path: &str| path.split('.').map(String::from).collect::<Vec<_>>();
    for PlacedRule { module, rule, .. } in each_rule(policy) {
        if let Some(same) = &rule.same_value {
            note(steps(&same.user), type_of(policy, Some(module), &Term::Record(steps(&same.record))));
        }
        if let Some(term) = &rule.term {
            note(steps(&term.user), Some(FieldType::Ref));
        }
    }
    let mut rules = Policy {
        modules: policy.modules.clone(),
        default_profiles: policy.default_profiles.clone(),
        ..Policy::default()
    };
    references::visit_conditions(&mut rules, &mut |condition, module, place| {
        if place.0.last().is_some_and(|key| key == "assignable_users") {
            return;
        }
        for comparison in condition.comparisons() {
            let (Ok(left), Ok(right)) = (comparison.left_term(), comparison.right_terms()) else { continue };
            if let Term::User(path) = &left {
                let mut types = right.iter().map(|term| type_of(policy, module, term));
                note(path.clone(), types.next().flatten().filter(|first| types.all(|own| own == Some(*first))));
            }
            for term in right {
                if let Term::User(path) = term {
                    note(path, type_of(policy, module, &left));
                }
            }
        }
    });
    reads
}

/// `module` is nothing in a default profile, where a field's type is known only if all modules agree on it.
fn type_of(policy: &Policy, module: Option<&str>, term: &Term) -> Option<FieldType> {
    match term {
        Term::Literal(Value::Number(_)) => Some(FieldType::Number),
        Term::Literal(Value::Bool(_)) => Some(FieldType::Boolean),
        Term::Literal(Value::String(_)) => Some(FieldType::Text),
        Term::Date(_) | Term::Time(_) => Some(FieldType::Date),
        Term::Record(steps) if steps.len() == 1 => {
            let modules =
                policy.modules.iter().filter(|(name, keys)| module.map_or(keys.profiles.is_some(), |own| own == *name));
            let mut types = modules.filter_map(|(_, keys)| keys.fields.get(&steps[0])).map(|field| field.kind);
            types.next().filter(|first| types.all(|own| own == *first))
        }
        _ => None,
    }
}
