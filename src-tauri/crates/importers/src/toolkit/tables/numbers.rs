//! Numbers as people write them.

use serde_json::Number;

/// Below this, a float holds every whole number.
pub(crate) const EXACT: f64 = 9e15;

/// Reads a number whose decimal mark is `mark`. The other mark, spaces and apostrophes may group its thousands.
pub(crate) fn parse(text: &str, mark: char) -> Option<Number> {
    let is_decoration = |c: char| c.is_whitespace() || matches!(c, '$' | '€' | '£' | '¥');
    let text = text.trim_matches(is_decoration);
    let negative = (text.strip_prefix(['-', '\u{2212}']))
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')));
    let text = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text).trim_matches(is_decoration);
    let (digits, exponent) = text.split_once(['e', 'E']).map_or((text, None), |(digits, power)| (digits, Some(power)));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.split(['.', ',', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']);
    let mut plain = String::from(groups.next()?);
    let may_group = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
    for group in groups {
        if !may_group || group.len() != 3 {
            return None;
        }
        plain.push_str(group);
    }
    if !is_digits(&plain) || !is_digits(fraction) || plain.len() + fraction.len() == 0 {
        return None;
    }
    let sign = if negative.is_some() { "-" } else { "" };
    if fraction.is_empty()
        && exponent.is_none()
        && let Ok(whole) = format!("{sign}{plain}").parse::<i64>()
    {
        return Some(whole.into());
    }
    from_float(format!("{sign}0{plain}.{fraction}0e{}", exponent.unwrap_or("0")).parse().ok()?)
}

/// A whole number stays one, however its file held it.
pub(crate) fn from_float(float: f64) -> Option<Number> {
    if float.fract() == 0.0 && float.abs() < EXACT { Some((float as i64).into()) } else { Number::from_f64(float) }
}

/// Whether it is a code or a phone number, which would lose something as a number.
pub(crate) fn is_code(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        || text.bytes().filter(u8::is_ascii_digit).count() > 15
        || (text.contains(['e', 'E']) && !text.contains(['+', '-', '.', ',']))
}
