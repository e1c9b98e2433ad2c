//! Single questions, whose records are named by id or given by value.

use sightline_engine::{Decision, Engine, Request, RequestError};
use sightline_model::{Question, RecordRef, Values, spelt_id};

use super::session::{Live, with_id};
use crate::error::{Error, Result};
use crate::rows::layout::Records;

impl Live<'_> {
    /// Whether a question is allowed, by the database's rows.
    pub fn check(&mut self, question: &Question) -> Result<Decision> {
        self.forget_if_full();
        let request = Request::of(question);
        self.meet(&request)?;
        let mut record = self.record_of(question)?;
        let decision = self.decide_on(&[request], &mut record)?.pop().unwrap_or_default();
        let mut guards = self.engine.policy().modules.get(&question.module).into_iter().flat_map(|own| &own.guards);
        let has_values = record.is_some() || question.changes.is_some();
        if decision.allow || !has_values || guards.all(|guard| guard.message.is_none()) {
            return Ok(decision);
        }
        // A denial can stand before every guard has been read, and one of those may have a message.
        let (engine, question) = self.to_explain(question)?;
        Ok(engine.check(&Request::of(&question))?)
    }

    /// An engine and a question for it, from which to explain this one.
    pub fn to_explain(&mut self, question: &Question) -> Result<(Engine, Question)> {
        self.related.clear();
        let (request, mut question) = (Request::of(question), question.clone());
        self.meet(&request)?;
        let mut record = self.record_of(&question)?;
        self.decide_on(&[request], &mut record)?;
        let written = record.iter().chain(&question.changes).flatten();
        let written: Values = written.map(|(key, value)| (key.clone(), value.clone())).collect();
        let mut rows = Records::new();
        match &mut question.record {
            Some(RecordRef::Id(id)) => rows = self.fetch(&question.module, &[id])?,
            Some(RecordRef::Inline(values)) => *values = record.unwrap_or_default(),
            None => {}
        }
        let plain = request.changes(None);
        let tested: Vec<_> = self.residuals(&[plain])?.into_iter().flatten().chain(self.conditions(&plain)).collect();
        self.read_paths(&question.module, &tested, &rows, Some(&written))?;
        self.read_titles(&request, &rows)?;
        let engine = self.excerpt(&question.module, &rows)?;
        // Only `related` can say that a record which the question's own values point at does not exist.
        if engine.check(&Request::of(&question)).is_err() {
            question.related = Some(self.related.clone());
        }
        Ok((engine, question))
    }

    /// The values of the record that a question is about.
    pub(super) fn record_of(&mut self, question: &Question) -> Result<Option<Values>> {
        if question.related.is_some() {
            return Err(Error::Mismatch(
                "`related` cannot be given, since those records come from the database".into(),
            ));
        }
        let (module, mut record) = (&question.module, None);
        self.engine.actions(module)?;
        let mut new_ids = Vec::new();
        match &question.record {
            Some(RecordRef::Id(id)) => {
                let unknown = || RequestError::UnknownRecord { module: module.clone(), id: id.clone() };
                record = Some(with_id(id, self.fetch(module, &[id])?.get(id).ok_or_else(unknown)?));
                new_ids.push(id.clone());
            }
            Some(RecordRef::Inline(values)) => record = Some(values.clone()),
            None => {}
        }
        if question.action == "create" {
            let keys = self.engine.policy().modules.get(module);
            let draft = record.iter().chain(&question.changes).flatten();
            new_ids.extend(
                draft.filter(|(key, _)| keys.is_some_and(|own| own.holds_id(key))).filter_map(|(_, id)| spelt_id(id)),
            );
            let ids: Vec<_> = new_ids.iter().map(String::as_str).collect();
            if let Some((id, _)) = Some(ids)
                .filter(|ids| !ids.is_empty())
                .map(|ids| self.fetch(module, &ids))
                .transpose()?
                .and_then(|mut taken| taken.pop())
            {
                return Err(RequestError::RecordExists { module: module.clone(), id }.into());
            }
        }
        Ok(record)
    }

    /// A record that the database does not hold is given the inverses that the rules ask for.
    pub(super) fn decide_on(&mut self, requests: &[Request<'_>], record: &mut Option<Values>) -> Result<Vec<Decision>> {
        loop {
            let about: Vec<_> =
                requests.iter().map(|own| record.as_ref().map_or(*own, |values| own.values(values))).collect();
            let (missing, values) = match (self.decide(&about), record.as_mut()) {
                (Err(Error::Request(RequestError::Missing(missing))), Some(values)) => (missing, values),
                (outcome, _) => return outcome,
            };
            let Some(own) = missing.iter().find(|own| own.key.as_ref().is_some_and(|key| !values.contains_key(key)))
            else {
                return Err(RequestError::Missing(missing).into());
            };
            let key = own.key.clone().unwrap_or_default();
            let lists = self.pointing_at(&own.module, &key, own.id.as_deref().as_slice())?;
            values.insert(key, lists.into_values().flatten().collect());
        }
    }
}
