use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use serde_json::json;
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::Values;

use crate::args::{PersonArgs, PolicyArgs, with_hint};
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
    let hint = |error| with_hint(&engine, error);
    let Some(module) = &args.module else {
        let menu = engine.menu(&request).map_err(hint)?;
        out.result(&json!({"modules": menu}), || if menu.is_empty() { "No modules.".into() } else { menu.join("\n") })?;
        return Ok(Outcome::Success);
    };
    let (table, rows) = (engine.records(module).map_err(hint)?, engine.select(&request).map_err(hint)?);
    // Printed one by one, since a module may hold a million.
    if out.json {
        out.write_all(b"{\"records\":[")?;
    } else if rows.is_empty() {
        out.line("No records.")?;
    }
    for (position, id) in rows.iter().filter_map(|row| table.id_at(row)).enumerate() {
        let record = record(&engine, request, module, id)?;
        if out.is_closed() {
            break;
        } else if out.json {
            out.write_all(if position == 0 { b"" } else { b"," })?;
            serde_json::to_writer(&mut *out, &record)?;
        } else {
            out.line(&format!("{id} ({})", record.actions.join(", ")))?;
            record.values.iter().try_for_each(|(field, value)| out.line(&format!("  {field}: {value}")))?;
        }
    }
    if out.json {
        out.write_all(b"]}\n")?;
    }
    Ok(Outcome::Success)
}

fn record<'a>(engine: &'a Engine, request: Request<'a>, module: &str, id: &'a str) -> Result<Record<'a>, RequestError> {
    let request = request.record(id);
    let mut values = engine.redact(&request)?.unwrap_or_default();
    values.shift_remove("id");
    let named = engine.actions(module)?.iter().map(String::as_str);
    let actions = named.filter(|action| *action != "create" && engine.allows(&request.action(action))).collect();
    Ok(Record { id, actions, values })
}
