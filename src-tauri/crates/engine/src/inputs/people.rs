//! Who holds which roles and is in which groups.

use std::sync::OnceLock;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use sightline_model::{AccessMap, Ids, Policy, Principal, Table, User};
use smol_str::SmolStr;

use super::membership::{Judgement, Member, Membership, has_ended};
use super::value::{Scalar, Visit, any_in, any_plain};

/// The policy's users by id, and by kind. People are of one kind when their entries give the same roles and groups,
/// and agree on being active, on having an access map and on the conditions that they meet. A kind's membership is
/// worked out when first needed.
///
/// A user's position is that in `Policy::users`. Those who have only a record follow, by their rows.
pub(crate) struct Directory {
    ids: Ids,
    listed: usize,
    records: Table,
    pub(crate) no_entry: User,
    /// By position.
    kinds: Vec<u32>,
    /// By kind.
    memberships: Vec<OnceLock<Membership>>,
    judgements: Vec<Judgement>,
    pub(crate) anyone_varies: bool,
    visitor: Membership,
}

/// A user, someone whom the caller describes, or a visitor.
#[derive(Clone)]
pub(crate) struct Person<'a> {
    /// Nothing for a visitor.
    pub(crate) account: Option<(&'a str, &'a User)>,
    /// Their position in the [`Directory`], unless the caller describes them.
    pub(crate) position: Option<usize>,
    pub(crate) membership: Member<'a>,
}

/// A principal with its name looked up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    User(SmolStr),
    Group(usize),
    Role(usize),
    Entity(SmolStr),
    Authenticated,
    Anonymous,
    Everyone,
    Nobody,
}

/// What follows `$user.`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UserKey {
    Id,
    Name,
    Group,
    Groups,
    AllGroups,
    Roles,
    Attribute,
}

/// The kind of someone who must be worked out for each request.
const VARIES: u32 = u32::MAX;

impl Directory {
    /// `judge` says what the policy's conditions make of the user at a position, if that is the same for every request.
    pub(crate) fn new(policy: &Policy, mut judge: impl FnMut(usize) -> Option<Judgement>) -> Self {
        let (no_entry, records) = (User::default(), policy.people_records().cloned().unwrap_or_default());
        let entries = policy.users.values().chain(std::iter::repeat_n(&no_entry, records.len()));
        let mut numbers = IndexSet::<_, RandomState>::default();
        let kinds = entries.enumerate().map(|(position, User { roles, group, groups, active, access, until, .. })| {
            let judgement = until.is_empty().then(|| judge(position)).flatten();
            judgement.map_or(VARIES, |own| {
                numbers.insert_full((roles, group, groups, active, access.is_some(), own)).0 as u32
            })
        });
        let kinds: Vec<_> = kinds.collect();
        Self {
            ids: Ids::of_keys(&policy.users),
            memberships: vec![OnceLock::new(); numbers.len()],
            judgements: numbers.into_iter().map(|kind| kind.5).collect(),
            anyone_varies: kinds.contains(&VARIES),
            visitor: Membership::default(),
            listed: policy.users.len(),
            kinds,
            records,
            no_entry,
        }
    }

    #[inline(always)]
    pub(crate) fn position(&self, id: &str) -> Option<usize> {
        self.ids.row_of(id).or_else(|| Some(self.listed + self.records.row_of(id)?))
    }

    /// The kind of the user at a position, and how many kinds there are. Nothing if it varies with the request.
    #[inline(always)]
    pub(crate) fn kind(&self, position: usize) -> Option<(usize, usize)> {
        Some((*self.kinds.get(position).filter(|&&kind| kind != VARIES)? as usize, self.memberships.len()))
    }

    pub(crate) fn visitor(&self) -> Person<'_> {
        Person { account: None, position: None, membership: Member::Kept(&self.visitor) }
    }

    /// The id and the entry of the user at a position. Someone who has only a record has an empty entry.
    #[inline(always)]
    pub(crate) fn account<'a>(&'a self, policy: &'a Policy, position: usize) -> Option<(&'a str, &'a User)> {
        match policy.users.get_index(position) {
            Some((id, user)) => Some((id, user)),
            None => Some((self.records.id_at(position - self.listed)?, &self.no_entry)),
        }
    }

    /// The user at a position, if they are of a kind.
    #[inline(always)]
    pub(crate) fn of_a_kind<'a>(&'a self, policy: &'a Policy, position: usize) -> Option<Person<'a>> {
        let ((id, user), (kind, _)) = (self.account(policy, position)?, self.kind(position)?);
        let membership =
            self.memberships.get(kind)?.get_or_init(|| Membership::of(user, policy, &[], &self.judgements[kind]));
        Some(Person { account: Some((id, user)), position: Some(position), membership: Member::Kept(membership) })
    }
}

