//! Reloading, tokens, TLS, metrics, the decision log and stopping.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sightline_server::{Config, Server};
use tokio_rustls::rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned, crypto};

use crate::client::{Client, EVALUATION, JSON, connect};
use crate::{Published, notes, question};

/// No loop in these tests runs for longer.
const PATIENCE: Duration = Duration::from_secs(60);

#[test]
fn every_request_is_answered_while_the_bundle_is_swapped_corrupted_and_swapped_back() {
    // Ana and Ben change teams, so within one bundle exactly one of them reads the note.
    let (first, mut second) = (notes(), notes());
    (second["users"]["ana"], second["users"]["ben"]) = (first["users"]["ben"].clone(), first["users"]["ana"].clone());
    let published = Published::new(&first);
    let server = published.serve(|_| {});
    let batch = json!({"evaluations": (["ana", "ben"].map(|user| question(user, "read", "Note", "n1")))});
    let reader =
        |client: &mut Client| match client.ask("/access/v1/evaluations", &batch)["evaluations"].to_string().as_str() {
            r#"[{"decision":true},{"decision":false}]"# => "ana",
            r#"[{"decision":false},{"decision":true}]"# => "ben",
            mixed => panic!("{mixed}"),
        };
    let (done, answered, started) = (AtomicBool::new(false), AtomicUsize::new(0), Instant::now());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let mut client = Client::new(server.address());
                while !done.load(Ordering::Relaxed)
                    && started.elapsed() < PATIENCE
                    && answered.fetch_add(1, Ordering::Relaxed) < 2_000_000
                {
                    reader(&mut client);
                }
            });
        }
        let mut client = Client::new(server.address());
        let mut after = |change: &dyn Fn(), event: &str, status: &str, who: &str| {
            published.events.lock().unwrap().clear();
            let before = answered.load(Ordering::Relaxed);
            change();
            wait_for(&published, event);
            wait(|| answered.load(Ordering::Relaxed) > before + 20);
            assert_eq!(
                (reader(&mut client), &client.get("/health").json()["status"]),
                (who, &status.into()),
                "{event}"
            );
        };
        let (path, good) = (published.path("policy.slbundle"), published.sign(&first, 3));
        after(&|| published.replace(&published.sign(&second, 2)), "Now serving version 2", "ok", "ben");
        after(&|| std::fs::write(&path, &good[..good.len() / 2]).unwrap(), "signature does not match", "stale", "ben");
        after(&|| std::fs::remove_file(&path).unwrap(), "Keeping version 2", "stale", "ben");
        after(&|| published.replace(&Published::new(&first).sign(&first, 9)), "not trusted", "stale", "ben");
        after(&|| published.replace(&published.sign(&first, 1)), "version 1, which is older", "stale", "ben");
        after(&|| std::fs::write(&path, &good).unwrap(), "Now serving version 3", "ok", "ana");
        done.store(true, Ordering::Relaxed);
    });
    server.stop();
}

#[test]
fn an_older_bundle_is_taken_when_that_is_asked_for() {
    let published = Published::new(&notes());
    let server = published.serve(|config| config.allow_older = true);
    published.replace(&published.sign(&notes(), 0));
    wait_for(&published, "Now serving version 0");
    assert_eq!(server.manifest().version, 0);
    server.stop();
}

#[test]
fn it_does_not_start_unless_all_is_in_order() {
    let published = Published::new(&notes());
    let refusal = |adjust: &dyn Fn(&mut Config)| {
        let mut config = published.config();
        adjust(&mut config);
        Server::start(config, drop).err().unwrap().to_string()
    };
    // The missing bundle would stop it from listening even if the address were let through.
    let exposed =
        |config: &mut Config| (config.listen, config.bundle) = (([0, 0, 0, 0], 0).into(), published.path("none"));
    assert!(refusal(&exposed).contains("needs a bearer token"));
    assert!(refusal(&|config| config.token = Some(String::new())).contains("visible ASCII"));
    assert!(refusal(&|config| config.trusted.clear()).contains("policy.slbundle: the signature does not match"));
    assert!(refusal(&|config| config.public_url = Some("localhost".into())).contains("no public URL"));
    assert!(
        refusal(&|config| config.tls = Some((published.path("a.pem"), published.path("b.pem"))))
            .contains("a.pem for TLS")
    );
    assert!(refusal(&|config| config.decision_log = Some(published.path("no/log"))).contains("decision log"));
    let first = published.serve(|_| {});
    assert!(refusal(&|config| config.listen = first.address()).contains("cannot listen on 127.0.0.1"));
    first.stop();
}

