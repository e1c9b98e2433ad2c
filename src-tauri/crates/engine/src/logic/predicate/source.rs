//! Where the values and the items that a condition tests come from.

use std::sync::Arc;

use sightline_model::{TimeVariable, Values};

use crate::inputs::clock;
use crate::inputs::links::Link;
use crate::inputs::people::UserKey;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Focus, Row, Scalar, Visit, VisitRow, any_in};
use crate::logic::residual::{Constant, Constants, Path, Reading};

/// One side of a comparison, or the path of a test of items.
#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    /// Already instants, if the comparison is of dates, and spelt both ways, if it is of ids.
    Constants(Constants),
    /// A path, and where the table that it ends in holds the step after its links.
    Record(Path, Option<usize>),
    /// The same, from the item in hand.
    Item(Path, Option<usize>),
    /// A path into the values that a write sets.
    Written(Arc<Values>, Path),
    User(UserKey, Vec<String>),
    OwnRecord(Arc<OwnRecord>),
    Context(Vec<String>),
    Action(Vec<String>),
    Time(TimeVariable),
}

/// A path from the record whose id is the person's: theirs in `people`, or the one at which a draft's creator points.
#[derive(PartialEq)]
pub(crate) struct OwnRecord {
    pub(crate) link: Arc<Link>,
    pub(crate) path: Path,
    /// The steps after `$user`. Their entry has the first word on those.
    pub(crate) written: Option<Vec<String>>,
}

impl Source {
    pub(crate) fn user(path: Vec<String>) -> Self {
        Self::User(UserKey::of(&path), path)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Record(path, _) => Some(path),
            _ => None,
        }
    }

    /// The path that stays in a residual: one into the record, or into an item unless that is in hand.
    pub(super) fn open_path(&self, item: Option<Row<'_>>) -> Option<&Path> {
        match self {
            Self::Item(path, _) if item.is_none() => Some(path),
            _ => self.path(),
        }
    }

    /// The steps after `$user`, if it reads the person.
    pub(crate) fn user_steps(&self) -> Option<&[String]> {
        match self {
            Self::User(_, steps) => Some(steps),
            Self::OwnRecord(own) => Some(own.written.as_deref().unwrap_or(own.path.steps())),
            _ => None,
        }
    }

    /// Whether it reads a record other than the one asked about.
    pub(crate) fn is_relational(&self) -> bool {
        match self {
            Self::Record(path, _) | Self::Item(path, _) | Self::Written(_, path) => !path.links().is_empty(),
            other => matches!(other, Self::OwnRecord(_)),
        }
    }

    /// The value of a field that holds one text, which is what most comparisons read.
    #[inline(always)]
    pub(super) fn only_text<'r>(&self, focus: Focus<'r>) -> Option<&'r str> {
        let (path, column, from) = match self {
            Self::Record(path, column) => (path, (*column)?, focus.record?),
            Self::Item(path, column) => (path, (*column)?, focus.item?),
            _ => return None,
        };
        match (from, path.steps()) {
            (Row::Stored { table, row }, [field]) if field != "id" => table.column_at(column)?.cell(row)?.as_text(),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn has_text(
        &self,
        resolved: &ResolvedRequest<'_>,
        focus: Focus<'_>,
        text: &str,
        reading: Reading,
    ) -> bool {
        match self {
            Self::Constants(constants) => match &**constants {
                [Constant::Text(only)] => only == text,
                _ => constants.contains(Scalar::Text(text)),
            },
            Self::User(key, path) if let Some(found) = resolved.person.has_text(*key, path, text) => found,
            _ => self.any(resolved, focus, &mut |value| {
                value == Scalar::Text(text) || (reading == Reading::Ids && value.spells(Scalar::Text(text)))
            }),
        }
    }

    pub(crate) fn any(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>, visit: Visit<'_>) -> bool {
        let reach = &resolved.reach;
        match self {
            Self::Constants(constants) => constants.iter().any(|constant| visit(constant.scalar())),
            Self::Record(path, column) => focus.record.is_some_and(|row| path.any(row, *column, reach, visit)),
            Self::Item(path, column) => focus.item.is_some_and(|row| path.any(row, *column, reach, visit)),
            Self::Written(values, path) => path.any(Row::Inline { id: None, values }, None, reach, visit),
            Self::User(key, path) => resolved.person.any(resolved.policy(), *key, path, visit),
            Self::OwnRecord(own) => match own.written.as_ref().filter(|steps| entry_has(resolved, &steps[0])) {
                Some(steps) => resolved.person.any(resolved.policy(), UserKey::of(steps), steps, visit),
                None => own.record(resolved, &mut |row| own.path.any(row, None, reach, visit)),
            },
            Self::Context(path) => any_in(resolved.request.context, path, visit),
            Self::Action(path) => any_in(resolved.request.action_properties, path, visit),
            Self::Time(variable) => clock::resolve(*variable, resolved.now(), resolved.index.time_zone())
                .is_some_and(|instant| visit(Scalar::Instant(instant))),
        }
    }

    /// Visits the records to which it leads, or else the objects there.
    pub(crate) fn any_item(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>, visit: VisitRow<'_>) -> bool {
        let (values, steps) = match self {
            Self::User(UserKey::Attribute, steps) => (resolved.person.user().map(|user| &user.attributes), steps),
            Self::Context(steps) => (resolved.request.context, steps),
            Self::Action(steps) => (resolved.request.action_properties, steps),
            _ => return self.with_start(resolved, focus, &mut |path, row| path.any_item(row, &resolved.reach, visit)),
        };
        values.is_some_and(|values| Row::Object(values).any_object(steps, visit))
    }

    /// Calls `with` on its path and the record in which that starts, if it has both.
    #[inline(always)]
    pub(crate) fn with_start(
        &self,
        resolved: &ResolvedRequest<'_>,
        focus: Focus<'_>,
        with: &mut impl FnMut(&Path, Row<'_>) -> bool,
    ) -> bool {
        match self {
            Self::Record(path, _) => focus.record.is_some_and(|row| with(path, row)),
            Self::Item(path, _) => focus.item.is_some_and(|row| with(path, row)),
            Self::Written(values, path) => with(path, Row::Inline { id: None, values }),
            Self::OwnRecord(own) if own.written.as_ref().is_none_or(|steps| !entry_has(resolved, &steps[0])) => {
                own.record(resolved, &mut |row| with(&own.path, row))
            }
            _ => false,
        }
    }
}

impl OwnRecord {
    fn record(&self, resolved: &ResolvedRequest<'_>, visit: VisitRow<'_>) -> bool {
        resolved.person.id().is_some_and(|id| self.link.record(id, self.written.is_some(), &resolved.reach, visit))
    }
}

/// Whether the person's entry gives `$user.KEY`, so that their record is not read for it.
pub(crate) fn entry_has(resolved: &ResolvedRequest<'_>, key: &str) -> bool {
    resolved.person.user().is_some_and(|user| match key {
        "id" => false,
        "name" => user.name.is_some(),
        _ => user.attributes.contains_key(key),
    })
}
