//! Which of the policy's groups each listed one is, who is in it, and how groups nest.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use sightline_edits::{Item, follow_renames};
use sightline_engine::Policy;

use super::identity::in_safe_order;
use super::listing::{Link, Listing};
use super::membership::Names;
use super::memory::{Memberships, Memory, Source};
use super::notes::some_of;
use crate::toolkit::{ImportError, Report, Run, names};

/// The groups of one import, by their ids in the policy.
#[derive(Default)]
pub(super) struct Groups {
    by_key: HashMap<String, String>,
    by_name: HashMap<String, String>,
    /// The groups whose entries name each person.
    pub(super) of_user: HashMap<String, Vec<String>>,
    of_group: HashMap<String, Vec<String>>,
    /// Those whose entries list all their members.
    complete: HashSet<String>,
    /// Those of them that no import has described before.
    first_described: HashSet<String>,
    /// Those that are gone, or whose entries have stopped listing anybody.
    emptied: HashSet<String>,
}

/// What an entry says of its own roles or groups.
pub(super) enum Said {
    Nothing,
    /// It has no such list, and its source leaves out empty ones.
    Omitted,
    AtLeast(Vec<String>),
    Exactly(Vec<String>),
}

/// Renames the policy's groups as the source has renamed them.
pub(super) fn follow_groups(listing: &Listing, (source, others): (&mut Source, &mut Memory), run: &mut Run<'_>) {
    let known: HashMap<&String, &String> =
        source.groups.iter().filter_map(|(id, group)| Some((group.stable_id.as_ref()?, id))).collect();
    let mut uses = HashMap::<&String, usize>::default();
    listing.groups.iter().for_each(|group| *uses.entry(&group.name).or_default() += 1);
    let mut moves = IndexMap::<String, String>::new();
    for group in listing.groups.iter().filter(|group| uses[&group.name] == 1) {
        let Some(id) = group.stable_id.as_ref().and_then(|stable| known.get(stable).copied()) else { continue };
        let label = run.policy.groups.get(id).and_then(|own| own.label.as_ref()?.text());
        let is_named_here = source.group_ids.values().any(|here| here == id) || label == Some(&group.name);
        if *id != group.name && !is_named_here && !run.policy.groups.contains_key(&group.name) {
            moves.insert(id.clone(), group.name.clone());
        }
    }
    let steps = in_safe_order(moves.iter(), |name| Item::Group { name });
    follow_renames(&mut run.policy, &steps);
    for (item, to) in &steps {
        source.rename(item, to);
        others.sources.values_mut().for_each(|other| other.rename_here(item, to));
    }
    if !moves.is_empty() {
        let moves: Vec<_> = moves.iter().map(|(from, to)| format!("{from} → {to}")).collect();
        let message = format!("Renamed groups are followed, also in rules and sample records: {}.", some_of(&moves));
        run.report.declared("renamed", &listing.at, message);
    }
}

impl Groups {
    /// Finds or declares each group that the listing describes or names.
    pub(super) fn identify(listing: &Listing, source: &mut Source, run: &mut Run<'_>) -> Result<Self, ImportError> {
        let Run { policy, report, .. } = run;
        let mut known = Names::new("group", policy.groups.iter().map(|(id, group)| (id, group.label.as_ref())));
        known.also_called(&source.group_ids);
        let mut groups = Self::default();
        let remembered = source.groups.iter().flat_map(|(id, group)| {
            group.keys.iter().chain(&group.stable_id).map(move |key| (key.clone(), id.clone()))
        });
        let remembered: HashMap<String, String> = remembered.collect();

        // Each group's name and stable id, by key.
        let mut keyed = IndexMap::<&String, (&String, Option<&String>)>::new();
        keyed.extend(listing.groups.iter().map(|group| (&group.key, (&group.name, group.stable_id.as_ref()))));
        let other_keys: HashSet<&String> = listing.groups.iter().flat_map(|group| &group.other_keys).collect();
        let of_people = listing.people.iter().flat_map(|person| {
            let single = person.main_group.iter().flatten().chain(&person.primary_group);
            single.chain(person.groups.iter().flatten()).map(|link| (link, &person.at))
        });
        let of_groups =
            listing.groups.iter().flat_map(|group| group.parents.iter().flatten().map(|link| (link, &group.at)));
        for (link, at) in of_people.chain(of_groups) {
            match &link.name {
                Some(name) if link.key.is_empty() && !groups.by_name.contains_key(name) => {
                    groups.by_name.insert(name.clone(), known.find(name).map_err(|error| at.error(error))?);
                }
                Some(name) if !link.key.is_empty() && !other_keys.contains(&link.key) => {
                    keyed.entry(&link.key).or_insert((name, None));
                }
                _ => {}
            }
        }
        // A service may give a deleted group's number to another, so a key counts only with the name that it had.
        let earlier = |key: &String, name: &String, stable: Option<&String>| {
            let is_called_so = |id: &&String| {
                let label = policy.groups.get(*id).and_then(|group| group.label.as_ref()?.text());
                [name, key].contains(id) || label == Some(name) || source.group_ids.get(name) == Some(id)
            };
            let by_key = || remembered.get(key).filter(|id| name == key || is_called_so(id));
            stable.and_then(|stable| remembered.get(stable)).or_else(by_key)
        };
        let mut taken = HashSet::default();
        let mut uses = HashMap::<&String, usize>::default();
        for (key, (name, stable)) in &keyed {
            *uses.entry(name).or_default() += 1;
            if let Some(id) = earlier(key, name, *stable).filter(|id| taken.insert((*id).clone())) {
                groups.by_key.insert((*key).clone(), id.clone());
            }
        }
        // Namesakes in different branches are different groups.
        let mut labels = Vec::new();
        for (key, (name, _)) in &keyed {
            if !groups.by_key.contains_key(*key) {
                let is_shared = uses[name] > 1 || taken.contains(*name) || policy.groups.contains_key(*key);
                let id = known.find(if is_shared { key } else { name }).map_err(|error| listing.at.error(error))?;
                labels.extend(is_shared.then(|| (id.clone(), *name)));
                groups.by_key.insert((*key).clone(), id);
            }
        }
        known.declare(&mut policy.groups, &listing.at, report);
        for (id, name) in labels {
            let label = names::label(Some(name), &id);
            policy.groups.entry(id).and_modify(|group| group.label = group.label.take().or(label));
        }

        for group in &listing.groups {
            let id = groups.by_key[&group.key].clone();
            groups.by_key.extend(group.other_keys.iter().map(|key| (key.clone(), id.clone())));
            source.groups.entry(id).or_default().keys =
                [&group.key].into_iter().chain(&group.other_keys).cloned().collect();
        }
        for key in keyed.into_keys() {
            let keys = &mut source.groups.entry(groups.by_key[key].clone()).or_default().keys;
            keys.extend((!keys.contains(key)).then(|| key.clone()));
        }
        for (id, group) in &mut source.groups {
            group.keys.retain(|key| groups.by_key.entry(key.clone()).or_insert_with(|| id.clone()) == id);
        }
        Ok(groups)
    }

