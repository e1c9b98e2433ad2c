//! Gives each person what the source gives them, and takes away what it has stopped giving.

use foldhash::HashMap;
use indexmap::IndexSet;
use jiff::Timestamp;
use serde_json::Value;
use sightline_model::{Map, User};

use super::doubts;
use super::groups::{Groups, Said, add_new};
use super::listing::{Listing, Person};
use super::membership::Names;
use super::memory::{Given, Memory, Source};
use super::notes::{holding, people, samples, some_of};
use crate::toolkit::{ImportError, Question, Run};

/// What the people of one import are measured against.
pub(super) struct Update<'a> {
    pub(super) listing: &'a Listing,
    pub(super) export: &'a str,
    pub(super) is_whole: bool,
    pub(super) groups: &'a Groups,
    /// For each group, the parents that it lacks here because they would close a loop.
    pub(super) cut_parents: &'a HashMap<String, Vec<String>>,
    /// What the other sorts of source gave.
    pub(super) others: &'a Memory,
}

/// Who is named in the report, and why.
#[derive(Default)]
struct Noted {
    expired: Vec<String>,
    expiring: Vec<String>,
    left_inactive: Vec<String>,
    no_primary_group: Vec<String>,
    keeping: Vec<String>,
    still_members: Vec<String>,
    /// An import deactivated them, and this one lists them without saying whether they are active.
    returned: Vec<String>,
}

