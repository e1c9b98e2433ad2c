//! A table as people.

mod attributes;
mod classes;
mod memberships;
mod rows;
mod status;
mod targets;
mod vendor;

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use sightline_model::FieldType;

use self::attributes::{attribute, known_attributes};
use self::memberships::Known;
use self::rows::Plan;
use self::status::{Meaning, Tally};
use self::targets::{SHARED, TARGETS};
use crate::toolkit::names::fold;
use crate::toolkit::people::Listing;
use crate::toolkit::tables::columns;
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{Evidence, FileStart, Importer, Kind, Origin, Run, Stop, Subject, tables};

pub(super) struct Users;

impl Importer for Users {
    fn kind(&self) -> Kind {
        Kind { name: "users", label: "A table of people", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        file.is_table().then_some(Evidence::AnyTable)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let files = tables::files(paths)?;
        let mut listing = Listing::new("table", &Origin::of(&files[0]));
        let next_pages = files.iter().map(|file| read(file, &mut listing, run)).collect::<Result<Vec<_>, _>>()?;
        // Every page but the last says that another follows.
        if let (Some(Some(key)), Some(file), false) = (next_pages.last(), files.last(), next_pages.contains(&None)) {
            listing.mark_partial(&Origin::of(file), format!("its `{key}` points to a further page"));
        }
        // A header alone adds nobody, and takes nobody away.
        if listing.people.is_empty() && listing.groups.is_empty() {
            return Ok(());
        }
        Ok(listing.apply(run)?)
    }
}

/// Adds a file's people and groups to the listing. Returns the key by which it says that another page follows.
fn read(file: &Path, listing: &mut Listing, run: &mut Run<'_>) -> Result<Option<&'static str>, Stop> {
    let mut sheet = Sheet::open(file, &targets::is_known, run)?;
    sheet.spread_accounts()?;
    classes::set_aside(&mut sheet, listing, &mut run.report)?;
    let columns = columns::survey(&mut sheet, run)?;
    if sheet.only.is_some() && columns.iter().all(|column| column.filled == 0) {
        return Ok(sheet.next_page());
    }
    let names = Known::new(&run.policy);
    let (suggested, hints) = targets::suggest(&columns, &names, run)?;
    let choices = TARGETS.map(|(target, label, _)| (target.to_string(), label.to_string()));
    let targets = columns::map(&columns, suggested, &choices, &SHARED, &sheet, run)?;

    let (known, year) = (known_attributes(&mut run.policy), TimeZone::UTC.to_datetime(Timestamp::now()).year());
    let (mut keys, mut shapes, mut is_known) = (Vec::<String>::new(), Vec::new(), Vec::new());
    for (column, target) in columns.iter().zip(&targets) {
        let at = sheet.at.join(&column.header);
        let meaning = Meaning::of_target(target);
        // A status that rules read as an attribute, or that people have as one, must not go stale.
        let is_kept_too = meaning.is_some() && known.contains_key(&fold(&column.header));
        let (mut key, mut shape) =
            attribute(column, if is_kept_too { "attribute" } else { target }, &known, sheet.is_json());
        while !key.is_empty() && keys.contains(&key) {
            key.push('_');
        }
        // Whether 01/02 is in January or in February matters to an end only in that year.
        if meaning.is_some() && !is_kept_too && column.doubtful_years.contains(&year) {
            shape.0 = Some(FieldType::Date);
        }
        if target == "attribute" && column.is_mixed() && shape.0 == column.evident_type() {
            let message = "Most of this column is numbers or dates, but not all, so all of it is kept as text.";
            run.report.declared("mixed-column", &at, message);
        }
        if target == "attribute" && column.ticks > 0 && column.ticks == column.filled {
            let message =
                "This column of ticks is an attribute. Map it to roles or groups to give the one that it names.";
            run.report.declared("ticks", &at, message);
        }
        is_known.push(known.contains_key(&fold(&key)));
        keys.push(key);
        shapes.push(shape);
    }
    let readings = columns::readings(&columns, &shapes, &sheet, run)?;
    let tally = Tally::new(&columns, (&targets, &hints, &readings), sheet.is_json(), run);
    let plan = Plan {
        columns: &columns,
        targets: &targets,
        keys: &keys,
        readings: &readings,
        is_known: &is_known,
        has_groups: !listing.groups.is_empty(),
    };
    listing.people.extend(plan.read(&mut sheet, &names, tally, run)?);
    Ok(sheet.next_page())
}
