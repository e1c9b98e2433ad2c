//! Documents, as records of their forms' modules.

use sightline_model::{Field, FieldType};

use super::acl::People;
use super::database::{AUTHORS, CREATOR, Database, Document, READERS, entries, module_name};
use super::form;
use crate::toolkit::secrets::{SECRETS, is_secret};
use crate::toolkit::{Origin, Run};

pub(super) fn add(database_id: &str, database: &Database, people: &mut People, run: &mut Run<'_>) {
    let mut names = foldhash::HashMap::default();
    for document @ Document { at, id, items } in &database.documents {
        let form = document.form();
        let name = names.entry(form).or_insert_with(|| module_name(&run.policy, database_id, form)).clone();
        let file = Origin::file(&at.file);
        let mut values = items.clone();
        values.retain(|key, value| {
            if is_secret(key) {
                run.report.not_carried("secret", &file.join(key), SECRETS);
            }
            !(is_secret(key) || value.is_null() || matches!(key.as_str(), "Form" | "id" | CREATOR))
        });
        if !run.policy.modules.contains_key(&name) {
            let message = format!("The form {form} was not given, so its module is declared, without its formulas.");
            run.report.declared("module", &file, message);
            let message =
                format!("The Plomino form {form} was not given. Its formulas may refuse what is allowed here.");
            run.report.allows_more("missing-form", &file, message);
            let mut module = form::base(database_id, form, &run.policy);
            for (key, value) in &values {
                let kind = if value.is_number() { FieldType::Number } else { FieldType::Text };
                module.fields.entry(key.clone()).or_insert(Field { list: value.is_array(), ..kind.into() });
            }
            run.policy.modules.insert(name.clone(), module);
        }
        for list in [READERS, AUTHORS] {
            let Some(written) = items.get(list) else { continue };
            let mut listed: Vec<_> = entries(written).map(|entry| people.entry(entry, list, at, run)).collect();
            // Here an empty list of readers admits everyone. In Plomino it admits only managers.
            if listed.is_empty() && list == READERS {
                listed.push("nobody".into());
            }
            if let Some(first) =
                listed.first().and_then(|first| first.strip_prefix("user:")).filter(|_| list == AUTHORS)
            {
                values.insert(CREATOR.into(), first.into());
                run.report.declared("creator", &file, "A document's creator is taken to be the first of its authors.");
            }
            values.insert(list.into(), listed.into());
        }
        run.policy.records.entry(name).or_default().insert(id, values);
    }
}
