//! The view that shows a table's readable rows, and masks the fields that may not be read.

use indexmap::IndexMap;
use sightline_engine::Residual;

use super::script::{READ_ONLY, Script, steps, text};
use super::terms::Subject;
use crate::error::Result;
use crate::storage::{Storage, quote_name};

impl Script<'_> {
    pub(super) fn view(&mut self, subject: Subject<'_>, on_record: &[Residual], readable: &str) -> Result<()> {
        let (storage, row) = (subject.storage, subject.row);
        let mut columns = IndexMap::new();
        for field in storage.key().is_empty().then_some("id").into_iter().chain(storage.stored_fields()) {
            let column = quote_name(storage.column(field)?);
            let is_json = !matches!(storage.column_type(field), Ok(Some((_, true))));
            // A ref that is kept as JSON may hold objects, of which a view shows only the ids.
            let shown = match storage.module.fields.get(field) {
                Some(keys) if keys.list && is_json && storage.engine.policy().gives_only_id(keys) => format!(
                    "CASE WHEN to_jsonb({row}.{column}) <> 'null' THEN to_jsonb(sightline_values({row}.{column})) END"
                ),
                _ => format!("{row}.{column}"),
            };
            columns.insert(column, shown);
        }
        let mut masked = indexmap::IndexSet::new();
        for (on_field, fields) in self.narrower(storage, "read", on_record)? {
            let condition = self.terms.condition(subject, &on_field)?;
            for field in fields {
                let nested = storage.nested(field);
                let column = quote_name(storage.column(nested.map_or(field, |(outer, _)| outer))?);
                let Some(shown) = columns.get_mut(&column) else { continue };
                *shown = match nested {
                    None => format!("CASE WHEN {condition} THEN {shown} END"),
                    Some((_, path)) => format!(
                        "(SELECT CASE WHEN {condition} THEN sightline_held ELSE sightline.without(sightline_held, {}) END \
                         FROM to_jsonb({shown}) AS sightline_held)",
                        steps(path)
                    ),
                };
                masked.insert(column);
            }
        }
        if !masked.is_empty() {
            let masked = Vec::from_iter(masked).join(", ");
            self.notes.push(format!(
                "Only sightline_views.{row} masks {masked}: grant no SELECT on those columns of the table."
            ));
        }
        let columns: Vec<_> = columns.iter().map(|(column, shown)| format!("{shown} AS {column}")).collect();
        let (table, number) = (storage.full_name()?, self.next_number());
        let (own_policies_pass, view) =
            (self.own_policies_pass(storage, row)?, format!("sightline_rows.shown_{number}"));
        self.sql += &format!(
            "CREATE VIEW {view} WITH (security_barrier) AS SELECT\n  {}\n\
             FROM {table} {READ_ONLY}\nWHERE {readable}\n  AND {own_policies_pass};\n\
             CALL sightline.publish({}, '{view}', {});\n",
            columns.join(",\n  "),
            text(storage.schema_and_table()?.1),
            text(&table),
        );
        Ok(())
    }

    /// A view has its owner's rights. So where the table has policies of its own, the reader must also find in the table
    /// itself each row of that key.
    fn own_policies_pass(&mut self, storage: Storage<'_>, row: &str) -> Result<String> {
        let (table, number) = (storage.full_name()?, self.next_number());
        let fields = storage.key().iter().map(String::as_str).chain(storage.key().is_empty().then_some("id"));
        let key = fields.map(|field| storage.column(field).map(quote_name)).collect::<Result<Vec<_>>>()?;
        let list = |each: &dyn Fn(usize, &String) -> String, joint| {
            key.iter().zip(1..).map(|(column, at)| each(at, column)).collect::<Vec<_>>().join(joint)
        };
        let (types, same) = (
            list(&|_, column| format!("{table}.{column}%TYPE"), ", "),
            list(&|at, column| format!("{column} = ${at}"), " AND "),
        );
        for (name, rights) in [("seen", "INVOKER"), ("stored", "DEFINER")] {
            self.sql += &format!(
                "CREATE FUNCTION sightline_rows.{name}_{number}({types}) RETURNS bigint\n  \
                 LANGUAGE sql STABLE PARALLEL SAFE SECURITY {rights} COST 1\n  \
                 RETURN (SELECT nullif(count(*), 0) FROM {table} WHERE {same});\n"
            );
        }
        let own = list(&|_, column| format!("{row}.{column}"), ", ");
        Ok(format!(
            "((SELECT sightline.has_only_our_policies({})) OR \
             sightline_rows.seen_{number}({own}) = sightline_rows.stored_{number}({own}))",
            text(&table)
        ))
    }
}
