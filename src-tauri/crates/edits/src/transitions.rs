//! Who may move a choice field from one value to another: a grid that is stored as ordinary guards.
//!
//! ```text
//! the column "dispensed" is for Pharmacist
//!     {check: after, fields: [status], except: ["role:Pharmacist"], unless: [status, is_not, dispensed]}
//! the row "closed" is for nobody
//!     {check: after, fields: [status], actions: [update], unless: [$old.status, is_not, closed]}
//! ```
//!
//! One guard decides each cell, and exempts all who may make that move. So someone with several roles may make any move
//! that one of them allows.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_model::{Comparison, Condition, FieldType, Guard, GuardCheck, Module, Operator, Principal, Term};

use crate::refused::Refused;

/// What a choice field holds on one side of a write.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", content = "value", rename_all = "snake_case")]
pub enum Held {
    /// The record is being created.
    New,
    Choice(#[cfg_attr(feature = "specta", specta(type = sightline_model::Json))] Value),
    Empty,
    /// A value that is none of the choices, which a server can still be sent.
    Other,
}

/// Keeps a move for some people.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct MoveLimit {
    /// Any one of these is enough. With none, nobody may.
    pub only: Vec<Principal>,
    /// What the others are told.
    pub message: Option<String>,
}

/// The grid of one field, as read from its module's guards.
pub struct Transitions<'a> {
    field: &'a str,
    /// The choices, then `Empty` and `Other`.
    values: Vec<Held>,
    shown: Vec<Shown>,
}

/// A guard that the grid can show.
struct Shown {
    position: usize,
    limit: MoveLimit,
    moves: Vec<(Held, Held)>,
}

impl<'a> Transitions<'a> {
    /// Nothing unless the field holds one of a list of choices.
    pub fn read(module: &Module, field: &'a str) -> Option<Self> {
        let keys = module.fields.get(field)?;
        let is_plain = |option: &Value| match keys.kind {
            FieldType::Text => option.as_str().is_some_and(|text| !text.is_empty()),
            FieldType::Number => option.is_i64(),
            _ => false,
        };
        if keys.list || keys.options.is_empty() || !keys.options.iter().all(is_plain) || field.contains('.') {
            return None;
        }
        let choices: IndexSet<Held> = keys.options.iter().cloned().map(Held::Choice).collect();
        let values = choices.into_iter().chain([Held::Empty, Held::Other]).collect();
        let (mut grid, mut taken) = (Self { field, values, shown: Vec::new() }, IndexSet::new());
        for (position, guard) in module.guards.iter().enumerate() {
            // Two guards on one move must both be passed, which a cell cannot say.
            let is_free = |moves: &Vec<_>| !moves.is_empty() && moves.iter().all(|own| !taken.contains(own));
            if let Some(moves) = grid.stopped_by(guard).filter(is_free) {
                taken.extend(moves.iter().cloned());
                let limit = MoveLimit { only: guard.except.clone(), message: guard.message.clone() };
                grid.shown.push(Shown { position, limit, moves });
            }
        }
        Some(grid)
    }

    pub fn rows(&self) -> impl Iterator<Item = &Held> {
        [&Held::New].into_iter().chain(&self.values)
    }

    pub fn columns(&self) -> &[Held] {
        &self.values
    }

    /// Whether going from one to the other gives the field a new value. Only that can be limited.
    pub fn is_move(from: &Held, to: &Held) -> bool {
        (from != to || *to == Held::Other) && (from, to) != (&Held::New, &Held::Empty)
    }

    /// Each limited move, with its limit and the position of its guard.
    pub fn limits(&self) -> impl Iterator<Item = (&(Held, Held), &MoveLimit, usize)> {
        self.shown.iter().flat_map(|shown| shown.moves.iter().map(move |own| (own, &shown.limit, shown.position)))
    }

