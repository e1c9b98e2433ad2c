//! Conditions that do not say what they seem to.

use sightline_analysis::lint::lint;
use sightline_engine::{Engine, Request};

use super::attempt::{allows, assert_no_warning, found, is_mended, messages};
use crate::support::engine;

fn fixed(yaml: &str, code: &str) -> Engine {
    let before = engine(yaml);
    let after = found(&before, code)[0].fix.as_ref().unwrap().edit.apply(&before).unwrap();
    assert_eq!(found(&after, code), []);
    after
}

fn documents(rule: &str) -> String {
    format!(
        "
users:
  ana: {{attributes: {{seats: [{{team: red, rank: lead}}]}}}}
  ben: {{attributes: {{seats: [{{team: red, rank: guest}}, {{team: blue, rank: lead}}]}}}}
modules:
  Doc:
    fields: {{shares: {{type: object, list: true}}, team: text, size: number, done: boolean, due: date,
             stage: {{type: text, options: [Draft, Final]}}}}
    rules: {{grants: {{read: [{rule}]}}}}
records:
  Doc:
    d1: {{team: red, size: 5, done: true, stage: Final, shares: [{{user: ana, right: edit}}, {{user: ben, right: view}}]}}"
    )
}

const ANA: &str = "ana read Doc record: d1";
const BEN: &str = "ben read Doc record: d1";

#[test]
fn two_comparisons_on_one_list_are_tied_to_one_item() {
    for rule in [
        "{when: {all: [[shares.user, is, $user], [shares.right, is, edit]]}}",
        "{when: {all: [[size, '>', 1], {all: [[$user, in, $record.shares.user]]}, {any: [[shares.right, is, edit], [shares.right, is, own]]}]}}",
        "{same_value: {user: id, record: shares.user}, when: [shares.right, is, edit]}",
        "{when: {all: [[team, is, $user.seats.team], [$user.seats.rank, is, lead]]}}",
    ] {
        is_mended(&documents(rule), "different-items", &[BEN], &[ANA]);
    }
    for sound in [
        "{all: [[shares.user, is, ana], [shares.user, is, ben]]}",
        "{any: [[shares.user, is, $user], [shares.right, is, public]]}",
        "{all: [[shares, is_set], [shares.user, is, $user]]}",
        "{all: [[shares.user, is_not, $user], [shares.right, is_not, edit]]}",
    ] {
        assert_no_warning(&engine(&documents(&format!("{{when: {sound}}}"))));
    }
}

#[test]
fn two_comparisons_through_an_inverse_are_tied_to_one_record() {
    let yaml = "format: 2
users: {ana: {}, ben: {}}
modules:
  Team: {fields: {members: {type: ref, to: Member, inverse: team}}}
  Member: {fields: {team: {type: ref, to: Team}, person: user, role: text}}
  Doc: {fields: {team: {type: ref, to: Team}}, rules: {grants: {read: [{when: WHEN}]}}}
records: {Team: {t: {}}, Doc: {d1: {team: t}}, Member: {a: {team: t, person: ana, role: admin}, b: {team: t, person: ben}}}";
    for when in [
        "{all: [[team.members.person, is, $user], [team.members.role, is, admin]]}",
        "[team, some, {all: [[members.person, is, $user], [members.role, is, admin]]}]",
    ] {
        is_mended(&yaml.replace("WHEN", when), "different-items", &[BEN], &[ANA]);
    }
    let inside = |when: &str| yaml.replace("WHEN", &format!("[team.members, some, {when}]"));
    assert_eq!(messages(&inside("{all: [[role, is, a], [role, is, b]]}"), "never-holds").len(), 1);
    assert_eq!(messages(&inside("[person, is, true]"), "never-equal").len(), 1);
    assert_no_warning(&engine(&inside("{all: [[person, is, $user], [role, is, admin]]}")));
}

#[test]
fn sides_that_can_never_match() {
    let when = |condition: &str| documents(&format!("{{when: {condition}}}"));
    for condition in
        ["[size, is_not, '5']", "[done, is_not, 'true']", "[stage, is_not, final]", "{not: [size, '<', '10']}"]
    {
        is_mended(&when(condition), "never-equal", &[ANA], &[]);
    }
    for condition in [
        "[size, is, $record.team]",
        "[done, is, $user]",
        "[due, '<', soon]",
        "[size, '>', $now]",
        "[size, contains, '5']",
    ] {
        assert_eq!(messages(&when(condition), "never-equal").len(), 1, "{condition}");
    }
    for sound in
        ["[size, is, $user]", "[due, '<', '2026-01-01']", "[team, '<', $now]", "[size, is, $user.level]", "[id, is, 7]"]
    {
        assert_no_warning(&engine(&when(sound)));
    }
    assert_eq!(
        messages(&when("[size, is_not, '5']"), "never-equal"),
        ["In “Size is not 5”, a number is compared with text, so they never match."]
    );
    assert!(messages(&when("[size, is, '5']"), "never-holds").is_empty(), "one fault draws one warning");
}

#[test]
fn a_numeric_id_matches_its_user_and_draws_no_warning() {
    let yaml = "
users: {'42': {}}
modules:
  Claim:
    fields: {author: number}
    guards: [{unless: [author, is_not, $user], actions: [approve]}]
    rules: RULES
records: {Claim: {'101': {author: 42}}}";
    for rules in [
        "{grants: {read: [{when: [author, is, $user]}], approve: [{who: ['user:42']}]}}",
        "{permissions: {'user:42': ['read:own', approve]}}\n    creator: author",
    ] {
        let engine = engine(&yaml.replace("RULES", rules));
        assert_no_warning(&engine);
        assert!(allows(&engine, "42 read Claim record: '101'") && !allows(&engine, "42 approve Claim record: '101'"));
    }
}

