import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sightline } from "./support/desktop.js";
import { inWindow, KEY } from "./support/window.js";

inWindow("from a denial through a fix and the review to Publish", async (app) => {
  await app.openExample("Harbour Supplies");
  await app.click("Deck paint", ".simulator");
  await app.click("Why? Margin", ".simulator");
  await app.click("Who can?", ".simulator");
  await app.sees("main .table", /^(?!.*Ana Teles).*Ben Okoro/);

  await app.click("Ways to allow it", ".simulator");
  await app.sees(".fix", "Affects nobody else");
  await app.click("Apply: Make an exception for Ana Teles");
  await app.seesField("Margin", "read_only");
  await app.click("Keep as a test", ".simulator");
  await app.click("1 test fails", ".title-bar");
  await app.sees(".inspector", /Expected: Ana Teles cannot read Margin on Deck paint.*now allowed/);

  await app.click("Review 2 changes", ".title-bar");
  await app.sees("main", "1 person gains access");
  await app.click("Ana Teles can now read Margin on 16 Order records");
  await app.sees(".affected", "Deck paint");

  const bundle = join(app.folder, "v1.slbundle");
  await app.click("Publish the draft");
  await app.type("Ana prices the paint");
  await app.sees(".modal", "1 test fails");
  assert.ok(await app.run(() => document.querySelector(".modal [type=submit]").disabled));
  await app.click("Publish anyway");
  await app.type("The test is out of date");
  await app.click("Sign and save");
  await app.answerFileDialog("Publish the bundle", bundle);
  await app.sees(".modal", "Version 1 is published");
  await app.submit("Close");
  const key = join(app.folder, "data/app.sightline.editor/signing.pub");
  const values = JSON.stringify({ team: "north", owner: "ben" });
  assert.equal(
    sightline(
      "check",
      bundle,
      "--trust",
      key,
      "--values",
      values,
      ..."--user ana --action read --type Order --field margin".split(" "),
    ).status,
    0,
  );

  await app.go("Versions");
  await app.sees("main", /Version 1.*Ana prices the paint.*Published anyway: The test is out of date/);
  await app.click("Simulate", "main .card:nth-child(2)");
  await app.click("Deck paint", ".simulator");
  await app.seesField("Margin", "withheld");
  await app.click("Back to the draft", ".simulator");
  await app.seesField("Margin", "read_only");
  await app.click("Restore", "main .card:nth-child(2)");
  await app.sees(".modal", "Ana Teles can no longer read Margin");
  await app.submit("Restore");
  await app.seesField("Margin", "withheld");
});

inWindow("a warning is fixed, coverage is marked, and the report and a row filter are taken away", async (app) => {
  await app.openExample("Harbour Supplies");
  await app.click("Mark the rules that decide no test");
  await app.sees("main .grid:has(.untested)", "Margin");
  await app.click("Settings");
  await app.fill("Column for Team", "team_id");
  await app.click("Show the row filter", ".simulator");
  await app.sees(".modal pre", /"team_id".*north/);
  await app.click("Copy");
  await app.sees(".toast", "Copied");
  await app.click("MongoDB pipeline");
  await app.sees(".modal pre", /\$match.*"team_id"/s);
  await app.submit("Close");

  await app.go("Purchase request");
  await app.clickCell("Anonymous", "Editor", ".level");
  await app.go("Warnings");
  await app.sees("main", "Visitors who have not signed in can");
  await app.click("Fix: Add a guard that asks visitors to sign in");
  await app.submit("Apply");
  await app.sees("main", /^(?!.*Visitors who have not)/);

  const report = join(app.folder, "report.html");
  await app.go("Who can");
  await app.click("Access report");
  await app.click("Access report, as a web page");
  await app.click("Export…");
  await app.answerFileDialog("^Export$", report);
  await app.sees(".toast", report);
  assert.match(readFileSync(report, "utf8"), /<td>Ana Teles<\/td>/);
});

inWindow("a wider lookup shows in the review", async (app) => {
  await app.openExample("Harbour Supplies");
  await app.click("Fields");
  await app.click("Supplier");
  await app.click("All that this profile reads");
  await app.click("Review 1 change", ".title-bar");
  await app.sees(
    "main",
    /gain access.*Beyond the sample records.*Bank account .* through the Supplier lookup of Order/,
  );
  await app.clickOn(() => document.querySelector(".changes summary"));
  await app.sees(".before-after", /Before never After Approved is yes/);
});

inWindow("a doubt counts as a gain, and says why", async (app) => {
  const path = join(app.folder, "orders.yaml");
  writeFileSync(path, "modules: {Order: {profiles: {Spare: {allow: {read: true}}}}}");
  await app.quit();
  await app.launch(path);
  await app.submit("Import");
  await app.clickCell("Whole record", "Delete");
  await app.press(KEY.space);
  await app.click("Review 1 change", ".title-bar");
  await app.sees("main", /could gain access.*Somebody could delete more Order records, but the review cannot be sure/);
  await app.clickOn(() => document.querySelector(".changes summary"));
  await app.sees(".before-after", /Why the rule changed for someone/);
});
