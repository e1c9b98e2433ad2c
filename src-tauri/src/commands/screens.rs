//! Commands that edit the open workspace, and that fill its screens.

use sightline_analysis::coverage::Coverage;
use sightline_analysis::fixes::Fix;
use sightline_analysis::lint::Finding;
use sightline_analysis::simulate::{self, Attempt, Choice, Choices, Form, FormTarget, Listing, ListingQuery};
use sightline_analysis::tests::TestResult;
use sightline_analysis::{Setting, Viewpoint};
use sightline_edits::{Dependent, Edit, Item, ProfileRef};
use sightline_model::{Condition, Guard, Question, Test};
use sightline_screens::conditions::{ConditionSite, PathSheet};
use sightline_screens::simulator::Simulation;
use sightline_screens::{self as s, Page, Range};
use sightline_screens::{Step, Version, Workspace};

use super::declare::commands;

commands! {
    app, session;

    fn edit(edit: Edit) -> () {
        let edit = s::conditions::with_exact_numbers(session.draft()?.policy(), edit)?;
        session.with(|workspace| workspace.edit(&edit))
    }
    fn undo() -> () { session.with(Workspace::undo) }
    fn redo() -> () { session.with(Workspace::redo) }
    fn restore(version: u32) -> () { session.with(|workspace| workspace.restore(version)) }
    fn history() -> Vec<Step> { session.with(|workspace| workspace.history()) }
    fn versions() -> Vec<Version> { session.with(|workspace| workspace.versions()) }

    fn outline() -> Option<s::outline::Outline> { s::outline::outline(session) }
    fn draft_state() -> s::outline::DraftState { s::outline::draft_state(session) }
    fn destinations(search: String) -> Vec<s::outline::Destination> { Ok(s::outline::destinations(&*session.draft()?, &search)) }

    fn users(range: Range) -> Page<s::directory::UserRow> { s::directory::users(&*session.draft()?, &range) }
    fn user(id: String) -> s::directory::UserSheet { s::directory::user(&*session.draft()?, &id) }
    fn attributes() -> Vec<s::directory::Attribute> { Ok(s::directory::attributes(&*session.draft()?)) }
    fn groups() -> Vec<s::directory::GroupRow> { Ok(s::directory::groups(&*session.draft()?)) }
    fn roles() -> Vec<s::directory::RoleRow> { Ok(s::directory::roles(&*session.draft()?)) }
    fn dependents(item: Item) -> Vec<Dependent> { Ok(sightline_edits::dependents(session.draft()?.policy(), &item)) }
    fn choices(source: s::pickers::Source, search: String) -> Choices { Ok(s::pickers::choices(&*session.draft()?, &source, &search)) }
    fn labels(source: s::pickers::Source, values: Vec<String>) -> Vec<Choice> { Ok(s::pickers::labels(&*session.draft()?, &source, &values)) }

    fn module(name: String) -> s::module::ModuleSheet { s::module::module(&*session.draft()?, &name) }
    fn fields(module: Option<String>) -> Vec<s::module::FieldSheet> { Ok(s::module::fields(&*session.draft()?, module.as_deref())) }
    fn records(query: ListingQuery) -> Listing {
        let draft = session.draft()?;
        Ok(simulate::listing(draft.engine(), draft.id_usage(), None, &query)?)
    }
    fn record(module: String, id: String) -> s::module::RecordSheet { s::module::record(&*session.draft()?, &module, &id) }

    fn access_maps(of_users: bool, range: Range) -> s::access_maps::AccessMaps { s::access_maps::access_maps(&*session.draft()?, of_users, &range) }
    fn profile(profile: ProfileRef) -> s::profile::ProfileSheet { s::profile::profile(&*session.draft()?, &profile) }
    fn subjects(site: ConditionSite, query: s::conditions::SubjectQuery) -> Vec<PathSheet> { Ok(s::conditions::subjects(&*session.draft()?, &site, &query)) }
    fn subjects_at(site: ConditionSite, paths: Vec<String>) -> Vec<PathSheet> { Ok(s::conditions::subjects_at(&*session.draft()?, &site, &paths)) }
    fn preview_condition(site: ConditionSite, condition: Condition, viewpoint: Viewpoint) -> s::conditions::ConditionPreview {
        s::conditions::preview(&*session.draft()?, &site, &condition, &viewpoint)
    }
    fn guard_cover(module: String, guard: Guard) -> String { Ok(s::limits::guard_cover(&*session.draft()?, &module, &guard)) }
    fn limited_fields(module: String) -> Vec<String> { s::limits::limited_fields(&*session.draft()?, &module) }
    fn field_limits(module: String, field: String) -> s::limits::FieldLimits { s::limits::field_limits(&*session.draft()?, &module, &field) }
    fn matrix(module: String, field: Option<String>, sites: Vec<String>) -> Vec<s::matrix::MatrixCell> {
        s::matrix::matrix(&*session.draft()?, &module, field.as_deref(), &sites)
    }
    fn matrix_overview(setting: Setting, range: Range) -> Page<s::matrix::OverviewRow> { s::matrix::overview(&*session.draft()?, &setting, &range) }
    fn rules(module: String, field: Option<String>) -> s::rules::RulesSheet { s::rules::rules(&*session.draft()?, &module, field.as_deref()) }
    fn acl(name: String) -> s::acl::AclSheet { s::acl::acl(&*session.draft()?, &name) }
    fn effective_levels(name: String, range: Range) -> Page<s::acl::EffectiveLevel> { s::acl::effective_levels(&*session.draft()?, &name, &range) }
    fn forest(query: s::forest::ForestQuery, range: Range) -> s::forest::Forest { s::forest::forest(&*session.draft()?, &query, &range) }
    fn entity(name: String) -> s::entity::EntitySheet { s::entity::entity(&*session.draft()?, &name) }

    fn menu(simulation: Simulation) -> s::simulator::Menu { s::simulator::menu(session, &simulation) }
    fn simulated_people(simulation: Simulation, search: String) -> Choices { s::simulator::people(session, &simulation, &search) }
    fn module_view(simulation: Simulation, module: String) -> s::simulator::ModuleView { s::simulator::module_view(session, &simulation, &module) }
    fn listing(simulation: Simulation, query: ListingQuery) -> Listing { s::simulator::listing(session, &simulation, &query) }
    fn form(simulation: Simulation, module: String, target: FormTarget) -> Form { s::simulator::form(session, &simulation, &module, &target) }
    fn form_choices(simulation: Simulation, module: String, picking: Option<simulate::Picking>, search: String) -> Choices {
        s::simulator::choices(session, &simulation, &module, picking.as_ref(), &search)
    }
    fn why(simulation: Simulation, topic: s::simulator::Topic) -> s::simulator::Why { s::simulator::why(session, &simulation, &topic) }
    fn attempt(simulation: Simulation, module: String, attempt: Attempt) -> s::simulator::Tried { s::simulator::attempt(session, &simulation, &module, &attempt) }
    fn reset_scratch() -> () {
        session.with(|workspace| {
            workspace.reset_scratch();
            Ok(())
        })
    }
    fn fixes(question: Question) -> Vec<Fix> { s::simulator::fixes(&*session.draft()?, &question) }
    fn keep_as_test(question: Question) -> () { s::simulator::keep_as_test(session, question) }
    fn row_filters(simulation: Simulation, module: String, action: String) -> Vec<s::simulator::RowFilter> { s::simulator::row_filters(session, &simulation, &module, &action) }

    fn health() -> s::assure::Health { Ok(s::assure::health(&*session.draft()?)) }
    fn test_results() -> Vec<(Test, TestResult)> { Ok(s::assure::tests(&*session.draft()?)) }
    fn coverage() -> Coverage { Ok(s::assure::coverage(&*session.draft()?)) }
    fn findings() -> Vec<Finding> { Ok(session.draft()?.findings().to_vec()) }
    fn who_can(question: Question, range: Range) -> Page<s::assure::Able> { s::assure::who_can(&*session.draft()?, &question, &range) }
    fn overview(setting: Setting, modules: Vec<String>, range: Range) -> Page<s::assure::PersonReach> {
        s::assure::overview(&*session.draft()?, &setting, &modules, &range)
    }
    fn review(between: s::review::Between) -> s::review::Summary { s::review::review(session, &between) }
    fn affected(between: s::review::Between, line: usize, range: Range) -> Page<s::review::Affected> { s::review::affected(session, &between, line, &range) }
    fn preview_edit(edit: Edit, setting: Setting) -> s::review::Summary { s::review::preview(&*session.draft()?, &edit, &setting) }
    fn since_published(module: String, action: String, field: Option<String>, setting: Setting) -> Vec<s::review::Line> {
        s::review::since_published(session, &module, &action, field, &setting)
    }
}
