//! What someone holds at one moment, and when that ends.

use serde::Serialize;
use sightline_engine::{Engine, RequestError, Words};
use sightline_model::{Principal, time};

use crate::viewpoint::{Person, Setting, Viewpoint};

/// A person at the time of a viewpoint. Roles and groups are by their labels, however they are held.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    pub is_active: bool,
    pub roles: Vec<String>,
    pub groups: Vec<String>,
    pub main_group: Option<String>,
    /// The earliest first.
    pub ends: Vec<End>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct End {
    /// "The role Auditor".
    pub what: String,
    /// "31 Jan 2027".
    pub until: String,
    /// The first moment without it, in the policy's zone, as the simulator's clock takes it.
    pub from: String,
    pub has_passed: bool,
}

impl Standing {
    pub fn of(engine: &Engine, viewpoint: &Viewpoint) -> Result<Self, RequestError> {
        let (policy, words, request) = (engine.policy(), Words::new(engine.policy()), viewpoint.request("read", ""));
        let entry = match &viewpoint.person {
            Person::MadeUp { user } => Some(&**user),
            other => other.id().and_then(|id| policy.users.get(id)),
        };
        let end = |(key, until): (&String, &String)| {
            let what = match key.parse() {
                Ok(Principal::Role(name)) => format!("The role {}", words.role(&name)),
                Ok(Principal::Group(id)) => format!("Membership of {}", words.group(&id)),
                _ => "The account".into(),
            };
            End::new(engine, &viewpoint.setting, what, until)
        };
        let mut ends: Vec<_> = entry.into_iter().flat_map(|user| &user.until).filter_map(end).collect();
        ends.sort_by(|a, b| a.from.cmp(&b.from));
        let groups = engine.groups_joined(&request)?;
        Ok(Self {
            is_active: engine.is_active(&request)?,
            roles: engine.roles_held(&request)?.into_iter().map(|role| words.role(role)).collect(),
            main_group: entry
                .and_then(|user| user.group.as_deref())
                .filter(|id| groups.contains(id))
                .map(|id| words.group(id)),
            groups: groups.into_iter().map(|id| words.group(id)).collect(),
            ends,
        })
    }
}

impl End {
    pub(crate) fn new(engine: &Engine, setting: &Setting, what: String, until: &str) -> Option<Self> {
        let end = time::parse_end(until, engine.time_zone())?;
        Some(Self {
            what,
            until: Words::new(engine.policy()).date(until),
            from: engine.time_zone().to_datetime(end).to_string(),
            has_passed: setting.moment(engine) >= end,
        })
    }
}
