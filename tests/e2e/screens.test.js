/** Every screen of the real window: accessible, within its pane, and showing users' text as text. */

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./support/desktop.js";
import { inspector, LOOKS } from "./support/inspect.js";
import { inWindow, KEY } from "./support/window.js";

/** Opens each entry of the navigation and each of its tabs. A tab that several modules have is opened once. */
async function everyScreen(app, inspect) {
  const visited = new Set();
  const entries = await app.run(() => [...document.querySelectorAll(".nav-entry")].map((entry) => entry.title));
  for (const [position, entry] of entries.entries()) {
    await app.clickOn((at) => document.querySelectorAll(".nav-entry")[at], position);
    await app.sees("main h1", entry);
    await inspect(entry);
    for (const tab of await app.run(() =>
      [...document.querySelectorAll("main [role=tab]")].slice(1).map((each) => each.textContent),
    )) {
      if (visited.has(tab)) continue;
      visited.add(tab);
      await app.clickOn(
        (name) => [...document.querySelectorAll("main [role=tab]")].find((each) => each.textContent === name),
        tab,
      );
      await inspect(`${entry} ${tab}`);
    }
  }
  for (const button of ["Settings", "Review"]) {
    await app.click(button, ".title-bar");
    await inspect(button);
  }
}

async function everyDialog(app, inspect, openers) {
  for (const [name, within] of openers) {
    await app.click(name, within);
    await inspect(`dialog ${name}`);
    await app.press(KEY.escape, KEY.escape);
  }
}

const MARKUP = "<img src=x onerror=alert(1)><marquee>'\\\"/..";

for (const look of LOOKS) {
  inWindow(`every screen of an empty workspace: ${look.join(" ")}`, async (app) => {
    await app.sees("main", "Examples");
    const [inspect, faults] = await inspector(app, "empty", look);
    await inspect("start");
    await app.newPolicy("Empty");
    await inspect("first steps");
    await everyScreen(app, inspect);
    await everyDialog(app, inspect, [
      ["Add a module", ".navigation"],
      ["Publish", ".title-bar"],
      ["Jump to", ".title-bar"],
    ]);
    assert.deepEqual(faults, []);
  });

  inWindow(`every screen with long and hostile names: ${look.join(" ")}`, async (app) => {
    const renamed = readFileSync(join(ROOT, "policies/harbour-supplies.yaml"), "utf8")
      .replace("name: Harbour Supplies", `name: "${MARKUP} Aprovisionamento Marítimo do Atlântico Norte"`)
      .replace("name: Ana Teles", "name: Александра Константиновна Рождественская-Преображенская")
      .replace("name: Ben Okoro", `name: "${MARKUP}"`)
      .replace("label: Branch lead", "label: Responsável pela coordenação administrativa da filial")
      .replace("label: North", `label: "${MARKUP}"`)
      .replace("title: Mooring rope", `title: "${MARKUP} Швартовный канат повышенной износостойкости"`)
      .replace("\n  Order:\n", "\n  Order:\n    label: Encomendas de fornecimento e aprovisionamento de embarcações\n");
    const path = join(app.folder, "policy.yaml");
    writeFileSync(path, renamed);
    await app.quit();
    await app.launch(path);
    await app.sees(".modal", "Users");
    const [inspect, faults] = await inspector(app, "full", look);
    await inspect("import");
    await app.submit("Import");
    await app.sees(".title-bar", "<img src=x onerror=alert(1)>");

    await app.clickCell("Margin", "Read");
    await inspect("condition");
    await everyDialog(app, inspect, [
      ["Ways to", ".simulator"],
      ["Show the row filter", ".simulator"],
      ["Simulate as", ".simulator"],
      ["Delete Staff", "main"],
    ]);
    await app.click("Never");
    await everyScreen(app, inspect);
    await everyDialog(app, inspect, [["Publish", ".title-bar"]]);
    await app.go("Entity tree");
    await app.click("North branch");
    await inspect("entity");
    await app.click("Compare", ".simulator");
    await inspect("comparing");
    assert.deepEqual(faults, []);
  });
}
