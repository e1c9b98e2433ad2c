//! What the window asks for after an edit of one cell, on the small example and on the large company.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use sightline_analysis::simulate::{FormTarget, ListingQuery, Sort};
use sightline_model::{Condition, Operator, RecordRef};
use sightline_screens::conditions::{self, About, ConditionSite};
use sightline_screens::review::{self, Between};
use sightline_screens::simulator::{self, Simulation, Topic};
use sightline_screens::{Home, Session, Workspace, assure, module, outline, profile};

use crate::company::{self, margin_edit, staff, viewpoint};
use crate::listing::PAGE;
use crate::timing::{median, shown, table, timed};

const EDITS: usize = 9;
const REPAINT: &str = "all of the above";
const LISTING: &str = "listing";
const DIFF: &str = "review of the whole change";

/// The times of each step, in the order of the steps.
#[derive(Default)]
struct Steps(Vec<(&'static str, Vec<f64>)>);

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("large.sightline");
    Workspace::create(&path, company::engine(company::LARGE)?, false)?;
    run_on(&path)
}

/// On a workspace that `workspace PATH` wrote. Each edit is undone again.
pub fn run_on(path: &Path) -> Result<()> {
    let home = tempfile::tempdir()?;
    let session = Session::new(Home::new(home.path().into()));
    session.open_example("harbour-supplies")?;
    let small = measure(&session, "carla")?;
    session.open(path)?;
    let large = measure(&session, "u0")?;
    let on_records = measure_records(&session)?;
    table(&["Step", "Small example", "Large company"]);
    for (name, _) in &large.0 {
        println!("| {name} | {} | {} |", shown(small.median(name)), shown(large.median(name)));
    }
    println!("\nThe review takes {:.0} times as long as the listing.", large.median(DIFF) / large.median(LISTING));
    println!();
    table(&["Among the large company's orders", "Time"]);
    on_records.0.iter().for_each(|(name, times)| println!("| {name} | {} |", shown(median(times))));
    Ok(())
}

fn measure_records(session: &Session) -> Result<Steps> {
    // A manager, who reads every order.
    let (mut steps, simulation) =
        (Steps::default(), Simulation { viewpoint: viewpoint("u1500"), ..Simulation::default() });
    let all = ListingQuery { module: "Order".into(), limit: PAGE, ..ListingQuery::default() };
    let sort = |field: &str| ListingQuery { sort: Some(Sort { field: field.into(), descending: true }), ..all.clone() };
    let queries = [
        ("search every field", ListingQuery { search: "item 4711".into(), ..all.clone() }),
        ("sort by amount", sort("amount")),
        ("sort by title", sort("title")),
    ];
    let edits = [
        (
            ["change one", "review that", "undo the change"],
            json!({"kind": "set_values", "module": "Order", "id": "x7", "values": {"owner": "u1"}}),
        ),
        (
            ["delete one", "review the deletion", "undo the deletion"],
            json!({"kind": "delete", "item": {"kind": "record", "module": "Order", "name": "x7"}}),
        ),
    ];
    let between = Between { from: Some(0), to: None, setting: simulation.viewpoint.setting.clone() };
    for _ in 0..3 {
        for (name, query) in &queries {
            ensure!(steps.time(name, || simulator::listing(session, &simulation, query))?.visible > 900_000);
        }
        for ([doing, reviewing, undoing], edit) in &edits {
            let edit = serde_json::from_value(edit.clone())?;
            steps.time(doing, || session.with(|workspace| workspace.edit(&edit)))?;
            ensure!(!steps.time(reviewing, || review::review(session, &between))?.changes.is_empty());
            steps.time(undoing, || session.with(Workspace::undo))?;
        }
    }
    Ok(steps)
}

fn measure(session: &Session, user: &str) -> Result<Steps> {
    let (mut steps, simulation) =
        (Steps::default(), Simulation { viewpoint: viewpoint(user), ..Simulation::default() });
    let query = ListingQuery { module: "Order".into(), limit: PAGE, ..ListingQuery::default() };
    let (setting, margin) = (&simulation.viewpoint.setting, Some("margin".to_string()));
    let between = Between { from: Some(0), to: None, setting: setting.clone() };
    let condition = Condition::compare("owner", Operator::Is, "$user");
    // The example hides the margin from its staff and the company shows it, so one of the two is a change.
    let mut change = None;
    for edit in [false, true].map(margin_edit) {
        session.with(|workspace| workspace.edit(&edit))?;
        if !review::review(session, &between)?.changes.is_empty() {
            change.get_or_insert(edit);
        }
        session.with(Workspace::undo)?;
    }
    let edit = change.context("the edit changes nothing")?;
    for _ in 0..EDITS {
        let (outcome, seconds) = timed(|| {
            steps.time("edit, saved to disk", || session.with(|workspace| workspace.edit(&edit)))?;
            let draft = session.draft()?;
            steps.time("outline", || outline::outline(session).and_then(|_| outline::draft_state(session)))?;
            steps.time("menu", || simulator::menu(session, &simulation))?;
            steps.time("module view", || simulator::module_view(session, &simulation, "Order"))?;
            let listing = steps.time(LISTING, || simulator::listing(session, &simulation, &query))?;
            let id = listing.rows.first().context("the listing is empty")?.id.clone();
            steps.time("form", || {
                simulator::form(session, &simulation, "Order", &FormTarget::Stored { id: id.clone() })
            })?;
            let (record, field) = (Some(RecordRef::Id(id)), margin.clone());
            let topic =
                Topic { module: "Order".into(), action: "read".into(), record, field, parents: None, changes: None };
            steps.time("why", || simulator::why(session, &simulation, &topic))?;
            steps.time("module sheet", || module::module(&draft, "Order"))?;
            steps.time("profile grid", || profile::profile(&draft, &staff()))?;
            let site = ConditionSite { module: Some("Order".into()), about: About::Record, within: Vec::new() };
            let preview = || conditions::preview(&draft, &site, &condition, &simulation.viewpoint);
            steps.time("condition preview", preview)?;
            anyhow::Ok(draft)
        });
        let draft = outcome?;
        steps.note(REPAINT, seconds);
        steps.time("tests and lint", || assure::health(&draft));
        let on_cell = || review::since_published(session, "Order", "read", margin.clone(), setting);
        let lines = steps.time("what changed on the cell", on_cell)?;
        let summary = steps.time(DIFF, || review::review(session, &between))?;
        ensure!(!lines.is_empty() && lines.len() == summary.changes.len(), "the two diffs differ");
        drop(draft);
        steps.time("undo", || session.with(Workspace::undo))?;
    }
    Ok(steps)
}

impl Steps {
    fn time<T>(&mut self, name: &'static str, step: impl FnOnce() -> T) -> T {
        let (outcome, seconds) = timed(step);
        self.note(name, seconds);
        outcome
    }

    fn note(&mut self, name: &'static str, seconds: f64) {
        match self.0.iter_mut().find(|(own, _)| *own == name) {
            Some((_, times)) => times.push(seconds),
            None => self.0.push((name, vec![seconds])),
        }
    }

    fn median(&self, name: &str) -> f64 {
        self.0.iter().find(|(own, _)| *own == name).map_or(f64::NAN, |(_, times)| median(times))
    }
}
