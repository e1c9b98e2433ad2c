//! The service as its callers meet it: over a real socket on loopback.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "test helpers fail by panicking")]

mod client;
mod examples;
mod operating;
mod protocol;
mod questions;
mod related;
mod vectors;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use sightline_bundle::{PrivateKey, Release, sign};
use sightline_engine::Engine;
use sightline_server::{Config, Server};
use tempfile::TempDir;

use client::Client;

/// A signed bundle in a folder of its own.
struct Published {
    folder: TempDir,
    key: PrivateKey,
    events: Arc<Mutex<Vec<String>>>,
}

impl Published {
    fn new(policy: &Value) -> Self {
        let (folder, key) = (tempfile::tempdir().unwrap(), PrivateKey::generate().unwrap());
        let published = Self { folder, key, events: Arc::default() };
        published.replace(&published.sign(policy, 1));
        published
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn sign(&self, policy: &Value, version: u64) -> Vec<u8> {
        sign(&engine(policy), &Release::new(version).with_records(true), &self.key).unwrap().1
    }

    fn replace(&self, bytes: &[u8]) {
        std::fs::write(self.path("next"), bytes).unwrap();
        std::fs::rename(self.path("next"), self.path("policy.slbundle")).unwrap();
    }

    fn config(&self) -> Config {
        let mut config = Config::new(self.path("policy.slbundle"), vec![self.key.public()]);
        config.listen.set_port(0);
        config
    }

    fn serve(&self, adjust: impl FnOnce(&mut Config)) -> Server {
        let (mut config, events) = (self.config(), self.events.clone());
        adjust(&mut config);
        Server::start(config, move |event| events.lock().unwrap().push(event.to_string())).unwrap()
    }
}

/// Runs a test against a service with this policy.
fn with_service(policy: &Value, test: impl FnOnce(&mut Client)) {
    let published = Published::new(policy);
    let server = published.serve(|_| {});
    test(&mut Client::new(server.address()));
    server.stop();
}

fn engine(policy: &Value) -> Engine {
    Engine::new(serde_json::from_value(policy.clone()).unwrap()).unwrap_or_else(|invalid| panic!("{invalid}"))
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}

fn question(user: &str, action: &str, module: &str, id: &str) -> Value {
    json!({"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": module, "id": id}})
}

/// Clerks read the notes of their team, without the secret; authors change their own, while they are open.
fn notes() -> Value {
    json!({
        "name": "Notes",
        "roles": {"Clerk": {}},
        "groups": {"desk": {"roles": ["Clerk"]}},
        "users": {
            "ana": {"roles": ["Clerk"], "attributes": {"team": "red"}},
            "ben": {"roles": ["Clerk"], "attributes": {"team": "blue"}},
            "cleo": {"group": "desk", "attributes": {"team": "red"}},
            "gone": {"roles": ["Clerk"], "attributes": {"team": "red"}, "active": false},
        },
        "modules": {
            "Note": {
                "fields": {"team": "text", "by": "text", "status": "text", "secret": "text", "due": "date"},
                "creator": "by",
                "guards": [{"unless": ["status", "is_not", "closed"], "message": "It is closed.", "actions": ["update"]}],
                "rules": {
                    "grants": {
                        "read": [{"who": ["role:Clerk"], "same_value": {"user": "team", "record": "team"}}],
                        "nested": [{"when": ["$user.org.unit", "is", "ops"]}],
                        "chase": [{"who": ["anonymous"], "when": ["due", "<", "$now"]}],
                    },
                    "permissions": {"role:Clerk": ["create", "update:own"]},
                    "fields": {"secret": {"mode": "hidden"}},
                },
            },
            "Folder": {"tree": {}},
        },
        "entities": {"Folder:2026": {"grants": [{"to": "user:ana", "level": "viewer"}]}},
        "records": {"Note": {
            "n1": {"team": "red", "by": "ana", "due": "2026-03-18T12:00:00Z"},
            "n2": {"team": "red", "by": "ana", "status": "closed"},
            "n3": {"team": "blue", "by": "ben"},
            "n4": {"team": "red", "by": "ben"},
        }},
    })
}
