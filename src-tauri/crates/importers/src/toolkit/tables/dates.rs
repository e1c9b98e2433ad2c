//! Dates as people write them, as ISO 8601.

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// `day_first` settles a date such as 01/02/2024. A year of two digits is from 1930 to 2029, as in a spreadsheet.
pub(crate) fn parse(text: &str, day_first: bool) -> Option<String> {
    if !(6..=60).contains(&text.len()) {
        return None;
    }
    if text.as_bytes()[4] == b'-' && Pieces::parse(text).is_ok() {
        return Some(text.replacen(' ', "T", 1));
    }
    let (day, clock) = match text.find(':') {
        Some(colon) => text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        None => (text, ""),
    };
    let day = date(day.strip_suffix('T').unwrap_or(day), day_first)?;
    if clock.is_empty() { Some(day.to_string()) } else { Some(format!("{day}T{}", time(clock)?)) }
}

fn date(text: &str, day_first: bool) -> Option<Date> {
    let is_weekday = |word: &str| {
        let start = word.get(..3).unwrap_or_default();
        ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].iter().any(|day| start.eq_ignore_ascii_case(day))
    };
    let words = text.split(['/', '-', '.', ',', ' ', '\u{a0}']).filter(|word| !word.is_empty() && !is_weekday(word));
    let (year, month, day) = match *words.collect::<Vec<_>>() {
        [all] if all.len() == 8 && all.is_ascii() => (&all[..4], &all[4..6], &all[6..]),
        [year, month, day] if year.len() == 4 && year.parse::<u16>().is_ok() => (year, month, day),
        [month, day, year] if month_named(month).is_some() => (year, month, day),
        [day, month, year] if day_first || month_named(month).is_some() => (year, month, day),
        [month, day, year] => (year, month, day),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year) => year + if year < 30 { 2000 } else { 1900 },
        _ => return None,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    Date::new(year, month_named(month).or_else(|| month.parse().ok())?, day.parse().ok()?).ok()
}

fn month_named(word: &str) -> Option<i8> {
    let starts = |month: &&str| month.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    MONTHS.iter().position(starts).filter(|_| word.len() >= 3).map(|month| month as i8 + 1)
}

fn time(text: &str) -> Option<String> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len()));
    let (hour, minutes) = clock.split_once(':')?;
    let (hour, rest): (u8, _) = (hour.parse().ok()?, rest.trim().to_ascii_uppercase());
    let (hour, zone) = match (rest.strip_prefix("AM"), rest.strip_prefix("PM")) {
        (None, None) => (hour, rest.as_str()),
        _ if !(1..=12).contains(&hour) => return None,
        (Some(zone), _) => (hour % 12, zone),
        (_, Some(zone)) => (hour % 12 + 12, zone),
    };
    let time: Time = format!("{hour:02}:{minutes}").parse().ok()?;
    let zone = match zone.trim() {
        "UTC" | "GMT" => "Z",
        other => other,
    };
    let written = format!("{time}{zone}");
    Pieces::parse(&format!("2000-01-01T{written}")).is_ok().then_some(written)
}
