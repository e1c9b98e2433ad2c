//! Format 2, one meaning at a time: what the shared cases and the random policies do not ask.

use serde_json::json;
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::formats;

use crate::support::{allows, ask, denies, engine, question, rows, try_engine, yaml};

const SHOP: &str = r#"
format: 2
people: {module: Person, name: name, active: [left, is_not, true]}
roles:
  Agent: {held_when: [title, is, Agent]}
  Auditor: {}
users:
  "7": {roles: [Auditor], until: {"role:Auditor": 2027-01-31}}
modules:
  Person: {fields: {name: text, title: text, left: boolean, limit: number}}
  Tenant:
    fields: {name: text, members: {type: ref, to: Member, inverse: tenant}}
    rules: {permissions: {authenticated: [read, update]}}
  Member:
    fields: {tenant: {type: ref, to: Tenant}, person: user, role: text}
  Order:
    fields: {status: text, amount: number, tenant: {type: ref, to: Tenant}, contact: object, contact.pin: text}
    rules:
      grants:
        read: [{when: [tenant.members.person, is, $user]}, {who: ["role:Auditor"]}]
        update: [{when: [tenant.members, some, {all: [[person, is, $user], [role, is, admin]]}]}]
      fields: {contact.pin: {mode: custom, permissions: {"role:Auditor": [read]}}}
    guards:
      - {check: after, fields: [amount], who: ["role:Agent"], unless: [amount, <=, $user.limit], message: Over your limit.}
      - {check: after, fields: [status], actions: [update], unless: [$old.status, is_not, closed], message: Closed is final.}
  Line:
    fields: {price: number, order: {type: ref, to: Order}}
    rules: {grants: {read: [{when: [order, allows, read]}]}}
records:
  Person: {"1": {name: Ana, title: Agent, limit: 100}, "2": {name: Ben}, "3": {name: Cy, left: true}, "7": {name: Dee}}
  Tenant: {t1: {name: Acme}, t2: {name: Borg}}
  Member: {m1: {tenant: t1, person: 1, role: admin}, m2: {tenant: t1, person: 2, role: viewer}, m3: {tenant: t2, person: 3}}
  Order:
    o1: {status: open, amount: 500, tenant: {id: t1, name: Forged}, contact: {city: Aarhus, pin: "4711"}}
    o2: {status: closed, tenant: t2}
  Line: {l1: {order: o1}, l2: {order: o2}, l3: {order: gone}}
"#;

fn why(engine: &Engine, text: &str) -> String {
    engine.explain(&Request::of(&question(text))).unwrap().1.to_string()
}

