//! PostgreSQL's types, and the helper functions that read `jsonb`, dates and text as the engine does.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;
use sightline_engine::residual::{Constant, Op, Operand, Test};
use sightline_model::Number;

use super::writer::{Dialect, Helper, Item, Source, Typed, Writer};
use crate::error::Result;
use crate::folding::FOLDS_JSON;
use crate::storage::Kind;

pub(super) fn install(helper: Helper) -> Option<String> {
    Some(match helper {
        Helper::Values => include_str!("postgres_values.sql").into(),
        Helper::Instant => include_str!("postgres_instant.sql").into(),
        Helper::Fold => include_str!("postgres_fold.sql").replace("'{}'", &Dialect::Postgres.quote_text(&FOLDS_JSON)),
    })
}

impl Writer<'_> {
    /// The tests that array operators can make on all of a path's values at once, and so through a GIN index.
    pub(super) fn whole_list_test(&mut self, source: &Source, test: &Test) -> Result<Option<String>> {
        let (Dialect::Postgres, Source::Json { json, steps }, false) = (self.dialect, source, test.as_dates()) else {
            return Ok(None);
        };
        let values = self.postgres_values(json, steps);
        let constants = match (test.op, test.right.as_slice()) {
            (Op::IsSet, _) => return Ok(Some(format!("cardinality({values}) > 0"))),
            (Op::In | Op::AllIn, [Operand::Values(constants)]) => constants,
            _ => return Ok(None),
        };
        // The number that a very long id spells would be rounded on its way, and become another.
        let is_exact = |constant: &&Constant| match (constant, constant.to_json()) {
            (Constant::Number(own), Value::Number(sent)) => *own == Number::from(&sent),
            _ => true,
        };
        let set = self.bind_set(constants.iter().filter(is_exact).map(Constant::to_json).collect())?;
        let set = format!("ARRAY(SELECT jsonb_array_elements({set}::text::jsonb))");
        Ok(Some(match test.op {
            Op::In => format!("{values} && {set}"),
            _ => format!("({values} <@ {set} AND cardinality({values}) > 0)"),
        }))
    }

    /// A `jsonb[]`.
    pub(super) fn postgres_values(&mut self, json: &str, steps: &[String]) -> String {
        self.helpers.insert(Helper::Values);
        let steps: String = steps.iter().map(|step| format!(", {}", self.dialect.quote_text(step))).collect();
        format!("sightline_values({json}{steps})")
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
        Some(Typed { sql, kind, decimal })
    }

    pub(super) fn postgres_constant(&mut self, constant: &Constant, decimal: bool) -> Result<String> {
        let (kind, value) = (Kind::of(constant), param(constant, decimal));
        // Drivers send text as text, and some will not send it for a parameter of another type.
        let as_text = if value.is_string() && kind != Kind::Text { "::text" } else { "" };
        Ok(format!("{}{as_text}::{}", self.bind(value)?, type_name(kind, decimal)))
    }

    pub(super) fn postgres_among(&mut self, left: &Typed, members: &[Constant]) -> Result<String> {
        if let [only] = members {
            return Ok(format!("{} = {}", left.sql, self.postgres_constant(only, left.decimal)?));
        }
        let set = self.bind_set(members.iter().map(|member| param(member, left.decimal)).collect())?;
        let cast =
            if left.kind == Kind::Text { String::new() } else { format!("::{}", type_name(left.kind, left.decimal)) };
        let rows = format!("SELECT jsonb_array_elements_text({set}::text::jsonb){cast}");
        // An array reaches an index even inside OR. Under NOT no index helps, and IN at least hashes the set.
        Ok(if self.negated {
            format!("{} IN ({rows})", left.sql)
        } else {
            format!("{} = ANY (ARRAY({rows}))", left.sql)
        })
    }

    fn instant(&mut self, text: &str) -> String {
        self.helpers.insert(Helper::Instant);
        format!("sightline_instant({text}, {})", self.zone())
    }

    pub(super) fn zone(&self) -> String {
        // PostgreSQL would read these as abbreviations, without their summer time.
        self.dialect.quote_text(match self.storage.engine.time_zone().iana_name().unwrap_or("UTC") {
            "CET" | "MET" => "Europe/Brussels",
            "EET" => "Europe/Athens",
            "WET" => "Europe/Lisbon",
            name => name,
        })
    }
}

impl Typed {
    /// The decimal text of a whole number, and NULL for any other.
    pub(super) fn into_digits(self) -> String {
        let number = format!("({})", self.sql);
        match self.decimal {
            true => format!("CASE WHEN {number} = trunc{number} THEN trunc{number}::text END"),
            false => format!(
                "CASE WHEN {number} = trunc{number} AND abs{number} < 9223372036854775808 THEN {number}::bigint::text END"
            ),
        }
    }

    pub(super) fn into_decimal(self) -> Self {
        let sql = match self.kind {
            _ if self.decimal => self.sql,
            Kind::Instant => format!("extract(epoch FROM {})", self.sql),
            // A direct cast keeps only 15 digits.
            _ => format!("{}::text::numeric", self.sql),
        };
        Self { sql, kind: self.kind, decimal: true }
    }
}

fn json_as(alias: &str, json_type: &str, cast: &str) -> String {
    format!("CASE jsonb_typeof({alias}.value) WHEN '{json_type}' THEN {alias}.value{cast} END")
}

fn type_name(kind: Kind, decimal: bool) -> &'static str {
    match kind {
        _ if decimal => "numeric",
        Kind::Text => "text",
        Kind::Number => "double precision",
        Kind::Bool => "boolean",
        Kind::Instant => "timestamptz",
    }
}

fn param(constant: &Constant, decimal: bool) -> Value {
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
