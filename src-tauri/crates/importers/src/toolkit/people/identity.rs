//! Who is who from one import to the next: renamed accounts, logins that are used again, and those who have gone.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use sightline_edits::{Item, follow_renames};

use super::listing::{Listing, Person};
use super::memory::{Memory, Source};
use super::notes::{arrows, people, samples, some_of};
use crate::toolkit::{ImportError, Question, Run};

/// Makes one person of the entries that have one id.
pub(super) fn merge_repeats(listing: &mut Listing) -> Result<(), ImportError> {
    let mut merged = IndexMap::<String, Person>::with_capacity(listing.people.len());
    for person in std::mem::take(&mut listing.people) {
        match merged.get_mut(&person.id) {
            Some(other) if other.key == person.key && !are_different(&other.stable_id, &person.stable_id) => {
                other.absorb(person);
            }
            Some(other) => {
                return Err(person.at.error(format!("the id `{}` is also that of {}", person.id, other.at.place)));
            }
            None => drop(merged.insert(person.id.clone(), person)),
        }
    }
    listing.people = merged.into_values().collect();
    // An id that several accounts share tells none of them apart.
    let mut counts = HashMap::<String, usize>::default();
    listing
        .people
        .iter()
        .flat_map(|person| person.stable_id.clone())
        .for_each(|id| *counts.entry(id).or_default() += 1);
    listing.people.iter_mut().for_each(|person| _ = person.stable_id.take_if(|id| counts[&*id] > 1));
    Ok(())
}

/// The name under which this export is remembered.
pub(super) fn export_name(listing: &Listing, source: &Source) -> String {
    if let Some(name) = &listing.name {
        return name.clone();
    }
    let file = listing.at.file.rsplit(['/', '\\']).next().unwrap_or_default();
    let ids: HashSet<&String> =
        listing.people.iter().flat_map(|person| person.stable_id.iter().chain([&person.id])).collect();
    let mut in_common = IndexMap::<&str, usize>::new();
    for (id, account) in &source.users {
        let Some(export) = &account.given.export else { continue };
        *in_common.entry(export).or_default() +=
            usize::from(account.stable_id.iter().chain([id]).any(|id| ids.contains(id)));
    }
    let closest = in_common.iter().filter(|(_, count)| **count > 0).max_by_key(|(_, count)| **count);
    closest.filter(|_| !in_common.contains_key(file)).map_or(file, |(export, _)| export).into()
}

/// Renames the policy's users as the source has renamed them, and sets aside those whose login another account has
/// taken. After this, each listed person's `id` is their own in the policy.
pub(super) fn follow_accounts(
    listing: &mut Listing,
    export: &str,
    (source, others): (&mut Source, &mut Memory),
    run: &mut Run<'_>,
) -> Result<(), ImportError> {
    recall_stable_ids(listing, source, run);
    let logins: HashSet<String> = listing.people.iter().map(|person| person.id.clone()).collect();
    for person in &mut listing.people {
        if let Some(here) = source.user_ids.get(&person.id).filter(|here| !logins.contains(*here)) {
            person.id.clone_from(here);
        }
    }
    // Two services may both count their people from 1, but no two make up the same long id.
    let is_comparable = |id: &str, from: &Option<String>| {
        from.as_ref().is_none_or(|from| from == export) || id.split_once(':').is_some_and(|(_, id)| id.len() >= 16)
    };
    let known = source.users.iter().filter_map(|(id, account)| {
        Some((account.stable_id.as_ref().filter(|stable| is_comparable(stable, &account.given.export))?, id))
    });
    let known: HashMap<&String, &String> = known.collect();
    let mut moves = IndexMap::<String, String>::new();
    for person in &listing.people {
        let by_stable_id = person.stable_id.as_ref().and_then(|id| known.get(id).copied());
        let earlier = by_stable_id.or_else(|| source.user_ids.get(&person.id));
        moves.extend(earlier.filter(|id| **id != person.id).map(|id| (id.clone(), person.id.clone())));
    }
    if !moves.is_empty() {
        let choices = [("same", "Yes: follow the new logins"), ("new", "No: the ids match by chance")];
        let text = format!("The login of {} has changed. Is it the same account?", people(moves.len()));
        let question =
            Question::new("renamed", text, choices).by_default(Some("same")).showing(samples(&arrows(&moves)));
        if run.offer(question)?.as_deref() == Some("new") {
            for (id, _) in moves.drain(..) {
                source.users.entry(id).and_modify(|account| account.stable_id = None);
            }
        }
    }
    let arrivals: HashSet<&String> = moves.values().collect();
    let is_taken = |person: &&Person| run.policy.users.contains_key(&person.id) && !moves.contains_key(&person.id);
    let (mut displaced, mut reused) = (Vec::new(), Vec::new());
    for person in listing.people.iter().filter(is_taken) {
        if arrivals.contains(&person.id) {
            displaced.push(person.id.clone());
        } else if source.users.get(&person.id).is_some_and(|old| are_different(&old.stable_id, &person.stable_id)) {
            reused.push(person.id.clone());
        }
    }
    if !reused.is_empty() {
        let choices = [("new", "New people, who start afresh"), ("same", "The same people, who keep their access")];
        let text =
            format!("The source has another account under the login of {} here. Who has it?", people(reused.len()));
        let question = Question::new("reused_logins", text, choices).by_default(Some("new")).showing(samples(&reused));
        if run.offer(question)?.as_deref() == Some("new") {
            displaced.extend(reused);
        }
    }
    let is_free = |id: &String| !run.policy.users.contains_key(id) && !logins.contains(id);
    let former = |id: &String| {
        let numbered = (2..).map(|number| format!("{id} (former {number})"));
        [format!("{id} (former)")].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    };
    let set_aside: IndexMap<String, String> = displaced.iter().map(|id| (id.clone(), former(id))).collect();

    let steps = in_safe_order(set_aside.iter().chain(&moves));
    follow_renames(&mut run.policy, &steps);
    for (item, to) in &steps {
        source.rename(item, to);
        for other in others.sources.values_mut() {
            match set_aside.contains_key(item.name()) {
                true => _ = other.rename(item, to),
                false => other.rename_here(item, to),
            }
        }
    }
    source.user_ids.retain(|_, here| !moves.contains_key(here));
    for id in set_aside.values() {
        run.policy.users.entry(id.clone()).and_modify(|user| user.active = false);
        source.users.entry(id.clone()).and_modify(|account| account.given.inactive = true);
    }

    if !moves.is_empty() {
        let message = format!(
            "Renamed accounts are followed, also in rules and sample records: {}. Change the ids in your server's \
             records too.",
            some_of(&arrows(&moves))
        );
        run.report.declared("renamed", &listing.at, message);
    }
    if !set_aside.is_empty() {
        let message = format!(
            "Another account has taken the login, so its earlier holder is deactivated under a new id: {}. Records on \
             your server that still name the login would count as the new account's.",
            some_of(&arrows(&set_aside))
        );
        run.report.allows_more("login-reused", &listing.at, message);
    }
    run.renamed.extend(set_aside.into_iter().chain(moves).map(|(name, to)| (Item::User { name }, to)));
    Ok(())
}

