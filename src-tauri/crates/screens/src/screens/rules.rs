//! Rule lists in words, for a module's records or for one field.

use serde::Serialize;
use sightline_analysis::simulate::Choice;
use sightline_model::{Principal, Rule};

use super::module::keys;
use super::pickers::principal;
use crate::error::Result;
use crate::session::draft::Draft;

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RulesSheet {
    pub rules: Vec<WordedRule>,
    pub permissions: Vec<(Choice, Vec<String>)>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct WordedRule {
    pub action: String,
    pub rule: Rule,
    pub sentence: String,
}

pub fn rules(draft: &Draft, module: &str, field: Option<&str>) -> Result<RulesSheet> {
    let (all, words) = (keys(draft, module)?.rules.as_ref(), draft.words());
    let own = all.and_then(|all| {
        field.map_or(Some((&all.grants, &all.permissions)), |field| {
            all.fields.get(field).map(|own| (&own.grants, &own.permissions))
        })
    });
    let Some((grants, permissions)) = own else { return Ok(RulesSheet::default()) };
    let word = |action: &String, rule: &Rule| {
        let who: Vec<_> =
            rule.who.as_deref().unwrap_or(&[Principal::Authenticated]).iter().map(|who| words.principal(who)).collect();
        let who = if who.is_empty() { "nobody".into() } else { who.join(" or ") };
        let sentence = words.rule_tests(module, rule).map_or(who.clone(), |tests| format!("{who}, when {tests}"));
        WordedRule { action: action.clone(), rule: rule.clone(), sentence }
    };
    Ok(RulesSheet {
        rules: grants.iter().flat_map(|(action, rules)| rules.iter().map(move |rule| word(action, rule))).collect(),
        permissions: permissions.iter().map(|(to, actions)| (principal(draft, to), actions.clone())).collect(),
    })
}
