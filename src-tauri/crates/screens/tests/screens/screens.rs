use serde_json::json;
use sightline_analysis::simulate::ListingQuery;
use sightline_analysis::{Person, Viewpoint};
use sightline_engine::Engine;
use sightline_model::{Entity, Policy};
use sightline_screens::forest::{ForestQuery, forest};
use sightline_screens::simulator::{self, Simulation};
use sightline_screens::{Draft, Range, Workspace, entity};

use crate::Desk;

fn folders(parents: impl IntoIterator<Item = (usize, Vec<usize>)>) -> std::sync::Arc<Draft> {
    let mut policy: Policy =
        serde_json::from_value(json!({"users": {"ana": {}}, "modules": {"F": {"tree": {}}}})).unwrap();
    for (node, parents) in parents {
        policy.entities.insert(
            format!("F:{node}"),
            Entity { parents: parents.iter().map(|parent| format!("F:{parent}")).collect(), ..Default::default() },
        );
    }
    policy.entities[0].grants = serde_json::from_value(json!([{"to": "user:ana", "level": "editor"}])).unwrap();
    Draft::new(Engine::new(policy).unwrap())
}

fn page(limit: usize) -> Range {
    Range { limit, ..Default::default() }
}

#[test]
fn a_cycle_and_a_second_parent_are_marked_and_end() {
    let draft = folders([(0, vec![2]), (1, vec![0]), (2, vec![1, 0])]);
    let rows = forest(&draft, &ForestQuery::default(), &page(100)).unwrap().page.rows;
    let drawn: Vec<_> = rows
        .iter()
        .map(|row| format!("{}{}{}", " ".repeat(row.depth), row.label, if row.repeats { "^" } else { "" }))
        .collect();
    assert_eq!(drawn, ["0", " 1", "  2", "   0^", " 2", "  0^"]);
    assert!(rows.iter().all(|row| row.in_cycle && (row.parents == 2) == (row.label == "2")));
}

#[test]
fn a_lattice_does_not_double_at_every_level() {
    let draft = folders(
        (0..100).map(|node| (node, if node < 2 { Vec::new() } else { vec![node / 2 * 2 - 2, node / 2 * 2 - 1] })),
    );
    assert!(forest(&draft, &ForestQuery::default(), &page(0)).unwrap().page.count < 500);
}

#[test]
fn the_bottom_of_a_long_ring_can_be_revealed_and_explained() {
    const LENGTH: usize = 30_000;
    let draft = folders((0..LENGTH).map(|node| (node, vec![(node + LENGTH - 1) % LENGTH])));
    let last = format!("F:{}", LENGTH - 1);
    assert_eq!(
        forest(&draft, &ForestQuery { reveal: Some(last.clone()), ..Default::default() }, &page(1)).unwrap().revealed,
        Some(LENGTH - 1)
    );
    let right = entity::entity(&draft, &last).unwrap().secondary.remove(0);
    assert_eq!((right.path[0].value.as_str(), right.path.len() + right.skipped), ("F:0", LENGTH - 1));
}

#[test]
fn the_scratch_copy_outlives_an_edit_is_never_saved_and_resets() {
    let desk = Desk::new("harbour-supplies");
    let simulation = Simulation {
        live: false,
        version: None,
        viewpoint: Viewpoint { person: Person::User { id: "ana".into() }, ..Default::default() },
    };
    let found = || {
        simulator::listing(
            &desk.session,
            &simulation,
            &ListingQuery { module: "Order".into(), search: "Hawser!".into(), ..Default::default() },
        )
        .unwrap()
        .count
    };
    let attempt =
        serde_json::from_value(json!({"kind": "update", "id": "o1", "changes": {"title": "Hawser!"}})).unwrap();
    simulator::attempt(&desk.session, &simulation, "Order", &attempt).unwrap();
    desk.edit(json!({"kind": "add_role", "name": "New", "role": {}}));
    assert_eq!(found(), 1);
    assert_eq!(
        Workspace::read(&desk.path()).unwrap().records("Order").unwrap().get("o1").unwrap()["title"],
        "Mooring rope"
    );
    desk.session
        .with(|workspace| {
            workspace.reset_scratch();
            Ok(())
        })
        .unwrap();
    assert_eq!(found(), 0);
}

#[test]
fn seeing_a_folder_is_not_enough_to_be_offered_a_new_record_in_it() {
    use sightline_analysis::{Person, Viewpoint};
    use sightline_screens::simulator::{Simulation, module_view};

    let desk = Desk::new("harbour-supplies");
    let may_create = |id: &str| {
        let viewpoint = Viewpoint { person: Person::User { id: id.into() }, ..Viewpoint::default() };
        module_view(&desk.session, &Simulation { viewpoint, ..Simulation::default() }, "Invoice").unwrap().may_create
    };
    desk.edit(serde_json::json!({"kind": "set_grant", "entity": "Folder:north", "to": "user:nuno", "level": "viewer"}));
    assert_eq!((may_create("ana"), may_create("nuno")), (true, false));
}

#[test]
fn a_gain_for_a_role_that_nobody_holds_is_not_counted_as_a_person() {
    let policy = json!({"roles": {"Auditor": {}}, "users": {"ana": {}}, "modules": {"Memo": {"rules": {}}}});
    let draft = Draft::new(Engine::new(serde_json::from_value(policy).unwrap()).unwrap());
    let grant = json!({"kind": "set_permission", "module": "Memo", "to": "role:Auditor", "permission": "read", "granted": true});
    let summary = sightline_screens::review::preview(&draft, &crate::edit(grant), &Default::default()).unwrap();
    assert_eq!((summary.gaining, json!(summary.for_others)), (0, json!(["gained"])));
}
