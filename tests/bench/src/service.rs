//! The decision service against Cerbos, on the roles workload. Both listen on loopback only, and each request carries
//! the user's role and group and the record's values.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use sightline_bundle::{PrivateKey, Release, sign};
use sightline_engine::Engine;
use sightline_server::{Config, Server};

use crate::checks::roles::{Roles, status};
use crate::timing::{shown, table, timed};

const CONNECTIONS: usize = 8;
const ROUNDS: usize = 3;

struct Contender {
    name: &'static str,
    address: SocketAddr,
    requests: Vec<String>,
    allows: fn(&Value) -> bool,
}

/// A Cerbos process, which ends with this value.
struct Cerbos(Child, SocketAddr);

struct Connection(BufReader<TcpStream>);

pub fn run() -> Result<()> {
    let (data, folder) = (Roles::new(20, 1_000, 10_000), tempfile::tempdir()?);
    let (server, cerbos) = (sightline(&data, folder.path())?, Cerbos::start(&data, folder.path())?);
    let mut contenders = [
        Contender {
            name: "Sightline",
            address: server.address(),
            requests: Vec::new(),
            allows: |answer| answer["decision"] == true,
        },
        Contender {
            name: "Cerbos",
            address: cerbos.1,
            requests: Vec::new(),
            allows: |answer| answer["results"][0]["actions"]["read"] == "EFFECT_ALLOW",
        },
    ];
    let (by_hand, mut expected) = (data.by_hand(), Vec::new());
    for ask in &data.asks {
        let ([role, group, own, owner], allow) = by_hand(ask).context("an unknown id")?;
        let (roles, group) = ([format!("r{role}")], format!("g{group}"));
        let values = json!({"status": status(own), "group": format!("g{owner}")});
        let evaluation = json!({
            "subject": {"type": "user", "id": ask.user, "properties": {"roles": roles, "group": group}},
            "action": {"name": "read"},
            "resource": {"type": "Doc", "id": ask.record, "properties": values},
        });
        let check = json!({
            "principal": {"id": ask.user, "roles": roles, "attr": {"group": group}},
            "resources": [{"actions": ["read"], "resource": {"kind": "Doc", "id": ask.record, "attr": values}}],
        });
        contenders[0].requests.push(post("/access/v1/evaluation", &evaluation));
        contenders[1].requests.push(post("/api/check/resources", &check));
        expected.push(allow);
    }
    for contender in &contenders {
        let mut connection = Connection::open(contender.address)?;
        for (request, allow) in contender.requests.iter().zip(&expected) {
            let answer = serde_json::from_slice(&connection.ask(request)?)?;
            ensure!((contender.allows)(&answer) == *allow, "{} answers {answer} to {request}", contender.name);
        }
    }
    let mut best = [(0.0_f64, f64::INFINITY); 2];
    for _ in 0..ROUNDS {
        for (contender, best) in contenders.iter().zip(&mut best) {
            let (rate, p99) = contender.round()?;
            *best = (best.0.max(rate), best.1.min(p99));
        }
    }
    table(&["Service", "Requests a second", "p99"]);
    for (contender, (rate, p99)) in contenders.iter().zip(best) {
        println!("| {} | {rate:.0} | {} |", contender.name, shown(p99));
    }
    println!("\nSightline answers {:.1} times as many.", best[0].0 / best[1].0);
    server.stop();
    Ok(())
}

fn sightline(data: &Roles, folder: &Path) -> Result<Server> {
    let (key, path) = (PrivateKey::generate()?, folder.join("roles.slbundle"));
    std::fs::write(&path, sign(&Engine::new(serde_json::from_value(data.policy())?)?, &Release::new(1), &key)?.1)?;
    let mut config = Config::new(path, vec![key.public()]);
    config.listen = (Ipv4Addr::LOCALHOST, 0).into();
    Ok(Server::start(config, |event| eprintln!("{event}"))?)
}

fn post(path: &str, body: &Value) -> String {
    let (body, headers) = (body.to_string(), "host: localhost\r\ncontent-type: application/json");
    format!("POST {path} HTTP/1.1\r\n{headers}\r\ncontent-length: {}\r\n\r\n{body}", body.len())
}

