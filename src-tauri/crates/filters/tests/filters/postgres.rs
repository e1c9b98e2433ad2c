//! A private PostgreSQL cluster, reachable only through a socket in its own folder.

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::run;

/// The server lives as long as the shell's input is open, so it stops however the tests end.
const KEEPER: &str = r#""$1/pg_ctl" -s -w -D "$2/data" -l "$2/log" -o "-k $2 -h '' -F -c jit=off" start && echo ready
    read -r _; "$1/pg_ctl" -s -D "$2/data" -m immediate stop; rm -r "$2""#;
const NOBODY: u32 = 65534;

static CLUSTER: LazyLock<(PathBuf, Child)> = LazyLock::new(|| {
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
    let mut keeper = command(Path::new("sh"));
    keeper.args(["-c", KEEPER, "sh"]).arg(programs()).arg(&folder);
    let mut keeper = keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut line = String::new();
    std::io::BufRead::read_line(&mut std::io::BufReader::new(keeper.stdout.take().unwrap()), &mut line).unwrap();
    assert_eq!(line.trim(), "ready", "{:?}", std::fs::read_to_string(folder.join("log")));
    psql(&folder, "postgres", "CREATE ROLE app;").unwrap();
    (folder, keeper)
});

/// An empty database. The role `app` exists, and has no rights in it.
pub struct Postgres(String);

impl Postgres {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test{}", COUNT.fetch_add(1, Ordering::Relaxed));
        psql(&CLUSTER.0, "postgres", &format!("CREATE DATABASE {name} TEMPLATE template0;")).unwrap();
        Self(name)
    }

    pub fn try_run(&self, script: &str) -> Result<String, String> {
        psql(&CLUSTER.0, &self.0, script)
    }

    pub fn run(&self, script: &str) -> String {
        self.try_run(script).unwrap_or_else(|error| panic!("{error}"))
    }
}

fn psql(socket: &Path, database: &str, script: &str) -> Result<String, String> {
    let mut command = Command::new(programs().join("psql"));
    command.args(["-XqAt", "-v", "ON_ERROR_STOP=1", "-U", "owner", "-d", database, "-h"]).arg(socket);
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
