//! Access maps choose a profile; the profile rules the record and its fields.

use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::json;
use sightline_model::{
    AccessMap, Comparison, Condition, Place, Principal, Resolution, ResolutionStep, Term, Values, place,
};
use smallvec::SmallVec;

use super::toolkit::lowering::{Lookup, Lowering};
use super::toolkit::narrator::Narrator;
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::fact::{Fact, RoleFact};
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{Sentence, link, say, series};

pub(crate) fn lower(cx: &Lowering<'_>) -> Predicate {
    if let Some(lookup) = cx.lookup {
        return through_lookup(cx, lookup);
    }
    let branches =
        holders(cx).into_iter().map(|(found, uses)| cx.given(uses, rules(cx, found), |n| how_chosen(cx, n, found)));
    cx.otherwise(Predicate::any(branches), |n| why_no_profile(cx, n))
}

/// No field's name starts with a dollar sign in a condition, so a candidate for owner can ride on the record.
const CANDIDATE: &str = "$candidate";

/// Some profile of the person allows the action, and offers the candidate as an owner.
pub(crate) fn offers_candidate(cx: &Lowering<'_>) -> Predicate {
    Predicate::any(
        holders(cx).into_iter().map(|(found, uses)| Predicate::all([uses, rules(cx, found), offers(cx, found)])),
    )
}

fn offers(cx: &Lowering<'_>, found: Resolution<'_>) -> Predicate {
    let into_candidate = |comparison: &Comparison, term| match term {
        Term::Record(path) if !comparison.left.starts_with('$') => {
            Term::Record([vec![CANDIDATE.into()], path].concat())
        }
        other => other,
    };
    let condition = found.profile.assignable_users.as_ref().unwrap_or(&Condition::ALWAYS);
    cx.conditions().try_lower(condition, &into_candidate).unwrap_or(Predicate::FALSE)
}

/// The positions of the active users whom some profile that allows this request would offer as owners.
pub(crate) fn assignable(resolved: &ResolvedRequest<'_>, module: ModuleRef<'_>, row: Option<Row<'_>>) -> Vec<usize> {
    let cx = Lowering::new(resolved.index, module, resolved.request.action, None);
    let allowing = holders(&cx)
        .into_iter()
        .filter(|(found, uses)| uses.verdict(resolved, row) && rules(&cx, *found).verdict(resolved, row));
    let offered = Predicate::any(allowing.map(|(found, _)| offers(&cx, found)));
    let policy = resolved.policy();
    let mut values = match row {
        Some(Row::Stored { table, row }) => table.values_at(row),
        Some(Row::Inline { values, .. }) => values.clone(),
        None => Default::default(),
    };
    let mut is_offered = |position| {
        values.extend(candidate(resolved.index, position)?);
        Some(offered.holds(resolved, Row::Inline { id: row.and_then(Row::id), values: &values }))
    };
    (0..policy.users.len()).filter(|&position| is_offered(position) == Some(true)).collect()
}

/// The field of the record that stands for this user as a candidate. Nothing if they are inactive.
pub(crate) fn candidate(index: &PolicyIndex, position: usize) -> Option<Values> {
    let person = index.directory.user_at(index.policy(), position).filter(|person| person.is_active())?;
    let (id, user) = person.account?;
    let mut candidate = user.attributes.clone();
    let roles: Vec<_> = person.roles(index.policy()).collect();
    let known = [
        ("id", json!(id)),
        ("name", json!(user.name)),
        ("group", json!(user.group)),
        ("groups", json!(user.groups)),
        ("roles", json!(roles)),
    ];
    candidate.extend(known.map(|(key, value)| (key.to_string(), value)));
    Some(Values::from_iter([(CANDIDATE.into(), candidate.into())]))
}

/// Each profile that can apply on the module, with the test of whether the person has it.
fn holders<'a>(cx: &Lowering<'a>) -> Vec<(Resolution<'a>, Predicate)> {
    let (policy, module) = (cx.policy(), cx.module.name);
    let own = cx.module.keys.profiles.iter().flatten().map(|entry| (entry, ResolutionStep::OnModule));
    let shared = policy.default_profiles.iter().map(|entry| (entry, ResolutionStep::AmongDefaults));
    let mut roles: IndexMap<_, (Resolution<'_>, SmallVec<[usize; 4]>)> = own
        .chain(shared)
        .map(|((name, profile), step)| ((name.as_str(), step), (Resolution { name, profile, step }, SmallVec::new())))
        .collect();
    for (position, role) in policy.roles.values().enumerate() {
        let found = role.access.as_ref().and_then(|map| policy.resolve_profile(module, map.names_for(module)));
        if let Some((_, holding)) = found.and_then(|found| roles.get_mut(&(found.name, found.step))) {
            holding.push(position);
        }
    }
    let gate = |(found, roles): (Resolution<'a>, _)| {
        let (name, step, on) = (found.name.to_string(), found.step, module.to_string());
        let with_own_access = Arc::new(move |resolved: &ResolvedRequest<'_>| {
            let own =
                resolved.person.own_map().and_then(|map| resolved.policy().resolve_profile(&on, map.names_for(&on)));
            own.is_some_and(|own| own.step == step && own.name == name)
        });
        (found, Predicate::Fact(Fact::ByRoles(RoleFact { name: found.place(module), roles, with_own_access }.into())))
    };
    roles.into_values().map(gate).collect()
}

