use sightline_analysis::lint::{Finding, Severity, lint};

use crate::support::{engine, example};

fn findings(yaml: &str, code: &str) -> Vec<Finding> {
    lint(&engine(yaml)).into_iter().filter(|finding| finding.code == code).collect()
}

/// The policy has this one finding; it has none once `cause` is replaced by `cure`, or once its fix is applied.
fn finds(code: &str, yaml: &str, (cause, cure): (&str, &str), message: &str) {
    let found = findings(yaml, code);
    assert_eq!(found.iter().map(|finding| finding.message.as_str()).collect::<Vec<_>>(), [message]);
    assert!(yaml.contains(cause));
    assert_eq!(findings(&yaml.replace(cause, cure), code), []);
    if let Some(fix) = &found[0].fix {
        assert!(lint(&fix.edit.apply(&engine(yaml)).unwrap()).iter().all(|finding| finding.code != code), "{fix:?}");
    }
}

const PEOPLE: &str = "roles: {Clerk: {access: {defaults: Staff}}}\nusers: {ana: {name: Ana, roles: [Clerk]}}\n";

fn staff(profile: &str) -> String {
    format!(
        "{PEOPLE}modules: {{Order: {{fields: {{owner: text, amount: number, margin: number}}, profiles: {{Staff: {profile}}}}}}}"
    )
}

#[test]
fn visitors_who_can_write() {
    let yaml = "{acls: {open: {anonymous: editor}}, modules: {Memo: {acl: {list: open}}}}";
    finds(
        "visitors-can-write",
        yaml,
        ("editor", "reader"),
        "Visitors who have not signed in can create and update Memo records.",
    );
    assert_eq!(findings(yaml, "visitors-can-write")[0].severity, Severity::Error);
}

#[test]
fn rules_left_open() {
    let yaml = "modules: {Idea: {rules: {grants: {update: [{who: [authenticated]}]}, permissions: {authenticated: [delete, 'read:own']}}}}";
    finds(
        "open-to-signed-in",
        yaml,
        ("authenticated", "nobody"),
        "Idea is open to everyone signed in, who may update, delete.",
    );
}

#[test]
fn letters_beyond_the_ceiling() {
    let yaml = "{roles: {Buyer: {}}, modules: {Order: {actions: BU, matrix: {roles: {Buyer: BD}}}}}";
    finds("beyond-ceiling", yaml, ("BD", "BU"), "Buyer is given delete on Order, which its ceiling takes away again.");
}

#[test]
fn names_that_lead_nowhere_and_things_unused() {
    let yaml = staff("{}").replace("defaults: Staff", "defaults: [Staf]");
    finds("unknown-profile", &yaml, ("[Staf]", "Staff"), "The profile name \"Staf\" resolves to nothing.");
    finds("unused-profile", &yaml, ("[Staf]", "Staff"), "No access map or lookup leads to the profile Staff of Order.");
    finds(
        "unused-role",
        &staff("{}").replace("roles: {", "roles: {Spare: {}, "),
        ("Spare: {}, ", ""),
        "Nobody holds the role Spare, and no rule names it.",
    );
}

#[test]
fn conditions_that_never_hold() {
    let never = |condition: &str, change, words: &str| {
        finds(
            "never-holds",
            &staff(&format!("{{allow: {{read: {condition}}}}}")),
            change,
            &format!("No record can meet the condition “{words}”."),
        );
    };
    never(
        "{all: [[amount, '>', 9], [amount, '<', 5]]}",
        ("5]", "15]"),
        "Amount is more than 9 and Amount is less than 5",
    );
    never("{all: [[owner, is, a], [owner, is, b]]}", ("all:", "any:"), "Owner is a and Owner is b");
    never("[amount, is, '5']", ("'5'", "5"), "Amount is 5");
    never(
        "{all: [[owner, is, $user], [owner, is_not, $user]]}",
        ("is_not, $user", "is_not, $group"),
        "Owner is the current user and Owner is not the current user",
    );
}

