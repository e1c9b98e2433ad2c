//! The grid of transitions, held to the engine's answers.

use std::sync::Arc;

use serde_json::{Value, json};
use sightline_edits::Edit;
use sightline_edits::transitions::{Held, MoveLimit};
use sightline_engine::{Engine, Request};
use sightline_model::{Principal, Values};
use sightline_screens::Draft;
use sightline_screens::limits::{field_limits, guard_cover, limited_fields};

const PEOPLE: [(&str, &[&str]); 4] = [("a", &["A"]), ("b", &["B"]), ("both", &["A", "B"]), ("neither", &[])];

fn clinic(guards: Value) -> Arc<Draft> {
    let all = json!([{"who": ["authenticated"]}]);
    let policy = json!({
        "format": 2,
        "roles": {"A": {}, "B": {}},
        "users": PEOPLE.iter().map(|(id, roles)| (id.to_string(), json!({"roles": roles}))).collect::<serde_json::Map<_, _>>(),
        "modules": {"Script": {
            "fields": {"status": {"type": "text", "options": ["draft", "$signed", "dispensed"]}, "dose": "number"},
            "rules": {"grants": {"read": all, "create": all, "update": all}},
            "guards": guards,
        }},
        "records": {"Script": {
            "draft": {"status": "draft"}, "$signed": {"status": "$signed"}, "dispensed": {"status": "dispensed"},
            "empty": {}, "other": {"status": "lost"},
        }},
    });
    Draft::new(Engine::new(serde_json::from_value(policy).unwrap()).unwrap())
}

fn set(draft: &Draft, moves: Vec<(Held, Held)>, limit: Option<MoveLimit>) -> Arc<Draft> {
    let edit = Edit::SetTransitions { module: "Script".into(), field: "status".into(), moves, limit };
    Draft::new(edit.apply(draft.engine()).unwrap())
}

fn only(roles: &[&str]) -> MoveLimit {
    MoveLimit { only: roles.iter().map(|role| Principal::Role(role.to_string())).collect(), message: None }
}

fn may_move(draft: &Draft, user: &str, from: &Held, to: &Held) -> bool {
    let value = match to {
        Held::Choice(value) => value.clone(),
        Held::Other => json!("unheard of"),
        Held::New | Held::Empty => Value::Null,
    };
    let changes: Values = [("status".to_string(), value)].into_iter().collect();
    let request = match from {
        Held::New => Request::new("create", "Script"),
        Held::Choice(value) => Request::new("update", "Script").record(value.as_str().unwrap()),
        Held::Empty => Request::new("update", "Script").record("empty"),
        Held::Other => Request::new("update", "Script").record("other"),
    };
    draft.engine().check(&request.user(user).changes(&changes)).unwrap().allow
}

/// Each cell with its limit, once the engine has agreed with it for every person.
fn cells(draft: &Draft) -> Vec<((Held, Held), bool, Option<MoveLimit>)> {
    let grid = field_limits(draft, "Script", "status").unwrap().grid.unwrap();
    let mut found = Vec::new();
    for row in grid.rows {
        for (to, cell) in grid.columns.iter().zip(row.cells) {
            for (user, roles) in PEOPLE {
                let is_named = |limit: &MoveLimit| only(roles).only.iter().any(|role| limit.only.contains(role));
                let (from, guards) = (&row.from, json!(draft.policy().modules["Script"].guards));
                let expected = cell.limit.as_ref().is_none_or(is_named);
                assert_eq!(may_move(draft, user, from, to), expected, "{user}, {from:?} to {to:?}, under {guards}");
            }
            found.push(((row.from.clone(), to.clone()), cell.is_move, cell.limit));
        }
    }
    found
}

