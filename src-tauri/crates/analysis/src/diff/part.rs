//! One module on one site: how to ask about it, and how to word what is found.

use jiff::Timestamp;
use sightline_engine::{Engine, OpenPerson, Request};

use super::asker::Asker;
use super::case::Sides;
use super::entries::{Direction, Route, RuleChange, Subject};
use super::held::Renamed;
use super::person::{Found, Search};
use super::related::Related;
use super::sentences::Names;
use super::stand_ins::{StandIn, StandIns};
use super::topics::{Topic, Topics};

#[derive(Clone, Copy)]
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
    pub(super) related: &'a Related<'a>,
    /// The requests' moment, if it is a later one than that which was asked about.
    pub(super) from: Option<Timestamp>,
}

impl<'a> Part<'a> {
    pub(super) fn asker<'b>(&'b self, requests: [Request<'b>; 2], is_touched: bool, person: OpenPerson) -> Asker<'b> {
        let Self { engines, zones_differ, renamed, related, .. } = *self;
        let (listed, has_samples, placement, unheld) = (None, true, None, &[]);
        Asker {
            engines,
            requests,
            listed,
            has_samples,
            related,
            is_touched,
            zones_differ,
            person,
            renamed,
            placement,
            unheld,
        }
    }

    /// For a listed user, or else a visitor.
    pub(super) fn listed_asker<'b>(&'b self, listed: Option<&'b str>, is_touched: bool) -> Asker<'b> {
        Asker { listed, ..self.asker(self.requests.map(|own| own.user(listed)), is_touched, OpenPerson::Nothing) }
    }

    /// The same at a later moment, if there is one.
    pub(super) fn at(&self, from: Option<Timestamp>) -> Self {
        Self { requests: self.requests.map(|own| from.map_or(own, |from| own.now(from))), from, ..*self }
    }

    /// What may differ for somebody on entities that were moved beneath themselves.
    pub(super) fn search_loops(&self, person: Option<&'a str>, asker: Asker<'_>, found: &mut Vec<Found<'a>>) {
        for placement in &self.topics.placements.rows[usize::from(asker.is_touched)] {
            let asker = Asker { placement: Some(placement), ..asker };
            Search { person, asker, same_records: true, found }.run_on_placement(self.topics);
        }
    }

    /// For its own rules and those that they ask.
    pub(super) fn with_moved_terms(&self, stand_ins: &StandIns<'_>) -> Vec<StandIn> {
        [&self.module].into_iter().chain(&self.topics.asked).flat_map(|own| stand_ins.with_moved_terms(own)).collect()
    }

    pub(super) fn names(&self) -> Names<'a> {
        let [old, new] = self.engines.map(Engine::policy);
        Names { old, new, from: self.from }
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
        let [before, after] = match topic.sights.filter(|_| route == Some(&Route::View)) {
            Some(sights) => sights.map(|sight| sight.words().into()),
            None => self.names().conditions(self.module, [old, new]),
        };
        let subject = self.subject(topic);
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
            from: self.from.map(|from| from.to_string()),
        }
    }
}
