//! Conditions that look as if they limit what a write sets.

use super::attempt::{allows, assert_no_warning, is_mended, messages};
use crate::support::engine;

const OLD_VALUE: &str = "limit-reads-old-value";
const SCOPE: &str = "write-leaves-scope";
const CREATE: &str = "guard-skips-create";

fn pharmacy(rules: &str) -> String {
    let map =
        |name| if rules.starts_with("profiles") { format!("access: {{defaults: {name}}}") } else { String::new() };
    let (doctor, pharmacist) = (map("Doctor"), map("Pharmacist"));
    format!(
        "
roles: {{Doctor: {{{doctor}}}, Pharmacist: {{{pharmacist}}}}}
users: {{dan: {{roles: [Doctor]}}, pia: {{roles: [Pharmacist]}}, both: {{roles: [Doctor, Pharmacist]}}}}
records: {{Script: {{s1: {{status: Draft}}}}}}
modules:
  Script: {{fields: {{status: {{type: text, options: [Draft, Signed, Dispensed]}}}}, {rules}}}"
    )
}

const MATRIX: &str = "matrix: {roles: {Doctor: BIU, Pharmacist: BIU}}";

#[test]
fn only_pharmacists_may_set_dispensed() {
    let all = "allow: {read: true, create: true, update: true}, field_defaults: [read, create, update]";
    let profiles = |doctor: &str| format!("profiles: {{Pharmacist: {{{all}}}, Doctor: {{{doctor}}}}}");
    let grants = |when| format!("update: [{{who: ['role:Pharmacist']}}, {{who: ['role:Doctor'], when: {when}}}]");
    let (not_dispensed, early) = ("[status, is_not, Dispensed]", "[status, in, [Draft, Signed]]");
    let or_pharmacist = format!("{{any: [{not_dispensed}, [$user.roles, in, Pharmacist]]}}");
    let staff = "permissions: {'role:Doctor': [read, create, update], 'role:Pharmacist': [read, create, update]}";
    for attempt in [
        profiles(&format!("{all}, fields: {{status: {{update: {not_dispensed}}}}}")),
        profiles(&format!("{all}, fields: {{status: {{update: {early}}}}}")),
        profiles(&all.replace("update: true", &format!("update: {not_dispensed}"))),
        format!("rules: {{grants: {{read: [{{}}], create: [{{}}], {}}}}}", grants(early)),
        format!(
            "rules: {{{staff}, fields: {{status: {{mode: rules, grants: {{read: [{{}}], create: [{{}}], {}}}}}}}}}",
            grants(not_dispensed)
        ),
        format!("{MATRIX}, guards: [{{unless: {or_pharmacist}}}]"),
        format!("{MATRIX}, guards: [{{unless: {or_pharmacist}, actions: [update]}}]"),
        format!(
            "{MATRIX}, guards: [{{unless: {{not: {{all: [[status, is, Dispensed], [$user.roles, not_in, Pharmacist]]}}}}}}]"
        ),
    ] {
        is_mended(
            &pharmacy(&attempt),
            OLD_VALUE,
            &[
                "dan update Script record: s1, changes: {status: Dispensed}",
                "dan create Script changes: {status: Dispensed}",
            ],
            &[
                "dan update Script record: s1, changes: {status: Signed}",
                "pia update Script record: s1, changes: {status: Dispensed}",
                "both update Script record: s1, changes: {status: Dispensed}",
            ],
        );
    }
}

#[test]
fn a_guard_of_format_2_must_look_after_the_change_and_at_new_records() {
    let guarded = |keys| {
        let guard = format!("{{except: ['role:Pharmacist'], unless: [status, is_not, Dispensed], {keys}}}");
        format!("format: 2{}", pharmacy(&format!("{MATRIX}, guards: [{guard}]")))
    };
    let update = ["dan update Script record: s1, changes: {status: Dispensed}"];
    assert_eq!(
        is_mended(&guarded("actions: [update]"), OLD_VALUE, &update, &[]),
        "“Status is not Dispensed” reads Status as it was before a change, so someone with the role Doctor can set a \
         value that fails it."
    );
    let create = ["dan create Script changes: {status: Dispensed}"];
    is_mended(
        &guarded("check: after, actions: [update]"),
        CREATE,
        &create,
        &["dan create Script changes: {status: Draft}"],
    );
    assert_no_warning(&engine(&guarded("check: after, fields: [status]")));
}

