//! Access matrices as administrators keep them.

use serde_json::json;
use sightline_engine::{Engine, Request};
use sightline_importers::Preview;
use sightline_model::{BasicAction, Letters, Policy};

use crate::support::{Job, codes, policy, with};

const EXPECTED: &str = "Order: Clerk BIU, Buyer B; Supplier: Clerk B, Buyer BIUD";

fn sheet(text: &str) -> Job {
    Job::file("access.csv", text).answer("kind", "matrix")
}

/// What the engine gives the holder of one role.
fn letters(engine: &Engine, role: &str, module: &str) -> String {
    let engine = with(engine.policy(), json!({"users": {"holder": {"roles": [role]}}}));
    let may = |action: &BasicAction| engine.allows(&Request::new(action.name(), module).user("holder"));
    BasicAction::ALL.into_iter().filter(may).collect::<Letters>().to_string()
}

/// The preview's grid, which must be what the engine answers.
#[track_caller]
fn understood(preview: &Preview) -> String {
    let grid = &preview.report.grids()[0];
    let row = |(module, cells): &(String, Vec<Letters>)| {
        let cell = |(role, shown): (&String, &Letters)| {
            assert_eq!(letters(&preview.engine, role, module), shown.to_string(), "{role} on {module}");
            format!("{role} {shown}").trim_end().to_string()
        };
        format!("{module}: {}", grid.roles.iter().zip(cells).map(cell).collect::<Vec<_>>().join(", "))
    };
    grid.rows.iter().map(row).collect::<Vec<_>>().join("; ")
}

fn open(job: &Job) -> Vec<String> {
    job.open().into_iter().map(|question| question.id).collect()
}

fn allowing_more(preview: &Preview) -> Vec<(&str, &str)> {
    preview.report.notes().filter(|note| note.allows_more).map(|note| (note.code, note.place.as_str())).collect()
}

#[test]
fn every_usual_layout_is_recognised_and_read_alike() {
    for text in [
        "Module,Clerk,Buyer\nOrder,CRU,R\nSupplier,R,CRUD",
        "Role,Order,Supplier\nClerk,BIU,B\nBuyer,B,BIUD",
        ",Order,Supplier\nClerk,R/W,RO\nBuyer,r,C-R-U-D",
        "Access matrix;;;\n;Roles;;\nModule;Clerk;Buyer;Notes\nOrder;Read, Create, Edit;View only;Ask Ana\n\
         Supplier;Read;Full;\n;;;\nLegend;;;\nR;Read;;",
        "Module,Action,Clerk,Buyer\nOrder,read,X,X\n,create,x,\n,update,X,\n,delete,,\nSupplier,read,X,X\n\
         ,create,,X\n,update,,X\n,delete,,X",
        "Permission,Clerk,Buyer\nOrder | read,1,1\nOrder: create,1,0\nOrder - edit,1,0\nsuppliers.read,1,1\n\
         create:supplier,0,1\nsupplier_update,0,1\nSupplier > Delete,0,1",
        "Category,Permission,Clerk,Buyer\nSales,View orders,✓,✓\n,Add and edit orders,✓,✗\n\
         Buying,Can view suppliers,✓,✓\n,Create/edit/delete suppliers,✗,✓",
        "Permission,Clerk,Buyer\nOrder,,\nView,yes,yes\nAdd,yes,no\nEdit,yes,no\nSupplier,,\nView,yes,yes\nFull,no,yes",
        "Role,View orders,Write orders,View suppliers,Supplier: full\nClerk,Y,Y,Y,N\nBuyer,Y,N,Y,Y",
        ",Clerk,,,,Buyer,,,\nModule,C,R,U,D,C,R,U,D\nOrder,X,X,X,,,X,,\nSupplier,,X,,,X,X,X,X",
        "Role,Order,,,Supplier,,\n,Read,Write,Delete,Read,Write,Delete\nClerk,X,X,,X,,\nBuyer,X,,,X,X,X",
        ",Read,,Write,,Delete,\nModule,Clerk,Buyer,Clerk,Buyer,Clerk,Buyer\nOrder,X,X,X,,,\nSupplier,X,X,,X,,X",
        "Role,Module,Create,Read,Update,Delete\nClerk,Order,TRUE,TRUE,TRUE,FALSE\n,Supplier,FALSE,TRUE,FALSE,FALSE\n\
         Buyer,Order,FALSE,TRUE,FALSE,FALSE\n,Supplier,TRUE,TRUE,TRUE,TRUE",
        "Role,Module,Permission\nClerk,Order,read\nClerk,Order,create\nClerk,Order,update\nBuyer,Order,R\n\
         Clerk,Supplier,read\nBuyer,Supplier,CRUD",
        "| Module | Clerk | Buyer |\n|---|:-:|:-:|\n| **Order** | CRU | R |\n| **Supplier** | ✅ R | Full CRUD |",
    ] {
        let current = policy(json!({"modules": {"Order": {}, "Supplier": {}}}));
        assert_eq!(understood(&Job::file("access.csv", text).onto(&current).done()), EXPECTED, "{text}");
    }
}

