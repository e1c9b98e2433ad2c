//! What one cell says of whether its person may sign in.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;

use crate::toolkit::names::bare;
use crate::toolkit::people::active_directory;
use crate::toolkit::people::states::{is_among, state};
use crate::toolkit::tables::{cell, dates};

/// How a column speaks of an account. A word such as `Terminated` means the same in each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    /// A yes lets them in.
    Active,
    /// A yes shuts them out.
    Inactive,
    /// The time from which they are shut out.
    Ends,
    /// The time up to which they are.
    InactiveUntil,
    /// Active Directory's bits.
    Flags,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Said {
    Nothing,
    Empty,
    Active(bool),
    Ends(Timestamp),
    Unknown,
}

/// How to read the cells of one column.
pub(super) struct Reader {
    pub(super) meaning: Meaning,
    /// Whether 1, Y and the like are a yes.
    pub(super) has_short_flags: bool,
    pub(super) is_day_first: bool,
    pub(super) zone: TimeZone,
    pub(super) now: Timestamp,
}

impl Meaning {
    pub(crate) fn target(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Inactive => "inactive",
            Self::Ends => "ends",
            Self::InactiveUntil => "inactive_until",
            Self::Flags => "account_flags",
        }
    }

    pub(crate) fn of_target(target: &str) -> Option<Self> {
        let all = [Self::Active, Self::Inactive, Self::Ends, Self::InactiveUntil, Self::Flags];
        all.into_iter().find(|meaning| meaning.target() == target)
    }
}

impl Reader {
    pub(super) fn read(&self, text: &str) -> Said {
        if text.is_empty() || cell::is_placeholder(text) {
            return Said::Empty;
        }
        let flag = if self.has_short_flags { cell::flag(text) } else { cell::plain_flag(text) };
        let said = match self.meaning {
            Meaning::Flags => active_directory::is_blocked(text).ok().map(|is_blocked| Said::Active(!is_blocked)),
            Meaning::Active => flag.map(Said::Active),
            Meaning::Inactive => flag.map(|yes| Said::Active(!yes)).or_else(|| self.end(text)),
            Meaning::Ends => self.end(text).or(flag.map(|yes| if yes { Said::Active(false) } else { Said::Nothing })),
            Meaning::InactiveUntil => match self.end(text) {
                Some(Said::Ends(end)) if end <= self.now => Some(Said::Nothing),
                Some(Said::Ends(_)) => Some(Said::Active(false)),
                // "For ever" and "not at all" are written alike.
                _ => (text == "0").then_some(Said::Nothing).or(text.starts_with("9999").then_some(Said::Active(false))),
            },
        };
        said.or_else(|| state(text).map(Said::Active)).unwrap_or(Said::Unknown)
    }

    /// A time in any of the ways that systems write one, or one of their ways to say "never".
    fn end(&self, text: &str) -> Option<Said> {
        const NEVER: &str = "never neverexpires noexpiry noexpiration notset indefinite unlimited permanent present \
            nie unbefristet jamais nunca";
        if matches!(text, "0" | "-1") || text.starts_with("0000-00-00") || is_among(NEVER, &bare(text)) {
            return Some(Said::Nothing);
        }
        // As ConvertTo-Json writes one.
        let text = text.strip_prefix("/Date(").and_then(|rest| rest.strip_suffix(")/")).unwrap_or(text);
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let end = match (digits, text.parse::<i64>()) {
            (9 | 10, Ok(seconds)) => Timestamp::from_second(seconds).ok()?,
            (12 | 13, Ok(milliseconds)) => Timestamp::from_millisecond(milliseconds).ok()?,
            // LDAP's, such as 20200131120000.0Z.
            (14, _) => TimeZone::UTC.to_timestamp(DateTime::strptime("%Y%m%d%H%M%S", &text[..14]).ok()?).ok()?,
            _ if digits > 16 || text.contains("E+") => {
                return active_directory::expiry(text).ok().map(|end| end.map_or(Said::Nothing, Said::Ends));
            }
            _ => {
                let iso = dates::parse(text, self.is_day_first).or_else(|| dates::parse(text, !self.is_day_first))?;
                match iso.get(..4)?.parse::<i16>().ok()? {
                    2999.. => return Some(Said::Nothing),
                    // Some systems write their first day for "none", and others for "long ago".
                    ..=1900 => return None,
                    _ => self.moment(&iso)?,
                }
            }
        };
        Some(Said::Ends(end))
    }

    /// Somebody whose last day it is may still work on it.
    fn moment(&self, iso: &str) -> Option<Timestamp> {
        let pieces = Pieces::parse(iso).ok()?;
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::MAX));
        pieces
            .to_numeric_offset()
            .map_or_else(|| self.zone.to_timestamp(local), |offset| offset.to_timestamp(local))
            .ok()
    }
}
