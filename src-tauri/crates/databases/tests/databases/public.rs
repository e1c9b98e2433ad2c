//! Chinook and Northwind, which other people designed.

use std::path::{Path, PathBuf};

use serde_json::json;
use sightline_databases::{Address, Database, Live, PageQuery, Sample};
use sightline_engine::Request;

use crate::{imported, postgres, with};

fn public(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/public/databases").join(name);
    if !path.exists() {
        eprintln!("skipped: {} is absent", path.display());
    }
    path.exists().then_some(path)
}

fn agents_see_their_own_lines(database: &Database, [people, line]: [&str; 2], path: &str) {
    let whole = imported(database, Some(people), Sample::All);
    let policy = whole.engine.policy();
    assert_eq!((policy.modules.len(), policy.records.values().map(|table| table.len()).sum::<usize>()), (11, 15_607));
    assert_eq!((whole.report.notes.as_slice(), whole.engine.warnings()), (&[][..], &[][..]));

    let rules = json!({"modules": {line: {"rules": {"grants": {"read": [{"when": [path, "is", "$user"]}]}}}}});
    let engine = with(imported(database, Some(people), Sample::Rows(1)).engine.policy(), rules);
    let mut live = Live::new(database, engine.policy()).unwrap();
    let query = PageQuery { limit: 20, ..PageQuery::default() };
    let counts =
        ["3", "4", "5", "1"].map(|agent| live.page(&Request::new("read", line).user(agent), &query).unwrap().visible);
    assert_eq!(counts, [796, 760, 684, 0]);
}

#[test]
fn chinook_in_postgres() {
    let Some(path) = public("Chinook_PostgreSql.sql") else { return };
    let script = std::fs::read_to_string(path).unwrap();
    let (_server, database) = postgres(&script[script.find("CREATE TABLE").unwrap()..]);
    agents_see_their_own_lines(&database, ["employee", "invoice_line"], "invoice_id.customer_id.support_rep_id");
}

#[test]
fn chinook_in_sqlite() {
    let Some(path) = public("Chinook_Sqlite.sqlite") else { return };
    let database = Database::connect(&Address::sqlite(&path), Database::TIMEOUT).unwrap();
    agents_see_their_own_lines(&database, ["Employee", "InvoiceLine"], "InvoiceId.CustomerId.SupportRepId");
}

#[test]
fn northwind_imports_whole() {
    let Some(path) = public("northwind.sql") else { return };
    let (server, database) = postgres(&std::fs::read_to_string(path).unwrap());
    let whole = imported(&database, Some("employees"), Sample::All);
    let policy = whole.engine.policy();
    let refs = policy
        .modules
        .values()
        .flat_map(|own| own.fields.values())
        .filter(|own| own.to.is_some() && own.inverse.is_none());
    assert_eq!(refs.count().to_string(), server.run("SELECT count(*) FROM pg_constraint WHERE contype = 'f'").trim());
    assert_eq!((policy.modules.len(), whole.engine.warnings()), (14, &[][..]));
    for module in policy.modules.keys() {
        let rows = whole.engine.records(module).unwrap().len().to_string();
        assert_eq!(rows, server.run(&format!("SELECT count(*) FROM {module}")).trim(), "{module}");
    }
}
