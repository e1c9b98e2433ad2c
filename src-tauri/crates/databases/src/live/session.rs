//! The engine's answers on a database's rows. The engine says what it lacks, that is read, and it is asked again.

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;
use sightline_engine::{Decision, Engine, Missing, Request, RequestError};
use sightline_model::{Module, Policy, Values, progress};

use super::layouts::Layouts;
use crate::connection::{Database, Reading};
use crate::error::{Error, Result};
use crate::rows::layout::{Records, ids_at, stored};

/// How many rows or people are worked on together.
pub(crate) const BATCH: usize = 500;

/// A policy over a database's rows and people. The policy's own sample records play no part.
///
/// It is one read-only transaction, and keeps the rows that it has read, so make one for each thing that a user asks.
pub struct Live<'a> {
    pub(crate) database: &'a Database,
    /// It holds no records but terms and entities, on which other answers depend.
    pub(super) engine: Engine,
    pub(crate) layouts: Layouts,
    /// What has been read, as a request's `related`.
    pub(super) related: Values,
    pub(super) has_folding: bool,
    _reading: Reading<'a>,
}

impl<'a> Live<'a> {
    pub fn new(database: &'a Database, policy: &Policy) -> Result<Self> {
        let (_reading, layouts) = (database.reading(), Layouts::new(database, policy)?);
        let mut bare = Policy { tests: Vec::new(), ..policy.clone() };
        bare.records.retain(|name, _| policy.modules.get(name).is_some_and(is_held_whole));
        for (name, _) in policy.modules.iter().filter(|(name, module)| is_held_whole(module) && layouts.has_table(name))
        {
            let all = layouts.get(name)?.all_where(database, "TRUE", &[])?;
            bare.records.insert(name.clone(), all.iter().map(|(id, values)| (id, stored(values))).collect());
        }
        let is_people = |name: &str| policy.people.as_ref().is_some_and(|people| people.module == name);
        let left_out = policy.modules.iter().filter(|(name, module)| !is_held_whole(module) || is_people(name));
        bare.left_out = left_out.map(|(name, _)| name.clone()).filter(|_| policy.format > 1).collect();
        Ok(Self { database, engine: Engine::new(bare)?, layouts, related: Values::new(), has_folding: false, _reading })
    }

    /// The rules, without the rows.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Ends the transaction and forgets its rows, so that the next answer sees the database as it is then.
    pub fn refresh(&mut self) {
        self.database.end_reading();
        self.related.clear();
        self.has_folding = false;
    }

    /// Keeps a long run of questions from filling the memory.
    pub(crate) fn forget_if_full(&mut self) {
        if self.related.values().filter_map(Value::as_object).map(Values::len).sum::<usize>() > 4 * BATCH {
            self.related.clear();
        }
    }

