//! Edits to relations, guards on writes, people from a table and holdings that end, and the upgrade that they need.

use serde_json::{Value, json};
use sightline_edits::{IdKind, IdUsage, dependents, unmatched};
use sightline_engine::{Engine, Request};

use crate::support::{edit, edited, engine, refusal};

fn reads(engine: &Engine, user: &str, module: &str, id: &str) -> bool {
    engine.allows(&Request::new("read", module).user(user).record(id))
}

fn field(module: &str, name: &str) -> Value {
    json!({"kind": "field", "module": module, "name": name})
}

fn named(kind: &str, name: &str) -> Value {
    json!({"kind": kind, "name": name})
}

fn rename(item: Value, to: &str) -> Value {
    json!({"kind": "rename", "item": item, "to": to})
}

fn delete(item: Value) -> Value {
    json!({"kind": "delete", "item": item})
}

const LINKS: &str = "
users: {ana: {}}
modules:
  Customer: {fields: {region: text}}
  Order:
    fields: {buyer: {type: ref, to: Customer}, payer: {type: ref, to: Customer}}
    rules: {grants: {read: [{when: [buyer.region, is, North]}]}}
records:
  Customer: {c1: {region: South}}
  Order: {o1: {buyer: {id: c1, region: North}, payer: c1}}
";

#[test]
fn a_new_step_follows_its_link_and_an_old_one_keeps_its_copy() {
    let old = engine(LINKS);
    let rule = json!({"kind": "set_rules", "module": "Order", "action": "update", "rules": [{"when": ["payer.region", "is", "South"]}]});
    let new = edited(&old, rule.clone());
    assert!(reads(&new, "ana", "Order", "o1") && new.allows(&Request::new("update", "Order").user("ana").record("o1")));
    assert!(edit(rule).describe_outcome(old.policy(), new.policy()).ends_with("and upgrade the policy to format 2"));

    assert!(reads(&edited(&old, json!({"kind": "upgrade"})), "ana", "Order", "o1"));
    let followed = edited(&old, json!({"kind": "follow_ref", "module": "Order", "field": "buyer"}));
    assert!(!reads(&followed, "ana", "Order", "o1"));
}

#[test]
fn only_an_edit_that_needs_format_2_upgrades() {
    let bare = engine(&LINKS.replace("{id: c1, region: North}", "c1"));
    assert_eq!(edited(&bare, rename(field("Order", "buyer"), "client")).policy().format, 1);

    let label = json!({"kind": "set_field", "module": "Order", "name": "buyer", "field": {"type": "ref", "to": "Customer", "label": "Client"}});
    assert_eq!(edited(&engine(LINKS), label.clone()).policy().format, 1);
    let end = json!({"kind": "set_user", "id": "ana", "user": {"until": {"account": "2999-01-01"}}});
    let both = edited(&engine(LINKS), json!({"kind": "batch", "label": "", "edits": [label, end]}));
    assert!(both.policy().format == 2 && reads(&both, "ana", "Order", "o1"));
}

const CLINIC: &str = "
format: 2
people: {module: Person, name: name}
roles: {Nurse: {}, Locum: {}, Senior: {held_when: [grade, '>', 3]}}
groups: {East: {}, West: {}, Night: {parent: [East, West]}, Day: {parent: East}}
users:
  '7': {roles: [Nurse], groups: [Day], until: {'role:Nurse': 2999-01-01, 'role:Locum': 2001-01-01}, attributes: {grade: 5}}
modules:
  Person: {fields: {name: text, grade: number}}
  Shift: {fields: {ward: {type: ref, to: Ward}, person: user, as: role}}
  Ward:
    fields: {shifts: {type: ref, to: Shift, inverse: ward}, contact: object, contact.pin: text, beds: number}
    guards: [{check: after, fields: [beds], who: ['role:Locum'], unless: false}]
    rules:
      grants: {read: [{when: [shifts, some, {all: [[person, is, $user], [as, is, Nurse]]}]}, {who: ['role:Senior']}]}
      fields: {contact.pin: {mode: custom}}
  Visit:
    fields: {doctor: text}
    rules: {grants: {read: [{when: [doctor, is, $user]}], delete: [{when: [doctor, is_not, Dan Drake]}]}}
