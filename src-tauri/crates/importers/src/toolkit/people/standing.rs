//! What an attribute of a directory's account says of whether the account may be used.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::active_directory;
use super::states::state;
use crate::toolkit::names::fold;
use crate::toolkit::tables::{cell, dates};

/// How an attribute is read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    /// `userAccountControl`
    Control,
    /// `accountExpires`
    Ticks,
    /// `lockoutTime`
    Lockout,
    /// `shadowExpire`, in days from 1970.
    Days,
    /// `sambaAcctFlags`
    Letters,
    /// A number in which this bit shuts the account.
    Bit(i64),
    /// It is only there while the account is locked.
    Present,
    /// The account cannot be used before this time.
    Start,
    /// 389's `accountUnlockTime`.
    LockedUntil,
    /// A time, as under `krbPrincipalExpiration`.
    End,
    /// A yes, or the time, as under `disabled` or `terminated`.
    Blocks,
    /// As under `chatDisabled` or `trialEndDate`, where it may be something else that is blocked or ends.
    MayBlock,
    /// A yes or a no, as under `enabled`.
    Allows,
    /// A word, as under `status`.
    State,
    /// A word that is usually something else, as under `employeeType`.
    Remark,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Usable,
    Blocked,
    Until(Timestamp),
    /// The value has nothing against the account, but does not vouch for it.
    Silent,
    /// Something is blocked or has ended, which may or may not be the account.
    Doubtful,
    Unclear,
}

/// Nothing for an attribute that is about something else.
pub(crate) fn meaning(name: &str) -> Option<Meaning> {
    const ABOUT_OTHER_THINGS: &str = "password passwd pwd mail marital msexch msrtcsip msds mfa otp 2fa sms veteran sync \
        verif token cert licen visa passport permit shadow reason notif clock phone card badge";
    const BLOCKS: &str = "disable locked accountlock blocked suspend inactiv deactivat deleted recycled terminated \
        archived banned expired revoked leaver offboard deprovision retired preserved departed";
    const ENDS: &str = "expir enddate endtime dateend validto validuntil validend notafter leavedate leavingdate exitdate \
        termination termdate lastday lastworkingday contractend departuredate separationdate kickofftime";
    const OWNERS: &str = "account user login logon employee employment worker person lifecycle contract principal \
        samba krb5 radius";
    let name = fold(name);
    let has = |parts: &str| parts.split(' ').any(|part| name.contains(part));
    // What comes before the telling word says whose state it is.
    let is_account = |before: &str| {
        let before = before.strip_suffix("is").unwrap_or(before);
        ["", "ns", "orcl", "date"].contains(&before) || OWNERS.split(' ').any(|word| before.ends_with(word))
    };
    let is_owned = |ending: &str| name.strip_suffix(ending).is_some_and(is_account);
    let has_owned = |parts: &str| {
        parts.split(' ').filter_map(|part| name.find(part)).min().is_some_and(|at| is_account(&name[..at]))
    };
    Some(match name.as_str() {
        "useraccountcontrol" | "msdsuseraccountcontrolcomputed" => Meaning::Control,
        "accountexpires" | "ntuseracctexpires" => Meaning::Ticks,
        "lockouttime" => Meaning::Lockout,
        "shadowexpire" => Meaning::Days,
        "sambaacctflags" | "acctflags" => Meaning::Letters,
        "krbticketflags" => Meaning::Bit(0x40),
        "krb5kdcflags" => Meaning::Bit(0x80),
        "pwdaccountlockedtime" | "dspwpaccountlockedtime" => Meaning::Present,
        "pwdstarttime" | "krb5validstart" | "loginactivationtime" => Meaning::Start,
        "accountunlocktime" => Meaning::LockedUntil,
        "pwdendtime" => Meaning::End,
        "msdsuseraccountdisabled" | "msdsuseraccountautolocked" | "ibmpwdaccountlocked" => Meaning::Blocks,
        "employeetype" | "usertype" | "description" => Meaning::Remark,
        "accountnonlocked" | "accountnonexpired" | "unlocked" => Meaning::Allows,
        _ if has(ABOUT_OTHER_THINGS) || name.ends_with("by") && name != "lockedby" => return None,
        _ if has_owned(BLOCKS) => Meaning::Blocks,
        _ if has_owned(ENDS) => Meaning::End,
        _ if has(BLOCKS) || has(ENDS) => Meaning::MayBlock,
        _ if is_owned("enabled") || is_owned("active") => Meaning::Allows,
        _ if name.ends_with("status") || is_owned("state") && name != "state" => Meaning::State,
        _ => return None,
    })
}

