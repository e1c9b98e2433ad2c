use serde_json::json;
use sightline_engine::Request;

use crate::support::{Job, assert_answers, codes, public, with};

#[test]
fn a_real_export_answers_as_drupal_does() {
    let Some(config) = public("drupal/drupal-config") else { return };
    let preview = Job::at(&[config]).done();
    assert_eq!((preview.counts.modules.added, preview.counts.roles.added), (25 + 17 + 1, 44 - 2));
    assert!(codes(&preview).contains(&"access-module"));
    let nodes = json!({
        "theirs": {"uid": "ana", "status": true}, "draft": {"uid": "ana", "status": false}, "own": {"uid": "pm",
        "status": true},
    });
    let engine = with(
        preview.engine.policy(),
        json!({
            "users": {"ana": {}, "pm": {"roles": ["ccmnet_pm"]}, "root": {"roles": ["administrator"]}},
            "records": {"mentorship_engagement": nodes},
        }),
    );
    let on = |question: &str| question.replace('M', "mentorship_engagement");
    let allowed = [
        "- read M theirs",
        "ana read M draft",
        "ana update M theirs",
        "ana create tags",
        "root delete M draft",
        "pm update M theirs field_admin_notes",
        "pm read M own field_admin_notes",
        "root read M theirs field_admin_notes",
    ]
    .map(on);
    let denied = [
        "- read M draft",
        "pm read M draft",
        "ana update M own",
        "ana delete M theirs",
        "- create M",
        "ana create region",
        "pm read M theirs field_admin_notes",
        "ana read M theirs field_admin_notes",
    ]
    .map(on);
    assert_answers(&engine, &allowed.each_ref().map(String::as_str), &denied.each_ref().map(String::as_str));
}

#[test]
fn permissions_add_up_across_roles_and_unknown_field_modes_close() {
    let storage = |mode| format!("third_party_settings:\n  field_permissions:\n    permission_type: {mode}\n");
    let field = "entity_type: node\nbundle: idea\nfield_type: string\n".to_string();
    let preview = Job::folder(&[
        ("user.role.authenticated.yml", "\u{feff}id: authenticated\r\npermissions: {  }\r\n".to_string()),
        ("user.role.member.yml", "label: Member\npermissions: [access content, view idea revisions]".into()),
        (
            "user.role.writer.yml",
            "permissions: [edit any idea content, create idea content, delete all revisions]".into(),
        ),
        ("user.role.cleaner.yml", "permissions: [delete own idea content, access private fields]".into()),
        ("user.role.bypass.yml", "is_admin: null\npermissions: [bypass node access]".into()),
        ("node.type.idea.yml", "name: Idea".into()),
        ("taxonomy.vocabulary.idea.yml", "name: Kinds of idea".into()),
        ("field.field.node.idea.cost.yml", field.clone()),
        ("field.storage.node.cost.yml", storage("private")),
        ("field.field.node.idea.rank.yml", field.clone()),
        ("field.storage.node.rank.yml", storage("primo")),
        ("field.field.node.idea.lost.yml", field),
        ("language/ru/user.role.member.yml", "label: Участник".into()),
    ])
    .done();
    assert!(preview.engine.policy().modules["taxonomy_term/idea"].parent.is_some());
    assert!(["field-mode", "field-storage"].iter().all(|code| codes(&preview).contains(code)));
    let engine = with(
        preview.engine.policy(),
        json!({
            "users": {"w": {"roles": ["writer"]}, "mw": {"roles": ["member", "writer"]}, "b": {"roles": ["bypass"]},
                      "mwc": {"roles": ["member", "writer", "cleaner"]}},
            "records": {"idea": {"i": {"uid": "mwc", "status": true}, "j": {"uid": "mw", "status": true}},
              "user": {"w": {}, "b": {}}},
        }),
    );
    assert_answers(
        &engine,
        &[
            "mw update idea i",
            "mw revisions.view idea i",
            "mwc revisions.delete idea i",
            "b delete idea i",
            "mw read idea j cost",
            "mwc read idea j cost",
            "w update user w",
        ],
        &[
            "w update idea i",
            "w create idea",
            "- read idea i",
            "mw revisions.delete idea j",
            "mwc revisions.delete idea j",
            "b revisions.view idea i",
            "mw read idea i cost",
            "b read idea i rank",
            "mw read idea j lost",
            "w update user b",
        ],
    );
    Job::file("user.role.a.yml", "permissions: [a\n").refuses("user.role.a.yml: line");
}

const AUTHOR: &str = "permissions: [access content, access user profiles, create idea content, edit own idea content, \
                      view own unpublished content, edit terms in tags, access comments]";

/// A small site, with these files added.
fn site(more: &[(&str, &str)]) -> Job {
    let files = [("node.type.idea.yml", "name: Idea"), ("user.role.authenticated.yml", AUTHOR)];
    Job::folder(&[&files, more].concat())
}

