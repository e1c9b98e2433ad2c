use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Audit {
    pub differences: Vec<Difference>,
    pub doors: Vec<Door>,
    /// How many people were tried, a visitor among them.
    pub people: usize,
    /// What could not be tried, and why.
    pub untried: Vec<String>,
}

/// Rows on which the database and the policy disagree for one person.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "AuditDifference")]
pub struct Difference {
    /// Nothing for a visitor.
    pub user: Option<String>,
    pub action: String,
    #[serde(rename = "type")]
    pub module: String,
    pub field: Option<String>,
    /// Whether the database allows it. The policy says the opposite.
    pub database_allows: bool,
    /// How many of the rows that were tried.
    pub count: usize,
    /// The first few of them.
    pub records: Vec<String>,
    pub message: String,
}

/// A way round the rules.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Door {
    /// The table that it opens. It is empty for one that opens all.
    pub relation: String,
    /// `superuser`, `bypassrls`, `owner`, `unsecured`, `policy`, `view`, `partition`, `cascade`, `truncate`, `trigger`,
    /// `function`, `table` or `column`.
    pub kind: String,
    pub name: String,
    pub message: String,
}

impl Audit {
    pub fn is_clean(&self) -> bool {
        self.differences.is_empty() && self.doors.is_empty()
    }

    pub(super) fn skip(&mut self, note: String) {
        if !self.untried.contains(&note) {
            self.untried.push(note);
        }
    }
}