    /// The answer to each request. What they lack is read for all of them at once.
    pub(super) fn settle<T>(
        &mut self,
        requests: &[Request<'_>],
        ask: impl Fn(&Engine, &Request<'_>) -> Result<T, RequestError>,
    ) -> Result<Vec<T>> {
        let mut answers: Vec<_> = requests.iter().map(|_| None).collect();
        loop {
            let mut missing = IndexSet::new();
            for (request, answer) in requests.iter().zip(&mut answers).filter(|(_, answer)| answer.is_none()) {
                progress::check()?;
                match ask(&self.engine, &request.related(&self.related)) {
                    Err(RequestError::Missing(more)) if !more.is_empty() => missing.extend(more),
                    other => *answer = Some(other?),
                }
            }
            if missing.is_empty() {
                return Ok(answers.into_iter().flatten().collect());
            }
            if !self.load(&missing)? {
                return Err(RequestError::Missing(missing.into_iter().collect()).into());
            }
        }
    }

    pub(super) fn decide(&mut self, requests: &[Request<'_>]) -> Result<Vec<Decision>> {
        self.settle(requests, Engine::check)
    }

    /// Whether the request is allowed on each of these rows of its module.
    pub(crate) fn allows(&mut self, request: &Request<'_>, rows: &Records) -> Result<Vec<bool>> {
        let rows: Vec<_> = rows.iter().map(|(id, values)| with_id(id, values)).collect();
        let requests: Vec<_> = rows.iter().map(|values| request.values(values)).collect();
        Ok(self.decide(&requests)?.iter().map(|decision| decision.allow).collect())
    }

    /// Reads the request's person. It is an error if there is no such user.
    pub(crate) fn meet(&mut self, request: &Request<'_>) -> Result<()> {
        let people = self.engine.policy().people.as_ref().map(|people| people.module.clone());
        let (Some(id), Some(module)) = (request.user_id(), people) else {
            return Ok(self.engine.is_active(request).map(drop)?);
        };
        self.load_records(&module, &[id])?;
        match self.known(&module, id).is_some() || self.engine.policy().users.contains_key(id) || request.is_described()
        {
            true => Ok(()),
            false => Err(RequestError::UnknownUser(id.into()).into()),
        }
    }

    pub(super) fn known(&self, module: &str, id: &str) -> Option<&Values> {
        self.related.get(module)?.get(id)?.as_object()
    }

    /// The rows with these ids.
    pub(crate) fn fetch(&self, module: &str, ids: &[&str]) -> Result<Records> {
        match self.held(module) {
            Some(mut all) => Ok(ids.iter().filter_map(|id| all.swap_remove_entry(*id)).collect()),
            None => self.layouts.get(module)?.by_ids(self.database, ids),
        }
    }

    /// The terms or entities of a module that has no table, which are the policy's own.
    fn held(&self, module: &str) -> Option<Records> {
        let policy = self.engine.policy();
        let keys = policy.modules.get(module).filter(|keys| is_held_whole(keys) && !self.layouts.has_table(module))?;
        let filled = |(id, mut values): (&str, Values)| {
            for (name, _) in keys.fields.iter().filter(|(_, field)| field.inverse.is_none()) {
                values.entry(name).or_insert(Value::Null);
            }
            (id.to_string(), values)
        };
        Some(policy.records.get(module).into_iter().flat_map(|table| table.iter()).map(filled).collect())
    }

    /// False if there was nothing new to read.
    fn load(&mut self, missing: &IndexSet<Missing>) -> Result<bool> {
        let mut wanted = IndexMap::<_, Vec<_>>::new();
        for Missing { module, id, key, .. } in missing {
            wanted.entry((module.as_str(), key.as_deref())).or_default().extend(id.as_deref());
        }
        let mut has_learnt = false;
        for ((module, key), ids) in wanted {
            has_learnt |= self.load_records(module, &ids)?;
            has_learnt |= key.map_or(Ok(false), |key| self.load_inverse(module, key, &ids))?;
        }
        Ok(has_learnt)
    }

    pub(super) fn load_records(&mut self, module: &str, ids: &[&str]) -> Result<bool> {
        let is_new = |id: &&str| self.related.get(module).is_none_or(|known| known.get(id).is_none());
        let ids: Vec<_> = ids.iter().copied().filter(is_new).collect();
        if !ids.is_empty() {
            self.remember(module, self.fetch(module, &ids)?);
            let known = self.records_of(module);
            known.into_iter().for_each(|known| ids.iter().for_each(|id| _ = known.entry(*id).or_insert(Value::Null)));
        }
        Ok(!ids.is_empty())
    }

    /// Gives each of these records, which have been read, the ids of those that point at it.
    pub(super) fn load_inverse(&mut self, module: &str, key: &str, ids: &[&str]) -> Result<bool> {
        let lacks = |id: &&str| self.known(module, id).is_some_and(|values| !values.contains_key(key));
        let ids: Vec<_> = ids.iter().copied().filter(lacks).collect();
        if !ids.is_empty() {
            for (id, pointing) in self.pointing_at(module, key, &ids)? {
                let values = self.records_of(module).and_then(|known| known.get_mut(&id)?.as_object_mut());
                values.into_iter().for_each(|values| _ = values.insert(key.into(), pointing.clone().into()));
            }
        }
        Ok(!ids.is_empty())
    }

    /// For each id, those of the records that an inverse stands for. It reads those records.
    pub(super) fn pointing_at(
        &mut self,
        module: &str,
        key: &str,
        ids: &[&str],
    ) -> Result<IndexMap<String, Vec<String>>> {
        let unread = |module: &str, key: &str| {
            Error::Mismatch(format!("a rule reads {module}.{key}, which has no column that can be read"))
        };
        let field = self.engine.policy().field(module, key).cloned().unwrap_or_default();
        let (to, back) = field.to.zip(field.inverse).ok_or_else(|| unread(module, key))?;
        let mut found = match self.held(&to) {
            Some(all) => all,
            None => {
                let layout = self.layouts.get(&to)?;
                layout.pointing_at(self.database, layout.slot(&back).ok_or_else(|| unread(&to, &back))?, ids)?
            }
        };
        let mut lists: IndexMap<_, _> = ids.iter().map(|id| (id.to_string(), Vec::new())).collect();
        found.retain(|own, values| {
            let targets = ids_at(values, &back).into_iter();
            targets.filter_map(|id| lists.get_mut(&id).map(|list| list.push(own.clone()))).count() > 0
        });
        self.remember(&to, found);
        Ok(lists)
    }

    pub(super) fn remember(&mut self, module: &str, records: Records) {
        if let Some(known) = self.records_of(module) {
            records.into_iter().for_each(|(id, values)| _ = known.entry(id).or_insert(values.into()));
        }
    }

    fn records_of(&mut self, module: &str) -> Option<&mut Values> {
        self.related.entry(module).or_insert_with(|| Values::new().into()).as_object_mut()
    }
}

/// Terms and entities bear on each other, so the engine needs all of them.
fn is_held_whole(module: &Module) -> bool {
    module.tree.is_some() || module.parent.is_some()
}

pub(super) fn with_id(id: &str, values: &Values) -> Values {
    let mut values = values.clone();
    values.insert("id".into(), id.into());
    values
}
