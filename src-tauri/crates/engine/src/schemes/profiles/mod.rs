//! Access maps choose a profile; the profile rules the record and its fields.

use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::{Value, json};
use sightline_model::{AccessMap, Bare, Condition, Place, Principal, Resolution, ResolutionStep, Values, place};
use smallvec::SmallVec;

use super::toolkit::lowering::{Lookup, Lowering};
use super::toolkit::narrator::Narrator;
use crate::inputs::index::CANDIDATE;
use crate::inputs::request::Request;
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

/// Some profile of the person allows the action, and offers the candidate as an owner.
pub(crate) fn offers_candidate(cx: &Lowering<'_>) -> Predicate {
    Predicate::any(
        holders(cx).into_iter().map(|(found, uses)| Predicate::all([uses, rules(cx, found), offers(cx, found)])),
    )
}

fn offers(cx: &Lowering<'_>, found: Resolution<'_>) -> Predicate {
    cx.conditions().reading(Bare::Person).lower(found.profile.assignable_users.as_ref().unwrap_or(&Condition::ALWAYS))
}

/// The active users whom some profile that allows this request would offer as owners.
pub(crate) fn assignable<'a>(cx: &Lowering<'a>, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> Vec<&'a str> {
    let allowing = holders(cx)
        .into_iter()
        .filter(|(found, uses)| uses.verdict(resolved, row) && rules(cx, *found).verdict(resolved, row));
    let offered = Predicate::any(allowing.map(|(found, _)| offers(cx, found)));
    let mut values = match row {
        Some(Row::Stored { table, row }) => table.values_at(row),
        Some(Row::Inline { values, .. }) => values.clone(),
        _ => Default::default(),
    };
    let mut is_offered = |id| {
        values.extend(candidate(resolved, id)?);
        resolved.reach.renew();
        Some(offered.holds(resolved, Row::Inline { id: row.and_then(Row::id), values: &values }))
    };
    cx.policy().user_ids().filter(|id| is_offered(id) == Some(true)).collect()
}

/// The field of the record that stands for this user as a candidate. Nothing if they are inactive, or may be.
pub(crate) fn candidate(resolved: &ResolvedRequest<'_>, id: &str) -> Option<Values> {
    let request = Request::new("read", "").user(id).now(resolved.now()).related(resolved.request.related);
    let (policy, person) = (resolved.policy(), ResolvedRequest::new(resolved.index, &request).ok()?.person);
    let user = person.user().filter(|_| person.is_active())?;
    let sent =
        policy.people.as_ref().and_then(|people| resolved.reach.sent(&people.module)?.get(id)?.as_object().cloned());
    let mut candidate = sent.or_else(|| policy.people_records()?.get(id)).unwrap_or_default();
    let recorded_name = policy.people.as_ref().and_then(|people| candidate.get(people.name.as_ref()?).cloned());
    candidate.extend(user.attributes.clone());
    let known = [
        ("id", json!(id)),
        ("name", user.name.as_deref().map(Value::from).or(recorded_name).unwrap_or_default()),
        ("group", json!(person.own_groups().next().filter(|own| Some(*own) == user.group.as_ref()))),
        ("groups", json!(person.other_groups().collect::<Vec<_>>())),
        ("roles", json!(person.roles(policy).collect::<Vec<_>>())),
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
