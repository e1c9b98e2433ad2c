//! What the links between modules say about who belongs where.

use indexmap::IndexSet;
use sightline_engine::Words;
use sightline_model::credentials::{self, words};
use sightline_model::{FieldType, Policy, Relation, spelt_id};

use crate::simulate::Choice;

/// A module whose records each tie one person to one tenant.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Membership {
    pub(super) module: String,
    pub(super) person: String,
    pub(super) tenant: String,
    /// The tenant's field that lists these records.
    pub(super) inverse: String,
    /// The field that says what the person is there.
    pub(super) role: Option<String>,
}

/// The fields of a module that each point at one record.
pub(super) fn links<'a>(policy: &'a Policy, module: &'a str) -> impl Iterator<Item = Relation<'a>> {
    let names = policy.modules.get(module).into_iter().flat_map(|keys| keys.fields.keys());
    names
        .filter_map(move |name| policy.relation(module, name))
        .filter(|own| own.field.inverse.is_none() && !own.field.list)
}

pub(super) fn memberships(policy: &Policy, people: &str) -> Vec<Membership> {
    let mut found = Vec::new();
    for (module, keys) in policy.modules.iter().filter(|(name, _)| *name != people) {
        let key = keys.storage.as_ref().map_or(&[][..], |storage| &storage.key);
        let is_keyed = |link: &Relation<'_>| key.iter().any(|own| own == link.name);
        let (persons, tenants): (Vec<_>, Vec<_>) = links(policy, module).partition(|link| link.to == people);
        // Who invited a member is no member.
        let is_subject = |link: &&Relation<'_>| names(link.name, people) || has_word(link.name, &["user", "member"]);
        let only = persons.first().filter(|link| persons.len() == 1 && !has_word(link.name, &["by"]));
        let Some(person) =
            persons.iter().find(|link| is_keyed(link)).or_else(|| persons.iter().find(is_subject)).or(only)
        else {
            continue;
        };
        for tenant in tenants.iter().filter(|link| link.to != module && !has_word(link.to, &["role"])) {
            let is_named_so = match has_word(module, &["member", "membership"]) {
                true => tenants.iter().all(|own| !names(module, own.to)) || names(module, tenant.to),
                false => names(module, people) && names(module, tenant.to),
            };
            let inverse =
                policy.modules.get(tenant.to).into_iter().flat_map(|own| &own.fields).find(|(_, field)| {
                    field.to.as_ref() == Some(module) && field.inverse.as_deref() == Some(tenant.name)
                });
            if let Some((inverse, _)) = inverse.filter(|_| is_named_so || (is_keyed(person) && is_keyed(tenant))) {
                let role = keys.fields.iter().find(|(name, field)| {
                    has_word(name, &["role"]) && !field.list && matches!(field.kind, FieldType::Text | FieldType::Ref)
                });
                found.push(Membership {
                    module: module.clone(),
                    person: person.name.into(),
                    tenant: tenant.to.into(),
                    inverse: inverse.clone(),
                    role: role.map(|(name, _)| name.clone()),
                });
            }
        }
    }
    found
}

impl Membership {
    /// The values of its role: the declared ones, else those in the sample.
    pub(super) fn roles(&self, policy: &Policy) -> Vec<Choice> {
        const MOST: usize = 12;
        let Some((name, field)) = self.role.as_ref().and_then(|name| Some((name, policy.field(&self.module, name)?)))
        else {
            return Vec::new();
        };
        let table = policy.records.get(&self.module).filter(|_| field.options.is_empty());
        let sampled = table.into_iter().flat_map(|table| (0..table.len()).filter_map(|row| table.value_at(row, name)));
        let values: IndexSet<String> =
            field.options.iter().cloned().chain(sampled).filter_map(|own| spelt_id(&own)).collect();
        let choice = |value: String| {
            let label = field.to.as_ref().map_or_else(|| value.clone(), |to| Words::new(policy).record(to, &value));
            Choice::new(value, label)
        };
        // In a condition, such text would be a variable.
        values.into_iter().filter(|value| !value.starts_with('$')).take(MOST).map(choice).collect()
    }

    /// The fields that may say that a membership has ended, or has yet to begin.
    pub(super) fn states<'a>(&self, policy: &'a Policy) -> impl Iterator<Item = &'a String> {
        const WORDS: [&str; 14] = [
            "status", "state", "active", "accepted", "pending", "revoked", "deleted", "removed", "left", "end",
            "ended", "expire", "until", "banned",
        ];
        let fields = policy.modules.get(&self.module).into_iter().flat_map(|keys| keys.fields.keys());
        fields.filter(|name| has_word(name, &WORDS))
    }
}

/// The fields whose names say that they hold credentials.
pub fn credential_fields<'a>(policy: &'a Policy, module: &str) -> impl Iterator<Item = &'a String> {
    let fields = policy.modules.get(module).into_iter().flat_map(|keys| &keys.fields);
    let could_hold_one = |kind| matches!(kind, FieldType::Text | FieldType::Object);
    fields
        .filter(move |(name, field)| could_hold_one(field.kind) && credentials::by_name(name).is_credential())
        .map(|own| own.0)
}

pub(super) fn names_creator(field: &str) -> bool {
    has_word(field, &["creator", "author"]) || (has_word(field, &["created"]) && has_word(field, &["by"]))
}

fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.iter().any(|own| stem(own) == stem(word)))
}

/// Whether a name holds a module's, as `team_users` holds `teams`.
fn names(name: &str, module: &str) -> bool {
    words(module).iter().all(|word| has_word(name, &[word]))
}

fn stem(word: &str) -> &str {
    ["ies", "y", "s"].iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(word)
}