#[test]
fn rules_for_create_that_no_new_record_can_meet() {
    let yaml = "
users: {ana: {attributes: {dept: shop}}}
modules:
  Dept: {fields: {up: {type: ref, to: Dept}}, parent: up, rules: {grants: {create: [{term: {user: dept, scope: descendants}}]}}}
records: {Dept: {shop: {}, finance: {}}}";
    let under_her_own = ["ana create Dept changes: {up: shop}"];
    is_mended(yaml, "term-on-create", &under_her_own, &under_her_own);
    assert!(!allows(&fixed(yaml, "term-on-create"), "ana create Dept changes: {up: finance}"));

    let yaml = "format: 2
modules:
  Team: {fields: {members: {type: ref, to: Member, inverse: team}}, rules: {grants: {create: [{when: [members.person, is, $user]}]}}}
  Member: {fields: {team: {type: ref, to: Team}, person: user}}";
    assert!(messages(yaml, "never-holds")[0].starts_with("No new record can meet"));
    assert_no_warning(&engine(&yaml.replace("create", "read")));
}

const ORDERS: &str = "
users: {ana: {attributes: {region: north}}, ben: {}}
modules:
  Customer: {fields: {region: text, restricted: boolean}}
  Order:
    fields: {customer: {type: ref, to: Customer}}
    rules:
      grants:
        read:
          - {who: ['user:ana'], when: [customer.region, is, $user.region]}
          - {who: ['user:ben'], when: [customer.restricted, is_not, true]}
records:
  Customer: {c1: {region: north, restricted: false}, c2: {region: south, restricted: true}}
  Order: {o1: {customer: c1}, o2: {customer: c2}}";

#[test]
fn a_ref_that_holds_bare_ids_is_followed() {
    let (hers, restricted) = ("ana read Order record: o1", "ben read Order record: o2");
    is_mended(ORDERS, "ref-not-followed", &[hers, restricted], &[hers]);
    assert_no_warning(&engine(&format!("format: 2{ORDERS}")));
    let without_samples = ORDERS.split("records").next().unwrap();
    assert!(messages(without_samples, "ref-not-followed")[0].contains("if a server sends only an id"));
    let copies = format!("{without_samples}records: {{Order: {{o1: {{customer: {{id: c1, region: north}}}}}}}}");
    assert_no_warning(&engine(&copies));
}

#[test]
fn a_step_to_a_membership_table_becomes_an_inverse() {
    let yaml = "
users: {ben: {}}
modules:
  Book: {fields: {title: text}}
  Share: {fields: {book: {type: ref, to: Book}, user: text}}
  Chapter: {fields: {book: {type: ref, to: Book}}, rules: {grants: {read: [{when: [book.shares.user, is, $user]}]}}}
records: {Book: {b1: {}}, Share: {s1: {book: b1, user: ben}}, Chapter: {c1: {book: b1}}}";
    let shared = ["ben read Chapter record: c1"];
    is_mended(yaml, "ref-not-followed", &shared, &shared);
    assert_eq!(found(&engine(&yaml.replace("shares.", "owners.")), "ref-not-followed")[0].fix, None);
}

#[test]
fn a_field_named_like_a_nested_key_comes_to_govern_it() {
    let yaml = "
roles: {Reader: {access: {modules: {Shop: Public}}}}
users: {ana: {roles: [Reader]}}
modules:
  Shop:
    fields: {contact: object, contact.pin: text}
    profiles: {Public: {allow: {read: true}, field_defaults: [read], fields: {contact.pin: {read: false}}}}
records: {Shop: {s1: {contact: {city: Aarhus, pin: '4711'}}}}";
    let contact = |engine: Engine| {
        engine.redact(&Request::new("read", "Shop").user("ana").record("s1")).unwrap().unwrap()["contact"].to_string()
    };
    assert!(contact(engine(yaml)).contains("4711"));
    assert_eq!(contact(fixed(yaml, "nested-key-ungoverned")), r#"{"city":"Aarhus"}"#);
}

#[test]
fn names_where_ids_belong() {
    let yaml = "
users: {dan: {name: Dan Drake}}
modules:
  Chart: {fields: {doctor: text}, rules: {grants: {read: [{when: [doctor, is, $user]}]}}}
records: {Chart: {c1: {doctor: Dan Drake}, c2: {doctor: dan}}}";
    let (his, typed) =
        (["dan read Chart record: c1"], format!("format: 2{}", yaml.replace("doctor: text", "doctor: user")));
    for yaml in [yaml, &typed] {
        assert_eq!(
            is_mended(yaml, "matches-nobody", &his, &his),
            "The Chart record c1 has “Dan Drake” in Doctor, which is no user's id, so rules match nobody by it."
        );
    }
    assert_eq!(lint(&engine(&yaml.replace("doctor: Dan Drake", "doctor: gone"))), []);
    assert_eq!(found(&engine(&typed.replace("doctor: Dan Drake", "doctor: gone")), "matches-nobody")[0].fix, None);
    let literal = typed.replace("doctor: Dan Drake", "doctor: dan").replace("$user]", "Dan Drake]");
    is_mended(&literal, "never-equal", &his, &his);
}