impl Meaning {
    pub(super) fn read(self, text: &str, now: Timestamp) -> Standing {
        let blocked_if = |is_blocked| if is_blocked { Standing::Blocked } else { Standing::Usable };
        let unless = |is_blocked| if is_blocked { Standing::Blocked } else { Standing::Silent };
        let word = fold(text);
        let flag = cell::flag(text.trim()).or_else(|| cell::flag(&word));
        let is_nothing = flag.is_none() && ["", "never", "none", "null", "na"].contains(&word.as_str());
        let read = match self {
            Self::Control => active_directory::is_blocked(text).ok().map(blocked_if),
            Self::Ticks if !is_nothing => match active_directory::expiry(text) {
                Ok(end) => Some(end.map_or(Standing::Silent, Standing::Until)),
                Err(_) => time(text, now).map(Standing::Until),
            },
            Self::Lockout => active_directory::is_locked_out(text).ok().map(unless),
            // Some systems take 0 for 1970, and others for never.
            Self::Days => text.parse::<i64>().ok().filter(|days| *days != 0).map(|days| match days {
                1..99_999 => Timestamp::from_second(days * 86_400).map_or(Standing::Unclear, Standing::Until),
                _ => Standing::Silent,
            }),
            Self::Letters => Some(blocked_if(text.contains(['D', 'L']))),
            Self::Bit(bit) => text.parse::<i64>().ok().map(|bits| unless(bits & bit != 0)),
            Self::Present => Some(Standing::Blocked),
            _ if is_nothing => Some(Standing::Silent),
            Self::Start => time(text, now).map(|start| unless(start > now)),
            // 1970 stands for "until an administrator unlocks it".
            Self::LockedUntil => time(text, now).map(|end| unless(end > now || end == Timestamp::UNIX_EPOCH)),
            Self::End | Self::Ticks if ["0", "-1", "2147483647"].contains(&text) => Some(Standing::Silent),
            Self::End | Self::Ticks => time(text, now).map(Standing::Until).or_else(|| flag.map(unless)),
            Self::Blocks => flag.map(blocked_if).or_else(|| time(text, now).map(Standing::Until)),
            Self::MayBlock if flag == Some(false) || time(text, now).is_some_and(|end| end > now) => {
                Some(Standing::Silent)
            }
            Self::MayBlock => Some(Standing::Doubtful),
            Self::Allows => flag.or_else(|| state(text)).map(|is_usable| blocked_if(!is_usable)),
            Self::State => state(text).map(|is_usable| blocked_if(!is_usable)),
            Self::Remark => (state(text) != Some(false)).then_some(Standing::Silent),
        };
        read.unwrap_or(Standing::Unclear)
    }
}

/// Whether the name of a branch, such as `Disabled Users`, suggests that its people have gone.
pub(crate) fn suggests_gone(name: &str) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| state(word) == Some(false))
}

/// LDAP's `20240131120000Z`, seconds or milliseconds from 1970, or a date as people write it.
fn time(text: &str, now: Timestamp) -> Option<Timestamp> {
    let utc = |time: DateTime| TimeZone::UTC.to_timestamp(time).unwrap_or(Timestamp::MAX);
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    match (digits, text.len() - digits) {
        (9 | 10, 0) => return Timestamp::from_second(text.parse().ok()?).ok(),
        (13, 0) => return Timestamp::from_millisecond(text.parse().ok()?).ok(),
        (10 | 12 | 14, _) => {
            return DateTime::strptime("%Y%m%d%H%M%S", format!("{:0<14}", &text[..digits])).ok().map(utc);
        }
        _ => {}
    }
    let read = |day_first| {
        let text = dates::parse(text, day_first)?;
        text.parse().ok().or_else(|| text.get(..10)?.parse::<Date>().ok().map(|day| utc(day.into())))
    };
    match (read(true), read(false)) {
        // 01/02 may be either, which only matters if one has passed and the other has not.
        (Some(a), Some(b)) => ((a <= now) == (b <= now)).then_some(a.min(b)),
        (a, b) => a.or(b),
    }
}
