//! Very deep trees, and checks that allocate nothing.

use sightline_engine::{Engine, Request};
use sightline_model::{Policy, Table, User};

use crate::examples::example;
use crate::support::{question, yaml};

const ENTITIES: usize = 200_000;
const USERS: usize = 20_000;

/// `e0` is above `e1`, and so on. In a ring the last is above `e0` too. `u3` is blocked half-way down.
fn deep(is_ring: bool, forced_propagation: bool) -> Engine {
    let mut policy: Policy = serde_json::from_value(yaml(
        "
        modules: {E: {fields: {up: {type: ref, to: E}}, tree: {parent_field: up}}}
        entities:
          E:e1:
            grants: [{to: 'user:u1', level: owner, by: u1}, {to: authenticated, level: viewer, by: u1}]
          E:e100000: {blocked: ['user:u3']}
        ",
    ))
    .unwrap();
    policy.settings.tree.forced_propagation = forced_propagation;
    policy.users = (0..USERS).map(|at| (format!("u{at}"), User::default())).collect();
    let mut table = Table::default();
    for at in 0..ENTITIES {
        let up = (at > 0 || is_ring).then(|| ("up".to_string(), format!("e{}", (at + ENTITIES - 1) % ENTITIES).into()));
        table.insert(&format!("e{at}"), up.into_iter().collect());
    }
    policy.records.insert("E".into(), table);
    Engine::new(policy).unwrap()
}

#[test]
fn rights_reach_the_end_of_a_long_chain_and_go_round_a_ring() {
    for is_ring in [false, true] {
        let engine = deep(is_ring, true);
        let read = |user| Request::new("read", "E").user(user);
        assert!(engine.allows(&read("u19999").record("e199999")));
        assert!(!engine.allows(&read("u19999").record("e199999").action("update")));
        assert!(!engine.allows(&read("u3").record("e199999")));
        assert_eq!(engine.allows(&read("u2").record("e0")), is_ring);
        assert_eq!(engine.select(&read("u2")).unwrap().count(), ENTITIES - usize::from(!is_ring));
        assert_eq!(engine.select(&read("u3")).unwrap().count(), 99_999);
        let (decision, why) = engine.explain(&read("u2").record("e199999")).unwrap();
        assert!(decision.allow && why.to_string().len() < 300, "{why}");
    }
}

#[test]
fn no_right_keeps_itself_alive_in_a_long_ring() {
    // Beneath e1, u1 would be owner only by a right that needs u1 to be owner there.
    let engine = deep(true, false);
    let read = Request::new("read", "E").user("u2");
    assert!(!engine.allows(&read.record("e0")));
    assert_eq!(engine.select(&read).unwrap().iter().collect::<Vec<_>>(), [1]);
}

#[test]
fn a_plain_check_allocates_nothing() {
    let engine = example("harbour-supplies");
    let plain = [
        "ana read Order record: o2, field: margin",
        "ana update Order record: {id: o99, team: north, amount: 10}, field: amount",
        "carla delete Order record: o9, now: '2026-12-01T10:00:00Z'",
        "rosa update Customer record: c1, field: credit_limit",
        "ana read Process record: pr3",
        "ana read Invoice record: i6",
        "ana read Invoice record: {folder: south}",
        "ana create Invoice record: {folder: north}",
        "ana update Purchase_request record: r3",
        "nuno update Purchase_request record: r5",
        "rosa read Purchase_request record: r5, field: approved",
        "ana update Purchase_request record: {requested_by: ana, authors: [stranger, north]}",
    ];
    for text in plain {
        let question = question(text);
        // The first check compiles what later ones use.
        let first = engine.check(&Request::of(&question)).unwrap();
        let counted = allocation_counter::measure(|| assert_eq!(engine.check(&Request::of(&question)).unwrap(), first));
        assert_eq!(counted.count_total, 0, "{text}");
    }
}