#[test]
fn the_grid_reads_back_what_was_set_and_the_engine_agrees() {
    let told = MoveLimit { message: Some("No.".into()), ..only(&["A"]) };
    let limits = [None, Some(only(&[])), Some(only(&["A"])), Some(only(&["B"])), Some(only(&["A", "B"])), Some(told)];
    let mut random = fastrand::Rng::with_seed(15);
    for _ in 0..10 {
        let mut draft = clinic(json!([]));
        let mut expected = cells(&draft);
        for _ in 0..8 {
            let ((row, column), shape) = (expected[random.usize(..expected.len())].0.clone(), random.u8(..5));
            let (limit, mut moves) = (limits[random.usize(..limits.len())].clone(), Vec::new());
            for (at, is_move, held) in &mut expected {
                if [at.0 == row, at.1 == column, at.0 == row && at.1 == column, random.bool(), true][usize::from(shape)]
                {
                    moves.push(at.clone());
                    *held = limit.clone().filter(|_| *is_move);
                }
            }
            draft = set(&draft, moves, limit);
            assert_eq!(cells(&draft), expected);
            assert!(field_limits(&draft, "Script", "status").unwrap().others.is_empty());
        }
    }
}

#[test]
fn a_whole_column_or_row_is_the_guard_that_a_person_would_write() {
    let draft = clinic(json!([]));
    let (all, dispensed) = (cells(&draft).into_iter().map(|(at, ..)| at), Held::Choice(json!("dispensed")));
    let draft = set(&draft, all.clone().filter(|(_, to)| *to == dispensed).collect(), Some(only(&["A"])));
    let draft = set(&draft, all.filter(|(from, _)| *from == dispensed).collect(), Some(only(&[])));
    let written = json!([
        {"unless": ["status", "is_not", "dispensed"], "check": "after", "fields": ["status"], "except": ["role:A"]},
        {"unless": ["$old.status", "is_not", "dispensed"], "actions": ["update"], "check": "after", "fields": ["status"]},
    ]);
    assert_eq!(json!(draft.policy().modules["Script"].guards), written);
    assert_eq!(limited_fields(&draft, "Script").unwrap(), ["status"]);
}

#[test]
fn guards_that_the_grid_cannot_show_are_listed_and_kept() {
    let on_status = |unless: Value| json!({"unless": unless, "check": "after", "fields": ["status"]});
    let kept = [
        on_status(json!(["status", "is_not", "draft"])),
        on_status(json!(["dose", "<", 5])),
        on_status(json!(["status", "is_not", "no choice"])),
        json!({"unless": false, "check": "after", "fields": ["status"], "who": ["role:B"]}),
        json!({"unless": false, "check": "after", "fields": ["status", "dose"]}),
        json!({"unless": ["status", "is_set"], "check": "both"}),
    ];
    let draft = clinic(json!([&[on_status(json!({"not": ["status", "in", ["draft"]]}))][..], &kept].concat()));
    assert_eq!(field_limits(&draft, "Script", "status").unwrap().others, [1, 2, 3, 4, 5, 6]);
    let draft = set(&draft, vec![(Held::New, Held::Choice(json!("draft")))], Some(only(&["A"])));
    let guards = &draft.policy().modules["Script"].guards;
    let others = field_limits(&draft, "Script", "status").unwrap().others;
    assert_eq!(json!(others.iter().map(|&at| &guards[at]).collect::<Vec<_>>()), json!(kept));
}

#[test]
fn a_guard_says_what_it_covers_and_what_it_leaves_open() {
    let draft = clinic(json!([]));
    let cover = |mut keys: Value| {
        keys["unless"] = json!(true);
        guard_cover(&draft, "Script", &serde_json::from_value(keys).unwrap())
    };
    assert_eq!(
        cover(json!({"check": "both"})),
        "It binds everyone. It is checked before any action on an existing record, when they create a record and on the result of a change."
    );
    assert!(
        cover(json!({})).ends_with("an existing record. A new record can still fail it, and so can a changed one.")
    );
    assert_eq!(
        cover(json!({"check": "after", "fields": ["dose"], "actions": ["update"], "except": ["role:A"]})),
        "It binds everyone except the role A. It is checked on the result of a change to Dose. A new record can still fail it."
    );
}
