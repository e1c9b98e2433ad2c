//! A finished model, as a module.

use serde_json::{Value, json};
use sightline_model::{
    BasicAction, Field, FieldType, Layout, Letters, Map, Matrix, MatrixEntry, MatrixField, MatrixRoles, Module, Values,
};

use super::inherit::is_unknown;
use super::model::{ADMINISTRATORS, Model, is_set};
use super::syntax::UNKNOWN;
use crate::toolkit::{Origin, Report, names};

pub(super) const DATALOCKS: &str = "Datalocks are SQL and are not carried over, so jsHarmony may show fewer rows.";

pub(super) fn convert(id: &str, Model { at, keys, ancestors, wrote, .. }: &Model, report: &mut Report) -> Module {
    let get = |key: &str| keys.get(key).filter(|value| !value.is_null());
    // Only whether SQL is there matters, and it may hold what should not travel with a policy.
    let flag = |key: &str| get(key).map_or(Value::Null, |value| is_set(Some(value)).into());
    let name =
        |key: &str| get(key).filter(|value| value.is_string() && *value != UNKNOWN).cloned().unwrap_or(flag(key));
    let layout = Layout {
        kind: get("layout").and_then(Value::as_str).map(String::from),
        table: name("table"),
        table_is_view: false,
        unbound: flag("unbound"),
        grid_static: flag("grid_static"),
        commitlevel: name("commitlevel"),
        sqlselect: flag("sqlselect"),
        sqlinsert: flag("sqlinsert"),
        sqlupdate: flag("sqlupdate"),
        sqldelete: flag("sqldelete"),
    };
    let as_view = Layout { table_is_view: true, ..layout.clone() };
    if get("actions").is_none() && is_set(get("table")) && as_view.automatic_actions().0 != layout.automatic_actions().0
    {
        let message = "If this grid's table is a view, jsHarmony allows only Browse. Set `table_is_view` if it is.";
        report.allows_more("grid-over-view", at, message);
    }
    if get("actions").is_none() {
        let message = "Where a model has no `actions`, its ceiling follows from its layout, as in jsHarmony.";
        report.declared("automatic-actions", &Origin::file("the models"), message);
    }
    note_row_limits(keys, at, report);
    let mut module = Module {
        label: label(id, keys),
        actions: get("actions").map(letters),
        layout: Some(layout),
        ..Module::default()
    };
    let mut matrix = Matrix {
        roles: get("roles").map(roles).unwrap_or_default(),
        administrators: ADMINISTRATORS[usize::from(is_set(get("dev")))..].iter().map(|role| role.to_string()).collect(),
        fields: Map::new(),
    };
    let written = get("fields").map(|fields| fields.as_array().map_or(std::slice::from_ref(fields), Vec::as_slice));
    for field in written.unwrap_or_default() {
        if field == UNKNOWN || field["name"] == UNKNOWN {
            report.not_carried(
                "script-macro",
                &at.join("fields"),
                "Fields from a script macro or another file are left out.",
            );
        } else if field["name"] == "id" {
            let hides = |actions: &Value| !actions.is_null() && !letters(actions).contains(BasicAction::Read);
            if is_set(field.get("roles")) || hides(&field["actions"]) {
                let message = "`id` is the record's key here, so it is visible whenever the record is.";
                report.allows_more("id-field", &at.join("fields.id"), message);
            }
        } else if let Some(name) = field["name"].as_str().filter(|name| !matches!(*name, "" | "id")) {
            let rules = field_rules(field, &module, &at.join("fields").join(name), report);
            matrix.fields.insert(name.into(), rules);
            module.fields.insert(name.into(), convert_field(name, field));
        }
    }
    module.matrix = Some(matrix);
    let kept = json!({"id": id, "ancestors": ancestors, "wrote": wrote, "access": super::export::parts(&module)});
    Module { source: Some(json!({"jsharmony": kept})), ..module }
}

/// What limits a model's rows or requests in jsHarmony, beside its roles.
fn note_row_limits(keys: &Values, at: &Origin, report: &mut Report) {
    if is_set(keys.get("onroute")) {
        report.allows_more("script", at, "An `onroute` script is not run here, so whatever it refuses is not refused.");
    }
    let mut fields = keys.get("fields").and_then(Value::as_array).into_iter().flatten();
    if fields.any(|field| is_set(field.get("datalock")) && field["datalock"] != json!({})) {
        report.allows_more("datalocks", at, DATALOCKS);
    }
    let clause = keys.get("sqlwhere").filter(|clause| is_set(Some(clause)));
    if clause.is_some_and(|clause| names::fold(&clause.to_string()) != "11") {
        let message = "`sqlwhere` is SQL and is not carried over, so jsHarmony may reach fewer rows.";
        report.allows_more("sqlwhere", at, message);
    }
}

/// The title, where it is plain text. Titles repeat, so the model's own name follows one that does not say it.
fn label(id: &str, keys: &Values) -> Option<sightline_model::Label> {
    let base = super::model::base(id).replace('_', " ");
    let title = keys.get("title").and_then(Value::as_str).map(str::trim);
    let title = title.filter(|title| !title.is_empty() && *title != UNKNOWN && !title.contains(['<', '%', '#', '@']));
    let text = match title {
        Some(title) if names::fold(title) == names::fold(&base) => title.into(),
        Some(title) => format!("{title} ({base})"),
        None => base,
    };
    names::label(Some(&text), id)
}

/// Other characters are ignored, `*` counts only alone, and anything but text grants nothing.
fn letters(value: &Value) -> Letters {
    let text = value.as_str().unwrap_or_default();
    BasicAction::ALL.into_iter().filter(|action| text == "*" || text.contains(action.letter())).collect()
}

