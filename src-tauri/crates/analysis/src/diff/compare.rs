//! Compares residuals rather than every pair of person and record, and only for the people and rules that differ.

use std::cell::OnceCell;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use sightline_engine::model::BasicAction;
use sightline_engine::progress::{self, Cancelled};
use sightline_engine::residual::Root;
use sightline_engine::{Engine, Request, RequestError, Residual, Words};

use super::outcome::{Case, Outcome, Outcomes, Rule, Sides};
use super::touched::Touched;
use super::{Change, Cohort, Diff, Direction, RuleChange, Scope, Subject, sentences};
use crate::error::Error;
use crate::viewpoint::Setting;

pub(super) fn compare(old: &Engine, new: &Engine, setting: &Setting, scope: Scope<'_>) -> Result<Diff, Error> {
    let engines = [old, new];
    let names: IndexSet<&str> =
        [new, old].iter().flat_map(|engine| engine.policy().modules.keys()).map(String::as_str).collect();
    let first_site = setting.site.as_deref().unwrap_or("main");
    let sites = engines.map(|engine| Setting::sites(engine.policy()));
    // `*` stands for any site that neither policy names.
    let sites: IndexSet<&str> =
        [first_site].into_iter().chain(sites.iter().flatten().map(String::as_str)).chain(["*"]).collect();
    // A time that cannot be read is an error, not a denial on both sides.
    new.roles_held(&setting.request("read", ""))?;

    let (touched, mut diff) = (Touched::new(engines), Diff::default());
    let anyone_touched = touched.people.iter().any(|(_, is_touched)| *is_touched);
    let _stage = progress::stage("Comparing modules", Some(names.len()));
    for name in names.into_iter().filter(|name| scope.module.is_none_or(|only| only == *name)) {
        progress::step()?;
        let (same_rules, same_records) = (touched.spares_rules(name), touched.spares_records(name));
        if same_rules && same_records && !anyone_touched {
            continue;
        }
        let comparer = Comparer::new(engines, name, scope, same_rules, same_records);
        let spares_others = same_records && comparer.topics.iter().all(|topic| topic.is_same);
        let has_sites = engines.iter().filter_map(|own| own.policy().modules.get(name)).any(|own| own.matrix.is_some());
        for site in sites.iter().take(if has_sites { usize::MAX } else { 1 }) {
            // The time is read once here, rather than for each filter. Without an offset it hangs on the engine's zone.
            let requests = engines.map(|engine| {
                let request = setting.request("", name).site(*site);
                setting.now.as_deref().and_then(|now| engine.parse_time(now)).map_or(request, |now| request.now(now))
            });
            let people = touched.people.iter().filter(|(_, is_touched)| *is_touched || !spares_others);
            let found = comparer.everyone(&requests, &Vec::from_iter(people.copied()))?;
            comparer.report(site, found, &mut diff)?;
        }
    }
    Ok(diff)
}

/// One module.
struct Comparer<'a> {
    engines: [&'a Engine; 2],
    module: &'a str,
    /// Each action, followed by its fields.
    topics: Vec<Topic<'a>>,
    same_records: bool,
}

struct Topic<'a> {
    action: &'a str,
    field: Option<&'a str>,
    /// Its rule is as it was, for everyone who is not touched.
    is_same: bool,
}

/// A person, the position of a topic, and what is to be compared for them.
type Entry<'a> = (Option<&'a str>, usize, Case);