#[test]
fn a_role_that_nobody_holds_yet_is_looked_at() {
    let guard = "guards: [{unless: {any: [[status, is_not, Dispensed], [$user.roles, in, Pharmacist]]}}]";
    let yaml = pharmacy(&format!("{MATRIX}, {guard}"));
    let without_users: Vec<_> = yaml.lines().filter(|line| !line.starts_with("users")).collect();
    assert_eq!(messages(&without_users.join("\n"), OLD_VALUE).len(), 1);
}

#[test]
fn a_lock_for_everyone_and_a_stated_transition_draw_no_warning() {
    assert_no_warning(&engine(&pharmacy(&format!(
        "{MATRIX}, guards: [{{unless: [status, is_not, Dispensed], actions: [update]}}]"
    ))));
    let rules = "rules: {permissions: {'role:Doctor': [read], 'role:Pharmacist': [read, update]},
        grants: {update: [{who: ['role:Doctor'], when: [status, is, Draft]}]}}";
    let guarded = |unless| {
        format!(
            "format: 2{}",
            pharmacy(&format!(
                "{rules}, guards: [{{check: after, who: ['role:Doctor'], fields: [status], unless: {unless}}}]"
            ))
        )
    };
    assert_no_warning(&engine(&guarded("[status, is, Signed]")));
    // To rule out one value says nothing of the others.
    assert_eq!(messages(&guarded("[status, is_not, Signed]"), OLD_VALUE).len(), 1);
}

const INVOICES: &str = "
roles: {Clerk: {access: {modules: {Invoice: Own}}}}
users: {ana: {roles: [Clerk], attributes: {tenant: north, limit: 500}}}
records: {Invoice: {i1: {tenant: north, amount: 100}}}
modules:
  Invoice:
    fields: {tenant: text, amount: number}
    guards: [{unless: [tenant, is, $user.tenant], message: Stay in your tenant.}]
    profiles:
      Own:
        allow: {read: true, create: true, update: true}
        field_defaults: [read, create, update]
        fields: {amount: {update: [amount, <=, $user.limit]}}";

const MOVE: &str = "ana update Invoice record: i1, changes: {tenant: south}";
const RAISE: &str = "ana update Invoice record: i1, changes: {amount: 90000}";
const ELSEWHERE: &str = "ana create Invoice changes: {tenant: south}";
const TOO_MUCH: &str = "ana create Invoice changes: {tenant: north, amount: 90000}";
const WITHIN: [&str; 2] =
    ["ana update Invoice record: i1, changes: {amount: 500}", "ana create Invoice changes: {tenant: north, amount: 5}"];

#[test]
fn an_amount_is_held_to_its_limit() {
    is_mended(INVOICES, OLD_VALUE, &[RAISE, TOO_MUCH], &WITHIN);
    is_mended(&INVOICES.replace("$user.limit", "500"), OLD_VALUE, &[RAISE, TOO_MUCH], &WITHIN);
    is_mended(&INVOICES.replace("{update: [amount", "{create: [amount"), OLD_VALUE, &[RAISE], &WITHIN);
    let only_positive = INVOICES.replace("guards: [", "guards: [{check: after, unless: [amount, '>', 0]}, ");
    is_mended(&format!("format: 2{only_positive}"), OLD_VALUE, &[RAISE], &WITHIN);
}

#[test]
fn a_record_is_kept_within_its_writers_scope() {
    assert_eq!(
        is_mended(INVOICES, SCOPE, &[MOVE, ELSEWHERE], &WITHIN),
        "“Tenant is the user's tenant” is not checked after a change, so someone with the role Clerk can edit Tenant to \
         move Invoice records out of their own reach."
    );
    let unguarded: Vec<_> = INVOICES.lines().filter(|line| !line.contains("guards")).collect();
    let read_only_scope = unguarded.join("\n").replace("read: true", "read: [tenant, is, $user.tenant]");
    is_mended(&read_only_scope, SCOPE, &[MOVE, ELSEWHERE], &WITHIN);
    let fixed_tenant = read_only_scope.replace("fields: {amount: {", "fields: {tenant: {update: false}, amount: {");
    is_mended(&fixed_tenant, SCOPE, &[ELSEWHERE], &WITHIN);
    assert_eq!(messages(&fixed_tenant.replace("{update: false}", "{update: false, create: false}"), SCOPE), [""; 0]);
}