fn missing(engine: &Engine, text: &str) -> serde_json::Value {
    match ask(engine, text) {
        Err(RequestError::Missing(missing)) => json!(missing),
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn an_explanation_names_the_related_record_that_decided() {
    let shop = engine(SHOP);
    let cases = [
        ("1 update Order record: o1", "The Member record m1 matches: its Person is Ana; its Role is admin."),
        ("2 read Order record: o1", "The Member record m2 matches: its Person is Ben."),
        ("2 update Order record: o1", "None of Tenant's Members matches: m1 and m2."),
        ("2 read Line record: l2", "Ben may not read the Order record o2."),
        ("2 read Line record: l3", "Order leads to no record."),
        (
            "1 update Order record: o1, changes: {amount: 101}",
            "Ana holds Agent, which is held when the user's title is Agent.",
        ),
        ("1 update Order record: o1, changes: {amount: 101}", "That fails here: Amount is 101; Ana's limit is 100."),
        ("7 read Order record: o1, now: '2027-01-31T23:59'", "Dee holds Auditor until 31 Jan 2027."),
        ("7 read Order record: o1, now: '2027-02-01'", "Dee's role Auditor lasted until 31 Jan 2027."),
        (
            "3 read Order record: o2",
            "Someone is active only when they have a Person record, and the user's left is not yes.",
        ),
    ];
    for (text, sentence) in cases {
        assert!(why(&shop, text).contains(sentence), "{text}: {}", why(&shop, text));
    }
    let explanation = shop.explain(&Request::new("update", "Order").user("1").record("o1")).unwrap().1;
    assert!(explanation.places().any(|place| place.to_string() == "records.Member.m1"));
}

#[test]
fn an_end_is_named_only_where_it_made_the_difference() {
    let explanation = why(&engine(SHOP), "7 update Order record: o1, now: '2027-02-01'");
    assert!(!explanation.contains("lasted"), "{explanation}");
}

#[test]
fn a_refused_choice_is_explained_without_a_double_negative() {
    let guard = "{check: after, fields: [status], except: ['role:Auditor'], unless: [status, not_in, [paid, void]]}";
    let shop = engine(&SHOP.replace("    guards:\n", &format!("    guards:\n      - {guard}\n")));
    let explanation = why(&shop, "1 update Order record: o1, changes: {status: paid}");
    assert_eq!(explanation.trim(), "A guard lets nobody but the role Auditor set Status to paid or void.");
}

#[test]
fn a_name_in_place_of_an_id_is_told_from_its_bearer() {
    let clinic = engine(
        "{users: {dan: {name: Dan Drake}}, records: {Visit: {v1: {doctor: Dan Drake}}},
          modules: {Visit: {fields: {doctor: text}, rules: {grants: {read: [{when: [doctor, is, $user]}]}}}}}",
    );
    assert!(
        why(&clinic, "dan read Visit record: v1").contains("the text “Dan Drake”, which is a name and no user's id")
    );
}

#[test]
fn a_limit_binds_only_a_write_that_changes_its_field() {
    let shop = engine(SHOP);
    allows(&shop, "1 update Order record: o1, changes: {amount: 100}");
    allows(&shop, "1 update Order record: o1, changes: {amount: 500.0, status: closed}");
    assert_eq!(
        ask(&shop, "1 update Order record: o1, changes: {amount: 499}").unwrap().message.as_deref(),
        Some("Over your limit.")
    );
    assert_eq!(rows(&shop, "1 update Order changes: {amount: 500}"), "o1");
    assert_eq!(rows(&shop, "1 update Order changes: {amount: 499}"), "");
    assert!(matches!(
        ask(&shop, "1 update Tenant record: t1, changes: {members: [m3]}"),
        Err(RequestError::BadValue { .. })
    ));
}

#[test]
fn a_view_shows_ids_and_the_nested_keys_that_may_be_read() {
    let shop = engine(SHOP);
    let seen = |text| json!(shop.redact(&Request::of(&question(text))).unwrap());
    assert_eq!(
        seen("1 read Order record: o1"),
        yaml("{id: o1, status: open, amount: 500, tenant: t1, contact: {city: Aarhus}}")
    );
    assert_eq!(seen("7 read Order record: o1, now: '2027-01-01'")["contact"]["pin"], "4711");
    assert_eq!(seen("1 read Tenant record: {id: t1, members: [m1]}"), json!({"id": "t1"}));
    allows(&shop, "1 update Order record: o1, changes: {contact: {city: Odense, pin: '4711'}}");
    for changes in ["contact: {city: Odense}", "contact: {city: Aarhus, pin: '1'}", "contact.pin: '1'", "contact: null"]
    {
        denies(&shop, &format!("1 update Order record: o1, changes: {{{changes}}}"));
    }
}

#[test]
fn what_is_unknown_is_named_unless_the_answer_stands() {
    let server = Engine::new(engine(SHOP).policy_without_samples()).unwrap();
    let person = "Person: {'9': {left: null, title: null}}";
    assert_eq!(missing(&server, "9 read Tenant record: {}"), json!([{"type": "Person", "id": "9", "key": null}]));
    denies(&server, "9 delete Tenant record: {}");
    denies(&server, "9 read Tenant record: {}, related: {Person: {'9': null}}");
    // Whether they are an Agent makes no difference to this.
    allows(&server, "9 read Tenant record: {}, related: {Person: {'9': {left: false}}}");
    let order = |related: &str| {
        format!("9 read Order record: {{tenant: {{id: t9, members: [m9]}}}}, related: {{{person}, {related}}}")
    };
    assert_eq!(missing(&server, &order("")), json!([{"type": "Tenant", "id": "t9", "key": null}]));
    assert_eq!(missing(&server, &order("Tenant: {t9: {}}")), json!([{"type": "Tenant", "id": "t9", "key": "members"}]));
    denies(&server, &order("Tenant: {t9: {members: []}}"));
    allows(&server, &order("Tenant: {t9: {members: [m8, m9]}}, Member: {m9: {person: 9}}"));
    assert!(matches!(ask(&server, &order("Tenant: [t9]")), Err(RequestError::BadRelated(_))));
    assert!(matches!(ask(&server, &order("Tennant: {}")), Err(RequestError::UnknownModule(_))));
}

#[test]
fn whole_numbers_and_object_ids_are_ids_exactly() {
    let claims = engine(
        r#"{users: {"9007199254740993": {}, "07": {}, 5f1d: {}},
            modules: {Claim: {fields: {by: number, size: number}, rules: {grants: {
              read: [{when: [by, is, $user]}], delete: [{when: [size, is, "7"]}]}}}},
            records: {Claim: {a: {by: 9007199254740993}, b: {by: 9007199254740992}, c: {by: 7, size: 7}, d: {by: {$oid: 5f1d}}}}}"#,
    );
    let seen = ["9007199254740993 read Claim", "07 read Claim", "5f1d read Claim", "07 delete Claim"]
        .map(|text| rows(&claims, text));
    assert_eq!(seen, ["a", "", "d", ""]);
}

