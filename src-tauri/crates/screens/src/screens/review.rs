//! What a change does: between two versions, or before an edit is made.

use serde::{Deserialize, Serialize};
use sightline_analysis::Setting;
use sightline_analysis::diff::{self, Diff, Direction, RuleChange, Scope, Subject};
use sightline_edits::Edit;

use super::names::{Named, person_name};
use super::paging::{Page, Range};
use crate::error::Result;
use crate::session::draft::Draft;
use crate::session::window::Session;

/// Two states of the workspace. Nothing is the draft.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Between {
    pub from: Option<u32>,
    pub to: Option<u32>,
    pub setting: Setting,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Summary {
    /// How many people gain something, and how many lose something. Visitors count as one.
    pub gaining: usize,
    pub losing: usize,
    /// The ways in which access changes for people whom the policy does not list, and a server describes.
    pub for_others: Vec<Direction>,
    pub changes: Vec<Line>,
    pub rules: Vec<RuleChange>,
    /// The changes and rules that are not listed, because there are so many.
    pub unlisted: usize,
    /// Each with what it means to a server.
    pub renames: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Line {
    pub direction: Direction,
    pub sentence: String,
    pub subject: Subject,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Affected {
    pub user: Option<String>,
    pub name: String,
    /// The first few of `count` records.
    pub records: Vec<Named>,
    pub count: usize,
}

pub fn review(session: &Session, between: &Between) -> Result<Summary> {
    Ok(summarise(&*session.at(between.to)?.diff_from(&session.at(between.from)?, &between.setting)?))
}

/// The people and records behind one line of the review.
pub fn affected(session: &Session, between: &Between, line: usize, range: &Range) -> Result<Page<Affected>> {
    const MOST_RECORDS: usize = 200;
    let (old, new) = (session.at(between.from)?, session.at(between.to)?);
    let diff = new.diff_from(&old, &between.setting)?;
    let Some(change) = diff.changes.get(line) else { return Ok(Page { rows: Vec::new(), count: 0 }) };
    let (side, module) = (if change.direction == Direction::Gained { &new } else { &old }, &change.subject.module);
    let people = change.cohorts.iter().flat_map(|cohort| cohort.users.iter().map(move |user| (user, &cohort.records)));
    range.page(
        people,
        |(user, _)| person_name(side, user.as_deref()),
        |(user, records)| {
            Ok(Affected {
                user: user.clone(),
                name: person_name(side, user.as_deref()),
                records: records
                    .iter()
                    .take(MOST_RECORDS)
                    .map(|id| Named::new(id, side.words().record(module, id)))
                    .collect(),
                count: records.len(),
            })
        },
    )
}

/// What an edit would do, without making it.
pub fn preview(draft: &Draft, edit: &Edit, setting: &Setting) -> Result<Summary> {
    let edited = edit.apply(draft.engine())?;
    Ok(summarise(&diff::diff(draft.engine(), &edited, setting, Scope::default())?))
}

/// What has changed on one cell of a grid since the latest version.
pub fn since_published(
    session: &Session,
    module: &str,
    action: &str,
    field: Option<String>,
    setting: &Setting,
) -> Result<Vec<Line>> {
    let latest = session.with(|workspace| Ok(workspace.versions()?.first().map(|version| version.number)))?;
    let fields = Vec::from_iter(field.clone());
    let scope = Scope { module: Some(module), action: Some(action), fields: Some(&fields) };
    let diff = diff::diff(session.at(latest)?.engine(), session.draft()?.engine(), setting, scope)?;
    Ok(summarise(&diff).changes.into_iter().filter(|line| line.subject.field == field).collect())
}

fn summarise(diff: &Diff) -> Summary {
    const MOST: usize = 500;
    let people = |direction| {
        let by_samples =
            diff.changes.iter().filter(|change| change.direction == direction).flat_map(|change| change.users());
        let by_rules = diff
            .rules
            .iter()
            .filter(|rule| rule.direction == direction)
            .flat_map(|rule| &rule.users)
            .map(Option::as_deref);
        by_samples.chain(by_rules).collect::<foldhash::HashSet<_>>().len()
    };
    let is_for_others =
        |direction: &Direction| diff.rules.iter().any(|rule| rule.direction == *direction && rule.users.is_empty());
    let line = |change: &diff::Change| Line {
        direction: change.direction,
        sentence: change.sentence.clone(),
        subject: change.subject.clone(),
    };
    Summary {
        gaining: people(Direction::Gained),
        losing: people(Direction::Lost),
        for_others: [Direction::Gained, Direction::Lost].into_iter().filter(is_for_others).collect(),
        changes: diff.changes.iter().take(MOST).map(line).collect(),
        rules: diff.rules.iter().take(MOST).map(|rule| RuleChange { users: Vec::new(), ..rule.clone() }).collect(),
        unlisted: diff.changes.len().saturating_sub(MOST) + diff.rules.len().saturating_sub(MOST),
        renames: diff.renames.iter().map(|rename| format!("{}. {}", rename.sentence, rename.effect)).collect(),
    }
}
