//! Each cell of the matrix, with the role, the module and the action that it is about.

use foldhash::HashSet;

use super::columns::Holds;
use super::table::Table;
use super::words::{self, Mark, mark, stem};
use crate::toolkit::{ImportError, Report};

/// All in the sheet's own words.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) role: &'a str,
    pub(super) module: &'a str,
    /// Nothing where the mark itself says which actions.
    pub(super) action: Option<&'a str>,
    pub(super) mark: &'a str,
    /// The number of its row.
    pub(super) row: usize,
}

pub(super) const NO_LETTER: &str =
    "A role matrix holds only read, create, update and delete on all of a module's records, so this is left out.";

pub(super) fn entries<'a>(
    table: &'a Table,
    holds: &[Holds],
    report: &mut Report,
) -> Result<Vec<Entry<'a>>, ImportError> {
    let all = |wanted: Holds| (0..holds.len()).filter(move |column| holds[*column] == wanted);
    let only = |wanted, what: &str| match all(wanted).count() {
        0 | 1 => Ok(all(wanted).next()),
        _ => Err(table.at.error(format!("several columns hold {what}; leave out all but one"))),
    };
    let labels = [only(Holds::Roles, "roles")?, only(Holds::Modules, "modules")?, only(Holds::Actions, "actions")?];
    let names_actions =
        all(Holds::Marks).filter(|column| words::in_words(&table.header[*column]).is_some()).count() > 1;
    match labels {
        _ if all(Holds::Marks).next().is_none() => return Err(table.at.error("no column holds ticks or letters")),
        [None, None, _] => return Err(table.at.error("no column holds roles or modules")),
        [None, ..] if names_actions => {
            return Err(table.at.error("the header names actions, and no column holds roles"));
        }
        [_, None, _] if names_actions => {
            return Err(table.at.error("the header names actions, and no column holds modules"));
        }
        _ => {}
    }
    let (mut entries, mut above) = (Vec::new(), [""; 3]);
    for (row, cells) in &table.rows {
        let is_blank = all(Holds::Marks).all(|column| cells[column].is_empty());
        // A blank name is merged with the one above it, if the row goes on to name something finer.
        let is_merged =
            |column: usize| labels.iter().flatten().any(|finer| *finer > column && !cells[*finer].is_empty());
        for (name, column) in above.iter_mut().zip(labels).filter_map(|(name, column)| Some((name, column?))) {
            if !cells[column].is_empty() || !is_merged(column) {
                *name = &cells[column];
            }
        }
        let [role, module, action] = [0, 1, 2].map(|at| labels[at].map(|_| above[at]));
        match [role, module].contains(&Some("")) {
            true if is_blank => continue,
            true => return Err(table.at.error(format!("{} {row}: it has marks, but no name", table.unit))),
            false if is_blank && action == Some("") => continue,
            false => {}
        }
        for column in all(Holds::Marks) {
            let header = table.header[column].as_str();
            let in_header = table.actions.as_ref().map(|actions| actions[column].as_str());
            // With `Role, Module, Access` the header is a mere caption.
            let is_caption =
                words::topic(header).is_some() || words::is_among(&header.to_lowercase(), "allowed granted value");
            let as_action = (role.is_some() && module.is_some() && !is_caption).then_some(header);
            let mut actions = [action, in_header, as_action].into_iter().flatten().filter(|action| !action.is_empty());
            let (role, module) = (role.unwrap_or(header), module.unwrap_or(header));
            let entry = Entry { role, module, action: actions.next(), mark: &cells[column], row: *row };
            if actions.next().is_some() || role.is_empty() || module.is_empty() {
                return Err(table
                    .at
                    .error(format!("it is not clear what column {} is about; leave it out", column + 1)));
            }
            entries.push(entry);
        }
    }
    Ok(split_permissions(entries, table, report))
}

/// Where ticks stand beside names such as `Edit orders`, or `Edit` under the heading `Orders`, takes those apart.
fn split_permissions<'a>(entries: Vec<Entry<'a>>, table: &Table, report: &mut Report) -> Vec<Entry<'a>> {
    let count = |wanted: fn(Mark) -> bool| entries.iter().filter(|entry| wanted(mark(entry.mark))).count();
    let is_ticked = count(|mark| mark == Mark::Tick) >= count(|mark| matches!(mark, Mark::Actions(_)));
    let names: HashSet<_> = entries.iter().map(|entry| entry.module).collect();
    let with_action =
        names.iter().filter(|name| words::starts_with_verb(name) || words::split_permission(name).is_some());
    // Among letters, a `Change request` is more likely a module, so nearly every name must hold an action.
    let quarters = if is_ticked { 1 } else { 3 };
    if with_action.count() * 4 < names.len() * quarters || entries.iter().any(|entry| entry.action.is_some()) {
        return entries.into_iter().map(without_object).collect();
    }
    let mut heading: Option<&str> = None;
    let split = |entry: Entry<'a>| {
        let name = entry.module;
        let parts = match words::split_permission(name) {
            // What follows `View invoices` is no longer about the heading above it, unless that is `Invoices`.
            Some(parts) => {
                heading = heading.filter(|heading| stem(heading) == stem(parts.0));
                Some(parts).filter(|(module, _)| {
                    (!words::is_limited(module) || words::words(module).len() == 1) && !module.contains([',', '·', '`'])
                })
            }
            None if words::starts_with_verb(name) || words::actions(name).is_some() => {
                heading.map(|module| (module, name))
            }
            None => {
                heading = Some(name);
                None
            }
        };
        if parts.is_none() && mark(entry.mark) != Mark::No {
            report.not_carried("action", &table.at.join(name), NO_LETTER);
        }
        parts.map(|(module, action)| Entry { module, action: Some(action), ..entry })
    };
    entries.into_iter().filter_map(split).collect()
}

/// Beside the module Order, `Edit orders` is `Edit`. `Edit price` stays, since it is not an update of the whole.
fn without_object(entry: Entry<'_>) -> Entry<'_> {
    match entry.action.and_then(words::split_permission) {
        Some((object, action)) if stem(object) == stem(entry.module) => Entry { action: Some(action), ..entry },
        _ => entry,
    }
}
