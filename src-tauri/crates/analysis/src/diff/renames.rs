//! Recognises what was only renamed, so that it is not reported as lost under one name and gained under another.
//!
//! A wrong guess hides nothing. A module, user, field or record is compared under its new name, but to a server that
//! name is another thing, so the rename counts as a gain. Roles and groups are compared under their own names.

use serde::Serialize;
use sightline_edits::{Edit, Item};
use sightline_engine::{Engine, Request, Words};
use sightline_model::{Map, Module, Policy, Table, User};

use super::held::{Held, Kind, Renamed};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Rename {
    pub item: Item,
    pub to: String,
    pub sentence: String,
    /// What it means to a server, in a sentence.
    pub effect: String,
    /// Whether a row or a request that carries the new name gets access that it did not have.
    pub gives_access: bool,
}

impl Rename {
    fn new(item: Item, to: String) -> Self {
        let (kind, from) = (item.kind(), item.name());
        let gives_access = !matches!(item, Item::Role { .. } | Item::Group { .. });
        let effect = match gives_access {
            true => {
                format!("To a server that is another {kind}: the access moves from {from} to whatever it calls {to}")
            }
            false => format!("A server that describes people by their {kind}s is refused until it uses the new name"),
        };
        Self { sentence: format!("The {kind} {from} is now called {to}"), effect, gives_access, item, to }
    }
}

/// The old engine under the new names, if any differ.
pub(super) fn follow(old: &Engine, new: &Engine) -> (Option<Engine>, Vec<Rename>) {
    // Each rename rebuilds the engine, and two policies that differ in more names than this are not versions of one.
    const MOST: usize = 100;
    let (mut renamed, mut renames) = (None::<Engine>, Vec::new());
    for guess in [modules, users, fields, records] {
        for (item, to) in guess(renamed.as_ref().unwrap_or(old).policy(), new.policy()).into_iter().take(MOST) {
            let current = renamed.as_ref().unwrap_or(old);
            if let Ok(next) = (Edit::Rename { item: item.clone(), to: to.clone() }).apply(current) {
                renamed = Some(next);
                renames.push(Rename::new(item, to));
            }
        }
    }
    (renamed, renames)
}

type Guesses = Vec<(Item, String)>;

fn modules(old: &Policy, new: &Policy) -> Guesses {
    let ids = |policy: &Policy, name: &str| {
        policy.records.get(name).into_iter().flat_map(Table::ids).map(String::from).collect::<Vec<_>>()
    };
    let alike = |from: &str, to: &str| {
        old.modules[from].fields.keys().eq(new.modules[to].fields.keys()) && ids(old, from) == ids(new, to)
    };
    pairs(&old.modules, &new.modules, alike).map(|(name, to)| (Item::Module { name }, to)).collect()
}

/// The roles and groups whose new name changes nothing for their members. Any other is a swap, and the diff shows it.
pub(super) fn of_roles_and_groups<'a>(
    old: &Engine,
    new: &Engine,
    affected: impl Fn() -> Vec<Option<&'a str>>,
) -> Vec<Rename> {
    let is_harmless = |(item, to): &(Item, String)| {
        !affected().into_iter().any(|user| {
            let request = Request::new("read", "").user(user);
            let held =
                if matches!(item, Item::Role { .. }) { new.roles_held(&request) } else { new.groups_joined(&request) };
            held.is_ok_and(|held| held.contains(&to.as_str()))
        })
    };
    let guesses = roles_and_groups(old.policy(), new.policy());
    guesses.into_iter().filter(is_harmless).map(|(item, to)| Rename::new(item, to)).collect()
}

/// The roles and groups that seem to have got another name.
pub(super) fn of_held(old: &Policy, new: &Policy) -> Renamed {
    let names = |(item, to): (Item, String)| {
        let kind = if matches!(item, Item::Role { .. }) { Kind::Role } else { Kind::Group };
        [Held::new(kind, item.name()), Held::new(kind, &to)]
    };
    Renamed(roles_and_groups(old, new).into_iter().map(names).collect())
}

