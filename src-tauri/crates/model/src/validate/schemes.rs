//! What each scheme asks of its own keys.

use super::report::Report;
use crate::base::place::Place;
use crate::parts::action::BasicAction;
use crate::parts::field::FieldType;
use crate::parts::principal::split_entity;
use crate::parts::term::Term;
use crate::place;
use crate::policy::module::Module;
use crate::policy::root::Policy;
use crate::schemes::profiles::Profile;
use crate::schemes::rules::{Rule, Rules};
use crate::schemes::scheme::Scheme;
use crate::schemes::tree::ModuleTree;

impl Profile {
    fn validate(&self, here: &Place, report: &mut Report) {
        for action in self.allow.keys().filter(|action| !Scheme::Profiles.knows(action)) {
            report.stray_action(action, BasicAction::ALL.map(BasicAction::name), here.join("allow").join(action));
        }
    }
}

impl Rules {
    fn validate(&self, module: &Module, policy: &Policy, here: &Place, report: &mut Report) {
        for action in self.actions().filter(|action| !Scheme::Rules.knows(action)) {
            report.warn("unknown-action", here.clone(), format!("rule lists have no say on the action `{action}`"));
        }
        let mut lists = vec![(&self.grants, here.join("grants"))];
        for (name, field) in &self.fields {
            let here = here.join("fields").join(name);
            if field.mode.is_none() && !(field.grants.is_empty() && field.permissions.is_empty()) {
                report.error(
                    "field-mode",
                    here.clone(),
                    format!("`{name}` has rules but no `mode`; write custom or rules"),
                );
            }
            let permitted =
                field.permissions.values().flatten().map(|action| action.strip_suffix(":own").unwrap_or(action));
            for action in field.grants.keys().map(String::as_str).chain(permitted) {
                if BasicAction::from_name(action).is_none() {
                    report.stray_action(action, BasicAction::ALL.map(BasicAction::name), here.clone());
                }
            }
            lists.push((&field.grants, here.join("grants")));
        }
        for (grants, here) in lists {
            for (action, rules) in grants {
                for (position, problem) in
                    rules.iter().enumerate().filter_map(|(at, rule)| Some((at, rule.problem(module, policy)?)))
                {
                    report.error("rule", here.join(action).join(position), problem);
                }
            }
        }
    }
}

impl Rule {
    fn problem(&self, module: &Module, policy: &Policy) -> Option<String> {
        let user_paths = self.same_value.iter().map(|same| &same.user).chain(self.term.iter().map(|term| &term.user));
        for path in user_paths.chain(self.same_value.iter().map(|same| &same.record)) {
            if !matches!(Term::parse_left(path), Ok(Term::Record(_))) || path.starts_with('$') {
                return Some(format!("`{path}` is no path; write one like department, without a dollar sign"));
            }
        }
        match &self.term.as_ref()?.field {
            None if module.parent.is_none() => {
                Some("a term rule needs `field`, unless its module is a vocabulary".into())
            }
            None => None,
            Some(name) => {
                let target = module.fields.get(name)?.to.as_ref().and_then(|to| policy.modules.get(to));
                let is_vocabulary = target.is_some_and(|target| target.parent.is_some());
                (!is_vocabulary).then(|| format!("`{name}` must be a ref to a vocabulary, a module with `parent`"))
            }
        }
    }
}

impl ModuleTree {
    fn validate(&self, module: &Module, here: &Place, report: &mut Report) {
        for (position, parent) in self.default_parents.iter().enumerate() {
            report.entity(parent, || here.join("default_parents").join(position));
        }
        if let Some(definition) = &self.definition {
            report.entity(definition, || here.join("definition"));
        }
        let field = self.parent_field.as_ref().and_then(|name| module.fields.get_key_value(name));
        if let Some((name, _)) = field.filter(|(_, field)| field.kind != FieldType::Ref || field.to.is_none()) {
            report.error(
                "field",
                here.join("parent_field"),
                format!("the parent field `{name}` must be a ref with `to`"),
            );
        }
    }
}

fn validate_entities(policy: &Policy, report: &mut Report) {
    for (name, entity) in &policy.entities {
        report.entity(name, || place!["entities", name]);
        if let Some((module, _)) = split_entity(name)
            && policy.modules.get(module).is_some_and(|module| module.tree.is_none())
        {
            report.error(
                "entity-name",
                place!["entities", name],
                format!("{module} has no `tree`, so `{name}` is no entity"),
            );
        }
        for (position, parent) in entity.parents.iter().enumerate() {
            report.entity(parent, || place!["entities", name, "parents", position]);
        }
    }
    for (id, user) in &policy.users {
        for (position, entity) in user.entities.iter().enumerate() {
            report.entity(entity, || place!["users", id, "entities", position]);
        }
    }
}

pub(super) fn check_module(name: &str, module: &Module, policy: &Policy, report: &mut Report) {
    let here = place!["modules", name];
    for (profile_name, profile) in module.profiles.iter().flatten() {
        profile.validate(&here.join("profiles").join(profile_name), report);
    }
    if let Some(rules) = &module.rules {
        rules.validate(module, policy, &here.join("rules"), report);
    }
    if let Some(tree) = &module.tree {
        tree.validate(module, &here.join("tree"), report);
    }
}

/// Checks the schemes' keys that stand outside any module.
pub(super) fn check_shared(policy: &Policy, report: &mut Report) {
    for (name, profile) in &policy.default_profiles {
        profile.validate(&place!["default_profiles", name], report);
    }
    validate_entities(policy, report);
}
