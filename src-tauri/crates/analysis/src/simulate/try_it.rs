//! A write as some person: refused as a server would refuse it, or turned into the edit that it amounts to.

use serde::Deserialize;
use serde_json::Value;
use sightline_edits::{Edit, Item, lists};
use sightline_engine::Engine;
use sightline_model::{Module, Principal, TreeLevel, Values};

use super::refusal::Refusal;
use super::write::Write;
use crate::error::Error;
use crate::viewpoint::{Person, Viewpoint};

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Attempt {
    Create {
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
        values: Values,
        parents: Vec<String>,
    },
    Update {
        id: String,
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
        changes: Values,
    },
    Delete {
        id: String,
    },
    /// Takes an entity from all the parents that it has of its own, and puts it under this one.
    Move {
        id: String,
        to: String,
    },
    /// Without a level it revokes.
    Grant {
        id: String,
        to: Principal,
        level: Option<TreeLevel>,
    },
}

/// The id of the record written, and the edit that writes it.
pub fn attempt(
    engine: &Engine,
    viewpoint: &Viewpoint,
    module: &str,
    attempt: &Attempt,
) -> Result<Result<(String, Edit), Refusal>, Error> {
    let table = engine.records(module)?;
    let keys = &engine.policy().modules[module];
    let ask = |action| viewpoint.request(action, module);
    let saver = viewpoint.person.id();
    let grantor = saver.filter(|_| matches!(viewpoint.person, Person::User { .. })).map(String::from);
    let entity = |id: &str| format!("{module}:{id}");
    let (id, refusal, edits) = match attempt {
        Attempt::Create { values, parents } => {
            let id = Item::next_record_id(engine.policy(), module);
            let write = Write::create(engine, viewpoint, module, values, parents);
            let (refusal, mut values) = (Refusal::of_write(&write)?, write.to_store());
            values.extend(keys.creator.iter().map(|creator| (creator.clone(), saver.into())));
            values.extend(with_author(engine, keys, &values, saver));
            let mut edits = vec![Edit::AddRecord { module: module.into(), id: Some(id.clone()), values, parent: None }];
            if keys.tree.is_some() {
                edits.extend(parents.iter().map(|parent| Edit::MoveEntity {
                    entity: entity(&id),
                    from: None,
                    to: Some(parent.clone()),
                }));
                let owner = |user: &String| Edit::SetGrant {
                    entity: entity(&id),
                    to: Principal::User(user.clone()),
                    level: Some(TreeLevel::Owner),
                    by: grantor.clone(),
                    until: None,
                };
                edits.extend(grantor.as_ref().map(owner));
            }
            (id, refusal, edits)
        }
        Attempt::Update { id, changes } => {
            let write = Write::update(engine, viewpoint, module, id, changes);
            let (refusal, mut values) = (Refusal::of_write(&write)?, write.to_store());
            let mut saved = table.get(id).unwrap_or_default();
            saved.extend(values.clone());
            values.extend(with_author(engine, keys, &saved, saver));
            (id.clone(), refusal, vec![Edit::SetValues { module: module.into(), id: id.clone(), values }])
        }
        Attempt::Delete { id } => {
            let item = Item::Record { module: module.into(), name: id.clone() };
            (id.clone(), Refusal::of(engine, &ask("delete").record(id.as_str()))?, vec![Edit::Delete { item }])
        }
        Attempt::Move { id, to } => {
            // It leaves the parents that its parent field names too, so the write sets that field.
            let (tree, name) = (engine.tree(), entity(id));
            let defaults = keys.tree.as_ref().map(|tree| tree.default_parents.as_slice()).unwrap_or_default();
            let own = tree
                .find(&name)
                .map(|node| tree.parents(node))
                .unwrap_or_default()
                .iter()
                .map(|&parent| tree.name(parent));
            let leaving = own.filter(|parent| !defaults.contains(parent)).map(|parent| (Some(parent), None));
            let edits = leaving.chain([(None, Some(to.clone()))]).map(|(from, to)| Edit::MoveEntity {
                entity: name.clone(),
                from,
                to,
            });
            let cleared: Values = keys
                .tree
                .iter()
                .flat_map(|tree| &tree.parent_field)
                .map(|field| (field.clone(), Value::Null))
                .collect();
            let request = ask("update").record(id.as_str()).parents(std::slice::from_ref(to)).changes(&cleared);
            (id.clone(), Refusal::of(engine, &request)?, edits.collect())
        }
        Attempt::Grant { id, to, level } => {
            let edit = Edit::SetGrant { entity: entity(id), to: to.clone(), level: *level, by: grantor, until: None };
            (id.clone(), Refusal::of(engine, &ask("manage_access").record(id.as_str()))?, vec![edit])
        }
    };
    Ok(refusal.map_or_else(|| Ok((id, Edit::Batch { label: "Try it".into(), edits })), Err))
}

/// The author list after a save: the saver joins it, after the creator if it was empty. A visitor adds nobody.
fn with_author(engine: &Engine, module: &Module, saved: &Values, saver: Option<&str>) -> Option<(String, Value)> {
    let (field, saver) = (module.acl.as_ref()?.authors.as_ref()?, Principal::User(saver?.into()));
    let mut authors = lists::written_out(module, saved, field);
    if !authors.iter().filter_map(lists::id).any(|entry| engine.policy().listed_principal(&entry) == saver) {
        authors.push(saver.to_string().into());
    }
    Some((field.clone(), authors.into()))
}
