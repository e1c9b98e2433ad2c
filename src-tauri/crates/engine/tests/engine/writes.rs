//! A write cannot promote the writer.

use sightline_engine::{Engine, Request, RequestError};

use crate::support::{allows, ask, denies, engine, question, rows};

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
    denies(&office, "editor update Paper record: p1, changes: {folder: {id: open}}");
    assert_eq!(rows(&office, "editor update Paper changes: {folder: home}"), "p1");
    assert_eq!(rows(&office, "editor update Paper parents: ['Folder:home']"), "p2");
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

const TYPED: &str = "
    users: {ana: {}}
    modules:
      Order:
        fields: {team: {type: text, options: [north]}, amount: number, paid: boolean, due: date, by: text,
                 buyer: {type: ref, to: Order}, extra: object, tags: {type: text, list: true},
                 lines: {type: ref, to: Order, list: true}}
        creator: by
        rules: {permissions: {authenticated: [create, update]}}
    records: {Order: {o1: {}}}";

const WRITES: [&str; 4] = [
    "ana update Order record: o1, changes: {VALUE}",
    "ana update Order changes: {VALUE}",
    "ana create Order changes: {VALUE}",
    "ana create Order record: {VALUE}",
];

#[test]
fn a_written_value_must_fit_its_field() {
    let shop = engine(TYPED);
    for (value, reason) in [
        ("team: [north, south]", "takes one text, not a list"),
        ("team: []", "takes one text, not a list"),
        ("team: {id: north}", "takes one text, not an object"),
        ("team: 7", "takes one text, not a number"),
        ("amount: [1, 999999]", "takes one number, not a list"),
        ("amount: '999999'", "takes one number, not text"),
        ("paid: 'true'", "takes true or false, not text"),
        ("paid: 1", "takes true or false, not a number"),
        ("due: 23/11/2020", "not other text"),
        ("due: '2026-02-30'", "not other text"),
        ("due: 1774000000", "not a number"),
        ("buyer: [o1]", "not a list"),
        ("buyer: 1.5", "not a fraction"),
        ("buyer: true", "not a boolean"),
        ("buyer: {name: o1}", "not an object without one"),
        ("buyer: {id: o1, _id: o2}", "not an object with two different ids"),
        ("buyer: {id: [o1]}", "not an object whose id is neither text nor a whole number"),
        ("extra: [{a: 1}, {a: 2}]", "takes one object, not a list"),
        ("tags: red", "takes a list of texts, not a single value"),
        ("tags: [red, [blue]]", "not a list that holds a list"),
        ("tags: [red, null]", "not a list that holds null"),
        ("lines: [o1, {}]", "not a list that holds an object without one"),
    ] {
        for write in WRITES.map(|write| write.replace("VALUE", value)) {
            let error = ask(&shop, &write).expect_err(&write);
            assert!(matches!(error, RequestError::BadValue { .. }) && error.to_string().ends_with(reason), "{error}");
        }
        let listing = question(&WRITES[1].replace("VALUE", value));
        assert!(
            shop.filter(&Request::of(&listing)).is_err() && shop.select(&Request::of(&listing)).is_err(),
            "{value}"
        );
    }
}

#[test]
fn null_clears_options_limit_nothing_and_a_whole_number_is_an_id() {
    let shop = engine(TYPED);
    for value in [
        "team: null, amount: null, paid: null, due: null, buyer: null, extra: null, tags: null",
        "team: south, amount: 1.5, paid: false, due: '2026-03-18T12:00:00Z', extra: {any: [thing]}, tags: []",
        "buyer: 7, lines: [o1, 8, {_id: o2, name: Rope}, {id: 9, _id: '9'}]",
    ] {
        WRITES.iter().for_each(|write| allows(&shop, &write.replace("VALUE", value)));
    }
    // What a record holds already, a draft's creator and undeclared keys are not the write's doing.
    allows(&shop, "ana update Order record: {amount: n/a}, changes: {amount: 5}");
    allows(&shop, "ana create Order record: {by: [ben], note: [1], amount: n/a}, changes: {amount: 5}");
}

#[test]
fn the_id_never_changes_under_another_name() {
    let docs = engine(
        "
        users: {ana: {}}
        modules:
          Doc:
            fields: {_id: text, number: text}
            storage: {columns: {id: number}}
            rules: {permissions: {authenticated: [create, update]}}
        records: {Doc: {d: {}, '7': {}}}",
    );
    for key in ["id", "_id", "number"] {
        for record in ["d", "{id: d}", "{_id: d}"] {
            denies(&docs, &format!("ana update Doc record: {record}, changes: {{{key}: other}}"));
            denies(&docs, &format!("ana update Doc record: {record}, changes: {{{key}: null}}"));
            allows(&docs, &format!("ana update Doc record: {record}, changes: {{{key}: d}}"));
        }
        assert!(ask(&docs, &format!("ana create Doc record: {{id: new}}, changes: {{{key}: d}}")).is_err(), "{key}");
    }
    allows(&docs, "ana update Doc record: '7', changes: {id: 7}");
}

