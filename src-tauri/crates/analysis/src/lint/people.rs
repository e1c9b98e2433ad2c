//! The few people who stand for all the others, so that lint stays quick in a large directory.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sightline_engine::{Engine, Open, OpenPerson, Request, Residual, Words};
use sightline_model::references::{self, Name};
use sightline_model::{Condition, Policy, Principal, User, split_entity};

use super::user_reads::user_reads;
use crate::Setting;

/// An active user. Someone who has only a record of `people` has an empty entry.
pub(super) struct Member<'a> {
    pub(super) id: &'a str,
    pub(super) entry: &'a User,
    /// Every role that they hold, however they come by it.
    pub(super) roles: Vec<&'a str>,
}

pub(super) fn members<'a>(engine: &'a Engine, setting: &Setting) -> Vec<Member<'a>> {
    static NO_ENTRY: std::sync::LazyLock<User> = std::sync::LazyLock::new(User::default);
    let policy = engine.policy();
    let now = setting.now.as_deref().and_then(|text| engine.parse_time(text)).unwrap_or_else(jiff::Timestamp::now);
    let member = |id: &'a str| {
        let request = Request::new("read", "").user(id).now(now);
        engine.is_active(&request).ok().filter(|is_active| *is_active)?;
        Some(Member { id, entry: policy.users.get(id).unwrap_or(&NO_ENTRY), roles: engine.roles_held(&request).ok()? })
    };
    policy.user_ids().filter_map(member).collect()
}

/// One for each combination of roles, groups, sites and own map. It suits findings about what roles may do.
pub(super) fn representatives<'a>(members: &[Member<'a>]) -> Vec<&'a str> {
    let mut seen = HashSet::default();
    let is_new = |member: &&Member<'a>| {
        let User { group, groups, sites, access, .. } = member.entry;
        seen.insert((member.roles.clone(), group, groups, sites, access.as_ref().map(|_| member.id)))
    };
    members.iter().filter(is_new).map(|member| member.id).collect()
}

/// In a small policy, everyone. In a large one, each whom a rule names, and one for each combination of roles, groups,
/// sites and kinds of attribute, and with `in_tree`, of the levels that they are granted on each module.
pub(super) fn distinct<'m, 'a>(engine: &Engine, members: &'m [Member<'a>], in_tree: bool) -> Vec<&'m Member<'a>> {
    const FEW_USERS: usize = 200;
    const FEW_ENTITIES: usize = 1_000;
    let policy = engine.policy();
    if members.len() <= FEW_USERS && (!in_tree || engine.tree().count() <= FEW_ENTITIES) {
        return members.iter().collect();
    }
    let (granted, named, mut seen) = (Granted::new(policy, in_tree), Named::by(policy), HashSet::default());
    let read: IndexSet<_> = user_reads(policy).into_iter().filter_map(|read| read.path.into_iter().next()).collect();
    let recorded = |id: &str| {
        let (table, row) = policy.people_records().and_then(|table| Some((table, table.row_of(id)?)))?;
        Some(read.iter().map(|key| table.value_at(row, key).map(|value| value.as_bool())).collect::<Vec<_>>())
    };
    let is_new = |member: &&'m Member<'a>| {
        let User { group, groups, sites, attributes, access, .. } = member.entry;
        // A flag such as `is_manager` works like a role.
        let attributes: Vec<_> =
            attributes.iter().map(|(key, value)| (key, value.as_bool(), value.is_null())).collect();
        named.users.contains(member.id)
            || access.is_some()
            || seen.insert((&member.roles, group, groups, sites, granted.to(member), attributes, recorded(member.id)))
    };
    members.iter().filter(is_new).collect()
}

/// Someone with certain roles and groups, whose id and attributes could be anything. What is found for them does not
/// depend on the values that today's users happen to have.
pub(super) struct StandIn {
    id: String,
    pub(super) entry: User,
    /// As it stands in a sentence: "someone with the role Clerk".
    pub(super) name: String,
}

impl StandIn {
    const OPEN: Open<'static> = Open { person: OpenPerson::Values, placed: None };

    pub(super) fn request<'a>(&'a self, action: &'a str, module: &'a str) -> Request<'a> {
        Request::new(action, module).described_user(&self.id, &self.entry)
    }

    /// The records on which they may do something. A question without an answer selects none.
    pub(super) fn filter(&self, engine: &Engine, action: &str, module: &str, field: Option<&str>) -> Residual {
        engine.open_direct_filter(&self.request(action, module).field(field), Self::OPEN).unwrap_or(Residual::FALSE)
    }

    /// What the guards ask of the record that their update leaves.
    pub(super) fn after_filter(&self, engine: &Engine, module: &str) -> Residual {
        engine.open_after_filter(&self.request("update", module), Self::OPEN).unwrap_or(Residual::FALSE)
    }

    pub(super) fn meets(&self, engine: &Engine, action: &str, module: &str, condition: &Condition) -> Residual {
        engine.open_condition_filter(&self.request(action, module), condition, Self::OPEN).unwrap_or(Residual::TRUE)
    }

    /// What is left of a condition on a person.
    pub(super) fn is(&self, engine: &Engine, condition: &Condition) -> Residual {
        engine.open_person_filter(&self.request("read", ""), condition, Self::OPEN).unwrap_or(Residual::TRUE)
    }

    pub(super) fn is_among(&self, engine: &Engine, principals: &[Principal]) -> bool {
        principals.iter().any(|principal| engine.matches(&self.request("read", ""), principal))
    }

    pub(super) fn with_role(&self, role: &str) -> Self {
        let entry = User { roles: [self.entry.roles.clone(), vec![role.into()]].concat(), ..self.entry.clone() };
        Self { id: self.id.clone(), entry, name: self.name.clone() }
    }

    fn of(words: Words<'_>, entry: User) -> Self {
        let name = match (entry.roles.as_slice(), entry.group.iter().chain(&entry.groups).next()) {
            ([role], _) => format!("someone with the role {}", words.role(role)),
            ([first, second], _) => format!("someone with the roles {} and {}", words.role(first), words.role(second)),
            ([first, ..], _) => format!("someone with the role {} and others", words.role(first)),
            ([], Some(group)) => format!("someone in the group {}", words.group(group)),
            ([], None) => "someone who is signed in".into(),
        };
        Self { id: String::new(), entry, name }
    }
}

