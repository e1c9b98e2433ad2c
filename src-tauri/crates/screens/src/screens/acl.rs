//! An ACL's table, and the level that it gives each person.

use serde::Serialize;
use sightline_analysis::everyone;
use sightline_analysis::simulate::Choice;
use sightline_engine::Request;
use sightline_model::AclLevel;

use super::names::{Named, person_name};
use super::paging::{Page, Range};
use super::pickers::principal;
use crate::error::{Result, gone};
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct AclSheet {
    pub entries: Vec<(Choice, AclLevel)>,
    pub modules: Vec<Named>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct EffectiveLevel {
    pub user: Option<String>,
    pub name: String,
    pub active: bool,
    pub level: AclLevel,
    /// The entry that gives it.
    pub source: Option<Choice>,
}

pub fn acl(draft: &Draft, name: &str) -> Result<AclSheet> {
    let policy = draft.policy();
    let using = policy.modules.iter().filter(|(_, module)| module.acl.as_ref().is_some_and(|acl| acl.list == name));
    Ok(AclSheet {
        entries: policy
            .acls
            .get(name)
            .ok_or_else(|| gone("ACL", name))?
            .entries
            .iter()
            .map(|(to, level)| (principal(draft, to), *level))
            .collect(),
        modules: using.map(|(module, _)| Named::new(module, draft.words().module(module))).collect(),
    })
}

pub fn effective_levels(draft: &Draft, name: &str, range: &Range) -> Result<Page<EffectiveLevel>> {
    range.page(
        everyone(draft.policy()),
        |user| person_name(draft, *user),
        |user| {
            let active = user.and_then(|id| draft.policy().users.get(id)).is_none_or(|user| user.active);
            let entry = draft.engine().acl_entry(&Request::new("read", "").user(user), name)?.filter(|_| active);
            Ok(EffectiveLevel {
                user: user.map(String::from),
                name: person_name(draft, user),
                active,
                level: entry.map(|(_, level)| level).unwrap_or_default(),
                source: entry.map(|(to, _)| principal(draft, to)),
            })
        },
    )
}
