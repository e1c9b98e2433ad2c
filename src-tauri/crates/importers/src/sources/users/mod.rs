//! A table as people.

mod attributes;

use std::path::PathBuf;

use serde_json::Value;
use sightline_engine::model::User;

use self::attributes::{attribute, known_attributes};
use crate::toolkit::names::{excerpt, fold};
use crate::toolkit::people::Names;
use crate::toolkit::secrets::{SECRETS, drop_secrets_in, is_secret};
use crate::toolkit::tables::cell::{self, Cell, SEPARATORS};
use crate::toolkit::tables::columns::{self, Column, ID, Reading, SKIP};
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{Evidence, FileStart, Importer, Kind, Run, Stop, Subject};

/// Each target, its label, and the folded headers that mean it, the clearest first.
const TARGETS: [(&str, &str, &[&str]); 14] = [
    (ID, "Id", &["id", "userid", "uid", "username", "login", "loginname", "employeeid", "staffid"]),
    ("name", "Name", &["name", "fullname", "displayname"]),
    ("first_name", "First name", &["firstname", "givenname", "forename"]),
    ("last_name", "Last name", &["lastname", "surname", "familyname"]),
    ("roles", "Roles", &["roles", "role", "userroles", "userrole"]),
    ("group", "Main group", &["group", "maingroup", "primarygroup"]),
    ("groups", "Other groups", &["groups", "othergroups", "memberof"]),
    ("active", "Active", &["active", "isactive", "enabled", "isenabled", "accountenabled"]),
    ("inactive", "Inactive", &["inactive", "disabled", "isdisabled", "suspended", "blocked", "locked"]),
    ("sites", "Sites", &["sites"]),
    ("attribute", "An attribute", &[]),
    ("text", "An attribute, as text", &[]),
    ("list", "An attribute that lists several values", &[]),
    (SKIP, "Leave out", &[]),
];

pub(super) struct Users;

impl Importer for Users {
    fn kind(&self) -> Kind {
        Kind { name: "users", label: "A table of people", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        file.is_table().then_some(Evidence::AnyTable)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        for file in crate::toolkit::tables::files(paths)? {
            let is_known = |header: &str| header == "email" || TARGETS.iter().any(|target| target.2.contains(&header));
            let mut sheet = Sheet::open(&file, &is_known, run)?;
            let columns = columns::survey(&mut sheet, run)?;
            let choices = TARGETS.map(|(target, label, _)| (target.to_string(), label.to_string()));
            let shared = ["attribute", "text", "list", "roles", "groups", "active", "inactive", SKIP];
            let targets = columns::map(&columns, suggest(&columns), &choices, &shared, &sheet, run)?;
            let known = known_attributes(&mut run.policy);
            let (mut keys, mut shapes) = (Vec::<String>::new(), Vec::new());
            for (column, target) in columns.iter().zip(&targets) {
                let (mut key, shape) = attribute(column, target, &known, sheet.is_json());
                while shared[..3].contains(&target.as_str()) && keys.contains(&key) {
                    key.push('_');
                }
                if target == SKIP && column.filled > 0 && is_secret(&column.header) {
                    run.report.not_carried("secret", &sheet.at.join(&column.header), SECRETS);
                }
                if target == "attribute" && column.is_mixed() && shape.0 == column.evident_type() {
                    let message = "Most of this column is numbers or dates, but not all, so all of it is kept as text.";
                    run.report.declared("mixed-column", &sheet.at.join(&column.header), message);
                }
                keys.push(key);
                shapes.push(shape);
            }
            let readings = columns::readings(&columns, &shapes, &sheet, run)?;
            let plan = Plan { columns: &columns, targets: &targets, keys: &keys, readings: &readings };
            plan.read(&mut sheet, run)?;
        }
        Ok(())
    }
}

fn suggest(columns: &[Column]) -> Vec<String> {
    let other = |column: &Column| match is_secret(&column.header)
        || column.filled == 0 && column.header.starts_with("Column ")
    {
        true => SKIP,
        false => "attribute",
    };
    let mut targets: Vec<_> = columns.iter().map(other).collect();
    let folded: Vec<_> = columns.iter().map(|column| fold(&column.header)).collect();
    for (target, _, headers) in TARGETS {
        let found: Vec<_> = headers.iter().filter_map(|header| folded.iter().position(|own| own == header)).collect();
        match found.as_slice() {
            // Of `Login` and `Employee ID` either could be the id.
            [first, _, ..] if target == ID && folded[*first] != ID => {}
            // Any one of `Disabled` and `Locked` shuts a person out.
            _ if matches!(target, "active" | "inactive") => found.iter().for_each(|at| targets[*at] = target),
            [first, ..] => targets[*first] = target,
            [] => {}
        }
    }
    let is_state = |at: &usize| {
        let column = &columns[*at];
        matches!(folded[*at].as_str(), "status" | "accountstatus")
            && column.filled > 0
            && column.states == column.filled
    };
    for status in (0..columns.len()).filter(is_state) {
        targets[status] = "active";
    }
    let has_name = targets.contains(&"name");
    let settle = |target| if has_name && matches!(target, "first_name" | "last_name") { "attribute" } else { target };
    targets.into_iter().map(|target| settle(target).into()).collect()
}

struct Plan<'a> {
    columns: &'a [Column],
    targets: &'a [String],
    keys: &'a [String],
    readings: &'a [Reading],
}

