//! What the rules of a policy read of the user.

use serde_json::Value;
use sightline_edits::Edit;
use sightline_model::{FieldMode, FieldType, Map, PathScope, Place, Policy, Rule, Term, place, references};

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
    /// The list that it is in, and its position there.
    among: (&'a [Rule], usize),
}

impl PlacedRule<'_> {
    pub(super) fn place(&self) -> Place {
        let rules = place!["modules", self.module, "rules"];
        let holder = self.field.map_or_else(|| rules.clone(), |field| rules.join("fields").join(field));
        holder.join("grants").join(self.action).join(self.among.1)
    }

    pub(super) fn replacing(&self, rule: Rule) -> Edit {
        let mut rules = self.among.0.to_vec();
        rules[self.among.1] = rule;
        Edit::SetRules {
            module: self.module.into(),
            field: self.field.map(String::from),
            action: self.action.into(),
            rules,
        }
    }
}

pub(super) fn each_rule(policy: &Policy) -> impl Iterator<Item = PlacedRule<'_>> {
    fn within<'a>(
        module: &'a str,
        field: Option<&'a str>,
        grants: &'a Map<Vec<Rule>>,
    ) -> impl Iterator<Item = PlacedRule<'a>> {
        grants.iter().flat_map(move |(action, rules)| {
            rules.iter().enumerate().map(move |(at, rule)| PlacedRule {
                module,
                field,
                action,
                rule,
                among: (rules, at),
            })
        })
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
            note(steps(&same.user), type_of(&PathScope::new(policy, Some(module)), &Term::Record(steps(&same.record))));
        }
        if let Some(term) = &rule.term {
            note(steps(&term.user), Some(FieldType::Ref));
        }
    }
    for (condition, module, place) in references::conditions(policy) {
        if place.0.last().is_some_and(|key| key == "assignable_users") {
            continue;
        }
        PathScope::at(policy, module.as_deref(), &place).each_part(&condition, &mut |part, scope| {
            let terms = scope.terms(part);
            let Some((left, right)) = terms.split_first() else { return };
            if let Term::User(path) = left {
                let mut types = right.iter().map(|term| type_of(scope, term));
                note(path.clone(), types.next().flatten().filter(|first| types.all(|own| own == Some(*first))));
            }
            for term in right {
                if let Term::User(path) = term {
                    note(path.clone(), type_of(scope, left));
                }
            }
        });
    }
    reads
}

/// In a default profile, a field's type is known only if all modules agree on it.
fn type_of(scope: &PathScope<'_>, term: &Term) -> Option<FieldType> {
    let policy = scope.policy;
    match term {
        Term::Literal(Value::Number(_)) => Some(FieldType::Number),
        Term::Literal(Value::Bool(_)) => Some(FieldType::Boolean),
        Term::Literal(Value::String(_)) => Some(FieldType::Text),
        Term::Date(_) | Term::Time(_) => Some(FieldType::Date),
        Term::Record(steps) if steps.len() == 1 && scope.module.is_none() => {
            let modules = policy.modules.values().filter(|keys| keys.profiles.is_some());
            let mut types = modules.filter_map(|keys| keys.fields.get(&steps[0])).map(|field| field.kind);
            types.next().filter(|first| types.all(|own| own == *first))
        }
        _ => {
            let route = scope.route(term)?;
            let kind = policy.field_at(&route)?.kind;
            Some(if policy.leads_to_ids(&route) { FieldType::Ref } else { kind })
        }
    }
}
