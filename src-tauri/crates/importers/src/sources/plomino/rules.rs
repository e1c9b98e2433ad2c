//! A form's formulas, as its module's guards, sections and field rules.

use serde_json::Value;
use sightline_model::BasicAction::{self, Create, Delete, Read, Update};
use sightline_model::{
    Condition, Field, FieldMode, FieldRules, Guard, Map, Module, Operator, Principal, Rule, Rules, Section, Term,
};

use super::acl::People;
use super::database::{CREATOR, setting};
use super::formula::{self, Hook};
use super::items::{self, Items};
use super::layout::Layout;
use crate::toolkit::names::{excerpt, label};
use crate::toolkit::{Origin, Run, conditions};

const EVENTS: [(&str, Hook, &[BasicAction]); 3] = [
    ("onOpenDocument", Hook::Event, &[Read, Update]),
    ("onDeleteDocument", Hook::Event, &[Delete]),
    ("beforeCreateDocument", Hook::BeforeCreate, &[Create]),
];

/// The actions on a field that have a page each. `delete` follows `update`.
const PAGES: [BasicAction; 3] = [Read, Create, Update];

pub(super) struct Translator<'a, 'r> {
    pub(super) module: &'a mut Module,
    pub(super) items: Items<'a>,
    pub(super) people: &'a mut People,
    pub(super) run: &'a mut Run<'r>,
}

impl Translator<'_, '_> {
    pub(super) fn events(&mut self, form: &Value, at: &Origin) {
        for (event, hook, actions) in EVENTS {
            let (text, at) = (setting(form, &[event]), at.join(event));
            let is_guarded = match self.translate(text, hook, actions, &at) {
                Some(passing) => self.guard(actions, passing, format!("The form's {event} formula refuses this.")),
                None => {
                    self.note_closed(text, &at);
                    let message =
                        format!("Closed until the form's {event} formula is reviewed: {}", excerpt(text, 2_000));
                    self.guard(actions, vec![Condition::NEVER; actions.len()], message)
                }
            };
            if is_guarded && actions.contains(&Read) {
                let message =
                    "Plomino runs this formula only when a page is opened. Here it also holds for lists and saving.";
                self.run.report.differs("open-formula", &at, message);
            }
        }
        // These mostly fill in items, so one that is not understood closes nothing.
        for (event, can_refuse) in [("onCreateDocument", true), ("beforeSaveDocument", true), ("onSaveDocument", false)]
        {
            let (text, at) = (setting(form, &[event]), at.join(event));
            if event == "onCreateDocument"
                && let Some(passing) = self.translate(text, Hook::OnCreate, &[Create], &at)
            {
                self.guard(&[Create], passing, format!("The form's {event} formula refuses this."));
            } else if !text.is_empty() && formula::may_restrict(text, can_refuse) {
                let refuse = if can_refuse { "refuse the save, or " } else { "" };
                let message = format!(
                    "The {event} formula of the Plomino form {} is not run. It may {refuse}limit who reads or edits \
                     the document.",
                    self.items.form
                );
                self.run.report.allows_more("script", &at, message);
            } else if !text.is_empty() {
                self.run.report.not_carried("script", &at, "This formula is not run, so it sets no items.");
            }
        }
    }

    /// Adds a guard for each different condition, and returns whether any was needed.
    fn guard(&mut self, actions: &[BasicAction], passing: Vec<Condition>, message: String) -> bool {
        let mut guards: Vec<Guard> = Vec::new();
        for (action, unless) in actions.iter().zip(passing).filter(|(_, unless)| *unless != Condition::ALWAYS) {
            match guards.last_mut().filter(|guard| guard.unless == unless) {
                Some(guard) => guard.actions.get_or_insert_default().push(action.name().into()),
                None => guards.push(Guard {
                    message: Some(message.clone()),
                    actions: Some(vec![action.name().into()]),
                    ..Guard::unless(unless)
                }),
            }
        }
        let is_needed = !guards.is_empty();
        self.module.guards.extend(guards);
        is_needed
    }

