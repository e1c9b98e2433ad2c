use serde_json::{Value, json};
use sightline_importers::Preview;

use crate::support::{Job, assert_answers, codes, public, with};

#[test]
fn real_responses_give_the_rights_that_they_list() {
    let Some(folder) = public("entu") else { return };
    let preview = Job::at(&[&folder]).done();
    let stale: Vec<_> = preview.report.notes().filter(|note| note.code == "inherited-rights").collect();
    assert!(stale.is_empty(), "{stale:#?}");
    let policy = preview.engine.policy();
    let alone = Job::at(&[folder.join("grupp.sample.masked.json")]).policy();
    let group = &alone.entities["grupp:686a6c011749f351b9c83124"];
    assert_eq!(alone.entities[&group.parents[0]].grants.len(), 2);
    assert_eq!(json!(group.grants), json!([{"to": "user:66b6245c7efc9ac06a437ba0", "level": "owner"}]));
    assert_eq!(policy.users["66b6245c7efc9ac06a437b97"].name.as_deref(), Some("Person 1"));
    let ids = |question: &str| {
        let question = question.replace("P1", "66b6245c7efc9ac06a437b97").replace("P2", "66d97072f2daf46b3145403c");
        question.replace('G', "grupp 686a6c011749f351b9c83124").replace('U', "ulesanne 68bab85d43e4daafab199988")
    };
    let allowed = ["P1 update G", "P2 add_child U", "ana read G name", "P1 design grupp"].map(ids);
    let denied = ["P1 delete G", "P2 update U", "- read G", "ana update G", "ana read G _created"].map(ids);
    let engine = with(policy, json!({"users": {"ana": {}}}));
    assert_answers(&engine, &allowed.each_ref().map(String::as_str), &denied.each_ref().map(String::as_str));
    assert_eq!(Job::at(&[&folder]).onto(policy).policy(), *policy);
    for file in sightline_files::walk::files(&folder, &["json"]).unwrap() {
        assert!(Job::at(&[file]).done().counts.entities.added > 0);
    }
}

#[test]
fn sharing_blocks_and_stale_lists_follow_entu() {
    let entity = |id: &str, kind: &str, name: &str, sharing: &str, more: Value| {
        let mut keys = json!({
            "_id": id, "_type": [{"string": kind}], "name": [{"string": name}], "_sharing": [{"string": sharing}],
        });
        keys.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        keys
    };
    let (link, heir) = (|id: &str| json!([{"reference": id}]), json!([{"boolean": true}]));
    let inherited = json!([{"reference": "ana", "inherited": true}, {"reference": "old", "inherited": true}]);
    let entities = [
        entity("t1", "entity", "doc", "public", json!({})),
        entity("t2", "entity", "memo", "domain", json!({})),
        entity("p1", "property", "name", "public", json!({"_parent": [{"reference": "t1"}, {"reference": "t2"}]})),
        entity("p2", "property", "body", "domain", json!({"_parent": link("t1")})),
        entity(
            "top",
            "doc",
            "Top",
            "private",
            json!({"_editor": [{"reference": "ana"}, {"reference": "ben"}], "api_token": [{"string": "s"}]}),
        ),
        entity(
            "kid",
            "doc",
            "Kid",
            "public",
            json!({"_parent": link("top"), "_inheritrights": heir, "_editor": inherited, "_noaccess": link("ben")}),
        ),
        entity("apart", "doc", "Apart", "domain", json!({"_parent": link("top")})),
        entity("m", "memo", "Memo", "public", json!({})),
    ];
    let preview = Job::file("all.json", json!({"entities": entities}).to_string()).done();
    assert_answers(
        &preview.engine,
        &[
            "ana update doc kid",
            "- read doc kid name",
            "ben read doc kid name",
            "old read doc apart body",
            "- read memo m",
        ],
        &[
            "ana delete doc kid",
            "ben update doc kid",
            "old update doc kid",
            "ana update doc apart",
            "ben read doc kid body",
            "- read memo m name",
        ],
    );
    assert!(["inherited-rights", "secret"].iter().all(|code| codes(&preview).contains(code)));
}

#[test]
fn settings_are_declared_and_wider_access_is_noted_only_where_it_arises() {
    let import = |top: Value, kid: Value| {
        let entity = |id: &str, mut keys: Value| {
            (keys["_id"], keys["_type"]) = (id.into(), json!([{"string": "doc"}]));
            keys
        };
        let mut kid = entity("kid", kid);
        (kid["_parent"], kid["_inheritrights"]) = (json!([{"reference": "top"}]), json!([{"boolean": true}]));
        Job::file("all.json", json!({"entities": [entity("top", top), kid]}).to_string()).done()
    };
    let says = |preview: &Preview, part: &str| preview.report.notes().any(|note| note.message.contains(part));
    let (ana, heir) = (json!([{"reference": "ana"}]), json!([{"reference": "ana", "inherited": true}]));
    let plain = import(json!({"_owner": ana, "_inheritrights": [{"boolean": true}]}), json!({"_owner": heir}));
    assert_eq!(codes(&plain), ["module", "setting", "setting", "setting", "setting", "defaults", "create"]);
    assert!(says(&plain, "`delete_needs: owner`") && says(&plain, "`inherit_visibility: false`"));

    let wider = import(json!({"_owner": ana}), json!({"_owner": [{"reference": "ben"}]}));
    assert!(["new-entity", "leave-parent"].iter().all(|code| codes(&wider).contains(code)));
    assert!(says(&wider, "lists ana as nothing on doc:kid, but the grants and parents give owner"));
    assert!(says(&import(json!({"_owner": ana}), json!({})), "Entu may have blocked"));
}
