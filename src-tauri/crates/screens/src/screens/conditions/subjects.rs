//! The paths that a condition can name, one step at a time.

use std::cell::RefCell;

use foldhash::HashMap;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_edits::IdKind;
use sightline_model::{Bare, Field, FieldType, PathScope, Policy, Term, User, is_id_step};

use super::samples;
use super::site::{About, ConditionSite, as_saved};
use crate::screens::directory::{Attribute, attributes};
use crate::screens::module::{FieldSheet, fields};
use crate::screens::names::Named;
use crate::session::draft::Draft;

/// One path, and what can be asked about it.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct PathSheet {
    pub path: String,
    /// "Customer › Region".
    pub label: String,
    /// Its type in a word or two.
    pub detail: Option<String>,
    /// Nothing where no field declares it, and no sample shows it.
    pub kind: Option<FieldType>,
    pub holds: Option<IdKind>,
    #[cfg_attr(feature = "specta", specta(type = Vec<sightline_model::Json>))]
    pub options: Vec<Value>,
    pub is_list: bool,
    /// It only leads to other paths, as `$old` does.
    pub is_heading: bool,
    /// A path can go on from it.
    pub has_steps: bool,
    /// It holds objects, whose keys nothing declares.
    pub takes_any_key: bool,
    /// `some`, `every` and `none` fit it.
    pub has_items: bool,
    /// What `allows` can ask about it.
    pub actions: Vec<Named>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct SubjectQuery {
    /// The path to go on from. Without one, the paths start afresh.
    pub inside: Option<String>,
    /// They are for the right side of a comparison, where a bare path would be read as text.
    pub are_values: bool,
    /// Also the paths some steps further on, to search among.
    pub is_deep: bool,
}

pub fn subjects(draft: &Draft, site: &ConditionSite, query: &SubjectQuery) -> Vec<PathSheet> {
    const FURTHER_STEPS: usize = 2;
    const MOST: usize = 600;
    let policy = as_saved(draft.policy());
    let paths = Paths::new(draft, &policy, site);
    let first = query.inside.as_ref().map_or_else(|| paths.starts(query.are_values), |path| paths.after(path));
    let (mut found, mut done): (Vec<_>, _) = (first.iter().map(|path| paths.subject(path)).collect(), 0);
    for _ in (0..FURTHER_STEPS).filter(|_| query.is_deep) {
        let further = found[done..].iter().filter(|own| own.has_steps).flat_map(|own| paths.after(&own.path));
        let further: Vec<_> = further.take(MOST.saturating_sub(found.len())).map(|path| paths.subject(&path)).collect();
        done = found.len();
        found.extend(further);
    }
    found
}

/// Any path gets an answer, so that whatever was written elsewhere can be shown and kept.
pub fn subjects_at(draft: &Draft, site: &ConditionSite, wanted: &[String]) -> Vec<PathSheet> {
    let policy = as_saved(draft.policy());
    let paths = Paths::new(draft, &policy, site);
    wanted.iter().map(|path| paths.subject(path)).collect()
}

struct Paths<'a> {
    draft: &'a Draft,
    site: &'a ConditionSite,
    modules: Vec<&'a str>,
    scope: PathScope<'a>,
    /// Samples of what bare paths read, where that is an object.
    items: Vec<Value>,
    attributes: Vec<Attribute>,
    sheets: RefCell<HashMap<String, Vec<FieldSheet>>>,
}

impl<'a> Paths<'a> {
    fn new(draft: &'a Draft, policy: &'a Policy, site: &'a ConditionSite) -> Self {
        let (modules, scope) = (site.modules(policy), site.scope(policy, site.module.as_deref()));
        let (items, sheets) = Default::default();
        let mut paths = Self { draft, site, modules, scope, items, attributes: attributes(draft), sheets };
        for path in &site.within {
            (paths.items, paths.scope.bare) = match paths.read(path) {
                Some((scope, term)) => (paths.samples(&scope, &term), scope.inside(&term).bare),
                None => (Vec::new(), Bare::Item(None)),
            };
        }
        paths
    }

    /// In a default profile a path is read on the first module that has its field.
    fn read(&self, path: &str) -> Option<(PathScope<'a>, Term)> {
        let term = self.scope.left(path).ok()?;
        let holder = match &term {
            Term::Record(steps) => self.modules.iter().find(|own| self.scope.policy.field(own, &steps[0]).is_some()),
            _ => None,
        };
        Some((PathScope { module: self.scope.module.or(holder.copied()), ..self.scope }, term))
    }

    fn samples(&self, scope: &PathScope<'_>, term: &Term) -> Vec<Value> {
        samples::at(self.draft.policy(), scope, &self.items, term)
    }

    fn fields_of(&self, modules: &[&str], prefix: &str) -> Vec<String> {
        let modules = modules.iter().filter_map(|module| self.scope.policy.modules.get(*module));
        let names: IndexSet<_> = modules.flat_map(|module| module.fields.keys()).collect();
        names.into_iter().map(|name| format!("{prefix}{name}")).collect()
    }

