//! Filters for a database, which reads the person and all related records from its own tables.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use sightline_model::{Guard, TimeVariable, time};

use super::engine::Engine;
use crate::inputs::membership::Doubt;
use crate::inputs::request::{Request, RequestError, Standing};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::tables::{InTables, LeftToDatabase};
use crate::logic::residual::{Constant, Op, Operand, Path, Reading, Residual, Root, Test};
use crate::schemes::toolkit::conditions::Change;
use crate::schemes::toolkit::lowering::Lowering;
use crate::schemes::{guards, people, write};

/// Whom a [`LastingRule`] is asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asker<'a> {
    Visitor,
    Listed(&'a str),
    /// Anyone with no entry under `users`. Their id is the path `id` from [`Root::User`].
    Unlisted,
}

/// One permission, for a database that keeps it and applies it to every later statement.
///
/// Its residuals leave the time, `$context` and `$action` open, and tell what has ended by the clock.
pub struct LastingRule<'a> {
    engine: &'a Engine,
    predicate: Predicate,
    on_person: Vec<(Doubt, Predicate)>,
    /// When the entity tree may change by itself.
    ends_in_tree: BTreeSet<Timestamp>,
}

impl Engine {
    /// As [`filter`](Self::filter), except that it reads no record itself. With `people`, the person's record stays in it
    /// as paths from [`Root::User`], and so any id is a user's. A relation that `changes` set starts at [`Root::After`].
    pub fn database_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        let request = self.as_written(*request);
        let (resolved, module) = self.prepare(&request)?;
        let on_person = people::conditions(&self.index, &self.schemes);
        self.in_tables(&resolved, &on_person, LeftToDatabase::default(), |person| {
            let is_settled = person.roles.is_empty() && self.policy().people.is_none();
            if !is_settled && request.via.is_some() {
                return Err(RequestError::NoDatabaseFilter("`via` hangs on the person's record"));
            }
            let moves = module.keys.tree.is_some() || self.policy().settings.tree.share_referenced;
            if !person.roles.is_empty() && moves && write::has_rules(&resolved) {
                return Err(RequestError::NoDatabaseFilter("a write to the tree hangs on roles with `held_when`"));
            }
            self.with_compiled(person.resolved, module, None, |compiled| person.residual(&compiled.predicate))
        })
    }

    /// All that an action needs of the record as it is, which for `create` is the new one. A write must also meet
    /// the [guards](Self::lasting_guards).
    pub fn lasting_rule(&self, request: &Request<'_>) -> Result<LastingRule<'_>, RequestError> {
        let module = self.index.module(request.module)?;
        request.field.map_or(Ok(()), |field| module.require_field(field))?;
        let cx = self.lowering(module, request.action, request.field);
        let change = cx.change.filter(|_| !matches!(request.action, "create" | "update"));
        Ok(self.lasting(self.schemes.compile(&Lowering { change, ..cx }).indexed().predicate))
    }

    /// What each guard asks of the record that a `create` or an `update` leaves. The paths are those of an
    /// [after filter](Self::open_after_filter), except that a new record is `Root::Record`.
    pub fn lasting_guards(&self, request: &Request<'_>) -> Result<Vec<(Guard, LastingRule<'_>)>, RequestError> {
        let cx = self.lowering(self.index.module(request.module)?, request.action, None);
        let cx = Lowering { change: Some(Change::Unknown), ..cx };
        Ok(guards::lower_after(&cx).map(|(guard, asked)| (guard.clone(), self.lasting(asked))).collect())
    }

    fn lasting(&self, predicate: Predicate) -> LastingRule<'_> {
        let policy = self.policy();
        let grants = policy.entities.values().flat_map(|entity| &entity.grants).filter(|_| predicate.may_read_tree());
        let mut ends_in_tree = BTreeSet::new();
        for grant in grants {
            let grantor = grant.by.as_ref().filter(|_| !policy.settings.tree.forced_propagation);
            let of_grantor =
                grantor.and_then(|id| policy.users.get(id)).into_iter().flat_map(|user| user.until.values());
            ends_in_tree.extend(grant.until.iter().chain(of_grantor).filter_map(|end| self.end(end)));
        }
        LastingRule { engine: self, predicate, on_person: people::conditions(&self.index, &self.schemes), ends_in_tree }
    }

    fn end(&self, text: &str) -> Option<Timestamp> {
        time::parse_end(text, self.index.time_zone())
    }

    /// The request of someone who holds only what their entry says.
    fn as_written<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        let has_no_entry = |id: &str| self.policy().people.is_some() && !self.policy().users.contains_key(id);
        let no_entry = request.user.is_some_and(has_no_entry).then_some(&self.index.directory.no_entry);
        Request { standing: Standing::AsWritten, related: None, described: request.described.or(no_entry), ..request }
    }

    fn in_tables(
        &self,
        written: &ResolvedRequest<'_>,
        on_person: &[(Doubt, Predicate)],
        left: LeftToDatabase,
        residual: impl FnOnce(&InTables<'_>) -> Result<Residual, RequestError>,
    ) -> Result<Residual, RequestError> {
        let policy = self.policy();
        let has_grantors = || policy.entities.values().flat_map(|entity| &entity.grants).any(|own| own.by.is_some());
        if !on_person.is_empty() && !policy.settings.tree.forced_propagation && has_grantors() {
            return Err(RequestError::NoDatabaseFilter("grantors' rights hang on `people` or `held_when`"));
        }
        let mut person = InTables { resolved: written, left, active: Residual::TRUE, roles: Vec::new() };
        let (mut held, mut roles) = (Vec::new(), Vec::new());
        for (doubt, condition) in on_person.iter().filter(|_| written.person.id().is_some()) {
            match (doubt, person.residual(condition)) {
                (Doubt::Inactive, condition) => person.active = !condition,
                (Doubt::Holds(role), Residual::Constant(holds)) => held.extend(holds.then_some(*role)),
                (Doubt::Holds(role), condition) => roles.push((*role, condition)),
            }
        }
        let holding = (!held.is_empty()).then(|| written.holding(&held));
        let resolved = holding.as_ref().unwrap_or(written);
        let residual = residual(&InTables { resolved, roles, ..person })?;
        match resolved.inexact.get() {
            true if on_person.is_empty() => Err(RequestError::NoExactFilter),
            true => Err(RequestError::NoDatabaseFilter(
                "a rule has too many cases: over 8 roles with `held_when` beside a tree or `all_in`, over 2,000 terms \
                 to match with the person's record, or too many grantors",
            )),
            false => resolved.settled(residual),
        }
    }
}