#[test]
fn a_workbook_with_merged_cells_is_read() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let (page, plain) = (workbook.add_worksheet(), rust_xlsxwriter::Format::new());
    page.write_row(1, 1, ["Module", "Action", "Clerk"]).unwrap();
    page.merge_range(2, 1, 4, 1, "Order", &plain).unwrap();
    page.write_column(2, 2, ["Read", "Edit orders", "Delete"]).unwrap();
    page.write_column(2, 3, [true, true, false]).unwrap();
    assert_eq!(understood(&Job::file("a.xlsx", workbook.save_to_buffer().unwrap()).done()), "Order: Clerk BU");
}

#[test]
fn a_mark_in_doubt_is_a_question_and_never_an_allow() {
    for mark in ["D", "own only", "N/A", "R*", "Read (own)", "X", "Manage", "RWX", "no edit", "C"] {
        let job = sheet(&format!("Module,Clerk,Buyer\nOrder,{mark},Read\nSupplier,Read,Full"));
        assert_eq!(open(&job), [format!("mark.{mark}")]);
        let answered = job.answer("mark.*", "none").done();
        assert_eq!(understood(&answered), "Order: Clerk, Buyer B; Supplier: Clerk B, Buyer BIUD");
    }
    let ticked = |a, b| sheet(&format!("Module,Action,Clerk,Buyer\nOrder,read,{a},{b}\nOrder,update,{a},"));
    assert_eq!(open(&ticked("✓", "X")), ["tick.X"]);
    assert_eq!(open(&ticked("yes", "own only")), ["tick.own only"]);
    assert_eq!(open(&ticked("1", "2")), ["tick.1", "tick.2"]);
    assert_eq!(open(&sheet("Module,Clerk,Buyer\nOrder,R,A\nSupplier,C,I")).len(), 4);
    assert_eq!(open(&sheet("Permission,Clerk\nManage orders,X\nView orders,X")), ["action.Manage"]);
    assert_eq!(open(&sheet(",North,South\nApples,CRU,R")), ["column.Column 1"]);

    let limited = sheet("Module,Clerk,Buyer\nOrder,R*,R").answer("mark.*", "read+update").done();
    assert_eq!(understood(&limited), "Order: Clerk BU, Buyer B");
    assert_eq!(allowing_more(&limited), [("condition", "Order.Clerk")]);
    let remarked = sheet("Module,Clerk,Notes\nOrder,CRU,Own orders only\nSupplier,R,Ask Ana").done();
    assert_eq!(allowing_more(&remarked), [("condition", "line 2")]);
}

#[test]
fn what_a_matrix_cannot_hold_is_reported_and_gives_nothing() {
    for text in [
        "Module,Action,Clerk\nOrder,read,X\nOrder,view,X\nOrder,approve,X\nOrder,edit new,X\nOrder,Edit price,X",
        "Permission,Clerk\nOrder: read,X\nApprove Order,X\nEdit own orders,X\nOrder: delete (drafts),X",
    ] {
        let preview = sheet(text).done();
        assert_eq!(understood(&preview), "Order: Clerk B");
        assert_eq!(codes(&preview).iter().filter(|code| **code == "action").count(), 3, "{text}");
    }
    let twice = sheet("Module,Clerk\nOrder,CRUD\nOrder,R").done();
    assert_eq!((understood(&twice).as_str(), codes(&twice).contains(&"contradiction")), ("Order: Clerk B", true));
    sheet("Module,Create,Read\nOrder,X,X").refuses("no column holds roles");
    sheet("Module,Clerk\nOrder,R\n,CRUD").refuses("line 3: it has marks, but no name");
}

