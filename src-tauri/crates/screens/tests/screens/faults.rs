//! Whatever goes wrong, the message is clear and nothing is lost.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use sightline_bundle::{Bundle, PrivateKey};
use sightline_engine::Engine;
use sightline_model::Policy;
use sightline_screens::outline::draft_state;
use sightline_screens::{Error, Home, Publication, Session, Workspace, import};
use sightline_store::Error as StoreError;

use crate::{Desk, add_role, text};

#[test]
fn a_newer_workspace_is_refused_untouched() {
    let desk = Desk::new("book-keeping");
    rusqlite::Connection::open(desk.path()).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(desk.path()).unwrap();
    assert!(matches!(Workspace::open(&desk.path()), Err(Error::Store(StoreError::Newer { found: 99, .. }))));
    assert!(std::fs::read(desk.path()).unwrap() == before);
}

#[test]
fn a_damaged_or_foreign_file_is_refused_untouched() {
    let desk = Desk::new("harbour-supplies");
    let (whole, path) = (std::fs::read(desk.path()).unwrap(), desk.folder.path().join("other.sightline"));
    let scribbled = [&whole[..8192], &vec![0xAB; 16384], &whole[24576..]].concat();
    for (bytes, words) in [
        (&b"hello"[..], "not a Sightline"),
        (&[], "not a Sightline"),
        (&whole[..whole.len() / 2], "damaged"),
        (&scribbled, "damaged"),
    ] {
        std::fs::write(&path, bytes).unwrap();
        let message = Workspace::open(&path).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
        assert!(std::fs::read(&path).unwrap() == bytes);
    }
    assert!(matches!(
        Workspace::open(&desk.folder.path().join("gone.sightline")),
        Err(Error::Store(StoreError::Missing(_)))
    ));
}

#[test]
fn a_read_only_workspace_opens_refuses_edits_and_can_be_copied() {
    let desk = Desk::new("book-keeping");
    // File permissions do not bind root, so the header's write version makes SQLite itself treat it as read-only.
    let mut bytes = std::fs::read(desk.path()).unwrap();
    bytes[18] = 3;
    std::fs::write(desk.path(), &bytes).unwrap();
    let mut workspace = Workspace::open(&desk.path()).unwrap();
    assert!(matches!(workspace.edit(&add_role("New")), Err(Error::Store(StoreError::ReadOnly))));
    assert!(!workspace.draft().policy().roles.contains_key("New"));

    let copy = desk.folder.path().join("copy.sightline");
    workspace.save_copy(&copy).unwrap();
    Workspace::open(&copy).unwrap().edit(&add_role("New")).unwrap();
}

#[test]
fn two_programs_never_overwrite_each_other() {
    let desk = Desk::new("book-keeping");
    let (mut first, mut second) = (Workspace::open(&desk.path()).unwrap(), Workspace::open(&desk.path()).unwrap());
    first.edit(&add_role("First")).unwrap();
    assert!(matches!(second.edit(&add_role("Second")), Err(Error::Store(StoreError::ChangedElsewhere))));
    assert_eq!(text(&second), text(&first));
    second.edit(&add_role("Second")).unwrap();
    let roles = Workspace::read(&desk.path()).unwrap().policy().roles.clone();
    assert!(roles.contains_key("First") && roles.contains_key("Second"));
}

const VICTIM: &str = "SIGHTLINE_TEST_VICTIM";

/// Not a test by itself: `killing_the_process_loses_nothing` runs it and kills it. It edits, imports and publishes in
/// turn, and prints the name of each role once that is saved.
#[test]
#[ignore = "run by killing_the_process_loses_nothing"]
fn victim() {
    let Some(folder) = std::env::var_os(VICTIM).map(std::path::PathBuf::from) else { return };
    let (session, key) =
        (Session::new(Home::new(folder.join("home"))), PrivateKey::read(folder.join("test.key")).unwrap());
    session.open(&folder.join("a.sightline")).unwrap();
    println!("\nready");
    for turn in 0..1000 {
        let name = format!("r{}-{turn}", std::process::id());
        match (std::process::id() + turn) % 3 {
            0 => session.with(|workspace| workspace.edit(&add_role(&name))).unwrap(),
            1 => {
                std::fs::write(folder.join("more.yaml"), format!("roles: {{{name}: {{}}, {name}-twin: {{}}}}"))
                    .unwrap();
                let preview = import::choose(&session, &[folder.join("more.yaml")]).unwrap();
                import::apply(&session, &preview.plan).unwrap();
                println!("{name}-twin");
            }
            _ => {
                let publication =
                    Publication { revision: draft_state(&session).unwrap().revision, note: name, ..Default::default() };
                let published = session
                    .with(|workspace| workspace.publish(&publication, &key, &folder.join("a.slbundle")))
                    .unwrap();
                println!("version {}", published.version.number);
                continue;
            }
        }
        println!("{name}");
    }
}

#[test]
fn killing_the_process_loses_nothing() {
    let (folder, mut random, key) =
        (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(13), PrivateKey::generate().unwrap());
    let (path, bundle) = (folder.path().join("a.sightline"), folder.path().join("a.slbundle"));
    key.write_pair(folder.path().join("test"), false).unwrap();
    let (mut roles, mut versions) = (0, 0);
    let kills = std::env::var("SIGHTLINE_CASES").map_or(60, |kills| kills.parse().unwrap());
    for round in 0..kills {
        if round % 20 == 0 {
            Workspace::create(&path, Engine::new(Policy::default()).unwrap(), true).unwrap();
        }
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "faults::victim", "--ignored", "--nocapture"]).env(VICTIM, folder.path());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.any(|line| line == "ready"));
        // Counting acknowledgements first makes a slow machine reach every kind of work too.
        let mut acknowledged: Vec<_> = lines.by_ref().take(random.usize(..4)).collect();
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..20_000)));
        child.kill().unwrap();
        child.wait().unwrap();
        acknowledged.extend(lines);

        let workspace = Workspace::open(&path).unwrap();
        let (draft, recorded) = (workspace.draft(), workspace.versions().unwrap());
        for line in acknowledged {
            match line.strip_prefix("version ") {
                Some(number) => {
                    versions +=
                        recorded.iter().position(|version| version.number.to_string() == number).map(|_| 1).unwrap()
                }
                None => roles += draft.policy().roles.get(&line).map(|_| 1).unwrap(),
            }
        }
        let names = &draft.policy().roles;
        assert!(
            names.keys().filter_map(|name| name.strip_suffix("-twin")).all(|name| names.contains_key(name)),
            "half an import"
        );
        if bundle.exists() {
            Bundle::read(&bundle, &[key.public()]).unwrap();
        }
    }
    assert!(roles > kills / 2 && versions > kills / 10, "{roles} roles and {versions} versions were acknowledged");
}
