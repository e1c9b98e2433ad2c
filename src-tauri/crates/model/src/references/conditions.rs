//! The names in a condition: the fields on each path, and the users, groups and roles that it spells out.

use smol_str::SmolStr;

use super::walker::Walker;
use crate::base::place::Place;
use crate::parts::comparison::Comparison;
use crate::parts::condition::Condition;
use crate::parts::term::Term;
use crate::policy::directory::User;
use crate::records::links::is_id_step;

/// What a path starts in.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    Record,
    Person,
    /// A record of one of these modules, or an object if there are none.
    Item(&'a [String]),
}

impl Walker<'_, '_> {
    pub(super) fn condition(&mut self, condition: &mut Condition) {
        self.whole_condition(condition, Start::Record);
    }

    /// A condition whose bare paths lead into a user.
    pub(super) fn user_condition(&mut self, condition: &mut Condition) {
        self.whole_condition(condition, Start::Person);
    }

    /// Walks a dotted path or a variable. Returns the modules of the records to which it leads.
    pub(super) fn path(&mut self, text: &mut String, bare: Start<'_>) -> Vec<String> {
        let mut steps: Vec<String> = text.split('.').map(String::from).collect();
        let (start, own) = match steps[0].as_str() {
            "$record" | "$old" => (Start::Record, &mut steps[1..]),
            "$user" => (Start::Person, &mut steps[1..]),
            first if first.starts_with('$') => return Vec::new(),
            _ => (bare, steps.as_mut_slice()),
        };
        let reached = self.steps(own, start);
        *text = steps.join(".");
        reached
    }

    fn steps(&mut self, steps: &mut [String], start: Start<'_>) -> Vec<String> {
        let Some((first, rest)) = steps.split_first_mut() else { return Vec::new() };
        let mut reached = match start {
            Start::Record => {
                let targets = self.relations.targets(self.module.as_deref(), first);
                self.field(first);
                targets
            }
            Start::Person if User::is_built_in(first) || self.relations.attributes.contains(first) => Vec::new(),
            Start::Person => self.step(self.relations.people.clone().as_slice(), first),
            Start::Item(modules) => self.step(modules, first),
        };
        for step in rest {
            reached = if is_id_step(step) { Vec::new() } else { self.step(&reached, step) };
        }
        reached
    }

    fn step(&mut self, modules: &[String], step: &mut String) -> Vec<String> {
        let mut targets: Vec<_> =
            modules.iter().flat_map(|module| self.relations.targets(Some(module), step)).collect();
        targets.sort_unstable();
        targets.dedup();
        modules.iter().for_each(|module| self.field_of(module, step));
        targets
    }

    fn whole_condition(&mut self, condition: &mut Condition, bare: Start<'_>) {
        if let Some(visit) = &mut self.conditions {
            visit(condition, self.module.as_deref(), &Place(self.trail.iter().map(SmolStr::to_string).collect()));
        }
        self.whole(|w| w.part(condition, bare));
    }

    fn part(&mut self, condition: &mut Condition, bare: Start<'_>) {
        match condition {
            Condition::Constant(_) => {}
            Condition::All(parts) | Condition::Any(parts) => parts.iter_mut().for_each(|part| self.part(part, bare)),
            Condition::Not(inner) => self.part(inner, bare),
            Condition::Compare(comparison) => self.comparison(comparison, bare),
            Condition::Items { path, condition, .. } => {
                let modules = self.path(path, bare);
                self.part(condition, Start::Item(&modules));
            }
            Condition::Allows { path, .. } => drop(self.path(path, bare)),
        }
    }

    fn comparison(&mut self, comparison: &mut Comparison, bare: Start<'_>) {
        let literal: Option<fn(&mut Self, &mut String)> = match (comparison.left_term(), bare) {
            _ if !comparison.operator.is_exact() => None,
            (Ok(Term::AllGroups), _) => Some(Self::group),
            (Ok(Term::User(path)), _) => Self::literal_for(&path),
            (Ok(Term::Record(path)), Start::Person) if !comparison.left.starts_with('$') => Self::literal_for(&path),
            _ => None,
        };
        self.path(&mut comparison.left, bare);
        for item in comparison.right_items_mut() {
            match (Term::parse_right(item), literal, item) {
                (Ok(Term::Literal(serde_json::Value::String(mut name))), Some(walk), item) => {
                    walk(self, &mut name);
                    *item = Term::escape(&name).into();
                }
                (Ok(Term::Record(_) | Term::Old(_) | Term::User(_)), _, serde_json::Value::String(text)) => {
                    self.path(text, bare);
                }
                _ => {}
            }
        }
    }

    /// What a literal compared with this path into a user names.
    fn literal_for(path: &[String]) -> Option<fn(&mut Self, &mut String)> {
        match path.first()?.as_str() {
            "id" => Some(Self::user),
            "group" | "groups" => Some(Self::group),
            "roles" => Some(Self::role),
            _ => None,
        }
    }
}
