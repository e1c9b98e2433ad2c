//! Residuals that leave the clock and the context open: for a database that keeps one, and for comparing two policies.

use jiff::Timestamp;
use sightline_model::{Condition, FieldType, Values};

use super::engine::Engine;
use crate::inputs::request::{Request, RequestError, Standing};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::open::Open;
use crate::logic::residual::Residual;
use crate::schemes::toolkit::conditions::Change;
use crate::schemes::toolkit::lowering::{Lookup, Lowering};
use crate::schemes::{guards, people, profiles, write};

impl Engine {
    /// As [`filter`](Self::filter), but only the person and the site are fixed. Time variables, `$context` and
    /// `$action` stay in it as paths with their own [`Root`], so it is for translating, not for
    /// [`Residual::select`]. The request's `via` and `changes` are ignored.
    ///
    /// What ends is taken as it is at the request's time, and so are the conditions on the person.
    pub fn open_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        self.open_direct_filter(request, Open::default())
    }

    /// The open filter, with more left open.
    pub fn open_direct_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, open, |cx, resolved| Ok(self.open_permission(cx, resolved, open)))
    }

    /// The open filter of a `create` or an `update`, with all that the request's `parents` and `changes` need.
    pub fn open_write_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        request
            .parents
            .unwrap_or_default()
            .iter()
            .try_for_each(|parent| self.schemes.tree(&self.index).require_entity(parent))?;
        self.leave_open(request, open, |cx, resolved| {
            let written = write::written(resolved, cx.module, None)?;
            let permission = match &written {
                Some(values) => self
                    .schemes
                    .compile(&Lowering { change: Some(Change::Sets(values)), ..*cx })
                    .predicate
                    .open_residual(resolved, open),
                None => self.open_permission(cx, resolved, open),
            };
            Ok(Residual::all([permission, write::lower(&self.schemes, cx, resolved)?.open_residual(resolved, open)]))
        })
    }

    /// All that an `update` needs apart from the [after filter](Self::open_after_filter).
    pub fn open_before_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, open, |cx, resolved| {
            Ok(self.schemes.compile(&Lowering { change: None, ..*cx }).predicate.open_residual(resolved, open))
        })
    }

    /// What the guards ask of the record that an `update` leaves, whatever its `changes` are.
    ///
    /// `Root::Record` is the record as it was, `Root::After` as it is left, and a field is set under `Root::Changed`
    /// when the write gives it another value. A `create` needs no such filter, since its record is the draft.
    pub fn open_after_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, open, |cx, resolved| {
            let cx = Lowering { action: "update", change: Some(Change::Unknown), ..*cx };
            Ok(Predicate::all(guards::lower_after(&cx).map(|(_, asked)| asked)).open_residual(resolved, open))
        })
    }

    /// As [`condition_filter`](Self::condition_filter), with as much left open as in an open filter.
    pub fn open_condition_filter(
        &self,
        request: &Request<'_>,
        condition: &Condition,
        open: Open<'_>,
    ) -> Result<Residual, RequestError> {
        self.leave_open(request, open, |cx, resolved| {
            Ok(cx.conditions().lower(condition).open_residual(resolved, open))
        })
    }

    /// What is left of a condition on a person, such as a role's `held_when`. The request's module is ignored.
    pub fn open_person_filter(
        &self,
        request: &Request<'_>,
        condition: &Condition,
        open: Open<'_>,
    ) -> Result<Residual, RequestError> {
        let request = Request { standing: Standing::AsWritten, ..*request };
        let resolved = ResolvedRequest::new(&self.index, &request)?;
        resolved
            .settled(people::on_a_person(&self.index, &self.schemes).lower(condition).open_residual(&resolved, open))
    }

    /// The open filter of a `read` through the `ref` field `field` of the module `holder`.
    pub fn open_lookup_filter(
        &self,
        request: &Request<'_>,
        holder: &str,
        field: &str,
        open: Open<'_>,
    ) -> Result<Residual, RequestError> {
        let unknown = || RequestError::UnknownLookup(format!("{holder}.{field}"));
        let module = self.index.find_module(holder).ok_or_else(unknown)?;
        let keys = module.keys.fields.get(field).filter(|keys| keys.kind == FieldType::Ref).ok_or_else(unknown)?;
        self.leave_open(request, open, |cx, resolved| {
            let Some(profile) = keys.profile.as_deref().filter(|_| keys.to.as_deref() == Some(request.module)) else {
                return Ok(self.open_permission(cx, resolved, open));
            };
            let applies =
                self.open_permission(&self.lowering(module, "read", Some(field)), resolved, open).may_come_to(true);
            let lookup = Some(Lookup { module: holder, field, profile, shows: keys.shows.as_deref() });
            let through = || self.schemes.compile(&Lowering { lookup, ..*cx }).predicate.open_residual(resolved, open);
            Ok(match applies {
                Residual::Constant(true) => through(),
                Residual::Constant(false) => self.open_permission(cx, resolved, open),
                _ => Residual::any([
                    Residual::all([applies.clone(), through()]),
                    Residual::all([!applies, self.open_permission(cx, resolved, open)]),
                ]),
            })
        })
    }

    /// When the owner picker offers somebody for an `owner.*` action. That user is the record's field `$candidate`.
    pub fn open_owner_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, open, |cx, resolved| {
            Ok(Residual::all([
                self.open_permission(cx, resolved, open),
                profiles::offers_candidate(cx).open_residual(resolved, open),
            ]))
        })
    }

    /// A user as the field `$candidate`, for [`Residual::for_values`]. Nothing if no owner picker offers them then.
    pub fn owner_candidate(&self, id: &str, now: Timestamp) -> Option<Values> {
        profiles::candidate(&ResolvedRequest::new(&self.index, &Request::new("read", "").now(now)).ok()?, id)
    }

    #[inline]
    fn leave_open(
        &self,
        request: &Request<'_>,
        open: Open<'_>,
        residual: impl FnOnce(&Lowering<'_>, &ResolvedRequest<'_>) -> Result<Residual, RequestError>,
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
            related: _,
            standing: _,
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
        let request = open.applied_to(*request);
        let (resolved, module) = (ResolvedRequest::new(&self.index, &request)?, self.index.module(module)?);
        field.map_or(Ok(()), |field| module.require_field(field))?;
        let residual = residual(&self.lowering(module, action, field), &resolved)?;
        if resolved.inexact.get() { Err(RequestError::NoExactFilter) } else { resolved.settled(residual) }
    }

    fn open_permission(&self, cx: &Lowering<'_>, resolved: &ResolvedRequest<'_>, open: Open<'_>) -> Residual {
        match self.compiled(cx.module, cx.action, cx.field) {
            Some(kept) => kept.predicate.open_residual(resolved, open),
            None => self.schemes.compile(cx).predicate.open_residual(resolved, open),
        }
    }
}
