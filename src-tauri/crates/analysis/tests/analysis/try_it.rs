//! Writes as a person. A write cannot promote the writer.

use serde_json::{Value, json};
use sightline_analysis::simulate::{FieldState, Reason, attempt, form};
use sightline_edits::IdUsage;
use sightline_engine::{Engine, Request};

use crate::simulator::{DISPENSARY, field_of};
use crate::support::{as_user, engine};

/// The scratch copy after the write, or why it was refused.
fn write(engine: &Engine, user: Option<&str>, module: &str, what: Value) -> Result<(String, Engine), String> {
    match attempt(engine, &as_user(user), module, &serde_json::from_value(what).unwrap()).unwrap() {
        Ok((id, edit)) => Ok((id, edit.apply(engine).unwrap())),
        Err(refusal) => Err(refusal.reasons.iter().map(told).collect::<Vec<_>>().join("\n")),
    }
}

/// "dose: The dose is at most 100."
fn told(reason: &Reason) -> String {
    let sentences = || reason.sentences.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    format!("{}: {}", reason.field.as_deref().unwrap_or("form"), reason.message.clone().unwrap_or_else(sentences))
}

fn refused(outcome: Result<(String, Engine), String>, reason: &str) {
    let message = outcome.err().expect("the write should be refused");
    assert!(message.contains(reason), "{message}");
}

fn update(id: &str, changes: Value) -> Value {
    json!({"kind": "update", "id": id, "changes": changes})
}

const REQUESTS: &str = "
roles: {Finance: {}}
users: {ana: {}, ben: {}, fay: {roles: [Finance]}}
acls: {main: {everyone: author, 'role:Finance': editor}}
modules:
  Request:
    fields: {title: text, approved: boolean, by: text, authors: {type: text, list: true}}
    creator: by
    guards: [{unless: [title, is_not, Secret], message: Not yours to open.}]
    acl: {list: main, authors: authors, sections: {Approval: {fields: [approved], who: ['role:Finance']}}}
records: {Request: {r1: {title: Desk, by: ana}, r2: {title: Secret, by: ana}, r3: {authors: [everyone]}}}
";

#[test]
fn a_save_stamps_the_creator_and_adds_the_author() {
    let old = engine(REQUESTS);
    let values = |(id, engine): (String, Engine)| Value::from(engine.records("Request").unwrap().get(&id).unwrap());
    let create = json!({"kind": "create", "values": {"title": "Lamp", "by": "ana"}, "parents": []});
    assert_eq!(
        values(write(&old, Some("ben"), "Request", create.clone()).unwrap()),
        json!({"title": "Lamp", "by": "ben", "authors": ["user:ben"]})
    );
    assert_eq!(values(write(&old, None, "Request", create).unwrap()), json!({"title": "Lamp"}));
    assert_eq!(
        values(write(&old, Some("fay"), "Request", update("r1", json!({"approved": true}))).unwrap())["authors"],
        json!(["user:ana", "user:fay"])
    );
}

#[test]
fn a_write_needs_each_field_and_never_changes_the_creator() {
    let old = engine(REQUESTS);
    refused(
        write(&old, Some("ana"), "Request", update("r1", json!({"title": "Chair", "approved": true}))),
        "section Approval",
    );
    refused(
        write(&old, Some("ana"), "Request", json!({"kind": "create", "values": {"approved": true}, "parents": []})),
        "section Approval",
    );
    refused(write(&old, Some("fay"), "Request", update("r1", json!({"by": "fay"}))), "never changes");
    refused(write(&old, Some("fay"), "Request", update("r2", json!({"title": "Open"}))), "Not yours to open.");
    refused(write(&old, None, "Request", json!({"kind": "delete", "id": "r3"})), "A visitor can never delete");
    assert!(write(&old, None, "Request", update("r3", json!({"title": "Hello"}))).is_ok());
}

const BOOKS: &str = "
settings: {tree: {share_referenced: true}}
users: {ana: {}, ben: {}}
modules:
  Folder: {tree: {}}
  Bill: {fields: {folder: {type: ref, to: Folder}, see: {type: ref, to: Folder}}, tree: {parent_field: folder}}
