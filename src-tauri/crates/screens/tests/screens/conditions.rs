//! What the condition editor offers, and how it reads a condition that is not saved yet.

use std::sync::Arc;

use serde_json::{Value, json};
use sightline_analysis::Viewpoint;
use sightline_edits::IdKind;
use sightline_engine::Engine;
use sightline_screens::Draft;
use sightline_screens::conditions::{
    About, ConditionSite, PathSheet, SubjectQuery, preview, subjects, with_exact_numbers,
};

fn draft(policy: Value) -> Arc<Draft> {
    Draft::new(Engine::new(serde_json::from_value(policy).unwrap()).unwrap())
}

fn tenants() -> Arc<Draft> {
    draft(json!({
        "format": 2,
        "people": {"module": "Person"},
        "modules": {
            "Person": {"fields": {"title": "text", "home": {"type": "ref", "to": "Tenant"}}},
            "Tenant": {"fields": {"members": {"type": "ref", "to": "Member", "inverse": "tenant"}}},
            "Member": {"fields": {"tenant": {"type": "ref", "to": "Tenant"}, "person": "user"}},
            "Order": {"fields": {"tenant": {"type": "ref", "to": "Tenant"}, "lines": {"type": "object", "list": true}}},
        },
        "records": {"Person": {"ana": {"title": "Agent"}, "ben": {}}, "Order": {"o1": {"lines": [{"price": 3}]}}},
    }))
}

fn site(about: About, within: &[&str]) -> ConditionSite {
    let module = (about != About::Person).then(|| "Order".into());
    ConditionSite { module, about, within: within.iter().map(|path| path.to_string()).collect() }
}

fn offered(site: &ConditionSite, are_values: bool) -> Vec<PathSheet> {
    subjects(&tenants(), site, &SubjectQuery { inside: None, are_values, is_deep: true })
}

fn find<'a>(all: &'a [PathSheet], path: &str) -> Option<&'a PathSheet> {
    all.iter().find(|own| own.path == path)
}

#[test]
fn paths_step_through_relations_from_the_record_the_user_and_an_item() {
    let all = offered(&site(About::Record, &[]), false);
    let members = find(&all, "tenant.members").unwrap();
    assert!(members.label == "Tenant › Members" && members.has_items && members.actions[0].name == "read");
    assert_eq!(find(&all, "tenant.members.person").unwrap().holds, Some(IdKind::Users));
    assert_eq!(find(&all, "$user.home.members").unwrap().label, "The user's Home › Members");
    assert!(find(&all, "$old").is_none());

    let inner = offered(&site(About::Change, &["tenant.members"]), false);
    assert!(["person.title", "$record.tenant", "$old.tenant"].iter().all(|path| find(&inner, path).is_some()));
    assert!(find(&offered(&site(About::Record, &["lines"]), false), "price").is_some());
    assert!(offered(&site(About::Change, &["tenant.members"]), true).iter().all(|own| own.path.starts_with('$')));
}

#[test]
fn all_that_is_offered_can_be_saved() {
    let draft = tenants();
    for about in [About::Record, About::Change, About::Person] {
        for subject in offered(&site(about, &[]), false).into_iter().filter(|own| !own.is_heading) {
            let path = &subject.path;
            let items = subject.has_items.then(|| json!([path, "some", true]));
            let allows = subject.actions.iter().map(|action| json!([path, "allows", action.name]));
            let all = json!({"all": allows.chain(items).chain([json!([path, "is_set"])]).collect::<Vec<_>>()});
            let guard = json!({"unless": all, "check": if about == About::Change { "after" } else { "before" }});
            let edit = match about {
                About::Person => json!({"kind": "add_role", "name": "R", "role": {"held_when": all}}),
                _ => json!({"kind": "set_guards", "module": "Order", "guards": [guard]}),
            };
            assert_eq!(crate::edit(edit).apply(draft.engine()).err(), None, "{path}");
        }
    }
}

#[test]
fn a_condition_on_a_person_counts_people() {
    let condition = serde_json::from_value(json!(["title", "is", "Agent"])).unwrap();
    let seen = preview(&tenants(), &site(About::Person, &[]), &condition, &Viewpoint::default()).unwrap();
    assert_eq!((seen.matching, seen.total), (Some(1), 2));
}

#[test]
fn format_1_is_offered_and_previewed_as_it_will_be_read_once_saved() {
    let to_customer = json!({"type": "ref", "to": "Customer"});
    let draft = draft(json!({
        "modules": {"Customer": {"fields": {"region": "text"}}, "Order": {"fields": {"buyer": to_customer, "copy": to_customer}}},
        "records": {"Customer": {"c": {"region": "north"}}, "Order": {"o": {"buyer": "c", "copy": {"id": "c", "town": "Ayr"}}}},
    }));
    let site = site(About::Record, &[]);
    let all = subjects(&draft, &site, &SubjectQuery { is_deep: true, ..Default::default() });
    assert_eq!(
        ["buyer.region", "copy.town", "copy.region"].map(|path| find(&all, path).is_some()),
        [true, true, false]
    );
    let count = |path| {
        let condition = serde_json::from_value(json!([path, "is_set"])).unwrap();
        preview(&draft, &site, &condition, &Viewpoint::default()).unwrap().matching.unwrap()
    };
    assert_eq!(["buyer.region", "copy.town", "copy.region"].map(count), [1, 1, 0]);
}

#[test]
fn a_long_id_that_the_page_has_rounded_is_put_back_or_refused() {
    let guards = |operator, id: u64| json!([{"unless": {"not": ["id", operator, id]}}]);
    let draft = draft(json!({"modules": {"Order": {"guards": guards("is", 1_234_567_890_123_456_789)}}}));
    let setting = |guards| crate::edit(json!({"kind": "set_guards", "module": "Order", "guards": guards}));
    let sent = |operator| with_exact_numbers(draft.policy(), setting(guards(operator, 1_234_567_890_123_456_800)));
    assert_eq!(sent("is").unwrap(), setting(guards("is", 1_234_567_890_123_456_789)));
    assert!(sent("is_not").is_err());
}
