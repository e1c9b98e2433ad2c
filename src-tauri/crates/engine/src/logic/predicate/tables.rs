//! Residuals for a database, which has the records itself. None of them rests on a sample record or on one that was sent.
//!
//! ```text
//! rule:        the role Agent (held when title is Agent), and region is $user.region
//! for ana:     ana's record: title is Agent, and region is ana's record: region
//! ```

use super::fact::Fact;
use super::node::{Predicate, Relation};
use super::open::of_request;
use super::source::{Source, entry_has};
use crate::inputs::people::UserKey;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::residual::{Op, Path, Residual, Root};

/// Each mix of this many roles is tried, for a part to which holding one more can do harm.
const MOST_MIXED: usize = 8;

/// What the database finds out when the query runs, besides the records.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeftToDatabase {
    /// The time, the context and the action's properties.
    pub(crate) request: bool,
    /// The person's id, which is no listed user's.
    pub(crate) id: bool,
}

/// A person, as far as their entry tells, and the conditions on which the rest hangs.
pub(crate) struct InTables<'a> {
    /// They hold the roles whose conditions are known to be met.
    pub(crate) resolved: &'a ResolvedRequest<'a>,
    pub(crate) left: LeftToDatabase,
    pub(crate) active: Residual,
    /// The roles that they may hold besides, each with its condition.
    pub(crate) roles: Vec<(u32, Residual)>,
}

/// What is left of one leaf, for a person with some of those roles.
type Leaf<'f> = &'f dyn Fn(&ResolvedRequest<'_>) -> Residual;

impl InTables<'_> {
    pub(crate) fn residual(&self, predicate: &Predicate) -> Residual {
        self.residual_at(predicate, None)
    }

    fn residual_at(&self, predicate: &Predicate, item: Option<Row<'_>>) -> Residual {
        let each = |part: &Predicate| self.residual_at(part, item);
        let plain = |person: &ResolvedRequest<'_>| predicate.residual(person);
        match predicate {
            Predicate::All(parts) => Residual::all(parts.iter().map(each)),
            Predicate::Any(parts) => Residual::any(parts.iter().map(each)),
            Predicate::ByRole(any) if self.roles.is_empty() => Residual::any(any.candidates(self.resolved).map(each)),
            Predicate::ByRole(any) => Residual::any(any.parts.iter().map(each)),
            Predicate::Not(inner) => !each(inner),
            Predicate::Explained(_, inner) => each(inner),
            Predicate::Compare(compare) => {
                let leaf = |person: &ResolvedRequest<'_>| compare.leaving(person, item, |own| self.path_of(own, item));
                match compare.sources().any(|own| matches!(own, Source::User(UserKey::Roles, _))) {
                    false => leaf(self.resolved),
                    true if compare.op == Op::AllIn => self.for_each_mix(&leaf, &[], &self.roles),
                    true => self.for_each_role(&leaf),
                }
            }
            Predicate::SomeItem(some) => {
                let path = self.path_of(&some.source, item);
                some.residual(self.resolved, (path, item), &|item| self.residual_at(&some.test, item))
            }
            Predicate::Relation(relation) => self.of_relation(&**relation, item),
            Predicate::Fact(Fact::Active) => Residual::all([plain(self.resolved), self.active.clone()]),
            Predicate::Fact(Fact::ByRoles(_)) if !self.resolved.person.has_own_access() => self.for_each_role(&plain),
            Predicate::Fact(Fact::ByRoles(_) | Fact::Other(_)) => self.for_each_mix(&plain, &[], &self.roles),
            Predicate::Is(_) => self.for_each_role(&plain),
            Predicate::Constant(_) | Predicate::Fact(_) => plain(self.resolved),
        }
    }

    fn of_relation(&self, relation: &dyn Relation, item: Option<Row<'_>>) -> Residual {
        let Some(sources) = relation.sources() else {
            return match relation.as_comparisons() {
                Some(comparisons) => self.residual_at(&comparisons, item),
                None => self.for_each_mix(&|person| relation.residual(person), &[], &self.roles),
            };
        };
        let is_open = |source: &&Source| source.path().is_none() && self.path_of(source, item).is_some();
        match sources.iter().any(is_open).then(|| relation.as_comparisons()) {
            Some(Some(comparisons)) => self.residual_at(&comparisons, item),
            Some(None) => self.give_up(),
            None if self.left.id => self.for_each_role(&|person| relation.for_unknown_id(person)),
            None => self.for_each_role(&|person| relation.residual(person)),
        }
    }

    /// The path that a source leaves for the database to read.
    fn path_of(&self, source: &Source, item: Option<Row<'_>>) -> Option<Path> {
        match source {
            Source::OwnRecord(own) => {
                let is_in_entry = own.written.as_ref().is_some_and(|steps| entry_has(self.resolved, &steps[0]));
                let links = || [&own.link].into_iter().chain(own.path.links()).cloned().collect();
                self.resolved.person.id().filter(|_| !is_in_entry)?;
                Some(Path::through(Root::User, links(), own.path.rest()))
            }
            Source::User(UserKey::Id, steps) if self.left.id => Some(Path::from_root(Root::User, steps)),
            Source::Written(_, path) if !path.links().is_empty() => Some(path.rooted(Root::After)),
            _ if self.left.request => of_request(source, item),
            _ => source.open_path(item).cloned(),
        }
    }

    /// For a leaf that holds when it does for some one role.
    fn for_each_role(&self, leaf: Leaf<'_>) -> Residual {
        let without = leaf(self.resolved);
        let with = |(role, condition): &(u32, Residual)| {
            let own = leaf(&self.resolved.holding(&[*role]));
            if own == without { Residual::FALSE } else { Residual::all([condition.clone(), own]) }
        };
        Residual::any([without.clone()].into_iter().chain(self.roles.iter().map(with)))
    }

    /// For any other leaf. The person has the roles `held`, and each of `open` if they meet its condition.
    fn for_each_mix(&self, leaf: Leaf<'_>, held: &[u32], open: &[(u32, Residual)]) -> Residual {
        let Some(((role, condition), rest)) = open.split_first() else {
            if held.is_empty() {
                return leaf(self.resolved);
            }
            let person = self.resolved.holding(held);
            let residual = leaf(&person);
            return if person.inexact.get() { self.give_up() } else { residual };
        };
        if open.len() > MOST_MIXED {
            return self.give_up();
        }
        let (with, without) =
            (self.for_each_mix(leaf, &[held, &[*role]].concat(), rest), self.for_each_mix(leaf, held, rest));
        match with == without {
            true => with,
            false => {
                Residual::any([Residual::all([condition.clone(), with]), Residual::all([!condition.clone(), without])])
            }
        }
    }

    fn give_up(&self) -> Residual {
        self.resolved.inexact.set(true);
        Residual::FALSE
    }
}