records: {Folder: {inbox: {}, mine: {}, secret: {}, closed: {}}, Bill: {b1: {folder: inbox}}}
entities:
  'Folder:inbox': {grants: [{to: 'user:ana', level: editor}, {to: 'user:ben', level: owner}]}
  'Folder:mine': {grants: [{to: 'user:ana', level: owner}, {to: 'user:ben', level: expander}]}
  'Folder:closed': {children: [], grants: [{to: 'user:ben', level: owner}]}
";

#[test]
fn a_new_entity_is_placed_and_owned_by_its_creator() {
    let old = engine(BOOKS);
    let under = |parent| json!({"kind": "create", "values": {}, "parents": [parent]});
    let (id, new) = write(&old, Some("ben"), "Bill", under("Folder:mine")).unwrap();
    for user in ["ana", "ben"] {
        assert!(new.allows(&Request::new("manage_access", "Bill").user(user).record(id.as_str())));
    }
    refused(write(&old, Some("ben"), "Bill", under("Folder:secret")), "needs the expander right");
    refused(write(&old, Some("ben"), "Bill", under("Folder:closed")), "does not accept");
    refused(write(&old, Some("ben"), "Bill", json!({"kind": "create", "values": {}, "parents": []})), "needs a parent");
}

#[test]
fn moving_takes_manage_access_and_a_place_to_go() {
    let old = engine(BOOKS);
    for move_to in [
        |to: &str| json!({"kind": "move", "id": "b1", "to": format!("Folder:{to}")}),
        |to: &str| update("b1", json!({"folder": to})),
    ] {
        refused(write(&old, Some("ana"), "Bill", move_to("mine")), "manage access");
        refused(write(&old, Some("ben"), "Bill", move_to("secret")), "needs the expander right");
        refused(write(&old, Some("ben"), "Bill", move_to("closed")), "does not accept");
        let (_, new) = write(&old, Some("ben"), "Bill", move_to("mine")).unwrap();
        assert_eq!(new.records("Bill").unwrap().get("b1").unwrap()["folder"], "mine");
    }
}

#[test]
fn pointing_at_an_entity_takes_viewer_on_it() {
    let old = engine(BOOKS);
    refused(write(&old, Some("ana"), "Bill", update("b1", json!({"see": "secret"}))), "would share it");
    refused(
        write(
            &old,
            Some("ana"),
            "Bill",
            json!({"kind": "create", "values": {"see": "secret"}, "parents": ["Folder:mine"]}),
        ),
        "would share it",
    );
    assert!(write(&old, Some("ana"), "Bill", update("b1", json!({"see": "mine"}))).is_ok());
}

#[test]
fn only_an_owner_manages_rights() {
    let (old, grant) = (engine(BOOKS), json!({"kind": "grant", "id": "b1", "to": "user:ana", "level": "owner"}));
    refused(write(&old, Some("ana"), "Bill", grant.clone()), "needs the owner right");
    let (_, new) = write(&old, Some("ben"), "Bill", grant).unwrap();
    assert_eq!(new.policy().entities["Bill:b1"].grants[0].by.as_deref(), Some("ben"));
}

