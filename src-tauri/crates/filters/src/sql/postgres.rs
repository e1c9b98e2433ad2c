//! PostgreSQL's types, and the helper functions that read `jsonb`, dates and text as the engine does.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;
use sightline_engine::residual::{Constant, Op, Operand, Test};
use sightline_model::{ColumnType, Number};

use super::clause::{Clause, Place};
use super::columns::{Column, Item, Sought, Source, Typed};
use super::dialect::{Dialect, Helper};
use super::writer::Writer;
use crate::error::Result;
use crate::folding::FOLDS_JSON;
use crate::storage::{Kind, quote_name};

pub(super) fn install(helper: Helper) -> Option<String> {
    let values = include_str!("postgres_values.sql");
    Some(match helper {
        // The second takes a column that is an array or `json`. The first keeps an index on `jsonb` as it is.
        Helper::Values => {
            let of_any = values.replace("(root jsonb", "(root anyelement").replace("[root]", "[to_jsonb(root)]");
            format!("{values}{}", of_any.replace("IMMUTABLE", "STABLE"))
        }
        Helper::Objects => include_str!("postgres_objects.sql").into(),
        Helper::Instant => include_str!("postgres_instant.sql").into(),
        Helper::Fold => include_str!("postgres_fold.sql").replace("'{}'", &Dialect::Postgres.quote_text(&FOLDS_JSON)),
    })
}

