//! SQLite's JSON functions, and text folding through a table.

use serde_json::Value;
use sightline_engine::is_id_step;
use sightline_engine::residual::Constant;

use super::writer::{Dialect, Helper, Typed, Writer};
use crate::error::Result;
use crate::folding::FOLDS_JSON;
use crate::storage::Kind;

pub(super) fn install(helper: Helper) -> Option<String> {
    let script = || include_str!("sqlite_fold.sql").replace("'{}'", &Dialect::Sqlite.quote_text(&FOLDS_JSON));
    (helper == Helper::Fold).then(script)
}

impl Writer<'_> {
    /// A query for the `type` and `atom` of each value at a path.
    pub(super) fn sqlite_values(&mut self, json: &str, steps: &[String]) -> String {
        let mut node = self.alias();
        let mut walks = vec![(node.clone(), json.to_string())];
        for step in steps {
            let key = self.dialect.quote_text(&format!("$.\"{step}\""));
            let itself = if is_id_step(step) { format!(" ELSE {node}.json -> {node}.fullkey") } else { String::new() };
            let of_object_id = if is_id_step(step) { format!("{node}.value") } else { "NULL".into() };
            let of_object =
                format!("iif({}, {of_object_id}, {node}.value -> {key})", is_object_id(&format!("{node}.value")));
            let inside = format!("CASE {node}.type WHEN 'object' THEN {of_object}{itself} END");
            node = self.alias();
            walks.push((node.clone(), inside));
        }
        let from: Vec<_> = walks.iter().map(|(node, json)| format!("json_tree({json}) AS {node}")).collect();
        // A key without a dot was reached through lists alone.
        let reached = |node| format!("{node}.type NOT IN ('array', 'null') AND instr({node}.fullkey, '.') = 0");
        let reached: Vec<_> = walks.iter().map(|(node, _)| reached(node)).collect();
        let id = format!("iif({node}.value ->> '$.id' IS NULL, '$._id', '$.id')");
        let id = format!(
            "CASE WHEN {} THEN {OBJECT_ID} WHEN {} THEN {id} || '.\"$oid\"' ELSE {id} END",
            is_object_id(&format!("{node}.value")),
            is_object_id(&format!("{node}.value -> {id}")),
        );
        let of_id = |read: &str, own: &str| {
            format!("iif({node}.type = 'object', {read}({node}.value, {id}), {node}.{own}) AS {own}")
        };
        let (kind, atom) = (of_id("json_type", "type"), of_id("json_extract", "atom"));
        format!("SELECT {kind}, {atom} FROM {} WHERE {}", from.join(", "), reached.join(" AND "))
    }

    pub(super) fn sqlite_among(&mut self, left: &Typed, members: &[Constant]) -> Result<String> {
        let among = match members {
            [only] => format!("= {}", self.bind(param(only))?),
            _ => format!("IN (SELECT value FROM json_each({}))", self.bind_set(members.iter().map(param).collect())?),
        };
        // A column may ignore case, but what is joined from it does not. COLLATE would keep an OR from its indexes.
        let value = &left.sql;
        Ok(match left.kind == Kind::Text && value.starts_with(&self.row) {
            true => format!("({value} {among} AND {value} || '' {among})"),
            false => format!("{value} {among}"),
        })
    }
}

const OBJECT_ID: &str = r#"'$."$oid"'"#;

/// Whether some JSON is `{"$oid": HEX}`, which stands for the text HEX.
fn is_object_id(json: &str) -> String {
    format!("json_type({json}, {OBJECT_ID}) = 'text' AND json_remove({json}, {OBJECT_ID}) = '{{}}'")
}

/// The decimal text of a whole number, and NULL for any other.
pub(super) fn digits(number: &str) -> String {
    format!("iif({number} = CAST({number} AS INTEGER), CAST(CAST({number} AS INTEGER) AS TEXT), NULL)")
}

pub(super) fn typed(alias: &str, kind: Kind) -> Typed {
    let sql = match kind {
        Kind::Text => format!("iif({alias}.type = 'text', {alias}.atom, NULL)"),
        Kind::Number => format!("iif({alias}.type IN ('integer', 'real'), {alias}.atom, NULL)"),
        Kind::Bool => format!("iif({alias}.type IN ('true', 'false'), {alias}.atom, NULL)"),
        Kind::Instant => format!("iif({alias}.type = 'text', strftime('%Y-%m-%dT%H:%M:%fZ', {alias}.atom), NULL)"),
    };
    Typed { sql, kind, decimal: false }
}

pub(super) fn param(constant: &Constant) -> Value {
    match constant {
        Constant::Bool(value) => u8::from(*value).into(),
        Constant::Instant(instant) => format!("{instant:.3}").into(),
        other => other.to_json(),
    }
}

/// ASCII text takes the short way; any other is looked up a character at a time.
pub(super) fn fold(text: &str, walk: &str) -> String {
    format!(
        "CASE WHEN length({text}) = length(CAST({text} AS BLOB)) THEN lower({text}) ELSE (\
         WITH RECURSIVE {walk}(rest, done) AS (SELECT {text}, '' UNION ALL SELECT substr(rest, 2), \
         done || coalesce((SELECT folded FROM sightline_fold WHERE code = unicode(rest)), substr(rest, 1, 1)) \
         FROM {walk} WHERE rest <> '') SELECT done FROM {walk} WHERE rest = '') END"
    )
}
