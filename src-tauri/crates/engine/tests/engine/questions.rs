//! What the shared cases leave out: questions without a record, ceilings, messages, lookups, owners and errors.

use sightline_engine::{Engine, Request, RequestError};
use sightline_model::BasicAction;

use crate::support::{allows, ask, denies, engine, question};

fn shop() -> Engine {
    engine(
        "
        roles:
          Clerk: {access: {modules: {Order: Staff}}}
          Lead: {access: {defaults: Lead}}
          Packer: {access: {modules: {Order: Packer}}}
        groups: {north: {}, south: {}}
        users:
          ana: {roles: [Clerk], group: north}
          ben: {roles: [Lead], group: north, attributes: {grade: 2}}
          cy: {roles: [Packer], group: south, attributes: {grade: 3}}
          di: {roles: [Lead], group: north, active: false, attributes: {grade: 3}}
          ed: {roles: [Clerk, Lead], group: south}
        modules:
          Order:
            fields:
              owner: text
              locked: boolean
              supplier: {type: ref, to: Supplier, profile: Picker, shows: [name]}
              carrier: {type: ref, to: Supplier, profile: Picker}
              maker: {type: ref, to: Supplier}
            guards:
              - {unless: [locked, is_not, true], actions: [update], message: Locked.}
              - {unless: [$context.net, is, office], actions: [export.*], message: Office only.}
            profiles:
              Staff:
                allow: {read: [owner, is, $user], create: true, update: true, owner.change: true, owner.add: true,
                        export.csv.list: true}
                field_defaults: [read, update]
                assignable_users: [group, is, $group]
              Lead:
                allow: {read: {any: [[owner, is, $user], [owner, is_not, $user]]}, update: true, owner.change: true,
                        delete: {all: [[owner, is_set], [owner, is_empty]]}}
                field_defaults: [read]
                assignable_users: {any: [[grade, '>', 2], [id, is, $record.owner]]}
              Packer:
                allow: {read: true, update: true, owner.add: true}
          Supplier:
            fields: {name: text, terms: text, approved: boolean}
            profiles:
              Picker: {allow: {read: [approved, is, true], update: true}, field_defaults: [read, update]}
              Lead: {allow: {read: true}, field_defaults: [read]}
          Note:
            fields: {author: text}
            creator: author
            guards: [{unless: [author, is, $user], message: Not yours.}]
            rules: {administrators: [Lead], permissions: {authenticated: ['create:own']}}
        records:
          Order: {o1: {owner: ana, secret: 1}, o2: {owner: ben, locked: true}}
          Supplier: {s1: {name: Ave, terms: cash, approved: true}, s2: {approved: false}}
          Note: {n1: {author: ana}}
        ",
    )
}

#[test]
fn without_a_record_only_what_holds_for_every_record_is_allowed() {
    let shop = shop();
    for (text, allow, depends) in [
        ("ana create Order", true, false),
        ("ana read Order", false, true),
        ("ana delete Order", false, false),
        ("ben read Order", true, false),
        ("ben delete Order", false, false),
        ("ben update Order", false, true),
        ("cy read Order", true, false),
        ("cy read Order field: owner", false, false),
        ("di read Order", false, false),
        ("ana create Note", true, false),
        ("ana read Order record: o2", false, false),
    ] {
        let decision = ask(&shop, text).unwrap();
        assert_eq!((decision.allow, decision.depends), (allow, depends), "{text}");
    }
}

#[test]
fn the_menu_leaves_out_what_can_never_be_read() {
    let shop = shop();
    let menu = |user| shop.menu(&Request::new("read", "").user(user)).unwrap();
    assert_eq!(menu(Some("ana")), ["Order"]);
    assert_eq!(menu(Some("ben")), ["Order", "Supplier", "Note"]);
    assert!(menu(Some("di")).is_empty() && menu(None).is_empty());
}

#[test]
fn a_guard_that_refuses_gives_its_message() {
    let shop = shop();
    for (text, allow, message) in [
        ("ana update Order record: o1", true, None),
        ("ana update Order record: o2", false, Some("Locked.")),
        ("ana owner.change Order record: o2", false, Some("Locked.")),
        ("ana read Order record: o2", false, None),
        ("ana update Order", false, None),
        ("ana export.csv.list Order record: o1", false, Some("Office only.")),
        ("ana export.csv.list Order", false, Some("Office only.")),
        ("ana export.csv.list Order record: o1, context: {net: office}", true, None),
        ("ana export.csv.list Order record: o2, context: {net: office}", false, None),
        ("ben read Note record: n1", false, Some("Not yours.")),
        ("ben create Note record: {author: ana}", true, None),
    ] {
        let decision = ask(&shop, text).unwrap();
        assert_eq!((decision.allow, decision.message.as_deref()), (allow, message), "{text}");
    }
}

