//! The conditions on a person: whether their record makes them active, and which roles it gives them.

use jiff::Timestamp;
use sightline_model::{Bare, PathScope};

use super::toolkit::conditions::{Change, Conditions, Permissions};
use crate::inputs::index::{PersonRules, PolicyIndex};
use crate::inputs::membership::{Doubt, Judgement};
use crate::inputs::people::{Directory, Person};
use crate::inputs::request::{Now, Request};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Focus;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::source::{OwnRecord, Source};
use crate::logic::residual::Path;

struct Lowered(Vec<(Doubt, Predicate)>);

pub(crate) fn on_a_person<'a>(index: &'a PolicyIndex, permissions: &'a dyn Permissions) -> Conditions<'a> {
    let scope = PathScope { policy: index.policy(), module: None, bare: Bare::Person };
    Conditions { index, permissions, scope, action: "read", after: Change::Nothing }
}

/// The policy's conditions on a person, each with what is so of whoever meets it.
pub(crate) fn conditions(index: &PolicyIndex, permissions: &dyn Permissions) -> Vec<(Doubt, Predicate)> {
    let (policy, conditions) = (index.policy(), on_a_person(index, permissions));
    let inactive = index.to_people.clone().zip(policy.people.as_ref()).map(|(link, people)| {
        let record =
            Source::OwnRecord(OwnRecord { link, path: Path::new(Vec::new()), written: Some(vec!["id".into()]) }.into());
        let has_record = Predicate::some_item(record, Predicate::TRUE.into(), false);
        (
            Doubt::Inactive,
            Predicate::all([has_record].into_iter().chain(people.active.iter().map(|own| conditions.lower(own)))).not(),
        )
    });
    let roles = policy
        .roles
        .values()
        .zip(0..)
        .filter_map(|(role, at)| Some((Doubt::Holds(at), conditions.lower(role.held_when.as_ref()?))));
    inactive.into_iter().chain(roles).collect()
}

/// Gives the index those conditions, and applies them to all of whom they say the same at any time.
pub(crate) fn install(index: &mut PolicyIndex, permissions: &dyn Permissions) {
    let (policy, lowered) = (index.policy(), Lowered(conditions(index, permissions)));
    if lowered.0.is_empty() {
        return;
    }
    let request = Request::new("read", "");
    let for_all_time = |position| {
        let resolved = ResolvedRequest::by(index.directory.of_a_kind(policy, position)?, index, &request).ok()?;
        Some(lowered.apply(&resolved)).filter(|judgement| judgement.doubts.is_empty() && !resolved.has_read_clock())
    };
    index.directory = Directory::new(policy, for_all_time);
    index.person_rules = Some(Box::new(lowered));
}

impl Lowered {
    fn apply(&self, resolved: &ResolvedRequest<'_>) -> Judgement {
        let mut judgement = Judgement::default();
        for (outcome, condition) in &self.0 {
            let holds = condition.holds_in(resolved, Focus::default());
            match outcome {
                _ if !resolved.reach.is_at(0) || resolved.reach.is_spent() => {
                    judgement.doubts.push(*outcome);
                    judgement.missing.extend(resolved.reach.take_since(0));
                }
                Doubt::Inactive => judgement.is_inactive = holds,
                Doubt::Holds(role) => judgement.roles.extend(holds.then_some(*role)),
            }
        }
        judgement
    }
}

impl PersonRules for Lowered {
    fn judge(&self, index: &PolicyIndex, person: Person<'_>, request: &Request<'_>, now: Timestamp) -> Judgement {
        let request = Request { now: Some(Now::Instant(now)), ..*request };
        let inactive = || Judgement { is_inactive: true, ..Judgement::default() };
        ResolvedRequest::by(person, index, &request).map_or_else(|_| inactive(), |resolved| self.apply(&resolved))
    }
}
