use std::fmt;

use serde::{Deserialize, Serialize};

/// Where something stands in a policy, as the keys that lead to it. A list's items count from 0.
///
/// A file reader turns it into a line, and the window into a cell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(transparent)]
pub struct Place(pub Vec<String>);

/// Builds a [`Place`] from keys and positions: `place!["modules", name, "guards", 0]`.
#[macro_export]
macro_rules! place {
    ($($key:expr),* $(,)?) => { $crate::Place(vec![$($key.to_string()),*]) };
}

impl Place {
    #[must_use]
    pub fn join(&self, key: impl ToString) -> Self {
        Self(self.0.iter().cloned().chain([key.to_string()]).collect())
    }

    pub fn is_within(&self, outer: &Self) -> bool {
        self.0.starts_with(&outer.0)
    }

    /// The keys, for matching against a slice pattern.
    pub fn keys(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("."))
    }
}
