use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::Shell;

const READ: &str = r#"{"user":"ana","action":"read","type":"Order","other":1}"#;

#[test]
fn the_exit_status_is_the_answer() {
    let shell = Shell::new();
    for (question, status, text) in [
        ("--user ana --action update --type Order --record o1 --field title", 0, "allow\n"),
        ("--user ana --action update --type Order --record o2", 1, "deny\nClosed orders cannot change.\n"),
        ("--user ana --action update --type Order", 1, "deny (it depends on the record)\n"),
        (r#"--user ana --action update --type Order --values {"opened_by":"ana"}"#, 0, "allow\n"),
        (r#"--user ana --action update --type Order --record o1 --changes {"margin":1}"#, 1, "deny\n"),
        ("--user ben --action update --type Invoice --site client", 1, "deny\n"),
        ("--anonymous --action read --type Order --json", 1, "{\"allow\":false}\n"),
    ] {
        let ran = shell.run(&format!("check SAMPLE {question}"));
        assert_eq!((ran.status, ran.stdout.as_str()), (status, text), "{question}: {}", ran.stderr);
    }
    let explained = shell.json("check SAMPLE --user ana --action read --type Order --explain");
    assert!(explained["explanation"].as_str().unwrap().contains("Staff"));
}

#[test]
fn bad_input_is_neither_allow_nor_deny() {
    let shell = Shell::new();
    shell.refuses("check SAMPLE --action read --type Order", "--anonymous");
    shell.refuses("check SAMPLE --user anna --action read --type Order", "did you mean `ana`?");
    shell.refuses("check SAMPLE --user ana --action read --type Order --record o9", "no record `o9`");
    shell.refuses("check SAMPLE --user ana --action read --type Order --now soon", "ISO 8601");
    shell.refuses("check SAMPLE --batch - --action read", "cannot be used with");
    shell.refuses("check SAMPLE --batch missing.jsonl", "missing.jsonl");
    shell.refuses("view SAMPLE --user ana --type order", "did you mean `Order`?");
    shell.refuses("view missing.yaml --user ana", "missing.yaml");
}

#[test]
fn a_batch_answers_every_line_in_order() {
    let shell = Shell::new();
    let bad = b"{\n\n\xff\n[\"ana\",\"read\",\"Order\"]\n{\"action\":\"read\",\"type\":\"Order\"}\n";
    let input = [format!("\u{feff}{READ}\r\n").as_bytes(), bad, READ.as_bytes()].concat();
    let answers = shell.pipe("check SAMPLE --batch -", input).lines();
    assert_eq!((answers.len(), &answers[0], &answers[6]), (7, &json!({"allow": true}), &json!({"allow": true})));
    assert!(answers[1..6].iter().all(|answer| answer["allow"] == false && answer["error"].is_string()));

    let utf16: Vec<u8> = format!("\u{feff}{READ}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(shell.pipe("check SAMPLE --batch -", utf16).lines(), [json!({"allow": true})]);
    let sites = r#"{"user":"ben","action":"read","type":"Invoice"}
        {"user":"ben","action":"read","type":"Invoice","site":"main"}"#;
    let answers = shell.pipe("check SAMPLE --batch - --site client", sites).lines();
    assert_eq!(answers, [json!({"allow": false}), json!({"allow": true})]);
}

#[test]
fn a_batch_answers_at_once_and_ends_quietly_when_its_reader_goes() {
    let shell = Shell::new();
    let mut command = shell.command("check SAMPLE --batch -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut input, mut answer) = (child.stdin.take().unwrap(), String::new());
    writeln!(input, "{READ}").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(answer, "{\"allow\":true}\n");
    writeln!(input, "{READ}").unwrap();
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn a_view_holds_only_what_the_person_may_read() {
    let shell = Shell::new();
    assert_eq!(shell.json("view SAMPLE --user ana"), json!({"modules": ["Order"]}));
    assert_eq!(shell.json("view SAMPLE --anonymous --type Order"), json!({"records": []}));
    let records = json!([
        {"id": "o1", "actions": ["read", "update"], "values": {"title": "Rope", "status": "open", "opened_by": "ana"}},
        {"id": "o2", "actions": ["read"], "values": {"title": "Anchor chain", "status": "closed", "opened_by": "ana"}},
    ]);
    assert_eq!(shell.json("view SAMPLE --user ana --type Order")["records"], records);
    assert!(
        shell.run("view SAMPLE --user ana --type Order").stdout.starts_with("o1 (read, update)\n  title: \"Rope\"\n")
    );
}
