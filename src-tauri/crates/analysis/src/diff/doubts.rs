//! The one fallback: "this changed, and the review could not settle who gains".
//!
//! Whatever cannot be worked out exactly raises a doubt here. It becomes a line that names nobody, and counts for
//! `--fail-on` like any other. For a doubt to be raised in a module, `Touched` must not spare that module.

use super::entries::{Diff, Direction, Route, RuleChange, Subject, covers};
use super::part::Part;
use super::topics::Topic;

/// Adds doubts to the lines of one module and site. One that a line already speaks for is dropped.
///
/// ```text
/// doubts.raise_on_actions(|action| action == "read", Direction::Gained, "too many entities changed to try each");
///
/// + Somebody could read more Folder records, but the review cannot be sure
///     why: too many entities changed to try each
/// ```
pub(super) struct Doubts<'a> {
    pub(super) part: &'a Part<'a>,
    pub(super) lines: &'a mut Diff,
}

impl Doubts<'_> {
    /// Whether a doubt would be dropped, which spares working out if there is one.
    pub(super) fn is_said(&self, topic: &Topic<'_>, route: Option<&Route>, direction: Direction) -> bool {
        self.lines.speaks_for(topic, route, direction)
    }

    /// `why` says what changed and what was not tried, as a clause in lower case.
    pub(super) fn raise(&mut self, topic: &Topic<'_>, route: Option<&Route>, direction: Direction, why: &str) {
        if self.is_said(topic, route, direction) {
            return;
        }
        let subject = self.part.subject(topic);
        let sentence = self.part.names().rule(&subject, route, direction, "Somebody");
        self.lines.unlisted.insert("people whom the review cannot name".into());
        self.lines.rules.push(RuleChange {
            sentence: format!("{sentence}, but the review cannot be sure"),
            subject,
            direction,
            users: Vec::new(),
            before: "unknown".into(),
            after: "unknown".into(),
            route: route.cloned(),
            doubt: Some(why.into()),
            from: self.part.from.map(|from| from.to_string()),
        });
    }

    /// On whole records, which speaks for every field and route.
    pub(super) fn raise_on_actions(&mut self, wanted: impl Fn(&str) -> bool, direction: Direction, why: &str) {
        for action in self.part.topics.actions.iter().filter(|action| wanted(action.on_record.action)) {
            self.raise(&action.on_record, None, direction, why);
        }
    }
}

/// For the lines of one module and site.
impl Diff {
    /// Whether any line is about the same action and direction, on the record or on the same field. One about
    /// visitors alone speaks for nobody else.
    pub(super) fn speaks_for(&self, topic: &Topic<'_>, route: Option<&Route>, direction: Direction) -> bool {
        let is_about = |own: &Subject| {
            own.action == topic.action && own.field.as_deref().is_none_or(|own| Some(own) == topic.field)
        };
        let mut changes = self.changes.iter().filter(|own| own.direction == direction && is_about(&own.subject));
        let mut rules = self.rules.iter().filter(|own| own.direction == direction && is_about(&own.subject));
        changes.any(|own| own.users().any(|user| user.is_some()))
            || rules.any(|own| own.users != [None] && covers(own.route.as_ref(), route))
    }
}
