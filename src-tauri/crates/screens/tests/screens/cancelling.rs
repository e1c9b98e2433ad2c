//! Long work says how far it has got, and changes nothing if it is cancelled.

use std::fmt::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use sightline_analysis::Setting;
use sightline_bundle::PrivateKey;
use sightline_screens::export;
use sightline_screens::outline::draft_state;
use sightline_screens::review::{Between, review};
use sightline_screens::{Error, Plan, Publication, Result, Session, Workspace, import};

use crate::{Desk, text};

/// Runs the work as a job that is cancelled before it starts.
fn cancelled<T>(session: &Session, work: impl FnOnce() -> Result<T>) -> bool {
    let outcome = session.jobs.run(|| {
        let stage = sightline_model::progress::stage("Waiting", None);
        session.jobs.cancel(session.jobs.list()[0].id);
        drop(stage);
        work()
    });
    assert_eq!(session.jobs.list(), []);
    matches!(outcome, Err(Error::Cancelled(_)))
}

fn choose_orders(desk: &Desk, count: usize) -> Plan {
    let mut rows = "id,title\n".to_string();
    (0..count).for_each(|row| writeln!(rows, "x{row},Item {row}").unwrap());
    let path = desk.folder.path().join("orders.csv");
    std::fs::write(&path, rows).unwrap();
    let mut plan = import::choose(&desk.session, &[path]).unwrap().plan;
    plan.answers.extend([("kind".into(), "records".into()), ("module".into(), "Order".into())]);
    plan
}

fn files(desk: &Desk) -> Vec<PathBuf> {
    let folders = [desk.folder.path().to_path_buf(), desk.path().parent().unwrap().into()];
    let entries = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

#[test]
fn cancelled_work_changes_nothing_and_can_be_done_again() {
    let desk = Desk::new("harbour-supplies");
    let (session, plan) = (&desk.session, choose_orders(&desk, 100));
    let state = || {
        let workspace = Workspace::open(&desk.path()).unwrap();
        assert_eq!(text(&workspace), session.with(|open| Ok(text(open))).unwrap());
        (text(&workspace), workspace.history().unwrap(), workspace.versions().unwrap(), files(&desk))
    };
    let twice = |name: &str, work: &dyn Fn() -> Result<()>| {
        let before = state();
        assert!(cancelled(session, work), "{name} went on");
        assert!(state() == before, "{name} left something behind");
        session.jobs.run(work).unwrap();
    };
    let (key, file) = (PrivateKey::generate().unwrap(), |name: &str| desk.folder.path().join(name));
    let between = Between { from: Some(0), to: None, setting: Setting::default() };

    twice("the preview", &|| import::preview(session, plan.clone()).map(drop));
    twice("the import", &|| import::apply(session, &plan));
    twice("the review", &|| review(session, &between).map(drop));
    twice("undo", &|| session.with(Workspace::undo));
    twice("the report", &|| export::prepare(&*session.draft()?, "html", &Setting::default()).map(drop));
    twice("the export", &|| {
        let draft = session.draft()?;
        export::prepare(&draft, "yaml", &Setting::default())?.write(&file("a.yaml")).map(drop)
    });
    twice("publishing", &|| {
        let revision = draft_state(session)?.revision;
        let publication = Publication { revision, note: "First".into(), with_records: true, ..Default::default() };
        let published = session.with(|workspace| workspace.publish(&publication, &key, &file("a.slbundle")))?;
        assert_eq!(published.version.number, 1);
        Ok(())
    });
    twice("opening", &|| session.open(&desk.path()));
    twice("the copy", &|| session.save_as(&file("copy.sightline")));
    twice("a new workspace", &|| session.open_example("book-keeping"));
}

#[test]
fn an_import_counts_its_records_and_stops_part_way() {
    const RECORDS: usize = 100_000;
    let desk = Desk::new("harbour-supplies");
    let (session, plan) = (&desk.session, choose_orders(&desk, RECORDS));
    import::preview(session, plan.clone()).unwrap();
    let (before, is_over) = (text(&Workspace::open(&desk.path()).unwrap()), AtomicBool::new(false));
    let (outcome, job) = std::thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                if let Some(job) = session.jobs.list().pop().filter(|job| job.done > 0) {
                    session.jobs.cancel(job.id);
                    return Some(job);
                }
                std::thread::yield_now();
            }
            None
        });
        let outcome = session.jobs.run(|| import::apply(session, &plan));
        is_over.store(true, Ordering::Relaxed);
        (outcome, watcher.join().unwrap().unwrap())
    });
    assert_eq!((job.doing.as_str(), job.total, job.can_cancel), ("Saving records", Some(RECORDS), true));
    assert!(matches!(outcome, Err(Error::Cancelled(_))));
    assert!(text(&Workspace::open(&desk.path()).unwrap()) == before);
}
