//! What a guard covers, and what a field may be set to.

use foldhash::HashMap;
use serde::Serialize;
use sightline_edits::transitions::{Held, MoveLimit, Transitions};
use sightline_model::{Guard, GuardCheck, PathScope, Policy, Principal, Term};

use super::module::keys;
use super::pickers::principal;
use crate::error::Result;
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct FieldLimits {
    /// Only a choice field has one.
    pub grid: Option<TransitionGrid>,
    /// The positions of the guards that limit the field and are not in the grid.
    pub others: Vec<usize>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TransitionGrid {
    pub columns: Vec<Held>,
    pub rows: Vec<TransitionRow>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TransitionRow {
    pub from: Held,
    pub cells: Vec<TransitionCell>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TransitionCell {
    /// It gives the field a new value, and so can be limited.
    pub is_move: bool,
    pub limit: Option<MoveLimit>,
    /// What those for whom it is kept are called.
    pub names: Vec<String>,
    /// The position of the guard that limits it.
    pub guard: Option<usize>,
}

/// The fields whose new values some guard limits.
pub fn limited_fields(draft: &Draft, module: &str) -> Result<Vec<String>> {
    let keys = keys(draft, module)?;
    let limited: Vec<_> = keys.guards.iter().flat_map(|guard| limited_by(draft.policy(), module, guard)).collect();
    Ok(keys.fields.keys().filter(|field| limited.contains(field)).cloned().collect())
}

pub fn field_limits(draft: &Draft, module: &str, field: &str) -> Result<FieldLimits> {
    let keys = keys(draft, module)?;
    let grid = Transitions::read(keys, field);
    let limits: HashMap<_, _> =
        grid.iter().flat_map(Transitions::limits).map(|((from, to), limit, at)| ((from, to), (limit, at))).collect();
    let cell = |from: &Held, to: &Held| {
        let (limit, guard) = limits.get(&(from, to)).copied().unzip();
        let names = limit.iter().flat_map(|limit| &limit.only).map(|own| principal(draft, own).label).collect();
        TransitionCell { is_move: Transitions::is_move(from, to), limit: limit.cloned(), names, guard }
    };
    let draw = |grid: &Transitions<'_>| {
        let row = |from: &Held| TransitionRow {
            from: from.clone(),
            cells: grid.columns().iter().map(|to| cell(from, to)).collect(),
        };
        TransitionGrid { columns: grid.columns().to_vec(), rows: grid.rows().map(row).collect() }
    };
    let is_other = |position: &usize| {
        limited_by(draft.policy(), module, &keys.guards[*position]).iter().any(|own| own == field)
            && !limits.values().any(|(_, shown)| shown == position)
    };
    Ok(FieldLimits { grid: grid.as_ref().map(draw), others: (0..keys.guards.len()).filter(is_other).collect() })
}

/// The fields that a guard lists, or else those whose new values it reads.
fn limited_by(policy: &Policy, module: &str, guard: &Guard) -> Vec<String> {
    if !guard.covers_after("create") && !guard.covers_after("update") {
        return Vec::new();
    }
    guard.fields.clone().unwrap_or_else(|| {
        let mut read = Vec::new();
        PathScope::new(policy, Some(module)).each_part(&guard.unless, &mut |part, scope| {
            for term in scope.terms(part) {
                if let Term::Record(steps) = term {
                    read.extend((1..=steps.len()).map(|length| steps[..length].join(".")));
                }
            }
        });
        read
    })
}

/// Whom a guard binds and when, and what it leaves open. The guard need not be saved, and its condition plays no part.
pub fn guard_cover(draft: &Draft, module: &str, guard: &Guard) -> String {
    let words = draft.words();
    let named = |all: &[Principal]| listed(all.iter().map(|own| words.principal(own)).collect(), "and");
    let who = match guard.who.as_deref() {
        None => "everyone".into(),
        Some([]) => "nobody".into(),
        Some(who) => named(who),
    };
    let except = if guard.except.is_empty() { String::new() } else { format!(" except {}", named(&guard.except)) };
    let action = |name: &String| match name.strip_suffix('*') {
        Some(stem) => format!("do anything of the kind “{}” with", stem.trim_end_matches('.')),
        None => words.action(name),
    };
    let on_existing = match &guard.actions {
        _ if guard.check == GuardCheck::After => None,
        Some(actions) if !actions.iter().any(|own| own == "*") => {
            let actions: Vec<_> = actions.iter().filter(|own| *own != "create").map(action).collect();
            (!actions.is_empty()).then(|| format!("before they {} an existing record", listed(actions, "or")))
        }
        _ => Some("before any action on an existing record".into()),
    };
    let fields = guard.fields.iter().flatten().map(|own| words.field(Some(module), own)).collect();
    let (filled, changed) = match listed(fields, "or") {
        _ if guard.fields.is_none() => (String::new(), "a change".into()),
        fields if fields.is_empty() => return "It lists no field, and so guards nothing.".into(),
        fields => (format!(" with {fields} filled in"), format!("a change to {fields}")),
    };
    let (creating, after) = (guard.covers("create"), guard.covers_after("update"));
    let occasions = [
        on_existing,
        creating.then(|| format!("when they create a record{filled}")),
        after.then(|| format!("on the result of {changed}")),
    ];
    let occasions: Vec<_> = occasions.into_iter().flatten().collect();
    if occasions.is_empty() {
        return "It covers no action, and so guards nothing.".into();
    }
    let open = match (creating, after) {
        (true, true) => "",
        (true, false) => " A change can still leave a record that fails it.",
        (false, true) => " A new record can still fail it.",
        (false, false) => " A new record can still fail it, and so can a changed one.",
    };
    format!("It binds {who}{except}. It is checked {}.{open}", listed(occasions, "and"))
}

/// "a, b and c".
fn listed(mut parts: Vec<String>, joint: &str) -> String {
    match parts.pop() {
        Some(last) if !parts.is_empty() => format!("{} {joint} {last}", parts.join(", ")),
        last => last.unwrap_or_default(),
    }
}
