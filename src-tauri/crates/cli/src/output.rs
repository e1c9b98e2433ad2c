use std::io::{self, BufWriter, Stdout, Write};

use serde::Serialize;
use sightline_bundle::KeyError;
use sightline_engine::{Missing, RequestError};
use sightline_files::atomic::WriteError;

/// Standard output. Once its reader has gone it takes writes in silence, so the exit status still gives the answer.
pub struct Output {
    /// Whether `--json` was given.
    pub json: bool,
    stdout: BufWriter<Stdout>,
    closed: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json, stdout: BufWriter::new(io::stdout()), closed: false }
    }

    /// Prints `value` with `--json`, and otherwise the text.
    pub fn result(&mut self, value: &impl Serialize, text: impl FnOnce() -> String) -> io::Result<()> {
        if self.json { self.json_line(value) } else { self.line(&text()) }
    }

    pub fn json_line(&mut self, value: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut *self, value)?;
        self.write_all(b"\n")
    }

    /// Prints text for people.
    pub fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self, "{}", printable(text))
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    fn unless_closed(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) -> io::Result<()> {
        if !self.closed {
            match write(&mut self.stdout) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.closed = true,
                result => return result,
            }
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unless_closed(|stdout| stdout.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unless_closed(BufWriter::flush)
    }
}

/// The related records for want of which a question has no answer.
pub fn missing_in(error: &anyhow::Error) -> &[Missing] {
    let cause = match (error.downcast_ref(), error.downcast_ref()) {
        (Some(sightline_analysis::Error::Request(cause)), _) | (_, Some(sightline_filters::Error::Request(cause))) => {
            Some(cause)
        }
        _ => error.downcast_ref(),
    };
    if let Some(RequestError::Missing(missing)) = cause { missing } else { &[] }
}

/// Prints an error on standard error.
pub fn report(error: &anyhow::Error) {
    let exists = matches!(error.downcast_ref(), Some(WriteError::Exists(_)))
        || matches!(error.downcast_ref(), Some(KeyError::Exists(_)));
    let hint = if exists { "; pass --force to replace it" } else { "" };
    // With standard error gone too, the exit status is all that is left.
    let _ = writeln!(io::stderr(), "error: {}{hint}", printable(&format!("{error:#}")));
}

/// Prints news of a running service on standard error.
pub fn notice(text: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

/// Names and values come from files, and must not be able to steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}
