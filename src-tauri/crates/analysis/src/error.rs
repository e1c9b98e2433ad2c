/// Why something could not be shown.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Request(#[from] sightline_engine::RequestError),
    #[error(transparent)]
    Cancelled(#[from] sightline_model::progress::Cancelled),
    #[error("{0} is hidden from this person, so they cannot search or sort by it.")]
    HiddenField(String),
    #[error("the report could not be written: {0}")]
    Report(#[from] rust_xlsxwriter::XlsxError),
}
