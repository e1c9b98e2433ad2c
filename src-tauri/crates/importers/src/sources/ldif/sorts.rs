//! Tells people, groups and roles from the rest of a directory.

use super::entry::{Entry, is_under};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Person,
    Group,
    Role,
    /// With the reason for the report.
    LeftOut(&'static str),
}

pub(super) const LOGINS: [&str; 3] = ["uid", "samaccountname", "userprincipalname"];
pub(super) const MEMBERS: [&str; 4] = ["member", "uniquemember", "memberuid", "roleoccupant"];
pub(super) const IPA_RULES: &str = "FreeIPA's host groups, netgroups, privileges and HBAC and sudo rules are left out.";

/// `has_originals` says whether the files hold what FreeIPA's `cn=compat` tree mirrors.
pub(super) fn sort(entry: &Entry, has_originals: bool) -> Sort {
    const GROUPS: [&str; 7] = [
        "groupOfNames",
        "groupOfUniqueNames",
        "groupOfMembers",
        "groupOfEntries",
        "groupOfURLs",
        "posixGroup",
        "group",
    ];
    let is_category = |name: &str| entry.links("objectcategory").any(|category| category.key.starts_with(name));
    let is_machine = entry.first(&["samaccountname", "uid"]).is_some_and(|login| login.ends_with('$'));
    if has_originals && is_under(&entry.dn.key, "cn=compat") {
        Sort::LeftOut("The cn=compat tree mirrors other entries, and is passed over.")
    } else if is_ipa_rule(&entry.dn.key) {
        Sort::LeftOut(IPA_RULES)
    } else if entry.is(&[
        "nsRoleDefinition",
        "nsManagedRoleDefinition",
        "nsNestedRoleDefinition",
        "nsFilteredRoleDefinition",
    ]) {
        Sort::Role
    } else if entry.is(&["mepManagedEntry"]) {
        Sort::LeftOut("The private group that each account has to itself is left out.")
    } else if entry.is(&GROUPS)
        || entry.first(&MEMBERS).or(entry.first(&["grouptype"])).is_some()
        || is_category("cn=group,")
    {
        if is_gone(entry) { Sort::LeftOut("Deleted groups are left out.") } else { Sort::Group }
    } else if entry.is(&["computer", "ipaHost", "ipaService"]) || is_category("cn=computer,") || is_machine {
        Sort::LeftOut("Computers, and the accounts of services and trusts, are left out.")
    } else if entry.is(&["contact"])
        || is_category("cn=person,") && !entry.is(&["user"]) && entry.first(&LOGINS).is_none()
    {
        Sort::LeftOut("Contacts have no account, and are left out.")
    } else if entry.is(&["alias", "referral", "foreignSecurityPrincipal"]) {
        Sort::LeftOut("Entries that stand for one kept elsewhere are left out.")
    } else if entry.first(&LOGINS).is_some() || entry.is(&["person", "organizationalPerson", "inetOrgPerson", "user"]) {
        Sort::Person
    } else {
        Sort::LeftOut("Entries that are neither people nor groups are left out.")
    }
}

/// FreeIPA lists these under `memberOf` beside a person's groups.
pub(super) fn is_ipa_rule(key: &str) -> bool {
    let branches = ["cn=hbac", "cn=sudo", "cn=pbac", "cn=hostgroups", "cn=ng", "cn=selinux", "cn=caacls", "cn=subids"];
    key.starts_with("ipauniqueid=") || branches.iter().any(|branch| is_under(key, branch))
}

/// A deleted or preserved entry, or one that is only staged. Its login may be a live account's too.
pub(super) fn is_gone(entry: &Entry) -> bool {
    entry.first(&["isdeleted", "isrecycled"]).is_some_and(|flag| flag.eq_ignore_ascii_case("true"))
        || entry.is(&["nsTombstone"])
        || ["cn=deleted users", "cn=staged users", "cn=deleted objects"]
            .iter()
            .any(|branch| is_under(&entry.dn.key, branch))
}
