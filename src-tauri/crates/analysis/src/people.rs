use indexmap::IndexSet;
use sightline_model::Policy;

use crate::viewpoint::Setting;

/// Every user's id, then nothing for a visitor.
pub fn everyone(policy: &Policy) -> impl Iterator<Item = Option<&str>> {
    policy.user_ids().map(Some).chain([None])
}

impl Setting {
    /// `main`, then every site that a matrix or a user names.
    pub fn sites(policy: &Policy) -> Vec<String> {
        let matrices = policy.modules.values().filter_map(|module| module.matrix.as_ref());
        let grids = matrices.flat_map(|matrix| {
            [&matrix.roles].into_iter().chain(matrix.fields.values().flat_map(|field| &field.roles))
        });
        let by_users = policy.users.values().flat_map(|user| user.sites.iter().flatten()).map(String::as_str);
        let sites: IndexSet<&str> =
            ["main"].into_iter().chain(grids.flat_map(|roles| roles.sites())).chain(by_users).collect();
        sites.into_iter().map(String::from).collect()
    }
}
