use std::sync::Arc;

use crate::asking::Asking;
use crate::schemes::profiles::UsesProfile;
use crate::schemes::tree;

/// Something about the person or the request, which no record can change.
#[derive(Clone)]
pub(crate) enum Fact {
    Active,
    SiteAmong(Arc<[String]>),
    BelongsToSite,
    UsesProfile(Arc<UsesProfile>),
    /// The person is an editor of the entity with this number.
    Edits(usize),
}

impl Fact {
    #[inline]
    pub(crate) fn holds(&self, asking: &Asking<'_>) -> bool {
        let lists_site = |sites: &[String]| sites.iter().any(|site| site == asking.request.site);
        match self {
            Self::Active => asking.person.is_active(),
            Self::SiteAmong(sites) => lists_site(sites),
            Self::BelongsToSite => asking.person.user().and_then(|user| user.sites.as_deref()).is_none_or(lists_site),
            Self::UsesProfile(uses) => uses.holds(asking),
            Self::Edits(node) => tree::edits(asking, *node),
        }
    }
}
