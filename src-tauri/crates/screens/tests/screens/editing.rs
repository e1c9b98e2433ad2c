use serde_json::{Value, json};
use sightline_model::Policy;
use sightline_screens::export;
use sightline_screens::{Home, Session, Workspace, import};

use crate::{Desk, add_role, edit, repository, text};

fn random_edit(random: &mut fastrand::Rng, policy: &Policy) -> Value {
    let fresh = format!("n{}'\"; --", random.u32(..));
    let (module, keys) = random.choice(&policy.modules).unwrap();
    let record = policy.records.get(module).and_then(|table| random.choice(table.ids())).unwrap_or("none");
    let field = random.choice(keys.fields.keys()).map_or("none", String::as_str);
    let items = [
        json!({"kind": "user", "name": random.choice(policy.users.keys())}),
        json!({"kind": "role", "name": random.choice(policy.roles.keys())}),
        json!({"kind": "module", "name": module}),
        json!({"kind": "field", "module": module, "name": field}),
        json!({"kind": "record", "module": module, "name": record}),
    ];
    let item = random.choice(items).unwrap();
    let edits = [
        json!({"kind": "rename", "item": item, "to": fresh}),
        json!({"kind": "delete", "item": item}),
        json!({"kind": "add_user", "id": fresh, "user": {}}),
        json!({"kind": "add_module", "name": fresh, "scheme": "acl"}),
        json!({"kind": "add_record", "module": module, "id": null, "values": {field: fresh}, "parent": null}),
        json!({"kind": "set_values", "module": module, "id": record, "values": {field: random.choice([json!(1.5), json!(null)])}}),
        json!({"kind": "set_about", "name": fresh, "note": null, "time_zone": null}),
    ];
    random.choice(edits).unwrap()
}

#[test]
fn random_edits_undos_and_redos_are_all_there_after_a_restart() {
    let (desk, mut random) = (Desk::new("harbour-supplies"), fastrand::Rng::with_seed(5));
    let mut workspace = Workspace::open(&desk.path()).unwrap();
    let (mut states, mut at, mut deepest) = (vec![text(&workspace)], 0, 0);
    for round in 0..150 {
        match random.u8(..10) {
            0 | 1 => {
                workspace.undo().unwrap();
                at = usize::saturating_sub(at, 1);
            }
            2 => {
                workspace.redo().unwrap();
                at = (at + 1).min(states.len() - 1);
            }
            _ => {
                let made = workspace.edit(&edit(random_edit(&mut random, workspace.draft().policy())));
                if made.is_ok() && text(&workspace) != states[at] {
                    states.splice(at + 1.., [text(&workspace)]);
                    at += 1;
                }
            }
        }
        assert!(text(&workspace) == states[at], "round {round}");
        if round % 5 == 0 {
            workspace = Workspace::open(&desk.path()).unwrap();
            assert!(text(&workspace) == states[at], "round {round}, after a restart");
        }
        deepest = deepest.max(at);
    }
    assert!(deepest > 30, "{deepest}");
    (0..at).for_each(|_| workspace.undo().unwrap());
    assert!(text(&Workspace::open(&desk.path()).unwrap()) == states[0]);
}

#[test]
fn a_refused_or_empty_edit_leaves_no_step_and_keeps_redo() {
    let desk = Desk::new("book-keeping");
    let mut workspace = Workspace::open(&desk.path()).unwrap();
    workspace.edit(&add_role("New")).unwrap();
    workspace.undo().unwrap();
    assert!(workspace.edit(&add_role(" ")).is_err());
    workspace.edit(&edit(json!({"kind": "batch", "label": "Nothing", "edits": []}))).unwrap();
    workspace.redo().unwrap();
    assert_eq!(
        workspace.history().unwrap().iter().map(|step| step.label.as_str()).collect::<Vec<_>>(),
        ["Add the role New"]
    );
    assert!(workspace.draft().policy().roles.contains_key("New"));
}

#[test]
fn a_new_session_resumes_what_was_left_open() {
    let desk = Desk::new("book-keeping");
    let resumed = || {
        let session = Session::new(Home::new(desk.folder.path().join("home")));
        session.resume().unwrap();
        session.is_open()
    };
    assert!(resumed());
    desk.session.close();
    assert!(!resumed());
    assert_eq!(desk.session.home.start_screen().recent.len(), 1);
}

#[test]
fn a_policys_name_cannot_steer_where_its_file_goes() {
    let desk = Desk::new("book-keeping");
    desk.session.new_policy("../../<b>x</b>\\..").unwrap();
    assert_eq!(desk.path(), desk.folder.path().join("home/workspaces/b x b.sightline"));
}

#[test]
fn an_import_is_previewed_and_is_one_undo() {
    let desk = Desk::new("book-keeping");
    let before = desk.session.with(|workspace| Ok(text(workspace))).unwrap();
    let preview = import::choose(&desk.session, &[repository("tests/cases/konecty/metadata.json")]).unwrap();
    assert!(preview.counts.as_ref().unwrap().modules.added >= 4, "{preview:?}");
    assert!(!desk.session.draft().unwrap().policy().modules.contains_key("Opportunity"));

    import::apply(&desk.session, &preview.plan).unwrap();
    assert!(desk.session.draft().unwrap().policy().modules.contains_key("Opportunity"));
    desk.session.with(Workspace::undo).unwrap();
    assert!(desk.session.with(|workspace| Ok(text(workspace))).unwrap() == before);
}

#[test]
fn an_import_applies_only_what_was_previewed() {
    let desk = Desk::new("book-keeping");
    let files = [repository("tests/cases/konecty/metadata.json")];
    let plan = import::choose(&desk.session, &files).unwrap().plan;
    let other = sightline_screens::Plan { as_new: true, ..plan.clone() };
    assert!(import::apply(&desk.session, &other).unwrap_err().to_string().contains("changed after the preview"));

    import::apply(&desk.session, &plan).unwrap();
    import::choose(&desk.session, &files).unwrap();
    desk.session.with(Workspace::undo).unwrap();
    assert!(import::apply(&desk.session, &plan).unwrap_err().to_string().contains("changed after the preview"));
    assert!(!desk.session.draft().unwrap().policy().modules.contains_key("Opportunity"));
}

#[test]
fn an_export_for_another_system_replaces_nothing() {
    let desk = Desk::new("book-keeping");
    let (draft, out) = (desk.session.draft().unwrap(), tempfile::tempdir().unwrap());
    let write = || export::prepare(&draft, "openfga", &Default::default()).unwrap().write(out.path()).unwrap();
    let paths = [write(), write(), write()].map(|exported| std::path::PathBuf::from(exported.path));
    let beside = |name| out.path().join(name);
    assert_eq!(paths, [out.path().into(), beside("Book-keeping for OpenFGA"), beside("Book-keeping for OpenFGA 2")]);
    assert!(paths.iter().all(|path| path.read_dir().unwrap().count() > 0));
}

#[test]
fn any_name_gives_a_file_name_that_every_system_takes() {
    let stems = ["../a/b", "..", "Aux", "com1.", "Auxiliary"].map(Home::file_stem);
    assert_eq!(stems, ["a b", "Policy", "Aux policy", "com1 policy", "Auxiliary"]);
    let folder = tempfile::tempdir().unwrap();
    let longest = format!("{} 2.sightline-journal", Home::file_stem(&"𠮷".repeat(100)));
    std::fs::write(folder.path().join(longest), "").unwrap();
}
