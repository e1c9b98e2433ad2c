use serde_json::{Value, json};

use crate::support::{Job, assert_answers, codes, may, public, with};

fn design(id: &str, hide_when: &str, on_open: &str) -> String {
    let span = |class: &str, text: &str| format!("<p><span class=\"plomino{class}Class\">{text}</span></p>");
    let layout =
        [span("Field", "title"), span("Hidewhen", "start:h"), span("Subform", "sub"), span("Hidewhen", "end:h")];
    let field = json!({"type": "PlominoField", "params": {"field_type": "TEXT"}});
    let acl = json!({"AnomynousAccessRight": "NoAccess", "AuthenticatedAccessRight": "PlominoAuthor",
                     "UserRoles": {"[HR]": {"hana": 1, "staff": 1}, "[Boss]": {"bo": 1}}});
    json!({"id": id, "design": {
        "dbsettings": {"acl": acl},
        "sub": {"type": "PlominoForm", "params": {"form_layout": span("Field", "pay")}, "elements": {"pay": field}},
        "frm": {"type": "PlominoForm", "title": "Request", "params": {"form_layout": layout.concat(),
          "onOpenDocument": on_open},
                "elements": {"title": field, "h": {"type": "PlominoHidewhen", "params": {"formula": hide_when}}}},
    }})
    .to_string()
}

fn documents() -> String {
    let document = |id: &str, lists: Value| {
        let items = lists
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.clone(), json!({"class": "list", "value": value})));
        let mut items: serde_json::Map<_, _> = items.collect();
        items.insert("Form".into(), json!({"class": "str", "value": "frm"}));
        json!({"id": id, "lastmodified": "2026-01-01", "items": items})
    };
    json!([
        document("open", json!({"Plomino_Authors": ["ana", "[Boss]"]})),
        document("hr", json!({"Plomino_Readers": "[HR]", "Plomino_Authors": ["ana"]})),
        document("empty", json!({"Plomino_Readers": []})),
        document("all", json!({"Plomino_Readers": ["Anonymous"]})),
        document("odd", json!({"Plomino_Readers": ["everyone"]})),
    ])
    .to_string()
}

fn database(hide_when: &str, on_open: &str) -> Job {
    Job::folder(&[("design.json", design("db", hide_when, on_open)), ("documents.json", documents())])
}

#[test]
fn levels_are_asked_and_lists_roles_and_groups_decide() {
    let job = database("", "");
    assert_eq!(
        job.open().iter().map(|question| question.text.as_str()).collect::<Vec<_>>(),
        ["hana", "staff", "bo", "ana", "everyone"]
    );
    let job = job.answer("level.*", "none").answer("level.max", "manager").answer("member.staff", "group");
    let policy = job.policy();
    assert_answers(
        &with(&policy, json!({"users": {"sam": {"group": "staff"}}})),
        &[
            "ana update frm open",
            "bo update frm open",
            "hana read frm hr",
            "sam read frm hr",
            "max read frm empty",
            "ana read frm all",
        ],
        &[
            "hana update frm open",
            "ana read frm hr",
            "ana update frm hr",
            "hana read frm empty",
            "ana update frm all",
            "ana read frm odd",
            "- read frm all",
        ],
    );
    assert_eq!(database("", "").answer("level.*", "none").onto(&policy).policy(), policy);

    // Another database's [HR] is another role.
    let other = Job::file("d.json", design("other", "", "").replace("hana", "ana"))
        .answer("level.*", "none")
        .onto(&policy)
        .done();
    assert_eq!(other.engine.policy().users["ana"].roles, ["other/HR"]);
    assert!(other.engine.policy().modules.contains_key("other/frm") && !may(&other.engine, "ana read frm hr"));
}

