use sightline_analysis::fixes::fixes;
use sightline_engine::Request;
use sightline_model::{Question, RecordRef};

use crate::support::{NOW, between, engine, everyone, example, some_policies};

#[test]
fn each_suggested_fix_flips_its_answer() {
    let (mut random, mut asked, mut answered, mut allowing) = (fastrand::Rng::with_seed(3), 0, 0, 0);
    for (name, engine) in some_policies() {
        for _ in 0..2 {
            let (module, keys) = random.choice(&engine.policy().modules).unwrap();
            let action = random.choice(["read", "read", "update", "delete"]).unwrap();
            let question = Question {
                user: random.choice(everyone(&engine)).unwrap().map(String::from),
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
                assert_ne!(
                    fix.edit.apply(&engine).unwrap().allows(&Request::of(&question)),
                    before,
                    "{name} {question:?} {fix:?}"
                );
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