    /// A field is shown if, at one of its places in the layout, no region around it is hidden.
    pub(super) fn regions(&mut self, layout: &Layout<'_>, at: &Origin) {
        let is_ruled = |(field, places): &(&&str, &Vec<Vec<String>>)| {
            self.module.fields.contains_key(**field) && !places.iter().any(Vec::is_empty)
        };
        let ruled: Vec<_> = layout.places.iter().filter(is_ruled).collect();
        let mut shown_by = Map::new();
        for (name, region) in &layout.regions {
            let inside = ruled.iter().filter(|(_, places)| places.iter().any(|place| place.contains(name)));
            if inside.clone().next().is_none() {
                continue;
            }
            let text =
                if region.element.is_null() { "(missing)" } else { setting(region.element, &["Formula", "formula"]) };
            let shown = self.translate(text, Hook::HideWhen, &PAGES, &region.at);
            let note = shown.is_none().then(|| {
                self.note_closed(text, &region.at);
                format!("Closed until this hide-when formula is reviewed:\n{text}")
            });
            let shown = shown.unwrap_or_else(|| vec![Condition::NEVER; PAGES.len()]);
            if shown.iter().any(|when| *when != Condition::ALWAYS) {
                let message = "Plomino only hides a region from the page. Here its fields cannot be read or written.";
                self.run.report.differs("hide-when", &Origin::file(&at.file), message);
            }
            let fields = inside.filter(|(_, places)| places.len() == 1).map(|(field, _)| field.to_string()).collect();
            let label = label(region.element["title"].as_str(), name);
            self.restrict(name, Section { label, note, fields, who: Vec::new() }, &shown);
            shown_by.insert(name.clone(), shown);
        }
        for (field, places) in ruled.iter().filter(|(_, places)| places.len() > 1) {
            let shown_at = |place: &Vec<String>, page: usize| {
                let shown = |region| shown_by.get(region).map_or(Condition::NEVER, |shown| shown[page].clone());
                conditions::all(place.iter().map(shown).collect())
            };
            let shown = |page| conditions::any(places.iter().map(|place| shown_at(place, page)).collect());
            self.rule_field(field, &(0..PAGES.len()).map(shown).collect::<Vec<_>>());
        }
    }

    /// When the formula passes, for each action. Nothing if that cannot be said exactly.
    fn translate(&mut self, text: &str, hook: Hook, actions: &[BasicAction], at: &Origin) -> Option<Vec<Condition>> {
        let passing = actions.iter().map(|action| formula::passing(text, hook, *action, &self.items));
        let mut conditions = Vec::new();
        for mut passing in passing.collect::<Option<Vec<_>>>()? {
            let (form, report) = (self.items.form, &mut self.run.report);
            if passing.fails_open && passing.when != Condition::ALWAYS {
                let message = "Where this formula fails, as on a missing item, Plomino goes ahead. So does the policy.";
                report.declared("formula-error", at, message);
            }
            if passing.turns_away {
                report.declared(
                    "redirect",
                    at,
                    "This formula redirects some people elsewhere, which counts as refusing them.",
                );
            }
            if passing.leads_away && hook != Hook::HideWhen {
                let message = format!(
                    "A formula of the Plomino form {form} redirects to another page, whoever asks. That is not taken \
                     as a refusal, though it may be meant as one."
                );
                report.allows_more("redirect", at, message);
            }
            if passing.asks_creator && hook != Hook::HideWhen && !self.items.database.documents.is_empty() {
                let message = format!(
                    "A formula of the Plomino form {form} tests a document's creator, whom no export names. The first \
                     of its authors stands in, and may be someone else."
                );
                report.allows_more("creator", at, message);
            }
            for test in passing.when.comparisons_mut() {
                if test.left == formula::ROLES {
                    let role = self.people.role(test.right.as_str().unwrap_or_default(), Some(at), self.run);
                    test.right = Term::escape(&role).into();
                } else if let ("$user" | CREATOR, Ok(Term::Literal(Value::String(id)))) =
                    (test.left.as_str(), Term::parse_right(&test.right))
                {
                    if !self.run.policy.users.contains_key(&id) {
                        self.run.report.declared(
                            "user",
                            at,
                            format!("The formula names {id}, so that user is declared."),
                        );
                        self.run.policy.users.entry(id).or_default();
                    }
                } else if self.items.shape(&test.left).is_some() {
                    self.tested_item(&test.left, hook, at);
                }
            }
            conditions.push(passing.when);
        }
        Some(conditions)
    }

