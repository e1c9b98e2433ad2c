//! Time variables in PostgreSQL, for conditions that are kept and so must read the clock when a query runs.

use sightline_model::TimeVariable;

use super::columns::Typed;
use super::writer::Writer;
use crate::storage::Kind;

impl Writer<'_> {
    pub(super) fn clock(&self, variable: TimeVariable) -> Typed {
        let zone = self.zone();
        let start = |unit: &str, later: &str| {
            let wall = format!("date_trunc('{unit}', timezone({zone}, sightline.now())) + interval '{later}'");
            format!("sightline_local({wall}, {zone})")
        };
        let end = |unit: &str| format!("{} - interval '1 millisecond'", start(unit, &format!("1 {unit}")));
        let instant = match variable {
            TimeVariable::Hours(hours) => format!("sightline.now() + interval '{hours} hours'"),
            TimeVariable::Days(days) => start("day", &format!("{days} days")),
            TimeVariable::Months(months) => start("day", &format!("{months} months")),
            TimeVariable::StartOfWeek => start("week", "0"),
            TimeVariable::StartOfMonth => start("month", "0"),
            TimeVariable::StartOfYear => start("year", "0"),
            TimeVariable::EndOfDay => end("day"),
            TimeVariable::EndOfWeek => end("week"),
            TimeVariable::EndOfMonth => end("month"),
            TimeVariable::EndOfYear => end("year"),
        };
        Typed::new(format!("(SELECT {instant})"), Kind::Instant)
    }
}
