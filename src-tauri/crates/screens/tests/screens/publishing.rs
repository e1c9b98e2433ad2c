use serde_json::json;
use sightline_bundle::{Bundle, Request};
use sightline_screens::outline::draft_state;
use sightline_screens::{Publication, Published, Result, Workspace};

use crate::{Desk, repository};

fn publish(desk: &Desk, change: impl FnOnce(&mut Publication), file: &str) -> Result<Published> {
    let mut publication =
        Publication { revision: draft_state(&desk.session)?.revision, note: "A note".into(), ..Default::default() };
    change(&mut publication);
    let key = desk.session.home.signing_key()?;
    desk.session.with(|workspace| workspace.publish(&publication, &key, &desk.folder.path().join(file)))
}

fn hide_orders(desk: &Desk) {
    desk.edit(json!({"kind": "set_map_entry", "holder": {"kind": "role", "name": "Clerk"}, "module": "Order", "entry": false}));
}

#[test]
fn a_version_is_signed_recorded_and_can_be_restored() {
    let desk = Desk::new("harbour-supplies");
    let request = Request::new("read", "Order").user("ana").record("o1");
    let unpublished = || draft_state(&desk.session).unwrap().unpublished_edits;
    desk.edit(json!({"kind": "add_role", "name": "New", "role": {}}));
    assert_eq!(unpublished(), 1);
    assert_eq!(publish(&desk, |publication| publication.with_records = true, "a.slbundle").unwrap().version.number, 1);
    assert_eq!(unpublished(), 0);
    let bundle =
        Bundle::read(desk.folder.path().join("a.slbundle"), &[desk.session.home.signing_key().unwrap().public()])
            .unwrap();
    assert!(bundle.allows(&request) && bundle.manifest().version == 1);

    desk.session.with(Workspace::undo).unwrap();
    hide_orders(&desk);
    assert_eq!(unpublished(), 2);
    assert!(
        !desk.session.draft().unwrap().engine().allows(&request)
            && desk.session.at(Some(1)).unwrap().engine().allows(&request)
    );
    desk.session.with(|workspace| workspace.restore(1)).unwrap();
    assert_eq!(desk.session.draft().unwrap().policy(), desk.session.at(Some(1)).unwrap().policy());
}

#[test]
fn failing_tests_need_an_override_which_is_recorded() {
    let desk = Desk::new("harbour-supplies");
    hide_orders(&desk);
    assert!(publish(&desk, |_| {}, "a.slbundle").unwrap_err().to_string().starts_with("Tests fail"));
    assert!(!desk.folder.path().join("a.slbundle").exists());
    publish(&desk, |publication| publication.override_reason = Some("Urgent".into()), "a.slbundle").unwrap();
    let version = Workspace::open(&desk.path()).unwrap().versions().unwrap().remove(0);
    assert!(version.failing_tests > 0 && version.override_reason.as_deref() == Some("Urgent"));
}

#[test]
fn nothing_is_published_unreviewed_unexplained_or_unwritten() {
    let desk = Desk::new("book-keeping");
    assert!(publish(&desk, |publication| publication.revision += 1, "a.slbundle").is_err());
    assert!(publish(&desk, |publication| publication.note = " ".into(), "a.slbundle").is_err());
    assert!(publish(&desk, |_| {}, "home").is_err());
    assert_eq!(publish(&desk, |_| {}, "a.slbundle").unwrap().version.number, 1);
}

#[test]
fn a_version_never_changes_and_no_key_enters_the_workspace() {
    let desk = Desk::new("book-keeping");
    publish(&desk, |_| {}, "a.slbundle").unwrap();
    let connection = rusqlite::Connection::open(desk.path()).unwrap();
    for sql in ["UPDATE versions SET note = ''", "DELETE FROM versions"] {
        assert!(connection.execute(sql, []).unwrap_err().to_string().contains("a version"));
    }
    let key = std::fs::read_to_string(desk.session.home.signer().path).unwrap();
    assert!(!String::from_utf8_lossy(&std::fs::read(desk.path()).unwrap()).contains(key.lines().nth(1).unwrap()));
}

#[test]
fn a_workspace_of_format_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.sightline");
    std::fs::copy(repository("tests/fixtures/format-1/workspace.sightline"), &path).unwrap();
    let mut workspace = Workspace::open(&path).unwrap();
    let policy =
        sightline_files::policy::load(&repository("tests/fixtures/format-1/policy")).unwrap().engine.policy().clone();
    let added = |workspace: &Workspace| {
        workspace
            .draft()
            .policy()
            .roles
            .keys()
            .filter(|role| !policy.roles.contains_key(*role))
            .cloned()
            .collect::<Vec<_>>()
    };

    assert_eq!(added(&workspace), ["Kept"]);
    workspace.redo().unwrap();
    assert_eq!(added(&workspace), ["Kept", "Undone"]);
    (0..2).for_each(|_| workspace.undo().unwrap());
    assert_eq!(*workspace.draft().policy(), policy);
    assert_eq!(
        workspace.versions().unwrap().iter().map(|version| version.note.as_str()).collect::<Vec<_>>(),
        ["First", ""]
    );
    assert!(workspace.at(Some(1)).unwrap().policy().roles.contains_key("Kept"));
}

#[test]
fn a_version_keeps_its_own_records_whatever_the_draft_shares_with_it() {
    let desk = Desk::new("harbour-supplies");
    let start = desk.session.draft().unwrap();
    desk.edit(json!({"kind": "set_values", "module": "Order", "id": "o1", "values": {"title": "Hawser"}}));
    desk.edit(json!({"kind": "add_record", "module": "Customer", "id": "new", "values": {}, "parent": null}));
    let mut reopened = Workspace::open(&desk.path()).unwrap();
    let (version, draft) = (reopened.at(Some(0)).unwrap(), reopened.draft());
    assert_eq!(version.policy(), start.policy());
    assert_eq!(draft.policy(), desk.session.draft().unwrap().policy());
    assert_ne!(version.policy(), draft.policy());
    assert!(version.policy().records["Supplier"].shares_all_with(&draft.policy().records["Supplier"]));
}
