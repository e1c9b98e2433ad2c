use serde_json::{Value, json};
use sightline_analysis::everyone;
use sightline_analysis::fixes::{Fix, fixes};
use sightline_engine::{Engine, Request};
use sightline_model::{Question, RecordRef};

use crate::simulator::DISPENSARY;
use crate::support::{NOW, between, engine, example, some_policies};

/// The fix flips its answer. If it claims to affect nobody else, no check on a stored record flips for anyone else.
fn require_true(engine: &Engine, question: &Question, fix: &Fix, name: &str) {
    let fixed = fix.edit.apply(engine).unwrap();
    assert_ne!(
        fixed.allows(&Request::of(question)),
        engine.allows(&Request::of(question)),
        "{name} {question:?} {fix:?}"
    );
    let claims = fix.impact.starts_with("Affects nobody else");
    for user in everyone(engine.policy()).filter(|user| claims && *user != question.user.as_deref()) {
        for (module, table) in &engine.policy().records {
            for action in ["read", "update", "delete"] {
                let request = Request::new(action, module).user(user).now_text(question.now.as_deref());
                let [before, after] = [engine, &fixed].map(|own| own.select(&request).unwrap());
                let flipped = (0..table.len()).find(|row| before.contains(*row) != after.contains(*row));
                assert_eq!(flipped, None, "{name} {request:?} {fix:?}");
            }
        }
    }
}

/// The steps of each fix.
fn offered(yaml: &str, mut question: Value) -> Vec<String> {
    question["now"] = "2099-03-01T12:00:00Z".into();
    let (engine, question) = (engine(yaml), serde_json::from_value(question).unwrap());
    let fixes = fixes(&engine, &question).unwrap();
    fixes.iter().for_each(|fix| require_true(&engine, &question, fix, ""));
    fixes.iter().map(|fix| fix.steps.join("; ")).collect()
}

fn require_offered(yaml: &str, question: Value, step: &str) {
    let offered = offered(yaml, question);
    assert!(offered.iter().any(|own| own == step), "{offered:#?}");
}

#[test]
fn each_suggested_fix_flips_its_answer() {
    let (mut random, mut asked, mut answered, mut allowing) = (fastrand::Rng::with_seed(3), 0, 0, 0);
    for (name, engine) in some_policies() {
        for _ in 0..2 {
            let (module, keys) = random.choice(&engine.policy().modules).unwrap();
            let action = random.choice(["read", "read", "update", "delete"]).unwrap();
            let question = Question {
                user: random.choice(everyone(engine.policy()).collect::<Vec<_>>()).unwrap().map(String::from),
                action: action.into(),
                module: module.clone(),
                record: random.choice(engine.records(module).unwrap().ids()).map(|id| RecordRef::Id(id.into())),
                field: random.choice(keys.fields.keys()).filter(|_| random.bool()).cloned(),
                now: Some(NOW.into()),
                ..Question::default()
            };
            let before = engine.allows(&Request::of(&question));
            let fixes = fixes(&engine, &question).unwrap();
            for fix in &fixes {
                require_true(&engine, &question, fix, &name);
            }
            assert!(fixes.is_sorted_by_key(|fix| fix.others));
            assert!(!before || !fixes.is_empty(), "{name}: nothing stops {question:?}");
            asked += 1;
            answered += usize::from(!fixes.is_empty());
            allowing += usize::from(!before && !fixes.is_empty());
        }
    }
    assert!(answered * 10 >= asked * 8 && allowing > 5, "{answered} of {asked} had a fix, {allowing} of them allowing");
}

#[test]
fn the_first_fix_touches_nobody_else() {
    let engine = example("harbour-supplies");
    let question = Question {
        user: Some("ana".into()),
        action: "read".into(),
        module: "Order".into(),
        record: Some(RecordRef::Id("o2".into())),
        field: Some("margin".into()),
        now: Some(NOW.into()),
        ..Question::default()
    };
    let fixes = fixes(&engine, &question).unwrap();
    assert_eq!(fixes[0].impact, "Affects nobody else");
    assert_eq!(
        between(&engine, &fixes[0].edit.apply(&engine).unwrap()).people().into_iter().collect::<Vec<_>>(),
        [Some("ana")]
    );
}

