//! What makes a policy unusable (errors) or merely odd (warnings). A typo must never open access.

mod conditions;
mod ends;
mod loops;
mod names;
mod permissions;
mod report;
mod schemes;

use self::report::Report;
use crate::base::place::Place;
use crate::base::problem::{Invalid, Problem};
use crate::parts::field::{Field, FieldType};
use crate::parts::guard::{Guard, GuardCheck};
use crate::policy::actions::{named_actions, standard_actions};
use crate::policy::module::Module;
use crate::policy::root::{FORMAT, Policy};
use crate::records::column::Cell;
use crate::{formats, place, references, time};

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
    let mut written = Vec::new();
    references::visit_conditions(policy, &mut |condition, module, place| {
        if !matches!(condition, crate::Condition::Constant(_)) {
            written.push((condition.clone(), module.map(String::from), place.clone()));
        }
    });
    if policy.format == 1 {
        for formats::Use { what, place } in formats::new_keys_among(policy, &written) {
            report.error(
                "format",
                place,
                format!("{what} needs format 2; `sightline upgrade` changes a policy to that"),
            );
        }
        if !report.errors.is_empty() {
            return Err(Invalid(report.errors));
        }
    }
    for (condition, module, place) in &written {
        conditions::check(condition, module.as_deref(), place, policy, &mut report);
    }
    permissions::check(&written, policy, &mut report);
    ends::check(policy, &mut report);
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
    fn module(&mut self, name: &str, module: &Module, policy: &Policy) {
        let here = place!["modules", name];
        if name.contains(':') {
            self.error("name", here.clone(), format!("a module's name cannot hold a colon, as `{name}` does"));
        }
        for (field_name, field) in &module.fields {
            if let Some(problem) = field_problem(name, field_name, field, policy) {
                self.error("field", here.join("fields").join(field_name), problem);
            }
            self.dangling(name, field_name, field.to.as_deref().filter(|_| field.inverse.is_none()), policy);
        }
        for (position, guard) in module.guards.iter().enumerate() {
            self.guard(guard, here.join("guards").join(position));
        }
        let own_values = module.acl.iter().flat_map(|acl| acl.readers.iter().chain(&acl.authors));
        let own_values = own_values.chain(module.tree.iter().flat_map(|tree| &tree.parent_field));
        let limited = module.guards.iter().flat_map(|guard| guard.fields.iter().flatten());
        let lists =
            module.rules.iter().flat_map(|rules| rules.fields.values().map(|own| &own.grants).chain([&rules.grants]));
        let terms =
            lists.flat_map(|grants| grants.values().flatten()).filter_map(|rule| rule.term.as_ref()?.field.as_ref());
        for field in own_values.chain(&module.creator).chain(&module.parent).chain(limited).chain(terms) {
            if module.fields.get(field).is_some_and(|keys| keys.inverse.is_some()) {
                let message =
                    format!("`{field}` is an inverse, and this module uses it where a field must hold a value");
                self.error("field", here.join("fields").join(field), message);
            }
        }
        if module.guards.iter().any(|guard| guard.actions.is_some()) {
            self.guarded_actions(module, policy, &here.join("guards"));
        }
    }

    fn guard(&mut self, guard: &Guard, here: Place) {
        if guard.fields.is_some() && guard.check != GuardCheck::After {
            self.error("guard", here.join("fields"), "a guard has `fields` only with `check: after`".into());
        }
        let idle = match guard {
            Guard { fields: Some(fields), .. } if fields.is_empty() => "lists no field",
            Guard { who: Some(who), .. } if who.is_empty() => "binds nobody",
            Guard { check: GuardCheck::After, .. } if !guard.covers("create") && !guard.covers("update") => {
                "checks after a write but lists neither create nor update"
            }
            _ => return,
        };
        self.warn("idle-guard", here, format!("this guard {idle}, and so guards nothing"));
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

fn field_problem(module: &str, name: &str, field: &Field, policy: &Policy) -> Option<String> {
    let looks_up = field.profile.is_some() || field.shows.is_some();
    if field.kind != FieldType::Ref {
        let is_like_ref = looks_up || field.to.is_some() || field.inverse.is_some() || field.embedded;
        let keys = if policy.format > 1 { "`to`, `inverse`, `embedded`, `profile`" } else { "`to`, `profile`" };
        return is_like_ref.then(|| format!("only a ref field has {keys} or `shows`; `{name}` is none"));
    }
    let (to, back) = match (&field.to, &field.inverse) {
        (None, Some(_)) => {
            return Some(format!("the inverse `{name}` needs `to`, the module whose records point here"));
        }
        (None, None) if looks_up => {
            return Some(format!("the lookup `{name}` needs `to`, the module that it points at"));
        }
        (Some(to), Some(back)) => (to, back),
        _ => return None,
    };
    if field.embedded || looks_up {
        return Some(format!("the inverse `{name}` holds no value, so it has no `embedded`, `profile` or `shows`"));
    }
    let keys = policy.field(to, back)?;
    let target =
        if keys.kind == FieldType::User { policy.people.as_ref().map(|own| &own.module) } else { keys.to.as_ref() };
    (keys.inverse.is_some() || target.is_none_or(|target| target != module))
        .then(|| format!("`{name}` is the inverse of `{back}`, which must be a field of {to} that points at {module}"))
}
