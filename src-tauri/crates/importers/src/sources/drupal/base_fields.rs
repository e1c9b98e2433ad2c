//! The fields that Drupal gives every entity of a kind, and who its core lets see and set them.

use sightline_model::FieldType::{Boolean, Date, Ref, Text};
use sightline_model::{Field, FieldMode, FieldRules, FieldType, Module, Principal};

use self::Who::{Anyone, Holder, Owner, OwnerWith};
use super::config::Bundle;
use super::permissions::{Permissions, Roles};
use crate::toolkit::{Origin, Report, names};

/// Who has a field, among those who have its record.
#[derive(Clone, Copy, PartialEq)]
enum Who {
    Anyone,
    Owner,
    /// Whoever has this permission.
    Holder(&'static str),
    /// The record's owner, if they have this permission.
    OwnerWith(&'static str),
}

/// A field's name, label and type, who sees it, and who sets it.
type BaseField = (&'static str, &'static str, FieldType, &'static [Who], &'static [Who]);

const NODES: Who = Holder("administer nodes");
const USERS: Who = Holder("administer users");

const NODE: &[BaseField] = &[
    ("title", "Title", Text, &[Anyone], &[Anyone]),
    ("uid", "Author", Text, &[Anyone], &[NODES]),
    ("status", "Published", Boolean, &[Anyone], &[NODES, Holder("administer node published status")]),
    ("promote", "Promoted to front page", Boolean, &[Anyone], &[NODES]),
    ("sticky", "Sticky at top of lists", Boolean, &[Anyone], &[NODES]),
    ("created", "Authored on", Date, &[Anyone], &[NODES]),
];

const TERM: &[BaseField] = &[
    ("name", "Name", Text, &[Anyone], &[Anyone]),
    ("parent", "Parent", Ref, &[Anyone], &[Anyone]),
    ("status", "Published", Boolean, &[Anyone], &[Anyone]),
];

const USER: &[BaseField] = &[
    ("name", "Name", Text, &[Anyone], &[USERS, OwnerWith("change own username")]),
    ("mail", "Email", Text, &[USERS, Holder("view user email addresses"), Owner], &[Anyone]),
    ("status", "Active", Boolean, &[USERS], &[USERS]),
    ("roles", "Roles", Text, &[USERS], &[USERS]),
    ("timezone", "Time zone", Text, &[USERS, Owner], &[Anyone]),
    ("preferred_langcode", "Language", Text, &[USERS, Owner], &[Anyone]),
    ("created", "Created", Date, &[Anyone], &[USERS]),
    ("access", "Last access", Date, &[USERS], &[USERS]),
    ("login", "Last login", Date, &[USERS], &[USERS]),
    ("init", "Initial email", Text, &[USERS], &[USERS]),
];

pub(super) fn add(bundle: &Bundle, module: &mut Module, roles: &mut Roles, whole: &Origin, report: &mut Report) {
    let fields = match bundle.entity {
        "node" => {
            module.creator = Some("uid".into());
            let message = "In Drupal `administer nodes` lets someone name another author. Here `uid` is the creator \
                           field, which is set to whoever creates the record and never changes.";
            report.differs("author", whole, message);
            NODE
        }
        "taxonomy_term" => {
            module.parent = Some("parent".into());
            TERM
        }
        _ => {
            module.creator = Some("id".into());
            let message = "Accounts are the records of a module, each owned by the user who has the same id.";
            report.declared("accounts", whole, message);
            USER
        }
    };
    let message = "Each module gets Drupal's built-in fields, with the rules that its core has for them. A record \
                   counts as published, or an account as active, only if its `status` is true.";
    report.declared("base-fields", whole, message);
    for &(name, label, kind, seeing, setting) in fields {
        let to = (kind == Ref).then(|| bundle.module.clone());
        let field = Field { label: names::label(Some(label), name), list: name == "roles", to, ..kind.into() };
        module.fields.insert(name.into(), field);
        if seeing == [Anyone] && setting == [Anyone] {
            continue;
        }
        let mut permissions = Permissions::new();
        for (action, those) in [("read", seeing), ("create", setting), ("update", setting)] {
            let own = format!("{action}:own");
            for who in those {
                match *who {
                    Anyone => permissions.entry(Principal::Everyone).or_default().push(action.into()),
                    Holder(permission) => roles.permit(&mut permissions, action, &[permission]),
                    // A new account is not its maker's own.
                    _ if action == "create" => {}
                    Owner => permissions.entry(Principal::Authenticated).or_default().push(own.clone()),
                    OwnerWith(permission) => roles.permit(&mut permissions, &own, &[permission]),
                }
            }
        }
        let rules = FieldRules { mode: Some(FieldMode::Custom), permissions, ..FieldRules::default() };
        module.rules.get_or_insert_default().fields.insert(name.into(), rules);
    }
}
