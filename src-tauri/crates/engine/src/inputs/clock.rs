//! Time variables, always in the policy's zone and never in the host's.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};
use sightline_model::TimeVariable;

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
