//! One module on one site: how to ask about it, and how to word what is found.

use sightline_engine::{Engine, OpenPerson, Request};

use super::asker::Asker;
use super::case::Sides;
use super::entries::{Direction, Route, RuleChange, Subject};
use super::held::Renamed;
use super::person::{Found, Search};
use super::sentences::Names;
use super::topics::{Topic, Topics};

pub(super) struct Part<'a> {
    pub(super) engines: [&'a Engine; 2],
    pub(super) module: &'a str,
    /// As it is shown.
    pub(super) site: &'a str,
    /// By side, without a person or an action.
    pub(super) requests: [Request<'a>; 2],
    pub(super) topics: &'a Topics<'a>,
    pub(super) same_records: bool,
    pub(super) zones_differ: bool,
    pub(super) renamed: &'a Renamed,
}

impl<'a> Part<'a> {
    pub(super) fn asker<'b>(&'b self, requests: [Request<'b>; 2], is_touched: bool, person: OpenPerson) -> Asker<'b> {
        let Self { engines, zones_differ, renamed, .. } = *self;
        Asker { engines, requests, is_touched, zones_differ, person, renamed, placement: None, unheld: &[] }
    }

    /// What may differ for somebody on entities that were moved beneath themselves.
    pub(super) fn search_loops(&self, person: Option<&'a str>, asker: Asker<'_>, found: &mut Vec<Found<'a>>) {
        for placement in &self.topics.placements.rows[usize::from(asker.is_touched)] {
            let asker = Asker { placement: Some(placement), ..asker };
            Search { person, asker, same_records: true, found }.run_on_placement(self.topics);
        }
    }

    pub(super) fn names(&self) -> Names<'a> {
        let [old, new] = self.engines.map(Engine::policy);
        Names { old, new }
    }

    pub(super) fn subject(&self, topic: &Topic<'_>) -> Subject {
        Subject {
            module: self.module.into(),
            action: topic.action.into(),
            field: topic.field.map(String::from),
            site: self.site.into(),
        }
    }

    /// A line about `who`, with no users.
    pub(super) fn line(
        &self,
        who: &str,
        topic: &Topic<'_>,
        route: Option<&Route>,
        direction: Direction,
        [old, new]: &Sides,
    ) -> RuleChange {
        let (subject, [before, after]) = (self.subject(topic), self.names().conditions(self.module, [old, new]));
        let sentence = self.names().rule(&subject, route, direction, who);
        RuleChange {
            sentence,
            subject,
            direction,
            users: Vec::new(),
            before,
            after,
            route: route.cloned(),
            doubt: None,
        }
    }
}
