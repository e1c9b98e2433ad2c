//! A private PostgreSQL cluster, with a socket in its own folder. The tests of other crates include this file.
#![allow(dead_code, reason = "no one crate's tests use all of it")]

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::program::run;

/// The server lives as long as the shell's input is open, so it stops however the tests end.
const KEEPER: &str = r#""$1/pg_ctl" -s -w -D "$2/data" -l "$2/log" -o "-k $2 $3 -F -c jit=off" start && echo ready
    read -r _; "$1/pg_ctl" -s -D "$2/data" -m immediate stop; rm -r "$2""#;
const NOBODY: u32 = 65534;

static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| cluster(None, |_| {}));

pub struct Cluster {
    pub folder: PathBuf,
    pub port: u16,
    keeper: Child,
}

/// With a port it listens on 127.0.0.1 too. `prepare` gets the data folder before the server starts.
pub fn cluster(port: Option<u16>, prepare: impl FnOnce(&Path)) -> Cluster {
    let folder = tempfile::Builder::new().prefix("sightline-pg").tempdir().unwrap().keep();
    let is_root = folder.metadata().unwrap().uid() == 0;
    let command = |program: &Path| {
        let mut command = Command::new(program);
        command.current_dir(&folder).process_group(0);
        if is_root {
            // PostgreSQL refuses to run as root.
            std::os::unix::fs::chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    };
    // An order of text that is not by code point shows up any filter that relies on the database's own.
    let options = "-N -A trust -U owner -E UTF8 --locale=C --locale-provider=icu --icu-locale=en data";
    run(command(&programs().join("initdb")).args(options.split(' ')), "").unwrap();
    prepare(&folder.join("data"));
    let listening = port.map_or("-h '' -p 5432".into(), |port| format!("-h 127.0.0.1 -p {port}"));
    let mut keeper = command(Path::new("sh"));
    keeper.args(["-c", KEEPER, "sh"]).arg(programs()).arg(&folder).arg(listening);
    let mut keeper = keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut line = String::new();
    std::io::BufRead::read_line(&mut std::io::BufReader::new(keeper.stdout.take().unwrap()), &mut line).unwrap();
    assert_eq!(line.trim(), "ready", "{:?}", std::fs::read_to_string(folder.join("log")));
    let cluster = Cluster { folder, port: port.unwrap_or(5432), keeper };
    psql(&cluster, "postgres", "CREATE ROLE app;").unwrap();
    cluster
}

/// An empty database. The role `app` exists, and has no rights in it.
pub struct Postgres(String);

impl Postgres {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test{}", COUNT.fetch_add(1, Ordering::Relaxed));
        psql(&CLUSTER, "postgres", &format!("CREATE DATABASE {name} TEMPLATE template0;")).unwrap();
        Self(name)
    }

    /// libpq's parameters for connecting as a role. `owner` is a superuser.
    pub fn address(&self, role: &str) -> String {
        format!("postgresql:///{}?user={role}&port={}&host={}", self.0, CLUSTER.port, CLUSTER.folder.display())
    }

    pub fn try_run(&self, script: &str) -> Result<String, String> {
        psql(&CLUSTER, &self.0, script)
    }

    pub fn run(&self, script: &str) -> String {
        self.try_run(script).unwrap_or_else(|error| panic!("{error}"))
    }
}

pub fn psql(cluster: &Cluster, database: &str, script: &str) -> Result<String, String> {
    let mut command = Command::new(programs().join("psql"));
    command.args(["-XqAt", "-v", "ON_ERROR_STOP=1", "-U", "owner", "-d", database, "-h"]).arg(&cluster.folder);
    command.arg("-p").arg(cluster.port.to_string());
    // A session's zone must make no difference.
    run(command.env("PGTZ", "Pacific/Chatham").env("PGCLIENTENCODING", "UTF8"), script)
}

/// Debian keeps the server's programs off the path.
fn programs() -> PathBuf {
    let debian = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().map(|v| v.unwrap().path().join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut folders = debian.chain(std::env::split_paths(&path));
    folders.find(|folder| folder.join("initdb").exists()).expect("no PostgreSQL; run tests/databases/setup.sh")
}
