// biome-ignore-all lint/performance/useDomNodeTextContent: tests read the text as it is rendered

/** The window as a user meets it: things are found by their names, and then really clicked and typed into. */

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Desktop, eventually, ROOT } from "./desktop.js";

export const KEY = {
  tab: "\uE004",
  enter: "\uE007",
  home: "\uE011",
  shift: "\uE008",
  control: "\uE009",
  escape: "\uE00C",
  space: " ",
  left: "\uE012",
  up: "\uE013",
  right: "\uE014",
  down: "\uE015",
  delete: "\uE017",
  f6: "\uE036",
};

/** A test with a window of its own. A failure leaves a picture in `target/e2e/`. */
export function inWindow(name, body, { Driver = Window, ...options } = {}) {
  test(name, options, async () => {
    const app = new Driver();
    try {
      await app.start();
      await body(app);
    } catch (error) {
      await app.screenshot(join(ROOT, "target/e2e", `${name.replace(/\W+/g, "-")}.png`)).catch(() => undefined);
      throw error;
    } finally {
      await app.stop();
    }
  });
}

/** Runs in the page. The first control in the topmost layer whose name is `name`, or else starts with it. */
function findControl(name, within) {
  const layer =
    [...document.querySelectorAll(".popover:not([data-exiting]), .modal")].at(-1) ?? document.querySelector(within);
  if (!layer || layer.querySelector(".options.stale") || document.querySelector(".standing[aria-busy=true]"))
    return null;
  const controls =
    "button, input:not([type=checkbox], [type=radio]), label, summary, [role=link], [role=tab], [role=option],  [role=treeitem], .table .row:not(.head)";
  const all = [...layer.querySelectorAll(controls)].filter(
    (each) => !each.disabled && each.getClientRects().length > 0 && !each.closest("[aria-hidden=true]"),
  );
  const names = (each) =>
    [each.getAttribute("aria-label"), each.innerText, each.querySelector(".clip")?.innerText].map(
      (text) => text?.trim().replace(/\s+/g, " ") ?? "",
    );
  const found =
    all.find((each) => names(each).includes(name)) ??
    all.find((each) => names(each).some((text) => text.startsWith(name)));
  found?.scrollIntoView({ block: "nearest", inline: "nearest" });
  return found ?? null;
}

/** Runs in the page. */
function findCell(row, column, inside) {
  for (const grid of document.querySelectorAll("main .grid")) {
    const position = [...grid.querySelectorAll("[role=columnheader]")].findIndex(
      (each) => each.innerText.trim() === column,
    );
    const heading = [...grid.querySelectorAll("[role=rowheader]")].find(
      (each) => (each.querySelector(".clip") ?? each).innerText.trim() === row,
    );
    const cell = heading?.parentElement.children[position];
    if (cell && !document.querySelector(".standing[aria-busy=true]")) {
      cell.scrollIntoView({ block: "nearest", inline: "nearest" });
      return inside ? cell.querySelector(inside) : cell;
    }
  }
  return null;
}

/** Runs in the page. A list that has just opened scrolls to its choice a frame later, and a click would hit a neighbour. */
async function standsStill(element) {
  const place = () => JSON.stringify(element.getBoundingClientRect());
  const before = place();
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return place() === before;
}

export class Window extends Desktop {
  run(script, ...args) {
    return this.send("POST", "/execute/sync", { script: `return (${script})(...arguments)`, args });
  }

  /** Runs a script that gives a promise. */
  async runAsync(script, ...args) {
    const call = `const done = [...arguments].pop(); (${script})(...arguments).then(done, (error) => done({ error: String(error) }))`;
    const result = await this.send("POST", "/execute/async", { script: call, args });
    assert.equal(result?.error, undefined);
    return result;
  }

  async element(finder, ...args) {
    const found = await this.run(finder, ...args);
    if (!found) throw new Error(`Nothing on screen matches ${JSON.stringify(args)}`);
    return found;
  }

  clickOn(finder, ...args) {
    // The middle of a wide row may be scrolled out of sight.
    const spot = (found) => (found.matches(".table .row") ? found.firstElementChild : found);
    return eventually(async () => {
      const target = await this.run(spot, await this.element(finder, ...args));
      assert.ok(await this.runAsync(standsStill, target), `${JSON.stringify(args)} keeps moving`);
      await this.send("POST", `/element/${Object.values(target)[0]}/click`, {});
    });
  }

  /** Looks in an open dialog or popover first, then in the editor, unless `within` says otherwise. */
  click(name, within = "main") {
    return this.clickOn(findControl, name, within);
  }

  clickCell(row, column, inside = null) {
    return this.clickOn(findCell, row, column, inside);
  }

  cellText(row, column) {
    return this.element(findCell, row, column, null).then((cell) =>
      this.run((found) => `${found.textContent} ${found.querySelector("[role=img]")?.ariaLabel ?? ""}`.trim(), cell),
    );
  }

  go(name) {
    return this.click(name, ".navigation");
  }

