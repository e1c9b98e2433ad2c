import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inWindow } from "./support/window.js";

inWindow("a staff list asks about the states that it does not know, and shows no password", async (app) => {
  const path = join(app.folder, "staff.csv");
  const rows = [
    "Employee ID,Name,Status,Initial password,Project end date",
    "001,Ana Teles,Active,hunter2,2020-01-31",
    "002,Ben Okoro,Terminated,hunter2,",
    "003,Cy Lund,On Leave,hunter2,",
    "004,Di Roy,,hunter2,",
  ];
  writeFileSync(path, rows.join("\n"));
  await app.quit();
  await app.launch(path);
  await app.sees(".modal", "On Leave");
  await app.choose("All the open ones under Unknown states", "No: inactive");
  await app.choose(
    "1 person has `2020-01-31` under `Project end date`. Does this column say who may sign in?",
    "No: keep it as an attribute",
  );
  await app.sees(".modal", "4 added");
  assert.doesNotMatch(await app.text(".modal"), /hunter2/);
  await app.submit("Import");
});
