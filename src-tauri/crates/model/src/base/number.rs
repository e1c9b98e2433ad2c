use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use serde_json::Value;

/// A number that compares by value: `100` equals `100.0`, and long integers keep every digit.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i128),
    /// Has a fraction, or is too large for an integer.
    Float(f64),
}

impl Number {
    #[inline]
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub fn to_json(self) -> Value {
        let whole = match self {
            Self::Integer(value) => serde_json::Number::from_i128(value),
            Self::Float(_) => None,
        };
        whole.map_or_else(|| self.as_f64().into(), Value::Number)
    }
}

impl From<f64> for Number {
    #[inline]
    fn from(value: f64) -> Self {
        if value.fract() == 0.0 && value.abs() < 1e38 { Self::Integer(value as i128) } else { Self::Float(value) }
    }
}

impl From<&serde_json::Number> for Number {
    #[inline]
    fn from(number: &serde_json::Number) -> Self {
        number.as_i128().map_or_else(|| number.as_f64().unwrap_or(f64::NAN).into(), Self::Integer)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(b),
            // A float here is never whole within an integer's range, so rounding the integer cannot make them equal.
            _ => self.as_f64().total_cmp(&other.as_f64()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_f64().to_bits().hash(state);
    }
}
