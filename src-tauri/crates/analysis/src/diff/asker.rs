//! Asks both engines for one person's rule.

use std::sync::Arc;

use sightline_engine::residual::Root;
use sightline_engine::{Engine, Open, OpenPerson, Request, RequestError, Residual};
use sightline_model::{FieldType, Values};

use super::case::{Rule, Sides};
use super::entries::Route;
use super::held::{self, Held, Renamed};
use super::loops::Placement;
use super::topics::Topic;

/// One person, on one module and site.
#[derive(Clone, Copy)]
pub(super) struct Asker<'a> {
    pub(super) engines: [&'a Engine; 2],
    pub(super) requests: [Request<'a>; 2],
    /// Whether their entry, roles or groups differ.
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
    /// `is_same` spares asking the old side.
    pub(super) fn sides(&self, topic: &Topic<'_>, route: Option<&Route>, is_same: bool) -> Sides {
        let new = self.rule(1, topic, route);
        [if is_same { new.clone() } else { self.rule(0, topic, route) }, new]
    }

    /// Whether a route gives only what asking directly gives, which is reported by itself.
    pub(super) fn is_as_direct(&self, topic: &Topic<'_>, route: &Route, own: &Sides) -> bool {
        (0..2).all(|side| {
            let direct = self.rule(side, topic, None);
            (own[side].is_exact && direct.is_exact && own[side].open == direct.open) || self.lacks_lookup(side, route)
        })
    }

    fn lacks_lookup(&self, side: usize, route: &Route) -> bool {
        let Route::Lookup { module, field } = route else { return false };
        let keys = self.engines[side].policy().modules.get(module).and_then(|module| module.fields.get(field));
        keys.is_none_or(|keys| keys.kind != FieldType::Ref)
    }

    /// A question that one side cannot be asked is denied there.
    fn rule(&self, side: usize, topic: &Topic<'_>, route: Option<&Route>) -> Arc<Rule> {
        let (engine, request) = (self.engines[side], self.requests[side].action(topic.action).field(topic.field));
        let left = Open { person: self.person, placed: self.placement.map(|own| &own.values) };
        let open = match route {
            None => engine.open_direct_filter(&request, left),
            Some(Route::Lookup { module, field }) => engine.open_lookup_filter(&request, module, field, left),
            Some(Route::Parent { parent, .. }) => engine.open_write_filter(&request.parents(parent.as_slice()), left),
            Some(Route::Value { value, parent }) => {
                let changes = Values::from_iter([(topic.field.unwrap_or_default().into(), value.clone())]);
                let parents = parent.as_ref().map(std::slice::from_ref);
                engine.open_write_filter(&request.field(None).parents(parents).changes(&changes), left)
            }
            Some(Route::OwnerPicker) => engine.open_owner_filter(&request, left),
        };
        let is_exact = !matches!(open, Err(RequestError::NoExactFilter));
        let mut open = held::without(open.unwrap_or(Residual::FALSE), self.unheld);
        if let Some(placement) = self.placement {
            open = Residual::all([placement.row.clone(), open]);
        }
        if side == 0 && self.person != OpenPerson::Nothing {
            open = self.renamed.follow(open);
        }
        let has_samples = route.is_none() && self.person == OpenPerson::Nothing && self.placement.is_none();
        let is_open = !is_exact || open.has_test(|test| test.paths().any(|path| path.root() != Root::Record));
        Arc::new(Rule {
            fixed: (is_open && has_samples).then(|| on_samples(engine, &request)),
            in_old_zone: side == 0 && self.zones_differ && open.has_test(|test| test.as_dates()),
            is_exact,
            open,
        })
    }
}

fn on_samples(engine: &Engine, request: &Request<'_>) -> Residual {
    engine.filter(request).unwrap_or_else(|_| {
        let selected = engine.select(request).ok().zip(engine.records(request.module_name()).ok());
        selected
            .map_or(Residual::FALSE, |(rows, table)| Residual::id_among(rows.iter().filter_map(|row| table.id_at(row))))
    })
}
