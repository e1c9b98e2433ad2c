import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { eventually, ROOT } from "./support/desktop.js";
import { KeyboardWindow } from "./support/keyboard.js";
import { inWindow, KEY } from "./support/window.js";

const POLICY = `format: 1
name: Accounts
roles: {Accountant: {}, Clerk: {}}
users: {"007": {name: Old Name, roles: [Clerk]}}
modules:
  Invoice:
    fields: {number: text}
    matrix: {roles: {main: {Accountant: BIUD, Clerk: BI}}}
`;

const STAFF = [
  "sep=;",
  "Staff list, December;;;;;",
  ";;;;;",
  "USER ID;Full Name;roles;Active;Started;Limit",
  '007;João Conceição;"Clerk, Accountant";Yes;01/02/2024;1.500,50',
  ";;;;;",
  "012;Ольга Петрова;Accountant;No;03/04/2023;200,00",
  "013;<b>Eve</b>;Clerk|Trainee;Yes;05/06/2025;0,5",
].join("\r\n");

/** Starts the app on these files, as a file manager does. */
async function launchOn(app, ...paths) {
  await app.quit();
  await app.launch(...paths);
}

async function importStaffList(app) {
  const [policy, staff] = ["accounts.yaml", "staff.csv"].map((name) => join(app.folder, name));
  writeFileSync(policy, POLICY);
  writeFileSync(staff, `\uFEFF${STAFF}`, "utf16le");
  await launchOn(app, policy);
  await app.sees(".import-outcome", "Modules: 1 added");
  await app.submit("Import");

  await app.go("Users");
  await app.click("Import");
  await app.click("Choose files");
  await app.answerFileDialog("Import files", staff);
  await app.choose("What do these files hold?", "A table of people");
  await app.sees(".question.open", /^staff.csv, line 5: “01\/02\/2024” under “Started”/);
  assert.ok(await app.run(() => document.querySelector(".dialog-buttons [type=submit]").disabled));
  assert.deepEqual(await app.accessibilityFaults(), []);
  await app.clickOn(() => document.querySelector(".question.open button"));
  await app.click("The day");
  await app.sees(".import-outcome", "Users: 2 added, 1 changed Roles: 1 added");
  await app.submit("Import");
  await app.sees(
    "main .table",
    /João Conceição Accountant, Clerk.*Ольга Петрова.*inactive.*<b>Eve<\/b> Clerk, Trainee/,
  );

  await app.go("Who can");
  await app.choose("Action", "Delete");
  await app.sees("main", /1 person can\..*João Conceição/);
  await app.press([KEY.control, "z"]);
  await app.sees("main", "Nobody can");
}

inWindow("import a messy staff list, find who can delete invoices, and undo it, by keyboard", importStaffList, {
  Driver: KeyboardWindow,
});

inWindow("a fault in a table is named, and another answer gets past it", async (app) => {
  const staff = join(app.folder, "staff.csv");
  writeFileSync(staff, "id,name,active\nana,Ana,Yes\nana,Anna,Yes\nben,Ben,No\n");
  await launchOn(app, staff);
  await app.sees(".import-outcome", /line 3.*also on line 2/);
  await app.choose("name", "Leave");
  await app.sees(".import-outcome", "Users: 2 added");
});

/** A directory of these people, each a login, a name, an id that outlasts renaming, and their groups. */
function directory(...people) {
  const entry = ([login, name, id, ...groups]) =>
    [`dn: uid=${login},dc=shop`, `uid: ${login}`, `cn: ${name}`, `entryUUID: ${id}`]
      .concat(groups.map((group) => `memberOf: cn=${group},dc=shop`))
      .join("\n");
  return people.map((person) => `${entry(person)}\n\n`).join("");
}

inWindow("importing a directory again shows who is renamed or loses what, and deactivates leavers", async (app) => {
  const [march, april] = ["march.ldif", "april.ldif"].map((name) => join(app.folder, name));
  const [ana, ben] = [
    ["ana", "Ana Teles", 1],
    ["ben", "Ben Okoro", 2],
  ];
  writeFileSync(march, directory([...ana, "sales"], [...ben, "payroll", "sales"], ["cy", "Cy Lund", 3, "payroll"]));
  writeFileSync(april, directory(["ana.berg", "Ana Berg", 1, "sales"], [...ben, "sales", "north"]));
  await launchOn(app, march);
  await app.sees(".import-outcome", "Users: 3 added");
  await app.submit("Import");

  await app.go("Users");
  await app.click("Import");
  await app.click("Choose files");
  await app.answerFileDialog("Import files", april);
  await app.sees(".import-affected", /Ana Berg.*Renamed from ana.*Ben Okoro.*Loses group payroll.*Gains group north/);
  await app.choose("What happens to 1 person", "Deactivate them");
  await app.sees(".import-affected", /Cy Lund.*Deactivated/);
  await app.sees(".import-outcome", "1 deactivated, 1 renamed, 1 loses something");
  assert.deepEqual(await app.accessibilityFaults(), []);
  await app.submit("Import");
  await app.sees("main .table", /Ana Berg.*Cy Lund.*inactive/);
});