  /** Presses keys in turn. A list is pressed together. */
  async press(...keys) {
    const strokes = keys.flatMap((key) => [
      ...[key].flat().map((value) => ({ type: "keyDown", value })),
      ...[key]
        .flat()
        .reverse()
        .map((value) => ({ type: "keyUp", value })),
    ]);
    await this.send("POST", "/actions", { actions: [{ type: "key", id: "keyboard", actions: strokes }] });
  }

  async type(text) {
    await eventually(async () =>
      assert.ok(await this.run(() => document.activeElement.matches("input")), "no text field has the focus"),
    );
    await this.press([KEY.control, "a"]);
    const field = await this.send("GET", "/element/active");
    await this.send("POST", `/element/${Object.values(field)[0]}/value`, { text });
  }

  /** Types into a text field and leaves it. */
  async fill(name, text, within) {
    await this.click(name, within);
    await this.type(text);
    await this.press(KEY.tab);
  }

  /** Opens a picker or a list, and chooses from it. With `search`, that is typed first. */
  async choose(name, option, { search, within } = {}) {
    const layers = () => this.run(() => document.querySelectorAll(".popover").length);
    const before = await layers();
    await this.click(name, within);
    await eventually(async () => assert.ok((await layers()) > before, `${name} did not open`));
    if (search) await this.type(search);
    await this.click(option);
    await eventually(async () => assert.equal(await layers(), before));
  }

  /** Confirms the open dialog with this button, and waits for it to close. */
  async submit(button) {
    await this.clickOn(
      (name) =>
        [...document.querySelectorAll(".dialog-buttons button:enabled")].find((each) => each.innerText === name),
      button,
    );
    await eventually(async () => assert.equal(await this.text(".modal"), null));
  }

  /** Clicks a button that asks for a name, and gives it. */
  async add(button, name, within) {
    await this.click(button, within);
    await this.type(name);
    await this.submit("Add");
  }

  async drag(from, to) {
    const [source, target] = await eventually(() =>
      Promise.all([from, to].map((name) => this.element(findControl, name, "main .tree"))),
    );
    const move = (origin, x = 0) => ({ type: "pointerMove", origin, x, y: 0, duration: 50 });
    const steps = [
      move(source),
      { type: "pointerDown", button: 0 },
      move(source, 20),
      move(target, 20),
      move(target),
      { type: "pointerUp", button: 0 },
    ];
    await this.send("POST", "/actions", {
      actions: [{ type: "pointer", id: "mouse", parameters: { pointerType: "mouse" }, actions: steps }],
    });
  }

  simulate(person) {
    return this.choose("Simulate as", person, { search: person, within: ".simulator" });
  }

  text(selector) {
    return this.run(
      (wanted) => document.querySelector(wanted)?.innerText.replace(/\s+/g, " ").trim() ?? null,
      selector,
    );
  }

  /** Waits until the element holds this text, or matches this pattern. */
  sees(selector, expected) {
    return eventually(async () => {
      const text = (await this.text(selector)) ?? "(nothing)";
      assert.ok(
        expected instanceof RegExp ? expected.test(text) : text.includes(expected),
        `${selector} should show ${expected}, but shows: ${text}`,
      );
    });
  }

  /** Waits until a field of the simulator's form is `editable`, `read_only` or `withheld`. */
  seesField(label, state) {
    return this.sees(`.simulator .form-field[data-state=${state}][data-field="${label}"]`, label);
  }

  async openExample(name) {
    await this.click(name);
    await this.sees(".title-bar", name);
  }

  /** Starts afresh on this policy text, in the smallest window. */
  async openPolicy(text) {
    const path = join(this.folder, "policy.yaml");
    writeFileSync(path, text);
    await this.quit();
    await this.launch(path);
    await this.submit("Import");
    await this.resize(1280, 720);
  }

  async newPolicy(name) {
    await this.click("New policy");
    await this.type(name);
    await this.submit("Create");
  }

  /** Sets the size of the page, whatever the menu bar takes. */
  async resize(width, height) {
    const id = await this.window("^Sightline$");
    const outer = Number(/HEIGHT=(\d+)/.exec(this.xdotool("getwindowgeometry", "--shell", id))[1]);
    this.xdotool("windowsize", id, width, height + outer - (await this.run(() => innerHeight)));
    await eventually(async () => assert.deepEqual(await this.run(() => [innerWidth, innerHeight]), [width, height]));
  }

  async screenshot(path) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, await this.send("GET", "/screenshot"), "base64");
  }

  /** Checks that the screen is accessible. With `SIGHTLINE_PICTURES` it saves a picture too. */
  async inspect(name) {
    const folder = process.env.SIGHTLINE_PICTURES;
    if (folder) await sleep(500).then(() => this.screenshot(join(folder, `${name}.png`)));
    assert.deepEqual(await this.accessibilityFaults(), [], name);
  }

  /** What axe-core finds serious or critical on the screen as it is. */
  async accessibilityFaults() {
    if (!(await this.run(() => "axe" in window))) {
      await this.send("POST", "/execute/sync", {
        script: readFileSync(join(ROOT, "node_modules/axe-core/axe.min.js"), "utf8"),
        args: [],
      });
    }
    return this.runAsync(async () => {
      const { violations } = await window.axe.run(document, { resultTypes: ["violations"], preload: false });
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      return serious.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
    });
  }
}
