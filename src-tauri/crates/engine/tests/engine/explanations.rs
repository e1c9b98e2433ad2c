//! What "Why?" says about the examples. Read a changed snapshot as someone who does not program would.

use sightline_engine::Request;

use crate::examples::example;
use crate::support::question;

fn told(name: &str, questions: &[&str]) -> String {
    let engine = example(name);
    let tell = |text: &&str| {
        let (decision, why) = engine.explain(&Request::of(&question(text))).unwrap();
        let sentences: String = why.sentences.iter().map(|sentence| format!("  {sentence}\n")).collect();
        format!("{text} => {}\n{sentences}", if decision.allow { "allow" } else { "deny" })
    };
    questions.iter().map(tell).collect::<Vec<_>>().join("\n")
}

#[test]
fn profiles() {
    let questions = [
        "ana read Order record: o2, field: margin",
        "ana update Order record: o1, field: amount",
        "ana update Order",
        "carla delete Order record: o27, now: '2026-12-01'",
        "ana read Supplier record: s1",
        "ana read Supplier record: s1, field: discount, via: Order.supplier",
        "marta export.csv.list Order record: o1",
    ];
    insta::assert_snapshot!(told("harbour-supplies", &questions));
}

#[test]
fn matrix() {
    let questions = [
        "luc update Ticket record: t1, field: status",
        "farid read Ticket record: t3, site: client",
        "farid read Bill record: b1, site: client",
        "mei update Response_times record: q2",
    ];
    insta::assert_snapshot!(told("customer-portal", &questions));
}

#[test]
fn rules() {
    let questions = [
        "amara read Process record: p4",
        "sanne update Process record: p3",
        "chidi read Process record: p2, field: private_notes",
        "yuki update Project record: j2",
        "bianca update Machine record: m2",
        "sanne read Dashboard",
    ];
    let with_two_tests = told("harbour-supplies", &["ana read Process record: pr3"]);
    insta::assert_snapshot!(format!("{}\n{with_two_tests}", told("automation-hub", &questions)));
}

#[test]
fn acl() {
    let questions = [
        "aoife update Request record: r1",
        "tomasz read Request record: r1",
        "mateo update Request record: r5",
        "aoife update Request record: r1, field: approved",
        "hanna update Request record: r7",
        "priya read Vendor record: v4",
    ];
    insta::assert_snapshot!(told("purchase-requests", &questions));
}

#[test]
fn tree() {
    let questions = [
        "leila read Contract record: c3",
        "marek update Invoice record: i5",
        "daniel read Contract record: c4",
        "oskar update Contract record: c1, changes: {folder: staff-contracts}",
        "marek read Person record: oskar, field: home_address",
        "kadri create Contract record: {folder: invoices-2026}",
    ];
    insta::assert_snapshot!(told("book-keeping", &questions));
}
