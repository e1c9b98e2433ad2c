//! The five schemes. Each knows its own keys, which names they refer to, and how to lower them; nothing outside this
//! folder asks which scheme a predicate came from.

pub(crate) mod acl;
pub(crate) mod matrix;
pub(crate) mod profiles;
pub(crate) mod rules;
pub(crate) mod tree;

use crate::explain::{link, say};
use crate::lower::Lowering;
use crate::model::{BasicAction, Module, Policy, Principal, Scheme};
use crate::predicate::Predicate;
use crate::validate::Report;

impl Scheme {
    /// Whether the scheme has a say on this action. That is fixed, whatever its rules name.
    pub fn knows(self, action: &str) -> bool {
        BasicAction::from_name(action).is_some()
            || self.fixed_actions().contains(&action)
            || match self {
                Self::Profiles => action.starts_with("export.") || action.starts_with("owner."),
                Self::Rules => ![Self::Profiles, Self::Acl, Self::Tree].iter().any(|other| other.knows(action)),
                Self::Matrix | Self::Acl | Self::Tree => false,
            }
    }

    fn fixed_actions(self) -> &'static [&'static str] {
        match self {
            Self::Profiles | Self::Matrix => &[],
            Self::Rules => &["manage_access", "revisions.view", "revisions.revert", "revisions.delete"],
            Self::Acl => &["design", "edit_formulas", "manage_access"],
            Self::Tree => &["design", "add_child", "manage_access"],
        }
    }
}

/// The scheme's verdict on the record and, for a basic action, the field.
pub(crate) fn lower(scheme: Scheme, cx: &Lowering<'_>) -> Predicate {
    let keys = cx.module.keys;
    let lowered = match scheme {
        Scheme::Profiles => Some(profiles::lower(cx)),
        Scheme::Matrix => keys.matrix.as_ref().map(|matrix| matrix.lower(cx)),
        Scheme::Rules => keys.rules.as_ref().map(|rules| rules.lower(cx)),
        Scheme::Acl => keys.acl.as_ref().map(|acl| acl.lower(cx)),
        Scheme::Tree => keys.tree.as_ref().map(|tree| tree.lower(cx)),
    };
    lowered.unwrap_or(Predicate::FALSE)
}

/// The basic actions, then the others that the module's schemes fix or its rules name.
pub(crate) fn named_actions(module: &Module, policy: &Policy) -> Vec<String> {
    let profiles = module.profiles.iter().flat_map(|own| own.values().chain(policy.default_profiles.values()));
    let by_profiles = profiles.flat_map(|profile| profile.allow.keys().map(String::as_str));
    let by_rules = module.rules.iter().flat_map(|rules| rules.actions());
    let names: indexmap::IndexSet<&str> = BasicAction::ALL
        .map(BasicAction::name)
        .into_iter()
        .chain(module.schemes().flat_map(|scheme| scheme.fixed_actions().iter().copied()))
        .chain(by_profiles.filter(|action| Scheme::Profiles.knows(action)))
        .chain(by_rules.filter(|action| Scheme::Rules.knows(action)))
        .collect();
    names.into_iter().map(String::from).collect()
}

/// The actions beyond the basic four that the editor offers, on any module.
pub(crate) fn standard_actions() -> impl Iterator<Item = String> {
    let exports = ["html", "pdf", "xls", "csv", "json"]
        .into_iter()
        .flat_map(|format| ["view", "list", "pivot"].map(|screen| format!("export.{format}.{screen}")));
    let owners =
        ["change", "add", "remove", "replace", "define", "remove_inactive"].map(|verb| format!("owner.{verb}"));
    let fixed = [Scheme::Rules, Scheme::Acl, Scheme::Tree].into_iter().flat_map(Scheme::fixed_actions);
    exports.chain(owners).chain(fixed.map(|action| action.to_string()))
}

pub(crate) fn validate(name: &str, module: &Module, policy: &Policy, report: &mut Report) {
    let here = crate::place!["modules", name];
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
pub(crate) fn validate_shared(policy: &Policy, report: &mut Report) {
    for (name, profile) in &policy.default_profiles {
        profile.validate(&crate::place!["default_profiles", name], report);
    }
    tree::validate_entities(policy, report);
}

/// The person holds one of a scheme's administrator roles, which `power` describes.
fn administrator(cx: &Lowering<'_>, roles: &[String], scheme: &str, power: &str) -> Predicate {
    Predicate::any(roles.iter().map(|role| {
        let principal = Principal::Role(role.clone());
        cx.given(cx.is(&principal), Predicate::TRUE, |n| {
            let administrators = link("administrators", cx.place().join(scheme).join("administrators"));
            let sentence = say![
                n.words.principal(&principal),
                " is among the ",
                administrators,
                " of ",
                n.module(),
                ", who ",
                power,
                "."
            ];
            n.because(&principal).into_iter().chain([sentence])
        })
    }))
}
