//! Reads dates, always in the policy's zone and never in the host's.

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{TimeZone, TimeZoneDatabase};

/// Looks a zone up in the built-in database, so that the editor and every server read the same rules.
pub fn zone_named(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown())
}

/// Reads ISO 8601. Text without an offset is local to `zone`.
pub fn parse_instant(text: &str, zone: &TimeZone) -> Option<Timestamp> {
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

/// The first instant at which something that lasts `until` this has ended. A date alone lasts through that day.
pub fn parse_end(text: &str, zone: &TimeZone) -> Option<Timestamp> {
    let (start, pieces) = (parse_instant(text, zone)?, Pieces::parse(text).ok()?);
    if pieces.time().is_some() {
        return Some(start);
    }
    let next_day = pieces.date().tomorrow().and_then(|day| zone.to_timestamp(day.to_datetime(Time::midnight())));
    Some(next_day.unwrap_or(Timestamp::MAX))
}
