//! The steps by which a listing reaches the policy.

use indexmap::IndexSet;
use sightline_model::Policy;

use super::group_ids::{GroupIds, follow_groups};
use super::groups::Groups;
use super::identity;
use super::listing::Listing;
use super::membership::Names;
use super::memory::{Memory, Source};
use super::users::{Update, replace_given};
use crate::toolkit::{ImportError, Origin, Run};

impl Listing {
    /// Changes `run.policy`. Every question that this asks has a default.
    pub(crate) fn apply(mut self, run: &mut Run<'_>) -> Result<(), ImportError> {
        if self.people.is_empty() && self.groups.is_empty() && self.roles.is_empty() {
            let because = self.partial_because.first().map(|(_, reason)| format!(", and {reason}")).unwrap_or_default();
            return Err(ImportError::Nothing(format!("no user or group was found{because}")));
        }
        identity::merge_repeats(&mut self)?;
        let mut others = Memory::take(&mut run.policy, &self.at, &mut run.report);
        let mut source = others.sources.shift_remove(self.kind).unwrap_or_default();
        let export = identity::export_name(&self, &source);
        if !self.people.is_empty() {
            // The next export has another file name, and must still replace this one's warnings.
            self.at.place = if export.is_empty() { "people".into() } else { format!("people of {export}") };
            run.report.defines(&self.at.place);
        }
        for (at, reason) in &self.partial_because {
            let message = format!(
                "This export is partial: {reason}. Nobody counts as gone, and no group's list of members as complete. \
                 A person's own list of roles or groups still takes away what it leaves out."
            );
            let whole = Origin { file: at.file.clone(), place: self.at.place.clone() };
            let at = if at.place.is_empty() { whole } else { whole.join(&at.place) };
            run.report.allows_more("partial-export", &at, message);
        }
        identity::follow_accounts(&mut self, &export, (&mut source, &mut others), run)?;
        let is_whole = self.partial_because.is_empty() && !identity::settle_missing(&self, &export, &mut source, run)?;

        follow_groups(&self, (&mut source, &mut others), run);
        let mut groups = Groups::new(GroupIds::identify(&self, is_whole, &mut source, run)?);
        groups.read_members(&self, (&export, is_whole), &mut source, run);
        // Somebody who has only a record needs an entry to be in a group.
        let recorded: Vec<_> =
            run.policy.user_ids().filter(|id| groups.of_user.contains_key(*id)).map(String::from).collect();
        for id in recorded {
            run.policy.users.entry(id).or_default();
        }
        let cut_parents = &groups.nest(&self, is_whole, &mut source, (&mut run.policy, &mut run.report));

        let mut roles = Names::new("role", run.policy.roles.iter().map(|(id, role)| (id, role.label.as_ref())));
        roles.also_called(&source.role_ids);
        let includes = self.included_roles(&mut roles)?;
        self.give_groups_roles(&groups, &mut roles, &mut source, &mut run.policy)?;
        self.leave_fields_to_records(run);
        let people = std::mem::take(&mut self.people);
        let update =
            Update { listing: &self, export: &export, is_whole, groups: &groups, cut_parents, others: &others };
        update.apply(people, &mut source, &mut roles, run)?;
        roles.declare(&mut run.policy.roles, &self.at, &mut run.report);
        self.include_roles(includes, &mut source, run);

        others.sources.insert(self.kind.into(), source);
        others.keep_in(&mut run.policy);
        Ok(())
    }

    /// With `people`, an attribute would hide the field of that name, and go stale as the person's record changes.
    fn leave_fields_to_records(&mut self, Run { policy, report, .. }: &mut Run<'_>) {
        let Some(module) = policy.people.as_ref().map(|people| &people.module) else { return };
        let mut left_out = IndexSet::new();
        for person in &mut self.people {
            let entry = policy.users.get(&person.id);
            person.attributes.retain(|key, _| {
                let hides =
                    policy.field(module, key).is_some() && !entry.is_some_and(|own| own.attributes.contains_key(key));
                left_out.extend(hides.then(|| key.clone()));
                !hides
            });
        }
        for key in left_out {
            let message =
                format!("`{key}` is left out, since it is a field of {module}. Import it as records of {module}.");
            report.not_carried("field-of-people", &self.at, message);
        }
    }

    fn give_groups_roles(
        &self,
        groups: &Groups,
        roles: &mut Names,
        source: &mut Source,
        policy: &mut Policy,
    ) -> Result<(), ImportError> {
        for group in &self.groups {
            let Some(now) = &group.roles else { continue };
            let now = roles.find_all(now).map_err(|error| group.at.error(error))?;
            let Some(id) = groups.ids.with_key(&group.key) else { continue };
            if let (Some(own), Some(given)) = (policy.groups.get_mut(id), source.groups.get_mut(id)) {
                replace_given(&mut own.roles, &mut given.roles, &now);
            }
        }
        Ok(())
    }

    /// The id of each role that says what it includes, with the ids of those.
    fn included_roles(&self, roles: &mut Names) -> Result<Vec<(String, Vec<String>)>, ImportError> {
        let mut all = Vec::new();
        for role in &self.roles {
            let id = roles.find(&role.name).map_err(|error| self.at.error(error))?;
            if let Some(includes) = &role.includes {
                all.push((id, roles.find_all(includes).map_err(|error| self.at.error(error))?));
            }
        }
        Ok(all)
    }

    fn include_roles(&self, includes: Vec<(String, Vec<String>)>, source: &mut Source, run: &mut Run<'_>) {
        let mut set = |policy: &mut Policy, id: &String, now: &[String]| {
            let given = source.includes.entry(id.clone()).or_default();
            policy.roles.entry(id.clone()).and_modify(|role| replace_given(&mut role.includes, given, now));
        };
        // All that is given goes first, so that only what is left can close a loop.
        includes.iter().for_each(|(id, _)| set(&mut run.policy, id, &[]));
        for (id, now) in includes {
            let (looping, now): (Vec<_>, Vec<_>) = now.into_iter().partition(|role| reaches(&run.policy, role, &id));
            for role in looping.iter().filter(|role| **role != id) {
                let message =
                    format!("The roles {id} and {role} include each other. Here {id} does not include {role}.");
                run.report.differs("role-loop", &self.at, message);
            }
            set(&mut run.policy, &id, &now);
        }
        source.includes.retain(|_, given| !given.is_empty());
    }
}

fn reaches(policy: &Policy, from: &String, to: &String) -> bool {
    let (mut reached, mut next) = (IndexSet::from([from]), 0);
    while let Some(role) = reached.get_index(next).copied() {
        reached.extend(policy.roles.get(role).into_iter().flat_map(|role| &role.includes));
        next += 1;
    }
    reached.contains(to)
}
