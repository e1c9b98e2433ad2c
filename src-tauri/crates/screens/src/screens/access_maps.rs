//! The role access map: which profile each role, and each user with a map of their own, has on each module.

use serde::Serialize;
use sightline_edits::MapHolder;
use sightline_model::{AccessMap, ResolutionStep};

use super::paging::{Page, Range};
use crate::error::Result;
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct MapColumn {
    pub holder: MapHolder,
    pub label: String,
    pub defaults: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct MapRow {
    pub module: String,
    pub label: String,
    /// The module's own profiles.
    pub profiles: Vec<String>,
    pub cells: Vec<MapCell>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct MapCell {
    /// The names written for this module; nothing if it follows the map's defaults.
    pub entry: Option<Vec<String>>,
    pub resolved: Option<(String, ResolutionStep)>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct AccessMaps {
    pub columns: Vec<MapColumn>,
    pub page: Page<MapRow>,
    /// Every profile name, for the row of defaults.
    pub names: Vec<String>,
}

/// The roles' maps, or those of the users who have their own.
pub fn access_maps(draft: &Draft, of_users: bool, range: &Range) -> Result<AccessMaps> {
    let (policy, words, none) = (draft.policy(), draft.words(), AccessMap::default());
    let maps: Vec<(MapHolder, String, &AccessMap)> = match of_users {
        true => policy
            .users
            .iter()
            .filter_map(|(id, user)| Some((MapHolder::User(id.clone()), words.user(id), user.access.as_ref()?)))
            .collect(),
        false => policy
            .roles
            .iter()
            .map(|(name, role)| {
                (MapHolder::Role(name.clone()), words.role(name), role.access.as_ref().unwrap_or(&none))
            })
            .collect(),
    };
    let modules = || policy.modules.iter().filter_map(|(name, module)| Some((name, module.profiles.as_ref()?)));
    let page = range.page(
        modules(),
        |(name, _)| words.module(name),
        |(name, profiles)| {
            let cell = |(.., map): &(_, _, &AccessMap)| MapCell {
                entry: map.modules.get(name).map(|entry| entry.0.clone()),
                resolved: policy
                    .resolve_profile(name, map.names_for(name))
                    .map(|found| (found.name.into(), found.step)),
            };
            Ok(MapRow {
                module: name.clone(),
                label: words.module(name),
                profiles: profiles.keys().cloned().collect(),
                cells: maps.iter().map(cell).collect(),
            })
        },
    )?;
    let names: indexmap::IndexSet<&String> =
        policy.default_profiles.keys().chain(modules().flat_map(|(_, profiles)| profiles.keys())).collect();
    Ok(AccessMaps {
        columns: maps
            .into_iter()
            .map(|(holder, label, map)| MapColumn { holder, label, defaults: map.defaults.0.clone() })
            .collect(),
        page,
        names: names.into_iter().cloned().collect(),
    })
}
