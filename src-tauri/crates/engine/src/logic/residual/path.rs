use std::sync::Arc;

use sightline_model::TimeVariable;

/// No field's name starts with a dollar sign in a condition, so an unknown person can ride on the record.
const PERSON: &str = "$user";

/// What a path starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Record,
    Context,
    Action,
    /// One instant. The path has no steps.
    Time(TimeVariable),
}

/// The steps into a record. The first is a field, or `id`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path(Arc<[String]>, Root);

impl Path {
    pub fn new(steps: Vec<String>) -> Self {
        Self(steps.into(), Root::Record)
    }

    pub(crate) fn from_root(root: Root, steps: &[String]) -> Self {
        Self(steps.into(), root)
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
