//! One module's role matrix, and all of them for one site.

use serde::Serialize;
use sightline_analysis::Setting;
use sightline_model::{BasicAction, Letters, User};

use super::module::keys;
use super::paging::{Page, Range};
use crate::error::Result;
use crate::session::draft::Draft;

/// A role's letters on a site. `*` is everyone signed in, or every site.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct MatrixCell {
    pub role: String,
    pub site: String,
    pub letters: Letters,
    /// They are written for every site rather than for this one.
    pub inherited: bool,
    pub place: sightline_model::Place,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct OverviewRow {
    pub module: String,
    pub label: String,
    /// What the engine gives someone with no role, then someone with each role alone.
    pub letters: Vec<Letters>,
}

/// The entries of a module's matrix, or of one field's, on these sites and on `*`.
pub fn matrix(draft: &Draft, module: &str, field: Option<&str>, sites: &[String]) -> Result<Vec<MatrixCell>> {
    let matrix = keys(draft, module)?.matrix.as_ref();
    let Some(grid) =
        matrix.and_then(|matrix| field.map_or(Some(&matrix.roles), |field| matrix.fields.get(field)?.roles.as_ref()))
    else {
        return Ok(Vec::new());
    };
    let here = sightline_model::place!["modules", module, "matrix"];
    let here = field.map_or(here.clone(), |field| here.join("fields").join(field)).join("roles");
    let on_site = |site: &str| {
        let cell = |(role, (letters, written)): (&str, (Letters, Option<&str>))| MatrixCell {
            role: role.into(),
            site: site.into(),
            letters,
            inherited: written.is_some_and(|written| written != site),
            place: written.map_or_else(|| here.join(role), |written| here.join(written).join(role)),
        };
        grid.on_site(site).into_iter().map(cell).collect::<Vec<_>>()
    };
    Ok(["*"].into_iter().chain(sites.iter().map(String::as_str)).flat_map(on_site).collect())
}

pub fn overview(draft: &Draft, setting: &Setting, range: &Range) -> Result<Page<OverviewRow>> {
    let (policy, words) = (draft.policy(), draft.words());
    let holders: Vec<User> = [Vec::new()]
        .into_iter()
        .chain(policy.roles.keys().map(|role| vec![role.clone()]))
        .map(|roles| User { roles, ..User::default() })
        .collect();
    let modules = policy.modules.iter().filter(|(_, module)| module.matrix.is_some()).map(|(name, _)| name);
    range.page(
        modules,
        |name| words.module(name),
        |name| {
            let letters = |holder: &User| {
                let decide = |action: &BasicAction| {
                    draft.engine().check(&setting.request(action.name(), name).described_user("", holder))
                };
                BasicAction::ALL
                    .into_iter()
                    .filter(|action| decide(action).is_ok_and(|decision| decision.allow || decision.depends))
                    .collect()
            };
            Ok(OverviewRow {
                module: name.clone(),
                label: words.module(name),
                letters: holders.iter().map(letters).collect(),
            })
        },
    )
}
