//! What no cell of the access table can show: limits on the values that a write sets, and access that ends.

use sightline_engine::{Engine, Request, Words};
use sightline_model::{Guard, Principal};

use super::tables::Sheet;
use crate::error::Error;
use crate::simulate::{End, Standing};
use crate::viewpoint::{Person, Setting, Viewpoint};

/// What follows a cell of the access table if some limit binds that person's writes.
pub(super) fn remark(engine: &Engine, request: &Request<'_>, action: &str) -> Option<String> {
    let is_among = |principals: &[Principal]| principals.iter().any(|own| engine.matches(request, own));
    let binds = |guard: &Guard| {
        guard.covers_after(action) && guard.who.as_deref().is_none_or(is_among) && !is_among(&guard.except)
    };
    let guards = &engine.policy().modules.get(request.module_name())?.guards;
    let numbers: Vec<_> =
        (1..).zip(guards).filter(|(_, guard)| binds(guard)).map(|(at, _): (usize, _)| at.to_string()).collect();
    let noun = if numbers.len() == 1 { "guard" } else { "guards" };
    (!numbers.is_empty()).then(|| format!("; the values set must pass {noun} {} under Limits", numbers.join(", ")))
}

pub(super) fn on_values(engine: &Engine) -> Sheet {
    let (policy, words, mut rows) = (engine.policy(), Words::new(engine.policy()), Vec::new());
    let named =
        |principals: &[Principal]| principals.iter().map(|own| words.principal(own)).collect::<Vec<_>>().join(", ");
    for (name, module) in &policy.modules {
        for (position, guard) in module.guards.iter().enumerate() {
            let actions: Vec<_> =
                ["create", "update"].into_iter().filter(|action| guard.covers_after(action)).collect();
            let labels = |fields: &Vec<String>| {
                fields.iter().map(|own| words.field(Some(name), own)).collect::<Vec<_>>().join(", ")
            };
            rows.extend((!actions.is_empty()).then(|| {
                vec![
                    words.module(name),
                    (position + 1).to_string(),
                    actions.join(", "),
                    guard.fields.as_ref().map_or_else(|| "any field".into(), labels),
                    guard.who.as_deref().map_or_else(|| "everyone".into(), named),
                    named(&guard.except),
                    words.condition(Some(name), &guard.unless),
                ]
            }));
        }
    }
    Sheet {
        name: "Limits",
        about: "What a write must leave behind. Access shows who may write at all, and cannot show to which values.",
        columns: &["Module", "Guard", "On", "When it sets", "Binds", "Except", "Must hold afterwards"],
        rows,
    }
}

pub(super) fn ends(engine: &Engine, setting: &Setting) -> Result<Sheet, Error> {
    let (policy, words, mut ends) = (engine.policy(), Words::new(engine.policy()), Vec::new());
    for (id, _) in policy.users.iter().filter(|(_, user)| !user.until.is_empty()) {
        let viewpoint = Viewpoint { person: Person::User { id: id.clone() }, setting: setting.clone() };
        ends.extend(Standing::of(engine, &viewpoint)?.ends.into_iter().map(|end| (words.user(id), end)));
    }
    for (name, entity) in &policy.entities {
        ends.extend(entity.grants.iter().filter_map(|grant| {
            let until = grant.until.as_deref()?;
            let what = format!("The {} right on {}", grant.level.name(), words.entity(name));
            Some((words.principal(&grant.to), End::new(engine, setting, what, until)?))
        }));
    }
    ends.sort_by(|(_, a), (_, b)| a.from.cmp(&b.from));
    let row = |(who, end): (String, End)| {
        vec![who, end.what, end.until, if end.has_passed { "Ended" } else { "To come" }.into()]
    };
    Ok(Sheet {
        name: "Ends",
        about: "What ends by itself, the earliest first. The other tables show one moment, and leave out what has ended.",
        columns: &["Who", "What", "Until", "Status"],
        rows: ends.into_iter().map(row).collect(),
    })
}
