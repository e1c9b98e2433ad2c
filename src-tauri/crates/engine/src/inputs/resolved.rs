use std::cell::{Cell, OnceCell};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use sightline_model::{People, Policy, User, Values, time};

use super::index::PolicyIndex;
use super::membership::{Doubt, Judgement, Member, Membership};
use super::people::Person;
use super::reach::Reach;
use super::request::{Now, Request, RequestError, Standing};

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
    pub(crate) reach: Reach<'a>,
    /// Set when a residual had to leave out some way of being allowed.
    pub(crate) inexact: Cell<bool>,
}

/// A user's id, entry and position, before their roles and groups are worked out.
type Account<'a> = (&'a str, &'a User, Option<usize>);

impl<'a> ResolvedRequest<'a> {
    #[inline(always)]
    pub(crate) fn new(index: &'a PolicyIndex, request: &'a Request<'a>) -> Result<Self, RequestError> {
        let mut resolved = Self::by(index.directory.visitor(), index, request)?;
        request.related.map_or(Ok(()), |related| check_related(index, related))?;
        let Some(id) = request.user else { return Ok(resolved) };
        let position = request.described.is_none().then(|| index.directory.position(id)).flatten();
        resolved.person = match position.and_then(|position| resolved.of_a_kind(position)) {
            Some(person) => person,
            None => resolved.asker(id)?,
        };
        Ok(resolved)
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
        Ok(Self { index, request, person, now, reach: Reach::new(request.related), inexact: Cell::new(false) })
    }

