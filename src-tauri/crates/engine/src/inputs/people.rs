//! Who holds which roles and is in which groups.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use sightline_model::{AccessMap, Ids, Policy, Principal, User};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::value::{Scalar, Visit, any_in, any_plain};

/// The policy's users by id, and by kind. People are of one kind when their entries give the same roles and groups,
/// and agree on being active and on having an access map. A kind's membership is worked out when first needed.
pub(crate) struct Directory {
    ids: Ids,
    /// By position in `Policy::users`.
    kinds: Vec<u32>,
    /// By kind.
    memberships: Vec<OnceLock<Membership>>,
    visitor: Membership,
}

/// All that most checks read of a person. It is held in one piece, since a check's time goes on waiting for memory.
#[derive(Clone, Default)]
pub(crate) struct Membership {
    pub(crate) roles: Positions,
    pub(crate) groups: Positions,
    main_group: Option<SmolStr>,
    is_inactive: bool,
    has_own_map: bool,
}

/// Rising positions in `Policy::roles` or `Policy::groups`.
#[derive(Clone, Default)]
pub(crate) struct Positions(SmallVec<[u32; 4]>);

/// A membership that the directory keeps, or one made for a single request.
#[derive(Clone)]
pub(crate) enum Member<'a> {
    Kept(&'a Membership),
    Described(Arc<Membership>),
}

/// A user, someone whom the caller describes, or a visitor.
#[derive(Clone)]
pub(crate) struct Person<'a> {
    /// Nothing for a visitor.
    pub(crate) account: Option<(&'a str, &'a User)>,
    /// Their position in `Policy::users`, if they are exactly as it describes them.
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

impl Directory {
    pub(crate) fn new(policy: &Policy) -> Self {
        let mut numbers = HashMap::default();
        let mut kinds = Vec::with_capacity(policy.users.len());
        for User { roles, group, groups, active, access, .. } in policy.users.values() {
            let next = numbers.len() as u32;
            kinds.push(*numbers.entry((roles, group, groups, active, access.is_some())).or_insert(next));
        }

        Self {
            ids: Ids::of_keys(&policy.users),
            memberships: vec![OnceLock::new(); numbers.len()],
            visitor: Membership::default(),
            kinds,
        }
    }

    #[inline(always)]
    pub(crate) fn position(&self, id: &str) -> Option<usize> {
        self.ids.row_of(id)
    }

    /// The kind of the user at a position, and how many kinds there are.
    #[inline(always)]
    pub(crate) fn kind(&self, position: usize) -> Option<(usize, usize)> {
        Some((*self.kinds.get(position)? as usize, self.memberships.len()))
    }

    pub(crate) fn visitor(&self) -> Person<'_> {
        Person { account: None, position: None, membership: Member::Kept(&self.visitor) }
    }

    #[inline(always)]
    pub(crate) fn user<'a>(&'a self, policy: &'a Policy, id: &str) -> Option<Person<'a>> {
        self.user_at(policy, self.position(id)?)
    }

    #[inline(always)]
    pub(crate) fn user_at<'a>(&'a self, policy: &'a Policy, position: usize) -> Option<Person<'a>> {
        let (id, user) = policy.users.get_index(position)?;
        let membership = self.memberships.get(self.kind(position)?.0)?.get_or_init(|| Membership::of(user, policy));
        Some(Person { account: Some((id, user)), position: Some(position), membership: Member::Kept(membership) })
    }
}

impl Membership {
    pub(crate) fn of(user: &User, policy: &Policy) -> Self {
        let mut groups = FixedBitSet::with_capacity(policy.groups.len());
        let mut pending_roles: Vec<&String> = user.roles.iter().collect();
        let mut pending_groups: Vec<&String> = user.group.iter().chain(&user.groups).collect();
        while let Some(id) = pending_groups.pop() {
            if let Some((position, _, group)) = policy.groups.get_full(id)
                && !groups.put(position)
            {
                pending_groups.extend(&group.parent);
                pending_roles.extend(&group.roles);
            }
        }
        let mut roles = FixedBitSet::with_capacity(policy.roles.len());
        while let Some(name) = pending_roles.pop() {
            if let Some((position, _, role)) = policy.roles.get_full(name)
                && !roles.put(position)
            {
                pending_roles.extend(&role.includes);
            }
        }
        let [roles, groups] =
            [roles, groups].map(|set| Positions(set.ones().map(|position| position as u32).collect()));
        let main_group = user.group.as_deref().map(SmolStr::new);
        Self { roles, groups, main_group, is_inactive: !user.active, has_own_map: user.access.is_some() }
    }
}

impl Positions {
    #[inline]
    pub(crate) fn contains(&self, position: usize) -> bool {
        self.0.binary_search_by_key(&position, |&own| own as usize).is_ok()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&position| position as usize)
    }
}

impl Deref for Member<'_> {
    type Target = Membership;

    fn deref(&self) -> &Membership {
        match self {
            Self::Kept(membership) => membership,
            Self::Described(membership) => membership,
        }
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
            UserKey::Groups => user.groups.iter().any(|group| text(group)),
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