#[test]
fn a_lookup_reaches_only_what_it_shows() {
    let shop = shop();
    denies(&shop, "ana read Supplier record: s1");
    allows(&shop, "ana read Supplier record: s1, via: Order.supplier, field: name");
    allows(&shop, "ana read Supplier record: s1, via: Order.supplier, field: id");
    denies(&shop, "ana read Supplier record: s1, via: Order.supplier, field: terms");
    allows(&shop, "ana read Supplier record: s1, via: Order.carrier, field: terms");
    denies(&shop, "ana read Supplier record: s2, via: Order.supplier");
    denies(&shop, "ana update Supplier record: s1, via: Order.supplier");
    denies(&shop, "ana read Supplier record: s1, via: Order.maker");
    // It replaces the person's own maps, even where they give more.
    denies(&shop, "ben read Supplier record: s2, via: Order.supplier");
    // It is ignored for those who can never read the ref itself, and for another module than its target.
    denies(&shop, "cy read Supplier record: s1, via: Order.supplier");
    denies(&shop, "- read Supplier record: s1, via: Order.supplier");
    denies(&shop, "ana read Order record: o2, via: Order.supplier");
}

#[test]
fn a_redacted_record_holds_its_id_and_readable_declared_fields() {
    let shop = shop();
    let seen = |text| serde_json::to_string(&shop.redact(&Request::of(&question(text))).unwrap()).unwrap();
    assert_eq!(seen("ana read Order record: o1"), r#"{"id":"o1","owner":"ana"}"#);
    assert_eq!(seen("cy read Order record: o1"), r#"{"id":"o1"}"#);
    assert_eq!(seen("ana read Order record: o2"), "null");
    assert_eq!(seen("ana read Supplier record: s1, via: Order.supplier"), r#"{"id":"s1","name":"Ave"}"#);
}

#[test]
fn the_owner_picker_offers_active_users_whom_an_allowing_profile_names() {
    let shop = shop();
    let offered = |text| shop.assignable_users(&Request::of(&question(text))).unwrap().join(" ");
    assert_eq!(offered("ana owner.change Order record: o1"), "ana ben");
    assert_eq!(offered("ben owner.change Order record: o1"), "ana cy");
    assert_eq!(offered("ed owner.change Order record: o1"), "ana cy ed");
    assert_eq!(offered("ed owner.add Order record: o1"), "cy ed");
    assert_eq!(offered("ana owner.change Order record: o2"), "");
    assert_eq!(offered("cy owner.add Order record: o1"), "");
    allows(&shop, "cy update Order record: o1");
}

#[test]
fn a_bad_question_is_an_error_and_never_an_allow() {
    let shop = shop();
    for (text, message) in [
        ("zed read Order", "unknown user `zed`"),
        ("ben read Ordr", "unknown module `Ordr`"),
        ("ben read Order record: o9", "Order has no record `o9`"),
        ("ben read Order record: o1, field: secret", "Order has no field `secret`"),
        ("ana update Order record: o1, changes: {secret: 2}", "Order has no field `secret`"),
        ("ana create Order record: o1", "cannot create `o1`"),
        ("ana create Order record: {id: o1}", "cannot create `o1`"),
        ("ana create Order record: {id: o9}, changes: {id: o1}", "cannot create `o1`"),
        ("ana create Order parents: ['Order:o1']", "`Order:o1` is no entity"),
        ("ben read Order record: {id: [o1]}", "id must be text"),
        ("ben read Order now: noon", "`noon` is no time"),
        ("ben read Supplier via: Order.owner", "`Order.owner` is no lookup"),
        ("ben read Order record: o1, changes: {owner: ben}", "`changes` go only with create and update"),
    ] {
        let error: RequestError = ask(&shop, text).unwrap_err();
        assert!(error.to_string().contains(message), "{text}: {error}");
        assert!(!shop.allows(&Request::of(&question(text))), "{text}");
    }
}

#[test]
fn the_ceiling_follows_from_the_layout() {
    for (layout, letters) in [
        ("kind: exec, table: t, sqlinsert: q", "BU"),
        ("kind: report", "BU"),
        ("kind: multisel, table: t", "BU"),
        ("kind: grid, table: t, grid_static: true, commitlevel: row", "B"),
        ("kind: grid, grid_static: 1, sqlselect: q, sqlinsert: q", "B"),
        ("kind: grid, table: t, grid_static: 0", "BIUD"),
        ("kind: grid, sqlselect: q", "B"),
        ("kind: grid, sqlselect: q, sqlinsert: q, sqldelete: q, commitlevel: none", "BID"),
        ("kind: grid, sqlselect: q, sqlupdate: q, sqlinsert: ''", "BU"),
        ("kind: grid, table: t, sqlselect: q", "BIUD"),
        ("kind: grid, table: t, commitlevel: none", "B"),
        ("kind: grid, table: t, commitlevel: false", "B"),
        ("kind: grid, table: t, commitlevel: ''", "B"),
        ("kind: grid, table: t, commitlevel: 0", "B"),
        ("kind: grid, table: t, commitlevel: null", "BIUD"),
        ("kind: grid, table: t, table_is_view: true", "B"),
        ("kind: grid, table: t, table_is_view: true, commitlevel: row", "BIUD"),
        ("kind: grid, table: t, unbound: true", "BIUD"),
        ("kind: grid", "BIUD"),
        ("kind: form, table: t, unbound: true", "BU"),
        ("unbound: 1, sqlinsert: q", "BU"),
        ("kind: form", "B"),
        ("kind: form-m, sqlinsert: q, sqlupdate: q", "BIU"),
        ("kind: form, table: t, unbound: false, table_is_view: true, commitlevel: none, grid_static: true", "BIUD"),
        ("table: t", "BIUD"),
    ] {
        assert_eq!(ceiling(&format!("layout: {{{layout}}}")), letters, "{layout}");
    }
    assert_eq!(ceiling("layout: {kind: report}, actions: [create, delete]"), "ID");
    assert_eq!(ceiling("layout: {kind: report}, actions: '*'"), "BIUD");
    assert_eq!(ceiling("actions: ''"), "");
}

/// The letters that an administrator gets.
fn ceiling(keys: &str) -> String {
    let engine = engine(&format!(
        "{{roles: {{R: {{}}}}, users: {{ana: {{roles: [R]}}}}, modules: {{M: {{matrix: {{administrators: [R]}}, {keys}}}}}}}"
    ));
    let allowed =
        BasicAction::ALL.into_iter().filter(|action| engine.allows(&Request::new(action.name(), "M").user("ana")));
    allowed.map(BasicAction::letter).collect()
}

#[test]
fn people_with_the_same_roles_and_groups_keep_what_is_their_own() {
    let engine = engine(
        "
        roles: {Clerk: {access: {defaults: Own}}}
        users:
          ana: {roles: [Clerk], name: A, attributes: {desk: a}, sites: [main], entities: ['Tree:a']}
          ben: {roles: [Clerk], name: B, attributes: {desk: b}, sites: [other]}
          cy: {roles: [Clerk], access: {defaults: All}}
          di: {roles: [Clerk], access: {defaults: false}}
          ed: {roles: [Clerk], active: false}
        modules:
          Id: {fields: {v: text}, profiles: {Own: {allow: {read: [v, is, $user]}}, All: {allow: {read: true}}}}
          Name: {fields: {v: text}, rules: {grants: {read: [{when: [v, is, $user.name]}]}}}
          Desk: {fields: {v: text}, rules: {grants: {read: [{when: [v, is, $user.desk]}]}}}
          Named: {rules: {permissions: {'user:ana': [read]}}}
          Entity: {rules: {permissions: {'entity:Tree:a': [read]}}}
          Site: {matrix: {roles: {Clerk: B}}}
          Tree: {tree: {}}
        entities: {'Tree:a': {grants: [{to: 'user:ana', level: viewer}]}}
        records:
          Id: {a: {v: ana}, e: {v: ed}}
          Name: {a: {v: A}}
          Desk: {a: {v: a}}
          Named: {a: {}}
          Entity: {a: {}}
          Site: {a: {}}
          Tree: {a: {}}
        ",
    );
    for module in engine.policy().modules.keys() {
        allows(&engine, &format!("ana read {module} record: a"));
        denies(&engine, &format!("ben read {module} record: a"));
    }
    allows(&engine, "cy read Id record: a");
    denies(&engine, "di read Id record: a");
    denies(&engine, "ed read Id record: e");
}