#[test]
fn nothing_goes_under_or_shares_an_entity_that_does_not_exist() {
    let (sharing, private) = (office(true), office(false));
    for user in ["editor", "owner"] {
        denies(&private, &format!("{user} update Paper record: p1, changes: {{folder: later}}"));
        denies(&private, &format!("{user} update Paper record: p2, changes: {{folder: {{id: 2027}}}}"));
        denies(&private, &format!("{user} create Paper changes: {{folder: later}}, parents: ['Folder:open']"));
        let unknown = RequestError::UnknownRecord { module: "Folder".into(), id: "later".into() };
        let drafted = format!("{user} create Paper record: {{folder: later}}, parents: ['Folder:open']");
        assert_eq!(ask(&private, &drafted), Err(unknown));
        for write in [
            "update Paper record: p1, changes: {cites: [later]}",
            "create Paper changes: {folder: open, cites: [later]}",
        ] {
            denies(&sharing, &format!("{user} {write}"));
            allows(&private, &format!("{user} {write}"));
        }
    }
    let lost = "update Paper record: {id: p2, folder: gone, cites: [gone]}";
    allows(&sharing, &format!("editor {lost}, changes: {{folder: gone, cites: [gone, shelf]}}"));
    denies(&sharing, &format!("editor {lost}, changes: {{folder: null}}"));
    allows(&sharing, &format!("owner {lost}, changes: {{folder: null}}"));
    let moving = question("owner update Paper record: p1, changes: {folder: later}");
    let why = private.explain(&Request::of(&moving)).unwrap().1.to_string();
    assert!(why.contains("Folder cannot point at “later”: there is no such Folder record."), "{why}");
}

#[test]
fn no_term_goes_under_one_that_does_not_exist() {
    let terms = engine(
        "
        users: {ana: {}}
        modules: {Dept: {fields: {up: {type: ref, to: Dept}}, parent: up, rules: {permissions: {authenticated: [create, update]}}}}
        records: {Dept: {top: {}, shop: {}, lost: {up: gone}}}",
    );
    allows(&terms, "ana update Dept record: shop, changes: {up: top}");
    allows(&terms, "ana create Dept");
    denies(&terms, "ana create Dept changes: {up: gone}");
    assert!(ask(&terms, "ana create Dept record: {up: gone}").is_err());
    assert_eq!(rows(&terms, "ana update Dept changes: {up: gone}"), "lost");
}

#[test]
fn without_a_record_a_write_depends_if_some_record_would_stay_as_it_is() {
    let office = office(true);
    for (write, depends) in [
        ("editor update Paper parents: ['Folder:home']", true),
        ("editor update Paper parents: ['Folder:vault']", false),
        ("editor update Paper changes: {folder: vault}", true),
        ("editor update Paper changes: {cites: [vault]}", true),
        ("editor update Paper changes: {id: p1}", true),
        ("editor update Post changes: {author: editor}", true),
        ("stranger update Post changes: {author: stranger, pinned: true}", false),
    ] {
        let decision = ask(&office, write).unwrap();
        assert_eq!((decision.allow, decision.depends), (false, depends), "{write}");
    }
}

#[test]
fn without_a_record_rights_that_rest_on_an_entitys_own_place_do_not_count() {
    let policy = "
        users: {ana: {}}
        modules:
          Folder: {tree: {}}
          Doc: {fields: {folder: {type: ref, to: Folder}}, tree: {parent_field: folder, default_parents: ['Folder:all']}}
        entities:
          Folder:mine: {grants: [{to: 'user:ana', level: editor}]}
          Folder:other: {}
          Folder:all: {parents: ['Doc:d']}
          Doc:d: {parents: ['Folder:other']}
        records: {Doc: {d: {folder: mine}}}";
    let cycle = engine(policy);
    denies(&cycle, "ana read Doc record: {id: d, folder: other}");
    allows(&cycle, "ana update Doc record: d, parents: ['Folder:other']");
    for question in ["ana read Doc", "ana update Doc parents: ['Folder:other']"] {
        let decision = ask(&cycle, question).unwrap();
        assert_eq!((decision.allow, decision.depends), (false, true), "{question}");
    }
    allows(&engine(&policy.replace("['Doc:d']", "['Doc:d', 'Folder:mine']")), "ana read Doc");
}
