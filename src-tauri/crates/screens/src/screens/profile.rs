//! The field permission grid, and the condition editor's sentence and count.

use serde::Serialize;
use sightline_analysis::Viewpoint;
use sightline_edits::{ProfileRef, RuleTarget};
use sightline_engine::Request;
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

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ConditionPreview {
    pub sentence: String,
    pub person: String,
    /// How many sample records meet it for that person, of how many.
    pub matching: usize,
    pub total: usize,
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
    let by_role =
        |id| draft.engine().roles_held(&as_user(id)).is_ok_and(|held| held.iter().any(|role| roles.contains(role)));
    let fields = policy.modules.values().flat_map(|module| module.fields.values());
    Ok(ProfileSheet {
        rules: on_record.chain(on_fields).map(describe).collect(),
        field_defaults: profile.field_defaults.clone(),
        assignable_users: profile.assignable_users.clone(),
        users: policy
            .users
            .iter()
            .filter(|(id, user)| user.active && user.access.as_ref().map_or_else(|| by_role(id), leads_here))
            .count(),
        roles: roles.iter().map(|role| words.role(role)).collect(),
        lookups: fields
            .filter(|field| field.to.as_ref().is_some_and(|to| finds_it(to, field.profile.as_slice())))
            .count(),
        place,
    })
}

/// Without a module it counts over every module that a default profile can meet.
pub fn preview_condition(
    draft: &Draft,
    module: Option<&str>,
    condition: &Condition,
    viewpoint: &Viewpoint,
) -> Result<ConditionPreview> {
    let (engine, policy) = (draft.engine(), draft.policy());
    let (mut matching, mut total) = (0, 0);
    for (name, _) in
        policy.modules.iter().filter(|(name, keys)| module.map_or(keys.profiles.is_some(), |own| own == *name))
    {
        let (request, table): (Request<'_>, _) = (viewpoint.request("read", name), engine.records(name)?);
        matching += engine.condition_filter(&request, condition)?.select(table, engine.time_zone()).count();
        total += table.len();
    }
    Ok(ConditionPreview {
        sentence: draft.words().condition(module, condition),
        person: viewpoint.person.name(policy),
        matching,
        total,
    })
}
