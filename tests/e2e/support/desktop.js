/** A private display with the real app on it, driven through WebKit's WebDriver. */

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const ROOT = resolve(import.meta.dirname, "../../..");
const BUILT = join(resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target"), "debug");
export const APP = process.env.SIGHTLINE_APP ?? join(BUILT, "sightline-app");
export const COMMAND = process.env.SIGHTLINE_COMMAND ?? join(BUILT, "sightline");
const PATIENCE = Number(process.env.SIGHTLINE_PATIENCE ?? 30) * 1000;

/** Tries until `attempt` stops throwing, and throws its last error if it never does. */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(40);
    }
  }
}

export function sightline(...args) {
  return spawnSync(COMMAND, args, { encoding: "utf8" });
}

export class Desktop {
  /** The app's home, and a place for a test's own files. */
  folder = mkdtempSync(join(tmpdir(), "sightline-"));

  async start() {
    this.display = spawn("Xvfb", ["-displayfd", "3", "-nolisten", "tcp", "-screen", "0", "1920x1200x24"], {
      stdio: ["ignore", "ignore", "ignore", "pipe"],
    });
    const [number] = await once(this.display.stdio[3], "data");
    const homes = Object.fromEntries(
      ["DATA", "CONFIG", "CACHE"].map((kind) => [`XDG_${kind}_HOME`, join(this.folder, kind.toLowerCase())]),
    );
    const isolated = {
      WAYLAND_DISPLAY: "",
      GDK_BACKEND: "x11",
      DBUS_SESSION_BUS_ADDRESS: "disabled:",
      NO_AT_BRIDGE: "1",
      GSETTINGS_BACKEND: "memory",
    };
    this.env = {
      ...process.env,
      ...homes,
      ...isolated,
      DISPLAY: `:${String(number).trim()}`,
      TAURI_WEBVIEW_AUTOMATION: "true",
    };
    await this.launch();
  }

  async launch(...args) {
    const probe = createServer().listen(0, "127.0.0.1");
    await once(probe, "listening");
    const { port } = probe.address();
    probe.close();
    this.driver = spawn("WebKitWebDriver", ["--host=127.0.0.1", `--port=${port}`], {
      env: this.env,
      stdio: "ignore",
      detached: true,
    });
    this.url = `http://127.0.0.1:${port}`;
    await eventually(() => this.send("GET", "/status"));
    const { sessionId } = await this.send("POST", "/session", {
      capabilities: { alwaysMatch: { "webkitgtk:browserOptions": { binary: APP, args } } },
    });
    this.url += `/session/${sessionId}`;
    // There is no window manager to do this, and a window without the focus gets no focus events.
    this.xdotool("windowfocus", await this.window("^Sightline$"));
  }

  /** Kills the app, as a crash would. */
  async quit() {
    if (this.driver?.exitCode !== null || this.driver.signalCode) return;
    process.kill(-this.driver.pid, "SIGKILL");
    await once(this.driver, "exit");
  }

  async stop() {
    await this.quit();
    this.display?.kill();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  async send(method, path, body) {
    const response = await fetch(this.url + path, {
      method,
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE * 2),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${value.error}: ${value.message}`);
    return value;
  }

  xdotool(...args) {
    return execFileSync("xdotool", args.map(String), { env: this.env, encoding: "utf8", stdio: "pipe" }).trim();
  }

  window(title) {
    return eventually(() => this.xdotool("search", "--onlyvisible", "--name", title).split("\n").at(-1));
  }

  /** Types a path into the native file dialog with this title, and confirms it. */
  async answerFileDialog(title, path) {
    const dialog = await this.window(title);
    const isOpen = () =>
      spawnSync("xdotool", ["search", "--onlyvisible", "--name", title], { env: this.env }).status === 0;
    // The dialog takes keys only once it has settled, and gives no sign of that, so it is typed into until it closes.
    await eventually(async () => {
      await sleep(600);
      if (!isOpen()) return;
      this.xdotool("windowfocus", dialog, "key", "ctrl+l", "ctrl+a");
      this.xdotool("type", "--delay", 8, path);
      await sleep(600);
      this.xdotool("key", "Return");
      for (let waited = 0; waited < 60 && isOpen(); waited++) await sleep(50);
      if (isOpen()) throw new Error(`The dialog “${title}” did not take ${path}`);
    });
    this.xdotool("windowfocus", await this.window("^Sightline$"));
  }
}
