//! No credential is stored, and none is shown.

use serde_json::json;

use super::{each, orders, users};
use crate::support::Job;

const HASH: &str = "$2b$10$hunter2hunter2hunter2hunter2hunter2hunter2hunter2hunt";

/// All that an attempt stores or says.
fn everything(job: &Job) -> String {
    let attempt = job.attempt();
    let outcome = match attempt.outcome {
        Ok(preview) => json!(preview.map(|preview| json!([preview.engine.policy(), preview.report]))).to_string(),
        Err(error) => error.to_string(),
    };
    json!(attempt.questions).to_string() + &outcome
}

#[test]
fn a_column_of_credentials_is_left_out_and_reported() {
    let named = [
        "Password [Required]",
        "pwd_hash",
        "Initial password (temp)",
        "unicodePwd",
        "ms-Mcs-AdmPwd",
        "Recovery codes",
        "TOTP seed",
        "PIN",
    ];
    let by_looks = [("Legacy", HASH), ("x", "{SSHA}hunter2hunter2"), ("Remark", "Temp password: hunter2")];
    for (header, value) in named.map(|header| (header, "hunter2")).into_iter().chain(by_looks) {
        let table = format!("id,{header},title\nana,{value},Clerk\n");
        for job in [users("a.csv", &table), orders(&table)] {
            let notes = job.done().report;
            let is_reported =
                notes.notes().any(|note| note.place == header && ["secret", "column"].contains(&note.code));
            assert!(is_reported && !everything(&job).contains("hunter2"), "{header}");
        }
    }
    let forced = users("a.csv", "id,Password\nana,hunter2\n").answer("column.Password", "attribute");
    assert_eq!(each(&forced, "attributes"), json!({"ana": null}));
    let chosen = users("a.csv", "id,Token\nana,blue\n").answer("column.Token", "attribute");
    assert_eq!(each(&chosen, "attributes"), json!({"ana": {"token": "blue"}}));
    assert!(!everything(&orders(&format!("id,title\no1,{HASH}\n"))).contains("hunter2"));
}

#[test]
fn credentials_inside_json_are_left_out() {
    let rows = json!([{
        "id": "ana", "credentials": [{"type": "password", "value": "hunter2"}],
        "passwordProfile": {"password": "hunter2"}, "extra": {"unit": "Sales", "logins": [{"old": HASH}]},
    }]);
    let job = users("a.json", rows.to_string());
    assert_eq!(each(&job, "attributes"), json!({"ana": {"extra": {"unit": "Sales", "logins": [{}]}}}));
    assert!(!everything(&job).contains("hunter2"));
}

#[test]
fn no_question_or_error_shows_one() {
    let tables: [&[u8]; 6] = [
        b"Nr,Password [Required]\n1,hunter2\n",
        b"id,password\nana,a,hunter2\n",
        b"id,name,password\nl,\xa3ukasz,hunter2\n",
        b"id,name,password\nl,Jos\xe9,hunter2\n",
        b"Default password: hunter2\nid,name,roles\nana,Ana,\n",
        b"name,password\nAna,hunter2\nid,roles\n",
    ];
    for table in tables {
        let said = everything(&users("a.csv", table));
        assert!(!said.contains("hunter2"), "{said}");
    }
    assert!(!everything(&users("a.csv", "id,password\nana,hunter2\n").answer("delimiter", "tab")).contains("hunter2"));
}
