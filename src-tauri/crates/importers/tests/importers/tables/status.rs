//! Whoever a table says is blocked, gone or expired gets nothing, or is asked about.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use serde_json::json;

use super::{each, inactive, users};
use crate::support::{codes, policy};

#[test]
fn a_column_is_understood_whatever_its_polarity_and_language() {
    for (header, here, gone) in [
        ("Status", "Active", "Terminated for Cause"),
        ("EmploymentStatus", "Active", "Voluntarily Terminated"),
        ("Status [READ ONLY]", "Active", "Archived"),
        ("status", "PASSWORD_EXPIRED", "LOCKED_OUT"),
        ("state", "active", "blocked"),
        ("Beschäftigungsstatus", "aktiv", "ausgeschieden"),
        ("Statut", "Actif", "Désactivé"),
        ("Situação", "Ativo", "Desligado"),
        ("isactive", "1", "0"),
        ("Active (Y/N)", "Y", "N"),
        ("Block credential", "False", "True"),
        ("Block sign in (Yes/No) [accountEnabled] Required", "No", "Yes"),
        ("Termd", "0", "1"),
        ("Gesperrt", "", "x"),
        ("Deleted", "", "True"),
        ("DateofTermination", "", "1/2/2016"),
        ("Austrittsdatum", "31.12.9999", "31.03.2021"),
        ("Contract end date", "N/A", "2020-01-31"),
        ("Valid until", "never", "20200131"),
        ("Soft deletion time stamp", "", "2024-01-05 15:02:11Z"),
        ("deleted_at", "0", "1600000000"),
        ("AccountExpirationDate", "", "/Date(1600000000000)/"),
        ("accountExpires", "9223372036854775807", "132223104000000000"),
        ("accountExpires", "9.22337E+18", "1.32223E+17"),
        ("lockoutTime", "0", "132223104000000000"),
        ("LockoutEnd", "2020-01-01", "2900-01-01"),
        ("userAccountControl", "66048", "66050"),
    ] {
        let job = users("a.csv", format!("id,{header}\nana,{here}\nben,{gone}\n"));
        assert_eq!(inactive(&job), ["ben"], "{header}");
        assert_eq!(each(&job, "attributes"), json!({"ana": null, "ben": null}), "{header}");
    }
}

#[test]
fn a_column_about_something_else_neither_deactivates_nor_asks() {
    for (header, first, second) in [
        ("Password never expires", "True", "False"),
        ("PasswordExpired", "True", "False"),
        ("Marital status", "Married", "Separated"),
        ("MFA status", "Enabled", "Disabled"),
        ("DirSyncEnabled", "True", "False"),
        ("LockoutEnabled", "True", "False"),
        ("Former name", "Lund", "Roy"),
        ("ProtectedFromAccidentalDeletion", "True", "False"),
        ("Send", "yes", "no"),
        ("State", "MA", "CT"),
        ("Last active", "2020-01-31", "2021-01-31"),
        ("statusChanged", "2020-01-31", "2021-01-31"),
        ("Department", "Front end", "Sales"),
        ("New Status [UPLOAD ONLY]", "", ""),
    ] {
        assert!(inactive(&users("a.csv", format!("id,{header}\nana,{first}\nben,{second}\n"))).is_empty(), "{header}");
    }
}

