//! Writes a sheet's letters into the policy's role matrices, and checks the outcome against the sheet.
//!
//! Each module remembers under `source.access_matrix` which roles each sheet has set, so that a later version of a
//! sheet takes away what it no longer lists.

use serde::Deserialize;
use serde_json::json;
use sightline_edits::Edit;
use sightline_edits::import_warnings::set_in_source;
use sightline_engine::{Engine, Request};
use sightline_model::{BasicAction, Combine, Letters, Map, MatrixEntry, Module, Scheme, User};

use super::ask;
use super::grants::{Grants, without};
use crate::toolkit::{ImportError, Origin, Question, Run, Stop};

const KEY: &str = "access_matrix";
const SITE: &str = "main";

/// The roles that each sheet has set on a module.
fn sheets(module: &Module) -> Map<Vec<String>> {
    module.source.as_ref().and_then(|source| Map::deserialize(&source[KEY]).ok()).unwrap_or_default()
}

fn remember(module: &mut Module, sheets: &Map<Vec<String>>) {
    set_in_source(&mut module.source, KEY, (!sheets.is_empty()).then(|| json!(sheets)));
}

/// `sheet` is the name by which a later import knows it.
pub(super) fn apply(grants: &Grants, sheet: &str, at: &Origin, run: &mut Run<'_>) -> Result<(), Stop> {
    let replaced = earlier_versions(grants, sheet, run)?;
    let mut edits = other_schemes(grants, at, run)?;
    let set = |module: &str, role: &str, letters| Edit::SetMatrixLetters {
        module: module.into(),
        field: None,
        site: SITE.into(),
        role: role.into(),
        letters,
    };
    for (name, module) in &mut run.policy.modules {
        let (mut kept, before) = (sheets(module), sheets(module));
        kept.retain(|own, _| !replaced.contains(own));
        let is_listed = |role: &&String| {
            grants.letters.get(name).is_some_and(|roles| roles.contains_key(*role))
                || kept.values().flatten().any(|own| own == *role)
        };
        for role in before.values().flatten().filter(|role| !is_listed(role)) {
            run.report.defines(format!("{name}.{role}"));
            if module.matrix.as_ref().is_some_and(|matrix| is_written(&matrix.roles.0, role)) {
                edits.push(set(name, role, None));
                let message = "The sheet no longer lists this, so the letters that it gave are taken away.";
                run.report.declared("taken-away", &at.join(name).join(role), message);
            }
        }
        if kept != before {
            remember(module, &kept);
        }
    }
    for (name, roles) in &grants.letters {
        let module = run.policy.modules.entry(name.clone()).or_insert_with(|| {
            run.report.declared("module", &at.join(name), "This module is new, and has no fields yet.");
            Module::default()
        });
        let matrix = module.matrix.get_or_insert_default();
        for (role, letters) in roles {
            if role != "*" {
                run.policy.roles.entry(role.clone()).or_default();
            }
            // Without an entry of its own, a role would keep the letters that it has on every site.
            let is_needed = *letters != Letters::NONE || matrix.roles.on_site("*").contains_key(role.as_str());
            if is_needed || is_written(&matrix.roles.0, role) {
                edits.push(set(name, role, is_needed.then_some(*letters)));
            }
        }
        let mut kept = sheets(module);
        kept.insert(sheet.into(), roles.keys().cloned().collect());
        kept.sort_keys();
        remember(module, &kept);
    }
    let message = "The letters are for the site `main`, and a new matrix has no administrators.";
    run.report.declared("setting", at, message);
    let engine = Engine::new(std::mem::take(&mut run.policy)).map_err(ImportError::Invalid)?;
    let engine = Edit::Batch { label: String::new(), edits }.apply(&engine).map_err(|refused| at.error(refused))?;
    run.policy = engine.policy().clone();
    compare(grants, &engine, at, run);
    Ok(())
}

fn is_written(entries: &Map<MatrixEntry>, role: &str) -> bool {
    matches!(entries.get(role), Some(MatrixEntry::Role(_)))
        || matches!(entries.get(SITE), Some(MatrixEntry::Site(roles)) if roles.contains_key(role))
}

/// The sheets that this one replaces: that of its name, and those about the same cells that someone says it does.
fn earlier_versions(grants: &Grants, sheet: &str, run: &mut Run<'_>) -> Result<Vec<String>, Stop> {
    // For each earlier sheet, whether it shares a cell with this one, and the cells that it alone has.
    let mut earlier = Map::<(bool, Vec<String>)>::new();
    for (name, module) in &run.policy.modules {
        for (own, roles) in sheets(module).into_iter().filter(|(own, _)| own != sheet) {
            let (overlaps, alone) = earlier.entry(own).or_default();
            for role in roles {
                match grants.letters.get(name).is_some_and(|roles| roles.contains_key(&role)) {
                    true => *overlaps = true,
                    false => alone.push(format!("{role} on {name}")),
                }
            }
        }
    }
    let mut replaced = vec![sheet.to_string()];
    for (own, (_, alone)) in earlier.into_iter().filter(|(_, (overlaps, _))| *overlaps) {
        let text = format!("{own} was imported earlier, and lists more than this sheet. Does this one replace it?");
        let choices = [("yes", "Yes, take the rest away"), ("no", "No, keep the rest")];
        let question = Question::new(ask::id("replaces", &own), text, choices);
        if alone.is_empty() || run.ask(question.showing(alone.into_iter().take(4).collect()))? == "yes" {
            replaced.push(own);
        }
    }
    Ok(replaced)
}

