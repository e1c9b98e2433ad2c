//! What a person cannot read must not show through their rows, their order or any count.

use serde_json::{Value, json};
use sightline_analysis::simulate::{
    Choices, FieldState, FormField, FormTarget, Listing, ListingQuery, Picking, Sort, Standing, choices, form, listing,
};
use sightline_analysis::who_can::who_can;
use sightline_analysis::{Error, Setting, Viewpoint};
use sightline_edits::IdUsage;
use sightline_engine::Engine;

use crate::support::{as_user, engine, example};

pub const DISPENSARY: &str = include_str!("../../../../../tests/e2e/support/dispensary.yaml");

const STAFF: &str = "
roles: {Clerk: {access: {defaults: Staff}}}
users: {ana: {roles: [Clerk]}}
modules:
  Person:
    fields: {name: text, phone: text, pin: text}
    profiles: {Staff: {allow: {read: true}, field_defaults: [read], fields: {phone: {read: [id, is, $user]}, pin: {read: false}}}}
records:
  Person:
    ben: {name: Ben, phone: 555-0142, pin: '1'}
    cy: {name: Cy, phone: 555-0001}
    ana: {name: Ána, phone: 555-0777}
";

fn list(yaml: &str, query: &ListingQuery) -> Result<Listing, Error> {
    let engine = engine(yaml);
    listing(
        &engine,
        &IdUsage::of(engine.policy()),
        Some(&as_user(Some("ana"))),
        &ListingQuery { module: "Person".into(), limit: 10, ..query.clone() },
    )
}

fn picker(
    engine: &Engine,
    user: &str,
    (module, record, field): (&str, Option<&str>, &str),
    values: Value,
    search: &str,
) -> Choices {
    let values = serde_json::from_value(values).unwrap();
    let picking = Picking { field: field.into(), record: record.map(String::from), values, parents: Vec::new() };
    choices(engine, &IdUsage::of(engine.policy()), &as_user(Some(user)), module, &picking, search).unwrap()
}

fn labels(choices: &Choices) -> Vec<&str> {
    choices.items.iter().map(|choice| choice.label.as_str()).collect()
}

pub fn field_of(engine: &Engine, user: &str, (module, id, field): (&str, &str, &str)) -> FormField {
    let target = FormTarget::Stored { id: id.into() };
    let form = form(engine, &IdUsage::of(engine.policy()), &as_user(Some(user)), module, &target).unwrap();
    form.fields.into_iter().find(|own| own.name == field).unwrap()
}

fn ids(query: ListingQuery) -> Vec<String> {
    let listing = list(STAFF, &query).unwrap();
    assert_eq!(
        list(&STAFF.replace("555-0142", "000").replace("555-0001", "999-0777"), &query).unwrap(),
        listing,
        "a hidden value shows through"
    );
    listing.rows.into_iter().map(|row| row.id).collect()
}

#[test]
fn search_reads_only_readable_values() {
    let search = |text: &str| ids(ListingQuery { search: text.into(), ..Default::default() });
    assert_eq!(search("0142"), [""; 0]);
    assert_eq!(search("0777"), ["ana"]);
    assert_eq!(search("ANA"), ["ana"]);
}

#[test]
fn withheld_values_do_not_order_rows() {
    for descending in [false, true] {
        assert_eq!(
            ids(ListingQuery { sort: Some(Sort { field: "phone".into(), descending }), ..Default::default() }),
            ["ana", "ben", "cy"]
        );
    }
    assert_eq!(
        ids(ListingQuery { sort: Some(Sort { field: "name".into(), descending: true }), ..Default::default() }),
        ["cy", "ben", "ana"]
    );
}

#[test]
fn a_filter_on_a_hidden_field_is_an_error_and_never_every_row() {
    let filter = ListingQuery { search: "1".into(), search_in: Some("pin".into()), ..Default::default() };
    let sort = ListingQuery { sort: Some(Sort { field: "pin".into(), descending: false }), ..Default::default() };
    for query in [filter, sort] {
        assert!(list(STAFF, &query).unwrap_err().to_string().starts_with("Pin is hidden"));
    }
}

#[test]
fn a_withheld_value_is_not_an_empty_one() {
    let listing = list(&STAFF.replace(", phone: 555-0777", ""), &ListingQuery::default()).unwrap();
    assert_eq!(listing.rows.iter().map(|row| row.cells[1].as_deref()).collect::<Vec<_>>(), [None, None, Some("")]);
}