#[test]
fn a_scope_by_same_value_term_or_relation_is_kept_too() {
    let yaml = |rule: &str| {
        format!(
            "format: 2
users: {{ana: {{attributes: {{dept: shop}}}}}}
modules:
  Dept: {{fields: {{up: {{type: ref, to: Dept}}, head: user}}, parent: up}}
  Report: {{fields: {{title: text, dept: {{type: ref, to: Dept}}}}, rules: {{grants: {{read: [{rule}], update: [{rule}]}}}}}}
records: {{Dept: {{shop: {{head: ana}}, finance: {{}}}}, Report: {{r1: {{dept: shop}}}}}}"
        )
    };
    for rule in [
        "{same_value: {user: dept, record: dept}}",
        "{term: {user: dept, field: dept}}",
        "{term: {user: dept, field: dept, scope: descendants}}",
        "{when: [dept.head, is, $user]}",
        "{when: [dept, some, [head, is, $user]]}",
    ] {
        let (moves, renames) = (
            "ana update Report record: r1, changes: {dept: finance}",
            "ana update Report record: r1, changes: {title: x}",
        );
        is_mended(&yaml(rule), SCOPE, &[moves], &[renames]);
    }
}

#[test]
fn a_guard_covers_create() {
    assert_eq!(
        is_mended(INVOICES, CREATE, &[ELSEWHERE], &WITHIN),
        "The guard “Tenant is the user's tenant” does not cover create, so someone with the role Clerk can create \
         Invoice records although it fails."
    );
    is_mended(&INVOICES.replace("message:", "actions: [read, update], message:"), CREATE, &[ELSEWHERE], &WITHIN);
    is_mended(&INVOICES.replace("[tenant, is, $user.tenant]", "[$user.verified, is, true]"), CREATE, &[ELSEWHERE], &[]);
    for sound in [
        INVOICES.replace("create: true, ", ""),
        INVOICES.replace("    guards", "    creator: tenant\n    guards").replace("$user.tenant", "$user"),
    ] {
        assert_eq!(messages(&sound, CREATE), [""; 0]);
    }
}

#[test]
fn format_2_says_what_was_meant() {
    let limit = "{check: after, fields: [amount], unless: [amount, <=, $user.limit]}";
    let meant =
        engine(&format!("format: 2{}", INVOICES.replace("guards: [{", &format!("guards: [{limit}, {{check: both, "))));
    assert_no_warning(&meant);
    assert!([MOVE, RAISE, ELSEWHERE, TOO_MUCH].iter().all(|write| !allows(&meant, write)));
    assert!(WITHIN.iter().all(|write| allows(&meant, write)));
}

#[test]
fn a_guard_keeps_out_a_group_with_two_parents() {
    let engine = engine(
        "format: 2
groups: {staff: {}, externals: {}, temps: {parent: [staff, externals]}}
users: {tim: {group: temps}, sue: {group: staff}}
modules:
  Payroll: {rules: {permissions: {'group:staff': [read]}}, guards: [{unless: [$allgroups, not_in, [externals]]}]}",
    );
    assert_no_warning(&engine);
    assert!(allows(&engine, "sue read Payroll record: {}") && !allows(&engine, "tim read Payroll record: {}"));
}

#[test]
fn a_default_profile_draws_one_finding_for_all_its_modules() {
    let yaml = "
roles: {Clerk: {access: {defaults: Own}}}
users: {ana: {roles: [Clerk]}}
default_profiles: {Own: {allow: {read: true, update: [owner, is, $user]}, field_defaults: [read, update]}}
modules: {Note: {fields: {owner: text}, profiles: {}}, Task: {fields: {owner: text}, profiles: {}}}";
    let gives_away =
        ["Note", "Task"].map(|name| format!("ana update {name} record: {{owner: ana}}, changes: {{owner: ben}}"));
    assert_eq!(messages(yaml, SCOPE).len(), 1);
    let message = is_mended(yaml, SCOPE, &[&gives_away[0], &gives_away[1]], &[]);
    assert!(message.ends_with("The same goes for 1 other module."), "{message}");
    assert_no_warning(&engine(&yaml.replace("read: true", "read: true, owner.change: true")));
}
