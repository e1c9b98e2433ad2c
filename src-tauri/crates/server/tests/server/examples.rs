//! The two servers under `docs/examples`, run as their readers would.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::json;

use crate::client::Client;
use crate::{Published, repository};

#[test]
fn the_rust_example_filters_a_list() {
    let published = publish();
    std::fs::write(published.path("publisher.pub"), published.key.public().to_pem().unwrap()).unwrap();
    // `cargo test` builds the examples beside the tests, unless it is told which test to build.
    let program = std::env::current_exe().unwrap().parent().unwrap().join("../examples/orders");
    lists_orders(Command::new(program).arg(published.path("policy.slbundle")).arg(published.path("publisher.pub")));
}

#[test]
#[cfg(unix)]
fn the_node_example_filters_a_list() {
    use std::io::Write;
    use std::os::unix::process::CommandExt;

    let mut keeper = Command::new("bash");
    keeper.arg(repository("tests/databases/mongod.sh")).process_group(0);
    let mut keeper = keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    match BufReader::new(keeper.stdout.take().unwrap()).lines().next().unwrap().unwrap().as_str() {
        "none" => std::io::stderr().write_all(b"There is no mongod, so the Node example is not run.\n").unwrap(),
        url => run_node_example(url),
    }
    // This closes its input, which stops the server.
    keeper.wait().unwrap();
}

#[cfg(unix)]
fn run_node_example(mongodb: &str) {
    let published = publish();
    std::fs::copy(repository("docs/examples/orders.mjs"), published.path("orders.mjs")).unwrap();
    std::os::unix::fs::symlink(repository("tests/databases/node_modules"), published.path("node_modules")).unwrap();
    let server = published.serve(|_| {});
    lists_orders(Command::new("node").env("MONGODB_URL", mongodb).arg(published.path("orders.mjs")).arg(server.url()));
    server.stop();
}

fn publish() -> Published {
    let loaded = sightline_files::policy::load(&repository("docs/examples/orders.yaml")).unwrap();
    Published::new(&json!(loaded.engine.policy()))
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

fn lists_orders(command: &mut Command) {
    let mut running = Running(command.arg("0").stdout(Stdio::piped()).spawn().unwrap());
    let first = BufReader::new(running.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let mut client = Client::new(first.strip_prefix("Listening on http://").unwrap().parse().unwrap());
    let mut list = |user: &str| client.send("GET /orders", &format!("X-User: {user}\r\n"), "");
    assert_eq!(list("ana").json(), json!([{"id": "o1", "title": "Rope", "region": "north"}]));
    let all = list("cleo").json();
    assert_eq!((all.as_array().unwrap().len(), &all[1]["margin"]), (3, &json!(80.5)));
    assert_eq!(list("stranger").status, 403);
    assert_eq!(client.get("/orders").json(), json!([]));
}