impl Update<'_> {
    pub(super) fn apply(
        &self,
        listed: Vec<Person>,
        source: &mut Source,
        roles: &mut Names,
        run: &mut Run<'_>,
    ) -> Result<(), ImportError> {
        let (now, mut noted, mut said) = (Timestamp::now(), Noted::default(), HashMap::default());
        for mut person in listed {
            let is_new = !run.policy.users.contains_key(&person.id);
            let user = run.policy.users.entry(person.id.clone()).or_default();
            let account = source.users.entry(person.id.clone()).or_default();
            account.stable_id = person.stable_id.take().or(account.stable_id.take());
            let given = &mut account.given;
            set_active(&person, user, given, now, &mut noted);
            if !is_new && given.export.is_none() && self.listing.omits_empty {
                given.in_doubt = true;
                // What somebody has who never came from such a source is not the source's to replace.
                let is_mark =
                    |(key, value): (&String, &Value)| *value == *person.id && user.attributes.get(key) == Some(value);
                if !person.attributes.iter().any(is_mark)
                    && !self.listing.stable_id_attribute.is_some_and(|key| user.attributes.contains_key(key))
                {
                    given.roles.get_or_insert_default();
                    given.memberships.groups.get_or_insert_default();
                } else {
                    given.attributes_in_doubt = user.attributes.keys().cloned().collect();
                }
            }
            given.export = Some(self.export.into());

            let held = person.roles.take().map(|held| roles.find_all(&held)).transpose();
            self.set_roles(&person.id, user, given, self.said(&person, held.map_err(|error| person.at.error(error))?));
            if person.groups.is_some() {
                given.one_group_list = person.has_one_group_list;
            } else if person.has_one_group_list && given.one_group_list {
                person.groups = Some(Vec::new());
            }
            let joined = person.groups.as_ref().map(|links| self.groups.ids.all(links));
            said.insert(person.id.clone(), self.said(&person, joined));
            if let Some(link) = &person.primary_group {
                noted.no_primary_group.extend(self.groups.ids.id(link).is_none().then(|| person.id.clone()));
                given.primary_group = Some(link.key.clone());
            } else if self.may_omit(&person) {
                given.primary_group = None;
            }
            self.set_values(person, user, given);
        }
        let (policy, mut nothing) = (&mut run.policy, Given::default());
        for (id, user) in &mut policy.users {
            let said = said.remove(id).unwrap_or(Said::Nothing);
            let (is_exact, is_unsaid) = (matches!(said, Said::Exactly(_)), matches!(said, Said::Nothing));
            let given = source.users.get_mut(id).map_or(&mut nothing, |account| &mut account.given);
            self.set_groups(id, user, given, said, &policy.groups);
            let is_dropped =
                |group: &&String| self.groups.emptied.contains(*group) || self.groups.gone.contains(*group);
            if is_unsaid && user.active {
                let doubtful = user
                    .groups
                    .iter()
                    .filter(is_dropped)
                    .filter(|group| given.has_group(group) || given.export.is_none());
                noted.still_members.extend(holding(id, doubtful));
            }
            if !given.in_doubt {
                let roles = user.roles.iter().filter(|role| given.roles.is_some() && !given.has_role(role));
                let groups = user.groups.iter().filter(|group| is_exact && !given.has_group(group));
                let is_listed = given.export.as_deref() == Some(self.export);
                noted.keeping.extend(holding(id, roles.chain(groups)).filter(|_| is_listed));
            }
            if nothing != Given::default() {
                source.users.entry(id.clone()).or_default().given = std::mem::take(&mut nothing);
            }
        }
        doubts::settle(self.listing, self.others, source, run)?;
        noted.settle_returned(source, run)?;
        noted.report(self.listing, run);
        Ok(())
    }

    fn may_omit(&self, person: &Person) -> bool {
        self.listing.omits_empty && self.is_whole && !person.is_partial
    }

    fn said(&self, person: &Person, list: Option<Vec<String>>) -> Said {
        match list {
            Some(list) if person.is_partial => Said::AtLeast(list),
            Some(list) => Said::Exactly(list),
            None if self.may_omit(person) => Said::Omitted,
            None => Said::Nothing,
        }
    }

    fn set_roles(&self, id: &str, user: &mut User, given: &mut Given, said: Said) {
        let now = match said {
            Said::Nothing => return,
            Said::Omitted if given.roles.is_none() => return,
            Said::Omitted => Vec::new(),
            Said::AtLeast(more) => given.roles.iter().flatten().cloned().chain(more).collect(),
            Said::Exactly(now) => {
                // With nothing to tell them apart, the source's list replaces what was given by hand too.
                if given.roles.is_none() && (given.in_doubt || !self.listing.omits_empty) {
                    user.roles.retain(|role| self.others.given_to(id).any(|other| other.has_role(role)));
                }
                now
            }
        };
        replace_given(&mut user.roles, given.roles.get_or_insert_default(), &now);
    }

    fn set_values(&self, person: Person, user: &mut User, given: &mut Given) {
        if self.may_omit(&person) {
            for key in given.attributes.drain(..).filter(|key| !person.attributes.contains_key(key)) {
                user.attributes.shift_remove(&key);
            }
        }
        for (key, value) in person.attributes {
            if value.is_null() {
                user.attributes.shift_remove(&key);
            } else {
                add_new(&mut given.attributes, self.listing.omits_empty.then_some(&key));
                user.attributes.insert(key, value);
            }
        }
        given.attributes.sort();
        user.name = person.name.unwrap_or(user.name.take());
        user.sites = person.sites.unwrap_or(user.sites.take());
        if let Some(main) = person.main_group {
            user.group = main.and_then(|link| self.groups.ids.id(&link).cloned());
        }
    }

    fn set_groups(
        &self,
        id: &str,
        user: &mut User,
        given: &mut Given,
        said: Said,
        defined: &Map<sightline_model::Group>,
    ) {
        let implied = std::mem::take(&mut given.implied);
        let listed_by = self.groups.of_user.get(id).map_or(&[][..], Vec::as_slice);
        // A list of groups says nothing of the main one, but a list of members does.
        let main = user.group.iter().filter(|main| self.groups.lists_all_members(main));
        let unexplained =
            user.groups.iter().chain(main).filter(|group| {
                !implied.contains(group) && !self.others.given_to(id).any(|other| other.has_group(group))
            });
        let unexplained: Vec<String> = unexplained.cloned().collect();
        let is_table_row = !self.listing.omits_empty;
        let lost = self.groups.update(&mut given.memberships, said, listed_by, &unexplained);
        let primary = given.primary_group.as_ref().and_then(|key| self.groups.ids.with_key(key));
        user.group.take_if(|main| !is_table_row && lost.contains(main) && Some(&*main) != primary);

        let before = user.groups.clone();
        user.groups.retain(|group| !lost.contains(group) && !implied.contains(group));
        let own = given.memberships.groups.iter().flatten();
        add_new(&mut user.groups, own.chain(&given.memberships.listed_by).filter(|group| defined.contains_key(*group)));
        let stated = user.groups.len();
        add_new(&mut user.groups, primary);
        if !self.cut_parents.is_empty() {
            let (mut reached, mut next): (IndexSet<String>, _) =
                (user.groups.iter().chain(&user.group).cloned().collect(), 0);
            while let Some(group) = reached.get_index(next).cloned() {
                let further = self.cut_parents.get(&group).into_iter().flatten();
                add_new(&mut user.groups, further.clone());
                reached
                    .extend(further.chain(defined.get(&group).into_iter().flat_map(|own| own.parent.iter())).cloned());
                next += 1;
            }
        }
        given.implied = user.groups[stated..].to_vec();
        // The same groups in another order are no change.
        if before.len() == user.groups.len() && before.iter().all(|group| user.groups.contains(group)) {
            user.groups = before;
        }
    }
}

