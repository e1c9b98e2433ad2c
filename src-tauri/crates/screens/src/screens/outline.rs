//! The title bar and the navigation.

use serde::Serialize;
use sightline_analysis::Setting;
use sightline_engine::fold_text;
use sightline_model::{People, Place, Scheme, Settings, place};
use sightline_store::Travel;

use super::directory::EndState;
use super::names::Named;
use crate::error::Result;
use crate::session::draft::Draft;
use crate::session::window::Session;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Outline {
    pub name: String,
    pub note: Option<String>,
    pub time_zone: Option<String>,
    pub settings: Settings,
    pub path: String,
    /// 0 until something is published.
    pub latest_version: u32,
    pub format: u32,
    pub people: Option<People>,
    pub users: usize,
    /// How many users have something that ends soon, and how many something that has ended.
    pub ending_soon: usize,
    pub ended: usize,
    pub first_user: Option<String>,
    pub roles: Vec<Named>,
    pub groups: Vec<Named>,
    pub acls: Vec<Named>,
    pub default_profiles: Vec<String>,
    pub modules: Vec<ModuleEntry>,
    pub sites: Vec<String>,
}

/// What every edit changes. It is kept out of the outline, since a new outline redraws the whole window.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct DraftState {
    pub revision: i64,
    /// What undo and redo would do.
    pub undo: Option<String>,
    pub redo: Option<String>,
    pub unpublished_edits: u32,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ModuleEntry {
    pub name: String,
    pub label: String,
    pub schemes: Vec<Scheme>,
    pub is_vocabulary: bool,
    pub records: usize,
}

/// Somewhere to jump to.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Destination {
    pub label: String,
    pub detail: String,
    pub place: Place,
}

/// Nothing if no workspace is open.
pub fn outline(session: &Session) -> Result<Option<Outline>> {
    if !session.is_open() {
        return Ok(None);
    }
    session.with(|workspace| {
        let draft = workspace.draft();
        let (policy, words, store) = (draft.policy(), draft.words(), &workspace.store);
        let module = |(name, module): (&String, &sightline_model::Module)| ModuleEntry {
            name: name.clone(),
            label: words.module(name),
            schemes: module.schemes().collect(),
            is_vocabulary: module.parent.is_some(),
            records: policy.records.get(name).map_or(0, |table| table.len()),
        };
        let count = |state: EndState| policy.users.values().filter(|user| state.applies_to(&draft, user)).count();
        Ok(Some(Outline {
            name: policy.name.clone(),
            note: policy.note.clone(),
            time_zone: policy.time_zone.clone(),
            settings: policy.settings.clone(),
            path: store.path().display().to_string(),
            latest_version: store.versions()?.first().map_or(0, |version| version.number),
            format: policy.format,
            people: policy.people.clone(),
            users: policy.user_ids().count(),
            ending_soon: count(EndState::Soon),
            ended: count(EndState::Ended),
            first_user: policy.user_ids().next().map(String::from),
            roles: policy.roles.keys().map(|name| Named::new(name, words.role(name))).collect(),
            groups: policy.groups.keys().map(|id| Named::new(id, words.group(id))).collect(),
            acls: policy.acls.keys().map(|name| Named::new(name, words.acl(name))).collect(),
            default_profiles: policy.default_profiles.keys().cloned().collect(),
            modules: policy.modules.iter().map(module).collect(),
            sites: Setting::sites(policy),
        }))
    })
}

pub fn draft_state(session: &Session) -> Result<DraftState> {
    session.with(|workspace| {
        let store = &workspace.store;
        Ok(DraftState {
            revision: store.revision(),
            undo: store.next_step(Travel::Undo)?.map(|step| step.label),
            redo: store.next_step(Travel::Redo)?.map(|step| step.label),
            unpublished_edits: store.unpublished_steps()?,
        })
    })
}

/// Anything with a name whose label holds the text; those that start with it first.
pub fn destinations(draft: &Draft, search: &str) -> Vec<Destination> {
    const MOST: usize = 30;
    let (policy, words, wanted) = (draft.policy(), draft.words(), fold_text(search.trim()));
    let to = |label: String, detail: &str, place| Destination { label, detail: detail.into(), place };
    let inside = policy.modules.iter().flat_map(|(name, module)| {
        let of = move |kind: &str| format!("{kind} of {}", words.module(name));
        let profiles = module
            .profiles
            .iter()
            .flat_map(|own| own.keys())
            .map(move |own| to(own.clone(), &of("Profile"), place!["modules", name, "profiles", own]));
        let guards = module.guards.iter().enumerate().filter_map(move |(at, guard)| {
            Some(to(guard.message.clone()?, &of("Guard"), place!["modules", name, "guards", at]))
        });
        let fields = module
            .fields
            .keys()
            .map(move |own| to(words.field(Some(name), own), &of("Field"), place!["modules", name, "fields", own]));
        profiles.chain(guards).chain(fields)
    });
    let all = (policy.modules.keys().map(|name| to(words.module(name), "Module", place!["modules", name])))
        .chain(policy.roles.keys().map(|name| to(words.role(name), "Role", place!["roles", name])))
        .chain(policy.groups.keys().map(|id| to(words.group(id), "Group", place!["groups", id])))
        .chain(policy.user_ids().map(|id| to(words.user(id), "User", place!["users", id])))
        .chain(policy.acls.keys().map(|name| to(words.acl(name), "ACL", place!["acls", name])))
        .chain(
            policy
                .default_profiles
                .keys()
                .map(|name| to(name.clone(), "Default profile", place!["default_profiles", name])),
        )
        .chain(inside)
        .chain(policy.tests.iter().enumerate().map(|(at, test)| to(test.name.clone(), "Test", place!["tests", at])))
        .chain(policy.entities.keys().map(|name| to(words.entity(name), "Entity", place!["entities", name])));
    let mut found: Vec<_> = all.filter(|own| fold_text(&own.label).contains(&wanted)).take(MOST * 10).collect();
    found.sort_by_key(|own| !fold_text(&own.label).starts_with(&wanted));
    found.truncate(MOST);
    found
}