inWindow("jsHarmony models are imported and written back, and Konecty is refused by name", async (app) => {
  await launchOn(app, join(ROOT, "tests/cases/jsharmony/models"));
  await app.sees(".import-outcome", /Modules: \d+ added/);
  await app.submit("Import");

  await app.go("Who can");
  await app.click("Access report");
  await app.click("Back to Konecty");
  await app.click("Export…");
  await app.sees(".modal", "Konecty cannot express this policy");

  const out = join(app.folder, "out");
  mkdirSync(out);
  await app.click("Back to jsHarmony");
  await app.click("Export…");
  await app.answerFileDialog("Export into a folder", out);
  await eventually(() => assert.match(readdirSync(out).join(), /\.json$/));
});

inWindow("the other systems and directories are recognised, previewed and imported", async (app) => {
  const manual = (name) => join(ROOT, "tests/fixtures/manual", name);
  await launchOn(app, manual("design.json"), manual("documents.json"));
  for (const level of ["Editor", "Reader"]) {
    await app.clickOn(() => document.querySelector(".question.open button"));
    await app.click(level);
    await app.sees(".modal", level);
    await eventually(async () => assert.equal(await app.text(".import-outcome[aria-busy=true]"), null));
  }
  await app.sees(".import-outcome", "Modules: 1 added");
  await app.submit("Import");
  await app.sees(".simulator", "New winch");

  for (const [name, outcome] of [
    ["config/sync", /Roles: 1 added/],
    ["responses", /Entities: \d+ added/],
    ["people.ldif", /Users: 1 added.*Groups: 1 added/],
    ["scim.json", /Users: 1 added/],
    ["staff.xlsx", /Users: 2 added/],
  ]) {
    await launchOn(app, manual(name));
    await app.sees(".import-outcome", outcome);
    await app.submit("Import");
    await app.sees(".title-bar", "saved");
  }
});

inWindow("a long import shows its progress, is cancelled, and then runs to its end", async (app) => {
  const rows = Array.from({ length: 300_000 }, (_, row) => `"x${row}": {"title": "Item ${row}"}`);
  const path = join(app.folder, "large.json");
  writeFileSync(
    path,
    `{"format": 1, "name": "Large", "modules": {"Item": {"fields": {"title": "text"}}}, "records": {"Item": {${rows}}}}`,
  );
  await launchOn(app, path);
  await app.sees(".import-outcome", /Sample records: 300\D?000 added/);
  await app.click("Import");
  await app.sees(".job", /Saving records… .+ of 300\D?000/);
  await app.press(KEY.escape);
  await app.sees(".modal", "Cancelled. Nothing was changed.");
  assert.deepEqual(
    readdirSync(app.folder, { recursive: true }).filter(
      (name) => /\.sightline/.test(basename(name)) && !name.endsWith(".editor"),
    ),
    [],
  );
  // The cancelled job stays on screen for a moment, and must not be taken for the next one.
  await eventually(async () => assert.equal(await app.text(".job"), null));
  await app.click("Import");
  await app.sees(".job", "Saving records");
  await app.click("Cancel");
  await app.sees(".toasts", "Cancelled. Nothing was changed.");
  await app.sees("main", "Examples");

  // Cancel, pressed before the work has lasted long enough to be shown.
  await launchOn(app, path);
  await app.sees(".import-outcome", "Sample records");
  await eventually(async () => assert.equal(await app.text(".job"), null));
  await app.run(() => {
    const [cancel, submit] = document.querySelectorAll(".dialog-buttons button");
    submit.click();
    cancel.click();
  });
  await app.sees(".toasts", "Cancelled. Nothing was changed.");
  await app.sees("main", "Examples");

  await launchOn(app, path);
  await app.submit("Import");
  await app.sees(".title-bar", "Large");
  await eventually(async () => assert.equal(await app.text(".job"), null));
});
