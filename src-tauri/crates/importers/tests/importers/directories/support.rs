//! Short ways to write directories, and to read what became of them.

use serde_json::{Value, json};
use sightline_importers::Preview;
use sightline_model::Policy;

use crate::support::{Job, policy};

/// Pay is read by the group payroll, by the role Admin, and by whoever is named.
pub fn payroll(named: &[&str]) -> Policy {
    let who: Vec<_> = ["group:payroll".into(), "role:Admin".into()]
        .into_iter()
        .chain(named.iter().map(|id| format!("user:{id}")))
        .collect();
    let users: serde_json::Map<_, _> = named.iter().map(|id| ((*id).into(), json!({}))).collect();
    policy(json!({
        "roles": {"Admin": {}}, "groups": {"payroll": {}}, "users": users,
        "modules": {"Pay": {"fields": {"amount": "number"}, "rules": {"grants": {"read": [{"who": who}]}}}},
    }))
}

/// An entry for each text, whose lines are parted by `|`.
pub fn ldif(entries: &[&str]) -> Job {
    Job::file("people.ldif", entries.iter().map(|entry| entry.replace('|', "\n") + "\n\n").collect::<String>())
}

pub fn scim(resources: Value) -> Job {
    Job::file("people.json", resources.to_string()).answer("kind", "scim")
}

/// The messages of the notes with this code, as one text.
pub fn said(preview: &Preview, code: &str) -> String {
    preview.report.notes().filter(|note| note.code == code).map(|note| note.message.as_str()).collect()
}

pub fn changes(preview: &Preview) -> Vec<String> {
    preview.counts.people.iter().map(ToString::to_string).collect()
}