#[test]
fn importing_again_takes_away_what_the_sheet_took_away() {
    let text = "Module,Clerk,Buyer\nOrder,CRU,R\nSupplier,R,CRUD";
    let first = sheet(text).policy();
    assert_eq!(sheet(text).onto(&first).policy(), first);
    let all = |policy: Policy| {
        let engine = Engine::new(policy).unwrap();
        [("Clerk", "Order"), ("Buyer", "Order"), ("Clerk", "Supplier")]
            .map(|(role, module)| letters(&engine, role, module))
    };
    assert_eq!(all(sheet("Module,Clerk,Buyer\nOrder,R,\nSupplier,,R").onto(&first).policy()), ["B", "", ""]);
    assert_eq!(all(sheet("Module,Clerk\nOrder,R").onto(&first).policy()), ["B", "", ""]);

    let renamed = || Job::file("access-v2.csv", "Module,Clerk\nOrder,R").answer("kind", "matrix").onto(&first);
    assert_eq!(open(&renamed()), ["replaces.access.csv"]);
    assert_eq!(all(renamed().answer("replaces.*", "yes").policy()), ["B", "", ""]);
    assert_eq!(all(renamed().answer("replaces.*", "no").policy()), ["B", "B", "B"]);
    let other = Job::file("audit.csv", "Module,Auditor\nOrder,Read").onto(&first).done();
    assert!(allowing_more(&other).is_empty());
    assert_eq!(all(other.engine.policy().clone()), ["BIU", "B", "B"]);
}

#[test]
fn the_rest_of_the_policy_has_its_say_and_the_report_tells() {
    let order = |keys| {
        sheet("Module,Clerk,Buyer\nOrder,CRU,")
            .onto(&policy(json!({"roles": {"Boss": {}, "Buyer": {}}, "modules": {"Order": keys}})))
    };
    let rules = json!({"permissions": {"authenticated": ["read"]}});
    let both = order(json!({"rules": rules})).done();
    assert_eq!([letters(&both.engine, "Clerk", "Order"), letters(&both.engine, "Buyer", "Order")], ["B", ""]);
    assert!(["other-scheme", "less-than-sheet"].iter().all(|code| codes(&both).contains(code)));
    let alone = order(json!({"rules": rules})).answer("other_schemes", "replace").done();
    assert_eq!(understood(&alone), "Order: Clerk BIU, Buyer");
    let either = order(json!({"rules": rules, "combine": "any"})).done();
    assert_eq!(allowing_more(&either), [("more-than-sheet", "Order.Buyer")]);
    let earlier = order(json!({"matrix": {"roles": {"Boss": "D", "*": {"Buyer": "BU"}}}})).done();
    assert_eq!(understood(&earlier), "Order: Clerk BIU, Buyer");
    assert_eq!(allowing_more(&earlier), [("unlisted-roles", "Order (other roles)")]);
}

#[test]
fn a_matrix_does_not_become_people_unasked_and_people_are_no_matrix() {
    for text in
        ["Module,Clerk,Buyer\nOrder,CRU,R\nSupplier,R,CRUD", "Module,Action,Clerk\nOrder,read,X\nSupplier,read,"]
    {
        let job = Job::file("access.csv", text).answer("kind", "users").answer("id_column", "Module");
        assert_eq!(open(&job), ["rows"]);
    }
    for text in ["id,Clerk,Buyer\nana,X,\nben,,X", "User,Order,Supplier\nana,RW,R", "id,role,active\nana,Clerk,yes"] {
        let kind = Job::file("staff.csv", text).attempt().questions.remove(0);
        assert_eq!(kind.default.as_deref(), Some("users"), "{text}");
    }
    let asked = sheet("Login,Password,Active\nana,hunter2,yes").attempt().questions;
    assert!(!json!(asked).to_string().contains("hunter2"));
}
