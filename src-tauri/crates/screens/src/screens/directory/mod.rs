//! Users, groups and roles.

mod ends;

use foldhash::{HashMap, HashSet};
use serde::Serialize;
use sightline_edits::IdKind;
use sightline_engine::{Request, fold_text};
use sightline_model::{Group, Role, User};

pub use self::ends::{EndDate, EndState, Holding};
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
    /// The most pressing of what ends soon or has ended.
    pub ending: Option<Holding>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct UserSheet {
    pub name: String,
    /// Empty for someone who has only a record.
    pub user: User,
    /// The roles that come from groups, from other roles, or from a condition that they meet.
    pub inherited_roles: Vec<Named>,
    pub is_active: bool,
    /// Whether the module from which people come has a record of them.
    pub has_record: bool,
    pub ends: Vec<Holding>,
}

/// Someone whose role or membership ends soon or has ended.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Leaver {
    pub user: Named,
    pub end: EndDate,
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
    pub leavers: Vec<Leaver>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RoleRow {
    pub name: String,
    pub label: String,
    pub role: Role,
    pub holders: usize,
    pub leavers: Vec<Leaver>,
}

/// The search finds ids, names, roles and groups, and also `ends soon` and `has ended`.
pub fn users(draft: &Draft, range: &Range) -> Result<Page<UserRow>> {
    let (engine, policy, words) = (draft.engine(), draft.policy(), draft.words());
    let wanted = fold_text(range.search.trim());
    let holds = |text: &str| fold_text(text).contains(&wanted);
    let roles: HashSet<&str> =
        policy.roles.keys().map(String::as_str).filter(|name| holds(&words.role(name))).collect();
    let groups: HashSet<&String> = policy.groups.keys().filter(|id| holds(&words.group(id))).collect();
    let groups_of = |id: &str| policy.users.get(id).into_iter().flat_map(|user| user.group.iter().chain(&user.groups));
    let is_in = |id: &str, state: EndState| policy.users.get(id).is_some_and(|user| state.applies_to(draft, user));
    let is_found = |id: &&str| match wanted.as_str() {
        "" => true,
        "ends soon" => is_in(id, EndState::Soon),
        "has ended" => is_in(id, EndState::Ended),
        _ => {
            let has_role =
                || engine.roles_held(&as_user(id)).is_ok_and(|held| held.iter().any(|own| roles.contains(own)));
            holds(id)
                || holds(&words.user(id))
                || groups_of(id).any(|group| groups.contains(group))
                || (!roles.is_empty() && has_role())
        }
    };
    let row = |id: &str| {
        let joined = engine.groups_joined(&as_user(id))?;
        let ends = policy.users.get(id).map(|user| ends::holdings(draft, user)).unwrap_or_default();
        Ok(UserRow {
            id: id.into(),
            name: words.user(id),
            active: engine.is_active(&as_user(id))?,
            roles: engine.roles_held(&as_user(id))?.into_iter().map(|role| words.role(role)).collect(),
            groups: groups_of(id).filter(|own| joined.contains(&own.as_str())).map(|own| words.group(own)).collect(),
            ending: ends.into_iter().find(|own| own.end.state != EndState::Later),
        })
    };
    Range { search: String::new(), ..*range }.page(policy.user_ids().filter(is_found), |_| String::new(), row)
}

pub fn user(draft: &Draft, id: &str) -> Result<UserSheet> {
    let (engine, policy) = (draft.engine(), draft.policy());
    if !policy.has_user(id) {
        return Err(gone("user", id));
    }
    let user = policy.users.get(id).cloned().unwrap_or_default();
    let ends = ends::holdings(draft, &user);
    let has_ended = |role: &str| {
        ends.iter().any(|own| own.end.state == EndState::Ended && own.key.strip_prefix("role:") == Some(role))
    };
    let is_own = |role: &str| user.roles.iter().any(|own| own == role) && !has_ended(role);
    let inherited = engine.roles_held(&as_user(id))?.into_iter().filter(|role| !is_own(role));
    Ok(UserSheet {
        name: draft.words().user(id),
        inherited_roles: inherited.map(|role| Named::new(role, draft.words().role(role))).collect(),
        is_active: engine.is_active(&as_user(id))?,
        has_record: policy.people_records().is_some_and(|table| table.row_of(id).is_some()),
        ends,
        user,
    })
}

pub fn attributes(draft: &Draft) -> Vec<Attribute> {
    let mut found = indexmap::IndexMap::<String, Attribute>::new();
    for (key, value) in draft.policy().users.values().flat_map(|user| &user.attributes) {
        if !found.contains_key(key) {
            found.insert(key.clone(), Attribute { path: key.clone(), holds: None, is_number: value.is_number() });
        }
    }
    let is_recorded = |path: &str| {
        let first = path.split('.').next().unwrap_or(path);
        draft.policy().people.as_ref().is_some_and(|people| draft.policy().field(&people.module, first).is_some())
    };
    for (path, holds) in draft.id_usage().attributes() {
        if is_recorded(&path) && !found.contains_key(&path) {
            continue;
        }
        found.entry(path.clone()).or_insert(Attribute { path, holds: None, is_number: false }).holds = holds;
    }
    found.into_values().collect()
}

pub fn groups(draft: &Draft) -> Vec<GroupRow> {
    let members = tally(draft, |id| draft.engine().groups_joined(&as_user(id)).unwrap_or_default());
    let mut leavers = leavers(draft);
    let row = |(id, group): (&String, &Group)| GroupRow {
        id: id.clone(),
        label: draft.words().group(id),
        group: group.clone(),
        leavers: leavers.remove(&format!("group:{id}")).unwrap_or_default(),
        members: members.get(id.as_str()).copied().unwrap_or(0),
    };
    draft.policy().groups.iter().map(row).collect()
}

pub fn roles(draft: &Draft) -> Vec<RoleRow> {
    let holders = tally(draft, |id| draft.engine().roles_held(&as_user(id)).unwrap_or_default());
    let mut leavers = leavers(draft);
    let row = |(name, role): (&String, &Role)| RoleRow {
        name: name.clone(),
        label: draft.words().role(name),
        role: role.clone(),
        leavers: leavers.remove(&format!("role:{name}")).unwrap_or_default(),
        holders: holders.get(name.as_str()).copied().unwrap_or(0),
    };
    draft.policy().roles.iter().map(row).collect()
}

pub(super) fn as_user(id: &str) -> Request<'_> {
    Request::new("read", "").user(id)
}

/// The first few for each key of `until`, those that end soon first.
fn leavers(draft: &Draft) -> HashMap<String, Vec<Leaver>> {
    const MOST: usize = 20;
    let mut found = HashMap::<String, Vec<Leaver>>::default();
    for (id, user) in &draft.policy().users {
        for Holding { key, end, .. } in
            ends::holdings(draft, user).into_iter().filter(|own| own.end.state != EndState::Later)
        {
            found.entry(key).or_default().push(Leaver { user: Named::new(id, draft.words().user(id)), end });
        }
    }
    for list in found.values_mut() {
        list.sort_by_key(|own| own.end.state);
        list.truncate(MOST);
    }
    found
}

fn tally<'a>(draft: &'a Draft, names_of: impl Fn(&str) -> Vec<&'a str>) -> HashMap<&'a str, usize> {
    let mut counts = HashMap::default();
    draft.policy().user_ids().flat_map(names_of).for_each(|name| *counts.entry(name).or_default() += 1);
    counts
}
