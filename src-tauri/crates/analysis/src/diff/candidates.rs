//! Who enters or leaves an owner picker because their own entry changed.
//!
//! The picker's rule is taken once, for whoever may use it, and then held against each such user.

use std::sync::Arc;

use indexmap::IndexMap;
use jiff::Timestamp;
use sightline_engine::{Engine, OpenPerson, Residual};
use sightline_model::Values;
use sightline_model::progress::{self, Cancelled};

use super::case::{About, Case, Rule};
use super::entries::{Direction, Route, RuleChange};
use super::part::Part;
use super::stand_ins::StandIns;

/// A user whom a picker sees otherwise than it did.
pub(super) struct Candidate<'a> {
    id: &'a str,
    /// Nothing if it is so at the moment compared.
    from: Option<Timestamp>,
    /// By side. Nothing where they are inactive or not listed.
    values: [Option<Values>; 2],
}

impl<'a> Candidate<'a> {
    /// `moments` starts with the one that is compared. A later one counts if it brings something new.
    pub(super) fn changes(engines: [&Engine; 2], id: &'a str, moments: &[Timestamp]) -> Vec<Self> {
        let mut found = Vec::<Self>::new();
        for (at, &moment) in moments.iter().enumerate() {
            let values = engines.map(|engine| engine.owner_candidate(id, moment));
            if values[0] != values[1] && found.iter().all(|own| own.values != values) {
                found.push(Self { id, from: (at > 0).then_some(moment), values });
            }
        }
        found
    }
}

pub(super) fn report(
    part: &Part<'_>,
    stand_ins: &StandIns<'_>,
    candidates: &[Candidate<'_>],
) -> Result<Vec<RuleChange>, Cancelled> {
    let (chooser, mut lines) = (stand_ins.holding(Vec::new()), Vec::new());
    let asker = part.asker([0, 1].map(|side| chooser.request(side, part.requests[side])), false, OpenPerson::Identity);
    let topics = part.topics.actions.iter().map(|action| &action.on_record);
    for topic in topics.filter(|topic| !candidates.is_empty() && topic.action.starts_with("owner.")) {
        let picker = asker.sides(topic, Some(&Route::OwnerPicker), false);
        let mut alike = IndexMap::<_, Vec<_>>::new();
        for Candidate { id, from, values } in candidates {
            progress::check()?;
            let offers = |side: usize, values: &Option<Values>| match values {
                Some(values) => picker[side].open.for_values(values, part.engines[side].time_zone()),
                None => Residual::FALSE,
            };
            // If neither side's rule tells the two entries apart, any change is the rule's, and has a line of its own.
            if (0..2).any(|side| offers(side, &values[0]) != offers(side, &values[1])) {
                let own = [0, 1].map(|side| {
                    Arc::new(Rule { open: offers(side, &values[side]), restated: None, ..Rule::clone(&picker[side]) })
                });
                alike.entry((*from, own)).or_default().push(Some(id.to_string()));
            }
        }
        for ((from, own), users) in alike {
            let part = part.at(from);
            let case = Case::new(About::Rules, false, own, None);
            for direction in Direction::BOTH {
                let (has, lacks) = direction.sides();
                if case.witness(has, lacks, &|held| stand_ins.implied(lacks, held)).is_some() {
                    let line = part.line("", topic, Some(&Route::OwnerPicker), direction, &case.own);
                    let sentence = part.names().candidates(&line.subject, direction, &users);
                    lines.push(RuleChange { sentence, users: users.clone(), ..line });
                }
            }
        }
    }
    Ok(lines)
}
