//! The ways in which a table may be laid out and saved.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{each, users};
use crate::repository;
use crate::support::{Job, policy};

#[test]
fn a_row_for_each_membership_adds_up() {
    let job = users("a.csv", "Login,Role,Role ID\nana,Clerk,1\nben,Clerk,1\nana,Buyer,2\n");
    assert_eq!(json!(job.policy().users), json!({"ana": {"roles": ["Clerk", "Buyer"]}, "ben": {"roles": ["Clerk"]}}));
    users("a.csv", "Login,Role,Unit\nana,Clerk,A\nana,Buyer,B\n")
        .refuses("also on line 2, with another value under `Unit`");
    users("a.csv", "Login,Role,Status\nana,Clerk,Active\nana,Buyer,Left\n").refuses("with another status");

    let first = users("a.csv", "Login,Group\nana,north\nana,south\n").policy();
    assert_eq!(json!(first.users["ana"]), json!({"group": "north", "groups": ["south"]}));
    let second = users("a.csv", "Login,Group\nana,north\n").onto(&first).policy();
    assert_eq!(json!(second.users["ana"]), json!({"group": "north"}));
}

#[test]
fn a_column_for_each_role_gives_the_role_that_it_names() {
    let table = "Login,Clerk,Buyer,Manager\nana,X,,X\nben,,X,\n";
    let expected = json!({"ana": ["Clerk", "Manager"], "ben": ["Buyer"]});
    let map = |job: Job| {
        ["Clerk", "Buyer", "Manager"].iter().fold(job, |job, role| job.answer(&format!("column.{role}"), "roles"))
    };
    assert_eq!(each(&map(users("a.csv", table)), "roles"), expected);
    assert_eq!(
        each(&map(users("a.csv", "Login,Clerk,Buyer,Manager\nana,yes,no,1\nben,no,yes,0\n")), "roles"),
        expected
    );
    map(users("a.csv", "Login,Clerk,Buyer,Manager\nana,X,,\nben,soon,,\n"))
        .refuses("under `Clerk`, `soon` is not a yes");
    let known = policy(json!({"roles": {"Clerk": {}, "Buyer": {}, "Manager": {}}}));
    assert_eq!(each(&users("a.csv", table).onto(&known), "roles"), expected);
    assert!(users("a.csv", table).policy().roles.is_empty());
    assert_eq!(each(&users("a.csv", "Login,Role 1,Role 2\nana,Clerk,Manager\nben,Buyer,\n"), "roles"), expected);
}

#[test]
fn json_with_several_lists_asks_which() {
    let lists = json!({"Employee": [{"EmployeeId": 1}], "Invoice": [{"InvoiceId": 7}]});
    for file in [lists.clone(), json!({"data": lists})] {
        let job = users("a.json", file.to_string());
        assert_eq!(job.open()[0].choices.len(), 2);
        assert_eq!(json!(job.answer("sheet", "Employee").policy().users), json!({"1": {}}));
    }
    users("a.json", lists.to_string()).answer("sheet", "Employees").refuses("did you mean `Employee`?");
}

fn ods(rows: &str) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("content.xml", SimpleFileOptions::default()).unwrap();
    write!(zip, "<office:spreadsheet><table:table table:name='Staff'>{rows}</table:table></office:spreadsheet>")
        .unwrap();
    zip.finish().unwrap().into_inner()
}

#[test]
fn xls_and_ods_are_read_within_the_limits() {
    for name in ["staff.xls", "staff.ods"] {
        let bytes = std::fs::read(repository("tests/fixtures/tables").join(name)).unwrap();
        assert_eq!(users(name, &bytes).policy().users.keys().collect::<Vec<_>>(), ["ana"]);
        users(name, &bytes[..600]).refuses("cannot be read as");
    }
    let cell = |keys: &str, text: &str| format!("<table:table-cell {keys}><text:p>{text}</text:p></table:table-cell>");
    let row = |keys: &str, cells: &[String]| format!("<table:table-row {keys}>{}</table:table-row>", cells.concat());
    let header = row("", &["id", "name", "started"].map(|text| cell("", text)));
    let ana = [
        cell("office:value-type='float' office:value='7'", "007"),
        cell("", "Ana<text:s/>&amp; Co<office:annotation><text:p>Ask</text:p></office:annotation>"),
        cell("office:value-type='date' office:date-value='2024-02-01'", "01/02/24"),
        "<table:table-cell table:number-columns-repeated='16000'/>".into(),
    ];
    let many = "table:number-rows-repeated='1000000000'";
    let book = ods(&[header.clone(), row("", &ana), row(many, &ana[3..])].concat());
    let expected = json!({"007": {"name": "Ana & Co", "attributes": {"started": "2024-02-01"}}});
    assert_eq!(json!(users("a.ods", book).policy().users), expected);
    users("a.ods", ods(&(header + &row(many, &ana)))).refuses("unpacks to more than 1 GiB");
    users("a.ods", ods(&row("", &[cell("table:number-columns-repeated='9999'", "x")]))).refuses("at most 2000 columns");
}
