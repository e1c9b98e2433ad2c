//! Residuals that leave the clock and the context open: for a database that keeps one, and for comparing two policies.

use sightline_model::{FieldType, Values};

use super::engine::Engine;
use crate::inputs::request::{Request, RequestError};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::open::Open;
use crate::logic::residual::Residual;
use crate::schemes::toolkit::lowering::{Lookup, Lowering};
use crate::schemes::{profiles, write};

impl Engine {
    /// As [`filter`](Self::filter), but only the person and the site are fixed. Time variables, `$context` and
    /// `$action` stay in it as paths with their own [`Root`], so it is for translating, not for
    /// [`Residual::select`]. The request's `via` and `changes` are ignored.
    pub fn open_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        self.open_direct_filter(request, Open::default())
    }

    /// The open filter, with more left open.
    pub fn open_direct_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        self.leave_open(request, |cx, resolved| Ok(self.open_permission(cx, resolved, open)))
    }

    /// The open filter of a `create` or an `update`, with all that the request's `parents` and `changes` need.
    pub fn open_write_filter(&self, request: &Request<'_>, open: Open<'_>) -> Result<Residual, RequestError> {
        request
            .parents
            .unwrap_or_default()
            .iter()
            .try_for_each(|parent| self.schemes.tree(&self.index).require_entity(parent))?;
        self.leave_open(request, |cx, resolved| {
            Ok(Residual::all([
                self.open_permission(cx, resolved, open),
                write::lower(&self.schemes, cx, resolved)?.open_residual(resolved, open),
            ]))
        })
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
        self.leave_open(request, |cx, resolved| {
            let Some(profile) = keys.profile.as_deref().filter(|_| keys.to.as_deref() == Some(request.module)) else {
                return Ok(self.open_permission(cx, resolved, open));
            };
            let applies = self
                .open_permission(&Lowering::new(&self.index, module, "read", Some(field)), resolved, open)
                .may_come_to(true);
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
        self.leave_open(request, |cx, resolved| {
            Ok(Residual::all([
                self.open_permission(cx, resolved, open),
                profiles::offers_candidate(cx).open_residual(resolved, open),
            ]))
        })
    }

    /// A user as the field `$candidate`, for [`Residual::for_values`]. Nothing if no owner picker can offer them.
    pub fn owner_candidate(&self, id: &str) -> Option<Values> {
        profiles::candidate(&self.index, self.index.directory.position(id)?)
    }

    #[inline]
    fn leave_open(
        &self,
        request: &Request<'_>,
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
        let (resolved, module) = (ResolvedRequest::new(&self.index, request)?, self.index.module(module)?);
        field.map_or(Ok(()), |field| module.require_field(field))?;
        let residual = residual(&Lowering::new(&self.index, module, action, field), &resolved)?;
        if resolved.inexact.get() { Err(RequestError::NoExactFilter) } else { Ok(residual) }
    }

    fn open_permission(&self, cx: &Lowering<'_>, resolved: &ResolvedRequest<'_>, open: Open<'_>) -> Residual {
        match self.compiled(cx.module, cx.action, cx.field) {
            Some(kept) => kept.predicate.open_residual(resolved, open),
            None => self.schemes.compile(cx).predicate.open_residual(resolved, open),
        }
    }
}
