//! Renames and deletions, judged by the access that they leave.

use serde_json::json;
use sightline_edits::{Edit, Item, dependents};
use sightline_engine::{Engine, Request};
use sightline_model::Policy;

use crate::support::{between, edited, engine, everyone, policies, refusal, sentences, setting, some_policies};

fn items(policy: &Policy) -> Vec<Item> {
    let mut items = Vec::new();
    items.extend(policy.user_ids().map(|name| Item::User { name: name.into() }));
    items.extend(policy.groups.keys().map(|name| Item::Group { name: name.clone() }));
    items.extend(policy.roles.keys().map(|name| Item::Role { name: name.clone() }));
    items.extend(policy.acls.keys().map(|name| Item::Acl { name: name.clone() }));
    items.extend(policy.default_profiles.keys().map(|name| Item::Profile { module: None, name: name.clone() }));
    for (module, keys) in &policy.modules {
        items.push(Item::Module { name: module.clone() });
        items.extend(keys.fields.keys().map(|name| Item::Field { module: module.clone(), name: name.clone() }));
        items.extend(
            keys.profiles
                .iter()
                .flatten()
                .map(|(name, _)| Item::Profile { module: Some(module.clone()), name: name.clone() }),
        );
        let ids = policy.records.get(module).into_iter().flat_map(|table| table.ids()).take(3);
        items.extend(ids.map(|name| Item::Record { module: module.clone(), name: name.into() }));
    }
    items
}

/// Every answer about the samples, in an order that names do not affect.
fn answers(engine: &Engine) -> Vec<sightline_model::RowSet> {
    let (setting, mut answers) = (setting(), Vec::new());
    for (name, module) in &engine.policy().modules {
        for (user, action) in
            everyone(engine).into_iter().flat_map(|user| ["read", "update"].map(|action| (user, action)))
        {
            let fields = module.fields.keys().filter(|_| action == "read").map(|field| Some(field.as_str()));
            answers.extend(
                [None]
                    .into_iter()
                    .chain(fields)
                    .map(|field| engine.select(&setting.request(action, name).user(user).field(field)).unwrap()),
            );
        }
    }
    answers
}

#[test]
fn a_rename_changes_no_answer_about_the_samples() {
    let (mut random, mut renamed, mut kinds) = (fastrand::Rng::with_seed(7), 0, std::collections::BTreeSet::new());
    for (name, old) in some_policies() {
        let before = answers(&old);
        for item in random.choose_multiple(items(old.policy()), 6) {
            let Ok(new) = (Edit::Rename { item: item.clone(), to: "Renamed $1".into() }).apply(&old) else { continue };
            assert!(!item.exists_in(new.policy()) && item.named("Renamed $1").exists_in(new.policy()));
            assert!(answers(&new) == before, "{name}: {item:?}");
            let diff = between(&old, &new);
            // A server's own rows still hold the old name of a role or a group.
            let is_in_rows = matches!(item, Item::Role { .. } | Item::Group { .. });
            // An access map that a server sends finds a namesake under the old name of a profile.
            let policy = new.policy();
            let mut profiles = policy.modules.values().flat_map(|own| &own.profiles).chain([&policy.default_profiles]);
            let has_namesake =
                matches!(item, Item::Profile { .. }) && profiles.any(|own| own.contains_key(item.name()));
            assert!(
                diff.changes.is_empty()
                    && (is_in_rows || diff.rules.iter().all(|rule| has_namesake && rule.doubt.is_some())),
                "{name}: {item:?}: {:?}",
                sentences(&diff)
            );
            renamed += 1;
            kinds.insert(item.kind());
        }
    }
    assert!(renamed > 50 && kinds.len() >= 7, "{renamed} renames of {kinds:?}");
}

/// As [`answers`], of everyone whom the people table holds too, and of writes that copy one record's values to another.
fn answers_of(engine: &Engine, users: &[String]) -> Vec<Option<bool>> {
    let (setting, policy, mut answers) = (setting(), engine.policy(), Vec::new());
    for (name, module) in &policy.modules {
        let table = engine.records(name).unwrap();
        for user in users {
            let asking = |action| setting.request(action, name).user(user.as_str());
            for field in [None].into_iter().chain(module.fields.keys().map(|field| Some(field.as_str()))) {
                let rows = engine.select(&asking("read").field(field)).ok();
                answers.extend((0..table.len()).map(|row| Some(rows.as_ref()?.contains(row))));
            }
            for (row, id) in table.ids().enumerate().take(4) {
                for field in module.fields.keys() {
                    let value = table.value_at((row + 1) % table.len(), field).unwrap_or_default();
                    let changes: sightline_model::Values = [(field.clone(), value)].into_iter().collect();
                    answers.push(Some(engine.allows(&asking("update").record(id).changes(&changes))));
                }
            }
        }
    }
    answers
}

