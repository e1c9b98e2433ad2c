use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use serde_json::json;
use sightline_databases::Live;
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::Values;

use crate::args::{PersonArgs, PolicyArgs, with_hint};
use crate::database::{DatabaseArgs, note_sample};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    #[command(flatten)]
    person: PersonArgs,
    /// The module whose records to show; without it, the menu is shown
    #[arg(long = "type", value_name = "MODULE")]
    module: Option<String>,
    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(Serialize)]
struct Record<'a> {
    id: &'a str,
    actions: Vec<&'a str>,
    values: Values,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let request = args.person.request(&engine, "read", args.module.as_deref().unwrap_or_default())?;
    let database = args.database.connect()?;
    let mut live = database.as_ref().map(|database| Live::new(database, engine.policy())).transpose()?;
    let hint = |error| with_hint(&engine, error);
    let Some(module) = &args.module else {
        let excerpt = live.as_mut().map(|live| live.engine_for(&request, &[])).transpose()?;
        let menu = excerpt.as_ref().unwrap_or(&engine).menu(&request).map_err(hint)?;
        out.result(&json!({"modules": menu}), || if menu.is_empty() { "No modules.".into() } else { menu.join("\n") })?;
        return Ok(Outcome::Success);
    };
    let (table, mut printer) = (engine.records(module).map_err(hint)?, Printer { out, count: 0, withheld: Vec::new() });
    if let Some(live) = &mut live {
        printer.withheld = live.credentials(module)?;
        live.each_page(&request, &mut |excerpt, ids| printer.print(excerpt, request, ids.iter().map(String::as_str)))?;
    } else {
        let rows = engine.select(&request).map_err(hint)?;
        note_sample(&engine, module);
        printer.print(&engine, request, rows.iter().filter_map(|row| table.id_at(row)))?;
    }
    match (printer.count, out.json) {
        (0, true) => out.write_all(b"{\"records\":[]}\n")?,
        (_, true) => out.write_all(b"]}\n")?,
        (0, false) => out.line("No records.")?,
        (_, false) => {}
    }
    Ok(Outcome::Success)
}

/// Prints records one by one, since a module may hold a million.
struct Printer<'a> {
    out: &'a mut Output,
    count: usize,
    /// Fields that are never printed.
    withheld: Vec<String>,
}

impl Printer<'_> {
    /// False once the reader has gone.
    fn print<'a>(
        &mut self,
        engine: &'a Engine,
        request: Request<'a>,
        ids: impl Iterator<Item = &'a str>,
    ) -> Result<bool> {
        let out = &mut *self.out;
        for id in ids {
            let mut record = record(engine, request, request.module_name(), id)?;
            record.values.retain(|field, _| !self.withheld.contains(field));
            if out.is_closed() {
                return Ok(false);
            } else if out.json {
                out.write_all(if self.count == 0 { b"{\"records\":[" } else { b"," })?;
                serde_json::to_writer(&mut *out, &record)?;
            } else {
                out.line(&format!("{id} ({})", record.actions.join(", ")))?;
                record.values.iter().try_for_each(|(field, value)| out.line(&format!("  {field}: {value}")))?;
            }
            self.count += 1;
        }
        Ok(true)
    }
}

fn record<'a>(engine: &'a Engine, request: Request<'a>, module: &str, id: &'a str) -> Result<Record<'a>, RequestError> {
    let request = request.record(id);
    let mut values = engine.redact(&request)?.unwrap_or_default();
    values.shift_remove("id");
    let named = engine.actions(module)?.iter().map(String::as_str);
    let actions = named.filter(|action| *action != "create" && engine.allows(&request.action(action))).collect();
    Ok(Record { id, actions, values })
}
