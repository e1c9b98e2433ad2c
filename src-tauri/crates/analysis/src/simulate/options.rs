//! What a lookup, the owner picker and the parent picker really offer.

use serde::Serialize;
use sightline_edits::{IdKind, IdUsage};
use sightline_engine::{Engine, Words, fold_text};
use sightline_model::split_entity;

use super::shown::Shown;
use crate::error::Error;
use crate::viewpoint::Viewpoint;

const MOST: usize = 50;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Choices {
    pub items: Vec<Choice>,
    /// Why the list is empty or short, if that is not obvious.
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub detail: Option<String>,
}

impl Choices {
    /// The first few whose label or value holds the searched text.
    pub fn matching(all: impl IntoIterator<Item = Choice>, search: &str) -> Self {
        let wanted = fold_text(search.trim());
        let matches =
            |choice: &Choice| [&choice.label, &choice.value].iter().any(|text| fold_text(text).contains(&wanted));
        let mut items: Vec<_> = all.into_iter().filter(matches).take(MOST + 1).collect();
        let note = items.drain(items.len().min(MOST)..).next().map(|_| "Type to find more.".into());
        Self { items, note }
    }

    /// Every user, group, role or record, as the administrator sees them.
    pub fn of(engine: &Engine, held: &IdKind, search: &str) -> Self {
        let (policy, words) = (engine.policy(), Words::new(engine.policy()));
        match held {
            IdKind::Users => Self::matching(policy.users.keys().map(|id| Choice::new(id, words.user(id))), search),
            IdKind::Groups => Self::matching(policy.groups.keys().map(|id| Choice::new(id, words.group(id))), search),
            IdKind::Roles => {
                Self::matching(policy.roles.keys().map(|name| Choice::new(name, words.role(name))), search)
            }
            IdKind::Records(module) => {
                let ids = policy.records.get(module).into_iter().flat_map(|table| table.ids());
                Self::matching(ids.map(|id| Choice::new(id, words.record(module, id))), search)
            }
        }
    }
}

impl Choice {
    pub fn new(value: impl Into<String>, label: String) -> Self {
        Self { value: value.into(), label, detail: None }
    }
}

/// What the person's form offers for one field of a stored record, or of a new one.
pub fn choices(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    (module, record, field): (&str, Option<&str>, &str),
    search: &str,
) -> Result<Choices, Error> {
    let (policy, words) = (engine.policy(), Words::new(engine.policy()));
    engine.check(&viewpoint.request("read", module).record(record).field(field))?;
    let keys = &policy.modules[module];
    let is_owner = keys.profiles.is_some() && record.is_some() && matches!(field, "owner" | "owners" | "_user");
    let name = viewpoint.person.name(policy);
    let (mut choices, if_empty) = match keys.fields.get(field).and_then(|field| field.to.as_ref()) {
        _ if is_owner => {
            let offered =
                engine.assignable_users(&viewpoint.request("owner.change", module).record(record).field(field))?;
            let choices = Choices::matching(offered.into_iter().map(|id| Choice::new(id, words.user(id))), search);
            (choices, format!("The owner picker offers {name} nobody."))
        }
        Some(target) => {
            let (via, shown) = (format!("{module}.{field}"), Shown::new(engine, id_usage, Some(viewpoint)));
            let (rows, table) =
                (engine.select(&viewpoint.request("read", target).via(via.as_str()))?, engine.records(target)?);
            let reachable = rows
                .iter()
                .filter_map(|row| table.id_at(row))
                .map(|id| Choice::new(id, shown.title(target, id, Some(&via))));
            (
                Choices::matching(reachable, search),
                format!("This lookup shows {name} no {} record.", words.module(target)),
            )
        }
        None => {
            return Ok(id_usage
                .field(module, field)
                .map(|held| Choices::of(engine, &held, search))
                .unwrap_or_default());
        }
    };
    if choices.items.is_empty() && search.is_empty() {
        choices.note = Some(if_empty);
    }
    Ok(choices)
}

/// The entities that the person can see and that accept a record of `module`. Whether they may put one there is for the
/// write itself to say.
pub fn parent_choices(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    module: &str,
    search: &str,
) -> Choices {
    let (tree, shown, words) =
        (engine.tree(), Shown::new(engine, id_usage, Some(viewpoint)), Words::new(engine.policy()));
    let choice = |node| {
        let name = tree.name(node);
        let (holder, id) = split_entity(&name)?;
        let visible = engine.allows(&viewpoint.request("read", holder).record(id));
        visible.then(|| Choice {
            value: name.clone(),
            label: shown.title(holder, id, None),
            detail: Some(words.module(holder)),
        })
    };
    Choices::matching((0..tree.count()).filter(|&node| tree.accepts(node, module)).filter_map(choice), search)
}