    pub(crate) fn policy(&self) -> &'a Policy {
        self.index.policy()
    }

    /// The clock is read at most once a request, and only if a rule needs it.
    pub(crate) fn now(&self) -> Timestamp {
        *self.now.get_or_init(Timestamp::now)
    }

    pub(crate) fn has_read_clock(&self) -> bool {
        self.now.get().is_some()
    }

    /// Gives an answer back only if nothing that it needed was unknown.
    #[inline(always)]
    pub(crate) fn settled<T>(&self, answer: T) -> Result<T, RequestError> {
        match self.reach.mark() {
            _ if self.reach.is_spent() => Err(RequestError::TooManyRelated),
            0 => Ok(answer),
            _ => Err(RequestError::missing(self.reach.take_since(0))),
        }
    }

    /// Another user, as they are at the request's time. If their roles cannot be told, that counts as missing.
    pub(crate) fn other(&self, position: usize) -> Option<Person<'a>> {
        self.of_a_kind(position).or_else(|| {
            let (id, user) = self.index.directory.account(self.policy(), position)?;
            let mut judgement = self.judge((id, user, Some(position)));
            if judgement.doubts.iter().any(|doubt| matches!(doubt, Doubt::Holds(_))) {
                self.reach.add(std::mem::take(&mut judgement.missing));
            }
            Some(self.person((id, user, Some(position)), &judgement))
        })
    }

    /// The same request, by the same person if they met the conditions of these roles too.
    pub(crate) fn holding(&self, roles: &[u32]) -> Self {
        let roles = self.person.membership.by_condition.iter().chain(roles).copied().collect();
        let judgement = Judgement { roles, ..Judgement::default() };
        let with_roles = |(id, user)| self.person((id, user, self.person.position), &judgement);
        let person = self.person.account.map_or_else(|| self.person.clone(), with_roles);
        let (now, reach) = (self.now().into(), Reach::new(self.request.related));
        Self { index: self.index, request: self.request, person, now, reach, inexact: Cell::new(false) }
    }

    /// How many things about the request's person cannot be told.
    pub(crate) fn doubts(index: &'a PolicyIndex, request: &'a Request<'a>) -> usize {
        let count = |resolved: Self| Some(resolved.judge(resolved.account(request.user?).ok()?).doubts.len());
        Self::by(index.directory.visitor(), index, request).ok().and_then(count).unwrap_or(0)
    }

    #[inline(always)]
    fn of_a_kind(&self, position: usize) -> Option<Person<'a>> {
        let is_as_stored = self.request.related.is_none() && self.request.standing != Standing::AsWritten;
        (is_as_stored || self.index.person_rules.is_none())
            .then(|| self.index.directory.of_a_kind(self.policy(), position))?
    }

    #[inline(never)]
    fn asker(&self, id: &'a str) -> Result<Person<'a>, RequestError> {
        let account = self.account(id)?;
        let mut judgement = self.judge(account);
        match self.request.standing {
            Standing::Assumed(bits) => judgement.assume(bits),
            _ if judgement.doubts.is_empty() => {}
            _ if judgement.missing.is_empty() => return Err(RequestError::TooManyRelated),
            _ => return Err(RequestError::missing(judgement.missing)),
        }
        Ok(self.person(account, &judgement))
    }

    fn account(&self, id: &'a str) -> Result<Account<'a>, RequestError> {
        let (policy, directory) = (self.policy(), &self.index.directory);
        if let Some(user) = self.request.described {
            return check_described(policy, user).map(|()| (id, user, None));
        }
        let known = directory.position(id).and_then(|at| Some((id, directory.account(policy, at)?.1, Some(at))));
        let may_have_record = |people: &&People| {
            policy.left_out.contains(&people.module)
                || self.reach.sent(&people.module).is_some_and(|sent| sent.contains_key(id))
        };
        let recorded = || policy.people.as_ref().filter(may_have_record).map(|_| (id, &directory.no_entry, None));
        known.or_else(recorded).ok_or_else(|| RequestError::UnknownUser(id.into()))
    }

    fn judge(&self, account: Account<'a>) -> Judgement {
        let rules = self.index.person_rules.as_ref().filter(|_| self.request.standing != Standing::AsWritten);
        let as_written = || self.person(account, &Judgement::default());
        rules.map(|rules| rules.judge(self.index, as_written(), self.request, self.now())).unwrap_or_default()
    }

    fn person(&self, (id, user, position): Account<'a>, judgement: &Judgement) -> Person<'a> {
        // An end that cannot be read has come. Validation and `check_described` keep such ends out.
        let has_come = |end: &str| time::parse_end(end, self.index.time_zone()).is_none_or(|end| self.now() >= end);
        let ended: Vec<_> = user.until.iter().filter(|(_, end)| has_come(end)).map(|(key, _)| key.into()).collect();
        let membership = Member::Made(Membership::of(user, self.policy(), &ended, judgement).into());
        Person { account: Some((id, user)), position, membership }
    }
}

fn check_described(policy: &Policy, user: &User) -> Result<(), RequestError> {
    if let Some(role) = user.roles.iter().find(|role| !policy.roles.contains_key(*role)) {
        return Err(RequestError::UnknownRole(role.clone()));
    }
    if let Some(group) = user.group.iter().chain(&user.groups).find(|group| !policy.groups.contains_key(*group)) {
        return Err(RequestError::UnknownGroup(group.clone()));
    }
    for (key, end) in &user.until {
        time::parse_end(end, &TimeZone::UTC).ok_or_else(|| RequestError::BadTime(end.clone()))?;
        match key.split_once(':') {
            Some(("role", name)) if policy.roles.contains_key(name) => {}
            Some(("group", id)) if policy.groups.contains_key(id) => {}
            None if key == User::ACCOUNT => {}
            _ => return Err(RequestError::UnknownHolding(key.clone())),
        }
    }
    Ok(())
}

fn check_related(index: &PolicyIndex, related: &Values) -> Result<(), RequestError> {
    for (module, records) in related {
        index.module(module)?;
        let records = records.as_object().ok_or_else(|| RequestError::BadRelated(module.clone()))?;
        if let Some((id, _)) = records.iter().find(|(_, values)| !values.is_object() && !values.is_null()) {
            return Err(RequestError::BadRelated(format!("{module}.{id}")));
        }
    }
    Ok(())
}
