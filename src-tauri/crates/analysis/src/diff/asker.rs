//! Asks both engines for one person's rule.

use std::sync::Arc;

use sightline_engine::residual::{Root, Test};
use sightline_engine::{Engine, Open, OpenPerson, Request, RequestError, Residual};
use sightline_model::{FieldType, Policy, Values};

use super::case::{Rule, Sides};
use super::entries::Route;
use super::held::{self, Held, Renamed};
use super::hop::reads_dates;
use super::loops::Placement;
use super::related::Related;
use super::topics::Topic;

type Filter = Result<Residual, RequestError>;

type Ask<'f> = dyn Fn(&Engine, &Request<'_>, Open<'_>) -> Filter + 'f;

/// One person, on one module and site.
#[derive(Clone, Copy)]
pub(super) struct Asker<'a> {
    pub(super) engines: [&'a Engine; 2],
    pub(super) requests: [Request<'a>; 2],
    /// Nothing for a visitor and a stand-in.
    pub(super) listed: Option<&'a str>,
    /// Whether the samples are compared, at the requests' moment.
    pub(super) has_samples: bool,
    pub(super) related: &'a Related<'a>,
    /// Whether their entry, record, roles or groups differ.
    pub(super) is_touched: bool,
    pub(super) zones_differ: bool,
    /// How much of them is unknown, if they are a stand-in.
    pub(super) person: OpenPerson,
    pub(super) renamed: &'a Renamed,
    /// The one row that is asked about, if not all are.
    pub(super) placement: Option<&'a Placement>,
    /// What a stand-in is known not to hold.
    pub(super) unheld: &'a [Held],
}

impl Asker<'_> {
    pub(super) fn without_samples(self) -> Self {
        Self { has_samples: false, ..self }
    }

    /// `is_same` spares asking the old side.
    pub(super) fn sides(&self, topic: &Topic<'_>, route: Option<&Route>, is_same: bool) -> Sides {
        let asker = Self { has_samples: self.has_samples && route.is_none(), ..*self };
        asker.ask(topic, is_same, &|engine, request, open| filter(engine, request, open, topic, route))
    }

    /// For any other open filter.
    pub(super) fn sides_by(&self, topic: &Topic<'_>, filter: &Ask<'_>) -> Sides {
        self.without_samples().ask(topic, false, filter)
    }

    /// Whether a route gives only what asking directly gives, which is reported by itself.
    pub(super) fn is_as_direct(&self, topic: &Topic<'_>, route: &Route, own: &Sides) -> bool {
        let direct = self.without_samples().sides(topic, None, false);
        (0..2).all(|side| {
            let direct = &direct[side];
            (own[side].is_exact && direct.is_exact && own[side].open == direct.open) || self.lacks_lookup(side, route)
        })
    }

    fn lacks_lookup(&self, side: usize, route: &Route) -> bool {
        let Route::Lookup { module, field } = route else { return false };
        let keys = self.engines[side].policy().modules.get(module).and_then(|module| module.fields.get(field));
        keys.is_none_or(|keys| keys.kind != FieldType::Ref)
    }

    fn ask(&self, topic: &Topic<'_>, is_same: bool, filter: &Ask<'_>) -> Sides {
        if self.is_touched && self.person == OpenPerson::Nothing && self.has_no_record() {
            return self.without_record(topic, filter);
        }
        let new = self.filter(1, topic, filter);
        let old = (!is_same).then(|| self.filter(0, topic, filter));
        let lacks_records = |own: &Filter| matches!(own, Err(RequestError::Missing(_) | RequestError::TooManyRelated));
        if self.person == OpenPerson::Nothing && old.iter().chain([&new]).any(lacks_records) {
            return self.without_record(topic, filter);
        }
        let mut new = self.rule(1, topic, new);
        let Some(mut old) = old.map(|old| self.rule(0, topic, old)) else {
            let new = Arc::new(new);
            return [new.clone(), new];
        };
        [old.restated, new.restated] =
            self.related.restate([&old.open, &new.open], self.person).map(|own| own.map(Box::new));
        [old, new].map(Arc::new)
    }

    /// They are inactive here, but not on a server that sends their record.
    fn has_no_record(&self) -> bool {
        let lacks = |policy: &Policy, id| {
            policy.people.is_some() && policy.people_records().is_none_or(|table| table.row_of(id).is_none())
        };
        self.listed.is_some_and(|id| self.engines.iter().all(|engine| lacks(engine.policy(), id)))
    }

    /// For a listed user whose record is unknown, as in a bundle. What their entry does not say stays open. If that
    /// entry is as it was, the stand-ins speak for them.
    fn without_record(&self, topic: &Topic<'_>, filter: &Ask<'_>) -> Sides {
        let unheld = held::by_entry_alone(self.engines.map(Engine::policy));
        let asker = Asker { person: OpenPerson::Memberships, has_samples: false, unheld: &unheld, ..*self };
        if !self.is_touched {
            return asker.ask(topic, true, &|_, _, _| Ok(Residual::FALSE));
        }
        let [old, new] = self.engines.map(|engine| {
            let entry = engine.policy().users.get(self.listed?)?;
            Some((&entry.name, &entry.attributes, &entry.sites))
                .filter(|own| own.0.is_some() || !own.1.is_empty() || own.2.is_some())
        });
        let reads_values =
            |test: &Test| Held::asked_by(test).is_none() && test.paths().any(|path| path.in_person().is_some());
        asker.ask(topic, false, filter).map(|rule| match old != new && rule.open.has_test(reads_values) {
            true => Arc::new(Rule { is_exact: false, ..Rule::clone(&rule) }),
            false => rule,
        })
    }

    fn filter(&self, side: usize, topic: &Topic<'_>, filter: &Ask<'_>) -> Filter {
        let open = Open { person: self.person, placed: self.placement.map(|own| &own.values) };
        let on = |field| filter(self.engines[side], &self.requests[side].action(topic.action).field(field), open);
        match topic.holders[side] {
            Some(holder) => Ok(Residual::any([on(Some(holder))?, on(topic.field).unwrap_or(Residual::FALSE)])),
            None => on(topic.field),
        }
    }

    /// A question that one side cannot be asked is denied there.
    fn rule(&self, side: usize, topic: &Topic<'_>, filter: Filter) -> Rule {
        let is_exact = !matches!(filter, Err(RequestError::NoExactFilter | RequestError::Missing(_)));
        let mut open = held::without(filter.unwrap_or(Residual::FALSE), self.unheld);
        if let Some(placement) = self.placement {
            open = Residual::all([placement.row.clone(), open]);
        }
        if side == 0 && self.person != OpenPerson::Nothing {
            open = self.renamed.follow(open);
        }
        if self.person >= OpenPerson::Memberships && open.has_test(|test| test.items().is_some()) {
            open = held::outside_items(&open);
        }
        let has_samples = self.has_samples && self.person == OpenPerson::Nothing && self.placement.is_none();
        let is_open = !is_exact || open.has_test(|test| test.paths().any(|path| path.root() != Root::Record));
        let on_samples = |field| on_samples(self.engines[side], &self.requests[side].action(topic.action).field(field));
        let fixed = || Residual::any([topic.field].into_iter().chain(topic.holders[side].map(Some)).map(on_samples));
        Rule {
            fixed: (is_open && has_samples).then(fixed),
            in_old_zone: side == 0 && self.zones_differ && open.has_test(reads_dates),
            restated: None,
            is_exact,
            open,
        }
    }
}

