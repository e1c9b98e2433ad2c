//! An ordinary engine whose stored records are an excerpt of the database: all that some answers read.
//!
//! An answer that lacks nothing is the same whatever the unread rows hold, and so also where there are none.

use std::collections::HashSet;

use indexmap::IndexSet;
use sightline_engine::residual::{Path, Root};
use sightline_engine::{Engine, Request, RequestError, Residual, Words};
use sightline_model::{Policy, Values, references};

use super::session::Live;
use crate::error::Result;
use crate::rows::layout::{Records, ids_at, stored};

/// No row is asked about by this id.
const NO_ID: &str = "\0written";
/// More than an explanation names.
const MOST_NAMED: usize = 100;

/// Some records of one module, which have been read.
#[derive(Clone, Default)]
struct Reached {
    module: String,
    ids: Vec<String>,
}

impl Live<'_> {
    /// An engine that holds the request's person and these rows of its module, for any question about them.
    ///
    /// That covers the menu, the request itself, each action on each field, the titles of what the rows point at, and
    /// explanations. Its other records only support those answers: do not ask about them, or as anyone else.
    pub fn engine_for(&mut self, request: &Request<'_>, ids: &[&str]) -> Result<Engine> {
        self.meet(request)?;
        let module = request.module_name();
        if !self.engine.policy().modules.contains_key(module) && ids.is_empty() {
            self.read_menu(request)?;
            return self.excerpt(module, &Records::new());
        }
        let (rows, (actions, fields)) = (self.fetch(module, ids)?, self.actions_and_fields(module)?);
        let plain = request.changes(None).parents(None);
        let on_fields = |action| {
            [None]
                .into_iter()
                .chain(fields.iter().map(|own| Some(own.as_str())))
                .map(move |field| plain.action(action).field(field))
        };
        let all: Vec<_> = actions.iter().flat_map(|action| on_fields(action.as_str())).collect();
        let mut tested = self.read_for(&all, &rows)?;
        if rows.is_empty() {
            self.decide(&[*request])?;
        } else {
            self.allows(request, &rows)?;
        }
        tested.extend(self.conditions(request));
        self.read_paths(module, &tested, &rows, request.updated_values())?;
        self.read_titles(request, &rows)?;
        self.read_menu(request)?;
        self.excerpt(module, &rows)
    }

    /// Reads what a listing of these rows needs: each field to read, and each action on the whole.
    pub(super) fn read_for_listing(&mut self, request: &Request<'_>, rows: &Records) -> Result<()> {
        let (actions, fields) = self.actions_and_fields(request.module_name())?;
        let plain = request.changes(None).parents(None).field(None);
        let on_fields = fields.iter().map(|field| plain.action("read").field(field.as_str()));
        let all: Vec<_> = actions.iter().map(|action| plain.action(action)).chain(on_fields).collect();
        self.read_for(&all, rows).map(drop)
    }

    /// Reads the records at which these rows point, and whether the person may see their titles.
    pub(super) fn read_titles(&mut self, request: &Request<'_>, rows: &Records) -> Result<()> {
        let (module, policy) = (request.module_name(), self.engine.policy());
        let fields = policy.modules.get(module).into_iter().flat_map(|own| own.fields.keys());
        let refs = fields.filter_map(|name| policy.relation(module, name)).filter(|own| own.field.inverse.is_none());
        let title = |to| Words::new(policy).title_field(to).map(String::from);
        let refs: Vec<_> =
            refs.map(|own| (own.name.to_string(), own.to.to_string(), own.field.to.is_some(), title(own.to))).collect();
        for (name, to, is_lookup, title) in refs {
            let ids: IndexSet<_> = rows.values().flat_map(|values| ids_at(values, &name)).collect();
            if ids.is_empty() || self.layouts.get(&to).is_err() {
                continue;
            }
            let targets = self.fetch(&to, &ids.iter().map(String::as_str).collect::<Vec<_>>())?;
            let via = is_lookup.then(|| format!("{module}.{name}"));
            let read = request.action("read").module(&to).changes(None).parents(None).via(via.as_deref());
            self.read_for(&[read.field(None), read.field(title.as_deref())], &targets)?;
            self.remember(&to, targets);
        }
        Ok(())
    }

    fn read_menu(&mut self, request: &Request<'_>) -> Result<()> {
        self.settle(&[*request], |engine, request| engine.menu(request).map(drop)).map(drop)
    }

    /// With these rows and all that have been read, in the order of their ids and not of their reading.
    pub(super) fn excerpt(&self, module: &str, rows: &Records) -> Result<Engine> {
        let mut policy = Policy { left_out: Vec::new(), ..self.engine.policy().clone() };
        let read = self.related.iter().filter_map(|(module, known)| Some((module.as_str(), known.as_object()?)));
        let read = read
            .flat_map(|(module, known)| known.iter().filter_map(move |(id, own)| Some((module, id, own.as_object()?))));
        let mut all: Vec<_> = rows.iter().map(|(id, values)| (module, id, values)).chain(read).collect();
        all.sort_by_cached_key(|&(_, id, _)| (id.parse::<i64>().ok(), id));
        for (module, id, values) in all {
            let mut values: Values = stored(values);
            values.retain(|key, _| policy.field(module, key).is_none_or(|field| field.inverse.is_none()));
            policy.records.entry(module.into()).or_default().insert(id, values);
        }
        Ok(Engine::new(policy)?)
    }

    fn actions_and_fields(&self, module: &str) -> Result<(Vec<String>, Vec<String>)> {
        let fields = self.engine.policy().modules.get(module).into_iter().flat_map(|own| own.fields.keys().cloned());
        Ok((self.engine.actions(module)?.to_vec(), fields.collect()))
    }

    /// What each request tests in a record, if that can be written down.
    pub(crate) fn residuals(&mut self, requests: &[Request<'_>]) -> Result<Vec<Option<Residual>>> {
        self.settle(requests, |engine, request| match engine.filter(request) {
            Err(RequestError::NoExactFilter) => Ok(None),
            other => other.map(Some),
        })
    }

    /// Reads what each request needs on each row, and returns what they test. Most fields test the same.
    fn read_for(&mut self, requests: &[Request<'_>], rows: &Records) -> Result<Vec<Residual>> {
        let mut seen = HashSet::new();
        for (request, residual) in requests.iter().zip(self.residuals(requests)?) {
            let is_new = residual.is_none_or(|own| !matches!(own, Residual::Constant(_)) && seen.insert(own));
            if is_new && request.action_name() != "create" {
                self.allows(request, rows)?;
            }
        }
        Ok(seen.into_iter().collect())
    }

    /// What each condition of the request's module tests, whether or not it bears on the answer.
    pub(super) fn conditions(&mut self, request: &Request<'_>) -> Vec<Residual> {
        let all = references::conditions(self.engine.policy()).into_iter();
        let own = all.filter(|(_, module, _)| module.as_deref() == Some(request.module_name()));
        let request = request.related(&self.related);
        own.filter_map(|(condition, ..)| self.engine.condition_filter(&request, &condition).ok()).collect()
    }

    /// Reads all that lies along the paths of these tests. An explanation tells also of parts that decided nothing.
    pub(super) fn read_paths(
        &mut self,
        module: &str,
        tested: &[Residual],
        rows: &Records,
        written: Option<&Values>,
    ) -> Result<()> {
        // Paths start from the values of a write too, which stand in for a record meanwhile.
        let mut rows = rows.clone();
        rows.extend(written.map(|values| (NO_ID.into(), values.clone())));
        self.remember(module, rows.clone());
        let records = Reached { module: module.into(), ids: rows.keys().cloned().collect() };
        let outcome = tested.iter().try_for_each(|residual| self.read_along(residual, &records, &Reached::default()));
        self.related.get_mut(module).and_then(|known| known.as_object_mut()?.shift_remove(NO_ID));
        outcome
    }

    fn read_along(&mut self, residual: &Residual, records: &Reached, items: &Reached) -> Result<()> {
        let start = |path: &Path| match path.root() {
            Root::Record => records.clone(),
            Root::Item => items.clone(),
            _ => Reached::default(),
        };
        for test in residual.tests() {
            for path in test.paths() {
                let mut end = self.follow(path.links().iter().map(|link| link.field.as_str()), start(path))?;
                // The records at which it ends are told by their titles.
                end.ids.truncate(MOST_NAMED);
                self.follow(path.rest().iter().take(1).map(String::as_str), end)?;
            }
            if let Some((path, inner)) = test.items() {
                let reached = self.follow(path.links().iter().map(|link| link.field.as_str()), start(path))?;
                self.read_along(&inner.condition, if inner.is_about_record { &reached } else { records }, &reached)?;
            }
        }
        Ok(())
    }

    /// Reads the records to which these fields lead, one after the other. It ends at one that is no relation.
    fn follow<'f>(&mut self, fields: impl Iterator<Item = &'f str>, mut from: Reached) -> Result<Reached> {
        for field in fields {
            let relation = self.engine.policy().relation(&from.module, field);
            let Some((to, is_inverse)) = relation.map(|own| (own.to.to_string(), own.field.inverse.is_some())) else {
                break;
            };
            // If the answer had needed a module that does not fit the database, that would have been an error already.
            if self.layouts.get(&to).is_err() {
                return Ok(Reached::default());
            }
            let ids: Vec<_> = from.ids.iter().map(String::as_str).collect();
            if is_inverse {
                self.load_inverse(&from.module, field, &ids)?;
            }
            let known = ids.iter().filter_map(|id| self.known(&from.module, id));
            let next: IndexSet<_> = known.flat_map(|values| ids_at(values, field)).collect();
            self.load_records(&to, &next.iter().map(String::as_str).collect::<Vec<_>>())?;
            from = Reached { module: to, ids: next.into_iter().collect() };
        }
        Ok(from)
    }
}
