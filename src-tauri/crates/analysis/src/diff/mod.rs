//! What changes for whom between two policies.
//!
//! `touched` finds the people and modules that an edit can reach. For those, `topics` lists what can be asked, `person`
//! gets each person's filter before and after, and `outcome` finds the samples that flip. Where none does, `case`
//! decides whether any other request could. `unlisted` asks the same for `stand_ins`, and `candidates` and `loops` add two
//! things that no filter shows. Last, `sweep` looks for what is left, and reports it through `doubts`, as does anything
//! else that cannot be settled.
//!
//! Format 2 adds to those steps. `reads` and `related` bring in other modules' rules and records, `after` and `views` add
//! cases, `by_condition` adds stand-ins, and `later` compares again at each of the `moments` when something ends.

mod after;
mod asker;
mod batch;
mod by_condition;
mod candidates;
mod case;
mod compare;
mod doubts;
mod edited;
mod entries;
mod held;
mod hop;
mod later;
mod loops;
mod moments;
mod outcome;
mod part;
mod person;
mod reads;
mod records;
mod related;
mod renames;
mod sentences;
mod solver;
mod stand_ins;
mod sweep;
mod targets;
mod times;
mod topics;
mod touched;
mod tree_change;
mod unlisted;
mod views;
mod witness;
mod writes;

use sightline_engine::Engine;
use sightline_model::stored_credentials::Mask;

pub use entries::{Change, Cohort, Diff, Direction, Route, RuleChange, Scope, Subject};
pub use records::Records;
pub use renames::Rename;

use crate::error::Error;
use crate::viewpoint::Setting;

/// Compares every answer. Samples are compared at the moment of `setting`, and its site comes first.
pub fn diff(old: &Engine, new: &Engine, setting: &Setting, scope: Scope<'_>) -> Result<Diff, Error> {
    let (renamed, mut renames) = renames::follow(old, new);
    let old = renamed.as_ref().unwrap_or(old);
    let mut diff = compare::compare(old, new, &setting.frozen(), scope)?;
    diff.changes.sort_by_cached_key(|change| (change.direction, std::cmp::Reverse(change.users().count())));
    diff.rules.sort_by_key(|rule| rule.direction);
    renames.extend(renames::of_roles_and_groups(old, new, || diff.people().into_iter().collect()));
    diff.renames = renames;
    hide_credentials(&mut diff, [old, new]);
    Ok(diff)
}

/// A line may quote a record's title, and a rule the values of the users whom its line is about.
fn hide_credentials(diff: &mut Diff, engines: [&Engine; 2]) {
    let mut mask = Mask::default();
    for policy in engines.map(Engine::policy).into_iter().filter(|_| !diff.is_empty()) {
        let users = diff.rules.iter().flat_map(|rule| &rule.users).flatten();
        mask.add(policy, users.filter_map(|id| policy.users.get(id)));
    }
    let of_rules = diff.rules.iter_mut().flat_map(|rule| [&mut rule.sentence, &mut rule.before, &mut rule.after]);
    for text in diff.changes.iter_mut().map(|change| &mut change.sentence).chain(of_rules) {
        mask.apply(text);
    }
}
