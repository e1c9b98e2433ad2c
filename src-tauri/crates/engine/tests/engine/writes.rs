//! A write cannot promote the writer.

use sightline_engine::Engine;

use crate::support::{allows, ask, denies, engine, rows};

fn office(share_referenced: bool) -> Engine {
    engine(&format!(
        "
        settings: {{tree: {{share_referenced: {share_referenced}}}}}
        users: {{owner: {{}}, editor: {{}}, stranger: {{}}}}
        modules:
          Folder: {{tree: {{}}}}
          Paper:
            fields: {{title: text, folder: {{type: ref, to: Folder}}, cites: {{type: ref, to: Folder, list: true}}}}
            tree: {{parent_field: folder}}
          Profile: {{tree: {{default_parents: ['Folder:open']}}}}
          Post:
            fields: {{title: text, pinned: boolean, author: text}}
            creator: author
            rules:
              permissions: {{authenticated: ['create:own', 'update:own']}}
              fields: {{pinned: {{mode: custom, permissions: {{'user:owner': [create, update]}}}}}}
        entities:
          Folder:home: {{grants: [{{to: 'user:owner', level: owner}}, {{to: 'user:editor', level: editor}}]}}
          Folder:open: {{grants: [{{to: authenticated, level: expander}}]}}
          Folder:shelf: {{grants: [{{to: authenticated, level: viewer}}]}}
          Folder:full: {{children: [Folder], grants: [{{to: authenticated, level: owner}}]}}
          Folder:vault: {{}}
          Folder:stranger: {{}}
          Paper:p2: {{parents: ['Folder:home']}}
        records:
          Paper: {{p1: {{folder: home, cites: [vault]}}, p2: {{cites: [shelf]}}}}
          Post: {{a: {{author: editor}}, b: {{author: owner}}}}
        "
    ))
}

#[test]
fn a_write_needs_the_action_on_each_field_that_it_sets() {
    let office = office(false);
    allows(&office, "editor update Post record: a, changes: {title: New}");
    denies(&office, "editor update Post record: a, changes: {title: New, pinned: true}");
    denies(&office, "editor update Post record: a, changes: {pinned: null}");
    denies(&office, "editor update Post record: b, changes: {}");
    allows(&office, "owner update Post record: b, changes: {pinned: true}");
    allows(&office, "editor create Post changes: {title: New}");
    denies(&office, "editor create Post changes: {pinned: true}");
    assert_eq!(rows(&office, "editor update Post changes: {title: New}"), "a");
}

#[test]
fn the_creator_and_the_id_never_change() {
    let office = office(false);
    denies(&office, "editor update Post record: a, changes: {author: owner}");
    denies(&office, "editor update Post record: a, changes: {author: null}");
    denies(&office, "editor update Post record: b, changes: {author: editor}");
    denies(&office, "editor update Post record: a, changes: {id: c}");
    allows(&office, "editor update Post record: a, changes: {author: editor, title: New}");
}

#[test]
fn a_draft_is_the_askers_whatever_it_says() {
    let office = office(false);
    allows(&office, "editor create Post record: {author: owner}");
    allows(&office, "editor create Post changes: {author: owner}");
    denies(&office, "- create Post record: {author: owner}");
}

#[test]
fn a_move_needs_manage_access_and_what_create_needs_on_each_new_parent() {
    let office = office(false);
    for to in
        [|to| format!("record: p1, changes: {{folder: {to}}}"), |to| format!("record: p2, parents: ['Folder:{to}']")]
    {
        allows(&office, &format!("owner update Paper {}", to("open")));
        denies(&office, &format!("editor update Paper {}", to("open")));
        denies(&office, &format!("owner update Paper {}", to("shelf")));
        denies(&office, &format!("owner update Paper {}", to("full")));
        allows(&office, &format!("editor update Paper {}", to("home")));
    }
    denies(&office, "owner update Paper record: p2, parents: ['Folder:open', 'Folder:shelf']");
    denies(&office, "editor update Paper record: p2, parents: ['Folder:home', 'Folder:full']");
    denies(&office, "editor update Paper record: p2, parents: []");
    denies(&office, "editor update Paper record: p1, changes: {folder: null}");
    denies(&office, "editor update Paper record: p1, changes: {folder: [home, {id: open}]}");
}

#[test]
fn a_new_entity_needs_expander_on_every_parent() {
    let office = office(false);
    allows(&office, "stranger create Paper record: {folder: open}");
    allows(&office, "stranger create Profile");
    denies(&office, "stranger create Paper record: {}");
    denies(&office, "stranger create Paper record: {folder: open}, parents: ['Folder:home']");
    denies(&office, "stranger create Paper record: {folder: open}, changes: {folder: home}");
    denies(&office, "stranger create Profile parents: ['Folder:shelf']");
    // It would take over that entry's grants and children.
    assert!(ask(&office, "stranger create Folder record: {id: vault}, parents: ['Folder:open']").is_err());
}

#[test]
fn pointing_at_an_entity_needs_viewer_when_that_would_share_it() {
    let (sharing, private) = (office(true), office(false));
    for write in [
        "update Paper record: p2, changes: {cites: [shelf, TARGET]}",
        "create Paper changes: {folder: open, cites: [TARGET]}",
        "create Paper record: {folder: open}, changes: {cites: [{id: TARGET}]}",
    ] {
        allows(&private, &format!("editor {}", write.replace("TARGET", "stranger")));
        denies(&sharing, &format!("editor {}", write.replace("TARGET", "stranger")));
        allows(&sharing, &format!("editor {}", write.replace("TARGET", "home")));
    }
    denies(&sharing, "stranger create Paper changes: {folder: open, cites: [vault]}");
    allows(&sharing, "editor update Paper record: p1, changes: {cites: [vault], title: New}");
    // Only `changes` count as set by the writer.
    allows(&sharing, "stranger create Paper record: {folder: open, cites: [vault]}");
}