#[test]
fn a_rename_changes_no_answer_through_relations_or_about_people() {
    let (mut random, mut renamed, mut refused) = (fastrand::Rng::with_seed(15), 0, Vec::new());
    for (name, old) in policies().into_iter().filter(|(name, _)| name.contains("related-") || name.contains("people-"))
    {
        let (people, count) = if std::env::var_os("SIGHTLINE_CASES").is_some() { (1000, 1000) } else { (4, 8) };
        let users = random.choose_multiple(old.policy().user_ids().map(String::from), people);
        let before = answers_of(&old, &users);
        assert!(before.contains(&Some(true)) && before.contains(&Some(false)), "{name}");
        for item in random.choose_multiple(items(old.policy()), count) {
            match (Edit::Rename { item: item.clone(), to: "Renamed $1".into() }).apply(&old) {
                Ok(new) => {
                    let follow = |id: &String| if new.policy().has_user(id) { id.clone() } else { "Renamed $1".into() };
                    let users: Vec<_> = users.iter().map(follow).collect();
                    assert!(answers_of(&new, &users) == before, "{name}: {item:?}");
                    renamed += 1;
                }
                Err(refusal) => {
                    assert!(refusal.0.contains("could change somebody's access"), "{name}: {item:?}: {refusal}");
                    refused.push(refusal.0);
                }
            }
        }
    }
    assert!(renamed > refused.len() * 2, "{renamed} renames, and {refused:#?}");
}

#[test]
fn a_deletion_is_refused_only_for_a_dependent_that_it_shows() {
    let mut random = fastrand::Rng::with_seed(11);
    for (name, old) in policies() {
        for item in random.choose_multiple(items(old.policy()), 25) {
            let blocked = dependents(old.policy(), &item).iter().any(|dependent| dependent.blocks);
            match (Edit::Delete { item: item.clone() }).apply(&old) {
                Ok(new) => {
                    assert!(!blocked && !item.exists_in(new.policy()), "{name}: {item:?}");
                    assert_eq!(
                        dependents(new.policy(), &item)
                            .iter()
                            .filter(|_| !matches!(item, Item::Profile { .. }))
                            .count(),
                        0,
                        "{name}: {item:?}"
                    );
                }
                Err(refused) => assert!(blocked, "{name}: {item:?}: {refused}"),
            }
        }
    }
}

const NOTES: &str = "
roles: {Clerk: {access: {defaults: Staff}}}
users: {ana: {roles: [Clerk]}, ben: {roles: [Clerk]}}
modules:
  Order:
    fields: {title: text, notes: text, owner: text}
    profiles: {Staff: {allow: {read: true, update: [owner, is, $user]}, fields: {title: {read: true}, notes: {read: true}}}}
records: {Order: {o1: {title: Rope, notes: Late, owner: ben}}}
";

fn reads(engine: &Engine, field: &str) -> bool {
    engine.allows(&Request::new("read", "Order").user("ana").record("o1").field(field))
}

fn field(name: &str) -> serde_json::Value {
    json!({"kind": "field", "module": "Order", "name": name})
}

#[test]
fn a_renamed_field_keeps_its_rules_and_values() {
    let old = engine(NOTES);
    let new = edited(&old, json!({"kind": "rename", "item": field("notes"), "to": "memo"}));
    assert!(reads(&new, "memo") && sentences(&between(&old, &new)).is_empty());
    assert_eq!(new.records("Order").unwrap().get("o1").unwrap()["memo"], "Late");
}

#[test]
fn a_later_namesake_inherits_nothing() {
    let without = edited(&engine(NOTES), json!({"kind": "delete", "item": field("notes")}));
    let again =
        edited(&without, json!({"kind": "add_field", "module": "Order", "name": "notes", "field": {"type": "text"}}));
    assert!(reads(&again, "title") && !reads(&again, "notes"));
    assert!(!again.records("Order").unwrap().get("o1").unwrap().contains_key("notes"));

    let updates = |engine: &Engine| engine.allows(&Request::new("update", "Order").user("ben").record("o1"));
    let without = edited(&engine(NOTES), json!({"kind": "delete", "item": {"kind": "user", "name": "ben"}}));
    assert!(updates(&engine(NOTES)));
    assert!(!updates(&edited(&without, json!({"kind": "add_user", "id": "ben", "user": {"roles": ["Clerk"]}}))));
}

#[test]
fn a_field_in_a_condition_cannot_be_deleted() {
    assert_eq!(
        refusal(&engine(NOTES), json!({"kind": "delete", "item": field("owner")})),
        "Settle this first, since it depends on the field Owner of Order: Order › profile Staff › update records."
    );
}

#[test]
fn deleting_the_last_reader_does_not_open_the_record() {
    let old = engine(
        "{users: {ana: {}, ben: {}}, acls: {all: {authenticated: reader}}, records: {Memo: {m1: {readers: [ben]}}},
          modules: {Memo: {fields: {readers: {type: text, list: true}}, acl: {list: all, readers: readers}}}}",
    );
    let reads = |engine: &Engine, user| engine.allows(&Request::new("read", "Memo").user(user).record("m1"));
    assert!(!reads(&edited(&old, json!({"kind": "delete", "item": {"kind": "user", "name": "ben"}})), "ana"));
    // Nor does a new group take over an entry that meant a user.
    assert!(reads(&edited(&old, json!({"kind": "add_group", "id": "ben", "group": {}})), "ben"));
}

