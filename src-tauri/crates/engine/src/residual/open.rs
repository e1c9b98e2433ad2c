//! A residual for a database that keeps it, and so must read the clock and the context itself.

use crate::asking::Asking;
use crate::lower::Lowering;
use crate::model::TimeVariable;
use crate::{Engine, Request, RequestError, Residual};

/// What a path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Record,
    Context,
    Action,
    /// One instant. The path has no steps.
    Time(TimeVariable),
}

impl Engine {
    /// As [`filter`](Self::filter), but only the person and the site are fixed. Time variables, `$context` and
    /// `$action` stay in it as paths with their own [`Root`], so it is for translating, not for
    /// [`Residual::select`]. The request's `via` and `changes` are ignored.
    pub fn open_filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        let (asking, module) = (Asking::new(self, request)?, self.module(request.module)?);
        request.field.map_or(Ok(()), |field| module.require_field(field))?;
        let residual = match module.compiled(self, request.action, request.field) {
            Some(kept) => kept.predicate.open_residual(&asking),
            None => {
                Lowering::new(self, module, request.action, request.field).compile().predicate.open_residual(&asking)
            }
        };
        if asking.inexact.get() { Err(RequestError::NoExactFilter) } else { Ok(residual) }
    }
}

impl<'a> Request<'a> {
    /// The module whose records the request's residual is about.
    #[doc(hidden)]
    pub fn module_name(&self) -> &'a str {
        self.module
    }
}
