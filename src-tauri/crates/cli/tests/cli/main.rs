#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking")]

mod accepting;
mod asking;
mod cases;
#[cfg(unix)]
mod databases;
mod enforcing;
mod format_2;
mod import_flow;
mod importing;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
#[path = "../../../filters/tests/filters/program.rs"]
mod program;
mod publishing;
mod reviewing;
#[cfg(unix)]
mod service;

use std::path::Path;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

/// A scratch folder to run `sightline` in.
struct Shell(TempDir);

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

fn repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path).to_str().unwrap().into()
}

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Splits the line at spaces. A word that starts with `@` is a path in the repository, and `SAMPLE` a small policy.
    fn command(&self, line: &str) -> std::process::Command {
        let line = line.replace("SAMPLE", "@tests/fixtures/format-1/policy");
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_sightline"));
        command.current_dir(self.0.path());
        command.args(line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), repository)));
        command
    }

    fn run(&self, line: &str) -> Ran {
        self.pipe(line, Vec::new())
    }

    fn pipe(&self, line: &str, input: impl Into<Vec<u8>>) -> Ran {
        Ran::from(Command::from_std(self.command(line)).write_stdin(input))
    }

    /// Runs a line of shell, in which `sightline` is the program under test.
    #[cfg(unix)]
    fn script(&self, line: &str) -> Ran {
        let script = format!("sightline() {{ \"$0\" \"$@\"; }}\n{line}");
        Ran::from(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_sightline")]).current_dir(self.0.path()))
    }

    /// Runs a command that must succeed.
    fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).lines().remove(0)
    }

    /// Runs a command that must be refused as bad input, and for this cause.
    fn refuses(&self, line: &str, cause: &str) {
        let ran = self.run(line);
        assert_eq!((ran.status, ran.stdout.as_str()), (2, ""), "{line}");
        assert!(ran.stderr.contains(cause), "{line}: {}", ran.stderr);
    }
}

impl Ran {
    fn from(command: &mut Command) -> Self {
        let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    fn lines(&self) -> Vec<Value> {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
