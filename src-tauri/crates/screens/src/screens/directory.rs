//! Users, groups and roles.

use foldhash::HashMap;
use serde::Serialize;
use sightline_edits::IdKind;
use sightline_engine::Request;
use sightline_model::{Group, Role, User};

use super::names::Named;
use super::paging::{Page, Range};
use crate::error::{Result, gone};
use crate::session::draft::Draft;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct UserRow {
    pub id: String,
    pub name: String,
    pub active: bool,
    /// Every role that they hold, however they come by it.
    pub roles: Vec<String>,
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct UserSheet {
    pub user: User,
    /// The roles that come from groups or from other roles.
    pub inherited_roles: Vec<Named>,
}

/// An attribute that some user has or some rule reads.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Attribute {
    pub path: String,
    pub holds: Option<IdKind>,
    pub is_number: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct GroupRow {
    pub id: String,
    pub label: String,
    pub group: Group,
    /// Those of the groups below it included.
    pub members: usize,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RoleRow {
    pub name: String,
    pub label: String,
    pub role: Role,
    pub holders: usize,
}

pub fn users(draft: &Draft, range: &Range) -> Result<Page<UserRow>> {
    let words = draft.words();
    let row = |(id, user): (&String, &User)| {
        Ok(UserRow {
            id: id.clone(),
            name: words.user(id),
            active: user.active,
            roles: draft.engine().roles_held(&as_user(id))?.into_iter().map(|role| words.role(role)).collect(),
            groups: user.group.iter().chain(&user.groups).map(|group| words.group(group)).collect(),
        })
    };
    let searched = |entry: &(&String, &User)| {
        row(*entry).map(|row| [vec![row.id, row.name], row.roles, row.groups].concat().join("\n")).unwrap_or_default()
    };
    range.page(&draft.policy().users, searched, row)
}

pub fn user(draft: &Draft, id: &str) -> Result<UserSheet> {
    let user = draft.policy().users.get(id).ok_or_else(|| gone("user", id))?.clone();
    let inherited =
        draft.engine().roles_held(&as_user(id))?.into_iter().filter(|role| !user.roles.iter().any(|own| own == role));
    Ok(UserSheet { inherited_roles: inherited.map(|role| Named::new(role, draft.words().role(role))).collect(), user })
}

pub fn attributes(draft: &Draft) -> Vec<Attribute> {
    let mut found = indexmap::IndexMap::<String, Attribute>::new();
    for (key, value) in draft.policy().users.values().flat_map(|user| &user.attributes) {
        if !found.contains_key(key) {
            found.insert(key.clone(), Attribute { path: key.clone(), holds: None, is_number: value.is_number() });
        }
    }
    for (path, holds) in draft.id_usage().attributes() {
        found.entry(path.clone()).or_insert(Attribute { path, holds: None, is_number: false }).holds = holds;
    }
    found.into_values().collect()
}

pub fn groups(draft: &Draft) -> Vec<GroupRow> {
    let members = tally(draft, |id| draft.engine().groups_joined(&as_user(id)).unwrap_or_default());
    let row = |(id, group): (&String, &Group)| GroupRow {
        id: id.clone(),
        label: draft.words().group(id),
        group: group.clone(),
        members: members.get(id.as_str()).copied().unwrap_or(0),
    };
    draft.policy().groups.iter().map(row).collect()
}

pub fn roles(draft: &Draft) -> Vec<RoleRow> {
    let holders = tally(draft, |id| draft.engine().roles_held(&as_user(id)).unwrap_or_default());
    let row = |(name, role): (&String, &Role)| RoleRow {
        name: name.clone(),
        label: draft.words().role(name),
        role: role.clone(),
        holders: holders.get(name.as_str()).copied().unwrap_or(0),
    };
    draft.policy().roles.iter().map(row).collect()
}

pub(super) fn as_user(id: &str) -> Request<'_> {
    Request::new("read", "").user(id)
}

fn tally<'a>(draft: &'a Draft, names_of: impl Fn(&str) -> Vec<&'a str>) -> HashMap<&'a str, usize> {
    let mut counts = HashMap::default();
    draft.policy().users.keys().flat_map(|id| names_of(id)).for_each(|name| *counts.entry(name).or_default() += 1);
    counts
}