#[test]
fn a_token_guards_the_answers_over_tls() {
    let (published, own) =
        (Published::new(&notes()), rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
    std::fs::write(published.path("chain.pem"), own.cert.pem()).unwrap();
    std::fs::write(published.path("key.pem"), own.signing_key.serialize_pem()).unwrap();
    let server = published.serve(|config| {
        (config.token, config.tls) =
            (Some("sesame".into()), Some((published.path("chain.pem"), published.path("key.pem"))));
    });
    let mut roots = RootCertStore::empty();
    roots.add(own.cert.der().clone()).unwrap();
    #[expect(deprecated, reason = "it is the provider that the service uses")]
    let tls = ClientConfig::builder_with_provider(crypto::ring::default_provider().into());
    let tls = tls.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots).with_no_client_auth();
    let tls = ClientConnection::new(Arc::new(tls), "localhost".try_into().unwrap()).unwrap();
    let mut client = Client::over(StreamOwned::new(tls, connect(server.address())));

    for sent in ["", "Authorization: Bearer sesam\r\n", "Authorization: Basic sesame\r\n", "Authorization: Bearer \r\n"]
    {
        for line in ["POST /access/v1/evaluation", "POST /sightline/v1/filter", "GET /metrics"] {
            let reply = client.send(line, &format!("{JSON}{sent}"), "");
            assert!(reply.status == 401 && reply.headers["www-authenticate"].starts_with("Bearer"), "{reply:?}");
        }
    }
    let (headers, body) = (format!("{JSON}Authorization: bearer sesame\r\n"), question("ana", "read", "Note", "n1"));
    assert_eq!(client.send("POST /access/v1/evaluation", &headers, &body.to_string()).json()["decision"], true);
    assert_eq!(client.get("/.well-known/authzen-configuration").json()["policy_decision_point"], "https://localhost");
    assert_eq!(client.get("/health").status, 200);
    server.stop();
}

#[test]
fn decisions_are_counted_and_logged_to_the_last() {
    let published = Published::new(&notes());
    let server = published.serve(|config| config.decision_log = Some(published.path("log")));
    let (address, mut client) = (server.address(), Client::new(server.address()));
    for user in ["ana", "ben", "line\nbreak"] {
        client.ask(EVALUATION, &question(user, "read", "Note", "n1"));
    }
    client.post(EVALUATION, &json!({}));
    let metrics = client.get("/metrics").body;
    let wanted = [
        r#"sightline_requests_total{route="/access/v1/evaluation",status="200"} 3"#,
        r#"sightline_requests_total{route="/access/v1/evaluation",status="400"} 1"#,
        r#"sightline_request_duration_seconds_bucket{route="/access/v1/evaluation",le="+Inf"} 4"#,
        r#"sightline_decisions_total{result="allow"} 1"#,
        r#"sightline_decisions_total{result="error"} 1"#,
        "sightline_bundle_version 1",
    ];
    assert!(wanted.iter().all(|line| metrics.lines().any(|own| own == *line)), "{metrics}");

    // A request that is under way when the service stops is still answered.
    let body = question("cleo", "read", "Note", "n1").to_string();
    let headers = format!("{JSON}X-Request-ID: last\r\nExpect: 100-continue\r\nContent-Length: {}", body.len());
    client.write(&format!("POST {EVALUATION} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n"));
    assert_eq!(client.read().status, 100);
    let stopping = std::thread::spawn(move || server.stop());
    wait(|| std::net::TcpStream::connect(address).is_err());
    client.write(&body);
    assert_eq!(client.read().json()["decision"], true);
    stopping.join().unwrap();

    let log = std::fs::read_to_string(published.path("log")).unwrap();
    let log: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(log.iter().map(|entry| entry["decision"] == true).collect::<Vec<_>>(), [true, false, false, true]);
    assert_eq!(json!([log[3]["request_id"], log[3]["subject"]["id"], log[3]["version"]]), json!(["last", "cleo", 1]));
}

fn wait_for(published: &Published, event: &str) {
    wait(|| published.events.lock().unwrap().iter().any(|own| own.contains(event)));
}

#[track_caller]
fn wait(is_done: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}
