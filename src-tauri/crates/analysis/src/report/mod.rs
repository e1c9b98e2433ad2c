//! The access report for an audit: the same tables as a workbook or as one HTML file.

mod html;
mod limits;
mod tables;
mod xlsx;

use sightline_engine::{Engine, Residual, Words};
use sightline_model::{BasicAction, Field, progress};

pub use tables::Report;
use tables::Sheet;

use crate::error::Error;
use crate::people::everyone;
use crate::simulate::Standing;
use crate::viewpoint::{Person, Setting, Viewpoint, name_of};
use crate::who_can::{Reach, reach_of};
use crate::{lint, tests};

impl Report {
    pub fn new(engine: &Engine, setting: &Setting) -> Result<Self, Error> {
        let (setting, policy) = (setting.frozen(), engine.policy());
        let [access, fields] = access(engine, &setting)?;
        let now = Words::new(policy).instant(setting.moment(engine));
        let findings =
            lint::lint(engine).into_iter().map(|own| vec![format!("{:?}", own.severity), own.message, own.location]);
        let results = tests::run(engine)
            .into_iter()
            .map(|own| vec![if own.passed { "Passes" } else { "Fails" }.into(), own.name, own.claim]);
        let beyond_cells = [limits::on_values(engine), limits::ends(engine, &setting)?];
        let checks = [
            Sheet {
                name: "Findings",
                about: "What looks unintended.",
                columns: &["Severity", "Finding", "Where"],
                rows: findings.collect(),
            },
            Sheet {
                name: "Tests",
                about: "The policy's own tests.",
                columns: &["Result", "Test", "Expects"],
                rows: results.collect(),
            },
        ];
        let beyond_cells = beyond_cells.into_iter().filter(|sheet| !sheet.rows.is_empty());
        Ok(Self {
            title: format!("Access report: {}", policy.name),
            subtitle: format!("As of {now} ({})", policy.time_zone.as_deref().unwrap_or("UTC")),
            sheets: [access, fields, people(engine, &setting)?].into_iter().chain(beyond_cells).chain(checks).collect(),
        })
    }
}

fn access(engine: &Engine, setting: &Setting) -> Result<[Sheet; 2], Error> {
    let (policy, words) = (engine.policy(), Words::new(engine.policy()));
    let sites = setting.site.clone().map_or_else(|| Setting::sites(policy), |site| vec![site]);
    let (mut on_records, mut on_fields) = (Vec::new(), Vec::new());
    let _stage = progress::stage("Listing each person's access", Some(everyone(policy).count()));
    for user in everyone(policy) {
        progress::step()?;
        for (name, module) in &policy.modules {
            let total = engine.records(name)?.len();
            for site in sites.iter().take(if module.matrix.is_some() { usize::MAX } else { 1 }) {
                let ask = |action| setting.request(action, name).site(site.as_str()).user(user);
                let site = if module.matrix.is_some() { site } else { "any" };
                let start =
                    || vec![name_of(policy, user), user.unwrap_or_default().into(), words.module(name), site.into()];
                let condition = |residual: Option<Residual>| {
                    residual.map_or_else(|| "by rights in the entity tree".into(), |own| words.residual(name, &own))
                };
                for action in engine.actions(name)? {
                    let on_record = engine.filter(&ask(action)).ok();
                    let (which, samples) = match reach_of(engine, &ask(action))? {
                        Reach::None => continue,
                        Reach::All => (String::from("all records"), total),
                        Reach::Some { records } => (condition(on_record.clone()), records),
                    };
                    let samples = if action == "create" { String::new() } else { format!("{samples} of {total}") };
                    let limited = limits::remark(engine, &ask(action), action).unwrap_or_default();
                    on_records.push([start(), vec![words.action(action), which + &limited, samples]].concat());
                    let has_action = |field: &Field| match BasicAction::from_name(action) {
                        Some(BasicAction::Read) => true,
                        Some(BasicAction::Create | BasicAction::Update) => field.inverse.is_none(),
                        _ => false,
                    };
                    for (field, _) in module.fields.iter().filter(|(_, field)| has_action(field)) {
                        let on_field = engine.filter(&ask(action).field(field.as_str())).ok();
                        if on_field != on_record {
                            on_fields.push(
                                [start(), vec![words.field(Some(name), field), action.clone(), condition(on_field)]]
                                    .concat(),
                            );
                        }
                    }
                }
            }
        }
    }
    Ok([
        Sheet {
            name: "Access",
            about: "Everything that each person may do at that moment. What is not listed is denied, except for picking a record in a lookup.",
            columns: &["Person", "Id", "Module", "Site", "May", "On", "Sample records"],
            rows: on_records,
        },
        Sheet {
            name: "Fields",
            about: "Fields that a person has on fewer records than the record itself.",
            columns: &["Person", "Id", "Module", "Site", "Field", "Action", "When"],
            rows: on_fields,
        },
    ])
}

fn people(engine: &Engine, setting: &Setting) -> Result<Sheet, Error> {
    let (policy, words) = (engine.policy(), Words::new(engine.policy()));
    let mut rows = Vec::new();
    for id in policy.user_ids() {
        let viewpoint = Viewpoint { person: Person::User { id: id.into() }, setting: setting.clone() };
        let Standing { is_active, roles, groups, .. } = Standing::of(engine, &viewpoint)?;
        let status = if is_active { "Active" } else { "Inactive" };
        rows.push(vec![words.user(id), id.into(), status.into(), roles.join(", "), groups.join(", ")]);
    }
    Ok(Sheet {
        name: "People",
        about: "Every role and group, however it is held.",
        columns: &["Person", "Id", "Status", "Roles", "Groups"],
        rows,
    })
}
