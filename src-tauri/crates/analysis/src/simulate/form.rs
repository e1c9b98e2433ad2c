//! One record as a form, or a draft of a new one.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_edits::IdUsage;
use sightline_engine::{Engine, RequestError, Words};
use sightline_model::{Label, Values};

use super::shown::Shown;
use crate::error::Error;
use crate::viewpoint::Viewpoint;

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum FormTarget {
    Stored {
        id: String,
    },
    Draft {
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
        values: Values,
        parents: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Form {
    pub title: String,
    /// Whether the person may read the record, or create the draft as it stands.
    pub allowed: bool,
    /// The message of a guard that refuses them.
    pub message: Option<String>,
    pub fields: Vec<FormField>,
    pub actions: Vec<ActionAnswer>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct FormField {
    pub name: String,
    pub state: FieldState,
    /// Null when it is withheld.
    #[cfg_attr(feature = "specta", specta(type = sightline_model::Json))]
    pub value: Value,
    pub text: String,
    /// The section of the form that holds it.
    pub section: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum FieldState {
    Editable,
    ReadOnly,
    Withheld,
    /// It can be overwritten, but not seen.
    WriteOnly,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ActionAnswer {
    pub action: String,
    pub label: String,
    pub allowed: bool,
}

pub fn form(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    module: &str,
    target: &FormTarget,
) -> Result<Form, Error> {
    let (table, words) = (engine.records(module)?, Words::new(engine.policy()));
    let (keys, shown) = (&engine.policy().modules[module], Shown::new(engine, id_usage, Some(viewpoint)));
    let (request, mut values) = match target {
        FormTarget::Stored { id } => {
            (viewpoint.request("read", module).record(id.as_str()), table.get(id).unwrap_or_default())
        }
        FormTarget::Draft { values, parents } => {
            (viewpoint.request("create", module).values(values).parents(parents.as_slice()), values.clone())
        }
    };
    let is_draft = matches!(target, FormTarget::Draft { .. });
    let (allowed, message) = match engine.check(&request) {
        Ok(decision) => (decision.allow, decision.message.as_deref().map(String::from)),
        // The form stays, so that the value can be mended.
        Err(error @ (RequestError::BadValue { .. } | RequestError::UnknownRecord { .. })) if is_draft => {
            (false, Some(error.to_string()))
        }
        Err(error) => return Err(error.into()),
    };
    if let Some(creator) = keys.creator.as_ref().filter(|_| is_draft) {
        values.insert(creator.clone(), viewpoint.person.id().into());
    }
    let field = |name: &String| {
        let is_creator = keys.creator.as_ref() == Some(name);
        let on_field = request.field(name.as_str());
        // A draft that fails a condition must stay editable, or nobody could mend it.
        let could_set = || engine.check(&on_field.record(None)).is_ok_and(|any| any.allow || any.depends);
        let state = match (is_draft, engine.allows(&on_field)) {
            (true, _) if is_creator => FieldState::ReadOnly,
            (true, allowed) => {
                if allowed || could_set() {
                    FieldState::Editable
                } else {
                    FieldState::ReadOnly
                }
            }
            (false, reads) => match (reads, !is_creator && engine.allows(&on_field.action("update"))) {
                (true, true) => FieldState::Editable,
                (true, false) => FieldState::ReadOnly,
                (false, true) => FieldState::WriteOnly,
                (false, false) => FieldState::Withheld,
            },
        };
        let value = values
            .get(name)
            .filter(|_| matches!(state, FieldState::Editable | FieldState::ReadOnly))
            .cloned()
            .unwrap_or_default();
        let section = keys.acl.iter().flat_map(|acl| &acl.sections).find(|(_, section)| section.fields.contains(name));
        let section =
            section.map(|(name, section)| section.label.as_ref().and_then(Label::text).unwrap_or(name).into());
        FormField { name: name.clone(), state, text: shown.field(module, name)(&value), value, section }
    };
    let answer = |action: &String| ActionAnswer {
        action: action.clone(),
        label: words.action(action),
        allowed: engine.allows(&request.action(action)),
    };
    let actions = engine.actions(module)?.iter().filter(|action| (*action == "create") == is_draft);
    Ok(Form {
        title: match target {
            FormTarget::Stored { id } if allowed => shown.title(module, id, None),
            FormTarget::Stored { id } => words.record(module, id),
            FormTarget::Draft { .. } => format!("New {} record", words.module(module)),
        },
        allowed,
        message,
        fields: keys.fields.keys().map(field).collect(),
        actions: actions.map(answer).collect(),
    })
}