    fn of_person(&self, prefix: &str) -> Vec<String> {
        let people = self.scope.policy.people.as_ref().map(|people| people.module.as_str());
        let own = self.fields_of(people.as_slice(), "").into_iter().filter(|name| !User::is_built_in(name));
        let own: IndexSet<_> = own.chain(self.attributes.iter().map(|attribute| attribute.path.clone())).collect();
        let (id, groups) = if prefix.is_empty() { ("id", "groups") } else { ("$user", "$allgroups") };
        let roles = (self.site.about != About::Person).then(|| format!("{prefix}roles"));
        // A person's bare `groups` leaves out their main group and those above.
        let groups = if self.site.about == About::Person { "$allgroups" } else { groups };
        let built_in = [Some(id.into()), roles, Some(format!("{prefix}group")), Some(groups.into())];
        let own = own.into_iter().map(|path| format!("{prefix}{path}"));
        built_in.into_iter().flatten().chain(own).collect()
    }

    fn starts(&self, are_values: bool) -> Vec<String> {
        let (about, is_outermost) = (self.site.about, self.site.within.is_empty());
        let own = match self.scope.bare {
            Bare::Record if are_values => self.fields_of(&self.modules, "$record."),
            Bare::Record => [self.fields_of(&self.modules, ""), vec!["id".into()]].concat(),
            _ if are_values => Vec::new(),
            Bare::Person => self.of_person(""),
            Bare::Item(Some(module)) => [self.fields_of(&[module], ""), vec!["id".into()]].concat(),
            Bare::Item(None) => samples::keys(&self.items).cloned().collect(),
        };
        let headings = [
            ("$record", !is_outermost && matches!(about, About::Record | About::Change)),
            ("$old", about == About::Change),
        ];
        let headings = headings.into_iter().filter(|(_, fits)| *fits).map(|(path, _)| path.to_string());
        let is_said = about == About::Person && is_outermost && !are_values;
        let user = if is_said { Vec::new() } else { self.of_person("$user.") };
        let now = (!are_values).then(|| "$now".to_string());
        own.into_iter().chain(headings).chain(user).chain(now).collect::<IndexSet<_>>().into_iter().collect()
    }

    fn after(&self, path: &str) -> Vec<String> {
        let prefix = format!("{path}.");
        let Some((scope, term)) = self.read(path) else {
            let id = (path == "$record").then(|| "$record.id".to_string());
            return self.fields_of(&self.modules, &prefix).into_iter().chain(id).collect();
        };
        if let Some(module) = scope.records_at(&term) {
            return self.fields_of(&[module], &prefix);
        }
        let values = self.samples(&scope, &term);
        let keys: IndexSet<_> = samples::keys(&values).filter(|key| !is_id_step(key)).collect();
        keys.into_iter().map(|key| format!("{prefix}{key}")).collect()
    }

    fn subject(&self, path: &str) -> PathSheet {
        let Some((scope, term)) = self.read(path) else {
            let label = match path {
                "$record" => self.this_record(),
                "$old" => BEFORE.into(),
                _ => return PathSheet { path: path.into(), label: path.into(), ..PathSheet::default() },
            };
            return PathSheet { path: path.into(), label, is_heading: true, has_steps: true, ..PathSheet::default() };
        };
        let mut subject =
            PathSheet { path: path.into(), label: self.label(path, &scope, &term), ..PathSheet::default() };
        let ids = |holds, is_list| (Some(FieldType::Text), Some(holds), is_list);
        (subject.kind, subject.holds, subject.is_list) = match &term {
            Term::Time(_) => (Some(FieldType::Date), None, false),
            Term::AllGroups => ids(IdKind::Groups, true),
            Term::User(steps) if steps[0] == "id" => ids(IdKind::Users, false),
            Term::User(steps) if steps[0] == "roles" => ids(IdKind::Roles, true),
            Term::User(steps) if steps[0] == "name" => (Some(FieldType::Text), None, false),
            Term::User(steps) if User::is_built_in(&steps[0]) => ids(IdKind::Groups, steps[0] == "groups"),
            _ => return self.of_values(subject, &scope, &term),
        };
        subject
    }

