//! The manual says what the command does.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::service::Service;
use crate::{Shell, repository};

/// What each section of a page takes for granted.
const BEFOREHAND: [(&str, &str); 3] = [
    ("tutorial.md", "sightline keygen --out harbour"),
    (
        "tutorial.md",
        "sightline bundle policies/harbour-supplies.yaml --key harbour.key --out harbour.slbundle --with-records",
    ),
    (
        "service.md",
        "sightline keygen --out publisher && sightline bundle docs/examples/orders.yaml --key publisher.key --out orders.slbundle",
    ),
];

/// Programs that have tests of their own, or that are not Sightline's.
const OTHERS: [&str; 7] = ["npm", "cargo", "bash", "psql", "fga", "sudo", "SIGHTLINE_"];

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([repository("README.md").into()]).filter(|path| path.extension() == Some("md".as_ref()));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Each command of a section in order, with what it prints where the manual shows that.
fn commands(section: &str) -> Vec<(String, Option<String>)> {
    let mut found = Vec::new();
    for (position, part) in section.split("```").enumerate() {
        match part.split_once('\n').filter(|_| position % 2 == 1) {
            Some(("sh", lines)) => found.extend(lines.lines().map(|line| (line.into(), None))),
            Some(("console", lines)) => {
                for entry in format!("\n{lines}").split("\n$ ").skip(1) {
                    // A line break inside quotes belongs to the command.
                    let is_end = |at: &usize| entry[..*at].matches('\'').count() % 2 == 0;
                    let end = entry.match_indices('\n').map(|(at, _)| at).find(is_end).unwrap_or(entry.len());
                    found.push((entry[..end].into(), Some(entry[end..].trim().into())));
                }
            }
            Some(_) => {}
            None => {
                let is_whole = |code: &&str| code.starts_with("sightline ") && code.contains(" --out ");
                found.extend(part.split('`').skip(1).step_by(2).filter(is_whole).map(|line| (line.into(), None)));
            }
        }
    }
    found
}

/// A folder with the files that the manual names.
fn furnished() -> Shell {
    let (shell, fixtures) = (Shell::new(), repository("tests/fixtures"));
    let copies = [format!("{fixtures}/manual/."), format!("{fixtures}/format-1/policy")];
    assert!(Command::new("cp").arg("-R").args(copies).arg(shell.0.path()).status().unwrap().success());
    for folder in ["docs", "policies", "tests"] {
        std::os::unix::fs::symlink(repository(folder), shell.0.path().join(folder)).unwrap();
    }
    let shop = std::fs::read_to_string(repository("docs/examples/shop.sql")).unwrap();
    rusqlite::Connection::open(shell.0.path().join("shop.db")).unwrap().execute_batch(&shop).unwrap();
    shell
}

#[test]
fn the_commands_in_the_manual_work_and_print_what_it_shows() {
    let mut tried = 0;
    for (path, page) in pages() {
        for commands in page.split("\n## ").map(commands).filter(|commands| !commands.is_empty()) {
            let (shell, mut service) = (furnished(), None);
            let beforehand = BEFOREHAND.iter().filter(|(page, _)| path.ends_with(page));
            beforehand.for_each(|(_, line)| assert_eq!(shell.script(line).status, 0, "{line}"));
            for (line, shown) in commands {
                let printed = if let Some(serve) =
                    line.strip_prefix("sightline ").and_then(|own| own.strip_suffix(" &"))
                {
                    service = Some(Service::start(&shell, serve));
                    String::new()
                } else if let Some(call) = line.strip_prefix("curl http://127.0.0.1:8181") {
                    let (route, body) = (call.split(' ').next().unwrap(), call.split_once("-d '").unwrap().1);
                    let reply = service.as_ref().unwrap().post(route, "", body.trim_end_matches('\''));
                    reply.split_once("\r\n\r\n").unwrap().1.into()
                } else if line.starts_with("sightline ") {
                    let ran = shell.script(&line);
                    let is_denial = ran.status == 1 && ran.stdout.starts_with("deny");
                    assert!(ran.status == 0 || is_denial, "{}: {line}\n{}", path.display(), ran.stderr);
                    ran.stdout
                } else {
                    // The server's tests call the example servers.
                    let is_other = OTHERS.iter().any(|other| line.starts_with(other)) || line.contains(":3000/orders");
                    assert!(is_other, "{}: nothing runs {line}", path.display());
                    continue;
                };
                assert!(shown.is_none_or(|shown| shown == printed.trim()), "{}: {line}\n{printed}", path.display());
                tried += 1;
            }
        }
    }
    assert!(tried >= 25, "only {tried} commands were found");
}

#[test]
fn the_links_in_the_manual_lead_to_files_and_headings() {
    let anchor =
        |heading: &str| heading.to_lowercase().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
    let has_heading = |file: &Path, wanted: &str| {
        let text = std::fs::read_to_string(file).unwrap();
        text.lines().any(|line| line.starts_with('#') && anchor(line).trim().replace(' ', "-") == wanted)
    };
    for (path, page) in pages() {
        for link in
            page.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|own| !own.contains("://"))
        {
            let (file, heading) = link.split_once('#').map_or((link, None), |(file, heading)| (file, Some(heading)));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let is_found = file.exists() && heading.is_none_or(|heading| has_heading(&file, heading));
            assert!(is_found, "{} links to {link}", path.display());
        }
    }
}
