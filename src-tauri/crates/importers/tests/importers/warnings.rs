//! What an import may allow beyond its source stays with the policy until it is accepted.

use serde_json::{Value, json};
use sightline_edits::{Edit, import_warnings};
use sightline_engine::Engine;
use sightline_files::policy::{Syntax, to_text};
use sightline_model::Policy;

use crate::support::{Job, policy};

fn model(keys: Value) -> String {
    let mut model = json!({"layout": "form", "table": "t", "actions": "B", "roles": {"Clerk": "B"}});
    model.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    model.to_string()
}

fn scripted() -> String {
    model(json!({"onroute": "refuse()"}))
}

/// Each warning as "CODE PLACES", with "accepted" in front if it is.
fn listed(policy: &Policy) -> Vec<String> {
    let line = |warning: import_warnings::ImportWarning| {
        format!("{}{} {}", if warning.is_open() { "" } else { "accepted " }, warning.code, warning.places.join(", "))
    };
    import_warnings::read(policy).unwrap().into_iter().map(line).collect()
}

fn accepted(policy: &Policy) -> Policy {
    let ids = import_warnings::read(policy).unwrap().iter().map(|warning| warning.id()).collect();
    let edit = Edit::AcceptImportWarnings { ids, reason: Some("Checked".into()) };
    edit.apply(&Engine::new(policy.clone()).unwrap()).unwrap().policy().clone()
}

#[test]
fn a_note_that_allows_more_is_marked_comes_first_and_is_stored_without_paths() {
    let job = Job::folder(&[("A.json", scripted()), ("Sub/B.json", scripted()), ("C.json", model(json!({})))]);
    let preview = job.done();
    let notes = json!(preview.report);
    let marked: Vec<_> = notes.as_array().unwrap().iter().filter(|note| note["allows_more"] == true).collect();
    assert_eq!(marked.iter().map(|note| &note["kind"]).collect::<Vec<_>>(), ["differs", "differs"]);
    assert!(preview.report.to_string().starts_with("\nWhere this may allow more than its source:\n  An `onroute`"));
    assert_eq!(listed(preview.engine.policy()), ["script A.json, Sub/B.json"]);
    let folder = job.paths[0].file_name().unwrap().to_str().unwrap();
    assert!(!to_text(preview.engine.policy(), Syntax::Json).unwrap().contains(folder));
}

#[test]
fn importing_again_keeps_what_was_accepted_opens_what_is_new_and_withdraws_what_is_gone() {
    let first = accepted(&Job::folder(&[("A.json", scripted()), ("B.json", scripted())]).policy());
    assert_eq!(Job::folder(&[("A.json", scripted()), ("B.json", scripted())]).onto(&first).policy(), first);
    let files = [("A.json", scripted()), ("B.json", model(json!({}))), ("C.json", scripted())];
    let second = Job::folder(&files).onto(&first).done();
    assert_eq!(listed(second.engine.policy()), ["accepted script A.json", "script C.json"]);
    assert!(crate::support::codes(&second).contains(&"warning-withdrawn"));
}

#[test]
fn other_sources_and_other_files_leave_a_warning_alone() {
    let first = Job::file("A.json", scripted()).policy();
    let people = Job::file("A.json", r#"[{"id": "ana"}]"#).answer("kind", "users").onto(&first).policy();
    let more = Job::folder(&[("B.json", model(json!({})))]).onto(&people).policy();
    assert_eq!(listed(&more).iter().filter(|line| *line == "script A.json").count(), 1);

    let other = to_text(&Job::file("Z.json", scripted()).policy(), Syntax::Json).unwrap();
    let both = Job::file("p.json", other).answer("kind", "policy").onto(&first).policy();
    assert_eq!(listed(&both), ["script A.json, Z.json"]);
}

#[test]
fn a_konecty_warning_follows_its_object_whatever_file_holds_it() {
    let document =
        |name: &str, script: Value| json!({"_id": name, "type": "document", "fields": {}, "validationScript": script});
    let import = |file, object: Value, onto: &Policy| Job::file(file, object.to_string()).onto(onto).policy();
    let first = import("meta.json", document("Task", json!("refuse()")), &Policy::default());
    let second = import("meta.json", document("Note", Value::Null), &first);
    assert_eq!(listed(&second), ["script Task.validationScript"]);
    assert!(listed(&import("later.json", document("Task", Value::Null), &second)).is_empty());
}

#[test]
fn a_spoilt_list_is_never_taken_for_an_empty_one_and_a_stale_id_accepts_nothing() {
    let spoilt = policy(json!({"source": {"import_warnings": [{"message": 1}]}}));
    Job::file("A.json", scripted()).onto(&spoilt).refuses("`source.import_warnings`, cannot be read");

    let first = Job::file("A.json", scripted()).policy();
    let ids = vec![import_warnings::read(&first).unwrap()[0].id()];
    let wider = Job::file("B.json", scripted()).onto(&first).done().engine;
    assert!(Edit::AcceptImportWarnings { ids, reason: None }.apply(&wider).is_err());
}
