//! Checks, explanations, filters and listings. Each reads the same predicate.

use std::borrow::Cow;

use serde_json::Value;
use sightline_model::{Condition, FieldType, RowSet, Values, object_id, spelt_id};

use super::engine::Engine;
use crate::inputs::index::ModuleRef;
use crate::inputs::request::{Decision, Now, Record, Request, RequestError, Standing};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::compiled::Compiled;
use crate::logic::residual::Residual;
use crate::logic::words::sentence::Explanation;
use crate::schemes::toolkit::conditions::Change;
use crate::schemes::toolkit::lowering::{Lookup, Lowering};
use crate::schemes::toolkit::narrator::Narrator;
use crate::schemes::write;

impl Engine {
    /// Whether the request is allowed.
    pub fn check(&self, request: &Request<'_>) -> Result<Decision, RequestError> {
        match self.by_plan(request) {
            Some((allow, compiled)) if allow || !compiled.has_messages() => {
                Ok(Decision { allow, ..Decision::default() })
            }
            _ => self.by_predicate(request),
        }
    }

    /// Whether the request is allowed. An error is a no.
    pub fn allows(&self, request: &Request<'_>) -> bool {
        match self.by_plan(request) {
            Some((allow, _)) => allow,
            None => self.by_predicate(request).is_ok_and(|decision| decision.allow),
        }
    }

    /// The answer, and the rules that decided it in plain sentences.
    pub fn explain(&self, request: &Request<'_>) -> Result<(Decision, Explanation), RequestError> {
        let decision = self.check(request)?;
        // The answer stands whatever is unknown of the person, so any one case will do to explain it.
        self.with_record(&Request { standing: Standing::Assumed(0), ..*request }, |resolved, module, row| {
            let narrator = Narrator::new(resolved, module, row, &self.schemes);
            let mut explanation =
                narrator.explain(&self.lower_request(resolved, module, row, Some(&narrator))?.predicate);
            if !decision.allow {
                explanation.sentences.extend(narrator.ended(|then| self.allows(&request.now(then))));
            }
            Ok((decision, explanation))
        })
    }

