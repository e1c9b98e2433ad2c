//! SQLite's JSON functions, and text folding through a table.

use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use sightline_engine::is_id_step;
use sightline_engine::residual::Constant;

use super::clause::Clause;
use super::columns::{Column, Typed};
use super::dialect::{Dialect, Helper};
use super::writer::Writer;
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

    /// A query for the `value` of each object at a path.
    pub(super) fn sqlite_objects(&mut self, json: &str, steps: &[String]) -> String {
        let mut node = self.alias();
        let (mut from, mut reached) = (vec![format!("json_tree({json}) AS {node}")], vec![node.clone()]);
        for step in steps {
            let key = self.dialect.quote_text(&format!("$.\"{step}\""));
            let inside = format!("CASE {node}.type WHEN 'object' THEN {node}.value -> {key} END");
            node = self.alias();
            from.push(format!("json_tree({inside}) AS {node}"));
            reached.push(node.clone());
        }
        let is_object = |node: &String| format!("{node}.type = 'object' AND instr({node}.fullkey, '.') = 0");
        let reached: Vec<_> = reached.iter().map(is_object).collect();
        format!("SELECT {node}.value AS value FROM {} WHERE {}", from.join(", "), reached.join(" AND "))
    }

    pub(super) fn sqlite_among(&mut self, left: &Typed, members: &[Constant]) -> Result<Clause> {
        let among = match members {
            [only] => format!("= {}", self.bind(param(only), "")?),
            _ => format!("IN (SELECT value FROM json_each({}))", self.bind_set(members.iter().map(param).collect())?),
        };
        // A column may ignore case, but what is joined from it does not. COLLATE would keep an OR from its indexes.
        let value = left.bare();
        Ok(Clause::Scan(match left.kind == Kind::Text && left.column.is_some() {
            true => format!("({value} {among} AND {value} || '' {among})"),
            false => format!("{value} {among}"),
        }))
    }

    /// The engine's value of a column. A date whose type `storage` gives may be in any form that SQLite reads.
    pub(super) fn sqlite_value(&self, column: &Column, kind: Kind) -> String {
        match (&column.sql, kind, column.kind) {
            (sql, Kind::Text, Some(held)) if held.is_whole_number() => format!("CAST({sql} AS TEXT)"),
            (sql, Kind::Instant, Some(_)) => {
                format!("iif({sql} GLOB '[0-9][0-9][0-9][0-9]-*', strftime({FORMAT}, {sql}), NULL)")
            }
            (sql, ..) => sql.clone(),
        }
    }

    /// SQLite knows no zones. This reads a local time rightly if it lies within days of the constant, which is all
    /// that comparing the two takes.
    pub(super) fn sqlite_near(&self, left: &Typed, constant: &Constant) -> Typed {
        let (Constant::Instant(instant), true) = (constant, self.may_be_local(left)) else { return left.clone() };
        let (zone, column) = (self.record.storage.engine.time_zone(), left.bare());
        let before = instant.checked_sub(SignedDuration::from_hours(72)).unwrap_or(Timestamp::MIN);
        let (old, back) = (zone.to_offset(before), |offset: Offset| format!("'{} seconds'", -offset.seconds()));
        let shift = zone.following(before).next().map_or_else(
            || back(old),
            |change| {
                // A time that the change repeats or skips takes the old offset.
                let ends = old.max(change.offset()).to_datetime(change.timestamp());
                format!("iif({} < '{ends:.3}Z', {}, {})", left.sql, back(old), back(change.offset()))
            },
        );
        let sql = format!("iif({column} GLOB '*:*[Zz+-]*', {0}, strftime({FORMAT}, {0}, {shift}))", left.sql);
        Typed { sql, ..left.clone() }
    }

    /// Refuses to compare a local time with anything but a constant.
    pub(super) fn require_utc(&self, value: &Typed) -> Result<()> {
        match self.may_be_local(value) {
            true => Err(self.record.storage.refuse("a rule compares two dates, and it knows no zone but UTC")),
            false => Ok(()),
        }
    }

    fn may_be_local(&self, value: &Typed) -> bool {
        let zone = self.record.storage.engine.time_zone();
        value.kind == Kind::Instant && value.column_type().is_some() && *zone != TimeZone::UTC
    }
}

const FORMAT: &str = "'%Y-%m-%dT%H:%M:%fZ'";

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
        Kind::Instant => format!("iif({alias}.type = 'text', strftime({FORMAT}, {alias}.atom), NULL)"),
    };
    Typed::new(sql, kind)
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