/// Makes `now` what the source gives, in place of `given`. The rest of `held` stays.
pub(super) fn replace_given(held: &mut Vec<String>, given: &mut Vec<String>, now: &[String]) {
    held.retain(|name| now.contains(name) || !given.contains(name));
    add_new(held, now);
    given.clear();
    add_new(given, now);
}

fn set_active(person: &Person, user: &mut User, given: &mut Given, now: Timestamp, noted: &mut Noted) {
    let has_expired = person.expires.is_some_and(|end| end <= now);
    noted.expired.extend((has_expired && person.active != Some(false)).then(|| person.id.clone()));
    let is_deactivated_by_hand = !user.active && given.export.is_some() && !given.inactive;
    match if has_expired { Some(false) } else { person.active } {
        Some(true) if is_deactivated_by_hand => noted.left_inactive.push(person.id.clone()),
        Some(true) if person.is_partial => {}
        Some(active) => (user.active, given.inactive) = (active, !active && !is_deactivated_by_hand),
        None if !user.active && given.inactive => noted.returned.push(person.id.clone()),
        None => {}
    }
    if let Some(end) = person.expires.filter(|_| user.active) {
        noted.expiring.push(format!("{} ({})", person.id, end.strftime("%Y-%m-%d")));
    }
}

impl Noted {
    fn settle_returned(&mut self, source: &mut Source, run: &mut Run<'_>) -> Result<(), ImportError> {
        if self.returned.is_empty() {
            return Ok(());
        }
        let choices = [("keep", "Keep them inactive"), ("activate", "Activate them")];
        let text = format!(
            "The files list {} whom an import deactivated, and say nothing against them. What happens?",
            people(self.returned.len())
        );
        let question =
            Question::new("returned", text, choices).by_default(Some("keep")).showing(samples(&self.returned));
        if run.offer(question)?.as_deref() == Some("activate") {
            for id in self.returned.drain(..) {
                source.users.entry(id.clone()).and_modify(|account| account.given.inactive = false);
                run.policy.users.entry(id).and_modify(|user| user.active = true);
            }
        }
        self.left_inactive.append(&mut self.returned);
        Ok(())
    }

    fn report(self, listing: &Listing, Run { report, .. }: &mut Run<'_>) {
        let note = |start: &str, names: &[String]| (!names.is_empty()).then(|| format!("{start}: {}.", some_of(names)));
        let at = &listing.at;
        for (code, start, names) in [
            ("expired", "Inactive, since the account has expired", &self.expired),
            ("left-inactive", "Deactivated earlier, and left so until you activate them", &self.left_inactive),
            ("kept", "Kept, since it was given by hand or by another source", &self.keeping),
        ] {
            note(start, names).into_iter().for_each(|message| report.declared(code, at, message));
        }
        if let Some(message) =
            note("These accounts will expire, but stay active here until an import after that day", &self.expiring)
        {
            report.allows_more("expires", at, message);
        }
        if let Some(message) =
            note("Still in groups that the files leave out, or for which they list no members", &self.still_members)
        {
            report.allows_more("still-members", at, message);
        }
        if let Some(message) =
            note("Their primary group is not in the files, so they are not put in it", &self.no_primary_group)
        {
            report.not_carried("primary-group", at, message);
        }
    }
}
