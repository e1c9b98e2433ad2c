/// The tables of a report, ready to be written.
pub struct Report {
    pub(super) title: String,
    pub(super) subtitle: String,
    pub(super) sheets: Vec<Sheet>,
}

pub(super) struct Sheet {
    pub(super) name: &'static str,
    pub(super) about: &'static str,
    pub(super) columns: &'static [&'static str],
    pub(super) rows: Vec<Vec<String>>,
}
