use std::fmt;

use super::invisible::reveal;
use super::place::Place;

/// Why a policy cannot be used: every error in it, in the order found.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Invalid(pub Vec<Problem>);

/// An error or a warning about one place in a policy.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// A stable name for this kind of problem, such as `unknown-profile`.
    pub code: &'static str,
    pub message: String,
    pub place: Place,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (at {})", self.message, self.place)
    }
}

/// "; did you mean `x`?" if one of `known` is near `name`, else nothing.
pub fn did_you_mean<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> String {
    nearest(name, known).map(|near| format!("; did you mean `{}`?", reveal(near.as_ref()))).unwrap_or_default()
}

pub(crate) fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    // Distance is quadratic, and no typo is this long.
    const LONGEST: usize = 200;
    let name = name.to_lowercase();
    let reach = (name.chars().count() / 3).clamp(1, 3);
    known
        .into_iter()
        .filter(|known| name.len() <= LONGEST && known.as_ref().len() <= LONGEST)
        .map(|known| (strsim::osa_distance(&name, &known.as_ref().to_lowercase()), known))
        .filter(|(distance, _)| *distance <= reach)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, known)| known)
}
