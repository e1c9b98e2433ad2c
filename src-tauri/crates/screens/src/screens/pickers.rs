//! What the editor's pickers offer, and what they call the values already chosen.

use serde::Deserialize;
use sightline_analysis::simulate::{Choice, Choices};
use sightline_edits::IdKind;
use sightline_model::{Principal, split_entity};

use crate::session::draft::Draft;

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", content = "module", rename_all = "snake_case")]
pub enum Source {
    Users,
    Groups,
    Roles,
    Records(String),
    /// Written as principals; entries of reader and author lists are understood too.
    Principals,
    /// Written `Module:ID`.
    Entities,
    TimeZones,
}

pub fn choices(draft: &Draft, source: &Source, search: &str) -> Choices {
    let (engine, policy) = (draft.engine(), draft.policy());
    match source {
        Source::Users => Choices::matching(policy.user_ids().map(|id| user(draft, id)), search),
        Source::Groups => Choices::of(engine, &IdKind::Groups, search),
        Source::Roles => Choices::of(engine, &IdKind::Roles, search),
        Source::Records(module) => Choices::of(engine, &IdKind::Records(module.clone()), search),
        Source::Principals => {
            let linked: indexmap::IndexSet<&String> = policy.users.values().flat_map(|user| &user.entities).collect();
            let all = [Principal::Authenticated, Principal::Anonymous, Principal::Everyone]
                .into_iter()
                .chain(policy.roles.keys().cloned().map(Principal::Role))
                .chain(policy.groups.keys().cloned().map(Principal::Group))
                .chain(linked.into_iter().cloned().map(Principal::Entity))
                .chain(policy.user_ids().map(|id| Principal::User(id.into())));
            Choices::matching(all.map(|own| principal(draft, &own)), search)
        }
        Source::Entities => {
            Choices::matching((0..engine.tree().count()).map(|node| entity(draft, engine.tree().name(node))), search)
        }
        Source::TimeZones => {
            let zones = jiff::tz::TimeZoneDatabase::bundled();
            Choices::matching(
                zones.available().map(|zone| Choice::new(zone.as_str(), zone.as_str().replace('_', " "))),
                search,
            )
        }
    }
}

pub fn labels(draft: &Draft, source: &Source, values: &[String]) -> Vec<Choice> {
    let words = draft.words();
    let label = |value: &String| match source {
        Source::Users => Choice::new(value, words.user(value)),
        Source::Groups => Choice::new(value, words.group(value)),
        Source::Roles => Choice::new(value, words.role(value)),
        Source::Records(module) => Choice::new(value, words.record(module, value)),
        Source::Principals => {
            Choice { value: value.clone(), ..principal(draft, &draft.policy().listed_principal(value)) }
        }
        Source::Entities => entity(draft, value.clone()),
        Source::TimeZones => Choice::new(value, value.replace('_', " ")),
    };
    values.iter().map(label).collect()
}

/// The id tells namesakes apart.
fn user(draft: &Draft, id: &str) -> Choice {
    let label = draft.words().user(id);
    Choice { value: id.into(), detail: (label != id).then(|| id.into()), label }
}

/// A principal as a row's heading, with its kind beside it.
pub(super) fn principal(draft: &Draft, principal: &Principal) -> Choice {
    let words = draft.words();
    let (label, kind) = match principal {
        Principal::User(id) => (words.user(id), "user"),
        Principal::Group(id) => (words.group(id), "group"),
        Principal::Role(name) => (words.role(name), "role"),
        Principal::Entity(entity) => (words.entity(entity), "its people"),
        Principal::Authenticated => ("Authenticated".into(), "everyone signed in"),
        Principal::Anonymous => ("Anonymous".into(), "visitors"),
        Principal::Everyone => ("Everyone".into(), "visitors too"),
        Principal::Nobody => ("Nobody".into(), "no one"),
    };
    Choice { value: principal.to_string(), label, detail: Some(kind.into()) }
}

pub(super) fn entity(draft: &Draft, name: String) -> Choice {
    let words = draft.words();
    Choice {
        label: words.entity(&name),
        detail: split_entity(&name).map(|(module, _)| words.module(module)),
        value: name,
    }
}
