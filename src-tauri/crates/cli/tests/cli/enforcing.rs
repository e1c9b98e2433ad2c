use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::Shell;

const ORDERS: &str = "@docs/examples/orders.yaml";

#[test]
fn filters_come_as_json_and_for_people() {
    let (shell, line) = (Shell::new(), format!("filter {ORDERS} --user ana --action read --type Order"));
    let sql = "\"orders\".\"region\" = $1::text";
    assert_eq!(shell.json(&format!("{line} --to postgres")), json!({"sql": sql, "params": ["north"]}));
    assert_eq!(shell.json(&format!("{line} --to mongo")), json!({"query": {"region": {"$in": ["north"]}}}));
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
    let mut serve = shell.command("serve o.slbundle --trust k.pub --listen 127.0.0.1:0 --token-file token --json");
    let mut service = serve.stdout(Stdio::piped()).spawn().unwrap();
    let started = BufReader::new(service.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let url = serde_json::from_str::<Value>(&started).unwrap()["url"].take();
    let ask = |token: &str| {
        let body =
            r#"{"subject":{"type":"user","id":"cleo"},"action":{"name":"read"},"resource":{"type":"Order","id":"1"}}"#;
        let headers = format!("Authorization: Bearer {token}\r\nContent-Type: application/json\r\nConnection: close");
        let request =
            format!("POST /access/v1/evaluation HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        let (mut stream, mut reply) = (TcpStream::connect(&url.as_str().unwrap()["http://".len()..])?, String::new());
        stream.write_all(request.as_bytes())?;
        stream.read_to_string(&mut reply).map(|_| reply)
    };
    let replies = [ask("sesame"), ask("other")];
    Command::new("sh").args(["-c", &format!("kill {}", service.id())]).status().unwrap();
    assert_eq!(service.wait().unwrap().code(), Some(0));
    let [allowed, refused] = replies.map(Result::unwrap);
    assert!(allowed.ends_with(r#"{"decision":true}"#) && refused.starts_with("HTTP/1.1 401"), "{allowed} {refused}");
}