/// One profile's say on the record and the field together, so that one role's fields never attach to another's rows.
fn rules(cx: &Lowering<'_>, found: Resolution<'_>) -> Predicate {
    let rule = |condition: &Condition, field: Option<&str>, place: &dyn Fn(Place) -> Place, suffix: &str| {
        cx.tell(cx.conditions().lower(condition), |n, held| {
            let (doing, place) = (n.doing(cx.action, field), place(found.place(cx.module.name)));
            let verdict = match condition {
                Condition::Constant(true) => link(format!("may {doing}"), place),
                Condition::Constant(false) => link(format!("may not {doing}"), place),
                _ => say!["may ", doing, " ", link(format!("only when {}", n.condition(condition)), place)],
            };
            [say![found.label(), " ", verdict, suffix, "."]].into_iter().chain(n.evidence(condition, held))
        })
    };
    let on_record = found.profile.allow.get(cx.action).unwrap_or(&Condition::NEVER);
    let on_field = cx.ruled_field().map(|(field, action)| {
        let cell = |profile: Place| profile.join("fields").join(field).join(cx.action);
        match found.profile.fields.get(field).and_then(|rules| rules.get(&action)) {
            Some(condition) => rule(condition, Some(field), &cell, ""),
            None => {
                let by_default = Condition::Constant(found.profile.field_defaults.contains(&action));
                let cell = |profile: Place| profile.join("field_defaults").join(cx.action);
                rule(&by_default, Some(field), &cell, ", by its default for fields")
            }
        }
    });
    Predicate::all(
        [rule(on_record, None, &|profile| profile.join("allow").join(cx.action), "")].into_iter().chain(on_field),
    )
}

fn through_lookup(cx: &Lowering<'_>, lookup: Lookup<'_>) -> Predicate {
    let here = || place!["modules", lookup.module, "fields", lookup.field];
    let the_lookup = |n: &Narrator<'_>| {
        let field = link(n.words.field(Some(lookup.module), lookup.field), here());
        say!["the ", field, " lookup of ", n.words.module(lookup.module)]
    };
    let Some(found) = cx.policy().resolve_profile(cx.module.name, &[lookup.profile]) else {
        return cx.tell_denial(Predicate::FALSE, |n| {
            say![the_lookup(n), " names the profile ", lookup.profile, ", which ", n.module(), " does not have."]
        });
    };
    let shown = cx.ruled_field().zip(lookup.shows).map(|((field, _), shows)| {
        let reaches = Predicate::Constant(shows.iter().any(|shown| shown == field));
        cx.tell_denial(reaches, |n| say![the_lookup(n), " does not show ", n.field(field), "."])
    });
    cx.tell(Predicate::all([rules(cx, found)].into_iter().chain(shown)), |n, _| {
        [say![
            the_lookup(n),
            " uses the profile ",
            link(found.label(), found.place(cx.module.name)),
            " on ",
            n.module(),
            "."
        ]]
    })
}

/// The person's access maps: their own, or else each of their roles'.
fn maps<'a>(n: &Narrator<'a>) -> Vec<(Option<&'a str>, &'a AccessMap)> {
    let (policy, person) = (n.resolved.policy(), &n.resolved.person);
    match person.own_map() {
        Some(own) => vec![(None, own)],
        None => person
            .roles(policy)
            .filter_map(|name| Some((Some(name), policy.roles.get(name)?.access.as_ref()?)))
            .collect(),
    }
}

fn map_cell(cx: &Lowering<'_>, n: &Narrator<'_>, role: Option<&str>) -> Place {
    let holder =
        role.map_or_else(|| place!["users", n.resolved.person.id().unwrap_or_default()], |role| place!["roles", role]);
    holder.join("access").join("modules").join(cx.module.name)
}

fn how_chosen(cx: &Lowering<'_>, n: &Narrator<'_>, found: Resolution<'_>) -> Vec<Sentence> {
    let module = cx.module.name;
    let leads_here = |map: &AccessMap| {
        cx.policy()
            .resolve_profile(module, map.names_for(module))
            .is_some_and(|own| (own.name, own.step) == (found.name, found.step))
    };
    let Some((role, _)) = maps(n).into_iter().find(|(_, map)| leads_here(map)) else { return Vec::new() };
    let kind = if found.step == ResolutionStep::OnModule { "profile" } else { "default profile" };
    let uses = say![" uses the ", kind, " ", link(found.label(), map_cell(cx, n, role)), " on ", n.module(), "."];
    match role {
        Some(role) => {
            n.because(&Principal::Role(role.into())).into_iter().chain([say![n.words.role(role), uses]]).collect()
        }
        None => vec![say![n.person_link(), "'s own access map", uses]],
    }
}

fn why_no_profile(cx: &Lowering<'_>, n: &Narrator<'_>) -> Vec<Sentence> {
    let maps = maps(n);
    if maps.is_empty() {
        return vec![match n.resolved.person.account {
            None => say!["A visitor has no access map, and so no profile on ", n.module(), "."],
            Some(_) => {
                say![n.person_link(), " holds no role with an access map, and so has no profile on ", n.module(), "."]
            }
        }];
    }
    let explain = |(role, map): (Option<&str>, &AccessMap)| {
        let holder = role.map_or_else(
            || say![n.person_link(), "'s own access map"],
            |role| say![n.who(), "'s role ", n.role_link(role)],
        );
        let cell = map_cell(cx, n, role);
        match map.names_for(cx.module.name) {
            [] => say![holder, " ", link(format!("hides {}", n.module()), cell), "."],
            names => say![
                holder,
                " ",
                link(format!("asks for {}", series(names, "or")), cell),
                ", but ",
                n.module(),
                " has no such profile."
            ],
        }
    };
    maps.into_iter().map(explain).collect()
}