records:
  Person: {'7': {name: Ana Teles, grade: 1}, '8': {name: Dan Drake}, '9': {name: Sam Lee}, '10': {name: Sam Lee}}
  Ward: {w1: {contact: {pin: '1234', phone: '555'}}}
  Shift: {s1: {ward: w1, person: 8, as: Nurse}}
  Visit: {v1: {doctor: Dan Drake}, v2: {doctor: Sam Lee}, v3: {doctor: Nobody Known}, v4: {doctor: ' ana  TELES'}}
tests:
  - {name: Sent, user: '7', action: read, type: Ward, record: w1, related: {Person: {'8': {name: Dan}}, Shift: {s1: {person: '8'}}}, allow: true}
";

#[test]
fn a_person_and_their_record_have_one_id() {
    let old = engine(CLINIC);
    for item in [named("user", "8"), json!({"kind": "record", "module": "Person", "name": "8"})] {
        let new = edited(&old, rename(item.clone(), "dan"));
        assert!(reads(&new, "dan", "Ward", "w1") && !new.policy().has_user("8"));
        let related = json!({"Person": {"dan": {"name": "Dan"}}, "Shift": {"s1": {"person": "dan"}}});
        assert_eq!(json!(new.policy().tests[0].related), related);

        let again =
            edited(&edited(&old, delete(item)), json!({"kind": "add_user", "id": "8", "user": {"name": "Eve"}}));
        assert_eq!(again.records("Person").unwrap().get("8").unwrap()["name"], "Eve");
        assert!(!reads(&again, "8", "Ward", "w1"));
    }
    let record = json!({"kind": "record", "module": "Person", "name": "7"});
    assert!(edited(&old, rename(record.clone(), "ana")).policy().users["ana"].roles == ["Nurse"]);
    assert!(edited(&old, delete(record)).policy().users.is_empty());
}

#[test]
fn someone_with_only_a_record_gets_an_entry_when_one_is_needed() {
    let old = engine(CLINIC);
    let rule = json!({"kind": "set_rules", "module": "Ward", "action": "read", "rules": [{"who": ["user:9"]}]});
    assert!(reads(&edited(&old, rule), "9", "Ward", "w1"));
    assert!(reads(
        &edited(&old, json!({"kind": "set_user", "id": "9", "user": {"roles": ["Senior"]}})),
        "9",
        "Ward",
        "w1"
    ));
    assert!(refusal(&old, json!({"kind": "set_user", "id": "11", "user": {}})).contains("no user"));
}

#[test]
fn an_attribute_is_renamed_with_the_field_that_it_overrides() {
    let old = engine(CLINIC);
    assert!(reads(&edited(&old, rename(field("Person", "grade"), "band")), "7", "Ward", "w1"));
    assert!(refusal(&old, rename(field("Person", "grade"), "group")).contains("built in"));
    let with_band = engine(&CLINIC.replace("{grade: 5}", "{band: 5}"));
    assert!(refusal(&with_band, rename(field("Person", "grade"), "band")).contains("would override it"));
}

#[test]
fn a_role_is_followed_into_typed_fields_and_tests_of_items() {
    let old = engine(CLINIC);
    assert_eq!(IdUsage::of(old.policy()).field("Shift", "as"), Some(IdKind::Roles));
    let new = edited(&old, rename(named("role", "Nurse"), "Carer"));
    assert!(reads(&new, "8", "Ward", "w1") && new.policy().users["7"].until.contains_key("role:Carer"));
    assert_eq!(new.records("Shift").unwrap().get("s1").unwrap()["as"], "Carer");
    let shown = dependents(old.policy(), &serde_json::from_value(named("role", "Nurse")).unwrap());
    assert!(shown.iter().any(|own| own.text == "Shift › field As, in sample records"), "{shown:?}");
}

#[test]
fn a_deletion_never_leaves_a_guard_idle_or_an_inverse_loose() {
    let old = engine(CLINIC);
    for item in [
        named("role", "Locum"),
        field("Ward", "beds"),
        field("Shift", "ward"),
        field("Shift", "as"),
        named("module", "Person"),
    ] {
        assert!(refusal(&old, delete(item)).starts_with("Settle this first"));
    }
    let two = engine(&CLINIC.replace("who: ['role:Locum']", "who: ['role:Locum', 'group:Day']"));
    let new = edited(&two, delete(named("role", "Locum")));
    assert_eq!(json!(new.policy().modules["Ward"].guards[0].who), json!(["group:Day"]));
    let groups = edited(&old, delete(named("group", "East"))).policy().groups.clone();
    assert!(groups["Night"].parent.0 == ["West"] && groups["Day"].parent.is_empty());
}

