//! What makes a policy unusable (errors) or merely odd (warnings). A typo must never open access.

mod loops;
mod names;
mod report;
mod schemes;

use self::report::Report;
use crate::base::place::Place;
use crate::base::problem::{Invalid, Problem};
use crate::parts::condition::Condition;
use crate::parts::field::FieldType;
use crate::parts::term::Term;
use crate::policy::actions::{named_actions, standard_actions};
use crate::policy::module::Module;
use crate::policy::root::{FORMAT, Policy};
use crate::records::column::Cell;
use crate::{place, references, time};

/// Returns the warnings. The policy is borrowed mutably only because the walk over its references is.
pub fn validate(policy: &mut Policy) -> Result<Vec<Problem>, Invalid> {
    let mut report = Report::default();
    if !(1..=FORMAT).contains(&policy.format) {
        let message = format!("this policy has format {}, and this Sightline reads up to {FORMAT}", policy.format);
        return Err(Invalid(vec![Problem { code: "format", message, place: place!["format"] }]));
    }
    if let Some(zone) = policy.time_zone.as_ref().filter(|zone| time::zone_named(zone).is_none()) {
        report.error(
            "time-zone",
            place!["time_zone"],
            format!("unknown time zone `{zone}`; write one like Europe/Berlin"),
        );
    }
    references::visit_conditions(policy, &mut |condition, _, place| report.condition(condition, place));
    names::check(policy, &mut report);
    loops::check(policy, &mut report);
    for (name, module) in &policy.modules {
        report.module(name, module, policy);
        schemes::check_module(name, module, policy, &mut report);
    }
    schemes::check_shared(policy, &mut report);
    if report.errors.is_empty() { Ok(report.warnings) } else { Err(Invalid(report.errors)) }
}

impl Report {
    fn condition(&mut self, condition: &Condition, place: &Place) {
        for comparison in condition.comparisons() {
            let terms = comparison.left_term().and_then(|_| comparison.right_terms());
            let bad_date = terms.iter().flatten().find_map(|term| match term {
                Term::Date(text) if time::parse_instant(text, &jiff::tz::TimeZone::UTC).is_none() => {
                    Some(format!("`{text}` is no date; write ISO 8601, such as 2026-03-18"))
                }
                _ => None,
            });
            if let Some(message) = terms.err().or(bad_date) {
                self.error("condition", place.clone(), message);
            }
        }
    }

    fn module(&mut self, name: &str, module: &Module, policy: &Policy) {
        let here = place!["modules", name];
        if name.contains(':') {
            self.error("name", here.clone(), format!("a module's name cannot hold a colon, as `{name}` does"));
        }
        for (field_name, field) in &module.fields {
            let here = || here.join("fields").join(field_name);
            let looks_up = field.profile.is_some() || field.shows.is_some();
            if field.kind != FieldType::Ref && (looks_up || field.to.is_some()) {
                self.error(
                    "field",
                    here(),
                    format!("only a ref field has `to`, `profile` or `shows`; `{field_name}` is none"),
                );
            } else if looks_up && field.to.is_none() {
                self.error(
                    "field",
                    here(),
                    format!("the lookup `{field_name}` needs `to`, the module that it points at"),
                );
            }
            self.dangling(name, field_name, field.to.as_deref(), policy);
        }
        if module.guards.iter().any(|guard| guard.actions.is_some()) {
            self.guarded_actions(module, policy, &here.join("guards"));
        }
    }

    /// A misspelt action would leave the real one unguarded, so each must be one that can be asked for.
    fn guarded_actions(&mut self, module: &Module, policy: &Policy, here: &Place) {
        let mut known = named_actions(module, policy);
        known.extend(standard_actions());
        for (position, guard) in module.guards.iter().enumerate() {
            if guard.actions.as_ref().is_some_and(Vec::is_empty) {
                let place = here.join(position).join("actions");
                self.warn("unknown-action", place, "this guard lists no action, and so guards nothing".into());
            }
            for (item, action) in guard.actions.iter().flatten().enumerate() {
                let place = here.join(position).join("actions").join(item);
                match action.strip_suffix('*') {
                    None if known.contains(action) => {}
                    None => self.stray_action(action, &known, place),
                    Some(stem) if known.iter().any(|known| known.starts_with(stem)) => {}
                    Some(_) => {
                        let families = known.iter().flat_map(|name| {
                            name.match_indices('.').map(move |(dot, _)| format!("{}.*", &name[..dot]))
                        });
                        self.stray_action(action, families, place);
                    }
                }
            }
        }
    }

    /// Warns once for each `ref` field that points at a missing record of a module that has records.
    fn dangling(&mut self, module: &str, field: &str, target: Option<&str>, policy: &Policy) -> Option<()> {
        let (table, target) = (policy.records.get(module)?, target?);
        let (column, targets) = (table.column(field)?, policy.records.get(target).filter(|table| !table.is_empty())?);
        let exists = |id: &str| targets.row_of(id).is_some() || policy.entities.contains_key(&format!("{target}:{id}"));
        let dangles = |cell: &Cell| {
            let mut dangles = false;
            cell.each_id(&mut |id| dangles |= !id.is_some_and(exists));
            dangles
        };
        let by_code: Vec<bool> = [false].into_iter().chain(column.cells().iter().map(dangles)).collect();
        let mut rows = column.codes().iter().enumerate().filter(|(_, code)| by_code[**code as usize]);
        let id = table.id_at(rows.next()?.0)?;
        let others = match rows.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let message = format!("`{field}` of the {module} record `{id}`{others} points at no {target} record");
        self.warn("dangling-value", place!["records", module, id, field], message);
        Some(())
    }
}