#[test]
fn the_creator_stays_an_author_however_they_are_written() {
    for record in ["by: [ana]", "by: {id: null, _id: ana}", "by: ana, authors: [null]"] {
        let old = engine(&REQUESTS.replace("title: Desk, by: ana", record));
        let (_, new) = write(&old, Some("fay"), "Request", update("r1", json!({"approved": true}))).unwrap();
        assert!(new.allows(&Request::new("update", "Request").user("ana").record("r1")), "{record}");
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused_and_a_draft_can_still_be_mended() {
    let (requests, ana) = (engine(REQUESTS), as_user(Some("ana")));
    let values = json!({"title": ["Desk", "Secret"]});
    let draft = json!({"kind": "create", "values": values, "parents": []});
    for what in [update("r1", values.clone()), draft] {
        refused(write(&requests, Some("ana"), "Request", what), "title: This field takes one text, not a list.");
    }
    let target = serde_json::from_value(json!({"kind": "draft", "values": values, "parents": []})).unwrap();
    let form = form(&requests, &IdUsage::of(requests.policy()), &ana, "Request", &target).unwrap();
    assert_eq!((form.allowed, form.fields[0].state), (false, FieldState::Editable));
}

#[test]
fn each_reason_stands_at_the_field_that_it_is_about() {
    let engine = engine(DISPENSARY);
    let told = |user, module, what| write(&engine, Some(user), module, what).err().unwrap_or_else(|| "Saved".into());
    let dispense = || update("r1", json!({"name": "Amoxil", "status": "Dispensed", "dose": 101}));
    assert_eq!(
        told("dan", "Prescription", dispense()),
        "status: Only pharmacists dispense.\ndose: The dose is at most 100."
    );
    assert_eq!(told("pia", "Prescription", dispense()), "dose: The dose is at most 100.");
    assert!(told("aud", "Prescription", dispense()).starts_with("form: "));
    assert_eq!(told("dan", "Prescription", update("r4", json!({"status": "Dispensed", "dose": 100}))), "Saved");
    assert!(
        told("dan", "Patient", update("p1", json!({"ward": "west", "contact.pin": "1"}))).starts_with("contact.pin: ")
    );
    assert!(told("pia", "Patient", update("p1", json!({"prescriptions": ["r3"]}))).starts_with("prescriptions: "));

    let create = |patient, dose| json!({"kind": "create", "values": {"doctor": "dan", "patient": patient, "dose": dose}, "parents": []});
    assert_eq!(told("dan", "Prescription", create("p1", 100)), "Saved");
    assert_eq!(told("dan", "Prescription", create("p1", 101)), "dose: The dose is at most 100.");
    assert!(told("dan", "Prescription", create("p9", 1)).starts_with("form: The samples lack"));
}

#[test]
fn a_record_that_breaks_a_limit_can_be_mended() {
    let engine = engine(DISPENSARY);
    let state = |user| field_of(&engine, user, ("Prescription", "r2", "dose")).state;
    assert_eq!([state("dan"), state("aud")], [FieldState::Editable, FieldState::ReadOnly]);
    refused(write(&engine, Some("dan"), "Prescription", update("r2", json!({"name": "Brufen"}))), "dose: The dose");
    assert!(write(&engine, Some("dan"), "Prescription", update("r2", json!({"dose": 40}))).is_ok());
}

#[test]
fn editing_an_object_keeps_the_keys_that_the_form_did_not_show() {
    let contact = |yaml: &str, user, changes| {
        let (_, new) = write(&engine(yaml), Some(user), "Patient", update("p1", changes))?;
        let values = new.records("Patient").unwrap().get("p1").unwrap();
        assert!(!values.contains_key("contact.pin"));
        Ok::<_, String>(values["contact"].clone())
    };
    for user in ["dan", "pia"] {
        assert_eq!(field_of(&engine(DISPENSARY), user, ("Patient", "p1", "contact")).value, json!({"city": "Porto"}));
        assert_eq!(
            contact(DISPENSARY, user, json!({"contact": {"city": "Faro"}})),
            Ok(json!({"city": "Faro", "pin": "4711"}))
        );
        assert_eq!(contact(DISPENSARY, user, json!({"contact": null})), Ok(json!({"pin": "4711"})));
    }
    assert_eq!(contact(DISPENSARY, "pia", json!({"contact.pin": "1"})), Ok(json!({"city": "Porto", "pin": "1"})));
    assert_eq!(contact(DISPENSARY, "pia", json!({"contact.pin": null})), Ok(json!({"city": "Porto"})));

    let lists = DISPENSARY
        .replace("contact: object", "contact: {type: object, list: true}")
        .replace(r#"{city: Porto, pin: "4711"}"#, "[{city: Porto, pin: a}, {city: Faro, pin: b}]");
    assert_eq!(
        contact(&lists, "dan", json!({"contact": [{"city": "Porto"}, {"city": "Lagos"}, {"city": "Beja"}]})),
        Ok(json!([{"city": "Porto", "pin": "a"}, {"city": "Lagos", "pin": "b"}, {"city": "Beja"}]))
    );
    // Dropping an item would drop its key, and must not hand that to the next.
    assert!(contact(&lists, "dan", json!({"contact": [{"city": "Faro"}]})).is_err());
}