impl<'a> Comparer<'a> {
    fn new(engines: [&'a Engine; 2], module: &'a str, scope: Scope<'_>, same_rules: bool, same_records: bool) -> Self {
        let newest_first = || engines.into_iter().rev();
        let actions = newest_first().flat_map(|engine| engine.actions(module).unwrap_or_default()).map(String::as_str);
        let actions: IndexSet<&str> = actions.filter(|own| scope.action.is_none_or(|only| only == *own)).collect();
        let fields =
            newest_first().filter_map(|own| own.policy().modules.get(module)).flat_map(|own| own.fields.keys());
        let fields: IndexSet<&String> =
            fields.filter(|own| scope.fields.is_none_or(|only| only.contains(own))).collect();
        let mut topics = Vec::new();
        for action in actions {
            let fields = fields.iter().filter(|_| BasicAction::from_name(action).is_some());
            for field in [None].into_iter().chain(fields.map(|&field| Some(field.as_str()))) {
                let is_same =
                    same_rules || engines[0].has_same_rule(engines[1], &Request::new(action, module).field(field));
                topics.push(Topic { action, field, is_same });
            }
        }
        Self { engines, module, topics, same_records }
    }

    /// A crowd is shared with a second thread. More would push each other's rights out of the tree's short memory.
    fn everyone(
        &self,
        requests: &[Request<'_>; 2],
        people: &[(Option<&'a str>, bool)],
    ) -> Result<Vec<Entry<'a>>, Cancelled> {
        const CROWD: usize = 500;
        let each = |people: &[(Option<&'a str>, bool)]| {
            let mut found = Vec::with_capacity(people.len());
            for &(person, is_touched) in people {
                progress::check()?;
                self.person(requests, person, is_touched, &mut found);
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

    fn person(
        &self,
        requests: &[Request<'_>; 2],
        person: Option<&'a str>,
        is_touched: bool,
        found: &mut Vec<Entry<'a>>,
    ) {
        let sides = |topic: &Topic<'_>| -> Sides {
            let rule = |side: usize| {
                self.rule(self.engines[side], &requests[side].user(person).action(topic.action).field(topic.field))
            };
            let new = rule(1);
            [if topic.is_same && !is_touched { new.clone() } else { rule(0) }, new]
        };
        let (mut record_topic, mut on_record) = (0, OnceCell::new());
        for (position, topic) in self.topics.iter().enumerate() {
            if topic.field.is_none() {
                (record_topic, on_record) = (position, OnceCell::new());
            }
            // Equal rules can differ in outcome only through the samples, and a draft is none of them.
            let needs_change = self.same_records || topic.action == "create";
            let is_closed = |on_record: &Sides| on_record.iter().any(|rule| rule.open == Residual::FALSE);
            if (needs_change && topic.is_same && !is_touched) || on_record.get().is_some_and(is_closed) {
                continue;
            }
            let on_record = || on_record.get_or_init(|| sides(&self.topics[record_topic]));
            let own = if topic.field.is_some() { sides(topic) } else { on_record().clone() };
            if needs_change && own[0] == own[1] {
                continue;
            }
            // A field's rule includes its record's, so that narrows nothing unless it can differ between the sides.
            let is_implied = needs_change && self.topics[record_topic].is_same && !is_touched;
            let within = topic.field.filter(|_| !is_implied).map(|_| on_record());
            if !within.is_some_and(|within| is_closed(within) || *within == own) {
                found.push((person, position, Case::new(topic.action == "create", own, within.cloned())));
            }
        }
    }

    /// A question that one side cannot be asked is denied there.
    fn rule(&self, engine: &Engine, request: &Request<'_>) -> Arc<Rule> {
        let or_samples = |filter| match filter {
            Err(RequestError::NoExactFilter) => {
                let selected = engine.select(request).ok().zip(engine.records(self.module).ok());
                selected.map_or(Residual::FALSE, |(rows, table)| {
                    Residual::id_among(rows.iter().filter_map(|row| table.id_at(row)))
                })
            }
            other => Result::unwrap_or(other, Residual::FALSE),
        };
        let open = or_samples(engine.open_filter(request));
        let is_open = open.has_test(|test| test.paths().any(|path| path.root() != Root::Record));
        Arc::new(Rule { fixed: is_open.then(|| or_samples(engine.filter(request))), open })
    }

    fn report(&self, site: &str, found: Vec<Entry<'_>>, diff: &mut Diff) -> Result<(), Cancelled> {
        if found.is_empty() {
            return Ok(());
        }
        let mut cases = IndexSet::<&Case, RandomState>::with_capacity_and_hasher(found.len(), RandomState::default());
        let entries: Vec<_> =
            found.iter().map(|(person, topic, case)| (*person, *topic, cases.insert_full(case).0)).collect();
        let cases = Vec::from_iter(cases);
        let [old, new] = self.engines.map(|engine| engine.records(self.module).ok());
        let same_rows = old.zip(new).is_some_and(|(old, new)| new.has_rows_of(old));
        let outcomes = Outcomes::of(&cases, self.engines, self.module, self.same_records && same_rows)?;
        let mut changes = IndexMap::<_, IndexMap<usize, Vec<_>, RandomState>, RandomState>::default();
        let mut rules = IndexMap::<_, Vec<_>, RandomState>::default();
        for (person, topic, case) in entries {
            for (direction, outcome) in [Direction::Gained, Direction::Lost].into_iter().zip(outcomes.by_case[case]) {
                let people = match outcome {
                    Outcome::Samples(set) => changes.entry((topic, direction)).or_default().entry(set).or_default(),
                    Outcome::Unsampled => rules.entry((topic, direction, cases[case].shown())).or_default(),
                    Outcome::Nothing => continue,
                };
                people.push(person.map(String::from));
            }
        }

        let [old, new] = self.engines.map(Engine::policy);
        let names = sentences::Names { old, new };
        let subject = |topic: usize| Subject {
            module: self.module.into(),
            action: self.topics[topic].action.into(),
            field: self.topics[topic].field.map(String::from),
            site: site.into(),
        };
        let cohort =
            |(set, users): (usize, _)| Cohort { users, records: outcomes.samples.records(outcomes.sets[set].clone()) };
        diff.changes.extend(changes.into_iter().map(|((topic, direction), cohorts)| {
            let (subject, cohorts): (_, Vec<_>) = (subject(topic), cohorts.into_iter().map(cohort).collect());
            Change { sentence: names.change(&subject, direction, &cohorts), subject, direction, cohorts }
        }));
        diff.rules.extend(rules.into_iter().map(|((topic, direction, [before, after]), users)| RuleChange {
            sentence: names.rule(&subject(topic), direction, &users),
            before: Words::new(old).residual(self.module, before),
            after: Words::new(new).residual(self.module, after),
            subject: subject(topic),
            direction,
            users,
        }));
        Ok(())
    }
}
