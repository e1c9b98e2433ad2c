//! The triggers that hold a write to the rules of its fields and to the guards.

use sightline_engine::{Request, Residual};
use sightline_model::{Field, FieldType};

use super::script::{Script, steps, text};
use super::table::points_only_at;
use super::terms::Subject;
use crate::error::Result;
use crate::storage::{Storage, quote_name};

/// The rows that a rule's function is given. For an insert both are the new one.
const OLD: &str = "sightline_old";
const NEW: &str = "sightline_new";

/// Triggers fire in the order of their names. The first sees what the writer set, and the last what will be stored.
const FIRST: char = '!';
const LAST: char = '~';

/// With the table's generated columns, which rules may read.
const COMPLETE: &str = "NEW := sightline.with_generated(TG_RELID, NEW);\n";

impl Script<'_> {
    pub(super) fn triggers(&mut self, storage: Storage<'_>, create: &[Residual], update: &[Residual]) -> Result<()> {
        let setting = creator_filled(storage)? + COMPLETE + &self.fields_of_new_row(storage, create)?;
        if setting != COMPLETE {
            let function = self.trigger_function(&setting);
            self.watch(storage, (FIRST, "INSERT", None), &function, "")?;
        }
        self.fields_of_update(storage, update)?;
        self.json_shapes(storage)?;
        let inserting = self.tree_refusals(storage, "create")? + &self.guards(storage, "create")?;
        let updating = fixed_fields(storage)?
            + &self.tree_refusals(storage, "update")?
            + &self.term_parents(storage, update.len())?
            + &self.guards(storage, "update")?;
        for (event, checks) in [("INSERT", inserting), ("UPDATE", updating)].into_iter().filter(|own| !own.1.is_empty())
        {
            let function = self.trigger_function(&format!("{COMPLETE}{checks}"));
            self.watch(storage, (LAST, event, None), &function, "")?;
        }
        Ok(())
    }

    fn fields_of_new_row(&mut self, storage: Storage<'_>, on_record: &[Residual]) -> Result<String> {
        let mut checks = String::new();
        for (on_field, fields) in self.narrower(storage, "create", on_record)? {
            checks += &format!("IF {}(NEW, NEW) IS NOT TRUE THEN\n", self.rule(Subject::new(storage, NEW), &on_field)?);
            for field in fields {
                let message = forbidden(storage, field);
                checks += &match storage.nested(field) {
                    Some(_) => refusal(&format!("{} IS NOT NULL", value(storage, "NEW", field)?), &message),
                    None => {
                        let (column, message) = (text(storage.column(field)?), text(&message));
                        format!("NEW := sightline.left_unset(TG_RELID, NEW, {column}, {message});\n")
                    }
                };
            }
            checks += "END IF;\n";
        }
        Ok(checks)
    }

    /// An update sets each column that it names, and each nested key that it changes.
    fn fields_of_update(&mut self, storage: Storage<'_>, on_record: &[Residual]) -> Result<()> {
        for (on_field, fields) in self.narrower(storage, "update", on_record)? {
            let fails = format!("{}(OLD, NEW) IS NOT TRUE", self.rule(Subject::new(storage, OLD), &on_field)?);
            let mut shared = None;
            for field in fields {
                let (named, function) = match storage.nested(field) {
                    Some((outer, _)) => {
                        let changes = differs(storage, field, ["OLD", "NEW"])?;
                        (outer, self.trigger_function(&format!("IF {changes} AND {fails} THEN {RAISE} END IF;\n")))
                    }
                    None => {
                        let make = || self.trigger_function(&format!("IF {fails} THEN {RAISE} END IF;\n"));
                        (field, shared.get_or_insert_with(make).clone())
                    }
                };
                self.watch(storage, (FIRST, "UPDATE", Some(named)), &function, &forbidden(storage, field))?;
            }
        }
        Ok(())
    }

    /// What the guards ask of the row that a write leaves. A default or a generated value is not set by the writer.
    fn guards(&mut self, storage: Storage<'_>, action: &str) -> Result<String> {
        let (table, is_new) = (text(&storage.full_name()?), action == "create");
        let changed = |field: &str| {
            let (column, new) = (text(storage.column(field)?), value(storage, NEW, field)?);
            Ok(match (is_new, storage.nested(field)) {
                (true, Some(_)) => format!("{new} IS NOT NULL"),
                (true, None) => format!("{new} <> sightline.default_of({table}, {column}, {new})"),
                (false, _) => {
                    format!(
                        "({} AND NOT sightline.is_generated({table}, {column}))",
                        differs(storage, field, [OLD, NEW])?
                    )
                }
            })
        };
        let subject = Subject { after: Some((NEW, &changed)), ..Subject::new(storage, OLD) };
        let (mut checks, rows) = (String::new(), if is_new { "NEW, NEW" } else { "OLD, NEW" });
        for (guard, rule) in storage.engine.lasting_guards(&Request::new(action, storage.name))? {
            let rule = self.rule(subject, &self.people.residuals(&rule)?)?;
            let message =
                guard.message.clone().unwrap_or_else(|| format!("a guard of {} refuses this write", storage.name));
            checks += &refusal(&format!("{rule}({rows}) IS NOT TRUE"), &message);
        }
        Ok(checks)
    }

    /// The fields that would change who has rights in the tree.
    fn tree_refusals(&mut self, storage: Storage<'_>, action: &str) -> Result<String> {
        let (module, mut checks) = (storage.module, String::new());
        for (name, field) in module.fields.iter().filter(|(_, field)| field.inverse.is_none()) {
            let moves = module.tree.as_ref().is_some_and(|tree| tree.parent_field.as_ref() == Some(name));
            let (verb, effect) = if moves { ("Changing", "moves") } else { ("Setting", "shares") };
            let message = format!(
                "{verb} {}.{name} {effect} an entity, which row security cannot decide, so it refuses it.",
                storage.name
            );
            if action == "update" && (moves || shares(storage, field)) {
                checks += &refusal(&differs(storage, name, ["OLD", "NEW"])?, &message);
                self.notes.push(message);
            } else if !moves && shares(storage, field) {
                checks += &refusal(&format!("{} IS NOT NULL", value(storage, "NEW", name)?), &message);
            }
        }
        Ok(checks)
    }

    /// A term may not be moved under one that the policy lacks.
    fn term_parents(&mut self, storage: Storage<'_>, people: usize) -> Result<String> {
        let Some(field) = &storage.module.parent else { return Ok(String::new()) };
        let rule =
            self.rule(Subject::new(storage, NEW), &vec![points_only_at(storage, field, storage.name); people])?;
        let strays = format!("{} AND {rule}(OLD, NEW) IS NOT TRUE", differs(storage, field, ["OLD", "NEW"])?);
        Ok(refusal(&strays, &format!("{}.{field} must point at a term of the policy", storage.name)))
    }

    /// A column of JSON takes any value, so a trigger holds it to its field's shape. The other columns have types.
    fn json_shapes(&mut self, storage: Storage<'_>) -> Result<()> {
        let is_written = |name: &&str| storage.module.creator.as_deref() != Some(name);
        for name in storage.stored_fields().filter(is_written) {
            let field = &storage.module.fields[name];
            let may_be_json = storage.column_type(name).is_ok_and(|held| held.is_none_or(|(_, is_array)| !is_array));
            if !may_be_json || !(field.list || field.kind == FieldType::Object) {
                continue;
            }
            let (column, shape) = (quote_name(storage.column(name)?), shape_of(field));
            let fits =
                format!(r#"jsonb_path_exists(to_jsonb(NEW.{column}), 'strict $ ? (@.type() == "null" || ({shape}))')"#);
            let function = self.trigger_function(&format!("IF NOT {fits} THEN {RAISE} END IF;\n"));
            let message = format!("the value does not fit {}.{name}", storage.name);
            self.watch(storage, (LAST, "INSERT OR UPDATE", Some(name)), &function, &message)?;
        }
        Ok(())
    }

    /// A function of the row before and after. Its names are looked up now, and not by the writer's search path.
    fn rule(&mut self, subject: Subject<'_>, residuals: &[Residual]) -> Result<String> {
        let (table, condition) = (subject.storage.full_name()?, self.terms.condition(subject, residuals)?);
        let name = format!("sightline.rule_{}", self.next_number());
        self.sql += &format!(
            "CREATE FUNCTION {name}({OLD} {table}, {NEW} {table}) RETURNS boolean LANGUAGE sql STABLE\n  RETURN {condition};\n"
        );
        Ok(name)
    }

    fn trigger_function(&mut self, statements: &str) -> String {
        let (name, body) =
            (format!("sightline.check_{}", self.next_number()), format!("BEGIN\n{statements}RETURN NEW;\nEND"));
        self.sql += &format!(
            "CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS {};\n",
            text(&body)
        );
        name
    }

    fn watch(
        &mut self,
        storage: Storage<'_>,
        (order, event, field): (char, &str, Option<&str>),
        function: &str,
        message: &str,
    ) -> Result<()> {
        let column = field.map(|field| storage.column(field)).transpose()?.map_or_else(|| "NULL".into(), text);
        let (table, name, message) = (text(&storage.full_name()?), self.next_number(), text(message));
        self.sql += &format!(
            "CALL sightline.watch({table}, '{order}sightline_{name}', '{event}', {column}, '{function}', {message});\n"
        );
        Ok(())
    }
}

