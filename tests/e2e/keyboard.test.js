/** Five things that a newcomer comes to do, each without a pointer. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./support/desktop.js";
import { KeyboardWindow } from "./support/keyboard.js";
import { inWindow, KEY } from "./support/window.js";

const byKeyboard = (name, body) => inWindow(name, body, { Driver: KeyboardWindow });

byKeyboard("from an empty workspace, let managers see salaries in their own department only", async (app) => {
  await app.newPolicy("Acme");
  await app.go("Roles");
  await app.add("Add a role", "Manager");
  await app.go("Groups");
  await app.add("Add a group", "Sales");
  await app.add("Add a group", "Support");
  await app.go("Users");
  await app.add("Add a user", "Mia Lund");
  await app.choose("Add to Roles", "Manager");
  await app.choose("Main group", "Sales");

  await app.add("Add a module", "Employee", ".navigation");
  await app.click("Add a profile");
  await app.type("Managers");
  await app.choose("Add to For the roles", "Manager");
  await app.submit("Add");
  await app.add("Add a field", "Department");
  await app.add("Add a field", "Salary");
  await app.clickCell("Whole record", "Read");
  await app.press([KEY.shift, KEY.down], KEY.space);
  await eventually(async () => assert.match(await app.cellText("Default for fields", "Read"), /Allow/));

  await app.clickCell("Salary", "Read");
  await app.click("Only when");
  await app.choose("What to compare", "Department");
  await app.sees(".inspector", "not saved until");
  assert.match(await app.cellText("Salary", "Read"), /default/);
  await app.choose("Value", "the user's main group");
  await app.sees(".inspector", "Department is the user's main group");

  await app.click("Sample records");
  for (const [name, department] of [
    ["Sam", "Sales"],
    ["Tove", "Support"],
  ]) {
    await app.click("Add a record");
    await app.fill("Title", name);
    await app.choose("Department", department);
    await app.fill("Salary", "51000");
    await app.submit("Add");
  }
  await app.simulate("Mia Lund");
  await app.sees(".rows-card", "Sam Sales 51000 Tove Support hidden");
});

byKeyboard(
  "find why a person cannot open a record, fix it for them alone, share a folder, and publish",
  async (app) => {
    await app.openExample("Harbour Supplies");
    await app.go("Purchase request");
    await app.click("show the rest", ".simulator");
    await app.clickOn(() => document.querySelector(".rows-card .row:has(.withheld [role=img])"));
    await app.sees(".why", /Why can't Ana Teles read.*A guard lets nobody through/);
    await app.click("Ways to allow it", ".simulator");
    await app.sees(".fix", "Affects nobody else");
    await app.click("Apply");
    await app.sees(".why", "Why can Ana Teles read");

    await app.go("Entity tree");
    await app.click("Disputes");
    await app.choose("Share with", "Warehouse", { search: "Warehouse" });
    await app.simulate("Nuno Pires");
    await app.sees("main .tree", "Disputes viewer");

    await app.click("Review 2 changes", ".title-bar");
    await app.sees("main", /5 people gain access.*4 people can now read the Folder record “Disputes”/);
    await app.click("Publish the draft");
    await app.type("Disputes for the warehouse");
    if (/tests? fails?/.test(await app.text(".title-bar"))) {
      await app.click("Publish anyway");
      await app.type("Agreed");
    }
    await app.click("Sign and save");
    await app.answerFileDialog("Publish the bundle", join(app.folder, "a.slbundle"));
    await app.sees(".modal", "Version 1 is published");
    assert.ok(existsSync(join(app.folder, "a.slbundle")));
  },
);
