//! The rows of a directory's export that are not people: groups, computers, contacts and containers.

use super::memberships::listed;
use super::vendor::plain;
use crate::toolkit::people::{Group, Listing, dn};
use crate::toolkit::tables::cell::{Cell, SEPARATORS};
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{ImportError, Report};

/// Lists the groups, reports the rest, and leaves the sheet with only its people.
pub(super) fn set_aside(sheet: &mut Sheet, listing: &mut Listing, report: &mut Report) -> Result<(), ImportError> {
    let headers: Vec<_> = sheet.headers.iter().map(|header| plain(header)).collect();
    let named = |name: &str| headers.iter().position(|header| header == name);
    let Some(class) = named("objectclass").or(named("odatatype")) else { return Ok(()) };
    let (at, unit, mut others) = (sheet.at.clone(), sheet.unit(), 0);
    if let Some(range) = sheet.headers.iter().find(|header| header.contains(";range=")) {
        listing.mark_partial(&at.join(range), "a list of members is cut short");
    }
    sheet.only = Some((class, |class| !is_person(class)));
    sheet.each_row(|number, cells| {
        let cell = |name: &str| named(name).map(|position| &cells[position]);
        let text = |name: &str| cell(name).filter(|cell| !cell.is_empty()).map(|cell| cell.text().into_owned());
        let links = |name: &str| cell(name).map(listed).transpose();
        let link = text("dn").or_else(|| text("distinguishedname")).map(|dn| dn::link(&dn));
        match link.filter(|_| has_class(&cells[class], &["group", "groupofnames", "groupofuniquenames"])) {
            Some(link) => listing.groups.push(Group {
                stable_id: text("objectguid").map(|id| format!("objectguid:{}", id.to_lowercase())),
                other_keys: text("objectsid")
                    .and_then(|sid| number_in(&sid))
                    .map(|number| group_key(&number))
                    .into_iter()
                    .collect(),
                members: links("member")?,
                parents: links("memberof")?,
                ..Group::new(link.name.unwrap_or_default(), link.key, at.join(format!("{unit} {number}")))
            }),
            None => others += 1,
        }
        Ok(())
    })?;
    if others > 0 {
        let rows = if others == 1 { "1 row is".into() } else { format!("{others} rows are") };
        report.not_carried(
            "not-people",
            &at,
            format!("{rows} left out for being no person, such as a computer or a contact."),
        );
    }
    sheet.only = Some((class, is_person));
    Ok(())
}

/// What a person's `primaryGroupID` calls the group of this number.
pub(super) fn group_key(number: &str) -> String {
    format!("rid:{number}")
}

/// The last part of a SID, written as `S-1-5-21-7-513` or as csvde's bytes, which end in it backwards.
fn number_in(sid: &str) -> Option<String> {
    let Some(hex) = sid.strip_suffix('\'') else { return sid.rsplit('-').next().map(String::from) };
    Some(u32::from_str_radix(hex.get(hex.len().checked_sub(8)?..)?, 16).ok()?.swap_bytes().to_string())
}

/// A computer and a contact are of the class `person` too.
fn is_person(class: &Cell) -> bool {
    let people = ["user", "person", "inetorgperson", "organizationalperson", "posixaccount", "account"];
    class.is_empty() || has_class(class, &people) && !has_class(class, &["computer", "contact"])
}

fn has_class(cell: &Cell, names: &[&str]) -> bool {
    let is_named = |item: &Cell| {
        // Graph writes `#microsoft.graph.user`.
        item.text().split(['.', ' ']).any(|class| names.iter().any(|name| class.eq_ignore_ascii_case(name)))
    };
    cell.items(&SEPARATORS).iter().any(is_named)
}