    pub(super) fn id(&self, link: &Link) -> Option<&String> {
        if link.key.is_empty() { self.by_name.get(link.name.as_ref()?) } else { self.with_key(&link.key) }
    }

    pub(super) fn with_key(&self, key: &str) -> Option<&String> {
        self.by_key.get(key)
    }

    pub(super) fn lists_all_members(&self, id: &str) -> bool {
        self.complete.contains(id)
    }

    pub(super) fn ids(&self, links: &[Link]) -> Vec<String> {
        links.iter().filter_map(|link| self.id(link)).cloned().collect()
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
            let id = self.by_key[&group.key].clone();
            for member in group.members.iter().flatten() {
                let has_key = !member.key.is_empty();
                // Where the files give that id to another entry, this member is only a namesake.
                let name = member.name.as_ref().map(|name| source.user_ids.get(name).unwrap_or(name));
                let named = name.filter(|name| match listed.contains(*name) {
                    true => !has_key,
                    false => run.policy.users.contains_key(*name),
                });
                let in_files = by_key.get(&member.key).copied().filter(|_| has_key);
                match (in_files, self.by_key.get(&member.key), named) {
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
            self.emptied.extend(earlier.map(|(id, _)| id).filter(|id| !described.contains(*id)).cloned());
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
        let omitted = if matches!(said, Said::Omitted) { given.groups.replace(Vec::new()) } else { None };
        given.listed_by.retain(|group| {
            let is_settled = is_exact || self.complete.contains(group) || self.emptied.contains(group);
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

    /// Sets each group's parent. A group has one here, so this returns the further ones that its members must join.
    pub(super) fn nest(
        &self,
        listing: &Listing,
        is_whole: bool,
        source: &mut Source,
        (policy, report): (&mut Policy, &mut Report),
    ) -> HashMap<String, Vec<String>> {
        let entries: HashMap<&String, _> =
            listing.groups.iter().map(|group| (&self.by_key[&group.key], group)).collect();
        for (id, given) in &mut source.groups {
            let Some(group) = policy.groups.get_mut(id) else { continue };
            let said = match entries.get(id).map(|entry| &entry.parents) {
                Some(Some(parents)) => Said::Exactly(self.ids(parents)),
                Some(None) if is_whole && listing.omits_empty => Said::Omitted,
                _ => Said::Nothing,
            };
            let listed_by = self.of_group.get(id).map_or(&[][..], Vec::as_slice);
            let lost = self.update(&mut given.parents, said, listed_by, group.parent.as_slice());
            group.parent.take_if(|parent| lost.contains(parent));
        }
        let mut further = HashMap::default();
        for (id, given) in &source.groups {
            let mut parents: IndexSet<&String> =
                given.parents.all().filter(|parent| *parent != id && policy.groups.contains_key(*parent)).collect();
            let makes_loop = |parent: &&String| {
                std::iter::successors(Some(*parent), |group| policy.groups.get(*group)?.parent.as_ref())
                    .take(policy.groups.len())
                    .any(|above| above == id)
            };
            let (has_loop, first) =
                (parents.iter().any(makes_loop), parents.iter().copied().find(|own| !makes_loop(own)));
            let Some(group) = policy.groups.get_mut(id) else { continue };
            group.parent = group.parent.take().or(first.cloned());
            parents.retain(|parent| Some(*parent) != group.parent.as_ref());
            match entries.get(id).filter(|_| !parents.is_empty()) {
                Some(entry) if has_loop => {
                    let message =
                        "This group is in a loop of groups. The loop is cut, and its members join the others.";
                    report.declared("group-loop", &entry.at, message);
                }
                Some(entry) => {
                    let message =
                        "This group is inside several. The first is its parent, and its members join the rest.";
                    report.declared("several-parents", &entry.at, message);
                }
                None => {}
            }
            if !parents.is_empty() {
                further.insert(id.clone(), parents.into_iter().cloned().collect());
            }
        }
        further
    }
}

pub(super) fn add_new<'a>(list: &mut Vec<String>, more: impl IntoIterator<Item = &'a String>) {
    for name in more {
        if !list.contains(name) {
            list.push(name.clone());
        }
    }
}