    /// Fills in what the field at the end of the path declares, or else what its samples show.
    fn of_values(&self, mut subject: PathSheet, scope: &PathScope<'_>, term: &Term) -> PathSheet {
        let policy = scope.policy;
        let route = scope.start(term).map(|(module, steps)| policy.route_to_items(module, steps));
        let relations = route.as_ref().map_or(&[][..], |route| &route.relations);
        let declared: Option<(&str, String, &Field)> = route.as_ref().and_then(|route| match relations.last() {
            Some(last) if route.rest.iter().all(|step| is_id_step(step)) => {
                Some((last.from, last.name.into(), last.field))
            }
            _ => {
                let end = route.rest.iter().rposition(|step| !is_id_step(step))?;
                let name = route.rest[..=end].join(".");
                policy.field(route.module, &name).map(|field| (route.module, name, field))
            }
        });
        let is_many = |field: &Field| field.list || field.inverse.is_some();
        let outer = route.as_ref().and_then(|route| policy.field(route.module, route.rest.first()?));
        subject.is_list = relations.iter().map(|own| own.field).chain(outer).any(is_many);
        let target = scope.records_at(term);
        if let Some((module, name, field)) = declared {
            let mut sheets = self.sheets.borrow_mut();
            let sheets = sheets.entry(module.into()).or_insert_with(|| fields(self.draft, Some(module)));
            let sheet = sheets.iter().find(|sheet| sheet.name == name);
            subject.holds = match field.kind {
                FieldType::User => Some(IdKind::Users),
                FieldType::Group => Some(IdKind::Groups),
                FieldType::Role => Some(IdKind::Roles),
                _ => field.to.as_deref().map(|to| self.ids_of(to)).or_else(|| sheet?.holds.clone()),
            };
            (subject.kind, subject.options) = (Some(field.kind), field.options.clone());
            subject.detail = sheet.map(|sheet| sheet.type_label.clone());
            subject.is_list |= is_many(field);
            subject.takes_any_key = field.kind == FieldType::Object || field.embedded;
        } else if let Some(route) = route.as_ref().filter(|route| route.rest == ["id"]) {
            (subject.kind, subject.holds) = (Some(FieldType::Text), Some(self.ids_of(route.module)));
        } else {
            let values = self.samples(scope, term);
            let are_all =
                |test: fn(&Value) -> bool| !values.is_empty() && samples::singles(&values).into_iter().all(test);
            subject.kind = are_all(Value::is_number).then_some(FieldType::Number);
            subject.takes_any_key = samples::keys(&values).next().is_some();
            subject.is_list |= values.iter().any(Value::is_array);
            if let Term::User(steps) = term {
                let attribute = self.attributes.iter().find(|own| own.path == steps.join("."));
                subject.holds = attribute.and_then(|own| own.holds.clone());
            }
        }
        subject.has_steps = target.is_some() || subject.takes_any_key;
        subject.has_items = subject.has_steps && subject.is_list;
        if let Some(target) = target.filter(|_| self.site.about != About::Person) {
            let actions = self.draft.engine().actions(target).unwrap_or_default().iter().filter(|own| *own != "create");
            subject.actions = actions.map(|action| Named::new(action, self.draft.words().action(action))).collect();
        }
        subject
    }

    fn ids_of(&self, module: &str) -> IdKind {
        let are_people = self.scope.policy.people.as_ref().is_some_and(|people| people.module == module);
        if are_people { IdKind::Users } else { IdKind::Records(module.into()) }
    }

    fn this_record(&self) -> String {
        format!("This {}", self.site.module.as_ref().map_or("record".into(), |own| self.draft.words().module(own)))
    }

    fn label(&self, path: &str, scope: &PathScope<'_>, term: &Term) -> String {
        let whose = match self.site.about {
            About::Person => "The person",
            About::Candidate if !path.starts_with('$') => "The candidate",
            _ => "The user",
        };
        let is_nested = !self.site.within.is_empty();
        let (start, steps) = match term {
            Term::Record(steps) if steps == &["id"] => {
                return if is_nested { self.this_record() } else { "The record itself".into() };
            }
            Term::Item(steps) if steps == &["id"] => return "The item itself".into(),
            Term::User(steps) if steps == &["id"] => return whose.into(),
            Term::User(steps) if steps == &["group"] => return format!("{whose}'s main group"),
            Term::User(steps) if steps == &["groups"] && whose != "The candidate" => {
                return format!("{whose}'s other groups");
            }
            Term::AllGroups => return format!("{whose}'s groups"),
            Term::Record(steps) if is_nested => (format!("{} › ", self.this_record()), steps),
            Term::Record(steps) | Term::Item(steps) => (String::new(), steps),
            Term::Old(steps) => (format!("{BEFORE} › "), steps),
            Term::User(steps) => (format!("{whose}'s "), steps),
            Term::Context(steps) => ("The request's ".into(), steps),
            Term::Action(steps) => ("The action's ".into(), steps),
            _ => return if path == "$now" { "The time now".into() } else { path.into() },
        };
        let (mut module, mut names) = (scope.start(term).map(|(module, _)| module), Vec::new());
        for (_, step) in steps.iter().enumerate().filter(|(at, step)| *at == 0 || !is_id_step(step)) {
            let holder = module.filter(|module| scope.policy.field(module, step).is_some());
            names.push(holder.map_or_else(|| step.clone(), |holder| self.draft.words().field(Some(holder), step)));
            module = module.and_then(|module| scope.policy.relation(module, step)).map(|relation| relation.to);
        }
        start + &names.join(" › ")
    }
}

const BEFORE: &str = "Before the change";
