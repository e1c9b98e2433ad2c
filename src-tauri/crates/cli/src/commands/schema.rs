use std::io::Write;

use anyhow::Result;

use crate::outcome::Outcome;
use crate::output::Output;

pub fn run(out: &mut Output) -> Result<Outcome> {
    out.write_all(sightline_files::policy::schema().as_bytes())?;
    Ok(Outcome::Success)
}
