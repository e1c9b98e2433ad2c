//! The roles and groups that follow from a user's entry.

use std::ops::Deref;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use sightline_model::{Policy, User};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::reach::Missing;

/// All that most checks read of a person. It is held in one piece, since a check's time goes on waiting for memory.
#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct Membership {
    pub(crate) roles: Positions,
    pub(crate) groups: Positions,
    pub(super) main_group: Option<SmolStr>,
    pub(super) is_inactive: bool,
    pub(super) has_own_map: bool,
    /// The keys of their `until` whose time has come.
    pub(crate) ended: Box<[SmolStr]>,
    /// The roles whose `held_when` they meet.
    pub(crate) by_condition: Box<[u32]>,
}

/// Rising positions in `Policy::roles` or `Policy::groups`.
#[derive(Clone, Default)]
pub(crate) struct Positions(SmallVec<[u32; 4]>);

/// A membership that the directory keeps, or one made for a single request.
#[derive(Clone)]
pub(crate) enum Member<'a> {
    Kept(&'a Membership),
    Made(Arc<Membership>),
}

/// What `people` and the roles' `held_when` make of one person.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Judgement {
    pub(crate) roles: SmallVec<[u32; 4]>,
    pub(crate) is_inactive: bool,
    /// What could not be told.
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) missing: Vec<Missing>,
}

/// Something that may be so.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    Inactive,
    Holds(u32),
}

impl Membership {
    pub(crate) fn of(user: &User, policy: &Policy, ended: &[SmolStr], judgement: &Judgement) -> Self {
        let lasts = |id: &&String| !has_ended(ended, "group:", id);
        let by_condition = judgement.roles.iter().filter_map(|&role| Some(policy.roles.get_index(role as usize)?.0));
        let own_roles = user.roles.iter().filter(|name| !has_ended(ended, "role:", name));
        let mut groups = FixedBitSet::with_capacity(policy.groups.len());
        let mut pending_roles: Vec<&String> = own_roles.chain(by_condition).collect();
        let mut pending_groups: Vec<&String> = user.group.iter().chain(&user.groups).filter(lasts).collect();
        while let Some(id) = pending_groups.pop() {
            if let Some((position, _, group)) = policy.groups.get_full(id)
                && !groups.put(position)
            {
                pending_groups.extend(group.parent.iter());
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
        Self {
            roles,
            groups,
            main_group: user.group.as_ref().filter(lasts).map(SmolStr::new),
            is_inactive: !user.active || judgement.is_inactive || has_ended(ended, "", User::ACCOUNT),
            has_own_map: user.access.is_some(),
            ended: ended.into(),
            by_condition: judgement.roles.as_slice().into(),
        }
    }
}

pub(super) fn has_ended(ended: &[SmolStr], prefix: &str, name: &str) -> bool {
    ended.iter().any(|key| key.strip_prefix(prefix) == Some(name))
}

impl Judgement {
    /// Takes each doubt whose bit is set to be so, and the others not.
    pub(crate) fn assume(&mut self, bits: u32) {
        for (doubt, _) in self.doubts.drain(..).zip(0..u32::BITS).filter(|(_, at)| bits >> at & 1 == 1) {
            match doubt {
                Doubt::Inactive => self.is_inactive = true,
                Doubt::Holds(role) => self.roles.push(role),
            }
        }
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
            Self::Made(membership) => membership,
        }
    }
}