#[test]
fn a_new_author_does_not_displace_the_creator() {
    let engine = engine(
        "{users: {ana: {}, ben: {}}, acls: {all: {authenticated: author}}, records: {Memo: {m1: {by: {_id: ana}}}},
          modules: {Memo: {fields: {by: ref, authors: {type: text, list: true}}, creator: by,
                           acl: {list: all, authors: authors}}}}",
    );
    let question = Question {
        user: Some("ben".into()),
        action: "update".into(),
        module: "Memo".into(),
        record: Some(RecordRef::Id("m1".into())),
        ..Question::default()
    };
    let fixes = fixes(&engine, &question).unwrap();
    let joining = fixes.iter().find(|fix| fix.steps == ["Add ben to the authors of m1"]).unwrap();
    assert!(joining.edit.apply(&engine).unwrap().allows(&Request::of(&question).user("ana")));
}

#[test]
fn other_people_count_whichever_field_they_gain() {
    let engine = engine(
        "{roles: {Clerk: {access: {modules: {Staff: false}}}, Desk: {access: {modules: {Staff: Names}}}},
          users: {ana: {roles: [Clerk]}, ben: {roles: [Clerk, Desk]}}, records: {Staff: {s1: {name: Cy, salary: 5000}}},
          modules: {Staff: {fields: {name: text, salary: number}, profiles: {
            Names: {allow: {read: true}, fields: {name: {read: true}}},
            Full: {allow: {read: true}, field_defaults: [read]}}}}}",
    );
    let question = serde_json::json!({"user": "ana", "action": "read", "type": "Staff", "record": "s1"});
    let fixes = fixes(&engine, &serde_json::from_value(question).unwrap()).unwrap();
    let full = fixes.iter().find(|fix| fix.steps[0].starts_with("Give Clerk the profile Full")).unwrap();
    assert_eq!(full.impact, "Also affects 1 other person");
    assert!(full.effects.contains(&"ben can now read Salary on the Staff record “Cy”".into()), "{:?}", full.effects);
}

#[test]
fn someone_with_only_a_record_is_excepted_from_a_limit_or_left_out_of_a_role() {
    let dispense = json!({"user": "dan", "action": "update", "type": "Prescription", "record": "r1", "changes": {"status": "Dispensed"}});
    require_offered(DISPENSARY, dispense.clone(), "Give Dan Drake the role Pharmacist");
    let (old, question) = (engine(DISPENSARY), serde_json::from_value(dispense).unwrap());
    let exempting = fixes(&old, &question).unwrap().into_iter().find(|fix| fix.steps[0].starts_with("Exempt")).unwrap();
    let new = exempting.edit.apply(&old).unwrap();
    assert_eq!(new.policy().modules["Prescription"].guards[0].except[1].to_string(), "user:dan");
    assert_eq!(exempting.others, 0);

    let read = json!({"user": "pia", "action": "read", "type": "Patient", "record": "p1"});
    require_offered(DISPENSARY, read, "Leave Pia Park out of those who hold Pharmacist by its condition");
}

#[test]
fn what_has_ended_can_be_extended() {
    let read = json!({"user": "aud", "action": "read", "type": "Patient", "record": "p1"});
    require_offered(DISPENSARY, read.clone(), "Let Aud Berg keep the role Auditor until 1 Apr 2099");
    let closed = DISPENSARY.replace(r#""role:Auditor": 2099"#, "account: 2099");
    require_offered(&closed, read, "Let Aud Berg keep their account until 1 Apr 2099");
    require_offered(
        "{format: 2, users: {ana: {}}, modules: {Folder: {tree: {}}}, records: {Folder: {f1: {}}},
          entities: {'Folder:f1': {grants: [{to: 'user:ana', level: viewer, until: 2099-01-31}]}}}",
        json!({"user": "ana", "action": "read", "type": "Folder", "record": "f1"}),
        "Extend the grant to ana on f1 until 1 Apr 2099",
    );
}

#[test]
fn a_fix_follows_allows_to_the_related_record() {
    let offered = offered(DISPENSARY, json!({"user": "dan", "action": "read", "type": "Prescription", "record": "r3"}));
    assert!(offered.iter().any(|step| step.contains("Patient")), "{offered:#?}");
}
