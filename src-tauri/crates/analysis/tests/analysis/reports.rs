//! Tests, coverage and the access report.

use calamine::{Data, Reader, Xlsx};
use sightline_analysis::coverage::coverage;
use sightline_analysis::report::Report;
use sightline_analysis::tests::{junit, run};

use crate::simulator::DISPENSARY;
use crate::support::{engine, setting};

const POLICY: &str = r#"
name: "<b>Shop</b>"
roles: {Clerk: {access: {defaults: Staff}}}
users: {ana: {name: "=HYPERLINK(\"x\")<script>", roles: [Clerk]}}
modules:
  Order:
    fields: {amount: number, margin: number}
    profiles: {Staff: {allow: {read: [amount, "<", 15], delete: true}, field_defaults: [read], fields: {margin: {read: false}}}}
records: {Order: {o1: {amount: 10}, o2: {amount: 20}}}
tests:
  - {name: "Reads <small> & cheap", user: ana, action: read, type: Order, record: o1, allow: true}
  - {name: Reads the margin, user: ana, action: read, type: Order, record: o1, field: margin, allow: true}
  - {name: Cannot read a lost record, user: ana, action: read, type: Order, record: gone, allow: false}
"#;

#[test]
fn a_test_passes_fails_or_cannot_be_asked() {
    let results = run(&engine(POLICY));
    assert_eq!(
        results.iter().map(|result| (result.passed, result.error.is_some())).collect::<Vec<_>>(),
        [(true, false), (false, false), (false, true)]
    );
    assert!(results[1].explanation.to_string().contains("may not read Margin"));

    let xml = junit("a\u{1}b", &results);
    assert!(xml.contains(r#"<testsuite name="a b" tests="3" failures="1" errors="1">"#), "{xml}");
    assert!(xml.contains("Reads &lt;small&gt; &amp; cheap") && !xml.contains("<script>"));
}

#[test]
fn coverage_names_the_rules_that_decide_no_test() {
    let engine = engine(POLICY);
    let coverage = coverage(engine.policy(), &run(&engine));
    let untested: Vec<_> = coverage.untested.iter().map(ToString::to_string).collect();
    assert_eq!(
        untested,
        ["modules.Order.profiles.Staff.allow.delete", "modules.Order.profiles.Staff.field_defaults.read"]
    );
    assert_eq!(coverage.rules, 4);
}

#[test]
fn names_stay_text_in_both_reports() {
    let report = Report::new(&engine(POLICY), &setting()).unwrap();
    let html = report.to_html();
    assert!(!html.contains("<script>") && !html.contains("<b>") && html.contains("&lt;script&gt;"));
    assert!(html.contains("<td>read</td><td>Amount is less than 15</td><td>1 of 2</td>"));
    assert!(html.contains("<td>Margin</td><td>read</td><td>never</td>"));

    let mut workbook = Xlsx::new(std::io::Cursor::new(report.to_xlsx().unwrap())).unwrap();
    assert_eq!(workbook.sheet_names(), ["Access", "Fields", "People", "Findings", "Tests"]);
    assert_eq!(
        workbook.worksheet_range("People").unwrap().get_value((4, 0)),
        Some(&Data::String("=HYPERLINK(\"x\")<script>".into()))
    );
    assert!(workbook.worksheet_formula("People").unwrap().is_empty());
}

#[test]
fn the_report_lists_people_with_only_a_record_and_what_no_cell_can_show() {
    let html = Report::new(&engine(DISPENSARY), &setting()).unwrap().to_html().replace("</td><td>", " | ");
    for row in [
        "Lev Marr | lev | Inactive",
        "Dan Drake | dan | Active | Doctor",
        "Prescription | 1 | create, update | Status | everyone | the role Pharmacist | Status is not Dispensed",
        "Aud Berg | The role Auditor | 31 Jan 2099 | To come",
    ] {
        assert!(html.contains(row), "{row} is not in {html}");
    }
    let updating =
        |who: &str| html.lines().find(|row| row.contains(&format!("{who} | Prescription | any | update"))).unwrap();
    assert!(updating("dan").contains("must pass guards 1, 2") && updating("pia").contains("must pass guard 2"));
}

#[test]
fn coverage_counts_a_guard_only_where_it_binds_and_counts_rules_about_people() {
    let yaml = "format: 2
people: {module: Person, active: [left, is_not, true]}
roles: {Lead: {held_when: [title, is, Lead]}, Temp: {}}
users: {ana: {roles: [Temp], until: {'role:Temp': 2020-01-01}}}
modules:
  Person: {fields: {title: text, left: boolean}}
  Order:
    fields: {amount: number, title: text}
    guards: [{check: after, fields: [amount], except: ['role:Lead'], unless: [amount, <=, 500]}]
    rules: {permissions: {authenticated: [update], 'role:Lead': [delete], 'role:Temp': [read]}}
records: {Person: {ana: {}, lea: {title: Lead}, old: {left: true}}, Order: {o1: {amount: 1}}}
tests: [{name: One, type: Order, record: o1, TEST}]";
    let guard = "modules.Order.guards.0";
    for (test, rule, is_covered) in [
        ("user: ana, action: update, changes: {amount: 900}, allow: false", guard, true),
        ("user: ana, action: update, changes: {amount: 9}, allow: true", guard, true),
        ("user: ana, action: update, changes: {title: x}, allow: true", guard, false),
        ("user: lea, action: update, changes: {amount: 900}, allow: true", guard, false),
        ("user: lea, action: delete, allow: true", "roles.Lead.held_when", true),
        (
            "user: ana, action: delete, related: {Person: {ana: {title: Lead, left: false}}}, allow: true",
            "roles.Lead.held_when",
            true,
        ),
        ("user: ana, action: update, allow: true", "roles.Lead.held_when", false),
        ("user: old, action: update, allow: false", "people", true),
        ("user: ana, action: read, allow: false", "users.ana.until.role:Temp", true),
        ("user: lea, action: read, allow: false", "users.ana.until.role:Temp", false),
    ] {
        let engine = engine(&yaml.replace("TEST", test));
        let results = run(&engine);
        assert!(results[0].passed, "{test}");
        let untested = coverage(engine.policy(), &results).untested;
        assert_eq!(untested.iter().all(|place| place.to_string() != rule), is_covered, "{test}: {untested:?}");
    }
    let raise = run(&engine(&yaml.replace("TEST", "user: ana, action: update, changes: {amount: 900}, allow: false")));
    assert_eq!(raise[0].claim, "ana cannot update o1, setting Amount to 900");
}
