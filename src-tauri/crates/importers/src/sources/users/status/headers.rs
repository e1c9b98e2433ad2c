//! Which columns may say that somebody is blocked, gone or expired.

use sightline_model::FieldType;
use sightline_model::credentials::words;

use super::cells::Meaning;
use crate::sources::users::vendor::unprefixed;
use crate::toolkit::names::bare;
use crate::toolkit::people::states::{is_among, sounds_gone, state};
use crate::toolkit::tables::columns::Column;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hint {
    /// Its header leaves no doubt.
    Sure(Meaning),
    /// Its header has such a word among others, as `Project end date` has.
    ByHeader(Meaning),
    /// Only its values, such as `Terminated`, speak for it.
    ByValues,
}

/// What a word of a header tells.
#[derive(Clone, Copy, PartialEq)]
enum Sense {
    On,
    Off,
    End,
    Until,
    Status,
    /// A status, or a part of a country.
    State,
    Whose,
    Time,
    Filler,
}

const SENSES: [(Sense, &str); 9] = [
    (
        Sense::On,
        "active enabled enable activated employed valid allowed cansignin canlogin aktiv aktiviert gultig actif \
        activo habilitado ativo attivo actief aktywny активен",
    ),
    (
        Sense::Off,
        "inactive disabled disable deactivated deactivation suspended suspension blocked locked lock lockout \
        terminated termination termd termed deleted deletion removed archived archival expired expires expire expiry \
        expiration left leaver leaving exit exited departure departed resigned resignation retired banned revoked \
        separated separation offboarded offboarding deprovisioned dismissed dismissal deceased attrition inaktiv \
        deaktiviert gesperrt sperre geloscht austritt ausgetreten ausgeschieden ablauf kundigung inactif desactive \
        bloque suspendu sortie depart inactivo bloqueado suspendido baja cese inativo desligado desligamento demissao \
        bloccato cessazione geblokkeerd uitdienst zablokowany уволен увольнения 离职 退職",
    ),
    (Sense::End, "end ends ended ende fin fim fine eind einde slut"),
    (Sense::Until, "until till to thru through bis hasta"),
    (Sense::Status, "status statut estatus situacao situacion статус 状态 状態 ステータス"),
    (Sense::State, "state estado etat stato zustand stan tila"),
    (
        Sense::Whose,
        "account acct user employee employment emp staff worker work job person member membership contract \
        assignment access login logon signin lifecycle hr ad okta konto benutzer mitarbeiter beschaftigung vertrag \
        compte contrat salarie cuenta usuario empleado contrato conta funcionario",
    ),
    (Sense::Time, "date time timestamp datetime day at on when utc dt datum am fecha data дата 日期 日"),
    (
        Sense::Filler,
        "is has was of the flag ind code id desc description name text current currently still out soft \
        effective actual company yn s de du del da do di",
    ),
];

/// The headers that their words do not explain.
const WHOLE: [(Meaning, &str); 4] = [
    (Meaning::Flags, "useraccountcontrol msdsuseraccountcontrolcomputed uac userflags"),
    (
        Meaning::Inactive,
        "blockcredential blocksignin blocklogin former formeremployee nsaccountlock msdsuseraccountdisabled",
    ),
    (
        Meaning::Ends,
        "termdate leavedate lastday lastworkingday lastworkday lastdayofwork lastdayworked lastworkingdate \
        lastdayofemployment employeeleavedatetime shadowexpire pwdaccountlockedtime krbprincipalexpiration \
        befristetbis letzterarbeitstag",
    ),
    (Meaning::Active, "newstatus accountflags acctflags sambaacctflags standing accountstanding"),
];

/// A header with one of these is about something other than the person's own standing.
const OTHER_TOPICS: &str = "password pwd pw passwort kennwort marital marriage civil familienstand mfa sv fa otp factor \
    authentication license licence licenses mailbox mail email sync dirsync passport certificate tax flsa veteran \
    military citizenship disability smartcard reason grund motivo by count changed delegation probation review \
    training insurance benefit benefits consent sms phone newsletter notification notifications relationship province \
    protection protected litigation archive exchange onedrive sharepoint teams skype yammer eligible balance";

