//! The roles and groups that a cell gives: as a list of names or DNs, or as a tick under one name.

use foldhash::{HashMap, HashSet};
use serde_json::Value;
use sightline_model::{Label, Policy};

use super::vendor::plain;
use crate::toolkit::names::excerpt;
use crate::toolkit::people::{Link, dn};
use crate::toolkit::tables::cell::{self, Cell, SEPARATORS};
use crate::toolkit::tables::columns::Column;

/// The [plain] headers of a list of roles, and of a list of groups.
pub(super) const ROLES: &str = "roles role userroles userrole rolename rolenames assignedroles rolle rollen";
pub(super) const GROUPS: &str = "groups othergroups memberof groupname groupnames groupmemberships gruppen";

/// The ids and labels of the policy's roles and groups.
pub(super) struct Known {
    roles: HashSet<String>,
    groups: HashSet<String>,
}

/// How one column gives roles or groups.
pub(super) enum Giver<'a> {
    /// A yes gives the one that the header names.
    Tick(String),
    /// Each cell lists some. It remembers what each different cell gave.
    List(&'a HashSet<String>, HashMap<String, Vec<Link>>),
}

impl Known {
    pub(super) fn new(policy: &Policy) -> Self {
        let names = |id: &String, label: &Option<Label>| {
            [Some(id.clone()), label.as_ref().and_then(Label::text).map(String::from)]
        };
        Self {
            roles: policy.roles.iter().flat_map(|(id, role)| names(id, &role.label)).flatten().collect(),
            groups: policy.groups.iter().flat_map(|(id, group)| names(id, &group.label)).flatten().collect(),
        }
    }

    /// The target of `Role 2`, of `Role: Clerk`, and of a column of ticks under the name of a role or a group.
    pub(super) fn target_of(&self, column: &Column) -> Option<&'static str> {
        let is_ticked = column.ticks == column.filled;
        [("roles", "role", &self.roles), ("groups", "group", &self.groups)].into_iter().find_map(
            |(target, one, known)| {
                let header = plain(&column.header);
                let stem = header.trim_end_matches(|c: char| c.is_ascii_digit());
                let is_numbered = stem != header && [one, target].contains(&stem);
                let is_labelled = after_label(&column.header, one).is_some() && is_flags(column);
                (is_numbered || is_labelled || is_ticked && known.contains(&column.header)).then_some(target)
            },
        )
    }

    /// `has_ticks` says that another column of the table is one of ticks, so that an empty one is too.
    pub(super) fn giver(&self, column: &Column, target: &str, has_ticks: bool) -> Giver<'_> {
        let (one, known) = if target == "roles" { ("role", &self.roles) } else { ("group", &self.groups) };
        let header = plain(&column.header);
        let stem = header.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_list = [ROLES, GROUPS, "group maingroup primarygroup roleid groupid"]
            .iter()
            .any(|list| list.split(' ').any(|own| own == stem));
        if !is_list && target != "group" && is_flags(column) && (column.filled > 0 || has_ticks) {
            return Giver::Tick(after_label(&column.header, one).unwrap_or(&column.header).into());
        }
        Giver::List(known, HashMap::default())
    }
}

impl Giver<'_> {
    pub(super) fn read(&mut self, cell: &Cell) -> Result<Vec<Link>, String> {
        let text = cell.text();
        match self {
            _ if cell.is_empty() => Ok(Vec::new()),
            Self::Tick(name) => match cell::flag(&text) {
                Some(true) => Ok(vec![Link::named(name.as_str())]),
                None if !cell::is_placeholder(&text) => Err(format!("`{}` is not a yes or a no", excerpt(&text, 40))),
                _ => Ok(Vec::new()),
            },
            Self::List(known, _) if known.contains(&*text) => Ok(vec![Link::named(text)]),
            Self::List(_, met) => {
                if !met.contains_key(&*text) {
                    met.insert(text.to_string(), listed(cell)?);
                }
                Ok(met[&*text].clone())
            }
        }
    }
}

/// Whether some cell is a yes or a no, and those are not outnumbered. An empty column passes.
pub(super) fn is_flags(column: &Column) -> bool {
    let (yes, no) = column.yes_and_no();
    let missing: usize = column.values.iter().filter(|(text, _)| cell::is_placeholder(text)).map(|(_, n)| n).sum();
    column.values.len() <= 12 && (yes + no) * 2 >= column.filled - missing
}

/// `Clerk` of `Role: Clerk`.
fn after_label<'a>(header: &'a str, label: &str) -> Option<&'a str> {
    let (before, name) = header.split_once(':')?;
    Some(name.trim()).filter(|name| before.trim().eq_ignore_ascii_case(label) && !name.is_empty())
}

pub(super) fn listed(cell: &Cell) -> Result<Vec<Link>, String> {
    let text = cell.text();
    if cell::is_placeholder(&text) && !text.chars().all(char::is_alphabetic) {
        return Ok(Vec::new());
    }
    let is_text = !text.starts_with(['[', '{']);
    if is_text && let Some(dns) = dns(&text) {
        return Ok(dns.into_iter().map(dn::link).collect());
    }
    // GAM parts the addresses of groups by spaces.
    if is_text && !text.contains(SEPARATORS) && text.split(' ').all(|word| word.contains('@')) {
        return Ok(text.split(' ').map(Link::named).collect());
    }
    let link = |item: &Cell| {
        let name = match item {
            Cell::Typed(object @ Value::Object(_)) => {
                ["/displayName", "/profile/name", "/id", "/_id", "/value", "/name"]
                    .iter()
                    .find_map(|key| object.pointer(key).filter(|name| !name.is_null()))
                    .map(|name| Cell::from(name.clone()).text().into_owned())
                    .ok_or_else(|| format!("`{}` names no role or group", excerpt(&item.text(), 40)))?
            }
            other => cell::trim(&other.text()).to_string(),
        };
        Ok((!name.is_empty()).then(|| if dn::is_dn(&name) { dn::link(&name) } else { Link::named(name) }))
    };
    cell.items(&SEPARATORS).iter().map(link).filter_map(Result::transpose).collect()
}

/// The DNs in a text that has nothing else. Scripts join them by anything, even by a comma or a space, so a new one
/// also starts wherever a part that is no `DC=` follows one that is.
fn dns(text: &str) -> Option<Vec<&str>> {
    let starts =
        |text: &str, key: &str| text.trim_start().get(..key.len()).is_some_and(|own| own.eq_ignore_ascii_case(key));
    let (mut all, mut start, mut part, mut is_escaped) = (Vec::new(), 0, 0, false);
    for (at, c) in text.char_indices() {
        if std::mem::replace(&mut is_escaped, false) {
            continue;
        }
        let rest = &text[at + c.len_utf8()..];
        let leaves_domain =
            || starts(&text[part..], "dc=") && ["cn=", "ou=", "uid="].iter().any(|key| starts(rest, key));
        if matches!(c, ';' | '\n') || matches!(c, ',' | ' ' | '|') && leaves_domain() {
            all.push(&text[start..at]);
            (start, part) = (at + 1, at + 1);
        } else if c == ',' {
            part = at + 1;
        }
        is_escaped = c == '\\';
    }
    all.push(&text[start..]);
    let all: Vec<_> = all.into_iter().map(str::trim).filter(|dn| !dn.is_empty()).collect();
    (!all.is_empty() && all.iter().all(|dn| dn::is_dn(dn))).then_some(all)
}
