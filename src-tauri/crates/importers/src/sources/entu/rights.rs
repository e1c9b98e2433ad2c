//! Recovers direct grants from Entu's cumulative lists, and checks the result against them.

use std::collections::BTreeSet;

use serde_json::Value;
use sightline_engine::{Engine, Request};
use sightline_model::{Grant, Map, Principal, TreeLevel};

use super::found::{Entities, Found};
use crate::toolkit::{ImportError, Origin, Run};

/// The highest level of each user.
type Levels = Map<TreeLevel>;

pub(super) fn recover(found: &Entities, whole: &Origin, run: &mut Run<'_>) -> Result<(), ImportError> {
    let name_of = |id: &str, entity: &Found| format!("{}:{id}", entity.module(found));
    let is_known = |parent: &str| parent.split_once(':').and_then(|(_, id)| found.get(id)).is_some_and(has_rights);
    let stated: Vec<_> = found.iter().filter(|(_, entity)| has_rights(entity)).collect();
    for (id, entity) in found.iter().filter(|(_, entity)| !has_rights(entity)) {
        let (own, file) = (run.policy.entities.get(&name_of(id, entity)), Origin::file(&entity.at.file));
        if own.is_some_and(|own| !own.grants.is_empty() || own.inherit && !own.parents.is_empty()) {
            let message = format!(
                "The Entu files do not show the rights of some entities of {}. Those keep what they inherit or had \
                 before, though Entu may have blocked or revoked it.",
                entity.module(found)
            );
            run.report.allows_more("unknown-rights", &file, message);
        } else {
            let message = "The file does not show the rights of some entities, so those have no grants of their own.";
            run.report.not_carried("unknown-rights", &file, message);
        }
    }

    // What all the children of an unseen parent inherit from it alone, that parent must have.
    let mut unseen = Map::<Levels>::new();
    for (id, entity) in &stated {
        for link in TreeLevel::ALL.iter().flat_map(|level| entity.all(&list(*level))).chain(entity.all("_noaccess")) {
            if let Some(user) = grantee(link) {
                let user = run.policy.users.entry(user.into()).or_default();
                user.name = user.name.take().or_else(|| link["string"].as_str().map(String::from));
            }
        }
        let own = run.policy.entities.entry(name_of(id, entity)).or_default();
        own.grants = grants(&levels(entity, "_", |link| link["inherited"] != true));
        own.source.take_if(|source| *source == inferred());
        own.blocked = entity.all("_noaccess").iter().filter_map(grantee).map(|id| Principal::User(id.into())).collect();
        if let ([parent], true) = (own.parents.as_slice(), own.inherit)
            && !is_known(parent)
        {
            let given = inherited(entity);
            let shared = unseen.entry(parent.clone()).or_insert_with(|| given.clone());
            shared.retain(|user, level| given.get(user).inspect(|own| *level = (*level).min(**own)).is_some());
        }
    }
    for (parent, levels) in &unseen {
        for user in levels.keys() {
            run.policy.users.entry(user.clone()).or_default();
        }
        let own = run.policy.entities.entry(parent.clone()).or_default();
        // An earlier import may have seen the parent itself.
        if own.grants.is_empty() || own.source == Some(inferred()) {
            own.grants = grants(levels);
            own.source = Some(inferred());
            let message = "A parent that was not given has the rights that all its children inherit from it.";
            run.report.declared("inferred-grant", &whole.join(parent), message);
        }
    }

    let names: Vec<_> = stated.iter().map(|(id, entity)| name_of(id, entity)).collect();
    let held = held(&names, run)?;
    let mut added = false;
    for ((id, entity), held) in stated.iter().zip(&held) {
        let own = run.policy.entities.entry(name_of(id, entity)).or_default();
        let mut missing = levels(entity, "_", |_| true);
        missing.retain(|user, level| held.get(user) < Some(level));
        if own.inherit && !missing.is_empty() && !own.parents.iter().all(|parent| is_known(parent)) {
            let message = "Rights from a parent that was not given are granted on the entity itself.";
            run.report.declared("inherited-grant", &entity.at, message);
            own.grants.retain(|grant| !matches!(&grant.to, Principal::User(user) if missing.contains_key(user)));
            own.grants.extend(grants(&missing));
            added = true;
        }
    }

    let held = if added { self::held(&names, run)? } else { held };
    note_leaving(&names, &held, whole, run)?;
    for (((_, entity), held), place) in stated.iter().zip(held).zip(&names) {
        let listed = levels(entity, "_", |_| true);
        for user in listed.keys().chain(held.keys()).filter(|user| listed.get(*user) != held.get(*user)) {
            let level = |levels: &Levels| levels.get(user).map_or("nothing", |level| level.name());
            let name = run.policy.users.get(user).and_then(|user| user.name.as_ref()).unwrap_or(user);
            let message = format!(
                "Entu lists {name} as {} on {place}, but the grants and parents give {}. The file may be stale.",
                level(&listed),
                level(&held)
            );
            match held.get(user) > listed.get(user) {
                true => run.report.allows_more("inherited-rights", &entity.at, message),
                false => run.report.differs("inherited-rights", &entity.at, message),
            }
        }
    }
    Ok(())
}