/// One for each kind of member that rules tell apart, for a newcomer, and for each role and named group that has
/// nobody yet. Those with the fewest roles come first.
pub(super) fn stand_ins(engine: &Engine, members: &[Member<'_>]) -> Vec<StandIn> {
    // Beyond this many kinds, only those who bring a role or a group that is not yet among them.
    const MOST_KINDS: usize = 100;
    let (policy, words) = (engine.policy(), Words::new(engine.policy()));
    let (granted, named) = (Granted::new(policy, true), Named::by(policy));
    let (mut stand_ins, mut kinds) = (vec![StandIn::of(words, User::default())], HashSet::default());
    let (mut held, mut joined) = (HashSet::default(), HashSet::default());
    for member in members {
        let User { group, groups, sites, access, entities, .. } = member.entry;
        let has_groups = !named.groups.is_empty() && (group.is_some() || !groups.is_empty());
        let own = has_groups.then(|| engine.groups_joined(&Request::new("read", "").user(member.id)).ok()).flatten();
        let own: Vec<_> = own.into_iter().flatten().filter(|id| named.groups.contains(*id)).collect();
        let (levels, is_named) = (granted.to(member), named.users.contains(member.id));
        let is_themselves = is_named || access.is_some() || !levels.is_empty();
        let brings_more =
            member.roles.iter().any(|role| !held.contains(role)) || own.iter().any(|id| !joined.contains(id));
        let kind = (&member.roles, own.clone(), sites, levels, (is_named || access.is_some()).then_some(member.id));
        if !(kinds.len() < MOST_KINDS || brings_more || is_named) || !kinds.insert(kind) {
            continue;
        }
        held.extend(member.roles.iter().copied());
        joined.extend(own);
        let is_included = |role: &str| {
            member
                .roles
                .iter()
                .filter_map(|own| policy.roles.get(*own))
                .any(|own| own.includes.iter().any(|inner| inner == role))
        };
        let entry = User {
            roles: member.roles.iter().filter(|role| !is_included(role)).map(|role| (*role).into()).collect(),
            group: group.clone(),
            groups: groups.clone(),
            sites: sites.clone(),
            access: access.clone(),
            entities: entities.clone(),
            ..User::default()
        };
        stand_ins.push(match is_themselves {
            true => StandIn { id: member.id.into(), entry, name: words.user(member.id) },
            false => StandIn::of(words, entry),
        });
    }
    let roles = policy.roles.keys().filter(|role| !held.contains(role.as_str()));
    let groups = policy.groups.keys().filter(|id| named.groups.contains(*id) && !joined.contains(id.as_str()));
    let unmet = (roles.map(|role| User { roles: vec![role.clone()], ..User::default() }))
        .chain(groups.map(|id| User { group: Some(id.clone()), ..User::default() }));
    stand_ins.extend(unmet.map(|entry| StandIn::of(words, entry)));
    stand_ins.sort_by_key(|own| (!own.id.is_empty(), own.entry.roles.len()));
    stand_ins
}

/// The users and groups that some rule names.
#[derive(Default)]
struct Named {
    users: HashSet<String>,
    groups: HashSet<String>,
}

impl Named {
    fn by(policy: &Policy) -> Self {
        let mut named = Self::default();
        references::visit(&mut Policy { acls: policy.acls.clone(), ..policy.rules_alone() }, &mut |reference| {
            match reference.name {
                Name::User(id) => _ = named.users.insert(id.into()),
                Name::Group(id) => _ = named.groups.insert(id.into()),
                _ => {}
            }
            None
        });
        named
    }
}

/// The levels that the tree grants, and on which modules.
type Levels<'a> = BTreeSet<(Option<&'a str>, sightline_model::TreeLevel)>;

struct Granted<'a>(HashMap<&'a Principal, Levels<'a>>);

impl<'a> Granted<'a> {
    fn new(policy: &'a Policy, in_tree: bool) -> Self {
        let mut granted = HashMap::<_, Levels<'a>>::default();
        for (entity, entry) in policy.entities.iter().filter(|_| in_tree) {
            let module = split_entity(entity).map(|(module, _)| module);
            entry
                .grants
                .iter()
                .for_each(|grant| _ = granted.entry(&grant.to).or_default().insert((module, grant.level)));
        }
        Self(granted)
    }

    /// Those granted to the member in person.
    fn to(&self, member: &Member<'_>) -> Levels<'a> {
        if self.0.is_empty() {
            return Levels::new();
        }
        let own =
            member.entry.entities.iter().cloned().map(Principal::Entity).chain([Principal::User(member.id.into())]);
        own.filter_map(|principal| self.0.get(&principal)).flatten().copied().collect()
    }
}
