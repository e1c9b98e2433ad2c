//! Where each column of a table of people is likely to go.

use sightline_model::Policy;
use sightline_model::credentials::Suspicion;

use super::memberships::{self, Known};
use super::status::{self, Hint, Meaning};
use super::vendor::{self, plain};
use crate::toolkit::tables::columns::{Column, ID, SKIP};
use crate::toolkit::{Run, Stop};

/// Each target, its label, and the [plain] headers that mean it, the clearest first.
pub(super) const TARGETS: [(&str, &str, &str); 17] = [
    (ID, "Id", "id userid uid username login loginname employeeid staffid"),
    ("name", "Name", "name fullname displayname employeename staffname nombrecompleto nomecompleto nomcomplet"),
    ("first_name", "First name", "firstname givenname forename vorname prenom voornaam"),
    ("last_name", "Last name", "lastname surname familyname sn nachname apellidos sobrenome achternaam"),
    ("roles", "Roles", memberships::ROLES),
    ("group", "Main group", "group maingroup primarygroup"),
    ("groups", "Other groups", memberships::GROUPS),
    ("active", "A state, or yes for active", ""),
    ("inactive", "Yes for inactive", ""),
    ("ends", "Inactive after this date", ""),
    ("inactive_until", "Inactive until this date", ""),
    ("account_flags", "Active Directory's account flags", ""),
    ("sites", "Sites", "sites"),
    ("attribute", "An attribute", ""),
    ("text", "An attribute, as text", ""),
    ("list", "An attribute that lists several values", ""),
    (SKIP, "Leave out", ""),
];
/// The targets that several columns may have. The first three are attributes.
pub(super) const SHARED: [&str; 11] = [
    "attribute",
    "text",
    "list",
    "roles",
    "groups",
    "active",
    "inactive",
    "ends",
    "inactive_until",
    "account_flags",
    SKIP,
];

/// The id where no header of [`TARGETS`] is, the likelier sort first.
const OTHER_IDS: [&str; 2] = [
    "empid empno empnumber employeeno employeenumber employeecode staffno staffnumber personnelnumber workerid \
     associateid personalnummer benutzername matricule matricula personeelsnummer",
    "email emailaddress mail workemail",
];
/// The other headers that show a row to be the header.
const USUAL: &str = "samaccountname userprincipalname primaryemail dn objectclass status active enabled disabled";

/// Whether a folded header is one that a table of people is likely to have.
pub(super) fn is_known(header: &str) -> bool {
    let header = header.strip_suffix("required").unwrap_or(header);
    let lists = TARGETS.iter().map(|target| target.2).chain(OTHER_IDS).chain([USUAL]);
    !header.is_empty() && lists.flat_map(|list| list.split(' ')).any(|known| known == header)
}

/// A target for each column, and what speaks for its saying who may sign in.
pub(super) fn suggest(
    columns: &[Column],
    known: &Known,
    run: &mut Run<'_>,
) -> Result<(Vec<String>, Vec<Option<Hint>>), Stop> {
    let is_noise = |column: &Column| {
        column.is_secret()
            || vendor::is_plumbing(&column.header)
            || column.filled == 0 && column.header.starts_with("Column ")
    };
    let mut targets: Vec<_> = columns.iter().map(|column| if is_noise(column) { SKIP } else { "attribute" }).collect();
    let headers: Vec<_> = columns.iter().map(|column| plain(&column.header)).collect();
    for (target, _, names) in &TARGETS[1..] {
        let mut found =
            names.split(' ').filter_map(|name| headers.iter().position(|own| own == name && !name.is_empty()));
        found.next().into_iter().for_each(|at| targets[at] = target);
    }
    for (at, column) in columns.iter().enumerate() {
        if targets[at] == "attribute" {
            targets[at] = known.target_of(column).unwrap_or("attribute");
        }
    }
    if let Some(at) = id_column(columns, &headers, &run.policy) {
        targets[at] = ID;
    }
    // Okta's reports call the name `User`.
    if !targets.iter().any(|target| ["name", "last_name"].contains(target)) && headers.iter().any(|own| own == "login")
    {
        headers.iter().position(|own| own == "user").into_iter().for_each(|at| targets[at] = "name");
    }
    let has_name = targets.contains(&"name");
    let settle = |target| if has_name && matches!(target, "first_name" | "last_name") { "attribute" } else { target };
    let mut targets: Vec<String> = targets.into_iter().map(|target| settle(target).into()).collect();

    // Active Directory leaves the time of a lockout behind when it ends, so the flag knows better.
    let has_lockout_flag = columns.iter().zip(&headers).any(|(column, own)| own == "lockedout" && column.empty == 0);
    let mut hints = vec![None; columns.len()];
    for (at, column) in columns.iter().enumerate() {
        let is_free = targets[at] == "attribute" || column.secrecy == Suspicion::Likely;
        if !is_free || column.has_type_names || has_lockout_flag && headers[at].ends_with("lockouttime") {
            continue;
        }
        // `EmpStatusID` only numbers what `EmploymentStatus` spells out.
        let spells_it_out = |other: &String| other.ends_with("status") && other.get(..3) == headers[at].get(..3);
        if headers[at].ends_with("statusid") && headers.iter().any(spells_it_out) {
            continue;
        }
        hints[at] = status::hint(column).filter(|hint| !column.is_secret() || *hint == Hint::Sure(Meaning::Inactive));
        match hints[at] {
            Some(Hint::Sure(meaning)) => targets[at] = meaning.target().into(),
            Some(_) => status::answered_meaning(column, run)?.into_iter().for_each(|target| targets[at] = target),
            None => {}
        }
    }
    Ok((targets, hints))
}

/// Nothing if it is in doubt, as it is between `Login` and `Employee ID`.
fn id_column(columns: &[Column], headers: &[String], policy: &Policy) -> Option<usize> {
    let named = |names: &str| -> Vec<usize> {
        let is_usable = |at: &usize| columns[*at].filled > 0 || columns[*at].empty == 0;
        let found = names.split(' ').filter_map(|name| headers.iter().position(|own| own == name)).filter(is_usable);
        let (whole, with_gaps): (Vec<_>, Vec<_>) = found.partition(|at| columns[*at].empty == 0);
        if whole.is_empty() { with_gaps } else { whole }
    };
    let only = |found: &[usize]| found.first().copied().filter(|first| found.len() == 1 || headers[*first] == ID);
    let usual = named(TARGETS[0].2);
    let Some(sign_in) = vendor::sign_in_name(columns) else {
        let found = [usual, named(OTHER_IDS[0]), named(OTHER_IDS[1])].into_iter().find(|found| !found.is_empty());
        return found.map_or(headers.iter().position(|header| header == ID), |found| only(&found));
    };
    // People who are already here under another column's values must not arrive a second time.
    let here = |at: &usize| columns[*at].values.keys().filter(|id| policy.users.contains_key(*id)).count();
    let others = usual.into_iter().chain(named("userprincipalname objectid objectguid")).chain(named(OTHER_IDS[1]));
    others.filter(|at| columns[*at].empty == 0).chain([sign_in]).max_by_key(here)
}
