//! One table's policies, triggers and view.

use indexmap::IndexMap;
use sightline_engine::Residual;
use sightline_engine::residual::{Constants, Op, Operand, Path, Test};
use sightline_model::{Field, FieldType, split_entity};

use super::people::People;
use super::terms::{Subject, Terms};
use crate::error::Result;
use crate::sql::{Dialect, quote_name};
use crate::storage::Storage;

pub(super) struct Script<'a> {
    pub(super) people: &'a People<'a>,
    pub(super) terms: Terms,
    pub(super) sql: String,
    pub(super) notes: Vec<String>,
    /// How many triggers and functions have been named. They are numbered, since PostgreSQL cuts long names short.
    pub(super) names: usize,
}

impl Script<'_> {
    pub(super) fn secure(&mut self, storage: Storage<'_>) -> Result<()> {
        let table = quote_name(storage.table()?);
        let subject = Subject { storage, row: &table };
        // The rules are restrictive policies, so that no other policy on the table can widen them.
        self.sql += &format!(
            "\nALTER TABLE {table} ENABLE ROW LEVEL SECURITY;\n\
             CREATE POLICY sightline ON {table} USING ((SELECT sightline.person() IS NOT NULL));\n"
        );
        for (action, command) in [("read", "SELECT"), ("create", "INSERT"), ("update", "UPDATE"), ("delete", "DELETE")]
        {
            let on_record = self.people.residuals(storage, action, None)?;
            let condition = match action {
                "create" => {
                    let is_sound = Residual::all([!has_taken_id(storage), has_known_parents(storage)]);
                    let each = on_record.iter().map(|own| Residual::all([is_sound.clone(), own.clone()]));
                    self.terms.condition(subject, &each.collect::<Vec<_>>())?
                }
                _ => self.terms.condition(subject, &on_record)?,
            };
            let clause = match action {
                "create" => format!("WITH CHECK ({condition})"),
                // An update is judged on the row as it was.
                "update" => format!("USING ({condition}) WITH CHECK (TRUE)"),
                _ => format!("USING ({condition})"),
            };
            self.sql +=
                &format!("CREATE POLICY sightline_{action} ON {table} AS RESTRICTIVE FOR {command}\n  {clause};\n");
            match action {
                "read" => self.view(subject, &on_record, &condition)?,
                "delete" => {}
                _ => self.field_triggers(storage, action, &on_record)?,
            }
            if action == "update" {
                self.term_parents(storage, on_record.len())?;
            }
        }
        self.fixed_fields(storage)?;
        self.json_shapes(storage)
    }

    /// The fields whose rules are narrower than the record's, by those rules.
    fn narrower<'s>(
        &self,
        storage: Storage<'s>,
        action: &str,
        on_record: &[Residual],
    ) -> Result<IndexMap<Vec<Residual>, Vec<&'s str>>> {
        let mut narrower = IndexMap::<_, Vec<_>>::new();
        // The creator is filled in, not set.
        let ruled = storage
            .module
            .fields
            .keys()
            .filter(|&name| action != "create" || storage.module.creator.as_ref() != Some(name));
        for name in ruled {
            let on_field = self.people.residuals(storage, action, Some(name))?;
            if on_field != on_record {
                narrower.entry(on_field).or_default().push(name.as_str());
            }
        }
        Ok(narrower)
    }

    fn view(&mut self, subject: Subject<'_>, on_record: &[Residual], readable: &str) -> Result<()> {
        let (storage, table) = (subject.storage, subject.row);
        // A ref that is kept as JSON may hold objects, of which a view shows only the ids.
        let shown = |field: &str, column: &str| match storage.module.fields.get(field) {
            Some(keys) if keys.list && storage.engine.policy().gives_only_id(keys) => format!(
                "CASE WHEN jsonb_typeof({table}.{column}) <> 'null' THEN to_jsonb(sightline_values({table}.{column})) END"
            ),
            _ => format!("{table}.{column}"),
        };
        let mut columns = IndexMap::new();
        for field in ["id"].into_iter().chain(storage.module.fields.keys().map(String::as_str)) {
            let column = quote_name(storage.column(field)?);
            columns.insert(field, format!("{} AS {column}", shown(field, &column)));
        }
        let mut masked = Vec::new();
        for (on_field, fields) in self.narrower(storage, "read", on_record)? {
            let condition = self.terms.condition(subject, &on_field)?;
            for field in fields {
                let column = quote_name(storage.column(field)?);
                columns.insert(field, format!("CASE WHEN {condition} THEN {} END AS {column}", shown(field, &column)));
                masked.push(column);
            }
        }
        if !masked.is_empty() {
            let masked = masked.join(", ");
            self.notes.push(format!(
                "Only sightline_views.{table} masks {masked}: grant no SELECT on those columns of the table."
            ));
        }
        // The join keeps the view from being written to, which would go around the policies.
        let columns = columns.into_values().collect::<Vec<_>>().join(",\n  ");
        self.sql += &format!(
            "CREATE VIEW sightline_views.{table} WITH (security_barrier) AS SELECT\n  {columns}\n\
             FROM {table} CROSS JOIN (SELECT) AS sightline_read_only WHERE {readable};\n"
        );
        Ok(())
    }

    fn field_triggers(&mut self, storage: Storage<'_>, action: &str, on_record: &[Residual]) -> Result<()> {
        let row = if action == "create" { "NEW" } else { "OLD" };
        for (on_field, fields) in self.narrower(storage, action, on_record)? {
            let condition = self.terms.condition(Subject { storage, row }, &on_field)?;
            let function = self.function(&format!("IF ({condition}) IS NOT TRUE THEN {RAISE} END IF;"));
            for field in fields {
                let column = quote_name(storage.column(field)?);
                let (event, when) = match action {
                    "create" => ("INSERT".into(), format!("NEW.{column} IS NOT NULL")),
                    _ => (format!("UPDATE OF {column}"), "TRUE".into()),
                };
                self.trigger(
                    storage,
                    &event,
                    &when,
                    &function,
                    &format!("not allowed to set {}.{field}", storage.name),
                )?;
            }
        }
        Ok(())
    }

    /// The id and the creator, which never change, and the fields that would change who has rights in the tree.
    fn fixed_fields(&mut self, storage: Storage<'_>) -> Result<()> {
        let (module, refuse) = (storage.module, self.function(RAISE));
        let changes = |field| {
            Ok::<_, crate::Error>(format!("NEW.{0} IS DISTINCT FROM OLD.{0}", quote_name(storage.column(field)?)))
        };
        let other_ids = module.fields.keys().map(String::as_str).filter(|name| *name != "id" && module.holds_id(name));
        for field in ["id"].into_iter().chain(other_ids).chain(module.creator.as_deref()) {
            self.trigger(
                storage,
                "UPDATE",
                &changes(field)?,
                &refuse,
                &format!("{}.{field} never changes", storage.name),
            )?;
        }
        if let Some((name, field)) = module.creator.as_ref().and_then(|name| module.fields.get_key_value(name)) {
            let user = "sightline.setting('user_id')";
            let value = match field.list || field.kind == FieldType::Object {
                true if field.list => format!("nullif(jsonb_build_array({user}), '[null]')"),
                true => format!("to_jsonb({user})"),
                false => user.into(),
            };
            let fill = self.function(&format!("NEW.{} := {value};", quote_name(storage.column(name)?)));
            self.trigger(storage, "INSERT", "TRUE", &fill, "")?;
        }
        for (name, field) in &module.fields {
            let moves = module.tree.as_ref().is_some_and(|tree| tree.parent_field.as_ref() == Some(name));
            if moves || shares(storage, field) {
                let effect = if moves { "moves an entity" } else { "shares an entity" };
                let verb = if moves { "Changing" } else { "Setting" };
                let message = format!(
                    "{verb} {}.{name} {effect}, which row security cannot decide, so it refuses it.",
                    storage.name
                );
                self.trigger(storage, "UPDATE", &changes(name)?, &refuse, &message)?;
                if !moves {
                    let is_set = format!("NEW.{} IS NOT NULL", quote_name(storage.column(name)?));
                    self.trigger(storage, "INSERT", &is_set, &refuse, &message)?;
                }
                self.notes.push(message);
            }
        }
        Ok(())
    }

    /// A term may not be moved under one that the policy lacks.
    fn term_parents(&mut self, storage: Storage<'_>, people: usize) -> Result<()> {
        let Some(field) = &storage.module.parent else { return Ok(()) };
        let known = vec![points_only_at(storage, field, storage.name); people];
        let condition = self.terms.condition(Subject { storage, row: "NEW" }, &known)?;
        let function = self.function(&format!("IF ({condition}) IS NOT TRUE THEN {RAISE} END IF;"));
        let changes = format!("NEW.{0} IS DISTINCT FROM OLD.{0}", quote_name(storage.column(field)?));
        let message = format!("{}.{field} must point at a term of the policy", storage.name);
        self.trigger(storage, "UPDATE", &changes, &function, &message)
    }

    /// A column of JSON takes any value, so a trigger holds it to its field's shape. The other columns have types.
    fn json_shapes(&mut self, storage: Storage<'_>) -> Result<()> {
        let is_json = |field: &Field| field.list || field.kind == FieldType::Object;
        let is_written = |name: &String| storage.module.creator.as_ref() != Some(name);
        let mut refuse = None;
        for (name, field) in storage.module.fields.iter().filter(|(name, field)| is_json(field) && is_written(name)) {
            let one = match field.kind {
                FieldType::Text | FieldType::Date => r#"@.type() == "string""#,
                FieldType::Number => r#"@.type() == "number""#,
                FieldType::Boolean => r#"@.type() == "boolean""#,
                FieldType::Ref => r#"@.type() == "string" || @.type() == "number" || @.type() == "object""#,
                FieldType::User | FieldType::Group | FieldType::Role => {
                    r#"@.type() == "string" || @.type() == "number""#
                }
                FieldType::Object => r#"@.type() == "object""#,
            };
            let fits = match field.list {
                true => format!(r#"@.type() == "array" && !exists(@[*] ? (!({one})))"#),
                false => one.into(),
            };
            let column = quote_name(storage.column(name)?);
            let misfits =
                format!(r#"NOT jsonb_path_exists(NEW.{column}, 'strict $ ? (@.type() == "null" || ({fits}))')"#);
            let function = refuse.get_or_insert_with(|| self.function(RAISE)).clone();
            let message = format!("the value does not fit {}.{name}", storage.name);
            self.trigger(storage, &format!("INSERT OR UPDATE OF {column}"), &misfits, &function, &message)?;
        }
        Ok(())
    }

    fn function(&mut self, statement: &str) -> String {
        self.names += 1;
        let name = format!("sightline.rule_{}", self.names);
        let body = Dialect::Postgres.quote_text(&format!("BEGIN {statement} RETURN NEW; END"));
        self.sql += &format!(
            "CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS\n  {body};\n"
        );
        name
    }

    /// It spares the roles that row security spares.
    fn trigger(&mut self, storage: Storage<'_>, event: &str, when: &str, function: &str, message: &str) -> Result<()> {
        // `storage` can hide such a name from every other check. psql drops the rest of a line at NUL, quotes and all.
        if message.contains('\0') {
            return Err(storage.refuse("its name, or a field's, holds a NUL character"));
        }
        self.names += 1;
        let (table, quote) = (quote_name(storage.table()?), |text| Dialect::Postgres.quote_text(text));
        self.sql += &format!(
            "CREATE TRIGGER sightline_{} BEFORE {event} ON {table} FOR EACH ROW\n  \
             WHEN ({when} AND row_security_active({}::regclass)) EXECUTE FUNCTION {function}({});\n",
            self.names,
            quote(&table),
            quote(message),
        );
        Ok(())
    }
}

const RAISE: &str = "RAISE insufficient_privilege USING MESSAGE = TG_ARGV[0];";

fn shares(storage: Storage<'_>, field: &Field) -> bool {
    let policy = storage.engine.policy();
    let target = field.to.as_ref().and_then(|name| policy.modules.get(name));
    policy.settings.tree.share_referenced && target.is_some_and(|target| target.tree.is_some())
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

fn points_only_at(storage: Storage<'_>, field: &str, target: &str) -> Residual {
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
