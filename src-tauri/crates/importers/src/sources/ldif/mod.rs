//! LDIF, as OpenLDAP and Active Directory export it.

use std::path::PathBuf;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;
use sightline_engine::model::Map;

use crate::toolkit::people::dn::link;
use crate::toolkit::people::{Group, Link, Listing, Person};
use crate::toolkit::secrets::{SECRETS, is_secret};
use crate::toolkit::{self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Report, Run, Stop, Subject};

/// What is read for another purpose, or only describes the entry.
const NO_ATTRIBUTES: [&str; 10] =
    ["dn", "changetype", "objectclass", "memberof", "name", "id", "group", "groups", "roles", "useraccountcontrol"];

/// An entry's values by attribute name in lower case, each with the name as written.
#[derive(Default)]
struct Entry(Map<(String, Vec<String>)>);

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
        let mut directory = Listing::new("ldif", &Origin::of(&paths[0]));
        (directory.omits_empty, directory.rarely_gives_roles) = (true, true);
        for file in toolkit::files(paths, &["ldif", "ldf"])? {
            let (at, text) = (Origin::of(&file), run.read(&file)?);
            let (mut entry, mut lines) = (Entry::default(), text.split('\n').chain([""]).enumerate().peekable());
            while let Some((number, line)) = lines.next() {
                if line.trim().is_empty() {
                    std::mem::take(&mut entry).add_to(&mut directory, &at, &mut run.report)?;
                    continue;
                }
                let mut line = line.to_string();
                while let Some((_, more)) = lines.next_if(|(_, next)| next.starts_with(' ') && !next.trim().is_empty())
                {
                    line.push_str(&more[1..]);
                }
                entry
                    .read(&line, &at, &mut run.report)
                    .map_err(|error| at.error(format!("line {}: {error}", number + 1)))?;
            }
        }
        Ok(directory.apply(run)?)
    }
}

impl Entry {
    fn read(&mut self, line: &str, file: &Origin, report: &mut Report) -> Result<(), &'static str> {
        if line.starts_with('#') || line == "-" {
            return Ok(());
        }
        let (name, value) = line.split_once(':').ok_or("this is not `attribute: value`")?;
        let name = name.split(';').next().unwrap_or(name).trim();
        let key = name.to_ascii_lowercase();
        if key == "dn" && self.0.contains_key("dn") {
            return Err("an empty line must come before each entry");
        }
        let is_credential = ["password", "pwd", "krb", "userpkcs"].iter().any(|part| key.contains(part));
        if (is_secret(&key) || is_credential) && key != "pwdaccountlockedtime" {
            report.not_carried("secret", &file.join(name), SECRETS);
            return Ok(());
        }
        let value = if let Some(encoded) = value.strip_prefix(':') {
            let bytes = STANDARD.decode(encoded.trim()).map_err(|_| "this is not valid base64")?;
            String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
        } else {
            Some(value.trim().to_string()).filter(|_| !value.starts_with('<'))
        };
        match value {
            Some(value) if value.is_empty() => {}
            Some(value) => self.0.entry(key).or_insert_with(|| (name.into(), Vec::new())).1.push(value),
            None => report.not_carried("not-text", &file.join(name), "Binary values and links to files are left out."),
        }
        Ok(())
    }

    fn all(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], |(_, values)| values)
    }

    fn first(&self, keys: &[&str]) -> Option<&String> {
        keys.iter().find_map(|key| self.all(key).first())
    }

    fn add_to(self, directory: &mut Listing, file: &Origin, report: &mut Report) -> Result<(), ImportError> {
        let Some(dn) = self.first(&["dn"]) else { return Ok(()) };
        let (at, Link { key, name: own_name }) = (file.join(dn), link(dn));
        if let Some(change) = self.first(&["changetype"]).filter(|change| !change.eq_ignore_ascii_case("add")) {
            return Err(at.error(format!("this is a change ({change}); export the entries themselves")));
        }
        let is = |classes: &[&str]| {
            self.all("objectclass").iter().any(|own| classes.iter().any(|class| own.eq_ignore_ascii_case(class)))
        };
        let links = |key| self.all(key).iter().map(|dn| link(dn));
        let login = self.first(&["uid", "samaccountname", "userprincipalname"]);
        let has_members = self.first(&["member", "uniquemember", "memberuid"]).is_some();
        let name = || self.first(&["cn"]).cloned().or(own_name).unwrap_or_else(|| dn.clone());
        if has_members || is(&["groupOfNames", "groupOfUniqueNames", "groupOfMembers", "posixGroup", "group"]) {
            let by_id = self.all("memberuid").iter().map(|id| Link::named(id));
            // `uid=ana,..` may be a user of the policy, but `cn=ana,..` may be anything.
            let by_dn = links("member").chain(links("uniquemember"));
            let by_dn =
                by_dn.map(|link| Link { name: link.name.filter(|_| link.key.starts_with("uid=")), key: link.key });
            let members = Some(by_dn.chain(by_id).collect());
            let parents = self.first(&["memberof"]).map(|_| links("memberof").collect());
            directory.groups.push(Group { members, parents, ..Group::new(name(), key, at) });
        } else if !is(&["computer"])
            && (login.is_some() || is(&["person", "organizationalPerson", "inetOrgPerson", "user"]))
        {
            let control = self.first(&["useraccountcontrol"]).map(|bits| bits.parse::<i64>());
            let control = control.transpose().map_err(|_| at.error("userAccountControl is not a number"))?;
            let is_locked = control.is_some_and(|bits| bits & 2 != 0)
                || self.first(&["pwdaccountlockedtime"]).is_some()
                || self.first(&["nsaccountlock"]).is_some_and(|lock| lock.eq_ignore_ascii_case("true"));
            let attributes = self.0.iter().filter(|(key, _)| !NO_ATTRIBUTES.contains(&key.as_str()));
            let attributes = attributes.map(|(_, (name, values))| match values.as_slice() {
                [only] => (name.clone(), Value::from(only.as_str())),
                _ => (name.clone(), Value::from(values.clone())),
            });
            directory.people.push(Person {
                key,
                name: self.first(&["displayname", "cn"]).cloned().map(Some),
                active: (is_locked || self.first(&["useraccountcontrol", "nsaccountlock"]).is_some())
                    .then_some(!is_locked),
                groups: self.first(&["memberof"]).map(|_| links("memberof").collect()),
                attributes: attributes.collect(),
                ..Person::new(login.cloned().unwrap_or_else(name), at)
            });
        } else {
            report.not_carried("other-entry", file, "Entries that are neither people nor groups are left out.");
        }
        Ok(())
    }
}
