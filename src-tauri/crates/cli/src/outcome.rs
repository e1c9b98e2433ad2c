/// How a command that ran to its end came out.
#[derive(Clone, Copy)]
pub enum Outcome {
    Success,
    /// A denial, a failed test or a lint error.
    Failure,
}