#[test]
fn a_lookup_offers_records_of_a_module_that_the_person_cannot_open() {
    let (engine, ana) = (example("harbour-supplies"), as_user(Some("ana")));
    assert!(!engine.menu(&ana.request("read", "")).unwrap().contains(&"Supplier"));
    let offered = picker(&engine, "ana", ("Order", Some("o1"), "supplier"), json!({}), "");
    assert!(!offered.items.is_empty() && offered.items.iter().all(|choice| choice.label != choice.value));
}

#[test]
fn the_owner_picker_offers_only_assignable_users() {
    let yaml = "
roles: {Clerk: {access: {defaults: Staff}}}
groups: {north: {}, south: {}}
users: {ana: {roles: [Clerk], group: north}, ben: {group: north}, cy: {group: south}}
modules:
  Order:
    fields: {owner: text}
    profiles:
      Staff: {allow: {update: true, owner.change: true}, field_defaults: [update], assignable_users: [group, is, $group]}
records: {Order: {o1: {owner: ana}}}
";
    let offered = |yaml: &str| {
        let choices = picker(&engine(yaml), "ana", ("Order", Some("o1"), "owner"), json!({}), "");
        choices.items.into_iter().map(|choice| choice.value).collect::<Vec<_>>()
    };
    assert_eq!(offered(yaml), ["ana", "ben"]);
    assert_eq!(offered(&yaml.replace("owner.change: true", "owner.change: false")), [""; 0]);
}

#[test]
fn a_hidden_nested_key_shows_in_no_cell_search_order_title_or_picker() {
    let shops = |pins: [&str; 2], user| {
        let engine = engine(&format!(
            "{{format: 2, users: {{ana: {{}}, boss: {{}}}},
              modules: {{
                Shop: {{fields: {{name: object, name.pin: text, next: {{type: ref, to: Shop}}}},
                  rules: {{grants: {{read: [{{who: [everyone]}}], update: [{{who: [everyone]}}]}},
                          fields: {{name.pin: {{mode: rules, grants: {{read: [{{who: ['user:boss']}}]}}}}}}}}}}}},
              records: {{Shop: {{s1: {{name: {{pin: '{}', city: Aarhus}}, next: s2}}, s2: {{name: {{pin: '{}', city: Vejle}}}}}}}}}}",
            pins[0], pins[1]
        ));
        let (id_usage, viewpoint) = (IdUsage::of(engine.policy()), as_user(Some(user)));
        let all = ListingQuery { module: "Shop".into(), limit: 10, ..Default::default() };
        let sorted = ListingQuery { sort: Some(Sort { field: "name".into(), descending: false }), ..all.clone() };
        let queries = [ListingQuery { search: "4711".into(), ..all.clone() }, sorted, all];
        (
            queries.map(|query| listing(&engine, &id_usage, Some(&viewpoint), &query).unwrap()),
            form(&engine, &id_usage, &viewpoint, "Shop", &FormTarget::Stored { id: "s1".into() }).unwrap(),
            picker(&engine, user, ("Shop", Some("s1"), "next"), json!({}), ""),
        )
    };
    let seen = shops(["4711", "9"], "ana");
    assert_eq!(seen, shops(["9", "4711"], "ana"));
    assert_eq!((seen.1.title.as_str(), labels(&seen.2)), ("Aarhus", vec!["Aarhus", "Vejle"]));
    let ([found, ..], form, _) = shops(["4711", "9"], "boss");
    assert_eq!(
        (found.count, found.rows[0].cells[1].as_deref(), &form.fields[1].value),
        (1, Some("4711"), &json!("4711"))
    );
}

#[test]
fn a_ref_shows_its_id_or_a_readable_title_and_never_what_it_holds() {
    let engine = engine(&DISPENSARY.replace("[{when: [patient, allows, read]}]", "[{who: [authenticated]}]"));
    for (user, text) in [("dan", "p2"), ("pia", "Olu Bello")] {
        let field = field_of(&engine, user, ("Prescription", "r3", "patient"));
        assert_eq!((&field.value, field.text.as_str(), field.labels[0].label.as_str()), (&json!("p2"), text, text));
        let query = ListingQuery { module: "Prescription".into(), search: "Forged".into(), ..Default::default() };
        assert_eq!(
            listing(&engine, &IdUsage::of(engine.policy()), Some(&as_user(Some(user))), &query).unwrap().count,
            0
        );
    }
}

