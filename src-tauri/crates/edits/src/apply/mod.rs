//! What each edit does to a policy. The result is validated afterwards, as a whole.

mod modules;
mod people;
mod schemes;

use sightline_engine::Engine;
use sightline_model::{FORMAT, Module, Policy, formats};

use crate::edit::Edit;
use crate::item::Item;
use crate::refused::Refused;
use crate::require::{find, module, require_existing, require_finished, require_free, set_or_remove};
use crate::{delete, import_warnings, lists, matching, placement, rename, transitions, upgrade};

/// `format` is that of the policy for which the edit was written.
fn apply(edit: &Edit, policy: &mut Policy, format: u32) -> Result<(), Refused> {
    match edit.clone() {
        Edit::Batch { edits, .. } => edits.iter().try_for_each(|edit| apply(edit, policy, format))?,
        Edit::Rename { item, to } => rename::rename(policy, &item, &to)?,
        Edit::Delete { item } => delete::delete(policy, &item)?,
        Edit::Upgrade => formats::upgrade(policy),
        Edit::FollowRef { module, field } => upgrade::follow_ref(policy, &module, &field)?,
        Edit::SetAbout { name, note, time_zone } => {
            (policy.name, policy.note, policy.time_zone) = (name, note, time_zone)
        }
        Edit::SetSettings { settings } => policy.settings = settings,
        Edit::AcceptImportWarnings { ids, reason } => import_warnings::accept(policy, &ids, reason.as_deref())?,

        Edit::SetPeople { people } => people::set_people(policy, people)?,
        Edit::AddUser { id, user } => people::add_user(policy, id, user)?,
        Edit::SetUser { id, user } => people::set_user(policy, &id, user)?,
        Edit::AddGroup { id, group } => {
            require_free(policy, &Item::Group { name: id.clone() })?;
            // In a reader list, a bare id that meant a user would now mean this group.
            lists::keeping_lists(
                policy,
                |principal| Some(principal.clone()),
                |policy| _ = policy.groups.insert(id, group),
            );
        }
        Edit::SetGroup { id, group } => *find(&mut policy.groups, "group", &id)? = group,
        Edit::AddRole { name, role } => {
            require_free(policy, &Item::Role { name: name.clone() })?;
            role.held_when.iter().try_for_each(require_finished)?;
            policy.roles.insert(name, role);
        }
        Edit::SetRole { name, role } => {
            let old = find(&mut policy.roles, "role", &name)?;
            role.held_when.iter().filter(|_| role.held_when != old.held_when).try_for_each(require_finished)?;
            *old = role;
        }

        Edit::AddModule { name, scheme } => {
            require_free(policy, &Item::Module { name: name.clone() })?;
            policy.modules.insert(name.clone(), Module::default());
            modules::set_scheme(policy, &name, scheme, true)?;
        }
        Edit::SetModuleAbout { module: name, label, note } => {
            let module = module(policy, &name)?;
            (module.label, module.note) = (label, note);
        }
        Edit::SetCreatorField { module: name, field } => module(policy, &name)?.creator = field,
        Edit::SetTermParentField { module: name, field } => module(policy, &name)?.parent = field,
        Edit::SetScheme { module, scheme, present } => modules::set_scheme(policy, &module, scheme, present)?,
        Edit::SetCombine { module: name, combine } => module(policy, &name)?.combine = combine,
        Edit::SetCeiling { module: name, actions, layout } => {
            let module = module(policy, &name)?;
            (module.actions, module.layout) = (actions, layout);
        }
        Edit::SetGuards { module: name, guards } => {
            let module = module(policy, &name)?;
            guards
                .iter()
                .filter(|guard| module.guards.iter().all(|old| old.unless != guard.unless))
                .try_for_each(|guard| require_finished(&guard.unless))?;
            module.guards = guards;
        }
        Edit::SetTransitions { module: name, field, moves, limit } => {
            transitions::set(module(policy, &name)?, &field, moves, limit)?
        }
        Edit::SetStorage { module: name, storage } => {
            module(policy, &name)?.storage = Some(storage).filter(|storage| *storage != Default::default());
        }
        Edit::AddField { module: holder, name, field } => {
            require_free(policy, &Item::Field { module: holder.clone(), name: name.clone() })?;
            module(policy, &holder)?.fields.insert(name, field);
        }
        Edit::SetField { module, name, field } => {
            let field = match policy.field(&module, &name).filter(|_| format < FORMAT) {
                Some(old) => upgrade::keeping_copy(old, field),
                None => field,
            };
            modules::set_field(policy, &module, &name, field)?;
        }
        Edit::MatchNames { module, field, chosen } => {
            require_existing(policy, &Item::Field { module: module.clone(), name: field.clone() })?;
            matching::match_as_chosen(policy, &module, &field, &chosen)?;
        }
        Edit::AddRecord { module, id, values, parent } => modules::add_record(policy, &module, id, values, parent)?,
        Edit::SetValues { module, id, values } => modules::set_values(policy, &module, &id, values)?,

        Edit::SetMapEntry { holder, module, entry } => schemes::set_map_entry(policy, &holder, module, entry)?,
        Edit::SetOwnMap { user, present } => {
            people::entry(policy, &user)?;
            schemes::set_own_map(policy, &user, present)?;
        }
        Edit::AddProfile { profile, copy_of } => schemes::add_profile(policy, &profile, copy_of.as_ref())?,
        Edit::SetProfileRule { profile, target, action, rule } => {
            rule.iter().try_for_each(require_finished)?;
            schemes::set_profile_rule(schemes::profile(policy, &profile)?, target, &action, rule)?;
        }
        Edit::SetAssignableUsers { profile, rule } => {
            rule.iter().try_for_each(require_finished)?;
            schemes::profile(policy, &profile)?.assignable_users = rule;
        }

        Edit::SetMatrixLetters { module, field, site, role, letters } => {
            schemes::set_letters(schemes::matrix(policy, &module)?, field, &site, &role, letters);
        }
        Edit::SetMatrixField { module, field, actions, by_role } => {
            schemes::set_matrix_field(schemes::matrix(policy, &module)?, field, actions, by_role);
        }
        Edit::SetAdministrators { module, scheme, roles } => {
            schemes::set_administrators(policy, &module, scheme, roles)?
        }

        Edit::SetRules { module, field, action, rules } => {
            schemes::set_rules(schemes::rules(policy, &module)?, field, action, rules)?
        }
        Edit::SetPermission { module, field, to, permission, granted } => {
            schemes::set_permission(schemes::rules(policy, &module)?, field, to, permission, granted);
        }
        Edit::SetFieldMode { module, field, mode } => {
            schemes::set_field_mode(schemes::rules(policy, &module)?, field, mode)
        }

        Edit::AddAcl { name } => {
            require_free(policy, &Item::Acl { name: name.clone() })?;
            policy.acls.insert(name, Default::default());
        }
        Edit::SetAclLevel { acl, to, level } => {
            set_or_remove(&mut find(&mut policy.acls, "ACL", &acl)?.entries, to, level)
        }
        Edit::SetModuleAcl { module: name, acl } => module(policy, &name)?.acl = Some(acl),

        Edit::SetModuleTree { module: name, tree } => module(policy, &name)?.tree = Some(tree),
        Edit::SetEntity { entity, entry } => placement::change_entry(policy, &entity, |own| *own = entry)?,
        Edit::SetGrant { entity, to, level, by, until } => placement::set_grant(policy, &entity, to, level, by, until)?,
        Edit::MoveEntity { entity, from, to } => {
            placement::move_entity(policy, &entity, from.as_deref(), to.as_deref())?
        }

        Edit::AddTest { test } => policy.tests.push(test),
        Edit::SetTest { position, test } => {
            let position = Some(position as usize).filter(|&at| at < policy.tests.len());
            let position = position.ok_or_else(|| Refused("That test no longer exists.".into()))?;
            policy.tests.splice(position..=position, test);
        }
    }
    Ok(())
}

impl Edit {
    /// The engine for the edited policy.
    pub fn apply(&self, engine: &Engine) -> Result<Engine, Refused> {
        let before = engine.policy();
        let mut policy = upgrade::changed(before, |policy| apply(self, policy, before.format))?;
        people::list_those_named(&mut policy);
        Ok(Engine::new(policy)?)
    }
}
