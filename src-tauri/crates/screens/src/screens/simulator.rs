//! The simulator: a version or the draft, with what has been tried on it, through one person's eyes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sightline_analysis::fixes::{self, Fix};
use sightline_analysis::simulate::{
    self, Attempt, Choice, Choices, End, Form, FormTarget, Listing, ListingQuery, Picking, Refusal, Standing,
};
use sightline_analysis::{Explainer, Person, Viewpoint, tests};
use sightline_edits::Edit;
use sightline_engine::{Explanation, Request, fold_text};
use sightline_model::{Question, RecordRef, Test, Values};

use super::live;
use super::module::{FieldSheet, fields};
use super::names::Named;
use crate::error::{Error, Result};
use crate::session::draft::Draft;
use crate::session::window::Session;

/// What the simulator is set to: which version of the policy, and through whose eyes.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Simulation {
    /// Nothing is the draft.
    pub version: Option<u32>,
    pub viewpoint: Viewpoint,
    /// The connected database's rows and people, in place of the sample.
    #[serde(default)]
    pub live: bool,
}

impl Simulation {
    /// A live answer takes several queries, which must all be about one moment.
    fn at_one_moment(&self) -> Self {
        let setting = if self.live { self.viewpoint.setting.frozen() } else { self.viewpoint.setting.clone() };
        Self { viewpoint: Viewpoint { setting, ..self.viewpoint.clone() }, ..self.clone() }
    }
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Menu {
    pub person: String,
    /// Their roles and main group.
    pub summary: String,
    /// When what they hold ends, or ended.
    pub ends: Vec<End>,
    pub modules: Vec<Named>,
    /// The modules that are not in their menu.
    pub others: Vec<Named>,
    /// How many writes the scratch copy holds.
    pub tried: usize,
}

/// What a person has on a module, whatever the record.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ModuleView {
    pub fields: Vec<FieldSheet>,
    pub may_create: bool,
    /// The tabs beside the records that they would see: design, formulas, access.
    pub tabs: Vec<Named>,
    pub in_tree: bool,
    /// Whether the rows shown are only some of those in the module's table.
    pub is_sample: bool,
}

/// One answer in the simulator.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Topic {
    pub module: String,
    pub action: String,
    pub record: Option<RecordRef>,
    pub field: Option<String>,
    pub parents: Option<Vec<String>>,
    /// What a write sets.
    #[serde(default)]
    #[cfg_attr(feature = "specta", specta(type = Option<sightline_model::Map<sightline_model::Json>>))]
    pub changes: Option<Values>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Why {
    /// "Why can't Ana Teles read Margin?"
    pub heading: String,
    pub allow: bool,
    pub depends: bool,
    pub explanation: Explanation,
    /// The same as a question about the draft, if it is one: it can then be kept as a test, or flipped by a fix.
    pub question: Option<Question>,
    pub is_tested: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Tried {
    Saved { id: String },
    Refused { refusal: Refusal },
}

/// The person's row filter for each database, or why there is none.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RowFilter {
    pub database: &'static str,
    pub text: String,
    pub refused: bool,
}

pub fn menu(session: &Session, simulation: &Simulation) -> Result<Menu> {
    let simulation = &simulation.at_one_moment();
    let (draft, tried) = holding(session, simulation, None, None)?;
    let (engine, policy, words, request) =
        (draft.engine(), draft.policy(), draft.words(), simulation.viewpoint.request("read", ""));
    let menu = engine.menu(&request)?;
    let (modules, others) = policy
        .modules
        .keys()
        .map(|name| Named::new(name, words.module(name)))
        .partition(|own| menu.contains(&own.name.as_str()));
    let Standing { is_active, roles, main_group, ends, .. } = Standing::of(engine, &simulation.viewpoint)?;
    let summary = (!is_active).then(|| "Inactive".to_string()).into_iter().chain([roles.join(", ")]).chain(main_group);
    Ok(Menu {
        person: simulation.viewpoint.person.name(policy),
        summary: summary.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · "),
        ends,
        modules,
        others,
        tried,
    })
}