#[test]
fn a_person_shows_by_name_unless_they_match_nobody_or_their_record_is_withheld() {
    let doctor = |yaml: &str, id| field_of(&engine(yaml), "pia", ("Prescription", id, "doctor")).text;
    assert_eq!(doctor(DISPENSARY, "r1"), "Dan Drake");
    assert_eq!(doctor(DISPENSARY, "r2"), "Dan Drake (matches nobody)");
    let private =
        DISPENSARY.replace("left: boolean}", "left: boolean}\n    rules: {grants: {read: [{when: [id, is, $user]}]}}");
    assert_eq!(doctor(&private, "r1"), "dan");
}

#[test]
fn an_inverse_lists_and_counts_only_readable_records() {
    let engine = engine(&DISPENSARY.replace("{when: [patient, allows, read]}", "{when: [status, is_not, Signed]}"));
    let field = field_of(&engine, "dan", ("Patient", "p1", "prescriptions"));
    let related = field.related.unwrap();
    assert_eq!((field.state, field.value, related.count), (FieldState::ReadOnly, Value::Null, 3));
    assert_eq!(related.first[0].label, "Ibuprofen");
    let listed = |id| picker(&engine, "dan", ("Patient", Some(id), "prescriptions"), json!({}), "");
    assert_eq!(labels(&listed("p1")), ["Ibuprofen", "Cetirizine", "Omeprazole"]);
    assert_eq!(
        (listed("p2"), field_of(&engine, "dan", ("Patient", "p2", "prescriptions")).related),
        Default::default()
    );
}

#[test]
fn a_picker_offers_only_what_could_be_saved() {
    let engine = engine(DISPENSARY);
    let status = |user, id, values, search| picker(&engine, user, ("Prescription", Some(id), "status"), values, search);
    assert_eq!(labels(&status("pia", "r1", json!({}), "")), ["Draft", "Signed", "Dispensed"]);
    let short = status("dan", "r1", json!({}), "");
    assert!(labels(&short) == ["Draft", "Signed"] && short.note.unwrap().starts_with("1 is left out"));
    // Its dose is too high, until the form mends that.
    assert_eq!(labels(&status("dan", "r2", json!({}), "")), [""; 0]);
    assert_eq!(labels(&status("dan", "r2", json!({"dose": 40}), "")), ["Draft", "Signed"]);
    assert_eq!(status("dan", "r1", json!({}), "Disp").items, []);
    assert_eq!(status("dan", "r1", json!({}), "dispensed").items[0].detail.as_deref(), Some("would be refused"));
}

#[test]
fn the_pickers_of_a_new_record_do_not_wait_for_each_other() {
    let engine = engine(&DISPENSARY.replace("{when: [ward, is, $user.ward]}", "{who: [authenticated]}"));
    let offered = |field, values| picker(&engine, "dan", ("Prescription", None, field), values, "");
    assert_eq!(labels(&offered("patient", json!({}))), ["Ines Mota"]);
    assert_eq!(labels(&offered("doctor", json!({}))), ["Dan Drake"]);
    assert_eq!(labels(&offered("status", json!({}))), ["Draft", "Signed"]);
    assert_eq!(labels(&offered("doctor", json!({"patient": "p1", "dose": 5}))), ["Dan Drake"]);
    assert_eq!(labels(&offered("doctor", json!({"patient": "p2"}))), [""; 0]);
}

#[test]
fn people_with_only_a_record_count_and_the_clock_ends_a_role() {
    let engine = engine(DISPENSARY);
    let at = |now: &str| {
        let viewpoint = Viewpoint { setting: Setting { site: None, now: Some(now.into()) }, ..as_user(Some("aud")) };
        let can = who_can(&engine, &viewpoint.request("read", "Patient").record("p1")).unwrap();
        (Standing::of(&engine, &viewpoint).unwrap(), can.into_iter().flatten().collect::<Vec<_>>())
    };
    let (before, can) = at("2099-01-31T23:59:59");
    assert!(before.roles == ["Auditor"] && !before.ends[0].has_passed && can == ["aud", "dan", "pia"]);
    let (after, can) = at(&before.ends[0].from);
    assert!(after.roles.is_empty() && after.ends[0].has_passed && can == ["dan", "pia"]);
    assert!(!Standing::of(&engine, &as_user(Some("lev"))).unwrap().is_active);
}
