//! The manual says what the command does.

use std::path::{Path, PathBuf};

use crate::{Shell, repository};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([repository("README.md").into()]).filter(|path| path.extension() == Some("md".as_ref()));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// A `console` block of one command that reads the repository's own files.
#[test]
fn the_sessions_in_the_manual_print_what_it_shows() {
    let mut tried = 0;
    for (path, page) in pages() {
        for block in page.split("```console\n$ sightline ").skip(1).filter_map(|rest| rest.split("```").next()) {
            let (line, shown) = block.split_once('\n').unwrap();
            let is_file = |word: &str| word.contains('/') && Path::new(&repository(word)).exists();
            if shown.contains("$ ") || !line.split(' ').any(is_file) {
                continue;
            }
            let words = line.split(' ').map(|word| if is_file(word) { format!("@{word}") } else { word.into() });
            let ran = Shell::new().run(&words.collect::<Vec<_>>().join(" "));
            assert_eq!(ran.stdout, shown, "{}: {line}\n{}", path.display(), ran.stderr);
            tried += 1;
        }
    }
    assert!(tried >= 4, "only {tried} sessions were found");
}

#[test]
fn the_links_in_the_manual_lead_to_files() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let is_found = target.contains("://") || path.with_file_name(target).exists();
            assert!(is_found, "{} links to {target}", path.display());
        }
    }
}
