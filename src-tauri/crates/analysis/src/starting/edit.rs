//! Turns the chosen offers into one edit, with the guards that keep their writes within bounds.

use indexmap::IndexSet;
use serde::Deserialize;
use sightline_edits::Edit;
use sightline_engine::Words;
use sightline_model::{Condition, FieldMode, Guard, GuardCheck, Module, Operator, Policy, Principal, Rule, Scheme};

use super::keys::{credential_fields, links, names_creator};
use super::offer::{Offer, OfferKind};
use crate::counted;

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ChosenRule")]
pub struct Chosen {
    pub id: String,
    pub writes: bool,
    /// Those of the offer's roles that write.
    pub roles: Vec<String>,
}

/// It only adds: rules that a module has already stay.
pub fn edit(policy: &Policy, offers: &[Offer], chosen: &[Chosen]) -> Edit {
    let pairs: Vec<_> =
        offers.iter().filter_map(|offer| Some((offer, chosen.iter().find(|own| own.id == offer.id)?))).collect();
    let mut edits = Vec::new();
    for (name, keys) in policy.modules.iter().filter(|(name, _)| pairs.iter().any(|own| own.0.module == **name)) {
        let (module, old) = (|| name.clone(), keys.rules.clone().unwrap_or_default());
        let mut grants = old.grants.clone();
        for (offer, chosen) in pairs.iter().filter(|own| own.0.module == *name) {
            let writing = offer.writing.as_ref().filter(|own| chosen.writes && !own.is_applied);
            // With no role chosen, no member writes.
            let writes = writing.is_some_and(|own| own.roles.is_empty() || !chosen.roles.is_empty());
            for action in if writes { &["read", "create", "update", "delete"][..] } else { &["read"] } {
                let rule = offer.way.rule(action, if *action == "read" { &[] } else { &chosen.roles });
                let rules = grants.entry(action.to_string()).or_default();
                if !rules.contains(&rule) {
                    rules.push(rule);
                }
            }
        }
        edits.push(Edit::SetScheme { module: module(), scheme: Scheme::Rules, present: true });
        for field in credential_fields(policy, name).filter(|field| !old.fields.contains_key(*field)) {
            edits.push(Edit::SetFieldMode { module: module(), field: field.clone(), mode: FieldMode::Rules });
        }
        if let Some(updates) = grants.get("update").filter(|rules| Some(*rules) != old.grants.get("update")) {
            edits.push(Edit::SetGuards { module: module(), guards: guards(policy, offers, name, keys, updates) });
            let is_person = |to: &str| policy.people.as_ref().is_some_and(|people| people.module == to);
            let creator = links(policy, name).find(|link| is_person(link.to) && names_creator(link.name));
            let creator = creator.filter(|_| keys.creator.is_none());
            edits.extend(creator.map(|link| Edit::SetCreatorField { module: module(), field: Some(link.name.into()) }));
        }
        let set = |(action, rules)| Edit::SetRules { module: module(), field: None, action, rules };
        edits.extend(grants.into_iter().map(set));
    }
    Edit::Batch { label: format!("Add {}", counted(pairs.len(), "starting rule", "starting rules")), edits }
}

/// A rule on `update` reads the row as it was. So one guard keeps the row within the writer's reach, and one for each
/// other link keeps them from planting it under a tenant or a parent that is not theirs.
fn guards(policy: &Policy, offers: &[Offer], module: &str, keys: &Module, updates: &[Rule]) -> Vec<Guard> {
    let words = Words::new(policy);
    let for_anyone = |rule: &&Rule| rule.who.is_none() && rule.same_value.is_none() && rule.term.is_none();
    let conditions: Vec<_> =
        updates.iter().filter(for_anyone).map(|rule| rule.when.clone().unwrap_or(Condition::ALWAYS)).collect();
    let read: IndexSet<&str> =
        conditions.iter().filter_map(first_step).filter(|own| keys.fields.contains_key(*own)).collect();
    let administrators =
        keys.rules.as_ref().map_or_else(|| vec!["Administrator".into()], |own| own.administrators.clone());
    let after = |fields: Vec<String>, mut ways: Vec<Condition>, message: String| Guard {
        check: GuardCheck::After,
        fields: Some(fields),
        except: administrators.iter().cloned().map(Principal::Role).collect(),
        message: Some(message),
        ..Guard::unless(if ways.len() == 1 { ways.remove(0) } else { Condition::Any(ways) })
    };
    let stays = format!("This {} row must stay one that you may change.", words.module(module));
    let fields = read.iter().map(|own| own.to_string()).collect();
    let mut new = vec![Guard { actions: Some(vec!["update".into()]), ..after(fields, conditions.clone(), stays) }];

    let is_private = |to: &str| {
        policy.people.as_ref().is_some_and(|people| people.module != to)
            && offers.iter().any(|own| own.module == to && own.kind != OfferKind::Shared)
    };
    for link in links(policy, module).filter(|link| is_private(link.to) && read.iter().any(|own| *own != link.name)) {
        let is_tenancy =
            |own: &&Offer| own.module == module && own.kind == OfferKind::Tenant && own.way.field() == Some(link.name);
        let belongs = offers.iter().filter(is_tenancy).filter_map(|own| own.way.rule("read", &[]).when);
        let sees = Condition::Allows { path: link.name.into(), action: "read".into() };
        let ways = [Condition::compare(link.name, Operator::IsEmpty, ()), sees].into_iter().chain(belongs).collect();
        let (label, target) = (words.field(Some(module), link.name), words.module(link.to));
        new.push(after(vec![link.name.into()], ways, format!("{label} must be a row of {target} that you can see.")));
    }
    let kept = keys.guards.iter().filter(|old| !new.iter().any(|own| own.message == old.message));
    kept.cloned().collect::<Vec<_>>().into_iter().chain(new).collect()
}

fn first_step(condition: &Condition) -> Option<&str> {
    match condition {
        Condition::Compare(comparison) => comparison.left.split('.').next(),
        Condition::Items { path, .. } | Condition::Allows { path, .. } => path.split('.').next(),
        _ => None,
    }
}