const RAISE: &str = "RAISE insufficient_privilege USING MESSAGE = TG_ARGV[0];";

fn refusal(condition: &str, message: &str) -> String {
    format!("IF {condition} THEN RAISE insufficient_privilege USING MESSAGE = {}; END IF;\n", text(message))
}

fn forbidden(storage: Storage<'_>, field: &str) -> String {
    format!("not allowed to set {}.{field}", storage.name)
}

/// A field as JSON, which compares exactly whatever its column's type. It is NULL if the field has no value.
fn value(storage: Storage<'_>, row: &str, field: &str) -> Result<String> {
    let json = |field| Ok::<_, crate::Error>(format!("to_jsonb({row}.{})", quote_name(storage.column(field)?)));
    Ok(match storage.nested(field) {
        _ if storage.module.fields.get(field).is_some_and(|own| own.inverse.is_some()) => "NULL::jsonb".into(),
        Some((outer, path)) => format!("sightline.values_at({}, {})", json(outer)?, steps(path)),
        None => format!("sightline.value({})", json(field)?),
    })
}

fn differs(storage: Storage<'_>, field: &str, [old, new]: [&str; 2]) -> Result<String> {
    Ok(format!("{} IS DISTINCT FROM {}", value(storage, old, field)?, value(storage, new, field)?))
}

