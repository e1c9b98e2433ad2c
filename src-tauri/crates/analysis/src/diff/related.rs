//! Tests that are spelt alike on both sides, but read different related records.
//!
//! `tenant.members.person is "ben"` is the same test before and after Ben gets a Member row, yet holds for more orders.
//! Here such a test is restated, so that the solver sees just what can differ:
//!
//! ```text
//! for a listed user:    before: tenant is Acme          after: tenant is Acme or Borealis
//! for anyone else:      before: TEST and something      after: TEST
//! ```

use std::sync::Mutex;

use foldhash::HashMap;
use sightline_engine::residual::{Link, Path, Root, Test};
use sightline_engine::{Engine, OpenPerson, Request, Residual};
use sightline_model::{Condition, Policy, User};

use super::edited::EditedSamples;
use super::hop::{self, Hop};
use super::solver;

/// By side: whether a test may hold there, and not on the other side.
type Shift = [bool; 2];

pub(super) struct Related<'a> {
    engines: [&'a Engine; 2],
    /// The modules whose samples differ, if a rule can follow a relation.
    edited: HashMap<&'a str, EditedSamples<'a>>,
    /// Whether `$user.PATH` leads to the same fields.
    same_paths: bool,
    /// Every field of a record repeats its tests.
    shifts: Mutex<HashMap<Test, Shift>>,
    grounded: Mutex<HashMap<(usize, Test), Option<Residual>>>,
}

/// One side's rule, where it reads other related records than the other side's.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Restated {
    pub(super) for_solver: Residual,
    /// With the stored records that pass in place of the tests that find them.
    pub(super) for_words: Residual,
}

impl<'a> Related<'a> {
    pub(super) fn new(engines: [&'a Engine; 2]) -> Self {
        let [old, new] = engines.map(Engine::policy);
        let edited = |name: &'a String| {
            let tables = [engines[0].records(name).ok()?, engines[1].records(name).ok()?];
            (tables[0] != tables[1])
                .then(|| (name.as_str(), EditedSamples::new(tables, engines.map(Engine::time_zone))))
        };
        let fields = |policy: &'a Policy| policy.modules.iter().map(|(name, module)| (name, &module.fields));
        Self {
            engines,
            edited: new.modules.keys().filter(|_| old.format.min(new.format) > 1).filter_map(edited).collect(),
            same_paths: old.people == new.people && (new.people.is_none() || fields(old).eq(fields(new))),
            shifts: Mutex::default(),
            grounded: Mutex::default(),
        }
    }

