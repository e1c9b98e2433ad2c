//! The actions that can be asked for on a module.

use super::module::Module;
use super::root::Policy;
use crate::parts::action::BasicAction;
use crate::schemes::scheme::Scheme;

/// The basic actions, then the others that the module's schemes fix or its rules name.
pub fn named_actions(module: &Module, policy: &Policy) -> Vec<String> {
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

/// The actions that `action` also needs.
pub fn prerequisites<'a>(action: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (owner, revisions) = (action.starts_with("owner."), action.starts_with("revisions."));
    [
        ("read", revisions || action.starts_with("export.")),
        ("update", owner || matches!(action, "revisions.revert" | "revisions.delete")),
        ("owner.change", owner && action != "owner.change"),
    ]
    .into_iter()
    .filter_map(|(needed, applies)| applies.then_some(needed))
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
