//! Conditions as they are written, and the edits that replace one.

use sightline_edits::{Edit, ProfileRef, RuleTarget};
use sightline_model::{
    Condition, Match, Operator, PathScope, People, Place, Policy, Role, Rule, SameValue, references,
};

use super::user_reads::each_rule;

/// A whole condition. A rule with `same_value` counts as one, together with its `when`.
pub(super) struct Written {
    pub(super) condition: Condition,
    /// Nothing in a default profile, and in a condition on a person alone.
    pub(super) module: Option<String>,
    pub(super) place: Place,
}

pub(super) fn conditions(policy: &Policy) -> Vec<Written> {
    let as_written = |(condition, module, place)| Written { condition, module, place };
    let mut all: Vec<_> = references::conditions(policy).into_iter().map(as_written).collect();
    for placed in each_rule(policy).filter(|placed| placed.rule.same_value.is_some()) {
        let (place, parts) = (placed.place(), placed.rule.same_value.iter().map(same_value));
        all.retain(|own| own.place != place.join("when"));
        let condition = all_of(parts.chain(placed.rule.when.clone()).collect());
        all.push(Written { condition, module: Some(placed.module.into()), place });
    }
    all
}

impl Written {
    /// What its paths mean. A default profile is read on each module that has profiles, but none of its name.
    pub(super) fn scopes<'a>(&'a self, policy: &'a Policy) -> Vec<PathScope<'a>> {
        let scope = |module| PathScope::at(policy, module, &self.place);
        let ["default_profiles", profile, ..] = *self.place.keys().as_slice() else {
            return vec![scope(self.module.as_deref())];
        };
        let met = policy
            .modules
            .iter()
            .filter(|(_, keys)| keys.profiles.as_ref().is_some_and(|own| !own.contains_key(profile)));
        met.map(|(name, _)| scope(Some(name.as_str()))).collect()
    }

    /// The edit that puts `new` in the place of `part`, which is borrowed from this condition.
    pub(super) fn replacing(&self, policy: &Policy, part: &Condition, new: &Condition) -> Option<Edit> {
        let new = replaced(&self.condition, part, new);
        let in_profile = |module: Option<&str>, name: &str, keys: &[&str]| {
            let (profile, rule) =
                (ProfileRef { module: module.map(String::from), name: name.into() }, Some(new.clone()));
            let (target, action) = match *keys {
                ["allow", action] => (RuleTarget::Record, action),
                ["fields", field, action] => (RuleTarget::Field(field.into()), action),
                _ => return Some(Edit::SetAssignableUsers { profile, rule }),
            };
            Some(Edit::SetProfileRule { profile, target, action: action.into(), rule })
        };
        match *self.place.keys().as_slice() {
            ["people", ..] => {
                Some(Edit::SetPeople { people: Some(People { active: Some(new), ..policy.people.clone()? }) })
            }
            ["roles", name, ..] => {
                let role = Role { held_when: Some(new), ..policy.roles.get(name)?.clone() };
                Some(Edit::SetRole { name: name.into(), role })
            }
            ["default_profiles", name, ref keys @ ..] => in_profile(None, name, keys),
            ["modules", module, "profiles", name, ref keys @ ..] => in_profile(Some(module), name, keys),
            ["modules", module, "guards", position, ..] => {
                let mut guards = policy.modules.get(module)?.guards.clone();
                guards.get_mut(position.parse::<usize>().ok()?)?.unless = new;
                Some(Edit::SetGuards { module: module.into(), guards })
            }
            _ => {
                let placed = each_rule(policy).find(|placed| self.place.0.starts_with(&placed.place().0))?;
                let same_value = placed.rule.same_value.clone().filter(|_| self.place != placed.place());
                Some(placed.replacing(Rule { same_value, when: Some(new), ..placed.rule.clone() }))
            }
        }
    }
}

fn replaced(condition: &Condition, part: &Condition, new: &Condition) -> Condition {
    let each = |parts: &[Condition]| parts.iter().map(|own| replaced(own, part, new)).collect();
    match condition {
        _ if std::ptr::eq(condition, part) => new.clone(),
        Condition::All(parts) => Condition::All(each(parts)),
        Condition::Any(parts) => Condition::Any(each(parts)),
        Condition::Not(inner) => Condition::Not(replaced(inner, part, new).into()),
        Condition::Items { path, quantifier, condition } => Condition::Items {
            path: path.clone(),
            quantifier: *quantifier,
            condition: replaced(condition, part, new).into(),
        },
        Condition::Constant(_) | Condition::Compare(_) | Condition::Allows { .. } => condition.clone(),
    }
}

pub(super) fn same_value(same: &SameValue) -> Condition {
    let user = format!("$user.{}", same.user);
    match same.matching {
        Match::Any => Condition::compare(&same.record, Operator::Is, user),
        Match::All => Condition::All(vec![
            Condition::compare(&same.record, Operator::AllIn, user.as_str()),
            Condition::compare(user, Operator::AllIn, format!("$record.{}", same.record)),
        ]),
    }
}

/// The parts that must all hold, however `all` is nested.
pub(super) fn conjuncts(condition: &Condition) -> Vec<&Condition> {
    match condition {
        Condition::All(parts) => parts.iter().flat_map(conjuncts).collect(),
        Condition::Constant(true) => Vec::new(),
        other => vec![other],
    }
}

pub(super) fn all_of(mut parts: Vec<Condition>) -> Condition {
    if parts.len() > 1 { Condition::All(parts) } else { parts.pop().unwrap_or(Condition::ALWAYS) }
}

pub(super) fn any_of(mut parts: Vec<Condition>) -> Condition {
    if parts.len() > 1 { Condition::Any(parts) } else { parts.pop().unwrap_or(Condition::NEVER) }
}
