//! Which of the policy's groups each listed one is.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use sightline_edits::{Item, follow_renames};

use super::listing::{Link, Listing};
use super::membership::Names;
use super::memory::{Memory, Source};
use super::notes::{arrows, some_of};
use crate::toolkit::{ImportError, Run, names};

/// The policy's ids for the groups that a listing describes or names.
#[derive(Default)]
pub(super) struct GroupIds {
    pub(super) by_key: HashMap<String, String>,
    by_name: HashMap<String, String>,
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
    let steps: Vec<_> = moves.iter().map(|(name, to)| (Item::Group { name: name.clone() }, to.clone())).collect();
    follow_renames(&mut run.policy, &steps);
    for (item, to) in &steps {
        source.rename(item, to);
        others.sources.values_mut().for_each(|other| other.rename_here(item, to));
    }
    if !moves.is_empty() {
        let message =
            format!("Renamed groups are followed, also in rules and sample records: {}.", some_of(&arrows(&moves)));
        run.report.declared("renamed", &listing.at, message);
    }
    run.renamed.extend(steps);
}

impl GroupIds {
    /// Finds or declares each group that the listing describes or names.
    pub(super) fn identify(
        listing: &Listing,
        is_whole: bool,
        source: &mut Source,
        run: &mut Run<'_>,
    ) -> Result<Self, ImportError> {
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

        let of_people = listing.people.iter().flat_map(|person| {
            person.main_group.iter().flatten().chain(person.groups.iter().flatten()).map(|link| (link, &person.at))
        });
        let of_groups =
            listing.groups.iter().flat_map(|group| group.parents.iter().flatten().map(|link| (link, &group.at)));
        for (link, at) in of_people.chain(of_groups) {
            match &link.name {
                Some(name) if link.key.is_empty() && !groups.by_name.contains_key(name) => {
                    groups.by_name.insert(name.clone(), known.find(name).map_err(|error| at.error(error))?);
                }
                Some(name) if !link.key.is_empty() => {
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
        // Only a whole export of people and groups shows that a group has moved, and that this is not its namesake.
        let shows_moves = is_whole && !listing.groups.is_empty() && !listing.people.is_empty();
        let is_another =
            |name: &String| !shows_moves && source.groups.get(name).is_some_and(|old| !old.keys.is_empty());
        for (key, (name, _)) in &keyed {
            if !groups.by_key.contains_key(*key) {
                let is_shared =
                    uses[name] > 1 || taken.contains(*name) || is_another(name) || policy.groups.contains_key(*key);
                let id = known.find(if is_shared { key } else { name }).map_err(|error| listing.at.error(error))?;
                labels.extend(is_shared.then(|| (id.clone(), *name)));
                groups.by_key.insert((*key).clone(), id);
            }
        }
        for group in &listing.groups {
            let id = groups.by_key[&group.key].clone();
            groups.by_key.extend(group.other_keys.iter().map(|key| (key.clone(), id.clone())));
            let given = source.groups.entry(id).or_default();
            (given.keys, given.other_keys) = (vec![group.key.clone()], group.other_keys.clone());
        }
        for key in keyed.into_keys() {
            let keys = &mut source.groups.entry(groups.by_key[key].clone()).or_default().keys;
            keys.extend((!keys.contains(key)).then(|| key.clone()));
        }
        // What this listing does not mention keeps the keys that it had, unless another group has taken them.
        for (id, group) in &mut source.groups {
            for keys in [&mut group.keys, &mut group.other_keys] {
                keys.retain(|key| groups.by_key.entry(key.clone()).or_insert_with(|| id.clone()) == id);
            }
        }
        for Link { key, name } in listing.people.iter().filter_map(|person| person.primary_group.as_ref()) {
            if let Some(name) = name.as_ref().filter(|_| !groups.by_key.contains_key(key)) {
                let id = known.find(name).map_err(|error| listing.at.error(error))?;
                source.groups.entry(id.clone()).or_default().other_keys.push(key.clone());
                groups.by_key.insert(key.clone(), id);
            }
        }
        known.declare(&mut policy.groups, &listing.at, report);
        for (id, name) in labels {
            let label = names::label(Some(name), &id);
            policy.groups.entry(id).and_modify(|group| group.label = group.label.take().or(label));
        }
        Ok(groups)
    }

    pub(super) fn id(&self, link: &Link) -> Option<&String> {
        if link.key.is_empty() { self.by_name.get(link.name.as_ref()?) } else { self.with_key(&link.key) }
    }

    pub(super) fn with_key(&self, key: &str) -> Option<&String> {
        self.by_key.get(key)
    }

    pub(super) fn all(&self, links: &[Link]) -> Vec<String> {
        links.iter().filter_map(|link| self.id(link)).cloned().collect()
    }
}