impl LastingRule<'_> {
    pub fn residual(&self, asker: Asker<'_>, site: &str) -> Result<Residual, RequestError> {
        let engine = self.engine;
        let user = match asker {
            Asker::Visitor => None,
            Asker::Listed(id) => Some(id),
            Asker::Unlisted => Some(""),
        };
        let request = engine.as_written(Request::new("read", "").user(user).site(site));
        let left = LeftToDatabase { request: true, id: asker == Asker::Unlisted };
        let at = |now| {
            let request = request.now(now);
            let resolved = ResolvedRequest::new(&engine.index, &request)?;
            engine.in_tables(&resolved, &self.on_person, left, |person| Ok(person.residual(&self.predicate)))
        };
        let entry = user.and_then(|id| engine.policy().users.get(id));
        let own_ends = entry.into_iter().flat_map(|user| user.until.values()).filter_map(|end| engine.end(end));
        let ends: BTreeSet<_> = own_ends.chain(self.ends_in_tree.iter().copied()).collect();
        let just_before = |end: &Timestamp| end.checked_sub(SignedDuration::from_nanos(1)).ok();
        // Each span of time in which the residual stays the same.
        let (mut spans, mut began) = (Vec::new(), Residual::TRUE);
        let mut current = at(ends.first().and_then(just_before).unwrap_or(Timestamp::MIN))?;
        for end in ends {
            let next = at(end)?;
            if next != current {
                let previous = [began, now_is(Op::Less, end), std::mem::replace(&mut current, next)];
                spans.push(Residual::all(previous));
                began = now_is(Op::AtLeast, end);
            }
        }
        Ok(Residual::any(spans.into_iter().chain([Residual::all([began, current])])))
    }
}

fn now_is(op: Op, instant: Timestamp) -> Residual {
    let now = Operand::Path(Path::from_root(Root::Time(TimeVariable::Hours(0)), &[]));
    Test::normalise(now, op, vec![Operand::Values([Constant::Instant(instant)].into_iter().collect())], Reading::Dates)
}
