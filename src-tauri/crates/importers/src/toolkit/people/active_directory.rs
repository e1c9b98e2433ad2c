//! The numbers in which Active Directory says whether an account may be used, in LDIF and in tables alike.

use jiff::Timestamp;

/// Whether `userAccountControl` (or `msDS-User-Account-Control-Computed`) has the bit for disabled or for locked out.
pub(crate) fn is_blocked(control: &str) -> Result<bool, String> {
    const DISABLED: i64 = 0x2;
    const LOCKED_OUT: i64 = 0x10;
    Ok(number(control)? & (DISABLED | LOCKED_OUT) != 0)
}

/// The moment in `accountExpires`, which counts tenths of a microsecond from 1601. Nothing if it says "never".
pub(crate) fn expiry(ticks: &str) -> Result<Option<Timestamp>, String> {
    const SECONDS_BEFORE_1970: i64 = 11_644_473_600;
    let ticks = number(ticks)?;
    // The largest number is also "never", and lies beyond the last timestamp.
    Ok(Timestamp::from_second(ticks / 10_000_000 - SECONDS_BEFORE_1970).ok().filter(|_| ticks > 0))
}

/// Whether `lockoutTime` is set. It stays set after a lockout has run out, until the next sign-in.
pub(crate) fn is_locked_out(time: &str) -> Result<bool, String> {
    Ok(number(time)? != 0)
}

/// Also as a spreadsheet rounds it (`1.32E+17`), and in hexadecimal.
fn number(text: &str) -> Result<i64, String> {
    let text = text.trim();
    let hex = || i64::from_str_radix(text.strip_prefix("0x")?, 16).ok();
    let rounded = || text.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite() && *number > 1e15);
    let number = text.parse().ok().or_else(hex).or_else(|| rounded().map(|number| number as i64));
    number.ok_or_else(|| format!("`{}` is not a number", crate::toolkit::names::excerpt(text, 40)))
}