#[test]
fn a_rename_that_could_change_access_is_refused() {
    let rename = |to| json!({"kind": "rename", "item": {"kind": "user", "name": "ana"}, "to": to});
    assert!(
        refusal(&engine(&NOTES.replace("owner: ben", "owner: zoe")), rename("zoe")).contains("already use that name")
    );
    assert!(
        refusal(&engine(&NOTES.replace("owner, is,", "owner, starts_with,")), rename("zoe"))
            .contains("how it is spelt")
    );
    assert!(refusal(&engine(NOTES), rename("ben")).contains("already exists"));
}

#[test]
fn an_unfinished_condition_is_never_saved() {
    for rule in [
        json!({"all": []}),
        json!({"not": {"any": []}}),
        json!(["owner", "not_in", []]),
        json!(["owner", "is_not", null]),
    ] {
        let profile = json!({"module": "Order", "name": "Staff"});
        refusal(
            &engine(NOTES),
            json!({"kind": "set_profile_rule", "profile": profile, "target": {"kind": "record"}, "action": "delete", "rule": rule}),
        );
    }
}

#[test]
fn a_loop_is_refused_and_shown() {
    let old = engine("groups: {Retail: {}, West: {parent: Retail}, Sales: {parent: West}}");
    let message = refusal(&old, json!({"kind": "set_group", "id": "Retail", "group": {"parent": "Sales"}}));
    assert!(message.contains("Retail → Sales → West → Retail"), "{message}");
}

#[test]
fn every_form_of_list_entry_follows_a_rename_or_a_deletion() {
    for readers in ["ben", "[[ben]]", "[null, {id: null, _id: ben}]"] {
        let old = engine(
            &"{users: {ana: {}, ben: {}}, acls: {all: {authenticated: reader}}, records: {Memo: {m1: {readers: LIST}}},
               modules: {Memo: {fields: {readers: {type: text, list: true}}, acl: {list: all, readers: readers}}},
               tests: [{name: Listed, user: ben, action: read, type: Memo, record: {readers: LIST}, allow: true}]}"
                .replace("LIST", readers),
        );
        let reads = |engine: &Engine, user| engine.allows(&Request::new("read", "Memo").user(user).record("m1"));
        let ben = json!({"kind": "user", "name": "ben"});
        let renamed = edited(&old, json!({"kind": "rename", "item": ben, "to": "zoe"}));
        assert!(reads(&renamed, "zoe") && sightline_analysis::tests::run(&renamed)[0].passed, "{readers}");

        let without = edited(&old, json!({"kind": "delete", "item": ben}));
        let again = edited(&without, json!({"kind": "add_user", "id": "ben", "user": {}}));
        assert!(!reads(&again, "ben") && !reads(&again, "ana"), "{readers}");
    }
}

#[test]
fn a_list_that_holds_other_ids_too_keeps_its_meaning() {
    const MEMOS: &str = "
users: {ana: {}, ben: {}}
acls: {all: {authenticated: reader}}
modules:
  Person: {}
  Memo: {fields: {readers: {type: ref, to: Person, list: true}}, acl: {list: all, readers: readers}}
records: {Person: {ben: {}}, Memo: {m1: {readers: [ben]}}}
";
    let rename = |item, to| json!({"kind": "rename", "item": item, "to": to});
    let person = json!({"kind": "record", "module": "Person", "name": "ben"});
    let without = edited(&engine(MEMOS), json!({"kind": "delete", "item": person}));
    assert!(!without.allows(&Request::new("read", "Memo").user("ana").record("m1")));
    assert!(refusal(&engine(MEMOS), rename(&person, "ana")).contains("list of people"));

    let by_creator = engine(&MEMOS.replace("{type: ref, to: Person, list: true}}", "text}, creator: readers"));
    let user = json!({"kind": "user", "name": "ben"});
    assert!(refusal(&by_creator, rename(&user, "everyone")).contains("list of people"));
    assert!(edited(&by_creator, rename(&user, "zoe")).allows(&Request::new("read", "Memo").user("zoe").record("m1")));
}

#[test]
fn an_id_that_a_rule_compares_as_a_number_is_not_renamed() {
    let old = engine(
        "{records: {Year: {'2025': {}, '2026': {}}, Bill: {b1: {year: 2025}}},
          modules: {Year: {}, Bill: {fields: {year: {type: ref, to: Year}}, guards: [{unless: [year, is_not, 2025]}]}}}",
    );
    let rename = |id| json!({"kind": "rename", "item": {"kind": "record", "module": "Year", "name": id}, "to": "past"});
    assert!(refusal(&old, rename("2025")).contains("guard 1 compares it as a number"));
    assert!(edited(&old, rename("2026")).records("Year").unwrap().get("past").is_some());
}
