//! Input past a limit is refused by name, in a process that has 2 GB of memory and a minute of processor time.

use std::io::{Cursor, Write};

use crate::Shell;

const DEEP: usize = 200_000;
const GIB: u64 = 1 << 30;

fn refuses(name: &str, content: impl AsRef<[u8]>, command: &str, cause: &str) {
    let shell = Shell::new();
    std::fs::write(shell.0.path().join(name), content).unwrap();
    refuses_in(&shell, &command.replace("FILE", name), cause);
}

fn refuses_in(shell: &Shell, command: &str, cause: &str) {
    let ran = shell.script(&format!("ulimit -v 1953125 && ulimit -t 60 && sightline {command}"));
    assert!(ran.status == 2 && ran.stderr.contains(cause), "{command}: {} {:.500}", ran.status, ran.stderr);
    assert!(!shell.0.path().join("out").exists());
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let shell = Shell::new();
    shell.json("keygen --out k");
    for (name, command) in [
        ("a.yaml", "lint a.yaml"),
        ("a.slbundle", "verify a.slbundle --trust k.pub"),
        ("a.csv", "import users a.csv --out out"),
        ("a.xlsx", "import users a.xlsx --out out"),
        ("a.ldif", "import ldif a.ldif --out out"),
        ("a.xml", "import plomino a.xml --out out"),
        ("a.json", "import konecty a.json --out out"),
        ("a.json", "import entu a.json --out out"),
    ] {
        std::fs::File::create(shell.0.path().join(name)).unwrap().set_len(3 * GIB).unwrap();
        refuses_in(&shell, command, "larger than 2 GiB");
    }
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let (lists, maps) = ("[".repeat(DEEP) + &"]".repeat(DEEP), r#"{"a":"#.repeat(DEEP) + "1" + &"}".repeat(DEEP));
    refuses("a.yaml", format!("source: {lists}"), "lint FILE", "deep");
    refuses("a.yaml", format!("source:\n{}1", "- ".repeat(DEEP)), "lint FILE", "deep");
    refuses("a.json", format!(r#"{{"source": {maps}}}"#), "lint FILE", "deep");
    refuses("user.role.a.yml", format!("permissions: {lists}"), "import drupal FILE --out out", "deep");
    refuses("a.json", &maps, "import jsharmony FILE --out out", "deep");
    for kind in ["konecty", "entu", "plomino", "scim", "users"] {
        refuses("a.json", format!("[{maps}]"), &format!("import {kind} FILE --out out"), "recursion limit");
    }
    let xml = format!("<plominodatabase>{}{}</plominodatabase>", "<a>".repeat(DEEP), "</a>".repeat(DEEP));
    refuses("a.xml", xml, "import plomino FILE --out out", "deep");
}

#[test]
fn what_would_expand_a_billionfold_is_not_expanded() {
    let levels = |level: &dyn Fn(usize) -> String| (1..10).map(level).collect::<String>();
    let aliases = levels(&|at| format!("  a{at}: &a{at} [{}]\n", format!("*a{},", at - 1).repeat(10)));
    refuses("a.yaml", format!("source:\n  a0: &a0 x\n{aliases}"), "lint FILE", "aliases stand for more than");

    let entities = levels(&|at| format!("<!ENTITY a{at} \"{}\">", format!("&a{};", at - 1).repeat(10)));
    let xml = format!("<!DOCTYPE a [<!ENTITY a0 \"x\">{entities}]><plominodatabase>&a9;</plominodatabase>");
    refuses("a.xml", xml, "import plomino FILE --out out", "DOCTYPE");
}

#[test]
fn an_archive_is_not_unpacked_past_the_limit_or_past_what_it_states() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("a.csv", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(&[b'a'; 1 << 20]).unwrap();
    let honest = zip.finish().unwrap().into_inner();
    let stating = |size: u64| {
        let (mut bytes, directory) = (honest.clone(), honest.windows(4).rposition(|own| own == b"PK\x01\x02").unwrap());
        [22, directory + 24].iter().for_each(|&at| bytes[at..at + 4].copy_from_slice(&size.to_le_bytes()[..4]));
        bytes
    };
    for name in ["a.zip", "a.xlsx"] {
        refuses(name, stating(3 * GIB), "import users FILE --out out", "unpacks to more than 1 GiB");
        refuses(name, stating(10), "import users FILE --out out", "size");
    }
    let mut header = tar::Header::new_ustar();
    header.set_path("a.csv").unwrap();
    header.set_size(3 * GIB);
    header.set_cksum();
    refuses("a.tar", header.as_bytes(), "import users FILE --out out", "unpacks to more than 1 GiB");
}

#[test]
fn a_table_with_too_many_columns_and_a_key_written_twice_are_refused() {
    let headers: Vec<_> = (0..50_000).map(|column| format!("c{column}")).collect();
    refuses("a.csv", format!("id,{}\n", headers.join(",")), "import users FILE --out out", "at most 2000 columns");
    refuses("a.yaml", "users:\n  ana: {active: false, active: true}\n", "lint FILE", "written twice");
    refuses("a.json", r#"{"records": {"M": {"1": {"a": 1, "a": 2}}}}"#, "lint FILE", "written twice");
}
