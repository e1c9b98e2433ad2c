use std::fs;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_importers::konecty;
use sightline_model::{BasicAction, Policy};

use crate::repository;
use crate::support::{Job, assert_cases, public};

fn crm() -> Policy {
    Job::at(&[repository("tests/cases/konecty/metadata.json"), repository("tests/cases/konecty/data")]).policy()
}

fn export(policy: &Policy) -> Vec<(String, String)> {
    konecty::export(&Engine::new(policy.clone()).unwrap()).unwrap_or_else(|refused| panic!("{refused}")).files
}

fn imported(files: &[(String, String)]) -> Job {
    Job::folder(&files.iter().map(|(name, text)| (name.as_str(), text)).collect::<Vec<_>>())
}

fn round_trip(policy: &Policy) -> Engine {
    let mut job = imported(&export(policy));
    job.paths.push(repository("tests/cases/konecty/data"));
    job.done().engine
}

fn edit(policy: &Policy, changes: &[(&str, Value)]) -> Policy {
    let mut keys = json!(policy);
    for (path, value) in changes {
        *path.split('/').fold(&mut keys, |keys, key| &mut keys[key]) = value.clone();
    }
    crate::support::policy(keys)
}

fn every_answer(engine: &Engine) -> Vec<(String, Vec<usize>)> {
    let (policy, mut answers) = (engine.policy(), Vec::new());
    for (name, module) in &policy.modules {
        for (user, action) in policy.users.keys().flat_map(|user| BasicAction::ALL.map(|action| (user, action.name())))
        {
            for field in module.fields.keys().map(|field| Some(field.as_str())).chain([None]) {
                let request =
                    Request::new(action, name).user(user.as_str()).field(field).now_text("2026-03-18T12:00:00Z");
                answers.push((
                    format!("{user} {action} {name} {field:?}"),
                    engine.select(&request).unwrap().iter().collect(),
                ));
            }
        }
    }
    answers
}

#[test]
fn an_unedited_policy_is_written_as_it_was_read() {
    let policy = crm();
    let original: Vec<Value> =
        serde_json::from_slice(&fs::read(repository("tests/cases/konecty/metadata.json")).unwrap()).unwrap();
    let written: Vec<Value> = serde_json::from_str(&export(&policy)[0].1).unwrap();
    let original: Vec<_> = original.iter().filter(|object| object["type"] == "access").collect();
    assert_eq!(written.len(), original.len());
    assert!(original.iter().all(|object| written.contains(object)));
    assert_cases(&round_trip(&policy), "konecty");

    let Some(seed) = public("konecty/konecty-seed") else { return };
    let seed = Job::at(&[seed]).policy();
    assert_eq!(imported(&export(&seed)).policy().modules, seed.modules);
}

#[test]
fn edits_come_back_with_the_same_answers_and_unknown_keys_survive() {
    let before = crm();
    let (role, user) = (before.roles.keys().next().unwrap(), before.users.keys().nth(3).unwrap());
    let (kept, _) = before.modules["Task"].profiles.as_ref().unwrap().iter().next().unwrap();
    let mine = json!({
        "any": [["_user", "is", "$user"],
        {"not": {"any": [["_user.group._id", "is_empty"], ["_createdAt", "is_empty"]]}}],
    });
    let profile = json!({
        "allow": {"read": mine, "update": ["_createdAt", ">=", "2026-01-01"], "create": true, "export.csv.list": true},
        "field_defaults": ["read", "update"],
        "fields": {"_updatedAt": {"read": false, "update": ["_createdBy", "is", "$user"]}},
    });
    let edited = edit(
        &before,
        &[
            ("modules/Task/profiles/Fresh", profile),
            (&format!("modules/Task/profiles/{kept}/allow/delete"), json!(["_user.group._id", "in", "$groups"])),
            (&format!("modules/Task/profiles/{kept}/field_defaults"), json!(["update"])),
            (&format!("modules/Task/profiles/{kept}/source/konecty/custom"), json!({"a": 1})),
            (&format!("roles/{role}/access/modules/Task"), json!("Fresh")),
            (&format!("users/{user}/access"), json!({"defaults": false, "modules": {"Task": ["Fresh"]}})),
            ("settings/profile_lookup", json!("by_name")),
        ],
    );
    assert!(export(&edited)[0].1.contains("\"custom\""));
    let (ours, again) = (every_answer(&Engine::new(edited.clone()).unwrap()), every_answer(&round_trip(&edited)));
    assert_ne!(ours, every_answer(&Engine::new(before).unwrap()));
    assert_eq!(ours.len(), again.len());
    ours.iter().zip(&again).for_each(|(ours, again)| assert_eq!(ours, again));
}

#[test]
fn every_profile_survives_being_written_afresh() {
    // With only the DELETE rules left of its source, every other rule is translated rather than copied.
    let mut policy = crm();
    let profiles = policy.modules.values_mut().flat_map(|module| module.profiles.iter_mut().flatten());
    for source in profiles.chain(&mut policy.default_profiles).filter_map(|(_, profile)| profile.source.as_mut()) {
        let access = source["konecty"].as_object_mut().unwrap();
        access.retain(|key, _| matches!(key.as_str(), "fields" | "fieldDefaults"));
        let fields = access.get_mut("fields").and_then(Value::as_object_mut).into_iter().flatten();
        fields.for_each(|(_, rules)| rules.as_object_mut().unwrap().retain(|key, _| key == "DELETE"));
    }
    let refused =
        konecty::export(&Engine::new(policy.clone()).unwrap()).err().map(|refused| refused.reasons).unwrap_or_default();
    let original = crm();
    for reason in &refused {
        match reason.split('.').collect::<Vec<_>>().as_slice() {
            ["modules", module, "profiles", name, ..] => {
                policy.modules[*module].profiles.as_mut().unwrap()[*name] =
                    original.modules[*module].profiles.as_ref().unwrap()[*name].clone();
            }
            ["default_profiles", name, ..] => policy.default_profiles[*name] = original.default_profiles[*name].clone(),
            _ => panic!("{reason}"),
        }
    }
    assert!(refused.len() < 6, "{refused:#?}");
    assert_cases(&round_trip(&policy), "konecty");
}

#[test]
fn what_konecty_cannot_express_is_refused_by_name() {
    for (path, value, cause) in [
        ("profiles/X/allow/create", json!(["_createdBy", "is", "$user"]), "X.allow.create: creating cannot depend"),
        (
            "profiles/X/allow/read",
            json!({"not": ["_createdAt", "<", "$now"]}),
            "X.allow.read: there is no opposite of `<`",
        ),
        ("profiles/X/allow/read", json!(["$context.ip", "is", "x"]), "only a field can stand on the left"),
        ("profiles/X/allow/read", json!(["_createdAt", "contains", "$user"]), "does not take `contains`"),
        ("profiles/X/allow/read", json!(["_createdBy", "is", "$$user"]), "would be taken for a special value"),
        ("profiles/X/fields/_user/delete", json!(true), "X.fields._user.delete"),
        ("guards", json!([{"unless": false}]), "modules.Task.guards"),
        ("actions", json!("B"), "modules.Task.actions"),
    ] {
        let engine = Engine::new(edit(&crm(), &[(&format!("modules/Task/{path}"), value)])).unwrap();
        let refused = konecty::export(&engine).unwrap_err().to_string();
        assert!(refused.contains(cause), "{refused}");
    }
}