impl Contender {
    /// Sends every request twice over. Returns the requests a second, and the 99th percentile of their times.
    fn round(&self) -> Result<(f64, f64)> {
        let send = |share: &[String]| {
            let mut connection = Connection::open(self.address)?;
            let one = |request: &String| match timed(|| connection.ask(request)) {
                (Ok(_), seconds) => Ok(seconds),
                (Err(error), _) => Err(error),
            };
            share.iter().chain(share).map(one).collect::<Result<Vec<f64>>>()
        };
        let (times, seconds) = timed(|| {
            std::thread::scope(|scope| {
                let shares = self.requests.chunks(self.requests.len() / CONNECTIONS);
                let senders: Vec<_> = shares.map(|share| scope.spawn(move || send(share))).collect();
                senders.into_iter().map(|sender| sender.join().unwrap()).collect::<Result<Vec<_>>>()
            })
        });
        let mut times = times?.concat();
        times.sort_by(f64::total_cmp);
        Ok((times.len() as f64 / seconds, times[times.len() * 99 / 100]))
    }
}

impl Cerbos {
    fn start(data: &Roles, folder: &Path) -> Result<Self> {
        let rule = |role| {
            let test = format!("R.attr.status == \"{}\" || R.attr.group == P.attr.group", status(role));
            json!({"actions": ["read"], "effect": "EFFECT_ALLOW", "roles": [format!("r{role}")], "condition": {"match": {"expr": test}}})
        };
        let rules: Value = (0..data.roles).map(rule).collect();
        let policy = json!({"apiVersion": "api.cerbos.dev/v1", "resourcePolicy": {"version": "default", "resource": "Doc", "rules": rules}});
        std::fs::create_dir(folder.join("policies"))?;
        std::fs::write(folder.join("policies/Doc.json"), policy.to_string())?;

        let free = [TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?];
        let (http, grpc) = (free[0].local_addr()?, free[1].local_addr()?);
        drop(free);
        let config = json!({
            "server": {"httpListenAddr": http, "grpcListenAddr": grpc},
            "storage": {"driver": "disk", "disk": {"directory": folder.join("policies"), "watchForChanges": false}},
            "telemetry": {"disabled": true},
        });
        std::fs::write(folder.join("cerbos.yaml"), config.to_string())?;
        let mut command = Command::new(std::env::var_os("CERBOS").context("set CERBOS to the path of its binary")?);
        command.args(["server", "--log-level=error", "--config"]).arg(folder.join("cerbos.yaml"));
        let mut cerbos = Self(command.env("CERBOS_NO_TELEMETRY", "1").stdin(Stdio::null()).spawn()?, http);
        for _ in 0..300 {
            ensure!(cerbos.0.try_wait()?.is_none(), "Cerbos has stopped");
            let health = "GET /_cerbos/health HTTP/1.1\r\nhost: localhost\r\n\r\n";
            if Connection::open(http).and_then(|mut connection| connection.ask(health)).is_ok() {
                return Ok(cerbos);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        bail!("Cerbos did not answer within 30 seconds")
    }
}

impl Drop for Cerbos {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Connection {
    fn open(address: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(Duration::from_secs(10)))?;
        Ok(Self(BufReader::new(stream)))
    }

    /// The body of the answer, which must be a 200.
    fn ask(&mut self, request: &str) -> Result<Vec<u8>> {
        self.0.get_mut().write_all(request.as_bytes())?;
        let (mut line, mut length) = (String::new(), None);
        self.0.read_line(&mut line)?;
        ensure!(line.starts_with("HTTP/1.1 200"), "the answer is {line}");
        while line != "\r\n" {
            line.clear();
            ensure!(self.0.read_line(&mut line)? > 0, "the connection was closed");
            if let Some((_, value)) =
                line.split_once(':').filter(|(name, _)| name.eq_ignore_ascii_case("content-length"))
            {
                length = Some(value.trim().parse()?);
            }
        }
        let mut body = vec![0; length.context("the answer has no length")?];
        self.0.read_exact(&mut body)?;
        Ok(body)
    }
}
