//! Makes a person of each row, and one person of the rows that differ only in roles or groups.

use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::classes::group_key;
use super::memberships::{Giver, Known, is_flags};
use super::status::{Meaning, Standing, Tally};
use super::vendor::{self, plain};
use crate::toolkit::people::{Link, Person, dn};
use crate::toolkit::tables::cell::{self, Cell, SEPARATORS};
use crate::toolkit::tables::columns::{self, Column, ID, Reading, SKIP};
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{Run, Stop};

/// What becomes of each column.
pub(super) struct Plan<'a> {
    pub(super) columns: &'a [Column],
    pub(super) targets: &'a [String],
    /// Its key among the attributes, if it is kept as one.
    pub(super) keys: &'a [String],
    pub(super) readings: &'a [Reading],
    /// Whether the policy has that attribute, so that an empty cell has something to clear.
    pub(super) is_known: &'a [bool],
    /// Whether the files describe groups, among which a primary group can be found by its number.
    pub(super) has_groups: bool,
}

impl Plan<'_> {
    pub(super) fn read(
        &self,
        sheet: &mut Sheet,
        known: &Known,
        mut tally: Tally<'_>,
        run: &mut Run<'_>,
    ) -> Result<Vec<Person>, Stop> {
        let (at, unit, columns) = (sheet.at.clone(), sheet.unit(), self.columns);
        let id_column = self.targets.iter().position(|target| target == ID).unwrap_or_default();
        let stable = vendor::stable_id(columns);
        let dn = columns.iter().position(|column| ["dn", "distinguishedname"].contains(&&*plain(&column.header)));
        let primary = columns.iter().position(|column| plain(&column.header) == "primarygroupid");
        let primary = primary.filter(|_| self.has_groups);
        let gives = |target: &String| matches!(target.as_str(), "roles" | "groups" | "group");
        let mapped = || columns.iter().zip(self.targets);
        let has_ticks = mapped().any(|(column, target)| gives(target) && column.filled > 0 && is_flags(column));
        let mut givers: Vec<_> =
            mapped().map(|(column, target)| gives(target).then(|| known.giver(column, target, has_ticks))).collect();
        let (mut people, mut of_memberships) = (IndexMap::<String, (Person, Standing)>::new(), IndexSet::new());
        sheet.each_row(|number, cells| {
            cells.iter_mut().zip(columns).for_each(|(cell, column)| column.scrub(cell));
            let id = columns::id(&cells[id_column], &columns[id_column].header)?;
            let earlier = run.policy.users.get(&id);
            let standing = tally.read(cells, earlier.is_none());
            let mut person = Person::new(&id, at.join(format!("{unit} {number}")));
            if let Some((position, sort)) = stable {
                let id = cells[position].text();
                // A GUID is one in either case, and an id of Okta's is not.
                let id = if id.contains('-') { id.trim_matches(['{', '}']).to_lowercase() } else { id.into() };
                person = person.with_stable_id(sort, &id);
            }
            person.key = dn.map(|position| dn::link(&cells[position].text()).key).unwrap_or_default();
            let primary = primary.map(|position| &cells[position]).filter(|cell| !cell.is_empty());
            person.primary_group = primary.map(|number| Link::keyed(group_key(&number.text())));
            self.fill(&mut person, cells, &mut givers)?;
            match people.entry(id) {
                Entry::Vacant(entry) => drop(entry.insert((person, standing))),
                Entry::Occupied(mut entry) => {
                    let (first, first_standing) = entry.get_mut();
                    let difference = self.difference(first, &person, &mut of_memberships);
                    if let Some(what) = difference.or((*first_standing != standing).then(|| "another status".into())) {
                        return Err(format!("the id `{}` is also on {}, with {what}", person.id, first.at.place));
                    }
                    add_memberships(first, person);
                }
            }
            Ok(())
        })?;
        tally.ask(&at, run)?;
        for position in &of_memberships {
            let message = "This column tells of a membership and not of a person, so it is left out.";
            run.report.not_carried("column", &at.join(&columns[*position].header), message);
        }
        let has = |target: &str| self.targets.iter().any(|own| own == target);
        let has_one_group_list = has("group") && !has("groups");
        let finish = |(mut person, standing): (Person, Standing)| {
            (person.active, person.expires) = (tally.is_active(&standing), standing.expires);
            person.has_one_group_list = has_one_group_list;
            of_memberships.iter().for_each(|position| drop(person.attributes.shift_remove(&self.keys[*position])));
            person
        };
        Ok(people.into_values().map(finish).collect())
    }

    /// Sets what the table has columns for, and leaves the rest unsaid.
    fn fill(&self, person: &mut Person, cells: &mut [Cell], givers: &mut [Option<Giver<'_>>]) -> Result<(), String> {
        let (mut parts, mut beside) = ([None, None], Vec::new());
        for (position, cell) in cells.iter_mut().map(std::mem::take).enumerate() {
            let (header, target) = (&self.columns[position].header, self.targets[position].as_str());
            let (key, reading) = (self.keys[position].as_str(), &self.readings[position]);
            if target == SKIP || key.is_empty() && Meaning::of_target(target).is_some() {
                continue;
            }
            if let (Cell::Broken(error), None) = (&cell, reading.kind) {
                return Err(format!("under `{header}`, the cell holds the error {error}"));
            }
            let given = givers[position].as_mut().map(|giver| giver.read(&cell)).transpose();
            let mut given = given.map_err(|error| format!("under `{header}`, {error}"))?.into_iter().flatten();
            let text = || Some(cell::trim(&cell.text()).to_string());
            match target {
                ID => {}
                "name" => person.name = Some(text().filter(|name| !name.is_empty())),
                "first_name" => parts[0] = text(),
                "last_name" => parts[1] = text(),
                "roles" => person.roles.get_or_insert_default().extend(given.filter_map(|link| link.name)),
                "groups" => person.groups.get_or_insert_default().extend(given),
                "group" => {
                    person.main_group = Some(given.next());
                    beside.extend(given);
                }
                "sites" => {
                    let sites = cell.items(&SEPARATORS).iter().map(|site| site.text().into()).collect();
                    person.sites = Some((!cell.is_empty()).then_some(sites));
                }
                _ => match (reading.value(cell, header)?, key) {
                    // A user as a policy file writes one.
                    (Some(Value::Object(all)), "attributes") => person.attributes.extend(all),
                    (None, _) if !self.is_known[position] => {}
                    (value, key) => drop(person.attributes.insert(key.into(), value.unwrap_or_default())),
                },
            }
        }
        if person.name.is_none() && parts.iter().any(Option::is_some) {
            let name = parts.map(Option::unwrap_or_default).join(" ");
            person.name = Some(Some(name.trim().to_string()).filter(|name| !name.is_empty()));
        }
        if !beside.is_empty() {
            person.groups.get_or_insert_default().extend(beside);
        }
        Ok(())
    }

    /// What keeps two rows from being one person. Columns such as `Group ID` may differ, and go into `of_memberships`.
    fn difference(&self, a: &Person, b: &Person, of_memberships: &mut IndexSet<usize>) -> Option<String> {
        let keys = self.keys.iter().enumerate().filter(|(_, key)| a.attributes.get(*key) != b.attributes.get(*key));
        for (position, _) in keys {
            let header = &self.columns[position].header;
            let is_same_membership = a.roles == b.roles && a.groups == b.groups && a.main_group == b.main_group;
            if is_same_membership || !["group", "role"].iter().any(|start| plain(header).starts_with(start)) {
                return Some(format!("another value under `{header}`"));
            }
            of_memberships.insert(position);
        }
        let is_same = a.name == b.name && a.sites == b.sites && a.stable_id == b.stable_id && a.key == b.key;
        let has_whole_attributes = self.keys.iter().any(|key| key == "attributes");
        (!is_same || has_whole_attributes && a.attributes != b.attributes).then(|| "other values".into())
    }
}

/// The first main group stays the main one.
fn add_memberships(person: &mut Person, more: Person) {
    more.roles.into_iter().for_each(|roles| person.roles.get_or_insert_default().extend(roles));
    more.groups.into_iter().for_each(|groups| person.groups.get_or_insert_default().extend(groups));
    match (&mut person.main_group, more.main_group.flatten()) {
        (Some(main @ None), other) => *main = other,
        (Some(Some(main)), Some(other)) if *main != other => person.groups.get_or_insert_default().push(other),
        _ => {}
    }
}
