//! What each sort of source gave, kept in the policy's `source` so that the next import can take it away.
//!
//! ```yaml
//! source:
//!   people:
//!     sources:
//!       ldif:
//!         users: [{export: "dc=shop", groups: [sales], attributes: [mail], ids: {ana: "entryuuid:5f1c"}}]
//! ```

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use sightline_edits::Item;
use sightline_model::{Map, Policy};

use crate::toolkit::{Origin, Report};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Memory {
    pub(super) sources: Map<Source>,
    /// What has been renamed by hand since the last import. The `edits` crate writes it.
    #[serde(skip_serializing)]
    renamed: Vec<(Item, String)>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Source {
    #[serde(serialize_with = "write_users", deserialize_with = "read_users")]
    pub(super) users: Map<Account>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) groups: Map<GivenGroup>,
    /// The roles that it made each role include.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) includes: Map<Vec<String>>,
    /// The ids of those who were renamed here, by what the source calls them. The next two are the same.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) user_ids: Map<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) group_ids: Map<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(super) role_ids: Map<String>,
}

#[derive(Default)]
pub(super) struct Account {
    pub(super) stable_id: Option<String>,
    pub(super) given: Given,
}

/// What a source gave a person. A list is absent until the source has spoken of it.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Given {
    /// The export that lists them.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) export: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) roles: Option<Vec<String>>,
    #[serde(flatten)]
    pub(super) memberships: Memberships,
    /// Their groups came in one list with their main group.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) one_group_list: bool,
    /// The key of their primary group.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) primary_group: Option<String>,
    /// Their primary group, and the parents of their groups that would close a loop. Every import works these out again.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) implied: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) attributes: Vec<String>,
    /// It was an import that deactivated them.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) inactive: bool,
    /// They had roles or groups before anything was remembered, and nobody has said whether those were given by hand.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) in_doubt: bool,
    /// The attributes of which the same holds.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) attributes_in_doubt: Vec<String>,
}

/// The groups that a source put a person or a group in.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Memberships {
    /// Those that their own entry named.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) groups: Option<Vec<String>>,
    /// Those whose entries named them.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) listed_by: Vec<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct GivenGroup {
    /// The export that describes it. Nothing if it was only named.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) export: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) stable_id: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) keys: Vec<String>,
    /// The keys by which it is somebody's primary group.
    #[serde(skip_serializing_if = "is_default")]
    pub(super) other_keys: Vec<String>,
    #[serde(flatten)]
    pub(super) parents: Memberships,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) roles: Vec<String>,
}

impl Memory {
    /// Takes it out of the policy, without what has since been deleted there.
    pub(super) fn take(policy: &mut Policy, at: &Origin, report: &mut Report) -> Self {
        let kept = policy.source.as_mut().and_then(|source| source.get_mut("people")).map(Value::take);
        let mut memory = kept.map_or(Ok(Self::default()), serde_json::from_value).unwrap_or_else(|error| {
            let message = format!("What earlier imports gave is unknown, since `source.people` is damaged: {error}.");
            report.allows_more("not-remembered", at, message);
            Self::default()
        });
        for (item, to) in std::mem::take(&mut memory.renamed) {
            memory.sources.values_mut().for_each(|source| source.rename_here(&item, &to));
        }
        for source in memory.sources.values_mut() {
            source.users.retain(|id, _| policy.users.contains_key(id));
            source.groups.retain(|id, _| policy.groups.contains_key(id));
            source.includes.retain(|id, _| policy.roles.contains_key(id));
            source.user_ids.retain(|_, id| policy.users.contains_key(id));
            source.group_ids.retain(|_, id| policy.groups.contains_key(id));
            source.role_ids.retain(|_, id| policy.roles.contains_key(id));
        }
        memory
    }

    pub(super) fn keep_in(mut self, policy: &mut Policy) {
        self.sources.sort_keys();
        let source = policy.source.get_or_insert_default();
        if !source.is_object() {
            let other = source.take();
            *source = Value::Object((!other.is_null()).then(|| ("other".into(), other)).into_iter().collect());
        }
        source["people"] = serde_json::to_value(self).unwrap_or_default();
    }

