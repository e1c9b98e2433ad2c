//! Holds every other way of asking to the plain check, for every user and action of a policy of each scheme.

use std::collections::BTreeSet;

use serde_json::Value;
use sightline_analysis::diff::{Direction, Subject};
use sightline_analysis::simulate::{FieldState, FormTarget, ListingQuery, form, listing};
use sightline_analysis::who_can::{Reach, reach_of, who_can};
use sightline_edits::IdUsage;
use sightline_engine::Engine;
use sightline_model::{BasicAction, Values, ids_in};

use crate::support::{as_user, between, everyone, setting, some_policies};

#[test]
fn views_show_what_the_check_allows() {
    for (name, engine) in some_policies() {
        let id_usage = IdUsage::of(engine.policy());
        for (user, module) in sightline_analysis::everyone(engine.policy())
            .flat_map(|user| engine.policy().modules.keys().map(move |module| (user, module)))
        {
            let (viewpoint, table) = (as_user(user), engine.records(module).unwrap());
            let read = viewpoint.request("read", module);
            let query = ListingQuery { module: module.clone(), limit: usize::MAX, ..Default::default() };
            let listing = listing(&engine, &id_usage, Some(&viewpoint), &query).unwrap();
            let readable: Vec<_> = table.ids().filter(|id| engine.allows(&read.record(*id))).collect();
            assert_eq!(
                listing.rows.iter().map(|row| row.id.as_str()).collect::<Vec<_>>(),
                readable,
                "{name} {user:?} {module}"
            );
            assert!(
                readable.is_empty() || engine.menu(&read).unwrap().contains(&module.as_str()),
                "{name} {user:?} {module}"
            );
            for row in &listing.rows {
                let request = read.record(row.id.as_str());
                let listed: BTreeSet<_> = listing
                    .columns
                    .iter()
                    .zip(&row.cells)
                    .filter(|(_, cell)| cell.is_some())
                    .map(|(column, _)| column.field.as_str())
                    .collect();
                let holds_a_value = |field: &&str| engine.policy().field(module, field).unwrap().inverse.is_none();
                assert_eq!(
                    listed,
                    engine.permitted_fields(&request).unwrap().into_iter().filter(holds_a_value).collect(),
                    "{name} {user:?} {module} {}",
                    row.id
                );
            }
            for id in table.ids().take(2) {
                let form = form(&engine, &id_usage, &viewpoint, module, &FormTarget::Stored { id: id.into() }).unwrap();
                for field in form.fields {
                    let reads = engine.allows(&read.record(id).field(field.name.as_str()));
                    assert_eq!(matches!(field.state, FieldState::Editable | FieldState::ReadOnly), reads);
                    let keys = engine.policy().field(module, &field.name).unwrap();
                    let pointing = keys.to.as_ref().zip(keys.inverse.as_ref()).filter(|_| reads).map(|(to, back)| {
                        let is_listed = |(own, values): &(&str, Values)| {
                            values.get(back).is_some_and(|value| ids_in(value).contains(&id.to_string()))
                                && engine.allows(&read.module(to).record(*own).field(back.as_str()))
                        };
                        engine.records(to).unwrap().iter().filter(is_listed).count()
                    });
                    assert_eq!(field.related.map(|own| own.count), pointing, "{name} {user:?} {module} {id}");
                    let redacted = engine.redact(&read.record(id)).unwrap().unwrap_or_default();
                    if engine.policy().format > 1 && !redacted.is_empty() && !field.name.contains('.') {
                        let is_whole = engine.policy().nested_fields(module, &field.name).next().is_none();
                        assert!(
                            !is_whole || field.value == *redacted.get(&field.name).unwrap_or(&Value::Null),
                            "{name} {id}"
                        );
                    }
                    assert!(
                        reads || (field.value.is_null() && field.text.is_empty()),
                        "{name}: a withheld value is in the form"
                    );
                }
            }
        }
    }
}

#[test]
fn who_can_reach_and_explanations_agree_with_the_check() {
    let (mut allowed, mut denied) = (0, 0);
    for (name, engine) in some_policies() {
        let (setting, people) = (setting(), sightline_analysis::everyone(engine.policy()).collect::<Vec<_>>());
        for module in engine.policy().modules.keys() {
            let table = engine.records(module).unwrap();
            for action in engine.actions(module).unwrap().iter().filter(|action| *action != "create") {
                let request = setting.request(action, module);
                let mut counts = vec![0; people.len()];
                for (row, id) in table.ids().enumerate() {
                    let can = who_can(&engine, &request.record(id)).unwrap();
                    for (count, &user) in counts.iter_mut().zip(&people) {
                        let request = request.user(user).record(id);
                        let decision = engine.check(&request).unwrap();
                        assert_eq!(can.contains(&user), decision.allow, "{name} {request:?}");
                        // Explaining is far slower than checking.
                        if row % 4 == 0 {
                            let (explained, why) = engine.explain(&request).unwrap();
                            assert!(explained == decision && !why.sentences.is_empty(), "{name} {request:?}");
                        }
                        *count += usize::from(decision.allow);
                        *if decision.allow { &mut allowed } else { &mut denied } += 1;
                    }
                }
                for (count, &user) in counts.into_iter().zip(&people) {
                    let reached = match reach_of(&engine, &request.user(user)).unwrap() {
                        Reach::None => 0,
                        Reach::Some { records } => records,
                        Reach::All => table.len(),
                    };
                    assert_eq!(reached, count, "{name} {user:?} {action} {module}");
                }
            }
        }
    }
    assert!(allowed > 4_000 && denied > 4_000, "{allowed} allowed, {denied} denied");
}

