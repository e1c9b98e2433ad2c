//! Guards that leave out `create`, so that someone can make a record which they would refuse.

use sightline_edits::Edit;
use sightline_engine::Residual;
use sightline_engine::residual::{Path, Root};
use sightline_model::{Guard, GuardCheck, Module, Term, place};

use super::ways::{Nature, draft, terms};
use crate::lint::change::{Change, can_hold};
use crate::lint::linter::{Linter, labelled};
use crate::lint::people::StandIn;

pub(super) fn check(linter: &mut Linter<'_>, name: &str, module: &Module) {
    for (position, guard) in module.guards.iter().enumerate() {
        let read = terms(linter.engine.policy(), name, &guard.unless);
        // A draft has no past, no id and nothing that points at it, so a guard that reads those is not meant for one.
        let needs_stored_record = |term: &Term| match term {
            Term::Record(steps) => {
                module.holds_id(&steps[0]) || module.fields.get(&steps[0]).is_some_and(|field| field.inverse.is_some())
            }
            other => matches!(other, Term::Old(_)),
        };
        if guard.covers("create") || !guard.covers("update") || read.iter().any(needs_stored_record) {
            continue;
        }
        let people = linter.stand_ins();
        let Some(person) = people.iter().find(|person| gets_through(linter, person, (name, module), guard, &read))
        else {
            continue;
        };
        let message = format!(
            "The guard “{}” does not cover create, so {} can create {} records although it fails.",
            linter.words.condition(Some(name), &guard.unless),
            person.name,
            linter.words.module(name),
        );
        let mut guards = module.guards.clone();
        let added = if guard.actions.is_some() { "create" } else { "*" };
        guards[position].actions.get_or_insert_default().push(added.into());
        let fix = labelled("Let the guard cover create".into(), Edit::SetGuards { module: name.into(), guards });
        linter.warn("guard-skips-create", place!["modules", name, "guards", position], message, fix);
    }
}

fn gets_through(
    linter: &Linter<'_>,
    person: &StandIn,
    (name, module): (&str, &Module),
    guard: &Guard,
    read: &[Term],
) -> bool {
    let engine = linter.engine;
    if guard.who.as_ref().is_some_and(|who| !person.is_among(engine, who)) || person.is_among(engine, &guard.except) {
        return false;
    }
    let (holds, creates) =
        (person.meets(engine, "read", name, &guard.unless), |field| person.filter(engine, "create", name, field));
    let is_about_person = guard.who.is_some()
        || !guard.except.is_empty()
        || read.iter().any(|term| matches!(term, Term::User(_) | Term::AllGroups | Term::Context(_)));
    let is_by_default = guard.actions.is_none() && is_about_person;
    match Nature::of(&holds, |test| test.paths().any(Path::starts_in_record)) {
        None => is_by_default && can_hold(module, &Residual::all([creates(None), !holds])),
        // "A closed order cannot be edited" says nothing about new ones.
        Some(Nature::Timing | Nature::State) if !is_by_default && guard.check != GuardCheck::After => false,
        Some(_) => module.fields.keys().map(|field| Change { module, field }).any(|change| {
            holds.has_test(|test| change.is_read_by(test, Root::Record)) && {
                let drafts = creates(Some(change.field));
                let meant = change.singled_out(&drafts, Root::Record);
                change.can_meet([drafts, draft(engine, person, name, change), !meant, !holds.clone()])
            }
        }),
    }
}