impl<'a> Person<'a> {
    pub(crate) fn id(&self) -> Option<&'a str> {
        self.account.map(|(id, _)| id)
    }

    pub(crate) fn user(&self) -> Option<&'a User> {
        self.account.map(|(_, user)| user)
    }

    /// Whether their entry gives them access that replaces what their roles would give.
    pub(crate) fn has_own_access(&self) -> bool {
        self.membership.has_own_map
    }

    pub(crate) fn own_map(&self) -> Option<&'a AccessMap> {
        self.user().filter(|_| self.membership.has_own_map)?.access.as_ref()
    }

    pub(crate) fn is_active(&self) -> bool {
        !self.membership.is_inactive
    }

    #[inline]
    pub(crate) fn is(&self, who: &Who) -> bool {
        match who {
            Who::User(id) => self.id() == Some(id),
            Who::Group(group) => self.membership.groups.contains(*group),
            Who::Role(role) => self.membership.roles.contains(*role),
            Who::Entity(entity) => self.user().is_some_and(|user| user.entities.iter().any(|own| own == entity)),
            Who::Authenticated => self.account.is_some(),
            Who::Anonymous => self.account.is_none(),
            Who::Everyone => true,
            Who::Nobody => false,
        }
    }

    /// The roles written on them that have not ended.
    pub(crate) fn own_roles(&self) -> impl Iterator<Item = &'a String> {
        self.user()
            .into_iter()
            .flat_map(|user| &user.roles)
            .filter(|name| !has_ended(&self.membership.ended, "role:", name))
    }

    /// The main group and the others written on them that have not ended.
    pub(crate) fn own_groups(&self) -> impl Iterator<Item = &'a String> {
        self.user()
            .and_then(|user| user.group.as_ref())
            .filter(|_| self.membership.main_group.is_some())
            .into_iter()
            .chain(self.other_groups())
    }

    pub(crate) fn other_groups(&self) -> impl Iterator<Item = &'a String> {
        self.user()
            .into_iter()
            .flat_map(|user| &user.groups)
            .filter(|id| !has_ended(&self.membership.ended, "group:", id))
    }

    /// Every principal that matches them.
    pub(crate) fn identities(&self) -> Vec<Who> {
        let Some((id, user)) = self.account else { return vec![Who::Everyone, Who::Anonymous] };
        [Who::Everyone, Who::Authenticated, Who::User(id.into())]
            .into_iter()
            .chain(self.membership.roles.iter().map(Who::Role))
            .chain(self.membership.groups.iter().map(Who::Group))
            .chain(user.entities.iter().map(|entity| Who::Entity(entity.into())))
            .collect()
    }

    pub(crate) fn roles<'p>(&self, policy: &'p Policy) -> impl Iterator<Item = &'p str> {
        self.membership.roles.iter().filter_map(|role| Some(policy.roles.get_index(role)?.0.as_str()))
    }

    pub(crate) fn groups<'p>(&self, policy: &'p Policy) -> impl Iterator<Item = &'p str> {
        self.membership.groups.iter().filter_map(|group| Some(policy.groups.get_index(group)?.0.as_str()))
    }

    /// Whether this text is among the values of `$user.PATH`, for the two keys that rules compare most.
    #[inline]
    pub(crate) fn has_text(&self, key: UserKey, path: &[String], text: &str) -> Option<bool> {
        match (key, path) {
            (UserKey::Id, [_]) => Some(self.id() == Some(text)),
            (UserKey::Group, [_]) => Some(self.membership.main_group.as_deref() == Some(text)),
            _ => None,
        }
    }

    /// Visits the values of `$user.PATH`, whose first step `key` stands for.
    pub(crate) fn any(&self, policy: &Policy, key: UserKey, path: &[String], visit: Visit<'_>) -> bool {
        let Some((id, user)) = self.account else { return false };
        let rest = path.get(1..).unwrap_or_default();
        if key == UserKey::Attribute {
            return any_in(Some(&user.attributes), path, visit);
        }
        let mut text = |text: &str| any_plain(Scalar::Text(text), rest, visit);
        match key {
            UserKey::Id => text(id),
            UserKey::Name => user.name.as_deref().is_some_and(text),
            UserKey::Group => self.membership.main_group.as_deref().is_some_and(text),
            UserKey::Groups => self.other_groups().any(|group| text(group)),
            UserKey::AllGroups => self.groups(policy).any(text),
            UserKey::Roles => self.roles(policy).any(text),
            UserKey::Attribute => false,
        }
    }
}

impl Who {
    /// An undefined role or group is nobody; validation has already refused any rule that names one.
    pub(crate) fn new(principal: &Principal, policy: &Policy) -> Self {
        match principal {
            Principal::User(id) => Self::User(id.into()),
            Principal::Group(id) => policy.groups.get_index_of(id).map_or(Self::Nobody, Self::Group),
            Principal::Role(name) => policy.roles.get_index_of(name).map_or(Self::Nobody, Self::Role),
            Principal::Entity(entity) => Self::Entity(entity.into()),
            Principal::Authenticated => Self::Authenticated,
            Principal::Anonymous => Self::Anonymous,
            Principal::Everyone => Self::Everyone,
            Principal::Nobody => Self::Nobody,
        }
    }
}

impl UserKey {
    pub(crate) fn of(path: &[String]) -> Self {
        match path.first().map(String::as_str) {
            Some("id") => Self::Id,
            Some("name") => Self::Name,
            Some("group") => Self::Group,
            Some("groups") => Self::Groups,
            Some("roles") => Self::Roles,
            _ => Self::Attribute,
        }
    }
}
