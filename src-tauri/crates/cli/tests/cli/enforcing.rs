use serde_json::json;

use crate::Shell;

const ORDERS: &str = "@docs/examples/orders.yaml";

#[test]
fn filters_come_as_json_and_for_people() {
    let (shell, line) = (Shell::new(), format!("filter {ORDERS} --user ana --action read --type Order"));
    let sql = "\"orders\".\"region\"::text = $1::text";
    assert_eq!(shell.json(&format!("{line} --to postgres")), json!({"sql": sql, "params": ["north"]}));
    assert_eq!(shell.json(&format!("{line} --to mongo")), json!({"query": {"region": {"$in": ["north"]}}}));
    let pipeline = json!({"pipeline": [{"$match": {"region": {"$in": ["north"]}}}]});
    assert_eq!(shell.json(&format!("{line} --to mongo-pipeline")), pipeline);
    assert_eq!(shell.json(&format!("{line} --to sqlite --field margin"))["sql"], "0");
    assert!(shell.run(&format!("{line} --to postgres")).stdout.contains("= 'north'::text;"));
    assert!(shell.run("filter --setup --to sqlite").stdout.contains("CREATE TABLE IF NOT EXISTS sightline_fold"));

    shell.refuses(&format!("{line} --to oracle"), "postgres, sqlite, mongo");
    shell.refuses(&format!("{line}s --to sqlite"), "unknown module `Orders`");
    shell.refuses("filter --user ana --action read --type Order --to sqlite", "POLICY");
    shell.refuses("filter --setup --to mongo", "needs no setup");
}

#[test]
fn exports_write_their_files_and_say_what_they_leave_out() {
    let shell = Shell::new();
    let notes = shell.json(&format!("export {ORDERS} --to postgres-rls --out rls.sql"))["notes"].to_string();
    assert!(notes.contains("margin"), "{notes}");
    shell.refuses(&format!("export {ORDERS} --to postgres-rls --out rls.sql"), "--force");
    shell.json("export @policies/book-keeping.yaml --to postgres-rls --type Invoice --out rls");
    let script = std::fs::read_to_string(shell.0.path().join("rls/row-security.sql")).unwrap();
    assert!(script.contains("ON \"Invoice\"") && !script.contains("ON \"Folder\""));

    assert!(shell.run("export @policies/book-keeping.yaml --to openfga --out fga").stdout.contains("`create`"));
    assert!(shell.0.path().join("fga/store.fga.yaml").exists());
    shell.refuses(&format!("export {ORDERS} --to openfga --out none"), "no module has `tree`");
    shell.json(&format!("export {ORDERS} --to postgres-rls --identity jwt --out jwt.sql"));
    assert!(std::fs::read_to_string(shell.0.path().join("jwt.sql")).unwrap().contains("'request.jwt.claims'"));
    shell.json(&format!("export {ORDERS} --to postgres-uninstall --out undo.sql"));
    assert!(std::fs::read_to_string(shell.0.path().join("undo.sql")).unwrap().contains("DISABLE ROW LEVEL SECURITY"));
    let asked = format!("filter {ORDERS} --user ana --action read --type Order --to postgres");
    assert_eq!(
        shell.json(&format!("{asked} --alias o --placeholders percent"))["sql"],
        r#""o"."region"::text = %s::text"#
    );
    shell.refuses(&format!("export {ORDERS} --to policy --identity jwt --out none"), "only with --to postgres-rls");
    shell.refuses(&format!("export {ORDERS} --to policy --type Order --out none"), "only with --to postgres-rls");
    assert!(!shell.0.path().join("none").exists());
}

#[test]
#[cfg(unix)]
fn the_service_answers_until_it_is_terminated() {
    let shell = Shell::new();
    shell.json("keygen --out k");
    shell.json(&format!("bundle {ORDERS} --key k.key --out o.slbundle"));
    shell.refuses("serve o.slbundle --listen 127.0.0.1:0", "--trust");
    // The missing bundle would stop it from listening even if the address were let through.
    shell.refuses("serve none.slbundle --trust k.pub --listen 0.0.0.0:0", "--token-file");

    std::fs::write(shell.0.path().join("token"), "sesame\n").unwrap();
    let service = crate::service::Service::start(&shell, "serve o.slbundle --trust k.pub --token-file token");
    let body =
        r#"{"subject":{"type":"user","id":"cleo"},"action":{"name":"read"},"resource":{"type":"Order","id":"1"}}"#;
    let ask = |token| service.post("/access/v1/evaluation", &format!("Authorization: Bearer {token}\r\n"), body);
    let [allowed, refused] = ["sesame", "other"].map(ask);
    assert!(allowed.ends_with(r#"{"decision":true}"#) && refused.starts_with("HTTP/1.1 401"), "{allowed} {refused}");
    assert_eq!(service.terminate(), Some(0));
}

#[test]
fn a_filter_is_never_printed_with_a_character_replaced() {
    let shell = Shell::new();
    let policy = r#"
users: {ana: {access: {defaults: P}}}
modules: {Note: {fields: {text: text}, profiles: {P: {allow: {read: [text, is_not, "a\rb"]}}}}}"#;
    std::fs::write(shell.0.path().join("p.yaml"), policy).unwrap();
    let filter = "filter p.yaml --user ana --action read --type Note --to postgres";
    shell.refuses(filter, "pass --json");
    assert_eq!(shell.json(filter)["params"][0], "a\rb");
}