fn roles_and_groups(old: &Policy, new: &Policy) -> Guesses {
    let same_holders = |from: &str, to: &str, holds: fn(&User, &str) -> bool| {
        old.users
            .iter()
            .all(|(id, before)| new.users.get(id).is_none_or(|after| holds(before, from) == holds(after, to)))
    };
    let same_role = |from: &str, to: &str| {
        (&old.roles[from].includes, &old.roles[from].access) == (&new.roles[to].includes, &new.roles[to].access)
            && same_holders(from, to, |user, role| user.roles.iter().any(|own| own == role))
    };
    let same_group = |from: &str, to: &str| {
        old.groups[from].label == new.groups[to].label
            && same_holders(from, to, |user, group| user.group.iter().chain(&user.groups).any(|own| own == group))
    };
    let roles = pairs(&old.roles, &new.roles, same_role).map(|(name, to)| (Item::Role { name }, to));
    let groups = pairs(&old.groups, &new.groups, same_group).map(|(name, to)| (Item::Group { name }, to));
    roles.chain(groups).collect()
}

fn users(old: &Policy, new: &Policy) -> Guesses {
    // Somebody else in the same seat is a gain and a loss. Without a name to go by, nothing else may differ.
    let same_person = |from: &str, to: &str| match (&old.users[from], &new.users[to]) {
        (before, after) if before.name.is_some() => before.name == after.name,
        (before, after) => before == after,
    };
    pairs(&old.users, &new.users, same_person).map(|(name, to)| (Item::User { name }, to)).collect()
}

fn fields(old: &Policy, new: &Policy) -> Guesses {
    let of_module = |(module, before): (&String, &Module)| {
        let (after, tables) = (new.modules.get(module)?, old.records.get(module).zip(new.records.get(module)));
        let same_values = |from: &str, to: &str| {
            tables.is_none_or(|(a, b)| {
                a.ids()
                    .enumerate()
                    .all(|(row, id)| b.row_of(id).is_none_or(|other| a.value_at(row, from) == b.value_at(other, to)))
            })
        };
        let alike = |from: &str, to: &str| {
            let (a, b) = (&before.fields[from], &after.fields[to]);
            (a.kind, a.list, &a.label, &a.to) == (b.kind, b.list, &b.label, &b.to) && same_values(from, to)
        };
        Some(
            pairs(&before.fields, &after.fields, alike)
                .map(|(name, to)| (Item::Field { module: module.clone(), name }, to))
                .collect::<Guesses>(),
        )
    };
    old.modules.iter().filter_map(of_module).flatten().collect()
}

fn records(old: &Policy, new: &Policy) -> Guesses {
    let of_module = |(module, before): (&String, &Table)| {
        let after = new.records.get(module).filter(|after| !after.shares_all_with(before))?;
        let moved = before
            .ids()
            .zip(after.ids())
            .enumerate()
            .filter(|(_, (from, to))| from != to && after.row_of(from).is_none() && before.row_of(to).is_none());
        // Its values may hold its own id, or that of another renamed record.
        let title = |policy: &Policy, table: &Table, row| {
            Words::new(policy).title_field(module).and_then(|field| table.value_at(row, field))
        };
        let alike = moved.filter(|(row, _)| {
            title(old, before, *row) == title(new, after, *row)
                && before.values_at(*row).keys().eq(after.values_at(*row).keys())
        });
        Some(
            alike
                .map(|(_, (from, to))| (Item::Record { module: module.clone(), name: from.into() }, to.to_string()))
                .collect::<Guesses>(),
        )
    };
    old.records.iter().filter_map(of_module).flatten().collect()
}

/// Names that only one side has, paired in order where they are alike.
fn pairs<'a, T>(
    old: &'a Map<T>,
    new: &'a Map<T>,
    alike: impl Fn(&str, &str) -> bool,
) -> impl Iterator<Item = (String, String)> {
    let mut added: Vec<&String> = only_in(new, old).collect();
    let gone = (!added.is_empty()).then(|| only_in(old, new));
    gone.into_iter().flatten().filter_map(move |from| {
        let position = added.iter().position(|to| alike(from, to))?;
        Some((from.clone(), added.remove(position).clone()))
    })
}

/// Most names stand where they stood, which spares looking them up.
fn only_in<'a, T>(map: &'a Map<T>, other: &'a Map<T>) -> impl Iterator<Item = &'a String> {
    let is_in_other = |at, name| other.get_index(at).is_some_and(|(own, _)| own == name) || other.contains_key(name);
    map.keys().enumerate().filter(move |&(at, name)| !is_in_other(at, name)).map(|(_, name)| name)
}
