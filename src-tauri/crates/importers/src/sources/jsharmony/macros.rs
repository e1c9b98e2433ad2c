//! Expands data macros. A script macro is never run.

use serde_json::Value;
use sightline_files::policy::{DEEPEST, MOST_ALIASED};
use sightline_model::{Map, Values};

use super::model::Model;
use super::syntax::UNKNOWN;
use crate::toolkit::{ImportError, Report};

/// The keys of a model that decide access or label it. Macros elsewhere cannot matter, and are left alone.
const USED: [&str; 18] = [
    "inherits",
    "layout",
    "actions",
    "roles",
    "dev",
    "fields",
    "table",
    "unbound",
    "grid_static",
    "commitlevel",
    "sqlselect",
    "sqlinsert",
    "sqlupdate",
    "sqldelete",
    "sqlwhere",
    "onroute",
    "title",
    "caption",
];

pub(super) fn expand(models: &mut Map<Model>, macros: &Values, report: &mut Report) -> Result<(), ImportError> {
    let mut expander = Expander { macros, budget: MOST_ALIASED };
    for model in models.values_mut() {
        expander.model(model, report)?;
        model.transforms.iter_mut().try_for_each(|transform| expander.model(transform, report))?;
    }
    Ok(())
}

struct Expander<'a> {
    macros: &'a Values,
    /// How many more values macros may stand for.
    budget: usize,
}

impl Expander<'_> {
    fn model(&mut self, model: &mut Model, report: &mut Report) -> Result<(), ImportError> {
        let fail = |error: String| model.at.error(error);
        if let Some((name, added)) =
            model.keys.get("roles").and_then(Value::as_object).and_then(|roles| self.call(roles))
            && self.macros.get(name).is_some_and(|shared| shared["main"].is_object())
            && added.as_object().is_some_and(|added| added.values().any(Value::is_string))
        {
            let message =
                format!("jsHarmony gives these roles to every model that uses #{name}. Here only this one has them.");
            report.differs("macro-leak", &model.at.join("roles"), message);
        }
        // A whole model may be a macro with overrides.
        if self.call(&model.keys).is_some() {
            model.keys = match self.value(&Value::Object(model.keys.clone()), 0, false).map_err(fail)? {
                Value::Object(keys) => keys,
                _ => Values::from_iter([("roles".into(), UNKNOWN.into())]),
            };
        }
        model.keys.retain(|key, _| USED.contains(&key.as_str()));
        for value in model.keys.values_mut() {
            *value = self.value(value, 0, false).map_err(fail)?;
        }
        Ok(())
    }

    fn name<'v>(&self, text: &'v str) -> Option<&'v str> {
        text.strip_prefix('#').filter(|name| *name == "merge" || self.macros.contains_key(*name))
    }

    /// `{"#NAME": overrides}`.
    fn call<'v>(&self, object: &'v Values) -> Option<(&'v str, &'v Value)> {
        let (key, overrides) = object.iter().next().filter(|_| object.len() == 1)?;
        Some((self.name(key)?, overrides))
    }

    fn named(&mut self, name: &str, depth: usize) -> Result<Value, String> {
        match self.macros.get(name).filter(|_| name != "merge") {
            None => Ok(Value::Object(Values::new())),
            Some(Value::String(script)) if script.starts_with("js:") => Ok(UNKNOWN.into()),
            Some(value) => self.value(value, depth + 1, true),
        }
    }

    fn value(&mut self, value: &Value, depth: usize, in_macro: bool) -> Result<Value, String> {
        if depth > DEEPEST {
            return Err(format!("macros name each other, or nest more than {DEEPEST} deep"));
        }
        if in_macro {
            let cost = 1 + value.as_str().map_or(0, str::len) / 64;
            let left = self.budget.checked_sub(cost);
            self.budget = left.ok_or_else(|| format!("macros stand for more than {MOST_ALIASED} values"))?;
        }
        let each = |items: &[Value], this: &mut Self| -> Result<Vec<Value>, String> {
            items.iter().map(|item| this.value(item, depth + 1, in_macro)).collect()
        };
        Ok(match value {
            Value::String(text) => match self.name(text) {
                Some(name) => self.named(name, depth)?,
                None => value.clone(),
            },
            Value::Array(items) => match items.first().and_then(Value::as_str).and_then(|first| self.name(first)) {
                Some("merge") => overlay(each(&items[1..], self)?),
                Some(name) => self.named(name, depth)?,
                None => Value::Array(each(items, self)?),
            },
            Value::Object(object) => match self.call(object) {
                Some((name, overrides)) => {
                    overlay(vec![self.named(name, depth)?, self.value(overrides, depth + 1, in_macro)?])
                }
                None => {
                    let entry = |(key, value): (&String, _)| Ok((key.clone(), self.value(value, depth + 1, in_macro)?));
                    Value::Object(object.iter().map(entry).collect::<Result<_, String>>()?)
                }
            },
            _ => value.clone(),
        })
    }
}

fn overlay(layers: Vec<Value>) -> Value {
    if layers.iter().any(|layer| layer == UNKNOWN) {
        return UNKNOWN.into();
    }
    let keys = layers.into_iter().filter_map(|layer| if let Value::Object(keys) = layer { Some(keys) } else { None });
    Value::Object(keys.flatten().collect())
}
