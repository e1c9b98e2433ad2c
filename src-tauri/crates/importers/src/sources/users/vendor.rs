//! How directories name the columns of their exports.

use crate::toolkit::names::bare;
use crate::toolkit::tables::columns::Column;

/// A header without the object that it lies in: `profile.login` gives `login`.
pub(super) fn unprefixed(header: &str) -> &str {
    ["profile.", "name.", "user."].iter().find_map(|prefix| header.strip_prefix(prefix)).unwrap_or(header)
}

/// A header as it is looked up: `First Name [Required]` and `name.firstName` give `firstname`.
pub(super) fn plain(header: &str) -> String {
    bare(unprefixed(header).split('[').find(|part| !part.is_empty()).unwrap_or_default())
}

/// The column by which a directory's users sign in, if the table is a directory's.
pub(super) fn sign_in_name(columns: &[Column]) -> Option<usize> {
    let find = |test: &dyn Fn(&Column) -> bool| {
        columns.iter().position(|column| column.filled > 0 && column.empty == 0 && test(column))
    };
    let named =
        |name: &&str| find(&|column| plain(&column.header) == *name || column.header.contains(&format!("[{name}]")));
    let is_okta = columns.iter().any(|column| is_okta_id(column) || column.header == "profile.login");
    let has_login = columns.iter().any(|column| ["login", "username"].contains(&&*plain(&column.header)));
    // Entra's template has `User name [userPrincipalName] Required`.
    ["samaccountname", "userprincipalname", "userPrincipalName", "upn"]
        .iter()
        .chain(["primaryemail"].iter().filter(|_| !has_login))
        .find_map(named)
        .or_else(|| find(&|column| column.header.eq_ignore_ascii_case("Email Address [Required]")))
        .or_else(|| ["login", "username"].iter().filter(|_| is_okta).find_map(named))
}

/// The column whose value stays when an account is renamed, and what sort of id that is.
pub(super) fn stable_id(columns: &[Column]) -> Option<(usize, &'static str)> {
    let named = |name: &str| columns.iter().position(|column| column.filled > 0 && plain(&column.header) == name);
    // Entra calls one and the same id `Object Id` here and `id` there.
    let own = || named("objectid").or(named("id").filter(|_| sign_in_name(columns).is_some()));
    let sorts = ["objectguid", "entryuuid"].into_iter().find_map(|sort| Some((named(sort)?, sort)));
    sorts.or_else(|| Some((own().or(columns.iter().position(is_okta_id))?, "id")))
}

/// Whether the column tells of the export, and not of a person.
pub(super) fn is_plumbing(header: &str) -> bool {
    const POWERSHELL: [&str; 6] = [
        "PropertyNames",
        "AddedProperties",
        "RemovedProperties",
        "ModifiedProperties",
        "PropertyCount",
        "nTSecurityDescriptor",
    ];
    header.starts_with("@odata.") || ["_links", "etag"].contains(&header) || POWERSHELL.contains(&header)
}

fn is_okta_id(column: &Column) -> bool {
    let has_form = |id: &String| id.len() == 20 && id.starts_with("00u");
    ["id", "userid", "oktauserid"].contains(&&*plain(&column.header))
        && column.values.keys().next().is_some_and(has_form)
}
