//! A folder tree: each folder has four below it, and a group that may view a folder may view all beneath it.

use std::collections::BTreeSet;

use anyhow::Result;
use casbin::CoreApi;
use serde_json::{Value, json};

use super::peers::{casbin, cedar, entity, reference};
use super::{Ask, asks, by_id, compare, numbered};

pub fn run(scale: usize) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(3);
    let (groups, folders) = (20 * scale, 1_000 * scale);
    let parent = |folder: usize| folder.checked_sub(1).map(|before| before / 4);
    let users: Vec<_> = (0..1_000 * scale).map(|_| random.usize(..groups)).collect();
    let records: Vec<_> = (0..10_000 * scale).map(|_| random.usize(..folders)).collect();
    // Each group gets a folder on each of five levels, unless it draws one twice.
    let levels = [1..5, 5..21, 21..85, 85..341, 341..folders];
    let granted: Vec<BTreeSet<usize>> =
        (0..groups).map(|_| levels.clone().map(|level| random.usize(level)).into()).collect();
    let grants = || granted.iter().enumerate().flat_map(|(group, own)| own.iter().map(move |&folder| (group, folder)));
    let asks = asks(&mut random, users.len(), records.len(), 0);
    let mut viewers = vec![Vec::new(); folders];
    grants().for_each(|(group, folder)| viewers[folder].push(group));

    let entry = |(folder, groups): (usize, &Vec<usize>)| {
        let grants = groups.iter().map(|group| json!({"to": format!("group:g{group}"), "level": "viewer"}));
        (format!("Folder:f{folder}"), json!({"grants": grants.collect::<Value>()}))
    };
    let module = json!({"fields": {"folder": {"type": "ref", "to": "Folder"}}, "tree": {"parent_field": "folder"}});
    let inside = |folder: Option<usize>| folder.map_or(json!({}), |folder| json!({"folder": format!("f{folder}")}));
    let policy = json!({
        "groups": numbered("g", 0..groups, |_| json!({})),
        "users": numbered("u", &users, |group| json!({"group": format!("g{group}")})),
        "modules": {"Folder": module, "Doc": module},
        "entities": viewers.iter().enumerate().filter(|(_, groups)| !groups.is_empty()).map(entry).collect::<Value>(),
        "records": {
            "Folder": numbered("f", 0..folders, |folder| inside(parent(folder))),
            "Doc": numbered("d", &records, |&folder| inside(Some(folder))),
        },
    });

    let (user_ids, record_ids) = (by_id("u", users.clone()), by_id("d", records.clone()));
    let parents: Vec<_> = (0..folders).map(parent).collect();
    let by_hand = |ask: &Ask| {
        let (group, &folder) = (user_ids.get(&ask.user)?, record_ids.get(&ask.record)?);
        Some(std::iter::successors(Some(folder), |&own| parents[own]).any(|own| viewers[own].contains(group)))
    };

    // Cedar can hold a grant as a policy or as data, and the two differ greatly in speed.
    let member = |(at, group): (usize, &usize)| {
        entity(format!("u{at}"), json!({"group": reference(format!("g{group}"))}), [format!("g{group}")])
    };
    let group = |(at, own): (usize, &BTreeSet<usize>)| {
        let folders = own.iter().map(|folder| reference(format!("f{folder}")));
        entity(format!("g{at}"), json!({"folders": folders.collect::<Value>()}), [])
    };
    let entities: Vec<_> = (users.iter().enumerate().map(member))
        .chain(granted.iter().enumerate().map(group))
        .chain((0..folders).map(|at| entity(format!("f{at}"), json!({}), parent(at).map(|own| format!("f{own}")))))
        .chain(records.iter().enumerate().map(|(at, own)| entity(format!("d{at}"), json!({}), [format!("f{own}")])))
        .collect();
    let permit = |(group, folder)| {
        format!(r#"permit(principal in Group::"g{group}", action == Action::"read", resource in Folder::"f{folder}");"#)
    };
    let as_policies = cedar(&grants().map(permit).collect::<String>(), entities.clone(), &asks)?;
    let one = r#"permit(principal, action == Action::"read", resource) when { resource in principal.group.folders };"#;
    let as_data = cedar(one, entities, &asks)?;

    let below = (0..folders).filter_map(|at| Some(vec![format!("f{at}"), format!("f{}", parent(at)?)]));
    let filed = records.iter().enumerate().map(|(at, folder)| vec![format!("d{at}"), format!("f{folder}")]);
    let enforcer = casbin(
        ("sub, obj, act", "sub, obj, act", "g(r.sub, p.sub) && g2(r.obj, p.obj) && r.act == p.act"),
        grants().map(|(group, folder)| vec![format!("g{group}"), format!("f{folder}"), "read".into()]).collect(),
        vec![
            users.iter().enumerate().map(|(at, group)| vec![format!("u{at}"), format!("g{group}")]).collect(),
            below.chain(filed).collect(),
        ],
    )?;
    let casbin = |at: usize| enforcer.enforce((&asks[at].user, &asks[at].record, "read")).unwrap();

    let peers = vec![
        ("Cedar, a policy a grant", as_policies),
        ("Cedar, grants as data", as_data),
        ("Casbin", Box::new(casbin) as _),
    ];
    compare(&format!("folders ×{scale}"), &asks, policy, by_hand, peers)
}