impl Writer<'_> {
    /// The tests that array operators can make on all of a path's values at once, and so through a GIN index.
    pub(super) fn whole_list_test(&mut self, source: &Source, test: &Test) -> Result<Option<Clause>> {
        let constants = match (self.dialect, test.as_dates(), test.op, test.right.as_slice()) {
            (Dialect::Postgres, false, Op::In | Op::AllIn, [Operand::Values(constants)]) => constants,
            _ => return Ok(None),
        };
        let (json, steps) = match source {
            Source::Json { json, steps } => (json, steps),
            Source::Array(column, kind) if test.op == Op::In => return self.overlaps(column, *kind, constants),
            _ => return Ok(None),
        };
        // The number that a very long id spells would be rounded on its way, and become another.
        let is_exact = |constant: &&Constant| match (constant, constant.to_json()) {
            (Constant::Number(own), Value::Number(sent)) => *own == Number::from(&sent),
            _ => true,
        };
        let values = self.postgres_values(json, steps);
        let set = self.bind_set(constants.iter().filter(is_exact).map(Constant::to_json).collect())?;
        let set = format!("ARRAY(SELECT jsonb_array_elements({set}))");
        Ok(Some(match test.op {
            Op::In => Clause::indexed(format!("{values} && {set}"), None),
            _ => Clause::Scan(format!("({values} <@ {set} AND cardinality({values}) > 0)")),
        }))
    }

    fn overlaps(&mut self, array: &Column, kind: Kind, constants: &[Constant]) -> Result<Option<Clause>> {
        let name = match array.kind {
            Some(ColumnType::Text) => "text",
            Some(ColumnType::Uuid) => "uuid",
            Some(ColumnType::SmallInt) => "smallint",
            Some(ColumnType::Integer) => "integer",
            Some(ColumnType::BigInt) => "bigint",
            _ => return Ok(None),
        };
        let members = constants.iter().filter(|own| Kind::of(own) == kind && can_hold(array.kind, own));
        let set = self.bind_set(members.map(|own| param(own, true)).collect())?;
        let set = format!("ARRAY(SELECT jsonb_array_elements_text({set})::{name})");
        Ok(Some(Clause::indexed(format!("{}::{name}[] && {set}", array.sql), None)))
    }

    /// A `jsonb[]`.
    pub(super) fn postgres_values(&mut self, json: &str, steps: &[String]) -> String {
        self.helpers.insert(Helper::Values);
        format!("sightline_values({json}{})", arguments(steps))
    }

    /// A `jsonb[]`.
    pub(super) fn postgres_objects(&mut self, json: &str, steps: &[String]) -> String {
        self.helpers.insert(Helper::Objects);
        format!("sightline_objects(to_jsonb({json}){})", arguments(steps))
    }

    /// The engine's value of a column, and whether that keeps every digit. It holds for any type that `storage` may have
    /// left unsaid.
    pub(super) fn postgres_value(&self, column: &Column, kind: Kind) -> (String, bool) {
        use ColumnType::{Date, Double, Numeric, Real, Text, Timestamp, TimestampTz};
        let (sql, local) = (&column.sql, || self.local(&format!("{}::timestamp", column.sql)));
        match (kind, column.kind) {
            (Kind::Text, Some(Date | Timestamp)) => (format!("(to_jsonb({sql}) #>> '{{}}')"), false),
            (Kind::Text, held) if held != Some(Text) => (format!("{sql}::text"), false),
            // A direct cast would add digits that were never written.
            (Kind::Number, Some(Real)) => (format!("{sql}::text::double precision"), false),
            (Kind::Number, Some(held)) if held != Double => (sql.clone(), held == Numeric || held.is_whole_number()),
            (Kind::Instant, Some(held)) if held != TimestampTz => (local(), false),
            (Kind::Instant, None) => {
                let has_zone = format!("pg_typeof({sql} + interval '0') = 'timestamptz'::regtype");
                (format!("CASE WHEN {has_zone} THEN {sql}::timestamptz ELSE {} END", local()), false)
            }
            _ => (sql.clone(), false),
        }
    }

    pub(super) fn postgres_typed(&mut self, item: &Item, kind: Kind) -> Option<Typed> {
        let (sql, decimal) = match (item, kind) {
            (Item::Typed(text), Kind::Instant) if text.kind == Kind::Text => (self.instant(&text.sql), true),
            (Item::Typed(_), _) => return None,
            (Item::Json(alias), Kind::Instant) => (self.instant(&json_as(alias, "string", " #>> '{}'")), true),
            (Item::Json(alias), Kind::Text) => (json_as(alias, "string", " #>> '{}'"), false),
            (Item::Json(alias), Kind::Number) => (json_as(alias, "number", "::numeric"), true),
            (Item::Json(alias), Kind::Bool) => (json_as(alias, "boolean", "::boolean"), false),
        };
        Some(Typed { sql, kind, decimal, column: None })
    }

    /// A local time as an instant. Of the two that a clock change gives it, PostgreSQL alone would take the later.
    pub(super) fn local(&self, wall: &str) -> String {
        let zone = self.zone();
        if zone == "'UTC'" {
            return format!("timezone({zone}, {wall})");
        }
        let earlier = format!("timezone({zone}, {wall} - interval '24 hours') + interval '24 hours'");
        format!("CASE WHEN timezone({zone}, {earlier}) = {wall} THEN {earlier} ELSE timezone({zone}, {wall}) END")
    }

    fn instant(&mut self, text: &str) -> String {
        self.helpers.insert(Helper::Instant);
        format!("sightline_instant({text}, {})", self.zone())
    }

    pub(super) fn zone(&self) -> String {
        // PostgreSQL would read these as abbreviations, without their summer time.
        self.dialect.quote_text(match self.record.storage.engine.time_zone().iana_name().unwrap_or("UTC") {
            "CET" | "MET" => "Europe/Brussels",
            "EET" => "Europe/Athens",
            "WET" => "Europe/Lisbon",
            name => name,
        })
    }
}

impl Typed {
    pub(super) fn into_decimal(self) -> Self {
        let sql = match self.kind {
            _ if self.decimal => self.sql,
            Kind::Instant => format!("extract(epoch FROM {})", self.sql),
            // A direct cast keeps only 15 digits.
            _ => format!("{}::text::numeric", self.sql),
        };
        Self { sql, decimal: true, ..self }
    }
}

