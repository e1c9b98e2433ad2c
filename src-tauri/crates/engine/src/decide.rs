//! The questions that an engine answers. Each reads the same predicate.

use std::borrow::Cow;

use serde_json::Value;

use crate::asking::Asking;
use crate::engine::ModuleRef;
use crate::explain::Narrator;
use crate::fit::spelt_id;
use crate::lower::{Compiled, Lookup, Lowering};
use crate::model::{Condition, FieldType, Values};
use crate::request::{Now, Record};
use crate::schemes::{profiles, tree};
use crate::value::Row;
use crate::{Decision, Engine, Explanation, Request, RequestError, Residual, RowSet, write};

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
        self.with_record(request, |asking, module, row| {
            let narrator = Narrator::new(asking, module, row);
            let compiled = self.lower_request(asking, module, Some(&narrator))?;
            Ok((compiled.decide(asking, row), narrator.explain(&compiled.predicate)))
        })
    }

    /// The condition that a record must meet for the request to be allowed. The request's own record is ignored.
    pub fn filter(&self, request: &Request<'_>) -> Result<Residual, RequestError> {
        let (asking, module) = self.prepare(request)?;
        let residual = self.with_compiled(&asking, module, |compiled| compiled.predicate.residual(&asking))?;
        if asking.inexact.get() { Err(RequestError::NoExactFilter) } else { Ok(residual) }
    }

    /// The stored records for which the request is allowed. For `create`, each is taken as a draft.
    pub fn select(&self, request: &Request<'_>) -> Result<RowSet, RequestError> {
        let (asking, module) = self.prepare(request)?;
        self.with_compiled(&asking, module, |compiled| compiled.predicate.select(&asking, module.table()))
    }

    /// What is left of a condition on the request's module once its person and time are fixed.
    pub fn condition_filter(&self, request: &Request<'_>, condition: &Condition) -> Result<Residual, RequestError> {
        let (asking, module) = self.prepare(request)?;
        Ok(Lowering::new(self, module, request.action, None).condition(condition).residual(&asking))
    }

    /// The modules whose `read` filter does not fold to false for the request's person, site and time.
    pub fn menu(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        let asking = Asking::new(self, request)?;
        Ok(self
            .each_module()
            .filter(|&module| self.may_read(&asking, module, None))
            .map(|module| module.name)
            .collect())
    }

    /// The declared fields on which the request is allowed.
    pub fn permitted_fields(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        let mut permitted = Vec::new();
        if self.check(&request.field(None))?.allow {
            for field in self.module(request.module)?.keys.fields.keys() {
                if self.check(&request.field(field.as_str()))?.allow {
                    permitted.push(field.as_str());
                }
            }
        }
        Ok(permitted)
    }

    /// The request's record as its person may see it: its id and its readable fields. Nothing if they may not read it.
    pub fn redact(&self, request: &Request<'_>) -> Result<Option<Values>, RequestError> {
        let request = request.action("read").field(None);
        if !self.check(&request)?.allow {
            return Ok(None);
        }
        let fields = self.permitted_fields(&request)?;
        self.with_record(&request, |_, _, row| {
            let visible = |row: Row<'_>| {
                ["id"].into_iter().chain(fields).filter_map(|key| Some((key.to_string(), row.value(key)?))).collect()
            };
            Ok(row.map(visible))
        })
    }

    /// The users whom the owner picker offers for the request, whose action is one of `owner.*`.
    pub fn assignable_users(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        if !self.check(request)?.allow {
            return Ok(Vec::new());
        }
        let positions =
            self.with_record(request, |asking, module, row| Ok(profiles::assignable(asking, module, row)))?;
        Ok(positions.into_iter().filter_map(|user| Some(self.policy().users.get_index(user)?.0.as_str())).collect())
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
        let module = self.find_module(module).filter(|_| action != "create")?;
        let (person, row) = (self.directory.position(user)?, module.table().row_of(id)?);
        let compiled = module.compiled(self, action, field)?;
        let ask = || Asking::by(self.directory.user_at(self.policy(), person)?, self, request).ok();
        let kind = self.directory.kind(person)?;
        let plan = compiled.plans.get((&compiled.predicate, module.table()), kind, &self.room, ask)?;
        Some((plan.holds(module.table(), row, ask)?, compiled))
    }

    #[inline(never)]
    fn by_predicate(&self, request: &Request<'_>) -> Result<Decision, RequestError> {
        self.with_record(request, |asking, module, row| {
            self.with_compiled(asking, module, |compiled| compiled.decide(asking, row))
        })
    }

    /// Inlined, so that a check builds its `Asking` in place and does not copy it twice.
    #[inline(always)]
    fn prepare<'a>(&'a self, request: &'a Request<'a>) -> Result<(Asking<'a>, ModuleRef<'a>), RequestError> {
        let (asking, module) = (Asking::new(self, request)?, self.module(request.module)?);
        request.field.map_or(Ok(()), |field| module.require_field(field))?;
        request.parents.unwrap_or_default().iter().try_for_each(|parent| tree::require_entity(self, parent))?;
        Ok((asking, module))
    }

    fn with_record<T>(
        &self,
        request: &Request<'_>,
        answer: impl FnOnce(&Asking<'_>, ModuleRef<'_>, Option<Row<'_>>) -> Result<T, RequestError>,
    ) -> Result<T, RequestError> {
        let (asking, module) = self.prepare(request)?;
        let (table, creating) = (module.table(), request.action == "create");
        let exists = |id: &str| RequestError::RecordExists { module: module.name.into(), id: id.into() };
        let values = match (request.record, request.changes.filter(|_| creating)) {
            (Some(Record::Stored(id)), _) => {
                let unknown = || RequestError::UnknownRecord { module: module.name.into(), id: id.into() };
                let row = table.row_of(id).ok_or_else(unknown)?;
                return if creating {
                    Err(exists(id))
                } else {
                    answer(&asking, module, Some(Row::Stored { table, row }))
                };
            }
            (None, None) => return answer(&asking, module, None),
            (Some(Record::Inline(values)), None) | (None, Some(values)) => Cow::Borrowed(values),
            (Some(Record::Inline(draft)), Some(changes)) => {
                Cow::Owned(draft.iter().chain(changes).map(|(key, value)| (key.clone(), value.clone())).collect())
            }
        };
        let id = inline_id(&values)?;
        if creating {
            let mut ids = values.iter().filter(|(key, _)| module.keys.holds_id(key)).filter_map(|(_, id)| spelt_id(id));
            if let Some(taken) = ids.find(|id| table.row_of(id).is_some() || tree::has_entry(self, module, id)) {
                return Err(exists(&taken));
            }
            write::check_draft(&asking, module, &values)?;
        }
        answer(&asking, module, Some(Row::Inline { id: id.as_deref(), values: &values }))
    }

    fn with_compiled<T>(
        &self,
        asking: &Asking<'_>,
        module: ModuleRef<'_>,
        answer: impl FnOnce(&Compiled) -> T,
    ) -> Result<T, RequestError> {
        let request = asking.request;
        let ordinary = request.via.is_none() && !write::has_rules(asking);
        match ordinary.then(|| module.compiled(self, request.action, request.field)).flatten() {
            Some(kept) => Ok(answer(kept)),
            None => Ok(answer(&self.lower_request(asking, module, None)?)),
        }
    }

    fn lower_request(
        &self,
        asking: &Asking<'_>,
        module: ModuleRef<'_>,
        narrator: Option<&Narrator<'_>>,
    ) -> Result<Compiled, RequestError> {
        let request = asking.request;
        let lookup = request.via.map(|via| self.lookup(asking, via)).transpose()?.flatten();
        let lowering = Lowering { lookup, narrator, ..Lowering::new(self, module, request.action, request.field) };
        Ok(lowering.compile().and(write::lower(&lowering, asking)?))
    }

    /// The lookup that `via` names, unless it has no bearing on this request.
    fn lookup<'a>(&'a self, asking: &Asking<'_>, via: &str) -> Result<Option<Lookup<'a>>, RequestError> {
        let named = via.match_indices('.').find_map(|(dot, _)| {
            let holder = self.module(&via[..dot]).ok()?;
            let (name, field) = holder.keys.fields.get_key_value(&via[dot + 1..])?;
            (field.kind == FieldType::Ref).then_some((holder, name, field))
        });
        let (holder, name, field) = named.ok_or_else(|| RequestError::UnknownLookup(via.into()))?;
        let applies = asking.request.action == "read"
            && field.to.as_deref() == Some(asking.request.module)
            && self.may_read(asking, holder, Some(name));
        let profile = field.profile.as_deref().filter(|_| applies);
        Ok(profile.map(|profile| Lookup { module: holder.name, field: name, profile, shows: field.shows.as_deref() }))
    }

    fn may_read(&self, asking: &Asking<'_>, module: ModuleRef<'_>, field: Option<&str>) -> bool {
        module.compiled(self, "read", field).is_some_and(|read| read.predicate.residual(asking) != Residual::FALSE)
    }
}

fn inline_id(values: &Values) -> Result<Option<Cow<'_, str>>, RequestError> {
    match ["id", "_id"].into_iter().find_map(|key| values.get(key).filter(|id| !id.is_null())) {
        None => Ok(None),
        Some(Value::String(id)) => Ok(Some(id.into())),
        Some(Value::Number(id)) if !id.is_f64() => Ok(Some(id.to_string().into())),
        Some(_) => Err(RequestError::BadRecordId),
    }
}