/// Taking an entity from under a parent needs expander on that parent in Entu, and nothing on it here.
fn note_leaving(names: &[String], levels: &[Levels], whole: &Origin, run: &mut Run<'_>) -> Result<(), ImportError> {
    let parents_of = |name: &String| run.policy.entities.get(name).into_iter().flat_map(|own| &own.parents);
    let parents: BTreeSet<_> = names.iter().flat_map(parents_of).cloned().collect();
    let parents = Vec::from_iter(parents);
    let above: Map<Levels> = parents.iter().cloned().zip(held(&parents, run)?).collect();
    let is_freer = |(name, levels): &(&String, &Levels)| {
        levels.iter().filter(|(_, level)| **level == TreeLevel::Owner).any(|(owner, _)| {
            let mut parents = parents_of(name).filter_map(|parent| above.get(parent));
            parents.any(|levels| levels.get(owner) < Some(&TreeLevel::Expander))
        })
    };
    let freer = names.iter().zip(levels).filter(is_freer);
    let modules: BTreeSet<_> = freer.filter_map(|(name, _)| Some(name.split_once(':')?.0)).collect();
    if !modules.is_empty() {
        let message = format!(
            "In Entu, moving an entity from under a parent needs expander on that parent. Here some owners of \
             entities of {} may move them without it.",
            Vec::from_iter(modules).join(", ")
        );
        run.report.allows_more("leave-parent", whole, message);
    }
    Ok(())
}

/// What the engine says each user holds on each of these entities.
fn held(names: &[String], run: &Run<'_>) -> Result<Vec<Levels>, ImportError> {
    let engine = Engine::new(run.policy.clone()).map_err(ImportError::Invalid)?;
    let tree = engine.tree();
    let nodes: Vec<_> = names.iter().map(|name| tree.find(name)).collect();
    let mut held = vec![Levels::new(); names.len()];
    let Some((module, _)) = names.first().and_then(|name| name.split_once(':')) else { return Ok(held) };
    let grantees = run.policy.entities.values().flat_map(|entity| &entity.grants);
    let users = grantees.filter_map(|grant| if let Principal::User(id) = &grant.to { Some(id) } else { None });
    for user in users.collect::<indexmap::IndexSet<_>>() {
        let levels = tree.levels(&Request::new("read", module).user(user.as_str())).unwrap_or_default();
        for (held, node) in held.iter_mut().zip(&nodes) {
            held.extend(node.and_then(|node| levels.get(&node).copied()).map(|level| (user.clone(), level)));
        }
    }
    Ok(held)
}

/// Without any of the lists, an entity's rights are unknown rather than nobody's.
fn has_rights(entity: &Found) -> bool {
    TreeLevel::ALL.iter().any(|level| entity.keys.contains_key(&list(*level))) || entity.keys.contains_key("_noaccess")
}

fn inferred() -> Value {
    serde_json::json!({"entu": {"inferred": true}})
}

fn list(level: TreeLevel) -> String {
    format!("_{}", level.name())
}

fn grantee(link: &Value) -> Option<&str> {
    link["reference"].as_str().filter(|id| !id.is_empty())
}

fn levels(entity: &Found, prefix: &str, keep: impl Fn(&Value) -> bool) -> Levels {
    let mut levels = Levels::new();
    for listed in TreeLevel::ALL {
        for link in entity.all(&format!("{prefix}{}", listed.name())).iter().filter(|link| keep(link)) {
            let stored = TreeLevel::ALL.into_iter().find(|level| link["property_type"] == list(*level));
            if let (Some(user), level) = (grantee(link), stored.unwrap_or(listed)) {
                levels.entry(user.into()).and_modify(|held| *held = level.max(*held)).or_insert(level);
            }
        }
    }
    levels
}

/// What the entity's parents supplied.
fn inherited(entity: &Found) -> Levels {
    let supplied = levels(entity, "_parent_", |_| true);
    if supplied.is_empty() { levels(entity, "_", |link| link["inherited"] == true) } else { supplied }
}

fn grants(levels: &Levels) -> Vec<Grant> {
    levels
        .iter()
        .map(|(user, level)| Grant { to: Principal::User(user.clone()), level: *level, by: None, until: None })
        .collect()
}