pub(crate) fn hint(column: &Column) -> Option<Hint> {
    let main = unprefixed(&column.header).split(['(', '[']).find(|part| !part.trim().is_empty()).unwrap_or_default();
    let (whole, all) = (bare(main), words(&column.header).iter().map(|word| bare(word)).collect::<Vec<_>>());
    if let Some((meaning, _)) = WHOLE.iter().find(|(_, headers)| is_among(headers, &whole)) {
        // Google's list has an empty column for the next upload.
        return (whole != "newstatus" || column.filled > 0).then_some(Hint::Sure(*meaning));
    }
    // The first says that an account can be locked, and the second whether a guest has accepted an invitation.
    if is_among("lockoutenabled externaluserstate", &whole) {
        return None;
    }
    let is_other =
        |word: &String| is_among(OTHER_TOPICS, word) || word.contains("password") || word.contains("marital");
    let by_values = || column.values.keys().any(|text| sounds_gone(text)).then_some(Hint::ByValues);
    // `Disabled by admin` with a yes under it is about the person.
    if all.iter().any(is_other) && !(all.iter().any(|word| word == "by") && column.yes_and_no().0 > 0) {
        let is_reason = all.iter().any(|word| is_among("reason grund motivo", word));
        return by_values().filter(|_| is_reason || column.values.keys().any(|text| bare(text).contains("terminated")));
    }
    if let Some(meaning) = senses(&whole).and_then(|senses| meaning(&senses, column)) {
        // `Active (0 = yes)` and `Suspended, enabled` could each be read both ways.
        let is_plain = !column.header.contains('=') && !has_both(&whole);
        return Some(if is_plain { Hint::Sure(meaning) } else { Hint::ByHeader(meaning) });
    }
    let is_in = |word: &str| all.iter().any(|own| own == word) || word.len() > 6 && whole.contains(word);
    let mut found: Vec<Sense> =
        SENSES.iter().filter(|(_, list)| list.split(' ').any(is_in)).map(|(sense, _)| *sense).collect();
    found.retain(|sense| !matches!(sense, Sense::Whose | Sense::Until) && (*sense != Sense::End || has_dates(column)));
    found.extend(whole.ends_with("status").then_some(Sense::Status));
    found.extend((all.iter().any(|word| word == "leave") && column.yes_and_no().0 > 0).then_some(Sense::Off));
    // `Is current` and `Still with the company` name no state, but a no under them may be one.
    let is_about_now = all.iter().any(|word| is_among("current currently still", word));
    found.extend((is_about_now && column.yes_and_no().1 > 0).then_some(Sense::On));
    let is_negated = all.iter().any(|word| is_among("not non longer nicht", word));
    let by_header = meaning(&found, column).map(|meaning| match meaning {
        Meaning::Active if is_negated => Meaning::Inactive,
        Meaning::Inactive if is_negated => Meaning::Active,
        meaning => meaning,
    });
    let by_header = by_header.filter(|meaning| {
        *meaning != Meaning::Active
            || column.yes_and_no().1 > 0
            || !found.contains(&Sense::On) && column.has_few_values()
    });
    by_header.map(Hint::ByHeader).or_else(by_values)
}

/// Whether a 1 or a T under this header is a yes. Under `Status` it is a code, and T is as likely to be Terminated.
pub(super) fn is_yes_or_no(header: &str) -> bool {
    let main = bare(unprefixed(header).split(['(', '[']).next().unwrap_or_default());
    let is_named = |senses: Vec<Sense>| senses.contains(&Sense::On) || senses.contains(&Sense::Off);
    senses(&main).is_some_and(is_named) || is_among(WHOLE[1].1, &main)
}

fn has_both(header: &str) -> bool {
    senses(header).is_some_and(|senses| senses.contains(&Sense::On) && senses.contains(&Sense::Off))
}

fn has_dates(column: &Column) -> bool {
    column.dates() * 2 > column.filled || column.evident_type() == Some(FieldType::Date)
}

fn meaning(senses: &[Sense], column: &Column) -> Option<Meaning> {
    let has = |sense| senses.contains(&sense);
    let is_time = has(Sense::Time) || has_dates(column);
    let has_states = || column.values.keys().any(|text| state(text).is_some());
    Some(match () {
        () if has(Sense::Off) && (has(Sense::Until) || has(Sense::End)) => Meaning::InactiveUntil,
        () if has(Sense::Off) && is_time => Meaning::Ends,
        () if has(Sense::Off) => Meaning::Inactive,
        // `Send` and `Fine` only look like an end.
        () if has(Sense::End) && !is_time && !has(Sense::Whose) && column.dates() == 0 => return None,
        () if has(Sense::End) || has(Sense::Until) && (has(Sense::On) || has(Sense::Whose)) => Meaning::Ends,
        () if is_time => return None,
        () if has(Sense::On) || has(Sense::Status) => Meaning::Active,
        // `Work state` is where somebody works.
        () if has(Sense::State) && (has_states() || has(Sense::Whose) && !bare(&column.header).starts_with("work")) => {
            Meaning::Active
        }
        () => return None,
    })
}

/// The header cut into known words, if it has no others. It need not part them: `isactive`, `Austrittsdatum`.
fn senses(header: &str) -> Option<Vec<Sense>> {
    if header.len() > 60 {
        return None;
    }
    // For each start, the fewest words that lead from there to the end.
    let mut from: Vec<Option<Vec<Sense>>> = vec![None; header.len() + 1];
    from[header.len()] = Some(Vec::new());
    for (start, _) in header.char_indices().rev() {
        let known = SENSES.iter().flat_map(|(sense, list)| list.split(' ').map(move |word| (*sense, word)));
        let ways = known.filter(|(_, word)| header[start..].starts_with(word));
        let ways = ways.filter_map(|(sense, word)| Some([&[sense], from[start + word.len()].as_deref()?].concat()));
        from[start] = ways.min_by_key(Vec::len);
    }
    from.swap_remove(0)
}
