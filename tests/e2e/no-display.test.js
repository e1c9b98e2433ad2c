/** Starting where no window can open. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { APP, COMMAND, ROOT } from "./support/desktop.js";

const folder = mkdtempSync(join(tmpdir(), "sightline-"));
after(() => rmSync(folder, { recursive: true }));

function run(program, args, variables) {
  const env = { PATH: `${folder}:${process.env.PATH}`, HOME: folder, XDG_RUNTIME_DIR: folder, ...variables };
  return spawnSync(program, args, { env: { GDK_BACKEND: "x11,wayland", ...env }, encoding: "utf8" });
}

/** Something that listens as an X server would, and the DISPLAY that names it. */
async function listener() {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(server, "listening");
  return [server, { DISPLAY: `127.0.0.1:${server.address().port - 6000}` }];
}

async function missingDisplays() {
  const [server, dead] = await listener();
  await once(server.close(), "close");
  return [{}, dead, { WAYLAND_DISPLAY: "gone" }];
}

test("a display that answers is found", async () => {
  const [x, display] = await listener();
  const wayland = createServer().listen(join(folder, "alive"));
  await once(wayland, "listening");
  const statuses = [display, { WAYLAND_DISPLAY: "alive" }].map(
    (variables) => run("node", [join(ROOT, "scripts/has-display.js")], variables).status,
  );
  for (const server of [x, wayland]) server.close();
  assert.deepEqual(statuses, [0, 0]);
});

test("npm start shows the example, and installs and builds nothing for the window", async () => {
  // The tools only note their arguments, except that `cargo run` runs the command that is already built.
  const log = join(folder, "calls");
  const running = `[ "$1" = run ] || exit 0\nwhile [ "$1" != -- ]; do shift; done\nshift\nexec "${COMMAND}" "$@"`;
  for (const tool of ["cargo", "npm", "apt-get", "sudo"]) {
    const script = `#!/bin/sh\necho "${tool} $*" >> "${log}"\n${tool === "cargo" ? running : ""}\n`;
    writeFileSync(join(folder, tool), script, { mode: 0o755 });
  }
  for (const variables of await missingDisplays()) {
    const { status, stdout, stderr } = run("bash", [join(ROOT, "scripts/start.sh")], variables);
    assert.equal(status, 0, stderr);
    assert.match(stdout, /^There is no display.*Mooring rope.*Deck paint.*--explain\ndeny\n.*Margin/s);
  }
  for (const call of readFileSync(log, "utf8").trim().split("\n")) assert.match(call, /^cargo .*-p sightline-cli/);
});

test("the app exits with one line", async () => {
  for (const variables of await missingDisplays()) {
    const { status, stderr } = run(APP, [], variables);
    assert.equal(status, 1, stderr);
    assert.match(stderr, /^Sightline cannot open its window: there is no display.*\n$/);
  }
});
