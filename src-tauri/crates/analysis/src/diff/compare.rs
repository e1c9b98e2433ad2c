//! Compares residuals rather than every pair of person and record, and only for the people and rules that differ.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use jiff::Timestamp;
use sightline_engine::Engine;
use sightline_model::progress::{self, Cancelled};

use super::candidates::{self, Candidate};
use super::case::Case;
use super::doubts::Doubts;
use super::entries::{Change, Cohort, Diff, Direction, RuleChange, Scope};
use super::later;
use super::moments::Moments;
use super::outcome::{Outcome, Outcomes};
use super::part::Part;
use super::person::{Found, Search};
use super::related::Related;
use super::renames;
use super::stand_ins::StandIns;
use super::sweep::Sweep;
use super::targets::EntityNames;
use super::topics::{Action, Topics};
use super::touched::Touched;
use super::tree_change::TreeChange;
use super::unlisted::Unlisted;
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

    // The time is read once here, rather than for each filter. Without an offset it hangs on the engine's zone.
    let nows = engines
        .map(|engine| setting.now.as_deref().and_then(|now| engine.parse_time(now)).unwrap_or_else(Timestamp::now));
    let requests = nows.map(|now| setting.request("read", "").now(now));
    let (moments, related) = (Moments::new(engines, nows[0].min(nows[1])), Related::new(engines));
    let moments_of = |id: &str| Vec::from_iter([nows[1]].into_iter().chain(moments.of(Some(id))));
    let (touched, mut diff) = (Touched::new(engines, requests, &moments), Diff::default());
    let entities = EntityNames::default();
    let stand_ins = StandIns::new(engines, renames::of_held(old.policy(), new.policy()), &related);
    let touched_users = Vec::from_iter(touched.people.iter().filter_map(|(id, is_touched)| id.filter(|_| *is_touched)));
    let anyone_touched = !touched_users.is_empty() || !stand_ins.touched.is_empty();
    let candidates =
        Vec::from_iter(touched_users.into_iter().flat_map(|id| Candidate::changes(engines, id, &moments_of(id))));
    let tree = TreeChange::new(engines, &touched, &stand_ins, &moments_of);
    let _stage = progress::stage("Comparing modules", Some(names.len()));
    for name in names.into_iter().filter(|name| scope.module.is_none_or(|only| only == *name)) {
        progress::step()?;
        if !anyone_touched && touched.spares_module(name) {
            continue;
        }
        let (topics, same_records) =
            (Topics::new(engines, &touched, name, scope, entities.clone(), &tree), touched.spares_records(name));
        let spares_others = same_records && topics.are_same();
        for site in sites.iter().take(if topics.has_sites { usize::MAX } else { 1 }) {
            let requests = requests.map(|request| request.module(name).site(*site));
            let part = Part {
                engines,
                module: name,
                site: if *site == UNNAMED_SITE { "*" } else { site },
                requests,
                topics: &topics,
                same_records,
                zones_differ: old.time_zone() != new.time_zone(),
                renamed: &stand_ins.renamed,
                related: &related,
                from: None,
            };
            let people = touched.people.iter().filter(|(_, is_touched)| *is_touched || !spares_others);
            let people = Vec::from_iter(people.copied());
            let mut lines = part.report(&part.everyone(&people)?)?;
            part.add_loops(&people, &mut lines)?;
            let has_untried_ends = topics.reads_tree && moments.untried().next().is_some();
            let add_unlisted = |part: &Part<'_>, lines: &mut Diff| {
                let unlisted =
                    Unlisted { part, stand_ins: &stand_ins, listed: lines }.report(spares_others, touched.same_tree)?;
                let is_new =
                    |line: &RuleChange| part.from.is_none() || !lines.rules.iter().any(|own| line.repeats(own));
                let new = Vec::from_iter(unlisted.rules.into_iter().filter(is_new));
                lines.rules.extend(new);
                lines.unlisted.extend(unlisted.unlisted);
                Sweep { part, stand_ins: &stand_ins, tree: &tree, spares_others, has_untried_ends }
                    .run(&mut Doubts { part, lines })
            };
            add_unlisted(&part, &mut lines)?;
            lines.rules.extend(later::report(&part, &people, &moments)?);
            for from in moments.shared().into_iter().filter(|_| topics.reads_tree) {
                add_unlisted(&part.at(Some(from)), &mut lines)?;
            }
            diff.changes.extend(lines.changes);
            diff.rules.extend(lines.rules.into_iter().chain(candidates::report(&part, &stand_ins, &candidates)?));
            diff.unlisted.extend(lines.unlisted);
        }
    }
    Ok(diff)
}

