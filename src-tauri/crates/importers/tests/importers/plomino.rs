use serde_json::{Value, json};
use sightline_engine::Request;
use sightline_importers::Preview;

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
fn a_formula_of_roles_or_the_creator_is_carried_over_and_an_unknown_one_closes() {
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
        (
            "me = plominoDocument.getCurrentMember().getId()\nif plominoDocument.Creator() == me:\n    return None\n\
             roles = plominoDocument.getCurrentUserRoles()\nif '[Boss]' in roles:\n    return None\nreturn 'No, ' + me",
            "bo ana",
        ),
        ("return context.getCurrentUserId() not in ('hana', 'zoe')", "hana"),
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

/// A form with a field of each kind, these regions, and a layout written as words.
fn form(params: Value, layout: &str, regions: &[(&str, &str)]) -> Preview {
    let span = |word: &str| {
        let class = if word.contains(':') { "Hidewhen" } else { "Field" };
        format!("<span class=\"plomino{class}Class\">{word}</span>")
    };
    let field = |params: Value| json!({"type": "PlominoField", "params": params});
    let mut form = json!({"type": "PlominoForm", "params": params, "elements": {
        "pay": field(json!({})), "state": field(json!({})), "sum": field(json!({"field_type": "NUMBER"})),
        "done": field(json!({"field_type": "BOOLEAN"})), "due": field(json!({"field_type": "DATETIME"})),
        "tags": field(json!({"field_type": "SELECTION", "widget": "CHECKBOX"})),
    }});
    form["params"]["form_layout"] = layout.split(' ').map(span).collect::<String>().into();
    for (name, formula) in regions {
        form["elements"][name] = json!({"type": "PlominoHidewhen", "params": {"formula": formula}});
    }
    let acl =
        json!({"AuthenticatedAccessRight": "PlominoEditor", "UserRoles": {"[HR]": {"hana": 1}, "[X]": {"ana": 1}}});
    let design = json!({"id": "db", "design": {"dbsettings": {"acl": acl}, "frm": form}});
    Job::file("design.json", design.to_string()).answer("level.*", "none").done()
}

fn hide_when(formula: &str) -> Preview {
    form(json!({}), "start:h pay end:h", &[("h", formula)])
}

fn on(event: &str, formula: &str) -> Preview {
    form(json!({event: formula}), "pay", &[])
}

fn has_pay(preview: &Preview, user: &str, action: &str, record: &Value) -> bool {
    let request = Request::new(action, "frm").user(user).values(record.as_object().unwrap()).field("pay");
    preview.engine.check(&request).unwrap().allow
}

#[test]
fn items_are_tested_as_python_tests_them() {
    let records = [
        ('-', json!({})),
        ('a', json!({"state": "open", "sum": 0, "done": false, "tags": ["x"], "due": "2026-01-01"})),
        ('b', json!({"state": "", "sum": 500, "done": true, "tags": ["x", "y"]})),
        ('c', json!({"state": "ana", "sum": 1, "tags": ["ana"], "stage": "open"})),
    ];
    for (formula, passing) in [
        ("context.getItem('state', '') == 'open'", "-bc"),
        ("context.getItem('state', 'open') == 'open'", "bc"),
        ("context.getItem('state') == ''", "ac"),
        ("context.getItem('state', None) is None", "abc"),
        ("context.getItem('state') not in ['open', '']", "-ab"),
        ("context.getItem('state')", "-b"),
        ("context.hasItem('state')", "-"),
        ("context.getItem('sum')", "-a"),
        ("context.getItem('sum') == True", "-ab"),
        ("context.getItem('sum') == '1'", "-abc"),
        ("100 < context.getItem('sum', 101)", "ac"),
        ("context.getItem('done') == 0", "-bc"),
        ("not context.getItem('due')", "a"),
        ("context.getItem('tags')", "-"),
        ("context.getItem('tags') == 'x'", "-abc"),
        ("context.getItem('tags') == ['x']", "-bc"),
        ("context.getItem('tags', []) == []", "abc"),
        ("'y' in context.getItem('tags')", "-ac"),
        ("context.getCurrentUserId() not in context.getItem('tags', [])", "c"),
        ("context.getCurrentUserId() != context.getItem('state')", "c"),
        ("context.getItem('stage') != 'open'", "c"),
        ("context.getItem('Form') != 'frm'", "-abc"),
        ("s = context.getItem('state') or 'open'\nreturn 'No' if s == 'open' else ''", "c"),
        ("n = context.getItem('sum', 0)\nif n > 100:\n\tr = 1\nelif n:\n\treturn\nelse:\n\tr = 'no'\nreturn r", "c"),
        ("try:\n  return context.sum < 400\nexcept:\n  return True", "b"),
        (
            "if context.REQUEST.get('a'):\n  context.REQUEST.set('b', 1)\nreturn (context.getItem('done') or\n  0)",
            "-ac",
        ),
        ("from Products.CMFPlomino.PlominoUtils import Now, asList\nreturn context.hasItem('done')", "-c"),
        ("a, b = 1, 2\nreturn", "closed"),
        ("d = context.hasItem\nreturn", "closed"),
        (
            "if context.hasItem('done'):\n  return context.hasItem('sum') or context.hasItem('due')\n\
             return context.hasItem('due') or context.hasItem('sum')",
            "-",
        ),
        ("'op' in context.getItem('state')", "closed"),
        ("context.getItem('state') in ('open')", "closed"),
        ("context.getItem('state') == 'é'", "closed"),
        ("context.getItem('tags') == ['x', 'y']", "closed"),
        ("context.getItem('tags') == []", "closed"),
        ("context.getItem('sum') < 400", "closed"),
        ("context.getItem('a.b') == 'x'", "closed"),
        ("context.REQUEST.get('a')", "closed"),
        ("if context.getItem('done'):\n  raise Unauthorized\nreturn", "closed"),
        ("if context.getItem('done'):\n    x = 1\n  return", "closed"),
        ("#Plomino import guard\nreturn", "closed"),
    ] {
        for preview in [hide_when(formula), on("onOpenDocument", formula)] {
            let shown = records.iter().filter(|(_, record)| has_pay(&preview, "ana", "read", record));
            assert_eq!(shown.map(|(name, _)| name).collect::<String>(), passing.replace("closed", ""), "{formula}");
            assert_eq!(codes(&preview).contains(&"formula"), passing == "closed", "{formula}");
        }
    }
    // An item that only a formula names must not be a way round that formula.
    let preview = on("onOpenDocument", "context.getItem('stage') == 'secret'");
    let engine = with(preview.engine.policy(), json!({"records": {"frm": {"r": {}}}}));
    assert_answers(&engine, &["ana update frm r pay", "ana read frm r stage"], &["ana update frm r stage"]);
    assert!(codes(&preview).contains(&"computed-item"));
}

#[test]
fn an_error_hides_a_region_but_lets_a_document_open() {
    let (formula, missing) = ("context.state != 'open'", json!({}));
    assert!(!has_pay(&hide_when(formula), "ana", "read", &missing));
    let preview = on("onOpenDocument", formula);
    assert!(has_pay(&preview, "ana", "read", &missing) && codes(&preview).contains(&"formula-error"));
    assert!(!has_pay(&preview, "ana", "read", &json!({"state": "shut"})));
}

#[test]
fn modes_and_redirects_decide_by_action() {
    let allowed = |preview: &Preview, user| {
        let actions = ["read", "create", "update", "delete"].into_iter();
        actions.filter(|action| has_pay(preview, user, action, &json!({}))).collect::<Vec<_>>().join(" ")
    };
    const ALL: &str = "read create update delete";
    assert_eq!(allowed(&hide_when("context.isEditMode()"), "ana"), "read");
    assert_eq!(allowed(&hide_when("not context.isNewDocument()"), "ana"), "create");
    let both = [("e", "not context.isEditMode()"), ("r", "context.isEditMode()")];
    assert_eq!(allowed(&form(json!({}), "start:e pay end:e start:r pay end:r", &both), "ana"), ALL);

    let to_edit = "context.removeItem('plominoredirecturl')\nurl = '%s/EditDocument' % context.absolute_url()\n\
                   if not context.isEditMode():\n    context.REQUEST.RESPONSE.redirect(url)";
    let preview = on("onOpenDocument", to_edit);
    assert!(preview.engine.policy().modules["frm"].guards.is_empty() && !codes(&preview).contains(&"redirect"));
    let outsider = "if '[HR]' not in context.getCurrentUserRoles():\n    ";
    for (event, then, left) in [
        ("onOpenDocument", "context.REQUEST.RESPONSE.redirect('/')", "create delete"),
        ("onOpenDocument", "return context.isEditMode()", "read create delete"),
        ("onDeleteDocument", "context.REQUEST.RESPONSE.redirect('/')", ALL),
        ("onCreateDocument", "return False", "read update delete"),
    ] {
        let preview = on(event, &format!("{outsider}{then}"));
        assert_eq!([allowed(&preview, "ana"), allowed(&preview, "hana")], [left, ALL], "{event}: {then}");
    }
}

#[test]
fn a_script_that_is_not_run_is_said_to_restrict_only_if_it_can() {
    for (event, script, restricts) in [
        ("onSaveDocument", "context.setItem('state', 'open')", false),
        ("onSaveDocument", "context.setItem('Plomino_Readers', ['[HR]'])", true),
        ("onSaveDocument", "context.setRights()", true),
        ("beforeSaveDocument", "if context.REQUEST.get('a'):\n  return 'No'", true),
    ] {
        let preview = on(event, script);
        let note = preview.report.notes().find(|note| note.code == "script").unwrap();
        assert_eq!(note.message.contains("Plomino form frm is not run. It may"), restricts, "{script}");
    }
}