    pub(super) fn edits_in(&self, module: &str) -> Option<&EditedSamples<'a>> {
        self.edited.get(module)
    }

    pub(super) fn has_edited(&self, module: &str) -> bool {
        self.edited.contains_key(module)
    }

    /// Nothing for a side that the solver can take as it is. Samples count for listed users, and for the last look at
    /// people of whom nothing is known.
    pub(super) fn restate(&self, rules: [&Residual; 2], person: OpenPerson) -> [Option<Restated>; 2] {
        if self.edited.is_empty() && self.same_paths {
            return [None, None];
        }
        let tests = rules.map(Residual::tests);
        let with_samples = matches!(person, OpenPerson::Nothing | OpenPerson::Identity);
        [0, 1].map(|side| {
            let shift = |test: &Test| match tests[1 - side].iter().find(|twin| **twin == test) {
                _ if self.reads_person_otherwise(test) => [true; 2],
                _ if !with_samples => [false; 2],
                twin => {
                    let linked = [(side, test), (1 - side, twin.copied().unwrap_or(test))];
                    let [own, other] = linked.map(|(side, test)| self.with_links(side, test));
                    match (twin, side) {
                        (None, _) => [self.reads_edited(&own); 2],
                        (_, 0) => self.shift([&own, &other]),
                        _ => self.shift([&other, &own]),
                    }
                }
            };
            let stored = |test: &Test| {
                (person == OpenPerson::Nothing && shift(test) != [false; 2]).then(|| self.ground(side, test))?
            };
            let for_solver = rules[side].map_tests(&|test| match stored(test) {
                // The test itself stays, for related records that a server sends.
                Some(stored) => Residual::any([stored, Residual::Test(test.clone())]),
                None if side == 0 => as_it_was(test, shift(test)),
                None => Residual::Test(test.clone()),
            });
            (for_solver != *rules[side]).then(|| Restated {
                for_solver,
                for_words: rules[side].map_tests(&|test| stored(test).unwrap_or_else(|| Residual::Test(test.clone()))),
            })
        })
    }

    fn reads_edited(&self, test: &Test) -> bool {
        hop::follows(test, &|link| self.has_edited(&link.to))
    }

    /// Of one test, as each side's engine made it.
    fn shift(&self, [old, new]: [&Test; 2]) -> Shift {
        if !self.reads_edited(new) {
            return [false; 2];
        }
        if let Some(known) = self.shifts.lock().ok().and_then(|known| known.get(new).copied()) {
            return known;
        }
        let along = |(before, after): (&Path, &Path)| match Hop::along(old, before).zip(Hop::along(new, after)) {
            Some((ref before, ref after)) if let Some(link) = after.link() => {
                self.shift_beyond(link, [&before.beyond, &after.beyond])
            }
            _ => [!after.links().is_empty(); 2],
        };
        let shift = old.paths().zip(new.paths()).map(along).fold([false; 2], |a, b| [a[0] || b[0], a[1] || b[1]]);
        self.shifts.lock().into_iter().for_each(|mut known| _ = known.insert(new.clone(), shift));
        shift
    }

    /// A record at the end of the link passes on one side only, because it was edited or one further on was.
    fn shift_beyond(&self, link: &Link, beyond: [&Residual; 2]) -> Shift {
        let twins = beyond[1].tests();
        let before = beyond[0].map_tests(&|test| match twins.iter().find(|twin| **twin == test) {
            Some(twin) => as_it_was(test, self.shift([test, twin])),
            None => as_it_was(test, [true; 2]),
        });
        let restated = [&before, beyond[1]];
        [(0, 1), (1, 0)].map(|(has, lacks)| {
            let by_own_edit = |edited: &EditedSamples<'_>| {
                let back = link.inverse.as_deref().filter(|back| edited.has_edited(back));
                edited.any(has, back.is_some() || edited.is_read_by(beyond[has]), |id| {
                    let has_moved = back.is_some_and(|back| edited.differs_in(id, back));
                    let lacking = if has_moved { Residual::FALSE } else { edited.fix(lacks, id, beyond[lacks]) };
                    solver::can_flip([edited.fix(has, id, beyond[has]), lacking])
                })
            };
            (before != *beyond[1] && solver::can_flip([restated[has].clone(), restated[lacks].clone()]))
                || self.edited.get(link.to.as_str()).is_some_and(by_own_edit)
        })
    }

    /// The test for stored related records, as a test of ids. Nothing if it reads anything but those records.
    fn ground(&self, side: usize, test: &Test) -> Option<Residual> {
        let key = (side, test.clone());
        if let Some(known) = self.grounded.lock().ok().and_then(|known| known.get(&key).cloned()) {
            return known;
        }
        let path = test.paths().next().filter(|_| test.paths().count() == 1)?;
        let (engine, hop) = (self.engines[side], Hop::along(test, path)?);
        let link = hop.link()?;
        let (module, field, condition) = match link.inverse {
            Some(_) => (&link.from, "id", Residual::Test(test.clone()).map_paths(&|own| own.rooted(Root::Record))),
            None => (&link.to, link.field.as_str(), hop.beyond.clone()),
        };
        let table = engine.records(module).ok()?;
        let rows = condition.select(table, engine.time_zone());
        let among = Residual::id_among(rows.iter().filter_map(|row| table.id_at(row)));
        let grounded = Some(among.map_paths(&|_| Path::new(vec![field.into()]).rooted(path.root())));
        self.grounded.lock().into_iter().for_each(|mut known| _ = known.insert(key.clone(), grounded.clone()));
        grounded
    }

    /// An open person's paths are bare names, which the two sides may take to different records or fields.
    fn reads_person_otherwise(&self, test: &Test) -> bool {
        let differs = |(steps, is_to_items): (&[String], bool)| {
            let [old, new] = self.engines.map(|engine| {
                let policy = engine.policy();
                let people = policy.people.as_ref()?;
                let steps = if steps.first()? == "name" { std::slice::from_ref(people.name.as_ref()?) } else { steps };
                policy
                    .field(&people.module, &steps[0])
                    .filter(|_| steps[0] == "name" || !User::is_built_in(&steps[0]))?;
                let route = match is_to_items {
                    true => policy.route_to_items(&people.module, steps),
                    false => policy.route(&people.module, steps),
                };
                let relations = route.relations.iter().map(|own| (own.from, own.name, &own.field.inverse));
                Some((Vec::from_iter(relations), route.module, route.rest))
            });
            old != new
        };
        let is_to_items = |path: &Path| test.items().is_some_and(|(own, _)| own == path);
        !self.same_paths && test.paths().filter_map(|path| Some((path.in_person()?, is_to_items(path)))).any(differs)
    }

    /// With an open person's paths following the relations of their record.
    fn with_links(&self, side: usize, test: &Test) -> Test {
        let linked = |path: &Path| {
            let (engine, steps) = (self.engines[side], path.in_person()?);
            let people = &engine.policy().people.as_ref()?.module;
            engine.policy().relation(people, steps.first().filter(|first| !User::is_built_in(first))?)?;
            let reading: Condition = serde_json::from_value(match test.items() {
                Some((own, _)) if own == path => serde_json::json!([steps.join("."), "some", true]),
                _ => serde_json::json!([steps.join("."), "is_set"]),
            })
            .ok()?;
            let filter = engine.condition_filter(&Request::new("read", people), &reading).ok()?;
            let linked = filter.tests().first()?.paths().next()?.rooted(Root::Context);
            (!linked.links().is_empty()).then_some(linked)
        };
        match Residual::Test(test.clone()).map_paths(&|path| linked(path).unwrap_or_else(|| path.clone())) {
            Residual::Test(test) => test,
            _ => test.clone(),
        }
    }
}

/// The old side's test in terms of the new side's, and of a twin of which nothing is known.
fn as_it_was(test: &Test, [may_lose, may_gain]: Shift) -> Residual {
    let same = Residual::Test(test.clone());
    let unknown = || {
        same.set_apart().map_paths(&|path| match path.in_person() {
            Some([first, ..]) if first == "name" || !User::is_built_in(first) => {
                Path::new([path.steps(), &["$old".into()]].concat())
            }
            _ => path.clone(),
        })
    };
    match (may_lose, may_gain) {
        (false, false) => same,
        (true, false) => Residual::any([unknown(), same]),
        (false, true) => Residual::all([unknown(), same]),
        (true, true) => unknown(),
    }
}
