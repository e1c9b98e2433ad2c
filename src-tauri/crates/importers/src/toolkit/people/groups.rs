//! Who is in each group, and how groups nest.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use sightline_model::Policy;

use super::group_ids::GroupIds;
use super::listing::Listing;
use super::memory::{Memberships, Source};
use crate::toolkit::{Report, Run};

/// The groups of one import, by their ids in the policy.
#[derive(Default)]
pub(super) struct Groups {
    pub(super) ids: GroupIds,
    /// The groups whose entries name each person.
    pub(super) of_user: HashMap<String, Vec<String>>,
    of_group: HashMap<String, Vec<String>>,
    /// Those whose entries list all their members.
    complete: HashSet<String>,
    /// Those of them that no import has described before.
    first_described: HashSet<String>,
    /// Those whose entries have no list of members, in a source that leaves out empty ones.
    pub(super) emptied: HashSet<String>,
    /// Those that the export described before, and does not.
    pub(super) gone: HashSet<String>,
}

/// What an entry says of its own roles or groups.
pub(super) enum Said {
    Nothing,
    /// It has no such list, and its source leaves out empty ones.
    Omitted,
    AtLeast(Vec<String>),
    Exactly(Vec<String>),
}

impl Groups {
    pub(super) fn new(ids: GroupIds) -> Self {
        Self { ids, ..Self::default() }
    }

    pub(super) fn lists_all_members(&self, id: &str) -> bool {
        self.complete.contains(id)
    }

    /// Reads the groups' lists of members. `export` is the export's name, and `is_whole` whether nothing is missing.
    pub(super) fn read_members(
        &mut self,
        listing: &Listing,
        (export, is_whole): (&str, bool),
        source: &mut Source,
        run: &mut Run<'_>,
    ) {
        let by_key: HashMap<&String, &String> = listing.people.iter().map(|person| (&person.key, &person.id)).collect();
        let listed: HashSet<&String> = listing.people.iter().map(|person| &person.id).collect();
        let mut described = HashSet::default();
        for group in &listing.groups {
            let id = self.ids.by_key[&group.key].clone();
            for member in group.members.iter().flatten() {
                let has_key = !member.key.is_empty();
                // Where the files give that id to another entry, this member is only a namesake.
                let name = member.name.as_ref().map(|name| source.user_ids.get(name).unwrap_or(name));
                let named = name.filter(|name| match listed.contains(*name) {
                    true => !has_key,
                    false => run.policy.has_user(name),
                });
                let in_files = by_key.get(&member.key).copied().filter(|_| has_key);
                match (in_files, self.ids.by_key.get(&member.key), named) {
                    (None, Some(child), _) => self.of_group.entry(child.clone()).or_default().push(id.clone()),
                    (Some(user), ..) | (.., Some(user)) => {
                        self.of_user.entry(user.clone()).or_default().push(id.clone())
                    }
                    _ => {
                        let message = "Members who are neither in the files nor in the policy are left out.";
                        run.report.not_carried("unknown-member", &group.at, message);
                    }
                }
            }
            let given = source.groups.entry(id.clone()).or_default();
            if is_whole && group.members.is_some() {
                self.complete.insert(id.clone());
                self.first_described.extend(given.export.is_none().then(|| id.clone()));
            } else if is_whole && listing.omits_empty {
                self.emptied.insert(id.clone());
            }
            given.export = Some(export.into());
            given.stable_id = group.stable_id.clone().or(given.stable_id.take());
            described.insert(id);
        }
        // A file of people alone, or of a few groups alone, does not say that the other groups are gone.
        if is_whole && !listing.people.is_empty() && !described.is_empty() {
            let earlier = source.groups.iter().filter(|(_, group)| group.export.as_deref() == Some(export));
            self.gone.extend(earlier.map(|(id, _)| id).filter(|id| !described.contains(*id)).cloned());
        }
    }

