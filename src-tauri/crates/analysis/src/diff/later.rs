//! What changes for listed users only from some later moment on, such as when an end was put off.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use sightline_engine::Engine;
use sightline_model::Table;
use sightline_model::progress::{self, Cancelled};

use super::edited::EditedSamples;
use super::entries::{Direction, RuleChange};
use super::moments::Moments;
use super::part::Part;
use super::person::{Found, Search};

/// A line for each flip that no earlier moment had for that person.
pub(super) fn report(
    part: &Part<'_>,
    people: &[(Option<&str>, bool)],
    moments: &Moments<'_>,
) -> Result<Vec<RuleChange>, Cancelled> {
    let none = Table::default();
    let tables = part.engines.map(|engine| engine.records(part.module).unwrap_or(&none));
    let edited = EditedSamples::new(tables, part.engines.map(Engine::time_zone));
    let shared = if part.topics.reads_tree { moments.shared() } else { BTreeSet::new() };
    let mut lines = IndexMap::<_, (_, Vec<_>)>::new();
    for &(person, is_touched) in people {
        let untried = moments.untried().filter(|_| is_touched && part.topics.reads_tree);
        let own = BTreeSet::from_iter(moments.of(person).chain(shared.iter().copied()).chain(untried));
        if own.is_empty() {
            continue;
        }
        let mut earlier: Vec<(Found<'_>, Vec<Direction>)> = Vec::new();
        for from in [None].into_iter().chain(own.into_iter().map(Some)) {
            progress::check()?;
            let (then, mut found) = (part.at(from), Vec::new());
            let asker = then.listed_asker(person, is_touched).without_samples();
            Search { person, asker, same_records: part.same_records, found: &mut found }.run(part.topics);
            then.search_loops(person, asker, &mut found);
            for found in found {
                let is_new = |direction: &Direction| {
                    let (has, lacks) = direction.sides();
                    let mut said = earlier.iter().filter(|(own, directions)| {
                        own.topic.number == found.topic.number && directions.contains(direction)
                    });
                    (found.case.could_flip(has, lacks) || found.case.could_flip_on(&edited, has, lacks))
                        && !said.any(|(own, _)| own.includes(&found, *direction))
                };
                let directions = Vec::from_iter(Direction::BOTH.into_iter().filter(is_new));
                for &direction in directions.iter().filter(|_| from.is_some()) {
                    let key = (from, found.topic.number, direction, found.route.clone(), found.case.own.clone());
                    lines.entry(key).or_insert((*found.topic, Vec::new())).1.push(person.map(String::from));
                }
                earlier.push((found, directions));
            }
        }
    }
    lines.sort_by_cached_key(|(from, ..), _| *from);
    let lines = lines.into_iter().map(|((from, _, direction, route, own), (topic, users))| {
        let line = part.at(from).line(&part.names().people(users.iter()), &topic, route.as_deref(), direction, &own);
        RuleChange { users, ..line }
    });
    Ok(lines.collect())
}
