//! Residuals that leave the clock and the context open: for a database that keeps one, and for comparing two policies.

use jiff::tz::TimeZone;

use super::constant::Constant;
use super::formula::{Operand, Residual, Test};
use super::op::Op;
use super::path::Root;
use crate::asking::Asking;
use crate::lower::{Lookup, Lowering};
use crate::model::{FieldType, Table};
use crate::predicate::operator::convert;
use crate::schemes::{profiles, tree};
use crate::value::Row;
use crate::{Engine, Request, RequestError, write};

impl Engine {
    /// As [`filter`](Self::filter), but only the person and the site are fixed. Time variables, `$context` and
    /// `$action` stay in it as paths with their own [`Root`], so it is for translating, not for
    /// [`Residual::select`]. The request's `via` and `changes` are ignored.
    pub fn open_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, |cx, asking| Ok(permission(cx, asking)))
    }

    /// The open filter of a `create` or an `update`, with all that the request's `parents` and `changes` need.
    pub fn open_write_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        request.parents.unwrap_or_default().iter().try_for_each(|parent| tree::require_entity(self, parent))?;
        self.leave_open(request, |cx, asking| {
            Ok(Residual::all([permission(cx, asking), write::lower(cx, asking)?.open_residual(asking)]))
        })
    }

    /// The open filter of a `read` through the `ref` field `field` of the module `holder`.
    pub fn open_lookup_filter(
        &self,
        request: &Request<'_>,
        holder: &str,
        field: &str,
    ) -> Result<Residual, RequestError> {
        let unknown = || RequestError::UnknownLookup(format!("{holder}.{field}"));
        let module = self.find_module(holder).ok_or_else(unknown)?;
        let keys = module.keys.fields.get(field).filter(|keys| keys.kind == FieldType::Ref).ok_or_else(unknown)?;
        self.leave_open(request, |cx, asking| {
            let Some(profile) = keys.profile.as_deref().filter(|_| keys.to.as_deref() == Some(request.module)) else {
                return Ok(permission(cx, asking));
            };
            let applies = permission(&Lowering::new(self, module, "read", Some(field)), asking).may_come_to(true);
            let lookup = Some(Lookup { module: holder, field, profile, shows: keys.shows.as_deref() });
            let through = || Lowering { lookup, ..*cx }.compile().predicate.open_residual(asking);
            Ok(match applies {
                Residual::Constant(true) => through(),
                Residual::Constant(false) => permission(cx, asking),
                _ => Residual::any([
                    Residual::all([applies.clone(), through()]),
                    Residual::all([!applies, permission(cx, asking)]),
                ]),
            })
        })
    }

    /// When the owner picker offers somebody for an `owner.*` action. That user is the record's field `$candidate`.
    pub fn open_owner_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, |cx, asking| {
            Ok(Residual::all([permission(cx, asking), profiles::offers_candidate(cx).open_residual(asking)]))
        })
    }

    #[inline]
    fn leave_open(
        &self,
        request: &Request<'_>,
        residual: impl FnOnce(&Lowering<'_>, &Asking<'_>) -> Result<Residual, RequestError>,
    ) -> Result<Residual, RequestError> {
        // A diff sees a policy through these filters alone, so a new part of a request must find its place here.
        let Request {
            // Fixed.
            module,
            action,
            field,
            user: _,
            described: _,
            site: _,
            // Left open.
            record: _,
            now: _,
            context: _,
            action_properties: _,
            // Each has a filter of its own above.
            via: _,
            parents: _,
            changes: _,
        } = *request;
        let (asking, module) = (Asking::new(self, request)?, self.module(module)?);
        field.map_or(Ok(()), |field| module.require_field(field))?;
        let residual = residual(&Lowering::new(self, module, action, field), &asking)?;
        if asking.inexact.get() { Err(RequestError::NoExactFilter) } else { Ok(residual) }
    }
}

fn permission(cx: &Lowering<'_>, asking: &Asking<'_>) -> Residual {
    match cx.module.compiled(cx.engine, cx.action, cx.field) {
        Some(kept) => kept.predicate.open_residual(asking),
        None => cx.compile().predicate.open_residual(asking),
    }
}

impl Residual {
    /// What is left of an open filter for one stored record: a condition on the time and the context.
    pub fn for_record(&self, table: &Table, row: usize, zone: &TimeZone) -> Self {
        let row = Row::Stored { table, row };
        self.map_tests(&|test| {
            if test.paths().all(|path| path.root() == Root::Record) {
                return Self::Constant(test.holds(zone, &|path, visit| row.any(path.steps(), None, visit)));
            }
            // With whether some value was left out because it matches nothing.
            let fix = |operand: &Operand| match operand {
                Operand::Path(path) if path.root() == Root::Record => {
                    let mut values = Vec::new();
                    row.any(path.steps(), None, &mut |value| {
                        values.push(Constant::prepare(convert(value, test.as_dates.then_some(zone)), test.op));
                        false
                    });
                    let left_out = values.contains(&None);
                    (Operand::Values(values.into_iter().flatten().collect()), left_out)
                }
                other => (other.clone(), false),
            };
            match fix(&test.left) {
                (_, true) if test.op == Op::AllIn => Self::FALSE,
                (left, _) => {
                    Test::normalise(left, test.op, test.right.iter().map(|own| fix(own).0).collect(), test.as_dates)
                }
            }
        })
    }

    /// The times and contexts at which an open filter does not fold to the opposite of `value`.
    fn may_come_to(&self, value: bool) -> Self {
        match (self, value) {
            (Self::Constant(own), _) => Self::Constant(*own == value),
            (Self::Not(inner), _) => inner.may_come_to(!value),
            (Self::All(parts), true) | (Self::Any(parts), false) => {
                Self::all(parts.iter().map(|own| own.may_come_to(value)))
            }
            (Self::All(parts) | Self::Any(parts), _) => Self::any(parts.iter().map(|own| own.may_come_to(value))),
            (Self::Test(test), _) if test.paths().all(|path| path.root() != Root::Record) => {
                if value {
                    self.clone()
                } else {
                    !self.clone()
                }
            }
            (Self::Test(_), false) => Self::TRUE,
            // Comparing the record with something that the request leaves out is false for every record.
            (Self::Test(test), true) => {
                let is_given = |operand: &Operand| match operand {
                    Operand::Path(path) if matches!(path.root(), Root::Context | Root::Action) => {
                        Test::normalise(operand.clone(), Op::IsSet, Vec::new(), false)
                    }
                    _ => Self::TRUE,
                };
                let right = (test.op != Op::IsSet).then(|| Self::any(test.right.iter().map(is_given)));
                Self::all([is_given(&test.left)].into_iter().chain(right))
            }
        }
    }
}

impl<'a> Request<'a> {
    /// The module whose records the request's residual is about.
    #[doc(hidden)]
    pub fn module_name(&self) -> &'a str {
        self.module
    }
}