/// Whom one can simulate, with the roles that they hold by the simulator's clock. It searches roles and groups too.
pub fn people(session: &Session, simulation: &Simulation, search: &str) -> Result<Choices> {
    let (draft, wanted) = (simulated(session, simulation)?, fold_text(search.trim()));
    if simulation.live && draft.policy().people.is_some() {
        return live::people(session, &draft, search);
    }
    let setting = simulation.viewpoint.setting.frozen();
    let choice = |id: &str| {
        let viewpoint = Viewpoint { person: Person::User { id: id.into() }, setting: setting.clone() };
        let Standing { is_active, roles, groups, .. } = Standing::of(draft.engine(), &viewpoint).ok()?;
        let choice = Choice::new(id, draft.words().user(id));
        let holds = |text: &String| fold_text(text).contains(&wanted);
        let is_found = holds(&choice.value) || holds(&choice.label) || roles.iter().chain(&groups).any(holds);
        is_found
            .then(|| Choice { detail: Some(if is_active { roles.join(", ") } else { "inactive".into() }), ..choice })
    };
    Ok(Choices::matching(draft.policy().user_ids().filter_map(choice), ""))
}

pub fn module_view(session: &Session, simulation: &Simulation, module: &str) -> Result<ModuleView> {
    let simulation = &simulation.at_one_moment();
    let (draft, _) = holding(session, simulation, Some(module), None)?;
    let ask = |action| draft.engine().check(&simulation.viewpoint.request(action, module));
    let (create, in_tree) = (ask("create")?, super::module::keys(&draft, module)?.tree.is_some());
    let tabs = [("design", "Design"), ("edit_formulas", "Formulas"), ("manage_access", "Access")];
    let tabs = tabs.into_iter().filter(|(action, _)| ask(action).is_ok_and(|decision| decision.allow));
    // A new entity's parent comes with the request, so having somewhere to put one is enough.
    let has_a_place = || {
        let (tree, request) = (draft.engine().tree(), simulation.viewpoint.request("create", module));
        let takes_one = |node| {
            draft.engine().check(&request.parents(&[tree.name(node)][..])).is_ok_and(|own| own.allow || own.depends)
        };
        (0..tree.count()).filter(|&node| tree.accepts(node, module)).any(takes_one)
    };
    Ok(ModuleView {
        fields: fields(&draft, Some(module)),
        may_create: create.allow || create.depends || (in_tree && has_a_place()),
        tabs: tabs.map(|(action, label)| Named::new(action, label.into())).collect(),
        in_tree,
        is_sample: !simulation.live && sightline_databases::is_sample(draft.policy(), module),
    })
}

pub fn listing(session: &Session, simulation: &Simulation, query: &ListingQuery) -> Result<Listing> {
    let draft = simulated(session, simulation)?;
    if simulation.live {
        return live::listing(session, &draft, &simulation.at_one_moment().viewpoint, query);
    }
    Ok(simulate::listing(draft.engine(), draft.id_usage(), Some(&simulation.viewpoint), query)?)
}

pub fn form(session: &Session, simulation: &Simulation, module: &str, target: &FormTarget) -> Result<Form> {
    let draft = simulated(session, simulation)?;
    if simulation.live {
        let FormTarget::Stored { id } = target else { return Err(read_only()) };
        return live::form(session, &draft, &simulation.at_one_moment().viewpoint, module, id);
    }
    Ok(simulate::form(draft.engine(), draft.id_usage(), &simulation.viewpoint, module, target)?)
}

/// What a field's picker offers; without a field, what the parent picker does.
pub fn choices(
    session: &Session,
    simulation: &Simulation,
    module: &str,
    picking: Option<&Picking>,
    search: &str,
) -> Result<Choices> {
    let draft = simulated(session, simulation)?;
    if simulation.live {
        let Some(Picking { field, record: Some(id), .. }) = picking else { return Err(read_only()) };
        return live::pointing(session, &draft, &simulation.at_one_moment().viewpoint, (module, field), id, search);
    }
    let (engine, id_usage) = (draft.engine(), draft.id_usage());
    Ok(match picking {
        Some(picking) => simulate::choices(engine, id_usage, &simulation.viewpoint, module, picking, search)?,
        None => simulate::parent_choices(engine, id_usage, &simulation.viewpoint, module, search),
    })
}

