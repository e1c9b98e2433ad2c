/** A private PostgreSQL cluster, reachable only through a socket in its own folder. */

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The server lives as long as the shell's input is open, so it stops however the test ends. */
const KEEPER = `pg_ctl -s -w -D data -l log -o "-k $PWD -h '' -F -c jit=off" start && echo ready || echo failed
  read -r _; pg_ctl -s -D data -m immediate stop; rm -r "$PWD"`;
const NOBODY = 65534;
const DEBIAN = "/usr/lib/postgresql";

export class Postgres {
  folder = mkdtempSync(join(tmpdir(), "sightline-pg"));
  /** Every role's. */
  password = "quince-harpsichord-71";

  async start() {
    // Debian keeps the server's programs off the path.
    const programs = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin")) : [];
    this.env = { PATH: [...programs, process.env.PATH].join(":"), PGPASSWORD: this.password, PGCLIENTENCODING: "UTF8" };
    // PostgreSQL refuses to run as root.
    const owner = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
    if (owner.uid) chownSync(this.folder, NOBODY, NOBODY);
    const options = { cwd: this.folder, env: this.env, ...owner };
    writeFileSync(join(this.folder, "password"), this.password);
    const settings = "-N -A scram-sha-256 --pwfile password -U owner -E UTF8 --locale=C data";
    const made = spawnSync("initdb", settings.split(" "), { ...options, encoding: "utf8" });
    assert.equal(made.status, 0, made.stderr);
    this.keeper = spawn("sh", ["-c", KEEPER], { ...options, stdio: ["pipe", "pipe", "ignore"] });
    assert.equal(String(await once(this.keeper.stdout, "data")).trim(), "ready");
  }

  async stop() {
    if (!this.keeper) return;
    this.keeper.stdin.end();
    await once(this.keeper, "exit");
  }

  url(database, user = "owner") {
    return `postgresql://${user}@/${database}?host=${this.folder}&port=5432`;
  }

  /** Runs a script in `psql`, and gives what it prints. */
  psql(database, script, user) {
    const { status, stdout, stderr } = spawnSync("psql", this.#arguments(database, user), {
      env: this.env,
      input: script,
      encoding: "utf8",
    });
    assert.equal(status, 0, stderr);
    return stdout.trim();
  }

  /** Keeps everyone out of a table, until the function that it gives is called. */
  async lock(database, table) {
    const session = spawn("psql", this.#arguments(database), { env: this.env, stdio: ["pipe", "pipe", "ignore"] });
    session.stdin.write(`BEGIN; LOCK TABLE ${table}; SELECT 1;\n`);
    await once(session.stdout, "data");
    return async () => {
      session.stdin.end();
      await once(session, "exit");
    };
  }

  #arguments(database, user) {
    return ["-XqAt", "-v", "ON_ERROR_STOP=1", this.url(database, user)];
  }
}