#[test]
fn fields_written_blind_or_to_ones_own_advantage() {
    let blind = staff(
        "{allow: {read: true, update: true}, field_defaults: [read], fields: {margin: {read: false, update: true}}}",
    );
    finds("write-without-read", &blind, ("read: false", "read: true"), "Ana can overwrite Margin but never read it.");
    let widening = staff(
        "{allow: {read: true, update: true}, field_defaults: [read], fields: {margin: {read: [owner, is, $user]}, owner: {update: true}}}",
    );
    let only_own = ("owner: {update: true}", "owner: {update: [owner, is, $user]}");
    finds(
        "self-promotion",
        &widening,
        only_own,
        "Ana can edit Owner, and so get to read Margin where they now may not.",
    );
}

#[test]
fn denials_that_do_not_deny() {
    let acl = "{users: {ana: {name: Ana}}, acls: {main: {authenticated: reader, 'user:ana': none}}}";
    let message =
        "The level none for Ana denies nothing: the highest level wins, and Ana is reader through everyone signed in.";
    finds("denial-does-not-deny", acl, ("reader", "none"), message);

    let roles = staff("{}")
        .replace("roles: {", "roles: {Temp: {access: {modules: {Order: false}}}, ")
        .replace("[Clerk]", "[Clerk, Temp]");
    finds(
        "denial-does-not-deny",
        &roles,
        ("[Clerk, Temp]", "[Temp]"),
        "Temp hides Order, but Clerk opens it again for Ana.",
    );

    let either = staff("{allow: {read: true}, field_defaults: [read], fields: {margin: {read: false}}}")
        .replace("profiles:", "combine: any, matrix: {roles: {Clerk: B}}, profiles:");
    finds(
        "denial-does-not-deny",
        &either,
        ("any", "all"),
        "One scheme hides Margin from Ana, but another shows it, and one scheme is enough here.",
    );
}

#[test]
fn things_that_nobody_manages() {
    let acl = "{users: {ana: {}}, acls: {main: {'user:ana': editor}}}";
    finds(
        "acl-without-manager",
        acl,
        ("editor", "manager"),
        "No active user is a manager in the ACL main, so nobody can manage its access.",
    );
    let tree = "{users: {ana: {}}, modules: {Folder: {tree: {children: []}}}, records: {Folder: {a: {}, b: {}}},
                 entities: {'Folder:a': {grants: [{to: 'user:ana', level: editor}]}, 'Folder:b': {parents: ['Folder:a']}}}";
    finds("entity-without-owner", tree, ("editor", "owner"), "No active user owns a, or 1 entity below it.");
    finds("misplaced-entity", tree, ("children: []", ""), "b is under a, which does not accept such children.");
}

#[test]
fn the_examples_have_no_errors() {
    for name in ["harbour-supplies", "purchase-requests", "customer-portal", "automation-hub", "book-keeping"] {
        let findings = lint(&example(name));
        assert!(findings.iter().all(|finding| finding.severity != Severity::Error), "{name}: {findings:?}");
    }
}

#[test]
fn people_of_one_role_are_told_apart_by_a_group_that_a_rule_names() {
    let engine = engine(
        "
roles: {Clerk: {access: {defaults: Staff}}}
groups: {north: {}, south: {}, east: {}}
users: {ana: {roles: [Clerk], group: north}, ben: {roles: [Clerk], group: south}, cy: {roles: [Clerk], group: east}}
modules:
  Order:
    fields: {pay: number}
    profiles: {Staff: {allow: {read: true, update: true}, fields: {pay: {update: [$group, is, east]}}}}
",
    );
    let kinds = engine.one_of_each_kind(&sightline_engine::Request::new("read", "Order"), &["ana", "ben", "cy"]);
    assert_eq!(kinds.unwrap(), ["ana", "cy"]);
    assert!(lint(&engine).iter().any(|finding| finding.code == "write-without-read"));
}

#[test]
fn a_role_that_only_a_record_names_is_in_use() {
    let yaml = "{roles: {Clerk: {}}, users: {ana: {roles: [Clerk]}}, records: {Memo: {m1: {audience: [Clerk]}}},
        modules: {Memo: {fields: {audience: {type: text, list: true}},
                         rules: {grants: {read: [{when: [audience, in, $user.roles]}]}}}}}";
    assert_eq!(findings(yaml, "unused-role"), []);
    assert_eq!(findings(&yaml.replace("audience: [Clerk]", "audience: []"), "unused-role").len(), 1);
}
