//! LDIF, as Active Directory, OpenLDAP, 389 and FreeIPA export it.

mod accounts;
mod entry;
mod read;
mod roles;
mod search;
mod sorts;
mod values;

use std::path::PathBuf;

use foldhash::HashSet;

use self::accounts::{Others, login};
use self::entry::{Entry, is_under};
use self::read::Reader;
use self::roles::Roles;
use self::sorts::{Sort, is_gone};
use crate::toolkit::people::{Listing, dn, some_of, standing};
use crate::toolkit::{self, Evidence, FileStart, Importer, Kind, Origin, Report, Run, Stop, Subject};

pub(super) struct Ldif;

impl Importer for Ldif {
    fn kind(&self) -> Kind {
        Kind { name: "ldif", label: "An LDIF directory", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        let is_marked =
            sightline_files::walk::has_extension(file.path, &["ldif", "ldf"]) || file.has_line_starting("dn:");
        (is_marked && !file.is_xml() && !file.starts_as_json()).then_some(Evidence::Declared)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let files = toolkit::files(paths, &["ldif", "ldf"])?;
        let at = Origin::of(files.first().unwrap_or(&paths[0]));
        let (mut listing, mut reader) = (Listing::new("ldif", &at), Reader::default());
        (listing.omits_empty, listing.rarely_gives_roles) = (true, true);
        for file in &files {
            reader.read(&run.read(file)?, &Origin::of(file), &mut listing, run)?;
        }
        let entries = reader.finish(&mut listing);
        list(&entries, &at, &mut listing, run);
        drop(entries);
        listing.spell_attributes_alike(&mut run.policy);
        listing.screen_attributes(run)?;
        for person in &mut listing.people {
            person.attributes.retain(|name, _| !name.eq_ignore_ascii_case("useraccountcontrol"));
        }
        note_doubtful_accounts(&listing, &at, &mut run.report);
        Ok(listing.apply(run)?)
    }
}

fn list(entries: &[Entry], at: &Origin, listing: &mut Listing, Run { policy, report, .. }: &mut Run<'_>) {
    let has_originals = entries.iter().any(|entry| is_under(&entry.dn.key, "cn=accounts"));
    let (mut people, mut groups, mut definitions, mut left_out) =
        (Vec::new(), Vec::new(), Vec::new(), HashSet::default());
    for entry in entries {
        if entry.is(&["referral"]) {
            listing.mark_partial(&entry.at, "this branch is kept on another server");
        }
        match sorts::sort(entry, has_originals) {
            Sort::Person => people.push(entry),
            Sort::Group => groups.push(entry),
            Sort::Role => definitions.push(entry),
            Sort::LeftOut(reason) => {
                left_out.insert(&entry.dn.key);
                // Past the first few, each would only lengthen the report.
                let place = if left_out.len() <= 20 { entry.at.clone() } else { Origin::file(&entry.at.file) };
                report.not_carried("other-entry", &place, reason);
            }
        }
    }
    let mut logins: HashSet<_> = people.iter().filter(|entry| !is_gone(entry)).map(|entry| login(entry)).collect();
    people.retain(|entry| !is_gone(entry) || logins.insert(login(entry)));
    listing.name = people.first().or(groups.first()).map(|entry| entry.domain().into());

    let roles = Roles::new(&definitions, &people);
    listing.roles = roles.listed(&definitions, report);
    listing.people = people.iter().map(|entry| accounts::person(entry, &roles, report)).collect();
    let blocked = listing.people.iter().filter(|person| person.active == Some(false));
    let blocked: Vec<_> = blocked.map(|person| person.id.clone()).collect();
    if !blocked.is_empty() {
        let why = "Inactive, since the account is deleted or staged, or its role or its password is locked";
        report.declared("blocked", at, format!("{why}: {}.", some_of(&blocked)));
    }
    let earlier = policy
        .users
        .iter()
        .filter_map(|(id, user)| Some((dn::link(user.attributes.get("distinguishedName")?.as_str()?).key, id.clone())));
    let others = Others { left_out, earlier: earlier.collect(), lists_members: listing.omits_empty };
    listing.groups = groups.iter().map(|entry| accounts::group(entry, &others, report)).collect();
}

fn note_doubtful_accounts(listing: &Listing, at: &Origin, report: &mut Report) {
    if !listing.people.is_empty() && listing.people.iter().all(|person| person.active.is_none()) {
        let message = "No entry says whether its account is locked, so new people are active. A server may only tell \
                       when it is asked for operational attributes too (`'*' +`).";
        report.declared("active", at, message);
    }
    let is_set_apart =
        |key: &str| key.split(',').filter_map(|part| part.strip_prefix("ou=")).any(standing::suggests_gone);
    let set_apart = listing.people.iter().filter(|person| person.active != Some(false) && is_set_apart(&person.key));
    let set_apart: Vec<_> = set_apart.map(|person| person.id.clone()).collect();
    if !set_apart.is_empty() {
        let message =
            format!("In a branch for people who have gone, but not disabled there or here: {}.", some_of(&set_apart));
        report.allows_more("set-apart", at, message);
    }
}