#[test]
fn an_export_is_recognised_whatever_else_it_holds_and_its_tags_are_read() {
    let cost = "entity_type: node\nbundle: idea\nfield_type: decimal\nsettings:\n  min: !!float 0\n  \
                icon: !!binary AAEC\n  mode: !php/const PHP_INT_MAX\n  more: !custom {a: 1}";
    let preview = site(&[
        ("filter.format.plain_text.yml", "format: plain_text"),
        ("editor.editor.basic.yml", "format: basic\nroles: []"),
        ("some.settings.yml", "{  }"),
        ("views.view.broken.yml", "users: ["),
        ("field.field.node.idea.cost.yml", cost),
        ("field.storage.node.cost.yml", "cardinality: !!int '-1'"),
    ])
    .done();
    assert_eq!(preview.kind.name, "drupal");
    assert!(preview.engine.policy().modules["idea"].fields["cost"].list);
    Job::file("policy.yaml", "format: 1\nname: !!float 0").refuses("is a YAML tag");
}

#[test]
fn built_in_fields_need_what_drupal_asks_for() {
    let preview = site(&[
        ("user.role.chief.yml", "permissions: [administer nodes, edit any idea content]"),
        ("user.role.publisher.yml", "permissions: [administer node published status, bypass node access]"),
        ("user.role.bypass.yml", "permissions: [bypass node access, change own username, view user email addresses]"),
        ("user.role.hr.yml", "permissions: [administer users]"),
        ("taxonomy.vocabulary.tags.yml", "name: Tags"),
        ("field.field.node.idea.talk.yml", "entity_type: node\nbundle: idea\nfield_type: comment"),
    ])
    .done();
    let engine = with(
        preview.engine.policy(),
        json!({
            "users": {"ana": {}, "cleo": {"roles": ["chief"]}, "pia": {"roles": ["publisher"]},
                      "bo": {"roles": ["bypass"]}, "hana": {"roles": ["hr"]}},
            "records": {"idea": {"i": {"uid": "ana", "status": false}}, "tags": {"t": {"status": true}},
                        "user": {"ana": {"status": true}, "bo": {"status": true}}},
        }),
    );
    for field in ["status", "promote", "sticky", "created", "uid"] {
        let on = |question: &str| format!("{question} {field}");
        let allowed = ["ana read idea i", "cleo update idea i", "cleo create idea -"].map(on);
        let denied = ["ana update idea i", "ana create idea -", "bo update idea i"].map(on);
        assert_answers(&engine, &allowed.each_ref().map(String::as_str), &denied.each_ref().map(String::as_str));
    }
    assert_answers(
        &engine,
        &[
            "ana update idea i title",
            "ana read idea i talk",
            "pia update idea i status",
            "ana update tags t status",
            "ana read user ana mail",
            "ana update user ana mail",
            "bo read user ana mail",
            "bo update user bo name",
            "hana update user ana status",
        ],
        &[
            "ana update idea i talk",
            "pia update idea i sticky",
            "ana update user ana status",
            "ana update user ana roles",
            "ana update user ana name",
            "ana read user bo mail",
            "ana read user bo roles",
        ],
    );
    let sets = |user, action, record: Option<&str>, changes: serde_json::Value| {
        let request = Request::new(action, "idea").user(user).record(record).changes(changes.as_object());
        engine.check(&request).unwrap().allow
    };
    assert!(
        sets("ana", "create", None, json!({"title": "A"})) && !sets("ana", "create", None, json!({"status": true}))
    );
    assert!(!sets("ana", "update", Some("i"), json!({"status": true})));
    assert!(!sets("cleo", "update", Some("i"), json!({"uid": "cleo"})) && codes(&preview).contains(&"author"));
}

#[test]
fn every_module_that_is_not_known_to_be_harmless_is_reported() {
    let notes = |more: &[(&str, &str)], code: &str| -> Vec<String> {
        site(more).done().report.notes().filter(|note| note.code == code).map(|note| note.message.clone()).collect()
    };
    let plain = [("core.extension.yml", "module: {node: 0, user: 0, views: 10, field_permissions: 0, pathauto: 1}")];
    assert!(notes(&plain, "access-module").is_empty() && notes(&plain, "module-list").is_empty());
    let files = [
        (
            "core.extension.yml",
            "module: {node: 0, nodeaccess: 0, og_ui: 0, gate: 0, embargo: 0, acme: 0, views_acme: 0}",
        ),
        ("gate.settings.yml", "roles: [member]"),
        ("user.role.press.yml", "permissions: [bypass embargo]"),
        ("config_split.config_split.live.yml", "module: {tac_lite: 0}"),
    ];
    let expected = [
        "embargo seems to decide access, by the permission `bypass embargo`",
        "gate seems to decide access, by its settings in gate.settings",
        "nodeaccess seems to decide access, by its name",
        "og_ui decides access",
        "tac_lite decides access",
        ": acme, views_acme.",
    ];
    let found = notes(&files, "access-module");
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    found.iter().zip(expected).for_each(|(note, part)| assert!(note.contains(part), "{note}"));

    let unlisted = [("nodeaccess.settings.yml", "a: 1"), ("bartik.settings.yml", "a: 1")];
    assert_eq!((notes(&unlisted, "module-list").len(), notes(&unlisted, "access-module").len()), (1, 1));

    let body = ("field.field.node.idea.body.yml", "field_name: body\nentity_type: node\nfield_type: text_long");
    let editor = ("user.role.editor.yml", "permissions: [use text format full_html]");
    assert_eq!((notes(&[body, editor], "text-format").len(), notes(&[body], "text-format").len()), (1, 0));
}
