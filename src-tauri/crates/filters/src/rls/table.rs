//! One table's policies.

use std::collections::BTreeSet;

use sightline_engine::Residual;
use sightline_engine::residual::{Constants, Op, Operand, Path, Test};
use sightline_model::split_entity;

use super::script::{Script, text};
use super::terms::Subject;
use crate::error::Result;
use crate::storage::{Storage, quote_name};

impl Script<'_> {
    pub(super) fn secure(&mut self, storage: Storage<'_>) -> Result<()> {
        let (table, own_name) = (storage.full_name()?, quote_name(storage.schema_and_table()?.1));
        // `storage` can hide such a name from every other check. psql drops the rest of a line at NUL, quotes and all.
        let messages = storage.module.guards.iter().filter_map(|guard| guard.message.as_ref());
        if storage.name.contains('\0') || storage.module.fields.keys().chain(messages).any(|own| own.contains('\0')) {
            return Err(storage.refuse("its name, a field's or a guard's message holds a NUL character"));
        }
        if storage.module.storage.as_ref().is_some_and(|keys| keys.view) {
            self.notes.push(format!("{table} is a view, which cannot have row security. It is left as it is."));
            return Ok(());
        }
        self.sql += &format!("\nCALL sightline.secure({});\n", text(&table));
        let subject = Subject::new(storage, &own_name);
        let [read, create, update, delete] =
            ["read", "create", "update", "delete"].map(|action| self.residuals(storage, action, None));
        let (read, create, update, delete) = (read?, create?, update?, delete?);
        let is_sound = Residual::all([!has_taken_id(storage), has_known_parents(storage)]);
        let sound: Vec<_> = create.iter().map(|own| Residual::all([is_sound.clone(), own.clone()])).collect();
        let readable = self.terms.finder(subject, &read)?;
        for (action, command, clause) in [
            ("read", "SELECT", format!("USING ({readable})")),
            ("create", "INSERT", format!("WITH CHECK ({})", self.terms.condition(subject, &sound)?)),
            // An update is judged on the row as it was. A trigger asks the guards about what it leaves.
            ("update", "UPDATE", format!("USING ({}) WITH CHECK (TRUE)", self.terms.finder(subject, &update)?)),
            ("delete", "DELETE", format!("USING ({})", self.terms.finder(subject, &delete)?)),
        ] {
            // They are restrictive, so that no other policy on the table can widen them.
            self.sql +=
                &format!("CREATE POLICY sightline_{action} ON {table} AS RESTRICTIVE FOR {command}\n  {clause};\n");
        }
        self.view(subject, &read, &readable)?;
        self.triggers(storage, &create, &update)?;
        self.note_hiding_writes(storage, &read)
    }

    /// PostgreSQL asks that a row which an update finds by `WHERE` can still be read afterwards, and the check does not.
    fn note_hiding_writes(&mut self, storage: Storage<'_>, read: &[Residual]) -> Result<()> {
        let (module, mut hiding) = (storage.module, Vec::new());
        let paths = read.iter().flat_map(Residual::tests).flat_map(Test::paths).filter(|path| path.starts_in_record());
        for name in paths.map(Path::field).collect::<BTreeSet<_>>() {
            let is_written = module.fields.get(name).is_some_and(|field| field.inverse.is_none())
                && !module.holds_id(name)
                && module.creator.as_deref() != Some(name);
            if is_written && self.residuals(storage, "update", Some(name))?.iter().any(|own| *own != Residual::FALSE) {
                hiding.push(format!("{}.{name}", storage.name));
            }
        }
        if !hiding.is_empty() {
            self.notes.push(format!(
                "An UPDATE of {} that hides the row from its writer, such as a soft delete, is refused by the policy \
                 sightline_read if it has WHERE or RETURNING. Find the row with a cursor, and write WHERE CURRENT OF.",
                hiding.join(" or ")
            ));
        }
        Ok(())
    }
}

/// A new row may not take the id of an entity, and with it that entity's grants and children.
fn has_taken_id(storage: Storage<'_>) -> Residual {
    Residual::id_among(known_ids(storage, storage.name).filter(|_| storage.module.tree.is_some()))
}

/// A new row may go only under the terms and entities that the policy holds.
fn has_known_parents(storage: Storage<'_>) -> Residual {
    let (module, modules) = (storage.module, &storage.engine.policy().modules);
    let as_term = module.parent.as_ref().map(|field| points_only_at(storage, field, storage.name));
    let as_entity = || {
        let field = module.tree.as_ref()?.parent_field.as_ref()?;
        let target = module.fields.get(field)?.to.as_ref()?;
        modules.get(target)?.tree.as_ref().map(|_| points_only_at(storage, field, target))
    };
    Residual::all(as_term.into_iter().chain(as_entity()))
}

pub(super) fn points_only_at(storage: Storage<'_>, field: &str, target: &str) -> Residual {
    let test = |op, right| {
        Residual::Test(Test {
            left: Operand::Path(Path::new(vec![field.into()])),
            op,
            right,
            reading: Default::default(),
        })
    };
    let ids = Constants::pointing_at(known_ids(storage, target));
    let all_known = (!ids.is_empty()).then(|| test(Op::AllIn, vec![Operand::Values(ids)]));
    Residual::any([!test(Op::IsSet, Vec::new())].into_iter().chain(all_known))
}

/// The ids of a module's records and entries in the policy.
fn known_ids<'a>(storage: Storage<'a>, module: &'a str) -> impl Iterator<Item = &'a str> {
    let policy = storage.engine.policy();
    let listed = policy.entities.keys().filter_map(|name| split_entity(name)).filter(move |(own, _)| *own == module);
    listed.map(|(_, id)| id).chain(policy.records.get(module).into_iter().flat_map(|table| table.ids()))
}
