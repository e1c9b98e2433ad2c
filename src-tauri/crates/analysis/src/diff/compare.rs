//! Compares residuals rather than every pair of person and record, and only for the people and rules that differ.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use sightline_engine::{Engine, Request};
use sightline_model::progress::{self, Cancelled};

use super::asker::Asker;
use super::case::Case;
use super::entries::{Change, Cohort, Diff, Direction, RuleChange, Scope, Subject};
use super::outcome::{Outcome, Outcomes};
use super::person::{Found, Search};
use super::sentences::Names;
use super::targets::EntityNames;
use super::topics::{Action, Topics};
use super::touched::Touched;
use crate::error::Error;
use crate::viewpoint::Setting;

/// Stands for any site that neither policy names, and is shown as `*`.
const UNNAMED_SITE: &str = "\0";

pub(super) fn compare(old: &Engine, new: &Engine, setting: &Setting, scope: Scope<'_>) -> Result<Diff, Error> {
    let engines = [old, new];
    let names: IndexSet<&str> =
        [new, old].iter().flat_map(|engine| engine.policy().modules.keys()).map(String::as_str).collect();
    let first_site = setting.site.as_deref().unwrap_or("main");
    let sites = engines.map(|engine| Setting::sites(engine.policy()));
    let sites: IndexSet<&str> =
        [first_site].into_iter().chain(sites.iter().flatten().map(String::as_str)).chain([UNNAMED_SITE]).collect();
    // A time that cannot be read is an error, not a denial on both sides.
    new.roles_held(&setting.request("read", ""))?;

    let (touched, mut diff) = (Touched::new(engines), Diff::default());
    let entities = EntityNames::default();
    let anyone_touched = touched.people.iter().any(|(_, is_touched)| *is_touched);
    let _stage = progress::stage("Comparing modules", Some(names.len()));
    for name in names.into_iter().filter(|name| scope.module.is_none_or(|only| only == *name)) {
        progress::step()?;
        if !anyone_touched && touched.spares_module(name) {
            continue;
        }
        let (topics, same_records) =
            (Topics::new(engines, &touched, name, scope, entities.clone()), touched.spares_records(name));
        let comparer = Comparer { engines, module: name, topics: &topics, same_records };
        let spares_others = same_records && topics.are_same();
        for site in sites.iter().take(if topics.has_sites { usize::MAX } else { 1 }) {
            // The time is read once here, rather than for each filter. Without an offset it hangs on the engine's zone.
            let requests = engines.map(|engine| {
                let request = setting.request("", name).site(*site);
                setting.now.as_deref().and_then(|now| engine.parse_time(now)).map_or(request, |now| request.now(now))
            });
            let people = touched.people.iter().filter(|(_, is_touched)| *is_touched || !spares_others);
            let found = comparer.everyone(&requests, &Vec::from_iter(people.copied()))?;
            comparer.report(if *site == UNNAMED_SITE { "*" } else { site }, &found, &mut diff)?;
        }
    }
    Ok(diff)
}

/// One module.
struct Comparer<'a> {
    engines: [&'a Engine; 2],
    module: &'a str,
    topics: &'a Topics<'a>,
    same_records: bool,
}

impl<'a> Comparer<'a> {
    /// A crowd is shared with a second thread. More would push each other's rights out of the tree's short memory.
    fn everyone(
        &self,
        requests: &[Request<'_>; 2],
        people: &[(Option<&'a str>, bool)],
    ) -> Result<Vec<Found<'a>>, Cancelled> {
        const CROWD: usize = 500;
        let (engines, same_records) = (self.engines, self.same_records);
        let zones_differ = engines[0].time_zone() != engines[1].time_zone();
        let each = |people: &[(Option<&'a str>, bool)]| {
            let mut found = Vec::with_capacity(people.len());
            for &(person, is_touched) in people {
                progress::check()?;
                let asker = Asker { engines, requests: requests.map(|own| own.user(person)), is_touched, zones_differ };
                Search { person, asker, same_records, found: &mut found }.run(self.topics);
            }
            Ok(found)
        };
        if people.len() < CROWD {
            return each(people);
        }
        let (first, second) = people.split_at(people.len() / 2);
        std::thread::scope(|scope| {
            let other = std::thread::Builder::new().spawn_scoped(scope, || each(second));
            let mut found = each(first)?;
            found.extend(match other {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
                Err(_) => each(second)?,
            });
            Ok(found)
        })
    }

    fn report(&self, site: &str, found: &[Found<'_>], diff: &mut Diff) -> Result<(), Cancelled> {
        if found.is_empty() {
            return Ok(());
        }
        let mut cases = IndexSet::<&Case, RandomState>::with_capacity_and_hasher(found.len(), RandomState::default());
        let numbers: Vec<_> = found.iter().map(|found| cases.insert_full(&found.case).0).collect();
        let cases = Vec::from_iter(cases);
        let [old, new] = self.engines.map(|engine| engine.records(self.module).ok());
        let same_rows = old.zip(new).is_some_and(|(old, new)| new.has_rows_of(old));
        let outcomes = Outcomes::of(&cases, self.engines, self.module, self.same_records && same_rows)?;
        let mut changes = IndexMap::<_, IndexMap<usize, Vec<_>, RandomState>, RandomState>::default();
        let mut rules = IndexMap::<_, Vec<_>, RandomState>::default();
        for (Found { person, topic, route, case }, number) in found.iter().zip(numbers) {
            for (direction, outcome) in [Direction::Gained, Direction::Lost].into_iter().zip(outcomes.by_case[number]) {
                let people = match outcome {
                    Outcome::Samples(set) => {
                        changes.entry((topic.number, direction)).or_default().entry(set).or_default()
                    }
                    Outcome::Unsampled => {
                        rules.entry((topic.number, direction, route.as_deref(), &case.own)).or_default()
                    }
                    Outcome::Nothing => continue,
                };
                people.push(person.map(String::from));
            }
        }

        let [old, new] = self.engines.map(Engine::policy);
        let (names, topics) = (Names { old, new }, Vec::from_iter(self.topics.actions.iter().flat_map(Action::topics)));
        let subject = |topic: usize| Subject {
            module: self.module.into(),
            action: topics[topic].action.into(),
            field: topics[topic].field.map(String::from),
            site: site.into(),
        };
        let cohort =
            |(set, users): (usize, _)| Cohort { users, records: outcomes.samples.records(outcomes.sets[set].clone()) };
        diff.changes.extend(changes.into_iter().map(|((topic, direction), cohorts)| {
            let (subject, cohorts): (_, Vec<_>) = (subject(topic), cohorts.into_iter().map(cohort).collect());
            Change { sentence: names.change(&subject, direction, &cohorts), subject, direction, cohorts }
        }));
        diff.rules.extend(rules.into_iter().map(|((topic, direction, route, [old, new]), users)| {
            let (subject, [before, after]) = (subject(topic), names.conditions(self.module, [old, new]));
            let sentence = names.rule(&subject, route, direction, &users);
            RuleChange { sentence, subject, direction, users, before, after, route: route.cloned() }
        }));
        Ok(())
    }
}