fn filter(engine: &Engine, request: &Request<'_>, open: Open<'_>, topic: &Topic<'_>, route: Option<&Route>) -> Filter {
    match route {
        None | Some(Route::Changes | Route::View) => engine.open_direct_filter(request, open),
        Some(Route::Lookup { module, field }) => engine.open_lookup_filter(request, module, field, open),
        Some(Route::Parent { parent, .. }) => engine.open_write_filter(&request.parents(parent.as_slice()), open),
        Some(Route::Value { value, parent }) => {
            let field = topic.field.unwrap_or_default();
            // A nested key is written inside its object.
            let object = engine.policy().enclosing_fields(request.module_name(), field).next();
            let changes = Values::from_iter([match object {
                Some(object) => (object.into(), serde_json::json!({&field[object.len() + 1..]: value})),
                None => (field.into(), value.clone()),
            }]);
            let parents = parent.as_ref().map(std::slice::from_ref);
            engine.open_write_filter(&request.field(None).parents(parents).changes(&changes), open)
        }
        Some(Route::OwnerPicker) => engine.open_owner_filter(request, open),
    }
}

fn on_samples(engine: &Engine, request: &Request<'_>) -> Residual {
    engine.filter(request).unwrap_or_else(|_| {
        let selected = engine.select(request).ok().zip(engine.records(request.module_name()).ok());
        selected
            .map_or(Residual::FALSE, |(rows, table)| Residual::id_among(rows.iter().filter_map(|row| table.id_at(row))))
    })
}
