//! The field permission grid.

use serde::Serialize;
use sightline_edits::{ProfileRef, RuleTarget};
use sightline_model::{AccessMap, BasicAction, Condition, Place};

use super::directory::as_user;
use crate::error::{Result, gone};
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ProfileSheet {
    pub place: Place,
    pub rules: Vec<ProfileRule>,
    pub field_defaults: Vec<BasicAction>,
    pub assignable_users: Option<Condition>,
    /// The roles whose maps lead here, and how many users have it one way or another.
    pub roles: Vec<String>,
    pub users: usize,
    /// How many lookups use it.
    pub lookups: usize,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ProfileRule {
    pub target: RuleTarget,
    pub action: String,
    pub rule: Condition,
    pub brief: String,
    pub sentence: String,
}

pub fn profile(draft: &Draft, wanted: &ProfileRef) -> Result<ProfileSheet> {
    let (policy, words, module, place) =
        (draft.policy(), draft.words(), wanted.module.as_deref(), wanted.item().place());
    let among = module.map_or(Some(&policy.default_profiles), |module| policy.modules.get(module)?.profiles.as_ref());
    let profile = among.and_then(|profiles| profiles.get(&wanted.name)).ok_or_else(|| gone("profile", &wanted.name))?;
    let on_record = profile.allow.iter().map(|(action, rule)| (RuleTarget::Record, action.as_str(), rule));
    let on_fields = profile.fields.iter().flat_map(|(field, rules)| {
        rules.iter().map(|(action, rule)| (RuleTarget::Field(field.clone()), action.name(), rule))
    });
    let describe = |(target, action, rule): (RuleTarget, &str, &Condition)| ProfileRule {
        target,
        action: action.into(),
        rule: rule.clone(),
        brief: words.condition_brief(module, rule),
        sentence: words.condition(module, rule),
    };

    let finds_it =
        |on: &str, names: &[String]| policy.resolve_profile(on, names).is_some_and(|found| found.place(on) == place);
    let leads_here = |map: &AccessMap| {
        policy.modules.keys().filter(|on| module.is_none_or(|own| own == *on)).any(|on| finds_it(on, map.names_for(on)))
    };
    let roles: Vec<&str> = policy
        .roles
        .iter()
        .filter(|(_, role)| role.access.as_ref().is_some_and(leads_here))
        .map(|(name, _)| name.as_str())
        .collect();
    let has_it = |id: &str| match policy.users.get(id).and_then(|user| user.access.as_ref()) {
        Some(own) => leads_here(own),
        None => draft.engine().roles_held(&as_user(id)).is_ok_and(|held| held.iter().any(|role| roles.contains(role))),
    };
    let is_active = |id: &str| draft.engine().is_active(&as_user(id)).unwrap_or(false);
    let fields = policy.modules.values().flat_map(|module| module.fields.values());
    Ok(ProfileSheet {
        rules: on_record.chain(on_fields).map(describe).collect(),
        field_defaults: profile.field_defaults.clone(),
        assignable_users: profile.assignable_users.clone(),
        users: policy.user_ids().filter(|id| is_active(id) && has_it(id)).count(),
        roles: roles.iter().map(|role| words.role(role)).collect(),
        lookups: fields
            .filter(|field| field.to.as_ref().is_some_and(|to| finds_it(to, field.profile.as_slice())))
            .count(),
        place,
    })
}
