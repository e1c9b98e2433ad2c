//! Keycloak's people, groups and roles: a realm's export, its files of users, or the admin API's lists.

mod files;
mod realm;

use std::path::PathBuf;

use serde_json::Value;

use self::files::{Export, RealmFile};
use self::realm::{Groups, list};
use crate::toolkit::json::each_value;
use crate::toolkit::people::Listing;
use crate::toolkit::{
    self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Question, Report, Run, Stop, Subject,
};

pub(super) struct Keycloak;

impl Importer for Keycloak {
    fn kind(&self) -> Kind {
        Kind { name: "keycloak", label: "A Keycloak realm or its users", subject: Subject::People }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        let has = |marks: &[&str]| marks.iter().any(|mark| file.has(mark));
        let is_realm = file.has("\"realm\":\"")
            && has(&[
                "\"users\":[",
                "\"federatedUsers\":[",
                "\"roles\":{",
                "\"groups\":[{",
                "\"clients\":[",
                "\"defaultRole\"",
            ]);
        let are_users = file.has("\"username\":\"")
            && (has(&[
                "\"realmRoles\":",
                "\"clientRoles\":",
                "\"disableableCredentialTypes\":",
                "\"requiredActions\":",
            ]) || file.has("\"createdTimestamp\":") && file.has("\"emailVerified\":"));
        let are_groups = file.has("\"subGroups\":") && file.has("\"path\":\"/");
        (file.is_json() && (is_realm || are_users || are_groups)).then_some(Evidence::Declared)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let (files, mut export) = (toolkit::files(paths, &["json", "jsonl", "ndjson"])?, Export::default());
        for file in &files {
            let mut values = Vec::new();
            each_value(&run.read(file)?, &mut |value| values.push(value))
                .map_err(|error| Origin::of(file).error(error))?;
            export.add(values, file)?;
        }
        let name = export.choose_realm(run)?;
        let first = export.realms.first().map(|realm| realm.at.clone());
        let mut listing =
            Listing::new("keycloak", &first.unwrap_or_else(|| Origin::of(files.first().unwrap_or(&paths[0]))));
        (listing.name, listing.omits_empty) = (name, export.users.is_empty());
        export.mark_gaps(&mut listing);

        // People who are here under Keycloak's own ids stay so.
        let exported = export.realms.iter().flat_map(|realm| realm.keys["users"].as_array().into_iter().flatten());
        let mut ids = exported.chain(export.users.iter().map(|(_, user)| user)).filter_map(|user| user["id"].as_str());
        let usual = if ids.any(|id| id.len() >= 16 && run.policy.users.contains_key(id)) { "id" } else { "username" };
        let choices = [("username", "The user name"), ("id", "Keycloak's id"), ("email", "The email address")];
        let id_key = run.ask(Question::new("id_column", "What identifies a user?", choices).by_default(Some(usual)))?;
        fill(&mut listing, &export, &id_key, &mut run.report)?;
        export.realms.iter().for_each(|realm| apply_settings(realm, &mut listing, &mut run.report));
        listing.screen_attributes(run)?;
        Ok(listing.apply(run)?)
    }
}

fn fill(listing: &mut Listing, export: &Export, id_key: &str, report: &mut Report) -> Result<(), ImportError> {
    let mut groups = Groups::new();
    for RealmFile { at, keys, .. } in &export.realms {
        listing.roles.extend(realm::roles(keys, at)?);
        for group in list(keys, "groups", at)? {
            realm::add_group(group, (Some(""), true), at, (&mut groups, report))?;
        }
    }
    for (at, group) in &export.groups {
        realm::add_group(group, (None, false), &Origin::file(&at.file), (&mut groups, report))?;
    }
    for RealmFile { at, keys, .. } in &export.realms {
        for (position, user) in list(keys, "users", at)?.iter().enumerate() {
            let at = at.join(format!("user {}", position + 1));
            listing.people.push(realm::person(user, (id_key, true), at, (&mut groups, report))?);
        }
    }
    for (at, user) in &export.users {
        let person = realm::person(user, (id_key, false), at.clone(), (&mut groups, report))?;
        if person.roles.is_none() && person.groups.is_none() {
            let message = "The admin API's list says nothing of roles and groups, so they stay as they are. A realm's export does.";
            report.not_carried("no-memberships", &Origin::file(&at.file), message);
        }
        listing.people.push(person);
    }
    listing.groups = groups.into_values().collect();
    Ok(())
}

/// Deactivates those whom the realm's settings shut out, and names the settings that have no place in a policy.
fn apply_settings(RealmFile { at, keys, .. }: &RealmFile, listing: &mut Listing, report: &mut Report) {
    if keys["enabled"] == false {
        listing.people.iter_mut().for_each(|person| person.active = Some(false));
        report.declared("blocked", at, "The realm is disabled, so all its users are inactive.");
    }
    let clients = || keys["clients"].as_array().into_iter().flatten();
    for client in clients().filter(|client| client["enabled"] == false || client["serviceAccountsEnabled"] == false) {
        let accounts = listing.people.iter_mut();
        for account in accounts.filter(|own| own.attributes.get("serviceAccountClientId") == Some(&client["clientId"]))
        {
            account.active = Some(false);
            report.declared("blocked", &account.at, "A service account is inactive while its client cannot use it.");
        }
    }
    let is_set = |value: &Value| value.as_array().map_or(value.is_object(), |items| !items.is_empty());
    let storage = &keys["components"]["org.keycloak.storage.UserStorageProvider"];
    let for_new_users =
        "Keycloak gives default roles and groups to new users. Here people have those that their entries name.";
    for (place, is_there, message) in [
        (
            "clients",
            is_set(&keys["clients"]),
            "Clients, with their secrets, scopes and mappers, are left out. Their roles are not.",
        ),
        (
            "authorizationSettings",
            clients().any(|client| is_set(&client["authorizationSettings"])),
            "The resources, policies and permissions of Authorization Services are left out.",
        ),
        ("defaultRoles", is_set(&keys["defaultRoles"]), for_new_users),
        ("defaultGroups", is_set(&keys["defaultGroups"]), for_new_users),
        ("organizations", is_set(&keys["organizations"]), "Organizations and who is in them are left out."),
        (
            "components",
            is_set(storage) || is_set(&keys["userFederationProviders"]),
            "The realm also takes users from another directory. What only that one knows of them is left out.",
        ),
        (
            "identityProviderMappers",
            is_set(&keys["identityProviderMappers"]),
            "Roles and groups that an identity provider gives at sign-in are left out.",
        ),
    ] {
        if is_there {
            report.not_carried("realm-setting", &at.join(place), message);
        }
    }
    if listing.people.is_empty() {
        report.not_carried("no-users", at, "The realm's file holds no users. Give its users files with it.");
    }
}
