//! A form, as a module.

use serde_json::{Value, json};
use sightline_model::{Field, Module, ModuleAcl, Policy};

use super::acl::{People, own_entry_guard};
use super::database::{AUTHORS, CREATOR, Database, READERS, setting};
use super::items::{self, Items};
use super::layout::Layout;
use super::rules::Translator;
use crate::toolkit::names::label;
use crate::toolkit::{Origin, Run};

pub(super) fn base(database: &str, form: &str, policy: &Policy) -> Module {
    let field =
        |name: &str, text, list| (name.to_string(), Field { label: label(Some(text), name), list, ..Field::default() });
    let (readers, authors) = (Some(READERS.into()), Some(AUTHORS.into()));
    Module {
        fields: [field(READERS, "Readers", true), field(AUTHORS, "Authors", true), field(CREATOR, "Creator", false)]
            .into(),
        creator: Some(CREATOR.into()),
        guards: policy.acls.get(database).and_then(own_entry_guard).into_iter().collect(),
        acl: Some(ModuleAcl { list: database.into(), readers, authors, ..ModuleAcl::default() }),
        source: Some(json!({"plomino": {"database": database, "form": form}})),
        ..Module::default()
    }
}

pub(super) fn convert<'a>(
    database_id: &str,
    id: &'a str,
    form: &'a Value,
    database: &'a Database,
    people: &mut People,
    at: &Origin,
    run: &mut Run<'_>,
) -> Module {
    let mut module = Module { label: label(form["title"].as_str(), id), ..base(database_id, id, &run.policy) };
    let mut layout = Layout::default();
    layout.read(id, form, &[], database, at, run);
    let own =
        layout.fields.iter().filter(|(name, _)| !matches!(name.as_str(), "id" | "" | READERS | AUTHORS | CREATOR));
    let lists = std::mem::replace(
        &mut module.fields,
        own.map(|(name, keys)| (name.clone(), items::field(name, keys))).collect(),
    );
    module.fields.extend(lists);
    for (name, keys) in layout.fields.iter().filter(|(name, _)| matches!(name.as_str(), READERS | AUTHORS)) {
        if !setting(keys, &["Formula", "formula"]).is_empty() {
            let message = format!(
                "The Plomino form {id} computes {name} by a formula, which is not run. A document made here starts \
                 without that list, and a save does not bring it up to date."
            );
            run.report.allows_more("computed-list", &at.join(name), message);
        }
    }
    let items = Items { form: id, fields: &layout.fields, database, shapes: Default::default() };
    let mut translator = Translator { module: &mut module, items, people, run };
    translator.events(form, at);
    translator.regions(&layout, at);
    module
}
