use sightline_engine::Words;
use sightline_model::{Condition, Policy, Scheme};

use crate::edit::{Edit, GrantEnd, MapHolder, RuleTarget};
use crate::import_warnings;

impl Edit {
    /// As [`describe`](Self::describe), and says so if the edit has upgraded the policy on the way.
    pub fn describe_outcome(&self, before: &Policy, after: &Policy) -> String {
        match after.format > before.format && *self != Self::Upgrade {
            true => format!("{}, and upgrade the policy to format {}", self.describe(before), after.format),
            false => self.describe(before),
        }
    }

    /// The edit in a line, for undo, history and suggested fixes. `policy` is the one before it.
    pub fn describe(&self, policy: &Policy) -> String {
        let w = Words::new(policy);
        let on = |module: &String, field: &Option<String>| match field {
            Some(field) => format!("{} of {}", w.field(Some(module), field), w.module(module)),
            None => w.module(module),
        };
        match self {
            Self::Batch { label, .. } => label.clone(),
            Self::Rename { item, to } => format!("Rename {} to {to}", item.describe(policy)),
            Self::Delete { item } => format!("Delete {}", item.describe(policy)),
            Self::Upgrade => format!("Upgrade the policy to format {}", sightline_model::FORMAT),
            Self::FollowRef { module, field } => {
                format!("Follow {} to the record that it points at", on(module, &Some(field.clone())))
            }
            Self::SetPeople { people: Some(people) } => format!("Take people from {}", w.module(&people.module)),
            Self::SetPeople { people: None } => "Stop taking people from a table".into(),
            Self::MatchNames { module, field, .. } => {
                format!("Match the names in {}", on(module, &Some(field.clone())))
            }
            Self::SetAbout { .. } => "Change the policy's name, note or time zone".into(),
            Self::SetSettings { .. } => "Change the policy's settings".into(),
            Self::AcceptImportWarnings { ids, .. } => import_warnings::describe_accepting(policy, ids),
            Self::AddUser { id, user } => format!("Add the user {}", user.name.as_ref().unwrap_or(id)),
            Self::SetUser { id, .. } => format!("Change the user {}", w.user(id)),
            Self::AddGroup { id, .. } => format!("Add the group {id}"),
            Self::SetGroup { id, .. } => format!("Change the group {}", w.group(id)),
            Self::AddRole { name, .. } => format!("Add the role {name}"),
            Self::SetRole { name, .. } => format!("Change the role {}", w.role(name)),
            Self::AddModule { name, .. } => format!("Add the module {name}"),
            Self::SetModuleAbout { module, .. } => format!("Change the label or note of {}", w.module(module)),
            Self::SetCreatorField { module, .. } => format!("Change the creator field of {}", w.module(module)),
            Self::SetTermParentField { module, .. } => format!("Change the parent field of {}", w.module(module)),
            Self::SetScheme { module, scheme, present: true } => {
                format!("Add {} to {}", scheme_name(*scheme), w.module(module))
            }
            Self::SetScheme { module, scheme, .. } => {
                format!("Remove {} from {}", scheme_name(*scheme), w.module(module))
            }
            Self::SetCombine { module, .. } => format!("Change how the schemes of {} combine", w.module(module)),
            Self::SetCeiling { module, .. } => format!("Change the ceiling of {}", w.module(module)),
            Self::SetGuards { module, .. } => format!("Change the guards of {}", w.module(module)),
            Self::SetTransitions { module, field, .. } => {
                format!("Change what {} may be set to", on(module, &Some(field.clone())))
            }
            Self::SetStorage { module, .. } => format!("Change the table and columns of {}", w.module(module)),
            Self::AddField { module, name, .. } => format!("Add the field {name} to {}", w.module(module)),
            Self::SetField { module, name, .. } => format!("Change the field {}", on(module, &Some(name.clone()))),
            Self::AddRecord { module, .. } => format!("Add a record to {}", w.module(module)),
            Self::SetValues { module, id, .. } => {
                format!("Change the record {} of {}", w.record(module, id), w.module(module))
            }
            Self::SetMapEntry { holder, module, entry } => {
                let holder = match holder {
                    MapHolder::Role(name) => w.role(name),
                    MapHolder::User(id) => w.user(id),
                };
                let module = module.as_ref().map_or_else(|| "every other module".into(), |module| w.module(module));
                match entry.as_ref().map(|entry| entry.0.as_slice()) {
                    None => format!("Let {holder} follow its default on {module}"),
                    Some([]) => format!("Hide {module} from {holder}"),
                    Some(names) => format!("Give {holder} the profile {} on {module}", names.join(", then ")),
                }
            }
            Self::SetOwnMap { user, present: true } => format!("Give {} their own access map", w.user(user)),
            Self::SetOwnMap { user, .. } => format!("Remove the own access map of {}", w.user(user)),
            Self::AddProfile { profile, .. } => format!("Add {}", profile.item().describe(policy)),
            Self::SetProfileRule { profile, target, action, rule } => {
                let module = profile.module.as_deref();
                let object = match (target, module) {
                    (RuleTarget::Field(field), _) => w.field(module, field),
                    (RuleTarget::FieldDefaults, _) => "fields by default".into(),
                    (RuleTarget::Record, Some(module)) if action.contains('.') => format!("on {}", w.module(module)),
                    (RuleTarget::Record, Some(module)) => format!("{} records", w.module(module)),
                    (RuleTarget::Record, None) => "records".into(),
                };
                let (name, action) = (&profile.name, w.action(action));
                match rule {
                    Some(Condition::Constant(true)) => format!("Let {name} {action} {object}"),
                    None if matches!(target, RuleTarget::Field(_)) => {
                        format!("Let {name} {action} {object} as its default says")
                    }
                    None | Some(Condition::Constant(false)) => format!("Never let {name} {action} {object}"),
                    Some(rule) => format!("Let {name} {action} {object} only when {}", w.condition(module, rule)),
                }
            }
            Self::SetAssignableUsers { profile, .. } => format!("Change whom {} can make owner", profile.name),
            Self::SetMatrixLetters { module, field, site, role, letters } => {
                let role = if role == "*" { "everyone signed in".into() } else { w.role(role) };
                let site = if site == "*" { "every site".into() } else { format!("the site {site}") };
                let letters = letters.map(|letters| letters.to_string()).filter(|letters| !letters.is_empty());
                format!("Give {role} {} on {} at {site}", letters.as_deref().unwrap_or("no letters"), on(module, field))
            }
            Self::SetMatrixField { module, field, .. } => {
                format!("Change the limits of {}", on(module, &Some(field.clone())))
            }
            Self::SetAdministrators { module, .. } => format!("Change the administrators of {}", w.module(module)),
            Self::SetRules { module, field, action, .. } => {
                format!("Change the rules to {}", w.doing(action, module, field.as_deref()))
            }
            Self::SetPermission { module, field, to, permission, granted } => {
                let (action, own) = permission
                    .strip_suffix(":own")
                    .map_or((permission.as_str(), ""), |action| (action, " (their own)"));
                let verb = if *granted { "Let" } else { "No longer let" };
                format!("{verb} {} {}{own}", w.principal(to), w.doing(action, module, field.as_deref()))
            }
            Self::SetFieldMode { module, field, .. } => {
                format!("Change the mode of {}", on(module, &Some(field.clone())))
            }
            Self::AddAcl { name } => format!("Add the ACL {name}"),
            Self::SetAclLevel { acl, to, level: Some(level) } => {
                format!("Give {} the level {} in the ACL {}", w.principal(to), level.name(), w.acl(acl))
            }
            Self::SetAclLevel { acl, to, .. } => format!("Remove {} from the ACL {}", w.principal(to), w.acl(acl)),
            Self::SetModuleAcl { module, .. } => format!("Change the lists or sections of {}", w.module(module)),
            Self::SetModuleTree { module, .. } => format!("Change how {} sits in the tree", w.module(module)),
            Self::SetEntity { entity, .. } => format!("Change the settings of {}", w.entity(entity)),
            Self::SetGrant { entity, to, level: Some(level), until, .. } => {
                let end = match until {
                    Some(GrantEnd::At(end)) => format!(" until {}", w.date(end)),
                    Some(GrantEnd::Never) => " with no end".into(),
                    None => String::new(),
                };
                format!("Make {} {} of {}{end}", w.principal(to), level.name(), w.entity(entity))
            }
            Self::SetGrant { entity, to, .. } => {
                format!("Revoke the grant to {} on {}", w.principal(to), w.entity(entity))
            }
            Self::MoveEntity { entity, from, to } => match (from, to) {
                (Some(_), Some(to)) => format!("Move {} to {}", w.entity(entity), w.entity(to)),
                (None, Some(to)) => format!("Put {} under {}", w.entity(entity), w.entity(to)),
                (from, None) => {
                    format!("Take {} out of {}", w.entity(entity), w.entity(from.as_deref().unwrap_or_default()))
                }
            },
            Self::AddTest { test } => format!("Add the test “{}”", test.name),
            Self::SetTest { position, test } => {
                let name = policy.tests.get(*position as usize).map_or("", |test| &test.name);
                format!("{} the test “{name}”", if test.is_some() { "Change" } else { "Delete" })
            }
        }
    }
}

fn scheme_name(scheme: Scheme) -> &'static str {
    match scheme {
        Scheme::Profiles => "profiles",
        Scheme::Matrix => "a role matrix",
        Scheme::Rules => "rule lists",
        Scheme::Acl => "an ACL",
        Scheme::Tree => "the entity tree",
    }
}