/// User, action, module, record, field, and whether it is a gain.
type Flip = (Option<String>, String, String, Option<String>, Option<String>, bool);

#[test]
fn a_diff_lists_exactly_the_checks_that_flip() {
    let policies = some_policies();
    let mut flips = 0;
    for (position, (name, old)) in policies.iter().enumerate() {
        // Case policies share names, so each is compared with the next. An example is compared with a shuffle of itself.
        let new = if name.starts_with("tests") {
            policies.get(position + 1).map(|(_, next)| next.policy().clone())
        } else {
            None
        };
        let new = Engine::new(new.unwrap_or_else(|| shuffled(old))).unwrap();
        flips += require_exact_diff(name, old, &new);
    }
    assert!(flips > 10_000, "{flips}");
}

/// A small edit is where the diff skips the people and rules that it takes to be untouched.
#[test]
fn the_diff_of_a_small_edit_lists_exactly_the_checks_that_flip() {
    const SECTIONS: [&str; 9] =
        ["roles", "groups", "users", "modules", "default_profiles", "acls", "entities", "records", "settings"];
    let (mut random, mut flips) = (fastrand::Rng::with_seed(7), [0; SECTIONS.len()]);
    for (name, old) in some_policies().iter() {
        for (section, flips) in SECTIONS.into_iter().zip(&mut flips) {
            let mut policy = serde_json::to_value(old.policy()).unwrap();
            if policy.get_mut(section).and_then(|section| drop_something(section, &mut random)).is_some()
                && let Some(new) = serde_json::from_value(policy).ok().and_then(|policy| Engine::new(policy).ok())
            {
                let [before, after] = if random.bool() { [old, &new] } else { [&new, old] };
                *flips += require_exact_diff(&format!("{name}, less one of its {section}"), before, after);
            }
        }
    }
    assert!(flips.iter().filter(|flips| **flips > 0).count() >= 6, "{flips:?}");
}

/// Removes one entry from somewhere inside.
fn drop_something(value: &mut Value, random: &mut fastrand::Rng) -> Option<()> {
    let keys = value.as_object_mut().filter(|keys| !keys.is_empty())?;
    let key = keys.keys().nth(random.usize(..keys.len()))?.clone();
    drop_something(&mut keys[&key], random).or_else(|| keys.shift_remove(&key).map(drop))
}

/// Returns how many checks flip.
fn require_exact_diff(name: &str, old: &Engine, new: &Engine) -> usize {
    let diff = between(old, new);
    if diff.renames.iter().any(|rename| rename.gives_access) {
        return 0;
    }
    let mut listed = BTreeSet::<Flip>::new();
    for change in diff.changes.iter().filter(|change| change.subject.site == "main") {
        for (cohort, user) in
            change.cohorts.iter().flat_map(|cohort| cohort.users.iter().map(move |user| (cohort, user)))
        {
            let records = cohort.records.iter().map(String::from).map(Some);
            for record in records.chain(cohort.records.is_empty().then_some(None)) {
                let Subject { action, module, field, .. } = change.subject.clone();
                listed.insert((user.clone(), action, module, record, field, change.direction == Direction::Gained));
            }
        }
    }
    let expected = flipped_checks(old, new);
    assert_eq!(listed.symmetric_difference(&expected).take(3).collect::<Vec<_>>(), Vec::<&Flip>::new(), "{name}");
    expected.len()
}

/// Each user gets the next one's roles and groups.
fn shuffled(engine: &Engine) -> sightline_model::Policy {
    let mut policy = engine.policy().clone();
    for (user, next) in policy.users.values_mut().zip(engine.policy().users.values().cycle().skip(1)) {
        (user.roles, user.group) = (next.roles.clone(), next.group.clone());
    }
    policy
}

fn flipped_checks(old: &Engine, new: &Engine) -> BTreeSet<Flip> {
    let (both, setting) = ([old, new], setting());
    let mut flips = BTreeSet::new();
    let people: BTreeSet<_> = both.iter().flat_map(|engine| everyone(engine)).collect();
    for module in both.iter().flat_map(|engine| engine.policy().modules.keys()).collect::<BTreeSet<_>>() {
        let ids: BTreeSet<_> = both
            .iter()
            .filter_map(|engine| engine.records(module).ok())
            .flat_map(|table| table.ids())
            .map(Some)
            .collect();
        let fields: BTreeSet<_> = both
            .iter()
            .filter_map(|engine| engine.policy().modules.get(module))
            .flat_map(|own| own.fields.keys())
            .collect();
        for action in both.iter().flat_map(|engine| engine.actions(module).unwrap_or_default()).collect::<BTreeSet<_>>()
        {
            let records = if action == "create" { BTreeSet::from([None]) } else { ids.clone() };
            for (&user, &record) in people.iter().flat_map(|user| records.iter().map(move |record| (user, record))) {
                let answers = |field: Option<&str>| {
                    both.map(|engine| {
                        engine.allows(&setting.request(action, module).user(user).record(record).field(field))
                    })
                };
                let with_fields = answers(None) == [true, true] && BasicAction::from_name(action).is_some();
                for field in
                    [None].into_iter().chain(fields.iter().filter(|_| with_fields).map(|field| Some(field.as_str())))
                {
                    let [before, after] = answers(field);
                    if before != after {
                        flips.insert((
                            user.map(String::from),
                            action.clone(),
                            module.clone(),
                            record.map(String::from),
                            field.map(String::from),
                            after,
                        ));
                    }
                }
            }
        }
    }
    flips
}
