import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, ROOT, sightline } from "./support/desktop.js";
import { inWindow, KEY } from "./support/window.js";

inWindow("an edit shows at once, survives a restart, is undone, and is published", async (app) => {
  await app.openExample("Harbour Supplies");
  await app.click("Deck paint", ".simulator");
  await app.seesField("Margin", "withheld");
  const [heading, row] = await app.run(() =>
    [".row.head", ".row:not(.head)"].map(
      (each) => document.querySelector(`.rows-card ${each}`).lastElementChild.getBoundingClientRect().left,
    ),
  );
  assert.ok(Math.abs(heading - row) < 1, "the listing's headings stand over their columns");

  await app.clickCell("Margin", "Read");
  await app.click("Always");
  await app.seesField("Margin", "read_only");
  await app.sees('[data-field="Margin"]', "just changed");
  await app.sees(".why", /Why can Ana Teles read Margin\?.*Clerk uses the profile Staff on Order/);

  await app.quit();
  await app.launch();
  await eventually(async () => assert.match(await app.cellText("Margin", "Read"), /Allow/));
  await app.click("Undo: Let Staff read Margin", ".title-bar");
  await app.click("Deck paint", ".simulator");
  await app.click("Why? Margin", ".simulator");
  await app.sees(".why", /Why can't Ana Teles read Margin\?.*Owner is Ben Okoro/);

  const [bundle, key] = ["harbour.slbundle", "harbour.pub"].map((name) => join(app.folder, name));
  await app.click("Publish", ".title-bar");
  await app.type("The first version");
  await app.click("Include the sample records");
  await app.click("Sign and save");
  await app.answerFileDialog("Publish the bundle", bundle);
  await app.sees(".modal", "Version 1 is published");
  await app.click("Save the public key");
  await app.answerFileDialog("Save the public key", key);
  await app.sees(".toast", key);

  const ask = (record) =>
    sightline(
      "check",
      bundle,
      "--trust",
      key,
      ..."--user ana --action read --type Order --field margin --explain".split(" "),
      "--record",
      record,
    );
  assert.equal(ask("o1").status, 0);
  assert.equal(ask("o2").status, 1);
  assert.ok(
    ask("o2")
      .stdout.replace(/\s+/g, " ")
      .includes(await app.text(".why .sentences")),
    ask("o2").stdout,
  );
});

inWindow("the access map, a user's own map, comparison, the clock and try-it", async (app) => {
  await app.openExample("Harbour Supplies");
  await app.sees(".record", "Mooring rope");
  await app.fill("Title", "Mooring line", ".record");
  await app.click("Save as them", ".simulator");
  await app.sees(".rows-card", "Mooring line");
  await app.click("More actions", ".simulator");
  await app.click("Try to delete", ".simulator");
  await app.sees(".record .notice", "Staff may not delete Order records");
  await app.click("Reset", ".simulator");
  await app.sees(".rows-card", "Mooring rope");

  await app.click("Guards");
  await app.click("Add a guard");
  await app.choose("What to compare: Choose", "The time now");
  await app.choose("Value: Choose", "2999-01-01", { search: "2999-01-01" });
  await app.click("site main", ".simulator");
  await app.click("Clock");
  await app.type("3000-01-01");
  await app.press(KEY.enter);
  await app.sees(".rows-card", "0 of 40 visible");
  await app.click("Back to now");

  await app.go("Role access maps");
  await app.clickCell("Order", "Clerk");
  await app.click("Hidden");
  await app.sees(".rows-card", "Order is not in the menu of Ana Teles");
  await app.click("Users with their own map");
  await app.choose("Give a user their own map", "Ana Teles");
  await app.clickCell("Order", "Ana Teles");
  await app.click("Basic");
  await app.sees(".inspector", "among the default profiles");
  await app.click("Compare", ".simulator");
  await app.choose("Simulate as: A visitor", "Ben Okoro", { within: ".simulator" });
  await app.sees(".seat:first-child .why", "Ana Teles's own access map uses the default profile Basic");
  await app.sees(".seat:last-child .why", "Ben Okoro's role Clerk hides Order");

  const exported = join(app.folder, "exported.yaml");
  app.xdotool("key", "ctrl+e");
  await app.click("Policy file");
  await app.click("Export…");
  await app.answerFileDialog("^Export$", exported);
  await app.sees(".toast", exported);
  assert.doesNotMatch(readFileSync(exported, "utf8"), /Mooring line/);
  assert.equal(
    sightline("check", exported, ..."--user ben --action read --type Order --record o2".split(" ")).status,
    1,
  );
});

const SEED = join(ROOT, "../shared/public/konecty/konecty-seed");

inWindow(
  "a real Konecty installation imports, and can be edited",
  async (app) => {
    await app.click("Import files");
    await app.click("Choose a folder");
    await app.answerFileDialog("Import a folder", SEED);
    await app.sees(".modal", /Konecty.*Modules.*19/);
    await app.submit("Import");

    await app.go("Roles");
    await app.add("Add a role", "Agent");
    await app.click("Simulate someone with only this role");
    await app.go("Role access maps");
    await app.clickCell("Default", "Agent");
    await app.click("Default", ".inspector");
    await app.go("Contact");
    await app.sees(".why", "Agent uses the");
    await app.clickCell("Whole record", "Delete");
    await app.click("Always");
    await eventually(async () => assert.match(await app.cellText("Whole record", "Delete"), /Allow/));
  },
  { skip: !existsSync(SEED) && "../shared is absent" },
);

inWindow(
  "a whole column of access maps is set beyond the screen, and a form keeps another write's change",
  async (app) => {
    const modules = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`M${at}`, { profiles: {} }]));
    const [path, exported] = ["many.json", "exported.json"].map((name) => join(app.folder, name));
    const roles = { Clerk: { access: { defaults: "Basic" } } };
    const policy = {
      format: 1,
      name: "Many",
      roles,
      users: { ana: { roles: ["Clerk"] } },
      default_profiles: { Basic: { allow: { read: true } } },
      modules,
    };
    writeFileSync(path, JSON.stringify(policy));
    await app.quit();
    await app.launch(path);
    await app.submit("Import");
    await app.go("Role access maps");
    await app.clickCell("M0", "Clerk");
    await app.press([KEY.control, KEY.space]);
    await app.sees(".inspector", "151 cells");
    await app.click("Hidden", ".inspector");
    const workspace = join(app.folder, "data/app.sightline.editor/workspaces/Many.sightline");
    const stored = () => {
      sightline("export", workspace, "--to", "policy", "--out", exported, "--force");
      return JSON.parse(readFileSync(exported, "utf8"));
    };
    await eventually(() => assert.equal(Object.keys(stored().roles.Clerk.access.modules ?? {}).length, 150));

    await app.go("Users");
    await app.fill("Name", "Ana");
    await eventually(() => assert.ok(stored().users.ana.name));
    // No hand is quick enough to be sure of making the second change while the first is being saved.
    await app.sees(".standing", "saved");
    await app.run(() => {
      document.querySelector(".title-bar [aria-label^=Undo]").click();
      [...document.querySelectorAll("main label")]
        .find((each) => each.textContent.startsWith("Active"))
        .querySelector("input")
        .click();
    });
    await eventually(() => assert.deepEqual(stored().users.ana, { active: false, roles: ["Clerk"] }));
  },
);
