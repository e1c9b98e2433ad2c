use std::ops::Not;
use std::sync::Arc;

use smallvec::SmallVec;

use super::constant::Constants;
use super::op::{Op, Reading};
use super::path::Path;

/// A condition on a record, with no variables. It has two truth values: a test of a missing value is false.
///
/// It is always folded, so a constant is never inside another node.
///
/// ```text
/// rule:       the role Lead, or opened_by is $user
/// for ana:    Test(opened_by is "ana")
/// for a Lead: Constant(true)
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Residual {
    Constant(bool),
    All(Vec<Residual>),
    Any(Vec<Residual>),
    Not(Box<Residual>),
    Test(Test),
}

/// A positive comparison in which some side reads the record.
///
/// `right` is empty for [`Op::IsSet`] and has one operand for every other operator but [`Op::AllIn`]. `left` is a
/// path, unless the operator has no mirror image (`AllIn` and the text operators). No [`Operand::Values`] is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub left: Operand,
    pub op: Op,
    pub right: Vec<Operand>,
    /// It is [`Reading::Ids`] only where a path is on the right. Constants there are spelt both ways instead.
    pub reading: Reading,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Path(Path),
    /// Already folded, for the text operators.
    Values(Constants),
    /// Only on the right of [`Op::HasItem`].
    Items(Arc<Items>),
}

/// What one of the items at a path must meet.
///
/// ```text
/// [tenant.members, some, [person, is, $user]]       about a record:   person is "ana"
/// [lines, some, [price, ">", $record.limit]]        about an item:    the item's price > limit
/// ```
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Items {
    pub condition: Residual,
    /// Whether the related record is the condition's `Root::Record`. If not, the item is its `Root::Item`.
    pub is_about_record: bool,
    /// The paths of the condition that start outside the item.
    pub(super) outer: Vec<Path>,
}

impl Residual {
    pub const TRUE: Self = Self::Constant(true);
    pub const FALSE: Self = Self::Constant(false);

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    /// The record is one of these.
    pub fn id_among<'a>(ids: impl IntoIterator<Item = &'a str>) -> Self {
        Self::among(&Path::to_field("id"), Constants::texts(ids))
    }

    /// Some value at `path` is one of `values`.
    pub(crate) fn among(path: &Path, values: Constants) -> Self {
        Test::normalise(Operand::Path(path.clone()), Op::In, vec![Operand::Values(values)], Reading::Plain)
    }

    /// Every test inside, but for those within a test of items.
    pub fn tests(&self) -> Vec<&Test> {
        let mut tests = Vec::new();
        self.each_test(&mut |test| tests.push(test));
        tests
    }

    /// Whether some test inside is as wanted.
    pub fn has_test(&self, wanted: impl Fn(&Test) -> bool) -> bool {
        let mut found = false;
        self.each_test(&mut |test| found = found || wanted(test));
        found
    }

    /// With each test replaced, and folded again.
    pub fn map_tests(&self, replace: &dyn Fn(&Test) -> Self) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map_tests(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map_tests(replace))),
            Self::Not(inner) => !inner.map_tests(replace),
            Self::Test(test) => replace(test),
        }
    }

    fn each_test<'a>(&'a self, visit: &mut impl FnMut(&'a Test)) {
        match self {
            Self::Constant(_) => {}
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.each_test(visit)),
            Self::Not(inner) => inner.each_test(visit),
            Self::Test(test) => visit(test),
        }
    }

    /// Flattens and folds, and stops reading `parts` once one settles it. `neutral` is true for all, false for any.
    fn join(parts: impl IntoIterator<Item = Self>, neutral: bool) -> Self {
        let mut kept = SmallVec::<[Self; 2]>::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == neutral => {}
                Self::Constant(_) => return part,
                Self::All(inner) if neutral => kept.extend(inner),
                Self::Any(inner) if !neutral => kept.extend(inner),
                other => kept.push(other),
            }
        }
        if kept.len() < 2 {
            return kept.pop().unwrap_or(Self::Constant(neutral));
        }
        match Self::distinct(kept.into_vec()) {
            None => Self::Constant(!neutral),
            Some(mut kept) if kept.len() == 1 => kept.swap_remove(0),
            Some(kept) if neutral => Self::All(kept),
            Some(kept) => Self::Any(kept),
        }
    }

    /// Each part once, in order. Nothing if one is the opposite of another.
    fn distinct(mut parts: Vec<Self>) -> Option<Vec<Self>> {
        // Up to this many, comparing each pair is quicker than hashing.
        const FEW: usize = 8;
        if parts.len() > FEW {
            let set: indexmap::IndexSet<Self, foldhash::fast::RandomState> = parts.into_iter().collect();
            let clashes = set.iter().any(|part| matches!(part, Self::Not(inner) if set.contains(&**inner)));
            return (!clashes).then(|| set.into_iter().collect());
        }
        for at in (1..parts.len()).rev() {
            if parts[..at].contains(&parts[at]) {
                parts.remove(at);
            }
        }
        let clashes = parts.iter().any(|part| matches!(part, Self::Not(inner) if parts.contains(inner)));
        (!clashes).then_some(parts)
    }
}

