//! SCIM users and groups: list responses, arrays, or a resource a line.

mod pages;
mod resource;
mod user;

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use self::pages::Pages;
use self::resource::{get, is_group, is_user, items, text};
use self::user::SERVICE_ID;
use crate::toolkit::json::each_value;
use crate::toolkit::people::{Group, Link, Listing};
use crate::toolkit::{self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Question, Run, Stop, Subject};

pub(super) struct Scim;

impl Importer for Scim {
    fn kind(&self) -> Kind {
        Kind { name: "scim", label: "SCIM users and groups", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        (file.is_json() && (file.has("urn:ietf:params:scim:") || file.has("urn:scim:schemas:")))
            .then_some(Evidence::Declared)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let choices = [("userName", "The user name"), ("id", "The service's id"), ("externalId", "The external id")];
        let question = Question::new("id_column", "What identifies a user?", choices);
        let id_key = run.ask(question.by_default(Some("userName")))?;
        let files = toolkit::files(paths, &["json", "jsonl", "ndjson"])?;
        let mut pages = Pages::default();
        for file in &files {
            let (at, mut count) = (Origin::of(file), 0);
            each_value(&run.read(file)?, &mut |value| pages.add(value, &at, &mut count))
                .map_err(|error| at.error(error))?;
        }
        let mut listing = Listing::new("scim", &Origin::of(files.first().unwrap_or(&paths[0])));
        (listing.omits_empty, listing.stable_id_attribute) = (true, Some(SERVICE_ID));
        listing.name = pages.resources.iter().find_map(|(_, resource)| service(resource));
        pages.mark_gaps(&mut listing);
        let mut groups = Vec::new();
        for (at, resource) in pages.resources {
            if is_user(&resource) {
                listing.people.push(user::person(&resource, &id_key, at)?);
            } else if is_group(&resource) {
                groups.push((at, resource));
            } else {
                let message = "A resource that says neither that it is a user nor that it is a group is left out.";
                run.report.not_carried("other-entry", &at, message);
            }
        }
        add_groups(&groups, &mut listing, run)?;
        listing.spell_attributes_alike(&mut run.policy);
        listing.screen_attributes(run)?;
        Ok(listing.apply(run)?)
    }
}

fn add_groups(groups: &[(Origin, Value)], listing: &mut Listing, run: &Run<'_>) -> Result<(), ImportError> {
    let earlier =
        run.policy.users.iter().filter_map(|(id, user)| Some((user.attributes.get(SERVICE_ID)?.as_str()?, id)));
    let earlier: HashMap<&str, &String> = earlier.collect();
    let listed: HashSet<&String> = listing.people.iter().map(|person| &person.key).collect();
    let member = |member: &Value| {
        let id = text(member, "value").or(member.as_str().map(String::from))?;
        let as_user = Link { key: user::key(&id), name: earlier.get(id.as_str()).map(|id| (*id).clone()) };
        let stated = text(member, "type").or_else(|| text(member, "$ref")).unwrap_or_default().to_lowercase();
        let is_group = stated == "group" || stated.contains("groups/");
        let is_user =
            stated == "user" || stated.contains("users/") || listed.contains(&as_user.key) || as_user.name.is_some();
        Some(if is_user && !is_group { as_user } else { Link::keyed(id) })
    };
    // Some services leave the members out of every group in a list, which does not make them all empty.
    let lists_members = groups.iter().any(|(_, group)| get(group, "members").is_some());
    for (at, resource) in groups {
        let name = text(resource, "displayName").ok_or_else(|| at.error("the group has no `displayName`"))?;
        let id = text(resource, "id");
        listing.groups.push(Group {
            members: lists_members
                .then(|| items(resource, "members").into_iter().flatten().filter_map(member).collect()),
            // Two services may both count their groups from 1.
            stable_id: id.as_ref().filter(|id| id.len() >= 16).map(|id| format!("{SERVICE_ID}:{id}")),
            ..Group::new(&name, id.as_ref().unwrap_or(&name), at.clone())
        });
    }
    Ok(())
}

/// The host that a resource says it is from.
fn service(resource: &Value) -> Option<String> {
    let location = text(get(resource, "meta")?, "location")?;
    Some(location.split_once("://")?.1.split('/').next()?.rsplit('@').next()?.into())
}