#[test]
fn a_nested_key_stays_hidden() {
    let old = engine(CLINIC);
    let seen = |engine: &Engine| json!(engine.redact(&Request::new("read", "Ward").user("8").record("w1")).unwrap());
    assert_eq!(seen(&old)["contact"], json!({"phone": "555"}));
    assert_eq!(seen(&edited(&old, rename(field("Ward", "contact"), "desk")))["desk"], json!({"phone": "555"}));
    assert_eq!(seen(&edited(&old, delete(field("Ward", "contact.pin"))))["contact"], json!({"phone": "555"}));
    assert!(edited(&old, delete(field("Ward", "contact"))).policy().field("Ward", "contact.pin").is_none());
    assert!(refusal(&old, rename(field("Ward", "contact.pin"), "contact.code")).contains("nested key"));
    refusal(&old, json!({"kind": "set_field", "module": "Ward", "name": "contact", "field": {"type": "text"}}));
    let read = engine(&CLINIC.replace("unless: false", "unless: [contact.pin, is_set]"));
    assert!(refusal(&read, delete(field("Ward", "contact.pin"))).starts_with("Settle this first"));
}

#[test]
fn an_end_goes_with_its_role_and_does_not_come_back() {
    let old = engine(CLINIC);
    let mut user = json!(old.policy().users["7"]);
    user["roles"] = json!(["Locum"]);
    assert!(edited(&old, json!({"kind": "set_user", "id": "7", "user": user})).policy().users["7"].until.is_empty());
}

#[test]
fn a_grant_keeps_its_end_until_it_is_given_another() {
    let old = engine("{users: {ana: {}}, modules: {Folder: {tree: {}}}, records: {Folder: {f: {}}}}");
    let grant = |level, until| json!({"kind": "set_grant", "entity": "Folder:f", "to": "user:ana", "level": level, "until": until});
    let ended = edited(&old, grant("viewer", json!({"at": "2001-01-01"})));
    assert!(!reads(&edited(&ended, grant("editor", Value::Null)), "ana", "Folder", "f"));
    assert!(reads(&edited(&ended, grant("editor", json!("never"))), "ana", "Folder", "f"));
}

#[test]
fn a_field_that_becomes_a_person_has_its_names_matched() {
    let old = engine(CLINIC);
    let new =
        edited(&old, json!({"kind": "set_field", "module": "Visit", "name": "doctor", "field": {"type": "user"}}));
    assert!(!reads(&old, "8", "Visit", "v1") && reads(&new, "8", "Visit", "v1") && reads(&new, "7", "Visit", "v4"));
    assert!(!new.allows(&Request::new("delete", "Visit").user("7").record("v1")));
    let left: Vec<_> =
        unmatched(new.policy(), "Visit", "doctor").into_iter().map(|own| (own.value, own.candidates.len())).collect();
    assert_eq!(left, [("Sam Lee".to_string(), 2), ("Nobody Known".to_string(), 0)]);

    let choose = |id| json!({"kind": "match_names", "module": "Visit", "field": "doctor", "chosen": {"Sam Lee": id}});
    assert!(reads(&edited(&new, choose("10")), "10", "Visit", "v2"));
    assert!(refusal(&new, choose("11")).contains("nobody has that id"));
}

#[test]
fn a_number_in_a_reader_list_follows_its_user() {
    let old = engine(
        "{users: {'7': {}}, acls: {all: {authenticated: reader}}, records: {Memo: {m1: {readers: [7]}}},
          modules: {Memo: {fields: {readers: {type: text, list: true}}, acl: {list: all, readers: readers}}}}",
    );
    assert!(reads(&edited(&old, rename(named("user", "7"), "ana")), "ana", "Memo", "m1"));
    let again = edited(&edited(&old, delete(named("user", "7"))), json!({"kind": "add_user", "id": "7", "user": {}}));
    assert!(!reads(&again, "7", "Memo", "m1"));
}
