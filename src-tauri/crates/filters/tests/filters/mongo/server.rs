//! One private server, and one process of its makers' driver, serve every test. Both end when their input closes.

use std::io::{BufRead, BufReader, Lines, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{LazyLock, Mutex};

use serde_json::{Value, json};
use sightline_filters::Filter;

use crate::repository;

struct Piped(Child, Lines<BufReader<ChildStdout>>);

/// The server's keeper and the driver.
static RUNNING: LazyLock<Option<Mutex<[Piped; 2]>>> = LazyLock::new(|| {
    let script = |name| repository().join("tests/databases").join(name);
    let mut keeper = Piped::start(Command::new("bash").arg(script("mongod.sh")).process_group(0));
    let url = keeper.line();
    if url == "none" {
        // The test runner would hide what `eprintln!` writes.
        std::io::stderr()
            .write_all(b"There is no mongod, so no MongoDB filter is run. See tests/databases/setup.sh.\n")
            .unwrap();
        return None;
    }
    Some(Mutex::new([keeper, Piped::start(Command::new("node").arg(script("mongo.js")).arg(url))]))
});

/// For each filter, the positions of the documents of `from` that it gives back, unchanged. Nothing without a server.
pub fn find(collections: &Value, from: &str, filters: &[&Filter]) -> Option<Vec<Vec<usize>>> {
    let answers = ask(&json!({"collections": collections, "from": from, "filters": filters}))?;
    let positions = |(answer, filter): (Value, &&Filter)| {
        let mut positions: Vec<usize> = serde_json::from_value(answer.clone())
            .unwrap_or_else(|_| panic!("{answer}\n{:.3000}", json!(filter).to_string()));
        positions.sort_unstable();
        positions
    };
    Some(answers.into_iter().zip(filters).map(positions).collect())
}

/// The answers of `tests/databases/mongo.js`.
pub fn ask(question: &Value) -> Option<Vec<Value>> {
    let [_, driver] = &mut *RUNNING.as_ref()?.lock().unwrap();
    driver.0.stdin.as_mut().unwrap().write_all(format!("{question}\n").as_bytes()).unwrap();
    Some(serde_json::from_str(&driver.line()).unwrap())
}

impl Piped {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self(child, lines)
    }

    fn line(&mut self) -> String {
        self.1.next().expect("MongoDB or its driver failed; run tests/databases/setup.sh").unwrap()
    }
}
