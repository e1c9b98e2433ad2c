//! The cases of one person on one module: every action, on every field, by every route.

use std::cell::OnceCell;

use serde_json::Value;
use sightline_engine::Residual;

use super::after::Updates;
use super::asker::Asker;
use super::case::{About, Case, Sides, are_same, is_closed};
use super::entries::{Direction, Route, is_same_kind};
use super::solver;
use super::topics::{Action, Topic, Topics};

/// Something that may differ for a person.
pub(super) struct Found<'a> {
    /// Nothing is a visitor.
    pub(super) person: Option<&'a str>,
    pub(super) topic: &'a Topic<'a>,
    /// The number of the same action's topic on whole records.
    pub(super) on_record: usize,
    pub(super) route: Option<Box<Route>>,
    pub(super) case: Case,
}

impl Found<'_> {
    /// Whether every request that flips in `narrow` also flips here.
    pub(super) fn includes(&self, narrow: &Found<'_>, direction: Direction) -> bool {
        let (has, lacks) = direction.sides();
        is_same_kind(self.route.as_deref(), narrow.route.as_deref())
            && (self.case == narrow.case || !solver::can_flip([narrow, self].map(|own| own.case.flips(has, lacks))))
    }
}

pub(super) struct Search<'a, 'b> {
    pub(super) person: Option<&'a str>,
    pub(super) asker: Asker<'b>,
    pub(super) same_records: bool,
    pub(super) found: &'b mut Vec<Found<'a>>,
}

