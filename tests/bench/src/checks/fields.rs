//! Field rules: of 20 fields, a role reads eight on any record, and six more on the records of the user's group.

use anyhow::Result;
use casbin::CoreApi;
use serde_json::{Value, json};

use super::peers::{casbin, cedar, entity};
use super::{Ask, asks, by_id, compare, numbered};

const FIELDS: usize = 20;
const GROUPS: usize = 5;

pub fn run(scale: usize) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(2);
    let mut draw = |_| {
        let mut fields: Vec<usize> = (0..FIELDS).collect();
        random.shuffle(&mut fields);
        [fields[..8].to_vec(), fields[8..14].to_vec()]
    };
    let roles: Vec<[Vec<usize>; 2]> = (0..20 * scale).map(&mut draw).collect();
    let users: Vec<_> = (0..1_000 * scale).map(|_| (random.usize(..roles.len()), random.usize(..GROUPS))).collect();
    let records: Vec<_> = (0..10_000 * scale).map(|_| random.usize(..GROUPS)).collect();
    let asks = asks(&mut random, users.len(), records.len(), FIELDS);
    let names = |fields: &[usize]| fields.iter().map(|field| format!("f{field}")).collect::<Vec<_>>();

    let profile = |[always, in_group]: &[Vec<usize>; 2]| {
        let always = names(always).into_iter().map(|field| (field, json!({"read": true})));
        let in_group = names(in_group).into_iter().map(|field| (field, json!({"read": ["group", "is", "$group"]})));
        json!({"allow": {"read": true}, "fields": always.chain(in_group).collect::<Value>()})
    };
    let mut fields = numbered("f", 0..FIELDS, |_| json!("text"));
    fields["group"] = json!("text");
    let policy = json!({
        "roles": numbered("r", 0..roles.len(), |role| json!({"access": {"defaults": format!("p{role}")}})),
        "groups": numbered("g", 0..GROUPS, |_| json!({})),
        "users": numbered("u", &users, |(role, group)| json!({"roles": [format!("r{role}")], "group": format!("g{group}")})),
        "modules": {"Doc": {"fields": fields, "profiles": numbered("p", &roles, profile)}},
        "records": {"Doc": numbered("d", &records, |group| json!({"group": format!("g{group}")}))},
    });

    let mask = |fields: &Vec<usize>| fields.iter().fold(0_u32, |mask, field| mask | 1 << field);
    let masks: Vec<[u32; 2]> = roles.iter().map(|sets| sets.each_ref().map(mask)).collect();
    let (user_ids, record_ids, field_ids) =
        (by_id("u", users.clone()), by_id("d", records.clone()), by_id("f", 0..FIELDS));
    let by_hand = |ask: &Ask| {
        let (&(role, group), &owner) = (user_ids.get(&ask.user)?, record_ids.get(&ask.record)?);
        let ([always, in_group], field) = (masks[role], 1 << field_ids.get(ask.field.as_ref()?)?);
        Some(always & field != 0 || (in_group & field != 0 && group == owner))
    };

    let permit = |(role, [always, in_group]): (usize, &[Vec<usize>; 2])| {
        format!(
            r#"permit(principal in Role::"r{role}", action == Action::"read", resource) when {{
                 {:?}.contains(context.field) || ({:?}.contains(context.field) && resource.group == principal.group)
               }};"#,
            names(always),
            names(in_group)
        )
    };
    let of_group = |group: &usize| json!({"group": format!("g{group}")});
    let people =
        users.iter().enumerate().map(|(at, (role, own))| entity(format!("u{at}"), of_group(own), [format!("r{role}")]));
    let docs = records.iter().enumerate().map(|(at, group)| entity(format!("d{at}"), of_group(group), []));
    let cedar = cedar(&roles.iter().enumerate().map(permit).collect::<String>(), people.chain(docs).collect(), &asks)?;

    // A row for each set of fields rather than for each field, which leaves Casbin a seventh as many to try.
    let (mut rules, mut members) = (Vec::new(), Vec::new());
    for (role, sets) in roles.iter().enumerate() {
        for (scope, fields) in ["any", "group"].into_iter().zip(sets) {
            rules.push(vec![format!("r{role}"), format!("{scope}{role}"), scope.into()]);
            members.extend(names(fields).into_iter().map(|field| vec![field, format!("{scope}{role}")]));
        }
    }
    let matcher = r#"g(r.sub, p.sub) && g2(r.field, p.fields) && (p.scope == "any" || r.own == r.its)"#;
    let holders = users.iter().enumerate().map(|(at, (role, _))| vec![format!("u{at}"), format!("r{role}")]);
    let enforcer =
        casbin(("sub, field, own, its", "sub, fields, scope", matcher), rules, vec![holders.collect(), members])?;
    let groups: Vec<_> = asks
        .iter()
        .map(|ask| [user_ids[&ask.user].1, record_ids[&ask.record]].map(|group| format!("g{group}")))
        .collect();
    let casbin = |at: usize| {
        let ([own, its], field) = (&groups[at], asks[at].field.as_deref().unwrap_or_default());
        enforcer.enforce((&asks[at].user, field, own, its)).unwrap()
    };

    compare(&format!("fields ×{scale}"), &asks, policy, by_hand, vec![("Cedar", cedar), ("Casbin", Box::new(casbin))])
}