fn roles(value: &Value) -> MatrixRoles {
    let entry = |(key, value): (&String, &Value)| match value {
        Value::String(_) => Some((key.clone(), MatrixEntry::Role(letters(value)))),
        Value::Object(site) => {
            let named = site.iter().filter(|(role, _)| !role.is_empty());
            Some((key.clone(), MatrixEntry::Site(named.map(|(role, value)| (role.clone(), letters(value))).collect())))
        }
        _ => None,
    };
    MatrixRoles(value.as_object().into_iter().flatten().filter(|(key, _)| !key.is_empty()).filter_map(entry).collect())
}

fn convert_field(name: &str, field: &Value) -> Field {
    let kind = match field["type"].as_str().unwrap_or_default() {
        "bigint" | "int" | "smallint" | "tinyint" | "decimal" | "float" => FieldType::Number,
        "boolean" | "bit" => FieldType::Boolean,
        "date" | "datetime" => FieldType::Date,
        _ => FieldType::Text,
    };
    let marks = field["actions"].as_str().unwrap_or_default().chars().filter(|letter| "KFCS".contains(*letter));
    let marks = Some(marks.collect::<String>()).filter(|marks| !marks.is_empty());
    Field {
        label: names::label(
            field["caption"].as_str().filter(|text| *text != UNKNOWN && !text.contains(['<', '&'])),
            name,
        ),
        source: marks.map(|marks| json!({"jsharmony": {"letters": marks}})),
        ..kind.into()
    }
}

fn field_rules(field: &Value, module: &Module, at: &Origin, report: &mut Report) -> MatrixField {
    // A macro that the files do not define is left as its name, which must not pass for "no roles".
    let is_unexpanded = is_set(field.get("roles")) && !field["roles"].is_object();
    if is_unexpanded || is_unknown(&field["actions"]) || is_unknown(&field["roles"]) {
        report.not_carried(
            "script-macro",
            at,
            "This field's access comes from a script macro or another file, so it denies.",
        );
        return MatrixField { actions: Some(Letters::NONE), roles: None };
    }
    let actions = match &field["actions"] {
        Value::Null => {
            let message = "Where a field has no `actions`, it gets those that its own keys imply.";
            report.declared("field-actions", &Origin::file("the models"), message);
            let actions = letters(&automatic_actions(field, module).into());
            let writes = |action| actions.contains(action) && module.ceiling().contains(action);
            if !is_set(field.get("unbound")) && (writes(BasicAction::Create) || writes(BasicAction::Update)) {
                let message = "Without the database, fields that are read-only there or bind a child to its parent \
                               look editable. Give such a field `actions`.";
                report.allows_more("automatic-field-actions", at, message);
            }
            actions
        }
        written => letters(written),
    };
    let mut roles = field["roles"].is_object().then(|| roles(&field["roles"]));
    if let Some(roles) = &mut roles {
        if matches!(roles.0.get("*"), Some(MatrixEntry::Site(_))) {
            roles.0.shift_remove("*");
            report.not_carried(
                "field-every-site",
                &at.join("roles"),
                "On a field the site `*` has no effect in jsHarmony, nor here.",
            );
        }
        let is_siteless = |entry: &MatrixEntry| matches!(entry, MatrixEntry::Role(_));
        if matches!(roles.0.get("main"), Some(MatrixEntry::Site(_))) && roles.0.values().any(is_siteless) {
            roles.0.retain(|_, entry| !is_siteless(entry));
            let message = "On a field that has roles for `main`, those without a site have no effect in jsHarmony, \
                           nor here.";
            report.not_carried("field-siteless", &at.join("roles"), message);
        }
        if is_set(field.get("dev")) {
            let message =
                "jsHarmony takes SYSADMIN for an ordinary role on a `dev` field. Here it is an administrator.";
            report.allows_more("field-dev", at, message);
        }
    }
    MatrixField { actions: Some(actions), roles }
}

fn automatic_actions(field: &Value, module: &Module) -> &'static str {
    let has = |key: &str| !field[key].is_null();
    let (control, kind) = (field["control"].as_str().unwrap_or_default(), field["type"].as_str().unwrap_or_default());
    let layout = module.layout.as_ref();
    let commits_nothing = layout.is_some_and(|layout| layout.commitlevel == "none" || layout.commitlevel == false);
    let writes = [BasicAction::Create, BasicAction::Update].iter().any(|action| module.ceiling().contains(*action));
    let layout = layout.and_then(|layout| layout.kind.as_deref()).unwrap_or_default();
    let is_key = is_set(field.get("key"));
    if is_set(field.get("unbound")) {
        return "BIU";
    }
    let actions = match layout {
        _ if kind == "hash" || (kind == "encascii" && layout == "grid") => ["", "B"][usize::from(has("control"))],
        _ if matches!(control, "html" | "button" | "linkbutton" | "file_download" | "image") => "B",
        _ if has("sqlselect") && !has("sqlupdate") && !has("sqlinsert") => "B",
        "multisel" => ["B", ""][usize::from(is_key || is_set(field.get("foreignkey")))],
        "grid" if commits_nothing || !writes => "B",
        "form-m" if !is_key && is_set(field.get("foreignkey")) && !has("control") => "I",
        "exec" | "report" if !has("control") => "B",
        _ if is_key || (control == "label" && !has("popuplov")) => "B",
        _ => "BIU",
    };
    if control == "password" { actions.trim_start_matches('B') } else { actions }
}
