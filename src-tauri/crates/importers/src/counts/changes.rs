//! Who is deactivated or renamed by an import, and who loses or gains what.

use std::fmt;

use foldhash::{HashMap, HashSet};
use serde::Serialize;
use sightline_edits::Item;
use sightline_model::{Policy, User};

/// What changes for one user, or for the members of one group or the holders of one role.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportChange")]
#[non_exhaustive]
pub struct PersonChange {
    /// `user`, `group` or `role`.
    pub kind: &'static str,
    pub id: String,
    pub name: Option<String>,
    /// The id that it had, if that was another.
    pub old_id: Option<String>,
    /// Whether they become active or inactive, if either.
    pub active: Option<bool>,
    /// Each as in "role Clerk".
    pub loses: Vec<String>,
    pub gains: Vec<String>,
}

#[derive(Default)]
pub(super) struct Renames<'a> {
    pub(super) users: OldIds<'a>,
    pub(super) groups: OldIds<'a>,
}

#[derive(Default)]
pub(super) struct OldIds<'a> {
    by_new_id: HashMap<&'a str, &'a str>,
    given_up: HashSet<&'a str>,
}

impl<'a> Renames<'a> {
    pub(super) fn new(renamed: &'a [(Item, String)]) -> Self {
        let mut renames = Self::default();
        for (item, to) in renamed {
            let ids = if matches!(item, Item::User { .. }) { &mut renames.users } else { &mut renames.groups };
            ids.by_new_id.insert(to, item.name());
            ids.given_up.insert(item.name());
        }
        renames
    }
}

impl OldIds<'_> {
    /// Nothing for a newcomer who has an id that another gave up.
    pub(super) fn of<'a>(&'a self, id: &'a str) -> Option<&'a str> {
        self.by_new_id.get(id).copied().or((!self.given_up.contains(id)).then_some(id))
    }
}

/// Something held: its sort, such as `role`, and its name.
type Held<'a> = (&'static str, &'a str);

pub(super) fn between(old: &Policy, new: &Policy, renames: &Renames<'_>) -> Vec<PersonChange> {
    let change = |kind, (old_id, id): (&String, &String), before: Vec<Held<'_>>, now: Vec<Held<'_>>| {
        let is_same = |before: &Held<'_>, now: &Held<'_>| match now.0 {
            "group" => before.0 == now.0 && renames.groups.of(now.1) == Some(before.1),
            _ => before == now,
        };
        let words = |(sort, name): &Held<'_>| format!("{sort} {name}");
        let gains = now.iter().filter(|now| now.0 != "attribute" && !before.iter().any(|before| is_same(before, now)));
        PersonChange {
            kind,
            id: id.clone(),
            old_id: (old_id != id).then(|| old_id.clone()),
            loses: before.iter().filter(|before| !now.iter().any(|now| is_same(before, now))).map(words).collect(),
            gains: gains.map(words).collect(),
            ..PersonChange::default()
        }
    };
    let groups = new.groups.iter().filter_map(|(id, now)| {
        let (old_id, before) = old.groups.get_key_value(renames.groups.of(id)?)?;
        let [before, now] =
            [before, now].map(|own| each("role", &own.roles).chain(each("group", &own.parent.0)).collect());
        Some(change("group", (old_id, id), before, now))
    });
    let roles = new.roles.iter().filter_map(|(id, now)| {
        let [before, now] = [old.roles.get(id)?, now].map(|own| each("role", &own.includes).collect());
        Some(change("role", (id, id), before, now))
    });
    let users = new.users.iter().filter_map(|(id, now)| {
        let (old_id, before) = old.users.get_key_value(renames.users.of(id)?)?;
        (old_id != id || before != now).then(|| PersonChange {
            name: now.name.clone(),
            active: (before.active != now.active).then_some(now.active),
            ..change("user", (old_id, id), held_by(before), held_by(now))
        })
    });
    let weight = |change: &PersonChange| {
        let (is_renamed, loses, gains) = (change.old_id.is_some(), !change.loses.is_empty(), !change.gains.is_empty());
        [change.active == Some(false), change.active == Some(true), is_renamed, loses, gains]
            .iter()
            .position(|holds| *holds)
    };
    let mut changes: Vec<_> = groups.chain(roles).chain(users).filter(|change| weight(change).is_some()).collect();
    changes.sort_by_key(weight);
    changes
}

fn held_by(user: &User) -> Vec<Held<'_>> {
    let main = user.group.iter().filter(|main| !user.groups.contains(main));
    let groups = each("group", main.chain(&user.groups));
    each("role", &user.roles).chain(groups).chain(each("attribute", user.attributes.keys())).collect()
}

fn each<'a>(sort: &'static str, names: impl IntoIterator<Item = &'a String>) -> impl Iterator<Item = Held<'a>> {
    names.into_iter().map(move |name| (sort, name.as_str()))
}

impl fmt::Display for PersonChange {
    /// As in "ana: deactivated; loses role Clerk, group north".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |verb: &str, all: &[String]| (!all.is_empty()).then(|| format!("{verb} {}", all.join(", ")));
        let parts = [
            self.active.map(|active| if active { "activated" } else { "deactivated" }.to_string()),
            self.old_id.as_ref().map(|id| format!("was {id}")),
            listed("loses", &self.loses),
            listed("gains", &self.gains),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        let kind = if self.kind == "user" { String::new() } else { format!("{} ", self.kind) };
        write!(f, "{kind}{}: {}", self.id, parts.join("; "))
    }
}