/// The listed users, and a visitor.
impl<'a> Part<'a> {
    /// A crowd is shared with a second thread. More would push each other's rights out of the tree's short memory.
    fn everyone(&self, people: &[(Option<&'a str>, bool)]) -> Result<Vec<Found<'a>>, Cancelled> {
        const CROWD: usize = 500;
        let each = |people: &[(Option<&'a str>, bool)]| {
            let mut found = Vec::with_capacity(people.len());
            for &(person, is_touched) in people {
                progress::check()?;
                let asker = self.listed_asker(person, is_touched);
                Search { person, asker, same_records: self.same_records, found: &mut found }.run(self.topics);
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

    fn report(&self, found: &[Found<'_>]) -> Result<Diff, Cancelled> {
        let mut diff = Diff::default();
        if found.is_empty() {
            return Ok(diff);
        }
        let mut cases = IndexSet::<&Case, RandomState>::with_capacity_and_hasher(found.len(), RandomState::default());
        let numbers: Vec<_> = found.iter().map(|found| cases.insert_full(&found.case).0).collect();
        let cases = Vec::from_iter(cases);
        let [old, new] = self.engines.map(|engine| engine.records(self.module).ok());
        let same_rows = old.zip(new).is_some_and(|(old, new)| new.has_rows_of(old));
        let same_related = !self.topics.related.iter().any(|own| self.related.has_edited(own));
        let outcomes = Outcomes::of(&cases, self.engines, self.module, self.same_records && same_rows && same_related)?;
        let mut changes = IndexMap::<_, IndexMap<usize, Vec<_>, RandomState>, RandomState>::default();
        let mut rules = IndexMap::<_, Vec<_>, RandomState>::default();
        for (Found { person, topic, route, case, .. }, number) in found.iter().zip(numbers) {
            for (direction, outcome) in Direction::BOTH.into_iter().zip(outcomes.by_case[number]) {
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

        let (names, topics) = (self.names(), Vec::from_iter(self.topics.actions.iter().flat_map(Action::topics)));
        let cohort =
            |(set, users): (usize, _)| Cohort { users, records: outcomes.samples.records(outcomes.sets[set].clone()) };
        diff.changes.extend(changes.into_iter().map(|((topic, direction), cohorts)| {
            let (subject, cohorts): (_, Vec<_>) =
                (self.subject(topics[topic]), cohorts.into_iter().map(cohort).collect());
            Change { sentence: names.change(&subject, direction, &cohorts), subject, direction, cohorts }
        }));
        diff.rules.extend(rules.into_iter().map(|((topic, direction, route, own), users)| {
            let line = self.line(&names.people(users.iter()), topics[topic], route, direction, own);
            RuleChange { users, ..line }
        }));
        Ok(diff)
    }

    /// Adds what flips on an entity that was moved beneath itself, for those who have no line about that action yet.
    fn add_loops(&self, people: &[(Option<&'a str>, bool)], diff: &mut Diff) -> Result<(), Cancelled> {
        if self.topics.placements.rows.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let by_samples =
            diff.changes.iter().flat_map(|own| own.users().map(move |user| (&own.subject, own.direction, user)));
        let direct = diff.rules.iter().filter(|own| own.route.is_none());
        let by_rules =
            direct.flat_map(|own| own.users.iter().map(move |user| (&own.subject, own.direction, user.as_deref())));
        let mut shown: foldhash::HashSet<_> = (by_samples.chain(by_rules))
            .map(|(subject, direction, user)| (subject.action.as_str(), subject.field.as_deref(), direction, user))
            .collect();
        let mut rules = IndexMap::<_, (_, Vec<_>)>::new();
        for &(person, is_touched) in people {
            progress::check()?;
            let mut found = Vec::new();
            let asker = self.listed_asker(person, is_touched);
            self.search_loops(person, asker, &mut found);
            for (Found { topic, case, .. }, direction) in
                found.iter().flat_map(|own| Direction::BOTH.map(|direction| (own, direction)))
            {
                let ((has, lacks), key) = (direction.sides(), (topic.action, topic.field, direction, person));
                if !shown.contains(&key) && case.could_flip(has, lacks) {
                    shown.insert(key);
                    let (_, users) =
                        rules.entry((topic.number, direction, case.own.clone())).or_insert((*topic, Vec::new()));
                    users.push(person.map(String::from));
                }
            }
        }
        diff.rules.extend(rules.into_iter().map(|((_, direction, own), (topic, users))| {
            let line = self.line(&self.names().people(users.iter()), topic, None, direction, &own);
            RuleChange { users, ..line }
        }));
        Ok(())
    }
}
