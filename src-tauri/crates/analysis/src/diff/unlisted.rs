//! What changes for people whom the policy does not list.
//!
//! First comes anyone who holds just one thing, with their attributes left open. Then all else that they may hold is left
//! open too, which finds what only a combination gains. A line is added where no listed user's line shows the change.

use indexmap::{IndexMap, IndexSet};
use sightline_engine::OpenPerson;
use sightline_model::progress::{self, Cancelled};

use super::entries::{Diff, Direction, RuleChange, covers, is_same_kind};
use super::held::Held;
use super::part::Part;
use super::person::{Found, Search};
use super::stand_ins::{StandIn, StandIns};

pub(super) struct Unlisted<'a> {
    pub(super) part: &'a Part<'a>,
    pub(super) stand_ins: &'a StandIns<'a>,
    /// The lines of this part about listed users.
    pub(super) listed: &'a Diff,
}

/// A change for anyone who holds something.
struct Finding<'a> {
    held: Vec<Held>,
    found: &'a Found<'a>,
}

/// The findings, by topic and direction.
type Findings<'a> = IndexMap<(usize, Direction), Vec<Finding<'a>>>;

impl<'a> Unlisted<'a> {
    /// The lines to add, and whom all the changes are about, even those that need no line.
    pub(super) fn report(&self, spares_others: bool, same_tree: bool) -> Result<Diff, Cancelled> {
        let Self { part, stand_ins, .. } = self;
        let (mut singles, mut combined) = (IndexSet::<Held>::new(), Vec::new());
        let mut with_more = |stand_in: StandIn| {
            let found = self.search(&stand_in, OpenPerson::Memberships);
            combined.push((stand_in, found));
            progress::check()
        };
        // Those for whom more differs than an open filter can say.
        let in_tree = part.topics.reads_tree.then(|| stand_ins.in_tree());
        let special = IndexSet::<_>::from_iter(
            (stand_ins.touched.difference(&stand_ins.by_samples))
                .chain(in_tree.into_iter().flatten().filter(|_| !spares_others)),
        );
        if !spares_others {
            with_more(stand_ins.holding(Vec::new()))?;
        }
        special.iter().try_for_each(|&held| with_more(stand_ins.holding(vec![held.clone()])))?;
        if !spares_others {
            part.with_moved_terms(stand_ins).into_iter().try_for_each(&mut with_more)?;
        }
        if part.topics.reads_tree {
            stand_ins.blocked_pairs(same_tree).into_iter().try_for_each(&mut with_more)?;
        }
        for (stand_in, found) in combined.iter().filter(|(_, found)| !found.is_empty()) {
            singles.extend(stand_in.held.iter().cloned());
            let rules = found.iter().filter(|_| stand_in.held.is_empty()).flat_map(|found| &found.case.own);
            singles.extend(rules.flat_map(|rule| rule.open.tests()).flat_map(Held::named_by));
        }

        // The more general come first, so that what follows from them is not said again.
        let mut singles = Vec::from_iter(singles.into_iter().map(|held| (stand_ins.implied(1, &held), vec![held])));
        singles.sort_by_key(|(implied, _)| implied.len());
        let mut alone = Vec::new();
        for (implied, held) in (!spares_others).then(Default::default).into_iter().chain(singles) {
            progress::check()?;
            let stand_in = stand_ins.holding(held);
            alone.push((implied, self.search(&stand_in, OpenPerson::Values), stand_in));
        }
        let (mut findings, mut added) = (Findings::new(), Diff::default());
        for (implied, found, stand_in) in &alone {
            for (found, direction) in found.iter().flat_map(|found| Direction::BOTH.map(|own| (found, own))) {
                let (has, lacks) = direction.sides();
                if !found.case.could_flip(has, lacks) {
                    continue;
                }
                let known = findings.entry((found.topic.number, direction)).or_default();
                let mut general = known.iter().filter(|own| own.held.iter().all(|held| implied.contains(held)));
                if !general.any(|own| own.found.includes(found, direction)) {
                    known.push(Finding { held: stand_in.held.clone(), found });
                    let is_shown = self.is_shown_for_a_holder(found, direction, &stand_in.held);
                    self.add(&mut added, stand_in, &stand_in.held, found, direction, is_shown);
                }
            }
        }
        for (stand_in, found) in &combined {
            for (found, direction) in found.iter().flat_map(|found| Direction::BOTH.map(|own| (found, own))) {
                let mut known = [found.on_record, found.topic.number]
                    .into_iter()
                    .filter_map(|topic| findings.get(&(topic, direction)))
                    .flatten();
                if known.any(|own| covers(own.found.route.as_deref(), found.route.as_deref())) {
                    continue;
                }
                progress::check()?;
                let (has, lacks) = direction.sides();
                if let Some(more) = found.case.witness(has, lacks, &|held| stand_ins.implied(lacks, held)) {
                    let held = [stand_in.held.clone(), more].concat();
                    let is_shown = self.listed.speaks_for(found.topic, found.route.as_deref(), direction);
                    self.add(&mut added, stand_in, &held, found, direction, is_shown);
                    findings.entry((found.topic.number, direction)).or_default().push(Finding { held, found });
                }
            }
        }
        Ok(added)
    }

    fn search(&self, stand_in: &StandIn, person: OpenPerson) -> Vec<Found<'a>> {
        let (part, mut found) = (self.part, Vec::new());
        let is_touched = stand_in.held.iter().any(|held| self.stand_ins.touched.contains(held));
        let asker = part.asker([0, 1].map(|side| stand_in.request(side, part.requests[side])), is_touched, person);
        Search { person: None, asker, same_records: true, found: &mut found }.run(part.topics);
        if person == OpenPerson::Memberships {
            part.search_loops(None, asker, &mut found);
        }
        found
    }

    fn add(
        &self,
        added: &mut Diff,
        stand_in: &StandIn,
        held: &[Held],
        found: &Found<'_>,
        direction: Direction,
        is_shown: bool,
    ) {
        let who = self.part.names().anyone(held, stand_in.term.as_ref());
        if !is_shown {
            added.rules.push(self.part.line(
                &format!("Anyone {who}"),
                found.topic,
                found.route.as_deref(),
                direction,
                &found.case.own,
            ));
        }
        added.unlisted.insert(format!("anyone {who}"));
    }

    /// Whether a line about the same action, field and kind of route names someone who holds these.
    fn is_shown_for_a_holder(&self, found: &Found<'_>, direction: Direction, held: &[Held]) -> bool {
        let (Part { engines, requests, renamed, .. }, subject) = (self.part, self.part.subject(found.topic));
        let (side, route) = (direction.sides().0, found.route.as_deref());
        let principals = Vec::from_iter(held.iter().map(|own| renamed.on(side, own).principal()));
        let holds = |user: &str| principals.iter().all(|own| engines[side].matches(&requests[side].user(user), own));
        let changes = self
            .listed
            .changes
            .iter()
            .filter(|own| (&own.subject, own.direction, route) == (&subject, direction, None));
        let is_alike = |own: &&RuleChange| {
            (&own.subject, own.direction) == (&subject, direction) && is_same_kind(own.route.as_ref(), route)
        };
        let by_rules = self.listed.rules.iter().filter(is_alike).flat_map(|own| &own.users).map(Option::as_deref);
        changes.flat_map(|own| own.users()).chain(by_rules).flatten().any(holds)
    }
}