    /// The condition that a record must meet for the request to be allowed. The request's own record is ignored.
    pub fn filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        let (resolved, module) = self.prepare(request)?;
        let residual =
            self.with_compiled(&resolved, module, None, |compiled| compiled.predicate.known_residual(&resolved))?;
        if resolved.inexact.get() { Err(RequestError::NoExactFilter) } else { resolved.settled(residual) }
    }

    /// The stored records for which the request is allowed. For `create`, each is taken as a draft.
    pub fn select(&self, request: &Request<'_>) -> Result<RowSet, RequestError> {
        let (resolved, module) = self.prepare(request)?;
        let (table, reach) = (module.table(), &resolved.reach);
        let rows = self.with_compiled(&resolved, module, None, |compiled| {
            // A residual reads stored records only, and takes each to be all there is.
            let is_all_stored = request.related.is_none() && self.policy().left_out.is_empty();
            let (mark, rows) = (reach.mark(), is_all_stored.then(|| compiled.predicate.select(&resolved, table)));
            let is_sure = reach.take_since(mark).is_empty() && !resolved.inexact.get();
            rows.filter(|_| is_sure).unwrap_or_else(|| {
                RowSet::from_fn(table.len(), |row| {
                    reach.renew();
                    !reach.is_spent() && compiled.predicate.holds(&resolved, Row::Stored { table, row })
                })
            })
        })?;
        resolved.settled(rows)
    }

    /// What is left of a condition on the request's module once its person and time are fixed.
    pub fn condition_filter(&self, request: &Request<'_>, condition: &Condition) -> Result<Residual, RequestError> {
        let (resolved, module) = self.prepare(request)?;
        resolved.settled(
            self.lowering(module, request.action, None).conditions().lower(condition).known_residual(&resolved),
        )
    }

    /// The answer for a listed user and a stored record, from the plan that people of their kind share. Nothing for any
    /// other request, and for one that may be an error.
    #[inline(always)]
    fn by_plan(&self, request: &Request<'_>) -> Option<(bool, &Compiled)> {
        let Request {
            user: Some(user),
            described: None,
            record: Some(Record::Stored(id)),
            now: None | Some(Now::Instant(_)),
            via: None,
            parents: None,
            changes: None,
            related: None,
            standing: Standing::Judged,
            action,
            module,
            field,
            site: _,
            context: _,
            action_properties: _,
        } = *request
        else {
            return None;
        };
        let module = self.index.find_module(module).filter(|_| action != "create")?;
        let (person, row) = (self.index.directory.position(user)?, module.table().row_of(id)?);
        let compiled = self.compiled(module, action, field)?;
        let ask =
            || ResolvedRequest::by(self.index.directory.of_a_kind(self.policy(), person)?, &self.index, request).ok();
        let kind = self.index.directory.kind(person)?;
        let plan = compiled.plans.get((&compiled.predicate, module.table()), kind, &self.budget, ask)?;
        Some((plan.holds((module.table(), row), (person, user), ask)?, compiled))
    }

    #[inline(never)]
    fn by_predicate(&self, request: &Request<'_>) -> Result<Decision, RequestError> {
        let decision = self.decide(request);
        if let Err(RequestError::Missing(_)) = decision
            && let Some(decision) = self.in_every_case(request)
        {
            return Ok(decision);
        }
        decision
    }

    #[inline(always)]
    fn decide(&self, request: &Request<'_>) -> Result<Decision, RequestError> {
        self.with_record(request, |resolved, module, row| {
            resolved.settled(self.with_compiled(resolved, module, row, |compiled| compiled.decide(resolved, row))?)
        })
    }

    /// The answer, if it is the same whether or not the person is active and holds each role that cannot be told.
    #[cold]
    fn in_every_case(&self, request: &Request<'_>) -> Option<Decision> {
        const MOST_DOUBTS: usize = 8;
        let doubts =
            Some(ResolvedRequest::doubts(&self.index, request)).filter(|count| (1..=MOST_DOUBTS).contains(count))?;
        let case = |bits| self.decide(&Request { standing: Standing::Assumed(bits), ..*request }).ok();
        (1..1 << doubts).try_fold(case(0)?, |common, bits| {
            let own = case(bits).filter(|own| own.allow == common.allow)?;
            let message = common.message.filter(|message| own.message.as_ref() == Some(message));
            Some(Decision { allow: own.allow, depends: own.depends || common.depends, message })
        })
    }

    /// Inlined, so that a check builds its `ResolvedRequest` in place and does not copy it twice.
    #[inline(always)]
    pub(super) fn prepare<'a>(
        &'a self,
        request: &'a Request<'a>,
    ) -> Result<(ResolvedRequest<'a>, ModuleRef<'a>), RequestError> {
        let (resolved, module) = (ResolvedRequest::new(&self.index, request)?, self.index.module(request.module)?);
        request.field.map_or(Ok(()), |field| module.require_field(field))?;
        request
            .parents
            .unwrap_or_default()
            .iter()
            .try_for_each(|parent| self.schemes.tree(&self.index).require_entity(parent))?;
        Ok((resolved, module))
    }

    pub(super) fn with_record<T>(
        &self,
        request: &Request<'_>,
        answer: impl FnOnce(&ResolvedRequest<'_>, ModuleRef<'_>, Option<Row<'_>>) -> Result<T, RequestError>,
    ) -> Result<T, RequestError> {
        let (resolved, module) = self.prepare(request)?;
        let (table, creating) = (module.table(), request.action == "create");
        let exists = |id: &str| RequestError::RecordExists { module: module.name.into(), id: id.into() };
        let values = match (request.record, request.changes.filter(|_| creating)) {
            (Some(Record::Stored(id)), _) => {
                let unknown = || RequestError::UnknownRecord { module: module.name.into(), id: id.into() };
                let row = table.row_of(id).ok_or_else(unknown)?;
                return if creating {
                    Err(exists(id))
                } else {
                    answer(&resolved, module, Some(Row::Stored { table, row }))
                };
            }
            (None, None) => return answer(&resolved, module, None),
            (Some(Record::Inline(values)), None) | (None, Some(values)) => Cow::Borrowed(values),
            (Some(Record::Inline(draft)), Some(changes)) => {
                Cow::Owned(draft.iter().chain(changes).map(|(key, value)| (key.clone(), value.clone())).collect())
            }
        };
        let id = inline_id(&values)?;
        if creating {
            let mut ids = values.iter().filter(|(key, _)| module.keys.holds_id(key)).filter_map(|(_, id)| spelt_id(id));
            if let Some(taken) =
                ids.find(|id| table.row_of(id).is_some() || self.schemes.is_entity(&self.index, module, id))
            {
                return Err(exists(&taken));
            }
            write::check_draft(&self.schemes, &resolved, module, &values)?;
            let values = write::nest(self.policy(), module.name, Cow::Borrowed(&*values), Some(&|_| None))?;
            return answer(&resolved, module, Some(Row::Inline { id: id.as_deref(), values: &values }));
        }
        answer(&resolved, module, Some(Row::Inline { id: id.as_deref(), values: &values }))
    }

    pub(super) fn with_compiled<T>(
        &self,
        resolved: &ResolvedRequest<'_>,
        module: ModuleRef<'_>,
        row: Option<Row<'_>>,
        answer: impl FnOnce(&Compiled) -> T,
    ) -> Result<T, RequestError> {
        let request = resolved.request;
        let ordinary = request.via.is_none() && !write::has_rules(resolved);
        match ordinary.then(|| self.compiled(module, request.action, request.field)).flatten() {
            Some(kept) => Ok(answer(kept)),
            None => Ok(answer(&self.lower_request(resolved, module, row, None)?)),
        }
    }

    fn lower_request(
        &self,
        resolved: &ResolvedRequest<'_>,
        module: ModuleRef<'_>,
        row: Option<Row<'_>>,
        narrator: Option<&Narrator<'_>>,
    ) -> Result<Compiled, RequestError> {
        let request = resolved.request;
        let lookup = request.via.map(|via| self.lookup(resolved, via)).transpose()?.flatten();
        let written = write::written(resolved, module, row)?;
        let change = Some(written.as_ref().map_or(Change::Nothing, Change::Sets));
        let lowering = Lowering { lookup, narrator, change, ..self.lowering(module, request.action, request.field) };
        Ok(self.schemes.compile(&lowering).and(write::lower(&self.schemes, &lowering, resolved)?))
    }

    /// The lookup that `via` names, unless it has no bearing on this request.
    fn lookup<'a>(&'a self, resolved: &ResolvedRequest<'_>, via: &str) -> Result<Option<Lookup<'a>>, RequestError> {
        let named = via.match_indices('.').find_map(|(dot, _)| {
            let holder = self.index.module(&via[..dot]).ok()?;
            let (name, field) = holder.keys.fields.get_key_value(&via[dot + 1..])?;
            (field.kind == FieldType::Ref).then_some((holder, name, field))
        });
        let (holder, name, field) = named.ok_or_else(|| RequestError::UnknownLookup(via.into()))?;
        let applies = resolved.request.action == "read"
            && field.to.as_deref() == Some(resolved.request.module)
            && self.may_read(resolved, holder, Some(name));
        let profile = field.profile.as_deref().filter(|_| applies);
        Ok(profile.map(|profile| Lookup { module: holder.name, field: name, profile, shows: field.shows.as_deref() }))
    }

    pub(super) fn may_read(&self, resolved: &ResolvedRequest<'_>, module: ModuleRef<'_>, field: Option<&str>) -> bool {
        self.compiled(module, "read", field)
            .is_some_and(|read| read.predicate.known_residual(resolved) != Residual::FALSE)
    }
}

fn inline_id(values: &Values) -> Result<Option<Cow<'_, str>>, RequestError> {
    match ["id", "_id"].into_iter().find_map(|key| values.get(key).filter(|id| !id.is_null())) {
        None => Ok(None),
        Some(Value::String(id)) => Ok(Some(id.into())),
        Some(Value::Number(id)) if !id.is_f64() => Ok(Some(id.to_string().into())),
        Some(Value::Object(id)) => object_id(id).map(|id| Some(id.into())).ok_or(RequestError::BadRecordId),
        Some(_) => Err(RequestError::BadRecordId),
    }
}