/// Some text as the type of a column. Unless it is sure to [fit](can_hold), it is NULL where it would not come back the same.
pub(super) fn text_as_held(left: &Typed, text: &str, fits: bool) -> Sought {
    const WHOLE: &str = "^(0|-{0,1}[1-9][0-9]{0,18})$";
    const UUID: &str = "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$";
    let matches = |pattern| format!("{text} COLLATE \"C\" ~ '{pattern}'");
    let (value, is_exact) = match (left.column_type(), left.place()) {
        (Some(held), _) if held.is_whole_number() && fits => (format!("{text}::bigint"), true),
        (Some(held), _) if held.is_whole_number() => {
            let in_range = format!("{text}::numeric BETWEEN {} AND {}", i64::MIN, i64::MAX);
            (format!("CASE WHEN {} THEN CASE WHEN {in_range} THEN {text}::bigint END END", matches(WHOLE)), true)
        }
        (Some(ColumnType::Uuid), _) if fits => (format!("{text}::uuid"), true),
        (Some(ColumnType::Uuid), _) => (format!("CASE WHEN {} THEN {text}::uuid END", matches(UUID)), true),
        (Some(ColumnType::Char), _) => (format!("{text}::bpchar"), false),
        (Some(ColumnType::Citext), _) => (format!("{text}::citext"), false),
        (Some(ColumnType::Enum), Some(Place { table, column })) => {
            let labels = format!("unnest(enum_range((NULL::{table}).{})) AS labels(label)", quote_name(&column));
            (format!("(SELECT labels.label FROM {labels} WHERE labels.label::text = {text})"), true)
        }
        _ => return Sought { column: left.sql.clone(), value: text.into(), is_exact: true },
    };
    // What a subquery gives is cast once, and not for each row.
    let value = if text.starts_with("(SELECT ") { format!("(SELECT {value})") } else { value };
    Sought { column: left.bare().into(), value, is_exact }
}

/// False if no value of this type is the constant, or is written as it.
pub(super) fn can_hold(held: Option<ColumnType>, constant: &Constant) -> bool {
    let bits = match held {
        Some(ColumnType::SmallInt) => 16,
        Some(ColumnType::Integer) => 32,
        Some(ColumnType::BigInt) => 64,
        Some(ColumnType::Uuid) => return matches!(constant, Constant::Text(text) if is_uuid(text)),
        _ => return true,
    };
    let whole = match constant {
        Constant::Number(Number::Integer(whole)) => Some(*whole),
        Constant::Text(text) => text.parse::<i128>().ok().filter(|whole| whole.to_string() == text.as_str()),
        _ => None,
    };
    whole.is_some_and(|whole| matches!(whole >> (bits - 1), 0 | -1))
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.bytes().all(|byte| matches!(byte, b'-' | b'0'..=b'9' | b'a'..=b'f'))
}

/// The decimal text of a whole number, and NULL for any other.
pub(super) fn digits(number: &Typed) -> String {
    let (sql, is_whole) = (&number.sql, format!("({0}) = trunc({0})", number.sql));
    match number.decimal {
        true => format!("CASE WHEN {is_whole} THEN trunc({sql})::text END"),
        false => format!("CASE WHEN {is_whole} AND abs({sql}) < 9223372036854775808 THEN ({sql})::bigint::text END"),
    }
}

fn arguments(steps: &[String]) -> String {
    steps.iter().map(|step| format!(", {}", Dialect::Postgres.quote_text(step))).collect()
}

fn json_as(alias: &str, json_type: &str, cast: &str) -> String {
    format!("CASE jsonb_typeof({alias}.value) WHEN '{json_type}' THEN {alias}.value{cast} END")
}

pub(super) fn param(constant: &Constant, decimal: bool) -> Value {
    match constant {
        Constant::Instant(instant) if decimal => format!("{}e-9", instant.as_nanosecond()).into(),
        Constant::Instant(instant) => timestamp(*instant).into(),
        Constant::Number(Number::Integer(whole)) if decimal => whole.to_string().into(),
        Constant::Number(number) if decimal => number.to_json().to_string().into(),
        other => other.to_json(),
    }
}

/// PostgreSQL has no year 0, and nothing before 4713 BC.
fn timestamp(instant: Timestamp) -> String {
    match TimeZone::UTC.to_datetime(instant).year() {
        1.. => instant.to_string(),
        year @ -4712..=0 => format!("{:04}-{} BC", 1 - year, instant.strftime("%m-%dT%H:%M:%S%.fZ")),
        _ => "-infinity".into(),
    }
}