    pub(super) fn given_to<'a>(&'a self, user: &'a str) -> impl Iterator<Item = &'a Given> {
        self.sources.values().filter_map(move |source| Some(&source.users.get(user)?.given))
    }
}

impl Source {
    /// Follows a new id that the source knows nothing of.
    pub(super) fn rename_here(&mut self, item: &Item, to: &str) {
        let is_known = self.rename(item, to);
        let (ids, from) = match item {
            Item::User { name } => (&mut self.user_ids, name),
            Item::Group { name } => (&mut self.group_ids, name),
            Item::Role { name } => (&mut self.role_ids, name),
            _ => return,
        };
        match ids.values_mut().find(|id| *id == from) {
            Some(id) => *id = to.into(),
            None if is_known => drop(ids.insert(from.clone(), to.into())),
            None => {}
        }
        ids.retain(|name, id| name != id);
    }

    /// Returns whether anything named the item.
    pub(super) fn rename(&mut self, item: &Item, to: &str) -> bool {
        fn key<T>(map: &mut Map<T>, from: &str, to: &str) -> bool {
            map.swap_remove(from).map(|value| map.insert(to.into(), value)).is_some()
        }
        fn each<'a>(names: impl Iterator<Item = &'a mut String>, from: &str, to: &str) -> bool {
            names.filter(|name| *name == from).map(|name| *name = to.into()).count() > 0
        }
        let given = self.users.values_mut().map(|account| &mut account.given);
        match item {
            Item::User { name } => key(&mut self.users, name, to),
            Item::Group { name } => {
                let of_users = given.flat_map(|given| given.memberships.all_mut().chain(&mut given.implied));
                let of_groups = self.groups.values_mut().flat_map(|group| group.parents.all_mut());
                each(of_users.chain(of_groups), name, to) | key(&mut self.groups, name, to)
            }
            Item::Role { name } => {
                let of_users = given.flat_map(|given| given.roles.iter_mut().flatten());
                let of_groups = self.groups.values_mut().flat_map(|group| &mut group.roles);
                let all = of_users.chain(of_groups).chain(self.includes.values_mut().flatten());
                each(all, name, to) | key(&mut self.includes, name, to)
            }
            _ => false,
        }
    }
}

impl Given {
    pub(super) fn has_role(&self, role: &String) -> bool {
        self.roles.as_ref().is_some_and(|roles| roles.contains(role))
    }

    pub(super) fn has_group(&self, group: &String) -> bool {
        self.memberships.all().chain(&self.implied).any(|own| own == group)
    }
}

impl Memberships {
    pub(super) fn all(&self) -> impl Iterator<Item = &String> {
        self.listed_by.iter().chain(self.groups.iter().flatten())
    }

    fn all_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.listed_by.iter_mut().chain(self.groups.iter_mut().flatten())
    }
}

/// People who were given the same are written together, which keeps a large directory's memory small.
#[derive(Serialize, Deserialize)]
struct Alike<G, Ids> {
    #[serde(flatten)]
    given: G,
    /// Each one's stable id, if they have one.
    ids: Ids,
}

fn write_users<S: Serializer>(users: &Map<Account>, serializer: S) -> Result<S::Ok, S::Error> {
    let mut alike = IndexMap::<&Given, IndexMap<&str, &Option<String>>>::new();
    for (id, account) in users {
        alike.entry(&account.given).or_default().insert(id, &account.stable_id);
    }
    serializer.collect_seq(alike.into_iter().map(|(given, ids)| Alike { given, ids }))
}

fn read_users<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Map<Account>, D::Error> {
    let alike = Vec::<Alike<Given, Map<Option<String>>>>::deserialize(deserializer)?;
    let accounts = alike.into_iter().flat_map(|Alike { given, ids }| {
        ids.into_iter().map(move |(id, stable_id)| (id, Account { stable_id, given: given.clone() }))
    });
    Ok(accounts.collect())
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
