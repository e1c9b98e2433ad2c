use anyhow::Result;
use serde_json::{Map, Value, json};
use sightline_analysis::who_can::{Reach, reach, who_can};
use sightline_analysis::{Explainer, everyone};
use sightline_engine::{Engine, Words};
use sightline_model::{BasicAction, Values};

use crate::args::{OccasionArgs, PolicyArgs, object, with_hint};
use crate::outcome::Outcome;
use crate::output::{Output, notice};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The action; without it and --type, every person is shown against every module
    #[arg(long, requires = "module")]
    action: Option<String>,
    #[arg(long = "type", value_name = "MODULE", requires = "action")]
    module: Option<String>,
    /// The record; without it, only those who may on every record are listed
    #[arg(long, value_name = "ID", requires = "module")]
    record: Option<String>,
    #[arg(long, requires = "module")]
    field: Option<String>,
    /// The values that the write sets, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object, requires = "module")]
    changes: Option<Values>,
    /// The records that rules read through relations, as a JSON object: {MODULE: {ID: VALUES}}
    #[arg(long, value_name = "JSON", value_parser = object, requires = "module")]
    related: Option<Values>,
    /// Add each person's reason
    #[arg(long, requires = "module")]
    explain: bool,
    #[command(flatten)]
    occasion: OccasionArgs,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let people = engine.policy().people.as_ref().map(|people| &people.module);
    if let Some(module) = people.filter(|module| engine.policy().left_out.contains(module)) {
        notice(&format!(
            "warning: the {module} records are left out, so only users with an entry or under --related are tried"
        ));
    }
    let (Some(action), Some(module)) = (&args.action, &args.module) else { return overview(&engine, args, out) };
    let request =
        args.occasion.request(&engine, action, module)?.record(args.record.as_deref()).field(args.field.as_deref());
    let request = request.changes(args.changes.as_ref()).related(args.related.as_ref());
    let mut able = who_can(&engine, &request).map_err(|error| with_hint(&engine, error))?;
    let sent = people.and_then(|module| args.related.as_ref()?.get(module)?.as_object());
    for id in sent.into_iter().flat_map(Map::keys).filter(|id| !engine.policy().has_user(id)) {
        able.extend(engine.check(&request.user(id.as_str()))?.allow.then_some(Some(id.as_str())));
    }
    let explainer = Explainer::new(&engine);
    let explained =
        able.iter().filter(|_| args.explain).map(|user| Ok(explainer.explain(&request.user(*user))?.1.to_string()));
    let reasons = explained.collect::<Result<Vec<_>>>()?;
    let mut result = json!({"users": able.iter().flatten().collect::<Vec<_>>(), "anonymous": able.contains(&None)});
    if args.explain {
        result["reasons"] =
            able.iter().zip(&reasons).map(|(user, reason)| json!({"user": user, "explanation": reason})).collect();
    }
    let line = |(position, user): (usize, &Option<&str>)| {
        let reason = reasons.get(position).map(|reason| format!("\n  {reason}")).unwrap_or_default();
        format!("{}{reason}", name(&engine, *user))
    };
    out.result(&result, || {
        if able.is_empty() {
            "Nobody.".into()
        } else {
            able.iter().enumerate().map(line).collect::<Vec<_>>().join("\n")
        }
    })?;
    Ok(Outcome::Success)
}

fn overview(engine: &Engine, args: &Args, out: &mut Output) -> Result<Outcome> {
    let (policy, setting) = (engine.policy(), args.occasion.setting().frozen());
    let (mut people, mut lines) = (Vec::new(), Vec::new());
    for user in everyone(policy) {
        let mut modules = Map::new();
        lines.push(name(engine, user));
        for module in policy.modules.keys() {
            let reached: Vec<_> = BasicAction::ALL
                .map(BasicAction::name)
                .into_iter()
                .zip(reach(engine, &setting, user, module)?)
                .collect();
            let words = reached.iter().filter(|(_, reach)| *reach != Reach::None);
            let words: Vec<_> = words
                .map(|(action, reach)| format!("{action} {}", if *reach == Reach::All { "all" } else { "some" }))
                .collect();
            lines.extend((!words.is_empty()).then(|| format!("  {module}: {}", words.join(", "))));
            modules.insert(
                module.clone(),
                reached.into_iter().map(|(action, reach)| (action, json!(reach))).collect::<Value>(),
            );
        }
        people.push(json!({"user": user, "modules": modules}));
    }
    out.result(&json!({"people": people}), || lines.join("\n"))?;
    Ok(Outcome::Success)
}

fn name(engine: &Engine, user: Option<&str>) -> String {
    match user.map(|id| (id, Words::new(engine.policy()).user(id))) {
        None => "Visitors".into(),
        Some((id, name)) if id == name => name,
        Some((id, name)) => format!("{name} ({id})"),
    }
}
