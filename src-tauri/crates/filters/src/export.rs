/// A policy in another system's terms.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// Each file's name and text.
    pub files: Vec<(&'static str, String)>,
    /// What the other system cannot decide, and so refuses or leaves out. Show these to the person exporting.
    pub notes: Vec<String>,
}

/// The notes as comment lines. Names come from the policy, so a line break in one must not end the comment.
pub(crate) fn as_comments(marker: &str, notes: &[String]) -> String {
    let is_break = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    notes.iter().map(|note| format!("{marker} {}\n", note.replace(is_break, " "))).collect()
}
