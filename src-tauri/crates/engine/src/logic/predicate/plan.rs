//! A predicate as it stands for one kind of person, over the stored records.
//!
//! People of a kind have the same roles and groups, so they share all that follows from those. What is left is laid
//! out as steps that lead to one another, and a test for some text compares codes in the record's column. No answer is
//! kept: every check still reads its record.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use sightline_model::Table;

use super::comparison::Compare;
use super::fact::Fact;
use super::node::Predicate;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::residual::Residual;

/// One predicate's plans, by kind of person. Each is made when first needed.
#[derive(Default)]
pub(crate) struct Plans(OnceLock<Box<[OnceLock<Option<Plan>>]>>);

/// The bytes that an engine may still spend on plans. Once they are gone, checks read the predicate itself.
pub(crate) struct PlanBudget(AtomicUsize);

pub(crate) struct Plan {
    first: Next,
    steps: Box<[Step]>,
}

/// The position of a step, or one of the two answers.
type Next = u32;
const YES: Next = Next::MAX;
const NO: Next = Next::MAX - 1;

struct Step {
    test: Test,
    /// Where to go if it fails, and if it holds.
    next: [Next; 2],
}

enum Test {
    Code {
        column: usize,
        code: u32,
    },
    /// The codes are sorted.
    Codes {
        column: usize,
        codes: Box<[u32]>,
    },
    /// A leaf that reads more than the kind of person and one column.
    Leaf(Box<Predicate>),
}

impl Plans {
    /// The plan for the kind of the person whom `ask` describes.
    #[inline(always)]
    pub(crate) fn get<'a>(
        &self,
        (predicate, table): (&Predicate, &Table),
        (kind, kinds): (usize, usize),
        budget: &PlanBudget,
        ask: impl FnOnce() -> Option<ResolvedRequest<'a>>,
    ) -> Option<&Plan> {
        let slots = self.0.get_or_init(|| {
            let kinds = if budget.take(kinds * size_of::<OnceLock<Option<Plan>>>()) { kinds } else { 0 };
            (0..kinds).map(|_| OnceLock::new()).collect()
        });
        let make = || Some(Plan::new(predicate, &ask()?, table)).filter(|plan| budget.take(plan.bytes()));
        slots.get(kind)?.get_or_init(make).as_ref()
    }
}

impl PlanBudget {
    pub(crate) fn new(bytes: usize) -> Self {
        Self(bytes.into())
    }

    fn take(&self, bytes: usize) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }
}

impl Plan {
    /// `ask` is called at most once, and only if a leaf is reached. Nothing if a leaf lacked a related record.
    #[inline(always)]
    pub(crate) fn holds<'a>(
        &self,
        table: &Table,
        row: usize,
        ask: impl Fn() -> Option<ResolvedRequest<'a>>,
    ) -> Option<bool> {
        let (mut next, mut resolved) = (self.first, None::<ResolvedRequest<'a>>);
        while let Some(step) = self.steps.get(next as usize) {
            let holds = match &step.test {
                Test::Code { column, code } => table.column_at(*column)?.code(row) == *code,
                Test::Codes { column, codes } => codes.binary_search(&table.column_at(*column)?.code(row)).is_ok(),
                Test::Leaf(leaf) => {
                    if resolved.is_none() {
                        resolved = ask();
                    }
                    leaf.holds(resolved.as_ref()?, Row::Stored { table, row })
                }
            };
            next = step.next[usize::from(holds)];
        }
        resolved.is_none_or(|own| own.reach.is_at(0) && !own.reach.is_spent()).then_some(next == YES)
    }

    fn new(predicate: &Predicate, resolved: &ResolvedRequest<'_>, table: &Table) -> Self {
        let mut layout = Layout { resolved, table, steps: Vec::new() };
        Self { first: layout.lay(predicate, [NO, YES]), steps: layout.steps.into() }
    }

    fn bytes(&self) -> usize {
        let beyond = |step: &Step| match &step.test {
            Test::Code { .. } => 0,
            Test::Codes { codes, .. } => size_of_val(&**codes),
            Test::Leaf(_) => size_of::<Predicate>(),
        };
        self.steps.iter().map(|step| size_of::<Step>() + beyond(step)).sum()
    }
}

/// Lays steps out from the last to the first, so that each knows where it leads.
struct Layout<'a> {
    /// Any one person of the kind.
    resolved: &'a ResolvedRequest<'a>,
    table: &'a Table,
    steps: Vec<Step>,
}

impl Layout<'_> {
    /// Returns where the predicate begins.
    fn lay(&mut self, predicate: &Predicate, next @ [no, yes]: [Next; 2]) -> Next {
        let (resolved, before) = (self.resolved, self.steps.len());
        let settled = |holds: bool| next[usize::from(holds)];
        let first = match predicate {
            Predicate::Constant(value) => settled(*value),
            Predicate::All(parts) => parts.iter().rev().fold(yes, |rest, part| self.lay(part, [no, rest])),
            Predicate::Any(parts) => parts.iter().rev().fold(no, |rest, part| self.lay(part, [rest, yes])),
            Predicate::ByRole(any) => any.candidates(resolved).rev().fold(no, |rest, part| self.lay(part, [rest, yes])),
            Predicate::Not(inner) => self.lay(inner, [yes, no]),
            Predicate::Explained(_, inner) => self.lay(inner, next),
            Predicate::Is(who @ (Who::Role(_) | Who::Group(_) | Who::Authenticated | Who::Anonymous)) => {
                settled(resolved.person.is(who))
            }
            Predicate::Fact(fact @ Fact::Active) => settled(fact.holds(resolved)),
            Predicate::Fact(fact @ Fact::ByRoles(_)) if !resolved.person.has_own_access() => {
                settled(fact.holds(resolved))
            }
            Predicate::Compare(compare) if let Some(first) = self.by_codes(compare, next) => first,
            leaf => self.push(Test::Leaf(Box::new(leaf.clone())), next),
        };
        if matches!(first, YES | NO) || (first as usize) < before {
            // Nothing leads to the steps just laid.
            self.steps.truncate(before);
        }
        first
    }

    fn by_codes(&mut self, compare: &Compare, next: [Next; 2]) -> Option<Next> {
        let test = match compare.is_alike_for_a_kind().then(|| compare.residual(self.resolved, None))? {
            Residual::Constant(holds) => return Some(next[usize::from(holds)]),
            Residual::Test(test) => test,
            _ => return None,
        };
        let (path, values) = test.sought().filter(|(path, _)| matches!(path.steps(), [field] if field != "id"))?;
        let column = self.table.position_of_column(path.field())?;
        let codes = values.codes_in(self.table.column_at(column)?)?;
        Some(match *codes {
            [] => next[0],
            [code] => self.push(Test::Code { column, code }, next),
            _ => self.push(Test::Codes { column, codes: codes.as_slice().into() }, next),
        })
    }

    fn push(&mut self, test: Test, next: [Next; 2]) -> Next {
        if next[0] == next[1] {
            return next[0];
        }
        self.steps.push(Step { test, next });
        self.steps.len() as Next - 1
    }
}
