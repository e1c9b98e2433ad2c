use sightline_analysis::lint::{Finding, Severity, lint};

use crate::support::{engine, example, some_policies};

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
    finds(
        "never-equal",
        &staff("{allow: {read: [amount, is, '5']}}"),
        ("'5'", "5"),
        "In “Amount is 5”, a number is compared with text, so they never match.",
    );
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
fn the_examples_have_only_the_warnings_that_they_teach() {
    for (name, taught) in [
        ("harbour-supplies", &["self-promotion"; 2][..]),
        ("ordering-service", &[]),
        ("purchase-requests", &["self-promotion"]),
        ("customer-portal", &[]),
        ("automation-hub", &["open-to-signed-in"]),
        ("book-keeping", &[]),
    ] {
        let mut findings = lint(&example(name));
        findings.retain(|finding| finding.severity != Severity::Note);
        assert_eq!(Vec::from_iter(findings.iter().map(|finding| finding.code)), taught, "{name}: {findings:?}");
    }
}

#[test]
fn every_fix_for_the_case_policies_applies_and_ends_its_finding() {
    let mut fixed = 0;
    for (name, before) in some_policies() {
        let mut findings = lint(&before);
        findings.retain(|finding| finding.fix.is_some() && finding.severity != Severity::Note);
        findings.dedup_by_key(|finding| finding.code);
        for finding in findings {
            let after = finding.fix.as_ref().unwrap().edit.apply(&before);
            let after = after.unwrap_or_else(|refused| panic!("{name}: {}: {}", finding.message, refused.0));
            let is_same = |own: &Finding| (&own.place, &own.message) == (&finding.place, &finding.message);
            assert!(!lint(&after).iter().any(is_same), "{name}: {finding:?}");
            fixed += 1;
        }
    }
    assert!(fixed > 20, "{fixed}");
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

#[test]
fn a_user_whom_a_rule_names_or_an_attribute_sets_apart_is_looked_at() {
    let yaml = "
        users: {ana: {}, ben: {name: Ben, attributes: {team: north}}}
        modules:
          Order:
            fields: {open: boolean, team: text}
            rules: {grants: {update: [RULE], read: [{when: [open, is, true]}]}}";
    for rule in ["{who: ['user:ben']}", "{when: [team, is, $user.team]}"] {
        let message = "Ben can edit Open, and so get to read Order records where they now may not.";
        for yaml in [yaml.into(), crowded(yaml)] {
            finds("self-promotion", &yaml.replace("RULE", rule), (rule, "{who: [nobody]}"), message);
        }
    }
}

/// The policy with so many more users that lint cannot look at each.
fn crowded(yaml: &str) -> String {
    yaml.replace("users: {", &format!("users: {{{}", (0..250).map(|n| format!("u{n}: {{}}, ")).collect::<String>()))
}

const TERMS: &str = "
    users: {zoe: {}, ana: {name: Ana, attributes: {dept: shop}}}
    modules:
      Dept:
        fields: {up: {type: ref, to: Dept}}
        parent: up
        rules: {grants: {read: [{}], update: [{term: {user: dept, scope: term}}]}}
      Report:
        fields: {dept: {type: ref, to: Dept}}
        rules: {grants: {read: [{term: {user: dept, field: dept, scope: lineage}}]}}
    records: {Dept: {finance: {}, shop: {}, till: {up: shop}}}";

#[test]
fn moving_a_term_into_ones_own_reach() {
    let message = |term| {
        format!("Ana can move the Dept {term} by editing Up, and so get to read Report records where they now may not.")
    };
    // Her own term can go beneath another, which only a scope that looks upwards follows.
    for scope in ["lineage", "tree"] {
        finds(
            "self-promotion",
            &TERMS.replace("lineage", scope),
            (&format!("scope: {scope}"), "scope: descendants"),
            &message("shop"),
        );
    }
    let downwards = TERMS.replace("lineage", "descendants");
    let any_term = downwards.replace("{term: {user: dept, scope: term}}", "{when: true}");
    finds(
        "self-promotion",
        &any_term,
        ("{when: true}", "{term: {user: dept, scope: descendants}}"),
        &message("finance"),
    );
    // Whoever reads every report has nothing to gain.
    finds("self-promotion", TERMS, ("read: [{term", "read: [{}, {term"), &message("shop"));
}

#[test]
fn sharing_an_entity_that_one_does_not_manage() {
    let yaml = "
        settings: {tree: {share_referenced: true}}
        users: {zoe: {}, ana: {name: Ana}}
        modules:
          Contract: {tree: {}}
          Note: {fields: {about: {type: ref, to: Contract}}, tree: {}}
        entities:
          Contract:secret: {grants: [{to: 'user:ana', level: viewer}]}
          Note:n: {grants: [{to: 'user:ana', level: editor}]}";
    let message = "Ana can point About at Contract records whose access they do not manage, and so show them to \
                   everyone with a right on the Note record.";
    for cure in [("referenced: true", "referenced: false"), ("level: viewer", "level: owner"), ("editor", "viewer")] {
        finds("self-promotion", yaml, cure, message);
    }
    finds("self-promotion", &crowded(&yaml.replace("editor", "expander")), ("expander", "viewer"), message);
}

#[test]
fn moving_an_entity_out_from_under_a_guard() {
    let yaml = "
        users: {zoe: {}, ana: {name: Ana}}
        modules:
          Folder: {tree: {}}
          Bill:
            fields: {folder: {type: ref, to: Folder}}
            guards: [{unless: [folder, is_not, archive], actions: [delete]}]
            tree: {parent_field: folder}
        entities:
          Folder:archive: {grants: [{to: 'user:ana', level: owner}]}
          Folder:bin: {grants: [{to: 'user:ana', level: editor}]}";
    let message = "Ana can edit Folder, and so get to delete Bill records where they now may not.";
    finds("self-promotion", yaml, ("owner", "editor"), message);
    finds("self-promotion", yaml, ("[delete]", "[delete, update]"), message);
}

#[test]
fn editing_the_record_that_describes_oneself() {
    let yaml = "
        users: {ana: {name: Ana, attributes: {limit: 500}}}
        modules:
          Person:
            fields: {limit: number, phone: text}
            rules: {grants: {read: [{}], update: [{when: [id, is, $user]}]}, fields: {limit: {mode: inherit}}}
          Order: {fields: {amount: number}, rules: {grants: {read: [{when: [amount, <=, $user.limit]}]}}}
        records: {Person: {ana: {limit: 500}}}";
    let message = "Ana can edit Limit on their own Person record. If users are read from those records, that changes \
                   $user.limit, on which access depends.";
    finds("self-promotion", yaml, ("inherit", "hidden"), message);
    finds("self-promotion", yaml, ("$user.limit", "500"), message);
}

#[test]
fn values_that_do_not_fit() {
    let yaml = "
        users: {ana: {name: Ana, attributes: {limit: 500, level: 3, until: '2026-01-01', teams: [north]}}}
        modules:
          Order:
            fields: {amount: number, due: date, team: text}
            rules:
              grants:
                read: [{when: [amount, <=, $user.limit]}, {same_value: {user: teams, record: team}}]
                delete: [{when: {all: [[$user.level, '>', 2], [$user.until, '>', $now]]}}]
        records: {Order: {o1: {amount: 5, due: '2020-11-23', team: north}, o2: {amount: 5, other: [1]}}}";
    for (fitting, misfit, message) in [
        (
            "amount: 5",
            "amount: n/a",
            r#"The Order record o1 has "n/a" in Amount, which takes one number, not text. 1 other record does not fit either."#,
        ),
        (
            "'2020-11-23'",
            "23/11/2020",
            r#"The Order record o1 has "23/11/2020" in Due, which takes one ISO 8601 date, such as 2026-03-18, not other text."#,
        ),
        (
            "team: north",
            "team: [north]",
            r#"The Order record o1 has ["north"] in Team, which takes one text, not a list."#,
        ),
        (
            "limit: 500",
            "limit: '500'",
            r#"Ana's limit is "500", but a rule compares it with a number, so it never matches."#,
        ),
        (
            "level: 3",
            "level: high",
            r#"Ana's level is "high", but a rule compares it with a number, so it never matches."#,
        ),
        (
            "'2026-01-01'",
            "01.01.2026",
            r#"Ana's until is "01.01.2026", but a rule compares it with an ISO 8601 date, so it never matches."#,
        ),
        (
            "teams: [north]",
            "teams: [north, 7]",
            "Ana's teams is 7, but a rule compares it with text, so it never matches.",
        ),
    ] {
        finds("misfit-value", &yaml.replace(fitting, misfit), (misfit, fitting), message);
    }
}
