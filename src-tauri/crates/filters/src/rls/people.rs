use std::collections::BTreeSet;

use sightline_engine::{Asker, Engine, LastingRule, Residual};

use crate::error::Result;
use crate::sql::Dialect;
use crate::{Error, Target};

/// The visitor, every listed user, and with `people` anyone else, on every site that makes a difference. They are
/// numbered by user, then by site.
pub(super) struct People<'a> {
    users: Vec<Asker<'a>>,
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
        let others = policy.people.as_ref().map(|_| Asker::Unlisted);
        let users = [Asker::Visitor].into_iter().chain(users.map(Asker::Listed)).chain(others).collect();
        Ok(Self { users, sites: sites.into_iter().collect() })
    }

    /// Each person's condition, by number.
    pub(super) fn residuals(&self, rule: &LastingRule<'_>) -> Result<Vec<Residual>> {
        // No site is named by the empty text.
        let sites = || self.sites.iter().copied().chain([""]);
        let each = self.users.iter().flat_map(|&user| sites().map(move |site| Ok(rule.residual(user, site)?)));
        each.collect()
    }

    /// The rows of `sightline.people`.
    pub(super) fn rows(&self) -> Vec<String> {
        let quote = |text| Dialect::Postgres.quote_text(text);
        let sites: Vec<_> = self.sites.iter().map(|site| quote(site)).chain(["NULL".into()]).collect();
        let users = self.users.iter().map(|user| match user {
            Asker::Visitor => quote(""),
            Asker::Listed(id) => quote(id),
            Asker::Unlisted => "NULL".into(),
        });
        let pairs = users.flat_map(|user| sites.iter().map(move |site| format!("{user}, {site}")));
        pairs.enumerate().map(|(person, pair)| format!("({person}, {pair})")).collect()
    }
}
