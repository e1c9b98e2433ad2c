mod credentials;
mod exports;
mod layouts;
mod status;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};
use sightline_importers::Count;
use sightline_model::Policy;

use crate::support::{Job, codes, policy};

const CLEAN: &str = "id,name,roles,group,active,limit,started,badge\n\
                     007,José Müller,\"Clerk, Lead\",north,true,1234.5,2024-02-13,0042\n\
                     ben,Ben Okafor,,south,false,20,2023-11-01,0043\n";

fn users(name: &str, content: impl AsRef<[u8]>) -> Job {
    Job::file(name, content).answer("kind", "users")
}

/// The ids of those who cannot sign in.
fn inactive(job: &Job) -> Vec<String> {
    job.policy().users.into_iter().filter(|(_, user)| !user.active).map(|(id, _)| id).collect()
}

/// One key of every user, by id.
fn each(job: &Job, key: &str) -> Value {
    job.policy().users.iter().map(|(id, user)| (id.clone(), json!(user)[key].clone())).collect()
}

fn shop() -> Policy {
    let fields = json!({
        "title": "text", "total": "number", "due": "date", "paid": "boolean",
        "tags": {"type": "text", "list": true}, "status": {"type": "text", "label": "State", "options": ["open"]},
    });
    policy(json!({"modules": {"Order": {"fields": fields, "profiles": {}}, "Invoice": {"profiles": {}}}}))
}

fn orders(content: &str) -> Job {
    Job::file("orders.csv", content).onto(&shop()).answer("kind", "records").answer("module", "Order")
}

fn order(job: &Job, id: &str) -> Value {
    json!(job.policy().records["Order"].get(id))
}

#[test]
fn columns_become_users_roles_groups_and_typed_attributes() {
    let preview = users("staff.csv", CLEAN).done();
    let expected = json!({
        "name": "José Müller", "roles": ["Clerk", "Lead"], "group": "north",
        "attributes": {"limit": 1234.5, "started": "2024-02-13", "badge": "0042"},
    });
    assert_eq!(json!(preview.engine.policy().users["007"]), expected);
    assert!(!preview.engine.policy().users["ben"].active);
    assert_eq!(preview.counts.to_string(), "roles: 2 added; groups: 2 added; users: 2 added");
    assert_eq!(codes(&preview), ["group", "group", "role", "role"]);
    let questions = users("staff.csv", CLEAN).attempt().questions;
    let limit = questions.iter().find(|question| question.id == "column.limit").unwrap();
    assert_eq!((limit.default.as_deref(), limit.samples.join(" ").as_str()), (Some("attribute"), "1234.5 20"));
}

#[test]
fn files_as_people_save_them_give_the_same_people() {
    let german = "Staff list, March\r\n\r\n ID ;Full Name;ROLES;Group;Active;Limit;Started;Badge;\r\n\
                  =\"007\";José Müller;Clerk|Lead;north;Ja;1.234,5;13.02.2024;0042;\r\n;;;;;;;;\r\n\
                  ben;Ben Okafor;;south;Nein;20;01.11.2023;0043;\r\nTotal;2\r\n";
    let american = "sep=\t\ruser id\tname\trole\tgroup\tstatus\tlimit\tstarted\tbadge\r\
                    007\tJosé Müller\tClerk; Lead\tnorth\tActive\t$1,234.50\t2/13/2024\t0042\r\
                    ben\tBen Okafor\t\tsouth\tDisabled\t20.00\tNov 1, 2023\t0043";
    let rows = [
        json!({"id": "007", "name": "José Müller", "roles": ["Clerk", "Lead"], "group": "north", "limit": 1234.5,
               "started": "2024-02-13", "badge": "0042"}),
        json!({"id": "ben", "name": "Ben Okafor", "group": "south", "active": false, "limit": 20,
               "started": "2023-11-01", "badge": "0043"}),
    ];
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [(&str, Vec<u8>); 9] = [
        ("a.csv", format!("\u{feff}{CLEAN}").into()),
        ("a.csv", german.into()),
        ("a.csv", german.chars().map(|c| c as u8).collect()),
        ("a.txt", utf16(american)),
        ("a.json", json!(rows).to_string().into()),
        ("a.json", utf16(&json!({"users": rows, "count": 2}).to_string())),
        ("a.json", json!({"007": rows[0], "ben": rows[1]}).to_string().into()),
        ("a.jsonl", format!("{}\r\n\r\n{}", rows[0], rows[1]).into()),
        ("a.xlsx", workbook(1)),
    ];
    // What is remembered of an import has the file's name.
    let without_memory = |job: Job| Policy { source: None, ..job.policy() };
    let clean = without_memory(users("staff.csv", CLEAN));
    for (position, (name, bytes)) in files.into_iter().enumerate() {
        assert_eq!(without_memory(users(name, bytes)), clean, "file {position}");
    }
}

