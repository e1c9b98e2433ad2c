//! Roles, memberships, accounts and grants that end, as they stand today.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use sightline_model::{Principal, User, time};

use crate::session::draft::Draft;

const SOON: SignedDuration = SignedDuration::from_hours(30 * 24);

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct EndDate {
    /// "31 Jan 2027".
    pub date: String,
    pub state: EndState,
}

/// The most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum EndState {
    /// Within 30 days.
    Soon,
    Ended,
    Later,
}

/// One entry of a user's `until`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Holding {
    pub key: String,
    /// "Auditor", or "Account".
    pub label: String,
    pub end: EndDate,
}

impl EndDate {
    pub(crate) fn of(draft: &Draft, until: &str) -> Self {
        Self { date: draft.words().date(until), state: EndState::of(draft, until) }
    }

    /// The one that a list should show, if any ends soon or has ended.
    pub(crate) fn most_pressing<'a>(draft: &Draft, ends: impl Iterator<Item = &'a String>) -> Option<Self> {
        let zone = draft.engine().time_zone();
        let first = ends.min_by_key(|until| (EndState::of(draft, until), time::parse_end(until, zone)))?;
        Some(Self::of(draft, first)).filter(|end| end.state != EndState::Later)
    }
}

impl EndState {
    fn of(draft: &Draft, until: &str) -> Self {
        match time::parse_end(until, draft.engine().time_zone()).map(|end| end.duration_since(Timestamp::now())) {
            Some(left) if left > SOON => Self::Later,
            Some(left) if left.is_positive() => Self::Soon,
            _ => Self::Ended,
        }
    }

    /// Whether anything of this user's is in this state.
    pub(crate) fn applies_to(self, draft: &Draft, user: &User) -> bool {
        written(user).any(|(_, until)| Self::of(draft, until) == self)
    }
}

/// The most pressing first.
pub(super) fn holdings(draft: &Draft, user: &User) -> Vec<Holding> {
    let holding = |(key, until): (&String, &String)| Holding {
        key: key.clone(),
        label: match key.parse() {
            Ok(Principal::Role(name)) => draft.words().role(&name),
            Ok(Principal::Group(id)) => draft.words().group(&id),
            _ => "Account".into(),
        },
        end: EndDate::of(draft, until),
    };
    let mut holdings: Vec<_> = written(user).map(holding).collect();
    holdings.sort_by_key(|own| own.end.state);
    holdings
}

/// An end of something that the user does not hold ends nothing.
fn written(user: &User) -> impl Iterator<Item = (&String, &String)> {
    user.until.iter().filter(|(key, _)| match key.parse() {
        Ok(Principal::Role(name)) => user.roles.contains(&name),
        Ok(Principal::Group(id)) => user.group.iter().chain(&user.groups).any(|own| *own == id),
        _ => true,
    })
}
