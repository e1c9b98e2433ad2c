//! A module's own settings, fields and sample records.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;
use sightline_analysis::simulate::Choice;
use sightline_edits::{IdKind, Unmatched, lists};
use sightline_model::{Field, FieldType, Letters, Module, Policy, Values, formats, ids_in};

use super::names::Named;
use crate::error::{Result, gone};
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ModuleSheet {
    pub name: String,
    pub label: String,
    pub keys: Module,
    pub fields: Vec<FieldSheet>,
    /// The field whose value names a record.
    pub title_field: Option<String>,
    pub records: usize,
    pub ceiling: Letters,
    /// The actions that its layout gives, and why.
    pub automatic: Option<(Letters, String)>,
    /// Each guard's condition in words.
    pub guards: Vec<String>,
    pub actions: Vec<Named>,
    /// In the order written, which a JavaScript object would not keep for names that are numbers.
    pub profiles: Vec<String>,
}

/// How a module's fields lead to other records, and to people.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Links {
    /// The links whose own copy rules read. In format 1 no key says so.
    pub copies: Vec<String>,
    /// Each field of any module that points at this one, and so can have an inverse here.
    pub pointers: Vec<Pointer>,
    pub strangers: Vec<Strangers>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Pointer {
    pub module: Named,
    pub field: Named,
}

/// The values of a Person, Group or Role field that match nobody.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Strangers {
    pub field: Named,
    pub count: usize,
    /// The first few.
    pub values: Vec<Unmatched>,
}

/// The records for which an inverse field stands.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Pointing {
    pub field: String,
    pub count: usize,
    /// The first few.
    pub records: Vec<Choice>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct FieldSheet {
    pub name: String,
    pub label: String,
    pub field: Field,
    /// Its type in a word or two: "choice", "→ Customer".
    pub type_label: String,
    pub holds: Option<IdKind>,
    /// It is a reader or author list.
    pub holds_principals: bool,
    /// It governs a key inside another field.
    pub is_nested: bool,
    /// The paths inside it that sample records have.
    pub inner_paths: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RecordSheet {
    pub title: String,
    #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
    pub values: Values,
    pub inverses: Vec<Pointing>,
    /// Each field and value that matches no person, group or role.
    pub unmatched: Vec<(String, String)>,
}

pub fn module(draft: &Draft, name: &str) -> Result<ModuleSheet> {
    let (keys, words) = (keys(draft, name)?, draft.words());
    Ok(ModuleSheet {
        name: name.into(),
        label: words.module(name),
        fields: fields(draft, Some(name)),
        title_field: words.title_field(name).map(String::from),
        records: draft.engine().records(name)?.len(),
        ceiling: keys.ceiling(),
        automatic: keys
            .layout
            .as_ref()
            .map(|layout| layout.automatic_actions())
            .map(|(letters, why)| (letters, why.into())),
        guards: keys.guards.iter().map(|guard| words.condition(Some(name), &guard.unless)).collect(),
        actions: draft.engine().actions(name)?.iter().map(|action| Named::new(action, words.action(action))).collect(),
        profiles: keys.profiles.iter().flat_map(|own| own.keys()).cloned().collect(),
        keys: Module { source: None, profiles: keys.profiles.as_ref().map(|_| Default::default()), ..keys.clone() },
    })
}

/// A module's fields. Without a module, those of every module that a default profile can meet.
pub fn fields(draft: &Draft, only: Option<&str>) -> Vec<FieldSheet> {
    let mut found = IndexMap::new();
    for (module, keys) in
        draft.policy().modules.iter().filter(|(name, keys)| only.map_or(keys.profiles.is_some(), |only| only == *name))
    {
        for (name, field) in &keys.fields {
            found.entry(name).or_insert_with(|| field_sheet(draft, (module, keys), name, field));
        }
    }
    found.into_values().collect()
}

pub fn record(draft: &Draft, module: &str, id: &str) -> Result<RecordSheet> {
    let values = draft.engine().records(module)?.get(id).ok_or_else(|| gone("record", id))?;
    let (policy, fields) = (draft.policy(), &keys(draft, module)?.fields);
    let strangers = values.iter().flat_map(|(field, value)| {
        sightline_edits::unmatched_in(policy, module, field, value).into_iter().map(move |own| (field.clone(), own))
    });
    Ok(RecordSheet {
        title: draft.words().record(module, id),
        inverses: fields.iter().filter_map(|(name, field)| pointing(draft, name, field, id)).collect(),
        unmatched: strangers.collect(),
        values,
    })
}

pub fn links(draft: &Draft, module: &str) -> Result<Links> {
    const MOST: usize = 20;
    let (policy, words, own) = (draft.policy(), draft.words(), keys(draft, module)?);
    let mut upgraded = Policy { records: policy.records.clone(), ..policy.rules_alone() };
    formats::upgrade(&mut upgraded);
    let is_copy = |name: &&String| upgraded.field(module, name).is_some_and(|field| field.embedded);
    let named = |module: &str, field: &str| Named::new(field, words.field(Some(module), field));
    let people = policy.people.as_ref().map(|people| &people.module);
    let mut pointers = Vec::new();
    for (holder, keys) in &policy.modules {
        for (name, field) in keys.fields.iter().filter(|(_, field)| field.inverse.is_none()) {
            let target = if field.kind == FieldType::User { people } else { field.to.as_ref() };
            if target.is_some_and(|target| target == module) {
                pointers.push(Pointer { module: Named::new(holder, words.module(holder)), field: named(holder, name) });
            }
        }
    }
    let strangers = |name: &String| {
        let mut values = sightline_edits::unmatched(policy, module, name);
        let count = values.len();
        values.truncate(MOST);
        (count > 0).then(|| Strangers { field: named(module, name), count, values })
    };
    Ok(Links {
        copies: own.fields.keys().filter(is_copy).cloned().collect(),
        pointers,
        strangers: own.fields.keys().filter_map(strangers).collect(),
    })
}

fn pointing(draft: &Draft, name: &str, field: &Field, id: &str) -> Option<Pointing> {
    const MOST: usize = 10;
    let (module, back) = (field.to.as_ref()?, field.inverse.as_ref()?);
    let table = draft.engine().records(module).ok()?;
    let rows = table.rows_where(back, |value| ids_in(value).iter().any(|own| own == id));
    let ids = rows.iter().take(MOST).filter_map(|row| table.id_at(row));
    let records = ids.map(|id| Choice::new(id, draft.words().record(module, id))).collect();
    Some(Pointing { field: name.into(), count: rows.count(), records })
}

pub(super) fn keys<'a>(draft: &'a Draft, name: &str) -> Result<&'a Module> {
    draft.policy().modules.get(name).ok_or_else(|| gone("module", name))
}

