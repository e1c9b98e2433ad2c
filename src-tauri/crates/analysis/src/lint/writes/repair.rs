//! Writes the guard that holds a field's new value to a limit.

use sightline_edits::Edit;
use sightline_model::{Condition, Guard, GuardCheck, Operator, Principal, Term};

use super::ways::{Asked, Way};
use crate::lint::change::Change;
use crate::lint::linter::Linter;
use crate::lint::written::{all_of, any_of, conjuncts};

pub(super) struct Repair<'a> {
    pub(super) module: &'a str,
    pub(super) change: Change<'a>,
    /// The way whose limit it is, and those beside it, of which any one is enough.
    pub(super) way: &'a Way<'a>,
    pub(super) list: &'a [Way<'a>],
}

impl Repair<'_> {
    /// Without a condition that could spell the limit, the guard lets the field stay as it is.
    pub(super) fn edit(&self, linter: &Linter<'_>, limit: Option<&Condition>) -> Edit {
        let field = linter.words.field(Some(self.module), self.change.field);
        let mut guards = self.change.module.guards.clone();
        let is_whole = |guard: &Guard| limit.is_some_and(|own| conjuncts(own) == conjuncts(&guard.unless));
        let label = match self.way.guard {
            Some((position, guard)) if guard.covers_before("update") && is_whole(guard) => {
                guards[position].check = GuardCheck::Both;
                if let Some(actions) = guards[position].actions.as_mut().filter(|_| !guard.covers_before("create")) {
                    actions.push("create".into());
                }
                "Check this guard after a change too".into()
            }
            _ => {
                guards.push(self.guard(linter, limit));
                match limit {
                    Some(_) => format!("Add a guard that checks the new {field}"),
                    None => format!("Add a guard that keeps them from changing {field}"),
                }
            }
        };
        Edit::Batch { label, edits: vec![Edit::SetGuards { module: self.module.into(), guards }] }
    }

    fn guard(&self, linter: &Linter<'_>, limit: Option<&Condition>) -> Guard {
        let (engine, mut who) = (linter.engine, self.way.who.clone());
        let (mut except, mut enough) = (Vec::new(), Vec::from_iter(limit.cloned()));
        let has_limit = |way: &Way<'_>| {
            let wanted = limit.map(conjuncts).unwrap_or_default();
            let is_asked = |part: &&Condition| {
                way.asks.iter().any(|ask| matches!(&ask.test, Asked::Condition(own) if conjuncts(own).contains(part)))
            };
            limit.is_some() && wanted.iter().all(is_asked)
        };
        let (alike, others): (Vec<_>, Vec<_>) = self.list.iter().partition(|way| has_limit(way));
        who.extend(alike.iter().flat_map(|way| way.who.clone()));
        let people = linter.stand_ins();
        // Whoever has another way as well keeps what that gives them.
        for other in others {
            let has_both = people.iter().any(|own| own.is_among(engine, &who) && own.is_among(engine, &other.who));
            match other.condition().filter(|own| has_both && !conjuncts(own).contains(&&Condition::NEVER)) {
                Some(Condition::Constant(true)) => except.extend(other.who.clone()),
                Some(own) => enough.push(all_of(is_among(&other.who).into_iter().chain([own]).collect())),
                None => {}
            }
        }
        let distinct = |all: Vec<Principal>| Vec::from_iter(indexmap::IndexSet::<_>::from_iter(all));
        Guard {
            check: GuardCheck::After,
            fields: Some(vec![self.change.field.into()]),
            actions: limit.is_none().then(|| vec!["update".into()]),
            who: (!who.iter().any(is_anyone)).then(|| distinct(who)),
            except: self.way.guard.map_or_else(|| distinct(except), |(_, guard)| guard.except.clone()),
            message: self.way.guard.and_then(|(_, guard)| guard.message.clone()),
            ..Guard::unless(any_of(enough))
        }
    }
}

fn is_anyone(principal: &Principal) -> bool {
    matches!(principal, Principal::Everyone | Principal::Authenticated)
}

/// The condition that the user is one of these. Nothing if any user is.
fn is_among(who: &[Principal]) -> Option<Condition> {
    let is = |principal: &Principal| match principal {
        Principal::Role(name) => Some(Condition::compare("$user.roles", Operator::In, Term::escape(name))),
        Principal::Group(id) => Some(Condition::compare("$allgroups", Operator::In, Term::escape(id))),
        Principal::User(id) => Some(Condition::compare("$user", Operator::Is, Term::escape(id))),
        _ => None,
    };
    (!who.iter().any(is_anyone)).then(|| any_of(who.iter().filter_map(is).collect()))
}