fn workbook(copies: usize) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet();
    for _ in 0..copies {
        let sheet = book.add_worksheet();
        let format = |code| Format::new().set_num_format(code);
        sheet.write(0, 1, "Staff").unwrap();
        sheet.write_row(2, 1, ["ID", "Name", "Roles", "Group", "Active", "Limit", "Started", "Badge"]).unwrap();
        sheet.write_with_format(3, 1, 7, &format("000")).unwrap();
        sheet.write_row(3, 2, ["José Müller", "Clerk\nLead", "north"]).unwrap();
        sheet.write(3, 5, true).unwrap().write(3, 6, 1234.5).unwrap().write(3, 8, "0042").unwrap();
        sheet.write_with_format(3, 7, ExcelDateTime::from_ymd(2024, 2, 13).unwrap(), &format("dd/mm/yy")).unwrap();
        sheet.write_row(5, 1, ["ben", "Ben Okafor", "", "south", "No", "20", "1 Nov 2023", "0043"]).unwrap();
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn what_is_ambiguous_is_asked_and_the_answer_is_followed() {
    let job = orders("id;total;due\no1;1.234;01/02/2024\n");
    let open = job.open();
    assert_eq!(open.iter().map(|question| question.id.as_str()).collect::<Vec<_>>(), ["decimal", "dates"]);
    assert!(open[1].text.contains("line 2: `01/02/2024` under `due`"), "{}", open[1].text);
    let job = job.answer("decimal", "comma").answer("dates", "month-first");
    assert_eq!(order(&job, "o1"), json!({"total": 1234, "due": "2024-01-02"}));
    let job = job.answer("decimal", "point").answer("dates", "day-first");
    assert_eq!(order(&job, "o1"), json!({"total": 1.234, "due": "2024-02-01"}));
    job.answer("dates", "dayfirst").refuses("did you mean `day-first`?");

    let polish = users("a.csv", b"id,name\nl,\xa3ukasz \xafak\n");
    assert_eq!(polish.open()[0].id, "encoding");
    assert_eq!(polish.answer("encoding", "windows-1250").policy().users["l"].name.as_deref(), Some("Łukasz Żak"));

    let two = users("a.xlsx", workbook(2));
    assert_eq!(two.open()[0].choices.len(), 2);
    assert_eq!(two.answer("sheet", "Sheet3").policy().users.len(), 2);

    let unnamed = users("a.csv", "Login,Employee ID\nana,17\n");
    assert_eq!(unnamed.open()[0].id, "id_column");
    assert_eq!(
        json!(unnamed.answer("id_column", "Login").policy().users),
        json!({"ana": {"attributes": {"employee_id": 17}}})
    );

    let table = Job::file("orders.csv", "id,title\no1,Rope\n").onto(&shop());
    assert_eq!(table.open()[0].id, "kind");
    assert_eq!(table.answer("kind", "records").open()[0].suggestion.as_deref(), Some("Order"));
}

#[test]
fn records_follow_their_fields_and_only_an_answer_adds_a_field() {
    let job =
        orders("ID,Title,Total,Due,Paid,Tags,State,Cost Centre\n01,007,(12.50),3 March 2026 2:05 pm,y,a; b,Open,7\n");
    let expected = json!({
        "title": "007", "total": -12.5, "due": "2026-03-03T14:05:00", "paid": true, "tags": ["a", "b"],
        "status": "Open",
    });
    assert_eq!(order(&job, "01"), expected);
    assert_eq!(codes(&job.done()), ["column", "option"]);
    let job = job.answer("column.cost centre", "new");
    assert_eq!(
        json!(job.policy().modules["Order"].fields["cost_centre"]),
        json!({"type": "number", "label": "Cost Centre"})
    );
    assert_eq!(order(&job.answer("column.cost centre", "title"), "01")["title"], "7");
}

#[test]
fn importing_again_updates_by_id_and_only_the_columns_given() {
    let first = users("a.csv", CLEAN).policy();
    assert_eq!(users("a.csv", CLEAN).onto(&first).done().counts.to_string(), "nothing added or changed");
    let second = users("a.csv", "id,roles,LIMIT,password\n007,,,hunter2\ncy,clerk,5,x\n").onto(&first).done();
    assert_eq!(second.counts.users, Count { added: 1, changed: 1 });
    let people = &second.engine.policy().users;
    let attributes = json!({"started": "2024-02-13", "badge": "0042"});
    assert_eq!(json!(people["007"]), json!({"name": "José Müller", "group": "north", "attributes": attributes}));
    assert_eq!(json!(people["cy"]), json!({"roles": ["clerk"], "attributes": {"limit": 5}}));
    assert!(second.report.to_string().contains("The role clerk is new; did you mean `Clerk`?"));

    let stored = orders("id,title,total\no1,Rope,5\no2,Net,6\n").policy();
    let update = orders("id,total\no2,7\no1,5\no3,\n").onto(&stored);
    assert_eq!(update.done().counts.records, Count { added: 1, changed: 1 });
    assert_eq!(order(&update, "o2"), json!({"title": "Net", "total": 7}));
}

#[test]
fn an_attribute_takes_the_name_and_type_that_rules_compare_it_by() {
    let profiles = json!({"P": {"allow": {"read": ["unit", "is_not", "$user.costCentre"]}}});
    let current = policy(json!({
        "roles": {"r1": {"label": "Sales, North"}},
        "modules": {"Order": {"fields": {"unit": "text"}, "profiles": profiles}},
    }));
    let people = users("a.csv", "id,Cost centre,roles,active\nana,100,\"Sales, North\",x\nben,200,,\n")
        .onto(&current)
        .policy()
        .users;
    assert_eq!(json!(people["ana"]), json!({"roles": ["r1"], "attributes": {"costCentre": "100"}}));
    assert!(!people["ben"].active);
}

#[test]
fn odd_cells_are_read_as_meant_or_reported() {
    let fenced = "```csv\nid,group,limit,cap,password\na,Cafe\u{301},(3),1,hunter2\nb,Café,4-,2,\nc,,5,lots,\n```\n";
    let preview = users("a.csv", fenced).done();
    let people = &preview.engine.policy().users;
    assert_eq!((people.len(), preview.counts.groups.added), (3, 1));
    assert_eq!(
        json!([people["a"].attributes, people["b"].attributes]),
        json!([{"limit": -3, "cap": "1"}, {"limit": -4, "cap": "2"}])
    );
    assert!(
        codes(&preview).contains(&"mixed-column")
            && !json!(users("a.csv", fenced).attempt().questions).to_string().contains("hunter2")
    );
    let again = users("a.json", r#"[{"id": "a", "limit": "7"}]"#).onto(preview.engine.policy()).policy();
    assert_eq!(again.users["a"].attributes["limit"], 7);
    users("a.csv", ["id\nZoë Ångström-Peña\n".as_bytes(), b"\xff"].concat()).refuses("line 3 is not valid UTF-8");
}

#[test]
fn a_bad_table_is_refused_with_its_cause_and_its_line() {
    for (content, cause) in [
        ("id,name\n\n\nana,\"Ana\nben,Ben\n", "line 4: a quotation mark opens"),
        ("id,name\nana,\"Ana\nben,\"Ben\"\n", "line 2: a quotation mark opens"),
        ("id,roles\nana,Clerk,Lead\n", "line 2: `Lead` stands beyond the last column"),
        ("id,name\nana,Ana\nana,Anna\n", "line 3: the id `ana` is also on line 2"),
        ("id,name\n,Ana\n", "line 2: the row has no id"),
        ("id,name\n1.23457E+15,Ana\n", "has rounded the id"),
        ("id,name,name\n", "two columns are called `name`"),
        ("id,roles\nana,*\n", "cannot be called `*`"),
        ("\n\n", "holds no rows"),
    ] {
        users("a.csv", content).refuses(cause);
    }
    orders("id,total\no1,12\no2,ten\n").refuses("line 3: under `total`, `ten` is not a number");
    orders("id,due\no1,31/02/2024\n").refuses("`31/02/2024` is not a date");
    orders("id,due\no1,13/02/2024\no2,02/14/2024\n").refuses("line 3");
    users("a.json", "[{\"id\": 1}, 2]").refuses("item 2 is not an object");
    users("a.json", "[".repeat(100_000)).refuses("not valid JSON");
    users("a.xlsx", &workbook(1)[..900]).refuses("cannot be read as an xlsx workbook");
    users("a.csv", format!("id{}\n", ",x".repeat(3_000))).refuses("at most 2000 columns");
}

#[test]
fn any_column_that_says_so_makes_a_person_inactive() {
    let table = "id,active,enabled,disabled,locked,status\n\
        a,yes,yes,no,no,Active\nb,yes,no,no,no,Active\nc,yes,yes,no,yes,Active\nd,yes,yes,no,no,Suspended\n";
    let people = users("a.csv", table).policy().users;
    assert_eq!(people.values().map(|user| user.active).collect::<Vec<_>>(), [true, false, false, false]);
}

#[test]
fn look_alikes_are_not_misread() {
    let table = "name,id,unit\nAna,ana,Human\u{a0}Resources\nTotal Care Ltd,care,\n";
    let people = users("a.csv", table).policy().users;
    assert_eq!(people["ana"].attributes["unit"], "Human Resources");
    assert!(people.contains_key("care"));
    assert_eq!(users("a.csv", "name,id\nAna,ana\nTotal staff,1\n").policy().users.len(), 1);
    users("a.json", r#"[{"id": 123456789012345678901}]"#).refuses("item 1: the id under `id` has too many digits");
    users("a.xlsx", "").refuses("holds no rows");
}