impl<'a> Search<'a, '_> {
    pub(super) fn run(self, topics: &'a Topics<'a>) {
        self.run_on(topics, &topics.actions);
    }

    pub(super) fn run_on(mut self, topics: &'a Topics<'a>, actions: impl IntoIterator<Item = &'a Action<'a>>) {
        let (requests, is_touched) = (self.asker.requests, self.asker.is_touched);
        let writes_differ = is_touched || !topics.writes.are_same();
        let (parents, values) = (OnceCell::new(), OnceCell::new());
        let parents = || parents.get_or_init(|| topics.writes.parents(&requests));
        let values = || values.get_or_init(|| topics.writes.values(&requests, is_touched));
        for action in actions {
            self.by_route(action, None, true);
            if action.on_record.action == "update"
                && topics.same_after_guards.is_some_and(|same| !same || is_touched || !self.same_records)
            {
                let cases = Updates { asker: &self.asker, action, reads_samples: !self.same_records }.cases();
                cases.into_iter().for_each(|(topic, case)| self.push(topic, &action.on_record, Route::Changes, case));
            }
            match action.on_record.action {
                "read" => {
                    topics.lookups.iter().for_each(|(route, is_same)| self.by_route(action, Some(route), *is_same));
                    self.by_views(action, &topics.lookups);
                }
                "create" if writes_differ || action.topics().any(|topic| !topic.is_same) => {
                    self.by_values(action, None, values());
                    for route in &parents()[0] {
                        self.by_route(action, Some(route), !writes_differ);
                        self.by_values(action, Some(route), values());
                    }
                }
                "update" if writes_differ => {
                    parents()[1].iter().for_each(|route| self.by_route(action, Some(route), false));
                    self.by_values(action, None, values());
                }
                name if name.starts_with("owner.") => self.by_owner_picker(&action.on_record, topics.same_owner_picker),
                _ => {}
            }
        }
    }

    /// For an asker with a placement. Only visibility treats fields differently there, and it is alike for all users.
    pub(super) fn run_on_placement(mut self, topics: &'a Topics<'a>) {
        for action in topics.actions.iter().filter(|action| action.on_record.action != "create") {
            let has_fields = self.person.is_none() && action.on_record.action == "read";
            self.by_topics(action, None, false, has_fields);
        }
    }

    fn by_route(&mut self, action: &'a Action<'a>, route: Option<&Route>, same_route: bool) {
        self.by_topics(action, route, same_route, true);
    }

    /// The record, and then each field on the records that both sides allow.
    fn by_topics(&mut self, action: &'a Action<'a>, route: Option<&Route>, same_route: bool, has_fields: bool) {
        let (asker, is_creating) = (&self.asker, action.on_record.action == "create");
        let is_move = !is_creating && matches!(route, Some(Route::Parent { .. }));
        // Equal rules can differ in outcome only through the samples. A draft is none, and a move hangs on them only
        // through other actions.
        let reads_samples = !self.same_records && !is_creating && !is_move;
        let about = match (route.is_none() && action.is_named && asker.has_samples, is_creating) {
            (false, _) => About::Rules,
            (true, false) => About::Samples,
            (true, true) => About::Drafts,
        };
        let is_same = |topic: &Topic<'_>| topic.is_same && same_route && !asker.is_touched;
        let sides = |topic: &Topic<'_>| asker.sides(topic, route, is_same(topic));
        let on_record = OnceCell::new();
        for topic in action.topics().take(if is_move || !has_fields { 1 } else { usize::MAX }) {
            if (!reads_samples && is_same(topic)) || on_record.get().is_some_and(is_closed) {
                continue;
            }
            let on_record = || on_record.get_or_init(|| sides(&action.on_record));
            let own = if topic.field.is_some() { sides(topic) } else { on_record().clone() };
            if !reads_samples && are_same(&own) {
                continue;
            }
            // A field's rule includes its record's, so that narrows nothing unless it can differ between the sides.
            let is_implied = !reads_samples && is_same(&action.on_record);
            let within = topic.field.filter(|_| !is_implied).map(|_| on_record());
            let adds_nothing = within.is_some_and(|within| is_closed(within) || (own[1].is_exact && *within == own))
                || route.is_some_and(|route| asker.is_as_direct(topic, route, &own));
            if !adds_nothing {
                let case = Case::new(about, reads_samples, own, within.cloned());
                let (on_record, route) = (action.on_record.number, route.cloned().map(Box::new));
                self.found.push(Found { person: self.person, topic, on_record, route, case });
            }
        }
    }

    /// Values whose needs go beyond the field's rule. Of those that need the same, the first is kept.
    fn by_values(&mut self, action: &'a Action<'a>, place: Option<&Route>, values: &[(&str, Vec<Value>)]) {
        let parent = match place {
            Some(Route::Parent { parent, .. }) => parent.as_ref(),
            _ => None,
        };
        for (field, values) in values.iter().filter(|(_, values)| !values.is_empty()) {
            let Some(topic) = action.on_fields.iter().find(|topic| topic.field == Some(field)) else { continue };
            let within = self.asker.sides(&action.on_record, place, false);
            if is_closed(&within) {
                return;
            }
            let opens = |sides: &Sides| sides.each_ref().map(|rule| (rule.is_exact, rule.open.clone()));
            let mut seen = vec![opens(&self.asker.sides(topic, place, false))];
            for value in values {
                let route = Route::Value { value: value.clone(), parent: parent.cloned() };
                let own = self.asker.sides(topic, Some(&route), false);
                if !are_same(&own) && !seen.contains(&opens(&own)) {
                    seen.push(opens(&own));
                    self.push(
                        topic,
                        &action.on_record,
                        route,
                        Case::new(About::Rules, false, own, Some(within.clone())),
                    );
                }
            }
        }
    }

    /// Fields of which a view shows another part, to those who may read them on both sides in some way.
    fn by_views(&mut self, action: &'a Action<'a>, lookups: &[(Route, bool)]) {
        for (topic, sights) in action.on_fields.iter().filter_map(|topic| Some((topic, topic.sights?))) {
            let reads = self.asker.sides_by(topic, &|engine, request, open| {
                let through = lookups.iter().filter_map(|(route, _)| match route {
                    Route::Lookup { module, field } => engine.open_lookup_filter(request, module, field, open).ok(),
                    _ => None,
                });
                Ok(Residual::any([engine.open_direct_filter(request, open)?].into_iter().chain(through)))
            });
            let mut own = self.asker.sides_by(topic, &|_, _, _| Ok(Residual::FALSE));
            let more = usize::from(sights[1] > sights[0]);
            own[more] = reads[more].clone();
            self.push(topic, &action.on_record, Route::View, Case::new(About::Rules, false, own, Some(reads)));
        }
    }

    fn by_owner_picker(&mut self, topic: &'a Topic<'a>, same_picker: Option<bool>) {
        if same_picker.is_some_and(|same| !(same && topic.is_same && self.same_records) || self.asker.is_touched) {
            let (own, within) =
                (self.asker.sides(topic, Some(&Route::OwnerPicker), false), self.asker.sides(topic, None, false));
            if !is_closed(&within) && !self.asker.is_as_direct(topic, &Route::OwnerPicker, &own) {
                self.push(
                    topic,
                    topic,
                    Route::OwnerPicker,
                    Case::new(About::Rules, !self.same_records, own, Some(within)),
                );
            }
        }
    }

    fn push(&mut self, topic: &'a Topic<'a>, on_record: &Topic<'_>, route: Route, case: Case) {
        self.found.push(Found {
            person: self.person,
            topic,
            on_record: on_record.number,
            route: Some(Box::new(route)),
            case,
        });
    }
}