impl Plan<'_> {
    fn read(&self, sheet: &mut Sheet, run: &mut Run<'_>) -> Result<(), Stop> {
        let Run { policy, report, .. } = run;
        let (at, unit) = (sheet.at.clone(), sheet.unit());
        let mut roles = Names::new("role", policy.roles.iter().map(|(id, role)| (id, role.label.as_ref())));
        let mut groups = Names::new("group", policy.groups.iter().map(|(id, group)| (id, group.label.as_ref())));
        let id_column = self.targets.iter().position(|target| target == ID).unwrap_or_default();
        let mut met = vec![0; policy.users.len()];
        sheet.each_row(|number, cells| {
            let id = columns::id(&cells[id_column], &self.columns[id_column].header)?;
            for (cell, column) in cells.iter_mut().zip(self.columns) {
                if let Cell::Typed(value) = cell {
                    drop_secrets_in(value, &mut |key| {
                        report.not_carried("secret", &at.join(&column.header).join(key), SECRETS)
                    });
                }
            }
            let earlier = policy.users.get_full(&id);
            let mut user = earlier.map(|(.., user)| user.clone()).unwrap_or_default();
            if !self.fill(&mut user, cells, &mut roles, &mut groups)? {
                let message = "Where this column is empty, a new person is active and any other stays as they were.";
                report.declared("active", &at, message);
            }
            match earlier {
                Some((row, _, earlier)) if met[row] != 0 && *earlier != user => {
                    return Err(format!("the id `{id}` is also on {unit} {}, with other values", met[row]));
                }
                Some((row, ..)) => met[row] = number,
                None => met.push(number),
            }
            policy.users.insert(id, user);
            Ok(())
        })?;
        roles.declare(&mut policy.roles, &at, report);
        groups.declare(&mut policy.groups, &at, report);
        Ok(())
    }

    /// Sets what the table has columns for, and leaves the rest. Returns false if it left `active` unsaid.
    fn fill(&self, user: &mut User, cells: &mut [Cell], roles: &mut Names, groups: &mut Names) -> Result<bool, String> {
        let (mut held, mut joined, mut beside): (Option<Vec<_>>, Option<Vec<_>>, _) = (None, None, Vec::new());
        let (mut parts, mut active, mut is_said) = ([None, None], None, true);
        for (position, cell) in cells.iter_mut().map(std::mem::take).enumerate() {
            let (column, target) = (&self.columns[position], self.targets[position].as_str());
            if let (Cell::Broken(error), false) = (&cell, target == SKIP || self.readings[position].kind.is_some()) {
                return Err(format!("under `{}`, the cell holds the error {error}", column.header));
            }
            let text = || Some(cell::trim(&cell.text()).to_string());
            match target {
                ID | SKIP => {}
                "name" => user.name = text().filter(|name| !name.is_empty()),
                "first_name" => parts[0] = text(),
                "last_name" => parts[1] = text(),
                "roles" => held.get_or_insert_default().extend(roles.listed(&cell)?),
                "groups" => joined.get_or_insert_default().extend(groups.listed(&cell)?),
                "group" => {
                    let mut listed = groups.listed(&cell)?.into_iter();
                    user.group = listed.next();
                    beside.extend(listed);
                }
                "sites" => {
                    let sites = cell.items(&SEPARATORS).iter().map(|site| site.text().into()).collect();
                    user.sites = (!cell.is_empty()).then_some(sites);
                }
                "active" | "inactive" => {
                    let is_ticked = column.ticks > 0 && column.ticks == column.filled;
                    let (text, yes) = (text().unwrap_or_default(), target == "active");
                    let said = match cell::flag(&text).map(|flag| flag == yes).or_else(|| cell::state(&text)) {
                        None if text.is_empty() => is_ticked.then_some(!yes),
                        None => {
                            let (header, text) = (&column.header, excerpt(&text, 40));
                            return Err(format!("under `{header}`, `{text}` is not a yes or a no"));
                        }
                        said => said,
                    };
                    is_said &= said.is_some();
                    active = said.map(|said| said && active != Some(false)).or(active);
                }
                _ => match (self.readings[position].value(cell, &column.header)?, self.keys[position].as_str()) {
                    // A user as a policy file writes one.
                    (Some(Value::Object(all)), "attributes") => user.attributes.extend(all),
                    (Some(value), key) => drop(user.attributes.insert(key.into(), value)),
                    (None, key) => drop(user.attributes.shift_remove(key)),
                },
            }
        }
        if parts.iter().any(Option::is_some) && !self.targets.iter().any(|target| target == "name") {
            let name = parts.map(Option::unwrap_or_default).join(" ");
            user.name = Some(name.trim().to_string()).filter(|name| !name.is_empty());
        }
        if !beside.is_empty() {
            joined.get_or_insert_default().extend(beside);
        }
        for (list, new) in [(&mut user.roles, held), (&mut user.groups, joined)] {
            if let Some(new) = new {
                *list = new.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
            }
        }
        user.active = active.unwrap_or(user.active);
        Ok(is_said)
    }
}