pub fn why(session: &Session, simulation: &Simulation, topic: &Topic) -> Result<Why> {
    let simulation = &simulation.at_one_moment();
    let id = if let Some(RecordRef::Id(id)) = &topic.record { Some(id.as_str()) } else { None };
    let (draft, tried) = holding(session, simulation, Some(&topic.module), id)?;
    let (engine, words) = (draft.engine(), draft.words());
    let Topic { module, action, record, field, parents, changes } = topic.clone();
    let asked = simulation.viewpoint.question(&action, &module);
    let is_keepable = asked.is_some() && simulation.version.is_none() && tried == 0 && !simulation.live;
    let question = Question { action, module, record, field, parents, changes, ..asked.unwrap_or_default() };
    let setting = &simulation.viewpoint.setting;
    let request: Request<'_> = simulation
        .viewpoint
        .person
        .asking(Request::of(&question).site(setting.site.as_deref()).now_text(setting.now.as_deref()));
    let (decision, explanation) = Explainer::new(engine).explain(&request)?;
    let doing = match (&question.record, &question.field) {
        _ if question.changes.is_some() => "save this".into(),
        (Some(RecordRef::Id(id)), None) => {
            let title = words.record(&topic.module, id);
            words.doing_to(&topic.action, &if title.parse::<i64>().is_ok() { format!("record {title}") } else { title })
        }
        (None, None) if decision.depends => {
            words.doing_to(&topic.action, &format!("every {} record", words.module(&topic.module)))
        }
        (None, Some(field)) if decision.depends => {
            format!("{} on every record", words.doing(&topic.action, &topic.module, Some(field)))
        }
        (_, field) => words.doing(&topic.action, &topic.module, field.as_deref()),
    };
    // The heading has two lines, and the name is on the button above it.
    const LONGEST_NAME: usize = 24;
    let name =
        Some(simulation.viewpoint.person.name(draft.policy())).filter(|name| name.chars().count() <= LONGEST_NAME);
    Ok(Why {
        heading: format!(
            "Why {} {} {doing}?",
            if decision.allow { "can" } else { "can't" },
            name.as_deref().unwrap_or("this person")
        ),
        allow: decision.allow,
        depends: decision.depends,
        explanation,
        is_tested: draft.policy().tests.iter().any(|test| {
            test.allow == decision.allow && Question { now: question.now.clone(), ..test.question() } == question
        }),
        question: is_keepable.then_some(question),
    })
}

pub fn attempt(session: &Session, simulation: &Simulation, module: &str, attempt: &Attempt) -> Result<Tried> {
    if simulation.live {
        return Err(read_only());
    }
    session.with(|workspace| {
        let (draft, _) = workspace.simulated(simulation.version)?;
        Ok(match simulate::attempt(draft.engine(), &simulation.viewpoint, module, attempt)? {
            Ok((id, edit)) => workspace.try_edit(simulation.version, edit).map(|()| Tried::Saved { id })?,
            Err(refusal) => Tried::Refused { refusal },
        })
    })
}

pub fn fixes(draft: &Draft, question: &Question) -> Result<Vec<Fix>> {
    Ok(fixes::fixes(draft.engine(), question)?)
}

/// Keeps the draft's present answer as a test. Its clock is stopped, so that it means the same next month.
pub fn keep_as_test(session: &Session, question: Question) -> Result<()> {
    session.with(|workspace| {
        let draft = workspace.draft();
        let now = question.now.clone().unwrap_or_else(|| jiff::Timestamp::now().strftime("%FT%TZ").to_string());
        let question = Question { now: Some(now), ..question };
        let test = Test::new(String::new(), question.clone(), draft.engine().check(&Request::of(&question))?.allow);
        workspace.edit(&Edit::AddTest { test: Test { name: tests::claim(draft.engine(), &test), ..test } })
    })
}

pub fn row_filters(session: &Session, simulation: &Simulation, module: &str, action: &str) -> Result<Vec<RowFilter>> {
    use sightline_filters::{Target, readable};
    let draft = simulated(session, simulation)?;
    let one = |target: &Target| match readable(draft.engine(), &simulation.viewpoint.request(action, module), *target) {
        Ok(text) => RowFilter { database: target.label(), text, refused: false },
        Err(error) => RowFilter { database: target.label(), text: error.to_string(), refused: true },
    };
    Ok(Target::ALL.iter().map(one).collect())
}

fn simulated(session: &Session, simulation: &Simulation) -> Result<Arc<Draft>> {
    if simulation.live {
        return session.at(simulation.version);
    }
    Ok(session.with(|workspace| workspace.simulated(simulation.version))?.0)
}

/// A policy that can answer for the person and this record, and how many writes have been tried on it.
fn holding(
    session: &Session,
    simulation: &Simulation,
    module: Option<&str>,
    id: Option<&str>,
) -> Result<(Arc<Draft>, usize)> {
    if simulation.live {
        return Ok((live::holding(session, &*simulated(session, simulation)?, &simulation.viewpoint, module, id)?, 0));
    }
    session.with(|workspace| workspace.simulated(simulation.version))
}

fn read_only() -> Error {
    Error::refused("Live rows are read-only. Switch Live off to try a write on the sample.")
}
