//! What a person cannot read must not show through their rows, their order or any count.

use sightline_analysis::Error;
use sightline_analysis::simulate::{Listing, ListingQuery, Sort, choices, listing};
use sightline_edits::IdUsage;

use crate::support::{as_user, engine, example};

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
    let offered = choices(&engine, &IdUsage::of(engine.policy()), &ana, ("Order", Some("o1"), "supplier"), "").unwrap();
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
        let engine = engine(yaml);
        let choices =
            choices(&engine, &IdUsage::of(engine.policy()), &as_user(Some("ana")), ("Order", Some("o1"), "owner"), "");
        choices.unwrap().items.into_iter().map(|choice| choice.value).collect::<Vec<_>>()
    };
    assert_eq!(offered(yaml), ["ana", "ben"]);
    assert_eq!(offered(&yaml.replace("owner.change: true", "owner.change: false")), [""; 0]);
}
