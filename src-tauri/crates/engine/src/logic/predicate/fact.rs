use std::sync::Arc;

use sightline_model::Place;
use smallvec::SmallVec;

use super::source::entry_has;
use crate::inputs::resolved::ResolvedRequest;

/// Something about the person or the request, which no record can change.
#[derive(Clone)]
pub(crate) enum Fact {
    Active,
    SiteAmong(Arc<[String]>),
    BelongsToSite,
    /// Their entry has this attribute, which then stands in place of their record's field.
    EntryHas(Arc<str>),
    ByRoles(Arc<RoleFact>),
    /// Anything else that a scheme can tell of a person.
    Other(PersonTest),
}

pub(crate) type PersonTest = Arc<dyn Fn(&ResolvedRequest<'_>) -> bool + Send + Sync>;

/// Something that follows from a person's roles, unless they have access of their own.
pub(crate) struct RoleFact {
    /// What it says. Two with the same name and roles mean the same, in any policy.
    pub(crate) name: Place,
    /// It holds for whoever has one of these.
    pub(crate) roles: SmallVec<[usize; 4]>,
    pub(crate) with_own_access: PersonTest,
}

impl Fact {
    #[inline]
    pub(crate) fn holds(&self, resolved: &ResolvedRequest<'_>) -> bool {
        let lists_site = |sites: &[String]| sites.iter().any(|site| site == resolved.request.site);
        match self {
            Self::Active => resolved.person.is_active(),
            Self::SiteAmong(sites) => lists_site(sites),
            Self::BelongsToSite => resolved.person.user().and_then(|user| user.sites.as_deref()).is_none_or(lists_site),
            Self::EntryHas(key) => entry_has(resolved, key),
            Self::ByRoles(fact) if resolved.person.has_own_access() => (fact.with_own_access)(resolved),
            Self::ByRoles(fact) => fact.roles.iter().any(|&role| resolved.person.membership.roles.contains(role)),
            Self::Other(test) => test(resolved),
        }
    }
}
