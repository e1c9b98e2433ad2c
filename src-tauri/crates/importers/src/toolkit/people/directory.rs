//! Users and groups from a directory's export.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sightline_engine::model::Values;

use super::membership::Names;
use crate::toolkit::{ImportError, Origin, Run, names};

#[derive(Default)]
pub(crate) struct Directory {
    pub(crate) people: Vec<Person>,
    pub(crate) groups: Vec<Circle>,
}

pub(crate) struct Person {
    pub(crate) at: Origin,
    /// What other entries call it.
    pub(crate) key: String,
    pub(crate) id: String,
    pub(crate) name: Option<String>,
    pub(crate) active: Option<bool>,
    pub(crate) roles: Option<Vec<String>>,
    pub(crate) member_of: Option<Vec<Link>>,
    pub(crate) attributes: Values,
}

/// A group.
pub(crate) struct Circle {
    pub(crate) at: Origin,
    pub(crate) key: String,
    pub(crate) name: String,
    pub(crate) members: Option<Vec<Link>>,
    pub(crate) member_of: Vec<Link>,
}

/// Another entry (without a key, it is named by its id alone), and the id that it has in the policy if the files do not hold it.
pub(crate) struct Link {
    pub(crate) key: String,
    pub(crate) id: Option<String>,
}

impl Directory {
    pub(crate) fn apply(self, run: &mut Run<'_>) -> Result<(), ImportError> {
        let Run { policy, report, .. } = run;
        let Some(file) = self.people.first().map(|person| &person.at).or(self.groups.first().map(|group| &group.at))
        else {
            return Err(ImportError::Nothing("no user or group was found".into()));
        };
        let file = Origin::file(&file.file);
        let mut known = Names::new("group", policy.groups.iter().map(|(id, group)| (id, group.label.as_ref())));
        let mut roles = Names::new("role", policy.roles.iter().map(|(id, role)| (id, role.label.as_ref())));

        // Namesakes in different branches are different groups.
        let mut keys_by_name = HashMap::<&str, HashSet<&str>>::default();
        let links = self.people.iter().flat_map(|person| person.member_of.iter().flatten());
        let links = links.chain(self.groups.iter().flat_map(|group| &group.member_of));
        let named = links.filter_map(|link| Some((link.key.as_str(), link.id.as_deref()?)));
        let named: Vec<_> = self.groups.iter().map(|group| (&*group.key, &*group.name)).chain(named).collect();
        for (key, name) in &named {
            keys_by_name.entry(name).or_default().insert(key);
        }
        let (mut group_ids, mut labels) = (HashMap::<&str, String>::default(), Vec::new());
        for (key, name) in named {
            if !group_ids.contains_key(key) {
                let is_shared = keys_by_name[name].len() > 1 || policy.groups.contains_key(key);
                let id = known.find(if is_shared { key } else { name }).map_err(|error| file.error(error))?;
                labels.extend(is_shared.then(|| (id.clone(), name)));
                group_ids.insert(key, id);
            }
        }
        known.declare(&mut policy.groups, &file, report);
        for (id, name) in labels {
            policy.groups.entry(id.clone()).and_modify(|group| group.label = names::label(Some(name), &id));
        }
        let group_of = |link: &Link| group_ids.get(link.key.as_str()).cloned();

        // A group that lists its members has no others.
        let listed: HashSet<&String> =
            self.groups.iter().filter(|group| group.members.is_some()).map(|group| &group_ids[&*group.key]).collect();
        policy.users.values_mut().for_each(|user| user.groups.retain(|group| !listed.contains(group)));
        let (mut user_ids, mut seen) = (HashMap::default(), HashMap::<&String, &Person>::default());
        for person in &self.people {
            if let Some(other) = seen.insert(&person.id, person).filter(|other| other.key != person.key) {
                return Err(person.at.error(format!("the id `{}` is also that of {}", person.id, other.at.place)));
            }
            user_ids.insert(person.key.as_str(), &person.id);
            let user = policy.users.entry(person.id.clone()).or_default();
            user.name = person.name.clone().or(user.name.take());
            user.active = person.active.unwrap_or(user.active);
            user.attributes.extend(person.attributes.clone());
            if let Some(held) = &person.roles {
                let held = held.iter().map(|role| roles.find(role)).collect::<Result<_, _>>();
                user.roles = held.map_err(|error| person.at.error(error))?;
            }
            if let Some(links) = &person.member_of {
                user.groups = links.iter().filter_map(group_of).collect();
            }
        }
        roles.declare(&mut policy.roles, &file, report);

        let mut parents = HashMap::<String, IndexSet<String>>::default();
        for group in &self.groups {
            let id = &group_ids[group.key.as_str()];
            parents.entry(id.clone()).or_default().extend(group.member_of.iter().filter_map(group_of));
            for member in group.members.iter().flatten() {
                // Where the files give that id to another entry, this member is only a namesake.
                let elsewhere = member.id.as_ref().filter(|id| member.key.is_empty() || !seen.contains_key(*id));
                let user = user_ids.get(member.key.as_str()).copied().or(elsewhere);
                match (group_of(member), user.and_then(|user| policy.users.get_mut(user))) {
                    (Some(child), _) => drop(parents.entry(child).or_default().insert(id.clone())),
                    (_, Some(user)) => user.groups.push(id.clone()),
                    _ => {
                        let message = "Members who are neither in the files nor in the policy are left out.";
                        report.not_carried("unknown-member", &group.at, message);
                    }
                }
            }
        }
        // A group has one parent here. The members of one with several join the others themselves.
        for group in &self.groups {
            let id = &group_ids[group.key.as_str()];
            let above = parents.get_mut(id).map(std::mem::take).unwrap_or_default();
            if let Some(own) = policy.groups.get_mut(id) {
                own.parent = above.first().cloned().or(own.parent.take().filter(|parent| !listed.contains(parent)));
            }
            if above.len() > 1 {
                let message = "This group is inside several. The first is its parent, and its members join the rest.";
                report.declared("several-parents", &group.at, message);
            }
            parents.insert(id.clone(), above);
        }
        for user in policy.users.values_mut() {
            user.group.take_if(|main| listed.contains(&*main) && !user.groups.contains(main));
            let mut joined: IndexSet<_> = std::mem::take(&mut user.groups).into_iter().collect();
            let (mut reached, mut next) = (joined.clone(), 0);
            while let Some(group) = reached.get_index(next).cloned() {
                joined.extend(parents.get(&group).into_iter().flatten().skip(1).cloned());
                reached.extend(parents.get(&group).into_iter().flatten().cloned());
                next += 1;
            }
            user.groups = joined.into_iter().collect();
        }
        Ok(())
    }
}