impl Not for Residual {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

impl Test {
    /// The paths that it reads, with those that a condition on items reads outside the item.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.left].into_iter().chain(&self.right).flat_map(|operand| match operand {
            Operand::Path(path) => std::slice::from_ref(path),
            Operand::Values(_) => &[],
            Operand::Items(items) => items.outer.as_slice(),
        })
    }

    pub fn as_dates(&self) -> bool {
        self.reading == Reading::Dates
    }

    /// Whether it follows a relation or tests items, rather than comparing values of the record itself.
    pub fn is_relational(&self) -> bool {
        self.op == Op::HasItem || self.paths().any(|path| !path.links().is_empty())
    }

    /// The field that it reads, if it reads just one, that is not the id, and it is not relational.
    pub fn only_field(&self) -> Option<&str> {
        let field = self.paths().next()?.field();
        (field != "id" && !self.is_relational() && self.paths().all(|path| path.field() == field)).then_some(field)
    }

    /// The path and the values, if it only asks whether one of them is there.
    pub(crate) fn sought(&self) -> Option<(&Path, &Constants)> {
        match (&self.left, self.op, self.right.as_slice(), self.reading) {
            (Operand::Path(path), Op::In, [Operand::Values(values)], Reading::Plain) => Some((path, values)),
            _ => None,
        }
    }

    /// Brings a comparison into the shape that [`Test`] promises.
    pub(crate) fn normalise(left: Operand, op: Op, mut right: Vec<Operand>, reading: Reading) -> Residual {
        let has_none = |operand: &Operand| matches!(operand, Operand::Values(values) if values.is_empty());
        right.retain(|operand| !has_none(operand));
        if has_none(&left) || (right.is_empty() && op != Op::IsSet) {
            return Residual::FALSE;
        }
        if matches!(op, Op::AllIn | Op::IsSet) || matches!((&left, right.len()), (Operand::Path(_), 1)) {
            return Self { left, op, right, reading }.spelling_ids();
        }
        Residual::any(right.into_iter().map(|right| match (&left, right, op.mirror()) {
            (Operand::Values(_), right @ Operand::Path(_), Some(op)) => {
                Self { left: right, op, right: vec![left.clone()], reading }.spelling_ids()
            }
            (_, right, _) => Self { left: left.clone(), op, right: vec![right], reading }.spelling_ids(),
        }))
    }

    /// Spells out the ids among the constants on the right, and folds it if it has no path.
    fn spelling_ids(mut self) -> Residual {
        if self.reading == Reading::Ids {
            self.reading = Reading::Plain;
            for operand in &mut self.right {
                match operand {
                    Operand::Values(values) => *values = values.in_both_spellings(),
                    _ => self.reading = Reading::Ids,
                }
            }
        }
        match (&self.left, self.right.as_slice()) {
            (Operand::Values(left), [Operand::Values(right)]) if self.op != Op::AllIn => {
                Residual::Constant(left.some_pair_holds(self.op, right))
            }
            _ => Residual::Test(self),
        }
    }
}
