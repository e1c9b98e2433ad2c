use std::cell::{Cell, OnceCell};

use jiff::Timestamp;
use sightline_model::{Policy, User, time};

use super::index::PolicyIndex;
use super::people::{Member, Membership, Person};
use super::request::{Now, Request, RequestError};

/// Everything about a request but its record, looked up: what a predicate reads to become a residual.
///
/// ```text
/// let request = Request::new("read", "Order").user("ana");
/// let resolved = ResolvedRequest::new(index, &request)?;     // fails for an unknown user
/// let ana_reads = predicate.residual(&resolved);
/// ```
pub(crate) struct ResolvedRequest<'a> {
    pub(crate) index: &'a PolicyIndex,
    pub(crate) request: &'a Request<'a>,
    pub(crate) person: Person<'a>,
    now: OnceCell<Timestamp>,
    /// Set when a residual had to leave out some way of being allowed.
    pub(crate) inexact: Cell<bool>,
}

impl<'a> ResolvedRequest<'a> {
    #[inline(always)]
    pub(crate) fn new(index: &'a PolicyIndex, request: &'a Request<'a>) -> Result<Self, RequestError> {
        let policy = index.policy();
        let person = match (request.user, request.described) {
            (None, _) => index.directory.visitor(),
            (Some(id), None) => index.directory.user(policy, id).ok_or_else(|| RequestError::UnknownUser(id.into()))?,
            (Some(id), Some(user)) => described(policy, id, user)?,
        };
        Self::by(person, index, request)
    }

    #[inline(always)]
    pub(crate) fn by(
        person: Person<'a>,
        index: &'a PolicyIndex,
        request: &'a Request<'a>,
    ) -> Result<Self, RequestError> {
        let now = match request.now {
            None => OnceCell::new(),
            Some(Now::Instant(now)) => now.into(),
            Some(Now::Text(text)) => {
                time::parse_instant(text, index.time_zone()).ok_or_else(|| RequestError::BadTime(text.into()))?.into()
            }
        };
        Ok(Self { index, request, person, now, inexact: Cell::new(false) })
    }

    pub(crate) fn policy(&self) -> &'a Policy {
        self.index.policy()
    }

    /// The clock is read at most once a request, and only if a rule needs it.
    pub(crate) fn now(&self) -> Timestamp {
        *self.now.get_or_init(Timestamp::now)
    }
}

fn described<'a>(policy: &Policy, id: &'a str, user: &'a User) -> Result<Person<'a>, RequestError> {
    if let Some(role) = user.roles.iter().find(|role| !policy.roles.contains_key(*role)) {
        return Err(RequestError::UnknownRole(role.clone()));
    }
    if let Some(group) = user.group.iter().chain(&user.groups).find(|group| !policy.groups.contains_key(*group)) {
        return Err(RequestError::UnknownGroup(group.clone()));
    }
    Ok(Person {
        account: Some((id, user)),
        position: None,
        membership: Member::Described(Membership::of(user, policy).into()),
    })
}