    /// Brings what the source has given somebody up to date, and returns the groups that they must leave. `unexplained`
    /// are the groups that they are in and that no source is known to have given.
    pub(super) fn update(
        &self,
        given: &mut Memberships,
        said: Said,
        listed_by: &[String],
        unexplained: &[String],
    ) -> Vec<String> {
        let is_exact = matches!(said, Said::Exactly(_));
        let is_first_word = is_exact && given.groups.is_none();
        let contradicted = unexplained.iter().filter(|group| is_first_word || self.first_described.contains(*group));
        let mut lost: Vec<String> = given.all().chain(contradicted).cloned().collect();
        let omitted = if matches!(said, Said::Omitted) {
            Some(given.groups.replace(Vec::new()).unwrap_or_default())
        } else {
            None
        };
        given.listed_by.retain(|group| {
            // Another branch's export would lack the group too, so only those whom this one lists leave it.
            let is_gone = omitted.is_some() && self.gone.contains(group);
            let is_settled = is_exact || is_gone || self.complete.contains(group) || self.emptied.contains(group);
            listed_by.contains(group) || !is_settled && !omitted.as_ref().is_some_and(|own| own.contains(group))
        });
        add_new(&mut given.listed_by, listed_by);
        if let Some(own) = &mut given.groups {
            own.retain(|group| !is_exact && (!self.complete.contains(group) || listed_by.contains(group)));
        }
        if let Said::Exactly(own) | Said::AtLeast(own) = said {
            add_new(given.groups.get_or_insert_default(), &own);
        }
        lost.retain(|group| !given.all().any(|kept| kept == group));
        lost
    }

    /// Sets each group's parents. Groups cannot form a loop here, so it returns those that their members must join instead.
    pub(super) fn nest(
        &self,
        listing: &Listing,
        is_whole: bool,
        source: &mut Source,
        (policy, report): (&mut Policy, &mut Report),
    ) -> HashMap<String, Vec<String>> {
        let entries: HashMap<&String, _> =
            listing.groups.iter().map(|group| (&self.ids.by_key[&group.key], group)).collect();
        for (id, given) in &mut source.groups {
            let Some(group) = policy.groups.get_mut(id) else { continue };
            let said = match entries.get(id).map(|entry| &entry.parents) {
                Some(Some(parents)) => Said::Exactly(self.ids.all(parents)),
                Some(None) if is_whole && listing.omits_empty => Said::Omitted,
                _ => Said::Nothing,
            };
            let listed_by = self.of_group.get(id).map_or(&[][..], Vec::as_slice);
            let lost = self.update(&mut given.parents, said, listed_by, &group.parent);
            group.parent.0.retain(|parent| !lost.contains(parent));
        }
        let mut cut = HashMap::<_, Vec<_>>::default();
        for (id, given) in &source.groups {
            for parent in given.parents.all().filter(|parent| *parent != id) {
                if !policy.groups.contains_key(parent) {
                    continue;
                } else if lies_within(policy, parent, id) {
                    add_new(cut.entry(id.clone()).or_default(), [parent]);
                } else if let Some(group) = policy.groups.get_mut(id) {
                    add_new(&mut group.parent.0, [parent]);
                }
            }
            if let Some(entry) = entries.get(id).filter(|_| cut.contains_key(id)) {
                let message = "This group is in a loop of groups. The loop is cut, and its members join the others.";
                report.declared("group-loop", &entry.at, message);
            }
        }
        cut
    }
}

fn lies_within(policy: &Policy, inner: &String, outer: &String) -> bool {
    let (mut reached, mut next) = (IndexSet::from([inner]), 0);
    while let Some(group) = reached.get_index(next).copied() {
        reached.extend(policy.groups.get(group).into_iter().flat_map(|group| group.parent.iter()));
        next += 1;
    }
    reached.contains(outer)
}

pub(super) fn add_new<'a>(list: &mut Vec<String>, more: impl IntoIterator<Item = &'a String>) {
    for name in more {
        if !list.contains(name) {
            list.push(name.clone());
        }
    }
}
