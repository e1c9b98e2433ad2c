use std::ops::Deref;
use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;
use sightline_model::{Column, Number};
use smallvec::SmallVec;
use smol_str::{SmolStr, ToSmolStr};

use super::op::Op;
use super::operator::pair_holds;
use crate::inputs::value::{Scalar, fold_text, spelt_number};

/// A value that does not depend on the record.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Constant {
    Bool(bool),
    Number(Number),
    Text(SmolStr),
    Instant(Timestamp),
}

/// A set of constants, sorted by type and then by value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constants(Arc<[Constant]>);

impl Constant {
    /// An instant becomes ISO 8601 text in UTC.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Bool(value) => Value::Bool(*value),
            Self::Number(number) => number.to_json(),
            Self::Text(text) => Value::String(text.to_string()),
            Self::Instant(instant) => Value::String(instant.to_string()),
        }
    }

    /// `value` as `op` will read it; nothing if `op` can match it with nothing.
    pub(crate) fn prepare(value: Scalar<'_>, op: Op) -> Option<Self> {
        match value {
            Scalar::Text(text) if op.is_text() => Some(Self::Text(fold_text(text).into())),
            _ if op.is_text() => None,
            Scalar::Bool(_) if op.is_order() => None,
            Scalar::Bool(value) => Some(Self::Bool(value)),
            Scalar::Number(number) => Some(Self::Number(number)),
            Scalar::Text(text) => Some(Self::Text(text.into())),
            Scalar::Instant(instant) => Some(Self::Instant(instant)),
            Scalar::Opaque => None,
        }
    }

    pub(crate) fn scalar(&self) -> Scalar<'_> {
        match self {
            Self::Bool(value) => Scalar::Bool(*value),
            Self::Number(number) => Scalar::Number(*number),
            Self::Text(text) => Scalar::Text(text),
            Self::Instant(instant) => Scalar::Instant(*instant),
        }
    }
}

impl Constants {
    pub(crate) fn texts<S: Into<SmolStr>>(texts: impl IntoIterator<Item = S>) -> Self {
        texts.into_iter().map(|text| Constant::Text(text.into())).collect()
    }

    /// Every value that points at one of these records: its id, and the whole number that the id spells, if any.
    pub fn pointing_at<'a>(ids: impl IntoIterator<Item = &'a str>) -> Self {
        Self::texts(ids).in_both_spellings()
    }

    /// With the decimal text of each whole number, and the number that each such text spells.
    pub(crate) fn in_both_spellings(&self) -> Self {
        let other = |constant: &Constant| match constant {
            Constant::Text(text) => spelt_number(text).map(Constant::Number),
            Constant::Number(Number::Integer(number)) => Some(Constant::Text(number.to_smolstr())),
            _ => None,
        };
        let others: Vec<_> = self.iter().filter_map(other).collect();
        if others.is_empty() { self.clone() } else { self.iter().cloned().chain(others).collect() }
    }

    pub(crate) fn contains(&self, value: Scalar<'_>) -> bool {
        self.0.binary_search_by(|constant| constant.scalar().cmp(&value)).is_ok()
    }

    /// The codes of the cells that are one of these, rising. Nothing if looking each up could miss such a cell.
    pub(crate) fn codes_in(&self, column: &Column) -> Option<SmallVec<[u32; 4]>> {
        let mut codes = column.is_plain().then(SmallVec::new)?;
        for value in self.iter() {
            match value {
                Constant::Text(text) => codes.extend(column.code_of_text(text)),
                Constant::Number(_) if !column.has_numbers() => {}
                // A number has several spellings, and so several codes.
                _ => return None,
            }
        }
        codes.sort_unstable();
        Some(codes)
    }

    pub(super) fn some_pair_holds(&self, op: Op, right: &Self) -> bool {
        self.iter().any(|left| right.iter().any(|right| pair_holds(left.scalar(), op, right.scalar())))
    }
}

impl FromIterator<Constant> for Constants {
    fn from_iter<I: IntoIterator<Item = Constant>>(constants: I) -> Self {
        let mut constants: Vec<_> = constants.into_iter().collect();
        constants.sort_unstable();
        constants.dedup();
        Self(constants.into())
    }
}

impl Deref for Constants {
    type Target = [Constant];

    fn deref(&self) -> &[Constant] {
        &self.0
    }
}
