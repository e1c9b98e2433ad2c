use serde_json::json;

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
