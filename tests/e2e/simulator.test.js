import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "./support/desktop.js";
import { inWindow, KEY } from "./support/window.js";

inWindow("related records, a refusal at its field, a picker that leaves a value out, and an end", async (app) => {
  await app.quit();
  await app.launch(join(ROOT, "tests/e2e/support/dispensary.yaml"));
  await app.submit("Import");

  // Dan has only a record.
  await app.simulate("Dan Drake");
  await app.click("Patient", ".simulator");
  await app.sees('[data-field="Prescriptions"]', /4 records.*Amoxicillin/);
  assert.doesNotMatch(await app.run(() => document.querySelector(".simulator").innerHTML), /4711/);
  await app.inspect("simulator/related");
  await app.click("Amoxicillin", ".record");
  await app.sees('[data-field="Doctor"]', "Dan Drake");

  await app.click("Status:", ".record");
  await app.sees(".picker", /Draft Signed 1 is left out/);
  await app.inspect("simulator/picker");
  await app.press(KEY.escape);

  await app.fill("Dose", "500", ".record");
  await app.click("Save as them", ".simulator");
  await app.sees(".outcome", /^Refused$/);
  await app.sees('[data-field="Dose"] .reason', "The dose is at most 100.");
  await app.sees(".why", "Why can't Dan Drake save this?");
  await app.inspect("simulator/refused");
  await app.click("Ways to allow it", ".simulator");
  await app.sees(".modal", "Exempt Dan Drake from the guard");
  await app.inspect("simulator/fixes");
  await app.press(KEY.escape);
  await app.fill("Dose", "80", ".record");
  await app.click("Save as them", ".simulator");
  await app.sees(".outcome", /^Saved$/);
  await app.inspect("simulator/saved");

  await app.click("Ibuprofen", ".rows-card");
  await app.sees('[data-field="Doctor"]', "Dan Drake (matches nobody)");
  await app.click("Why? Name", ".record");
  await app.click("And to read?", ".why");
  await app.click("Ines Mota", ".why");
  await app.sees(".record", /^Ines Mota/);
  await app.sees("main", "Ines Mota");

  await app.simulate("Aud Berg");
  await app.sees(".rows-card", "2 of 2 visible");
  await app.click("site main", ".simulator");
  await app.sees(".occasion-form", "The role Auditor lasts until 31 Jan 2099");
  await app.inspect("simulator/clock");
  await app.click("Go past it");
  await app.sees(".rows-card", "0 of 2 visible");
  assert.doesNotMatch(await app.text(".person"), /Auditor/);
  await app.inspect("simulator/ended");
  await app.click("lasted until 31 Jan 2099", ".why");
  await app.sees("main", /Users.*Aud Berg/);
  await app.click("Review", ".title-bar");
  await app.sees("main", "at 2099-02-01 00:00, the time on the simulator's clock");
});
