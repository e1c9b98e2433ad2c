use anyhow::Result;
use serde_json::{Map, Value, json};
use sightline_analysis::who_can::{Reach, reach_of, who_can};
use sightline_analysis::{Explainer, Setting, everyone};
use sightline_databases::{Live, Person};
use sightline_engine::{Engine, Request, Words};
use sightline_model::{BasicAction, People, Question, RecordRef, Values};

use crate::args::{OccasionArgs, PolicyArgs, object, with_hint};
use crate::database::{DatabaseArgs, note_sample};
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
    #[command(flatten)]
    database: DatabaseArgs,
}

/// A user, or a visitor if there is no id.
struct Named {
    id: Option<String>,
    name: String,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let _ = args.occasion.request(&engine, "", "")?;
    let database = args.database.connect()?;
    let live = database.as_ref().map(|database| Live::new(database, engine.policy())).transpose()?;
    if let Some(People { module, .. }) = engine.policy().people.as_ref().filter(|_| live.is_none()) {
        note_sample(&engine, module);
        if engine.policy().left_out.contains(module) {
            notice(&format!(
                "warning: the {module} records are left out, so only users with an entry or under --related are tried"
            ));
        }
    }
    let (Some(action), Some(module)) = (&args.action, &args.module) else { return overview(&engine, live, args, out) };
    let question = Question {
        record: args.record.clone().map(RecordRef::Id),
        field: args.field.clone(),
        changes: args.changes.clone(),
        related: args.related.clone(),
        ..args.occasion.question(action, module)
    };
    let (able, reasons) = match live {
        Some(mut live) => in_database(&mut live, &question, args.explain)?,
        None => in_policy(&engine, &question, args.explain)?,
    };
    let users: Vec<_> = able.iter().filter_map(|user| user.id.as_ref()).collect();
    let mut result = json!({"users": users, "anonymous": users.len() < able.len()});
    if args.explain {
        result["reasons"] =
            able.iter().zip(&reasons).map(|(user, reason)| json!({"user": user.id, "explanation": reason})).collect();
    }
    let line = |(position, user): (usize, &Named)| {
        let reason = reasons.get(position).map(|reason| format!("\n  {reason}")).unwrap_or_default();
        format!("{}{reason}", user.name)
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

/// Those who may, and their reasons if those are wanted.
fn in_policy(engine: &Engine, question: &Question, explain: bool) -> Result<(Vec<Named>, Vec<String>)> {
    let request = Request::of(question);
    let mut able = who_can(engine, &request).map_err(|error| with_hint(engine, error))?;
    let people = engine.policy().people.as_ref();
    let sent = people.and_then(|people| question.related.as_ref()?.get(&people.module)?.as_object());
    for id in sent.into_iter().flat_map(Map::keys).filter(|id| !engine.policy().has_user(id)) {
        able.extend(engine.check(&request.user(id.as_str()))?.allow.then_some(Some(id.as_str())));
    }
    let explainer = Explainer::new(engine);
    let explained =
        able.iter().filter(|_| explain).map(|user| Ok(explainer.explain(&request.user(*user))?.1.to_string()));
    Ok((able.iter().map(|user| Named::user(engine, *user)).collect(), explained.collect::<Result<_>>()?))
}

fn in_database(live: &mut Live<'_>, question: &Question, explain: bool) -> Result<(Vec<Named>, Vec<String>)> {
    let able: Vec<_> = live.who_can(question)?.into_iter().map(Named::person).collect();
    let explained = able.iter().filter(|_| explain).map(|user| {
        let (engine, question) = live.to_explain(&Question { user: user.id.clone(), ..question.clone() })?;
        Ok(Explainer::new(&engine).explain(&Request::of(&question))?.1.to_string())
    });
    let reasons = explained.collect::<Result<_>>()?;
    Ok((able, reasons))
}

fn overview(engine: &Engine, mut live: Option<Live<'_>>, args: &Args, out: &mut Output) -> Result<Outcome> {
    let (policy, setting) = (engine.policy(), args.occasion.setting().frozen());
    let (mut people, mut lines) = (Vec::new(), Vec::new());
    let users: Vec<_> = match &mut live {
        Some(live) => live.people("", usize::MAX)?.into_iter().map(Some).chain([None]).map(Named::person).collect(),
        None => everyone(policy).map(|user| Named::user(engine, user)).collect(),
    };
    for Named { id: user, name } in users {
        let mut modules = Map::new();
        lines.push(name);
        for module in policy.modules.keys() {
            let mut reached = Vec::new();
            for action in BasicAction::ALL.map(BasicAction::name) {
                let Setting { site, now } = setting.clone();
                let question = Question { user: user.clone(), site, now, ..args.occasion.question(action, module) };
                reached.push(match &mut live {
                    Some(live) => (action, live_reach(live, &question)?),
                    None => (action, reach_of(engine, &Request::of(&question))?),
                });
            }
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

fn live_reach(live: &mut Live<'_>, question: &Question) -> Result<Reach> {
    let decision = live.check(question)?;
    Ok(match (decision.allow, decision.depends) {
        (true, _) => Reach::All,
        (false, true) => Reach::Some { records: live.count(&Request::of(question))? },
        (false, false) => Reach::None,
    })
}

impl Named {
    fn user(engine: &Engine, id: Option<&str>) -> Self {
        Self::person(id.map(|id| Person { id: id.into(), name: Some(Words::new(engine.policy()).user(id)) }))
    }

    fn person(person: Option<Person>) -> Self {
        let name = match &person {
            None => "Visitors".into(),
            Some(Person { id, name: Some(name) }) if name != id => format!("{name} ({id})"),
            Some(Person { id, .. }) => id.clone(),
        };
        Self { id: person.map(|person| person.id), name }
    }
}
