//! What a condition may say, given where it stands.

use super::report::Report;
use crate::base::place::Place;
use crate::base::problem::did_you_mean;
use crate::base::time;
use crate::parts::condition::Condition;
use crate::parts::field::FieldType;
use crate::parts::guard::GuardCheck;
use crate::parts::term::Term;
use crate::policy::actions::{named_actions, standard_actions};
use crate::policy::root::Policy;
use crate::policy::scope::PathScope;
use crate::records::links::is_id_step;

/// The most relations that a rule follows one after another, in its paths, its tests of items and through `allows`.
pub(super) const MOST_RELATIONS: usize = 16;

pub(super) fn check(condition: &Condition, module: Option<&str>, place: &Place, policy: &Policy, report: &mut Report) {
    let mut problems = Vec::new();
    for module in modules_met(module, place, policy).chain(module.is_none().then_some(None)) {
        PathScope::at(policy, module, place).each_part(condition, &mut |part, scope| {
            let terms = scope.terms(part);
            let about_terms =
                terms.iter().find_map(|term| out_of_place(term, place, policy).or_else(|| dead_end(term, scope)));
            let problem = unreadable(part).or(about_terms).or_else(|| of_relation(part, terms.first()?, scope, place));
            problems.extend(problem.filter(|problem| !problems.contains(problem)));
        });
    }
    problems.into_iter().for_each(|message| report.error("condition", place.clone(), message));
}

/// The modules on which the condition at a place is read. A default profile meets each that has no profile of its name.
pub(super) fn modules_met<'a>(
    module: Option<&'a str>,
    place: &'a Place,
    policy: &'a Policy,
) -> impl Iterator<Item = Option<&'a str>> {
    let shared = place.0.get(1).filter(|_| policy.format > 1 && place.0[0] == "default_profiles");
    let meeting = shared.into_iter().flat_map(|profile| {
        policy
            .modules
            .iter()
            .filter(move |(_, keys)| keys.profiles.as_ref().is_some_and(|own| !own.contains_key(profile)))
    });
    module.into_iter().chain(meeting.map(|(name, _)| name.as_str())).map(Some)
}

fn unreadable(part: &Condition) -> Option<String> {
    let terms = match part {
        Condition::Compare(comparison) => comparison.left_term().and_then(|_| comparison.right_terms()),
        Condition::Items { path, .. } | Condition::Allows { path, .. } => Term::parse_left(path).map(|_| Vec::new()),
        _ => return None,
    };
    let bad_date = terms.iter().flatten().find_map(|term| match term {
        Term::Date(text) if time::parse_instant(text, &jiff::tz::TimeZone::UTC).is_none() => {
            Some(format!("`{text}` is no date; write ISO 8601, such as 2026-03-18"))
        }
        _ => None,
    });
    terms.err().or(bad_date)
}

fn is_about_person_alone(place: &Place) -> bool {
    place.0.first().is_some_and(|section| section == "people" || section == "roles")
}

fn out_of_place(term: &Term, place: &Place, policy: &Policy) -> Option<String> {
    let variable = match term {
        Term::Old(_) if !is_about_person_alone(place) => {
            let guard = match place.keys().as_slice() {
                ["modules", module, "guards", at, _] => {
                    policy.modules.get(*module)?.guards.get(at.parse::<usize>().ok()?)
                }
                _ => None,
            };
            let is_after = guard.is_some_and(|guard| guard.check == GuardCheck::After);
            return (!is_after).then(|| "`$old` can be used only in a guard with `check: after`".into());
        }
        Term::Old(_) => "$old",
        Term::Record(_) => "$record",
        Term::Context(_) => "$context",
        Term::Action(_) => "$action",
        Term::User(steps) if steps[0] == "roles" => "$user.roles",
        _ => return None,
    };
    is_about_person_alone(place)
        .then(|| format!("this condition is about a person alone, so it cannot use `{variable}`"))
}

/// A step past a field that has nothing inside would give no value, and so make `is_not` hold for every record.
fn dead_end(term: &Term, scope: &PathScope<'_>) -> Option<String> {
    let (module, steps) = scope.start(term).filter(|_| scope.policy.format > 1)?;
    let route = scope.policy.route_to_items(module, steps);
    let (name, rest) = route.rest.split_first()?;
    let step = rest.iter().find(|step| !is_id_step(step))?;
    let reason = match scope.policy.field(route.module, name).map(|field| (field.kind, field.embedded)) {
        None if is_id_step(name) => "is an id",
        None | Some((FieldType::Object, _) | (FieldType::Ref, true)) => return None,
        Some((FieldType::Ref, false)) => "is a ref with neither `to` nor `embedded: true`",
        Some((FieldType::User, _)) => "is a user, and this policy has no `people`",
        Some(_) => "is neither a ref nor an object",
    };
    Some(format!("the path `{}` cannot go on to `{step}`: `{name}` {reason}", steps.join(".")))
}

fn of_relation(part: &Condition, term: &Term, scope: &PathScope<'_>, place: &Place) -> Option<String> {
    let (policy, target) = (scope.policy, scope.records_at(term));
    let declared = scope.route(term).and_then(|route| policy.field_at(&route));
    match (part, target) {
        (Condition::Items { path, .. }, None) => {
            let is_plain = match term {
                Term::AllGroups | Term::Time(_) => true,
                Term::User(steps) if crate::User::is_built_in(&steps[0]) => true,
                _ => declared.is_some_and(|field| field.kind != FieldType::Object && !field.embedded),
            };
            is_plain.then(|| format!("`{path}` holds neither records nor objects, so it has no items to test"))
        }
        (Condition::Allows { .. }, _) if is_about_person_alone(place) => {
            Some("this condition is about a person alone, so it cannot use `allows`".into())
        }
        // A default profile may name a field that some module lacks.
        (Condition::Allows { .. }, None) if declared.is_none() && place.0[0] == "default_profiles" => None,
        (Condition::Allows { path, .. }, None) => Some(format!(
            "`allows` needs a path to records, such as a ref with `to` that is not embedded; `{path}` is none"
        )),
        (Condition::Allows { action, .. }, Some(_)) if action == "create" => {
            Some("`allows` asks about a record that exists, so it cannot ask for `create`".into())
        }
        (Condition::Allows { action, .. }, Some(target)) => {
            let mut known = named_actions(policy.modules.get(target)?, policy);
            known.extend(standard_actions());
            (!known.contains(action))
                .then(|| format!("{target} has no action `{action}`{}", did_you_mean(action, &known)))
        }
        _ => None,
    }
}