    /// Declares an item that a formula tests, if the form has no such field, and notes what is assumed about it.
    fn tested_item(&mut self, name: &str, hook: Hook, at: &Origin) {
        let (form, definition) = (self.items.form, self.items.definition(name));
        let field = definition.map_or_else(Field::default, |keys| items::field(name, keys));
        let message = "Formulas take an item to hold what its field's type says, and a null to be a missing item.";
        self.run.report.declared("item", &Origin::file(&at.file), message);
        // Plomino does not protect what a hide-when hides, so showing it gives no more than Plomino does.
        if hook != Hook::HideWhen && definition.is_none_or(items::is_computed) {
            let message = format!(
                "A formula of the Plomino form {form} tests the item {name}, which a script sets. The script is not \
                 run, so the policy trusts the record's value and takes it to be of the field's type."
            );
            self.run.report.allows_more("computed-item", at, message);
        }
        if !self.module.fields.contains_key(name) {
            let message = format!("The form has no field {name}, so it is declared, and cannot be written.");
            self.run.report.declared("field", at, message);
            self.module.fields.insert(name.into(), field);
            self.rule_field(name, &PAGES.map(|page| Condition::Constant(page == Read)));
        }
    }

    fn note_closed(&mut self, text: &str, at: &Origin) {
        let message =
            format!("This formula is not run, so what it guards is closed. Review it: {}", excerpt(text, 2_000));
        self.run.report.not_carried("formula", at, message);
    }

    /// A section names who may see it. Any other test, such as that of an item, becomes a rule on each field.
    fn restrict(&mut self, name: &str, section: Section, shown: &[Condition]) {
        let role = |part: &Condition| match part {
            Condition::Compare(test) if test.left == formula::ROLES && test.operator == Operator::Is => {
                let Ok(Term::Literal(Value::String(role))) = Term::parse_right(&test.right) else { return None };
                Some(Principal::Role(role))
            }
            _ => None,
        };
        let who = match shown.first().filter(|first| shown.iter().all(|when| when == *first)) {
            None | Some(Condition::Constant(true)) => None,
            Some(Condition::Constant(false)) => Some(Vec::new()),
            Some(Condition::Any(parts)) => parts.iter().map(role).collect(),
            Some(single) => role(single).map(|role| vec![role]),
        };
        match who.filter(|_| !section.fields.is_empty()) {
            Some(who) => {
                self.module.acl.get_or_insert_default().sections.insert(name.into(), Section { who, ..section });
            }
            None => section.fields.iter().for_each(|field| self.rule_field(field, shown)),
        }
    }

    /// Adds to what a field needs on each of the [`PAGES`].
    fn rule_field(&mut self, field: &str, shown: &[Condition]) {
        if shown.iter().all(|when| *when == Condition::ALWAYS) {
            return;
        }
        if let Some(source) = &mut self.module.source {
            source["plomino"]["rules"] = true.into();
        }
        let actions = ["read", "create", "update", "delete", "manage_access"].map(String::from);
        let open = || Rules { permissions: [(Principal::Everyone, actions.into())].into(), ..Rules::default() };
        let anyone = Rule { who: Some(vec![Principal::Everyone]), ..Rule::default() };
        let grants = BasicAction::ALL.map(|action| (action.name().to_string(), vec![anyone.clone()])).into();
        let unruled = FieldRules { mode: Some(FieldMode::Rules), grants, ..FieldRules::default() };
        let rules = self.module.rules.get_or_insert_with(open).fields.entry(field.into()).or_insert(unruled);
        for (action, shown) in PAGES.iter().zip(shown).chain(shown.last().map(|update| (&Delete, update))) {
            let Some(rule) = rules.grants.get_mut(action.name()).and_then(|rules| rules.first_mut()) else { continue };
            match conditions::all(rule.when.take().into_iter().chain([shown.clone()]).collect()) {
                Condition::Constant(true) => {}
                Condition::Constant(false) => drop(rules.grants.shift_remove(action.name())),
                when => rule.when = Some(when),
            }
        }
    }
}
