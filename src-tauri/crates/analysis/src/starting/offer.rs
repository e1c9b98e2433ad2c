//! One starting rule: its conditions, and its words.

use serde::Serialize;
use sightline_engine::Words;
use sightline_model::{Condition, Operator, Policy, Quantifier, Rule};

use super::keys::{self, Membership};
use crate::simulate::Choice;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "StartingRule")]
pub struct Offer {
    pub id: String,
    pub kind: OfferKind,
    pub module: String,
    pub sentence: String,
    /// What to know before choosing it.
    pub caveats: Vec<String>,
    pub is_applied: bool,
    /// Nothing where writing would let people widen their own access.
    pub writing: Option<Writing>,
    #[serde(skip)]
    pub(super) way: Way,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum OfferKind {
    Own,
    Tenant,
    Follows,
    Shared,
}

/// The same people may also be let add, change and delete those rows.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Writing {
    /// What they still cannot do.
    pub limit: String,
    /// If there are any, only members with the chosen ones write.
    pub roles: Vec<Choice>,
    pub is_applied: bool,
}

/// How a row leads to a person. Without a `field`, the row is itself the person or the tenant.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Way {
    Own {
        field: Option<String>,
    },
    Member {
        field: Option<String>,
        membership: Membership,
    },
    /// The person's own record points at the tenant, by `own`.
    Home {
        field: Option<String>,
        own: String,
        tenant: String,
    },
    Follows {
        field: String,
        parent: String,
    },
    Shared,
}

impl Offer {
    pub(super) fn new(policy: &Policy, module: &str, way: Way, may_write: bool) -> Self {
        let (words, read) = (Words::new(policy), way.rule("read", &[]));
        let granted = |action: &str| {
            let rules = policy.modules.get(module).and_then(|keys| keys.rules.as_ref());
            rules.and_then(|rules| rules.grants.get(action)).map_or(&[][..], Vec::as_slice)
        };
        let writing = may_write.then(|| {
            let roles = way.membership().map(|own| own.roles(policy)).unwrap_or_default();
            let is_this = |rule: &Rule| match (&rule.when, &read.when) {
                (Some(Condition::Items { path, .. }), Some(Condition::Items { path: own, .. })) => path == own,
                _ => *rule == way.rule("update", &[]),
            };
            Writing { limit: way.limit(words), roles, is_applied: granted("update").iter().any(is_this) }
        });
        let list = |fields: Vec<&String>, of: &str| {
            let labels: Vec<_> = fields.into_iter().map(|name| words.field(Some(of), name)).collect();
            (!labels.is_empty()).then(|| labels.join(", "))
        };
        let states = way.membership().and_then(|own| {
            let states = list(own.states(policy).collect(), &own.module)?;
            Some(format!("Every row of {} counts, whatever its {states}.", words.module(&own.module)))
        });
        let hidden = list(keys::credential_fields(policy, module).collect(), module);
        Self {
            id: serde_json::json!([module, read.when]).to_string(),
            kind: way.kind(),
            module: module.into(),
            sentence: way.sentence(policy, module),
            caveats: states.into_iter().chain(hidden.map(|fields| format!("Stays hidden: {fields}."))).collect(),
            is_applied: granted("read").contains(&read),
            writing,
            way,
        }
    }
}

impl Way {
    /// `roles` narrows a membership to those who have one of them.
    pub(super) fn rule(&self, action: &str, roles: &[String]) -> Rule {
        let or_id = |field: &Option<String>| field.clone().unwrap_or_else(|| "id".into());
        let when = match self {
            Self::Own { field } => Condition::compare(or_id(field), Operator::Is, "$user"),
            Self::Home { field, own, .. } => Condition::compare(or_id(field), Operator::Is, format!("$user.{own}")),
            Self::Member { field, membership: Membership { person, inverse, role, .. } } => {
                let is_theirs = Condition::compare(person, Operator::Is, "$user");
                let condition = match role.as_ref().filter(|_| !roles.is_empty()) {
                    Some(role) => Condition::All(vec![is_theirs, Condition::compare(role, Operator::In, roles)]),
                    None => is_theirs,
                };
                let path = field.as_ref().map_or_else(|| inverse.clone(), |field| format!("{field}.{inverse}"));
                Condition::Items { path, quantifier: Quantifier::Some, condition: condition.into() }
            }
            // To add or remove a line is to change its invoice.
            Self::Follows { field, .. } => Condition::Allows {
                path: field.clone(),
                action: if action == "read" { "read" } else { "update" }.into(),
            },
            Self::Shared => return Rule::default(),
        };
        Rule { when: Some(when), ..Rule::default() }
    }

    pub(super) fn field(&self) -> Option<&str> {
        match self {
            Self::Own { field } | Self::Member { field, .. } | Self::Home { field, .. } => field.as_deref(),
            Self::Follows { field, .. } => Some(field),
            Self::Shared => None,
        }
    }

    pub(super) fn kind(&self) -> OfferKind {
        match self {
            Self::Own { .. } => OfferKind::Own,
            Self::Member { .. } | Self::Home { .. } => OfferKind::Tenant,
            Self::Follows { .. } => OfferKind::Follows,
            Self::Shared => OfferKind::Shared,
        }
    }

    fn membership(&self) -> Option<&Membership> {
        match self {
            Self::Member { membership, .. } => Some(membership),
            _ => None,
        }
    }

    /// A table's name may be singular or plural, so it always stands before "row".
    fn sentence(&self, policy: &Policy, module: &str) -> String {
        let words = Words::new(policy);
        let rows = words.module(module);
        // The link is named only where there is another to the same module.
        let by = self.field().and_then(|field| policy.relation(module, field)).and_then(|link| {
            let is_one_of_several = keys::links(policy, module).filter(|own| own.to == link.to).count() > 1;
            is_one_of_several.then(|| format!(", by {}", words.field(Some(module), link.name)))
        });
        let by = by.unwrap_or_default();
        match self {
            Self::Own { field: None } => format!("People see their own {rows} row"),
            Self::Own { field: Some(field) } => {
                format!("People see the {rows} rows whose {} points at them", words.field(Some(module), field))
            }
            Self::Member { field, membership } => {
                let (tenant, through) = (words.module(&membership.tenant), words.module(&membership.module));
                match field {
                    None => format!("Members see their own {rows} row, through {through}"),
                    Some(_) => format!("Members see the {rows} rows of their {tenant}, through {through}{by}"),
                }
            }
            Self::Home { field, own, tenant } => {
                let own = words.field(policy.people.as_ref().map(|people| people.module.as_str()), own);
                match field {
                    None => format!("People see the {rows} row that their {own} points at"),
                    Some(_) => {
                        format!("People see the {rows} rows of the {} in their own {own}{by}", words.module(tenant))
                    }
                }
            }
            Self::Follows { parent, .. } => {
                format!("Whoever sees a row of {} sees its {rows} rows{by}", words.module(parent))
            }
            Self::Shared => format!("Everyone signed in sees every {rows} row"),
        }
    }

    fn limit(&self, words: Words<'_>) -> String {
        let reach = "No row can be moved out of their reach, or linked to one that they cannot see.";
        match self {
            Self::Follows { parent, .. } => {
                format!("Only where they may change that {} row. {reach}", words.module(parent))
            }
            _ => reach.into(),
        }
    }
}