fn creator_filled(storage: Storage<'_>) -> Result<String> {
    let module = storage.module;
    let Some((name, field)) = module.creator.as_ref().and_then(|name| module.fields.get_key_value(name)) else {
        return Ok(String::new());
    };
    let (column, user) = (storage.column(name)?, "sightline.user_id()");
    if field.list || field.kind == FieldType::Object {
        let value = if field.list { format!("nullif(jsonb_build_array({user}), '[null]')") } else { user.into() };
        return Ok(format!("NEW := jsonb_populate_record(NEW, jsonb_build_object({}, {value}));\n", text(column)));
    }
    // An integer column would make the user 7 of `07`.
    let (column, message) = (quote_name(column), format!("{}.{name} cannot hold this user's id", storage.name));
    Ok(format!("NEW.{column} := {user};\n{}", refusal(&format!("NEW.{column}::text <> {user}"), &message)))
}

/// The id and the creator never change.
fn fixed_fields(storage: Storage<'_>) -> Result<String> {
    let module = storage.module;
    let other_ids = storage.stored_fields().filter(|name| *name != "id" && module.holds_id(name));
    let fixed = storage.key().is_empty().then_some("id").into_iter().chain(other_ids).chain(module.creator.as_deref());
    let check = |field| {
        Ok(refusal(&differs(storage, field, ["OLD", "NEW"])?, &format!("{}.{field} never changes", storage.name)))
    };
    fixed.map(check).collect()
}

fn shares(storage: Storage<'_>, field: &Field) -> bool {
    let policy = storage.engine.policy();
    let target = field.to.as_ref().and_then(|name| policy.modules.get(name));
    policy.settings.tree.share_referenced && target.is_some_and(|target| target.tree.is_some())
}

/// A JSON path's test of a value that fits the field.
fn shape_of(field: &Field) -> String {
    let one = match field.kind {
        FieldType::Text | FieldType::Date => r#"@.type() == "string""#,
        FieldType::Number => r#"@.type() == "number""#,
        FieldType::Boolean => r#"@.type() == "boolean""#,
        FieldType::Ref => r#"@.type() == "string" || @.type() == "number" || @.type() == "object""#,
        FieldType::User | FieldType::Group | FieldType::Role => r#"@.type() == "string" || @.type() == "number""#,
        FieldType::Object => r#"@.type() == "object""#,
    };
    if field.list { format!(r#"@.type() == "array" && !exists(@[*] ? (!({one})))"#) } else { one.into() }
}
