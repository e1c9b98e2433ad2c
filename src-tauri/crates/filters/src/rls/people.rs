use std::collections::BTreeSet;

use sightline_engine::{Engine, Request, Residual};

use crate::error::Result;
use crate::sql::Dialect;
use crate::storage::Storage;
use crate::{Error, Target};

/// Every user and the visitor, on every site that makes a difference. They are numbered by user, then by site.
pub(super) struct People<'a> {
    users: Vec<Option<&'a str>>,
    /// One more, after these, stands for all other sites.
    sites: Vec<&'a str>,
}

impl<'a> People<'a> {
    pub(super) fn new(engine: &'a Engine) -> Result<Self> {
        let policy = engine.policy();
        let mut sites = BTreeSet::new();
        for matrix in policy.modules.values().filter_map(|module| module.matrix.as_ref()) {
            let of_fields = matrix.fields.values().filter_map(|field| field.roles.as_ref());
            sites.extend(of_fields.chain([&matrix.roles]).flat_map(|roles| roles.sites()));
        }
        if !sites.is_empty() {
            sites.extend(policy.users.values().flat_map(|user| user.sites.iter().flatten()).map(String::as_str));
        }
        let users = policy.users.keys().map(String::as_str);
        if let Some(name) =
            users.clone().chain(sites.iter().copied()).find(|name| name.is_empty() || name.contains('\0'))
        {
            let (subject, reason) = (format!("the user or site {name:?}"), "a setting cannot hold that name".into());
            return Err(Error::Inexpressible { target: Target::Postgres.label(), subject, reason });
        }
        Ok(Self { users: [None].into_iter().chain(users.map(Some)).collect(), sites: sites.into_iter().collect() })
    }

    /// Each person's condition, by number.
    pub(super) fn residuals(&self, storage: Storage<'_>, action: &str, field: Option<&str>) -> Result<Vec<Residual>> {
        let mut residuals = Vec::new();
        for &user in &self.users {
            let request = Request::new(action, storage.name).user(user).field(field);
            // No site is named by the empty text.
            let elsewhere = storage.engine.open_filter(&request.site(""))?;
            for &site in &self.sites {
                let by_site = storage.module.matrix.is_some();
                residuals.push(if by_site {
                    storage.engine.open_filter(&request.site(site))?
                } else {
                    elsewhere.clone()
                });
            }
            residuals.push(elsewhere);
        }
        Ok(residuals)
    }

    /// The rows of `sightline.people`.
    pub(super) fn rows(&self) -> Vec<String> {
        let quote = |text| Dialect::Postgres.quote_text(text);
        let sites: Vec<_> = self.sites.iter().map(|site| quote(site)).chain(["NULL".into()]).collect();
        let pairs = self.users.iter().flat_map(|user| sites.iter().map(move |site| (user.unwrap_or_default(), site)));
        pairs.enumerate().map(|(person, (user, site))| format!("({person}, {}, {site})", quote(user))).collect()
    }
}