/// The renames as steps of which none lands on a name that is still in use, as it would when two swap names.
fn in_safe_order<'a>(renames: impl Iterator<Item = (&'a String, &'a String)> + Clone) -> Vec<(Item, String)> {
    let item = |name| Item::User { name };
    let mut in_use: HashSet<&String> = renames.clone().map(|(from, _)| from).collect();
    let (mut steps, mut last) = (Vec::new(), Vec::new());
    for (from, to) in renames {
        if in_use.contains(to) {
            let between = format!("{from} (being renamed)");
            steps.push((item(from.clone()), between.clone()));
            last.push((item(between), to.clone()));
        } else {
            steps.push((item(from.clone()), to.clone()));
        }
        in_use.remove(from);
    }
    steps.extend(last);
    steps
}

/// Asks about those whom this export listed before and does not list. Returns whether it is said to be partial.
pub(super) fn settle_missing(
    listing: &Listing,
    export: &str,
    source: &mut Source,
    run: &mut Run<'_>,
) -> Result<bool, ImportError> {
    let listed: HashSet<&String> = listing.people.iter().map(|person| &person.id).collect();
    let was_listed = |id| source.users.get(id).is_some_and(|account| account.given.export.as_deref() == Some(export));
    let missing = run.policy.users.iter().filter(|(id, user)| user.active && !listed.contains(id) && was_listed(*id));
    let missing: Vec<String> = missing.map(|(id, _)| id.clone()).collect();
    if missing.is_empty() || listed.is_empty() {
        return Ok(false);
    }
    let choices =
        [("keep", "Keep them active"), ("deactivate", "Deactivate them"), ("partial", "Nothing: this is only a part")];
    let text = format!("What happens to {} no longer listed?", people(missing.len()));
    let question = Question::new("missing", text, choices).by_default(Some("keep")).showing(samples(&missing));
    match run.offer(question)?.as_deref() {
        Some("partial") => return Ok(true),
        Some("deactivate") => {
            for id in missing {
                source.users.entry(id.clone()).and_modify(|account| account.given.inactive = true);
                run.policy.users.entry(id).and_modify(|user| user.active = false);
            }
        }
        _ => {
            let message = format!("No longer listed, but still active here: {}.", some_of(&missing));
            run.report.allows_more("no-longer-listed", &listing.at, message);
        }
    }
    Ok(false)
}

fn recall_stable_ids(listing: &Listing, source: &mut Source, run: &Run<'_>) {
    let Some(attribute) = listing.stable_id_attribute else { return };
    for (id, user) in &run.policy.users {
        if let Some(stable) = user.attributes.get(attribute).and_then(|value| value.as_str())
            && !source.users.contains_key(id)
        {
            let stable_id = Person::new(id, listing.at.clone()).with_stable_id(attribute, stable).stable_id;
            source.users.entry(id.clone()).or_default().stable_id = stable_id;
        }
    }
}

/// Whether both are known and of one sort, and yet differ.
fn are_different(a: &Option<String>, b: &Option<String>) -> bool {
    let parts = a.as_ref().and_then(|a| a.split_once(':')).zip(b.as_ref().and_then(|b| b.split_once(':')));
    parts.is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1)
}