fn field_sheet(draft: &Draft, (module, keys): (&str, &Module), name: &str, field: &Field) -> FieldSheet {
    const SAMPLED: usize = 50;
    let (words, holds) = (draft.words(), draft.id_usage().field(module, name));
    let holds_principals = lists::fields(keys).any(|own| own == name);
    let kind = match (&field.to, field.kind, &holds) {
        (Some(target), ..) if field.inverse.is_some() => format!("← {}", words.module(target)),
        (Some(target), ..) => format!("→ {}", words.module(target)),
        _ if holds_principals => "people".into(),
        (_, FieldType::Text, Some(IdKind::Users)) | (_, FieldType::User, _) => "person".into(),
        (_, FieldType::Text, Some(IdKind::Groups)) | (_, FieldType::Group, _) => "group".into(),
        (_, FieldType::Role, _) => "role".into(),
        _ if !field.options.is_empty() => "choice".into(),
        (_, FieldType::Text, _) => "text".into(),
        (_, FieldType::Number, _) => "number".into(),
        (_, FieldType::Boolean, _) => "yes or no".into(),
        (_, FieldType::Date, _) => "date".into(),
        (_, FieldType::Ref, _) => "link".into(),
        (_, FieldType::Object, _) => "structure".into(),
    };
    let mut inner_paths = IndexSet::new();
    if let Some(table) =
        draft.policy().records.get(module).filter(|_| matches!(field.kind, FieldType::Object | FieldType::Ref))
    {
        (0..table.len().min(SAMPLED))
            .filter_map(|row| table.value_at(row, name))
            .for_each(|value| paths(&value, name, &mut inner_paths));
    }
    FieldSheet {
        name: name.into(),
        label: words.field(Some(module), name),
        type_label: if field.list && !holds_principals { format!("{kind} list") } else { kind },
        field: field.clone(),
        holds,
        holds_principals,
        is_nested: draft.policy().enclosing_fields(module, name).next().is_some(),
        inner_paths: inner_paths.into_iter().collect(),
    }
}

fn paths(value: &Value, prefix: &str, found: &mut IndexSet<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| paths(item, prefix, found)),
        Value::Object(object) => {
            for (key, inner) in
                object.iter().filter(|(key, _)| !matches!(key.as_str(), "id" | "_id") && !key.contains('.'))
            {
                found.insert(format!("{prefix}.{key}"));
                paths(inner, &format!("{prefix}.{key}"), found);
            }
        }
        _ => {}
    }
}
