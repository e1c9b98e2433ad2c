use serde_json::json;
use sightline_analysis::diff::Direction;

use crate::support::{between, edited, engine, sentences};

const SHOP: &str = "
roles: {Clerk: {access: {defaults: Staff}}}
users: {ana: {name: Ana, roles: [Clerk]}, ben: {name: Ben, roles: [Clerk]}, cy: {name: Cy, roles: [Clerk]}}
modules:
  Order:
    fields: {title: text, amount: number, margin: number}
    profiles: {Staff: {allow: {read: [amount, '<', 1000]}, field_defaults: [read]}}
  Page: {matrix: {roles: {main: {Clerk: B}, client: {Clerk: B}}}}
records: {Order: {o1: {title: Rope, amount: 10}, o2: {title: Paint, amount: 20}}}
";

fn staff_rule(target: serde_json::Value, rule: serde_json::Value) -> serde_json::Value {
    json!({"kind": "set_profile_rule", "profile": {"module": "Order", "name": "Staff"}, "target": target, "action": "read", "rule": rule})
}

#[test]
fn large_counts_have_commas() {
    let mut policy = serde_json::to_value(engine(SHOP).policy()).unwrap();
    policy["users"] = (0..1_000).map(|at| (format!("u{at}"), json!({"roles": ["Clerk"]}))).collect();
    policy["records"]["Order"] = (0..12_034).map(|at| (format!("o{at}"), json!({"amount": 1}))).collect();
    let old = sightline_engine::Engine::new(serde_json::from_value(policy).unwrap()).unwrap();
    let diff = between(&old, &edited(&old, staff_rule(json!({"kind": "field", "name": "margin"}), json!(false))));
    assert_eq!(sentences(&diff), ["1,000 people can no longer read Margin on 12,034 Order records"]);
}

#[test]
fn it_leads_with_a_sentence_and_groups_like_people() {
    let old = engine(SHOP);
    let diff = between(&old, &edited(&old, staff_rule(json!({"kind": "field", "name": "margin"}), json!(false))));
    assert_eq!(sentences(&diff), ["3 people can no longer read Margin on 2 Order records"]);
    assert_eq!(diff.changes[0].cohorts.len(), 1);
    assert!(!diff.has_gains());
}

#[test]
fn a_change_that_no_sample_shows_is_still_reported() {
    let old = engine(SHOP);
    let diff = between(&old, &edited(&old, staff_rule(json!({"kind": "record"}), json!(["amount", "<", 5000]))));
    assert_eq!(sentences(&diff), ["3 people could read more Order records"]);
    assert_eq!(
        (diff.rules[0].before.as_str(), diff.rules[0].after.as_str()),
        ("Amount is less than 1000", "Amount is less than 5000")
    );
    assert!(diff.has_gains());
}

#[test]
fn the_same_rule_in_other_words_is_no_change() {
    let old = engine(SHOP);
    let reworded = json!({"any": [["amount", "<", 1000], ["amount", "<", 10]]});
    assert!(between(&old, &edited(&old, staff_rule(json!({"kind": "record"}), reworded))).is_empty());
}

#[test]
fn a_change_on_another_site_or_behind_the_context_is_reported() {
    let old = engine(SHOP);
    let letters = json!({"kind": "set_matrix_letters", "module": "Page", "field": null, "site": "client", "role": "Clerk", "letters": "BD"});
    assert_eq!(
        sentences(&between(&old, &edited(&old, letters))),
        ["3 people could delete more Page records, on the site client"]
    );

    let behind = json!({"any": [["amount", "<", 1000], ["$context.vpn", "is", true]]});
    let diff = between(&old, &edited(&old, staff_rule(json!({"kind": "record"}), behind)));
    assert_eq!(diff.rules.iter().map(|rule| rule.direction).collect::<Vec<_>>(), [Direction::Gained]);
    assert_eq!(diff.rules[0].after, "Amount is less than 1000 or the request's vpn is yes");
}

#[test]
fn somebody_else_in_the_same_seat_is_a_gain() {
    let diff = between(&engine(SHOP), &engine(&SHOP.replace("cy: {name: Cy", "dee: {name: Dee")));
    assert!(diff.renames.is_empty());
    assert!(sentences(&diff).contains(&"Dee can now read 2 Order records"));
}

#[test]
fn a_crowd_is_compared_whole_and_in_order() {
    let policy = |read: &str| {
        let users: String = (0..1001).map(|at| format!("u{at}: {{}}, ")).collect();
        let records: String = (0..1001).map(|at| format!("r{at}: {{owner: u{at}}}, ")).collect();
        let module = format!("{{fields: {{owner: text}}, rules: {{grants: {{read: [{{when: {read}}}]}}}}}}");
        crate::support::engine(&format!(
            "{{users: {{{users}}}, modules: {{M: {module}}}, records: {{M: {{{records}}}}}}}"
        ))
    };
    let (old, new) = (policy("false"), policy("[owner, is, $user]"));
    let diff = sightline_analysis::diff::diff(&old, &new, &crate::support::setting(), Default::default()).unwrap();
    let gains = diff.changes[0].cohorts.iter().map(|own| (own.users.clone(), own.records.iter().collect::<String>()));
    assert!(gains.eq((0..1001).map(|at| (vec![Some(format!("u{at}"))], format!("r{at}")))));
}
