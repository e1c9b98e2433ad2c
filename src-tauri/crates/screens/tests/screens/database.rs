//! The example database, from its tables to its live rows.

use std::collections::BTreeSet;

use sightline_analysis::lint::Severity;
use sightline_analysis::simulate::{Attempt, FieldState, FormTarget, ListingQuery, Sort};
use sightline_analysis::starting::Chosen;
use sightline_analysis::{Person, Setting, Viewpoint};
use sightline_model::RecordRef;
use sightline_screens::simulator::{self, Simulation, Topic};
use sightline_screens::{Home, Range, Session, database};

use crate::Desk;

/// With every starting rule, writes too.
fn studio(sample: usize) -> Desk {
    let folder = tempfile::tempdir().unwrap();
    let session = Session::new(Home::new(folder.path().join("home")));
    database::connect_example(&session).unwrap();
    let choice = database::catalogue(&session).unwrap().choice;
    assert_eq!(choice.people.as_deref(), Some("person"));
    database::import(&session, database::TableChoice { sample, ..choice }).unwrap();
    let range = Range { limit: 100, ..Range::default() };
    let offers = database::starting_rules(&session.draft().unwrap(), &[], &Setting::default(), &range).unwrap().offers;
    let chosen = offers.into_iter().map(|(offer, _)| Chosen { id: offer.id, writes: true, roles: vec!["lead".into()] });
    database::apply_starting_rules(&session, &Vec::from_iter(chosen)).unwrap();
    Desk { folder, session }
}

fn as_person(id: &str, live: bool) -> Simulation {
    let viewpoint = Viewpoint { person: Person::User { id: id.into() }, ..Viewpoint::default() };
    Simulation { viewpoint, live, version: None }
}

#[test]
fn live_answers_are_those_of_the_engine_on_every_row() {
    let (whole, none) = (studio(10_000), studio(0));
    assert!(whole.session.draft().unwrap().findings().iter().all(|finding| finding.severity == Severity::Note));
    let modules = Vec::from_iter(whole.session.draft().unwrap().policy().modules.keys().cloned());
    let mut forms = 0;
    for person in ["1", "4", "8"] {
        let (stored, live) = (as_person(person, false), as_person(person, true));
        for module in &modules {
            let sort = (module == "invoice").then(|| Sort { field: "title".into(), descending: true });
            let query = ListingQuery {
                module: module.clone(),
                sort,
                show_hidden: true,
                offset: 1,
                limit: 6,
                ..Default::default()
            };
            let listing = simulator::listing(&whole.session, &stored, &query).unwrap();
            assert_eq!(simulator::listing(&none.session, &live, &query).unwrap(), listing, "{person} on {module}");
            for row in [&listing.rows[0], listing.rows.last().unwrap()] {
                let target = FormTarget::Stored { id: row.id.clone() };
                let form =
                    |desk: &Desk, simulation| simulator::form(&desk.session, simulation, module, &target).unwrap();
                assert_eq!(form(&none, &live), form(&whole, &stored));
                let record = Some(RecordRef::Id(row.id.clone()));
                let topic = Topic { module: module.clone(), action: "read".into(), record, ..Topic::default() };
                // Related records are named in the order in which they were read.
                let why = |desk: &Desk, simulation| {
                    let sentences = simulator::why(&desk.session, simulation, &topic).unwrap().explanation.sentences;
                    BTreeSet::from_iter(sentences.into_iter().flat_map(|sentence| sentence.0).map(|part| part.text))
                };
                assert_eq!(why(&none, &live), why(&whole, &stored));
                forms += usize::from(row.hidden.is_none());
            }
        }
    }
    assert!(forms > 10, "only {forms} of the forms compared were open");
}

#[test]
fn live_rows_are_not_written_or_kept() {
    let desk = studio(5);
    let is_sample = |live| simulator::module_view(&desk.session, &as_person("1", live), "invoice").unwrap().is_sample;
    assert!(is_sample(false) && !is_sample(true));
    let target = FormTarget::Stored { id: "5".into() };
    let form = simulator::form(&desk.session, &as_person("1", true), "client", &target).unwrap();
    let shown: Vec<_> = form.fields.iter().map(|field| (field.text.as_str(), field.state)).take(2).collect();
    assert_eq!(shown, [("5", FieldState::ReadOnly), ("Eastgate Library", FieldState::Editable)]);
    let (before, live) = (desk.session.draft().unwrap(), as_person("1", true));
    let refusal = simulator::attempt(&desk.session, &live, "client", &Attempt::Delete { id: "1".into() }).unwrap_err();
    assert!(refusal.to_string().contains("read-only"));
    let topic = Topic {
        module: "invoice".into(),
        action: "read".into(),
        record: Some(RecordRef::Id("599".into())),
        ..Topic::default()
    };
    assert!(simulator::why(&desk.session, &live, &topic).unwrap().question.is_none());
    assert!(std::sync::Arc::ptr_eq(&before, &desk.session.draft().unwrap()));
}

#[test]
fn opening_a_workspace_connects_to_nothing() {
    let desk = studio(5);
    let (path, location) = (desk.path(), database::connection(&desk.session).location);
    assert!(location.is_some());
    desk.session.open(&path).unwrap();
    assert_eq!(database::connection(&desk.session), database::Connection { name: None, location });
    let menu = || simulator::menu(&desk.session, &as_person("1", true));
    assert_eq!(menu().unwrap_err().to_string(), "No database is connected.");
    database::connect_again(&desk.session).unwrap();
    assert_eq!(menu().unwrap().person, "Maya Lindqvist");

    // Another computer is told nothing of where the database is.
    let elsewhere = Session::new(Home::new(desk.folder.path().join("elsewhere")));
    elsewhere.open(&path).unwrap();
    assert_eq!(database::connection(&elsewhere).location, None);
}

#[test]
fn only_the_script_that_was_shown_is_installed() {
    let desk = studio(0);
    let refusal = database::install(&desk.session, Default::default(), "DROP TABLE client").unwrap_err();
    assert!(refusal.to_string().contains("nothing was installed"), "{refusal}");
}