#[test]
fn an_unknown_word_is_asked_about_by_name_and_number() {
    let job = users("hr.csv", "id,Status\na,Active\nb,Terminated\nc,On Leave\nd,on leave\ne,T\nf,\n");
    let asked: Vec<_> = job.open().into_iter().map(|question| (question.id, question.text)).collect();
    let expected = json!([
        ["status.Status.On Leave", "2 people have `On Leave` under `Status`. May they sign in?"],
        ["status.Status.T", "1 person has `T` under `Status`. May they sign in?"],
        ["status.Status.empty", "1 new person has nothing under `Status`. May they sign in?"],
    ]);
    assert_eq!(json!(asked), expected);
    let job = job.answer("status.Status.On Leave", "active").answer("status.*", "inactive");
    assert_eq!(inactive(&job), ["b", "e", "f"]);
    assert!(job.done().report.to_string().contains("Active: Active (1), On Leave (2). Inactive: empty (1), T (1)"));

    for table in
        ["id,Status\na,1\n", "id,active\na,maybe\n", "id,Leaving date\na,TBC\n", "id,Status\na,Active until 2020\n"]
    {
        assert!(users("a.csv", table).open()[0].id.starts_with("status."), "{table}");
    }
    assert_eq!(inactive(&users("a.csv", "id,Status\na,1\nb,0\n").answer("column.Status", "active")), ["b"]);
    assert_eq!(inactive(&users("a.csv", "id,EmpStatusID,EmploymentStatus\na,3,Active\nb,5,Resigned\n")), ["b"]);
    assert_eq!(users("a.csv", "id,Status\na,1\n").answer("meaning.*", "attribute").open()[0].id, "status.Status.1");
    // The answer could change nothing here.
    assert_eq!(inactive(&users("a.csv", "id,Status,Disabled\na,Gardening,yes\nb,Active,no\n")), ["a"]);
}

#[test]
fn an_empty_status_leaves_a_known_person_as_they_were() {
    let current = policy(json!({"users": {"ana": {"active": false}, "ben": {}}}));
    assert_eq!(inactive(&users("a.csv", "id,Status,Locked\nana,,no\nben,,no\n").onto(&current)), ["ana"]);
    assert_eq!(users("a.csv", "id,AccountEnabled\ncy,\n").open()[0].id, "status.AccountEnabled.empty");
}

#[test]
fn a_column_in_doubt_is_asked_about() {
    let job = users("a.csv", "id,Col7\na,Working\nb,Terminated\nc,Sabbatical\n");
    assert_eq!(job.open()[0].text, "1 person has `Terminated` under `Col7`. Does this column say who may sign in?");
    let job = job.answer("meaning.Col7", "active");
    assert_eq!(job.open()[0].id, "status.Col7.Sabbatical");
    assert_eq!(inactive(&job.answer("status.*", "active")), ["b"]);

    for (header, value) in
        [("Project end date", "2020-01-31"), ("Not active", "yes"), ("On leave", "yes"), ("Badge status", "Lost")]
    {
        let job = users("a.csv", format!("id,{header}\nana,{value}\n"));
        assert_eq!(job.open()[0].id, format!("meaning.{header}"));
        assert!(inactive(&job.answer("meaning.*", "attribute")).is_empty());
    }
    assert_eq!(inactive(&users("a.csv", "id,Status,Unit\na,Suspended,/Suspended\nb,Active,/Sales\n")), ["a"]);
}

#[test]
fn the_likely_reading_of_a_column_in_doubt_follows_its_words() {
    for (header, here, gone, likely) in [
        ("Is current", "Y", "N", "active"),
        ("Still with the company", "yes", "no", "active"),
        ("Not active", "no", "yes", "inactive"),
        ("No longer employed", "", "x", "inactive"),
        ("Not blocked", "yes", "no", "active"),
    ] {
        let job = users("a.csv", format!("id,{header}\nana,{here}\nben,{gone}\n"));
        assert_eq!(job.open()[0].suggestion.as_deref(), Some(likely), "{header}");
        assert_eq!(inactive(&job.answer("meaning.*", likely)), ["ben"], "{header}");
    }
}

#[test]
fn an_end_that_is_still_to_come_is_reported() {
    let today = TimeZone::UTC.to_datetime(Timestamp::now()).date();
    let table = format!("id,End date\nana,{}\nben,{}\n", today + 2.days(), today - 2.days());
    let job = users("a.csv", table);
    assert_eq!(inactive(&job), ["ben"]);
    assert!(codes(&job.done()).contains(&"expires"));
    assert_eq!(users("a.csv", format!("id,End date\nana,01/12/{}\n", today.year())).open()[0].id, "dates");
}

#[test]
fn a_status_that_people_have_as_an_attribute_is_kept_up_to_date() {
    let current = policy(json!({"users": {"ana": {"attributes": {"status": "Active"}}}}));
    let ana = &users("a.csv", "id,Status\nana,Terminated\n").onto(&current).policy().users["ana"];
    assert_eq!(json!(ana), json!({"active": false, "attributes": {"status": "Terminated"}}));
}
