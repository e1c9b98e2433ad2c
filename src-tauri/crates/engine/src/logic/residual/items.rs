//! Making and rewriting tests of items.

use super::formula::{Items, Operand, Residual, Test};
use super::op::{Op, Reading};
use super::path::{Path, Root};

impl Test {
    /// Some item at the path meets the condition. It is made about the related record wherever it can be, which lets a
    /// listing test each such record once.
    pub(crate) fn has_item(path: Path, mut condition: Residual, mut is_about_record: bool) -> Self {
        let leads_to_records = !path.links().is_empty() && path.rest().is_empty();
        if !is_about_record && leads_to_records && !condition.has_test(|test| test.paths().any(Path::starts_in_record))
        {
            let as_record = |own: &Path| if own.root() == Root::Item { own.rooted(Root::Record) } else { own.clone() };
            (condition, is_about_record) = (condition.map_paths(&as_record), true);
        }
        let mut outer = Vec::new();
        for own in condition.tests().into_iter().flat_map(Self::paths) {
            if !Items::is_own(is_about_record, own) && !outer.contains(own) {
                outer.push(own.clone());
            }
        }
        let items = Operand::Items(Items { condition, is_about_record, outer }.into());
        Self { left: Operand::Path(path), op: Op::HasItem, right: vec![items], reading: Reading::Plain }
    }

    /// The same test of items with another condition, folded. Any other test stays as it is.
    pub fn with_condition(&self, condition: Residual) -> Residual {
        match self.items() {
            Some((path, items)) => Residual::has_item(path.clone(), condition, items.is_about_record),
            None => Residual::Test(self.clone()),
        }
    }

    /// The path and the condition, if it is a test of items.
    pub fn items(&self) -> Option<(&Path, &Items)> {
        match (&self.left, self.right.as_slice()) {
            (Operand::Path(path), [Operand::Items(items)]) => Some((path, items)),
            _ => None,
        }
    }
}

impl Items {
    /// Whether a path of the condition starts in the item.
    pub fn is_in_item(&self, path: &Path) -> bool {
        Self::is_own(self.is_about_record, path)
    }

    fn is_own(is_about_record: bool, path: &Path) -> bool {
        if is_about_record { path.starts_in_record() } else { path.root() == Root::Item }
    }
}

impl Residual {
    /// As [`Test::has_item`], folded.
    pub(crate) fn has_item(path: Path, condition: Self, is_about_record: bool) -> Self {
        if condition == Self::FALSE { condition } else { Self::Test(Test::has_item(path, condition, is_about_record)) }
    }

    /// With each of its tests' [paths](Test::paths) replaced.
    #[must_use]
    pub fn map_paths(&self, replace: &dyn Fn(&Path) -> Path) -> Self {
        self.map_tests(&|test| match test.items() {
            Some((path, items)) => {
                let outside = |own: &Path| if items.is_in_item(own) { own.clone() } else { replace(own) };
                Self::Test(Test::has_item(replace(path), items.condition.map_paths(&outside), items.is_about_record))
            }
            None => {
                let operand = |own: &Operand| {
                    if let Operand::Path(path) = own { Operand::Path(replace(path)) } else { own.clone() }
                };
                Self::Test(Test { left: operand(&test.left), right: test.right.iter().map(operand).collect(), ..*test })
            }
        })
    }

    /// The same, except that no test through a relation equals one of a residual that was not set apart.
    ///
    /// A path reads the related records of the engine that made it, but is compared by name. So before the residuals of
    /// two engines with different records meet in one formula, set one side apart.
    #[must_use]
    pub fn set_apart(&self) -> Self {
        self.map_tests(&|test| match test.items() {
            Some((path, items)) => {
                Self::Test(Test::has_item(path.set_apart(), items.condition.set_apart(), items.is_about_record))
            }
            None => Self::Test(test.clone()).map_paths(&Path::set_apart),
        })
    }
}