/// Settles how a matrix stands to the schemes that its module already has.
fn other_schemes(grants: &Grants, at: &Origin, run: &mut Run<'_>) -> Result<Vec<Edit>, Stop> {
    let others = |name: &String| {
        let module = run.policy.modules.get(name)?;
        let schemes: Vec<_> = module.schemes().filter(|scheme| *scheme != Scheme::Matrix).collect();
        (!schemes.is_empty()).then(|| (name.clone(), schemes, module.combine))
    };
    let shared: Vec<_> = grants.letters.keys().filter_map(others).collect();
    if shared.is_empty() {
        return Ok(Vec::new());
    }
    let choices = [("keep", "Keep it, beside the matrix"), ("replace", "Remove it, so that the matrix alone decides")];
    let question = Question::new("other_schemes", "What becomes of another scheme that a module has?", choices)
        .by_default(Some("keep"))
        .showing(shared.iter().take(6).map(|(name, ..)| name.clone()).collect());
    let (is_kept, mut edits) = (run.ask(question)? == "keep", Vec::new());
    for (module, schemes, combine) in shared {
        let message = match (is_kept, combine) {
            (false, _) => "This module's other schemes are removed with their rules, so the matrix alone decides.",
            (true, Combine::Any) => "This module also has another scheme, and it is enough that one of them allows.",
            (true, Combine::All) => {
                "This module also has another scheme, and both must allow. Whoever has no letter in the matrix loses \
                 what the other scheme gave. The answer `other_schemes=replace` lets the matrix alone decide."
            }
        };
        run.report.declared("other-scheme", &at.join(&module), message);
        let remove = |scheme| Edit::SetScheme { module: module.clone(), scheme, present: false };
        edits.extend(schemes.into_iter().filter(|_| !is_kept).map(remove));
    }
    Ok(edits)
}

/// Asks the engine about every cell, since the rest of the policy has its say too.
fn compare(grants: &Grants, engine: &Engine, at: &Origin, run: &mut Run<'_>) {
    let Run { policy, report, .. } = run;
    for (name, roles) in &grants.letters {
        for (role, wanted) in roles {
            let holder = User { roles: Vec::from_iter((role != "*").then(|| role.clone())), ..User::default() };
            let may = |action: &BasicAction| {
                let decision = engine.check(&Request::new(action.name(), name).described_user("", &holder));
                decision.is_ok_and(|decision| decision.allow || decision.depends)
            };
            let (allowed, here) = (BasicAction::ALL.into_iter().filter(may).collect(), at.join(name).join(role));
            report.defines(&here.place);
            if without(allowed, *wanted) != Letters::NONE {
                let message = "This role gets more than the sheet gives it: as an administrator, through a role that \
                               it includes, through everyone signed in, or from another scheme.";
                report.allows_more("more-than-sheet", &here, message);
            }
            if without(*wanted, allowed) != Letters::NONE {
                let message = "This role gets less than the sheet gives it, since another scheme, a guard or the \
                               module's ceiling denies.";
                report.differs("less-than-sheet", &here, message);
            }
        }
        let Some(module) = policy.modules.get(name) else { continue };
        let (listed, here) = (sheets(module), at.join(format!("{name} (other roles)")));
        let entries = module.matrix.iter().flat_map(|matrix| matrix.roles.on_site(SITE));
        let holders = entries.filter(|(_, (letters, _))| *letters != Letters::NONE).map(|(role, _)| role);
        let administrators = module.matrix.iter().flat_map(|matrix| &matrix.administrators).map(String::as_str);
        let is_unlisted = |role: &&str| !listed.values().flatten().any(|own| own == role);
        let unlisted: Vec<_> = holders.chain(administrators).filter(is_unlisted).collect();
        report.defines(&here.place);
        if !unlisted.is_empty() {
            let message = format!("Roles that the sheet does not list keep their letters: {}.", unlisted.join(", "));
            report.allows_more("unlisted-roles", &here, message);
        }
    }
    for (text, module, role) in &grants.limited {
        let message = format!("A role matrix has no conditions, so `{text}` allows on every record.");
        report.allows_more("condition", &at.join(module).join(role), message);
    }
}
