//! An entry as a person or as a group.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::entry::Entry;
use super::roles::Roles;
use super::sorts::{IPA_RULES, LOGINS, MEMBERS, is_gone, is_ipa_rule};
use crate::toolkit::Report;
use crate::toolkit::people::{Group, Link, Person};

/// What is read for another purpose, or only describes the entry.
const NO_ATTRIBUTES: [&str; 7] = ["objectclass", "memberof", "name", "nsroledn", "nsrole", "objectguid", "objectsid"];

/// The groups that every Active Directory has under these numbers.
const WELL_KNOWN: [(&str, &str); 3] = [("512", "Domain Admins"), ("513", "Domain Users"), ("514", "Domain Guests")];

pub(super) fn login(entry: &Entry) -> &String {
    // Of several logins, the one in the DN is its own.
    let in_dn = entry.all("uid").iter().find(|login| Some(*login) == entry.dn.name.as_ref());
    in_dn.or(entry.first(&LOGINS)).unwrap_or_else(|| entry.name())
}

pub(super) fn person(entry: &Entry, roles: &Roles, report: &mut Report) -> Person {
    // `lockoutTime` outlasts the lockout, so the server's own verdict counts where it is given.
    let has_verdict = entry.first(&["msds-user-account-control-computed"]).is_some();
    let attributes = entry.attributes.iter();
    let attributes =
        attributes.filter(|(key, _)| !(NO_ATTRIBUTES.contains(&key.as_str()) || has_verdict && *key == "lockouttime"));
    let attributes = attributes.map(|(_, (name, values))| match values.as_slice() {
        [only] => (name.clone(), Value::from(only.as_str())),
        _ => (name.clone(), Value::from(values.clone())),
    });
    let is_blocked = entry.is_shut || is_gone(entry) || roles.lock_out(entry);
    let person = Person {
        key: entry.dn.key.clone(),
        name: entry.first(&["displayname", "cn"]).cloned().map(Some),
        active: is_blocked.then_some(false),
        expires: end_of_grace(entry),
        roles: roles.of(entry),
        groups: member_of(entry, report),
        primary_group: primary_group(entry),
        attributes: attributes.collect(),
        is_partial: entry.is_partial,
        ..Person::new(login(entry), entry.at.clone())
    };
    match entry.stable_id() {
        Some((sort, id)) => person.with_stable_id(sort, &id),
        None => person,
    }
}

/// What the groups' members are looked up in, besides the people in the files.
pub(super) struct Others<'a> {
    /// The keys of entries that are left out.
    pub(super) left_out: HashSet<&'a String>,
    /// The ids of the policy's users, by the key of their `distinguishedName`.
    pub(super) earlier: HashMap<String, String>,
    pub(super) lists_members: bool,
}

pub(super) fn group(entry: &Entry, others: &Others<'_>, report: &mut Report) -> Group {
    let by_login = entry.all("memberuid").iter().map(Link::named);
    let by_dn = MEMBERS.iter().filter(|key| **key != "memberuid").flat_map(|key| entry.links(key));
    let by_dn = by_dn.filter(|link| !others.left_out.contains(&link.key)).map(|Link { key, name }| {
        // `uid=ana,..` may be a user of the policy, but `cn=ana,..` may be anything.
        Link { name: others.earlier.get(&key).cloned().or(name.filter(|_| key.starts_with("uid="))), key }
    });
    let members: Vec<_> = by_dn.chain(by_login).collect();
    let is_dynamic = entry.first(&["memberurl"]).is_some();
    if is_dynamic {
        let message = "A search chooses this group's members. Only those whom the files name as members are put in it.";
        report.not_carried("dynamic-group", &entry.at, message);
    }
    let name = entry.name();
    let in_sid = entry.first(&["objectsid"]).and_then(|sid| sid.rsplit('-').next());
    let by_name = || WELL_KNOWN.iter().find(|(_, own)| own == name).map(|(number, _)| *number);
    let relative_id = entry.first(&["primarygrouptoken"]).map(String::as_str).or(in_sid).or_else(by_name);
    let numbers = relative_id.map(|number| relative_key(entry, number)).into_iter();
    Group {
        other_keys: numbers.chain(entry.first(&["gidnumber"]).map(|number| format!("gid:{number}"))).collect(),
        stable_id: entry.stable_id().map(|(sort, id)| format!("{sort}:{id}")),
        members: (!members.is_empty() || others.lists_members && !is_dynamic).then_some(members),
        parents: member_of(entry, report),
        ..Group::new(name, &entry.dn.key, entry.at.clone())
    }
}

fn member_of(entry: &Entry, report: &mut Report) -> Option<Vec<Link>> {
    let all = ["memberof", "ismemberof", "groupmembership"].iter().flat_map(|key| entry.links(key));
    let (rules, groups): (Vec<_>, Vec<_>) = all.partition(|link| is_ipa_rule(&link.key));
    if !rules.is_empty() {
        report.not_carried("other-entry", &crate::toolkit::Origin::file(&entry.at.file), IPA_RULES);
    }
    (!groups.is_empty() || !rules.is_empty()).then_some(groups)
}

fn primary_group(entry: &Entry) -> Option<Link> {
    if let Some(number) = entry.first(&["primarygroupid"]) {
        let name = WELL_KNOWN.iter().find(|(own, _)| own == number).map(|(_, name)| (*name).into());
        return Some(Link { key: relative_key(entry, number), name });
    }
    let has_private_group =
        entry.first(&["mepmanagedentry"]).is_some() && entry.all("gidnumber") == entry.all("uidnumber");
    entry.first(&["gidnumber"]).filter(|_| !has_private_group).map(|number| Link::keyed(format!("gid:{number}")))
}

/// Active Directory numbers its groups within each domain.
fn relative_key(entry: &Entry, number: &str) -> String {
    format!("rid:{number},{}", entry.domain())
}

/// A Unix account shuts `shadowInactive` days after its password ran out.
fn end_of_grace(entry: &Entry) -> Option<jiff::Timestamp> {
    let days = |key| entry.first(&[key])?.parse::<u16>().ok().map(i64::from);
    let last_day = days("shadowlastchange").filter(|day| *day > 0)? + days("shadowmax")? + days("shadowinactive")?;
    jiff::Timestamp::from_second((last_day + 1) * 86_400).ok()
}