    /// The moves that a guard refuses to those whom it binds. Nothing if that depends on anything else.
    fn stopped_by(&self, guard: &Guard) -> Option<Vec<(Held, Held)>> {
        let is_own = matches!(guard.fields.as_deref(), Some([only]) if only == self.field);
        if !is_own || guard.check != GuardCheck::After || guard.who.is_some() {
            return None;
        }
        let mut moves = Vec::new();
        for from in self.rows().filter(|from| guard.covers_after(if **from == Held::New { "create" } else { "update" }))
        {
            for to in self.values.iter().filter(|to| Self::is_move(from, to)) {
                if !self.passes(&guard.unless, from, to)? {
                    moves.push((from.clone(), to.clone()));
                }
            }
        }
        Some(moves)
    }

    fn passes(&self, condition: &Condition, from: &Held, to: &Held) -> Option<bool> {
        let each = |parts: &[Condition]| parts.iter().map(|own| self.passes(own, from, to)).collect::<Option<Vec<_>>>();
        match condition {
            Condition::Constant(value) => Some(*value),
            Condition::All(parts) => Some(!each(parts)?.contains(&false)),
            Condition::Any(parts) => Some(each(parts)?.contains(&true)),
            Condition::Not(inner) => self.passes(inner, from, to).map(|passes| !passes),
            Condition::Compare(comparison) => match comparison.left_term().ok()? {
                Term::Record(path) if path == [self.field] => self.matches(comparison, to),
                Term::Old(path) if path == [self.field] => self.matches(comparison, from),
                _ => None,
            },
            Condition::Items { .. } | Condition::Allows { .. } => None,
        }
    }

    fn matches(&self, comparison: &Comparison, held: &Held) -> Option<bool> {
        let choice = |term| match term {
            Term::Literal(value) => Some(Held::Choice(value)).filter(|choice| self.values.contains(choice)),
            _ => None,
        };
        let named = comparison.right_terms().ok()?.into_iter().map(choice).collect::<Option<Vec<_>>>()?;
        match comparison.operator {
            Operator::Is | Operator::In => Some(named.contains(held)),
            Operator::IsNot | Operator::NotIn => Some(!named.contains(held)),
            Operator::IsEmpty => Some(matches!(held, Held::New | Held::Empty)),
            Operator::IsSet => Some(!matches!(held, Held::New | Held::Empty)),
            _ => None,
        }
    }

    /// Guards that stop exactly these moves, and no move twice.
    fn compile(&self, limit: &MoveLimit, moves: &IndexSet<(Held, Held)>) -> Vec<Guard> {
        let is_stopped = |from: &Held, to: &Held| moves.contains(&(from.clone(), to.clone()));
        let may_stop = |froms: &[&Held], tos: &[&Held]| {
            froms.iter().all(|from| tos.iter().all(|to| !Self::is_move(from, to) || is_stopped(from, to)))
        };
        // Each block is some rows by some columns. A column is in one block only.
        let mut blocks: Vec<(Vec<&Held>, Vec<&Held>)> = Vec::new();
        for to in &self.values {
            let own: Vec<&Held> = self.rows().filter(|from| is_stopped(from, to)).collect();
            match blocks.iter_mut().find(|(froms, tos)| may_stop(froms, &[to]) && may_stop(&own, tos)) {
                _ if own.is_empty() => {}
                Some((froms, tos)) => {
                    *froms = self.rows().filter(|from| froms.contains(from) || own.contains(from)).collect();
                    tos.push(to);
                }
                None => blocks.push((own, vec![to])),
            }
        }
        let (rows, columns): (Vec<_>, Vec<_>) = (self.rows().collect(), self.values.iter().collect());
        let mut guards = Vec::new();
        for (froms, tos) in blocks {
            // A whole row or column needs no test, and so also covers choices that are added later.
            let froms = if may_stop(&rows, &tos) { rows.clone() } else { froms };
            let is_idle = |to: &Held| froms.iter().all(|from| !Self::is_move(from, to));
            let tos = if columns.iter().all(|to| tos.contains(to) || is_idle(to)) { columns.clone() } else { tos };
            let guard = |action: Option<&str>, before: Vec<Condition>| Guard {
                message: limit.message.clone(),
                actions: action.map(|action| vec![action.into()]),
                check: GuardCheck::After,
                fields: Some(vec![self.field.into()]),
                except: limit.only.clone(),
                ..Guard::unless(joined([self.outside(self.field, &tos), before].concat(), Condition::Any))
            };
            let before = self.outside(&format!("$old.{}", self.field), &froms);
            // `$old` is empty for a new record too, so only the actions can tell those two rows apart.
            if froms.contains(&&Held::New) && froms.contains(&&Held::Empty) {
                guards.push(guard(None, before));
                continue;
            }
            guards.extend(froms.contains(&&Held::New).then(|| guard(Some("create"), Vec::new())));
            guards.extend(froms.iter().any(|from| **from != Held::New).then(|| guard(Some("update"), before)));
        }
        guards
    }