#[test]
fn a_formula_of_roles_or_the_creator_is_carried_over_and_any_other_closes() {
    for (formula, passing) in [
        ("return '[HR]' not in context.getCurrentUserRoles()", "hana"),
        (
            "not (\"[HR]\" in plominoDocument.getCurrentUserRoles() or u'[Boss]' in context.getCurrentUserRoles())",
            "hana bo",
        ),
        (
            "db = context.getParentDatabase()\r\n# who\r\nroles = db.getCurrentUserRoles()\r\n\
             if '[Boss]' in roles:\r\n    return False\r\nelse:\r\n    return 'No'",
            "bo",
        ),
        ("db = context.getParentDatabase()\nreturn db.hasUserRole(db.getCurrentUserId(), '[HR]')", "bo ana"),
        ("if context.getCurrentUserId() != context.Plomino_Authors[0]: return 'Not yours'", "ana"),
        ("return False", "hana bo ana"),
        ("return context.getItem('state') != 'open'", "closed"),
        ("x = context.purge()\nreturn False", "closed"),
        ("if '[HR]' in context.getCurrentUserRoles():\n  if context.secret:\n    return False\nreturn True", "closed"),
        (&"(".repeat(10_000), "closed"),
    ] {
        for (job, question) in [(database(formula, ""), "read frm open pay"), (database("", formula), "read frm open")]
        {
            let preview = job.answer("level.*", "none").done();
            let users =
                ["hana", "bo", "ana"].into_iter().filter(|user| may(&preview.engine, &format!("{user} {question}")));
            assert_eq!(users.collect::<Vec<_>>().join(" "), passing.replace("closed", ""), "{formula}");
            assert_eq!(codes(&preview).contains(&"formula"), passing == "closed", "{formula}");
        }
    }
}

#[test]
fn every_real_sample_imports() {
    let Some(root) = public("plomino") else { return };
    let one = |paths: &[&str]| {
        Job::at(&paths.iter().map(|path| root.join(path)).collect::<Vec<_>>()).answer("level.*", "none")
    };
    let people = |job: Job| with(&job.policy(), json!({"users": {"ana": {}}}));
    let movies =
        one(&["plomino-1.x/replicadb.xml", "plomino-1.x/replicadb-all-documents.xml"]).answer("level.admin", "author");
    let engine = people(movies.answer("level.ben", "author"));
    let film = "frmMovie 5adda04ed77c42488115fbf8ad6cebc9";
    assert_answers(
        &engine,
        &[&format!("admin update {film}"), &format!("ben read {film} year")],
        &[&format!("ben update {film}"), &format!("ana read {film}")],
    );
    assert_eq!(engine.records("frmMovie").unwrap().value_at(0, "year"), Some(json!(1979)));

    let engine = people(one(&["plomino-1.x/hideWhenTest.xml"]).answer("level.max", "manager"));
    assert_answers(&engine, &["max read form1 - a"], &["max read form1 - c"]);
    let engine = people(one(&["plomino-1.x/datagrids.xml"]));
    assert!(may(&engine, &format!("ana create {}", engine.policy().modules.keys().next().unwrap())));
    assert_answers(&people(one(&["plomino-2.x"])), &[], &["ana create configuration_holder"]);
    let slack =
        with(&one(&["slack-archive"]).policy(), json!({"users": {"ana": {}}, "records": {"frmChannel": {"c": {}}}}));
    assert_answers(&slack, &["- read frmChannel c", "ana read frmChannel c"], &["ana update frmChannel c"]);
    assert_eq!(one(&[""]).done().counts.acls.added, 5);
}

#[test]
fn xml_is_read_in_its_declared_encoding_and_within_limits() {
    let xml = b"<?xml version='1.0' encoding='ISO-8859-1'?><plominodatabase id='d'><design>\
                <element id='f' title='Caf\xe9 &amp; bar' type='PlominoForm'/></design></plominodatabase>";
    assert_eq!(json!(Job::file("d.xml", xml).policy().modules["f"].label), "Café & bar");
    let entities = "<!DOCTYPE d [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;'>]><plominodatabase>&b;</plominodatabase>";
    Job::file("d.xml", entities).refuses("a DOCTYPE is refused");
    Job::file("d.xml", format!("<plominodatabase>{}", "<a b='/>'>".repeat(100_000))).refuses("nest more than");
    Job::file("d.xml", "<plominodatabase><design></plominodatabase>").refuses("not valid XML");
}

#[test]
fn an_entry_below_the_level_of_everyone_limits_editing() {
    let design = design("db", "", "").replace("PlominoAuthor", "PlominoEditor");
    let job = Job::folder(&[("design.json", design), ("documents.json", documents())]).answer("level.*", "none");
    let levels = [("hana", "reader"), ("ana", "author"), ("bo", "author"), ("staff", "reader"), ("max", "editor")];
    let job = levels
        .iter()
        .fold(job.answer("member.staff", "group"), |job, (name, level)| job.answer(&format!("level.{name}"), level));
    let more = json!({"users": {"sam": {"group": "staff"}, "max": {"group": "staff"}, "eva": {}}});
    assert_answers(
        &with(&job.policy(), more),
        &["hana read frm open", "hana create frm", "ana update frm open", "eva update frm open", "max delete frm open"],
        &[
            "hana update frm open",
            "hana delete frm open",
            "sam update frm open",
            "ana update frm all",
            "bo update frm all",
        ],
    );
}