#[test]
fn upgrading_keeps_what_a_path_reads() {
    let old = engine(
        "{users: {ana: {}}, records: {Customer: {c: {vip: false}}, Order: {o1: {customer: {id: c, vip: true}}, o2: {customer: c}}},
          modules: {Customer: {fields: {vip: boolean}}, Order: {fields: {customer: {type: ref, to: Customer}},
            rules: {grants: {read: [{when: [customer.vip, is_not, false]}]}}}}}",
    );
    let mut policy = old.policy().clone();
    formats::upgrade(&mut policy);
    assert!(policy.format == 2 && policy.modules["Order"].fields["customer"].embedded);
    assert_eq!(
        [rows(&old, "ana read Order"), rows(&Engine::new(policy.clone()).unwrap(), "ana read Order")],
        ["o1 o2"; 2]
    );
    policy.modules["Order"].fields["customer"].embedded = false;
    assert_eq!(rows(&Engine::new(policy).unwrap(), "ana read Order"), "");
}

#[test]
fn a_rule_that_cannot_mean_what_it_says_is_refused() {
    let cases = [
        ("format: 2", "format: 1", "`people` needs format 2"),
        ("tenant.members.person", "tenant.membres.person", "unknown Tenant field `membres`; did you mean `members`?"),
        ("[role, is, admin]", "[rol, is, admin]", "unknown Member field `rol`"),
        ("$user.limit", "$user.limt", "unknown Person field `limt`"),
        ("tenant.members.person", "tenant.name.first", "`name` is neither a ref nor an object"),
        ("[tenant.members, some,", "[status, some,", "`status` holds neither records nor objects"),
        ("[order, allows, read]", "[order, allows, raed]", "Order has no action `raed`; did you mean `read`?"),
        ("[order, allows, read]", "[price, allows, read]", "`allows` needs a path to records"),
        ("[order, allows, read]", "[$old.price, is_set]", "`$old` can be used only in a guard with `check: after`"),
        ("check: after, fields: [amount]", "check: both, fields: [amount]", "`fields` only with `check: after`"),
        ("[title, is, Agent]", "[roles, is, Auditor]", "cannot use `$user.roles`"),
        ("[title, is, Agent]", "[title, is, $context.title]", "cannot use `$context`"),
        ("inverse: tenant", "inverse: role", "must be a field of Member that points at Tenant"),
        ("2027-01-31", "31.1.2027", "`31.1.2027` is no date"),
        ("\"role:Auditor\": 2027", "\"role:Auditr\": 2027", "unknown role `Auditr`"),
        ("\"role:Auditor\": 2027", "Auditor: 2027", "`Auditor` cannot end"),
    ];
    for (written, typo, message) in cases {
        let refusal = try_engine(&SHOP.replacen(written, typo, 1)).err().map(|invalid| invalid.to_string());
        assert!(refusal.as_ref().is_some_and(|refusal| refusal.contains(message)), "{typo}: {refusal:?}");
    }
    let looping = SHOP.replace("contact: object", "lines: {type: ref, to: Line, inverse: order}, contact: object");
    let looping = looping.replace("[tenant.members.person, is, $user]", "[lines, allows, read]");
    assert!(try_engine(&looping).err().unwrap().to_string().contains("loop: read Line → read Order → read Line"));
}

#[test]
fn depth_and_fan_out_have_limits() {
    let members: serde_json::Map<_, _> = (0..200).map(|id| (id.to_string(), json!({"tenant": "t"}))).collect();
    let policy = |path: String| {
        json!({"format": 2, "users": {"ana": {}}, "records": {"Tenant": {"t": {}}, "Member": members}, "modules": {
            "Tenant": {"fields": {"members": {"type": "ref", "to": "Member", "inverse": "tenant"}}},
            "Member": {"fields": {"tenant": {"type": "ref", "to": "Tenant"}, "banned": "boolean"},
                "rules": {"grants": {"read": [{"when": [path + "banned", "is_not", true]}]}}},
        }})
    };
    let with = |rounds| try_engine(&policy("tenant.members.".repeat(rounds)).to_string());
    allows(&with(2).unwrap(), "ana read Member record: '1'");
    assert_eq!(
        with(8).unwrap().check(&Request::new("read", "Member").user("ana").record("1")),
        Err(RequestError::TooManyRelated)
    );
    assert!(with(9).err().unwrap().to_string().contains("more than 16 relations in a row"));
}