    /// The ways in which the value at a path can be none of these.
    fn outside(&self, path: &str, held: &[&Held]) -> Vec<Condition> {
        let among = |are_held: bool, operator| {
            let literal = |own: &Held| match own {
                Held::Choice(Value::String(text)) => Some(Value::from(Term::escape(text))),
                Held::Choice(value) => Some(value.clone()),
                _ => None,
            };
            let values: Vec<_> =
                self.values.iter().filter(|own| held.contains(own) == are_held).filter_map(literal).collect();
            match values.as_slice() {
                [] => None,
                [only] => Some(Condition::compare(path, operator, only.clone())),
                _ => Some(Condition::compare(path, operator, values)),
            }
        };
        let (has_empty, test) =
            (held.contains(&&Held::Empty), |operator| Condition::compare(path, operator, Value::Null));
        if held.contains(&&Held::Other) {
            return among(false, Operator::Is)
                .into_iter()
                .chain((!has_empty).then(|| test(Operator::IsEmpty)))
                .collect();
        }
        let parts = among(true, Operator::IsNot).into_iter().chain(has_empty.then(|| test(Operator::IsSet)));
        vec![joined(parts.collect(), Condition::All)]
    }
}

/// With no parts it never holds.
fn joined(mut parts: Vec<Condition>, join: fn(Vec<Condition>) -> Condition) -> Condition {
    if parts.len() > 1 { join(parts) } else { parts.pop().unwrap_or(Condition::NEVER) }
}

/// Gives some moves a limit, or frees them. Guards that have no part in that stay as they are written.
pub(crate) fn set(
    module: &mut Module,
    field: &str,
    moves: Vec<(Held, Held)>,
    limit: Option<MoveLimit>,
) -> Result<(), Refused> {
    let grid = Transitions::read(module, field).ok_or_else(|| Refused(format!("“{field}” is no choice field.")))?;
    if moves.iter().any(|(from, to)| !grid.rows().any(|own| own == from) || !grid.values.contains(to)) {
        return Err(Refused(format!("The choices of “{field}” have changed, so nothing was saved.")));
    }
    let moves: IndexSet<_> = moves.into_iter().filter(|(from, to)| Transitions::is_move(from, to)).collect();
    let mut touched: Vec<&MoveLimit> = limit.iter().collect();
    for shown in grid.shown.iter().filter(|shown| shown.moves.iter().any(|own| moves.contains(own))) {
        if !touched.contains(&&shown.limit) {
            touched.push(&shown.limit);
        }
    }
    let mut written = Vec::new();
    for &own in &touched {
        let kept = grid.limits().filter(|(at, held, _)| *held == own && !moves.contains(*at)).map(|(at, ..)| at);
        let given = moves.iter().filter(|_| limit.as_ref() == Some(own));
        written.extend(grid.compile(own, &kept.chain(given).cloned().collect()));
    }
    let replaced: Vec<_> =
        grid.shown.iter().filter(|shown| touched.contains(&&shown.limit)).map(|shown| shown.position).collect();
    for &position in replaced.iter().rev() {
        module.guards.remove(position);
    }
    let start = replaced.first().copied().unwrap_or(module.guards.len());
    module.guards.splice(start..start, written);
    Ok(())
}
