//! Whether a condition on a person takes in or leaves out other people than it did: a role's `held_when`, and `people`.
//!
//! A stand-in's values are unknown, so no such condition is applied to them. Instead, each that can flip gets a stand-in
//! who holds the role, or is active, on one side only.

use sightline_engine::{Engine, Open, OpenPerson, Request, Residual};
use sightline_model::{Condition, User};

use super::held::{Held, Kind, Renamed};
use super::hop::reads_dates;
use super::related::Related;
use super::solver;

/// Each with whether it takes edited samples to flip. `groups_moved` says that some group lies in other groups than it did.
pub(super) fn flips(
    engines: [&Engine; 2],
    related: &Related<'_>,
    renamed: &Renamed,
    groups_moved: bool,
) -> Vec<(Held, bool)> {
    let (policies, mut found) = (engines.map(Engine::policy), Vec::new());
    let mut compare = |conditions: [&Condition; 2], held: &dyn Fn(usize) -> Held| {
        let [old, new] = [0, 1].map(|side| open(engines[side], conditions[side]));
        let Some(rules) = old.map(|old| renamed.follow(old)).zip(new).map(<[_; 2]>::from) else {
            return found.extend([(held(0), false), (held(1), false)]);
        };
        let is_read_otherwise = rules.iter().any(|rule| {
            rule.has_test(|test| {
                (groups_moved && test.paths().any(|path| path.in_person() == Some(&[])))
                    || (engines[0].time_zone() != engines[1].time_zone() && reads_dates(test))
            })
        });
        for has in 0..2 {
            let can_flip = |person| {
                let restated = related.restate(rules.each_ref(), person);
                let on = |side: usize| restated[side].as_ref().map_or(&rules[side], |own| &own.for_solver).clone();
                solver::can_flip([on(has), on(1 - has)])
            };
            let by_rule = is_read_otherwise || can_flip(OpenPerson::Memberships);
            found.extend((by_rule || can_flip(OpenPerson::Identity)).then(|| (held(has), !by_rule)));
        }
    };
    let never = Condition::Constant(false);
    for (name, role) in &policies[1].roles {
        // A role that only one side has is compared with a person who lacks it.
        let Some(before) = policies[0].roles.get(&renamed.on(0, &Held::new(Kind::Role, name)).name) else { continue };
        if before.held_when.is_some() || role.held_when.is_some() {
            let conditions = [before, role].map(|own| own.held_when.as_ref().unwrap_or(&never));
            compare(conditions, &|side| Held::new(Kind::RoleOn(side), name));
        }
    }
    let (people, always) = (policies.map(|policy| policy.people.as_ref()), Condition::ALWAYS);
    let active_on = |side| Held::new(Kind::ActiveOn(side), "");
    if people != [None, None] {
        compare(people.map(|own| own.and_then(|own| own.active.as_ref()).unwrap_or(&always)), &active_on);
    }
    // Whoever lacks a record is inactive.
    let modules = people.map(|own| own.map(|own| &own.module));
    let asks_less = |&side: &usize| modules[1 - side].is_some() && modules[side] != modules[1 - side];
    found.extend((0..2).filter(asks_less).map(|side| (active_on(side), false)));
    found
}

fn open(engine: &Engine, condition: &Condition) -> Option<Residual> {
    let (nobody, open) = (User::default(), Open { person: OpenPerson::Identity, placed: None });
    engine.open_person_filter(&Request::new("read", "").described_user("", &nobody), condition, open).ok()
}
