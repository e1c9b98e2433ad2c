//! Dates and time variables, always in the policy's zone and never in the host's.

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Span, Timestamp};

use crate::model::TimeVariable;

/// Looks a zone up in the built-in database, so that the editor and every server read the same rules.
pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown())
}

/// Reads ISO 8601. Text without an offset is local to `zone`.
pub(crate) fn parse_instant(text: &str, zone: &TimeZone) -> Option<Timestamp> {
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let instant = match pieces.to_numeric_offset() {
        Some(offset) => offset.to_timestamp(local),
        None if pieces.time_zone_annotation().is_some() => return None,
        None => zone.to_timestamp(local),
    };
    // The calendar ends a day before 9999-12-31, which many systems write for "never".
    instant.ok().or_else(|| (local.year() > 0).then_some(Timestamp::MAX))
}

/// The instant that `variable` stands for; nothing if it is beyond the calendar.
pub(crate) fn resolve(variable: TimeVariable, now: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
    let today = || zone.to_datetime(now).date();
    let start = |day: Date| zone.to_timestamp(day.to_datetime(Time::midnight())).ok();
    let end = |day: Date| start(day.tomorrow().ok()?)?.checked_sub(SignedDuration::from_millis(1)).ok();
    let plus_days = |day: Date, days: i32| day.checked_add(Span::new().try_days(days).ok()?).ok();
    let since_monday = || i32::from(today().weekday().to_monday_zero_offset());
    match variable {
        TimeVariable::Hours(hours) => now.checked_add(SignedDuration::from_hours(hours.into())).ok(),
        TimeVariable::Days(days) => start(plus_days(today(), days)?),
        TimeVariable::Months(months) => start(today().checked_add(Span::new().try_months(months).ok()?).ok()?),
        TimeVariable::StartOfWeek => start(plus_days(today(), -since_monday())?),
        TimeVariable::StartOfMonth => start(today().first_of_month()),
        TimeVariable::StartOfYear => start(today().first_of_year()),
        TimeVariable::EndOfDay => end(today()),
        TimeVariable::EndOfWeek => end(plus_days(today(), 6 - since_monday())?),
        TimeVariable::EndOfMonth => end(today().last_of_month()),
        TimeVariable::EndOfYear => end(today().last_of_year()),
    }
}
