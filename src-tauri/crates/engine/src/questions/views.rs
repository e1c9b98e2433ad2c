//! What a person sees: their menu, the fields of a record, and the users in a picker.

use foldhash::HashSet;
use serde_json::Value;
use sightline_model::nested::remove_at;
use sightline_model::{Values, object_id, spelt_id};

use super::engine::Engine;
use crate::inputs::request::{Request, RequestError, Standing};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::schemes::profiles;

impl Engine {
    /// The modules whose `read` filter does not fold to false for the request's person, site and time.
    pub fn menu(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        let resolved = ResolvedRequest::new(&self.index, request)?;
        let readable = self.index.each_module().filter(|&module| self.may_read(&resolved, module, None));
        resolved.settled(readable.map(|module| module.name).collect())
    }

    /// The declared fields on which the request is allowed.
    pub fn permitted_fields(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        let mut permitted = Vec::new();
        if self.check(&request.field(None))?.allow {
            for field in self.index.module(request.module)?.keys.fields.keys() {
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
        self.with_record(&Request { standing: Standing::Assumed(0), ..request }, |_, module, row| {
            let is_readable = |field: &str| fields.contains(&field);
            let shown = |row: Row<'_>, key: &str| {
                Some((key.to_string(), self.shown_value(module.name, key, row.value(key)?, &is_readable)?))
            };
            Ok(row.map(|row| ["id"].iter().chain(&fields).filter_map(|key| shown(row, key)).collect()))
        })
    }

    /// A readable field's value as a view shows it: a ref as its id alone, and an object without the nested keys that
    /// may not be read. Nothing for an inverse. In format 1 it is the value itself.
    pub fn shown_value(
        &self,
        module: &str,
        field: &str,
        mut value: Value,
        is_readable: &dyn Fn(&str) -> bool,
    ) -> Option<Value> {
        let policy = self.policy();
        let Some(keys) = policy.field(module, field) else { return Some(value) };
        for (_, path) in policy.nested_fields(module, field).filter(|(name, _)| !is_readable(name)) {
            remove_at(&mut value, path);
        }
        keys.inverse.is_none().then(|| if policy.gives_only_id(keys) { ids_alone(value) } else { value })
    }

    /// The users whom the owner picker offers for the request, whose action is one of `owner.*`.
    pub fn assignable_users(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        if !self.check(request)?.allow {
            return Ok(Vec::new());
        }
        let offered = self.with_record(request, |resolved, module, row| {
            let offered = profiles::assignable(&self.lowering(module, request.action, None), resolved, row);
            resolved.settled(offered.into_iter().map(String::from).collect::<HashSet<_>>())
        })?;
        Ok(self.policy().user_ids().filter(|id| offered.contains(*id)).collect())
    }
}

/// With each object replaced by its id.
fn ids_alone(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(ids_alone).collect(),
        Value::Object(object) => {
            let id = ["id", "_id"].into_iter().find_map(|key| object.get(key).filter(|id| spelt_id(id).is_some()));
            id.cloned().unwrap_or_else(|| if object_id(&object).is_some() { object.into() } else { Value::Null })
        }
        plain => plain,
    }
}
