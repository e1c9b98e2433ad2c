use sightline_model::Map;

/// What to import. A table is named as `name` or `schema.name`.
#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    /// None means `public`.
    pub schemas: Vec<String>,
    /// None means all of those schemas'.
    pub tables: Vec<String>,
    /// The table whose rows are the users.
    pub people: Option<String>,
    /// By table, the columns that tell its rows apart, where the database does not say.
    pub keys: Map<Vec<String>>,
    pub sample: Sample,
}

/// How many rows of each table become sample records. Every row that they point at comes too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sample {
    #[default]
    None,
    Rows(usize),
    All,
}
