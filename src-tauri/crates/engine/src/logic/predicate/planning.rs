//! Making [plans](super::plan), and keeping them within a budget.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use sightline_model::Table;

use super::comparison::Compare;
use super::fact::Fact;
use super::items::SomeItem;
use super::node::Predicate;
use super::plan::{NO, Next, Plan, Related, Step, Test, YES};
use super::source::Source;
use crate::inputs::by_user::ByUser;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::residual::{Path, Residual, Root};

/// One predicate's plans, by kind of person. Each is made when first needed.
#[derive(Default)]
pub(crate) struct Plans(OnceLock<Box<[OnceLock<Option<Plan>>]>>);

/// The bytes that an engine may still spend on plans. Once they are gone, checks read the predicate itself.
pub(crate) struct PlanBudget(AtomicUsize);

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
        let make = || Some(plan(predicate, &ask()?, table, Root::Record)).filter(|plan| budget.take(plan.bytes()));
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

fn plan(predicate: &Predicate, resolved: &ResolvedRequest<'_>, table: &Table, root: Root) -> Plan {
    let mut layout = Layout { resolved, table, root, steps: Vec::new() };
    Plan { first: layout.lay(predicate, [NO, YES]), steps: layout.steps.into() }
}

/// Lays steps out from the last to the first, so that each knows where it leads.
struct Layout<'a> {
    /// Any one person of the kind.
    resolved: &'a ResolvedRequest<'a>,
    table: &'a Table,
    /// Whether the table's rows are read as the record or as the item.
    root: Root,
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
            Predicate::Compare(compare) if let Some(related) = self.naming_user(compare) => {
                self.push(Test::Related(related.into()), next)
            }
            Predicate::SomeItem(some) if let Some(related) = self.related(some) => {
                self.push(Test::Related(related.into()), next)
            }
            Predicate::Relation(relation)
                if self.root == Root::Record
                    && let Some(shortcut) = relation.shortcut(resolved) =>
            {
                self.push(Test::Shortcut((shortcut, predicate.clone()).into()), next)
            }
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
        let (path, values) = test
            .sought()
            .filter(|(path, _)| path.root() == self.root && matches!(path.steps(), [field] if field != "id"))?;
        let column = self.table.position_of_column(path.field())?;
        let codes = values.codes_in(self.table.column_at(column)?)?;
        Some(match *codes {
            [] => next[0],
            [code] => self.push(Test::Code { column, code }, next),
            _ => self.push(Test::Codes { column, codes: codes.as_slice().into() }, next),
        })
    }

    /// `[tenant.members.person, is, $user]`.
    fn naming_user(&self, compare: &Compare) -> Option<Related> {
        let path = self.through_stored(compare.sought_user()?)?;
        let (naming_user, each) = (Some(self.by_user(path, path.rest())?), Plan { first: YES, steps: Box::default() });
        Some(Related { links: path.links().into(), naming_user, each, is_permission: false })
    }

    fn related(&self, some: &SomeItem<Predicate>) -> Option<Related> {
        let path = self.through_stored(&some.source).filter(|path| path.rest().is_empty())?;
        let root = if some.is_permission { Root::Record } else { Root::Item };
        let mut parts =
            if let Predicate::All(parts) = &*some.test { parts.clone() } else { vec![(*some.test).clone()] };
        let index_for = |part: &Predicate| {
            let Predicate::Compare(compare) = part else { return None };
            let own = compare.sought_user()?.open_path(None).filter(|own| own.root() == root)?;
            self.by_user(path, own.steps())
        };
        let naming = parts.iter().enumerate().find_map(|(at, part)| Some((at, index_for(part)?)));
        let naming_user = naming.map(|(at, index)| {
            parts.remove(at);
            index
        });
        let each = plan(&Predicate::all(parts), self.resolved, path.links().last()?.target(), root);
        Some(Related { links: path.links().into(), naming_user, each, is_permission: some.is_permission })
    }

    /// Its path, if that leads from the table's rows through links whose records are all stored.
    fn through_stored<'s>(&self, source: &'s Source) -> Option<&'s Path> {
        let path = source.open_path(None).filter(|path| path.root() == self.root && !path.links().is_empty())?;
        path.links().iter().all(|link| !link.is_left_out).then_some(path)
    }

    /// The index of the path's last link by the users at these steps, if they are one field.
    fn by_user(&self, path: &Path, steps: &[String]) -> Option<Arc<ByUser>> {
        let [field] = steps else { return None };
        path.links().last()?.by_user(field, &|id| self.resolved.index.directory.position(id))
    }

    fn push(&mut self, test: Test, next: [Next; 2]) -> Next {
        if next[0] == next[1] {
            return next[0];
        }
        self.steps.push(Step { test, next });
        self.steps.len() as Next - 1
    }
}
