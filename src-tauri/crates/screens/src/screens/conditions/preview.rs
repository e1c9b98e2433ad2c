use serde::Serialize;
use sightline_analysis::Viewpoint;
use sightline_engine::{Engine, Open, Request, Residual, Words};
use sightline_model::{Condition, FORMAT, PathScope, Policy, Term, formats};

use super::site::{About, ConditionSite, as_saved};
use crate::error::{Error, Result};
use crate::session::draft::Draft;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ConditionPreview {
    pub sentence: String,
    pub person: String,
    /// How many sample records meet it for that person, or how many people do. Nothing where that depends on a write
    /// or, for people, on the time.
    pub matching: Option<usize>,
    pub total: usize,
}

/// A condition, saved or not, in words and on the sample data.
pub fn preview(
    draft: &Draft,
    site: &ConditionSite,
    condition: &Condition,
    viewpoint: &Viewpoint,
) -> Result<ConditionPreview> {
    let upgraded = upgraded_for(draft.policy(), site, condition)?;
    let engine = upgraded.as_ref().unwrap_or(draft.engine());
    let policy = engine.policy();
    let scope = site.scope(policy, site.module.as_deref());
    let (mut matching, mut total, mut is_known) = (0, 0, true);
    if site.about == About::Person {
        for id in policy.user_ids() {
            let left = engine.open_person_filter(&Request::new("read", "").user(id), condition, Open::default())?;
            is_known &= matches!(left, Residual::Constant(_));
            matching += usize::from(left == Residual::TRUE);
            total += 1;
        }
    }
    for module in site.modules(policy) {
        let table = engine.records(module)?;
        let filter = engine.condition_filter(&viewpoint.request("read", module), condition)?;
        matching += filter.select(table, engine.time_zone()).count();
        total += table.len();
    }
    is_known &= !has_term(&scope, condition, |_, _, term| matches!(term, Term::Old(_)));
    Ok(ConditionPreview {
        sentence: Words::new(policy).reading(scope.bare).condition(scope.module, condition),
        person: viewpoint.person.name(policy),
        matching: is_known.then_some(matching),
        total,
    })
}

/// The engine that saving the condition would lead to, if format 1 would read the condition otherwise.
fn upgraded_for(policy: &Policy, site: &ConditionSite, condition: &Condition) -> Result<Option<Engine>> {
    if policy.format >= FORMAT {
        return Ok(None);
    }
    let saved = as_saved(policy);
    let is_related = |scope: &PathScope<'_>, part: &Condition, term: &Term| {
        !matches!(part, Condition::Compare(_)) || scope.route(term).is_some_and(|route| !route.relations.is_empty())
    };
    if !site.modules(&saved).into_iter().any(|own| has_term(&site.scope(&saved, Some(own)), condition, is_related)) {
        return Ok(None);
    }
    let mut whole = policy.clone();
    formats::upgrade(&mut whole);
    Engine::new(whole).map(Some).map_err(Error::refused)
}

fn has_term(
    scope: &PathScope<'_>,
    condition: &Condition,
    wanted: impl Fn(&PathScope<'_>, &Condition, &Term) -> bool,
) -> bool {
    let mut found = false;
    scope
        .each_part(condition, &mut |part, scope| found |= scope.terms(part).iter().any(|own| wanted(scope, part, own)));
    found
}
