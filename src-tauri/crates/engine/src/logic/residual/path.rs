use std::sync::Arc;

use sightline_model::TimeVariable;

use crate::inputs::links::{Link, follow};
use crate::inputs::reach::Reach;
use crate::inputs::value::{Row, Visit, VisitRow};

/// No field's name starts with a dollar sign in a condition, so an unknown person can ride on the record.
const PERSON: &str = "$user";

/// What a path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Record,
    /// The item in hand, inside a test of [items](super::Items).
    Item,
    /// The record as a write leaves it, in an [after filter](crate::Engine::open_after_filter).
    After,
    /// There too: the field has a value here when the write changes it.
    Changed,
    /// The person, in a [database filter](crate::Engine::database_filter). The first link leads to the record that has
    /// their id. Without a link, the path is `id` or [`Path::LISTED_AS`].
    User,
    Context,
    Action,
    /// One instant. The path has no steps.
    Time(TimeVariable),
}

/// The steps into a record. The first is a field, or `id`. The first few may each follow a [`Link`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path(Arc<[String]>, Root, Option<Arc<Links>>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Links {
    each: Vec<Arc<Link>>,
    /// See [`Residual::set_apart`](super::Residual::set_apart).
    is_apart: bool,
}

impl Path {
    /// From [`Root::User`]: the entries of a reader or author list that name the person by their id.
    pub const LISTED_AS: &str = "$listed_as";

    pub fn new(steps: Vec<String>) -> Self {
        Self(steps.into(), Root::Record, None)
    }

    pub(crate) fn from_root(root: Root, steps: &[String]) -> Self {
        Self(steps.into(), root, None)
    }

    /// One that follows these links, and then reads `rest` in the records that it reaches.
    pub(crate) fn through(root: Root, links: Vec<Arc<Link>>, rest: &[String]) -> Self {
        let steps = links.iter().map(|link| link.field.clone()).chain(rest.iter().cloned()).collect();
        Self(steps, root, (!links.is_empty()).then(|| Links { each: links, is_apart: false }.into()))
    }

    /// The same steps from another root.
    #[must_use]
    pub fn rooted(&self, root: Root) -> Self {
        Self(self.0.clone(), root, self.2.clone())
    }

    pub(super) fn set_apart(&self) -> Self {
        let apart = |links: &Arc<Links>| Links { each: links.each.clone(), is_apart: true }.into();
        Self(self.0.clone(), self.1, self.2.as_ref().map(apart))
    }

    /// The relations that its first steps follow.
    #[inline]
    pub fn links(&self) -> &[Arc<Link>] {
        self.2.as_ref().map_or(&[], |links| &links.each)
    }

    /// Its first link alone, and the rest as a path from the record to which that leads. Nothing if it follows none.
    pub fn split_first_link(&self) -> Option<(Self, Self)> {
        let (first, others) = self.links().split_first()?;
        let parts =
            (Self::through(self.1, vec![first.clone()], &[]), Self::through(Root::Record, others.into(), self.rest()));
        Some(if self.2.as_ref()?.is_apart { (parts.0.set_apart(), parts.1.set_apart()) } else { parts })
    }

    /// The steps after its links.
    pub fn rest(&self) -> &[String] {
        &self.0[self.links().len()..]
    }

    /// Whether it starts in the record itself, rather than in a person who rides on it or anything else.
    pub fn starts_in_record(&self) -> bool {
        self.1 == Root::Record && self.in_person().is_none()
    }

    /// Visits its values. `column` is where the stored records that it ends in hold the first of the [rest](Self::rest).
    #[inline]
    pub(crate) fn any(&self, from: Row<'_>, column: Option<usize>, reach: &Reach<'_>, visit: Visit<'_>) -> bool {
        match (self.links(), self.rest()) {
            ([], steps) => from.any(steps, column, visit),
            ([links @ .., last], [id]) if id == "id" => {
                follow(links, from, reach, &mut |row| last.any_id(row, reach, visit))
            }
            (links, rest) => follow(links, from, reach, &mut |row| row.any(rest, column, visit)),
        }
    }

    /// Visits the records to which it leads, or else the objects at its end.
    #[inline]
    pub(crate) fn any_item(&self, from: Row<'_>, reach: &Reach<'_>, visit: VisitRow<'_>) -> bool {
        match self.rest() {
            [] => follow(self.links(), from, reach, visit),
            rest => follow(self.links(), from, reach, &mut |row| row.any_object(rest, visit)),
        }
    }

    /// The record, except in an [open filter](crate::Engine::open_filter).
    pub fn root(&self) -> Root {
        self.1
    }

    pub(crate) fn to_field(field: &str) -> Self {
        Self::new(vec![field.into()])
    }

    /// Into a person who is [left open](crate::OpenPerson). No steps at all lead to every group that they are in.
    pub(crate) fn to_person(steps: &[impl AsRef<str>]) -> Self {
        Self::new([PERSON].into_iter().chain(steps.iter().map(AsRef::as_ref)).map(String::from).collect())
    }

    /// The steps after `$user`, if it leads into a person who is [left open](crate::OpenPerson).
    pub fn in_person(&self) -> Option<&[String]> {
        self.0.split_first().filter(|(first, _)| *first == PERSON && self.1 == Root::Record).map(|(_, rest)| rest)
    }

    pub fn steps(&self) -> &[String] {
        &self.0
    }

    pub fn field(&self) -> &str {
        self.0.first().map_or("", String::as_str)
    }
}
