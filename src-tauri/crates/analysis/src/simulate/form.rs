//! One record as a form, or a draft of a new one.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_edits::IdUsage;
use sightline_engine::{Engine, RequestError, Words};
use sightline_model::{Field, Label, Values, ids_in};

use super::choice::Choice;
use super::related::{Pointing, Related};
use super::shown::{Shown, is_in_a_list, outermost, part};
use super::write::{for_mending, in_its_row};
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
    /// Null when it is withheld. An object lacks the nested keys that are hidden, or that are fields of the form too.
    #[cfg_attr(feature = "specta", specta(type = sightline_model::Json))]
    pub value: Value,
    pub text: String,
    /// The ids in the value, each as this person would see it named.
    pub labels: Vec<Choice>,
    /// What an inverse that may be read stands for.
    pub related: Option<Related>,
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
    let (actions, policy, words) = (engine.actions(module)?, engine.policy(), Words::new(engine.policy()));
    let (keys, shown) = (&policy.modules[module], Shown::new(engine, id_usage, Some(viewpoint)));
    let request = match target {
        FormTarget::Stored { id } => viewpoint.request("read", module).record(id.as_str()),
        FormTarget::Draft { values, parents } => {
            viewpoint.request("create", module).values(values).parents(parents.as_slice())
        }
    };
    let is_draft = matches!(target, FormTarget::Draft { .. });
    let (allowed, message) = match engine.check(&request) {
        Ok(decision) => (decision.allow, decision.message.as_deref().map(String::from)),
        // The form stays, so that the value can be mended.
        Err(
            error @ (RequestError::BadValue { .. } | RequestError::UnknownRecord { .. } | RequestError::Missing(_)),
        ) if is_draft => (false, Some(error.to_string())),
        Err(error) => return Err(error.into()),
    };
    let mending = (!is_draft).then(|| for_mending(engine, &request.action("update"))).flatten();
    let state = |name: &String, field: &Field| {
        let is_fixed =
            keys.creator.as_ref() == Some(name) || field.inverse.is_some() || (!is_draft && keys.holds_id(name));
        let on_field = request.field(name.as_str());
        // A draft that fails a condition must stay editable, or nobody could mend it.
        let could_set = || engine.check(&on_field.record(None)).is_ok_and(|any| any.allow || any.depends);
        match (is_draft, engine.allows(&on_field)) {
            (true, _) if is_fixed => FieldState::ReadOnly,
            (true, allowed) => {
                if allowed || could_set() {
                    FieldState::Editable
                } else {
                    FieldState::ReadOnly
                }
            }
            (false, reads) => {
                match (reads, !is_fixed && mending.as_ref().unwrap_or(engine).allows(&on_field.action("update"))) {
                    (true, true) => FieldState::Editable,
                    (true, false) => FieldState::ReadOnly,
                    (false, true) => FieldState::WriteOnly,
                    (false, false) => FieldState::Withheld,
                }
            }
        }
    };
    let value = |name: &str| match target {
        FormTarget::Stored { id } => in_its_row(policy, module, name, shown.value(module, id, name), &|_| true),
        FormTarget::Draft { .. } if keys.creator.as_deref() == Some(name) => viewpoint.person.id().into(),
        FormTarget::Draft { values, .. } => {
            let inside = || Some(part(policy, module, name, values.get(outermost(policy, module, name))?));
            values.get(name).cloned().or_else(inside).unwrap_or_default()
        }
    };
    let mut fields = Vec::new();
    for (name, field) in keys.fields.iter().filter(|(_, field)| !is_draft || field.inverse.is_none()) {
        let state = state(name, field);
        let is_shown = matches!(state, FieldState::Editable | FieldState::ReadOnly);
        // It has a value in each item, and is shown there.
        if is_shown && is_in_a_list(policy, module, name) {
            continue;
        }
        let state = if is_in_a_list(policy, module, name) { FieldState::Withheld } else { state };
        let (value, show) = (if is_shown { value(name) } else { Value::Null }, shown.field(module, name));
        let label = |id: String| Choice::new(id.as_str(), show(&id.as_str().into()));
        let related = match target {
            FormTarget::Stored { id } if is_shown => Pointing::at(&shown, viewpoint, field, id)?,
            _ => None,
        };
        let section = keys.acl.iter().flat_map(|acl| &acl.sections).find(|(_, section)| section.fields.contains(name));
        let section =
            section.map(|(name, section)| section.label.as_ref().and_then(Label::text).unwrap_or(name).into());
        fields.push(FormField {
            name: name.clone(),
            state,
            text: show(&value),
            labels: shown.holds(module, name).iter().flat_map(|_| ids_in(&value)).map(label).collect(),
            related: related.map(|own| own.in_short(&shown)),
            value,
            section,
        });
    }
    let answer = |action: &String| ActionAnswer {
        action: action.clone(),
        label: words.action(action),
        allowed: engine.allows(&request.action(action)),
    };
    let actions = actions.iter().filter(|action| (*action == "create") == is_draft);
    Ok(Form {
        title: match target {
            FormTarget::Stored { id } if allowed => shown.title(module, id, None),
            FormTarget::Stored { id } => words.record(module, id),
            FormTarget::Draft { .. } => format!("New {} record", words.module(module)),
        },
        allowed,
        message,
        fields,
        actions: actions.map(answer).collect(),
    })
}
