//! Sorts what Keycloak writes: realms, files of a realm's users, and the admin API's lists.

use std::path::Path;

use serde_json::Value;

use crate::toolkit::people::Listing;
use crate::toolkit::{ImportError, Origin, Question, Run, Stop};

#[derive(Default)]
pub(super) struct Export {
    /// Whole realms, and the files that hold a part of one's users.
    pub(super) realms: Vec<RealmFile>,
    /// From the admin API.
    pub(super) users: Vec<(Origin, Value)>,
    pub(super) groups: Vec<(Origin, Value)>,
}

pub(super) struct RealmFile {
    pub(super) at: Origin,
    pub(super) keys: Value,
    /// From a name such as `shop-users-3.json`.
    number: Option<usize>,
}

impl RealmFile {
    pub(super) fn name(&self) -> &str {
        self.keys["realm"].as_str().unwrap_or_default()
    }

    fn has_only_users(&self) -> bool {
        let is_of_users = |key: &String| ["realm", "users", "federatedUsers"].contains(&key.as_str());
        self.keys.as_object().is_some_and(|keys| keys.keys().all(is_of_users))
    }
}

impl Export {
    pub(super) fn add(&mut self, values: Vec<Value>, file: &Path) -> Result<(), ImportError> {
        let at = Origin::of(file);
        for (position, value) in values.into_iter().enumerate() {
            let place = at.join(format!("item {}", position + 1));
            if value["username"].is_string() {
                self.users.push((place, value));
            } else if value["realm"].is_string() || value["users"].is_array() {
                let stem = file.file_stem().unwrap_or_default().to_string_lossy();
                let number = stem.rsplit_once("users-").and_then(|(_, number)| number.parse().ok());
                self.realms.push(RealmFile { at: at.clone(), keys: value, number });
            } else if value["name"].is_string() && value["path"].is_string() {
                self.groups.push((place, value));
            } else {
                return Err(place.error("this is neither a realm, a user with a `username` nor a group with a `path`"));
            }
        }
        Ok(())
    }

    /// Keeps one realm, since the people of two are not the same people. Returns its name.
    pub(super) fn choose_realm(&mut self, run: &mut Run<'_>) -> Result<Option<String>, Stop> {
        let names: indexmap::IndexSet<String> = self.realms.iter().map(|realm| realm.name().into()).collect();
        if names.len() < 2 {
            return Ok(names.into_iter().find(|name| !name.is_empty()));
        }
        // `master` holds those who run Keycloak itself.
        let other =
            names.iter().find(|name| *name != "master").filter(|_| names.len() == 2 && names.contains("master"));
        let choices = names.iter().map(|name| (name, name));
        let chosen = run.ask(Question::new("realm", "Which realm holds the people?", choices).by_default(other))?;
        for realm in self.realms.extract_if(.., |realm| realm.name() != chosen) {
            run.report.not_carried("other-realm", &realm.at, format!("The realm {} is left out.", realm.name()));
        }
        Ok(Some(chosen))
    }

    pub(super) fn mark_gaps(&self, listing: &mut Listing) {
        let (parts, whole): (Vec<_>, Vec<_>) = self.realms.iter().partition(|realm| realm.has_only_users());
        let numbers: Vec<_> =
            parts.iter().filter(|part| part.keys["users"].is_array()).filter_map(|part| part.number).collect();
        match (parts.first(), (0..numbers.len()).find(|number| !numbers.contains(number))) {
            (Some(part), Some(number)) => listing.mark_partial(&part.at, format!("the users file {number} is missing")),
            (Some(part), None) if whole.is_empty() => {
                let reason =
                    "Keycloak splits a realm's users over several files, and the realm's own file is not among these";
                listing.mark_partial(&part.at, reason);
            }
            _ => {}
        }
        for realm in &self.realms {
            let users = realm.keys["users"].as_array().map_or(&[][..], Vec::as_slice);
            let is_service = |user: &Value| user["serviceAccountClientId"].is_string();
            if parts.is_empty() && self.users.is_empty() && !users.is_empty() && users.iter().all(is_service) {
                listing.mark_partial(
                    &realm.at,
                    "it holds only service accounts, as an export from the admin console does",
                );
            }
            if realm.keys["federatedUsers"].as_array().is_some_and(|users| !users.is_empty()) {
                listing.mark_partial(&realm.at, "its federated users are kept elsewhere, and are left out");
            }
        }
        if let Some((at, _)) = self.users.first().filter(|_| self.users.len().is_multiple_of(100)) {
            listing.mark_partial(
                &Origin::file(&at.file),
                "the admin API lists 100 users at a time, and the last page is full",
            );
        }
    }
}
